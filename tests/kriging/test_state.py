"""A pickled model is plain state, and comes back whole."""

import copy
import dataclasses
import pickle
import pickletools
import subprocess
import sys

import cloudpickle
import numpy as np
import pytest

import doesample as ds
from doesample.kriging import _search as search
from doesample.kriging._likelihood import Fit
from doesample.kriging.model import surrogate_of
from tests.kriging.cases import CASES, POINTS, X, assert_same_model, fitted, response, runs_of, wave

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def private_names(pickled):
    texts = [text for _, text, _ in pickletools.genops(pickled) if isinstance(text, str)]
    return [t for t in texts if t.startswith("doesample") and ("._" in t or t.endswith("moved"))]


def numbers_in(item):
    """The contents of a surrogate, whatever fields its classes have."""
    if isinstance(item, Fit):
        return numbers_in([item.data, item.theta, item.alpha, item.process.nugget])
    if dataclasses.is_dataclass(item):
        return {name: numbers_in(part) for name, part in vars(item).items() if name != "domain"}
    if isinstance(item, list):
        return list(map(numbers_in, item))
    return list(item) if hasattr(item, "nlevels") else item


@pytest.mark.parametrize("name", CASES)
def test_a_pickle_names_no_private_class_and_needs_no_search(name, monkeypatch):
    model, points = fitted(name)
    monkeypatch.setattr(search, "ModelSearch", None)
    pickled = pickle.dumps(model)
    assert private_names(pickled) == []
    assert_same_model(model, again := pickle.loads(pickled), points)
    np.testing.assert_equal(numbers_in(surrogate_of(again)), numbers_in(surrogate_of(model)))


def test_a_copy_does_not_follow_a_new_fit():
    model = ds.Kriging(smoothness=2.5).fit(X, wave(X))
    before, copies = model.predict(POINTS), [copy.copy(model), copy.deepcopy(model)]
    model.fit(X, X[:, 0])
    assert all(np.array_equal(twin.predict(POINTS), before) for twin in copies)


def test_options_that_were_changed_after_the_fit_leave_it_alone():
    model = ds.Kriging(smoothness=2.5).fit(X, wave(X)).set_params(bounds=[(5, 6)], trend="linear")
    assert_same_model(model, again := pickle.loads(pickle.dumps(model)), POINTS)
    assert again.get_params() == model.get_params()


def test_a_newer_pickle_is_refused():
    with pytest.raises(ValueError, match="newer doesample"):
        ds.Kriging().__setstate__(ds.Kriging().__getstate__() | {"_version": 2})


@pytest.mark.parametrize("dumps", [pickle.dumps, cloudpickle.dumps])
def test_lambda_constraints_are_pickled_even_if_they_refer_to_their_space(dumps):
    space = ds.Space(
        {"a": ds.Real(0, 1), "b": ds.Real(0, 1)},
        constraints=[lambda runs: runs["a"] + runs["b"] < len(space.variables) / 2],
    )
    runs, sampler = runs_of(space, 12, 0), ds.AdaptiveSampler(space, rng=0)
    sampler.tell(runs, response(runs))
    originals = [space, ds.Kriging(space).fit(runs, response(runs)), sampler, sampler.model]
    pickled = dumps(originals)
    assert private_names(pickled) == []
    again, model, sampler, its_model = pickle.loads(pickled)
    assert runs_of(again, 12, 0).equals(runs)
    assert_same_model(model, originals[1], runs)
    assert_same_model(its_model, originals[3], runs)
    assert (sampler.ask(2).sum(axis=1) < 1).all()
    assert copy.copy(space).constraints == copy.deepcopy(space).constraints == space.constraints


def test_a_scripts_lambda_is_read_by_another_process():
    script = """if True:
        import pickle, sys, doesample as ds
        limit = 0.25
        space = ds.Space({"a": ds.Real(0, 1)}, constraints=[lambda runs: runs["a"] < limit])
        sys.stdout.buffer.write(pickle.dumps(ds.Kriging(space)))
    """
    pickled = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert runs_of(pickle.loads(pickled).bounds, 5, 0)["a"].max() < 0.25
