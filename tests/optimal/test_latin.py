"""Optimal Latin hypercubes and best_of, against brute force, SciPy and published designs."""

import functools
import itertools
import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from scipy.stats import qmc

import doesample as ds
from doesample._base.progress import Progress
from doesample.optimal._annealing import (
    even_patterns,
    make_chain,
    make_schedule,
    run_chains,
    search_patterns,
)
from tests.isolated import run_python

search = functools.partial(ds.optimal_latin_hypercube, rng=0, workers=1, progress=False)


def unanchored(X):
    d = X.shape[1]
    pairs = (1 - np.maximum(X[:, None], X)) * np.minimum(X[:, None], X)
    return pairs.prod(axis=2).mean() - 2.0 ** (1 - d) * (X * (1 - X)).prod(axis=1).mean() + 12.0**-d


def maxpro(X):
    first, second = np.triu_indices(len(X), 1)
    return np.mean((X[first] - X[second]).prod(axis=1) ** -2.0) ** (1 / X.shape[1])


ORACLES = {
    "maximin": lambda X: -pdist(X).min(),
    "phi_q": lambda X: (pdist(X) ** -50.0).sum() ** (1 / 50),
    "maxpro": maxpro,
    "correlation": lambda X: (np.triu(np.corrcoef(X.T), 1) ** 2).sum(),
    "centered": functools.partial(qmc.discrepancy, method="CD"),
    "wraparound": functools.partial(qmc.discrepancy, method="WD"),
    "mixture": functools.partial(qmc.discrepancy, method="MD"),
    "l2_star": functools.partial(qmc.discrepancy, method="L2-star"),
    "unanchored": unanchored,
}
ORACLES["morris_mitchell"] = ORACLES["maximin"]
each_criterion = pytest.mark.parametrize("criterion", ORACLES)


def is_centred_latin(X):
    centres = (np.arange(len(X)) + 0.5) / len(X)
    return all(np.array_equal(np.sort(column), centres) for column in X.T)


def squared_separation(X):
    return round(pdist(X * len(X), "sqeuclidean").min())


@functools.cache
def every_design(n, d):
    orders = itertools.product(itertools.permutations(range(n)), repeat=d - 1)
    return [(np.column_stack([range(n), *columns]) + 0.5) / n for columns in orders]


@each_criterion
@pytest.mark.parametrize(("n", "d"), [(2, 6), (3, 4), (4, 3), (6, 2)])
def test_small_designs_are_the_best_of_all(criterion, n, d):
    score = ORACLES[criterion]
    found = search(n, d, criterion=criterion, effort=0.2)
    assert score(found) == pytest.approx(min(map(score, every_design(n, d))))


@pytest.mark.parametrize("q", [1, 2, 3, 7, 100, 1000])
def test_every_power_is_optimised(q):
    least = min(ds.phi_q(X, q=q) for X in every_design(6, 2))
    assert ds.phi_q(search(6, 2, criterion="phi_q", q=q, effort=0.2), q=q) == pytest.approx(least)


@pytest.mark.parametrize("criterion", ["maximin", "morris_mitchell"])
def test_ties_go_to_the_fewest_closest_pairs(criterion):
    def first_distances(X):
        distances = np.rint(pdist(X * len(X), "sqeuclidean"))
        return distances.min(), -np.sum(distances == distances.min())

    best = max(map(first_distances, every_design(6, 2)))
    assert first_distances(search(6, 2, criterion=criterion, effort=0.3)) == best


@given(
    n=st.integers(1, 40),
    d=st.integers(1, 12),
    criterion=st.sampled_from(list(ORACLES)),
    effort=st.sampled_from([1e-300, 1e-4, 0.003]),
    seed=st.integers(0, 2**32),
)
def test_always_latin_at_cell_centres(n, d, criterion, effort, seed):
    X = search(n, d, criterion=criterion, effort=effort, rng=seed)
    assert X.shape == (n, d) and X.dtype == np.float64 and X.flags.c_contiguous
    assert is_centred_latin(X)


# Squared separations from spacefillingdesigns.nl, as packaged by the R package sfd.
@pytest.mark.parametrize(
    ("n", "d", "tabulated"), [(10, 3, 27), (20, 2, 18), (50, 2, 52), (100, 2, 109), (50, 5, 834)]
)
def test_default_effort_reaches_published_separations(n, d, tabulated):
    assert squared_separation(search(n, d)) >= tabulated


