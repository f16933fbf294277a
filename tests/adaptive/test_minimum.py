"""find_minimum and Minimum, against answers from calculus, enumeration and SciPy."""

import math
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scipy

import doesample as ds
from tests.benchmarks.minima import MINIMA

SQUARE = [(0, 1), (0, 1)]


def find(f, bounds, n, **options):
    return ds.find_minimum(f, bounds, n, **{"rng": 0, "progress": False} | options)


def bowl(x):
    return (x[0] - 0.3) ** 2 + 2 * (x[1] - 0.6) ** 2


def told(X, y, bounds=((0, 9),), **options):
    sampler = ds.AdaptiveSampler(bounds, rng=0, **options)
    sampler.tell(X, y)
    return sampler


def test_the_lightest_beam_within_limits_on_sag_and_stress():
    def beam(width, height):
        inertia = width * height**3 / 12
        sag, stress = 5e3 * 1e9 / (3 * 210e3 * inertia), 5e6 * height / (2 * inertia)
        return {"mass": 7.85e-3 * width * height, "sag": sag, "stress": stress}

    # The mass falls with the width along either limit, so the narrowest beam is the lightest.
    height = max((12 * 5e12 / (630e3 * 4 * 20)) ** (1 / 3), (3e7 / (150 * 20)) ** 0.5)
    space = ds.Space({"width": ds.Real(20, 80), "height": ds.Real(40, 160)})
    found = find(beam, space, 14, limits={"sag": (None, 4), "stress": (None, 150)})
    again = beam(**found.x)
    assert found.feasible and again["sag"] <= 4 and again["stress"] <= 150
    assert found.fun == again["mass"] == found.y["mass"][found.index] == found.history[-1]
    assert found.fun == pytest.approx(beam(20, height)["mass"], rel=0.002)
    assert found.X.shape == (14, 2) and list(found.model.predict(found.X)) == list(again)


def test_a_minimum_where_two_limits_meet_is_that_of_slsqp():
    task, limits = MINIMA["G24"], {1: (None, 2), 2: (None, 0)}
    inside = {"type": "ineq", "fun": lambda x: task.highs - task(x[None])[0, 1:]}
    exact = scipy.optimize.minimize(lambda x: -x.sum(), [2.3, 3], constraints=inside)
    found = find(lambda x: task(x[None])[0], task.bounds, 18, limits=limits)
    assert found.feasible and exact.fun - 1e-6 <= found.fun < exact.fun + 0.01


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-30, -5e-30), (1e30, 1e33)])
def test_the_units_of_the_objective_do_not_matter(scale, shift):
    found = find(lambda x: shift + scale * (x[0] - 0.3) ** 2, [(0, 1)], 9)
    assert found.x == pytest.approx([0.3], abs=0.005) and found.fun == found.y.min()


def test_it_leaves_a_local_minimum():
    start = [[0], [0.15], [0.3], [0.45], [0.62], [0.92]]
    found = find(lambda x: (6 * x[0] - 2) ** 2 * np.sin(12 * x[0] - 4), [(0, 1)], 13, initial=start)
    assert found.x == pytest.approx([0.757249], abs=0.005)


def test_a_narrow_band_that_the_start_misses_is_found():
    found = find(lambda x: [x[0], np.exp(3 * x[0])], [(0, 1)], 10, limits={1: (3, 3.01)})
    assert np.isnan(found.history[:5]).all()
    assert found.feasible and math.log(3) <= 3 * found.fun <= math.log(3.01)


def test_a_limit_of_another_sign_than_all_the_results_is_reached():
    start = np.linspace(0, 0.8, 5)[:, None]
    limits = {1: (None, 0)}
    found = find(
        lambda x: [x[0], np.exp(-4 * x[0]) - 0.03], [(0, 1)], 11, limits=limits, initial=start
    )
    assert found.feasible and found.fun == pytest.approx(-math.log(0.03) / 4, abs=0.005)


def test_it_says_when_no_run_met_the_limits():
    with pytest.warns(ds.SamplingWarning, match="None of the 7 runs met the limits"):
        found = find(lambda x: [x[0], 2 - x[0]], [(0, 1)], 7, limits={1: (None, 0.5)})
    assert not found.feasible and found.x[0] == found.X.max() and np.isnan(found.history).all()


def test_it_says_when_every_run_failed():
    with pytest.warns(ds.SamplingWarning, match="None of the 6 runs"):
        found = find(lambda x: math.nan, SQUARE, 6, objective="mass")
    assert (found.x, found.feasible, found.model) == (None, False, None) and math.isnan(found.fun)


