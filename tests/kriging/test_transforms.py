"""The transforms against SciPy's, and their derivatives against differences."""

import numpy as np
import pytest
from scipy import special

from doesample.kriging._transforms import BoxCox, ShiftedLog, log_warp

TRANSFORMS = [
    *(BoxCox(0.5, 8, power, blur) for power in (-1, 0, 0.5, 2) for blur in (0, 0.05)),
    BoxCox(-8, -0.5, 0.3),
    *(ShiftedLog(-2, 5, kappa) for kappa in (-4, 0, 3)),
]


@pytest.mark.parametrize("power", [-1, 0, 1e-9, 0.5, 2])
def test_box_cox_is_scipys(power):
    y = np.geomspace(0.5, 8, 9)
    np.testing.assert_allclose(
        BoxCox(0.5, 8, power).forward(y)[0], special.boxcox(y / 2, power), atol=1e-14
    )


def test_a_warp_includes_the_identity_and_the_logarithm():
    t = np.linspace(0, 1, 9)
    np.testing.assert_allclose(log_warp(t, 0.0)[0], t)
    np.testing.assert_allclose(log_warp(t, np.log(100))[0], np.log10(1 + 99 * t) / 2)


@pytest.mark.parametrize("transform", TRANSFORMS, ids=repr)
def test_the_inverse_undoes_the_transform(transform):
    y = np.linspace(transform.low, transform.high, 9)
    z, slopes = transform.forward(y)
    np.testing.assert_allclose(transform.inverse(z), [y, 1 / slopes], atol=1e-12)
    rises = transform.forward(y + 1e-6)[0] - transform.forward(y - 1e-6)[0]
    np.testing.assert_allclose(slopes, rises / 2e-6, rtol=1e-6)


@pytest.mark.parametrize("transform", TRANSFORMS, ids=repr)
def test_the_inverse_is_finite_and_monotone_far_beyond_the_runs(transform):
    y = transform.inverse(np.sinh(np.linspace(-20, 20, 401)))[0]
    assert np.isfinite(y).all() and (np.diff(y * np.sign(y[-1] - y[0])) >= 0).all()
    assert isinstance(transform, ShiftedLog) or (y * transform.low > 0).all()


@pytest.mark.parametrize("blur, most", [(0.2, 5), (1e-4, np.inf)])
def test_only_an_exact_power_goes_far_above_the_results(blur, most):
    transform = BoxCox(1, 100, 0.0, blur)
    z = transform.forward(np.array([50, 1e4, 1e4 + 1e-2]))[0]
    y, slopes = transform.inverse(z)
    assert y[0] == pytest.approx(50) and slopes[1] == pytest.approx(
        np.diff(y)[1] / np.diff(z)[1], 1e-4
    )
    assert y[1] < 100 * most if np.isfinite(most) else y[1] == pytest.approx(1e4)
