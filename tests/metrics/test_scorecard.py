import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import qmc

import doesample as ds


def test_each_column_against_an_independent_value():
    X = ds.latin_hypercube(20, 3, rng=0)
    table = ds.scorecard({"latin": X, "grid": ds.sukharev_grid([2, 2, 5])})
    row = table.loc["latin"]
    assert table["latin"].tolist() == [True, False]
    assert (row["n"], row["d"]) == (20, 3)
    assert row["separation"] == pytest.approx(pdist(X).min())
    assert row["phi_q"] == pytest.approx(np.sum(pdist(X) ** -50) ** 0.02)
    assert row["discrepancy"] ** 2 == pytest.approx(qmc.discrepancy(X))
    assert row["correlation"] == pytest.approx(abs(np.corrcoef(X.T) - np.eye(3)).max())
    assert table.loc["grid", "covering_radius"] == pytest.approx(math.hypot(0.25, 0.25, 0.1))
    assert table.loc["grid", "max_projection"] == math.inf


def test_awkward_plans_give_no_nan():
    plans = {"one point": [[0.5, 0.5]], "one column": [[0.1], [0.6]], "repeats": np.zeros((4, 3))}
    assert not ds.scorecard(plans).isna().any(axis=None)


def test_a_radius_out_of_reach_is_marked_as_a_bound():
    row = ds.scorecard({"wide": ds.random_uniform(300, 30, rng=0)}, effort=0.01).loc["wide"]
    assert not row["radius_exact"]
    assert 2 < row["covering_radius"] < math.sqrt(30)


def test_real_units():
    X, bounds = ds.halton(9, 2, rng=0), [(0, 1000), (-1, 1)]
    scaled = ds.scorecard({"plan": ds.scale(X, bounds)}, bounds=bounds)
    np.testing.assert_allclose(scaled.astype(float), ds.scorecard({"plan": X}).astype(float))
    with pytest.raises(ValueError, match=r"plans\['plan'\]"):
        ds.scorecard({"plan": ds.scale(X, bounds)})


@pytest.mark.parametrize(("n", "d", "effort"), [(256, 16, 1), (300, 30, 0.01), (200, 12, 1e-5)])
def test_no_better_bound_is_dropped(n, d, effort):
    X = ds.sobol(n, d, rng=0)
    with pytest.raises(ds.CoveringBudgetError) as caught:
        ds.covering_radius(X, effort=0.05 * effort)
    lower, upper = ds.covering_bounds(X, rng=0)
    assert lower <= caught.value.lower <= caught.value.upper <= upper
    shown = ds.scorecard({"plan": X}, effort=effort).loc["plan", "covering_radius"]
    assert shown == caught.value.lower
    assert d != 16 or shown > 1.7729
