"""A saved model comes back whole, and a file that is anything else is refused in words."""

import contextlib
import datetime
import enum
import json
import os
import pickle
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy
from scipy import stats

import doesample as ds
from tests.kriging.cases import (
    CASES,
    POINTS,
    X,
    answers,
    assert_same_model,
    fitted,
    response,
    runs_of,
    wave,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QUICK = {"smoothness": 2.5, "warp": False}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.zip"


def reloaded(model, path):
    model.save(path)
    return ds.Kriging.load(str(path))


def members(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("model.json")), archive.read("numbers.bin")


def rewrite(path, head, numbers, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        archive.writestr("model.json", json.dumps(head))
        archive.writestr("numbers.bin", numbers)


@pytest.mark.parametrize("name", CASES)
def test_a_saved_model_is_the_same_model(name, path, monkeypatch):
    model, points = fitted(name)
    monkeypatch.setattr(pickle, "loads", None)
    assert_same_model(model, again := reloaded(model, path), points)
    assert repr(again) == repr(model)
    first = path.read_bytes()
    again.save(path)
    assert path.read_bytes() == first and os.listdir(path.parent) == [path.name]
    if isinstance(model.bounds, ds.Space):
        assert runs_of(again.bounds, 6, 0).equals(runs_of(model.bounds, 6, 0))


@pytest.mark.parametrize(
    "bounds",
    [
        ((0, 1),) * 3,
        scipy.optimize.Bounds([0] * 3, [1] * 3),
        {1: (0, 1), "b": [0, 1], (2, 3): np.array([0, 1])},
        pd.DataFrame({"low": 0, "high": 1}, list("abc")),
    ],
    ids=["tuples", "SciPy's", "odd names", "frame"],
)
def test_every_form_of_pairs_can_be_fitted_again(bounds, path):
    model = ds.Kriging(bounds, **QUICK)
    again = reloaded(model, path).fit(X, wave(X))
    assert_same_model(model.fit(X, wave(X)), again, POINTS)
    assert_same_model(model, reloaded(model, path), POINTS)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-03-28", periods=30, freq="h", tz="UTC", name="when"),
        pd.MultiIndex.from_product([range(10), list("abc")], names=["day", None]),
        pd.Index([datetime.date(2020, 1, 1 + k) for k in range(30)]),
        pd.Index([0.5] * 30),
    ],
    ids=["times", "levels", "dates", "repeats"],
)
def test_the_index_of_the_runs_is_kept(index, path):
    model = ds.Kriging(**QUICK).fit(pd.DataFrame(X, index), {"y": wave(X)})
    found = reloaded(model, path).loo_predictions_.index
    assert found.equals(index) and found.names == index.names


class Alloy(enum.Enum):
    TIN, ZINC = 1, 2


class Ramp(stats.rv_continuous):
    def _cdf(self, x):
        return x**2

    def _ppf(self, u):
        return u**0.5


def test_what_needs_code_is_named_and_changes_no_prediction(path):
    space = ds.Space(
        {
            "a": Ramp(a=0, b=1, name="norm")(),
            "b": stats.exp(stats.Normal()),
            "alloy": ds.Categorical(list(Alloy)),
        },
        constraints=[ds.Linear({"a": 1}, high=0.9), lambda runs: runs["b"] < 5],
    )
    runs = runs_of(space, 20, 0)
    model, words = ds.Kriging(space).fit(runs, response(runs)), r"'a'.*'b'.*Alloy.*constraints\[1\]"
    with pytest.warns(ds.SamplingWarning, match=words):
        model.save(path)
    with pytest.warns(ds.SamplingWarning, match=words):
        again = ds.Kriging.load(path)
    assert_same_model(model, again, runs.assign(b=100 * runs["b"]))
    assert again.bounds.constraints == space.constraints[:1]
    with pytest.raises(ValueError, match="outside the space"):
        again.predict(runs.assign(b=-1))
    assert_same_model(model, again.set_params(bounds=space).fit(runs, response(runs)), runs)


