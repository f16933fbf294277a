"""Partials, decorators and SciPy's engines as plans, and the truth of what plans declare."""

import copy
import itertools
from functools import partial, wraps

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

import doesample as ds
from doesample._base.plans import Plan

pytestmark = pytest.mark.filterwarnings("error")

FACTORS = {name: ds.Categorical(list("xyz")) for name in "abcd"}
RANGES = {"u": ds.Real(0, 1), "v": ds.Real(0, 1)}
SPACES = [
    ds.Space(FACTORS | RANGES),
    ds.Space(RANGES | {"k": ds.Integer(1, 4)}, constraints=[lambda runs: runs.u < 0.5]),
    ds.Space(RANGES | {"z": stats.norm()}),
    ds.Space({"a": FACTORS["a"], "t": ds.Conditional(ds.Real(1, 2), when={"a": "x"})} | RANGES),
]
ENGINES = [
    qmc.Sobol,
    qmc.Halton,
    qmc.LatinHypercube,
    partial(qmc.LatinHypercube, scramble=False),
    qmc.Sobol(2, rng=1),
    qmc.Halton(3, rng=1),
    qmc.LatinHypercube(2, rng=1),
]


@wraps(ds.optimal_latin_hypercube)
def decorated(*args, **kwargs):
    return ds.optimal_latin_hypercube(*args, **kwargs)


@pytest.mark.parametrize("space", SPACES)
def test_a_partial_of_the_default_is_the_default(space):
    sample = partial(space.sample, 9, rng=0, effort=0.05)
    assert sample(plan=partial(partial(ds.optimal_latin_hypercube))).equals(sample())


@pytest.mark.parametrize("others", [{}, RANGES])
@pytest.mark.parametrize(
    "plan", [partial(ds.optimal_latin_hypercube, criterion="maxpro"), decorated]
)
def test_variants_of_the_default_show_every_pair_of_categories(plan, others):
    runs = ds.Space(FACTORS | others).sample(9, plan=plan, rng=0, effort=0.05)
    for pair in itertools.combinations(FACTORS, 2):
        assert len(runs[list(pair)].drop_duplicates()) == 9


def test_a_namesake_of_a_search_is_not_taken_for_one():
    def maximin_design(n, d, rng):
        return rng.random((n, d))

    runs = SPACES[2].sample(5, plan=maximin_design, rng=0)  # without a warning
    assert np.array_equal(runs.u, np.random.default_rng(0).random((5, 3))[:, 0])


@pytest.mark.parametrize("engine", ENGINES)
def test_an_engine_samples_a_space(engine):
    before = copy.deepcopy(engine)
    first, again, other = (ds.Space(RANGES).sample(8, plan=engine, rng=k) for k in (0, 0, 1))
    assert first.equals(again) and not first.equals(other)
    assert ds.is_latin(first[["u"]].to_numpy())
    if isinstance(engine, qmc.QMCEngine):
        assert np.array_equal(copy.deepcopy(engine).random(4), before.random(4))


@pytest.mark.parametrize("space", SPACES)
def test_an_engine_serves_every_kind_of_space_and_any_n(space):
    assert len(space.sample(11, plan=qmc.Sobol, rng=0, effort=0.05).drop_duplicates()) == 11


def test_an_unscrambled_engine_gives_its_own_points():
    engine = qmc.Halton(2, scramble=False).fast_forward(3)
    assert np.allclose(ds.Space(RANGES).sample(5, plan=engine), engine.random(5))


def test_an_instance_keeps_its_settings():
    X = Plan(qmc.LatinHypercube(2, strength=2)).draw(9, 2, 0)
    assert len(np.unique((3 * X).astype(int), axis=0)) == 9
    assert not (Plan(qmc.Sobol(2, bits=4)).draw(8, 2, 0) * 16 % 1).any()
    with pytest.raises(ValueError, match="d=1"):
        ds.Space(RANGES).sample(4, plan=qmc.Sobol(1))


@pytest.mark.parametrize("plan", [partial(ds.sobol, rng=3), partial(qmc.Sobol, rng=3)])
def test_a_preset_seed_holds_for_a_space_but_not_for_repeated_draws(plan):
    space = ds.Space(RANGES)
    assert space.sample(4, plan=plan, rng=0).equals(space.sample(4, plan=plan, rng=1))
    assert not np.array_equal(Plan(plan).draw(4, 2, 0), Plan(plan).draw(4, 2, 1))


def test_an_undeclared_grid_is_kept_whole_or_refused():
    def grid(n, d):
        return ds.full_factorial([3, 3])

    loose, tight = (ds.Space(RANGES, constraints=[lambda r, t=t: r.u <= t]) for t in (1, 0.9))
    assert np.array_equal(loose.sample(9, plan=grid, rng=0), grid(9, 2))
    with pytest.raises(ValueError, match="3 of its 9 rows"):
        tight.sample(9, plan=grid, rng=0)


@pytest.mark.parametrize(
    "function",
    [ds.sobol, ds.halton, ds.additive_recurrence, qmc.Halton, partial(qmc.Sobol, bits=40)],
)
def test_an_extensible_plan_can_be_continued(function):
    plan = Plan(function)
    assert plan.traits.extensible
    assert np.allclose(plan.draw(5, 3, 0, start=7), plan.draw(12, 3, 0)[7:])


@pytest.mark.parametrize("engine", ENGINES)
def test_an_engine_gives_an_integral_with_a_true_error(engine):
    result = ds.integrate(lambda X: X[:, 0] * np.exp(X[:, 1]), [(0, 1)] * 2, 50, plan=engine, rng=0)
    assert abs(result.value - (np.e - 1) / 2) < 5 * result.stderr < 0.05


@pytest.mark.parametrize("engine", ENGINES)
def test_best_of_chooses_among_different_draws_of_an_engine(engine):
    first, best = (ds.best_of(engine, 10, 2, tries=tries, rng=0) for tries in (1, 30))
    assert ds.separation(best) > ds.separation(first)
