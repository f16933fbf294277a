"""The goal `Boundary` with ask and tell."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import doesample as ds

PLANE = ds.Space({"a": stats.norm(), "b": stats.norm()})


def wavy(runs):
    return runs.a + 0.3 * np.sin(2 * runs.b)


@pytest.fixture(scope="module")
def stored():
    sampler = ds.AdaptiveSampler(PLANE, goal=ds.Boundary((None, 3)), rng=0)
    for m in (12, 6, 6, 6):
        runs = sampler.ask(m)
        sampler.tell(runs, wavy(runs))
    return pickle.dumps(sampler)


def test_the_runs_gather_at_the_limit_and_give_its_probability(stored):
    sampler = pickle.loads(stored)
    found = ds.Boundary((None, 3)).result(sampler)
    exact = stats.norm.expect(lambda b: special.ndtr(0.3 * np.sin(2 * b) - 3))
    assert found.low < exact < found.high and found.value == pytest.approx(exact, rel=0.1)
    assert (abs(sampler.y[12:] - 3) < 0.5).sum() >= 8 and found.model is sampler.model


def test_other_limits_can_be_tried_on_the_same_runs(stored):
    found = ds.Boundary((0, None)).result(pickle.loads(stored))
    assert found.low < 0.5 < found.high


def test_pending_runs_are_kept_clear_of(stored):
    sampler, copy = pickle.loads(stored), pickle.loads(stored)
    runs = pd.concat([sampler.ask(1) for _ in range(6)])
    assert runs.iloc[:1].equals(copy.ask(1))
    assert (
        np.sort(np.linalg.norm(runs.to_numpy()[:, None] - runs.to_numpy(), axis=2))[:, 1].min()
        > 0.05
    )


def test_the_start_reaches_both_tails_of_every_variable():
    space = ds.Space({"u": ds.Real(0, 1), **{f"x{k}": stats.norm() for k in range(6)}})
    runs = ds.AdaptiveSampler(space, goal=ds.Boundary((0, 1)), rng=0).ask(16)
    normal = runs.drop(columns="u")
    assert (
        (normal.max() > 4).all() and (normal.min() < -4).all() and normal.abs().max().max() < 5.01
    )
    assert sorted((16 * runs.u).astype(int)) == list(range(16))


def test_more_runs_than_there_are_candidates(stored):
    assert len(pickle.loads(stored).ask(450).drop_duplicates()) == 450


def test_noise_allows_more_runs_than_a_space_has():
    space = ds.Space({"a": ds.Integer(1, 3), "b": ds.Integer(1, 2)})
    sampler = ds.AdaptiveSampler(space, goal=ds.Boundary((None, 4.5)), noise=True, rng=0)
    for _ in range(2):
        runs = sampler.ask(8)
        sampler.tell(runs, runs.a + runs.b + np.linspace(-0.1, 0.1, 8))
    assert ds.Boundary((None, 4.5)).result(sampler).value == pytest.approx(1 / 6, rel=0.05)


def test_a_curve_must_stay_within_its_limits():
    sampler, X = (
        ds.AdaptiveSampler([(0, 1)] * 2, goal=ds.Boundary((None, 1.5))),
        ds.sobol(24, 2, rng=0),
    )
    sampler.tell(X, X[:, :1] + X[:, 1:] * np.linspace(0, 1, 30))
    assert ds.Boundary((None, 1.5)).result(sampler).value == pytest.approx(0.125, rel=0.05)
    assert len(sampler.ask(3)) == 3


def test_results_that_the_limits_do_not_name_are_refused_and_nothing_is_lost():
    sampler = ds.AdaptiveSampler(PLANE, goal=ds.Boundary({"stress": (0, 1)}), rng=0)
    runs = sampler.ask(4)
    with pytest.raises(ValueError, match="limits names"):
        sampler.tell(runs, {"strain": runs.a})
    assert len(sampler.pending) == 4
    with pytest.raises(ValueError, match="tell some results first"):
        ds.Boundary((0, 1)).result(sampler)
