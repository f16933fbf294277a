"""Limits are read from control groups, and the thread pool survives forks and refusals."""

import ctypes
import os
import shutil
import subprocess
import sys
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from scipy.spatial.distance import cdist

from doesample._base import resources
from doesample._kernels.common import runtime
from doesample._kernels.optimal.nearest_sites import nearest_sites
from doesample._kernels.space.pool_choice import update_nearest
from tests.isolated import SANITIZED, run_python
from tools import ROOT

V2 = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw\n"
V1 = (
    "31 25 0:27 {top} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
    "32 25 0:28 {top} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
    "33 25 0:29 {top} /sys/fs/cgroup/memory rw shared:9 - cgroup cgroup rw,memory\n"
)
# The groups, the mounts, the files under /sys/fs/cgroup, and the cores and bytes that they allow.
MACHINES = {
    "a pod": ("0::/", V2, {"cpu.max": "200000 100000", "memory.max": "4096"}, 2, 4096),
    "no limits": ("0::/", V2, {"cpu.max": "max 100000", "memory.max": "max"}, None, None),
    "a Slurm step below its job": (
        "0::/slurm/job 7/step_0",
        V2,
        {
            "slurm/cpu.max": "6400000 100000",
            "slurm/job 7/cpu.max": "250000 100000",
            "slurm/job 7/memory.max": "1000",
            "slurm/job 7/step_0/cpu.max": "max 100000",
            "slurm/job 7/step_0/memory.max": "9000",
            "slurm/job 8/memory.max": "5",
        },
        3,
        1000,
    ),
    "version 1 on the host": (
        "4:memory:/slurm/job\n3:cpuset:/\n2:cpu,cpuacct:/slurm/job\n0::/",
        V1.format(top="/") + V2.replace("cgroup rw", "cgroup/unified rw", 1),
        {
            "cpu,cpuacct/slurm/job/cpu.cfs_quota_us": "-1",
            "cpu,cpuacct/slurm/job/cpu.cfs_period_us": "100000",
            "cpu,cpuacct/slurm/cpu.cfs_quota_us": "50000",
            "cpu,cpuacct/slurm/cpu.cfs_period_us": "100000",
            "memory/memory.limit_in_bytes": "9223372036854771712",
            "memory/slurm/job/memory.limit_in_bytes": "2048",
        },
        1,
        2048,
    ),
    "version 1 in a container": (
        "4:memory:/my pod/app\n2:cpu,cpuacct:/my pod/app",
        V1.format(top="/my\\040pod"),
        {
            "cpu,cpuacct/cpu.cfs_quota_us": "400000",
            "cpu,cpuacct/cpu.cfs_period_us": "100000",
            "memory/app/memory.limit_in_bytes": "512",
        },
        4,
        512,
    ),
    "nonsense": ("?\n0::/", "- cgroup2\n\n" + V2, {"cpu.max": "1 0", "memory.max": ""}, None, None),
}


@pytest.mark.parametrize("name", MACHINES)
def test_quotas(name, tmp_path):
    groups, mounts, files, cores, memory = MACHINES[name]
    files = {f"sys/fs/cgroup/{path}": text for path, text in files.items()}
    for path, text in {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts, **files}.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text + "\n")
    assert min(resources.core_quotas(tmp_path), default=None) == cores
    assert min(resources.memory_quotas(tmp_path), default=None) == memory


def test_a_system_without_control_groups(tmp_path):
    assert not [*resources.core_quotas(tmp_path), *resources.memory_quotas(tmp_path)]


def test_quotas_limit_the_defaults(monkeypatch):
    monkeypatch.setattr(resources, "core_quotas", lambda: [1])
    monkeypatch.setattr(resources, "memory_quotas", lambda: [1000])
    assert resources.available_cores.__wrapped__() == 1
    assert resources.memory_limit.__wrapped__() == 1000 or sys.platform == "win32"


