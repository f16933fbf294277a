"""Asynchronous studies. The tests wait for events, and never measure time."""

import itertools
import math
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest

import doesample as ds
from doesample.adaptive._accuracy import Accuracy
from tests.adaptive.test_sampler import SQUARE, Counted, each_criterion, peak, study
from tests.adaptive.test_sampler_studies import KILN, fire, is_cool, relative_rmse
from tests.runs.test_executors import CLUSTER, run_python
from tests.simulators import PATIENCE, wait_until
from tools import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.*came from another function")  # they count calls


def on_threads(f, n, bounds=SQUARE, workers=3, **options):
    with ThreadPoolExecutor(workers) as pool:
        return study(f, n, bounds, executor=pool, asynchronous=True, **options)


@each_criterion
def test_a_slow_run_holds_up_no_other(criterion):
    calls, finished = itertools.count(), []

    def f(x):
        if next(calls) == 0:
            wait_until(lambda: len(finished) == 19)
        finished.append(x.tolist())
        return peak(x)

    X, y = on_threads(f, 20, criterion=criterion)
    assert sorted(X.tolist()) == sorted(finished) and len(np.unique(X, axis=0)) == 20
    np.testing.assert_allclose(y, peak(X))


def test_a_free_worker_gets_a_run_while_the_next_is_being_chosen():
    begun, permits, choices = [], threading.Semaphore(1), []

    def f(x):
        begun.append(x)
        assert permits.acquire(timeout=PATIENCE)
        return peak(x)

    class Slow(Accuracy):
        def next_points(self, study, m, rng, progress):
            if not choices:  # one of three runs has finished, and two workers should be busy
                wait_until(lambda: len(begun) == 3)
                permits.release(100)
            choices.append(len(study.pending))
            return super().next_points(study, m, rng, progress)

    assert len(on_threads(f, 6, workers=2, initial=3, goal=Slow())[0]) == 6 and choices[0] == 2


@pytest.mark.parametrize("n", [1, 2, 7])
def test_exactly_n_runs_are_made_in_this_thread_by_default(n):
    threads = []
    X, _ = study(lambda x: threads.append(threading.get_ident()) or 1, n, asynchronous=True)
    assert len(X) == n and threads == [threading.get_ident()] * n


def test_a_space_with_named_responses_failures_and_a_tolerance():
    def f(**run):
        return fire(**run) if run["heat"] > 22 else math.nan

    X, y = on_threads(f, 150, KILN, tolerance=0.1)
    assert len(X) < 100 and is_cool(X).all() and not X.duplicated().any()
    pd.testing.assert_frame_equal(y, pd.DataFrame(fire(**X)).where(X.heat > 22))
    checks = KILN.sample(100, rng=1, effort=0.05).query("heat > 22")
    predicted = ds.Kriging(KILN).fit(X, y).predict(checks)
    assert relative_rmse(predicted, pd.DataFrame(fire(**checks))).max() < 0.2


@pytest.mark.parametrize("stop", [0, 2, 9])
@pytest.mark.parametrize("modes", [(True, True), (True, False), (False, True)])
def test_either_kind_of_study_resumes_from_the_others_journal(modes, stop, tmp_path):
    initial = ds.latin_hypercube(4, 2, rng=0)
    options = {"criterion": "lipschitz", "journal": tmp_path / "runs.jsonl", "initial": initial}
    before, after = Counted(stop), Counted()
    with pytest.raises(KeyboardInterrupt):
        study(before, 14, asynchronous=modes[0], **options)
    X, y = study(after, 14, asynchronous=modes[1], **options)
    assert sorted(X.tolist()) == sorted(before.points + after.points) and len(X) == 14
    assert all(run in X.tolist() for run in initial.tolist())
    np.testing.assert_allclose(y, peak(X))


KILLED_STUDY = """
import os, sys
from pathlib import Path
import doesample as ds
from tests.simulators import note, wait_until

folder = Path(sys.argv[1])
note(folder, "study", os.getpid())

def f(x):
    if len(list(folder.glob("run *"))) >= 7 and not (folder / "resumed").exists():
        note(folder, f"held {x[0]}")
        wait_until(lambda: False)
    with open(folder / f"run {x[0]}", "x"):  # an error if the run is repeated
        return x[0] ** 2

options = dict(processes=2, journal=folder / "study.jsonl", initial=4, criterion="lipschitz")
X, y = ds.adaptive_sample(f, [(0, 1)], 14, asynchronous=True, **options)
assert (y == X[:, 0] ** 2).all() and len(set(y)) == 14
"""


def test_a_killed_study_loses_and_repeats_no_finished_run(tmp_path):
    def points(kind):
        return {float(file.name.split()[1]) for file in tmp_path.glob(f"{kind} *")}

    command, journal = [sys.executable, "-c", KILLED_STUDY, tmp_path], tmp_path / "study.jsonl"
    with subprocess.Popen(command, cwd=ROOT) as process:
        try:
            wait_until(lambda: len(points("held")) == 2 or process.poll() is not None)
            psutil.Process(int((tmp_path / "study").read_text())).kill()
        finally:
            process.kill()
    assert set(ds.read_journal(journal)["x1"]) == points("run")
    (tmp_path / "resumed").touch()
    subprocess.run(command, cwd=ROOT, check=True, timeout=PATIENCE)
    assert set(ds.read_journal(journal)["x1"]) == points("run") > points("held")
    assert len(points("run")) == 14


LOSING_A_WORKER = """
    def f(x):
        if len(list(folder.glob("run *"))) >= 6 and not (folder / "killed").exists():
            note(folder, "killed")
            os.kill(os.getpid(), 9)
        note(folder, f"run {x[0]}")
        return x[0] ** 2

    with cluster(n_workers=2, processes=True) as client:
        options = dict(executor=client, journal=path, initial=4, asynchronous=True)
        X, y = ds.adaptive_sample(f, [(0, 1)], 14, **options)
    assert (folder / "killed").exists() and (y == X[:, 0] ** 2).all()
    print(len(set(y)), len(ds.read_journal(path)))
"""


def test_a_study_on_a_dask_cluster_survives_a_lost_worker(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.chdir(ROOT)
    assert "14 14" in run_python(CLUSTER + textwrap.dedent(LOSING_A_WORKER), FOLDER=str(tmp_path))
