"""Adaptive studies in a Space, with names, noise and a tolerance, and their surrogates' plots."""

import math
import pickle
import time

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint

import doesample as ds
from doesample.adaptive._auto import Gains
from doesample.adaptive._errors import uniform_map
from doesample.kriging.model import surrogate_of
from tests.adaptive.test_sampler import SQUARE, each_criterion, peak, spline_error, study, told


def is_cool(runs):
    return runs["rate"] * runs["layers"] < 2


KILN = ds.Space(
    {
        "rate": ds.Real(0.01, 1, log=True),
        "heat": ds.Real(20, 40),
        "layers": ds.Integer(1, 4),
        "alloy": ds.Categorical(["tin", "brass"]),
    },
    constraints=[is_cool, LinearConstraint([0, 1, 2], ub=44)],
)
BLEND = ds.Space(dict.fromkeys("abc", ds.Real(0, 1)), constraints=[LinearConstraint([1] * 3, 1, 1)])
SIX_RUNS = ds.Space({"layers": ds.Integer(1, 3), "alloy": ds.Categorical(["tin", "brass"])})


def fire(rate, heat, layers, alloy):
    strength = np.sin(heat / 6) * np.sqrt(layers) + (alloy == "tin") * 0.5 + np.log(rate) / 4
    return {"strength": strength, "cost": heat * layers}


def relative_rmse(predicted, truth):
    return np.sqrt(np.mean((predicted - truth) ** 2, axis=0)) / np.std(truth, axis=0)


def test_the_released_names_are_the_same_things():
    assert ds.LipschitzSampler is ds.AdaptiveSampler and ds.lipschitz_sample is ds.adaptive_sample


def test_gains_are_the_fall_in_error_on_fitting_again():
    X, candidates, probes = np.split(ds.random_uniform(60, 2, rng=0), [12, 20])
    masses, layout = (
        ds.random_uniform(1, 40, rng=1)[0],
        surrogate_of(told(X, peak(X)).model).inputs.layout(),
    )
    errors = uniform_map(layout, np.ones(2), len(X), noise=False)

    def left(runs):
        return masses @ errors.process(runs).variance(errors.coordinates(probes))

    gains = Gains(errors, X, candidates, probes, masses)
    for row in (0, 1):
        expected = [left(X) - left(np.vstack([X, one])) for one in candidates[row:]]
        np.testing.assert_allclose(gains()[row:], expected, atol=1e-7)
        gains.take(row)
        X = np.vstack([X, candidates[row]])


def test_auto_gains_where_few_inputs_matter():
    def f(X):
        return np.sin(6 * X[..., 1] + 3 * X[..., 5] ** 2) * np.exp(X[..., 5])

    checks, bounds = ds.sobol(512, 8, rng=0), [(0, 1)] * 8
    ours, latin = (
        relative_rmse(ds.Kriging(bounds).fit(X, f(X)).predict(checks), f(checks))
        for X in (study(f, 50, bounds, batch=6)[0], ds.latin_hypercube(50, 8, rng=0))
    )
    assert ours < latin / 2


def test_a_study_in_a_space_survives_a_crash_and_meets_its_tolerance(tmp_path):
    calls = []

    def fragile(**run):
        calls.append(run)
        if len(calls) == 17:
            raise KeyboardInterrupt
        return fire(**run)

    options = {"tolerance": 0.01, "journal": tmp_path / "kiln.jsonl"}
    with pytest.raises(KeyboardInterrupt):
        study(fragile, 200, KILN, **options)
    X, y = study(fragile, 200, KILN, **options)
    assert len(calls) == len(X) + 1 < 100 and not X.duplicated().any()
    assert is_cool(X).all() and (X.heat + 2 * X.layers <= 44).all()
    assert X.dtypes.equals(KILN.from_unit([[0.5] * 4]).dtypes)
    pd.testing.assert_frame_equal(y, pd.DataFrame(fire(**X)))
    checks = KILN.sample(200, rng=1, effort=0.05)
    errors = relative_rmse(ds.Kriging(KILN).fit(X, y).predict(checks), pd.DataFrame(fire(**checks)))
    assert errors.max() < 0.02
    again, _ = study(fragile, 200, KILN, **options | {"rng": None, "tolerance": 0.5})
    assert again.equals(X) and len(calls) == len(X) + 1


@each_criterion
def test_proposals_keep_an_equality_and_pickle(criterion):
    sampler = ds.AdaptiveSampler(BLEND, criterion=criterion, rng=0)
    assert list(sampler.X) == list(sampler.pending) == list("abc")
    runs = sampler.ask(8)
    sampler.tell(runs.iloc[:6, ::-1].round(7).assign(notes="ok"), runs.a[:6] ** 2)
    assert sampler.pending.equals(runs[6:].reset_index(drop=True))
    twin, more = pickle.loads(pickle.dumps(sampler)), sampler.ask(5)
    assert twin.ask(5).equals(more)
    np.testing.assert_allclose(more.sum(axis=1), 1)
    assert ds.separation(pd.concat([runs, more]).to_numpy()) > 0.05


