"""`propagate` against distributions that SciPy knows, and what it shares with `sensitivity`."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from scipy.optimize import LinearConstraint

import doesample as ds

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SQUARE, UNIT = [(0, 1)] * 2, ds.Real(0, 1)
NORMALS = ds.Space({"a": stats.norm(), "b": stats.norm()})


def holds(table, exact):
    return ((table["low"] <= exact) & (exact <= table["high"])).to_numpy()


def summary(law, p):
    return [law.mean(), law.std(), law.ppf(p)]


LAWS = {
    "normal": stats.norm(),
    "lognormal": stats.lognorm(1),
    "exponential": stats.expon(),
    "chi-squared": stats.chi2(3),
    "event": stats.bernoulli(stats.norm.sf(1)),
    "count": stats.binom(3, 0.3),
}


def responses(U):
    Z = special.ndtri(U)
    z = Z.sum(axis=1) / math.sqrt(3)
    values = z, np.exp(z), -np.log(U[:, 0]), (Z**2).sum(axis=1), z > 1, (U < 0.3).sum(axis=1)
    return dict(zip(LAWS, values, strict=True))


def test_intervals_hold_about_95_times_in_100():
    exact = np.ravel([summary(law, 0.9) for law in LAWS.values()])
    tables = [ds.propagate(responses, [(0, 1)] * 3, 1024, quantiles=0.9, rng=s) for s in range(200)]
    held = np.mean([holds(table, exact) for table in tables], axis=0)
    assert held.min() >= 0.9 and 0.94 < held.mean() < 0.98


def test_intervals_hold_after_stopping_at_a_tolerance():
    def f(U):
        return np.exp(special.ndtri(U).sum(axis=1) / 3)

    exact = summary(stats.lognorm(math.sqrt(2) / 3), 0.5)
    tables = [
        ds.propagate(f, SQUARE, 2**15, quantiles=0.5, tolerance=0.04, rng=s) for s in range(80)
    ]
    assert np.mean([holds(table, exact) for table in tables], axis=0).min() >= 0.9
    assert all((table["high"] - table["value"]).max() <= 0.04 for table in tables)


def test_a_tolerance_out_of_reach_warns_and_has_wasted_nothing():
    seen = []

    def f(X):
        seen.append(X.copy())
        return X.prod(axis=1)

    with pytest.warns(UserWarning, match="not reached"):
        table = ds.propagate(f, SQUARE, 3000, tolerance=1e-9, rng=0)
    assert len(np.unique(np.vstack(seen), axis=0)) == len(np.vstack(seen)) == 3000
    assert np.allclose(table, ds.propagate(f, SQUARE, 3000, rng=0))


@pytest.mark.parametrize(
    ("space", "f", "law"),
    [
        (ds.Space({"x": ds.Real(1, 100, log=True)}), lambda r: r.x, stats.loguniform(1, 100)),
        (
            ds.Space(dict.fromkeys("ab", stats.norm()), constraints=[lambda r: r.a + r.b > 0]),
            lambda r: r.a + r.b,
            stats.halfnorm(scale=math.sqrt(2)),
        ),
        (
            ds.Space(dict.fromkeys("abc", UNIT), constraints=[LinearConstraint([1, 1, 1], 1, 1)]),
            lambda r: r.a,
            stats.beta(1, 2),
        ),
        (
            ds.Space(dict.fromkeys("ab", stats.norm()), correlation=[[1, 0.6], [0.6, 1]]),
            lambda r: r.a + r.b,
            stats.norm(scale=math.sqrt(2 + 4 * math.sin(0.1 * math.pi))),
        ),
    ],
    ids=["log scale", "conditioned", "mixture", "correlated"],
)
def test_inputs_follow_their_space(space, f, law):
    table = ds.propagate(f, space, 4096, quantiles=[0.9], rng=0)
    error = (table["value"] - summary(law, 0.9)).abs()
    assert (error < 5 * table["stderr"]).all() and (error < 0.06 * law.std()).all()


def test_responses_are_followed_by_name_and_runs_by_index():
    calls = []

    def fickle(runs):
        calls.append(None)
        frame = pd.DataFrame({"sum": runs.a + runs.b, "a": 100 + runs.a}).sort_values("a")
        return frame.iloc[:, ::-1] if len(calls) % 2 == 0 else frame

    for analyse in (ds.propagate, ds.sensitivity):
        calls.clear()
        alone = analyse(lambda runs: runs.a + runs.b, NORMALS, 256, rng=0)
        assert np.array_equal(analyse(fickle, NORMALS, 256, rng=0).loc["sum"], alone)


@pytest.mark.parametrize(
    "fail",
    [
        lambda y: y.where(y < 1.5),
        lambda y: y.where(y < 1.5, np.inf).to_numpy(),
        lambda y: y.astype("Float64").where(y < 1.5),
        lambda y: [value if value < 1.5 else None for value in y],
        lambda y: np.ma.masked_greater(y.to_numpy(), 1.5),
    ],
)
def test_failures_are_reported_and_never_averaged_away(fail):
    def f(runs):
        return {"fragile": fail(runs.a), "sound": runs.b}

    with pytest.warns(UserWarning, match="'fragile' failed"):
        table = ds.propagate(f, NORMALS, 2048, quantiles=[0.5, 0.99], rng=0)
    assert table.loc["fragile", "value"].isna().all() and table.loc["sound"].notna().all(axis=None)
    assert holds(table.loc["fragile"].iloc[2:], stats.norm.ppf([0.5, 0.99])).all()
    assert table.attrs["failures"] == pytest.approx(2048 * stats.norm.sf(1.5), abs=8)
    assert all(run["a"] >= 1.5 for run in table.attrs["failed_runs"])
    with pytest.warns(UserWarning, match="'fragile' failed"):
        indices = ds.sensitivity(f, NORMALS, 64, rng=0)
    assert indices.loc[("sound", "a"), "total"] == indices.loc[("fragile", "b"), "total"] == 0
    assert indices.loc[("fragile", "a"), "total"] == pytest.approx(1, abs=0.1)


def test_a_batch_in_which_every_run_fails_is_kept():
    calls = []

    def f(X):
        calls.append(None)
        return [None if len(calls) in (1, 3) else {"y": x, "z": 2 * x} for x in X[:, 0]]

    with pytest.warns(UserWarning, match="failed .* in 16 of 64 runs"):
        table = ds.propagate(f, SQUARE, 64, limits={"z": (None, 3)}, rng=0)
    assert table.loc[("z", "failure"), ["value", "low"]].to_list() == [0.25, 0]
    with pytest.warns(UserWarning, match="64 of 64"):
        table = ds.propagate(lambda X: [None] * len(X), SQUARE, 64, limits={"z": (0, 1)}, rng=0)
    assert table.loc["failure", ["value", "low", "high"]].to_list() == [1, 0, 1]


@pytest.mark.parametrize("p", [3e-4, 3e-3, 0.1, 0.999])
def test_the_interval_of_a_probability_holds_within_its_range(p):
    warnings.filterwarnings("ignore", ".*had one value")

    def f(U):
        z = special.ndtri(U).sum(axis=1) / math.sqrt(3)
        return {"z": z, "event": z < special.ndtri(p)}

    options = {"limits": {"z": (special.ndtri(p), None)}}
    rows = [("event", "mean"), ("event", "std"), ("z", "failure"), ("failure", "any")]
    tables = [ds.propagate(f, [(0, 1)] * 3, 512, rng=s, **options).loc[rows] for s in range(60)]
    exact = [p, math.sqrt(p * (1 - p)), p, p]
    assert np.mean([holds(table, exact) for table in tables], axis=0).min() >= 0.93
    assert np.min(tables) >= 0 and np.max(tables) <= 1


def test_the_mean_of_a_rare_loss_has_no_negative_limit():
    warnings.filterwarnings("ignore", ".*(rest on|had one value)")

    def loss(U):
        return np.maximum(0.1 - U.sum(axis=1), 0)

    tables = [ds.propagate(loss, SQUARE, 1024, rng=seed) for seed in range(40)]
    assert np.min(tables) >= 0
    assert np.mean([holds(table, 0.1**3 / 6)[0] for table in tables]) >= 0.9


def test_a_tolerance_is_not_met_on_the_slopes_of_a_peak():
    def f(X):
        return {"plain": X[:, 1], "peak": X[:, 0] + stats.norm.pdf(X, 0.5, 0.03).prod(axis=1)}

    for seed in range(25):
        with pytest.warns(UserWarning, match="'peak'"):
            table = ds.propagate(f, [(0, 1)] * 3, 2048, tolerance=1, rng=seed)
        assert table.attrs["evaluations"] == 2048


def test_limits_give_the_probability_of_each_failure_and_of_any():
    def f(runs):
        return {"a": runs.a, "free": runs.a + runs.b, "b": runs.b}

    limits, a, b = {"b": (-1, 2), "a": (None, 1)}, stats.norm.sf(1), stats.norm.sf([1, 2]).sum()
    table = ds.propagate(f, NORMALS, 2**16, limits=limits, tolerance={"failure": 0.004}, rng=0)
    rows = table.loc[[("a", "failure"), ("b", "failure"), ("failure", "any")]]
    assert holds(rows, [a, b, a + b - a * b]).all() and (rows["high"] - rows["value"]).max() < 0.004
    assert "failure" not in table.loc["free"].index and table.attrs["evaluations"] < 2**16
    alone = ds.propagate(lambda runs: runs.b, NORMALS, 1024, limits=(-1, 2), rng=0)
    assert list(alone.index) == ["mean", "std", "failure"] and holds(alone, [0, 1, b]).all()


def test_a_failed_run_is_not_a_run_that_passed():
    def f(X):
        return np.where(X[:, 1] < 0.1, np.nan, X[:, 0])

    with pytest.warns(UserWarning, match="count as failures"):
        value, _, low, high = ds.propagate(f, SQUARE, 4096, limits=(0.2, None), rng=0).loc[
            "failure"
        ]
    assert 0.17 < low < 0.18 and value == pytest.approx(0.28, abs=0.005) and 0.28 < high < 0.29


def test_intervals_that_say_nothing_warn():
    with pytest.warns(UserWarning, match="too few"):
        table = ds.propagate(lambda X: X[:, 0], SQUARE, 64, quantiles=[0.999], rng=0)
    assert table.loc["99.9%", "high"] == math.inf
    for analyse in (ds.propagate, ds.sensitivity):
        with pytest.warns(UserWarning, match="one value"):
            analyse(lambda X: 0 * X[:, 0] + 0.1, SQUARE, 100, rng=0)


@pytest.mark.parametrize("factor", [1e-300, 1e300])
def test_the_size_of_a_response_changes_nothing(factor):
    for analyse, unit in ((ds.propagate, factor), (ds.sensitivity, 1)):
        scaled = analyse(lambda X: factor * X.prod(axis=1), SQUARE, 128, rng=0)
        assert np.allclose(scaled / unit, analyse(lambda X: X.prod(axis=1), SQUARE, 128, rng=0))


def first(X):
    return X[:, 0]


def tied(**options):
    return ds.sensitivity(lambda runs: runs.a, ds.Space({"a": UNIT, "b": UNIT}, **options), 64)


def two(X):
    return {"y": X[:, 0], "z": X[:, 1]}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tied(constraints=[lambda runs: runs.a < runs.b]), "independent.*constraints"),
        (lambda: tied(correlation=[[1, 0.5], [0.5, 1]]), "independent.*correlation"),
        (lambda: ds.propagate(first, SQUARE, 64, quantiles=[95]), "between 0 and 1"),
        (lambda: ds.propagate(np.sum, SQUARE, 64), "each of the 8 runs"),
        (lambda: ds.propagate(lambda X: (X[:, 0], X[:, 1]), SQUARE, 64), "in a dict"),
        (lambda: ds.propagate(lambda X: {X[0, 0]: X[:, 0]}, SQUARE, 64), "same responses"),
        (lambda: ds.propagate(lambda X: {}, SQUARE, 64), "distinct names"),
        (lambda: ds.propagate(two, SQUARE, 64, tolerance={"w": 1}), "must name responses"),
        (lambda: ds.propagate(two, SQUARE, 64, limits={"w": (0, 1)}), "responses .'y', 'z'."),
        (lambda: ds.plot.sensitivity(ds.sensitivity(two, SQUARE, 16)), "Choose one"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
