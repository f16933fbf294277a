"""The exact star and extreme discrepancy, and their bounds."""

import functools
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import qmc

import doesample as ds
from doesample.metrics import boxes

each_kind = pytest.mark.parametrize("kind", ["star", "extreme"])


def brute_force(X, kind):
    """Every box on the grid of coordinates, counted by one tensor product."""
    worst, axes = 0, "abcdefgh"[: X.shape[1]]
    for closed in (True, False):
        holds, widths = [], []
        for x in X.T:
            stops = np.unique([0, *x, 1])
            pairs = itertools.combinations_with_replacement(stops, 2)
            low, high = np.array([(-1, y) for y in stops] if kind == "star" else list(pairs)).T
            column = x[:, None]
            inside = (
                (low <= column) & (column <= high) if closed else (low < column) & (column < high)
            )
            holds.append(inside.astype(float))
            widths.append(high - low.clip(0))
        counts = np.einsum(",".join(f"n{axis}" for axis in axes) + f"->{axes}", *holds)
        volumes = functools.reduce(np.multiply.outer, widths)
        worst = max(worst, np.abs(counts / len(X) - volumes).max())
    return worst


def remeasure(X, box, kind, volume=1):
    above = box.lower <= X if box.closed or kind == "star" else box.lower < X
    below = box.upper >= X if box.closed else box.upper > X
    excess = (above & below).all(axis=1).mean() - np.prod(box.upper - box.lower) / volume
    return excess if box.closed else -excess


def check(X, kind):
    box, expected = ds.worst_box(X, kind=kind), brute_force(X, kind)
    assert box.discrepancy == pytest.approx(expected, abs=1e-14)
    assert remeasure(X, box, kind) == pytest.approx(expected, abs=1e-14)


@each_kind
@settings(max_examples=80)
@given(data=st.data())
def test_awkward_coordinates_agree_with_brute_force(kind, data):
    d = data.draw(st.integers(1, 3))
    coordinate = st.sampled_from([0, 5e-324, 1e-300, 0.25, 0.5, 1 - 2**-53, 1]) | st.floats(0, 1)
    row = st.lists(coordinate, min_size=d, max_size=d)
    check(np.array(data.draw(st.lists(row, min_size=1, max_size=7)), float), kind)


@pytest.mark.parametrize(
    ("kind", "n", "d"),
    [
        *[("star", n, d) for n, d in [(50, 1), (250, 2), (45, 3), (14, 4), (7, 5), (2, 8)]],
        *[("extreme", n, d) for n, d in [(50, 1), (30, 2), (8, 3), (4, 4)]],
    ],
)
def test_plans_agree_with_brute_force(kind, n, d):
    for seed in range(3):
        random = ds.random_uniform(n, d, rng=seed)
        for X in (random, np.round(4 * random) / 4, random**3, qmc.Halton(d, rng=seed).random(n)):
            check(X, kind)


def test_published_values():
    six = [[0.2, 0.2], [0.4, 0.2], [0.1, 0.6], [0.9, 0.3], [0.02, 0.02], [0.6, 0.8]]
    box = ds.worst_box(six, kind="extreme")
    assert box.discrepancy == pytest.approx(0.48) and not box.closed
    assert ds.worst_box(six).discrepancy == pytest.approx(0.426667, abs=1e-6)
    i = np.arange(100)
    golden = np.column_stack([i / 100, i * (1 + 5**0.5) / 2 % 1])
    assert ds.worst_box(golden).discrepancy == pytest.approx(0.0274948, abs=1e-7)


@pytest.mark.parametrize(("k", "d"), [(1, 40), (50, 2), (9, 3), (4, 5), (2, 9)])
def test_grids_follow_their_formula(k, d):
    X = (np.array(list(itertools.product(range(k), repeat=d))) + 0.5) / k
    assert ds.worst_box(X).discrepancy == pytest.approx(1 - (1 - 0.5 / k) ** d)
    assert ds.worst_box(X, kind="extreme").discrepancy == pytest.approx(1 - (1 - 1 / k) ** d)


@pytest.mark.parametrize(
    ("kind", "n", "d"),
    [
        ("star", 10_000, 2),
        ("star", 1000, 3),
        ("star", 100, 8),
        ("extreme", 400, 2),
        ("extreme", 40, 5),
    ],
)
def test_large_plans_keep_their_symmetries_on_any_workers(kind, n, d):
    X = qmc.Halton(d, rng=0).random(n)
    box, *others = (ds.worst_box(X, kind=kind, workers=w, progress=False) for w in (1, 2, 7))
    for other in others:
        np.testing.assert_equal(tuple(box), tuple(other))
    assert remeasure(X, box, kind) == pytest.approx(box.discrepancy, abs=1e-14)
    turned = (X if kind == "star" else 1 - X)[::-1, ::-1]
    again = ds.worst_box(turned, kind=kind, progress=False)
    assert again.discrepancy == pytest.approx(box.discrepancy, abs=1e-14)


