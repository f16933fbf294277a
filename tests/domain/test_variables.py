"""Steps, levels, conditions and the named constraints, in plans and through the domain."""

import functools
import itertools
import pickle
from decimal import Decimal

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import LinearConstraint, NonlinearConstraint

import doesample as ds
from doesample import AtMost, Categorical, Conditional, Integer, Levels, Linear, Real, Space
from doesample.domain._bounds import as_domain
from tests.benchmarks.bench_space import G07_BOX, g07

pytestmark = pytest.mark.filterwarnings("error")
UNIT, OPTIMIZER = Real(0, 1), Categorical(["sgd", "adam"])
SGD = {"opt": ["sgd"]}


def mixture(names):
    return Linear(dict.fromkeys(names, 1), low=1, high=1)


def grown(space, n, more, **options):
    return space.extend(space.sample(n, rng=0, **options), more, rng=0, **options)


@settings(max_examples=40)
@given(st.integers(-999, 999), st.integers(1, 99), st.integers(1, 40), st.integers(-25, 20))
def test_steps_are_the_decimals_that_one_would_type(start, pitch, count, power):
    typed = [float(Decimal(start + k * pitch).scaleb(power)) for k in range(count + 1)]
    step = float(Decimal(pitch).scaleb(power))
    space = Space({"x": Real(typed[0], typed[-1], step=step)})
    runs = space.from_unit((np.arange(count + 1)[:, None] + 0.5) / (count + 1))
    assert runs["x"].tolist() == typed
    assert space.from_unit(space.to_unit(runs)).equals(runs)


