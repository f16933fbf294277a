"""BLAS is held to one thread during work on small matrices, and at no other time."""

import multiprocessing
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import doesample as ds
from doesample._base.blas_threads import MOST_ALONE, libraries, one_blas_thread
from doesample.kriging import _process as process

X, CUBE = ds.latin_hypercube(20, 3, rng=0), [(0, 1)] * 3


def counts():
    return {found["num_threads"] for found in threadpool_info() if found["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    libraries()
    with threadpool_limits(2, "blas"):
        if counts() != {2}:
            pytest.skip("this BLAS has no threads to set")
        yield
        assert counts() == {2}


@pytest.mark.parametrize(
    "call",
    [
        lambda: ds.Kriging().fit(X, X.prod(axis=1)).predict(X, return_std=True),
        lambda: ds.kriging_design(8, 2, effort=0.01, rng=0),
        lambda: ds.kriging_design(8, 2, theta=3, effort=0.01, rng=0),
        lambda: ds.adaptive_sample(sum, CUBE, 16, tolerance=0.5, batch=4, rng=0),
    ],
)
def test_the_algebra_has_one_thread(call, monkeypatch):
    seen, whiten = set(), process.Process.whiten

    def watched(*arguments, **options):
        seen.update(found["num_threads"] for found in libraries().info())
        return whiten(*arguments, **options)

    monkeypatch.setattr(process.Process, "whiten", watched)
    call()
    assert seen == {1}


def test_the_simulator_and_large_matrices_keep_their_threads():
    assert set(ds.adaptive_sample(lambda x: max(counts()), CUBE, 12, batch=3, rng=0)[1]) == {2}
    with one_blas_thread(MOST_ALONE + 1):
        assert counts() == {2}


def test_the_last_to_leave_gives_the_threads_back():
    first, second = one_blas_thread(), one_blas_thread()
    first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
    assert counts() == {1}
    second.__exit__(None, None, None)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda y: ds.Kriging().fit(X, y), X.T))
    with pytest.raises(KeyboardInterrupt), one_blas_thread():
        raise KeyboardInterrupt


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_child_forked_during_a_hold_has_its_threads():
    with one_blas_thread(), multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(counts).get(60) == {2}
