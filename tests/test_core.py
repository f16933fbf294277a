from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

import doesample as ds
from doesample._base.checks import as_points
from tests.isolated import run_python

ends = st.floats(-1e300, 1e300, allow_subnormal=False)


@given(st.lists(ends, min_size=2, max_size=2, unique=True).map(sorted))
def test_scale_hits_the_ends_and_stays_inside(pair):
    X = np.vstack([[0], [1], ds.random_uniform(20, 1, rng=0)])
    scaled = ds.scale(X, [pair])
    assert scaled[:2, 0].tolist() == pair
    assert pair[0] <= scaled.min() and scaled.max() <= pair[1]
    assert ds.unscale(scaled, [pair])[:2, 0].tolist() == [0, 1]


def test_scale_agrees_with_scipy():
    X, low, high = ds.random_uniform(9, 2, rng=0), [-3, 100], [5, 101]
    scaled = ds.scale(X, list(zip(low, high, strict=True)))
    np.testing.assert_allclose(scaled, qmc.scale(X, low, high))
    np.testing.assert_allclose(ds.unscale(scaled, [(-3, 5), (100, 101)]), X)


def test_random_uniform_is_numpys_stream():
    assert np.array_equal(ds.random_uniform(4, 3, rng=5), np.random.default_rng(5).random((4, 3)))


def test_mixed_numbers_are_accepted():
    frame = pd.DataFrame({"a": pd.array([1, 2], "Int64"), "b": [Fraction(1, 2), Decimal("0.25")]})
    assert as_points(frame).tolist() == [[1, 0.5], [2, 0.25]]


@pytest.mark.parametrize(
    ("X", "message"),
    [
        ([["0.5", "0.5"]], "real numbers only"),
        ([[1j, 0]], "real numbers only"),
        (pd.DataFrame({"a": pd.array([1, None], "Int64"), "b": [0.5, 1]}), "real numbers|finite"),
        (np.zeros((2, 2), "timedelta64[s]"), "real numbers only"),
        (np.ma.masked_equal([[0, 1]], 1), "masked"),
        ([[10**400]], "too large"),
        (np.broadcast_to(0.5, (10**12, 2)), "memory"),
    ],
)
def test_what_is_not_points_is_refused(X, message):
    with pytest.raises((TypeError, ValueError), match=message):
        as_points(X)


def test_import_loads_nothing_heavy():
    loaded = run_python("import sys, doesample; print(*sys.modules)").split()
    assert not {"matplotlib", "ipywidgets", "pandas", "scipy.stats", "tqdm"} & set(loaded)
