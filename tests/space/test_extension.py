"""The second round of a study, and tables as people save them."""

import io

import numpy as np
import pandas as pd
import pytest

from doesample import Categorical, Integer, Real, Space
from doesample.domain._bounds import as_domain

pytestmark = pytest.mark.filterwarnings("error")
VARIABLES = {
    "wärme": Real(20, 40, step=0.5),
    "rate": Real(1e-3, 1, log=True),
    "layers": Integer(1, 9),
    "alloy": Categorical(["tin", "mässing", "zinc"]),
}
SPACE = Space(VARIABLES)


@pytest.fixture(scope="module")
def runs():
    return SPACE.sample(18, rng=0, effort=0.1).assign(y=np.arange(18) / 4)


def test_a_narrowed_space_keeps_the_old_runs(runs):
    narrow = {"wärme": Real(25, 35), "layers": Integer(3, 9), "alloy": Categorical(["tin", "zinc"])}
    space = Space(VARIABLES | narrow)
    inside = runs["wärme"].between(25, 35) & (runs["layers"] >= 3) & (runs["alloy"] != "mässing")
    with pytest.warns(UserWarning, match=f"{18 - inside.sum()} of the 18 runs lie outside"):
        more = space.extend(runs, 8, rng=0, effort=0.1)
    assert more[:18].astype(object).equals(runs.astype(object))
    assert space.to_unit(more[18:]).shape == (8, 4)
    assert more["alloy"].value_counts().to_dict() == {"tin": 10, "zinc": 10, "mässing": 6}
    with pytest.warns(UserWarning, match="lie outside"):
        assert np.array_equal(as_domain(space).place(runs)[1], ~inside)


@pytest.mark.parametrize(("reading", "expected"), [(40.2, 30.1), (400, 40)])
def test_an_outside_run_counts_from_where_it_is(reading, expected):
    with pytest.warns(UserWarning, match=f"1 of the 2 runs.*row 1: {reading}"):
        more = Space({"t": Real(20, 40)}).extend(pd.DataFrame({"t": [20, reading]}), 1, rng=0)
    assert more["t"][1] == reading and more["t"][2] == pytest.approx(expected, abs=4.5)


def test_a_variable_that_is_now_fixed():
    old = pd.DataFrame({"k": [1, 2, 3], "t": [1.0, 2.0, 3.0]})
    with pytest.warns(UserWarning, match="2 of the 3"):
        more = Space({"k": Integer(1, 3), "t": Real(2, 2)}).extend(old, 2, rng=0)
    assert sorted(more["k"][3:]) == [1, 3] and more["t"].tolist() == [1, 2, 3, 2, 2]


@pytest.mark.parametrize(
    "note", ["oven broke,,,,", ",,,oven broke,", ",,,,oven broke", "Mean,,,,2"]
)
def test_a_row_with_only_a_note(runs, note):
    lines = runs.to_csv(index=False).splitlines()
    table = pd.read_csv(io.StringIO("\n".join([*lines[:3], note, " , ,,,", *lines[3:]])))
    with pytest.warns(UserWarning, match=r"only a note.*\[2\]"):
        more = SPACE.extend(table, 0)
    pd.testing.assert_frame_equal(more.reset_index(drop=True), runs)
    with pytest.raises(ValueError, match="Row 2 holds only a note"):
        SPACE.to_unit(table)


def test_a_run_with_missing_cells_is_no_note(runs):
    with pytest.raises(ValueError, match="row 18: the cell is empty"):
        SPACE.extend(pd.concat([runs, pd.DataFrame({"layers": [3]}, [18])]), 1)


def test_a_polars_frame(runs):
    polars = pytest.importorskip("polars")
    table = polars.read_csv(runs.to_csv(index=False).encode())
    table = table.with_columns(polars.col("alloy").cast(polars.Categorical))
    ours, theirs = (SPACE.extend(frame, 3, rng=0, effort=0.1) for frame in (runs, table))
    pd.testing.assert_frame_equal(ours, theirs)
    assert np.array_equal(as_domain(SPACE).to_unit(table), SPACE.to_unit(runs))
    with pytest.raises(TypeError, match="collect"):
        SPACE.to_unit(table.lazy())


@pytest.mark.parametrize(
    ("title", "saved", "read", "cause"),
    [
        ("", {"sep": ";"}, {}, 'sep=";"'),
        ("", {"sep": ";", "decimal": ","}, {}, 'sep=";"'),
        ("", {"sep": ";", "decimal": ","}, {"sep": ";"}, 'decimal=","'),
        ("", {"sep": "\t"}, {}, r'sep="\\t"'),
        ("", {}, {"sep": ";"}, 'sep=","'),
        ("Round 1,,,,\n", {}, {}, "skiprows=1"),
        ("Round 1\n", {}, {}, "skiprows=1"),
        ("Round 1;;;;\n;;;;\n", {"sep": ";"}, {}, 'skiprows=2.*sep=";"'),
        ("", {}, {"encoding": "cp1252"}, "encoding="),
        ("", {"encoding": "cp1252"}, {"encoding_errors": "replace"}, "encoding="),
        ("", {"encoding": "mac_roman"}, {"encoding": "latin-1"}, "encoding="),
        ("", {"encoding": "utf-16"}, {"encoding": "latin-1"}, "encoding="),
        ("", {}, {"index_col": 0}, "reset_index"),
    ],
)
def test_a_wrongly_read_file_has_its_cause_named(runs, title, saved, read, cause):
    file = io.BytesIO()
    runs.to_csv(file, index=False, **saved)
    content = title.encode() + file.getvalue()
    with pytest.raises(ValueError, match=cause):
        SPACE.extend(pd.read_csv(io.BytesIO(content), **read), 1)
    right = pd.read_csv(io.BytesIO(content), skiprows=title.count("\n"), **saved)
    pd.testing.assert_frame_equal(SPACE.extend(right, 0), runs)


def test_a_garbled_category_is_not_taken_for_a_dropped_one(runs):
    with pytest.raises(ValueError, match=r"garbled.*encoding="):
        SPACE.extend(runs.assign(alloy="mÃ¤ssing"), 1)
    with pytest.raises(ValueError, match=r"If 'wärme \(°C\)' is meant"):
        SPACE.extend(runs.rename(columns={"wärme": "wärme (°C)"}), 1)


@pytest.mark.parametrize("labels", [["1.1", "1.10"], ["1", "1.0"], ["01", "1"], ["TRUE", "True"]])
def test_categories_that_read_csv_makes_equal_are_not_confused(labels):
    space = Space({"v": Categorical(labels), "t": Real(0, 1)})
    runs = space.sample(4, rng=0, effort=0.1)
    saved = runs.to_csv(index=False)
    with pytest.raises(ValueError, match=r"'v', row 0.*dtype=\{'v': str\}"):
        space.extend(pd.read_csv(io.StringIO(saved)), 1)
    kept = space.extend(pd.read_csv(io.StringIO(saved), dtype={"v": str}), 0)
    assert kept["v"].equals(runs["v"])
