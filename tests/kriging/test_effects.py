"""The process of effects and the polish of a batch, against formulas and differences."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import doesample as ds
from doesample.adaptive import _auto as auto
from doesample.adaptive._errors import ErrorMap, Response
from doesample.adaptive._polish import ExpectedError
from doesample.kriging import _effects as effects
from doesample.kriging._likelihood import standardize

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

X, PLACES = ds.latin_hypercube(30, 4, rng=0), ds.sobol(256, 4, rng=1)
SIZES, LENGTHS, OWNERS = np.array([0.3, 2, 0.05]), np.array([0.3, 0.5, 1.1]), np.array([0, 1, 2, 1])


def curves(X):
    return np.sin(6 * X[:, 0]) + np.cos(5 * X[:, 1]) + 4 * (X[:, 2] - 0.4) ** 2 + X[:, 3] ** 3


def miss(model, f=curves):
    return np.sqrt(np.mean((model.predict(PLACES) - f(PLACES)) ** 2)) / f(PLACES).std()


def test_the_correlation_has_a_term_for_every_set_of_variables():
    terms = [
        SIZES[k] * np.exp(-(cdist(PLACES[:, own], X[:, own]) ** 2) / (2 * LENGTHS[k] ** 2))
        for k, own in enumerate([[0], [1, 3], [2]])
    ]
    sets = (chosen for size in (1, 2, 3) for chosen in itertools.combinations(terms, size))
    expected = sum(np.prod(chosen, axis=0) for chosen in sets) / ((1 + SIZES).prod() - 1)
    process = effects.EffectsProcess(X[:9], SIZES, LENGTHS, OWNERS).observed_at(X)
    np.testing.assert_allclose(process.profile(PLACES)[0], expected)
    np.testing.assert_allclose(process.weights(X), np.eye(30), atol=1e-4)
    covariance = process.covariance(PLACES, PLACES)
    np.testing.assert_allclose(covariance.diagonal(), process.variance(PLACES), atol=1e-9)


@pytest.mark.parametrize("noise", [[], [0.01]])
def test_the_gradient_of_the_posterior(noise):
    posterior = effects.EffectsPosterior(X, standardize(curves(X))[0], OWNERS, bool(noise))
    at = np.log([*SIZES, *LENGTHS, *noise])
    nudges = 1e-5 * np.eye(len(at))
    changes = [posterior.cost(at + h)[0] - posterior.cost(at - h)[0] for h in nudges]
    np.testing.assert_allclose(posterior.cost(at)[1], np.array(changes) / 2e-5, rtol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_kriging_finds_a_sum_of_curves(seed):
    runs = ds.latin_hypercube(40, 4, rng=seed)
    models = (ds.Kriging(smoothness=nu).fit(runs, curves(runs)) for nu in (None, 2.5, np.inf))
    blend, *single = map(miss, models)
    assert blend < min(single) / 3


@pytest.mark.parametrize("n, d", [(40, 1), (60, 2), (150, 2), (80, 4)])
@pytest.mark.parametrize("scatter", [0.003, 0.03, 0.3])
def test_without_noise_the_model_passes_through_scattered_results(n, d, scatter):
    runs = ds.latin_hypercube(n, d, rng=0)
    y = np.sin(4 * runs).sum(axis=1) + np.random.default_rng(0).normal(0, scatter, n)
    assert np.abs(ds.Kriging().fit(runs, y).predict(runs) - y).max() < 2e-3 * y.std()


def test_kriging_finds_a_sum_of_curves_and_the_noise_on_it():
    runs = ds.latin_hypercube(100, 4, rng=0)
    y = curves(runs) + np.random.default_rng(0).normal(0, 0.2, 100)
    blend, single = (ds.Kriging(noise=True, smoothness=nu).fit(runs, y) for nu in (None, 2.5))
    assert miss(blend) < 0.7 * miss(single) and blend.noise_ == pytest.approx(0.2, rel=0.2)


def test_a_search_on_a_part_of_the_runs_still_passes_through_all(monkeypatch):
    monkeypatch.setattr(effects, "MOST_SQUARES", 2000)
    runs = ds.sobol(64, 4, rng=0)
    y = curves(runs)
    fit = effects.fit_effects(runs, y, np.arange(4), 40)
    assert np.abs(fit.predict(runs) - y).max() < 1e-2 and miss(fit) < 0.02


@pytest.mark.parametrize("noise", [False, True])
def test_the_gradient_of_the_expected_error(noise):
    response = Response(X, np.exp(curves(X)), np.arange(4), noise, np.random.default_rng(0))
    errors = ErrorMap(response, np.arange(30))
    assert errors.shares.any() != noise
    error = ExpectedError(errors, X, PLACES, PLACES[:, 0])
    new, direction = ds.random_uniform(5, 4, rng=2), ds.random_uniform(5, 4, rng=3) - 0.5
    change = (error(new + 1e-4 * direction) - error(new - 1e-4 * direction)) / 2e-4
    assert change == pytest.approx((error.slopes(new, np.arange(256)) * direction).sum(), rel=0.01)


def asked(runs, y, m, bounds=((0, 1),) * 4, seed=0):
    sampler = ds.AdaptiveSampler(bounds, rng=seed)
    sampler.tell(runs, y)
    return sampler.ask(m)


def test_polished_batches_make_better_models_in_ten_dimensions(monkeypatch):
    def f(X):
        return ds.problems.wing_weight(ds.scale(X, ds.problems.wing_weight.bounds))

    def log_error(seed):
        runs, places = ds.latin_hypercube(60, 10, rng=seed), ds.sobol(512, 10, rng=9)
        runs = np.vstack([runs, asked(runs, f(runs), 20, [(0, 1)] * 10, seed)])
        model = ds.Kriging(smoothness=2.5).fit(runs, f(runs))
        return np.log(np.std(model.predict(places) - f(places)))

    polished = np.mean([log_error(seed) for seed in range(3)])
    monkeypatch.setattr(auto, "MOST_POLISHED", 0)
    assert polished < np.mean([log_error(seed) for seed in range(3)])


def test_the_polish_keeps_runs_apart_and_out_of_a_region_that_fails():
    runs = ds.sobol(128, 4, rng=0)
    new = asked(runs, np.where(runs[:, 0] < 0.5, curves(runs), np.nan), 20)
    assert (new[:, 0] > 0.7).sum() <= 2
    assert min(pdist(new).min(), cdist(new, runs).min()) > 0.05


def test_units_barely_move_a_polished_batch():
    bounds = [(-1e-6, 1e-6), (1e3, 3e3), (0, 1), (5, 6)]
    scaled = asked(ds.scale(X, bounds), 40 - 1e12 * curves(X), 5, bounds)
    np.testing.assert_allclose(ds.unscale(scaled, bounds), asked(X, curves(X), 5), atol=1e-3)


def test_kriging_finds_a_few_waves_among_many_idle_inputs():
    def f(X):
        return ds.problems.ishigami(ds.scale(X[:, :3], ds.problems.ishigami.bounds))

    def error(seed):
        runs, places = ds.latin_hypercube(100, 10, rng=seed), ds.sobol(512, 10, rng=9)
        model = ds.Kriging().fit(runs, f(runs))
        return np.std(model.predict(places) - f(places)) / f(places).std()

    assert max(map(error, range(12))) < 0.25
