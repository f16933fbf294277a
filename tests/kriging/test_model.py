"""Every method of the public class, on every kind of model."""

import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy
from scipy import stats
from sklearn.gaussian_process.kernels import Matern

import doesample as ds
from doesample.kriging import model as model_module
from tests.kriging.cases import (
    CASES,
    CUBE,
    POINTS,
    X,
    answers,
    fitted,
    frame,
    relative_rmse,
    wave,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


each_case = pytest.mark.parametrize("name", CASES)


@pytest.mark.parametrize("noise", [False, True])
def test_repeats_and_failures_change_nothing(noise):
    y = np.abs(wave(X))
    clean = ds.Kriging(CUBE, noise=noise).fit(X, y)
    runs = np.vstack([X, X[:9], X[:3] + 1e-9, POINTS[:3]])
    model = ds.Kriging(CUBE, noise=noise).fit(runs, [*y, *y[:9], *y[:3], math.nan, math.inf, None])
    np.testing.assert_array_equal(model.predict(POINTS), clean.predict(POINTS))
    assert model.loo_error_ == clean.loo_error_
    assert np.isnan(model.loo_predictions_).tolist() == [False] * 42 + [True] * 3


def test_refusals_say_what_to_change_and_keep_the_fit():
    model = ds.Kriging(CUBE).fit(X, wave(X))
    before, many = model.predict(POINTS), ds.random_uniform(4001, 3, rng=0)
    for runs, y, words in [
        (many, many[:, 0], "4,000 runs"),
        (X, [math.nan] * 30, "Add runs"),
        (X, wave(X)[1:], "each of the 30 runs"),
        (X + 1, wave(X), "Widen the bounds"),
    ]:
        with pytest.raises(ValueError, match=words):
            model.fit(runs, y)
    np.testing.assert_array_equal(model.predict(POINTS), before)
    with pytest.raises(ValueError, match="call fit"):
        ds.Kriging().predict(X)
    with pytest.raises(ValueError, match="Did you mean 'noise'"):
        model.set_params(noisy=True)


@each_case
def test_intervals_are_nested_and_agree_with_the_standard_deviation(name):
    model, points = fitted(name)
    mean, std = map(np.asarray, model.predict(points, return_std=True))
    (low, high), (lower, higher) = (
        np.asarray(model.predict_interval(points, p)) for p in (0.6827, 0.99)
    )
    assert (np.diff([lower, low, mean, high, higher], axis=0) >= 0).all()
    np.testing.assert_allclose((high - low) / 2, std, rtol=0.05)
    assert type(model.predict_interval(points)[0]) is type(model.predict(points))


@each_case
def test_the_gradient_is_that_of_the_predictions(name):
    model, points = fitted(name)
    gradient, table = np.asarray(model.predict_gradient(points)), pd.DataFrame(points)
    continuous = {"steps": [], "conditions": ["c"]}.get(name, table.select_dtypes(float))
    for k, (label, column) in enumerate(table.items()):
        assert np.isnan(gradient[..., k]).all() == (column.dtype == "category")
        if label in continuous:
            # Towards the middle, since a point may lie on a bound.
            step, moved = (
                1e-7 * np.where(column > column.median(), -column, column + 1e-3),
                table.copy(),
            )
            moved[label] = column + step
            rise = np.asarray(model.predict(moved) - model.predict(table))
            np.testing.assert_allclose(gradient[..., k], (rise.T / step).T, rtol=2e-3, atol=1e-4)


@each_case
def test_draws_have_the_stated_mean_and_spread(name):
    model, points = fitted(name)
    mean, std = map(np.asarray, model.predict(points, return_std=True))
    draws = model.sample_y(points, 2000, rng=0)
    assert draws.shape == (*mean.shape, 2000)
    assert (abs(np.median(draws, axis=-1) - mean) <= 0.15 * std).all()
    low, high = np.quantile(draws, stats.norm.cdf([-1, 1]), axis=-1)
    np.testing.assert_allclose((high - low) / 2, std, rtol=0.12)
    assert np.array_equal(draws, model.sample_y(points, 2000, rng=0))


def test_draws_are_correlated_as_the_textbook_says():
    model = ds.Kriging(CUBE, smoothness=2.5, warp=False).fit(X, wave(X) + X[:, 2] ** 2)
    points = np.vstack([POINTS[:3], POINTS[:3] * 0.95])

    def prior(A, B):
        return Matern(model.lengths_, nu=2.5)(A, B) + 1e3

    covariance = prior(points, points) - prior(points, X) @ np.linalg.solve(
        prior(X, X), prior(X, points)
    )
    expected = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    np.testing.assert_allclose(
        np.corrcoef(model.sample_y(points, 9999, rng=0)), expected, atol=0.04
    )


def test_known_noise_weighs_each_run():
    runs = ds.latin_hypercube(128, 3, rng=1)
    stds = np.where(np.arange(128) % 2, 1.0, 0.01)
    y = wave(runs) + stds * np.random.default_rng(0).normal(size=128)
    known = ds.Kriging(CUBE).fit(runs, y, noise_std=stds)
    others = (ds.Kriging(CUBE, noise=True).fit(runs[::k], y[::k]) for k in (1, 2))
    error, of_all, of_the_precise = (relative_rmse(m.predict(X), wave(X)) for m in (known, *others))
    assert error < of_all / 5 and error < 1.5 * of_the_precise
    assert (
        known.noise_ == pytest.approx(np.sqrt(np.mean(stds**2)))
        and error / 2 < known.error_ < 2 * error
    )


def test_known_noise_follows_labels_and_spares_exact_runs():
    runs = frame(X)
    stds = pd.Series(np.arange(30) % 2 / 10, runs.index)
    y = pd.DataFrame({"p": wave(X) + stds, "q": X[:, 0] - stds})
    forms = [stds, stds[::-1], {"q": stds, "p": stds.tolist()}, np.column_stack([stds, stds])]
    first, *others = (
        ds.Kriging(smoothness=2.5).fit(runs, y, noise_std=f).predict(runs) for f in forms
    )
    assert all(other.equals(first) for other in others)
    np.testing.assert_allclose(first[::2], y[::2], atol=1e-3)
    for wrong in (-1, math.nan, stds[1:], "0.1", np.ones((30, 3)), {"p": 0.1}, [[1, 2], [3]]):
        with pytest.raises((ValueError, TypeError), match="noise_std"):
            ds.Kriging().fit(runs, y, noise_std=wrong)


def test_scipys_minimize_works_on_predict_as_it_is():
    f = ds.problems.branin
    runs = ds.scale(ds.latin_hypercube(60, 2, rng=0), f.bounds)
    model = ds.Kriging(f.bounds).fit(runs, f(runs))
    for start in ds.scale(ds.latin_hypercube(10, 2, rng=1), f.bounds):
        slopes = scipy.optimize.approx_fprime(start, lambda x: model.predict(x)[0])
        np.testing.assert_allclose(slopes, model.predict_gradient(start)[0], rtol=1e-3, atol=1e-3)
        found = scipy.optimize.minimize(model.predict, start, bounds=f.bounds)
        assert f(found.x) == pytest.approx(0.397887, abs=0.01)


def test_the_threads_change_no_bit():
    points = ds.sobol(2**14, 3, rng=0)
    one, many = (ds.Kriging(workers=count).fit(X, wave(X)) for count in (1, 3))
    assert np.array_equal(
        one.predict(points, return_std=True), many.predict(points, return_std=True)
    )


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame])
def test_a_million_runs_are_refused_before_any_work_on_them(form, monkeypatch):
    monkeypatch.setattr(model_module, "Inputs", None)
    runs = np.random.default_rng(0).random((10**6, 2))
    with pytest.raises(ValueError, match="limited to 4,000 runs"):
        ds.Kriging().fit(form(runs), runs[:, 0])


