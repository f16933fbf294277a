"""The Kriging model and its algebra, against formulas, brute force and scikit-learn."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.base import clone, is_regressor
from sklearn.gaussian_process.kernels import Matern
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import doesample as ds
from doesample.kriging import _likelihood as likelihood
from doesample.kriging._process import LinearTrend, Process, correlation, error_slopes

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
each_smoothness = pytest.mark.parametrize("smoothness", likelihood.SMOOTHNESSES)

CUBE, LENGTHS = [(0, 1)] * 3, np.array([0.3, 0.5, 1.1])
X, PLACES = ds.latin_hypercube(30, 3, rng=0), ds.sobol(128, 3, rng=1)
SPACE = ds.Space(
    {
        "metal": ds.Categorical(["steel", "brass", "tin"]),
        "rate": ds.Real(1e-4, 1, log=True),
        "colour": ds.Categorical(["red", "green"]),
        "layers": ds.Integer(1, 6),
    }
)


def wave(X):
    return np.sin(4 * X[:, 0]) + X[:, 1] ** 2


def of_space(runs):
    offset = runs["metal"].map({"steel": 0, "brass": 3, "tin": 1}).astype(float)
    return offset + np.log10(runs["rate"]) + 0.1 * runs["layers"] ** 2


def runs_of(space, n, seed):
    return ds.scale(ds.latin_hypercube(n, len(space.variables), rng=seed), space)


def miss(predicted, truth):
    return np.sqrt(np.mean((predicted - truth) ** 2)) / np.std(truth)


@each_smoothness
def test_the_algebra_is_that_of_a_process_with_a_vague_trend(smoothness):
    def prior(A, B):
        return Matern(LENGTHS, nu=smoothness)(A, B) + 1e6 * (1 + A @ B.T)

    process = Process(X, LENGTHS, smoothness, 1e-3, LinearTrend(X))
    weights = np.linalg.solve(prior(X, X) + 1e-3 * np.eye(30), prior(X, PLACES)).T
    covariance = prior(PLACES, PLACES) - weights @ prior(X, PLACES)
    np.testing.assert_allclose(process.weights(PLACES), weights, atol=1e-4)
    np.testing.assert_allclose(process.covariance(PLACES, PLACES), covariance, atol=1e-5)
    np.testing.assert_allclose(process.variance(PLACES), covariance.diagonal(), atol=1e-5)


@each_smoothness
def test_the_gradient_of_the_errors(smoothness):
    shares, nudge = PLACES[:, 0], 1e-6 * X[::-1]
    process, up, down = (Process(X + k * nudge, LENGTHS, smoothness) for k in (0, 1, -1))
    gradient = error_slopes(process, PLACES, *process.errors(PLACES)[1:], shares)
    change = shares @ (up.variance(PLACES) - down.variance(PLACES))
    assert change == pytest.approx(2 * (gradient * nudge).sum(), rel=1e-4)


@each_smoothness
@pytest.mark.parametrize("noise, linear", [(False, False), (True, True)])
def test_the_gradient_of_the_posterior(smoothness, noise, linear):
    posterior = likelihood.Posterior(X, wave(X), np.array([0, 1, 1]), noise, linear, 1.0)
    at = posterior.settings(np.array([0.2, 0.5, 0.5]))
    costs = [
        [posterior.cost(at + h, smoothness)[0] for h in (e, -e)] for e in 1e-5 * np.eye(len(at))
    ]
    np.testing.assert_allclose(
        posterior.cost(at, smoothness)[1], -np.diff(costs)[:, 0] / 2e-5, 1e-5
    )


def test_leaving_one_out_by_brute_force():
    y, fit = wave(X), likelihood.Fit(Process(X, LENGTHS), wave(X))
    for i in range(0, 30, 7):
        rest = Process(np.delete(X, i, 0), LENGTHS)
        assert fit.residuals[i] == pytest.approx(y[i] - rest.weights(X[[i]])[0] @ np.delete(y, i))
        assert fit.loo_variances[i] == pytest.approx(rest.variance(X[[i]])[0])


def test_the_lengths_and_the_noise_of_a_drawn_function_are_found():
    runs, rng = ds.sobol(200, 2, rng=0), np.random.default_rng(0)
    y = np.linalg.cholesky(correlation(runs, runs, LENGTHS[:2] / 2)) @ rng.normal(size=200)
    model = ds.Kriging(CUBE[:2]).fit(runs, y)
    assert (model.smoothness_, model.noise_) == (2.5, 0)
    np.testing.assert_allclose(model.lengths_, LENGTHS[:2] / 2, rtol=0.25)
    noisy = ds.Kriging(noise=True).fit(runs, y + rng.normal(0, 0.2, 200))
    assert noisy.noise_ == pytest.approx(0.2, rel=0.2)
    assert np.std(noisy.predict(runs) - y) < 0.15


def test_it_interpolates_and_finds_an_idle_input():
    model = ds.Kriging(CUBE).fit(X, wave(X))
    mean, deviation = model.predict(X, return_std=True)
    assert miss(mean, wave(X)) < 1e-4 and deviation.max() < 1e-3
    assert miss(model.predict(PLACES), wave(PLACES)) < 2e-3
    assert model.lengths_[2] > 30 * model.lengths_[:2].max()
    assert model.loo_error_ == pytest.approx(miss(model.loo_predictions_, wave(X)))


@pytest.mark.parametrize("seed", range(3))
def test_an_input_with_no_overall_slope_is_not_written_off(seed):
    def f(X):
        return (
            np.cos(4 * np.pi * X[:, 0]) + X[:, 1:] @ np.linspace(2, 0.5, 7) + 3 * X[:, 1] * X[:, 2]
        )

    runs, places = ds.sobol(64, 8, rng=seed), ds.sobol(256, 8, rng=9)
    assert miss(ds.Kriging().fit(runs, f(runs)).predict(places), f(places)) < 0.05


def test_intervals_hold_about_as_often_as_they_say():
    f, held = ds.problems.otl_circuit, []
    places = ds.scale(ds.sobol(256, 6, rng=0), f.bounds)
    for seed in range(8):
        runs = ds.scale(ds.latin_hypercube(60, 6, rng=seed), f.bounds)
        mean, deviation = ds.Kriging().fit(runs, f(runs)).predict(places, return_std=True)
        held.append(np.abs(mean - f(places)) < 1.96 * deviation)
    assert 0.9 < np.mean(held) < 0.995


@pytest.mark.parametrize("size, shift", [(1e-200, 0), (1e200, 0), (1, 1e6)])
def test_units_do_not_matter(size, shift):
    y = np.abs(wave(X))
    usual = ds.Kriging().fit(X, y).predict(PLACES, return_std=True)
    model = ds.Kriging().fit(X * size + shift, y * size + shift)
    mean, deviation = model.predict(PLACES * size + shift, return_std=True)
    np.testing.assert_allclose([(mean - shift) / size, deviation / size], usual, atol=1e-3)


@pytest.mark.parametrize("noise", [False, True])
def test_repeats_and_failures_change_nothing(noise):
    y = np.abs(wave(X))
    clean = ds.Kriging(CUBE, noise=noise).fit(X, y)
    runs = np.vstack([X, X[:9], X[:3] + 1e-9, PLACES[:3]])
    model = ds.Kriging(CUBE, noise=noise).fit(runs, [*y, *y[:9], *y[:3], math.nan, math.inf, None])
    np.testing.assert_array_equal(model.predict(PLACES), clean.predict(PLACES))
    assert model.loo_error_ == clean.loo_error_
    assert np.isnan(model.loo_predictions_).tolist() == [False] * 42 + [True] * 3


def test_repeats_that_disagree_are_averaged_or_measure_the_noise():
    runs, y = np.vstack([X, X]), np.append(wave(X) + 0.1, wave(X) - 0.1)
    with pytest.warns(UserWarning, match="noise=True"):
        np.testing.assert_allclose(ds.Kriging().fit(runs, y).predict(X), wave(X), atol=1e-4)
    assert ds.Kriging(noise=True).fit(runs, y).noise_ == pytest.approx(0.11, rel=0.2)


@pytest.mark.parametrize("noise", [False, True])
@pytest.mark.parametrize("value", [0.0, 0.1, -1e300])
def test_a_constant_response(value, noise):
    model = ds.Kriging(noise=noise).fit(X, [value] * 30)
    mean, deviation = model.predict(PLACES, return_std=True)
    assert (mean == value).all() and not deviation.any() and model.loo_error_ == 0
    assert model.score(X, [value] * 30) == 1


def test_a_linear_trend_extrapolates_even_on_a_mixture():
    shares, far = (A / A.sum(axis=1, keepdims=True) for A in (X + 1, np.eye(3)))
    model = ds.Kriging(trend="linear").fit(shares, shares @ [1, 2, 7])
    np.testing.assert_allclose(model.predict(far), [1, 2, 7])
    with pytest.raises(ValueError, match="6 or more"):
        model.fit(X[:5], wave(X[:5]))


@pytest.mark.parametrize("bounds", [SPACE, None], ids=["space", "frame alone"])
def test_categories_and_log_scales(bounds):
    runs, places = runs_of(SPACE, 40, 0), runs_of(SPACE, 99, 1)
    model = ds.Kriging(bounds).fit(runs, of_space(runs))
    assert miss(model.predict(places[places.columns[::-1]]), of_space(places)) < 5e-3
    assert list(model.lengths_.index) == list(runs) and model.lengths_.idxmax() == "colour"
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(model)).predict(runs), model.predict(runs)
    )
    with pytest.raises(ValueError, match="layers"):
        model.predict(places.drop(columns="layers"))
    with pytest.raises(ValueError, match="gold") if bounds else pytest.warns(match="gold"):
        model.predict(places.assign(metal="gold"))


def test_the_tails_of_distributions_are_predicted():
    space = ds.Space({"a": stats.norm(5, 2), "b": stats.lognorm(0.3), "c": stats.uniform()})
    runs, places = runs_of(space, 30, 0), runs_of(space, 500, 1)
    model = ds.Kriging(space).fit(runs, runs.sum(axis=1))
    assert miss(model.predict(places), places.sum(axis=1)) < 2e-3


def test_lengths_belong_to_variables_that_are_correlated():
    space = ds.Space({"a": stats.norm(), "b": ds.Real(1, 9)}, correlation={("a", "b"): 0.8})
    runs = runs_of(space, 20, 0)
    lengths = ds.Kriging(space).fit(runs, np.sin(runs["b"])).lengths_
    assert lengths["a"] > 100 * lengths["b"]


def test_runs_outside_a_narrowed_space_still_count():
    runs = pd.DataFrame(X, columns=list("abc"))
    narrow = ds.Space({"a": ds.Real(0.4, 0.6), "b": ds.Real(0, 1), "c": ds.Real(0, 1)})
    with pytest.warns(UserWarning, match="outside the space"):
        model = ds.Kriging(narrow).fit(runs, wave(X))
    places = ds.scale(PLACES, narrow)
    assert miss(model.predict(places), wave(places.to_numpy())) < 5e-3


def test_a_conditional_variable_and_a_polars_frame():
    momentum = ds.Conditional(ds.Real(0, 1), when={"method": ["sgd"]})
    space = ds.Space({"method": ds.Categorical(["sgd", "adam"]), "momentum": momentum})
    runs = runs_of(space, 16, 0)
    y = np.where(runs["method"] == "sgd", runs["momentum"] ** 2, 3)
    table = pytest.importorskip("polars").DataFrame(runs.to_dict("list") | {"y": y})
    for bounds in (space, None):
        model = ds.Kriging(bounds).fit(table.drop("y"), table.select("y"))
        np.testing.assert_allclose(model.predict(runs)["y"], y, atol=1e-4)


def test_several_responses_keep_their_names_and_their_own_failures():
    runs = pd.DataFrame(X, columns=list("abc"), index=range(100, 130))
    y = pd.DataFrame({"lift": wave(X), "drag": X[:, 2] ** 3}, index=runs.index)
    y.loc[104, "drag"] = math.nan
    model = ds.Kriging().fit(runs, y[::-1])
    predicted = model.predict(runs)
    assert list(predicted) == list(model.loo_error_.index) == list(model.lengths_.index) == list(y)
    assert predicted.index.equals(runs.index) and list(model.lengths_) == list("abc")
    np.testing.assert_array_equal(
        predicted["drag"], ds.Kriging().fit(runs, y["drag"]).predict(runs)
    )
    assert model.score(runs, y[["drag", "lift"]]) == pytest.approx(1)
    for form in (y.to_dict("list"), y.to_dict("records"), y.convert_dtypes()):
        assert ds.Kriging().fit(runs, form).predict(runs).equals(predicted)
    np.testing.assert_array_equal(ds.Kriging().fit(X, y.to_numpy()).predict(X), predicted)
    assert ds.Kriging().fit(X, wave(X)[:, None]).predict(PLACES).shape == (128, 1)


def test_scikit_learn_takes_it():
    runs = runs_of(SPACE, 40, 0)
    assert is_regressor(ds.Kriging()) and clone(ds.Kriging(SPACE, noise=True)).noise
    assert cross_val_score(ds.Kriging(SPACE), runs, of_space(runs), cv=3).min() > 0.99
    pipeline = make_pipeline(StandardScaler(), ds.Kriging())
    search = GridSearchCV(pipeline, {"kriging__smoothness": [1.5, math.inf]}, cv=3).fit(X, wave(X))
    assert search.best_params_ == {"kriging__smoothness": math.inf}
    other = wave(PLACES) + PLACES[:, 2]
    assert search.score(PLACES, other) == pytest.approx(r2_score(other, search.predict(PLACES)))


def test_many_runs_are_searched_in_part_and_all_used(monkeypatch):
    monkeypatch.setattr(likelihood, "SEARCHED", 40)
    monkeypatch.setattr(likelihood, "POLISHED", 80)
    model = ds.Kriging().fit(PLACES, np.abs(wave(PLACES)))
    assert miss(model.predict(PLACES), np.abs(wave(PLACES))) < 1e-4
    assert miss(model.predict(X), np.abs(wave(X))) < 0.1


def test_refusals_say_what_to_change_and_keep_the_fit():
    model = ds.Kriging(CUBE).fit(X, wave(X))
    before, many = model.predict(PLACES), ds.random_uniform(4001, 3, rng=0)
    for runs, y, words in [
        (many, many[:, 0], "4,000 runs"),
        (X, [math.nan] * 30, "Add runs"),
        (X, wave(X)[1:], "each of the 30 runs"),
        (X + 1, wave(X), "Widen the bounds"),
    ]:
        with pytest.raises(ValueError, match=words):
            model.fit(runs, y)
    np.testing.assert_array_equal(model.predict(PLACES), before)
    with pytest.raises(ValueError, match="call fit"):
        ds.Kriging().predict(X)
    with pytest.raises(ValueError, match="Did you mean 'noise'"):
        model.set_params(noisy=True)
