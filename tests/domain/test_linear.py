"""Badly scaled linear constraints: found, filled uniformly, and refused only when empty."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

from doesample import AtMost, Integer, Linear, Real, Space
from doesample.domain._bounds import as_domain

pytestmark = pytest.mark.filterwarnings("error")
UNIT = Real(0, 1)


def represented(variables, *constraints):
    domain = as_domain(Space(variables, constraints=constraints))
    return domain.from_unit(domain.represent(1024, np.random.default_rng(0)))


@pytest.mark.parametrize("size", [1e7, 1e8, 1e9, 1e12, 1e18])
def test_a_wide_range_beside_a_narrow_one(size):
    variables = {"a": Real(0, size), "b": UNIT}
    runs = represented(variables, Linear({"a": 1, "b": 1}, high=0.5))
    assert runs.min(axis=None) >= 0 and runs.sum(axis=1).max() <= 0.5
    assert runs.mean().to_numpy() == pytest.approx(1 / 6, abs=0.01)
    runs = represented(variables, Linear({"a": 1, "b": 1}, low=0.5, high=0.5))
    assert np.allclose(runs.sum(axis=1), 0.5) and runs["a"].std() == pytest.approx(0.144, abs=0.01)
    with pytest.raises(ValueError, match="empty"):
        represented(variables, Linear({"a": 1, "b": 1}, high=-0.01))


@pytest.mark.parametrize(
    "wide", [Real(0, 1e9), Real(-1e-3, 1e12), Real(1e-3, 1e12, log=True), Integer(0, 10**10)]
)
@pytest.mark.parametrize("more", [[], [AtMost(2, list("abc"))]])
def test_plans_in_a_badly_scaled_region(wide, more):
    limit = Linear({"a": 1, "b": 1, "c": 1}, high=1.5)
    space = Space({"a": wide, "b": UNIT, "c": UNIT}, constraints=[limit, *more])
    runs = space.sample(10, rng=0, effort=0.1)
    assert runs.sum(axis=1).max() <= 1.5 + 1e-9 and not runs.duplicated().any()
    beyond = space.to_unit(runs[:1].assign(a=1, b=0.501, c=0))
    assert not as_domain(space).feasible(beyond).any()


@pytest.mark.parametrize("size", [1e6, 1e9, 1e11])
def test_a_slab_whose_thickness_a_narrow_variable_sets(size):
    variables = {"a": Real(0, size), "c": Real(0, size), "b": UNIT}
    A = [[1, -1, 1], [-1, 1, 1]]
    runs = represented(variables, LinearConstraint(A, ub=0.5))  # |a - c| <= 0.5 - b
    assert (runs.to_numpy() @ np.transpose(A)).max() <= 0.5 + 1e-15 * size
    assert [runs["a"].mean() / size, runs["b"].mean()] == pytest.approx([0.5, 1 / 6], abs=0.015)
    with pytest.raises(ValueError, match="empty"):
        represented(variables, LinearConstraint(A, ub=-0.5))


@pytest.mark.parametrize("seed", range(20))
def test_random_polytopes_in_ranges_of_any_width(seed):
    rng = np.random.default_rng(seed)
    d, inside = 4, rng.uniform(0.1, 0.9, 4)
    highs = 10.0 ** rng.choice([0, 0, 5, 9, 11], d)
    A = rng.normal(size=(5, d)) * 10.0 ** rng.integers(-12, 12, (5, 1))
    room = 0.05 * np.abs(A).sum(axis=1)
    lower = np.where(rng.random(5) < 0.5, A @ inside - room, -np.inf)
    variables = {f"x{k}": Real(0, high) for k, high in enumerate(highs)}
    X = represented(variables, LinearConstraint(A, lower, A @ inside + room)).to_numpy()
    error = 1e-12 * np.abs(X) @ np.abs(A.T)
    assert ((A @ inside + room + error >= X @ A.T) & (lower - error <= X @ A.T)).all()
    assert (np.ptp(X, axis=0) > 0.02).all()
