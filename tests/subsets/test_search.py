"""Subsets against the textbook's definitions, exhaustive search and integer programming."""

import itertools
import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from diversipy.subset import psa_select
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import LinearConstraint, milp
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

import doesample as ds
from doesample.subsets._task import as_task
from doesample.subsets.minimax import Witnesses
from tests.isolated import run_python

# These clouds have wild columns on purpose. test_subset_tables.py tests the warning.
pytestmark = pytest.mark.filterwarnings("ignore:Column .* spreads up to")

NORMS = [1, 2, 3.5, math.inf]
SEEDED = [ds.farthest_point_subset, ds.greedy_subset, ds.exchange_subset, ds.minimax_subset]
ALL = [*SEEDED, ds.kennard_stone, ds.psa_subset]


def choose(method, X, k, **options):
    defaults = {"progress": False} | ({"rng": 0} if method in SEEDED else {})
    return method(X, k, **defaults | options).tolist()


def table(X, p):
    return cdist(X, X, "minkowski", p=p)


def radius(D, rows):
    return D[list(rows)].min(axis=0).max()


def cloud(kind, n, d, seed=0):
    rng = np.random.default_rng(seed)
    if kind == "ties":
        return rng.integers(0, 7, (n, d)).astype(float)
    return rng.random((n, d)) if kind == "uniform" else rng.standard_cauchy((n, d))


# Rounding splits ties differently in each way of computing a fractional power.
CASES = [(kind, p) for kind in ("uniform", "heavy", "ties") for p in NORMS]
CASES.remove(("ties", 3.5))


def plain_farthest(D, k, rows):
    rows, gaps = list(rows), D[rows].min(axis=0)
    while len(rows) < k:
        gaps[rows] = -1
        rows.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, D[rows[-1]])
    return rows


def plain_greedy(score, n, k, rows):
    while len(rows) < k:
        rows = min(([*rows, j] for j in range(n) if j not in rows), key=score)
    return rows


def plain_exchange(score, n, rows, fixed=0):
    while True:
        others = [j for j in range(n) if j not in rows]
        swaps = [[*rows[:i], j, *rows[i + 1 :]] for i in range(fixed, len(rows)) for j in others]
        best = min([rows, *swaps], key=score)
        if best is rows:
            return rows
        rows = best


@pytest.mark.parametrize(("kind", "p"), CASES)
@pytest.mark.parametrize(("n", "d"), [(33, 1), (900, 3), (1300, 9)])
def test_farthest_points_and_kennard_stone_follow_their_definitions(kind, p, n, d):
    X, k = cloud(kind, n, d), min(n, 400)
    D = table(X, p)
    assert choose(ds.farthest_point_subset, X, k, keep=[7, 2], p=p) == plain_farthest(D, k, [7, 2])
    pair = [int(i) for i in np.unravel_index(D.argmax(), D.shape)]
    assert choose(ds.kennard_stone, X, k, p=p) == plain_farthest(D, k, pair)


def test_kennard_stone_finds_the_longest_pair_on_a_sphere():
    X = np.random.default_rng(1).normal(size=(1500, 4))
    X /= np.linalg.norm(X, axis=1, keepdims=True)
    D = table(X, 2)
    assert D[tuple(ds.kennard_stone(X, 2))] == D.max()


@pytest.mark.parametrize(("kind", "p"), CASES)
@pytest.mark.parametrize(("n", "d", "k"), [(40, 2, 1), (70, 2, 9), (50, 6, 5), (30, 1, 20)])
@pytest.mark.parametrize("keep", [[], [5]])
def test_local_searches_pick_what_the_plain_versions_pick(kind, p, n, d, k, keep):
    X = cloud(kind, n, d, seed=k)
    D = table(X, p)

    def score(rows):
        return radius(D, rows)

    rows = choose(ds.greedy_subset, X, k, keep=keep, p=p)
    assert rows == plain_greedy(score, n, k, keep or rows[:1])
    # No swap improves a constant metric, so this returns the random start.
    start = choose(ds.exchange_subset, X, k, keep=keep, metric=lambda X, S: 0)
    rows = choose(ds.exchange_subset, X, k, keep=keep, p=p)
    assert rows == plain_exchange(score, n, start, len(keep))


