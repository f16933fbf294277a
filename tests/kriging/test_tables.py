"""What a table without bounds says about a model's inputs."""

import io

import numpy as np
import pandas as pd
import polars
import pytest

import doesample as ds
from doesample.kriging._tables import InferredInputs

pytestmark = pytest.mark.filterwarnings("error")
RUNS = pd.DataFrame({"metal": ["Steel", "tin", "Steel", "tin"], "heat": [1, 2, 3, 4]}, [5, 6, 7, 8])
VALUES = [[0, 1], [1, 2], [0, 3], [1, 4]]


def read(X):
    return InferredInputs.from_runs(X).values(X).tolist()


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("typed", ["Steel ", " Steel", "Steel\xa0", "\ufeffSteel"])
def test_stray_spaces_make_no_category(typed, dtype):
    metal = pd.array(["Steel", "tin", typed, "tin"], dtype)
    assert read(RUNS.assign(metal=metal)) == VALUES


def test_case_is_merged_with_a_warning_unless_the_dtype_is_categorical():
    typed = RUNS.assign(metal=["Steel", "tin", "steel ", "tin"])
    with pytest.warns(ds.SamplingWarning, match="'Steel', 'steel'.*one category"):
        assert read(typed) == VALUES
    with pytest.warns(ds.SamplingWarning, match="different categories"):
        assert [row[0] for row in read(typed.astype({"metal": "category"}))] == [0, 2, 1, 2]


@pytest.mark.parametrize("typed", ["Steel.", "**Steel**", "Stel", "Stele", "steel (new batch)"])
def test_a_misspelt_category_is_warned_of(typed):
    with pytest.warns(ds.SamplingWarning, match="'steel' as different categories"):
        read(RUNS.assign(metal=["Steel", "tin", "Steel", typed]))


@pytest.mark.parametrize("pair", [("type A", "type B"), ("mesh1", "mesh12"), ("tin", "tint")])
def test_similar_labels_that_are_meant_pass_silently(pair):
    assert read(RUNS.assign(metal=[pair[0]] * 3 + [pair[1]]))[-1] == [1, 4]


def test_a_later_table_is_matched_by_name():
    inputs = InferredInputs.from_runs(RUNS)
    later = RUNS.assign(y=0, note="x").rename(columns={"heat": " Heat"}).iloc[:, ::-1]
    assert inputs.values(later).tolist() == VALUES
    assert inputs.values(polars.DataFrame(later.to_dict("list"))).tolist() == VALUES
    with pytest.warns(ds.SamplingWarning, match=r"No run had \['gold', 'lead'\]"):
        codes = inputs.values(RUNS.assign(metal=["gold", "TIN", "lead", "steel"]))[:, 0]
    assert codes.tolist() == [-1, 1, -1, 0]
    with pytest.raises(ValueError, match="X has no column 'heat'"):
        inputs.values(RUNS[["metal"]])
    with pytest.raises(TypeError, match="frame"):
        inputs.values(VALUES)


@pytest.mark.parametrize(
    ("name", "cells", "cause"),
    [
        ("heat", ["1", "2", "#DIV/0!", "4"], "'heat', row 7: '#DIV/0!'"),
        ("heat", ["1", "1", "#DIV/0!", "1"], "'heat', row 7: '#DIV/0!'"),
        ("heat", ["1", "2", "3,5", "4"], "'heat', row 7.*decimal="),
        ("heat", [1, 2, None, 4], "'heat', row 7: the cell is empty"),
        ("heat", [1, 2, np.inf, 4], "inf in row 7, column 'heat'"),
        ("metal", ["a", "b", "#N/A", "a"], "'metal', row 7: '#N/A'"),
        ("metal", ["a", "b", " ", "a"], "'metal', row 7: the cell is empty"),
        ("metal", ["1.1", "1.10", "1.2", "1.1"], "one number in two ways"),
    ],
)
def test_a_faulty_cell_is_named(name, cells, cause):
    with pytest.raises(ValueError, match=cause):
        read(RUNS.assign(**{name: cells}))


def test_versions_stay_apart_or_are_refused():
    runs = pd.DataFrame({"v": pd.Categorical(["1.1", "1.10", "1.2"])})
    inputs, saved = InferredInputs.from_runs(runs), runs.to_csv(index=False)
    assert inputs.values(pd.read_csv(io.StringIO(saved), dtype=str)).tolist() == [[0], [1], [2]]
    with pytest.raises(ValueError, match="dtype="):
        inputs.values(pd.read_csv(io.StringIO(saved)))


@pytest.mark.parametrize("pattern", ["{} mm", "{}%", "${}", "{}°C", "run {}"])
def test_numbers_with_units_and_run_names_are_not_silently_categories(pattern):
    with pytest.warns(ds.SamplingWarning, match="6 categories"):
        read(pd.DataFrame({"a": [pattern.format(k) for k in range(6)]}))


def test_a_saved_index_is_not_silently_an_input():
    with pytest.warns(ds.SamplingWarning, match="index_col=0"):
        read(pd.read_csv(io.StringIO(RUNS.to_csv())))


def test_flags_and_ordered_categories():
    grade = pd.Categorical(["high", "low"], ["low", "mid", "high"], ordered=True)
    size = pd.Categorical([8, 2], ordered=True)
    runs = pd.DataFrame({"on": np.array([True, False], object), "grade": grade, "size": size})
    inputs = InferredInputs.from_runs(runs)
    assert inputs.values(runs).tolist() == [[1, 2, 8], [0, 0, 2]]
    assert inputs.ordered == [False, True, False]
    with pytest.raises(ValueError, match="must keep to"):
        inputs.values(runs.assign(grade="top"))


def test_log_scales():
    variables = {"rate": ds.Real(1e-3, 1, log=True), "grid": ds.Categorical([(1, 2), (3, 4), 5])}
    runs = ds.Space(variables).sample(6, rng=0, effort=0.1)
    inputs = InferredInputs.from_runs(runs)
    assert inputs.log == [True, False]
    assert np.array_equal(inputs.values(runs).T, [runs["rate"], runs["grid"].cat.codes])
    with pytest.raises(ValueError, match=r"'rate' is on a log scale.*row 0"):
        inputs.values(runs.assign(rate=0))