# Squared centred discrepancies from UniDOE.
@pytest.mark.parametrize(("n", "d", "tabulated"), [(10, 3, 0.0073981), (30, 5, 0.0051015)])
def test_default_effort_nears_published_discrepancies(n, d, tabulated):
    assert qmc.discrepancy(search(n, d, criterion="centered")) < 1.01 * tabulated


@pytest.mark.parametrize("criterion", [name for name in ORACLES if name != "morris_mitchell"])
@pytest.mark.parametrize(("n", "d"), [(25, 4), (430, 4)])
def test_one_chain_beats_random_plans_in_whole_and_in_blocks(criterion, n, d):
    score, rng = ORACLES[criterion], np.random.default_rng(0)
    schedule = make_schedule(n, d, criterion, 10**5 * n)
    chain = make_chain(ds.uniform_projection(n, d, rng=rng), criterion, schedule, rng)
    (ranks,) = run_chains([chain], schedule, 1, lambda share: None)
    X = (ranks + 0.5) / n
    assert is_centred_latin(X)
    assert score(X) < min(score(ds.latin_hypercube(n, d, centered=True, rng=rng)) for _ in range(8))


@pytest.mark.parametrize("criterion", [name for name in ORACLES if name != "morris_mitchell"])
def test_a_chain_that_never_cools_still_returns_the_best_it_met(criterion):
    start = np.rint(search(12, 3, criterion=criterion, effort=0.05) * 12 - 0.5).astype(np.int64)
    schedule = make_schedule(12, 3, criterion, 10**6)._replace(hot=0.9, cold=0.9)
    chain = make_chain(start, criterion, schedule, np.random.default_rng(0))
    (ranks,) = run_chains([chain], schedule, 1, lambda share: None)
    before, after = (ORACLES[criterion]((R + 0.5) / 12) for R in (start, ranks))
    assert after <= before + 1e-12


@given(
    n=st.integers(2, 300),
    d=st.integers(2, 10),
    criterion=st.sampled_from(["maximin", "maxpro", "centered"]),
    seed=st.integers(0, 2**32),
)
def test_periodic_designs_are_latin(n, d, criterion, seed):
    rng, bar = np.random.default_rng(seed), Progress(1, "", False)
    for patterns in (search_patterns, even_patterns):
        assert is_centred_latin((patterns(n, d, criterion, 10**4, rng, bar) + 0.5) / n)


@pytest.mark.parametrize(
    "criterion", ["maximin", "phi_q", "maxpro", "mixture", "correlation", "orthogonal"]
)
@pytest.mark.parametrize(("n", "d", "effort"), [(12, 3, 0.3), (420, 3, 0.1)])
def test_workers_change_nothing(criterion, n, d, effort):
    one, *others = (search(n, d, criterion=criterion, effort=effort, workers=w) for w in (1, 2, 7))
    assert all(np.array_equal(one, other) for other in others)


def test_portable_and_vector_paths_agree():
    source = f"""
        import doesample as ds
        for criterion in {[*ORACLES, "orthogonal"]}:
            X = ds.optimal_latin_hypercube(23, 4, criterion=criterion, effort=0.02, rng=0)
            print(X.tolist())
    """
    assert run_python(source) == run_python(source, DOESAMPLE_PORTABLE="1")


def test_seeds_differ_and_generators_advance():
    rng = np.random.default_rng(5)
    first, second = (search(15, 3, effort=0.01, rng=rng) for _ in range(2))
    assert np.array_equal(first, search(15, 3, effort=0.01, rng=5))
    assert not np.array_equal(first, second)


@each_criterion
def test_far_more_columns_than_rows(criterion):
    X = search(6, 600, criterion=criterion, effort=0.005)
    assert is_centred_latin(X)


def test_many_points_need_no_table_of_all_pairs():
    tracemalloc.start()
    X = search(100_000, 3, effort=0.02)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert is_centred_latin(X) and peak < 10 * X.nbytes
    assert ds.separation(X) > 0.8 * 100_000 ** (-1 / 3)


