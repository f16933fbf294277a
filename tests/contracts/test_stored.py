"""What users pickled with a release loads and works. Never make these fixtures again."""

import importlib
import json
import pickle
import pickletools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import doesample as ds
from tests.rules import warm_enough

FOLDER = Path(__file__).parents[1] / "data" / "release_32b4c3e"
CONTENTS = json.loads((FOLDER / "contents.json").read_text())


SECOND = FOLDER.with_name("release_df0316a")
SECOND_CONTENTS = json.loads((SECOND / "contents.json").read_text())


def load(name, folder=FOLDER):
    return pickle.loads((folder / f"{name}.pickle").read_bytes())


def test_a_constrained_space():
    space = load("space")
    assert space.variables == {
        "rate": ds.Real(1e-4, 1, log=True),
        "heat": ds.Real(20, 40),
        "layers": ds.Integer(1, 9),
        "alloy": ds.Categorical(["tin", "brass", "zinc"]),
    }
    runs = space.extend(space.sample(12, rng=0, effort=0.1), 3, rng=0, effort=0.1)
    assert len(runs) == 15 and warm_enough(runs).all()
    assert (runs["heat"] + 2 * runs["layers"] <= 50).all()
    fresh = ds.Space(space.variables, constraints=space.constraints)
    assert space.sample(6, rng=1, effort=0.1).equals(fresh.sample(6, rng=1, effort=0.1))
    assert np.array_equal(ds.unscale(runs, space), fresh.to_unit(runs))
    assert repr(space) == repr(fresh) == repr(pickle.loads(pickle.dumps(space)))


def test_a_space_of_distributions():
    space = load("space_of_distributions")
    run = space.from_unit([[0.975, 0.5, 0.25]]).iloc[0].tolist()
    assert run == pytest.approx([stats.norm(5, 1).ppf(0.975), 3, 0.25])
    assert space.sample(32, rng=0)["load"].mean() == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize("criterion", ["auto", "lipschitz"])
def test_a_sampler_keeps_its_runs_and_goes_on(criterion):
    sampler, asked = load(f"sampler_{criterion}"), np.array(CONTENTS["asked"][criterion])
    results = np.where(np.arange(12) == 3, np.nan, asked[:12].prod(axis=1))
    assert isinstance(sampler, ds.LipschitzSampler)
    assert sampler.bounds.tolist() == [[0, 1], [5, 9]]
    assert np.array_equal(sampler.X, asked[:12]) and np.array_equal(sampler.pending, asked[12:])
    assert np.array_equal(sampler.y, results, equal_nan=True)
    more = sampler.ask(3)
    if criterion == "lipschitz":
        np.testing.assert_allclose(more, CONTENTS["next_by_lipschitz"])
    waiting = sampler.pending
    sampler.tell(waiting, waiting.prod(axis=1))
    assert len(np.unique(sampler.X, axis=0)) == 17 and not len(sampler.pending)


def test_strata():
    strata = load("strata")
    assert isinstance(strata, ds.Strata)
    assert (strata.lower.tolist(), strata.upper.tolist()) == (CONTENTS["lower"], CONTENTS["upper"])
    X = strata.sample(rng=0)
    assert ((strata.lower <= X) & (strata.upper >= X)).all()
    assert np.array_equal(X, ds.Strata(strata.lower, strata.upper).sample(rng=0))
    assert ds.is_latin(ds.latin_sample(strata, rng=0))


def assert_holds(found, stored):
    """An array or a frame has the values of a list of rows or a dict of columns."""
    if not isinstance(stored, dict):
        return np.testing.assert_allclose(found, np.array(stored, float), rtol=1e-12, atol=1e-12)
    assert list(found) == list(stored)
    for name, values in stored.items():
        assert [None if pd.isna(cell) else cell for cell in found[name]] == pytest.approx(values)


@pytest.mark.parametrize("name", SECOND_CONTENTS["spaces"])
def test_the_second_releases_spaces(name):
    space, stored = load(name, SECOND), SECOND_CONTENTS["spaces"][name]
    assert_holds(space.from_unit(stored["unit"]), stored["runs"])
    assert len(space.sample(4, rng=0, effort=0.01)) == 4


@pytest.mark.parametrize("name", SECOND_CONTENTS["samplers"])
def test_the_second_releases_samplers(name):
    stored, again = SECOND_CONTENTS["samplers"][name], pickle.dumps(load(name, SECOND))
    texts = [text for _, text, _ in pickletools.genops(again) if isinstance(text, str)]
    assert not [text for text in texts if text.startswith("doesample") and "._" in text]
    assert "doesample.moved" not in texts
    for sampler in (load(name, SECOND), pickle.loads(again)):
        for attribute in ("X", "y", "pending"):
            assert_holds(getattr(sampler, attribute), stored[attribute])
        more = sampler.ask(3)
        assert len(more) == 3 and len(sampler.pending) == 5
        if name == "sampler_lipschitz":
            assert_holds(more, stored["next"])
        sampler.cancel(more)
        assert_holds(sampler.pending, stored["pending"])