@each_criterion
def test_a_finite_space_is_used_up_and_no_more(criterion):
    def f(layers, alloy):
        return layers**2 * len(alloy)

    assert len(study(f, 6, SIX_RUNS, criterion=criterion)[0].drop_duplicates()) == 6
    with pytest.raises(ValueError, match="only 6 feasible"):
        study(lambda **run: pytest.fail("run"), 7, SIX_RUNS, criterion=criterion)
    sampler = ds.AdaptiveSampler(SIX_RUNS, criterion=criterion, rng=0)
    sampler.ask(4)
    with pytest.raises(ValueError, match="only 2 feasible"):
        sampler.ask(3)
    assert len(sampler.pending) == 4


def test_distributions_and_fixed_variables():
    space = ds.Space({"load": stats.norm(5, 2), "k": stats.poisson(3), "g": ds.Real(9.8, 9.8)})
    X, _ = study(lambda load, k, g: load**2 + k * g, 24, space, batch=7)
    assert (X.g == 9.8).all() and (X.load - 5).abs().max() < 10 and not X.duplicated().any()


def test_noise_repeats_runs_and_the_journal_keeps_each(tmp_path):
    rng, options = np.random.default_rng(0), {"noise": True, "journal": tmp_path / "j", "batch": 8}
    X, y = study(lambda layers, alloy: layers + rng.normal(0, 0.3), 30, SIX_RUNS, **options)
    assert len(X.drop_duplicates()) == 6 and len(set(y)) == 30
    again = study(lambda **run: pytest.fail("run"), 30, SIX_RUNS, **options)
    assert again[0].equals(X) and np.array_equal(again[1], y)


def test_with_noise_the_tolerance_is_on_the_mean():
    rng, checks = np.random.default_rng(0), ds.sobol(256, 2, rng=0)

    def mean(X):
        return np.sin(4 * X[..., 0]) + X[..., 1]

    X, y = study(lambda x: mean(x) + rng.normal(0, 0.2), 400, noise=True, tolerance=0.15)
    predicted = ds.Kriging(SQUARE, noise=True).fit(X, y).predict(checks)
    assert len(X) < 200 and relative_rmse(predicted, mean(checks)) < 0.25


def test_a_tolerance_that_is_missed_warns_and_a_flat_start_does_not_stop():
    with pytest.warns(UserWarning, match=r"estimated error is \d\.[\de-]+, and tolerance=1e-06"):
        assert len(study(peak, 20, tolerance=1e-6, batch=10)[0]) == 20
    with pytest.warns(UserWarning, match=r"cannot be confirmed.*results are equal"):
        assert len(study(lambda x: 0.0, 24, tolerance=0.1, batch=12)[0]) == 24


def test_a_region_that_fails_does_not_keep_a_study_going():
    X, y = study(lambda x: x[0] ** 2 + x[1] if x[0] < 0.7 else math.nan, 80, tolerance=0.02)
    assert len(X) < 50 and np.isnan(y).mean() < 0.3


def test_many_responses_count_by_their_components():
    X, y = study(lambda x: peak(x) * np.arange(40) + x[0], 60, batch=14)
    assert y.shape == (60, 40) and spline_error(X) < spline_error(ds.fill_gaps(X[:1], 59)) / 2


def test_the_model_and_its_error_follow_the_results():
    sampler, checks = ds.AdaptiveSampler(KILN, rng=0), KILN.sample(100, rng=1, effort=0.05)
    with pytest.raises(ValueError, match="tell some"):
        _ = sampler.model
    for m in (20, 15):
        runs = sampler.ask(m)
        sampler.tell(runs, [fire(**run) for run in runs.to_dict("records")])
        model = sampler.model
        assert model is sampler.model and len(model.loo_predictions_) == len(sampler.X)
    true = relative_rmse(model.predict(checks), pd.DataFrame(fire(**checks)))
    assert 0.1 < true["strength"] / sampler.error["strength"] < 2


def test_tell_matches_columns_rows_and_responses_by_their_labels():
    sampler = ds.AdaptiveSampler([(0, 1), (0, 10)])
    X = pd.DataFrame({"a": [0.1, 0.2], "b": [0.3, 0.4]}, [7, 3])
    y = pd.DataFrame({"lift": [1, 2], "drag": [3, 4]}, [7, 3])
    sampler.tell(X, y[::-1])
    sampler.tell(X[["b", "a"]], y[["drag", "lift"]])
    sampler.tell(pd.Series({"b": 0.3, "a": 0.1}), pd.Series({"drag": 3, "lift": 1}))
    sampler.tell(X[1:], y.loc[3][::-1])
    assert sampler.X.tolist() == X.to_numpy().tolist() * 3
    assert sampler.y.tolist() == y.to_numpy().tolist() * 3
    for runs, results in [(X, y.add_suffix("s")), (X.add_suffix("s"), y), (X, y.set_axis([7, 4]))]:
        with pytest.raises(ValueError, match=r"same labels|no column"):
            sampler.tell(runs, results)
    sampler.tell({"b": 5, "a": 1}, {"drag": 6, "lift": 5})
    sampler.tell(X, [None, {"drag": 8, "lift": 7}])
    sampler.tell(X, {"drag": y.drag[::-1], "lift": [1, 2]})
    expected = [[5, 6], [math.nan] * 2, [7, 8], [1, 3], [2, 4]]
    np.testing.assert_array_equal(sampler.y[["lift", "drag"]][6:], expected)


