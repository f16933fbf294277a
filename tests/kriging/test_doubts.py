"""A model warns where its runs cannot tell its error, and only there."""

import numpy as np
import pytest
import scipy

import doesample as ds
from doesample.kriging._training import near_copies
from tests.benchmarks.arrangements import TRAPS, corner, grid, one_at_a_time, spread
from tests.kriging.cases import CUBE, X, runs_of, wave

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def diagonal(n, d, rng):
    return spread(n, d, rng)[:, [0, 1, 0]]


@pytest.mark.parametrize(
    "plan, words",
    [
        (one_at_a_time, "interactions"),
        (grid, "fewer than 4 values"),
        (corner, "part of the range"),
        (diagonal, "only together"),
    ],
)
def test_plans_that_cannot_tell_the_error(plan, words):
    runs = plan(30, 3, np.random.default_rng(0))
    with pytest.warns(ds.UncertainErrorWarning) as caught:
        model = ds.Kriging(CUBE).fit(runs, wave(runs))
    assert model.doubts_ == [str(warning.message) for warning in caught]
    assert words in " ".join(model.doubts_) and "in doubt" in repr(model)


@pytest.mark.parametrize("seed", range(5))
def test_a_spread_plan_raises_no_doubt(seed):
    runs = ds.latin_hypercube(30, 3, rng=seed)
    assert ds.Kriging(CUBE).fit(runs, wave(runs)).doubts_ == []


def test_categories_that_no_run_has():
    space = ds.Space({"kind": ds.Categorical(range(30)), "a": ds.Real(0, 1)})
    runs = runs_of(space, 60, 0)
    runs = runs[runs["kind"].astype(int) < 14]
    with pytest.warns(ds.UncertainErrorWarning, match=r"no run has \[14, 15"):
        ds.Kriging(space).fit(runs, runs["a"] + runs["kind"].astype(int) % 3)


@pytest.mark.parametrize("n, d", [(40, 1), (60, 2), (80, 3)])
def test_plain_noise_is_warned_of(n, d):
    runs = ds.latin_hypercube(n, d, rng=0)
    y = np.sin(4 * runs).sum(axis=1) + np.random.default_rng(0).normal(0, 0.1, n)
    with pytest.warns(ds.SamplingWarning, match="noise=True"):
        ds.Kriging().fit(runs, y)


def test_a_rounded_copy_that_disagrees_is_warned_of():
    with pytest.warns(ds.SamplingWarning, match="nearly the same"):
        ds.Kriging().fit(*TRAPS["one rounded copy, 0.01 off"][1](0)[:2])


def test_repeats_that_disagree_are_averaged_or_measure_the_noise():
    runs, y = np.vstack([X, X]), np.append(wave(X) + 0.1, wave(X) - 0.1)
    with pytest.warns(UserWarning, match="noise=True"):
        np.testing.assert_allclose(ds.Kriging().fit(runs, y).predict(X), wave(X), atol=1e-4)
    assert ds.Kriging(noise=True).fit(runs, y).noise_ == pytest.approx(0.11, rel=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_runs_that_crowd_under_a_skewed_input_are_not_near_copies(seed):
    X = np.exp(2 * scipy.special.ndtri(ds.latin_hypercube(60, 2, rng=seed)))
    points = X / X.max(axis=0)
    crowded = scipy.spatial.KDTree(points).query(points, [2])[0] < 0.003
    copies = near_copies(points, 2)
    assert crowded.sum() > 10 and (copies is None or np.count_nonzero(copies) <= 2)
