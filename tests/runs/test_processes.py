"""`processes=` and `timeout=`: a crash or a hang costs one run, and leaves nothing behind."""

import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
import textwrap
import threading
import time
import types

import numpy as np
import pandas as pd
import psutil
import pytest
import threadpoolctl

import doesample as ds
from doesample.runs import _process_trees as trees
from doesample.runs import _scheduler as scheduler
from doesample.runs._process_trees import has_ended
from doesample.runs._processes import exit_reason, thread_limits
from doesample.runs._runner import Runner
from tests.isolated import run_python
from tests.simulators import DEATHS, PATIENCE, HurriedClock, lines_in, note, wait_until

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork or POSIX signals")
SLEEP = [sys.executable, "-c", "import time; time.sleep(6000)"]
X = np.arange(6.0)[:, None]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.jsonl"


@pytest.fixture(autouse=True)
def no_worker_outlives_a_call():
    before = set(multiprocessing.active_children())
    yield
    wait_until(lambda: set(multiprocessing.active_children()) <= before)


def is_gone(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return has_ended(psutil.Process(int(pid)))
    return True


def test_every_kind_of_death_costs_its_own_run_and_spares_a_neighbour(path, tmp_path):
    def f(x):
        with open(tmp_path / "calls", "a") as calls:
            print(int(x[0]), file=calls)
        if x[0] == 0:
            wait_until(lambda: lines_in(path) == len(X))
        elif x[0] < 5:
            list(DEATHS.values())[int(x[0]) - 1]()
        return {"twice": 2 * x[0]}

    for _ in range(2):
        with pytest.warns(UserWarning, match="4 of 6 runs failed"):
            y = ds.evaluate(f, X, processes=2, journal=path)
        np.testing.assert_array_equal(y["twice"], [0, *[np.nan] * 4, 10])
    assert sorted((tmp_path / "calls").read_text().split()) == list("012345")
    runs = ds.read_journal(path).sort_values("x1")
    assert all(cause in error for cause, error in zip(DEATHS, runs["error"][1:5], strict=True))
    assert (runs["seconds"] >= 0).all()


CHILDREN = {
    "orphan": ("sleep 600 & echo $!", False),
    "deaf": ("trap '' TERM; echo $$; exec sleep 600", False),
    "in its own session": ("echo $$; exec sleep 600", True),
}


def test_a_timed_out_run_ends_with_all_its_children(path, tmp_path, monkeypatch):
    def f(x):
        if x[0] == 1:
            pids = [os.getpid(), subprocess.Popen(SLEEP).pid]
            for script, apart in () if sys.platform == "win32" else CHILDREN.values():
                child = subprocess.Popen(
                    ["sh", "-c", script], stdout=subprocess.PIPE, start_new_session=apart
                )
                pids.append(int(child.stdout.readline()))
            note(tmp_path, "pids", " ".join(map(str, pids)))
            sum(range(10**11))  # a hang that no signal handler or thread can break into
        return x[0]

    clock = HurriedClock(lambda: (tmp_path / "pids").exists() and lines_in(path) == len(X))
    monkeypatch.setattr(scheduler, "time", clock)
    monkeypatch.setattr(trees, "GRACE_SECONDS", 0.3)
    with pytest.warns(UserWarning, match="row 1: TimeoutError: .*timeout=3600"):
        y = ds.evaluate(f, X, processes=2, timeout=3600, journal=path)
    np.testing.assert_array_equal(y, [0, np.nan, 2, 3, 4, 5])
    wait_until(lambda: all(map(is_gone, (tmp_path / "pids").read_text().split())))
    assert ds.read_journal(path)["seconds"].iloc[-1] > 3600


def test_a_timeout_alone_stops_runs_by_the_real_clock():
    with pytest.raises(TimeoutError, match=r"timeout=0\.05"):
        ds.evaluate(lambda x: time.sleep(PATIENCE), X[:2], timeout=0.05)


@posix
def test_a_crash_is_noticed_though_a_child_holds_the_workers_pipes(tmp_path):
    def f(x):
        if x[0] == 0:
            note(tmp_path, "pid", subprocess.Popen(SLEEP, close_fds=False).pid)
            os._exit(7)
        return x[0]

    with pytest.warns(UserWarning, match="row 0: .*exited with status 7"):
        assert ds.evaluate(f, X[:2], processes=1)[1] == 1
    wait_until(lambda: is_gone((tmp_path / "pid").read_text()))


def test_loading_the_function_does_not_count_against_the_limit(tmp_path, monkeypatch):
    looks = []

    def load():
        wait_until((tmp_path / "late").exists)
        return sum

    class Slow:
        def __call__(self, x): ...

        def __reduce__(self):
            return load, ()

    def hurry():
        looks.append(None)
        if len(looks) == 5:
            note(tmp_path, "late")
        return len(looks) < 5

    monkeypatch.setattr(scheduler, "time", HurriedClock(hurry))
    assert ds.evaluate(Slow(), X, timeout=1).tolist() == X[:, 0].tolist()


def test_workers_are_kept_between_batches_and_an_idle_death_costs_nothing():
    with Runner(lambda x: os.getpid(), 1, 3, "", processes=1) as runner:
        first, second = runner.run(X[:1]), runner.run(X[:1])
        assert first == second != os.getpid()
        psutil.Process(int(first[0])).kill()
        wait_until(lambda: not runner.backend.pool[0].process.is_alive())
        assert runner.run(X[:1])[0] > 0
    assert len(set(runner.finish())) == 2


def test_an_exception_of_a_local_class_comes_home_with_its_traceback():
    class Diverged(ArithmeticError):
        pass

    def f(row):
        raise Diverged(row["load (kN)"])

    with pytest.raises(Diverged, match=r"(?s)2\.5.*Raised in a worker.*in f"):
        ds.evaluate(f, pd.DataFrame({"load (kN)": [2.5]}), processes=3)


def test_five_unusable_results_let_no_further_run_begin(tmp_path):
    with pytest.raises(TypeError, match="f returned 'done'"):
        ds.evaluate(lambda x: note(tmp_path, str(x[0])) or "done", X, processes=1)
    assert sorted(os.listdir(tmp_path)) == ["0.0", "1.0", "2.0", "3.0", "4.0"]


def test_a_worker_that_cannot_start_blames_no_point(path):
    class Fatal:
        def __call__(self, x): ...

        def __reduce__(self):
            return os._exit, (5,)

    with pytest.raises(RuntimeError, match="status 5 before its first run"):
        ds.evaluate(Fatal(), X, processes=1, journal=path)
    assert lines_in(path) == 1


@posix
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("obstacle", ["lock", "module"])
def test_a_function_that_cannot_be_sent_is_inherited_or_refused(obstacle, monkeypatch):
    module = types.ModuleType("known_only_here")
    exec("def f(x): return os._exit(1) if x[0] == 2 else x[0]", vars(module))
    module.os, lock = os, threading.Lock()
    monkeypatch.setitem(sys.modules, module.__name__, module)
    f = module.f if obstacle == "module" else lambda x: lock and module.f(x)
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none: "fork")
    with pytest.warns(UserWarning, match="row 2: .*status 1"):
        np.testing.assert_array_equal(ds.evaluate(f, X, processes=1), [0, 1, np.nan, 3, 4, 5])
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none: "spawn")
    with pytest.raises(TypeError, match="cannot be sent"):
        ds.evaluate(f, X, processes=1)


