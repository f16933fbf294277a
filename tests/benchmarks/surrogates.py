"""What a plan buys: test functions from 2 to 20 dimensions, and a judge that is not our own model.

The Kriging model and adaptive sampling may be tuned on all of these, which make up TUNED. Their
held-out functions are in held_out.py. The one-stage designs are not tuned on UNSEEN_BY_DESIGNS.
"""

import functools
import hashlib
import inspect
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy
import sklearn
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern
from threadpoolctl import threadpool_limits

import doesample as ds

CHECKS = 2048  # points at which a surrogate is compared with the truth
JITTER = 1e-8  # the judge's nugget
CACHE = Path(tempfile.gettempdir(), "doesample-judge")


class Case(NamedTuple):
    """A function of (n, d) points of the unit cube, which stands for `bounds` if there are any."""

    d: int
    f: Callable
    kind: str
    bounds: tuple | None = None

    @property
    def box(self):
        """The bounds that a user would give to a model."""
        return list(self.bounds or [(0, 1)] * self.d)

    def in_units(self, U):
        """Points of the unit cube, in the units of the function's inputs."""
        low, high = np.transpose(self.box)
        return (low + U * (high - low)).clip(low, high)


def in_box(formula, bounds, kind):
    """The case of a formula that takes one argument for each input, in its own units."""
    case = Case(len(bounds), formula, kind, tuple(map(tuple, bounds)))
    return case._replace(f=lambda U: formula(*case.in_units(U).T))


def from_problem(problem, kind="smooth", bounds=None):
    bounds = bounds or problem.bounds
    return Case(
        len(bounds), lambda X: problem(ds.scale(X, bounds)), kind, tuple(map(tuple, bounds))
    )


def among(d, active, f):
    """A function of a few of d inputs."""
    return Case(d, lambda X: f(X[:, active]), "few active")


def franke(X):
    x, y = 9 * X.T
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def camel(X):
    x, y = 4 * X[:, 0] - 2, 2 * X[:, 1] - 1
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def hartmann(rates, centres):
    """Four hollows of different depths and shapes."""

    def f(X):
        squares = (X[:, None] - np.array(centres) / 1e4) ** 2
        return -np.exp(-(squares * rates).sum(axis=2)) @ [1, 1.2, 3, 3.2]

    return Case(len(rates[0]), f, "peaked")


HARTMANN_3 = hartmann(
    [[3, 10, 30], [0.1, 10, 35]] * 2,
    [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]],
)
HARTMANN_6 = hartmann(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ],
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ],
)


def offsets(X):
    """From a point near the middle of the cube, but not at it."""
    return X - np.linspace(0.35, 0.65, X.shape[1])


def wave_on_slope(X):
    a, b, c = X.T
    return np.sin(5 * a) + 2 * b * np.exp(-2 * c) + a * c**2


def fading(X):
    """Every input matters, each less than the one before."""
    weights = 1.5 * 0.7 ** np.arange(X.shape[1])
    return np.cos(1 + 2 * X @ weights) + (X - 0.3) ** 2 @ weights


def curved_eight(X):
    """Dette and Pepelyshev's function."""
    a, b, c = X.T[:3]
    tail = np.log1p(X[:, 2:].cumsum(axis=1)[:, 1:]) @ np.arange(4, 9)
    curved = 4 * (a - 2 + 8 * b - 8 * b**2) ** 2 + (3 - 4 * b) ** 2
    return curved + 16 * np.sqrt(c + 1) * (2 * c - 1) ** 2 + tail


def robot_arm(X):
    """How far four jointed segments reach."""
    return np.abs((X[:, :4] * np.exp(2j * np.pi * X[:, 4:].cumsum(axis=1))).sum(axis=1))


def sobol_g(X):
    damping = np.array([0, 1, 4.5, 9, 99, 99])
    return ((np.abs(4 * X - 2) + damping) / (1 + damping)).prod(axis=1)


def worst_of_three(X):
    """The greatest of three loads, as when the mode of failure changes."""
    slopes = np.cos(np.outer(np.arange(1, X.shape[1] + 1), [1, 2, 4]))
    return ((X - 0.5) @ slopes).max(axis=1)


def welch(X):
    """The screening function of Welch and others."""
    x = dict(enumerate(X.T - 0.5, start=1))
    slight = {2: 0.05, 3: 0.08, 6: -0.03, 7: 0.03, 9: -0.09, 10: -0.01, 11: -0.07}
    slight |= {14: -0.04, 15: 0.06, 17: -0.01, 18: -0.03}
    strong = 5 * x[12] / (1 + x[1]) + 5 * (x[4] - x[20]) ** 2 + x[5] + 40 * x[19] ** 3 - 5 * x[19]
    return strong + 0.25 * x[13] ** 2 + sum(slope * x[k] for k, slope in slight.items())


