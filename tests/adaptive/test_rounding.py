"""Runs that come back rounded clear their pending originals, and no others."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import doesample as ds

pytestmark = pytest.mark.filterwarnings("error")

MIXED = ds.Space(
    {
        "rate": ds.Real(1e-4, 1, log=True),
        "heat": ds.Real(20, 40),
        "load": stats.norm(5, 2),
        "cycles": ds.Integer(1, 50_000),
        "gap": ds.Levels([0.125, 0.25, 0.375]),
        "alloy": ds.Categorical(["tin", "brass"]),
        "coat": ds.Conditional(ds.Real(0, 1), when={"alloy": ["tin"]}),
    }
)
DOMAINS = {
    "line": [(0, 1)],
    "square": [(0, 1), (0, 1)],
    "narrow": [(0.004, 0.1), (-math.pi, math.pi), (1e3, 2e6)],
    "named": {"a": (1 / 3, 2 / 3), "b": (-50, 70)},
    "space": MIXED,
}
FORMATS = ["%.2f", "%.4f", "%.3g", "%.2E", "%.6g"]


def through_a_sheet(runs, number_format):
    sheet = pd.read_csv(
        io.StringIO(pd.DataFrame(runs).to_csv(index=False, float_format=number_format))
    )
    return sheet if isinstance(runs, pd.DataFrame) else sheet.to_numpy()


def asked(bounds, m, rng=0):
    """A sampler and its pending runs, many of which lie on the bounds."""
    sampler = ds.AdaptiveSampler(
        bounds, criterion="auto" if bounds is MIXED else "lipschitz", rng=rng
    )
    return sampler, sampler.ask(m, progress=False)


@pytest.mark.parametrize("number_format", FORMATS)
@pytest.mark.parametrize("domain", DOMAINS)
def test_a_rounded_sheet_clears_exactly_its_own_runs(domain, number_format):
    sampler, runs = asked(DOMAINS[domain], 30)
    rows = np.random.default_rng(0).permutation(30)
    sampler.tell(through_a_sheet(runs.take(rows[:20], axis=0), number_format), np.arange(20))
    left = pd.DataFrame(runs).take(np.sort(rows[20:])).reset_index(drop=True)
    assert pd.DataFrame(sampler.pending).equals(left) and len(sampler.X) == 20
    sampler.cancel(through_a_sheet(sampler.pending, number_format))
    assert not len(sampler.pending)


@pytest.mark.parametrize("domain", ["line", "square", "named"])
def test_rounded_runs_may_come_back_one_at_a_time(domain):
    bounds = DOMAINS[domain]
    sampler, runs = asked(bounds, 12)
    for row, run in enumerate(runs.round(3 if domain == "named" else 2)):
        sampler.tell(run, 1.0)
        np.testing.assert_array_equal(sampler.pending, runs[row + 1 :])


def test_told_values_are_kept_unless_they_leave_the_domain():
    sampler, runs = asked([(-math.pi, math.pi)], 5)
    sampler.tell(runs.round(3), np.ones(5))
    assert (abs(runs) == math.pi).sum() == 2
    np.testing.assert_array_equal(sampler.X, runs.round(3).clip(-math.pi, math.pi))
    with pytest.raises(ValueError, match="outside"):
        sampler.tell([3.142], 1.0)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("levels", [2, 3, 11])
def test_a_grid_of_round_numbers_clears_no_run_that_it_is_not_at(levels, seed):
    sampler = ds.AdaptiveSampler([(0, 1)] * 2, rng=seed)
    runs, grid = sampler.ask(17), ds.full_factorial([levels] * 2).round(1)
    sampler.tell(grid, grid[:, 0] ** 2)
    apart = np.abs(runs[:, None] - grid).max(axis=2).min(axis=1) > 0.007
    assert set(map(tuple, runs[apart])) <= set(map(tuple, sampler.pending))


def test_a_nearby_run_that_is_no_rounding_clears_nothing():
    sampler, runs = asked([(0, 1)] * 3, 1)
    for shift in (0.011, 0.002, 0.0003):
        sampler.tell((runs + shift).round(4), [1.0])
    assert len(sampler.pending) == 1


def test_a_level_is_not_taken_for_a_rounding_of_its_neighbour():
    space = ds.Space({"layers": ds.Integer(9, 12), "gap": ds.Levels([0.1, 0.12])})
    sampler = ds.AdaptiveSampler(space, rng=0)
    sampler.ask(8)
    for _ in range(2):
        sampler.tell({"layers": 10, "gap": 0.1}, 1.0)
        assert len(sampler.pending) == 7
