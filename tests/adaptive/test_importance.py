"""Importance sampling, against probabilities that have formulas."""

import itertools

import numpy as np
import pytest
from scipy import special, stats

import doesample as ds
from doesample.adaptive._importance import (
    BLOCK_POINTS,
    NormalMixture,
    sampling_half_widths,
    unit_to_normal,
    weighted_blocks,
)
from doesample.domain._bounds import as_domain

EVENTS = {
    "a half-space": (20, lambda Z: Z.sum(axis=1) / 20**0.5 - 5.2, special.ndtr(-5.2)),
    "ten half-spaces": (5, lambda Z: abs(Z).max(axis=1) - 5.5, 10 * special.ndtr(-5.5)),
    "outside a sphere": (4, lambda Z: (Z**2).sum(axis=1) - 38, stats.chi2(4).sf(38)),
    "a corner": (3, lambda Z: Z.min(axis=1) - 2.6, special.ndtr(-2.6) ** 3),
    "an island": (2, lambda Z: 1e-4 - ((Z - 1) ** 2).sum(axis=1), stats.ncx2(2, 2).cdf(1e-4)),
}


def estimate(domain, event, seed, count=3):
    blocks = weighted_blocks(domain, lambda U: event(U)[:, None], np.random.default_rng(seed))
    terms = np.concatenate([w * (event(U) > 0) for U, w in itertools.islice(blocks, count)])
    draws = count * BLOCK_POINTS
    return terms.sum() / draws, sampling_half_widths(domain, terms.sum(), terms @ terms, draws)


@pytest.mark.parametrize("name", EVENTS)
def test_a_rare_event_is_estimated_within_its_stated_error(name):
    d, event, exact = EVENTS[name]
    domain = as_domain([(0, 1)] * d)
    found = [estimate(domain, lambda U: event(unit_to_normal(U)), seed) for seed in range(4)]
    values, half_widths = np.transpose(found) / exact
    assert (half_widths < 0.08).all() and (abs(values - 1) < 1.5 * half_widths).all()


def test_the_weights_are_ratios_of_densities():
    mixture = NormalMixture(np.array([0.3, 0.7]), np.array([[0.0], [3]]), np.array([[2.0], [0.5]]))
    z = np.linspace(-3, 5, 9)
    density = 0.3 * stats.norm(0, 2).pdf(z) + 0.7 * stats.norm(3, 0.5).pdf(z)
    np.testing.assert_allclose(mixture.weights(z[:, None]), stats.norm.pdf(z) / density)


@pytest.mark.parametrize(("low", "exact"), [(-np.inf, 0.1**2), (1, 0.1)], ids=["triangle", "line"])
def test_a_probability_is_conditional_on_the_constraints(low, exact):
    rule = ds.Linear({"a": 1, "b": 1}, low=low, high=1)
    domain = as_domain(ds.Space(dict.fromkeys("ab", ds.Real(0, 1)), constraints=[rule]))
    value, half_width = estimate(domain, lambda U: U[:, 0] - 0.9, 0)
    assert abs(value - exact) < half_width < 0.1 * exact
