"""Draws of whole functions, against the model's band and its exact joint draws."""

import numpy as np
import pytest

import doesample as ds
from doesample.kriging._function_draws import FunctionDraws, NystromField
from doesample.kriging.model import surrogate_of

X, POINTS = ds.sobol(20, 2, rng=0), ds.sobol(1500, 2, rng=1)
WAVE = np.sin(5 * X[:, 0]) + abs(X[:, 1] - 0.4)


def drawn(y, size=64, **options):
    surrogate = surrogate_of(ds.Kriging([(0, 1)] * 2, **options).fit(X, y))
    A = surrogate.inputs.points(POINTS)
    return surrogate, A, FunctionDraws(surrogate, A, size, np.random.default_rng(0))


@pytest.mark.parametrize("trend", ["constant", "linear"])
def test_the_field_has_the_correlation_of_the_error(trend):
    surrogate, A, _ = drawn(WAVE, trend=trend, smoothness=2.5)
    ensemble = surrogate.blocks[0].components[0]
    scores = NystromField(ensemble, A[:192], 4000, np.random.default_rng(0))(A[500:560])
    assert abs(scores @ scores.T / 4000 - ensemble.correlation(A[500:560])).mean() < 0.03


@pytest.mark.parametrize("y", [WAVE, np.outer(WAVE, np.arange(1, 31)) + X[:, :1] ** 2])
def test_draws_are_fixed_functions_that_follow_the_band(y):
    surrogate, A, draws = drawn(y)
    Y, (mean, std) = draws(A), surrogate.predict(A)
    assert np.allclose(draws(A[::-11]), Y[::-11], atol=1e-6)
    assert np.allclose(Y.mean(axis=2), mean)
    widening = surrogate.blocks[0].components[0].widening
    assert 0.9 < np.median(Y.std(axis=2) / std) * widening < 1.3
    at_runs = draws(surrogate.inputs.points(X))
    assert np.allclose(at_runs, y.reshape(20, -1, 1), atol=1e-3 * y.std())


def test_a_response_that_spans_decades_keeps_its_sign():
    _, A, draws = drawn(np.exp(6 * WAVE))
    assert draws(A).min() > 0
