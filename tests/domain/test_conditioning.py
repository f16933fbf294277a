"""Constrained spaces are represented without bias: against enumeration, and against formulas."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint, NonlinearConstraint

import doesample as ds
from doesample import AtMost, Conditional, Integer, Levels, Linear, Real, Space
from doesample.domain._bounds import as_domain

pytestmark = pytest.mark.filterwarnings("error")
UNIT, SWITCH = Real(0, 1), Integer(0, 1)


def total(names, low=-math.inf, high=math.inf):
    return Linear(dict.fromkeys(names, 1), low=low, high=high)


def represented(variables, *constraints, size=4096, seed=0):
    domain = as_domain(Space(variables, constraints=constraints))
    U = domain.represent(size, np.random.default_rng(seed))
    assert len(U) == size and domain.feasible(U).all()
    return domain.from_unit(U)


@pytest.fixture(params=["as chosen", "rejection", "smc"])
def method(request, monkeypatch):
    """Each way to sample, with those that would come before it switched off."""
    if request.param != "as chosen":
        monkeypatch.setattr("doesample.domain._candidates.MOST_LISTED", 0)
        monkeypatch.setattr("doesample.domain._candidates.biased_variables", lambda region: {0})
    if request.param == "smc":
        monkeypatch.setattr("doesample.domain._candidates.by_rejection", lambda *_: None)
    return request.param


# Each variable with its values and their relative probabilities. The first five can be counted.
KINDS = [
    (SWITCH, [0, 1], [1, 1]),
    (Integer(-2, 4), range(-2, 5), [1] * 7),
    (Real(0, 1.25, step=0.25), np.arange(6) / 4, [1] * 6),
    (Levels([0, 1, 2, 7]), [0, 1, 2, 7], [1] * 4),
    (stats.binom(4, 0.6), range(5), stats.binom(4, 0.6).pmf(range(5))),
    (stats.rv_discrete(values=([1, 2, 6], [0.7, 0.1, 0.2])), [1, 2, 6], [0.7, 0.1, 0.2]),
    (Integer(1, 5, log=True), range(1, 6), np.diff(np.log(range(1, 7)))),
]
FORMS = ["equality", "inequality", "band", "AtMost", "mask", "nonlinear", "two sides"]


def random_problem(seed):
    """Variables, constraints, and the probability of each feasible run by enumeration."""
    rng, names = np.random.default_rng(seed), list("abcd")
    kinds = [KINDS[k] for k in [*rng.integers(5, size=3), rng.integers(7)]]
    variables = {name: kind[0] for name, kind in zip(names, kinds, strict=True)}
    X = np.array(list(itertools.product(*(kind[1] for kind in kinds))), float)
    p = np.prod(list(itertools.product(*(kind[2] for kind in kinds))), axis=1).astype(float)
    if seed % 3 == 0:
        otherwise = int(rng.integers(2))
        variables["c"] = Conditional(variables["c"], when={"a": [0]}, otherwise=otherwise)
        X[X[:, 0] != 0, 2] = otherwise
    forms, constraints = {FORMS[seed % 7], FORMS[rng.integers(7)]}, []
    for form in sorted(forms):
        w = rng.choice([-1, 1, 1, 2, 3], 4)
        s = X @ w
        level, low = rng.choice(s), np.quantile(s, 0.04, method="higher")
        if form == "equality":
            made, allowed = (
                [Linear(dict(zip(names, w, strict=True)), low=level, high=level)],
                s == level,
            )
        elif form == "two sides":
            made, allowed = (
                [LinearConstraint(w, lb=level), LinearConstraint(-2 * w, lb=-2 * level)],
                s == level,
            )
        elif form == "inequality":
            made, allowed = [LinearConstraint(w, ub=low)], s <= low
        elif form == "band":
            made, allowed = [LinearConstraint(w, level, level + 0.25)], abs(s - level - 0.125) < 0.2
        elif form == "mask":
            made, allowed = [lambda runs, w=w, level=level: runs @ w >= level], s >= level
        elif form == "nonlinear":
            made = [NonlinearConstraint(lambda r, w=w, t=level: (r @ w - t) ** 2, -1, 1)]
            allowed = (s - level) ** 2 <= 1
        else:
            used = X != 0
            most = max(used[:, :3].sum(axis=1).min(), rng.integers(1, 3))
            made, allowed = [AtMost(most, names[:3])], used[:, :3].sum(axis=1) <= most
        constraints, X, p = constraints + made, X[allowed], p[allowed]
    runs = pd.DataFrame(X, columns=names).assign(p=p / p.sum())
    return variables, constraints, runs.groupby(names)["p"].sum()


@pytest.mark.parametrize("seed", range(28))
def test_random_finite_spaces_against_enumeration(seed, method):
    variables, constraints, exact = random_problem(seed)
    found = (
        represented(variables, *constraints, seed=seed).astype(float).value_counts(normalize=True)
    )
    assert set(found.index) <= set(exact.index)
    error = found.reindex(exact.index, fill_value=0) - exact
    # The independent runs that the sample is worth: repeats and resampling make them fewer.
    worth = {"as chosen": 4096, "rejection": 1024, "smc": 512}[method]
    assert (error.abs() / (np.sqrt(exact * (1 - exact) / worth) + 1 / worth)).max() < 4


def steps(count, step=0.1):
    return {f"x{k}": Real(0, 1, step=step) for k in range(count)}


@pytest.mark.parametrize(
    ("variables", "constraint", "f", "right"),
    [
        (
            dict.fromkeys("abcdef", SWITCH),
            AtMost(1, list("abcdef")),
            lambda r: r.sum(axis=1) == 0,
            1 / 7,
        ),
        (
            dict.fromkeys("abc", Integer(0, 5)),
            Linear({"a": 1, "b": 2, "c": 3}, low=9, high=9),
            lambda r: r.c == 3,
            1 / 9,
        ),
        (steps(3), total(steps(3), 1, 1), lambda r: r.max(axis=1), 0.65),
    ],
)
def test_propagate_is_right_and_its_intervals_hold(variables, constraint, f, right):
    space = Space(variables, constraints=[constraint])
    means = pd.DataFrame(
        ds.propagate(lambda r: 1.0 * f(r), space, 1024, rng=seed).loc["mean"] for seed in range(10)
    )
    assert means["value"].mean() == pytest.approx(right, abs=0.004)
    assert ((means["low"] <= right) & (right <= means["high"])).sum() >= 8


def test_a_mixture_of_many_stepped_parts():
    runs = represented(steps(10, 0.05), total(steps(10), 1, 1))
    # Of the ways to share 20 steps among 10 parts, those that leave out a given part.
    assert (runs == 0).mean().to_numpy() == pytest.approx(9 / 29, abs=0.04)


def test_few_of_many_stepped_parts():
    parts = steps(9, 0.05)
    used = (represented(parts, total(parts, 1, 1), AtMost(3, parts)) != 0).sum(axis=1)
    ways = np.array([math.comb(9, k) * math.comb(19, k - 1) for k in (1, 2, 3)])
    assert np.bincount(used)[1:] / len(used) == pytest.approx(ways / ways.sum(), abs=0.015)


def test_few_of_many_switches():
    switches = {f"x{k}": SWITCH for k in range(24)}
    runs = represented(switches, AtMost(2, switches))
    assert (runs.sum(axis=1) == 1).mean() == pytest.approx(24 / (1 + 24 + 276), abs=0.02)


def test_a_whole_number_in_a_sum_of_real_ones(method):
    variables = {"k": Integer(0, 3)} | dict.fromkeys("xyz", Real(0, 4))
    # The volume that is left for x, y and z is a power of 3.5 - k.
    for low, power in [(-math.inf, 3), (3.5, 2), (3.5 - 1e-7, 2)]:
        k, volume = (
            represented(variables, total(variables, low, 3.5))["k"],
            (3.5 - np.arange(4)) ** power,
        )
        assert np.bincount(k, minlength=4) / len(k) == pytest.approx(
            volume / volume.sum(), abs=0.03
        )


def test_branches_are_weighed_by_their_volumes(method):
    variables = {"on": SWITCH, "a": UNIT, "b": UNIT, "c": Conditional(UNIT, when={"on": 1})}
    # P(a + b <= s) = s^2 / 2 and P(a + b + c <= s) = s^3 / 6, with the densities s and s^2 / 2.
    assert represented(variables, total("abc", high=0.2))["on"].mean() == pytest.approx(
        1 / 16, abs=0.02
    )
    assert represented(variables, total("abc", 0.5, 0.5))["on"].mean() == pytest.approx(
        1 / 5, abs=0.03
    )


def test_choices_of_unequal_parts_are_weighed_by_their_densities(method):
    parts = {"a": UNIT, "b": Real(0, 2), "c": Real(0, 4)}
    unused = (represented(parts, total(parts, 1, 1), AtMost(2, parts)) == 0).mean()
    assert unused.to_numpy() == pytest.approx(np.array([1, 2, 4]) / 7, abs=0.03)


def test_overlapping_limits_leave_the_largest_choices(method):
    runs = represented(dict.fromkeys("abc", UNIT), AtMost(1, ["a", "b"]), AtMost(1, ["b", "c"]))
    assert (runs["b"] == 0).all() and runs["a"].mean() == pytest.approx(0.5, abs=0.03)


def test_two_equalities_with_a_logarithmic_and_a_normal_variable(method):
    variables = {"k": Integer(1, 4), "x": Real(0.1, 10, log=True), "z": stats.norm(1, 2)}
    same = Linear({"k": 1, "x": -1}, low=0, high=0)
    k = represented(variables, same, total("xz", 3, 3))["k"]
    density = stats.norm(1, 2).pdf(3 - np.arange(1, 5)) / np.arange(1, 5)
    assert np.bincount(k)[1:] / len(k) == pytest.approx(density / density.sum(), abs=0.03)


def test_a_thin_curved_region_with_a_branch():
    variables = {"on": SWITCH, "a": UNIT, "b": UNIT, "c": Conditional(UNIT, when={"on": 1})}
    ball = NonlinearConstraint(lambda r: np.linalg.norm(r[list("abc")], axis=1), 0, 0.1)
    odds = (math.pi * 0.1**3 / 6) / (math.pi * 0.1**2 / 4)
    assert represented(variables, ball)["on"].mean() == pytest.approx(odds / (1 + odds), abs=0.025)


@pytest.mark.parametrize("limit", [AtMost(2, list("abcdefgh")), total("abcdefgh", 7, 7)])
def test_plans_follow_discrete_distributions(limit):
    p = np.linspace(0.1, 0.8, 8)
    X = np.array(list(itertools.product([0, 1], repeat=8)))
    X = X[X.sum(axis=1) <= 2] if isinstance(limit, AtMost) else X[X.sum(axis=1) == 7]
    exact = np.average(X, axis=0, weights=np.where(X, p, 1 - p).prod(axis=1))
    space = Space(dict(zip("abcdefgh", map(stats.bernoulli, p), strict=True)), constraints=[limit])
    runs = space.extend(space.sample(600, rng=0), 600, rng=1)
    for part in (runs[:600], runs[600:]):
        assert part.mean().to_numpy() == pytest.approx(exact, abs=0.045)


def test_a_region_that_cannot_be_weighed_is_served_with_a_warning(monkeypatch):
    monkeypatch.setattr("doesample.domain._candidates.conditional_points", lambda *_: None)
    with pytest.warns(ds.SamplingWarning, match="may not follow their conditional"):
        represented(steps(3, 0.01), total(steps(3), 1, 1), size=64)
