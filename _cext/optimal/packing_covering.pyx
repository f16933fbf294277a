"""Packings and coverings of a box, as local minima of a spring energy.

The unknowns are the sites and one length. In a packing, springs separate sites that are closer
than the length, and a steady force lengthens it. In a covering, springs draw in any Voronoi vertex
that is farther than the length from its sites, and the force shortens it. The energy is minimised
by limited-memory BFGS. As the force goes to 0 the length becomes the separation or covering radius.
"""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy, memset

from interrupt cimport check_interrupt
from pool cimport parallel_for
from site_loops cimport ds_add_scaled, ds_inner, ds_next_within, ds_reach
from stream cimport substream

import numpy as np

cdef enum:
    HISTORY = 6  # steps that BFGS remembers
    MOST_D = 5  # for coverings
    NEIGHBOURS = 64  # remembered for each site

cdef struct Vertex:  # of a Voronoi cell
    double at[MOST_D]  # relative to the cell's site
    int32_t planes[MOST_D]  # those it lies on: a site's bisector, or n + 2 * axis + side for a wall
    uint64_t key  # the XOR of its planes' keys; leaving one out names an edge
    double height  # above the plane that is cutting

cdef struct Edge:
    uint64_t key
    int32_t vertex  # counted from 1, so that 0 is an empty slot
    int32_t leaves  # the position in the vertex's planes of the one that the edge is not on

cdef struct Run:  # the relaxation of one plan
    double* x  # the sites, a row a coordinate, then the length times sqrt(n)
    double* gradient
    double* trial
    double* trial_gradient
    double* direction
    double* moves  # (HISTORY, size)
    double* turns  # (HISTORY, size): the change of gradient over each move
    double curvature[HISTORY]
    Py_ssize_t remembered
    double energy
    double force
    double step  # to try along the direction; 0 before the first
    double radius  # the covering radius at x
    double trial_radius
    Py_ssize_t work
    bint resting
    double* squares  # (n,)
    int32_t* neighbours  # (n, NEIGHBOURS): pairs for a packing; -1 ends a cell's row
    Py_ssize_t pairs  # in that list, or -1 if it is out of date
    double* listed_at  # x when the pairs were listed
    Vertex* vertices
    Edge* edges
    char padding[64]  # keeps two threads off one cache line


