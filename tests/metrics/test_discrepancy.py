import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import qmc

import doesample as ds
from doesample._kernels.metrics import discrepancy as all_pairs
from doesample.metrics.discrepancy import sorted_discrepancy

HALF = Fraction(1, 2)
# For each kind: c, g(x) and K(x, y), in exact arithmetic.
FORMULAS = {
    "centered": (
        Fraction(13, 12),
        lambda x: 1 + abs(x - HALF) / 2 - (x - HALF) ** 2 / 2,
        lambda x, y: 1 + (abs(x - HALF) + abs(y - HALF) - abs(x - y)) / 2,
    ),
    "wraparound": (
        Fraction(4, 3),
        lambda x: Fraction(4, 3),
        lambda x, y: 3 * HALF - abs(x - y) * (1 - abs(x - y)),
    ),
    "mixture": (
        Fraction(19, 12),
        lambda x: Fraction(5, 3) - abs(x - HALF) / 4 - (x - HALF) ** 2 / 4,
        lambda x, y: (
            (15 - 2 * abs(x - HALF) - 2 * abs(y - HALF) - 6 * abs(x - y)) / 8 + (x - y) ** 2 / 2
        ),
    ),
    "l2_star": (Fraction(1, 3), lambda x: (1 - x * x) / 2, lambda x, y: 1 - max(x, y)),
    "unanchored": (Fraction(1, 12), lambda x: x * (1 - x) / 2, lambda x, y: min(x, y) - x * y),
}
each_kind = pytest.mark.parametrize("kind", FORMULAS)


def exact_square(X, kind, pair_sum=None):
    c, g, K = FORMULAS[kind]
    rows = [[Fraction(value) for value in row] for row in X.tolist()]
    if pair_sum is None:
        pair_sum = sum(math.prod(map(K, x, y)) for x in rows for y in rows)
    singles = sum(math.prod(map(g, x)) for x in rows)
    return c ** X.shape[1] - 2 * singles / len(X) + pair_sum / len(X) ** 2


@each_kind
@pytest.mark.parametrize("shape", [(1, 1), (2, 5), (35, 2)])
def test_against_exact_arithmetic(kind, shape):
    X = ds.random_uniform(*shape, rng=0)
    X[-1, 0], X[0, -1] = 0.5, 1
    assert ds.discrepancy(X, kind=kind) ** 2 == pytest.approx(
        exact_square(X, kind), rel=1e-12, abs=0
    )


@given(st.integers(1, 150), st.integers(1, 12), st.integers(0, 999))
def test_against_scipy(n, d, seed):
    X = ds.random_uniform(n, d, rng=seed)
    for kind, method in [("centered", "CD"), ("wraparound", "WD"), ("mixture", "MD")]:
        assert ds.discrepancy(X, kind=kind) ** 2 == pytest.approx(qmc.discrepancy(X, method=method))
    assert ds.discrepancy(X, kind="l2_star") == pytest.approx(qmc.discrepancy(X, method="L2-star"))


def sum_of_min_products(pairs):
    """The sum over i and j of min(a_i, a_j) min(b_i, b_j) for whole numbers, in n log n steps."""
    rank = {b: index + 1 for index, b in enumerate(sorted({b for _, b in pairs}))}
    counts, sums, total = [0] * (len(rank) + 1), [0] * (len(rank) + 1), 0
    for seen, (a, b) in enumerate(sorted(pairs, reverse=True)):
        at, below, below_sum = rank[b], 0, 0
        while at:
            below, below_sum, at = below + counts[at], below_sum + sums[at], at & (at - 1)
        total += a * (b + 2 * (below_sum + b * (seen - below)))
        at = rank[b]
        while at < len(counts):
            counts[at], sums[at], at = counts[at] + 1, sums[at] + b, at + (at & -at)
    return total


@pytest.fixture(scope="module")
def sobol_points():
    return qmc.Sobol(2, rng=0).random(65_536)


def assert_both_ways(X, kind, exact, rel):
    by_pairs = all_pairs.l2_discrepancy(X, all_pairs.KINDS.index(kind), 2, None)
    assert by_pairs**2 == pytest.approx(exact, rel=rel, abs=0)
    assert ds.discrepancy(X, kind=kind) ** 2 == pytest.approx(exact, rel=1e-13, abs=0)


def test_l2_star_where_the_terms_cancel(sobol_points):
    complements = ((1 - sobol_points) * 2**30).astype(int).tolist()
    exact = exact_square(sobol_points, "l2_star", Fraction(sum_of_min_products(complements), 2**60))
    assert_both_ways(sobol_points, "l2_star", exact, 1e-8)


