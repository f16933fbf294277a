# An upper bound on the error of every box in a cell. It is separable: a constant plus a term for
# each side, so each side can be maximised alone. Terms: see boxes.pyx.

from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

cdef struct Cell:  # its ranges of stops are stored separately, in Lane.ranges
    Py_ssize_t inside  # the number of points inside every box of the cell
    Py_ssize_t undecided  # the number inside only some boxes; these lead Lane.points
    double share  # the cell's fraction of the whole search tree

cdef struct Side:
    double rate  # the coefficient of table[t] in the bound on n * volume
    const double* table
    double top  # the maximum of the side's term in the bound
    double scale  # 1 / the number of stops in its range
    Py_ssize_t pick  # the stop that attains `top`
    Py_ssize_t load  # the number of undecided points that this side may exclude

cdef struct Lane:  # one depth-first search
    Py_ssize_t depth
    double error  # the greatest error that this lane has found
    int32_t* box  # (sides,)
    int32_t* points  # (n,)
    int32_t* tally  # (sides, stops)
    int32_t* ranges  # (deepest, 2, sides)
    Cell* cells  # (deepest,)
    Side* sides  # (sides,)
    double* widths  # (2, d): the least, then the greatest
    char padding[64]  # prevents false sharing between threads


cdef inline double log_mean(double a, double b) noexcept nogil:
    """The logarithmic mean (b - a) / log(b / a) of a <= b, or b if they nearly agree."""
    return b if b - a <= 1e-7 * b else (b - a) / log(b / a)


