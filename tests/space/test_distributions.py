"""Distributions are represented: jointly, under constraints, when extended and when correlated."""

import functools
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import NonlinearConstraint
from scipy.stats import sampling

import doesample as ds
from doesample import Categorical, Conditional, Integer, Linear, Real, Space
from doesample.domain._bounds import as_domain

pytestmark = pytest.mark.filterwarnings("error")
NORMAL, UNIT = stats.norm(), Real(0, 1)
FIVE = dict.fromkeys("abcde", NORMAL)


def total(names, **limits):
    return Linear(dict.fromkeys(names, 1), **limits)


def pooled(space, n, seeds=8, **options):
    return pd.concat([space.sample(n, rng=seed, effort=0.1, **options) for seed in range(seeds)])


@pytest.mark.parametrize(("n", "others"), [(128, {}), (100, {}), (100, {"x": UNIT})])
def test_sums_of_squares_are_chi_squared(n, others):
    runs = pooled(Space(dict.fromkeys("abcd", NORMAL) | others), n, seeds=24)
    sums = (runs[list("abcd")] ** 2).sum(axis=1)
    assert sums.var() == pytest.approx(8, rel=0.1)
    assert sums.quantile(0.99) == pytest.approx(13.28, rel=0.08)


@pytest.mark.parametrize("plan", [ds.optimal_latin_hypercube, ds.sobol, ds.halton])
def test_a_constraint_conditions_the_distribution(plan):
    runs = pooled(Space(FIVE, constraints=[total(FIVE, high=4.5)]), 200, 4, plan=plan)
    exact = stats.truncnorm(-np.inf, 4.5 / 5**0.5, scale=5**0.5)  # of the sum
    assert runs.std().mean() == pytest.approx((0.8 + exact.var() / 25) ** 0.5, abs=0.02)
    assert stats.kstest(runs.sum(axis=1), exact.cdf).statistic < 0.04


@pytest.mark.parametrize(("n", "d"), [(16, 8), (128, 30)])
def test_few_runs_of_many_variables_are_no_more_correlated_than_by_chance(n, d):
    space = Space({f"x{k}": NORMAL for k in range(d)})
    ours, latin = (
        np.mean([np.abs(np.triu(space.sample(n, rng=k, **plan).corr(), 1)).max() for k in range(6)])
        for plan in ({}, {"plan": ds.latin_hypercube})
    )
    assert ours < latin


def test_the_plan_is_used_under_a_constraint():
    space = Space(FIVE, constraints=[total(FIVE, high=4.5)])
    U = space.to_unit(space.sample(50, plan=functools.partial(ds.sobol, rng=7), rng=0))
    assert ds.d_max(U, ds.sobol(128, 5, rng=7)) < 1e-9
    with pytest.warns(UserWarning, match="plan= is not used"):
        Space(FIVE, constraints=[total(FIVE, low=0, high=0)]).sample(9, plan=ds.sobol, effort=0.1)
    with pytest.warns(UserWarning, match="do not follow the joint"):
        Space(FIVE).sample(9, plan=functools.partial(ds.maximin_design, effort=0.01))


@pytest.mark.parametrize(
    ("constraint", "least"),
    [
        (total(FIVE, low=3, high=3), None),
        (total(FIVE, low=8), 8),
        (NonlinearConstraint(lambda runs: runs.sum(axis=1), 10, np.inf), 10),
        (lambda runs: runs.sum(axis=1) > 8.5, 8.5),
    ],
    ids=["equality", "walk", "swarm", "rare mask"],
)
def test_thin_regions_are_represented_too(constraint, least):
    runs = Space(FIVE, constraints=[constraint]).sample(300, rng=0, effort=0.5)
    sums = runs.sum(axis=1)
    mean = 3 if least is None else stats.truncnorm(least / 5**0.5, np.inf, scale=5**0.5).mean()
    assert sums.mean() == pytest.approx(mean, abs=0.1)
    assert runs.sub(sums / 5, axis=0).to_numpy().std() == pytest.approx(0.8**0.5, rel=0.06)


def test_poisson_counts_with_a_given_sum_are_multinomial():
    counts = {"a": stats.poisson(20), "b": stats.poisson(10), "c": stats.poisson(10)}
    runs = Space(counts, constraints=[total(counts, low=20, high=20)]).sample(500, rng=0)
    assert (runs.sum(axis=1) == 20).all()
    assert runs["a"].mean() == pytest.approx(10, abs=0.25)
    assert runs["a"].var() == pytest.approx(5, rel=0.15)


