"""`integrate` against exact integrals, for plans that lean and plans that do not."""

import math
import pickle
from functools import partial

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint
from scipy.stats import qmc

import doesample as ds

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CUBE = [(0, 1)] * 3


def bowl(X):
    return np.square(X - 0.5).sum(axis=1) + X[:, 0] * X[:, 1]


def growth(X):
    return np.exp(X.sum(axis=1))


def ones(runs):
    return np.ones(len(runs))


@pytest.mark.parametrize(
    "plan",
    [
        ds.additive_recurrence,
        ds.halton,
        ds.sobol,
        ds.korobov,
        ds.hammersley,
        partial(ds.sobol, scramble=False),
        partial(ds.latin_hypercube, centered=True),
    ],
)
def test_integrate_reports_its_real_error(plan):
    def f(X):
        return X[:, 0] ** 2 * np.exp(X[:, 1])

    result = ds.integrate(f, [(0, 3), (-1, 1)], 64, plan=plan, replications=100, rng=0)
    assert 0 < abs(result.value - 18 * math.sinh(1)) < 4 * result.stderr < 1
    assert result.stderr == pytest.approx(np.std(result.estimates, ddof=1) / 10)


def test_integrate_survives_a_volume_beyond_floats():
    result = ds.integrate(lambda X: np.full(len(X), 1e-300), [(0, 1e200)] * 2, 4, rng=0)
    assert result.value == pytest.approx(1e100)


UNBIASED = {
    "sobol": ds.sobol,
    "halton with a leap": partial(ds.halton, leap=409),
    "additive recurrence": ds.additive_recurrence,
    "random": ds.random_uniform,
    "latin": ds.latin_hypercube,
    "sliced latin": partial(ds.sliced_latin_hypercube, slices=4),
    "nested": partial(ds.nested_projection, cells=4),
    "gss": ds.generalized_stratified,
    "lgss on a grid": partial(ds.generalized_stratified, latin="exact"),
    "korobov": ds.korobov,
    "hammersley": ds.hammersley,
    "centred latin": partial(ds.latin_hypercube, centered=True),
    "wrapped sobol": lambda n, d, rng: ds.sobol(n, d, rng=rng),
    "wrapped latin": lambda n, d, rng: ds.latin_hypercube(n, d, strength=2, rng=rng),
    "lattice": lambda n, d, rng: ds.rank1_lattice(n, [1, 19], rng=rng),
    "multi-jittered": lambda n, d, rng: ds.stratified_sample([8, 8], latin=True, rng=rng),
    "blocks": lambda n, d, rng: ds.partially_stratified(n, [1, 1], rng=rng),
    "strata": lambda n, d, rng: ds.grid_strata([4, 4]).sample(per_stratum=4, rng=rng),
    "jittered grid": lambda n, d, rng: ds.jitter(ds.full_factorial([8, 8]), 8, rng=rng),
    "numpy": lambda n, d, rng: rng.random((n, d)),
    "scipy sobol": lambda n, d, rng: qmc.Sobol(d, rng=rng).random(n),
    "scipy latin": lambda n, d, rng: qmc.LatinHypercube(d, rng=rng).random(n),
    "scipy halton": lambda n, d, rng: qmc.Halton(d, rng=rng).random(n),
}
# The integral of `growth` in release 32b4c3e.
RELEASED = {
    "sobol": 12.047048336147265,
    "halton with a leap": 12.113988868637449,
    "additive recurrence": 12.03994316995977,
    "random": 11.451331678590314,
    "latin": 12.073314419901388,
    "sliced latin": 12.249968462394975,
    "nested": 11.87034200796416,
    "gss": 12.083609935333573,
    "lgss on a grid": 12.047860909949414,
    "korobov": 11.972801282176931,
    "hammersley": 12.06103854737568,
    "centred latin": 11.911072554967593,
    "wrapped sobol": 12.047048336147265,
    "wrapped latin": 12.104505795038612,
    "lattice": 11.972801282176931,
    "multi-jittered": 12.065039732056952,
    "blocks": 12.071205179230974,
    "strata": 11.768369299581904,
    "jittered grid": 11.90439736011547,
    "numpy": 11.451331678590314,
    "scipy sobol": 12.042001274275062,
    "scipy latin": 12.239691311039113,
    "scipy halton": 12.021604121910206,
}