def park(X):
    a, b, c, d = X.T
    return 2 / 3 * np.exp(a + b) - d * np.sin(c) + c


def currin(X):
    a, b = X.T
    rise = (2300 * a**3 + 1900 * a**2 + 2092 * a + 60) / (100 * a**3 + 500 * a**2 + 4 * a + 20)
    return rise * -np.expm1(-0.5 / b.clip(1e-9))


SIX = {
    "borehole": from_problem(ds.problems.borehole),
    "OTL circuit": from_problem(ds.problems.otl_circuit),
    "piston": from_problem(ds.problems.piston),
    "wing weight": from_problem(ds.problems.wing_weight),
    "Friedman": from_problem(ds.problems.friedman),
    "Ishigami": from_problem(ds.problems.ishigami),
}
SEEN_BY_DESIGNS = SIX | {
    "Branin": from_problem(ds.problems.branin),
    "Franke": Case(2, franke, "peaked"),
    "Gaussian peak": Case(4, lambda X: np.exp(-5 * (offsets(X) ** 2).sum(axis=1)), "peaked"),
    "Hartmann 6": HARTMANN_6,
    "tent": Case(5, lambda X: np.exp(-np.abs(offsets(X)) @ [2, 1.5, 1, 0.7, 0.5]), "kinked"),
    "hinge": Case(3, lambda X: (X @ [1, 0.7, -0.5] - 0.6).clip(0) + 0.3 * X[:, 2] ** 2, "kinked"),
    "3 of 12": among(12, [1, 6, 10], wave_on_slope),
    "fading": Case(15, fading, "smooth"),
    "Rosenbrock": from_problem(ds.problems.rosenbrock, bounds=[(-2, 2)] * 4),
    "Welch": Case(20, welch, "few active"),
}
UNSEEN_BY_DESIGNS = {
    "camel": Case(2, camel, "smooth"),
    "Park": Case(4, park, "smooth"),
    "Dette–Pepelyshev": Case(8, curved_eight, "smooth"),
    "robot arm": Case(8, robot_arm, "kinked"),
    "Hartmann 3": HARTMANN_3,
    "corner peak": Case(4, lambda X: (1 + X @ [0.8, 0.6, 0.4, 0.2]) ** -5, "peaked"),
    "product peak": Case(5, lambda X: (1 / (0.25 + offsets(X) ** 2)).prod(axis=1), "peaked"),
    "cone": Case(2, lambda X: np.linalg.norm(offsets(X), axis=1), "kinked"),
    "Sobol' g": Case(6, sobol_g, "kinked"),
    "worst of three": Case(7, worst_of_three, "kinked"),
    "2 of 8": among(8, [2, 5], currin),
    "4 of 10": among(
        10, [0, 3, 4, 8], lambda X: np.log1p(3 * X[:, 0] * X[:, 1]) + franke(X[:, 2:] / 2)
    ),
}


def goldstein_price(x, y):
    first = 19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2
    second = 18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2
    return (1 + (x + y + 1) ** 2 * first) * (30 + (2 * x - 3 * y) ** 2 * second)


def plume(downwind, crosswind, stack, wind, emission):
    """The concentration at ground level under a Gaussian plume."""
    wide, tall = 0.16 * downwind / np.sqrt(1 + 1e-4 * downwind), 0.12 * downwind
    offsets = (crosswind / wide) ** 2 + (stack / tall) ** 2
    return emission / (np.pi * wind * wide * tall) * np.exp(-offsets / 2)


def call_price(spot, strike, years, rate, volatility):
    """The Black-Scholes price of a European call."""
    spread = volatility * np.sqrt(years)
    upper = (np.log(spot / strike) + rate * years) / spread + spread / 2
    return spot * scipy.special.ndtr(upper) - strike * np.exp(-rate * years) * scipy.special.ndtr(
        upper - spread
    )


def styblinski_tang(*x):
    return sum(t**4 - 16 * t**2 + 5 * t for t in x) / 2


PLUME = [(300, 2000), (-200, 200), (20, 80), (2, 10), (50, 150)]
CALL = [(70, 130), (80, 120), (0.05, 2), (0, 0.08), (0.1, 0.5)]
FOR_THE_MODEL_ONLY = {
    "Goldstein–Price": in_box(goldstein_price, [(-2, 2)] * 2, "decades"),
    "plume": in_box(plume, PLUME, "ridge"),
    "call price": in_box(call_price, CALL, "smooth"),
    "Styblinski–Tang": in_box(styblinski_tang, [(-5, 5)] * 3, "smooth"),
}
TUNED = SEEN_BY_DESIGNS | UNSEEN_BY_DESIGNS | FOR_THE_MODEL_ONLY