def test_discrete_distributions_repeat_their_likely_values():
    space = Space(
        {"k": stats.poisson(1), "hit": stats.bernoulli(0.1), "c": Categorical(list("pq"))}
    )
    runs = space.extend(space.sample(100, rng=0), 100, rng=0)
    for part in (runs[:100], runs[100:]):
        assert part["hit"].sum() == 10 and abs((part["k"] == 0).sum() - 100 / np.e) < 1
        assert part["c"].value_counts().tolist() == [50, 50]
    dice = Space(dict.fromkeys("ab", stats.randint(1, 7)))
    assert not dice.sample(36, rng=0).duplicated().any() and len(dice.sample(50, rng=0)) == 50


@pytest.mark.parametrize("constraints", [[], [total("xy", high=1)], [total("ab", high=2)]])
def test_ranges_beside_distributions_stay_spread(constraints):
    square = {"x": UNIT, "y": UNIT}
    alone = Space(square, constraints=[c for c in constraints if "x" in c.coefficients])
    space = Space(FIVE | square, constraints=constraints)
    runs = space.extend(space.sample(60, rng=0, effort=0.3), 120, rng=0, effort=0.3)
    rival = alone.extend(alone.sample(60, rng=0, effort=0.3), 120, rng=0, effort=0.3)
    for n in (60, 180):
        assert ds.separation(runs[["x", "y"]][:n]) > 0.8 * ds.separation(rival[:n])
    assert runs[list("cde")][60:].to_numpy().std() == pytest.approx(1, abs=0.04)
    assert np.abs(runs.corr().loc[list("abcde"), ["x", "y"]]).max(axis=None) < 0.15


def test_a_range_tied_to_a_distribution():
    space = Space({"x": Real(0, 2), "load": NORMAL}, constraints=[total(["x", "load"], high=1)])
    runs, rng = pooled(space, 50), np.random.default_rng(0)
    x, load = rng.uniform(0, 2, 10**5), rng.normal(size=10**5)
    assert (runs.sum(axis=1) <= 1).all()
    assert stats.ks_2samp(runs["load"], load[x + load <= 1]).statistic < 0.04


def test_conditions_and_distributions_together():
    space = Space(
        {
            "rain": stats.bernoulli(0.25),
            "depth": Conditional(stats.expon(), when={"rain": [1]}),
            "roof": Categorical([True, False]),
            "leak": Conditional(stats.uniform(1, 1), when={"roof": [True]}),
        }
    )
    runs = space.extend(space.sample(40, rng=0), 40, rng=0)
    assert ((runs["depth"] > 0) == (runs["rain"] == 1)).all() and runs["rain"].sum() == 20
    assert ds.is_latin(runs[:40].query("leak > 0")[["leak"]].to_numpy() - 1)


BELL = stats.Normal(mu=3, sigma=1)
KINDS = {
    "truncate": lambda: stats.truncate(BELL, 1, 5),
    "exp": lambda: stats.exp(stats.Normal()),
    "log": lambda: stats.log(stats.Uniform(a=1, b=3)),
    "abs": lambda: stats.abs(BELL),
    "affine": lambda: 1 - 2 * BELL,
    "power": lambda: stats.Uniform(a=1, b=3) ** 2,
    "reciprocal": lambda: 1 / stats.Uniform(a=1, b=3),
    "order statistic": lambda: stats.order_statistic(BELL, r=2, n=4),
    "mixture": lambda: stats.Mixture([BELL, stats.Normal()], weights=[0.3, 0.7]),
    "logistic": lambda: stats.Logistic(),
    "binomial": lambda: stats.Binomial(n=9, p=0.3),
    "made continuous": lambda: stats.make_distribution(stats.gamma)(a=2),
    "made discrete": lambda: stats.make_distribution(stats.poisson)(mu=3),
    "infinite at its median": lambda: stats.make_distribution(stats.dgamma)(a=0.5) + 1,
    "histogram": lambda: stats.rv_histogram(([1, 3, 2], [0, 1, 2, 3])),
    "unfrozen": lambda: stats.norm,
    "table": lambda: stats.rv_discrete(values=([1, 5], [0.4, 0.6])),
    "vector parameter": lambda: stats.poisson_binom([0.1, 0.6, 0.7]),
}


@pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)
def test_every_kind_of_scipy_distribution(make):
    law, u = make(), np.linspace(0.013, 0.987, 9)
    space = Space({"x": law, "y": UNIT})
    runs = space.from_unit(np.column_stack([u, u]))
    assert np.allclose(runs["x"], (law.ppf if hasattr(law, "ppf") else law.icdf)(u))
    assert np.allclose(space.from_unit(space.to_unit(runs)), runs)
    assert np.isfinite(space.extend(runs, 3, rng=0, effort=0.01)).all(axis=None)
    assert len(repr(space).splitlines()) == 3


