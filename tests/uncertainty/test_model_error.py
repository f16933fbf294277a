"""Intervals through a fitted model, against formulas and large samples of the true function."""

import functools

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import doesample as ds
from tests.benchmarks.uncertain_responses import QUANTILES, TUNED
from tests.uncertainty.test_propagation import SQUARE, holds

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X = ds.sobol(24, 2, rng=0)


def kinked(X):
    return abs(X[:, 0] - 0.5) + X[:, 1] / 2


@functools.cache
def kinked_model():
    return ds.Kriging(SQUARE).fit(X, kinked(X))


def test_intervals_hold_for_a_filter_with_eight_parts():
    study = TUNED["filter ripple"]
    limit, truth = study.truth(2**17)
    options = {"quantiles": QUANTILES, "limits": (None, limit), "rng": 0}
    tables = [ds.propagate(study.model(seed), study.space, 2**14, **options) for seed in range(5)]
    held = np.array([holds(table, truth) for table in tables])
    assert held.mean() >= 0.9 and held[:, -1].sum() >= 4
    assert max(table.loc["mean", "stderr"] for table in tables) < 0.1 * truth[1]
    assert max(table.loc["failure", "high"] for table in tables) < 0.02


def test_the_indices_of_the_g_function_hold():
    study, v = TUNED["g-function"], 1 / (3 * (1 + np.array([0, 1, 4, 9])) ** 2)
    exact = np.transpose([v, v * np.prod(1 + v) / (1 + v)]) / (np.prod(1 + v) - 1)
    tables = np.array([ds.sensitivity(study.model(s), study.space, 512, rng=s) for s in range(4)])
    assert np.mean(abs(tables[..., :2] - exact) <= 2 * tables[..., 2:4]) >= 0.85
    assert np.median(tables[..., 2:4]) < 0.05
    assert np.allclose(tables[..., 2:4], np.hypot(tables[..., 4:6], tables[..., 6:]))


def test_more_points_reduce_only_the_sampling_error():
    few, many = (ds.propagate(kinked_model(), SQUARE, n, rng=0) for n in (256, 8192))
    assert (many["sampling_stderr"] < few["sampling_stderr"] / 5).all()
    assert np.allclose(many["model_stderr"], few["model_stderr"], rtol=0.4)
    assert np.allclose(many["stderr"], np.hypot(many["sampling_stderr"], many["model_stderr"]))
    assert holds(many, [0.5, 24**-0.5]).all()
    assert many.equals(ds.propagate(kinked_model(), SQUARE, 8192, rng=0))


def test_a_tolerance_is_met_or_blamed_on_the_model():
    table = ds.propagate(kinked_model(), SQUARE, 2**20, tolerance=0.05, rng=0)
    assert (table["high"] - table["value"]).max() <= 0.05 and table.attrs["evaluations"] < 2**13
    for tolerance in (1e-5, {"failure": 1e-5}):
        with pytest.warns(ds.SamplingWarning, match="model's error. Add runs to the model"):
            table = ds.propagate(
                kinked_model(), SQUARE, 2**20, limits=(None, 0.8), tolerance=tolerance, rng=0
            )
        assert table.attrs["evaluations"] <= 2**16 and holds(table, 0.08)[-1]


def test_limits_that_nothing_or_everything_breaks():
    for limits, p in (((None, 50), 0), ((50, None), 1)):
        row = ds.propagate(kinked_model(), SQUARE, 1024, limits=limits, rng=0).loc["failure"]
        assert row["value"] == p and 0 <= row["low"] < row["high"] <= 1
        assert row["high"] - row["low"] == pytest.approx(3.7 / 1024, rel=0.05)


