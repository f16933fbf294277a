"""The energy distance against its formula and SciPy, and subsets against brute force and counts."""

import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.spatial.distance import cdist

import doesample as ds
from doesample.subsets import representative

QUIET = {"rng": 0, "progress": False}


def formula(X, S):
    return 2 * cdist(X, S).mean() - cdist(S, S).mean() - cdist(X, X).mean()


def of_random_rows(X, k):
    """The mean energy distance of k rows drawn without replacement."""
    return cdist(X[::7], X).mean() / k * (len(X) - k) / (len(X) - 1)


def normal(n, d, seed=0):
    return np.random.default_rng(seed).normal(size=(n, d))


@pytest.fixture(params=["whole", "pool", "boxes"])
def route(request, monkeypatch):
    """Send a small table along each of the ways that large ones take."""
    limits = {
        "whole": {},
        "pool": {"THINNED_POOL_SIZE": 500, "POOL_PER_CHOSEN_ROW": 8, "SMALL_BOX": 256},
        "boxes": {"BOX_WORK": 0, "FEWEST_PER_BOX": 8, "SMALL_BOX": 256},
    }
    for name, value in limits[request.param].items():
        monkeypatch.setattr(representative, name, value)
    return request.param


@given(st.integers(1, 200), st.integers(1, 70), st.integers(1, 5))
def test_energy_distance_follows_its_formula(n, k, d):
    X, S = normal(n, d), normal(k, d, seed=1).round()
    assert ds.energy_distance(X, S, scaling="none") == pytest.approx(formula(X, S))
    assert ds.energy_distance(X, X[::-1], scaling="none") < 1e-14
    assert ds.energy_distance(X[:, :1], S[:, :1]) == pytest.approx(
        scipy.stats.energy_distance(X[:, 0], S[:, 0]) ** 2
    )


@pytest.mark.parametrize("unit", [2.0**-1000, 2.0**1000])
def test_units_and_origin_change_nothing(unit):
    X = normal(90, 3).round(2) // 0.25
    assert ds.energy_distance(X * unit, X[:9] * unit) == ds.energy_distance(X, X[:9]) * unit
    rows = ds.representative_subset(X, 9, **QUIET)
    assert np.array_equal(ds.representative_subset((X + 2**20) * unit, 9, **QUIET), rows)


def test_energy_distance_of_tables():
    X, kinds = normal(60, 2) * [1, 1e4], np.repeat(["a", "b"], 30)
    table = pd.DataFrame(X, columns=["x", "y"]).assign(kind=kinds)
    points = np.column_stack([X / np.ptp(X, axis=0), kinds == "a"])
    found = ds.energy_distance(table, table[["kind", "y", "x"]][:20])
    assert found == pytest.approx(formula(points, points[:20]))
    with pytest.warns(UserWarning, match="scaling="):
        ds.energy_distance(X, X[:5])


@pytest.mark.parametrize(("k", "keep"), [(1, []), (3, []), (4, [7]), (13, [])])
@pytest.mark.parametrize("seed", range(3))
def test_small_cases_come_near_exhaustive_search(k, keep, seed):
    X = normal(16, 2, seed)
    subsets = (list(s) for s in itertools.combinations(range(16), k) if set(keep) <= set(s))
    rows = ds.representative_subset(X, k, keep=keep, **QUIET)
    assert formula(X, X[rows]) <= 1.05 * min(formula(X, X[s]) for s in subsets)


def test_on_a_line_the_rows_are_the_quantiles():
    X = np.exp(normal(909, 1))
    rows = ds.representative_subset(X, 9, **QUIET)
    assert np.array_equal(np.sort(X[rows, 0]), np.sort(X[:, 0])[50::101])


def test_every_route_is_far_better_than_random_rows(route):
    X = normal(3000, 3)
    rows = ds.representative_subset(X, 60, effort=0.3, **QUIET)
    limit = {"whole": 0.14, "pool": 0.17, "boxes": 0.19}[route]
    assert ds.energy_distance(X, X[rows]) < limit * of_random_rows(X, 60)


