"""A distribution in a file is the same one, or has the same support and about the same middle."""

import numpy as np
import pytest
from scipy import stats

import doesample as ds
from doesample.kriging._stored_distributions import (
    distribution_from_state,
    distribution_state,
    substitute_distribution,
)

HISTOGRAM = stats.rv_histogram(([1, 3, 2], [0, 1, 3, 4]), density=False)
EXACT = [
    stats.norm,
    stats.truncnorm(-3, np.inf, loc=5),
    stats.weibull_min(c=2, scale=np.float32(3)),
    stats.binom(9, 0.3),
    stats.randint(2, 8),
    stats.hypergeom(20, 7, 12),
    stats.rv_discrete(values=([1, 2.5, 7], [0.2, 0.5, 0.3])),
    HISTOGRAM,
    HISTOGRAM(loc=2),
    stats.Normal(),
    stats.Normal(mu=2, sigma=3),
    stats.Uniform(a=1, b=4),
    stats.Binomial(n=9, p=0.3),
]


def quantiles(law, probabilities):
    return ds.Space({"a": law}).from_unit(np.array(probabilities)[:, None])["a"]


@pytest.mark.parametrize("law", EXACT)
def test_scipys_distributions_keep_their_quantiles(law):
    again, probabilities = distribution_from_state(distribution_state(law)), [0.001, 0.31, 0.9]
    np.testing.assert_allclose(quantiles(again, probabilities), quantiles(law, probabilities))


@pytest.mark.parametrize(
    "law",
    [
        stats.truncate(stats.Normal(), -1, 2),
        stats.exp(stats.Normal()) + 2,
        -stats.exp(stats.Normal()),
        2 * stats.Logistic() + 1,
    ],
)
def test_a_substitute_has_the_same_support_and_median(law):
    assert distribution_state(law) is None
    other = distribution_from_state(distribution_state(substitute_distribution(law)))
    np.testing.assert_allclose(other.support(), law.support())
    assert other.ppf(0.5) == pytest.approx(law.icdf(0.5))


@pytest.mark.parametrize("name", ["describe", "rv_continuous", "__builtins__", "betabinom", 3])
def test_a_file_may_name_only_an_allowed_family(name):
    with pytest.raises(ValueError, match="unknown distribution"):
        distribution_from_state({"family": name, "args": [1], "keywords": {}})
