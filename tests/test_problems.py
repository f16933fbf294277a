"""The test functions against their formulas, SciPy and Wessing's rows for random sampling."""

import copy
import math
import pickle

import numpy as np
import pytest
import scipy.optimize

import doesample as ds
from doesample import problems

NAMES = "double_bump branin step rosenbrock double_sum sphere plate_buckling"
NAMES += " ishigami friedman otl_circuit piston borehole wing_weight"
ALL = [getattr(problems, name) for name in NAMES.split()] + [problems.fletcher_powell(3, rng=0)]
each_problem = pytest.mark.parametrize("f", ALL, ids=[*NAMES.split(), "fletcher_powell"])


@each_problem
def test_points_one_by_one_agree_with_the_array_and_with_copies(f):
    X = ds.scale(ds.random_uniform(7, len(f.bounds), rng=0), f.bounds)
    values = [f(x) for x in X]
    assert {type(value) for value in values} == {float}
    np.testing.assert_allclose(f(X), values, rtol=1e-13)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(f))(X), f(X))
    np.testing.assert_array_equal(copy.deepcopy(f)(X), f(X))
    assert f(X[:0]).shape == (0,)
    assert f.bounds_in(len(f.bounds)) == f.bounds
    assert np.isfinite(f(np.transpose(f.bounds))).all()


@each_problem
def test_bad_points_are_refused(f):
    d = len(f.bounds)
    for bad in [0.5, [], [math.nan] * d, np.zeros((2, 2, d))]:
        with pytest.raises(ValueError, match="X"):
            f(bad)


def test_dimensions_and_overflow_are_refused():
    with pytest.raises(ValueError, match="must be 2"):
        problems.branin([1, 2, 3])
    with pytest.raises(ValueError, match="at least 2"):
        problems.rosenbrock([1])
    with pytest.raises(ValueError, match="overflows"):
        problems.sphere([1e300])
    with pytest.raises(ValueError, match="outside"):
        problems.plate_buckling([2] * 6)
    with pytest.raises(ValueError, match="memory"):
        problems.fletcher_powell(10**9)
    with pytest.raises(ValueError, match="memory"):
        problems.sphere.bounds_in(10**15)


def test_known_values():
    assert problems.double_bump([0, 0]) == pytest.approx(1 + 2 * math.exp(-36))
    assert problems.double_bump([-0.5, 0.6]) == pytest.approx(math.exp(-1.525) + 2 / math.e**0.5)
    assert problems.branin([-math.pi, 12.275]) == pytest.approx(0.397887, abs=1e-6)
    assert problems.step([[-0.26, 0.5], [-0.25, 0.5]]).tolist() == [1, -1]
    X = ds.random_uniform(5, 9, rng=0)
    np.testing.assert_allclose(problems.rosenbrock(X), scipy.optimize.rosen(X.T))


def test_the_surrogate_functions_against_other_libraries():
    from sklearn.datasets import make_friedman1
    from smt import problems as smt

    for ours, theirs in [
        (problems.borehole, smt.WaterFlow()),
        (problems.wing_weight, smt.WingWeight()),
    ]:
        X = ds.scale(ds.random_uniform(9, len(ours.bounds), rng=0), ours.bounds)
        np.testing.assert_allclose(ours(X), theirs(X).ravel())
        np.testing.assert_allclose(ours.bounds, theirs.xlimits)
    X, y = make_friedman1(9, 5, random_state=0)
    np.testing.assert_allclose(problems.friedman(X), y)


def test_the_mean_and_variance_of_ishigami():
    y = problems.ishigami(ds.scale(ds.sobol(2**14, 3, rng=0), problems.ishigami.bounds))
    variance = 49 / 8 + math.pi**4 / 50 + math.pi**8 / 1800 + 1 / 2
    assert (y.mean(), y.var()) == pytest.approx((3.5, variance), rel=1e-3)


def test_the_circuit_and_the_piston_in_their_limits():
    assert problems.otl_circuit([100, 50, 0, 2, 1, 200]) == pytest.approx(12 / 3 + 0.74)
    assert problems.otl_circuit([100, 50, 2, 2, 1, 0]) == pytest.approx(11.35)
    spring_alone = 2 * math.pi * math.sqrt(45 / 3000)
    assert problems.piston([45, 1e-3, 0.01, 3000, 1e-3, 293, 350]) == pytest.approx(spring_alone)
    with pytest.raises(ValueError, match="no value"):
        problems.piston([0] * 7)


def test_fletcher_powell_follows_its_formula_and_its_seed():
    f, x = problems.fletcher_powell(4, rng=1), np.array([0.1, -2, 3, 1])

    def sums(point):
        return f.a @ np.sin(point) + f.b @ np.cos(point)

    assert f(x) == pytest.approx(((sums(f.alpha) - sums(x)) ** 2).sum())
    assert f(x) == problems.fletcher_powell(4, rng=1)(x) != problems.fletcher_powell(4, rng=2)(x)
    assert np.abs([f.a, f.b]).max() <= 100 and (f.a == f.a.round()).all()


def test_wessings_rows_for_625_random_points():
    rng = np.random.default_rng(1)
    uniform, normal = rng.random((40_000, 100)), rng.normal(size=(40_000, 100))
    assert problems.rosenbrock(uniform).std() / 25 == pytest.approx(8.795, rel=0.03)
    assert problems.double_sum(normal).std() / 25 == pytest.approx(233.0, rel=0.03)
    assert problems.double_sum(normal + 1).std() / 25 == pytest.approx(2955.7, rel=0.03)
    strengths = problems.plate_buckling(uniform.reshape(-1, 10)[:, :6])
    assert strengths.mean() == pytest.approx(0.58576, abs=2e-4)
    assert strengths.std() / 25 == pytest.approx(1.04e-3, rel=0.03)
