"""The journal's format, and what it survives."""

import errno
import functools
import io
import json
import os
import re
import shutil
import signal
import struct
import subprocess
import sys
import types
import unicodedata
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import doesample as ds
from doesample.runs import _files as files
from doesample.runs._results import Result
from doesample.runs._runner import Runner
from doesample.runs.journal import Journal
from tests.simulators import wait_until

DATA = Path(__file__).parents[1] / "data"
X = ds.random_uniform(4, 2, rng=0)
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

pytestmark = pytest.mark.filterwarnings("ignore:.*another function")


class Counted:
    def __init__(self, f=sum):
        self.f, self.calls = f, 0

    def __call__(self, x):
        self.calls += 1
        return self.f(x)


def never(*point, **row):
    pytest.fail("a recorded point was run again")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.jsonl"


@pytest.fixture
def full(path):
    ds.evaluate(sum, X, journal=path)
    return path


def untimed(path):
    return re.sub(r', "(seconds|f)": [^,}]+', "", path.read_text())


def test_version_1_is_read_for_ever(path):
    shutil.copy(DATA / "journal_v1.jsonl", path)
    points = [[0.1 + 0.2, 5e-324], [0.5, 0.5], [0.25, 1], [0.25, 1], [0.75, 0]]
    y = [[1 / 3, -1e300], [1, 2], [np.inf, -np.inf], [2, np.nan], [np.nan, np.nan]]
    frame = ds.read_journal(path)
    assert list(frame) == ["x1", "x2", "y1", "y2", "error"]
    np.testing.assert_array_equal(frame.iloc[:, :4], np.hstack([points, y]))
    assert frame["error"].tolist() == [None] * 4 + ["ArithmeticError: diverged"]
    with pytest.warns(UserWarning, match="(?s)row 4: ArithmeticError: diverged.*retry_failed"):
        np.testing.assert_array_equal(ds.evaluate(never, points, journal=path), y)
    assert path.read_bytes() == (DATA / "journal_v1.jsonl").read_bytes()


def test_version_1_with_names_is_written_and_read(path):
    runs = pd.DataFrame(
        {
            "rate": [1e-3, 0.1],
            "layers": [3, 8],
            "alloy": ["steel", "mässing"],
            "coated": [True, False],
        }
    )
    ds.evaluate(lambda coated, **rest: 1.5 if coated else -2, runs, journal=path)
    assert untimed(path) == (DATA / "journal_v1_named.jsonl").read_text()
    pd.testing.assert_frame_equal(ds.read_journal(path)[list(runs)], runs)
    reordered = runs.iloc[::-1, ::-1].astype({"layers": float})
    assert ds.evaluate(never, reordered, journal=path).tolist() == [-2, 1.5]


def test_a_released_journal_is_continued_as_it_stands(path):
    shutil.copy(DATA / "journal_v1.jsonl", path)
    before, old = path.read_bytes(), ds.read_journal(path)
    y = ds.evaluate(lambda x: pd.Series({"u": 7, "v": 8}), [[0.5, 0.5], [9, 9]], journal=path)
    assert y.tolist() == [[1, 2], [7, 8]] and path.read_bytes().startswith(before)
    runs = ds.read_journal(path)
    pd.testing.assert_frame_equal(runs.iloc[:5, :5], old)
    assert runs["seconds"].notna().tolist() == [False] * 5 + [True]
    with pytest.warns(UserWarning, match="may be swapped"):
        ds.evaluate(
            lambda x: pd.Series({"v": 8, "u": 7}), [[0.5] * 2, [9, 9], [8, 8]], journal=path
        )
    with pytest.raises(ValueError, match="another problem"):
        ds.evaluate(lambda x: {"p": 7, "q": 8}, [[7, 7]], journal=path)


def test_a_released_journal_of_refused_dicts_is_completed(path):
    path.write_text(
        '{"format": "doesample-journal", "version": 1, "inputs": 1, "names": null}\n'
        '{"x": [1.0], "y": null, "error": "TypeError: ...", "seconds": "a user\'s own note"}\n'
    )
    assert ds.evaluate(lambda x: {"a": 2}, [[1]], journal=path, retry_failed=True)["a"][0] == 2


