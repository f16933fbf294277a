"""Adaptive sampling: the runs that it saves, ridges and fronts, and how honest its tolerance is.

The constants of "auto" were chosen on TUNED and TUNED_RIDGES. The other functions only report.
"""

import functools
import warnings

import numpy as np
import scipy
from threadpoolctl import threadpool_limits

import doesample as ds
from tests.benchmarks.bench_lipschitz import PEER, distance, peer_plan
from tests.benchmarks.harness import Row
from tests.benchmarks.surrogates import (
    HELD_OUT,
    SIX,
    TUNED,
    Case,
    error,
    geometric_mean,
    latin_error,
    our_error,
    relative_error,
)

SEEDS, SEEDS_OF_SIX = range(10, 15), range(10, 22)  # none of them was used in tuning
LATIN_SEEDS = 30
LATIN, RMSE = "a plain Latin hypercube", "times the RMSE"
RIDGE_RUNS = 200
TOLERANCES, MOST_RUNS = (0.2, 0.05), 100


def feature(f):
    return Case(2, f, "ridge or front")


TUNED_RIDGES = {
    "straight front": feature(lambda X: np.tanh(25 * (X[:, 0] + 0.6 * X[:, 1] - 0.75))),
    "bent ridge": feature(lambda X: np.exp(-(((X[:, 1] - 0.25 - X[:, 0] ** 2 / 2) / 0.05) ** 2))),
    "ring": feature(
        lambda X: 2 * X[:, 0] + np.exp(-((4 * distance(X, 0.5) ** 2 - 0.75**2) ** 2) / 0.2**4)
    ),
}
HELD_OUT_RIDGES = {
    "round front": feature(lambda X: np.arctan(50 * (distance(X, -0.05) - 0.7))),
    "wavy front": feature(lambda X: np.tanh(20 * (X[:, 1] - 0.5 - 0.2 * np.sin(6 * X[:, 0])))),
    "diagonal ridge": feature(lambda X: 1 / (1 + (20 * (X[:, 0] - X[:, 1] - 0.1)) ** 2)),
}


def study(case, n, seed, **options):
    bounds = [(0, 1)] * case.d
    return ds.adaptive_sample(
        lambda x: case.f(x[None])[0], bounds, n, rng=seed, progress=False, **options
    )


def budget(case):
    return min(20 * case.d, 140)


@functools.cache
def share_of_latin(name, case):
    n, seeds = budget(case), SEEDS_OF_SIX if name in SIX else SEEDS
    ours = geometric_mean(error(case, study(case, n, seed)[0]) for seed in seeds)
    return ours / latin_error(case, n, LATIN_SEEDS)


def accuracy_rows():
    """The judge's error after 20 runs an input, and at most 140."""
    shares = {name: share_of_latin(name, case) for name, case in (TUNED | HELD_OUT).items()}
    groups = [
        ("the six engineering functions", SIX, 0.6),
        (
            f"{len(TUNED) - len(SIX)} other functions used in tuning",
            TUNED.keys() - SIX.keys(),
            None,
        ),
        (f"{len(HELD_OUT)} held-out functions", HELD_OUT, 0.85),
    ]
    for label, names, limit in groups:
        found = {name: share for name, share in shares.items() if name in names}
        job, worst = f"adaptive_sample on {label}", max(found, key=found.get)
        detail = ", ".join(f"{name} {share:.2f}" for name, share in found.items())
        mean = geometric_mean(found.values())
        yield Row(job, LATIN, RMSE, mean, at_most=limit, detail=detail, data={"shares": found})
        most = 1 if names is SIX else None
        yield Row(f"{job}, the worst", LATIN, RMSE, found[worst], at_most=most, detail=worst)


def saving_row():
    """How many plain runs do as well, by the power law through n and 2n of them."""
    factors = {}
    for name, case in SIX.items():
        n = budget(case)
        doubled = latin_error(case, 2 * n, LATIN_SEEDS // 3) / latin_error(case, n, LATIN_SEEDS)
        factors[name] = (share_of_latin(name, case), doubled)
    share, doubled = map(geometric_mean, zip(*factors.values(), strict=True))
    return Row(
        "plain runs needed to match adaptive_sample on the six engineering functions",
        LATIN,
        "times the runs",
        2 ** (np.log(share) / np.log(doubled)),
        detail=f"twice as many plain runs leave {doubled:.2f} of the error",
    )


def linear_error(case, X):
    """That of the piecewise linear surrogate for which python-adaptive plans."""
    y = case.f(X)
    inside = scipy.interpolate.LinearNDInterpolator(X, y)
    nearest = scipy.interpolate.NearestNDInterpolator(X, y)
    return relative_error(case, lambda at: np.where(np.isnan(inside(at)), nearest(at), inside(at)))


def ridge_rows():
    ridges = TUNED_RIDGES | HELD_OUT_RIDGES
    ours = {name: [study(c, RIDGE_RUNS, seed)[0] for seed in SEEDS] for name, c in ridges.items()}
    theirs = {name: peer_plan(2, case.f, RIDGE_RUNS) for name, case in ridges.items()}
    for surrogate, score in [("a Gaussian process", error), ("linear interpolation", linear_error)]:
        ratios = {
            name: (geometric_mean(score(c, X) for X in ours[name]) / score(c, theirs[name])) ** 2
            for name, c in ridges.items()
        }
        job = f"adaptive_sample on {len(ridges)} ridges and fronts, {RIDGE_RUNS} runs"
        yield Row(
            f"{job}, by {surrogate}",
            PEER,
            "times the MSE",
            geometric_mean(ratios.values()),
            at_most=1 if score is error else None,
            detail=", ".join(f"{name} {ratio:.2f}" for name, ratio in ratios.items()),
            data={"ratios": ratios},
        )


def tolerance_row():
    """The true error of the library's own model, in the studies that claim their tolerance."""
    stops = []
    for case in HELD_OUT.values():
        for tolerance, seed in zip(TOLERANCES * 2, range(4), strict=True):
            with warnings.catch_warnings(record=True, action="always") as missed:
                X = study(case, MOST_RUNS, seed, tolerance=tolerance)[0]
            if not any("tolerance" in str(warning.message) for warning in missed):
                stops.append(our_error(case, X) / tolerance)
    return Row(
        f"held-out studies that reach a tolerance of {TOLERANCES[0]} or {TOLERANCES[1]}",
        "the true error",
        "share within twice the tolerance",
        float(np.mean(np.less_equal(stops, 2))),
        at_least=0.9,
        detail=f"{len(stops)} studies; the true error over the tolerance has median "
        f"{np.median(stops):.2f} and is at most {max(stops):.2f}",
        data={"stops": stops},
    )


def run(records):
    with threadpool_limits(1):  # threads only slow down matrices this small
        yield from accuracy_rows()
        yield saving_row()
        yield from ridge_rows()
        yield tolerance_row()