def test_several_responses_with_limits_and_groups():
    model = ds.Kriging(SQUARE).fit(X, {"y": kinked(X), "free": X[:, 1], "z": X[:, 0] ** 2})
    table = ds.propagate(model, SQUARE, 2048, limits={"y": (None, 0.8), "z": (0.25, None)}, rng=0)
    failures = table.loc[[("y", "failure"), ("z", "failure"), ("failure", "any")]]
    assert holds(failures, [0.08, 0.5, 0.54]).all() and "failure" not in table.loc["free"].index
    indices = ds.sensitivity(model, SQUARE, 256, rng=0).loc["y"]
    assert (abs(indices["total"] - 0.5) <= 2 * indices["total_stderr"]).all()
    both = ds.sensitivity(model, SQUARE, 256, groups={"both": [0, 1]}, rng=0).loc["y", "both"]
    assert abs(both["total"] - 1) <= 2 * both["total_stderr"]


def test_correlated_inputs_in_a_group():
    inputs = dict.fromkeys("abc", stats.norm())
    runs = ds.Space(inputs).from_unit(ds.sobol(32, 3, rng=0))
    model = ds.Kriging().fit(runs, runs.sum(axis=1))
    space, rho = ds.Space(inputs, correlation={("a", "b"): 0.6}), 2 * np.sin(np.pi * 0.1)
    row = ds.sensitivity(model, space, 512, groups={"ab": ["a", "b"]}, rng=0).loc["c"]
    assert abs(row["total"] - 1 / (3 + 2 * rho)) <= 2 * row["total_stderr"] < 0.05


def test_a_curve():
    t = np.linspace(0.1, 1, 30)
    model = ds.Kriging(SQUARE).fit(X, np.outer(abs(X[:, 0] - 0.5), t) + np.outer(X[:, 1], t**2))
    table = ds.propagate(model, SQUARE, 1024, limits={29: (None, 1.3)}, rng=0)
    exact = np.column_stack([t / 4 + t**2 / 2, np.sqrt(t**2 / 48 + t**4 / 12)]).ravel()
    assert holds(table, [*exact, 0.04, 0.04]).mean() >= 0.9 and table["stderr"].max() < 0.03
    indices = ds.sensitivity(model, SQUARE, 256, rng=0).xs("x1", level=1)
    assert np.mean(abs(indices["first"] - 1 / (1 + 4 * t**2)) <= 2 * indices["first_stderr"]) >= 0.9


@pytest.mark.parametrize("known", [False, True])
def test_noise_widens_the_intervals_and_is_no_part_of_the_response(known):
    rng, runs = np.random.default_rng(0), ds.sobol(64, 2, rng=0)
    y = runs.sum(axis=1) + 0.3 * rng.normal(size=64)
    model = ds.Kriging(SQUARE, noise=not known).fit(runs, y, noise_std=0.3 if known else None)
    table = ds.propagate(model, SQUARE, 1024, rng=0)
    assert holds(table, [1, 6**-0.5]).all()
    assert 0.7 < table.loc["mean", "model_stderr"] / (0.3 / 8) < 2


@pytest.mark.parametrize("factor", [2.0**-900, 2.0**900])
def test_the_size_of_a_response_changes_nothing(factor):
    model = ds.Kriging(SQUARE).fit(X, factor * kinked(X))
    for analyse, unit in ((ds.propagate, factor), (ds.sensitivity, 1)):
        expected = analyse(kinked_model(), SQUARE, 128, rng=0)
        assert np.allclose(analyse(model, SQUARE, 128, rng=0) / unit, expected)


def test_the_plot_shows_the_sampling_error_within_the_whole():
    table = ds.sensitivity(kinked_model(), SQUARE, 256, rng=0).sort_values("total", ascending=False)
    ax = ds.plot.sensitivity(table, ax=Figure().add_subplot())
    (thick,) = (lines for lines in ax.collections if lines.get_label() == "sampling error")
    lengths = [np.ptp(segment[:, 0]) for segment in thick.get_segments()]
    assert np.allclose(lengths, 4 * table["total_sampling_stderr"])