@pytest.mark.parametrize("system", sorted({sys.platform, "win32"}))
def test_no_system_accepts_more_than_its_memory(system, monkeypatch):
    monkeypatch.setattr(resources, "sys", types.SimpleNamespace(platform=system))
    monkeypatch.setattr(resources, "memory_limit", resources.memory_limit.__wrapped__)
    resources.check_memory(1000, "A plan")
    with pytest.raises(ValueError, match="A plan would need"):
        resources.check_memory(psutil.virtual_memory().total // 8 + 1, "A plan")


@pytest.mark.skipif("DOESAMPLE_PORTABLE" in os.environ, reason="the path has been chosen")
def test_the_widest_vectors_that_numpy_finds_are_used():
    found = np._core._multiarray_umath.__cpu_features__
    widest = "avx512" if found.get("AVX512F") else "avx2" if found.get("AVX2") else "portable"
    assert runtime.vector_path() == widest


TASK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_ssize_t)
SHARER = ctypes.CFUNCTYPE(
    None, TASK, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_ssize_t, ctypes.c_int
)


def share(task, items, threads):
    """Run `task` on a range of items through the pool, as a kernel does."""
    unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(
        runtime.pool, f"{runtime.__name__}.pool".encode()
    )
    SHARER(address)(TASK(lambda job, item: task(item)), None, items.start, items.stop, threads)


def items_run(items, threads):
    done = []
    share(done.append, items, threads)
    return sorted(done)


@pytest.mark.parametrize("threads", [2, 3, 7, runtime.MOST_THREADS + 1])
def test_the_pool_runs_each_item_once(threads):
    for count in (*range(70), 127, 128, 129, 1000, 4099):
        items = range(5, 5 + count)
        assert items_run(items, threads) == list(items)


def test_the_pool_takes_loops_from_several_threads_and_from_its_own_tasks():
    def nested(count):
        inner = []
        share(lambda item: inner.append(items_run(range(item), 3)), range(count), 3)
        return sorted(inner)

    with ThreadPoolExecutor(4) as callers:
        for count, inner in enumerate(callers.map(nested, range(40))):
            assert inner == [list(range(item)) for item in range(count)]


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_nearest_points_in_jobs_large_enough_to_share(threads):
    """The designs that use these kernels are tested at sizes that take one thread."""
    rng = np.random.default_rng(0)
    sites, probes = rng.random((50, 5)), rng.random((20_001, 5))
    squares = cdist(probes, sites, "sqeuclidean")
    nearest, owners = np.full(len(probes), np.inf), np.full((2, len(probes)), -1, np.int64)
    nearest_sites(sites.T.copy(), probes, owners[0], threads)
    update_nearest(probes.T.copy(), sites, 5, nearest, owners[1], threads)
    assert (owners == squares.argmin(axis=1)).all()
    assert nearest == pytest.approx(squares.min(axis=1))


SCORE = """
import doesample as ds
from doesample._kernels.common.runtime import workers_started
X = ds.random_uniform(2000, 3, rng=0)
same = ds.discrepancy(X, workers=3) == ds.discrepancy(X, workers=1)
print(same, workers_started(), flush=True)
"""
IN_A_CHILD = f"""
import os, signal
if os.fork() == 0:
    signal.alarm(120)
    exec({SCORE!r})
    os._exit(0)
assert os.wait()[1] == 0
"""
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and Linux's limits")


@linux_only
def test_a_forked_child_gets_threads_of_its_own():
    assert run_python(SCORE + IN_A_CHILD).split() == ["True", "2"] * 2


@linux_only
def test_no_thread_is_left_at_a_fork_and_the_pool_starts_again():
    """From Python 3.12, os.fork() warns if the system lists any other thread."""
    source = """
        import os, warnings, doesample as ds
        from doesample._kernels.common.runtime import workers_started
        warnings.simplefilter("always")
        warnings.showwarning = print
        X = ds.random_uniform(1000, 3, rng=0)
        expected, restarts = ds.discrepancy(X, workers=1), 0
        for workers in [2, 3, 7] * 10:
            assert ds.discrepancy(X, workers=workers) == expected
            restarts += workers_started() > 0
            if os.fork() == 0:
                os._exit(0)
            assert len(os.listdir("/proc/self/task")) == 1 and os.wait()[1] == 0
        print(restarts > 1)
    """
    assert run_python(source, OPENBLAS_NUM_THREADS="1").split() == ["True"]