cdef class BoxBound(BoxClimb):
    cdef bint visit(self, Lane* lane, Cell* cell, int32_t* low, int32_t* high) noexcept nogil:
        """Bound the error in a cell and narrow its ranges. Returns False if it can be pruned."""
        cdef Py_ssize_t j, s
        cdef double least = 1, most = 1, bound
        cdef double bar = lane.error + 1e-15 * self.n  # so that ties are pruned despite rounding
        self.sift(lane, cell, low, high)
        for j in range(self.d):
            lane.widths[j], lane.widths[self.d + j] = self.width(low, j), self.width(high, j)
            least *= lane.widths[j]
            most *= lane.widths[self.d + j]
        if self.closed:
            most = min(most, (cell.inside + cell.undecided - bar) / self.n)
        else:
            least = max(least, (cell.inside + bar) / self.n)
        if least > most:
            return False
        if cell.undecided == 0:
            for s in range(self.sides):
                lane.sides[s].pick = low[s] if self.closed else high[s]
            self.try_picks(lane, cell)
            return False
        bound = self.separate_count(lane, cell, low, high)
        bound = self.sign * (bound - self.separate_volume(lane, least, most))
        for s in range(self.sides):
            bound += self.score_side(lane, s, low[s], high[s])
        if bound <= bar:
            return False
        self.try_picks(lane, cell)
        for s in range(self.sides):
            self.trim_side(lane, s, &low[s], &high[s], bound - bar)
        return True

    cdef void sift(self, Lane* lane, Cell* cell, int32_t* low, int32_t* high) noexcept nogil:
        """Bring the undecided points to the front of the lane's list, and count those inside."""
        cdef Py_ssize_t i, s, kept = 0, inside = 0, sides = self.sides
        cdef int32_t point, outside, beyond
        cdef const int32_t* rank
        cdef const int32_t* ranks = &self.ranks[0, 0]
        cdef int32_t* points = lane.points
        for i in range(cell.undecided):
            point = points[i]
            rank = ranks + point * sides
            outside = beyond = 0
            for s in range(sides):  # negative where the rank passes that end of the range
                outside |= high[s] - rank[s]
                beyond |= low[s] - rank[s]
            inside += beyond >= 0
            points[i] = points[kept]
            points[kept] = point
            kept += (outside >= 0) & (beyond < 0)
        cell.inside += inside
        cell.undecided = kept

    cdef double separate_count(
        self, Lane* lane, Cell* cell, const int32_t* low, const int32_t* high
    ) noexcept nogil:
        """Bound the count by a constant, which is returned, plus a cumulative count for each side.

        For a closed box, a point counts if the side most likely to exclude it contains it. For an
        open box it counts 1 - (sides that exclude it), by Bonferroni's inequality, or else 0.
        """
        cdef Py_ssize_t i, s, owner, deciders, sides = self.sides, constant = cell.inside
        cdef double chance, total, likeliest
        cdef const int32_t* rank
        cdef Side* side = lane.sides
        cdef int32_t* tally = lane.tally
        for s in range(sides):
            memset(tally + s * self.stops + low[s], 0, (high[s] - low[s] + 1) * sizeof(int32_t))
            side[s].scale, side[s].load = 1.0 / (high[s] - low[s] + 1), 0
        for i in range(cell.undecided):
            rank = &self.ranks[lane.points[i], 0]
            total = likeliest = owner = deciders = 0
            for s in range(sides):
                chance = (rank[s] - low[s]) * side[s].scale
                side[s].load += rank[s] > low[s]
                deciders += rank[s] > low[s]
                total += max(chance, 0.0)
                owner = s if chance > likeliest else owner
                likeliest = max(chance, likeliest)
            if self.closed or deciders == 1:
                tally[owner * self.stops + rank[owner]] += 1
            elif total < 1:
                constant += 1 - deciders
                for s in range(sides):
                    tally[s * self.stops + rank[s]] += rank[s] > low[s]
        return constant

    cdef double separate_volume(self, Lane* lane, double least, double most) noexcept nogil:
        """Bound n * volume by a constant, which is returned, plus rate * table[t] for each side.

        The volume is exp(sum of log widths). Between the volumes `least` and `most` the
        exponential lies above its tangents and below its chord; the logarithm, the other way.
        """
        cdef Py_ssize_t j, s, d = self.d
        cdef double slope, constant, narrow, wide, rate
        cdef bint star = self.sides == d
        if self.closed:
            for j in range(d):
                if least < 1e-200 or (not star and 4 * lane.widths[j] < lane.widths[d + j]):
                    return self.separate_thin_volume(lane, least)
        slope = log_mean(least, most)
        constant = slope * (1 - log(slope)) if self.closed else least - slope * log(least)
        for j in range(d):
            rate = slope
            if not star:
                narrow, wide = lane.widths[j], lane.widths[d + j]
                if self.closed:
                    rate = slope / log_mean(narrow, wide)
                    constant += slope * log(narrow) - rate * narrow
                else:
                    narrow = 0.5 * (wide + max(narrow, wide * least / most))
                    rate = slope / narrow
                    constant += slope * (log(narrow) - 1)
            lane.sides[j].rate = lane.sides[j + self.sides - d].rate = self.n * rate
        for s in range(self.sides):
            lane.sides[s].table = &self.log_reach[s, 0]
        return self.n * constant

    cdef double separate_thin_volume(self, Lane* lane, double least) noexcept nogil:
        """Bound n * volume by its tangent plane at the smallest box, for widths near 0."""
        cdef Py_ssize_t j, s
        cdef double rate
        for s in range(self.sides):
            rate = self.n
            for j in range(self.d):
                if j != s and j != s - self.d:
                    rate *= lane.widths[j]
            lane.sides[s].rate, lane.sides[s].table = rate, &self.reach[s, 0]
        return self.n * least * (1 - self.d)

    cdef double score_side(
        self, Lane* lane, Py_ssize_t s, Py_ssize_t low, Py_ssize_t high
    ) noexcept nogil:
        """The maximum over the stops of side s's term in the bound. Makes `tally` cumulative."""
        cdef Side* side = &lane.sides[s]
        cdef int32_t* tally = lane.tally + s * self.stops
        cdef Py_ssize_t t, pick = low
        cdef int32_t held = 0
        cdef double value, top = -INFINITY, sign = self.sign, rate = side.rate
        for t in range(low, high + 1):
            held += tally[t]
            tally[t] = held
            value = sign * (held - rate * side.table[t])
            pick = t if value > top else pick
            top = max(value, top)
        side.top, side.pick = top, pick
        return top

    cdef void trim_side(
        self, Lane* lane, Py_ssize_t s, int32_t* low, int32_t* high, double slack
    ) noexcept nogil:
        """Drop the stops at both ends of a range whose term is over `slack` below the maximum."""
        cdef Side* side = &lane.sides[s]
        cdef const int32_t* held = lane.tally + s * self.stops
        cdef double needed = side.top - slack
        cdef Py_ssize_t a = low[0], b = high[0]
        if side.load == 0:  # only the volume depends on this side
            a = b = side.pick = a if self.closed else b
        while a < side.pick and self.sign * (held[a] - side.rate * side.table[a]) < needed:
            a += 1
        while b > side.pick and self.sign * (held[b] - side.rate * side.table[b]) < needed:
            b -= 1
        low[0], high[0] = a, b

    cdef void try_picks(self, Lane* lane, Cell* cell) noexcept nogil:
        """Measure the box made of each side's best stop, and keep it if it is the worst so far."""
        cdef Py_ssize_t i, s, held = cell.inside
        cdef int32_t outside
        cdef const int32_t* rank
        cdef int32_t* box = lane.ranges + lane.depth * 2 * self.sides  # free until the next split
        for s in range(self.sides):
            box[s] = lane.sides[s].pick
        for i in range(cell.undecided):
            rank = &self.ranks[lane.points[i], 0]
            outside = 0
            for s in range(self.sides):
                outside |= box[s] - rank[s]
            held += outside >= 0
        cdef double error = self.sign * (held - self.n * self.volume(box, -1))
        if error > lane.error:
            lane.error = error
            memcpy(lane.box, box, self.sides * sizeof(int32_t))