def test_a_failed_save_leaves_the_earlier_file(path, monkeypatch):
    def full(descriptor):
        raise OSError("No space left on device")

    ds.Kriging(noise=True).save(path)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        fitted("pairs")[0].save(path)
    assert ds.Kriging.load(path).noise and os.listdir(path.parent) == [path.name]


def test_paths_that_are_no_files(path):
    for call in (ds.Kriging().save, ds.Kriging.load):
        with pytest.raises(ValueError, match="folder"):
            call(path.parent)
        with pytest.raises(FileNotFoundError, match="missing"):
            call(path.parent / "missing" / "model.zip")
        with pytest.raises(TypeError, match="name of a file"):
            call(3)


def test_foreign_and_newer_files(path):
    model = fitted("pairs")[0]
    for data, words in [
        (b"", "empty"),
        (b"a,b\n1,2\n", "not written"),
        (pickle.dumps(model), "pickle"),
    ]:
        path.write_bytes(data)
        with pytest.raises(ValueError, match=words):
            ds.Kriging.load(path)
    np.savez(other := path.with_suffix(".npz"), X=X)
    with pytest.raises(ValueError, match=r"not written by Kriging\.save: it lacks 'model\.json'"):
        ds.Kriging.load(other)
    model.save(path)
    head, numbers = members(path)
    rewrite(path, head | {"version": 2, "contents": "unknown"}, numbers)
    with pytest.raises(ValueError, match=r"newer doesample.*Upgrade"):
        ds.Kriging.load(path)
    rewrite(path, head, numbers, zipfile.ZIP_DEFLATED)
    with pytest.raises(ValueError, match="compressed"):
        ds.Kriging.load(path)


def test_damage_is_refused_or_harmless(path):
    model, points = fitted("pairs")
    model.save(path)
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    for data in [whole[:n] for n in range(2, len(whole), 97)] + [whole.replace(b"\0", b" ")]:
        path.write_bytes(data)
        with pytest.raises(ValueError, match="damaged"):
            ds.Kriging.load(path)
    for at in [
        *range(40),
        *rng.integers(len(whole), size=60),
        *range(len(whole) - 140, len(whole)),
    ]:
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << rng.integers(8)]) + whole[at + 1 :])
        try:
            again = ds.Kriging.load(path)
        except ValueError as error:
            assert "Kriging.save" in str(error)
        else:
            assert np.array_equal(again.predict(points), model.predict(points))


def slots(tree):
    """Each container in a tree of JSON, with each of its keys."""
    for key in tree if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from slots(tree[key])


@pytest.mark.parametrize("name", ["linear trend", "known noise", "conditions", "distributions"])
def test_wrong_contents_with_right_checksums_raise_an_error_or_predict(name, path):
    model, points = fitted(name)
    model.save(path)
    (head, numbers), rng, refused = members(path), np.random.default_rng(0), 0
    wrong = [None, -1, 0, 1, 2, 10**30, 1e308, "os.system", [], {"fields": {}}, {"float": "nan"}]
    every = list(slots(head["contents"]))
    for trial in range(120):
        tree, key = every[rng.integers(len(every))]
        right, changed = tree[key], bytearray(numbers)
        if trial % 3:
            tree[key] = wrong[rng.integers(len(wrong))]
        else:
            at = rng.integers(len(numbers) - 8)
            changed[at : at + 8] = rng.bytes(8)
        rewrite(path, head, bytes(changed))
        tree[key] = right
        with warnings.catch_warnings(action="ignore"):
            try:
                again = ds.Kriging.load(path)
            except ValueError as error:
                refused += "damaged" in str(error)
                continue
            with contextlib.suppress(ValueError):  # as for points outside the changed bounds
                assert all(len(answer) == len(points) for answer in answers(again, points))
    assert refused > 40
