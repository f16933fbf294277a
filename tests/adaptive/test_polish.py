"""The polish of a batch, against differences and against batches without it."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import doesample as ds
from doesample.adaptive import _auto as auto
from doesample.adaptive._errors import error_maps
from doesample.adaptive._polish import ExpectedError
from doesample.kriging.model import surrogate_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


X, POINTS = ds.latin_hypercube(30, 4, rng=0), ds.sobol(256, 4, rng=1)


def curves(X):
    return np.sin(6 * X[:, 0]) + np.cos(5 * X[:, 1]) + 4 * (X[:, 2] - 0.4) ** 2 + X[:, 3] ** 3


@pytest.mark.parametrize("noise", [False, True])
def test_the_gradient_of_the_expected_error(noise):
    surrogate = surrogate_of(ds.Kriging([(0, 1)] * 4, noise=noise).fit(X, np.exp(curves(X))))
    new, direction = ds.random_uniform(5, 4, rng=2), ds.random_uniform(5, 4, rng=3) - 0.5
    leading, plain = error_maps(surrogate, POINTS)
    for errors in (leading, plain):
        error = ExpectedError(errors, X, POINTS, POINTS[:, 0])
        change = (error(new + 1e-4 * direction) - error(new - 1e-4 * direction)) / 2e-4
        slopes = error.slopes(new, np.arange(256))
        assert change == pytest.approx((slopes * direction).sum(), rel=0.01)


def asked(runs, y, m, bounds=((0, 1),) * 4, seed=0):
    sampler = ds.AdaptiveSampler(bounds, rng=seed)
    sampler.tell(runs, y)
    return sampler.ask(m)


def test_polished_batches_make_better_models_in_ten_dimensions(monkeypatch):
    def f(X):
        return ds.problems.wing_weight(ds.scale(X, ds.problems.wing_weight.bounds))

    def log_error(seed):
        runs, points = ds.latin_hypercube(60, 10, rng=seed), ds.sobol(512, 10, rng=9)
        runs = np.vstack([runs, asked(runs, f(runs), 20, [(0, 1)] * 10, seed)])
        model = ds.Kriging(smoothness=2.5, warp=False).fit(runs, f(runs))
        return np.log(np.std(model.predict(points) - f(points)))

    polished = np.mean([log_error(seed) for seed in range(8)])
    monkeypatch.setattr(auto, "MOST_POLISHED", 0)
    assert polished < np.mean([log_error(seed) for seed in range(8)])


def test_the_polish_keeps_runs_apart_and_out_of_a_region_that_fails():
    runs = ds.sobol(128, 4, rng=0)
    new = asked(runs, np.where(runs[:, 0] < 0.5, curves(runs), np.nan), 20)
    assert (new[:, 0] > 0.7).sum() <= 2
    assert min(pdist(new).min(), cdist(new, runs).min()) > 0.05


def test_units_barely_move_a_polished_batch():
    bounds = [(-1e-6, 1e-6), (1e3, 3e3), (0, 1), (5, 6)]
    scaled = asked(ds.scale(X, bounds), 40 - 1e12 * curves(X), 5, bounds)
    np.testing.assert_allclose(ds.unscale(scaled, bounds), asked(X, curves(X), 5), atol=1e-3)
