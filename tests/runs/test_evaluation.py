"""What `evaluate` takes and returns, wherever its runs are made."""

import ast
import functools
import multiprocessing
import re
import sys
import time
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import doesample as ds
from doesample.runs._runner import Runner
from tests.simulators import lines_in, wait_until

X = np.arange(6.0)[:, None]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and POSIX signals")

pytestmark = pytest.mark.filterwarnings("ignore:.*another function")


class SolverError(Exception):
    """Its two arguments keep it from being unpickled."""

    def __init__(self, code, text):
        super().__init__(f"{text} ({code})")


def fails_at_two(x):
    if x[0] == 2:
        raise SolverError(7, "diverged")
    return [x[0], -x[0]]


def bad_at(rows, bad, x):
    return bad if x[0] in rows else [x[0], 2 * x[0]]


def processes(count):
    return ProcessPoolExecutor(count, multiprocessing.get_context("fork"))


@pytest.fixture(params=["here", "threads", pytest.param("processes", marks=posix)])
def executor(request):
    if request.param == "here":
        yield None
    else:
        with (ThreadPoolExecutor if request.param == "threads" else processes)(2) as pool:
            yield pool


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.jsonl"


def test_one_failure_is_nan_with_its_cause_and_is_retried_on_request(executor, path):
    expected = np.where(X == 2, np.nan, X * [1, -1])
    for f in (fails_at_two, fails_at_two):
        with pytest.warns(UserWarning, match=r"row 2: .*SolverError: diverged \(7\)") as caught:
            y = ds.evaluate(f, X, executor=executor, journal=path)
        np.testing.assert_array_equal(y, expected)
        assert len(caught) == 1 and caught[0].filename == __file__
        assert lines_in(path) == 1 + len(X)
    y = ds.evaluate(lambda x: [9, 9], X, journal=path, retry_failed=True)
    np.testing.assert_array_equal(y, np.nan_to_num(expected, nan=9))


def test_the_cause_is_raised_if_every_point_fails(executor, path):
    with pytest.raises(np.linalg.LinAlgError):
        ds.evaluate(np.linalg.inv, X, executor=executor, journal=path)
    with pytest.raises(RuntimeError, match=r"(?s)LinAlgError.*retry_failed"):
        ds.evaluate(sum, X, journal=path)


def test_results_are_recorded_as_they_finish_and_returned_in_order(path):
    def first_is_slowest(x):
        while x[0] == 0 and len(ds.read_journal(path)) < 5:
            time.sleep(0.01)
        return x[0]

    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(
            ds.evaluate(first_is_slowest, X, executor=pool, journal=path), X[:, 0]
        )
    assert ds.read_journal(path)["y"].tolist() == [1, 2, 3, 4, 5, 0]


UNUSABLE = [None, "diverged", 1j, [], {}, [[1.0, 0.1 + 0.2]], {"a": 1, "note": "fine"}]


@pytest.mark.parametrize("bad", UNUSABLE, ids=repr)
def test_a_function_with_only_unusable_results_is_called_five_times(bad, path):
    calls = []
    with pytest.raises((TypeError, ValueError)) as caught:
        ds.evaluate(lambda x: calls.append(x) or bad, np.arange(20)[:, None], journal=path)
    assert len(calls) == 5 and repr(bad) in str(caught.value)
    assert [repr(bad) in kept for kept in ds.read_journal(path)["error"]] == [True] * 5


@pytest.mark.parametrize("row", [0, 4])
@pytest.mark.parametrize(
    ("usual", "bad"),
    [
        *(([1, 2], bad) for bad in [*UNUSABLE, 3.0, [3.0], [1.0, 2.0, 3.0], {"a": 1.0, "b": 2.0}]),
        *(({"a": 1, "b": 2}, bad) for bad in [[1.0, 2.0], {"a": 1.0}, {"a": 1.0, "c": 2.0}]),
    ],
    ids=repr,
)
def test_one_unusable_result_is_one_failed_run_with_its_text(usual, bad, row, path):
    expected = np.where(row == X, np.nan, [1, 2])
    for f in (lambda x: bad if x[0] == row else usual, pytest.fail):
        with pytest.warns(UserWarning, match=f"1 of 6 runs.*\nrow {row}: .*{re.escape(repr(bad))}"):
            np.testing.assert_array_equal(ds.evaluate(f, X, journal=path), expected)
    runs = ds.read_journal(path)
    np.testing.assert_array_equal(runs.iloc[:, 1:3], expected)
    assert repr(bad) in runs["error"][row] and runs["error"].count() == 1