@pytest.mark.parametrize("name", UNBIASED)
def test_an_unbiased_plan_gives_its_released_estimate(name):
    result = ds.integrate(growth, [(0, 1), (-1, 2)], 64, plan=UNBIASED[name], rng=5)
    assert result.value == pytest.approx(RELEASED[name], rel=1e-14)


def shrunk_in_place(n, d, rng):
    X = ds.sobol(n, d, rng=rng)
    X *= 0.97
    return X


def redrawn(n, d, rng):
    while bowl(X := ds.random_uniform(n, d, rng=rng)).mean() > 0.5:
        pass
    return X


LEANING = {
    "bates": partial(ds.generalized_stratified, bates=4),
    "approximately latin": partial(ds.generalized_stratified, latin="approx"),
    "centred slices": partial(ds.sliced_latin_hypercube, slices=3, centered=True),
    "beta": lambda n, d, rng: rng.beta(2, 2, (n, d)),
    "shrunk in place": shrunk_in_place,
    "sorted columns": lambda n, d, rng: np.sort(ds.latin_hypercube(n, d, rng=rng), axis=0),
    "best of two": lambda n, d, rng: min(
        (ds.halton(n, d, rng=rng) for _ in range(2)), key=lambda X: bowl(X).mean()
    ),
    "redrawn": redrawn,
    "unequal strata": lambda n, d, rng: ds.Strata(
        [[0, 0, 0], [0.2, 0, 0]], [[0.2, 1, 1], [1, 1, 1]]
    ).sample(per_stratum=n // 2, rng=rng),
    "on the faces": lambda n, d, rng: rng.integers(2, size=(n, d)),
}


@pytest.mark.parametrize("name", LEANING)
def test_a_plan_that_leans_gives_an_unbiased_estimate(name):
    result = ds.integrate(bowl, CUBE, 30, plan=LEANING[name], replications=300, rng=0)
    assert abs(result.value - 0.5) < 3.5 * result.stderr


@pytest.mark.parametrize("design", [ds.centroidal_design, ds.maximin_design])
def test_an_optimised_design_gives_an_unbiased_estimate(design):
    plan = partial(design, effort=0.01, progress=False)
    options = {"plan": plan, "replications": 16, "rng": 0}
    result = ds.integrate(bowl, CUBE, 30, **options)
    assert abs(result.value - 0.5) < 3.5 * result.stderr
    trusted = ds.integrate(bowl, CUBE, 30, trust_plan=True, **options)
    assert abs(trusted.value - 0.5) > 5 * trusted.stderr


@pytest.mark.parametrize(
    ("n", "plan"),
    [
        (256, lambda n, d, rng: ds.sobol(n, d + 1, rng=rng)[:, 1:]),
        (250, lambda n, d, rng: (rng.random((n, d)).argsort(axis=0) + rng.random((n, d))) / n),
        (256, lambda n, d, rng: (np.outer(range(n), [1, 99, 67]) / n + rng.random(d)) % 1),
    ],
    ids=["net", "latin", "lattice"],
)
def test_a_strangers_unbiased_plan_keeps_its_accuracy(n, plan):
    def f(X):
        return X[:, 0] ** 2 + 0.01 * np.cos(2 * np.pi * X.sum(axis=1))

    errors = [
        ds.integrate(f, CUBE, n, plan=plan, trust_plan=trust, replications=150, rng=0).stderr
        for trust in (False, True)
    ]
    assert errors[0] < 1.4 * errors[1]


@pytest.mark.parametrize("plan", [ds.sobol, ds.halton, ds.latin_hypercube, ds.cbc_lattice])
def test_a_tolerance_is_met_and_no_point_is_evaluated_twice(plan):
    seen = []

    def f(X):
        seen.append(X)
        return growth(X)

    result = ds.integrate(f, CUBE, 2**16, tolerance=0.02, plan=plan, rng=0)
    assert abs(result.value - (math.e - 1) ** 3) < 0.02 and result.n < 2**16
    assert len(np.unique(np.vstack(seen), axis=0)) == len(np.vstack(seen)) == 8 * result.n


def test_a_tolerance_out_of_reach_warns_and_gives_the_whole_sample():
    with pytest.warns(UserWarning, match="not reached with n=300"):
        result = ds.integrate(growth, CUBE, 300, tolerance=1e-9, rng=0)
    assert result.estimates == pytest.approx(ds.integrate(growth, CUBE, 300, rng=0).estimates)


def test_stopping_early_seldom_misses_the_tolerance():
    def ball(X):
        return np.square(X).sum(axis=1) < 1

    values = [ds.integrate(ball, CUBE, 2**14, tolerance=0.015, rng=s).value for s in range(60)]
    assert np.mean(np.abs(np.array(values) - math.pi / 6) < 0.015) >= 0.95


def test_replications_that_agree_by_luck_are_not_believed():
    with pytest.warns(UserWarning, match="agree exactly"):
        ds.integrate(lambda X: X[:, 0] < 0.5001, [(0, 1)], 32, rng=0)
    rare = ds.integrate(lambda X: X[:, 0] < 3e-4, [(0, 1)], 2**16, tolerance=1e-4, rng=0)
    assert rare.value == pytest.approx(3e-4, abs=1e-4)
    with pytest.warns(UserWarning, match="one value"):
        ds.integrate(ones, CUBE, 256, tolerance=0.1, rng=0)


def peak(X):
    return np.exp(-np.square(X - 0.5).sum(axis=1) / (2 * 0.03**2)) / (2 * math.pi * 0.03**2) ** 1.5


DECEPTIVE = {
    "peak": (peak, 1, 0.4),
    "peak on a slope": (lambda X: X[:, 0] + peak(X), 1.5, 0.4),
    "well in a constant": (lambda X: 100 - peak(X), 99, 0.4),
    "rare event": (lambda X: 1000 * (X[:, 0] < 0.02) * (X[:, 1] < 0.05), 1, 0.4),
    "singularity": (lambda X: X[:, 0] ** -0.6, 2.5, 0.2),
    "negative singularities": (lambda X: -((X[:, 0] * X[:, 1]) ** -0.5), -4, 0.2),
}


@pytest.mark.parametrize("name", DECEPTIVE)
def test_a_sample_that_rests_on_few_points_does_not_end_the_search(name):
    f, exact, tolerance = DECEPTIVE[name]
    values = [ds.integrate(f, CUBE, 2**18, tolerance=tolerance, rng=s).value for s in range(20)]
    assert np.sum(np.abs(np.array(values) - exact) > tolerance) <= 1


def test_a_smooth_function_stops_early():
    assert {ds.integrate(growth, CUBE, 2**16, tolerance=0.02, rng=s).n for s in range(20)} == {128}


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (peak, "rest on about"),
        (lambda X: X[:, 0] < 1e-9, "was 0 at all 1,024"),
        (lambda X: X[:, 0] ** -0.7, "heavy tail"),
    ],
)
def test_a_doubtful_standard_error_warns_without_a_tolerance(f, message):
    with pytest.warns(ds.SamplingWarning, match=message):
        ds.integrate(f, CUBE, 128, rng=0)