def test_names_durations_and_crashes_are_read_for_ever(path):
    shutil.copy(DATA / "journal_v1_responses.jsonl", path)
    runs = ds.read_journal(path)
    assert list(runs) == ["load", "mass", "cost", "error", "seconds"]
    expected = [[1, 2, 3, 0.5], [3, np.nan, np.nan, np.nan], [4, 8, 12, 61.25]]
    np.testing.assert_array_equal(runs.drop(columns="error"), expected)
    plan = pd.DataFrame({"load": [1, 2, 3, 4, 5]})
    with pytest.warns(UserWarning, match="row 2: .*killed its worker"):
        y = ds.evaluate(lambda load: {"cost": -load, "mass": 0}, plan, journal=path)
    np.testing.assert_array_equal(y, [[2, 3], [0, -2], [np.nan] * 2, [8, 12], [0, -5]])
    added = [json.loads(line) for line in path.read_text().splitlines()[-2:]]
    assert [(record["x"], record["y"]) for record in added] == [([5], [0, -5]), ([2], [0, -2])]


RELEASED = DATA / "release_df0316a"
NAMED_BOUNDS = {"a": (0, 1), "b": (0, 2)}
FURNACE = {
    "rate": ds.Real(1e-4, 1, log=True),
    "heat": ds.Real(20, 40),
    "layers": ds.Integer(1, 9),
    "alloy": ds.Categorical(["tin", "brass", "zinc"]),
}


def released(name, path):
    """Copy a released journal to the path, and return the X and y that its study gave."""
    shutil.copy(RELEASED / f"journal_{name}.jsonl", path)
    study = json.loads((RELEASED / "contents.json").read_text())["journals"][f"journal_{name}"]
    return pd.DataFrame(study["X"]), pd.DataFrame(study["y"])


@pytest.mark.filterwarnings("ignore:.*runs failed")
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("name", ["named_responses", "on_a_space"])
def test_released_journals_with_names_resume_in_any_order_of_inputs(path, name, step):
    runs, y = released(name, path)
    before = path.read_bytes()
    pd.testing.assert_frame_equal(ds.read_journal(path)[[*runs, *y]], runs.join(y))
    pd.testing.assert_frame_equal(ds.evaluate(never, runs.iloc[:, ::step], journal=path), y)
    space = ds.Space(dict(list(FURNACE.items())[::step]))
    found, responses = ds.adaptive_sample(never, space, len(runs), journal=path, rng=0)
    assert found[list(runs)].to_numpy().tolist() == runs.to_numpy().tolist()
    pd.testing.assert_frame_equal(responses, y)
    assert path.read_bytes() == before


@pytest.mark.filterwarnings("error", "ignore:.*another function")
def test_a_released_journal_of_named_bounds_resumes_and_gains_their_names(path):
    points, y = released("dict_bounds", path)
    swapped = dict(reversed(NAMED_BOUNDS.items()))
    with pytest.raises(ValueError, match=r"does not name its inputs.*the order \['a', 'b'\]"):
        ds.adaptive_sample(never, swapped, 10, rng=0, journal=path)
    f = Counted(lambda x: x[0] + 10 * x[1])
    found, responses = ds.adaptive_sample(f, NAMED_BOUNDS, 11, rng=0, journal=path)
    assert f.calls == 1 and np.array_equal(found[:10], points)
    assert np.array_equal(responses[:10], y[0])
    with pytest.warns(UserWarning, match="matched by name"):
        again, _ = ds.adaptive_sample(never, swapped, 11, rng=0, journal=path)
    assert np.array_equal(again, found[:, ::-1])


def test_a_journal_without_names_warns_if_another_order_fits_too(path):
    ds.evaluate(sum, X, journal=path)
    with pytest.warns(UserWarning, match=r"taken to be \['b', 'a'\], in that order"):
        ds.adaptive_sample(sum, {"b": (0, 1), "a": (0, 1)}, 4, journal=path)


