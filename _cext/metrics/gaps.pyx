"""The largest gap among points in a box, by branch and bound.

Let f(x) be the squared distance from x to the nearest point. For any anchor c,
f(x) = T(x) + |x - c|^2, where T is the least of the points' tangent planes at c, and maximising T
over a box is a linear program. With c the middle of a box that bounds f from above; with c the
current position it is an ascent step. A box's `ceiling` is its upper bound on f, and a wall is a
face of the box.

Work is counted in operations, about one for each coordinate read, so no result depends on a clock.
The included files hold the points, the linear program, and the local search.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memset

include "gaps_points.pxi"
include "gaps_program.pxi"
include "gaps_climb.pxi"


cdef extern from "gaps.h" nogil:
    Py_ssize_t gaps_sift(
        double* points, Py_ssize_t stride, Py_ssize_t count, Py_ssize_t d, const double* middle,
        const double* half, double ceiling, ptrdiff_t* leader, int64_t* kept, int64_t* moves)


cdef enum:
    MAX_DEPTH = 1000  # keeps the recursion within a thread's stack
    MAX_NODES = 4194304  # boxes remembered from one new point to the next: time against memory

cdef double TOLERANCE = 1 + 1e-9  # on squared distances, so half as much on the radius


cdef struct Node:
    double ceiling  # an upper bound on f in the box, which stays valid when points are added
    double cut
    int axis
    int children  # the lower child's index, followed by the upper's; 0 for a leaf


cdef class GapSearch(GapClimb):
    """The points (n, d) of the box from the origin to `widths` (d,), and the best gap so far.

    `room` more points may be added, and if so work is kept from one search to the next.
    `report`, unless None, is called periodically with the operations done since its last call.
    """

    cdef double cap
    cdef Py_ssize_t nodes, capacity
    cdef Node* tree
    cdef double* middle  # (d,)
    cdef double* half  # (d,)
    cdef int64_t* kept  # (stride,)
    cdef int64_t* moves  # (stride + 2,)

    def __cinit__(self, const double[:, ::1] points, const double[::1] widths,
                  Py_ssize_t room=0, report=None):
        self.middle = <double*>self.reserve(2 * self.d + 2 * self.stride + 2)
        self.half = self.middle + self.d
        self.kept = <int64_t*>(self.half + self.d)
        self.moves = self.kept + self.stride

    def __dealloc__(self):
        free(self.tree)

    def prove(self, double work, double guess=INFINITY):
        """Branch and bound for about `work` operations. Return an upper bound on the radius.

        A `guess` above the radius saves work on large inputs; a wrong one only costs time.
        """
        cdef double ceiling
        cdef Py_ssize_t root = -1
        self.limit = self.spent + work
        self.cap = guess * guess if guess * guess > max(self.best, 0) else INFINITY
        if self.remembers and (self.nodes or self.grow(1, INFINITY) == 0):
            root = 0
        with nogil:
            ceiling = self.visit(root, self.n, INFINITY, 0)
            if self.cap < 0:
                self.cap = INFINITY
                ceiling = self.visit(root, self.n, INFINITY, 0)
        return sqrt(max(ceiling, self.best))

    cdef Py_ssize_t grow(self, Py_ssize_t count, double ceiling) noexcept nogil:
        """Allocate `count` leaves and return the first index, or -1 if the tree is full."""
        cdef Py_ssize_t first = self.nodes, capacity = max(1024, 2 * self.capacity), i
        cdef Node* larger
        if first + count > self.capacity:
            if capacity > MAX_NODES:
                return -1
            larger = <Node*>realloc(self.tree, capacity * sizeof(Node))
            if larger == NULL:
                return -1
            self.tree, self.capacity = larger, capacity
        for i in range(first, first + count):
            self.tree[i].ceiling, self.tree[i].children = ceiling, 0
        self.nodes += count
        return first

    cdef double weighted_bound(self) noexcept nogil:
        """An upper bound on f in the box: the maximum of a weighted mean of squared distances.

        The weights are the linear program's multipliers. Any weights give a valid bound, so the
        certificate does not depend on the accuracy of the pivots.
        """
        cdef Py_ssize_t d = self.d, r, k
        cdef double total = 0, spread = 0, reach = 0, weight, offset
        if d > MAX_PROGRAM:
            return INFINITY
        memset(self.normal, 0, d * sizeof(double))
        for r in range(d + 1):
            weight = self.inverse[r * (d + 1) + d]
            if self.basis[r] >= 0 and weight > 0:
                total += weight
                for k in range(d):
                    offset = self.points[k * self.stride + self.basis[r]] - self.middle[k]
                    self.normal[k] += weight * offset
                    spread += weight * offset * offset
        if not 0 < total < INFINITY:
            return INFINITY
        for k in range(d):
            reach += self.half[k] * (self.half[k] + 2 * fabs(self.normal[k]) / total)
        return spread / total + reach

    cdef double visit(self, Py_ssize_t node, Py_ssize_t count, double ceiling,
                      int depth) except -1 nogil:
        """Search the box `low`, `high` among `count` points. Return its new upper bound."""
        if node >= 0:
            ceiling = min(ceiling, self.tree[node].ceiling)
        if ceiling <= self.best * TOLERANCE or self.cap < 0 or depth > MAX_DEPTH:
            return ceiling
        if depth == 0 or self.spent < self.limit:
            ceiling = self.bound_and_branch(node, count, ceiling, depth)
        if node >= 0:
            self.tree[node].ceiling = ceiling
        return ceiling

    cdef double bound_and_branch(self, Py_ssize_t node, Py_ssize_t count, double ceiling,
                                 int depth) except -1 nogil:
        cdef Py_ssize_t d = self.d, axis = 0, k
        cdef ptrdiff_t leader
        cdef double corner, cut, value = -1, slack = 0, widest = 0, error
        for k in range(d):
            self.half[k] = (self.high[k] - self.low[k]) / 2
            self.middle[k] = self.low[k] + self.half[k]
            slack += self.half[k] * self.half[k]
            if self.half[k] > self.half[axis]:
                axis = k
        self.spend((count + 32) * (d + 2))
        leader = gaps_nearest(
            self.points, self.stride, count, d, self.middle, self.half, -1, self.distances)
        corner = self.distances[leader]
        ceiling = min(ceiling, corner)
        if ceiling <= self.best * TOLERANCE:
            return ceiling
        self.spend(4 * (count + 32) * (d + 2))
        count = gaps_sift(
            self.points, self.stride, count, d, self.middle, self.half,
            min(ceiling, self.cap) * ROUNDING, &leader, self.kept, self.moves)
        if node >= 0 and self.tree[node].children:
            return self.branch(node, count, ceiling, depth, self.tree[node].axis,
                               self.tree[node].cut)
        if corner == 0:
            return 0

        # A box that holds many points is too large for any bound to prune it, so bisect it.
        if d > 20 or count <= 8 << d or self.half[axis] * self.half[axis] < self.best / 4:
            value = self.solve(self.middle, count, leader, sqrt(corner),
                               self.best * (0.9 if self.remembers else 1) - slack)
            if self.best >= self.cap:  # the guess was low, and has dropped points that matter
                self.best = self.cap = -1
                return ceiling
            ceiling = min(ceiling, self.weighted_bound())
            if value >= 0:
                self.remember(self.x, value, False)
            if ceiling <= self.best * TOLERANCE:
                return ceiling

        # Cut where T is greatest, since the bound is loosest there. On a grid that is along
        # a bisector, so a tie is resolved exactly instead of by endless bisection.
        cut = self.middle[axis]
        if value >= 0:
            for k in range(d):
                error = (self.x[k] - self.low[k]) * (self.high[k] - self.x[k])
                if error > widest and error > 1e-12 * value:
                    widest, axis, cut = error, k, self.x[k]
        if not self.low[axis] < cut < self.high[axis]:  # as small as floating point allows
            return min(ceiling, max(self.best, 0))
        return self.branch(node, count, ceiling, depth, axis, cut)

    cdef double branch(self, Py_ssize_t node, Py_ssize_t count, double ceiling, int depth,
                       Py_ssize_t axis, double cut) except -1 nogil:
        """Visit both sides of a cut, the more promising first."""
        cdef Py_ssize_t children = -1, side, _turn
        cdef double highest = 0, saved
        cdef double* wall
        if node >= 0:
            children = self.tree[node].children or self.grow(2, ceiling)
        side = self.high[axis] - cut > cut - self.low[axis] or self.low[axis] > 0
        if children >= 0:
            self.tree[node].children, self.tree[node].axis = <int>children, <int>axis
            self.tree[node].cut = cut
            if self.tree[children].ceiling != self.tree[children + 1].ceiling:
                side = self.tree[children + 1].ceiling > self.tree[children].ceiling
        for _turn in range(2):
            wall = (self.low if side else self.high) + axis
            saved, wall[0] = wall[0], cut
            highest = max(highest, self.visit(
                children + side if children >= 0 else -1, count, ceiling, depth + 1))
            wall[0], side = saved, 1 - side
        return highest