IN_A_NOTEBOOK = """
import multiprocessing, os
import numpy as np
import doesample as ds

gain = 3
def helper(x): return gain * x[0]
def f(x): return os._exit(1) if x[0] == 2 else helper(x)

for method in {"spawn", "fork"} & {*multiprocessing.get_all_start_methods()}:
    multiprocessing.set_start_method(method, force=True)
    y = ds.evaluate(f, [[1], [2]], processes=1, timeout=600, progress=False)
    np.testing.assert_array_equal(y, [3, np.nan])
"""


def test_a_function_from_a_notebook_under_spawn_and_fork():
    nbclient = pytest.importorskip("nbclient", exc_type=ImportError)
    import nbformat

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(IN_A_NOTEBOOK)])
    nbclient.NotebookClient(notebook, timeout=PATIENCE, startup_timeout=PATIENCE).execute()
    assert "exited with status 1" in str(notebook.cells[0].outputs)


UNGUARDED_SCRIPT = """
    import os, signal, subprocess, sys
    from pathlib import Path
    import doesample as ds
    from tests.simulators import note

    signal.signal(signal.SIGINT, signal.default_int_handler)
    folder = Path(sys.argv[1])
    note(folder, "study", os.getpid())

    def f(x):
        if x[0] > 0:
            child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            note(folder, f"run{x[0]:.0f}", f"{os.getpid()} {child.pid}")
            child.wait()
        return 0

    ds.evaluate(f, [[row] for row in range(9)], processes=2, journal=folder / "study.jsonl")
"""