@pytest.mark.parametrize("order", ["bac", "cab"])
def test_reordered_bounds_keep_each_result_with_its_inputs(path, order):
    for names, n in (("abc", 6), (order, 9), ("abc", 9)):
        weights = np.array([{"a": 1, "b": 10, "c": 100}[name] for name in names])
        f = Counted(weights.dot)
        with warnings.catch_warnings(record=True, action="always") as caught:
            points, y = ds.adaptive_sample(f, dict.fromkeys(names, (0, 1)), n, rng=0, journal=path)
        np.testing.assert_allclose(y, points @ weights)
        assert any("matched by name" in str(one.message) for one in caught) == (names == order)
    runs = ds.read_journal(path)
    assert f.calls == 0 and len(runs) == 9
    np.testing.assert_array_equal(
        ds.evaluate(never, runs[["x1", "x2", "x3"]].values, journal=path), runs["y"]
    )
    with pytest.raises(ValueError, match="bounds with the journal's names"):
        ds.adaptive_sample(never, dict.fromkeys("abd", (0, 1)), 9, journal=path)


ACCENTED = pd.DataFrame({"température": [1.5, 2.5], "alloy": ["mässing", "steel"]})


def unescaped(path):
    """The journal of ACCENTED as a JSON tool would write it again."""
    ds.evaluate(lambda row: {"coût": 1}, ACCENTED, journal=path)
    lines = path.read_text().splitlines()
    return [json.dumps(json.loads(line), ensure_ascii=False) + "\n" for line in lines]


@pytest.mark.parametrize("encoding", ["cp1252", "mac-roman", "cp850"])
@pytest.mark.parametrize("line", [1, 2, 3])
def test_a_code_page_is_refused_with_its_line(path, encoding, line):
    lines = enumerate(unescaped(path), 1)
    data = b"".join(text.encode(encoding if at == line else "utf-8") for at, text in lines).rstrip()
    path.write_bytes(data)
    for use in (ds.read_journal, lambda path: ds.evaluate(never, ACCENTED, journal=path)):
        with pytest.raises(ValueError, match=f"not UTF-8 text at line {line}.*save it as UTF-8"):
            use(path)
    assert path.read_bytes() == data


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_accents_match_however_unicode_spells_them(path, encoding):
    split = functools.partial(unicodedata.normalize, "NFD")
    path.write_bytes(split("".join(unescaped(path))).encode(encoding))
    pd.testing.assert_frame_equal(ds.read_journal(path)[list(ACCENTED)], ACCENTED)
    respelled = ACCENTED.assign(alloy=ACCENTED["alloy"].map(split)).rename(columns=split)
    for plan in (ACCENTED, respelled):
        assert ds.evaluate(never, plan, journal=path)["coût"].tolist() == [1, 1]


@pytest.mark.parametrize("change", [("steel", "Steel"), ("steel", " steel "), ("2.5,", '"2.5",')])
def test_a_respelled_value_is_run_again_after_a_warning(path, change):
    path.write_text("".join(unescaped(path)).replace(*change), encoding="utf-8")
    with pytest.warns(UserWarning, match="1 point.* spelling"):
        y = ds.evaluate(lambda row: {"coût": 2}, ACCENTED, journal=path)
    assert y["coût"].tolist() == [1, 2]


def test_labels_are_never_matched_by_position(path, tmp_path):
    runs = pd.DataFrame({"a": [1, 2], "b": [2, 1]})
    ds.evaluate(lambda a, b: a - b, runs, journal=path)
    assert ds.evaluate(never, runs.set_axis(["b", "a"], axis=1), journal=path).tolist() == [1, -1]
    for plan in (runs.to_numpy(), runs.set_axis(["a", "c"], axis=1)):
        with pytest.raises(ValueError, match="pass a frame with the journal's names"):
            ds.evaluate(never, plan, journal=path)
    ds.evaluate(sum, X, journal=tmp_path / "unnamed")
    with pytest.raises(ValueError, match=r"pass X\.to_numpy"):
        ds.evaluate(never, pd.DataFrame(X, columns=["x1", "x2"]), journal=tmp_path / "unnamed")


