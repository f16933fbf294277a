"""The compiled correlations and the Kriging algebra, against scikit-learn and brute force."""

import decimal
import itertools
import math
from decimal import Decimal

import numpy as np
import pytest
from sklearn.gaussian_process.kernels import Matern

import doesample as ds
from doesample.kriging._process import GaussianProcess, Kernel
from doesample.kriging._search import FLEXIBLE_SMOOTHNESSES
from tests.isolated import run_python

each_smoothness = pytest.mark.parametrize("nu", FLEXIBLE_SMOOTHNESSES)
each_kernel = pytest.mark.parametrize("sizes", [(), (0.3, 2, 0.05)], ids=["radial", "ANOVA"])
LENGTHS, ENDS, COLUMNS = np.array([0.3, 0.5, 0.5, 1.1]), np.array([1, 3, 4]), [[0], [1, 2], [3]]
Z, A = ds.latin_hypercube(29, 4, rng=0) / LENGTHS, ds.sobol(32, 4, rng=1) / LENGTHS


def kernel(nu, sizes=()):
    return Kernel(nu, ENDS, np.array(sizes, float))


@each_smoothness
@pytest.mark.parametrize("n", [1, 7, 8, 9, 29])
def test_the_radial_kernel_is_scikit_learns(nu, n):
    points = np.vstack([A, Z[:1], 100 * A])
    np.testing.assert_allclose(kernel(nu)(points, Z[:n]), Matern(nu=nu)(points, Z[:n]), atol=1e-13)


@each_smoothness
def test_the_anova_kernel_has_a_term_for_every_set_of_variables(nu):
    sizes = np.array([0.3, 2, 0.05])
    terms = [s * Matern(nu=nu)(A[:, own], Z[:, own]) for s, own in zip(sizes, COLUMNS, strict=True)]
    sets = (chosen for size in (1, 2, 3) for chosen in itertools.combinations(terms, size))
    expected = sum(np.prod(chosen, axis=0) for chosen in sets) / ((1 + sizes).prod() - 1)
    np.testing.assert_allclose(kernel(nu, sizes)(A, Z), expected, atol=1e-13)


def exact_correlation(nu, sizes, point, run):
    def radial(columns):
        square = sum((Decimal(point[k]) - Decimal(run[k])) ** 2 for k in columns)
        if nu == math.inf:
            return (-square / 2).exp()
        s, p = (Decimal(2 * nu) * square).sqrt(), int(nu)
        terms = (
            Decimal(math.comb(p, j)) / math.perm(2 * p, j) * (2 * s) ** j for j in range(p + 1)
        )
        return sum(terms) * (-s).exp()

    if not sizes:
        return radial(range(4))
    whole = math.prod(1 + Decimal(size) for size in sizes) - 1
    factors = (1 + Decimal(size) * radial(own) for size, own in zip(sizes, COLUMNS, strict=True))
    return (math.prod(factors) - 1) / whole


@each_smoothness
@each_kernel
def test_the_extended_sum_keeps_its_digits_where_the_plain_one_loses_them(nu, sizes):
    runs, points = Z / 300, A[:4] / 300
    weights = GaussianProcess(kernel(nu, sizes), runs).solve(np.sin(Z).sum(axis=1))[0]
    with decimal.localcontext(prec=50):
        exact = [
            float(
                sum(
                    Decimal(w) * exact_correlation(nu, sizes, a, z)
                    for w, z in zip(weights, runs, strict=True)
                )
            )
            for a in points
        ]
    sums = kernel(nu, sizes).with_runs(runs).sums
    assert abs(sums(points, weights, 1) - exact).max() > 1e-12
    np.testing.assert_allclose(sums(points, weights, 1, True), exact, rtol=2e-15, atol=1e-15)


@each_smoothness
@each_kernel
def test_the_gradient_of_a_sum_of_correlations(nu, sizes):
    function, weights = kernel(nu, sizes), np.random.default_rng(0).normal(size=(32, 29))
    rises = [((function(A + h, Z) - function(A - h, Z)) * weights).sum(1) for h in 1e-6 * np.eye(4)]
    gradient = GaussianProcess(function, Z).gradient(A, weights)
    np.testing.assert_allclose(gradient, np.transpose(rises) / 2e-6, atol=1e-7)


def test_shepard_sums():
    vectors, weights = Z.T[:2], np.linalg.norm(A[:, None] - Z, axis=2) ** -6
    sums = kernel(2.5).with_runs(Z).shepard_sums(A, vectors, 1)
    np.testing.assert_allclose(sums, weights @ vectors.T)


@each_smoothness
def test_the_algebra_is_that_of_a_process_with_a_vague_trend(nu):
    def prior(A, B):
        return Matern(nu=nu)(A, B) + 1e6 * (1 + A @ B.T)

    F, rows = (np.column_stack([np.ones(len(M)), M]) for M in (Z, A))
    process = GaussianProcess(kernel(nu), Z, 1e-3, F)
    inverse = np.linalg.inv(prior(Z, Z) + 1e-3 * np.eye(29))
    weights = np.linalg.solve(prior(Z, Z) + 1e-3 * np.eye(29), prior(Z, A)).T
    covariance = prior(A, A) - weights @ prior(Z, A)
    np.testing.assert_allclose(process.weights(A, rows), weights, atol=1e-4)
    np.testing.assert_allclose(process.covariance(A, F=rows), covariance, atol=1e-5)
    np.testing.assert_allclose(process.variance(A, rows), covariance.diagonal(), atol=1e-5)
    np.testing.assert_allclose(process.precision(), inverse, atol=1e-4)


SAME_BITS = """
    import hashlib
    import numpy as np
    from doesample.kriging._process import Kernel

    rng, digest = np.random.default_rng(0), hashlib.sha256()
    Z, A, weights = rng.random((203, 4)), rng.random((600, 4)), rng.normal(size=(600, 203))
    for nu in (1.5, 2.5, 4.5, np.inf):
        for sizes in ([], [0.3, 2, 0.05]):
            runs = Kernel(nu, np.array([1, 3, 4]), np.array(sizes, float)).with_runs(Z)
            for result in [
                runs.matrix(A, THREADS),
                runs.sums(A, weights[0], THREADS),
                runs.sums(A, weights[0], THREADS, True),
                runs.shepard_sums(A, weights[:2], THREADS),
                *runs.slopes(A, np.array([0, 3]), weights[:2], weights, THREADS),
            ]:
                digest.update(result.tobytes())
    print(digest.hexdigest())
"""


def test_the_bits_depend_on_neither_the_threads_nor_the_processor():
    one, five = (SAME_BITS.replace("THREADS", count) for count in "15")
    first, second = run_python(one + five).split()
    assert first == second == run_python(one, DOESAMPLE_PORTABLE="1").strip()
