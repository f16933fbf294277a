"""A fitted model in place of f: other bounds, labels, warnings and refusals."""

import functools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import doesample as ds
from tests.uncertainty.test_propagation import SQUARE, UNIT, holds

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RUNS = pd.DataFrame(ds.sobol(24, 2, rng=0), columns=["a", "b"])
PLANE = RUNS.a + 2 * RUNS.b
ANALYSES = [ds.propagate, ds.sensitivity]


@functools.cache
def plane(kind):
    """A model of a + 2 b, whose inputs were described in one of four ways."""
    named = {"a": (0, 1), "b": (0, 1)}
    bounds = {"pairs": SQUARE, "named": named, "Space": ds.Space({"a": UNIT, "b": UNIT})}
    return ds.Kriging(bounds.get(kind)).fit(RUNS.to_numpy() if kind == "pairs" else RUNS, PLANE)


@pytest.mark.parametrize("kind", ["pairs", "named", "Space", "none"])
def test_the_bounds_need_not_be_the_models(kind):
    normals = ds.Space({"a": stats.norm(0.5, 0.2), "b": stats.norm(0.4, 0.15)})  # they leave it
    table = ds.propagate(plane(kind), normals, 1024, rng=0)
    assert holds(table, [1.3, np.hypot(0.2, 0.3)]).all() and table["stderr"].max() < 0.01
    assert holds(ds.propagate(plane(kind), [(0, 0.2), (0.5, 1)], 256, rng=0), 1.6)[0]


@pytest.mark.parametrize("kind", ["named", "Space", "none"])
def test_inputs_are_matched_by_name(kind):
    first = ds.sensitivity(plane(kind), {"b": (0, 1), "a": (0, 1)}, 256, rng=0)["first"]
    assert first.to_dict() == pytest.approx({"b": 0.8, "a": 0.2}, abs=0.01)
    with pytest.raises(ValueError, match=r"model's inputs, \['a', 'b'\].*no column 'b'"):
        ds.propagate(plane(kind), {"a": (0, 1), "c": (0, 1)}, 64)


@pytest.mark.parametrize("analyse", ANALYSES)
def test_what_is_refused(analyse):
    with pytest.raises(ValueError, match="call fit"):
        analyse(ds.Kriging(), SQUARE, 64)
    for kind in ("pairs", "Space", "none"):
        with pytest.raises(ValueError, match="bounds must describe the model's inputs"):
            analyse(plane(kind), [(0, 1)] * 3, 64)


def test_categories_constraints_and_log_scales():
    inputs = {"x": ds.Real(1, 100, log=True), "kind": ds.Categorical(["p", "q"])}
    space = ds.Space(inputs)
    X = space.from_unit(ds.sobol(16, 2, rng=0))
    model = ds.Kriging(space).fit(X, np.log10(X.x) + (X.kind == "q"))
    assert holds(ds.propagate(model, space, 512, rng=0), [1.5, (1 / 3 + 1 / 4) ** 0.5]).all()
    upper = ds.Space(
        inputs | {"kind": ds.Categorical(["q", "p"])}, constraints=[lambda r: r.x > 10]
    )
    assert holds(ds.propagate(model, upper, 512, rng=0), 2)[0]
    with pytest.raises(ValueError, match="'r' is not one of"):
        ds.propagate(model, ds.Space(inputs | {"kind": ds.Categorical(["p", "r"])}), 64, rng=0)
    with pytest.raises(ValueError, match="Column 'x'"):
        ds.propagate(model, ds.Space(inputs | {"x": stats.norm(10, 20)}), 64, rng=0)


@pytest.mark.parametrize("analyse", ANALYSES)
def test_predict_is_said_to_leave_out_the_models_error(analyse):
    model = plane("pairs")
    for predict in (model.predict, functools.partial(model.predict, return_std=False)):
        with pytest.warns(ds.SamplingWarning, match="leave out the model's own error"):
            sampled = analyse(predict, SQUARE, 128, rng=0).to_numpy()
    full = analyse(model, SQUARE, 128, rng=0).to_numpy()
    values, errors = ([0], [1]) if analyse is ds.propagate else ([0, 1], [2, 3])
    assert np.allclose(full[:, values], sampled[:, values])
    assert np.allclose(full[:, 4 : 4 + len(errors)], sampled[:, errors])


@pytest.mark.parametrize("analyse", ANALYSES)
def test_doubts_about_the_runs_are_reported(analyse):
    with pytest.warns(ds.UncertainErrorWarning, match="only a part of the range of input 'a'"):
        analyse(plane("named"), {"a": (0, 3), "b": (0, 1)}, 128, rng=0)
    crashed = ds.Kriging(SQUARE).fit(RUNS, PLANE.mask(RUNS.index < 2))
    with pytest.warns(ds.UncertainErrorWarning, match="no result for 2 of its 24 rows"):
        analyse(crashed, SQUARE, 128, rng=0)


def test_a_constant_response_is_not_taken_for_certain():
    model = ds.Kriging(SQUARE).fit(RUNS, np.zeros(24))
    with pytest.warns(ds.SamplingWarning, match="one value in all 24 runs.*add runs to the model"):
        row = ds.propagate(model, SQUARE, 1024, limits=(None, 0.5), rng=0).loc["failure"]
    assert row["value"] == 0 and row["high"] >= 3 / 24
    with pytest.warns(ds.SamplingWarning, match="no indices.*add runs to the model"):
        assert ds.sensitivity(model, SQUARE, 64, rng=0).isna().all(axis=None)