@pytest.mark.parametrize("stop", [pytest.param("SIGINT", marks=posix), "kill"])
def test_a_stopped_study_starts_no_run_and_leaves_no_process(stop, path, tmp_path):
    (script := tmp_path / "study.py").write_text(textwrap.dedent(UNGUARDED_SCRIPT))
    command = [sys.executable, script, tmp_path]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(command, env=environment, start_new_session=True) as study:
        try:
            wait_until(lambda: len(list(tmp_path.glob("run?"))) == 2 or study.poll())
            if stop == "SIGINT":
                os.killpg(study.pid, signal.SIGINT)
                assert study.wait(PATIENCE) == -signal.SIGINT
            else:  # on Windows, the interpreter may be a launcher's child
                psutil.Process(int((tmp_path / "study").read_text())).kill()
                study.wait(PATIENCE)
        finally:
            study.kill()
    pids = " ".join(run.read_text() for run in tmp_path.glob("run?")).split()
    wait_until(lambda: all(map(is_gone, pids)))
    assert sorted(run.name for run in tmp_path.glob("run?")) == ["run1", "run2"]
    assert ds.read_journal(path)["x1"].tolist() == [0]


@pytest.mark.parametrize(
    ("status", "reason"),
    [
        (3221225477, "was ended by STATUS_ACCESS_VIOLATION (0xC0000005)"),
        (-1073741571, "was ended by STATUS_STACK_OVERFLOW (0xC00000FD)"),
        (0xC0000096, "was ended by a Windows exception (0xC0000096)"),
        (-signal.SIGTERM, "was ended by SIGTERM"),
        (139, "exited with status 139"),
        (0, "exited with status 0"),
    ],
)
def test_exit_statuses_are_named(status, reason):
    assert exit_reason(status) == reason


def test_workers_share_the_cores_unless_the_user_has_chosen(monkeypatch):
    def threads(x):
        blas = threadpoolctl.ThreadpoolController().select(user_api="blas").info()
        return [int(os.environ["MKL_NUM_THREADS"]), max([1, *(one["num_threads"] for one in blas)])]

    for name in thread_limits(1):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("doesample.runs._processes.available_cores", lambda: 8)
    assert [set(thread_limits(count).values()) for count in (1, 3, 9)] == [{"8"}, {"2"}, {"1"}]
    monkeypatch.setenv("MKL_NUM_THREADS", "5")
    assert ds.evaluate(threads, X[:1], processes=8).tolist() == [[5, 1]]
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert thread_limits(8)["OPENBLAS_NUM_THREADS"] == "3"


def test_a_module_that_was_imported_from_another_working_directory(tmp_path):
    for name in ("sim", "other"):
        (tmp_path / name).mkdir()
        (tmp_path / name / f"{name}_model.py").write_text("def f(x): return 2 * x[0]")
    source = f"""
        import multiprocessing, os
        import doesample as ds

        multiprocessing.set_start_method("spawn")
        os.chdir({str(tmp_path / "other")!r})
        import other_model
        os.chdir("../sim")
        import sim_model

        print(ds.evaluate(lambda x: sim_model.f(x) + other_model.f(x), [[3]], processes=1))
    """
    assert run_python(source).strip() == "[12.]"


WITH_A_POOL = """
import multiprocessing, sys

GAIN = 3

def helper(value):
    return GAIN * value

def f(x):
    with multiprocessing.Pool(1) as pool:
        return pool.map(helper, x.tolist())

if __name__ == "__main__":
    import doesample as ds

    multiprocessing.set_start_method(sys.argv[1])
    print(ds.evaluate(f, [[1, 2]], processes=1))
"""


@pytest.mark.parametrize("method", [pytest.param("fork", marks=posix), "spawn"])
def test_f_may_give_a_helper_of_the_script_to_a_pool_of_its_own(method, tmp_path):
    (script := tmp_path / "study.py").write_text(WITH_A_POOL)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, script, method]
    assert (
        subprocess.check_output(command, env=environment, timeout=PATIENCE).strip() == b"[[3. 6.]]"
    )
