"""Responses to uncertain inputs, on which the intervals through a Kriging model are checked.

The constants of the model's function draws may be tuned on TUNED, and never on UNSEEN.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

import doesample as ds

QUANTILES = [0.05, 0.5, 0.99]
FAILURE_PROBABILITY = 1e-3


class Study(NamedTuple):
    """A formula with an argument for each input, their distributions, and a number of runs."""

    formula: Callable
    inputs: list
    runs: int
    kind: str
    noise: float = 0.0  # in standard deviations of the response

    @property
    def space(self):
        return ds.Space({f"x{j + 1}": law for j, law in enumerate(self.inputs)})

    def f(self, runs):
        return self.formula(*runs.to_numpy().T)

    def model(self, seed):
        """A model of a Latin hypercube for an odd seed, and of Sobol' points for an even one."""
        rng, space = np.random.default_rng(seed), self.space
        plan = ds.latin_hypercube if seed % 2 else ds.sobol
        with warnings.catch_warnings(action="ignore", category=ds.SamplingWarning):
            X = space.from_unit(plan(self.runs, len(self.inputs), rng=rng))
            y = self.f(X)
            y = y + self.noise * y.std() * rng.normal(size=len(y))
            return ds.Kriging(space, noise=self.noise > 0, progress=False).fit(X, y)

    def truth(self, n=2**18):
        """The limit that is exceeded with FAILURE_PROBABILITY, and the rows of `propagate`."""
        y = self.f(self.space.from_unit(ds.sobol(n, len(self.inputs), rng=0)))
        limit = np.quantile(y, 1 - FAILURE_PROBABILITY)
        return limit, np.array([y.mean(), y.std(), *np.quantile(y, QUANTILES), np.mean(y > limit)])


def normals(means, relative_std):
    return [stats.norm(mean, relative_std * mean) for mean in means]


def uniforms(bounds):
    return [ds.Real(low, high) for low, high in bounds]


def of_problem(problem, runs, kind="smooth", noise=0.0):
    def formula(*columns):
        return problem(np.column_stack(columns))

    return Study(formula, uniforms(problem.bounds), runs, kind, noise)


def filter_gains(parts, kilohertz):
    """The gain of two Sallen-Key low-pass stages, with resistors in kΩ and capacitors in nF."""
    s, gain = 2e-3j * np.pi * np.reshape(kilohertz, (-1, 1)), 1
    for r1, r2, c1, c2 in (parts[:4], parts[4:]):
        gain = gain / abs(1 + s * c2 * (r1 + r2) + s**2 * r1 * r2 * c1 * c2)
    return gain


def filter_ripple(*parts):
    """The highest less the lowest gain in the pass band, in decibels."""
    return np.ptp(20 * np.log10(filter_gains(parts, np.linspace(0.02, 0.95, 16))), axis=0)


# A Chebyshev filter with 0.5 dB of ripple up to 1 kHz. Resistors scatter by 1%, capacitors by 2%.
FILTER_PARTS = [
    *normals([10, 10], 0.01),
    *normals([37.6, 18.9], 0.02),
    *normals([10, 10], 0.01),
    *normals([90.8, 2.62], 0.02),
]


def four_branches(a, b):
    curved = 3 + 0.1 * (a - b) ** 2 - abs(a + b) / np.sqrt(2)
    return -np.minimum(curved, 7 / np.sqrt(2) - abs(a - b))


def g_function(*columns):
    factors = [(abs(4 * x - 2) + a) / (1 + a) for x, a in zip(columns, [0, 1, 4, 9], strict=True)]
    return np.prod(factors, axis=0)


def oscillator(mass, c1, c2, force, duration, yielding):
    """The peak displacement under a rectangular pulse, less three times that at yield."""
    omega = np.sqrt((c1 + c2) / mass)
    return abs(2 * force / (c1 + c2) * np.sin(omega * duration / 2)) - 3 * yielding


def frame_collapse(m1, m2, m3, wind, weight):
    """The highest ratio of load to capacity among three mechanisms of a portal frame."""
    sway, beam = 5 * wind / (2 * m1 + 2 * m2), 5 * weight / (2 * m2 + 2 * m3)
    return np.max([sway, beam, 5 * (wind + weight) / (2 * m1 + 4 * m2 + 2.5 * m3)], axis=0)


def short_column(width, depth, strength, moment, force):
    area = width * depth
    return 4 * moment / (area * depth * strength) + (force / (area * strength)) ** 2


def lognormals(*pairs):
    return [stats.lognorm(sigma, scale=median) for median, sigma in pairs]


NORMAL, UNIT = stats.norm(), ds.Real(0, 1)
TUNED = {
    "filter ripple": Study(filter_ripple, FILTER_PARTS, 80, "kinked"),
    "four branches": Study(four_branches, [NORMAL] * 2, 50, "kinked"),
    "g-function": Study(g_function, [UNIT] * 4, 60, "kinked"),
    "largest of four": Study(
        lambda a, b, c, d: np.max([a, 0.8 * b, 0.5 * c + 0.5, 0.3 * d], axis=0),
        [NORMAL] * 4,
        40,
        "kinked",
    ),
    "two reaction paths": Study(
        lambda a, b, c, d: np.exp(1.2 * a - 0.4 * b) + 0.3 * np.exp(0.8 * c + 0.5 * d + 0.6 * a),
        [NORMAL] * 4,
        25,
        "smooth",
    ),
    "Ishigami": of_problem(ds.problems.ishigami, 60),
    "borehole": of_problem(ds.problems.borehole, 40),
    "noisy Friedman": of_problem(ds.problems.friedman, 70, noise=0.1),
}
UNSEEN = {
    "filter's worst gain": Study(
        lambda *parts: abs(filter_gains(parts, [0.4, 0.7, 0.9, 1]) - 1.03).max(axis=0),
        FILTER_PARTS,
        80,
        "kinked",
    ),
    "frame collapse": Study(
        frame_collapse, lognormals(*[(135, 0.1)] * 3, (50, 0.3), (45, 0.3)), 50, "kinked"
    ),
    "misalignment": Study(
        lambda a, b, c, d: np.hypot(a - 0.5 * b + 0.3, 0.7 * c + 0.4 * d),
        [NORMAL] * 4,
        50,
        "kinked",
    ),
    "stop and spring": Study(
        lambda force, gap, k: np.minimum(force / k, gap) + 0.2 * (force / k - gap).clip(0),
        [stats.gumbel_r(1, 0.25), ds.Real(1, 1.4), stats.norm(1, 0.08)],
        30,
        "kinked",
    ),
    "oscillator": Study(
        oscillator,
        [
            *normals([1], 0.05),
            *normals([1, 0.1], 0.1),
            *normals([1, 1], 0.15),
            *normals([0.5], 0.1),
        ],
        40,
        "smooth",
    ),
    "short column": Study(
        short_column,
        [*normals([8, 22], 0.03), *lognormals((5, 0.1)), *normals([2000, 500], 0.2)],
        30,
        "smooth",
    ),
    "damped wave": Study(
        lambda a, b, c: np.exp(-2 * a * b) * np.cos(7 * a + 2 * c) + 0.5 * c**2,
        [UNIT, stats.beta(2, 3), UNIT],
        35,
        "smooth",
    ),
    "noisy Branin": of_problem(ds.problems.branin, 50, noise=0.1),
}