@cython.final
cdef class Springs:
    """Workspace to relax `plans` plans of n sites in the box [0, widths]; d <= 5 for a covering."""

    cdef Py_ssize_t n, d, size, most_vertices
    cdef Py_ssize_t limit  # on the work of each plan, before the next check for Ctrl-C
    cdef const double[::1] widths
    cdef bint covering
    cdef double unit  # the length for each unit of the last unknown
    cdef Run* runs
    cdef uint64_t* keys
    cdef list memory

    def __init__(self, Py_ssize_t plans, Py_ssize_t n, const double[::1] widths, bint covering):
        cdef Py_ssize_t p, d = widths.shape[0], size = n * d + 1
        cdef Run* run
        self.n, self.d, self.size, self.covering, self.memory = n, d, size, covering, []
        self.widths, self.unit = widths, 1 / sqrt(n)
        self.most_vertices = 128 << d if covering else 0
        self.runs = <Run*>self.reserve(plans * sizeof(Run))
        self.keys = <uint64_t*>self.reserve((n + 2 * d) * sizeof(uint64_t))
        for p in range(n + 2 * d):
            self.keys[p] = substream(0, p)
        for p in range(plans):
            run = &self.runs[p]
            run.x = <double*>self.reserve((6 + 2 * HISTORY) * size * sizeof(double))
            run.gradient, run.trial = run.x + size, run.x + 2 * size
            run.trial_gradient, run.direction = run.x + 3 * size, run.x + 4 * size
            run.listed_at, run.moves = run.x + 5 * size, run.x + 6 * size
            run.turns = run.moves + HISTORY * size
            run.squares = <double*>self.reserve(n * sizeof(double))
            run.neighbours = <int32_t*>self.reserve(n * NEIGHBOURS * sizeof(int32_t))
            memset(run.neighbours, -1, n * NEIGHBOURS * sizeof(int32_t))
            run.vertices = <Vertex*>self.reserve(self.most_vertices * sizeof(Vertex))
            run.edges = <Edge*>self.reserve(4 * d * self.most_vertices * sizeof(Edge))

    cdef void* reserve(self, Py_ssize_t size) except NULL:
        cdef double[::1] block = np.empty(size // 8 + 9)
        self.memory.append(block)
        return &block[0]

    def relax(
        self, double[:, :, ::1] sites, double[::1] lengths, double[::1] radii,
        const double[::1] forces, Py_ssize_t quota, int threads, advance,
    ):
        """Move each plan downhill until it converges or has used `quota` operations.

        sites : (plans, d, n), IN and OUT; they may end a little outside the box.
        lengths : (plans,), IN and OUT.  radii : (plans,), OUT, for coverings.
        forces : (plans,), IN, for each site.  `advance` is called with the operations done.
        """
        cdef Py_ssize_t p, plans = sites.shape[0], last = self.size - 1, busy = 1, work, done = 0
        cdef Run* run
        self.limit = 0
        for p in range(plans):
            run = &self.runs[p]
            memcpy(run.x, &sites[p, 0, 0], last * sizeof(double))
            run.x[last], run.force = lengths[p] / self.unit, forces[p]
            run.energy, run.radius, run.step, run.pairs = INFINITY, INFINITY, 0, -1
            run.remembered = run.work = run.resting = 0
        while busy and self.limit < quota:
            self.limit = min(quota, self.limit + 2**24)
            with nogil:
                parallel_for(descend, <void*>self, 0, plans, threads)
            busy = work = 0
            for p in range(plans):
                busy += not self.runs[p].resting
                work += self.runs[p].work
            check_interrupt()
            advance(work - done)
            done = work
        for p in range(plans):
            run = &self.runs[p]
            memcpy(&sites[p, 0, 0], run.x, last * sizeof(double))
            lengths[p], radii[p] = run.x[last] * self.unit, run.radius

    # Limited-memory BFGS, one evaluation of the energy at a time.

    cdef void try_step(self, Run* run) noexcept nogil:
        cdef Py_ssize_t size = self.size
        cdef double energy, slope = 0
        # A covering's steps are costly, so only the last, gentle forces converge tightly.
        cdef bint rough = self.covering and run.force > 5e-4 * self.unit
        cdef double calm = (3e-4 if rough else 1e-6) * run.force**2 * self.n
        memcpy(run.trial, run.x, size * sizeof(double))
        if run.step > 0:
            ds_add_scaled(run.trial, run.step, run.direction, size)
            slope = run.step * ds_inner(run.gradient, run.direction, size)
        energy = self.energy(run, run.trial, run.trial_gradient)
        run.work += 300 + 12 * size
        if energy < run.energy + 1e-4 * slope:
            if run.step > 0:
                self.remember(run)
            memcpy(run.x, run.trial, size * sizeof(double))
            memcpy(run.gradient, run.trial_gradient, size * sizeof(double))
            run.energy, run.radius = energy, run.trial_radius
            run.resting = ds_inner(run.gradient, run.gradient, size) < calm
            self.aim(run)
        elif run.step > 1e-3:
            run.step *= 0.3
        elif run.remembered > 0:
            run.remembered = 0
            self.aim(run)
        else:
            run.resting = True

    cdef void remember(self, Run* run) noexcept nogil:
        cdef Py_ssize_t i, slot = run.remembered % HISTORY, size = self.size
        cdef double* move = run.moves + slot * size
        cdef double* turn = run.turns + slot * size
        for i in range(size):
            move[i] = run.trial[i] - run.x[i]
            turn[i] = run.trial_gradient[i] - run.gradient[i]
        run.curvature[slot] = ds_inner(move, turn, size)
        if run.curvature[slot] > 1e-6 * ds_inner(move, move, size):
            run.remembered += 1
        else:
            run.remembered = 0

    cdef void aim(self, Run* run) noexcept nogil:
        """The next direction, by the two-loop recursion."""
        cdef Py_ssize_t i, k, size = self.size, newest = run.remembered - 1
        cdef Py_ssize_t oldest = max(0, run.remembered - HISTORY)
        cdef double shares[HISTORY]
        cdef double scale = 0.5, longest = 0, back
        cdef double* way = run.direction
        for i in range(size):
            way[i] = -run.gradient[i]
        for i in range(newest, oldest - 1, -1):
            k = i % HISTORY
            shares[k] = ds_inner(run.moves + k * size, way, size) / run.curvature[k]
            ds_add_scaled(way, -shares[k], run.turns + k * size, size)
        if newest >= 0:
            k = newest % HISTORY
            scale = run.curvature[k] / ds_inner(run.turns + k * size, run.turns + k * size, size)
        for i in range(size):
            way[i] *= scale
        for i in range(oldest, newest + 1):
            k = i % HISTORY
            back = ds_inner(run.turns + k * size, way, size) / run.curvature[k]
            ds_add_scaled(way, shares[k] - back, run.moves + k * size, size)
        for i in range(size - 1):
            longest = max(longest, abs(way[i]))
        scale = 0.5 * abs(run.x[size - 1]) * self.unit + run.force  # the farthest a site may go
        if longest > scale:
            for i in range(size):
                way[i] *= scale / longest
        run.step = 1

    cdef double energy(self, Run* run, const double* x, double* gradient) noexcept nogil:
        """Half the sum of the springs' squared strains, less the work of the force."""
        cdef Py_ssize_t i, k, last = self.size - 1
        cdef double total = 0, length = x[last] * self.unit, force = run.force * self.n
        cdef double width
        for k in range(self.d):  # the walls are springs too
            width = self.widths[k]
            for i in range(k * self.n, (k + 1) * self.n):
                gradient[i] = 2 * (x[i] - min(width, max(0.0, x[i])))
        total = ds_inner(gradient, gradient, last) / 4
        gradient[last] = force = force if self.covering else -force
        total += force * length
        if self.covering:
            total += self.cover(run, x, length, gradient)
        else:
            total += self.pack(run, x, length, gradient)
        gradient[last] *= self.unit
        return total

    # Packing.

    cdef double pack(self, Run* run, const double* x, double length, double* out) noexcept nogil:
        """The energy of the pairs. Close ones are listed, until a site has moved too far."""
        cdef Py_ssize_t i, j, n = self.n, room = n * NEIGHBOURS // 2
        cdef double total = 0, reach
        if run.pairs >= 0 and self.list_holds(run, x, length):
            for i in range(run.pairs):
                total += self.part(x, run.neighbours[2 * i], run.neighbours[2 * i + 1], length, out)
            run.work += run.pairs * (4 + self.d)
            return total
        memcpy(run.listed_at, x, self.size * sizeof(double))
        reach, run.pairs = self.listed_reach(run) ** 2, 0
        for i in range(1, n):
            ds_reach(x, n, i, self.d, x + i, n, run.squares)
            j = ds_next_within(run.squares, 0, i, reach)
            while j < i:
                if run.squares[j] < length * length:
                    total += self.part(x, i, j, length, out)
                if run.pairs < room:
                    run.neighbours[2 * run.pairs], run.neighbours[2 * run.pairs + 1] = i, j
                run.pairs += 1
                j = ds_next_within(run.squares, j + 1, i, reach)
        run.work += n * n * (self.d + 2) // 10 + run.pairs * (20 + self.d)
        if run.pairs > room:
            run.pairs = -1
        return total

    cdef inline double listed_reach(self, Run* run) noexcept nogil:
        return abs(run.listed_at[self.size - 1]) * self.unit * (1 + 1.0 / self.d)

    cdef bint list_holds(self, Run* run, const double* x, double length) noexcept nogil:
        cdef Py_ssize_t i, k
        cdef double moved, slack = (self.listed_reach(run) - length) / 2
        for i in range(self.n):
            moved = 0
            for k in range(self.d):
                moved += (x[k * self.n + i] - run.listed_at[k * self.n + i]) ** 2
            if moved >= slack * abs(slack):
                return False
        return True

    cdef inline double part(
        self, const double* x, Py_ssize_t i, Py_ssize_t j, double length, double* out
    ) noexcept nogil:
        """The energy of the spring between sites i and j, whose gradient is added to `out`."""
        cdef Py_ssize_t k, n = self.n
        cdef double square = 0, distance, strain, push
        for k in range(self.d):
            square += (x[k * n + i] - x[k * n + j]) ** 2
        if square >= length * abs(length):
            return 0
        distance = sqrt(square)
        strain = length - distance
        out[self.size - 1] += strain
        push = strain / max(distance, 1e-100)
        for k in range(self.d):
            out[k * n + i] -= push * (x[k * n + i] - x[k * n + j])
            out[k * n + j] += push * (x[k * n + i] - x[k * n + j])
        return strain * strain / 2

    # Covering.

    cdef double cover(self, Run* run, const double* x, double length, double* out) noexcept nogil:
        """The energy of the vertices, each counted in the cell of its first site."""
        cdef Py_ssize_t i, v, k, count, first
        cdef double total = 0, distance
        cdef Vertex* vertex
        run.trial_radius = 0
        for i in range(self.n):
            count = self.cell(run, x, i)
            if count < 0:
                return INFINITY
            for v in range(count):
                vertex, first = &run.vertices[v], i
                for k in range(self.d):
                    first = min(first, vertex.planes[k])
                if first == i:
                    distance = sqrt(self.square_of(vertex))
                    run.trial_radius = max(run.trial_radius, distance)
                    if distance > max(length, 0.0):
                        total += (distance - length) ** 2 / 2
                        out[self.size - 1] -= distance - length
                        self.draw_in(x, i, vertex, 1 - length / distance, out)
                        run.work += 8 * self.d * self.d
        return total

    cdef inline double square_of(self, const Vertex* vertex) noexcept nogil:
        cdef double square = 0
        cdef Py_ssize_t k
        for k in range(self.d):
            square += vertex.at[k] ** 2
        return square

    cdef Py_ssize_t cell(self, Run* run, const double* x, Py_ssize_t i) noexcept nogil:
        """Cut the box down to site i's cell. Returns the number of vertices, or -1 if too many."""
        cdef Py_ssize_t v, k, j, side, n = self.n, d = self.d, count = 1 << d, kept = 0
        cdef int32_t* known = run.neighbours + i * NEIGHBOURS
        cdef double reach = 0
        cdef Vertex* vertex
        for v in range(count):
            vertex = &run.vertices[v]
            vertex.key = 0
            for k in range(d):
                side = v >> k & 1
                vertex.at[k] = side * self.widths[k] - x[k * n + i]
                vertex.planes[k] = n + 2 * k + side
                vertex.key ^= self.keys[n + 2 * k + side]
        ds_reach(x, n, n, d, x + i, n, run.squares)
        run.squares[i] = INFINITY
        run.work += 60 + n * (d + 2) // 5
        for k in range(NEIGHBOURS):  # the last cell's neighbours leave little for others to cut
            if known[k] < 0 or count <= 0:
                break
            count = self.cut(run, x, i, known[k], count)
        for v in range(count):
            reach = max(reach, 4 * self.square_of(&run.vertices[v]))
        j = ds_next_within(run.squares, 0, n, reach)
        while j < n and count > 0:
            count = self.cut(run, x, i, j, count)
            j = ds_next_within(run.squares, j + 1, n, reach)
        for v in range(count):
            for k in range(d):
                j = run.vertices[v].planes[k]
                if j < n and run.squares[j] > 0 and kept < NEIGHBOURS - 1:
                    known[kept], run.squares[j] = j, 0
                    kept += 1
        known[kept] = -1
        return count

    cdef Py_ssize_t cut(
        self, Run* run, const double* x, Py_ssize_t i, Py_ssize_t j, Py_ssize_t count
    ) noexcept nogil:
        """Remove from the cell what is nearer to site j, and strike j off the sites to try."""
        cdef Py_ssize_t v, k, d = self.d, lost = 0, total
        cdef double normal[MOST_D]
        cdef double height
        cdef Vertex* vertices = run.vertices
        # Tiny fixed weights break the ties of symmetric plans, so that a vertex has just d planes.
        cdef double offset = run.squares[j] / 2 + 1e-21 * (
            <double>(self.keys[i] >> 32) - <double>(self.keys[j] >> 32)
        )
        run.squares[j] = INFINITY
        for k in range(d):
            normal[k] = x[k * self.n + j] - x[k * self.n + i]
        for v in range(count):
            height = -offset
            for k in range(d):
                height += normal[k] * vertices[v].at[k]
            vertices[v].height = height
            lost += height > 0
        run.work += 15 + count * d
        if lost == 0:
            return count
        run.work += 5 * count * d
        total = self.cross_edges(run, j, count, lost)
        for v in range(count - 1, -1, -1):
            if total > 0 and vertices[v].height > 0:
                total -= 1
                vertices[v] = vertices[total]
        return total

    cdef Py_ssize_t cross_edges(
        self, Run* run, Py_ssize_t plane, Py_ssize_t count, Py_ssize_t lost
    ) noexcept nogil:
        """Append a vertex on each edge from a lost vertex to a kept one. Returns the new count."""
        cdef Py_ssize_t v, k, axis, slot, d = self.d, mask = 15, total = count
        cdef uint64_t key
        cdef double share
        cdef Edge* edges = run.edges
        cdef Vertex* vertex
        cdef Vertex* new
        while mask + 1 < 2 * lost * d:
            mask = 2 * mask + 1
        memset(edges, 0, (mask + 1) * sizeof(Edge))
        for v in range(count):
            vertex = &run.vertices[v]
            if vertex.height > 0:
                for k in range(d):
                    key = vertex.key ^ self.keys[vertex.planes[k]]
                    edges[find_edge(edges, mask, key)] = Edge(key, v + 1, k)
        for v in range(count):
            vertex = &run.vertices[v]
            if vertex.height > 0:
                continue
            for k in range(d):
                key = vertex.key ^ self.keys[vertex.planes[k]]
                slot = find_edge(edges, mask, key)
                if edges[slot].vertex:
                    if total == self.most_vertices:
                        return -1
                    new = &run.vertices[total]
                    new[0] = run.vertices[edges[slot].vertex - 1]
                    share = new.height / (new.height - vertex.height)
                    for axis in range(d):
                        new.at[axis] += share * (vertex.at[axis] - new.at[axis])
                    new.planes[edges[slot].leaves], new.key = plane, key ^ self.keys[plane]
                    total += 1
        return total

    cdef void draw_in(
        self, const double* x, Py_ssize_t i, const Vertex* vertex, double pull, double* out
    ) noexcept nogil:
        """Share a vertex's pull among its sites, by its barycentric coordinates among them."""
        cdef Py_ssize_t p, k, j, n = self.n, d = self.d
        cdef double system[MOST_D][MOST_D + 1]
        cdef double share, own = pull
        for k in range(d):
            system[k][d] = vertex.at[k]
            for p in range(d):
                j = vertex.planes[p]
                system[k][p] = x[k * n + j] - x[k * n + i] if j < n else <double>((j - n) // 2 == k)
        if solve(system, d):
            for p in range(d):
                j, share = vertex.planes[p], pull * system[p][d]
                if j < n:
                    own -= share
                    for k in range(d):
                        out[k * n + j] += share * (x[k * n + j] - x[k * n + i] - vertex.at[k])
        for k in range(d):
            out[k * n + i] -= own * vertex.at[k]


cdef void descend(void* springs, Py_ssize_t plan) noexcept nogil:
    cdef Run* run = &(<Springs>springs).runs[plan]
    while not run.resting and run.work < (<Springs>springs).limit:
        (<Springs>springs).try_step(run)


cdef inline Py_ssize_t find_edge(const Edge* edges, Py_ssize_t mask, uint64_t key) noexcept nogil:
    """The slot of a hash table that holds `key`, or the empty one where it belongs."""
    cdef Py_ssize_t slot = key & mask
    while edges[slot].vertex and edges[slot].key != key:
        slot = (slot + 1) & mask
    return slot


cdef inline bint solve(double system[MOST_D][MOST_D + 1], Py_ssize_t d) noexcept nogil:
    """Gauss-Jordan elimination, which leaves the solution in column d. False if singular."""
    cdef Py_ssize_t row, column, k, pivot
    cdef double factor
    for column in range(d):
        pivot = column
        for row in range(column + 1, d):
            if abs(system[row][column]) > abs(system[pivot][column]):
                pivot = row
        if abs(system[pivot][column]) < 1e-12:
            return False
        factor = 1 / system[pivot][column]
        for k in range(column, d + 1):
            system[pivot][k], system[column][k] = system[column][k], system[pivot][k] * factor
        for row in range(d):
            if row != column:
                factor = system[row][column]
                for k in range(column, d + 1):
                    system[row][k] -= factor * system[column][k]
    return True
