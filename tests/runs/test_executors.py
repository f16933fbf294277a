"""The user's own pools and clusters, through crashes, hangs and Ctrl-C."""

import _thread
import functools
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import textwrap
import threading
import time
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import doesample as ds
from doesample.runs import _scheduler as scheduler
from doesample.runs._process_trees import process_trees
from tests.isolated import run_python
from tests.simulators import PATIENCE, HurriedClock, lines_in, poisoned, wait_until
from tools import ROOT

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork or POSIX signals")
X = np.arange(6.0)[:, None]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.jsonl"


@pytest.fixture(autouse=True)
def no_gate_is_left_behind(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("gates")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield
    assert not list(folder.glob("doesample-*"))


def process_pool(count):
    method = "fork" if sys.platform == "linux" else "spawn"
    return ProcessPoolExecutor(count, multiprocessing.get_context(method))


class Wrapped(Executor):
    """A pool of unknown size, which is given all the runs at once."""

    def __init__(self, pool):
        self.submit, self.shutdown = pool.submit, pool.shutdown


def resume(f, plan, pool, path, **options):
    with pool, warnings.catch_warnings(action="ignore"):
        try:
            return ds.evaluate(f, plan, executor=pool, journal=path, **options)
        except RuntimeError:  # no run of this call gave a response
            return np.full(len(plan), np.nan)


@pytest.mark.parametrize(
    ("poison", "size", "wrap"),
    [((3, 11), 2, False), ((0, 1), 2, False), ((3, 19), 1, False), ((3, 11), 3, True)],
)
def test_the_same_function_completes_a_journal_despite_poison_points(path, poison, size, wrap):
    f, plan = functools.partial(poisoned, poison), np.arange(20.0)[:, None]
    for _ in range(2 * len(poison) + 1):
        y = resume(f, plan, Wrapped(process_pool(size)) if wrap else process_pool(size), path)
    np.testing.assert_array_equal(y, np.where(np.isin(plan, poison), np.nan, plan)[:, 0])
    runs = ds.read_journal(path)
    failed = runs.dropna(subset="error")
    assert len(runs) == 20 and sorted(failed["x1"]) == list(poison)
    assert failed["error"].str.contains("killed its worker").all()

    longer = resume(f, np.arange(24.0)[:, None], process_pool(2), path, retry_failed=True)
    assert longer[20:].tolist() == [20, 21, 22, 23]


def test_one_crash_keeps_what_finished_and_blames_no_point(path):
    with (
        process_pool(1) as pool,
        pytest.warns(UserWarning, match="(?s)BrokenProcessPool.*new executor"),
    ):
        y = ds.evaluate(functools.partial(poisoned, [3]), X, executor=pool, journal=path)
    np.testing.assert_array_equal(y, [0, 1, 2, np.nan, np.nan, np.nan])
    assert len(ds.read_journal(path)) == 3
    assert ds.evaluate(lambda x: -1, X, journal=path).tolist() == [0, 1, 2, -1, -1, -1]
    assert ds.read_journal(path)["x1"].tolist() == [0, 1, 2, 4, 5, 3]


class DiesOnArrival:
    def __call__(self, x): ...

    def __reduce__(self):
        return os._exit, (1,)


def test_workers_that_cannot_load_the_function_convict_no_suspect(path):
    resume(functools.partial(poisoned, [5]), X, process_pool(1), path)
    before = path.read_bytes()
    resume(DiesOnArrival(), X, process_pool(1), path)
    assert b"suspect" in before and path.read_bytes() == before


def test_sys_exit_fails_a_run_in_a_worker_and_is_obeyed_here():
    def f(x):
        return x[0] or sys.exit("no mesh")

    with ThreadPoolExecutor(1) as pool, pytest.warns(UserWarning, match="row 0: .*no mesh"):
        assert ds.evaluate(f, X, executor=pool)[1:].tolist() == [1, 2, 3, 4, 5]
    with pytest.raises(SystemExit):
        ds.evaluate(f, X)


def test_a_timeout_stops_the_waiting_and_a_late_result_is_kept(path, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(scheduler, "time", HurriedClock(lambda: lines_in(path) == len(X)))
    with ThreadPoolExecutor(2) as pool:
        with pytest.warns(UserWarning, match="row 0: TimeoutError"):
            y = ds.evaluate(
                lambda x: x[0] or release.wait(PATIENCE),
                X,
                executor=pool,
                timeout=3600,
                journal=path,
            )
        assert ds.read_journal(path)["error"].count() == 1
        release.set()
    np.testing.assert_array_equal(y, [np.nan, 1, 2, 3, 4, 5])
    assert ds.evaluate(pytest.fail, X, journal=path).tolist() == [1, 1, 2, 3, 4, 5]


@pytest.mark.parametrize("wrap", [False, True])
def test_runs_behind_a_stuck_worker_are_not_blamed_and_never_begin(path, monkeypatch, wrap):
    release, begun = threading.Event(), []

    def f(x):
        begun.append(x[0])
        if x[0] == 2:
            release.wait(PATIENCE)
            raise OSError("too late")
        return x[0]

    monkeypatch.setattr(scheduler, "time", HurriedClock(lambda: 2 in begun and lines_in(path) > 2))
    with Wrapped(ThreadPoolExecutor(1)) if wrap else ThreadPoolExecutor(1) as pool:
        with pytest.warns(UserWarning, match="(?s)row 2: Timeout.*row 3, 4, 5: .*No worker"):
            ds.evaluate(f, X, executor=pool, timeout=3600, journal=path)
        release.set()
    assert begun == ds.read_journal(path)["x1"].tolist() == [0, 1, 2]


def test_time_in_the_queue_of_a_busy_pool_does_not_count(monkeypatch):
    release = threading.Event()

    def hurry():
        if clock.now > 10_000:
            release.set()
        return not release.is_set()

    monkeypatch.setattr(scheduler, "time", clock := HurriedClock(hurry))
    with ThreadPoolExecutor(1) as pool:
        pool.submit(release.wait, PATIENCE)
        assert ds.evaluate(sum, X, executor=pool, timeout=3600).tolist() == X[:, 0].tolist()


@pytest.mark.parametrize(("running", "message"), [(True, "took longer"), (False, "No worker")])
def test_a_timeout_on_workers_that_cannot_reach_the_gate(monkeypatch, running, message):
    handed = []

    class Remote(Executor):
        def submit(self, *call):
            handed.append(Future())
            if running:
                handed[-1].set_running_or_notify_cancel()
            return handed[-1]

    monkeypatch.setattr(scheduler, "time", HurriedClock(lambda: True))
    with pytest.raises(TimeoutError, match=message):
        ds.evaluate(sum, X, executor=Remote(), timeout=3600)
    for future in handed:
        assert future.cancelled() != running
        if running:
            future.set_result(None)


@pytest.mark.parametrize("remote", [1, 5])
def test_a_timeout_fires_on_a_remote_worker_beside_local_ones(monkeypatch, tmp_path, path, remote):
    release = threading.Event()

    class SpansMachines(Wrapped):
        def __init__(self, pool):
            def submit(function, call, gate, ticket, *rest):
                elsewhere = type(gate)(tmp_path / "not shared")
                return pool.submit(
                    function, call, elsewhere if ticket == remote else gate, ticket, *rest
                )

            self.submit, self.shutdown = submit, pool.shutdown

    def f(x):
        time.sleep(0.05)
        return release.wait(PATIENCE) if x[0] == remote else x[0]

    monkeypatch.setattr(scheduler, "time", HurriedClock(lambda: lines_in(path) == len(X)))
    with SpansMachines(ThreadPoolExecutor(2)) as pool:
        try:
            with pytest.warns(UserWarning, match=f"1 of 6 .*\nrow {remote}: .*took longer"):
                ds.evaluate(f, X, executor=pool, timeout=3600, journal=path)
        finally:
            release.set()


@posix
def test_submitit_jobs_that_succeed_fail_and_hang(tmp_path, path, monkeypatch):
    submitit = pytest.importorskip("submitit")
    monkeypatch.chdir(ROOT)

    def f(x):
        if x[0] == 2:
            (tmp_path / "hanging").write_text(str(os.getpid()))
            time.sleep(PATIENCE)
        return 1 / int(x[0])

    hanging = tmp_path / "hanging"
    clock = HurriedClock(lambda: hanging.exists() and lines_in(path) == 3)
    monkeypatch.setattr(scheduler, "time", clock)
    executor = submitit.AutoExecutor(tmp_path / "jobs" / "%j", cluster="local")
    executor.update_parameters(timeout_min=10)
    with pytest.warns(UserWarning, match="row 0: ZeroDivisionError.*\nrow 2: TimeoutError"):
        y = ds.evaluate(f, X[:3], executor=executor, timeout=3600, journal=path)
    np.testing.assert_array_equal(y, [np.nan, 1, np.nan])
    wait_until(lambda: not process_trees([int(hanging.read_text())]))
    assert not list((tmp_path / "jobs").glob("doesample-*"))


def test_ctrl_c_on_threads_keeps_the_run_under_way(path):
    release, started = threading.Event(), []

    def f(x):
        started.append(x[0])
        if x[0] == 2:
            time.sleep(0.2)
            _thread.interrupt_main()
            release.wait(PATIENCE)
        return x[0]

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(KeyboardInterrupt):
            ds.evaluate(f, X, executor=pool, journal=path, progress=False)
        assert len(ds.read_journal(path)) == 2
        release.set()
    signal.signal(signal.SIGINT, usual)
    assert started == ds.read_journal(path)["y"].tolist() == [0, 1, 2]


CLUSTER = """
import logging, os, signal, sys, threading, time, warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import doesample as ds
from doesample.runs._runner import Runner
from tests.simulators import lines_in, note, wait_until

folder = Path(os.environ["FOLDER"])
X, path = np.arange(20.0)[:, None], folder / "study.jsonl"

def cluster(**options):
    import dask, distributed

    dask.config.set({"temporary-directory": str(folder)})
    options |= dict(host="127.0.0.1", dashboard_address=None, silence_logs=logging.CRITICAL)
    options |= dict(protocol="tcp://", scheduler_kwargs={"dashboard_address": "127.0.0.1:0"})
    return distributed.Client(threads_per_worker=1, timeout=300, **options)
"""

INTERRUPTED = """
signal.signal(signal.SIGINT, signal.default_int_handler)

def f(x):
    note(folder, f"run{x[0]:.0f}")
    wait_until((folder / "release").exists)
    return x[0]

def study(executor):
    try:
        ds.evaluate(f, X, executor=executor, journal=path)
    finally:
        note(folder, "interrupted")

def pool():
    import multiprocessing

    return ProcessPoolExecutor(2, multiprocessing.get_context("fork"))

class Wrapped:
    def __init__(self, pool):
        self.submit = pool.submit
"""
STUDIES = {
    "pool": "with pool() as executor: study(executor)",
    "pool of unknown size": "with pool() as executor: study(Wrapped(executor))",
    "dask": "with cluster(n_workers=2, processes=False) as client: study(client.get_executor())",
    "dask left open": "study(cluster(n_workers=2, processes=False))",
}


@posix
@pytest.mark.parametrize(
    ("kind", "whole_group"),
    [*((kind, False) for kind in STUDIES), ("pool", True), ("pool of unknown size", True)],
)
def test_no_run_starts_after_ctrl_c(kind, whole_group, path, tmp_path):
    if "dask" in kind:
        pytest.importorskip("distributed")
    command = [sys.executable, "-c", CLUSTER + INTERRUPTED + STUDIES[kind]]
    environment = os.environ | {"FOLDER": str(tmp_path)}
    options = {"cwd": ROOT, "start_new_session": True, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, **options) as study:
        try:
            wait_until(lambda: len(list(tmp_path.glob("run*"))) == 2 or study.poll())
            begun = sorted(tmp_path.glob("run*"))
            (os.killpg if whole_group else os.kill)(study.pid, signal.SIGINT)
            if "dask" in kind:  # the call itself waits for the runs under way
                assert any(b"Waiting for 2 run(s)" in line for line in study.stderr)
            else:
                wait_until((tmp_path / "interrupted").exists)
            if not whole_group:
                (tmp_path / "release").touch()
            study.communicate(timeout=PATIENCE)
        finally:
            if study.poll() is None:
                os.killpg(study.pid, signal.SIGKILL)
    assert sorted(tmp_path.glob("run*")) == begun
    kept = sorted(tmp_path / f"run{y:.0f}" for y in ds.read_journal(path)["y"])
    assert kept == ([] if whole_group else begun)


LOSING_WORKERS = """
    def kills_its_worker_once(x):
        if x[0] == 7 and not (folder / "killed").exists():
            note(folder, "killed", os.getpid())
            os.kill(os.getpid(), 9)
        return [x[0] ** 2, os.getpid()]

    def warned(f, plan, **options):
        with warnings.catch_warnings(record=True) as caught:
            y = ds.evaluate(f, plan, executor=client, **options)
        return np.isnan(y).nonzero()[0].tolist(), " ".join(str(one.message) for one in caught)

    with cluster(n_workers=2, processes=True) as client:
        y = ds.evaluate(kills_its_worker_once, X, executor=client.get_executor(), journal=path)
        assert np.array_equal(y[:, 0], X[:, 0] ** 2) and len(ds.read_journal(path)) == 20
        assert os.getpid() not in y[:, 1] and int((folder / "killed").read_text()) != y[7, 1]

        for executor in (client.get_executor(), client):
            repeats = ds.evaluate(lambda x: list(os.urandom(8)), X[:4] * 0, executor=executor)
            assert len(np.unique(repeats, axis=0)) == 4

        rows, message = warned(lambda x: 1 / int(x[0]), X[:3])
        assert rows == [0] and "ZeroDivisionError" in message

        def fails_once(x):
            if not (folder / "failed").exists():
                note(folder, "failed")
                raise OSError("no licence")
            return 1

        assert ds.evaluate(fails_once, X[:1], executor=client.get_executor(retries=1)) == 1

        class CountsItsCopies:
            def __call__(self, x):
                return 0

            def __reduce__(self):
                return lambda: note(folder, f"copy{time.time_ns()}") or sum, ()

        assert ds.evaluate(CountsItsCopies(), X, executor=client).tolist() == X[:, 0].tolist()
        assert 1 <= len(list(folder.glob("copy*"))) <= 2 and "close" not in vars(client)

        (folder / "killed").unlink()
        with Runner(kills_its_worker_once, 1, 12, "", executor=client) as runner:
            for x in X[:12]:
                if runner.pending >= runner.workers:
                    runner.wait()
                runner.submit([x])
            while runner.pending:
                runner.wait()
        assert np.array_equal(runner.finish()[:, 0], X[:12, 0] ** 2)
        assert (folder / "killed").exists()

        client.cluster.scheduler.allowed_failures = 0
        path = folder / "poisoned.jsonl"
        rows, message = warned(lambda x: x[0] or os._exit(1), X[:6], journal=path)
        assert rows == [0] and "killed its worker (KilledWorker)" in message
        assert len(ds.read_journal(path)) == 6

        from doesample.runs import _scheduler as scheduler
        from tests.simulators import HurriedClock

        def hangs(x):
            note(folder, "hanging")
            wait_until((folder / "release").exists)

        scheduler.time = HurriedClock((folder / "hanging").exists)
        try:
            ds.evaluate(hangs, X[:1], executor=client, timeout=3600)
        except TimeoutError as error:
            print(error)
        note(folder, "release")
"""


def test_a_dask_cluster_with_lost_workers_a_poison_point_and_a_hang(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.chdir(ROOT)
    source = CLUSTER + textwrap.dedent(LOSING_WORKERS)
    assert "took longer" in run_python(source, FOLDER=str(tmp_path))


LOSING_THE_ONLY_WORKER = """
    from doesample.runs import _scheduler as scheduler
    from tests.simulators import HurriedClock

    def f(x):
        if not (folder / "begun").exists():
            note(folder, "begun")
            wait_until((folder / "release").exists)
        return 1

    def hurry():
        "Remove the run's worker, let hours pass, and then add a new one."
        if (folder / "begun").exists():
            looks.append(None)
        if len(looks) == 20:
            client.sync(client.cluster.scheduler.remove_worker, worker, stimulus_id="lost")
        if len(looks) == 60:
            note(folder, "release")
            client.cluster.scale(2)
        return 30 < len(looks) < 60

    with cluster(n_workers=1, processes=False) as client:
        looks, (worker,) = [], client.nthreads()
        scheduler.time = HurriedClock(hurry)
        print(ds.evaluate(f, X[:1], executor=client, timeout=3600), len(looks) >= 60)
"""


def test_the_clock_of_a_run_stops_when_dask_loses_its_worker(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.chdir(ROOT)
    source = CLUSTER + textwrap.dedent(LOSING_THE_ONLY_WORKER)
    assert run_python(source, FOLDER=str(tmp_path)).strip() == "[1.] True"
