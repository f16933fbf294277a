"""Local Lipschitz constants against planes, brute force and degenerate layouts."""

import math

import numpy as np
import pandas as pd
import pytest
import scipy.interpolate
import scipy.spatial
from hypothesis import given
from hypothesis import strategies as st

import doesample as ds


@given(st.sampled_from([1, 2, 3, 4, 5, 8, 20]), st.integers(0, 1000))
def test_a_plane_has_its_slope_everywhere(d, seed):
    X = ds.random_uniform(10 + 3 * d, d, rng=seed)
    gradient = np.random.default_rng(seed).normal(size=d)
    constants = ds.lipschitz_constants(X, 3 + X @ gradient)
    np.testing.assert_allclose(constants, np.linalg.norm(gradient), rtol=1e-6)


def test_inner_points_get_the_steepest_slope_of_scipys_interpolant_around_them():
    X = ds.sukharev_grid([8, 8]) + 0.03 * ds.random_uniform(64, 2, rng=0)
    y = np.sin(5 * X[:, 0]) * X[:, 1]
    interpolant = scipy.interpolate.LinearNDInterpolator(X, y)
    inner = (np.abs(X - 0.5) < 0.3).all(axis=1)
    angles = np.linspace(0, 2 * math.pi, 90)
    around = X[inner, None] + 1e-3 * np.column_stack([np.cos(angles), np.sin(angles)])
    rises = [interpolant(around + step) - interpolant(around) for step in 1e-8 * np.eye(2)]
    expected = np.hypot(*rises).max(axis=1) / 1e-8
    np.testing.assert_allclose(ds.lipschitz_constants(X, y)[inner], expected, rtol=1e-5)


@pytest.mark.parametrize("d", [1, 2, 3, 4, 5])
def test_grids(d):
    X = ds.full_factorial([3] * d)
    np.testing.assert_allclose(ds.lipschitz_constants(X, X.sum(axis=1)), math.sqrt(d))


@pytest.mark.parametrize("d", [2, 3, 7])
@pytest.mark.parametrize("n", [2, 3, 4, 30])
def test_points_on_a_line_give_the_slope_along_it(n, d):
    X = np.linspace(0, 1, n)[:, None] * np.ones(d)
    np.testing.assert_allclose(ds.lipschitz_constants(X, X[:, 0]), 1 / math.sqrt(d))


@pytest.mark.parametrize("thickness", [0, 1e-14, 1e-8, 1e-3])
def test_slivers_do_not_inflate_the_constants(thickness):
    X = np.array([[0, 0], [0.5, thickness], [1, 0], [0.5, 0.6]])
    assert ds.lipschitz_constants(X, X[:, 0] ** 2).max() <= 2


@pytest.mark.parametrize("d", [2, 6])
def test_no_constant_is_below_the_chord_to_the_nearest_point(d):
    X, y = ds.random_uniform(200, d, rng=1), np.random.default_rng(2).normal(size=200)
    distances, rows = scipy.spatial.KDTree(X).query(X, 2)
    chords = np.abs(y - y[rows[:, 1]]) / distances[:, 1]
    assert (ds.lipschitz_constants(X, y) >= chords * (1 - 1e-9)).all()


def test_repeats_failures_and_several_responses():
    X = ds.random_uniform(20, 2, rng=0)
    Y = np.column_stack([X[:, 0] ** 2, 1e9 * X.prod(axis=1)])
    expected = np.column_stack([ds.lipschitz_constants(X, column) for column in Y.T])
    found = ds.lipschitz_constants(
        np.vstack([X, X[:1], [[0.5, 0.5], [0.4, 0.4]]]),
        np.vstack([Y, Y[:1], [[math.nan, 1], [math.inf, 1]]]),
    )
    np.testing.assert_allclose(found[:21], expected[[*range(20), 0]])
    assert np.isnan(found[21:]).all()
    assert ds.lipschitz_constants([[1, 2], [1, 2]], [3, 4]).tolist() == [0, 0]
    assert np.isnan(ds.lipschitz_constants([[1, 2]], [math.nan])).all()


@pytest.mark.parametrize("factor", [1e-300, 1, 1e300])
def test_units(factor):
    X = ds.random_uniform(20, 2, rng=0)
    y, bounds = X[:, 0] ** 2, [(0, factor), (300, 301)]
    expected = ds.lipschitz_constants(X, y)
    np.testing.assert_allclose(ds.lipschitz_constants(X * factor, y * factor), expected)
    in_units = ds.lipschitz_constants(ds.scale(X, bounds), y, bounds=bounds)
    np.testing.assert_allclose(in_units, expected)


@pytest.mark.parametrize("y", [[1], [[1, 2]], 1, np.ones((2, 0)), np.ones((2, 1, 1))])
def test_results_of_the_wrong_shape_are_refused(y):
    with pytest.raises(ValueError, match="one result for each of the"):
        ds.lipschitz_constants([[0], [1]], y)


def test_labels_are_honoured():
    X = pd.DataFrame(ds.random_uniform(20, 2, rng=0) * [1, 50], range(40, 0, -2), ["a", "b"])
    y = X.a**2 + X.b
    expected = ds.lipschitz_constants(X.to_numpy(), y.to_numpy(), bounds=[(0, 1), (0, 50)])
    found = ds.lipschitz_constants(X, y.sort_index(), bounds={"b": (0, 50), "a": (0, 1)})
    np.testing.assert_array_equal(found, expected)
    with pytest.raises(ValueError, match="same labels"):
        ds.lipschitz_constants(X, y.rename(lambda label: label + 1))


def test_slopes_in_a_space_are_those_of_its_unit_cube():
    space = ds.Space({"rate": ds.Real(1e-4, 1, log=True), "alloy": ds.Categorical(list("abc"))})
    runs = space.sample(30, rng=0, effort=0.1).set_axis(range(5, 35))
    y = pd.DataFrame({"decades": np.log10(runs.rate), "is b": runs.alloy == "b"})
    found = ds.lipschitz_constants(runs, y[::-1], bounds=space)
    assert found.index.equals(runs.index) and found.columns.equals(y.columns)
    np.testing.assert_allclose(found["decades"], 4)
    assert found["is b"].max() <= 1.2
    with pytest.warns(UserWarning, match="log scale"):
        ds.lipschitz_constants(runs[["rate"]], y["decades"])
