"""`failure_probability`, against probabilities that have formulas."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import doesample as ds

SQUARE = [(0, 1), (0, 1)]
PLANE = ds.Space({"a": stats.norm(), "b": stats.norm()})


def estimate(f, bounds, n, limits, **options):
    return ds.failure_probability(
        f, bounds, n, limits=limits, **{"rng": 0} | options, progress=False
    )


def assert_close(found, exact):
    assert found.low <= exact <= found.high and abs(found.value / exact - 1) < 0.1
    assert max(found.high - found.value, found.value - found.low) <= 0.1 * found.value
    assert not found.doubts


def plane(a, b):
    return (a + b) / math.sqrt(2)


def test_one_in_ten_million_in_ten_dimensions():
    space = ds.Space({f"x{k}": stats.norm(5, 2) for k in range(10)})
    found = estimate(lambda **x: sum(x.values()), space, 60, (None, 50 + 5.2 * math.sqrt(40)))
    assert_close(found, special.ndtr(-5.2))
    assert len(found.X) <= 40 and list(found.X) == [f"x{k}" for k in range(10)]
    np.testing.assert_allclose(found.y, found.X.sum(axis=1))
    np.testing.assert_allclose(found.model.predict(found.X), found.y, rtol=1e-4)
    assert found.history[-1].tolist() == [len(found.X), found.value, found.low, found.high]
    assert found.low < found.model_interval[0] <= found.model_interval[1] < found.high


def test_the_four_branch_system():
    def margin(a, b):
        curved, straight = 3 + 0.1 * (a - b) ** 2, 7 / math.sqrt(2)
        return min(curved - abs(plane(a, b)), straight - abs(a - b))

    assert_close(estimate(margin, PLANE, 100, (0, None)), 2.2228e-3)


def test_a_failure_region_that_the_start_does_not_show():
    def margin(a, b):
        return min(3 - a, 20 * (3 + a))

    start = pd.DataFrame(ds.scale(ds.sobol(12, 2, rng=0), [(-2, 4), (-3, 3)]), columns=["a", "b"])
    found = estimate(margin, PLANE, 90, (0, None), initial=start)
    assert_close(found, 2 * special.ndtr(-3))
    assert found.history[0, 3] < 1.2 * special.ndtr(-3)  # the first model was sure, and wrong


def test_several_responses_with_limits_on_both_sides():
    def f(a, b):
        return {"mass": a * b, "stress": math.exp(a / 3), "gap": b}

    found = estimate(f, PLANE, 60, {"stress": (None, math.e), "gap": (-3.2, 3.4)})
    assert_close(found, 1 - special.ndtr(3) * (special.ndtr(3.4) - special.ndtr(-3.2)))
    assert list(found.y) == ["mass", "stress", "gap"]


def test_correlated_inputs():
    space = ds.Space({"a": stats.norm(), "b": stats.norm()}, correlation={("a", "b"): 0.6})
    std = math.sqrt(1 + 2 * math.sin(math.pi * 0.6 / 6))
    assert_close(estimate(plane, space, 50, (None, 5)), special.ndtr(-5 / std))


def test_a_constraint_conditions_the_distribution():
    space = ds.Space({"a": stats.norm(), "b": stats.norm()}, constraints=[lambda r: r.a > r.b])
    found = estimate(lambda a, b: a, space, 50, (None, 4))
    assert_close(found, 1 - special.ndtr(4) ** 2)  # a is the larger of two normal variables
    assert (found.X.a > found.X.b).all()


def test_a_rare_failure_in_a_thin_region():
    space = ds.Space(
        dict.fromkeys("ab", stats.norm()), constraints=[lambda r: abs(r.a - r.b) < 0.05]
    )
    assert_close(estimate(plane, space, 40, (None, 4.5)), special.ndtr(-4.5))


@pytest.mark.parametrize("report", [np.sign, lambda excess: excess], ids=["flag", "overshoot"])
def test_results_that_rest_on_the_limit(report):
    found = estimate(
        lambda a, b: report(max(plane(a, b) - 2, 0)), PLANE, 40, (None, 0), tolerance=None
    )
    assert found.low < special.ndtr(-2) < found.high
    assert found.value == pytest.approx(special.ndtr(-2), rel=0.35)


def test_a_mixture():
    space = ds.Space(
        dict.fromkeys("abc", ds.Real(0, 1)),
        constraints=[ds.Linear(dict.fromkeys("abc", 1), low=1, high=1)],
    )
    found = estimate(lambda a, b, c: a, space, 50, (None, 0.8))
    assert_close(found, 0.2**2)
    np.testing.assert_allclose(found.X.sum(axis=1), 1)


def test_discrete_and_conditional_variables():
    extra = ds.Conditional(stats.norm(), when={"kind": "welded"}, otherwise=0.0)
    kinds = ds.Categorical(["cast", "welded"])
    space = ds.Space(
        {"load": stats.norm(), "kind": kinds, "flaw": extra, "holes": ds.Integer(0, 2)}
    )
    found = estimate(lambda load, kind, flaw, holes: load + flaw + holes / 2, space, 90, (None, 4))
    assert_close(found, special.ndtr(-np.outer([4, 3.5, 3], [1, 0.5**0.5])).mean())


def test_a_small_discrete_space_whose_results_equal_the_limit():
    space = ds.Space({"a": ds.Integer(1, 5), "b": ds.Integer(1, 5)})
    assert_close(estimate(lambda a, b: a + b, space, 25, (None, 8)), 3 / 25)


def test_with_noise_the_limits_apply_to_the_mean():
    rng = np.random.default_rng(1)
    found = estimate(
        lambda a, b: plane(a, b) + rng.normal(0, 0.1),
        PLANE,
        40,
        (None, 2.5),
        noise=True,
        tolerance=None,
    )
    assert len(found.X) == 40 and found.low < special.ndtr(-2.5) < found.high < 2 * found.low


@pytest.mark.parametrize("f", [lambda x: 0.0, lambda x: x[0]], ids=["constant", "sloping"])
def test_no_failed_run_is_no_proof_of_safety(f):
    with pytest.warns(ds.SamplingWarning, match="No run has violated a limit"):
        found = estimate(f, SQUARE, 18, (None, 5))
    assert (found.value, found.low) == (0, 0) and len(np.unique(found.X, axis=0)) == 18
    assert found.high == pytest.approx(stats.beta.ppf(0.95, 1, 18))


def test_every_run_violates_the_limits():
    found = estimate(np.sum, SQUARE, 16, (5, None), tolerance=None)
    assert found.value == found.high == 1 and found.low == pytest.approx(0.05 ** (1 / 16))
    assert "No run has met the limits" in repr(found)


def test_the_interval_allows_for_crashes_both_ways():
    def f(a, b):
        return math.nan if b > 2 else a

    with pytest.warns(ds.SamplingWarning, match="Runs crash with a probability"):
        found = estimate(f, PLANE, 50, (None, 2.5), tolerance=None)
    violates, crashes = special.ndtr(-2.5) * special.ndtr(2), special.ndtr(-2)
    assert 0.7 * violates < found.low < violates and violates + crashes < found.high < 0.06
    assert found.crash_probability == pytest.approx(crashes, rel=0.25)
    assert found.value == pytest.approx(violates + crashes, rel=0.25)


def test_crashes_far_out_in_the_tails_do_no_harm():
    found = estimate(lambda a, b: math.nan if b < -4.5 else a, PLANE, 60, (None, 2.5))
    assert_close(found, special.ndtr(-2.5))
    assert np.isnan(found.y).any()


def test_without_results_nothing_is_known():
    with pytest.warns(ds.SamplingWarning, match="Too few runs have succeeded"):
        found = estimate(lambda x: math.nan, SQUARE, 8, (0, 1))
    assert math.isnan(found.value) and (found.low, found.high, found.model) == (0, 1, None)


def test_a_small_tolerance_samples_the_surrogate_more_finely():
    found = estimate(plane, PLANE, 40, (None, 3), tolerance=0.02)
    assert found.low < special.ndtr(-3) < found.high < 1.02 * found.value


def test_a_journal_resumes_the_study(tmp_path):
    calls = []

    def f(a, b):
        calls.append(a)
        return plane(a, b)

    first = estimate(f, PLANE, 40, (None, 3), journal=tmp_path / "runs.csv")
    again = estimate(f, PLANE, 40, (None, 3), journal=tmp_path / "runs.csv")
    assert len(calls) == len(first.X) and again.X.equals(first.X) and again.value == first.value


def test_processes_change_nothing():
    def f(x):
        return x[0] + x[1]

    here, there = (estimate(f, SQUARE, 30, (None, 1.8), processes=p) for p in (None, 2))
    assert_close(there, 0.02)
    assert np.array_equal(here.X, there.X) and here.value == there.value


def test_an_asynchronous_study():
    with ThreadPoolExecutor(3) as pool:
        found = estimate(plane, PLANE, 50, (None, 3), executor=pool, asynchronous=True)
    assert found.value == pytest.approx(special.ndtr(-3), rel=0.1) and len(found.X) < 50
    np.testing.assert_allclose(found.y, plane(found.X.a, found.X.b))


@pytest.mark.parametrize("limits", [3, None, (None, None), (2, 1), {"a": 1}])
def test_bad_limits_are_refused_before_any_run(limits):
    with pytest.raises((TypeError, ValueError), match="limits"):
        estimate(pytest.fail, SQUARE, 20, limits)


def test_a_wrong_name_is_refused_at_the_first_result():
    calls = []
    with pytest.raises(ValueError, match=r"limits names \['stres'\]"):
        estimate(lambda x: calls.append(x) or {"stress": x[0]}, SQUARE, 40, {"stres": (0, 1)})
    assert len(calls) <= 12