@pytest.mark.parametrize("method", [ds.greedy_subset, ds.exchange_subset])
class TestLocalSearch:
    X = cloud("uniform", 40, 2)

    def test_d_max_as_a_metric_changes_nothing(self, method):
        fast = choose(method, self.X, 5, starts=3)
        assert choose(method, self.X, 5, starts=3, metric=ds.d_max) == fast

    def test_another_metric(self, method):
        def mean_gap(X, S):
            return cdist(X, S).min(axis=1).mean()

        def score(rows):
            return mean_gap(self.X, self.X[rows])

        rows = choose(method, self.X, 4, keep=[3], metric=mean_gap)
        if method is ds.greedy_subset:
            assert rows == plain_greedy(score, 40, 4, [3])
        else:
            assert rows[0] == 3 and rows == plain_exchange(score, 40, rows, fixed=1)

    def test_multistart_returns_the_best_of_its_starts(self, method):
        rng, D = np.random.default_rng(0), table(self.X, 2)
        singles = [choose(method, self.X, 6, rng=rng) for _ in range(8)]
        assert len({radius(D, rows) for rows in singles}) > 1
        assert choose(method, self.X, 6, starts=8) == min(singles, key=lambda s: radius(D, s))

    def test_an_infinite_metric_still_gives_distinct_rows(self, method):
        assert len(set(choose(method, self.X, 5, metric=lambda X, S: math.inf))) == 5

    @pytest.mark.parametrize(
        ("options", "error", "message"),
        [
            ({"metric": "euclidean"}, TypeError, "metric must be a function"),
            ({"metric": lambda X, S: math.nan}, ValueError, r"metric\(X, S\)"),
            ({"metric": lambda X, S: S}, TypeError, r"metric\(X, S\)"),
            ({"metric": lambda X, S: X.fill(0)}, ValueError, "read-only"),
            ({"metric": ds.d_max, "p": 1}, ValueError, "no effect"),
            ({"starts": 0}, ValueError, "starts"),
            ({"starts": 10**12}, ValueError, "minimax_subset"),
        ],
    )
    def test_bad_options(self, method, options, error, message):
        with pytest.raises(error, match=message):
            choose(method, self.X, 3, **options)


def test_psa_on_a_worked_example():
    # The cuts fall at x = 10, then y = 4.5 on the right, then x = 3 on the left.
    X = [[0, 0], [1, 1], [2, 0], [6, 1], [20, 0], [19, 9], [18, 8], [17, 7]]
    assert choose(ds.psa_subset, X, 3) == [2, 4, 6]
    assert choose(ds.psa_subset, X, 4) == [1, 3, 4, 6]
    assert choose(ds.psa_subset, X, 4, keep=[0, 5]) == [0, 5, 3, 4]
    assert choose(ds.psa_subset, X, 4, keep=[0, 1]) == [0, 1, 4, 6]


def test_psa_separates_neighbouring_floats():
    X = [[1.0], [1.0], [np.nextafter(1, 2)]]
    assert choose(ds.psa_subset, X, 2) == [0, 2]


def test_psa_agrees_with_diversipy():
    X = cloud("uniform", 2000, 3)
    assert {*map(tuple, X[ds.psa_subset(X, 50)])} == {*map(tuple, psa_select(X, 50))}


@pytest.mark.parametrize(("kind", "p"), CASES)
@pytest.mark.parametrize(("k", "keep"), [(1, []), (4, []), (3, [0, 1]), (5, [2])])
def test_minimax_matches_exhaustive_search(kind, p, k, keep):
    X = cloud(kind, 18, 2, seed=k)
    D = table(X, p)
    best = min(radius(D, [*keep, *s]) for s in itertools.combinations(range(18), k - len(keep)))
    assert radius(D, choose(ds.minimax_subset, X, k, keep=keep, p=p)) == pytest.approx(best)


@pytest.mark.parametrize(("n", "d", "k"), [(200, 2, 8), (300, 2, 40), (150, 5, 12), (600, 2, 300)])
def test_minimax_is_optimal_by_integer_programming(n, d, k):
    X = cloud("uniform", n, d)
    D = table(X, 2)
    nearer = radius(D, choose(ds.minimax_subset, X, k)) - 1e-12 > D
    assert milp(np.ones(n), constraints=LinearConstraint(nearer, lb=1), integrality=1).fun > k + 0.5


def test_minimax_tiles_a_grid_despite_its_ties():
    grid = np.indices((15, 15)).reshape(2, -1).T
    assert ds.d_max(grid, grid[choose(ds.minimax_subset, grid, 25, p=math.inf)], p=math.inf) == 1


def test_minimax_with_a_pool_nears_the_best_cover_of_the_square():
    X = cloud("uniform", 30_000, 2)
    assert ds.d_max(X, X[choose(ds.minimax_subset, X, 5, effort=0.15)]) < 1.02 * 0.326161


def test_minimax_goes_on_when_it_must_forget_witnesses(monkeypatch):
    X = cloud("uniform", 250, 2)
    roomy = ds.d_max(X, X[choose(ds.minimax_subset, X, 10)])
    monkeypatch.setattr(Witnesses, "max_pairs", 1500)
    assert ds.d_max(X, X[choose(ds.minimax_subset, X, 10)]) < 1.05 * roomy


@pytest.mark.parametrize("effort", [1e-9, 0.05])
def test_minimax_beats_farthest_points_at_any_effort(effort):
    X = cloud("uniform", 5000, 3)
    ours, theirs = choose(ds.minimax_subset, X, 20, effort=effort), choose(SEEDED[0], X, 20)
    assert ds.d_max(X, X[ours]) < 0.97 * ds.d_max(X, X[theirs])


