"""The cost of some hyperparameters against the textbook's formula, and its gradient."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.gaussian_process.kernels import Matern

from doesample.kriging._hyperparameters import Hyperparameters
from doesample.kriging._likelihood import Fit, cost_derivatives, find_mode
from doesample.kriging._search import FLEXIBLE_SMOOTHNESSES
from doesample.kriging._training import ColumnLayout, LinearTrend, Training
from doesample.kriging._transforms import BoxCox, ShiftedLog
from tests.kriging.cases import POINTS, X, wave

Y = 2 + wave(X)
DATA = Training(
    X, Y, ColumnLayout(np.array([0, 1, 1]), np.arange(3)), LinearTrend.of_runs(X, False)
)
PLAIN = Hyperparameters(2.5, ShiftedLog(Y.min(), Y.max()), np.log([0.2, 0.4]))
POWER, NOISE = {"family": BoxCox(Y.min(), Y.max())}, {"log_noise": np.log([0.02])}
BENT = {"warps": np.array([1, -0.5, 0.2]), "ridge": np.array([0.5, -1, 0.3])}
MODELS = {
    "plain": ({}, {}),
    "noise and a trend": ({"noise": np.ones(30), "trend": LinearTrend.of_runs(X, True)}, NOISE),
    "known noise": ({"noise": 0.01 + X[:, 0] / 9, "noise_is_known": True}, POWER | NOISE),
    "power, warps and ridge": ({}, POWER | BENT | {"output": np.array([0.3])}),
    "ANOVA": ({}, BENT | {"log_sizes": np.log([0.3, 2, 0.5]), "output": np.array([1.0])}),
}


def fit_of(name, nu):
    data, theta = MODELS[name]
    return Fit(replace(DATA, **data), replace(PLAIN, smoothness=nu, **theta))


def test_the_cost_is_minus_the_restricted_log_likelihood_and_the_log_prior():
    fit, R, one = Fit(DATA, PLAIN), Matern([0.2, 0.4, 0.4], nu=2.5)(X), np.ones(30)
    inverse = np.linalg.inv(R)
    rest = Y - one @ inverse @ Y / inverse.sum()
    logs = 29 * np.log(rest @ inverse @ rest / 29) + np.linalg.slogdet(R)[1] + np.log(inverse.sum())
    assert fit.cost - fit.prior.cost(PLAIN.vector()) == pytest.approx((logs + 29) / 2)


@pytest.mark.parametrize("nu", FLEXIBLE_SMOOTHNESSES)
@pytest.mark.parametrize("name", MODELS)
def test_the_gradient_of_the_cost(name, nu):
    fit = fit_of(name, nu)
    at = fit.theta.vector()
    costs = [
        [Fit(fit.data, fit.theta.at(at + h)).cost for h in (-e, e)] for e in 1e-4 * np.eye(len(at))
    ]
    np.testing.assert_allclose(
        cost_derivatives(fit).gradient, np.diff(costs)[:, 0] / 2e-4, 1e-3, 1e-3
    )


@pytest.mark.parametrize("name", MODELS)
def test_the_gradient_of_the_mean(name):
    fit = fit_of(name, 2.5)

    def mean(A):
        return fit.transformed_mean(A, fit.coordinates(A))

    rises = np.transpose([mean(POINTS + h) - mean(POINTS - h) for h in 1e-6 * np.eye(3)])
    gradient = fit.transformed_gradient(POINTS, fit.coordinates(POINTS))
    np.testing.assert_allclose(gradient, rises / 2e-6, atol=1e-6)


def test_the_descent_ends_near_the_minimum_of_a_grid():
    grid = np.linspace(-2, 4, 19)
    least = min(Fit(DATA, PLAIN.at(np.array([a, b]))).cost for a in grid for b in grid)
    assert find_mode(Fit(DATA, PLAIN)).fit.cost < least + 0.5
