"""Every form of `limits=`, against a comparison run by run."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

from doesample._base.limits import response_limits


def test_runs_meet_and_violate_limits_as_a_plain_loop_says():
    Y = np.array(list(itertools.product([-1, 0, 2, 3, math.nan, -math.inf], repeat=3)))
    limits = response_limits({"c": (0, 2), "a": (None, 2)}, ["a", "b", "c"])
    outside = [2 < a < math.inf or (math.isfinite(c) and not 0 <= c <= 2) for a, _, c in Y]
    assert limits.violated(Y).tolist() == outside
    assert np.array_equal(limits.met(Y), np.isfinite(Y).all(axis=1) & ~np.array(outside))


@pytest.mark.parametrize(
    "limits",
    [
        (1, None),
        [1, math.inf],
        np.array([1, np.inf]),
        {1: (1, None), 0: (1, None)},
        pd.Series([1, np.inf]),
    ],
)
def test_forms_of_the_same_limits(limits):
    low, high = response_limits(limits, None, 2)
    assert low.tolist() == [1, 1] and high.tolist() == [math.inf] * 2


@pytest.mark.parametrize(
    "limits",
    [
        12,
        "ab",
        (2, 1),
        (math.nan, 1),
        (None, None),
        {},
        {"y": 3},
        {"z": (0, 1)},
        [(0, 1), (0, 1)],
        {0, 1},
    ],
)
def test_refusals(limits):
    with pytest.raises((TypeError, ValueError), match=r"^limits"):
        response_limits(limits, ["y"])
