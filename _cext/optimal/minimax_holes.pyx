"""Minimax designs steered by probes, which seek the deepest holes and draw sites towards them."""

from libc.math cimport sqrt
from libc.stdint cimport uint64_t

from interrupt cimport check_interrupt
from pool cimport parallel_for
from site_loops cimport ds_next_within, ds_reach, ds_slide, least_at
from stream cimport random_below, random_unit

import numpy as np


cdef struct Chase:  # the arguments of `chase`, and scratch
    double* sites
    double* probes
    double* levels
    uint64_t* states
    const double* widths
    double* squares  # a row of 2 n + PADDING for each plan
    Py_ssize_t n, d, m, visits
    double pull, share


cdef enum:
    PADDING = 16  # keeps two threads off one cache line


cdef Py_ssize_t flee(
    const double* sites, const double* widths, Py_ssize_t n, Py_ssize_t d, double* probe,
    double* squares, double* distance, uint64_t* state,
) noexcept nogil:
    """Try each coordinate of a probe farther from its nearest site, and return that site."""
    cdef double* trial = squares + n
    cdef double now, u
    cdef Py_ssize_t k, turn, owner, first = random_below(state, d)
    ds_reach(sites, n, n, d, probe, 1, squares)
    owner = least_at(squares, n)
    for turn in range(d):
        k = (first + turn) % d
        now, u = widths[k] * (probe[k] > sites[k * n + owner]), random_unit(state)
        if now == probe[k]:  # at that wall already: the opposite one may be farther still
            now = widths[k] - now
        elif u < 0.7:
            now = probe[k] + u * u * (now - probe[k])
        if abs(now - sites[k * n + owner]) > abs(probe[k] - sites[k * n + owner]):
            ds_slide(sites + k * n, n, probe[k], now, squares, trial)
            if ds_next_within(trial, 0, n, squares[owner]) == n:
                squares, trial, probe[k] = trial, squares, now
                owner = least_at(squares, n)
    distance[0] = sqrt(max(squares[owner], 0.0))
    return owner


cdef void chase_plan(void* job, Py_ssize_t plan) noexcept nogil:
    cdef Chase* chase = <Chase*>job
    cdef Py_ssize_t _visit, k, owner, n = chase.n, d = chase.d
    cdef double distance = 0, step, stretch, place, level = chase.levels[plan]
    cdef uint64_t state = chase.states[plan]
    cdef double* sites = chase.sites + plan * d * n
    cdef double* squares = chase.squares + plan * (2 * n + PADDING)
    cdef double* probe
    for _visit in range(chase.visits):
        probe = chase.probes + d * (plan * chase.m + random_below(&state, chase.m))
        owner = flee(sites, chase.widths, n, d, probe, squares, &distance, &state)
        if level == 0:
            level = distance
        if distance > level:
            step = chase.pull * (1 - level / distance)
            for k in range(d):
                sites[k * n + owner] += step * (probe[k] - sites[k * n + owner])
        elif random_unit(&state) < 4 * (1 - distance / level) + 0.02:
            stretch = 1 / (1.001 - random_unit(&state))
            for k in range(d):
                place = 0.5 + stretch * (random_unit(&state) - 0.5)
                probe[k] = chase.widths[k] * min(1.0, max(0.0, place))
        level *= 1 + 1e-3 * ((distance > level) - chase.share)
    chase.states[plan], chase.levels[plan] = state, level


def chase(
    double[:, :, ::1] sites, double[:, :, ::1] probes, double[::1] levels, uint64_t[::1] states,
    const double[::1] widths, double pull, double share, Py_ssize_t visits, int threads,
):
    """Move probes away from the sites, and pull the sites towards the farthest probes.

    A probe beyond the level draws its nearest site `pull` times the excess. The level drifts to
    where `share` of the visits pass it; probes that fall far short start again elsewhere.

    sites : (plans, d, n), IN and OUT.  probes : (plans, m, d), IN and OUT.
    levels : (plans,), IN and OUT, 0 at first.  states : (plans,), IN and OUT, random streams.
    widths : (d,), IN, the sides of the box, which has a corner at the origin.
    """
    cdef Py_ssize_t plans = sites.shape[0], d = sites.shape[1], n = sites.shape[2]
    cdef double[:, ::1] squares = np.empty((plans, 2 * n + PADDING))
    cdef Chase job = Chase(
        &sites[0, 0, 0], &probes[0, 0, 0], &levels[0], &states[0], &widths[0], &squares[0, 0],
        n, d, probes.shape[1], 0, pull, share,
    )
    while visits > 0:
        job.visits = min(visits, 1 + 2**24 // ((n + 50) * d))
        with nogil:
            parallel_for(chase_plan, &job, 0, plans, threads)
        visits -= job.visits
        check_interrupt()