@pytest.mark.parametrize("p", NORMS)
@pytest.mark.parametrize("d", [2, 8])
def test_the_tree_agrees_with_scipy(p, d):
    X, centres = cloud("heavy", 3000, d), np.arange(0, 3000, 30, dtype=np.int64)
    tree = as_task(X, 1, (), p).tree(2)
    gaps, owners = KDTree(X[centres]).query(X, p=p)
    assert tree.assign(centres)[0] == pytest.approx(gaps)
    assert tree.farthest_in_cells(centres)[1].max() == pytest.approx(gaps.max())
    if p in (2, 3.5):  # the other norms tie over whole regions
        assert np.array_equal(tree.assign(centres)[1], owners)
    assert sorted(tree.within(X[0], 6)[0]) == sorted(KDTree(X).query_ball_point(X[0], 6, p=p))


@pytest.mark.parametrize("method", ALL)
class TestEveryMethod:
    X = cloud("ties", 60, 3)

    @given(data=st.data())
    def test_rows_are_distinct_and_kept_ones_come_first(self, method, data):
        values = st.sampled_from([0, 1, 2.5, -1e308, 1e308, 1e-300, 5e-324])
        shape = st.tuples(st.integers(1, 12), st.integers(1, 3))
        X = data.draw(arrays(float, shape, elements=values))
        k = data.draw(st.integers(1, len(X)))
        keep = data.draw(st.lists(st.integers(0, len(X) - 1), max_size=k, unique=True))
        rows = choose(method, X, k, keep=keep, p=data.draw(st.sampled_from([*NORMS, 900])))
        assert len(set(rows)) == len(rows) == k and set(rows) <= set(range(len(X)))
        assert rows[: len(keep)] == keep

    @pytest.mark.parametrize("k", [3, 50, 600])
    def test_identical_rows(self, method, k):
        assert len(set(choose(method, np.ones((600, 2)), k))) == k

    def test_a_far_origin_changes_nothing(self, method):
        assert choose(method, self.X + 2.0**45, 8) == choose(method, self.X, 8)

    @pytest.mark.parametrize("unit", [2.0**-1000, 2.0**1023])
    def test_extreme_units_change_nothing(self, method, unit):
        X = 2 * cloud("uniform", 50, 3) - 1
        assert sorted(choose(method, X * unit, 4)) == sorted(choose(method, X, 4))

    def test_any_kind_of_array(self, method):
        frozen = self.X.copy()
        frozen.flags.writeable = False
        kinds = [frozen, self.X.tolist(), self.X.astype("f4"), self.X.astype("u1")]
        kinds += [np.asfortranarray(self.X), self.X.repeat(2, axis=1)[:, ::2], pd.DataFrame(self.X)]
        expected = choose(method, self.X, 5, keep=[4])
        assert all(choose(method, X, np.int8(5), keep=np.array([4])) == expected for X in kinds)

    def test_memory_is_far_from_quadratic(self, method):
        X = cloud("uniform", 50_000, 2)
        tracemalloc.start()
        choose(method, X, 8, **({"effort": 0.05} if method is ds.minimax_subset else {}))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 100e6

    @pytest.mark.parametrize(
        ("arguments", "error", "message"),
        [
            ({"k": 0}, ValueError, "k must be at least 1"),
            ({"k": 10**12}, ValueError, "k must be at most the 60"),
            ({"k": 2.0}, TypeError, "whole number"),
            ({"X": [1, 2, 3]}, ValueError, "shape"),
            ({"X": [[0], [math.nan]]}, ValueError, "finite"),
            ({"p": 0.5}, ValueError, "p must"),
            ({"keep": [1, 1]}, ValueError, "twice"),
            ({"keep": [60]}, ValueError, "at most 59"),
            ({"keep": [-1]}, ValueError, "at least 0"),
            ({"keep": [0, 1, 2]}, ValueError, "Raise k"),
            ({"keep": [0.5]}, TypeError, "whole number"),
            ({"keep": np.ones(60, bool)}, TypeError, "flatnonzero"),
            ({"keep": 3}, TypeError, "list of row numbers"),
            ({"progress": "no"}, TypeError, "progress"),
        ],
    )
    def test_bad_input(self, method, arguments, error, message):
        with pytest.raises(error, match=message):
            choose(method, **{"X": self.X, "k": 2} | arguments)


@pytest.mark.parametrize("method", [ds.farthest_point_subset, ds.kennard_stone, ds.minimax_subset])
def test_workers_change_nothing(method):
    X, options = cloud("ties", 20_000, 8), {"effort": 0.1} if method is ds.minimax_subset else {}
    one, two, seven = (choose(method, X, 40, workers=count, **options) for count in (1, 2, 7))
    assert one == two == seven


def test_the_portable_path_picks_the_same_rows():
    source = """
        import doesample as ds
        X = ds.random_uniform(700, 5, rng=0)
        for method in ds.farthest_point_subset, ds.exchange_subset:
            print(method(X, 30, rng=0), method(X, 9, p=3, rng=0))
        print(ds.minimax_subset(X, 30, effort=0.1, rng=0), ds.kennard_stone(X, 9))
    """
    assert run_python(source, DOESAMPLE_PORTABLE="1") == run_python(source)


def test_seeded_output_is_pinned():
    X = ds.random_uniform(50, 2, rng=0)
    assert ds.farthest_point_subset(X, 5, rng=1).tolist() == [23, 6, 13, 1, 40]
