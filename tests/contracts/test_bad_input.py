"""Every public function, given odd input, answers rightly or refuses clearly and quickly.

Each argument is replaced in turn by values that must give the SAME result, that must be REFUSED,
or for which EITHER a sound result or a refusal will do. A forked child makes the calls, under caps
on memory and processor time, so that a crash or a hang fails one test and no more.
"""

import inspect
import math
import os
import re
import signal
import sys
import traceback
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from doesample._base import resources
from tests.calls import BY_NAME, CALLS, NOT_DRIVEN, call, contents, public_names
from tests.calls.samples import EITHER, REFUSED, SAME
from tests.isolated import SANITIZED, in_forked_child

MEMORY_CAP, SECONDS_CAP = 4 * 2**30, 100 if SANITIZED else 10


def spoiled(array, value):
    copy = array.copy()
    copy.flat[-1] = value
    return copy


def array_cases(X):
    read_only, unaligned = (
        X.copy(),
        np.zeros(X.nbytes + 1, np.uint8)[1:].view(float).reshape(X.shape),
    )
    read_only.flags.writeable, unaligned[...] = False, X
    frame = pd.DataFrame(X) if X.ndim == 2 else pd.Series(X)
    strided = np.repeat(X, 2, axis=-1)[..., ::2]
    same = [X.tolist(), X.astype(np.float32), X.astype(">f8"), np.asfortranarray(X), strided]
    yield SAME, [*same, read_only, unaligned, frame]
    yield REFUSED, ["points", np.ones((2, 2, 2)), [[0.5, 0.5], [0.5]], X * 1j]
    yield EITHER, [[], X[:0], X[:1], X[[0] * len(X)], X + 1, -X, X * 1e300, X * 1e-300]
    yield EITHER, [X.round().astype(int), X > 0.5]
    if X.ndim == 2:
        yield REFUSED, [None, X[:, :0], spoiled(X, math.nan), spoiled(X, math.inf)]
        yield (
            EITHER,
            [X[:, 0], X[:, :1], np.tile(X[:2], 4), np.broadcast_to(X[0], (10**12, X.shape[1]))],
        )
    else:
        yield EITHER, [None, spoiled(X, math.inf)]


def size_cases(size):
    yield SAME, [np.int64(size), np.int32(size), np.uint8(size) if size < 256 else np.uint64(size)]
    yield REFUSED, [-2, 2.5, True, "3", math.nan, [[2]]]
    yield EITHER, [0, 1, 2**32 + 1, 10**12, 2**63 - 1, 10**30]


def sizes_cases(sizes):
    yield SAME, [tuple(sizes), np.array(sizes), np.array(sizes, np.uint8)]
    yield REFUSED, [[], [2.5, 2], [True, True], "23", [[2, 3]], None]
    yield EITHER, [[1], [0, 2], [-1, 2], [10**10] * 2, [2] * 200, [10**30, 1]]


def number_cases(number):
    yield SAME, [np.float64(number)]
    yield REFUSED, [-1, math.nan, "2", 1j]
    yield EITHER, [0, 1e-300, 1e300, math.inf, 10**400]


def cases(argument, value):
    """What to put in place of an argument whose valid value is `value`."""
    if argument in BY_NAME:
        return BY_NAME[argument]
    if isinstance(value, bool):
        return [(SAME, [np.bool_(value)]), (REFUSED, ["yes", [True]])]
    if argument == "q":  # the search takes only whole numbers
        return [(REFUSED, [0, -1, math.nan, "2", math.inf]), (EITHER, [2.5, 1e-300, 10**12])]
    if argument == "p" or isinstance(value, float):
        return number_cases(value)
    if isinstance(value, int):
        return size_cases(value)
    if isinstance(value, np.ndarray):
        return array_cases(value)
    if isinstance(value, list) and isinstance(value[0], int):
        return sizes_cases(value)
    if isinstance(value, str) and not argument.endswith(("label", "title")):
        return [(REFUSED, [value[:-1], 3, [value]])]
    if callable(value) and value is not inspect.Parameter.empty:
        return [(REFUSED, [3, "function"])]
    return (
        [(EITHER, ["nonsense", -1, 2.5, math.nan, 10**30, [], [[1, 2], [3]]])]
        if value is None and argument != "ax"
        else []
    )


def is_our_refusal(error):
    """Whether doesample raised this on purpose, rather than letting another's error through."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    ours = f"{os.sep}doesample{os.sep}" in place.filename and place.line.startswith("raise")
    return isinstance(error, ValueError | TypeError) and ours


def fault(name, argument, value, expectation, usual):
    """What is wrong with the outcome of one call, or None."""
    before = value.copy() if isinstance(value, np.ndarray) and value.size < 1000 else None
    signal.setitimer(signal.ITIMER_PROF, SECONDS_CAP)
    try:
        result = contents(call(name, **{argument: value}))
    except (Exception, KeyboardInterrupt) as error:
        return None if expectation != SAME and is_our_refusal(error) else repr(error)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        plt.close("all")
    if before is not None and before.tobytes() != value.tobytes():
        return "changed its input"
    if expectation == REFUSED:
        return "accepted"
    if expectation == SAME:
        return None if repr(result) == repr(usual) else "gave another result"
    if (
        argument == "y" and name == "lipschitz_constants"
    ):  # NaN marks the failed runs, and only those
        return None if np.array_equal(np.isnan(result), ~np.isfinite(value)) else "misplaced NaN"
    return "gave NaN" if re.search(r"\bnan\b", repr(result)) else None


def faults(name):
    import resource  # Windows has no such module

    if not SANITIZED:  # the sanitizer reserves terabytes of address space
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
        resources.memory_limit.cache_clear()
    signal.signal(signal.SIGPROF, signal.default_int_handler)
    warnings.simplefilter("ignore", UserWarning)
    usual, found = contents(call(name)), []
    for argument, parameter in inspect.signature(public_names()[name]).parameters.items():
        for expectation, values in cases(argument, CALLS[name].get(argument, parameter.default)):
            for value in values:
                if problem := fault(name, argument, value, expectation, usual):
                    shown = " ".join(repr(value).split())[:70]
                    found.append(f"{argument}={shown} ({expectation}): {problem[:150]}")
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on memory and time need Linux")
@pytest.mark.parametrize("name", CALLS)
def test_odd_input(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # any text is a valid name for a journal
    found = in_forked_child(lambda: faults(name))
    assert not found, "\n".join(found)


def test_every_public_name_is_driven():
    assert set(public_names()) - NOT_DRIVEN == set(CALLS)