def descend(objective, start, bounds):
    """L-BFGS-B as scikit-learn runs it, but with a short first step.

    A full one often lands on the bounds, where the fit is white noise whatever the plan was.
    """
    size = max(np.abs(objective(start)[1]).max(), 1.0)
    found = scipy.optimize.minimize(
        lambda theta: tuple(part / size for part in objective(theta)),
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"ftol": 1e-6, "maxfun": 150},
    )
    return found.x, found.fun * size


def better_of_two(objective, start, bounds):
    """Descents from short and from long lengths. One alone may write off an input that matters."""
    longer = start + np.log([100] + [4] * (len(start) - 1))
    return min((descend(objective, at, bounds) for at in (start, longer)), key=lambda end: end[1])


def quick_objective(X, y):
    """scikit-learn's own objective for the judge and its gradient, in a quarter of the time."""
    z, centred, n = (y - y.mean()) / y.std(), X - X.mean(axis=0), len(y)

    def objective(logs):
        S = centred * (5**0.5 * np.exp(-logs[1:]))
        s = scipy.spatial.distance.cdist(S, S)
        fall = np.exp(logs[0] - s)
        K = (1 + s + s * s / 3) * fall
        factor, failed = scipy.linalg.lapack.dpotrf(K + JITTER * np.eye(n), lower=True)
        if failed:
            return np.inf, np.zeros(len(logs))
        solved = scipy.linalg.lapack.dpotrs(factor, z, lower=True)[0]
        half = scipy.linalg.lapack.dpotri(factor, lower=True)[0]
        G = half + np.tril(half, -1).T - np.outer(solved, solved)
        steep = G * (1 + s) * fall
        np.fill_diagonal(steep, 0)
        of_lengths = (steep.sum(axis=1) @ S**2 - (S * (steep @ S)).sum(axis=0)) / 3
        cost = (z @ solved + n * np.log(2 * np.pi)) / 2 + np.log(factor.diagonal()).sum()
        return cost, np.append(np.vdot(G, K) / 2, of_lengths)

    return objective


def judge(X, y, quick=True):
    """scikit-learn's Matérn 5/2 process with a length for each input, fitted to some runs."""

    def optimizer(objective, start, bounds):
        return better_of_two(quick_objective(X, y) if quick else objective, start, bounds)

    lengths = np.full(X.shape[1], 0.3 * X.shape[1] ** 0.5)
    kernel = ConstantKernel(1, (1e-3, 1e5)) * Matern(lengths, (1e-2, 1e3), nu=2.5)
    model = GaussianProcessRegressor(kernel, alpha=JITTER, normalize_y=True, optimizer=optimizer)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return model.fit(X, y)


@functools.cache
def checks(case):
    """Points spread over the cube, and the truth there."""
    places = ds.sobol(CHECKS, case.d, rng=99)
    return places, case.f(places)


def relative_error(case, predict):
    """The RMSE of some predictions, over the deviation of the function."""
    places, truth = checks(case)
    return float(np.sqrt(np.mean((np.ravel(predict(places)) - truth) ** 2)) / truth.std())


def verdict(case, X, recipe, predictor):
    """The relative error of `predictor(X, y)`, whose source and version are the `recipe`.

    Fits are slow, so each verdict is kept in a temporary file, under a hash of all that decides it.
    """
    y = case.f(X)
    data = b"".join(array.tobytes() for array in (X, y, *checks(case)))
    kept = CACHE / hashlib.sha256(recipe.encode() + data).hexdigest()
    if kept.exists() and (text := kept.read_text()):
        return float(text)
    with threadpool_limits(1):
        found = relative_error(case, predictor(X, y))
    CACHE.mkdir(exist_ok=True)
    kept.write_text(repr(found))
    return found


def source_of(*functions):
    return "".join(map(inspect.getsource, (*functions, relative_error)))


def error(case, X):
    """The judge's relative error after the runs X."""
    recipe = source_of(descend, better_of_two, quick_objective, judge) + sklearn.__version__
    return verdict(case, X, recipe, lambda X, y: judge(X, y).predict)


def our_error(case, X):
    """The relative error of our own model after the runs X, fitted in the function's own units."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model = ds.Kriging(case.box, progress=False).fit(case.in_units(X), case.f(X))
    return relative_error(case, lambda U: model.predict(case.in_units(U)))


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(list(values)))))


def latin_error(case, n, seeds):
    """The baseline: the typical error after a plain Latin hypercube of n runs."""
    plans = (ds.latin_hypercube(n, case.d, rng=seed) for seed in range(seeds))
    return geometric_mean(error(case, X) for X in plans)