def test_a_function_gets_the_best_plan_that_it_saw():
    seen = []

    def manhattan(X):
        assert is_centred_latin(X)
        seen.append(ds.phi_q(X, p=1))
        X[:] = 0  # the search must not depend on the array that it hands out
        return seen[-1]

    X = search(10, 3, criterion=manhattan, effort=0.2)
    assert ds.phi_q(X, p=1) == min(seen) < seen[0]


def test_a_function_may_reject_plans_with_infinity():
    X = search(6, 2, criterion=lambda X: math.inf if X[0, 0] > 0.1 else ds.phi_q(X))
    assert X[0, 0] < 0.1


def test_separation_itself_is_maximised():
    assert np.array_equal(search(9, 2, criterion=ds.separation), search(9, 2))
    by_name, by_function = (
        ds.best_of(ds.latin_hypercube, 9, 2, metric=metric, rng=0)
        for metric in ("maximin", ds.separation)
    )
    assert np.array_equal(by_name, by_function)


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"n": 0}, ValueError, "n must be at least 1"),
        ({"d": 2.0}, TypeError, "d must be a whole number"),
        ({"n": 10**12}, ValueError, "memory"),
        ({"n": 3, "d": 10**6, "criterion": "correlation"}, ValueError, "memory"),
        ({"criterion": "maxmin"}, ValueError, "Did you mean 'maximin'"),
        ({"criterion": "star"}, ValueError, "criterion must be one of"),
        ({"criterion": lambda X: math.nan}, ValueError, "NaN"),
        ({"criterion": lambda X: X[0]}, TypeError, "one number"),
        ({"criterion": lambda X: None}, TypeError, "one number"),
        ({"criterion": "orthogonal", "d": 8}, ValueError, "need more than 8 points"),
        ({"initial": np.full((9, 2), 0.5)}, ValueError, "pass n=17"),
        ({"initial": [[0.5, 0.5, 0.5]]}, ValueError, "initial must have 2 column"),
        ({"initial": [[0.5, 7]]}, ValueError, "unscale"),
        ({"q": 0}, ValueError, "q must be at least 1"),
        ({"n": 1, "effort": 0}, ValueError, "effort"),
        ({"n": 1, "progress": "no"}, TypeError, "progress"),
        ({"workers": 0}, ValueError, "workers"),
    ],
)
def test_bad_input(options, error, text):
    with pytest.raises(error, match=text):
        search(**{"n": 8, "d": 2} | options)


@pytest.mark.parametrize("metric", [name for name in ORACLES if name != "morris_mitchell"])
def test_best_of_keeps_the_best_draw(metric):
    rng = np.random.default_rng(3)
    drawn = [ds.random_uniform(9, 3, rng=rng) for _ in range(30)]
    expected = min(drawn, key=ORACLES[metric])
    for given_as in (metric, ORACLES[metric]):
        found = ds.best_of(ds.random_uniform, 9, 3, metric=given_as, tries=30, rng=3)
        assert np.array_equal(found, expected)


def test_best_of_breaks_ties_by_sorted_distances_and_survives_a_reused_array():
    designs, buffer = iter(every_design(5, 2)), np.empty((5, 2))

    def plan(n, d, rng):
        buffer[:] = next(designs)
        return buffer

    def distances(X):
        return np.sort(pdist(X)).round(9).tolist()

    assert distances(ds.best_of(plan, 5, 2, tries=120)) == max(map(distances, every_design(5, 2)))


@pytest.mark.parametrize("metric", [name for name in ORACLES if name != "morris_mitchell"])
def test_best_of_one_point(metric):
    assert ds.best_of(ds.latin_hypercube, 1, 2, metric=metric, tries=3, rng=0).shape == (1, 2)


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"plan": "latin"}, TypeError, "plan must be a function.*sampler"),
        (
            {"plan": lambda n, d, rng: np.zeros((n + 1, d))},
            ValueError,
            r"shape \(5, \d\), got \(6, ",
        ),
        ({"plan": lambda n, d, rng: np.full((n, d), np.nan)}, ValueError, "finite"),
        ({"tries": 0}, ValueError, "tries must be at least 1"),
        ({"tries": 10**12}, ValueError, "tries must be at most"),
        ({"metric": "phi"}, ValueError, "Did you mean 'phi_q'"),
    ],
)
def test_best_of_bad_input(options, error, text):
    with pytest.raises(error, match=text):
        ds.best_of(**{"plan": ds.latin_hypercube, "n": 5, "d": 2} | options)
