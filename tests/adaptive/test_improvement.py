"""The logarithms of expected improvement and of a probability, against quadrature."""

import numpy as np
import pytest
import scipy

from doesample.adaptive._improvement import log_expected_improvement, log_probability_between


@pytest.mark.parametrize("u", [-3e4, -9999, -300, -40, -5, -0.5, 0, 0.5, 6])
def test_expected_improvement_far_beyond_underflow(u):
    # With the improvement t = s / k, the density at u - t is φ(u) exp(u t - t² / 2).
    k = max(-u, 1)
    integral = scipy.integrate.quad(lambda s: s * np.exp(u * s / k - (s / k) ** 2 / 2), 0, 60)[0]
    found = log_expected_improvement(np.array([3.0 * u]), np.array([3.0]))[0]
    assert found - scipy.stats.norm.logpdf(u) == pytest.approx(
        np.log(3 * integral / k**2), abs=1e-5
    )


def test_the_probability_of_an_interval_in_either_tail():
    low, high = np.array([[-1, 2], [-np.inf, 0], [50, np.inf], [50, 51], [-51, -50]], float).T
    norm = scipy.stats.norm
    exact = [np.log(norm.cdf(2) - norm.cdf(-1)), np.log(0.5), *[norm.logsf(50)] * 3]
    np.testing.assert_allclose(log_probability_between(low, high), exact)
