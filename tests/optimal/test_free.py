"""Maximin, minimax and centroidal designs."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from scipy.stats import qmc

import doesample as ds
from doesample._base.progress import Progress
from doesample.optimal._hopping import Hopper, HoppingBudget
from doesample.optimal._region_designs import nearest_row_to_each

QUIET = {"rng": 0, "progress": False}
DESIGNS = {
    "maximin": ds.maximin_design,
    "minimax": ds.minimax_design,
    "centroidal": ds.centroidal_design,
}
each_design = pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)


@each_design
@pytest.mark.parametrize(("n", "d"), [(1, 1), (1, 4), (2, 1), (2, 2), (3, 70), (7, 5), (33, 3)])
def test_distinct_points_in_the_cube(design, n, d):
    X = design(n, d, effort=0.003, **QUIET)
    assert X.shape == (n, d) and X.dtype == np.float64 and X.flags.c_contiguous
    assert X.min() >= 0 and X.max() <= 1 and len(np.unique(X, axis=0)) == n


@each_design
def test_least_effort_still_gives_a_plan(design):
    assert pdist(design(6, 3, effort=1e-300, **QUIET)).min() > 0


@each_design
@pytest.mark.parametrize(("n", "d"), [(30, 2), (40, 7)])
def test_workers_change_nothing(design, n, d):
    first, *others = (design(n, d, effort=0.005, workers=w, **QUIET) for w in (1, 2, 7))
    assert all(np.array_equal(first, other) for other in others)


@each_design
@pytest.mark.parametrize(
    "bad",
    [
        {"n": 0},
        {"n": 2.0},
        {"n": 10**12},
        {"d": 10**12},
        {"effort": 0},
        {"progress": 1},
        {"rng": "a"},
    ],
)
def test_bad_input(design, bad):
    with pytest.raises((ValueError, TypeError)):
        design(**{"n": 1, "d": 2} | bad)


def test_lines_are_exact():
    assert ds.maximin_design(5, 1).ravel().tolist() == [0, 0.25, 0.5, 0.75, 1]
    for design in (ds.minimax_design, ds.centroidal_design):
        assert design(4, 1).ravel().tolist() == [0.125, 0.375, 0.625, 0.875]


@pytest.mark.parametrize(
    ("n", "d", "best"),
    [
        (2, 2, 2**0.5),  # the squares' values are those of Specht's Packomania tables
        (3, 2, 6**0.5 - 2**0.5),
        (7, 2, 4 - 2 * 3**0.5),
        (12, 2, 34**0.5 / 15),
        (8, 7, 2),  # the mean squared distance is at most d n / (2 (n - 1)) = 4
    ],
)
def test_maximin_reaches_known_separations(n, d, best):
    assert pdist(ds.maximin_design(n, d, effort=0.5, **QUIET)).min() == pytest.approx(
        best, rel=1e-5
    )


def test_maximin_matches_the_corners_and_face_centres_of_the_cube():
    grid = ds.full_factorial([3] * 3)
    by_hand = grid[(grid == 0.5).sum(axis=1) % 2 == 0]
    found = ds.maximin_design(len(by_hand), 3, effort=0.5, **QUIET)
    assert pdist(found).min() >= pdist(by_hand).min() * (1 - 1e-5)


# Two discs cover a half of the square each; the other radii are Nurmela and Östergård's.
@pytest.mark.parametrize(
    ("n", "best"), [(2, 5**0.5 / 4), (4, 0.353553), (5, 0.326161), (10, 0.218234)]
)
def test_minimax_reaches_known_radii(n, best):
    assert ds.covering_radius(ds.minimax_design(n, 2, **QUIET)) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("d", [2, 3, 4, 5])
@pytest.mark.parametrize("thinnest", [1, 0.3])
def test_sliced_cells_give_the_covering_radius(d, thinnest):
    widths = np.linspace(1, thinnest, d)
    for U in (
        ds.random_uniform(25, d, rng=d),
        ds.sukharev_grid([2] * d),
        ds.full_factorial([2] * d),
    ):
        hopper = Hopper(len(U), widths, True, 1, HoppingBudget(1, 0, 1, Progress(1, "", False)))
        radius = ds.covering_radius(U * widths, bounds=[(0, width) for width in widths])
        assert hopper.cost(U * widths) == pytest.approx(radius, rel=1e-8)


@pytest.mark.parametrize(("n", "d"), [(20, 3), (24, 6)])
def test_each_distance_design_wins_on_its_own_measure(n, d):
    plans = [design(n, d, effort=0.1, **QUIET) for design in DESIGNS.values()]
    probes = qmc.Sobol(d, rng=1).random(2**13)
    scores = [
        [-pdist(X).min(), ds.covering_radius(X), cdist(probes, X, "sqeuclidean").min(axis=1).mean()]
        for X in plans
    ]
    assert np.argmin(scores, axis=0).tolist() == [0, 1, 2]


@pytest.mark.parametrize(("n", "d"), [(37, 5), (900, 2)])
def test_probes_find_their_nearest_point(n, d):
    X, probes = ds.random_uniform(n, d, rng=0), ds.random_uniform(6000, d, rng=1)
    assert np.array_equal(nearest_row_to_each(probes, X, 3), cdist(probes, X).argmin(axis=1))