def test_the_other_rows_make_up_for_lopsided_kept_ones(route):
    X = normal(3000, 2)
    keep = np.argsort(X[:, 0])[600:1200:30]
    rows = ds.representative_subset(X, 60, keep=keep, effort=0.1, **QUIET)
    assert list(rows[:20]) == list(keep) and len(set(rows)) == 60
    assert abs((X[rows, 0] < 0).sum() - 30) <= 4  # rows chosen blindly would give 40


@pytest.mark.parametrize(("d", "scaling"), [(0, None), (2, None), (25, "std"), (3, "none")])
@pytest.mark.parametrize("test_size", [0.2, 0.03])
def test_every_category_gets_its_share(route, d, scaling, test_size):
    rng = np.random.default_rng(d)
    table = pd.DataFrame(100 * normal(2000, d)).assign(
        state=rng.permutation(np.repeat(["sound", "worn", "cracked"], [1600, 380, 20])),
        site=pd.Categorical(rng.integers(5, size=2000)),
    )
    train, test = ds.split_rows(table, test_size, scaling=scaling, effort=0.05, **QUIET)
    assert sorted([*train, *test]) == list(range(2000)) and len(test) == 2000 * test_size
    for name in ("state", "site"):
        due = table[name].value_counts() * test_size
        assert due.sub(table[name][test].value_counts(), fill_value=0).abs().max() < 1


@pytest.mark.parametrize("labelled", [np.asarray, lambda y: pd.Categorical(y, ordered=True)])
def test_classes_that_come_as_numbers_get_their_shares(labelled):
    y = np.random.default_rng(0).permutation(np.repeat([0, 1, 2], [1600, 380, 20]))
    table = pd.DataFrame(normal(2000, 8)).assign(y=labelled(y))
    test = ds.split_rows(table, 0.2, effort=0.05, **QUIET)[1]
    assert np.bincount(y[test]).tolist() == [320, 76, 4]


@pytest.mark.parametrize(("test_size", "count"), [(0.25, 50), (0.9, 180), (7, 7), (1e-9, 1)])
def test_both_parts_of_a_split_look_like_the_whole(test_size, count):
    X = normal(200, 2)
    train, test = ds.split_rows(X, test_size, **QUIET)
    assert len(test) == count
    for part in (train, test):
        assert formula(X, X[part]) < 0.5 * of_random_rows(X, len(part))


@given(st.data())
def test_rows_are_distinct_and_kept_ones_come_first(data):
    values = st.sampled_from([0, 1, 2.5, -1e308, 1e308, 1e-300, 5e-324])
    X = data.draw(arrays(float, st.tuples(st.integers(1, 70), st.integers(1, 3)), elements=values))
    k = data.draw(st.integers(1, len(X)))
    keep = data.draw(st.lists(st.integers(0, len(X) - 1), max_size=k, unique=True))
    with pytest.MonkeyPatch.context() as patch:
        for name in (
            "THINNED_POOL_SIZE",
            "POOL_PER_CHOSEN_ROW",
            "SMALL_BOX",
            "FEWEST_PER_BOX",
            "BOX_WORK",
        ):
            patch.setattr(representative, name, data.draw(st.sampled_from([1, 3, 100])))
        rows = ds.representative_subset(X, k, keep=keep, scaling="none", effort=0.02, **QUIET)
    assert len(set(rows)) == len(rows) == k and list(rows[: len(keep)]) == keep
    assert set(rows) <= set(range(len(X)))


def test_memory_is_far_from_quadratic():
    X = normal(40_000, 2)
    tracemalloc.start()
    ds.representative_subset(X, 10, effort=0.01, **QUIET)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15 * X.nbytes


@pytest.mark.parametrize("test_size", [0, 0.0, 1.0, 10, -0.2, 20.0, True, "20%"])
def test_a_bad_test_size(test_size):
    with pytest.raises((TypeError, ValueError), match="test_size"):
        ds.split_rows(normal(10, 2), test_size)
