"""What holds across the library: one result however it is computed, and a prompt Ctrl-C."""

import gc
import hashlib
import inspect
import multiprocessing
import pickle
import signal
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest

import doesample as ds
from tests.calls import CALLS, ENDLESS, LARGE, call, contents, public_names
from tests.calls.samples import SPACE, cloud
from tests.isolated import SANITIZED, in_forked_child, run_python
from tools import ROOT


def takes_workers(name):
    return "workers" in inspect.signature(public_names()[name]).parameters


def fingerprint(case, **changes):
    name, arguments = case
    result = call(name, **arguments | changes)
    if name == "Kriging":  # whose threads work in its methods
        points = ds.scale(ds.sobol(2048, 2, rng=0), result.bounds)
        result.fit(points[:256], np.abs(points[:256] - points.mean()).sum(axis=1))
        result = result.predict(points, return_std=True)
    return hashlib.sha256(repr(contents(result)).encode()).hexdigest()


def fingerprints():
    return [fingerprint(case) for case in LARGE]


@pytest.fixture(scope="module")
def expected():
    return fingerprints()


@pytest.mark.parametrize("case", [c for c in LARGE if takes_workers(c[0])], ids=lambda c: c[0])
def test_workers_change_nothing(case):
    assert len({fingerprint(case, workers=workers) for workers in (1, 2, 7)}) == 1


def test_every_function_with_workers_is_covered():
    assert {name for name in CALLS if takes_workers(name)} <= {name for name, _ in LARGE}


def test_the_portable_path_gives_the_same_bits(expected):
    source = f"""
        import sys; sys.path.insert(0, {str(ROOT)!r})
        from doesample._kernels.common.runtime import vector_path
        from tests.contracts.test_promises import fingerprints
        print(vector_path(), *fingerprints())
    """
    assert run_python(source, DOESAMPLE_PORTABLE="1").split() == ["portable", *expected]


def test_calls_from_several_threads(expected):
    with ThreadPoolExecutor(4) as pool:
        twice = list(pool.map(fingerprint, [case for case in LARGE for _ in range(2)]))
    assert twice[::2] == twice[1::2] == expected


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
def test_a_child_forked_after_threads_have_run(expected):
    ds.discrepancy(cloud(2000, 3), workers=2)
    assert in_forked_child(fingerprints) == expected


def test_a_spawned_child():
    X = cloud(2000, 3)
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(ds.discrepancy, X, workers=2).result() == ds.discrepancy(X)


@pytest.mark.parametrize(
    "name", [name for name in CALLS if not name.startswith(("plot", "widgets"))]
)
def test_functions_and_their_results_pickle(name):
    function, result = pickle.loads(pickle.dumps((public_names()[name], call(name))))
    assert callable(function)
    assert repr(contents(result)) == repr(contents(call(name)))


def test_samplers_and_spaces_go_on_alike_after_pickling():
    sampler = ds.LipschitzSampler([(0, 1), (5, 9)], rng=0)
    points = sampler.ask(12)
    sampler.tell(points[:10], points[:10].prod(axis=1))
    twin, space = pickle.loads(pickle.dumps((sampler, SPACE)))
    assert np.array_equal(twin.ask(3), sampler.ask(3))
    assert space.sample(5, rng=0).equals(SPACE.sample(5, rng=0))


def test_no_global_random_state_is_touched():
    before = pickle.dumps(np.random.mtrand._rand)
    for name in CALLS:
        if not name.startswith(("plot", "widgets")):
            call(name)
    assert pickle.dumps(np.random.mtrand._rand) == before


needs_timers = pytest.mark.skipif(
    sys.platform == "win32" or SANITIZED, reason="needs timers and optimised kernels"
)


def longest_wait_for_a_signal(work, seconds=1.2):
    """Run `work` for so many seconds, then interrupt it once, as Ctrl-C would. Call it in a child.

    Python runs signal handlers only where it could raise KeyboardInterrupt, so the longest gap
    between two runs of the handler is the longest that Ctrl-C waits. The clock is the processor
    time of this process, which other work on the machine does not advance.
    """
    # Python discards an exception that is raised in a finaliser or in a callback of the garbage
    # collector. Hypothesis installs such a callback, and earlier tests leave garbage behind.
    # Neither belongs to `work`, whose own objects are still collected.
    gc.callbacks.clear()
    gc.freeze()
    times, interrupted_at = [time.process_time()], []

    def handler(_, frame):
        times.append(time.process_time())
        if times[-1] - times[0] > seconds and not interrupted_at:
            signal.setitimer(signal.ITIMER_PROF, 0)
            interrupted_at.extend(traceback.format_stack(frame, limit=6))
            raise KeyboardInterrupt

    signal.signal(signal.SIGPROF, handler)
    signal.setitimer(signal.ITIMER_PROF, 0.02, 0.02)
    try:
        work()
    except KeyboardInterrupt:
        return max(later - earlier for earlier, later in pairwise([*times, time.process_time()]))
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    assert not interrupted_at, "The interrupt was swallowed at\n" + "".join(interrupted_at)
    raise AssertionError(f"The job is too short: it took {time.process_time() - times[0]:.2f} s.")


@needs_timers
@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_acts_within_a_second(name):
    assert in_forked_child(lambda: longest_wait_for_a_signal(ENDLESS[name])) < 1


def spin(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass


class SlowToFinalise:
    """Garbage that only the collector frees, and whose finaliser swallows an interrupt."""

    def __init__(self):
        self.cycle = self

    def __del__(self):
        spin(0.1)


@needs_timers
def test_the_ctrl_c_check_ignores_what_other_tests_left_to_the_collector():
    def after_other_tests():
        gc.disable()
        gc.callbacks.append(lambda *_: spin(0.1))
        SlowToFinalise()
        return longest_wait_for_a_signal(lambda: (gc.collect(), spin(1)), seconds=0.03)

    assert in_forked_child(after_other_tests) < 1


@needs_timers
@pytest.mark.parametrize(
    ("work", "fault"),
    [(lambda: (SlowToFinalise() and None, gc.collect()), "(?s)swallowed.*__del__"), (int, "short")],
    ids=["swallowed", "short"],
)
def test_the_ctrl_c_check_tells_a_swallowed_interrupt_from_a_short_job(work, fault):
    with pytest.raises(AssertionError, match=fault):
        in_forked_child(lambda: longest_wait_for_a_signal(work, seconds=0.03))
