"""BLAS is limited to one thread during work on small matrices, and at no other time."""

import itertools
import multiprocessing
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy
from threadpoolctl import threadpool_limits

import doesample as ds
from doesample._base import blas_threads
from doesample._base.blas_threads import MOST_ROWS, blas_libraries, one_blas_thread
from tests.isolated import run_python
from tools import ROOT

X, CUBE = ds.latin_hypercube(20, 3, rng=0), [(0, 1)] * 3
needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="needs fork")


def counts():
    return {library.num_threads for library in blas_threads.blas_libraries()}


@pytest.fixture
def two_threads():
    """Two BLAS threads, with no thread entitled to change that, as in a program that starts."""
    before = [library.num_threads for library in blas_libraries()]
    for library in blas_libraries():
        blas_threads.set_threads(library, 2)
    if counts() != {2}:
        pytest.skip("this BLAS has no threads to set")
    yield
    after = counts()
    for library, count in zip(blas_libraries(), before, strict=True):
        blas_threads.set_threads(library, count)
    assert after == {2}


@pytest.mark.parametrize(
    "call",
    [
        lambda: ds.Kriging().fit(X, X.prod(axis=1)).predict(X, return_std=True),
        lambda: ds.kriging_design(8, 2, effort=0.01, rng=0),
        lambda: ds.kriging_design(8, 2, theta=3, effort=0.01, rng=0),
        lambda: ds.adaptive_sample(sum, CUBE, 16, tolerance=0.5, batch=4, rng=0),
    ],
)
def test_the_algebra_has_one_thread(call, monkeypatch, two_threads):
    seen, factorize = set(), scipy.linalg.lapack.dpotrf

    def watched(*arguments, **options):
        seen.update(counts())
        return factorize(*arguments, **options)

    monkeypatch.setattr(scipy.linalg.lapack, "dpotrf", watched)
    call()
    assert seen == {1}


def test_the_simulator_and_large_matrices_keep_their_threads(two_threads):
    assert set(ds.adaptive_sample(lambda x: max(counts()), CUBE, 12, batch=3, rng=0)[1]) == {2}
    with one_blas_thread(MOST_ROWS + 1):
        assert counts() == {2}


class SettingPerThread(threading.local):
    """Stands in for MKL, in which each thread has its own number of BLAS threads."""

    num_threads = 2

    def set_num_threads(self, count):
        self.num_threads = count


@pytest.mark.parametrize("per_thread", [False, True])
@pytest.mark.parametrize("order", itertools.permutations(range(3)))
def test_threads_may_finish_in_any_order(order, per_thread, monkeypatch, two_threads):
    if per_thread:
        libraries = [SettingPerThread()]
        monkeypatch.setattr(blas_threads, "blas_libraries", lambda: libraries)
    threads = [ThreadPoolExecutor(1) for _ in order]
    blocks = [one_blas_thread() for _ in order]
    for thread, block in zip(threads, blocks, strict=True):
        thread.submit(block.__enter__).result()
    for k in order:
        assert threads[k].submit(counts).result() == {1}
        threads[k].submit(blocks[k].__exit__, None, None, None).result()
    assert [thread.submit(counts).result() for thread in threads] == [{2}] * 3
    with threadpool_limits(1, "blas"):  # the idle threads have not kept the right to set it
        assert {library.num_threads for library in blas_libraries()} == {1}
    for thread in threads:
        thread.shutdown()


def test_overlapping_fits_and_an_interrupt_give_the_threads_back(two_threads):
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda y: ds.Kriging().fit(X, y), X.T))
        assert counts() == {2}
    with pytest.raises(KeyboardInterrupt), one_blas_thread():
        raise KeyboardInterrupt


@needs_fork
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_child_forked_under_the_limit_has_its_threads(two_threads):
    with one_blas_thread(), multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(counts).get(60) == {2}


@needs_fork
def test_a_child_forked_while_another_thread_fits_can_fit():
    source = """
        import os, signal, threading, time, warnings
        import doesample as ds

        warnings.simplefilter("ignore", DeprecationWarning)
        X, done = ds.random_uniform(150, 3, rng=0), threading.Event()

        def keep_fitting():
            while not done.is_set():
                ds.Kriging(progress=False).fit(X, X.prod(axis=1))

        thread = threading.Thread(target=keep_fitting)
        thread.start()
        for _ in range(12):
            time.sleep(0.02)
            if not (child := os.fork()):
                signal.alarm(60)
                ds.Kriging(progress=False).fit(X[:9], X[:9, 0])
                os._exit(0)
            print(os.waitpid(child, 0)[1])
        done.set()
    """
    assert run_python(source).split() == ["0"] * 12


def test_no_class_shares_a_lock_among_its_instances():
    # Before Python 3.12 a cached_property has one lock, which a forked child may inherit locked.
    modules = (ROOT / "doesample").rglob("*.py")
    assert [path.name for path in modules if "cached_property" in path.read_text("utf-8")] == []
