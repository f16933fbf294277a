"""The one reader of results: every form gives the same numbers, and a bad cell is named."""

import decimal
import math

import numpy as np
import pandas as pd
import polars
import pytest

import doesample as ds
from doesample._base.results import Results, read_results
from tests.result_forms import NAMED, ONE, UNNAMED

NAN = math.nan


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", ONE | UNNAMED | NAMED)
def test_every_form_gives_the_same_values(form, seed):
    rng = np.random.default_rng(seed)
    n, k = rng.integers(2, 9), rng.integers(1, 4)
    values = rng.normal(size=n if form in ONE else (n, k))
    values[rng.permutation(n)[: rng.integers(n)]] = NAN
    X = pd.DataFrame({"x": range(n)}, index=rng.permutation(n) + 10)
    results = read_results((ONE | UNNAMED | NAMED)[form](values, X.index), n, X)
    np.testing.assert_array_equal(results.values, values)
    assert results.names == (list("abc"[:k]) if form in NAMED else None)
    assert results.several == (form not in ONE)
    assert not np.shares_memory(results.values, values)


@pytest.mark.parametrize(
    ("y", "single", "values", "names"),
    [
        (2, False, [2], None),
        (None, True, [NAN], None),
        (np.array(2.0), True, [2], None),
        ([2], True, [2], None),
        ([2, None], True, [[2, NAN]], None),
        ([[2, 3]], True, [[2, 3]], None),
        ({"a": 2, "b": None}, False, [[2, NAN]], ["a", "b"]),
        ({"a": np.array(2.0)}, False, [[2]], ["a"]),
        ({"a": [2]}, True, [[2]], ["a"]),
        ([{"a": 2}], True, [[2]], ["a"]),
        (pd.Series({"a": 2, "b": 3}), False, [[2, 3]], ["a", "b"]),
        (pd.Series({"a": 2}), True, [[2]], ["a"]),
        (pd.Series([2], [7]), True, [2], None),
        (pd.Series([2, 3]), True, [[2, 3]], None),
        (pd.DataFrame({"a": [2]}), True, [[2]], ["a"]),
    ],
)
def test_the_result_of_one_run(y, single, values, names):
    results = read_results(y, 1, single=single)
    np.testing.assert_array_equal(results.values, np.array(values, float), strict=True)
    assert results.names == names


def test_missing_keys_and_missing_labels_are_missing_values():
    expected = [[1, NAN], [NAN, NAN], [3, 4]]
    rows = [{"a": 1}, {}, {"b": 4, "a": decimal.Decimal(3)}]
    columns = {"a": pd.Series([1, None, 3]), "b": pd.Series([4], [2])}
    for y in (rows, columns, {"a": {0: 1, 1: None, 2: 3}, "b": {2: 4}}):
        np.testing.assert_array_equal(read_results(y, 3).values, expected)


def test_responses_follow_the_earlier_names():
    for y in ({"b": [2], "a": [1]}, [[1, 2]], pd.DataFrame([[1, 2]]), [{"b": 2, "a": 1}]):
        assert read_results(y, 1, names=["a", "b"]).values.tolist() == [[1, 2]]
    assert read_results([None, NAN], 2, names=["a", "b"]).values.shape == (2, 2)
    with pytest.raises(ValueError, match=r"\['b', 'c'\] are not in both"):
        read_results({"a": [1], "c": [2]}, 1, names=["a", "b"])
    with pytest.raises(ValueError, match=r"2 response.*got 3"):
        read_results([[1, 2, 3]], 1, names=["a", "b"])


def test_the_first_successful_run_fixes_the_shape():
    results = Results()
    for y in (None, [1, 2], NAN, {"a": 3, "b": 4}, {"b": 6, "a": 5}):
        results = results.joined(read_results(y, 1, names=results.names, single=True))
    np.testing.assert_array_equal(results.values.T, [[NAN, 1, NAN, 3, 5], [NAN, 2, NAN, 4, 6]])
    assert (results.names, results.from_dicts) == (["a", "b"], True)
    with pytest.raises(ValueError, match="as before"):
        read_results([1], 1).joined(read_results([[1, 2]], 1))


def test_a_spreadsheet_error_is_a_failed_run_with_a_warning():
    y = pd.DataFrame({"a": [1, 2, 3], "b": [" 1.5", "#DIV/0!", "−2e3"]}, index=[7, 8, 9])
    with pytest.warns(ds.SamplingWarning, match="'#DIV/0!' in row 8, column 'b'"):
        np.testing.assert_array_equal(read_results(y, 3).values[:, 1], [1.5, NAN, -2000])


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([1, "#REF!"], "'#REF!' in row 1\\."),
        ([[1, 2], [3, "x"]], "'x' in row 1, column 1"),
        ([{"a": 1}, "diverged"], "'diverged' in row 1, column 'a'"),
        (polars.DataFrame({"a": [1, 2], "b": ["1", "2,5"]}), "row 1, column 'b'.*decimal="),
        (pd.Series(pd.to_datetime(["2020-01-01"] * 2)), "in row 0"),
        (np.array([1, 2], "m8[ns]"), "in row 0"),
        (np.array([1j, 2]), "in row 0"),
        ([{"a": [1, 2]}, {"a": 3}], "'a' has 1 value.* in row 1"),
        ([[1, 2], [3]], "ragged: row 1"),
        ([1, 10**400], "too large"),
        ([1, 2, 3], r"got shape \(3,\)"),
        ({"a": 1}, r"has shape \(\)"),
        ({}, r"got shape \(2, 0\)"),
        ("ab", r"got shape \(\)"),
        (pd.DataFrame([[1, 2]] * 2, columns=["a", "a"]), "distinct names"),
    ],
)
def test_refusals_name_the_fault(y, message):
    with pytest.raises((TypeError, ValueError), match=message):
        read_results(y, 2)


def test_a_curve_in_a_dict_gives_a_response_for_each_value():
    names, values = ["m", "c[0]", "c[1]"], [[1, 2, 3], [4, NAN, NAN], [NAN, NAN, NAN]]
    for y in [
        [{"m": 1, "c": np.array([2, 3])}, {"c": None, "m": [4]}, None],
        [{"m": 1, "c": (2, 3)}, {"m": 4, "c": NAN}, {}],
        {"m": [1, 4, None], "c": [[2, 3], None, None]},
        {"m": [1, 4, None], "c": np.array(values)[:, 1:]},
    ]:
        results = read_results(y, 3)
        np.testing.assert_array_equal(results.values, values)
        assert results.names == names
    for single in (True, False):
        one = read_results({"m": 1, "c": [2, 3]}, 1, single=single)
        assert one.names == names and one.values.tolist() == values[:1]
    failed = read_results({"m": 4, "c": None}, 1, names=names, single=True)
    np.testing.assert_array_equal(failed.values, values[1:2])
    first = read_results({"m": 4, "c": None}, 1)
    later = read_results({"c": [2, 3], "m": 1}, 1, names=first.names)
    np.testing.assert_array_equal(first.joined(later).values, values[1::-1])
    with pytest.raises(ValueError, match="same labels"):
        read_results({"m": 4, "c": 5}, 1).joined(later)
    with pytest.raises(ValueError, match=r"'c' has 2 value.*row 1"):
        read_results([{"c": [1, 2, 3]}, {"c": [1, 2]}], 2)