@pytest.mark.parametrize("return_std", [False, True])
def test_predicting_needs_no_memory_beyond_the_answer(return_std):
    def extra_bytes(count):
        points = np.random.default_rng(0).random((count, 3))
        tracemalloc.start()
        model.predict(points, return_std)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - 8 * count * (1 + return_std)

    model = ds.Kriging(CUBE, smoothness=2.5, warp=False).fit(X, wave(X))
    assert extra_bytes(400_000) < 1e5 + extra_bytes(50_000) < 16e6


@each_case
def test_every_method_refuses_points_of_the_wrong_shape_and_an_unfitted_model(name):
    model, points = fitted(name)
    for method in ("predict", "predict_interval", "predict_gradient", "sample_y"):
        for wrong in (np.ones((2, 9)), pd.DataFrame(points).iloc[:, 1:], None):
            with pytest.raises((ValueError, TypeError), match=r"X|no column"):
                getattr(model, method)(wrong)
        with pytest.raises(ValueError, match="call fit"):
            getattr(ds.Kriging(), method)(points)


def test_one_point_may_be_a_row_of_a_frame():
    model, points = fitted("mixed")
    for one, table in zip(answers(model, points.iloc[2]), answers(model, points[2:3]), strict=True):
        np.testing.assert_array_equal(one, table)
