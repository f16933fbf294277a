"""What holds across the library: one result however it is computed, and a prompt Ctrl-C."""

import hashlib
import inspect
import multiprocessing
import pickle
import signal
import sys
import time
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
    return hashlib.sha256(repr(contents(call(name, **arguments | changes))).encode()).hexdigest()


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


def longest_wait_for_a_signal(work):
    """Run `work` for a while, then interrupt it, as Ctrl-C would.

    Python runs signal handlers only where it could raise KeyboardInterrupt, so the longest gap
    between two runs of the handler is the longest that Ctrl-C waits. The clock is the processor
    time of this process, which other work on the machine does not advance.
    """
    times = [time.process_time()]

    def handler(*_):
        times.append(time.process_time())
        if times[-1] - times[0] > 1.2:
            signal.setitimer(signal.ITIMER_PROF, 0)
            raise KeyboardInterrupt

    signal.signal(signal.SIGPROF, handler)
    signal.setitimer(signal.ITIMER_PROF, 0.02, 0.02)
    with pytest.raises(KeyboardInterrupt):
        work()
    return max(later - earlier for earlier, later in pairwise([*times, time.process_time()]))


@pytest.mark.skipif(
    sys.platform == "win32" or SANITIZED, reason="needs timers and optimised kernels"
)
@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_acts_within_a_second(name):
    assert in_forked_child(lambda: longest_wait_for_a_signal(ENDLESS[name])) < 1
