"""The model in scikit-learn's own checks, pipelines and searches."""

import math
import pickle

import numpy as np
import pytest
import sklearn
from sklearn.base import clone, is_regressor
from sklearn.exceptions import NotFittedError, UnsetMetadataPassedError
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, cross_val_score, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import estimator_checks_generator
from sklearn.utils.validation import check_is_fitted

import doesample as ds
from tests.isolated import run_python
from tests.kriging.cases import CUBE, POINTS, SPACES, X, frame, noisy, response, runs_of, wave

QUICK = {"smoothness": 2.5, "warp": False}
DECLINED = {
    "check_do_not_raise_errors_in_init_or_set_params": "a wrong option is refused at once",
    "check_complex_data": "complex numbers raise a TypeError, as everywhere in the library",
    "check_dtype_object": "our TypeError names the cell, where this expects the words of float()",
}
CHECKS = list(estimator_checks_generator(ds.Kriging(**QUICK)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("model, check", CHECKS, ids=[check.func.__name__ for _, check in CHECKS])
def test_scikit_learns_own_checks(model, check):
    if check.func.__name__ in DECLINED:
        with pytest.raises((AssertionError, ValueError, TypeError)):
            check(model)
    else:
        check(model)


def test_pipelines_searches_and_cross_validation_take_it():
    space = SPACES["mixed"]
    runs = runs_of(space, 40, 0)
    assert is_regressor(ds.Kriging()) and clone(ds.Kriging(space, noise=True)).noise
    assert cross_val_score(ds.Kriging(space), runs, response(runs), cv=3).min() > 0.95
    pipeline = make_pipeline(StandardScaler(), ds.Kriging())
    search = GridSearchCV(pipeline, {"kriging__smoothness": [1.5, math.inf]}, cv=3).fit(X, wave(X))
    assert search.best_params_ == {"kriging__smoothness": math.inf}
    other = wave(POINTS) + POINTS[:, 2]
    assert search.score(POINTS, other) == pytest.approx(r2_score(other, search.predict(POINTS)))
    assert "Kriging" in search.best_estimator_._repr_html_()


def test_an_unfitted_model_says_so_with_or_without_scikit_learn():
    for call in (check_is_fitted, lambda model: model.predict(X)):
        with pytest.raises(NotFittedError):
            call(ds.Kriging())
    printed = run_python("""
        import sys, doesample as ds
        try:
            ds.Kriging().predict([[1]])
        except ValueError as error:
            print(type(error).__name__, "sklearn" in sys.modules)
    """)
    assert printed.split() == ["ValueError", "False"]


def test_feature_names_are_those_of_the_last_fit():
    model = ds.Kriging(**QUICK).fit(frame(X), wave(X))
    assert (
        model.feature_names_in_.tolist() == list("abc") and model.feature_names_in_.dtype == object
    )
    assert not hasattr(model.fit(X, wave(X)), "feature_names_in_")


class PassesOptionsOn(ds.Kriging):
    def __init__(self, extra=1, **options):
        super().__init__(**options)
        self.extra = extra


class ListsReleasedOptions(ds.Kriging):
    def __init__(
        self, bounds=None, *, noise=False, smoothness=None, trend="constant", progress=True, extra=1
    ):
        self.bounds, self.noise, self.smoothness = bounds, noise, smoothness
        self.trend, self.progress, self.extra = trend, progress, extra


class FixesOptions(ds.Kriging):
    def __init__(self, extra=1):
        super().__init__(CUBE, noise=True)
        self.extra = extra


@pytest.mark.parametrize("kind", [PassesOptionsOn, ListsReleasedOptions, FixesOptions])
def test_a_subclass_keeps_its_parameters(kind, tmp_path):
    model = kind(extra=7).set_params(**QUICK).fit(X, wave(X))
    model.save(tmp_path / "model")
    for twin in (
        clone(model).fit(X, wave(X)),
        pickle.loads(pickle.dumps(model)),
        kind.load(tmp_path / "model"),
    ):
        assert (type(twin), twin.extra, twin.smoothness, twin.warp) == (kind, 7, 2.5, False)
        assert np.array_equal(twin.predict(POINTS), model.predict(POINTS))
    assert (
        not hasattr(clone(model), "error_")
        and f"{kind.__name__}(" in repr(model)
        and "extra=7" in repr(model)
    )


def test_a_subclass_may_hold_another_estimator():
    model = PassesOptionsOn(StandardScaler()).set_params(extra__with_mean=False)
    assert clone(model).get_params()["extra__with_mean"] is False


def test_metadata_routing():
    y, stds, weights = noisy(X), 0.02 + X[:, 0] / 9, POINTS[:, 2]
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(StandardScaler(), model := ds.Kriging(**QUICK))
        assert pipeline.fit(X, 3 + wave(X)).score(POINTS, 3 + wave(POINTS)) > 0.99
        with pytest.raises(UnsetMetadataPassedError, match="noise_std"):
            pipeline.fit(X, y, noise_std=stds)
        model.set_fit_request(noise_std="stds").set_score_request(sample_weight=True)
        model.set_predict_request(return_std=True)
        pipeline[0].set_fit_request(sample_weight=False)
        mean, _ = pipeline.fit(X, y, stds=stds).predict(POINTS, return_std=True)
        assert model.noise_ == pytest.approx(np.sqrt(np.mean(stds**2)))
        truth = 3 + wave(POINTS)
        expected = r2_score(truth, mean, sample_weight=weights)
        assert pipeline.score(POINTS, truth, sample_weight=weights) == pytest.approx(expected)
        folds = cross_validate(model, X, y, cv=2, params={"stds": stds}, return_estimator=True)
        assert folds["estimator"][0].noise_ == pytest.approx(np.sqrt(np.mean(stds[15:] ** 2)))
        with pytest.raises(TypeError, match="noise_std"):
            model.set_fit_request(sample_weight=True)