def test_other_steps():
    def values(variable, n):
        return sorted(Space({"x": variable}).sample(n, rng=0)["x"])

    assert values(Real(0, 1, step=1 / 3), 4) == [0, 1 / 3, 2 / 3, 1]
    assert values(Real(0, 1, step=0.1 + 0.2), 4) == [0, 0.3, 0.6, 0.9]
    logs = np.array(values(Real(0.1, 999.9, log=True, step=0.1), 4))
    assert (np.log10(logs) // 1).tolist() == [-1, 0, 1, 2] and (logs == logs.round(1)).all()
    with pytest.raises(ValueError, match=r"in steps of 0\.5"):
        Space({"x": Real(20, 40, step=0.5)}).to_unit(pd.DataFrame({"x": [20.2]}))


def test_levels_are_ordered_balanced_numbers():
    space = Space({"gap": Levels([1.0, 0.25, 0.5]), "batch": Levels([8, 512, 64]), "x": UNIT})
    runs = grown(space, 12, 6, effort=0.1)
    assert runs["gap"].value_counts().to_dict() == {0.25: 6, 0.5: 6, 1.0: 6}
    assert runs["batch"].dtype == np.int64 and set(runs["batch"].value_counts()) == {6}
    assert space.from_unit([[0, 0, 0], [1, 1, 1]])["batch"].tolist() == [8, 512]
    doses = [0, 0.1, 0.2, 0.7]
    blends = Space(dict.fromkeys("abc", Levels(doses)), constraints=[mixture("abc")]).sample(6)
    assert set(blends.itertuples(index=False)) == set(itertools.permutations(doses[1:]))


@pytest.mark.parametrize("parts", ["abc", "abcdefg"])
def test_a_stepped_mixture_adds_up(parts):
    space = Space(dict.fromkeys(parts, Real(0, 1, step=0.01)), constraints=[mixture(parts)])
    runs = grown(space, 24, 6, effort=0.1)
    assert all(sum(Decimal(repr(x)) for x in row) == 1 for row in runs.to_numpy().tolist())
    assert not runs.duplicated().any()


def test_linear_by_name_is_linear_by_position():
    variables = {"a": UNIT, "c": OPTIMIZER, "b": Integer(0, 9)}
    forms = Linear({"b": 2, "a": 5}, low=1, high=9), LinearConstraint([5, 0, 2], 1, 9)
    first, second = (Space(variables, constraints=[form]) for form in forms)
    assert first.sample(8, rng=0, effort=0.1).equals(second.sample(8, rng=0, effort=0.1))
    assert repr(first) == repr(second) == repr(pickle.loads(pickle.dumps(first)))


TUNING = {
    "nesterov": Conditional(Categorical(["on", "off"]), when=SGD, otherwise=None),
    "opt": OPTIMIZER,
    "rate": Real(1e-4, 1, log=True),
    "mom": Conditional(Real(0.5, 1), when=SGD),
    "damp": Conditional(UNIT, when=SGD, otherwise=None),
    "ahead": Conditional(Integer(1, 5), when={"nesterov": "on"}),
}


@pytest.mark.parametrize(
    "constraints", [[], [Linear({"rate": 1}, high=0.1)], [lambda r: r["rate"] + r["mom"] < 1.2]]
)
def test_branches_are_balanced_and_spread(constraints):
    space = Space(TUNING, constraints=constraints)
    more = grown(space, 40, 20, effort=0.3)
    for runs in (more[:40], more):
        sgd = runs["opt"] == "sgd"
        assert sgd.mean() == 0.5 and abs((runs["nesterov"] == "on").sum() - len(runs) / 4) <= 1
        assert (runs["mom"] >= 0.5).equals(sgd) and runs["damp"].notna().equals(sgd)
        assert (runs["ahead"] > 0).equals(runs["nesterov"] == "on") and not runs.duplicated().any()
    pd.testing.assert_frame_equal(space.from_unit(space.to_unit(more)), more)
    own = space.to_unit(more[:40].query("opt == 'sgd'"))[:, 3:5]
    if not (constraints and callable(constraints[0])):
        assert ds.is_latin(own)
        alone = Space({name: TUNING[name].variable for name in ("mom", "damp", "nesterov")})
        rival = alone.to_unit(alone.sample(20, rng=0, effort=0.3))[:, :2]
        assert ds.separation(own) > 0.85 * ds.separation(rival)


def test_a_variable_that_does_not_exist_does_not_count():
    space = Space(TUNING)
    runs = space.sample(8, plan=ds.sobol, rng=0)
    adam, scribbled = runs["opt"] == "adam", runs.astype(object)
    scribbled.loc[adam, ["mom", "damp", "nesterov"]] = ["n/a", 7, "-"]
    assert np.array_equal(space.to_unit(scribbled), space.to_unit(runs))
    assert not space.to_unit(runs[adam], one_hot=True)[:, :2].any()
    domain = as_domain(space)
    assert np.array_equal(domain.active(space.to_unit(runs))[:, 3], ~adam)
    assert domain.variable_of_column().tolist() == [0, 0, 1, 1, 2, 3, 4, 5]


def test_whole_numbers_stay_whole_beside_empty_cells():
    variables = {"opt": OPTIMIZER, "k": Conditional(Integer(1, 9), when=SGD, otherwise=None)}
    space = Space(variables | {"x": UNIT}, constraints=[lambda r: ~(r["k"] * r["x"] > 8)])
    runs = grown(space, 6, 2, effort=0.1)
    assert runs["k"].dtype == "Int64" and runs["k"].isna().equals(runs["opt"] == "adam")
    assert ds.evaluate(lambda k, **rest: isinstance(k, int | None) * 1.0, runs).all()


def test_a_small_branch():
    with pytest.warns(UserWarning, match="9 of the 20 runs repeat"):
        runs = Space({"opt": OPTIMIZER, "mom": Conditional(UNIT, when=SGD)}).sample(20, rng=0)
    assert runs["opt"].value_counts().tolist() == [10, 10]
    finite = Space({"opt": OPTIMIZER, "k": Conditional(Integer(1, 4), when=SGD)})
    assert sorted(finite.sample(5, rng=0)["k"]) == [0, 1, 2, 3, 4]
    with pytest.raises(ValueError, match="only 5 feasible"):
        finite.sample(6)


def test_a_mixture_with_a_conditional_part():
    parts = {"opt": OPTIMIZER, "a": UNIT, "b": UNIT, "c": Conditional(Real(0.1, 0.5), when=SGD)}
    runs = grown(Space(parts, constraints=[mixture("abc")]), 16, 4, effort=0.2)
    assert np.allclose(runs[list("abc")].sum(axis=1), 1, rtol=0, atol=1e-12)
    assert (runs["c"] > 0).equals(runs["opt"] == "sgd") and (runs["c"] > 0).sum() == 10


@pytest.mark.parametrize("variable", [UNIT, Real(0, 1, step=0.01), Real(-1, 2)])
@pytest.mark.parametrize("sums", [[mixture("abcd")], []])
def test_at_most_two_of_four(variable, sums):
    space = Space(dict.fromkeys("abcd", variable), constraints=[AtMost(2, list("abcd")), *sums])
    runs, domain = grown(space, 24, 6, effort=0.1), as_domain(space)
    used = runs != 0
    assert used.sum(axis=1).max() == 2 and (not sums or np.allclose(runs.sum(axis=1), 1))
    assert all((used[a] & used[b]).sum() >= 2 for a, b in itertools.combinations("abcd", 2))
    assert domain.feasible(space.to_unit(runs)).all() and not domain.feasible(np.ones((1, 4))).any()


def test_at_most_with_unequal_parts_and_two_limits():
    parts = {f"x{k}": Real(0, 0.2 + 0.1 * k) for k in range(6)} | {"base": Real(0.1, 0.2)}
    limits = [AtMost(3, parts), AtMost(1, ["x4", "x5"]), mixture(parts)]
    runs = Space(parts, constraints=limits).sample(20, rng=0, effort=0.1)
    assert (runs != 0).sum(axis=1).max() == 3 and not (runs["x4"] * runs["x5"]).any()
    assert np.allclose(runs.sum(axis=1), 1)


def test_no_part_is_forgotten_when_there_are_too_many_choices(monkeypatch):
    monkeypatch.setattr("doesample.domain._regions.MOST_WALKS", 20)
    parts = {f"x{k}": Real(0, 0.6 + k / 20) for k in range(9)}
    runs = Space(parts, constraints=[mixture(parts), AtMost(3, parts)]).sample(
        20, rng=0, effort=0.1
    )
    assert (runs != 0).any().all()


@pytest.mark.parametrize("seed", range(3))
def test_g07_is_filled_within_its_budget(seed):
    rows = []
    limits = NonlinearConstraint(lambda runs: rows.append(len(runs)) or g07(runs), -np.inf, 0)
    space = Space(G07_BOX, constraints=[limits])
    runs = space.sample(53, rng=seed)
    assert sum(rows) < 100_000 and (g07(runs) <= 0).all()
    assert ds.separation(space.to_unit(runs)) > 0.31


@pytest.mark.parametrize(
    "shape", [np.column_stack, list, np.array, lambda parts: pd.concat(parts, axis=1)]
)
def test_the_results_of_a_nonlinear_constraint_in_any_layout(shape):
    limits = NonlinearConstraint(lambda r: shape([r["a"], r["a"] * r["b"]]), [0.9, 0], [1, 0.1])
    domain = as_domain(Space({"a": UNIT, "b": UNIT}, constraints=[limits]))
    assert domain.feasible(np.array([[0.95, 0.01], [0.95, 0.5]])).tolist() == [True, False]


@pytest.mark.parametrize("part", [UNIT, Real(0, 1, step=0.001), Real(1e-3, 1, log=True)])
def test_a_thin_region_inside_a_mixture(part):
    def off_centre(runs):
        shares = runs[list("abcd")] - [0.4, 0.3, 0.2, 0.1]
        return np.sqrt(0.02 - np.linalg.norm(shares, axis=1))  # NaN further out

    def near(runs):
        return np.linalg.norm(runs[list("abcd")] - [0.4, 0.3, 0.2, 0.1], axis=1)

    limits = [mixture("abcd"), NonlinearConstraint(near, 0, 0.03)]
    space = Space(dict.fromkeys("abcd", part) | {"opt": OPTIMIZER}, constraints=limits)
    runs = space.sample(12, rng=0, effort=0.2)
    assert np.abs(runs[list("abcd")].sum(axis=1) - 1).max() < 1e-12 and near(runs).max() <= 0.03
    assert ds.separation(runs[list("abcd")].to_numpy()) > 0.005
    assert (runs["opt"] == "sgd").sum() == 6
    limits.append(NonlinearConstraint(off_centre, 0, np.inf))
    stricter = as_domain(Space(space.variables, constraints=limits))
    assert np.array_equal(stricter.feasible(space.to_unit(runs)), near(runs) <= 0.02)


def test_both_of_two_small_balls_are_filled():
    def nearer(runs):
        return np.minimum(*(np.linalg.norm(runs - centre, axis=1) for centre in (0.2, 0.7)))

    space = Space(dict.fromkeys("abcde", UNIT), constraints=[NonlinearConstraint(nearer, 0, 0.02)])
    assert 6 <= (space.sample(20, rng=0, effort=0.5)["a"] < 0.5).sum() <= 14


def test_a_starved_level_is_named():
    rule = lambda r: (r.opt == "sgd") | (r.mom == 0)  # noqa: E731
    space = Space({"opt": OPTIMIZER, "mom": UNIT}, constraints=[rule])
    with pytest.warns(UserWarning, match=r"opt = 'adam' has 0 of 20 runs.*Conditional"):
        runs = space.sample(20, rng=0, effort=0.1)
    with pytest.warns(UserWarning, match="'adam' has 0 of 24"):
        space.extend(runs, 4, rng=0, effort=0.1)
    flag = Space({"k": Integer(0, 1), "x": UNIT}, constraints=[lambda r: (r.k == 1) | (r.x == 0)])
    with pytest.warns(UserWarning, match="k = 0 has 0 of 20"):
        flag.sample(20, rng=0, effort=0.1)


@pytest.mark.parametrize(
    "plan",
    [
        ds.fractional_factorial,
        lambda n, d: ds.plackett_burman(15)[:, :d],
        functools.partial(ds.orthogonal_array, rng=0),
        lambda n, d: ds.fractional_factorial(d, runs=n),
    ],
)
def test_a_structured_plan_is_whole_or_refused(plan):
    five = dict.fromkeys("abcde", UNIT)
    whole = Space(five).sample(16, plan=plan)
    top = (whole["a"] + whole["b"]).max()
    rows = whole.index[whole["a"] + whole["b"] == top].tolist()
    with pytest.raises(ValueError, match=rf"rows \{rows}"):
        Space(five, constraints=[lambda r: r.a + r.b < top - 0.02]).sample(16, plan=plan)
    hole = Space(five, constraints=[lambda r: ~r.a.between(0.45, 0.55)])
    assert hole.sample(16, plan=plan).equals(whole)


def test_a_plan_that_cannot_be_used_is_not_dropped_in_silence():
    with pytest.warns(UserWarning, match="plan= is not used"):
        Space({"a": UNIT, "b": UNIT}, constraints=[mixture("ab")]).sample(4, plan=ds.sobol)


def constrained(*constraints, **variables):
    return Space({"a": UNIT, "b": UNIT, "opt": OPTIMIZER} | variables, constraints=constraints)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(0, 1, step=0), "greater than 0"),
        (lambda: Real(0, 1, step=2), "at most high - low"),
        (lambda: Real(0, 1, step=1e-300), "too fine"),
        (lambda: Levels([1, 1.0]), "distinct"),
        (lambda: Levels(["a"]), "Categorical"),
        (lambda: Levels([0, np.nan]), "finite"),
        (lambda: Conditional(UNIT, when={}), "dict"),
        (lambda: Conditional(UNIT, when={"opt": []}), "at least one"),
        (lambda: Conditional(UNIT, when=SGD, otherwise="none"), "number"),
        (lambda: constrained(m=Conditional(UNIT, when={"op": "sgd"})), "'op', which is not"),
        (lambda: constrained(m=Conditional(UNIT, when={"opt": "SDG"})), "never is"),
        (lambda: constrained(m=Conditional(UNIT, when={"a": 1})), "with levels"),
        (lambda: constrained(m=Conditional(Integer(0, 1), when={"m": 1})), "circle"),
        (lambda: Linear([1, 2]), "dict"),
        (lambda: Linear({"a": 1}, low=2, high=1), "at most high"),
        (lambda: constrained(Linear({"z": 1}, high=1)), "names 'z'"),
        (lambda: constrained(Linear({"opt": 1}, high=1)), "Levels"),
        (lambda: constrained(Linear({"damp": 1}, high=1), damp=TUNING["damp"]), "must be a number"),
        (lambda: AtMost(1, "ab"), "list"),
        (lambda: AtMost(-1, ["a"]), "at least 0"),
        (lambda: constrained(AtMost(1, ["a", "opt"])), "cannot set 'opt'"),
        (lambda: constrained(AtMost(0, ["c"]), c=Real(1, 2)), "never are zero"),
        (lambda: constrained(NonlinearConstraint(len, 1, 1)), "must be Linear"),
        (lambda: constrained(NonlinearConstraint(len, 2, 1)), "lb <= ub"),
        (lambda: constrained(NonlinearConstraint(len, 0, [1, 2])).sample(2), "a number for each"),
        (lambda: constrained(NonlinearConstraint(lambda r: r.a, 2, 3)).sample(2), "empty or too"),
        (lambda: constrained(lambda r: r.a == r.b).sample(2, effort=0.1), "NonlinearConstraint"),
        (lambda: constrained(mixture("ab"), AtMost(0, ["a", "b"])).sample(1, effort=0.1), "empty"),
    ],
)
def test_refusals(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_equalities_survive_the_trip_to_the_cube():
    variables = {"a": Real(1e-3, 1, log=True), "b": stats.norm(0.3, 0.1), "c": Real(-1e3, 1e3)}
    domain = as_domain(Space(variables, constraints=[mixture("abc")]))
    U = domain.to_unit(domain.from_unit(domain.candidates(500, np.random.default_rng(0))))
    assert domain.feasible(U).all() and not domain.feasible(U + np.array([0, 0, 1e-9])).any()
    assert domain.is_flat and domain.halfspaces() is None


def test_halfspaces_and_measure():
    variables = {"a": Real(-1, 3), "k": Integer(2, 6), "s": Real(0, 1, step=0.25), "f": Real(2, 2)}
    limit = Linear({"a": 2, "k": -1, "s": 3, "f": 1}, low=0, high=3)
    domain = as_domain(Space(variables, constraints=[limit]))
    U, (A, lower, upper) = domain.snap(ds.sobol(512, 4, rng=0)), domain.halfspaces()
    assert np.array_equal(((lower <= U @ A.T) & (upper >= U @ A.T))[:, 0], domain.feasible(U))
    assert [None if u is None else len(u) for u in domain.levels(5)] == [None, 5, 5, 1]
    variables = {"opt": OPTIMIZER, "x": Conditional(Real(1, 9, log=True), when=SGD)}
    domain = as_domain(Space(variables | {"k": Integer(1, 3, log=True), "z": stats.norm()}))
    measure = np.exp(domain.log_measure(ds.sobol(4096, 4, rng=0))).mean()
    assert measure == pytest.approx((8 + 1) * 3, rel=0.01)


def test_every_kind_can_be_scored_and_drawn():
    parts = dict.fromkeys("abc", Real(0, 1, step=0.05))
    limits = [mixture("abc"), AtMost(2, parts), NonlinearConstraint(lambda r: r.a * r.b, -1, 0.2)]
    space = Space(parts | TUNING | {"gap": Levels([1, 2, 5])}, constraints=limits)
    runs = space.sample(12, rng=0, effort=0.1)
    card = ds.scorecard({"plan": runs}, bounds=space, effort=0.01, progress=False)
    assert card.loc["plan", "separation"] == pytest.approx(
        ds.separation(space.to_unit(runs, one_hot=True))
    )
    assert ds.plot.plan(runs[["mom", "damp"]], bounds=space).get_xlabel() == "mom"
    plt.close("all")
