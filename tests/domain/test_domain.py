"""Pairs and a Space obey the same laws of the `Domain` interface."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import doesample as ds
from doesample.domain._bounds import as_domain

UNIT = {"a": ds.Real(0, 1), "b": ds.Real(0, 1)}
MIXED = {"a": ds.Real(1, 99, log=True), "b": ds.Categorical(list("xyz")), "c": ds.Integer(1, 4)}
RANDOM = {"a": stats.norm(5, 2), "b": stats.expon()}
BOUNDS = {
    "pairs": [(10, 20), (0, 4)],
    "ranges": ds.Space({"a": ds.Real(10, 20), "b": ds.Real(0, 4)}),
    "mixed": ds.Space(MIXED),
    "triangle": ds.Space(UNIT, constraints=[ds.Linear({"a": 1, "b": 2}, high=1)]),
    "mixture": ds.Space(UNIT, constraints=[ds.Linear({"a": 1, "b": 1}, low=1, high=1)]),
    "correlated": ds.Space(RANDOM, correlation={("a", "b"): 0.6}),
}
FLAGS = ["has_units", "uses_frames", "is_cube", "is_constrained", "is_flat", "is_correlated"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pairs", "has_units is_cube"),
        ("ranges", "uses_frames is_cube"),
        ("mixed", "uses_frames"),
        ("triangle", "uses_frames is_constrained"),
        ("mixture", "uses_frames is_constrained is_flat"),
        ("correlated", "uses_frames is_cube is_correlated"),
    ],
)
def test_flags(name, expected):
    domain = as_domain(BOUNDS[name])
    assert [flag for flag in FLAGS if getattr(domain, flag)] == expected.split()


@pytest.mark.parametrize("name", BOUNDS)
def test_runs_and_unit_points_correspond(name):
    domain = as_domain(BOUNDS[name])
    U = domain.candidates(16, np.random.default_rng(0))
    runs = domain.from_unit(U)
    assert U.shape == (16, domain.d) and domain.feasible(U).all()
    assert isinstance(runs, pd.DataFrame) == domain.uses_frames
    assert np.allclose(domain.to_unit(runs), U) and np.allclose(domain.snap(U), U)
    assert np.allclose((domain.coordinates(runs) - domain.corners[0]) / domain.sides, U)
    assert np.allclose(domain.read(domain.from_rows(np.asarray(runs).tolist()))[1], U)
    assert np.array_equal(domain.append(runs[:5], U[5:]), runs)
    assert not domain.place(runs)[1].any()
    assert domain.embed(U).shape[1] == len(domain.variable_of_column())


def test_a_run_outside_is_refused_by_pairs_and_flagged_by_a_space():
    runs = [[15, 1], [25, 1]]
    with pytest.raises(ValueError, match="outside"):
        as_domain(BOUNDS["pairs"]).place(runs)
    with pytest.warns(ds.OutsideSpaceWarning):
        U, outside = as_domain(BOUNDS["ranges"]).place(runs)
    assert np.allclose(U, [[0.5, 0.25], [1.5, 0.25]]) and outside.tolist() == [False, True]


@pytest.mark.parametrize(("name", "volume"), [("pairs", 40), ("ranges", 40), ("mixed", 98 * 3 * 4)])
def test_the_mean_weight_is_the_measure_of_the_domain(name, volume):
    domain = as_domain(BOUNDS[name])
    weights = np.exp(domain.log_measure(ds.sobol(4096, domain.d, rng=0)))
    assert domain.sides.prod() * weights.mean() == pytest.approx(volume, rel=1e-3)


@pytest.mark.parametrize("name", ["pairs", "mixed", "triangle"])
def test_halfspaces_agree_with_feasible(name):
    domain = as_domain(BOUNDS[name])
    U, (A, lower, upper) = domain.snap(ds.sobol(256, domain.d, rng=0)), domain.halfspaces()
    assert np.array_equal(((lower <= U @ A.T) & (upper >= U @ A.T)).all(axis=1), domain.feasible(U))


def test_marginal_coordinates_are_the_distribution_functions():
    domain, U = as_domain(BOUNDS["correlated"]), ds.sobol(16, 2, rng=0)
    runs = domain.from_unit(U)
    expected = np.column_stack([law.cdf(runs[name]) for name, law in RANDOM.items()])
    assert np.allclose(domain.marginal_unit(U), expected) and not np.allclose(U, expected)
    assert not domain.margins().is_correlated


def test_ends_and_tails():
    variables = RANDOM | {"c": stats.uniform(), "d": ds.Categorical(["x", "y"])}
    domain = as_domain(ds.Space(variables))
    assert domain.has_ends().tolist() == [False, False, True, True]
    exponential = [math.log(0.999 / 0.99) / math.log(3), math.log(10) / math.log(3)]
    assert np.allclose(domain.tail_lengths(0.001, 0.01)[:, [1, 3]].T, [exponential, [0, 0]])


def test_only_a_box_without_names_takes_labels():
    box = as_domain(BOUNDS["pairs"])
    named = box.named(["heat", "time"])
    assert named.bounds == {"heat": (10, 20), "time": (0, 4)} and box.names is None
    assert named.named(["x", "y"]) is named and box.named(["x"]) is box
