"""Several responses, curves, and results of any size."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest

import doesample as ds
from doesample.kriging import _search as search
from tests.kriging.cases import CUBE, POINTS, X, decay, relative_rmse, wave

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("size, shift", [(1e-200, 0), (1e200, 0), (1, 1e6)])
def test_units_do_not_matter(size, shift):
    y, warp = np.abs(wave(X)), not shift  # powers and open ranges depend on the zero
    bounds = None if warp else np.array(CUBE)
    usual = ds.Kriging(bounds, warp=warp).fit(X, y).predict(POINTS, return_std=True)
    model = ds.Kriging(None if warp else bounds + shift, warp=warp).fit(
        X * size + shift, y * size + shift
    )
    mean, std = model.predict(POINTS * size + shift, return_std=True)
    np.testing.assert_allclose([(mean - shift) / size, std / size], usual, atol=1e-3)


@pytest.mark.parametrize("noise", [False, True])
@pytest.mark.parametrize("value", [0.0, 0.1, -1e300])
def test_a_constant_response(value, noise):
    model = ds.Kriging(noise=noise).fit(X, [value] * 30)
    mean, std = model.predict(POINTS, return_std=True)
    assert (mean == value).all() and not std.any() and model.loo_error_ == 0
    assert model.score(X, [value] * 30) == 1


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
    assert ds.Kriging().fit(X, wave(X)[:, None]).predict(POINTS).shape == (128, 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_results_near_the_largest_float(sign):
    size = sign * 0.85e308
    model = ds.Kriging(CUBE).fit(X, size * wave(X))
    mean, std = model.predict(POINTS, return_std=True)
    assert relative_rmse(mean / size, wave(POINTS)) < 2e-3 and 0 < std.max() < 0.02 * abs(size)
    assert model.error_ < 0.01 and model.score(POINTS, size * wave(POINTS)) > 0.9999
    assert "X[:, 0]" in model._repr_html_()


def test_three_hundred_columns_cost_a_few_searches(monkeypatch):
    def f(X):  # wavy enough for its errors to lie above those that the nugget causes
        return np.sin(np.linspace(0, 3, 300) * (1 + X[:, [0]] ** 2) + 2 * X[:, [1]]) + X[:, [2]]

    searches, run = [], search.ModelSearch.run
    monkeypatch.setattr(search.ModelSearch, "run", lambda *given: searches.append(run(*given)))
    model = ds.Kriging(CUBE).fit(X, f(X))
    (low, high), truth = model.predict_interval(POINTS), f(POINTS)
    errors = np.sqrt(np.mean((model.predict(POINTS) - truth) ** 2, axis=0)) / truth.std(axis=0)
    assert len(searches) <= 10 and errors.max() < 0.05
    assert 1 / 2 < np.median(model.error_ / errors) < 2
    assert np.mean((low <= truth) & (truth <= high)) > 0.88


def test_what_the_basis_leaves_out_counts_in_the_error():
    def f(X):
        return np.exp(-((np.linspace(0, 1, 60) - X[:, [0]]) ** 2) / 0.002) + X[:, [1]]

    with warnings.catch_warnings(action="ignore", category=ds.SamplingWarning):
        model = ds.Kriging(CUBE, smoothness=2.5).fit(X, f(X))
    errors = np.sqrt(np.mean((model.predict(POINTS) - f(POINTS)) ** 2, axis=0)) / f(POINTS).std(0)
    assert 1 / 2 < np.median(model.error_ / errors) < 2


def test_a_curve_with_failed_runs_a_constant_start_and_a_number_beside_it():
    def f(X):
        return np.column_stack([wave(X), decay(X) - decay(X)[:, [0]]])

    Y = f(X)
    Y[3], Y[7, 30:] = math.nan, math.nan
    model = ds.Kriging(CUBE, smoothness=2.5).fit(X, Y)
    assert abs(model.predict(POINTS) - f(POINTS)).mean(axis=0).max() < 0.02
    assert np.array_equal(np.isnan(model.loo_predictions_), np.isnan(Y)) and model.error_[1] == 0