def test_equal_results_fill_the_space():
    found = find(lambda x: 3, SQUARE, 8)
    assert found.fun == 3 and ds.separation(found.X) > 0.1


def test_undeclared_noise_warns_and_a_kink_does_not():
    rng = np.random.default_rng(0)
    with pytest.warns(ds.SamplingWarning, match="noise=True"):
        find(lambda x: (x[0] - 0.3) ** 2 + rng.normal(0, 0.03), [(0, 1)], 16, batch=2)
    with warnings.catch_warnings(action="error"):
        assert find(lambda x: abs(x[0] - 0.337), [(0, 1)], 16).fun < 1e-3


def test_runs_that_fail_at_random_do_not_stop_the_search():
    fails = iter([1, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0])
    assert find(lambda x: math.nan if next(fails) else bowl(x), SQUARE, 16).fun < 1e-3


def test_failed_runs_are_avoided_where_the_model_points_at_them():
    def f(x):
        return math.nan if x[0] < 0.3 else x[0] + (x[1] - 0.5) ** 2

    found = find(f, SQUARE, 20)
    assert found.fun < 0.32 and np.isnan(found.y).sum() <= 10


def test_a_response_without_limits_may_fail():
    found = find(lambda x: {"a": math.nan, "b": (x[0] - 0.3) ** 2}, [(0, 1)], 9, objective="b")
    assert found.feasible and found.fun < 1e-4 and found.model is None


def test_with_noise_the_best_run_is_the_models_and_not_the_luckiest():
    X = np.linspace(0, 9, 46)[:, None]
    y = (X[:, 0] - 3) ** 2 / 9 + np.random.default_rng(0).normal(0, 0.2, 46)
    y[25] = y.min() - 0.01
    found = ds.Minimum().result(told(X, y, noise=True))
    predictions = found.model.predict(X)
    assert found.index == predictions.argmin() != 25 and abs(found.x[0] - 3) < 0.7
    assert found.fun == pytest.approx(predictions.min())


def test_with_noise_a_run_that_met_a_limit_by_luck_is_passed_over():
    X = np.linspace(0, 9, 46)[:, None]
    sag = 9 - X[:, 0] + np.random.default_rng(0).normal(0, 0.5, 46)
    sag[20] = 3.9
    sampler = told(X, {"mass": X[:, 0], "sag": sag}, noise=True)
    found = ds.Minimum(limits={"sag": (None, 4)}).result(sampler)
    assert found.feasible and 5 <= found.x[0] < 6 and sag[found.index] <= 4


def test_a_noisy_search_gathers_at_the_minimum():
    rng = np.random.default_rng(0)
    found = find(lambda x: bowl(x) + rng.normal(0, 0.02), SQUARE, 30, noise=True, batch=4)
    assert bowl(found.x) < 0.02 and np.median(bowl(found.X[14:].T)) < 0.05


def test_categories_integers_and_conditional_variables():
    def f(kind, layers, x, gap):
        return (x - 0.4) ** 2 + (layers - 3) ** 2 / 20 + (gap if kind == "b" else 0.5)

    gap = ds.Conditional(ds.Real(0, 1), when={"kind": "b"})
    kinds = ds.Categorical(["a", "b", "c"])
    space = ds.Space({"kind": kinds, "layers": ds.Integer(1, 6), "x": ds.Real(0, 1), "gap": gap})
    found = find(f, space, 26, batch=2)
    assert found.x["kind"] == "b" and found.x["layers"] == 3 and found.fun < 0.01
    assert f(**found.x) == found.fun and not found.X.duplicated().any()


def test_a_finite_space_is_run_in_full_without_repeats():
    space = ds.Space({"i": ds.Integer(1, 4), "x": ds.Real(0, 1, step=0.5)})
    found = find(lambda i, x: np.sin(5 * i + 7 * x), space, 12, batch=3)
    assert found.fun == min(np.sin(5 * i + 7 * x) for i in range(1, 5) for x in (0, 0.5, 1))
    assert not found.X.duplicated().any() and isinstance(found.x["i"], int)


def is_mixture(X):
    return abs(X.sum(axis=1) - 1) < 1e-8


def is_in_disc(X):
    return X.a**2 + X.b**2 <= 0.49


