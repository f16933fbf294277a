"""The steps before and after Qhull in the Voronoi method for the covering radius."""

import numpy as np

from libc.math cimport INFINITY, fabs, log2, sqrt
from libc.stdint cimport int64_t, uint8_t

from interrupt cimport check_interrupt


cdef int mark_nearest(
    const double* points,  # IN (n, d)
    Py_ssize_t d,
    int64_t* rows,  # IN, reordered (count,): the candidates
    Py_ssize_t count,
    double* middle,  # IN, restored (d,): the patch of a face is middle +- half
    double* half,  # IN, restored (d,)
    int halvings,
    uint8_t* marks,  # OUT (n,)
) except -1 nogil:
    """Mark every point that is nearest somewhere on a patch, and a few that nearly are."""
    cdef Py_ssize_t leader = 0, kept = 0, unmarked = 0, axis = 0, i, k
    cdef double least = INFINITY, total, own, other, center = 0
    if count * d > 10_000:
        check_interrupt()
    for i in range(count):
        total = 0
        for k in range(d):
            total += (points[rows[i] * d + k] - middle[k]) ** 2
        if total < least:
            least, leader = total, rows[i]
    marks[leader] = True
    for i in range(count):
        total = 0  # the least, over the patch, of this squared distance minus the leader's
        for k in range(d):
            own, other = points[rows[i] * d + k] - middle[k], points[leader * d + k] - middle[k]
            total += (own - other) * (own + other) - 2 * half[k] * fabs(own - other)
        if total <= 0:
            marks[rows[i]] |= halvings == 0
            unmarked += not marks[rows[i]]
            rows[i], rows[kept] = rows[kept], rows[i]
            kept += 1
    if unmarked:
        for k in range(d):
            if half[k] > half[axis]:
                axis = k
        center, half[axis] = middle[axis], half[axis] / 2
        for i in range(2):
            middle[axis] = center + (2 * i - 1) * half[axis]
            mark_nearest(points, d, rows, kept, middle, half, halvings - 1, marks)
        middle[axis], half[axis] = center, 2 * half[axis]
    return 0


def mirror(const double[:, ::1] points, const double[::1] widths):
    """The points (n, d), then their mirror images in the faces that their Voronoi cells reach.

    The box runs from the origin to `widths` (d,).
    """
    cdef Py_ssize_t n = points.shape[0], d = points.shape[1], wall, k
    cdef int halvings = <int>log2(n) + min(2 * d, 10)
    cdef int64_t[::1] rows = np.arange(n, dtype=np.int64)
    cdef double[::1] middle = np.divide(widths, 2), half = np.divide(widths, 2)
    cdef uint8_t[::1] marks
    sites = [np.asarray(points)]
    for wall in range(2 * d):
        k, marks = wall // 2, np.zeros(n, np.uint8)
        middle[k], half[k] = widths[k] * (wall % 2), 0
        with nogil:
            mark_nearest(&points[0, 0], d, &rows[0], n, &middle[0], &half[0], halvings, &marks[0])
        images = sites[0][np.flatnonzero(marks)]
        images[:, k] = 2 * middle[k] - images[:, k]
        sites.append(images)
        middle[k] = half[k] = widths[k] / 2
    return np.vstack(sites)


def scan_vertices(
    const double[:, ::1] points,  # IN (n, d): the first sites; the others are images
    const int64_t[::1] owners,  # IN (v,): the lowest site index of each Delaunay simplex
    const double[:, ::1] planes,  # IN (v, d + 2): its plane through the lifted sites
    double scale,  # a site x is lifted to the height scale |x|^2, plus a constant
    double[:, ::1] vertices,  # OUT (v, d)
    double[::1] radii,  # OUT (v,)
):
    """The Voronoi vertex of each simplex, and its distance from the point whose cell it bounds.

    A vertex that bounds only the cells of mirror images is left unset, with a radius of -1.
    """
    cdef Py_ssize_t d = points.shape[1], row, k
    cdef double total
    with nogil:
        for row in range(owners.shape[0]):
            radii[row] = -1
            if owners[row] < points.shape[0] and planes[row, d] < 0:
                total = 0
                for k in range(d):
                    # The plane cuts the paraboloid in a sphere, and its slope gives the centre.
                    vertices[row, k] = planes[row, k] / (-2 * scale * planes[row, d])
                    total += (vertices[row, k] - points[owners[row], k]) ** 2
                radii[row] = sqrt(total)
