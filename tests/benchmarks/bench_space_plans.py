"""What each kind of plan buys in a constrained or mixed Space. None of these was used in tuning."""

from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import doesample as ds
from tests.benchmarks.harness import Row
from tests.benchmarks.surrogates import SIX, geometric_mean, judge

SEEDS, RANDOM_SEEDS, POOL, CHECKS = 6, 30, 8192, 1024
STIFFNESS = {"steel": 200, "brass": 100, "titanium": 115}


def sag(load, span, depth, layers, metal):
    return np.log1p(load * span**3 / (STIFFNESS[metal] * layers * depth**3)) + np.sin(3 * depth)


def blend(a, b, c, d, e):
    return a + 2 * b - c + 8 * a * b * np.exp(-2 * d) + np.sin(5 * e) * (1 + c)


def piston(**run):
    return SIX["piston"].f(np.array([[run[name] for name in "abcdefg"]]))[0]


BEAM = ds.Space(
    {
        "load": ds.Real(10, 1000, log=True),
        "span": ds.Real(1, 3),
        "depth": ds.Real(0.5, 2),
        "layers": ds.Integer(1, 6),
        "metal": ds.Categorical(list(STIFFNESS)),
    },
    constraints=[lambda run: run.span < 3 * run.depth],
)
MIXTURE = ds.Space(
    dict.fromkeys("abcde", ds.Real(0, 1)),
    constraints=[ds.Linear(dict.fromkeys("abcde", 1), low=1, high=1)],
)
HALF = ds.Space(
    dict.fromkeys("abcdefg", ds.Real(0, 1)),
    constraints=[ds.Linear({"a": 1, "b": -1, "c": 1}, high=0.5)],
)


def rejection(space, condition):
    """Random feasible runs, drawn without the library's help with constraints."""
    unit = np.random.default_rng(99).random((POOL, len(space.variables)))
    return ds.Space(space.variables).from_unit(unit).query(condition)


def cases():
    shares = np.random.default_rng(99).dirichlet([1] * 5, POOL)
    yield "a mixed, constrained beam", BEAM, sag, rejection(BEAM, "span < 3 * depth")
    yield "a mixture of five", MIXTURE, blend, pd.DataFrame(shares, columns=list("abcde"))
    yield "half of the piston", HALF, piston, rejection(HALF, "a - b + c < 0.5")


PLANS = {
    "Space.sample": lambda space, f, n, **options: space.sample(n, **options),
    "kriging_design": lambda space, f, n, **options: ds.kriging_design(n, bounds=space, **options),
    "adaptive_sample": lambda space, f, n, **options: ds.adaptive_sample(f, space, n, **options)[0],
}


def rows(name, space, f, pool):
    n, columns = 10 * len(space.variables), partial(space.to_unit, one_hot=True)
    places, truth = columns(pool[:CHECKS]), ds.evaluate(f, pool[:CHECKS], progress=False)

    def error(runs):
        model = judge(columns(runs), np.asarray(ds.evaluate(f, runs, progress=False)))
        return np.sqrt(np.mean((model.predict(places) - truth) ** 2))

    drawn = (pool[CHECKS:].sample(n, random_state=seed) for seed in range(RANDOM_SEEDS))
    plain = geometric_mean(map(error, drawn))
    for method, plan in PLANS.items():
        made = (plan(space, f, n, rng=seed, progress=False) for seed in range(SEEDS))
        share = geometric_mean(map(error, made)) / plain
        yield Row(f"{method}, {name}, {n} runs", "random feasible runs", "times its RMSE", share)


def run(records):
    with threadpool_limits(1):
        for case in cases():
            yield from rows(*case)
