"""Runs and results that are columns of one sheet, with rows in it that are not runs."""

import io

import numpy as np
import pandas as pd
import polars
import pytest

import doesample as ds
from doesample.domain._bounds import as_domain
from doesample.domain._observations import read_observations, select_inputs

pytestmark = pytest.mark.filterwarnings("error")
RUNS = pd.DataFrame(
    {
        "a": [1.5, 2.25, 3.0, 7.5, 4.0, 9.0],
        "b": [3, 1, 4, 1, 5, 9],
        "metal": ["tin", "zinc"] * 3,
        "y": [0.5, 1.25, np.nan, 8.0, 2.0, 4.5],
    }
)
PAIRS = {"a": (0, 10), "b": (0, 10)}
SPACE = ds.Space(
    {"a": ds.Real(0, 10), "b": ds.Integer(0, 10), "metal": ds.Categorical(["tin", "zinc"])}
)
DOMAINS = {"none": None, "pairs": as_domain(PAIRS), "space": as_domain(SPACE)}


def sheet(line, at=7, **options):
    lines = RUNS.to_csv(index=False).splitlines()
    return pd.read_csv(io.StringIO("\n".join([*lines[:at], line, *lines[at:]])), **options)


def check(table, domain):
    X, results, rows = read_observations(table.drop(columns="y"), table["y"], domain)
    assert X.to_numpy().tolist() == RUNS[list(X)].to_numpy().tolist()
    assert np.array_equal(results.values, RUNS["y"], equal_nan=True)
    assert X.index.equals(table.index[rows])


@pytest.mark.parametrize("domain", DOMAINS.values(), ids=DOMAINS)
@pytest.mark.parametrize("at", [1, 4, 7])
@pytest.mark.parametrize("line", [",,,", " , ,, "])
def test_empty_rows_go_silently(line, at, domain):
    check(sheet(line, at), domain)


@pytest.mark.parametrize("domain", DOMAINS.values(), ids=DOMAINS)
@pytest.mark.parametrize(
    "line",
    [
        "27.25,23,Total,16.25",
        "1,2,Subtotal:,3",
        "TOTAL,23,,16.25",
        "Total,,,16.25",
        ",,Summe,16.25",
        "4.54,3.8,Mean,3.25",
        "9,9,max,8",
        ",,,16.25",
        ",,,oven broke",
        "oven broke,,,",
    ],
)
def test_summaries_and_notes_go_with_a_warning(line, domain):
    with pytest.warns(ds.SamplingWarning, match=r"Left out.*\[6\]"):
        check(sheet(line), domain)


def test_a_total_without_a_label_or_a_category():
    with pytest.warns(ds.SamplingWarning, match=r"total.*\[6\]"):
        check(sheet("27.25,23,,16.25"), None)


def test_extend_leaves_out_the_same_rows():
    with pytest.warns(ds.SamplingWarning, match=r"total.*\[6\]"):
        kept = SPACE.extend(sheet("27.25,23,Total,16.25"), 0)
    pd.testing.assert_frame_equal(kept, SPACE.extend(RUNS, 0))


def test_a_total_in_the_index():
    table = RUNS.drop(columns="metal").astype(float)
    table.loc["Total"] = table.sum()
    with pytest.warns(ds.SamplingWarning, match=r"\['Total'\]"):
        check(table, None)


@pytest.mark.parametrize("statistic", ["sum", "mean"])
@pytest.mark.parametrize("form", [pd.DataFrame, np.array])
def test_a_total_without_its_label_is_kept_with_a_warning(statistic, form):
    table = RUNS.drop(columns="metal").astype(float)
    table.loc[6] = table.agg(statistic).round(2)
    with pytest.warns(ds.SamplingWarning, match=f"Row 6 equals the {statistic}"):
        assert len(read_observations(form(table[["a", "b"]]), table["y"]).X) == 7


def test_real_runs_are_not_taken_for_summaries():
    for words in (["mean", "max", "sum", "min", "sd", "count"], ["total", "partial"] * 3):
        assert len(read_observations(RUNS.assign(metal=words), RUNS["y"]).X) == 6
    assert len(SPACE.extend(RUNS.assign(damage=["slight"] * 5 + ["total"]), 0)) == 6
    listed = ds.Space({"a": ds.Real(0, 10), "metal": ds.Categorical(["tin", "total"])})
    X = RUNS.assign(metal=["tin"] * 5 + ["total"])
    assert len(read_observations(X, RUNS["y"], as_domain(listed)).X) == 6
    centred = np.vstack([ds.full_factorial([2, 2, 2]), [0.5] * 3])
    assert len(read_observations(centred, centred @ [1, 2, 3]).X) == 9
    rng = np.random.default_rng(0)
    for _ in range(200):
        X = rng.integers(5, size=(8, 2))
        assert len(read_observations(X, X[:, 0] * X[:, 1] + rng.random(8)).X) == 8


def test_results_may_cover_all_rows_or_only_the_runs():
    table = sheet(",,,", 3)
    X, y = table[["a", "b"]], table["y"]
    for runs, results in [
        (X, y[::-1]),
        (X, RUNS["y"].tolist()),
        (X, y.drop(2)[::-1]),
        (X.to_numpy(), y.to_numpy()),
        (X.astype(object).where(X.notna(), None).to_numpy().tolist(), y),
        (X.to_numpy(), RUNS["y"].to_numpy()),
        (polars.DataFrame(X.to_dict("list")), y.tolist()),
    ]:
        found = read_observations(runs, results)
        assert np.array_equal(found.X, RUNS[["a", "b"]]) and 2 not in found.rows
        assert np.array_equal(found.results.values, RUNS["y"], equal_nan=True)
    with pytest.raises(ValueError, match="each of the 7 runs"):
        read_observations(X, [1, 2, 3])


def test_a_run_with_a_missing_setting_is_not_dropped():
    table = sheet("2.5,,,1")
    assert len(read_observations(table[["a", "b", "metal"]], table["y"]).X) == 7
    with pytest.raises(ValueError, match="nan in row 2"):
        read_observations([[np.nan], [1], [np.nan]], [None, 1, 2])


def test_only_the_inputs_are_returned():
    table = RUNS.rename(columns={"a": "A "}).assign(**{"Unnamed: 4": np.nan})
    assert list(read_observations(table, RUNS["y"], DOMAINS["pairs"]).X) == ["a", "b"]
    assert list(read_observations(table, RUNS["y"]).X) == ["A ", "b", "metal", "y"]
    assert select_inputs(table, ["b", "a"]).equals(RUNS[["b", "a"]])


def test_errors_name_the_row_and_the_column():
    table = sheet("#DIV/0!,2,tin,oops").set_axis(range(10, 17))
    with pytest.raises(TypeError, match="'oops' in row 16, column 'y'"):
        read_observations(table[["b"]], table[["y"]])
    with pytest.raises(TypeError, match="'#DIV/0!' in row 16, column 'a'"):
        ds.unscale(table[["a", "b"]], PAIRS)
