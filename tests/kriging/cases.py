"""Runs, Spaces and fitted models of every kind, for the tests of the Kriging model."""

import functools
import warnings

import numpy as np
import pandas as pd
import scipy
from scipy import stats

import doesample as ds

CUBE = [(0, 1)] * 3
X, POINTS = ds.latin_hypercube(30, 3, rng=0), ds.sobol(128, 3, rng=1)
TIMES = np.linspace(0, 3, 40)


def wave(X):
    return np.sin(4 * X[:, 0]) + X[:, 1] ** 2


def decay(X):
    """A curve for each run."""
    return (1 + X[:, [0]]) * np.exp(-TIMES * (0.5 + X[:, [1]])) + X[:, [2]]


def relative_rmse(predicted, truth):
    return np.sqrt(np.mean((predicted - truth) ** 2)) / np.std(truth)


def runs_of(space, n, seed):
    """A Latin hypercube, without the runs that break a constraint."""
    if space.constraints:
        return space.sample(n, rng=seed, effort=0.01)
    return ds.scale(ds.latin_hypercube(n, len(space.variables), rng=seed), space)


def response(runs):
    """A smooth and positive response to any frame of runs."""
    columns = [c.cat.codes if c.dtype == "category" else c for _, c in runs.items()]
    values = np.nan_to_num(np.column_stack([c.astype(float) for c in columns]))
    return 3 + np.sin(np.arcsinh(values) @ np.linspace(0.6, 0.2, values.shape[1]))


SPACES = {
    "mixed": ds.Space(
        {
            "metal": ds.Categorical(["steel", "brass", "tin"]),
            "rate": ds.Real(1e-4, 1, log=True),
            "colour": ds.Categorical(["red", "green"]),
            "layers": ds.Integer(1, 6),
        }
    ),
    "steps": ds.Space(
        {"a": ds.Real(0, 1, step=0.1), "b": ds.Levels([1, 2, 5]), "fixed": ds.Real(2, 2)}
    ),
    "conditions": ds.Space(
        {
            "kind": ds.Categorical([True, "<b>", (1, 2)]),
            "a": ds.Conditional(ds.Real(1, 9, log=True), when={"kind": ["<b>"]}, otherwise=None),
            "b": ds.Conditional(ds.Categorical([1.5, 2.5]), when={"kind": [True]}, otherwise="-"),
            "c": ds.Real(0, 1),
        }
    ),
    "distributions": ds.Space(
        {"a": stats.norm(5, scale=2), "b": stats.lognorm(0.3), "c": stats.poisson(4)},
        correlation={("a", "b"): 0.6},
    ),
    "constraints": ds.Space(
        {name: ds.Real(0, 1) for name in "abc"},
        constraints=[
            ds.Linear({"a": 1, "b": 1}, high=1.5),
            scipy.optimize.LinearConstraint([[0, 1, 1]], ub=1.6),
        ],
    ),
}


def of_frames(space):
    return ds.Kriging(space), runs_of(space, 24, 0), response, {}, runs_of(space, 9, 1)


def named(X):
    y = pd.DataFrame({"lift": wave(X.to_numpy()), ("a", 1): X["c"] ** 3, "flat": 5.0}, X.index)
    y.iloc[4, 0] = np.nan
    return y


def frame(X):
    return pd.DataFrame(X, [f"run {k}" for k in range(len(X))], list("abc"))


def noisy(X):
    return 3 + wave(X) + np.random.default_rng(0).normal(0, 0.05, len(X))


# A name: a function of the model, its runs, the simulator, the options of `fit` and some points.
CASES = {
    "no bounds": lambda: (ds.Kriging(), X, wave, {}, POINTS[:9]),
    "pairs": lambda: (ds.Kriging(CUBE), X, lambda X: np.exp(3 * wave(X)), {}, POINTS[:9]),
    "linear trend": lambda: (ds.Kriging(np.array(CUBE), trend="linear"), X, wave, {}, POINTS[:9]),
    "noise": lambda: (ds.Kriging(CUBE, noise=True), X, noisy, {}, POINTS[:9]),
    "known noise": lambda: (ds.Kriging(CUBE), X, noisy, {"noise_std": 0.05}, POINTS[:9]),
    "curves": lambda: (ds.Kriging(CUBE, smoothness=2.5), X, decay, {}, POINTS[:9]),
    "named responses": lambda: (
        ds.Kriging(dict.fromkeys("abc", (0, 1))),
        frame(X),
        named,
        {},
        frame(POINTS[:9]),
    ),
    "frame alone": lambda: (ds.Kriging(), *of_frames(SPACES["mixed"])[1:]),
    **{name: functools.partial(of_frames, space) for name, space in SPACES.items()},
}


@functools.cache
def fitted(name):
    """The fitted model of a case, which no test may change, and some points to predict at."""
    model, runs, f, options, points = CASES[name]()
    with warnings.catch_warnings(action="ignore", category=ds.SamplingWarning):
        return model.fit(runs, f(runs), **options), points


def answers(model, points):
    """Everything that a model says about some points."""
    return [
        *model.predict(points, return_std=True),
        *model.predict_interval(points),
        model.predict_gradient(points),
        model.sample_y(points, 2, rng=0),
    ]


def assert_same_model(model, other, points):
    """Two models have the same attributes, and give the same answers to the last bit."""
    names = sorted(name for name in vars(model) if name.endswith("_"))
    assert names == sorted(name for name in vars(other) if name.endswith("_"))
    ours, theirs = ([*map(vars(m).get, names), *answers(m, points)] for m in (model, other))
    for one, another in zip(ours, theirs, strict=True):
        assert type(one) is type(another)
        np.testing.assert_array_equal(one, another)
        assert not hasattr(one, "equals") or one.equals(another)