@pytest.mark.parametrize("bad", [None, "diverged", [7.0]], ids=repr)
def test_four_bad_results_at_the_start_or_one_on_resuming_stop_nothing(bad, executor, path):
    plan, f = np.arange(12.0)[:, None], functools.partial(bad_at, [0, 1, 2, 3, 10], bad)
    for n, failed in [(10, 4), (12, 5)]:
        with pytest.warns(UserWarning, match=f"{failed} of {n} runs failed"):
            y = ds.evaluate(f, plan[:n], executor=executor, journal=path)
        f = functools.partial(bad_at, [10], bad)
    np.testing.assert_array_equal(y, np.where((plan < 4) | (plan == 10), np.nan, plan * [1, 2]))


def test_a_short_failure_value_never_outvotes_a_repeated_first_form():
    with pytest.warns(UserWarning, match="4 of 6 runs failed"):
        y = ds.evaluate(functools.partial(bad_at, [2, 3, 4, 5], -1.0), X)
    assert y[:2].tolist() == [[0, 0], [1, 2]]


@pytest.mark.parametrize("row", [0, 3])
def test_a_curve_in_a_dict_has_a_column_for_each_point(path, row):
    times = np.linspace(0, 1, 300)

    def simulate(x):
        return {"mass": x[0], "curve": None if x[0] == row else x[0] * times, "cost": [1]}

    names = ["mass", *(f"curve[{at}]" for at in range(300)), "cost"]
    expected = np.hstack([X, np.where(row == X, np.nan, X * times), np.ones_like(X)])
    for f in (simulate, pytest.fail):
        y = ds.evaluate(f, X, journal=path)
        assert list(y) == names
        np.testing.assert_array_equal(y, expected)
    np.testing.assert_array_equal(ds.read_journal(path)[names], expected)
    with pytest.warns(UserWarning, match=f"1 of 6 runs.*\nrow {row}: .*changed its form"):
        assert ds.evaluate(lambda x: {"c": times[: 9 if x[0] == row else 20]}, X).shape == (6, 20)


def test_the_text_of_a_large_result_has_every_digit():
    field = np.random.default_rng(0).random((40, 40))
    with pytest.raises(ValueError, match="got shape") as caught:
        ds.evaluate(lambda x: field, X)
    text = str(caught.value).partition("f returned array")[2]
    assert np.array_equal(ast.literal_eval(text.partition(", shape")[0]), field)


def test_none_is_a_failed_run_if_an_earlier_row_has_a_response_however_slow(path):
    def f(x):
        if x[0] == 0:
            wait_until(lambda: lines_in(path) > 1)
        return None if x[0] == 1 else x[0]

    with ThreadPoolExecutor(2) as pool, pytest.warns(UserWarning, match="row 1: .*None"):
        y = ds.evaluate(f, X, executor=pool, journal=path)
    np.testing.assert_array_equal(y, [0, np.nan, 2, 3, 4, 5])


def shuffled(x):
    """Three responses, in an order that changes from point to point."""
    values = {"lift": x[0], "drag": 10 + x[0], "mass": 20 + x[0]}
    return {name: values[name] for name in np.roll(list(values), int(x[0])).tolist()}


def shuffled_series(x):
    return pd.Series(shuffled(x))


@pytest.mark.parametrize("f", [shuffled, shuffled_series])
def test_responses_are_matched_by_label_across_runs_and_sittings(f, executor, path):
    ds.evaluate(f, X[[4, 2]], executor=executor, journal=path)
    y = ds.evaluate(f, X, executor=executor, journal=path)
    assert isinstance(y, pd.DataFrame if f is shuffled else np.ndarray)
    names, expected = ["lift", "drag", "mass"], X + np.array([0, 10, 20])
    assert np.array_equal(y[names] if f is shuffled else y, expected)
    assert np.array_equal(ds.read_journal(path).sort_values("x1")[names], expected)


