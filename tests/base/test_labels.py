"""Labels on bounds and on points are honoured or refused."""

import numpy as np
import pandas as pd
import polars
import pytest

import doesample as ds
from doesample._base.labels import align_columns, align_rows
from doesample.domain._bounds import in_unit_cube

FRAME = pd.DataFrame({"x": [1000, 1100, 1400], "y": [5900, 5000, 5450]})
UNIT = [[0, 1], [0.25, 0], [1, 0.5]]
ENDS = FRAME.agg(["min", "max"])
FORMS = {
    "agg": ENDS,
    "transposed": ENDS.T,
    "columns swapped": ENDS[["y", "x"]],
    "rows swapped": ENDS.T[::-1],
    "high first": ENDS[::-1],
    "high first, transposed": ENDS[::-1].T,
    "quantiles": FRAME.quantile([0, 1]),
    "no words": ENDS.reset_index(drop=True),
    "no labels": pd.DataFrame(ENDS.T.to_numpy()),
    "dict": {"y": (5000, 5900), "x": (1000, 1400)},
    "series": pd.Series({"y": (5000, 5900), "x": (1000, 1400)}),
}


@pytest.mark.parametrize("form", FORMS)
def test_labelled_bounds(form):
    assert ds.unscale(FRAME, FORMS[form]).tolist() == UNIT
    unit = pd.DataFrame(UNIT, columns=["x", "y"])
    assert ds.scale(unit, FORMS[form]).tolist() == FRAME.to_numpy().tolist()


def test_words_for_the_ends_suffice_without_named_points():
    assert ds.unscale(FRAME.to_numpy(), ENDS).tolist() == UNIT
    wide = FRAME.assign(z=[1, 2, 3])
    assert ds.unscale(wide.to_numpy(), wide.agg(["min", "max"]))[:, :2].tolist() == UNIT


def test_bounds_that_are_in_doubt_or_for_other_columns_are_refused():
    with pytest.raises(ValueError, match="in each row or in each of its columns"):
        ds.unscale(FRAME.to_numpy(), FORMS["no words"])
    with pytest.raises(ValueError, match=r"\['y', 'z'\] are not in both"):
        ds.unscale(FRAME, ENDS.rename(columns={"y": "z"}))


def test_rows_follow_their_index():
    X, y = FRAME.set_axis([5, 3, 8]), pd.Series([1, 2, 3], [3, 5, 8])
    assert align_rows(y, X, "y", "X").tolist() == [2, 1, 3]
    assert align_rows(y.reset_index(drop=True), X, "y", "X").tolist() == [1, 2, 3]
    assert align_rows(pd.Series([1, 2, 3]), FRAME[::-1], "y", "X").tolist() == [3, 2, 1]
    with pytest.raises(ValueError, match="not in both"):
        align_rows(y.set_axis([3, 5, 9]), X, "y", "X")


def test_scale_and_unscale_take_a_space():
    space = ds.Space({"rate": ds.Real(0.01, 100, log=True), "alloy": ds.Categorical(["a", "b"])})
    runs = ds.scale(pd.DataFrame({"alloy": [0.9], "rate": [0.75]}), space)
    assert runs.to_dict("list") == {"rate": [10.0], "alloy": ["b"]}
    assert ds.unscale(runs[["alloy", "rate"]], space).tolist() == [[0.75, 0.75]]
    half = ds.Space({"x": ds.Real(0, 1)}, constraints=[lambda runs: runs["x"] < 0.5])
    with pytest.warns(UserWarning, match="1 of 2 runs break"):
        ds.scale([[0.2], [0.7]], half)


def test_a_frame_is_read_on_the_scales_that_it_carries():
    U = ds.latin_hypercube(8, 2, rng=0)
    wide = ds.Space({"a": ds.Real(1, 100, log=True), "b": ds.Real(5, 9)}).from_unit(U)
    np.testing.assert_allclose(in_unit_cube(wide, None), U)
    small = ds.Space({"a": ds.Real(1e-4, 1, log=True), "b": ds.Real(0, 1)}).from_unit(U)
    with pytest.warns(UserWarning, match="on the scales that it carries"):
        np.testing.assert_allclose(in_unit_cube(small, None), U)
    with pytest.warns(UserWarning, match="read as linear"):
        assert np.array_equal(in_unit_cube(small, [(0, 1)] * 2), small)
    rescaled = ds.Space({"a": ds.Real(0, 8), "b": ds.Real(0, 8)}).from_unit(U) / 8
    with pytest.warns(UserWarning, match="as points of the unit cube"):
        np.testing.assert_allclose(in_unit_cube(rescaled, None), U)


def test_a_polars_frame_is_matched_by_name():
    swapped = polars.DataFrame(FRAME[["y", "x"]].to_dict("list"))
    assert np.array_equal(align_columns(swapped, ["x", "y"], "S", "X"), FRAME)
    assert ds.unscale(swapped, ENDS)[:, ::-1].tolist() == UNIT