def test_the_second_releases_sampler_with_no_runs():
    sampler = load("sampler_untold", SECOND)
    assert len(sampler.X) == len(sampler.y) == 0
    runs = sampler.ask(4)
    assert list(runs) == list(sampler.bounds.variables) and warm_enough(runs).all()


@pytest.mark.parametrize("folder", [FOLDER, SECOND], ids=lambda folder: folder.name)
def test_every_released_name_is_importable_from_its_released_module(folder):
    for line in (folder / "modules.txt").read_text().split():
        path, _, name = line.rpartition(".")
        part = path.split(".")[1]
        home = getattr(ds, part) if part in ("plot", "problems", "widgets") else ds
        assert getattr(importlib.import_module(path), name) is getattr(home, name), line


def assert_predicts(model, stored):
    """A model has the predictions and the attributes that were stored with it."""
    at = pd.DataFrame(stored["at"]) if isinstance(stored["at"], dict) else np.array(stored["at"])
    found = dict(zip(["mean", "std"], model.predict(at, return_std=True), strict=True))
    for key in stored.keys() - {"at"}:
        ours, theirs = found[key] if key in found else getattr(model, key), stored[key]
        if isinstance(theirs, dict):
            assert list(ours) == list(theirs)
            theirs = np.transpose(list(theirs.values()))
        # A standard deviation is the root of a difference that has lost most of its digits.
        limits = {"rtol": 0.01, "atol": 1e-6} if key == "std" else {"rtol": 1e-7, "atol": 1e-12}
        np.testing.assert_allclose(ours, np.array(theirs, float), err_msg=key, **limits)
    return at


@pytest.mark.filterwarnings("ignore:A saved model holds no code")
@pytest.mark.parametrize("name", SECOND_CONTENTS["models"])
def test_the_second_releases_models(name, tmp_path):
    released = load(name, SECOND)
    released.save(tmp_path / "model.zip")
    saved = ds.Kriging.load(tmp_path / "model.zip")
    for model in (released, pickle.loads(pickle.dumps(released)), saved):
        at = assert_predicts(model, SECOND_CONTENTS["models"][name])
        (mean, std), (low, high) = model.predict(at, return_std=True), model.predict_interval(at)
        np.testing.assert_allclose([low, high], [mean - 1.96 * std, mean + 1.96 * std], rtol=1e-3)
        draws = model.sample_y(at, 400, rng=0)
        np.testing.assert_allclose(draws.std(axis=-1), std, rtol=0.2, atol=1e-12)
        assert np.array_equal(model.error_, model.loo_error_) and model.warp
        assert "earlier release" in model._repr_html_() and model.score(at, mean) > 0.999999


@pytest.mark.parametrize("name", ["plain", "linear", "mixed", "table"])
def test_the_gradient_of_a_released_model(name):
    model = load(f"kriging_{name}", SECOND)
    at = pd.DataFrame(SECOND_CONTENTS["models"][f"kriging_{name}"]["at"])
    gradient = np.asarray(model.predict_gradient(at))
    for k in (0, 1):
        step = 1e-5 * at.iloc[:, k].to_numpy()
        up, down = (model.predict(moved(at, k, s)) for s in (step, -step))
        np.testing.assert_allclose(gradient[:, k], (up - down) / (2 * step), rtol=0.01, atol=0.01)


def moved(runs, k, step):
    runs = runs.copy()
    runs.isetitem(k, runs.iloc[:, k] + step)
    return runs


def test_the_second_releases_unfitted_model():
    model = load("kriging_unfitted", SECOND)
    runs = model.bounds.sample(20, rng=0, effort=0.01)
    assert model.get_params()["warp"] and warm_enough(runs).all()
    np.testing.assert_allclose(model.fit(runs, runs["heat"]).predict(runs), runs["heat"], rtol=0.01)


SAVED = FOLDER.with_name("saved_models_v1")
SAVED_CONTENTS = json.loads((SAVED / "contents.json").read_text())


@pytest.mark.parametrize("name", SAVED_CONTENTS)
def test_a_model_that_was_saved_in_format_1(name):
    assert_predicts(ds.Kriging.load(SAVED / f"{name}.zip"), SAVED_CONTENTS[name])