def test_series_with_numbered_labels_or_other_labels():
    y = ds.evaluate(lambda x: pd.Series([5, 7]).iloc[:: 1 if x[0] % 2 == 0 else -1], X)
    assert y.tolist() == [[5, 7]] * 6
    with pytest.warns(UserWarning, match=r"row 0: .*labels \['a'\], but the others have the"):
        ds.evaluate(lambda x: pd.Series({"b" if x[0] else "a": 1}), X)


def test_dicts_give_a_frame_on_the_plans_index(path):
    runs = pd.DataFrame({"load": [1.0, 2.0, 3.0, 4.0]}, index=[7, 3, 9, 3])
    answers = {1: np.nan, 2: {"load": np.array([5]), "error": None}, 3: {"error": 1, "load": 6}}
    with pytest.warns(UserWarning, match="row 3: KeyError"):
        y = ds.evaluate(lambda load: answers[load], runs, journal=path)
    columns = {"load": [np.nan, 5, 6, np.nan], "error": [np.nan, np.nan, 1, np.nan]}
    pd.testing.assert_frame_equal(y, pd.DataFrame(columns, index=runs.index))
    assert list(ds.read_journal(path)) == ["load", "load_", "error", "error_", "seconds"]
    assert list(ds.evaluate(lambda load: np.nan, runs[:1], journal=path)) == ["load", "error"]


def test_each_run_is_timed_whether_or_not_it_fails(path, monkeypatch):
    clock = types.SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr("doesample.runs._results.time", clock)

    def f(x):
        clock.now += 1.5 * x[0]
        return 1 / int(x[0] - 3)

    with pytest.warns(UserWarning, match="row 3"):
        ds.evaluate(f, X, journal=path)
    assert ds.read_journal(path)["seconds"].tolist() == (1.5 * X[:, 0]).tolist()


def test_a_runner_keeps_one_order_and_counts_repeats_across_batches(path):
    runs, calls = pd.DataFrame({"a": [1, 2], "b": ["u", "v"], "c": [True, False]}), []

    def f(a, b, c):
        calls.append(a)
        return shuffled([a])

    with Runner(f, ["a", "b", "c"], 3, "", journal=path) as runner:
        first, again = runner.run(runs), runner.run(runs[["c", "a", "b"]][1:])
    assert calls == [1, 2, 2] and np.array_equal(again, first[1:])
    assert runner.labels == list(runner.finish()) == list(shuffled([1]))
    with Runner(f, ["b", "c", "a"], 3, "", journal=path) as runner:
        assert runner.recorded() == [("u", True, 1), ("v", False, 2), ("v", False, 2)]


def test_nan_stands_for_a_failure_of_any_shape_and_can_be_retried(path):
    y = ds.evaluate(lambda x: np.nan if x[0] == 0 else [1, 2], X, journal=path)
    assert y.shape == (6, 2) and np.isnan(y).sum() == 2
    y = ds.evaluate(lambda x: [0, 0], X, journal=path, retry_failed=True)
    assert y[:, 0].tolist() == [0, 1, 1, 1, 1, 1]


def test_f_may_change_its_argument_and_reuse_its_result(path):
    plan, buffer = X.copy(), np.zeros(1)

    def f(x):
        x += 1
        buffer[:] = x
        return buffer

    assert np.array_equal(ds.evaluate(f, plan, journal=path), X + 1)
    assert np.array_equal(plan, X) and np.array_equal(ds.read_journal(path)[["x1"]], X)


def test_rows_are_passed_by_name_with_their_types():
    runs = pd.DataFrame({"n": [2**60 + 1], "load (kN)": [0.5], "alloy": pd.Categorical(["tin"])})
    seen = []
    ds.evaluate(lambda **row: seen.append(row) or 0, runs)
    ds.evaluate(lambda row: seen.append(row.to_dict()) or 0, runs)
    for row in seen:
        assert row == {"n": 2**60 + 1, "load (kN)": 0.5, "alloy": "tin"}
        assert [type(value) for value in row.values()] == [int, float, str]
    assert len(seen) == 2
    assert ds.evaluate(lambda x: x[1], pd.DataFrame([[1, 2]])) == 2
    assert ds.evaluate(lambda sizes: sum(sizes), pd.DataFrame({"sizes": [[1, 2]]})) == 3


