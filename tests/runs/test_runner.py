"""Submitting runs one at a time, and what a study says when it stops or resumes."""

import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from IPython.core.interactiveshell import InteractiveShell

import doesample as ds
from doesample.runs._runner import Runner
from tests.simulators import PATIENCE, lines_in, wait_until
from tools import ROOT

X = np.arange(6.0)[:, None]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.jsonl"


def test_a_free_worker_gets_its_next_run_while_another_is_still_busy():
    release, order = threading.Event(), []

    def f(x):
        return 10 * x[0] if x[0] or release.wait(PATIENCE) else np.nan

    with ThreadPoolExecutor(2) as pool, Runner(f, 1, 6, "", executor=pool) as runner:
        assert runner.workers == 2 and runner.submit(X[:1]) == range(1)
        for x in X[1:]:
            (number,) = runner.submit([x])
            numbers, y = runner.wait()
            assert numbers == [number] and y == 10 * x and runner.pending == 1
            order += numbers
        release.set()
        order += runner.wait()[0]
        assert runner.pending == 0 and runner.wait()[0] == []
    assert order == [1, 2, 3, 4, 5, 0] and np.array_equal(runner.finish(), 10 * X[:, 0])


def test_a_result_reaches_the_journal_while_the_study_is_not_waiting(path):
    with (
        ThreadPoolExecutor(1) as pool,
        Runner(sum, 1, 1, "", executor=pool, journal=path) as runner,
    ):
        runner.submit([[4]])
        wait_until(lambda: len(ds.read_journal(path)) == 1)
        assert runner.wait()[1] == 4
    assert lines_in(path) == 3


def test_a_short_vector_that_finishes_first_does_not_set_the_form():
    with Runner(lambda x: [x[0], 1] if x[0] else [0], 1, 3, "") as runner:
        runner.submit(X[:3])
        np.testing.assert_array_equal(runner.wait()[1], [[np.nan] * 2, [1, 1], [2, 1]])


def test_suspects_do_not_starve_in_an_asynchronous_study(path):
    ds.evaluate(sum, X[:1], journal=path)
    with open(path, "a") as file:
        file.write('{"x": [1.0], "y": null, "crash": "suspect"}\n')
    with Runner(sum, 1, 3, "", journal=path) as runner:
        assert runner.unfinished() == [(1,)]
        runner.submit([[2], [1]])
        assert runner.wait()[0] == [1]


ASYNCHRONOUS_STUDY = """
import os, sys
from pathlib import Path
import numpy as np
from doesample.runs._runner import Runner
from tests.simulators import note, wait_until

folder, rng = Path(sys.argv[1]), np.random.default_rng()
note(folder, "study", os.getpid())

def f(x):
    if len(list(folder.glob("run*"))) >= 5 and not (folder / "resumed").exists():
        note(folder, f"held {x[0]}")
        wait_until(lambda: False)
    with open(folder / f"run {x[0]}", "x"):  # an error if the run is repeated
        return 1 / 0 if len(list(folder.glob("run*"))) == 2 else 2 * x[0]

with Runner(f, 1, 12, "", processes=2, journal=folder / "study.jsonl") as runner:
    count = len(runner.submit(runner.recorded())) if runner.recorded() else 0
    while count < 12 or runner.pending:
        if count < 12 and runner.pending < runner.workers:
            count += len(runner.submit(rng.random((1, 1))))
        else:
            runner.wait()
"""


def test_a_killed_asynchronous_study_loses_and_repeats_no_finished_run(tmp_path, path):
    def points(kind):
        return {float(file.name.split()[1]) for file in tmp_path.glob(f"{kind} *")}

    command = [sys.executable, "-c", ASYNCHRONOUS_STUDY, tmp_path]
    with subprocess.Popen(command, cwd=ROOT) as study:
        try:
            wait_until(lambda: len(points("held")) == 2 or study.poll())
            psutil.Process(int((tmp_path / "study").read_text())).kill()
        finally:
            study.kill()
    assert set(ds.read_journal(path)["x1"]) == points("run")
    (tmp_path / "resumed").touch()
    subprocess.run(command, cwd=ROOT, check=True, timeout=PATIENCE)
    runs = ds.read_journal(path)
    assert len(runs) == 12 and set(runs["x1"]) == points("run") > points("held")
    assert runs["error"].dropna().str.startswith("ZeroDivisionError").all()
    assert (runs["y"] == 2 * runs["x1"]).sum() == 12 - runs["error"].count() >= 10


@pytest.mark.filterwarnings("error")
def test_resuming_says_how_many_results_came_from_the_file(path, capsys):
    def said():
        return capsys.readouterr().err.strip()

    ds.evaluate(sum, X[:4], journal=path, progress=False)
    assert not said()
    ds.evaluate(sum, X[1:], journal=path, progress=False)
    assert said() == "3 of 5 results come from the journal study.jsonl."
    ds.adaptive_sample(sum, [(0, 5)], 8, journal=path, rng=0, progress=False)
    assert said() == "6 of 8 results come from the journal study.jsonl."


def test_an_edited_function_is_warned_of_and_its_old_results_are_used(path):
    ds.evaluate(lambda x: x[0], X[:2], journal=path)
    for count in (2, 4):
        with pytest.warns(
            ds.SamplingWarning, match=f"2 of the {count} results .* another function"
        ):
            y = ds.evaluate(lambda x: -x[0], X[:4], journal=path)
        assert y.tolist() == [0, 1, -2, -3]


def test_copies_of_a_generator_are_warned_of():
    rng = np.random.default_rng(0)

    def noisy(x):
        return rng.normal()

    with warnings.catch_warnings(action="error"), ThreadPoolExecutor(1) as threads:
        for executor in (None, threads):
            assert len(set(ds.evaluate(noisy, X, executor=executor))) == len(X)
        with ProcessPoolExecutor(1) as pool:
            for options in ({"processes": 2}, {"executor": pool}):
                with pytest.raises(ds.SamplingWarning, match="random generator 'rng'"):
                    ds.evaluate(noisy, X, **options)


CELL = """
import doesample as ds

def f(x, depth=30):
    if x[0] == 3:
        if not depth:
            raise KeyboardInterrupt
        return (lambda: f(x, depth - 1))()
    return x[0]

ds.evaluate(f, [[0], [1], [2], [3]], journal=journal)
"""


@pytest.mark.parametrize("kept", [True, False])
def test_an_interrupt_in_a_notebook_is_short_and_says_what_is_safe(path, kept, capsys, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", os.fspath(path.parent))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    shell = InteractiveShell(colors="nocolor", user_ns={"journal": path if kept else None})
    error = shell.run_cell(CELL).error_in_exec
    lines = capsys.readouterr().out.strip().splitlines()
    assert len(lines) < 40 and lines[-1].startswith("KeyboardInterrupt: 3 run(s) ")
    assert ("are safe in the journal" if kept else "no journal keeps them") in lines[-1]
    np.testing.assert_array_equal(error.responses, [0, 1, 2, np.nan])
