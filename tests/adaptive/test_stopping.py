"""A study does not stop on an estimate that its runs cannot support."""

import math
import warnings

import numpy as np
import pytest

import doesample as ds
from doesample.adaptive._accuracy import Accuracy
from doesample.adaptive._goal import Measure
from tests.adaptive.test_sampler import SQUARE, peak, study
from tests.adaptive.test_sampler_studies import relative_rmse

pytestmark = pytest.mark.filterwarnings("error")


class Flattering(Accuracy):
    """A goal whose measure is always perfect."""

    def __init__(self, doubts=lambda study: []):
        self.doubts = doubts

    def measure(self, study):
        return Measure(0.0, self.doubts(study))

    def validate(self, study, newest, tolerance):
        return []


def test_sweeps_as_a_start_do_not_end_the_study():
    def f(X):
        a, b, c, d = X.T
        return np.sin(6 * a * b) + np.exp(2 * a * c) + d**2

    designs, checks = ds.latin_hypercube(10, 3, rng=0), ds.sobol(512, 4, rng=0)
    sweeps = np.array([[*design, d] for design in designs for d in np.linspace(0, 1, 8)])
    X, y = study(f, 200, [(0, 1)] * 4, initial=sweeps, tolerance=0.1, batch=14)
    predicted = ds.Kriging([(0, 1)] * 4).fit(X, y).predict(checks)
    assert 80 < len(X) < 200 and relative_rmse(predicted, f(checks)) < 0.2


@pytest.mark.parametrize("goal", [None, Flattering()])
def test_every_category_is_run_before_a_study_stops(goal):
    space = ds.Space({"x": ds.Real(0, 1), "kind": ds.Categorical([f"k{i}" for i in range(30)])})
    X, _ = study(lambda x, kind: x, 150, space, goal=goal, tolerance=0.1)
    assert X.kind.nunique() == 30 and len(X) < 80


def test_a_category_that_the_constraints_rule_out_is_not_awaited():
    variables = {"x": ds.Real(0, 1), "kind": ds.Categorical(["a", "b", "c"])}
    space = ds.Space(variables, constraints=[lambda runs: runs["kind"] != "c"])
    with pytest.warns(ds.SamplingWarning, match="'c' has 0 of"):
        assert len(study(lambda x, kind: x, 60, space, tolerance=0.1)[0]) < 30


def test_neither_the_start_nor_a_measure_with_doubts_ends_a_study():
    options = {"tolerance": 0.1, "initial": 10, "batch": 5}
    assert len(study(peak, 30, goal=Flattering(), **options)[0]) == 15
    goal = Flattering(lambda study: ["Not yet."] * (len(study.told) < 25))
    assert len(study(peak, 30, goal=goal, **options)[0]) == 25
    with pytest.warns(ds.SamplingWarning, match="cannot be confirmed. Not yet."):
        study(peak, 20, goal=goal, **options)


@pytest.mark.parametrize("surprise", [0, 0.005])
def test_a_batch_that_the_model_did_not_foresee_delays_the_stop(surprise):
    calls = []

    def f(x):
        calls.append(x)
        return x.sum() + surprise * (len(calls) > 20) * np.sin(40 * x[0])

    X, y = study(f, 80, tolerance=0.1, initial=20, batch=5)
    with warnings.catch_warnings(action="ignore", category=ds.SamplingWarning):
        assert ds.Kriging(SQUARE).fit(X[:25], y[:25]).error_ < 0.1
    assert (len(X) == 25) == (not surprise)


def test_a_response_that_always_fails_does_not_hold_up_the_others():
    X, alone = ds.latin_hypercube(20, 2, rng=0), ds.AdaptiveSampler(SQUARE, rng=0)
    both = ds.AdaptiveSampler(SQUARE, rng=0)
    alone.tell(X, peak(X))
    both.tell(X, {"broken": [math.nan] * 20, "peak": peak(X)})
    np.testing.assert_allclose(both.ask(3), alone.ask(3))


def test_the_warnings_of_a_fit_are_issued_once_and_only_for_the_model():
    sampler, X = ds.AdaptiveSampler([(0, 1)] * 3, rng=0), ds.full_factorial([2, 2, 2])
    sampler.tell(X, X.sum(axis=1))
    sampler.ask(2)
    with pytest.warns(ds.UncertainErrorWarning):
        model = sampler.model
    assert sampler.model is model and sampler.error == model.error_