@given(st.floats(allow_nan=False, allow_infinity=False), st.lists(st.floats(), min_size=1))
def test_floats_are_exact_and_lines_are_strict_json(tmp_path_factory, x, y):
    path = tmp_path_factory.mktemp("exact") / "study.jsonl"
    ds.evaluate(lambda _: y, [[x]], journal=path)
    for line in path.read_text().splitlines():
        json.loads(line, parse_constant=pytest.fail)
    np.testing.assert_array_equal(ds.evaluate(never, [[x]], journal=path), [y])


def test_a_cut_at_any_byte_resumes(full, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    whole, text = full.read_bytes(), untimed(full)
    for size in range(len(whole)):
        full.write_bytes(whole[:size])
        kept, f = max(0, whole[:size].count(b"}") - 1), Counted()
        assert len(ds.read_journal(full)) == kept
        assert np.array_equal(ds.evaluate(f, X, journal=full), X.sum(axis=1))
        assert f.calls == len(X) - kept
        assert untimed(full).rstrip() == text.rstrip()


RESAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n \n" + text.replace("\n", " \n\n") + "\n\t").encode(
        "utf-8-sig"
    ),
    "no last newline": lambda text: text.rstrip().encode(),
    "1 as 1.0": lambda text: text.replace('1, "inputs": 2', '1.0, "inputs": 2.0').encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "zero bytes": lambda text: text.encode() + bytes(40),
}


@pytest.mark.parametrize("torn", ["", '{"x": [0.12\n'])
@pytest.mark.parametrize("resave", RESAVED.values(), ids=RESAVED)
def test_a_resaved_journal_reads_and_grows(path, resave, torn):
    ds.evaluate(sum, X[:2], journal=path)
    path.write_bytes(resave(path.read_text() + torn))
    f = Counted()
    ds.evaluate(f, X, journal=path)
    assert f.calls == 2
    assert np.array_equal(ds.read_journal(path)["y"], X.sum(axis=1))


SPOILT = {
    "version 2": lambda lines: [lines[0].replace('"version": 1', '"version": 2'), *lines[1:]],
    "damaged header": lambda lines: [lines[0].replace('"inputs": 2', '"inputs": "2"'), *lines[1:]],
    "line 3: it is not valid JSON": lambda lines: [*lines[:2], lines[2][:20], *lines[3:]],
    "line 2: .x. must": lambda lines: [lines[0], '{"x": [1], "y": 2}', *lines[1:]],
    "line 6: .y. must": lambda lines: [*lines, '{"x": [1, 2], "y": "high"}'],
    "line 6: the response": lambda lines: [*lines, '{"x": [1, 2], "y": [1, 2]}'],
    "line 6: it is not valid": lambda lines: [*lines, '{"x": [1, 2], "y": 1,5}'],
    "line 2: maximum recursion|line 2: it is not": lambda lines: [
        lines[0],
        "[" * 10**5,
        *lines[1:],
    ],
    "line 6: .y_names. must": lambda lines: [*lines, '{"x": [1, 2], "y": 1, "y_names": ["a"]}'],
    "not a journal, or": lambda lines: lines[1:],
    "not a journal": lambda lines: ["x1,x2,y"],
}


@pytest.mark.parametrize("message", SPOILT)
def test_a_spoilt_journal_is_refused_and_untouched(full, message):
    full.write_text("\n".join(SPOILT[message](full.read_text().splitlines())) + "\n")
    before = full.read_bytes()
    for use in (ds.read_journal, lambda path: ds.evaluate(never, X, journal=path)):
        with pytest.raises(ValueError, match=message):
            use(full)
    assert full.read_bytes() == before


@pytest.mark.parametrize("data", [b"my only note", b'{"a": 1}', b"\x89PNG\xff", bytes(9) + b"x"])
def test_a_foreign_file_is_not_taken_for_a_torn_one(path, data):
    path.write_bytes(data)
    with pytest.raises(ValueError, match="not a journal"):
        ds.evaluate(never, X, journal=path)
    assert path.read_bytes() == data