PARTS, SUM = dict.fromkeys("abc", ds.Real(0, 1)), ds.Linear(dict.fromkeys("abc", 1), low=1, high=1)
REGIONS = {  # and the squared distance from (0.8, 0.7, 0.1) to each
    "mixture": (PARTS, [SUM], 0.135, is_mixture),
    "log mixture": (dict.fromkeys("abc", ds.Real(0.01, 1, log=True)), [SUM], 0.13815, is_mixture),
    "half": (PARTS, [ds.Linear({"a": 1, "b": 1}, high=1)], 0.125, lambda X: X.a + X.b <= 1 + 1e-11),
    "disc": (PARTS, [is_in_disc], (1.13**0.5 - 0.7) ** 2, is_in_disc),
    "two of three": (PARTS, [ds.AtMost(2, list("abc"))], 0.01, lambda X: (X == 0).any(axis=1)),
}


@pytest.mark.parametrize("name", REGIONS)
def test_a_minimum_on_the_edge_of_a_constrained_space(name):
    variables, constraints, least, is_inside = REGIONS[name]
    space = ds.Space(variables, constraints=constraints)
    start = space.sample(16, rng=0)

    def f(a, b, c):
        return (a - 0.8) ** 2 + (b - 0.7) ** 2 + (c - 0.1) ** 2

    found = find(f, space, 20, initial=start)
    assert is_inside(found.X).all() and least - 1e-9 <= found.fun < least + 0.003


def test_an_unbounded_variable_is_not_run_far_out_in_its_tail():
    found = find(lambda x: x, ds.Space({"x": scipy.stats.norm()}), 7)
    assert found.fun == pytest.approx(scipy.stats.norm.ppf(0.001))


def test_a_told_run_that_breaks_the_constraints_is_not_the_answer():
    space = ds.Space({"x": ds.Real(0, 9)}, constraints=[lambda X: X.x > 2])
    with pytest.warns(ds.OutsideSpaceWarning):
        sampler = told(pd.DataFrame({"x": [10, 1, 3, 5]}), [0, 1, 3, 5], space)
    assert ds.Minimum().result(sampler).x["x"] == 3


def test_pending_runs_are_kept_apart_and_a_pickle_goes_on_alike():
    X = ds.sobol(8, 2, rng=0)
    goal = ds.Minimum("y", limits={"x": (0.4, None)})
    sampler = told(X, {"y": bowl(X.T), "x": X[:, 0]}, SQUARE, goal=goal)
    asked = np.vstack([sampler.ask(2), sampler.ask(), sampler.ask()])
    assert ds.separation(asked) > 0.01
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(sampler)).ask(), sampler.ask())


def test_a_journal_resumes_and_processes_change_nothing(tmp_path):
    calls, options = [], {"initial": 5, "batch": 2}
    first = find(bowl, SQUARE, 7, processes=2, **options)

    def f(x):
        calls.append(x)
        return bowl(x)

    find(f, SQUARE, 7, journal=tmp_path / "runs.jsonl", **options)
    longer = find(f, SQUARE, 9, journal=tmp_path / "runs.jsonl", **options)
    assert len(calls) == 9
    np.testing.assert_array_equal(longer.X[:7], first.X)


def test_an_asynchronous_search():
    with ThreadPoolExecutor(3) as pool:
        found = find(bowl, SQUARE, 18, executor=pool, asynchronous=True)
    np.testing.assert_allclose(found.y, bowl(found.X.T))
    assert found.fun < 0.01


def test_it_warns_if_most_workers_would_be_idle():
    with ThreadPoolExecutor(4) as pool, pytest.warns(ds.SamplingWarning, match="batch=4"):
        find(bowl, SQUARE, 6, executor=pool)


def test_a_tolerance_stops_it_within_that_of_the_minimum():
    found = find(bowl, SQUARE, 60, tolerance=0.01)
    assert len(found.X) < 30 and found.fun < 0.01 * bowl(ds.sobol(256, 2).T).std()
    with pytest.warns(ds.SamplingWarning, match="possible further improvement"):
        find(bowl, SQUARE, 6, tolerance=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Pass objective"),
        ({"objective": "Mass"}, "objective is 'Mass'"),
        ({"objective": 0}, "objective is 0"),
        ({"objective": "mass", "limits": {"stress": (0, 1)}}, "limits names"),
    ],
)
def test_options_that_do_not_fit_the_results_are_refused_and_lose_nothing(options, message):
    with pytest.raises(ValueError, match=message) as caught:
        find(lambda x: {"mass": x[0], "sag": x[1]}, SQUARE, 9, **options)
    assert len(caught.value.responses) == 5


@pytest.mark.parametrize("options", [{"objective": min}, {"objective": True}, {"limits": 3}])
def test_malformed_options_are_refused_before_any_run(options):
    with pytest.raises(TypeError, match="must be"):
        find(pytest.fail, SQUARE, 9, **options)
