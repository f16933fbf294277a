"""What users pickled with a release loads and works. Never make these fixtures again."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import doesample as ds
from tests.rules import warm_enough

FOLDER = Path(__file__).parents[1] / "data" / "release_32b4c3e"
CONTENTS = json.loads((FOLDER / "contents.json").read_text())


def load(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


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