@pytest.mark.parametrize(
    ("f", "plan"),
    [(never, X[:, :1]), (never, pd.DataFrame(X, columns=["a", "b"])), (lambda x: x, X + 1)],
)
def test_another_problem_is_refused_and_even_a_torn_line_stays(full, f, plan):
    full.write_bytes(before := full.read_bytes()[:-5])
    with pytest.raises(ValueError, match="another problem"):
        ds.evaluate(f, plan, journal=full)
    assert full.read_bytes() == before
    ds.evaluate(sum, X, journal=full)


def test_repeats_are_run_and_kept_apart(path):
    count = iter(range(99))
    assert ds.evaluate(lambda x: next(count), X[[0, 0, 1]], journal=path).tolist() == [0, 1, 2]
    again = ds.evaluate(lambda x: next(count), X[[1, 0, 0, 0]], journal=path)
    assert again.tolist() == [2, 0, 1, 3]


def test_a_plan_that_lost_its_last_digits_is_run_again_after_a_warning(full):
    f = Counted()
    with pytest.warns(UserWarning, match="4 point.* last digits"):
        ds.evaluate(f, X.round(14), journal=full)
    assert f.calls == 4


def test_batches_share_an_open_journal(path):
    f = Counted()
    with Runner(f, 2, 4, "", journal=path) as runner:
        for batch in (X[:2], X[2:]):
            runner.run(batch)
            with pytest.raises(ValueError, match="another run is writing"):
                ds.evaluate(never, X, journal=path)
            assert len(ds.read_journal(path)) == f.calls
    runs = ds.read_journal(path)
    points, y = runs[["x1", "x2"]], runs["y"]
    assert f.calls == 4 and np.array_equal(points, X) and np.array_equal(y, X.sum(axis=1))


def test_inputs_keep_names_that_outputs_would_have(path):
    runs = pd.DataFrame({"y": [1], "y_": [2], "error": [3]})
    ds.evaluate(lambda **row: 4, runs, journal=path)
    row = ds.read_journal(path).drop(columns="seconds").iloc[0].to_dict()
    assert row == {"y": 1, "y_": 2, "error": 3, "y__": 4, "error_": None}


def test_each_result_is_synchronised_before_the_next_run(path, monkeypatch):
    synchronised = []
    monkeypatch.setattr(os, "fsync", lambda _: synchronised.append(len(ds.read_journal(path))))
    assert ds.evaluate(lambda x: synchronised[-1], X, journal=path).tolist() == [0, 1, 2, 3]


@posix
def test_a_journal_replaced_or_left_behind_during_a_run(path, monkeypatch):
    monkeypatch.chdir(path.parent)

    def meddle(x):
        os.replace(shutil.copy(path, path.with_suffix(".new")), path)
        os.chdir(path.parent.parent)
        return sum(x)

    ds.evaluate(meddle, X, journal=path.name)
    assert len(ds.read_journal(path)) == len(X)


def test_the_windows_lock_lies_beyond_the_data(path, monkeypatch):
    held = set()

    def locking(descriptor, mode, size):
        region = (os.lseek(descriptor, 0, os.SEEK_CUR), size)
        assert region[0] > 10**9
        if mode == "lock" and region in held:
            raise PermissionError(errno.EACCES, "Permission denied")
        held.symmetric_difference_update({region})

    msvcrt = types.SimpleNamespace(locking=locking, LK_NBLCK="lock", LK_UNLCK="unlock")
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(files, "sys", types.SimpleNamespace(platform="win32"))
    with Journal(path, 1) as journal:
        journal.add(((0.5,), 0), Result(np.array(1.0)))
        with pytest.raises(ValueError, match="another run is writing"):
            Journal(path, 1)
    assert not held and len(ds.read_journal(path)) == 1


linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's kinds of lock")


@linux
def test_on_linux_nothing_is_held_that_would_bar_a_reader_on_smb(path):
    import fcntl

    with Journal(path, 1), open(path, "r+") as other:
        fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.flock(other, fcntl.LOCK_UN)
        anywhere = struct.pack("hhqqi0q", fcntl.F_RDLCK, os.SEEK_SET, 0, 0, 0)
        held = struct.unpack("hhqqi0q", fcntl.fcntl(other, fcntl.F_OFD_GETLK, anywhere))
    assert held[0] == fcntl.F_WRLCK and held[2] > 10**9 and held[3] == 1