def test_initial_thresholds_and_series_go_by_their_labels():
    start = ds.scale(ds.latin_hypercube(10, 2, rng=0), [(0, 1), (0, 2)])
    options = {"criterion": "lipschitz", "batch": 5}

    def vector(x):
        return [peak(x), 100 * x[0] ** 3]

    def series(x):
        return pd.Series(vector(x), ["p", "q"])[:: 1 if x[0] == start[0, 0] or x[1] < 1 else -1]

    expected = study(vector, 20, [(0, 1), (0, 2)], initial=start, threshold=[0.1, 90], **options)
    options |= {"initial": pd.DataFrame(start[:, ::-1], columns=["b", "a"])}
    found = study(series, 20, {"a": (0, 1), "b": (0, 2)}, threshold={"q": 90, "p": 0.1}, **options)
    np.testing.assert_array_equal(np.hstack(found), np.hstack(expected))


def test_worker_processes_contain_a_run_that_hangs():
    def f(x):
        while x[0] == 0:
            time.sleep(0.1)
        return {"sum": x.sum()}

    with pytest.warns(UserWarning, match="1 of 6 runs failed"):
        X, y = study(f, 6, initial=[[0, 0]] + [[k / 6, 0.5] for k in range(1, 5)], timeout=2)
    np.testing.assert_allclose(y["sum"], [math.nan, *X[1:].sum(axis=1)])


def test_the_plots_of_a_surrogate():
    runs = KILN.sample(24, rng=0, effort=0.05)
    y = pd.DataFrame(fire(**runs))
    y.loc[3] = math.nan
    model = ds.Kriging(KILN).fit(runs, y)
    marks = ds.plot.leave_one_out(model, y.iloc[::-1, ::-1], response="cost").collections[0]
    expected = np.column_stack([y.cost, model.loo_predictions_.cost])
    np.testing.assert_allclose(marks.get_offsets(), np.delete(expected, 3, axis=0))
    line = ds.plot.learning_curve(runs[:12], y.strength[:12]).lines[0]
    assert line.get_ydata()[-1] == ds.Kriging().fit(runs[:12], y.strength[:12]).error_
    at = {"rate": 0.1, "heat": 30, "layers": 4, "alloy": "tin"}
    figure = ds.plot.slices(model, at=at, response="strength")
    assert [ax.get_xlabel() for ax in figure.axes] == list(at)
    heat, shown = figure.axes[1].lines[0].get_xydata().T
    heat, shown = heat[np.isfinite(shown)], shown[np.isfinite(shown)]
    assert 35.5 < heat.max() < 36 + 1e-9
    np.testing.assert_allclose(shown, model.predict(pd.DataFrame(at | {"heat": heat})).strength)
    with pytest.raises(ValueError, match="strength"):
        ds.plot.slices(model)
    plt.close("all")


@each_criterion
def test_a_study_goes_on_in_a_narrowed_space(criterion, tmp_path):
    def f(heat, alloy):
        return heat**2 * len(alloy)

    wide = ds.Space({"heat": ds.Real(20, 60), "alloy": ds.Categorical(["tin", "brass", "zinc"])})
    narrow = ds.Space({"heat": ds.Real(20, 40), "alloy": ds.Categorical(["zinc", "brass"])})
    options = {"criterion": criterion, "journal": tmp_path / "runs.jsonl", "batch": 9}
    old, _ = study(f, 9, wide, **options)
    with pytest.warns(UserWarning, match="outside the space") as caught:
        X, y = study(f, 12, narrow, **options)
    assert len(caught) == 1 and X[:9].to_numpy().tolist() == old.to_numpy().tolist()
    assert X.heat[9:].max() <= 40 and "tin" not in set(X.alloy[9:])
    sampler = ds.AdaptiveSampler(narrow, criterion=criterion, rng=0)
    with pytest.warns(UserWarning, match="outside the space"):
        sampler.tell(X, y)
        assert sampler.error < 0.5
    assert len(narrow.to_unit(sampler.ask(2))) == 2


@pytest.mark.parametrize("seed", range(3))
def test_the_estimate_is_near_the_truth_where_only_one_corner_is_hard(seed):
    def f(X):
        return 1 / ((1 + X[..., 0]) ** 3 * (1 + 3 * X[..., 1]) * (1 + 2 * X[..., 2]))

    sampler, checks = ds.AdaptiveSampler([(0, 1)] * 3, rng=seed), ds.sobol(1024, 3, rng=0)
    for m in (20, 10, 10, 10):
        X = sampler.ask(m)
        sampler.tell(X, f(X))
    assert 0.2 < relative_rmse(sampler.model.predict(checks), f(checks)) / sampler.error < 2
