"""Even pairs of columns, orthogonal plans, and runs added to a plan."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist, pdist

import doesample as ds
from doesample.optimal._annealing import make_chain, make_schedule, run_chains
from doesample.optimal._latin_bins import free_bins
from doesample.optimal._pairs import has_even_pairs, pair_limits
from tests.column_pairs import CIOPPA, largest_correlation, most_empty
from tests.optimal.test_latin import ORACLES, is_centred_latin, search

NAMES = [*ORACLES, "orthogonal"]


def assert_even(X):
    plain = [ds.latin_hypercube(*X.shape, rng=seed) for seed in range(2)]
    assert is_centred_latin(X)
    assert most_empty(X) < max(map(most_empty, plain)) + 0.06
    assert most_empty(X, 1) < max(most_empty(Y, 1) for Y in plain) + 0.13
    assert largest_correlation(X) < 4.5 / len(X) ** 0.5


@pytest.mark.parametrize("criterion", NAMES)
@pytest.mark.parametrize(
    ("n", "d", "effort"), [(1000, 4, 0.05), (5000, 8, 0.003), (4620, 19, 0.002)]
)
def test_no_pair_of_columns_is_much_worse_than_chance(criterion, n, d, effort):
    assert_even(search(n, d, criterion=criterion, effort=effort))


def test_a_large_plan_has_even_pairs_and_keeps_its_separation():
    X = search(20_000, 10, effort=0.05)
    assert_even(X)
    assert ds.separation(X, progress=False) > 0.41  # a random Latin hypercube has about 0.12


def test_a_criterion_that_favours_uneven_pairs_is_held_back():
    X = search(300, 30, criterion="l2_star", effort=0.15)
    assert has_even_pairs(X)
    plain = min(ORACLES["l2_star"](ds.latin_hypercube(300, 30, rng=seed)) for seed in range(5))
    assert ORACLES["l2_star"](X) < plain


@pytest.mark.parametrize("n", [60, 450])
def test_a_guard_keeps_its_limits_however_hot_the_chain(n):
    rng, side = np.random.default_rng(0), 7 if n == 60 else 21
    start = np.rint(search(n, 3, criterion="centered", effort=0.05) * n - 0.5)
    empty = round(most_empty((start + 0.5) / n, 1) * side**2)
    correlation = 2 * largest_correlation(start)
    limits = pair_limits(n, 3)._replace(correlation=correlation, empty_cells={side: empty})
    schedule = make_schedule(n, 3, "maximin", 10**7)._replace(hot=0.9, cold=0.9, block=40)
    chain = make_chain(start, "maximin", schedule, rng)
    chain.keep_pairs_even(limits)
    (ranks,) = run_chains([chain], schedule, 1, lambda share: None)
    assert np.mean(np.sort(ranks @ [1, n, n * n]) != np.sort(start @ [1, n, n * n])) > 0.5
    assert round(most_empty((ranks + 0.5) / n, 1) * side**2) <= empty
    assert largest_correlation(ranks) <= correlation


@pytest.mark.parametrize(("n", "d"), CIOPPA)
def test_orthogonal_plans_are_better_separated_than_cioppas(n, d):
    X = search(n, d, criterion="orthogonal", effort=1 if n < 40 else 0.03)
    assert is_centred_latin(X) and largest_correlation(X) <= 0.02
    assert pdist(X).min() >= 1.2 * CIOPPA[n, d][1]


@pytest.mark.parametrize(("n", "d"), [(10, 2), (23, 9), (50, 3), (60, 50), (401, 6), (450, 300)])
def test_orthogonal_plans_of_other_sizes(n, d):
    X = search(n, d, criterion="orthogonal", effort=0.05 if n < 450 else 0.002)
    assert is_centred_latin(X) and largest_correlation(X) <= 0.02


@pytest.mark.parametrize("n", [6, 7, 8])
def test_a_small_orthogonal_plan_is_the_best_of_all(n):
    def rank(X):
        return round(max(largest_correlation(X), 0.02), 9), -round(pdist(X).min(), 9)

    orders = np.array(list(itertools.permutations(range(n))))
    nearly = orders[np.abs((orders - (n - 1) / 2) @ np.arange(n)) <= 1]
    best = min(rank((np.column_stack([range(n), order]) + 0.5) / n) for order in nearly)
    assert rank(search(n, 2, criterion="orthogonal")) == best


def test_an_orthogonal_plan_that_cannot_exist_warns():
    with pytest.warns(UserWarning, match="correlation of 0.5"):
        assert is_centred_latin(search(3, 2, criterion="orthogonal"))


@pytest.mark.parametrize("seed", range(4))
def test_added_runs_keep_most_of_a_fresh_plans_separation(seed):
    old = search(20, 3, rng=seed)
    X = search(40, 3, initial=old, rng=seed)
    assert np.array_equal(X[:20], old) and ds.is_latin(X)
    assert pdist(X).min() >= 0.8 * pdist(search(40, 3, rng=seed)).min()


@pytest.mark.filterwarnings("ignore:The plan is not exactly Latin")
@pytest.mark.parametrize("criterion", [*ORACLES, ds.phi_q])
def test_added_runs_are_the_best_of_all(criterion):
    old, score = ds.latin_hypercube(5, 2, rng=3), ORACLES.get(criterion, criterion)
    first, second = ds.extend_latin(old, 5, centered=True, rng=0)[5:].T
    plans = (np.vstack([old, np.c_[first, order]]) for order in itertools.permutations(second))
    least, X = min(map(score, plans)), search(10, 2, criterion=criterion, initial=old, effort=0.3)
    assert ds.is_latin(X) and score(X) <= least + 0.01 * abs(least) + 1e-6


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(
    count=st.integers(0, 12),
    new=st.integers(0, 12),
    d=st.integers(1, 4),
    levels=st.sampled_from([1, 4, 1000]),
    criterion=st.sampled_from(NAMES),
    seed=st.integers(0, 2**32),
)
def test_any_old_runs_are_kept_and_new_ones_have_bins_to_themselves(
    count, new, d, levels, criterion, seed
):
    old = np.random.default_rng(seed).integers(levels + 1, size=(count, d)) / levels
    n = max(count + new, d + 1)
    X = search(n, d, criterion=criterion, initial=old, effort=0.002, rng=seed)
    assert X.shape == (n, d) and np.array_equal(X[:count], old)
    for bins in np.minimum(X.T * n + 1e-12, n - 1).astype(int):
        assert (np.bincount(bins)[bins[count:]] == 1).all()


@pytest.mark.parametrize("seed", range(5))
def test_old_runs_that_share_bins_are_moved_least(seed):
    old = np.random.default_rng(seed).beta(2, 5, (12, 1))
    taken = linear_sum_assignment((17 * old - 0.5 - np.arange(17)) ** 2)[1]
    assert free_bins(old, 17).free.ravel().tolist() == sorted(set(range(17)) - set(taken))
    with pytest.warns(UserWarning, match="not exactly Latin"):
        search(17, 1, initial=old)


@pytest.mark.parametrize(("count", "n"), [(300, 600), (20, 500), (500, 1500)])
def test_runs_added_to_a_large_plan_keep_their_distance(count, n):
    def nearest_to_new(X):
        return min(cdist(X[count:], X[:count]).min(), pdist(X[count:]).min())

    old = ds.latin_hypercube(count, 3, rng=0)
    X = search(n, 3, initial=old, effort=0.2)
    assert ds.is_latin(X) and nearest_to_new(X) > 0.6 * n ** (-1 / 3)


@pytest.mark.parametrize(("count", "n"), [(15, 30), (250, 500)])
def test_added_runs_cancel_the_correlations_of_the_old(count, n):
    X = search(
        n, 5, initial=ds.latin_hypercube(count, 5, rng=0), criterion="orthogonal", effort=0.1
    )
    assert ds.is_latin(X) and largest_correlation(X) <= 0.02


def test_old_runs_on_a_log_scale_are_not_read_as_linear_in_silence():
    runs = ds.Space({"rate": ds.Real(1e-3, 1, log=True)}).sample(1, rng=0)
    with pytest.warns(UserWarning, match="log scale"):
        search(2, 1, initial=runs)


def test_too_many_runs_to_search_warn():
    with pytest.warns(UserWarning, match="matched at random"):
        assert ds.is_latin(search(5000, 3, initial=ds.latin_hypercube(50, 3, rng=0), effort=1e-3))