def test_the_empty_cells_of_conditional_variables_arrive_as_none(path):
    def only_for_sgd(variable):
        return ds.Conditional(variable, when={"method": ["sgd"]}, otherwise=None)

    rate, kind = only_for_sgd(ds.Real(0, 1)), only_for_sgd(ds.Categorical(["u", "v"]))
    space = ds.Space({"method": ds.Categorical(["sgd", "adam"]), "rate": rate, "kind": kind})
    runs, seen = space.from_unit([[0.1, 0.5, 0.1], [0.9, 0.5, 0.1]]), []
    ds.evaluate(lambda **row: seen.append(list(row.values())) or len(seen), runs, journal=path)
    assert seen == [["sgd", 0.5, "u"], ["adam", None, None]]
    from_file = ds.read_journal(path)[list(runs)]
    y = ds.evaluate(lambda method, rate=None, kind=None: -1, from_file, journal=path)
    assert y.tolist() == [1, 2]
    for plan, column in ((from_file, "rate"), (runs.assign(y=[1, np.nan]), "y")):
        with pytest.raises(ValueError, match=f"row 1, column '{column}'"):
            ds.evaluate(lambda **row: 0, plan)


def test_a_polars_frame_goes_by_name_unless_f_takes_a_vector():
    polars = pytest.importorskip("polars")
    numbers = polars.DataFrame({"x": [1, 2], "y": [0.5, 0.25]})
    for f in (lambda y, x: x - y, lambda y, x=0: x - y, lambda x: x[0] - x[1]):
        assert ds.evaluate(f, numbers).tolist() == [0.5, 1.75]
    mixed = polars.DataFrame({"alloy": ["tin"], "layers": [2]})
    assert ds.evaluate(lambda row: len(row["alloy"] * row["layers"]), mixed) == 6


@pytest.mark.parametrize(
    ("f", "plan", "options", "message"),
    [
        (3, X, {}, "f must be a function"),
        (sum, [1, 2], {}, "shape"),
        (sum, [[np.nan]], {}, "finite"),
        (sum, X, {"executor": 4}, "executor must"),
        (sum, X, {"executor": ThreadPoolExecutor}, "executor must"),
        (sum, X, {"processes": 0}, "processes must"),
        (sum, X, {"processes": True}, "processes must"),
        (sum, X, {"processes": 2, "executor": ThreadPoolExecutor(1)}, "only one"),
        (sum, X, {"timeout": 0}, "timeout must"),
        (sum, X, {"timeout": "1h"}, "timeout must"),
        (sum, X, {"retry_failed": "no"}, "retry_failed must"),
        (sum, X, {"progress": "no"}, "progress must"),
        (sum, X, {"journal": True}, "journal must"),
        (sum, X, {"journal": "."}, "ordinary file"),
        (lambda a: 0, pd.DataFrame({"a": [1], "b": [2]}), {}, "cannot take the columns"),
        (lambda a: 0, pd.DataFrame({"a": ["x", None]}), {}, "row 1, column 'a'"),
        (lambda a: 0, pd.DataFrame({"a": [np.inf]}), {}, "row 0, column 'a'"),
        (lambda a: 0, pd.DataFrame({"a": []}), {}, "at least 1 row"),
        (lambda a: 0, pd.DataFrame({"a": [(1, 2)]}), {}, "Use a label"),
        (lambda a: 0, pd.DataFrame([[1, 2]], columns=["a", "a"]), {}, "distinct"),
    ],
)
def test_bad_input_is_refused_before_a_file_is_made(path, f, plan, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ds.evaluate(f, plan, **{"journal": path} | options)
    assert not path.exists()


def test_the_progress_bar(monkeypatch, capsys):
    monkeypatch.setattr("doesample._base.progress.Progress.delay", 0)
    ds.evaluate(sum, X, progress=False)
    assert not capsys.readouterr().err
    ds.evaluate(sum, X)
    assert "Evaluating: 100% (6/6 runs)" in capsys.readouterr().err