@linux
def test_a_flock_is_heeded_and_is_the_fallback(path, monkeypatch):
    import fcntl

    def refuse(*request):
        raise OSError(errno.EINVAL, "Invalid argument")

    with open(path, "w") as other:
        fcntl.flock(other, fcntl.LOCK_EX)
        with pytest.raises(ValueError, match="another run is writing"):
            Journal(path, 1)
    monkeypatch.setattr(fcntl, "fcntl", refuse)
    with Journal(path, 1), pytest.raises(ValueError, match="another run is writing"):
        Journal(path, 1)


def test_a_mandatory_lock_is_named_as_the_cause(full, monkeypatch):
    class Barred(io.FileIO):
        def readall(self):
            raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(files, "io", types.SimpleNamespace(FileIO=Barred))
    with pytest.raises(PermissionError, match="lock bars readers"):
        ds.read_journal(full)


@posix
@pytest.mark.parametrize("supported", [True, False])
def test_a_mac_is_asked_to_flush_its_drive(path, monkeypatch, supported):
    import fcntl

    requests = []

    def control(descriptor, request):
        requests.append(request)
        if not supported:
            raise OSError(errno.ENOTSUP, "Operation not supported")

    monkeypatch.setattr(files, "sys", types.SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", "full", raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda descriptor: requests.append("plain"))
    ds.evaluate(sum, X, journal=path)
    assert requests == (["full"] if supported else ["full", "plain"]) * (2 + len(X))


def test_a_file_system_without_locks_gives_a_warning(path, monkeypatch):
    def refuse(file, locked):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(files, "set_lock", refuse)
    with pytest.warns(UserWarning, match="cannot be locked"):
        ds.evaluate(sum, X, journal=path)
    assert len(ds.read_journal(path)) == len(X)


STUDY = """
import multiprocessing, sys, time
from concurrent.futures import ProcessPoolExecutor
import doesample as ds

def f(x):
    if sys.argv[2] == "serial":
        print(flush=True)
    time.sleep(0.001 if x[0] < 0.99 else 600)
    return sum(x)

X = ds.random_uniform(300, 2, rng=0)
pool = None
if sys.argv[2] == "pool":
    pool = ProcessPoolExecutor(2, multiprocessing.get_context("fork"))
ds.evaluate(f, [*0.9 * X, [1, 1]], journal=sys.argv[1], executor=pool, progress=False)
"""


@posix
@pytest.mark.parametrize(("mode", "lines"), [("serial", 3), ("serial", 70), ("pool", 20)])
def test_kill_9_loses_nothing_and_frees_the_lock(path, mode, lines):
    command = [sys.executable, "-c", STUDY, path, mode]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as child:
        try:
            wait_until(lambda: path.exists() and path.read_bytes().count(b"\n") >= lines)
            with pytest.raises(ValueError, match="another run is writing"):
                ds.evaluate(never, X, journal=path)
            child.kill()
            child.wait()
            kept, f, plan = len(ds.read_journal(path)), Counted(), ds.random_uniform(300, 2, rng=0)
            if mode == "serial":
                assert kept >= child.stdout.read().count(b"\n") - 1
            y = ds.evaluate(f, 0.9 * plan, journal=path, progress=False)
            assert kept >= lines - 1 and f.calls == 300 - kept
            assert np.array_equal(y, (0.9 * plan).sum(axis=1))
        finally:
            if mode == "pool":  # fails unless the orphaned workers were alive all along
                os.killpg(child.pid, signal.SIGKILL)
            child.kill()


@posix
def test_ctrl_c_loses_nothing_finished(path):
    command = [sys.executable, "-c", STUDY, path, "serial"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            for _ in range(40):
                child.stdout.readline()
            child.send_signal(signal.SIGINT)
            started, errors = 40 + len(child.stdout.read()), child.stderr.read()
        finally:
            child.kill()
    last = f"KeyboardInterrupt: {len(ds.read_journal(path))} run(s) are safe in the journal {path}."
    assert errors.decode().splitlines()[-1].startswith(last) and errors.count(b"File ") <= 3
    assert started - 1 <= len(ds.read_journal(path)) <= started