@pytest.mark.parametrize(
    "plan",
    [qmc.Sobol, qmc.Halton, qmc.Sobol(3), partial(qmc.Sobol, scramble=True), partial(ds.sobol)],
)
def test_a_sequence_in_any_form_is_continued(plan):
    with pytest.warns(UserWarning, match="not reached"):
        grown = ds.integrate(growth, CUBE, 256, tolerance=1e-9, plan=plan, rng=0)
    assert grown.estimates == pytest.approx(
        ds.integrate(growth, CUBE, 256, plan=plan, rng=0).estimates
    )
    assert 0 < abs(grown.value - (math.e - 1) ** 3) < 4 * grown.stderr < 0.03


def test_a_space_of_ranges_is_its_box():
    space = ds.Space({"a": ds.Real(0, 1), "b": ds.Real(-1, 2)})
    named = ds.integrate(lambda runs: np.exp(runs.a + runs.b), space, 64, rng=5)
    assert named.value == pytest.approx(RELEASED["sobol"])


UNIT = ds.Real(0, 1)


@pytest.mark.parametrize(
    ("variables", "constraints", "f", "exact"),
    [
        ({"x": ds.Real(1, 100, log=True)}, [], lambda r: r.x, 4999.5),
        ({"k": ds.Integer(1, 10, log=True)}, [], lambda r: r.k, 55),
        ({"c": ds.Categorical(["a", "b", "c"]), "x": UNIT}, [], lambda r: r.x + (r.c == "a"), 2.5),
        ({"z": stats.norm(1, 2), "x": ds.Real(0, 2)}, [], lambda r: r.z**2 * r.x, 10),
        ({"k": stats.poisson(3), "fixed": ds.Real(2, 2)}, [], lambda r: r.k * r.fixed, 6),
        (
            dict.fromkeys("yz", stats.norm()),
            [lambda r: r.y + r.z > 1],
            ones,
            stats.norm.sf(0.5**0.5),
        ),
        ({"x": ds.Real(1, 100, log=True)}, [], lambda r: 1 / r.x, math.log(100)),
        (dict.fromkeys("abc", UNIT), [LinearConstraint([1, 1, 1], ub=1)], lambda r: r.a, 1 / 24),
        ({"a": UNIT, "b": UNIT}, [lambda r: r.a > r.b], lambda r: np.sqrt(r.a - r.b), 4 / 15),
        (
            {
                "c": ds.Categorical(["a", "b"]),
                "x": ds.Conditional(ds.Real(0, 3), when={"c": ["a"]}),
            },
            [],
            lambda r: 1 + r.x,
            7.5 + 1,
        ),
        # A result in another order is matched by its index, and so meets its own weight.
        ({"x": ds.Real(1, 100, log=True)}, [], lambda r: r.x.sort_values(), 4999.5),
    ],
)
def test_what_is_computed_over_a_space(variables, constraints, f, exact):
    result = ds.integrate(f, ds.Space(variables, constraints=constraints), 4096, rng=0)
    assert result.value == pytest.approx(exact, rel=0.01)
    assert abs(result.value - exact) < 5 * result.stderr + 1e-9


def test_an_integral_pickles_with_its_size():
    result = pickle.loads(pickle.dumps(ds.integrate(growth, CUBE, 16, rng=0)))
    assert result.n == 16 and result == ds.Integral(result.value, result.stderr, result.estimates)


def over(*constraints):
    return ds.integrate(ones, ds.Space({"a": UNIT, "b": UNIT}, constraints=constraints), 8, rng=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ds.integrate(np.sum, [(0, 1)], 8), "8 values"),
        (lambda: ds.integrate(lambda X: X * math.nan, [(0, 1)], 8), "finite"),
        (lambda: ds.integrate(np.ravel, [(0, 1)], 8, replications=1), "replications"),
        (lambda: ds.integrate(np.ravel, [(0, 1)], 8, plan="sobol"), "function"),
        (lambda: ds.integrate(np.ravel, [(0, 1e300)], 8), "too large"),
        (lambda: ds.integrate(np.ravel, [(0, 1)], 8, tolerance=0), "tolerance"),
        (lambda: over(LinearConstraint([1, 1], 1, 1)), "no volume"),
        (lambda: over(lambda runs: runs.a < 1e-9), "None of the 64"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