def test_stopping_the_pool_while_other_threads_use_it_loses_no_item():
    with ThreadPoolExecutor(2) as callers:
        loops = [callers.submit(items_run, range(count), 4) for count in range(300)]
        while not loops[-1].done():
            runtime.stop_workers()
    assert [loop.result() for loop in loops] == [list(range(count)) for count in range(300)]


@linux_only
def test_a_child_forked_in_c_can_fork():
    """Python's hooks do not run, so the child's pool still lists its parent's threads."""
    forks = """
import ctypes, os, signal
if ctypes.PyDLL(None).fork() == 0:
    signal.alarm(60)
    os._exit(os.fork() and os.wait()[1])
assert os.wait()[1] == 0
"""
    assert run_python(SCORE + forks).split() == ["True", "2"]


STOPPED_CLOCK = """
#define _GNU_SOURCE
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>
int clock_gettime(clockid_t clock, struct timespec *now) {
    if (clock != CLOCK_THREAD_CPUTIME_ID) return syscall(SYS_clock_gettime, clock, now);
    return now->tv_sec = now->tv_nsec = 0;
}
"""


@linux_only
@pytest.mark.skipif(SANITIZED or not shutil.which("gcc"), reason="preloads a compiled library")
def test_the_workers_get_work_when_their_cpu_clock_stands_still(tmp_path):
    """The caller waits for the worker in each loop, but for less than the worker saves it."""
    (tmp_path / "clock.c").write_text(STOPPED_CLOCK)
    subprocess.run(
        ["gcc", "-shared", "-fPIC", "clock.c", "-o", "clock.so"], cwd=tmp_path, check=True
    )
    source = f"""
        import sys, threading, time; sys.path.insert(0, {str(ROOT)!r})
        from tests.base.test_resources import share
        caller, by_worker = threading.get_ident(), []
        def task(item):
            by_worker.append(threading.get_ident() != caller)
            time.sleep(0.05 if by_worker[-1] else 0.03)
        for loop in range(16):
            share(task, range(2), 2)
        print(time.thread_time(), sum(by_worker))
    """
    clock, loops_shared = run_python(source, LD_PRELOAD=str(tmp_path / "clock.so")).split()
    assert float(clock) == 0 and int(loops_shared) >= 7  # at most 3 if no saving is counted


@linux_only
@pytest.mark.skipif(not shutil.which("gcc"), reason="needs a compiler with OpenMP")
def test_a_child_whose_parent_ran_another_librarys_openmp(tmp_path):
    source = "int run(void) {\nint n = 0;\n#pragma omp parallel num_threads(2) reduction(+:n)\n"
    (tmp_path / "other.c").write_text(source + "n++;\nreturn n;\n}\n")
    build = ["gcc", "-fopenmp", "-shared", "-fPIC", "other.c", "-o", "other.so"]
    subprocess.run(build, cwd=tmp_path, check=True)
    parent = f"import ctypes; assert ctypes.CDLL({str(tmp_path / 'other.so')!r}).run() == 2"
    assert run_python(parent + IN_A_CHILD).split() == ["True", "2"]


@linux_only
@pytest.mark.skipif(SANITIZED, reason="the sanitizer reserves terabytes of address space")
def test_the_caller_works_alone_when_no_thread_can_start():
    no_room_for_a_stack = (
        "import resource, threading\n"
        "threading.stack_size(2**36)\n"
        "resource.setrlimit(resource.RLIMIT_AS, (2**35, 2**35))\n"
    )
    assert run_python(no_room_for_a_stack + SCORE).split() == ["True", "0"]