def test_centered_where_the_terms_cancel(sobol_points):
    # In each coordinate K is 1, plus min(|z|, |z'|) if both points are on one side of the middle.
    z = ((sobol_points - 0.5) * 2**30).astype(int)
    pair_sum = Fraction(len(z) ** 2)
    for used in np.array([[True, False], [False, True], [True, True]]):
        side = ((z > 0) & used) @ [1, 2]
        for group in np.unique(side):
            sizes = np.where(used, abs(z[side == group]), 2**30).tolist()
            pair_sum += Fraction(sum_of_min_products(sizes), 2**60)
    exact = exact_square(sobol_points, "centered", pair_sum)
    assert_both_ways(sobol_points, "centered", exact, 1e-8)


@each_kind
@pytest.mark.parametrize("shape", [(1, 2), (9, 1), (23, 2), (17, 3), (13, 4)])
def test_sorting_against_exact_arithmetic(kind, shape):
    X = ds.random_uniform(*shape, rng=0)
    X[::3] = (2 * X[::3]).round() / 2
    assert sorted_discrepancy(X, kind, False) ** 2 == pytest.approx(
        exact_square(X, kind), rel=1e-14, abs=0
    )


@given(st.integers(1, 300), st.integers(1, 4), st.sampled_from([1, 6, 2**40]), st.integers(0, 99))
def test_sorting_against_all_pairs(n, d, levels, seed):
    X = np.random.default_rng(seed).integers(0, levels + 1, (n, d)) / levels
    for kind in FORMULAS:
        assert sorted_discrepancy(X, kind, False) == pytest.approx(ds.discrepancy(X, kind=kind))


@each_kind
@pytest.mark.parametrize("levels", [(256, 512), (16, 32, 64)])
def test_a_large_grid_against_the_product_of_its_axes(kind, levels):
    c, g, _ = FORMULAS[kind]
    singles = pairs = 1
    for m in levels:
        axis = [Fraction(2 * i + 1, 2 * m) for i in range(m)]
        mean = sum(map(g, axis)) / m
        # The midpoints of a line have a known square, which gives the mean of K over their pairs.
        square = Fraction(1, {"wraparound": 6, "mixture": 8}.get(kind, 12) * m**2)
        singles, pairs = singles * mean, pairs * (square - c + 2 * mean)
    X = np.random.default_rng(0).permutation(ds.sukharev_grid(levels))
    exact = c ** len(levels) - 2 * singles + pairs
    assert ds.discrepancy(X, kind=kind) ** 2 == pytest.approx(exact, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("kind", "share"),
    [("centered", 12), ("wraparound", 6), ("mixture", 8), ("l2_star", 12), ("unanchored", 12)],
)
@pytest.mark.parametrize("n", [1, 20_001])
def test_midpoints_of_a_line(kind, share, n):
    X = (np.arange(n)[:, None] + 0.5) / n
    assert ds.discrepancy(X, kind=kind) ** 2 * share * n**2 == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize(
    ("kind", "d"),
    [
        ("centered", 5000),
        ("wraparound", 3000),
        ("mixture", 2000),
        ("l2_star", 1000),
        ("unanchored", 500),
    ],
)
def test_dimensions_in_which_the_square_is_no_float(kind, d):
    X = ds.random_uniform(3, d, rng=0)
    K = FORMULAS[kind][2]
    # Only the terms with i = j are left, and for L2-star the constant is far below them too.
    logs = [sum(math.log(K(x, x)) for x in row) for row in X.tolist()]
    assert math.log(ds.discrepancy(X, kind=kind)) == pytest.approx(
        logsumexp(logs) / 2 - math.log(3)
    )


@each_kind
@pytest.mark.parametrize("value", [0.0, 0.5, 1.0])
def test_never_nan(kind, value):
    assert ds.discrepancy(np.full((3, 20_000), value), kind=kind) >= 0
    assert ds.expected_discrepancy(3, 20_000, kind=kind) >= 0


@each_kind
def test_expected_value_against_sampling(kind):
    rng = np.random.default_rng(0)
    squares = [ds.discrepancy(rng.random((8, 3)), kind=kind) ** 2 for _ in range(3000)]
    error = np.mean(squares) - ds.expected_discrepancy(8, 3, kind=kind) ** 2
    assert abs(error) < 4 * np.std(squares) / math.sqrt(3000)


def test_expected_unanchored_is_wessings_equation_2():
    assert ds.expected_discrepancy(7, 4, kind="unanchored") ** 2 == pytest.approx(
        6**-4 * (1 - 2**-4) / 7
    )


def test_work_so_costly_that_it_is_cut_into_ranges_of_blocks():
    X = ds.random_uniform(3, 2500, rng=0)  # repeating a plan changes no discrepancy
    assert ds.discrepancy(np.tile(X, (850, 1))) == pytest.approx(ds.discrepancy(X), rel=1e-9)


def test_bounds():
    X, bounds = ds.random_uniform(9, 2, rng=0), [(-3, 5), (100, 101)]
    assert ds.discrepancy(ds.scale(X, bounds), bounds=bounds) == pytest.approx(ds.discrepancy(X))
    with pytest.raises(ValueError, match="unscale"):
        ds.discrepancy(ds.scale(X, bounds))
