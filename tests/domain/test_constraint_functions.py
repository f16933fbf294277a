"""Constraint functions of one point and of a frame, and those that mix the rows."""

import math

import numpy as np
import pytest
from scipy.optimize import BFGS, NonlinearConstraint

import doesample as ds
from doesample.domain._bounds import as_domain

pytestmark = pytest.mark.filterwarnings("error")
CUBE = dict.fromkeys("abc", ds.Real(0, 1))
OF_ONE_POINT = {
    "indices": (lambda x: x[0] ** 2 + x[1] ** 2, 0.5),
    "cumsum": (np.cumsum, 1),
    "sum": (np.sum, 1),
    "method": (lambda x: x.prod(), 0.1),
    "norm": (np.linalg.norm, 0.8),
    "dot": (lambda x: x @ x, 0.8),
    "list": (lambda x: [x[0] ** 2 + x[1], x[0] ** 2 - x[2]], [1, 0.2]),
    "matrix": (lambda x: np.tri(3) @ x, [0.5, 1, 1.5]),
    "slices": (lambda x: x[1:] - x[:-1], 0.1),
    "head": (lambda x: x[:2], 0.6),
    "centred": (lambda x: x - x.mean(), 0.2),
    "fractions": (lambda x: x / x.sum(), 0.5),
    "branch": (lambda x: math.sin(x[0]) if x[1] > 0.5 else max(x), 0.6),
    "in place": (lambda x: np.multiply(x, 2, out=x)[0], 1),
}


@pytest.mark.parametrize(("function", "upper"), OF_ONE_POINT.values(), ids=OF_ONE_POINT)
def test_a_function_of_one_point(function, upper):
    for n in (2, 3, 4, 200):
        space = ds.Space(CUBE, constraints=[NonlinearConstraint(function, -np.inf, upper)])
        U = np.random.default_rng(n).random((n, 3))
        expected = [np.all(np.asarray(function(x)) <= upper) for x in U.copy()]
        assert as_domain(space).feasible(U).tolist() == expected


@pytest.mark.parametrize("name", ["indices", "cumsum", "list"])
def test_plans_meet_a_function_of_one_point(name):
    function, upper = OF_ONE_POINT[name]
    limit = NonlinearConstraint(function, -np.inf, upper, jac=lambda x: 1 / 0, hess=BFGS())
    runs = ds.Space(CUBE, constraints=[limit]).sample(20, rng=0, effort=0.1)
    assert all(np.all(np.asarray(function(x)) <= upper) for x in runs.to_numpy())


def test_a_point_holds_every_variable_in_order():
    variables = {"alloy": ds.Categorical(["tin", "zinc"]), "k": ds.Integer(1, 4), "x": CUBE["a"]}
    cost = NonlinearConstraint(lambda x: {"tin": 2, "zinc": 1}[x[0]] * x[1] * x[2], 0, 2)
    runs = ds.Space(variables, constraints=[cost]).sample(8, rng=0, effort=0.1)
    assert (np.where(runs["alloy"] == "tin", 2, 1) * runs["k"] * runs["x"] <= 2).all()


@pytest.mark.parametrize(
    "constraint",
    [
        NonlinearConstraint(lambda r: r["a"] - r["a"].mean(), 0, 1),
        NonlinearConstraint(lambda r: r["a"].cumsum(), 0, 1),
        NonlinearConstraint(lambda r: r["a"] / r["b"].max(), 0, 0.5),
        lambda r: r["a"] < r["a"].median(),
        lambda r: r["a"].cumsum() < 1,
        lambda r: r["a"].diff() > 0,
        lambda r: (np.cumsum(r) <= 1).all(axis=1),
        lambda r: ~r["a"].round(1).duplicated(),
    ],
)
def test_a_function_that_mixes_the_rows_is_refused(constraint):
    with pytest.raises(ValueError, match="depends on the other rows"):
        ds.Space(CUBE, constraints=[constraint]).sample(5, rng=0, effort=0.1)


def test_rounding_and_randomness_are_not_taken_for_mixing():
    rng, weights = np.random.default_rng(0), np.float32([0.1, 0.2, 0.3])
    constraints = [
        NonlinearConstraint(lambda r: r.to_numpy(np.float32) @ weights, 0, 0.5),
        NonlinearConstraint(lambda r: r["a"] + rng.normal(0, 0.01, len(r)), -1, 0.9),
        lambda r: r @ [0.1, 0.2, 0.3] <= 0.4,
    ]
    space = ds.Space(dict.fromkeys("abc", ds.Real(0, 1, step=0.1)), constraints=constraints)
    assert (space.sample(5, rng=0, effort=0.1) @ weights <= 0.4001).all()


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda runs: runs["typo"], KeyError, "typo"),
        (lambda x: x[0] + x[3], IndexError, "called with the point"),
        (lambda x: x[0] * np.ones(2), TypeError, "3 pairs of limits"),
        (lambda x: None, TypeError, "must return a number"),
    ],
)
def test_a_faulty_function_shows_its_own_error(function, error, message):
    space = ds.Space(CUBE, constraints=[NonlinearConstraint(function, 0, [1, 1, 1])])
    with pytest.raises(error, match=message):
        space.sample(3, rng=0)
