# The annealing loop, which knows nothing of the criterion.

cdef extern from "swap_lanes.h" nogil:
    const Py_ssize_t LANES
    const double FAR


def aligned_zeros(rows, columns):
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(rows * columns + 8)
    return spare[-spare.ctypes.data % 64 // 8:][:rows * columns].reshape(rows, columns)


cdef class Chain:
    """One annealing run.

    Parameters
    ----------
    ranks : (n, d), input
        The start. The rows that move come first and hold distinct ranks, from 0 to n - 1.
        The others may lie between ranks, at sixteenths, so that distances are exact.
    schedule : CoolingSchedule
        `rounds` of `swaps` each among `block` rows, between values at most `window` ranks apart,
        while the acceptance rate of worsening swaps falls from `hot` to `cold`.
        Only the first `movable` rows move.
    seed : int
    """

    cdef Py_ssize_t n, d, width, block, window, swaps, rounds, done, troubled
    cdef Py_ssize_t movable       # rows of the plan that may be swapped
    cdef Py_ssize_t active        # rows of the block that may be swapped
    cdef PairGuard guard          # or None
    cdef uint64_t stream
    cdef double spacing, temperature, hot, cold
    cdef double energy, least     # of the current design, and of the best one
    cdef double peak              # the highest energy of this round
    cdef bint relative            # whether the energy is positive, and changes count in proportion
    cdef bint unsaved             # whether x is better than `best`
    cdef double[:, ::1] x, best   # (d, width): coordinates, measured from the middle
    cdef int64_t[:, ::1] order    # (d, active): the block's rows, sorted by each column
    cdef int64_t[:, ::1] place    # (d, active): the inverse of order
    cdef int64_t[::1] holder      # (n,): scratch

    def __init__(self, ranks, schedule, uint64_t seed, double spacing=1):
        self.n, self.d = ranks.shape
        self.width = (self.n + LANES - 1) // LANES * LANES
        self.block, self.movable = schedule.block, schedule.movable
        self.active = min(self.block, self.movable)
        self.window = min(schedule.window, self.active // 2)
        self.rounds, self.swaps = schedule.rounds, schedule.swaps
        self.hot, self.cold = schedule.hot, schedule.cold
        self.stream, self.spacing, self.least = seed, spacing, INFINITY
        x = aligned_zeros(self.d, self.width)
        x[:, :self.n] = (ranks.T - (self.n - 1) / 2.0) * spacing
        self.x, self.best = x, x.copy()
        self.order = np.empty((self.d, self.active), np.int64)
        self.place = np.empty((self.d, self.active), np.int64)
        self.holder = np.empty(self.n, np.int64)

    def keep_pairs_even(self, limits):
        """Refuse from now on the swaps that would take a pair of columns past the limits."""
        self.guard = PairGuard(np.asarray(self.x)[:limits.columns], self.n, self.spacing, limits)

    def swap_cost(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b):
        """What swapping two rows of the block would add to the energy, to check against."""
        self.begin()
        return self.change(column, a, b)

    def ranks(self):
        """The movable rows of the best design, or of the last one if the chain works in blocks."""
        x = np.asarray(self.x if self.unsaved or self.block < self.n else self.best)
        ranks = x[:, :self.movable].T / self.spacing + (self.n - 1) / 2.0
        return np.rint(ranks).astype(np.int64, "C")

    cdef void prepare(self) noexcept nogil:
        """Get ready for a round, and set `energy`."""

    cdef double change(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """What swapping rows a and b in a column would add to the energy."""
        return 0

    cdef void update(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """Bring the tables up to date for a swap that is about to be made."""

    cdef bint review(self) noexcept nogil:
        """Record a new best design. Return whether rounding has spoilt the running energy."""
        self.peak = max(self.peak, self.energy)
        if self.relative and self.energy < 1e-6 * self.peak:
            return True
        if self.energy < self.least:
            self.least, self.unsaved = self.energy, True
        return False

    cdef void begin(self) noexcept nogil:
        self.prepare()
        self.peak = self.energy
        self.review()

    cdef void save(self) noexcept nogil:
        if self.block == self.n:
            memcpy(&self.best[0, 0], &self.x[0, 0], self.d * self.width * sizeof(double))
        self.unsaved = False

    cdef void sort_block(self) noexcept nogil:
        cdef Py_ssize_t column, row, rank, filled
        cdef double middle = self.n / 2.0
        for column in range(self.d):
            self.holder[:] = self.n
            for row in range(self.movable):
                self.holder[<Py_ssize_t>(self.x[column, row] / self.spacing + middle)] = row
            filled = 0
            for rank in range(self.n):
                row = self.holder[rank]
                if row < self.active:
                    self.order[column, filled], self.place[column, row] = row, filled
                    filled += 1

    cdef inline bint accepts(self, double change, double share) noexcept nogil:
        """Metropolis's rule, with a temperature that steers towards accepting `share`."""
        cdef double chance
        if change <= 0:
            return True
        if self.relative:
            change /= self.energy
        if not change < INFINITY:
            return False
        if self.temperature == 0:
            self.temperature = change * share * 0.1
        # (1 - t/8)^8 stands in for exp(-t): it is quicker, and the same on every platform.
        chance = 1 - change / (8 * self.temperature)
        if chance > 0:
            chance *= chance
            chance *= chance
            if random_unit(&self.stream) < chance * chance:
                self.temperature *= 1 - 0.02 * (1 - share)
                return True
        self.temperature *= 1 + 0.02 * share
        return False

    cdef void run_round(self) noexcept nogil:
        cdef Py_ssize_t _, column, a, b, here, there, gap
        cdef uint64_t bits
        cdef double change
        cdef double share = self.hot + (self.cold - self.hot) * self.done / self.rounds
        self.begin()
        if self.done == 0 or self.block < self.n:
            self.sort_block()
        self.done += 1
        column = random_below(&self.stream, self.d)
        for _ in range(self.swaps):
            column = column + 1 if column + 1 < self.d else 0
            bits = random_bits(&self.stream)
            a = (bits >> 32) * (self.troubled if bits & 2 and self.troubled else self.active) >> 32
            gap = 1 + ((bits >> 2 & 0x3FFFFFFF) * self.window >> 30)
            here = self.place[column, a]
            there = here + (2 * <Py_ssize_t>(bits & 1) - 1) * gap
            if there < 0 or there >= self.active:
                there = 2 * here - there
            b = self.order[column, there]
            change = self.change(column, a, b)
            if not self.accepts(change, share):
                continue
            if self.guard is not None and not self.guard.admits(column, a, b):
                continue
            if self.unsaved and change > 0:
                self.save()
            self.update(column, a, b)
            self.x[column, a], self.x[column, b] = self.x[column, b], self.x[column, a]
            self.order[column, here], self.order[column, there] = b, a
            self.place[column, a], self.place[column, b] = there, here
            self.energy += change
            if self.review():
                if self.done == self.rounds:
                    self.begin()
                break