@each_kind
@pytest.mark.parametrize("d", [1, 3])
def test_box_in_real_units_holds_the_same_points(kind, d):
    bounds = [(300.1, 450.7), (-1e-3, 7e-3), (0.1, 0.7)][:d]
    for seed in range(10):
        unit = ds.random_uniform(15, d, rng=seed)
        X = ds.scale(unit, bounds)
        box = ds.worst_box(X, kind=kind, bounds=bounds)
        assert box.discrepancy == pytest.approx(ds.worst_box(unit, kind=kind).discrepancy)
        assert remeasure(X, box, kind, np.diff(bounds).prod()) == pytest.approx(box.discrepancy)
        interval = ds.discrepancy_bounds(X, kind=kind, bounds=bounds)
        assert interval == pytest.approx((box.discrepancy,) * 2)


@each_kind
@pytest.mark.parametrize("effort", [1e-9, 1e-4, 3e-3])
def test_bounds_hold_the_exact_value(kind, effort):
    for n, d in [(1, 2), (500, 2), (100, 4), (20, 8)]:
        X = qmc.Halton(d, rng=1).random(n)
        exact = ds.worst_box(X, kind=kind, progress=False).discrepancy
        lower, upper = ds.discrepancy_bounds(X, kind=kind, effort=effort)
        assert 0 < lower <= exact + 1e-15 and exact - 1e-15 <= upper <= 1


@each_kind
@pytest.mark.parametrize("d", [2, 3])
def test_mesh_bound_holds_and_is_close(kind, d):
    random = ds.random_uniform(60, d, rng=0)
    for X in (random, np.round(5 * random) / 5, np.ones((1, d)), np.zeros((1, d))):
        exact, star = (ds.worst_box(X, kind=k).discrepancy for k in (kind, "star"))
        assert exact - 1e-15 <= boxes.mesh_upper_bound(X, kind, 41**d + 1)
        assert boxes.mesh_upper_bound(X, "star", 41**d + 1) <= star + d / 40


@each_kind
def test_bounds_beyond_the_limits(kind):
    X = ds.random_uniform(2000, 6, rng=0)
    options = {"kind": kind, "effort": 0.05, "progress": False}
    ((lower, upper),) = {ds.discrepancy_bounds(X, workers=w, **options) for w in (1, 2, 7)}
    assert ds.worst_box(X[:, :2], progress=False).discrepancy < lower < upper < 1
    assert ds.discrepancy_bounds(ds.random_uniform(5, 1500, rng=0), **options) == pytest.approx(
        (1, 1)
    )


@each_kind
def test_refusals_name_the_alternative(kind, monkeypatch):
    with pytest.raises(ValueError, match=r"limited to \d+ points.*discrepancy_bounds"):
        ds.worst_box(ds.random_uniform(100, 30, rng=0), kind=kind)
    monkeypatch.setattr(boxes, "MOST_BOX_WORK", 10)
    with pytest.raises(ValueError, match=r"passed the limit.*discrepancy_bounds"):
        ds.worst_box(ds.random_uniform(200, 4, rng=0), kind=kind)


def test_documented_limits_are_the_real_ones():
    rows = [line.replace(",", "").split() for line in ds.worst_box.__doc__.splitlines()]
    table = {row[0]: row[1:] for row in rows if len(row) == 12 and row[1].isdigit()}
    for kind in ("star", "extreme"):
        assert [str(boxes.most_points(int(d), kind)) for d in table["d"]] == table[kind]


@pytest.mark.parametrize("function", [ds.worst_box, ds.discrepancy_bounds])
@pytest.mark.parametrize(
    ("X", "options"),
    [
        ([[0.5, 1.5]], {}),
        ([[0.5, np.nan]], {}),
        (np.empty((0, 2)), {}),
        ([[0.5]], {"kind": "centered"}),
        ([[0.5]], {"workers": 0}),
        ([[0.5]], {"progress": "no"}),
        ([[0.5]], {"bounds": [(1, 0)]}),
    ],
)
def test_bad_input(function, X, options):
    with pytest.raises((ValueError, TypeError)):
        function(X, **options)