@pytest.mark.parametrize(
    ("thing", "message"),
    [
        (stats.multivariate_normal([0, 0]), "correlation="),
        (stats.gaussian_kde([0.0, 1, 3]), "rv_histogram"),
        (stats.ecdf([0.0, 1, 3]), "rv_histogram"),
        (sampling.FastGeneratorInversion(NORMAL), "one-dimensional distribution"),
        (stats.Normal, "one-dimensional distribution"),
        (stats.Normal(mu=[0, 1]), "scalar"),
    ],
)
def test_what_is_no_variable_is_refused(thing, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Space({"x": thing})


THREE = {"a": stats.lognorm(1), "k": stats.poisson(2), "b": Real(1, 100, log=True)}
RANKS = pd.DataFrame([[1, 0.5, -0.7], [0.5, 1, -0.2], [-0.7, -0.2, 1]], [*THREE], [*THREE])
PAIRS = {(a, b): RANKS.loc[a, b] for a, b in itertools.combinations(THREE, 2)}


@pytest.mark.parametrize(
    "form", [RANKS.to_numpy(), RANKS.iloc[::-1, [1, 0, 2]], PAIRS, RANKS.to_dict()]
)
def test_rank_correlations_are_met_and_the_marginals_kept(form):
    space = pickle.loads(pickle.dumps(Space(THREE, correlation=form)))
    assert space.correlation.equals(RANKS) and "a with b: -0.7" in repr(space)
    first = space.sample(512, rng=0)
    later = space.extend(first, 512, rng=0)[512:]
    for runs in (first, later, space.sample(512, plan=ds.sobol, rng=0)):
        assert np.abs(runs.corr("spearman") - RANKS).max(axis=None) < 0.025
        assert runs["k"].mean() == pytest.approx(2, abs=0.03)
    assert ds.is_latin(np.column_stack([THREE["a"].cdf(first["a"]), np.log10(first["b"]) / 2]))


def test_strong_correlations_survive_the_trip_to_the_cube():
    variables = {"k": Integer(1, 30), "a": NORMAL, "c": Categorical(list("pq")), "j": Integer(0, 3)}
    space = Space(variables, correlation={("a", "k"): 0.995, ("a", "j"): 0.3, ("j", "k"): 0.3})
    U, domain = ds.sobol(256, 4, rng=0), as_domain(space)
    runs = space.from_unit(U)
    pd.testing.assert_frame_equal(space.from_unit(space.to_unit(runs)), runs)
    assert np.allclose(domain.snap(U), space.to_unit(runs)) and domain.is_correlated


def test_correlated_normals_under_a_constraint():
    rho = 2 * np.sin(np.pi * 0.8 / 6)
    limit = total("ab", low=4)
    space = Space(dict.fromkeys("ab", NORMAL), constraints=[limit], correlation={("a", "b"): 0.8})
    runs = space.from_unit(as_domain(space).represent(512, np.random.default_rng(0)))
    assert (runs["a"] - runs["b"]).std() == pytest.approx((2 - 2 * rho) ** 0.5, rel=0.05)
    assert space.sample(20, rng=0, effort=0.1).sum(axis=1).min() >= 4


@pytest.mark.parametrize(
    ("correlation", "message"),
    [
        ({("a", "b"): 0.9, ("a", "x"): 0.9, ("b", "x"): -0.9}, "positive definite"),
        ({("a", "b"): 1}, "positive definite"),
        ({("a", "b"): 1.5}, "from -1 to 1"),
        ({("a", "b"): np.nan}, "finite"),
        ({("a", "b"): 0.5, ("b", "a"): 0.4}, "symmetric"),
        ({("a", "a"): 0.5}, "diagonal"),
        ({("a", "z"): 0.5}, "names 'z'"),
        ({"a": 0.5}, "pairs"),
        ({("a", "c"): 0.5}, "categorical"),
        ({("a", "m"): 0.5}, "conditional"),
        ({("a", "hit"): 0.9}, "ties"),
        (np.eye(2), "6 x 6"),
        (4 * np.eye(6), "diagonal"),
        (pd.DataFrame(np.eye(2), ["a", "b"], ["a", "x"]), "same labels"),
    ],
)
def test_invalid_correlations(correlation, message):
    variables = {"a": NORMAL, "b": NORMAL, "x": UNIT, "c": Categorical([1, 2])}
    variables |= {"m": Conditional(UNIT, when={"c": 1}), "hit": stats.bernoulli(0.1)}
    with pytest.raises((TypeError, ValueError), match=message):
        Space(variables, correlation=correlation)
