import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist
from scipy.special import logsumexp

import doesample as ds

norms = st.sampled_from([1, 1.5, 2, 2.7, 3, 8, math.inf])
plans = st.builds(
    lambda n, d, seed: ds.random_uniform(n, d, rng=seed),
    st.integers(2, 140),
    st.integers(1, 9),
    st.integers(0, 999),
)


@given(plans, norms, st.sampled_from([0.3, 1, 2, 5, 7.25, 50, 101]))
def test_pair_metrics_agree_with_scipy(X, p, q):
    distances = pdist(X, "minkowski", p=p)
    np.testing.assert_allclose(ds.pairwise_distances(X, p=p), distances, rtol=1e-13)
    assert ds.separation(X, p=p) == pytest.approx(distances.min(), rel=1e-13)
    phi = math.exp(logsumexp(-q * np.log(distances)) / q)
    assert ds.phi_q(X, q=q, p=p) == pytest.approx(phi, rel=1e-12)
    mean_form = phi / len(distances) ** (1 / q)
    assert ds.phi_q(X, q=q, p=p, normalized=True) == pytest.approx(mean_form, rel=1e-12)


@given(plans, norms, st.integers(1, 70))
def test_d_max_agrees_with_scipy(X, p, k):
    S = ds.random_uniform(k, X.shape[1], rng=1000)
    assert ds.d_max(X, S, p=p, scaling="none") == pytest.approx(
        cdist(X, S, "minkowski", p=p).min(axis=1).max()
    )


@pytest.mark.parametrize("p", [1, 2, 3, math.inf])
def test_tree_paths_agree_with_brute_force(p):
    X, S = ds.random_uniform(1500, 2, rng=0), ds.random_uniform(1100, 2, rng=1)
    assert ds.separation(X, p=p) == pytest.approx(pdist(X, "minkowski", p=p).min(), rel=1e-13)
    assert ds.d_max(X, S, p=p) == pytest.approx(cdist(X, S, "minkowski", p=p).min(axis=1).max())
    assert ds.separation(np.vstack([X, X[700]]), p=p) == 0


@pytest.mark.parametrize("p", [1, 2, 3.5, math.inf])
@pytest.mark.parametrize("seed", range(4))
def test_skipping_pairs_by_the_first_column_loses_none(p, seed):
    X = ds.random_uniform(300 + 32 * seed, 3, rng=seed) * [1, 0.1**seed, 0.1**seed]
    assert ds.separation(X, p=p) == pytest.approx(pdist(X, "minkowski", p=p).min(), rel=1e-13)


def test_work_so_costly_that_it_is_cut_into_ranges_of_blocks():
    X = ds.random_uniform(100, 2000, rng=0)
    distances = pdist(X, "minkowski", p=3)
    np.testing.assert_allclose(ds.pairwise_distances(X, p=3), distances)
    assert ds.phi_q(X, q=5, p=3) == pytest.approx(np.sum(distances**-5) ** 0.2, rel=1e-12)
    nearest = cdist(X[:20], X[20:], "minkowski", p=3).min(axis=1)
    assert ds.d_max(X[:20], X[20:], p=3) == pytest.approx(nearest.max(), rel=1e-12)


def test_many_copies_of_a_point_are_quick():
    X = np.full((300_000, 2), 0.5)
    assert ds.separation(X) == 0
    assert ds.d_max(X + 0.25, X, p=1) == 0.5


@pytest.mark.parametrize(
    ("d", "size"), [(1, 1), (4, 1), (4, 1e30), (900, 1), (40, 1e-9), (40, 1e9)]
)
def test_max_projection_against_logarithms(d, size):
    X = size * ds.random_uniform(45, d, rng=d)
    i, j = np.triu_indices(45, 1)
    log_mean = logsumexp(-2 * np.log(abs(X[i] - X[j])).sum(axis=1)) - math.log(len(i))
    assert ds.max_projection(X) == pytest.approx(math.exp(log_mean / d), rel=1e-11, abs=0)


def test_decagon():
    angles = 2 * np.pi * np.arange(10) / 10
    X = np.column_stack([np.cos(angles), np.sin(angles)])
    assert ds.phi_q(X, q=2) == pytest.approx(math.sqrt(41.25))
    assert ds.phi_q(X + np.array([2, 3]), q=2) == pytest.approx(math.sqrt(41.25))


def test_phi_q_is_finite_for_close_points():
    X = [[0.0], [1e-6], [2e-6], [1.0]]
    exact = sum(Decimal(gap) ** -100 for gap in pdist(X)) ** Decimal("0.01")
    assert ds.phi_q(X, q=100) == pytest.approx(float(exact), rel=1e-14)


@pytest.mark.parametrize("n", [3, 200])
def test_duplicates(n):
    X = ds.random_uniform(n, 3, rng=0)
    X[-1] = X[0]
    assert ds.separation(X) == 0
    assert ds.phi_q(X) == ds.morris_mitchell(X) == ds.max_projection(X) == math.inf


def test_single_point():
    X = [[0.3, 0.4]]
    assert ds.pairwise_distances(X).shape == (0,)
    assert ds.separation(X) == math.inf
    assert ds.phi_q(X) == ds.phi_q(X, normalized=True) == ds.max_projection(X) == 0
    assert ds.compare_plans(X, [[0.1, 0.1]]) == 0


@pytest.mark.parametrize("size", [1e-300, 1e-170, 1e170, 1e300])
@pytest.mark.parametrize("p", [1, 2, 3, 2000, math.inf])
def test_metrics_scale_with_the_points(size, p):
    X = ds.random_uniform(40, 3, rng=0)
    assert ds.separation(X * size, p=p) / size == pytest.approx(ds.separation(X, p=p))
    assert ds.phi_q(X * size, p=p) * size == pytest.approx(ds.phi_q(X, p=p))
    assert ds.d_max(X * size, X[:3] * size, p=p) / size == pytest.approx(ds.d_max(X, X[:3], p=p))


def exact_comparison(A, B):
    a, b = (sorted(pdist(ranks, "sqeuclidean").tolist()) for ranks in (A, B))
    return (a < b) - (a > b)


@given(st.integers(2, 12), st.integers(1, 3), st.integers(0, 999))
def test_comparison_is_not_decided_by_rounding(n, d, seed):
    rng = np.random.default_rng(seed)
    A, B = (rng.permuted(np.tile(np.arange(n), (d, 1)), axis=1).T for _ in range(2))
    assert ds.compare_plans((A + 0.5) / n, (B + 0.5) / n) == exact_comparison(A, B)


def test_comparison_finds_a_late_difference():
    A = np.append(np.arange(1500), 9000)[:, None]
    B = np.append(np.arange(1500), 9001)[:, None]
    assert ds.compare_plans(A / 7, B / 7) == exact_comparison(A, B) == 1
    assert ds.compare_plans(B / 7, A / 7) == -1
    assert ds.compare_plans(A / 7, 3 - A / 7) == 0


def test_refusals():
    with pytest.raises(ValueError, match="same shape"):
        ds.compare_plans(np.eye(3), np.eye(3)[:2])
    with pytest.raises(ValueError, match="p must be at least 1"):
        ds.separation(np.eye(3), p=0.5)
    with pytest.raises(ValueError, match="need no such list"):
        ds.pairwise_distances(np.zeros((3_000_000, 1)))
