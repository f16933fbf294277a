"""The Kriging model: its error beside scikit-learn's and SMT's, and how honest its claims are.

All are fitted to the same plain Latin hypercubes of 10 runs for each input.
"""

import warnings

import numpy as np
import smt
from smt.surrogate_models import KRG
from threadpoolctl import threadpool_limits

import doesample as ds
from tests.benchmarks.harness import Row
from tests.benchmarks.surrogates import (
    HELD_OUT,
    TUNED,
    checks,
    error,
    geometric_mean,
    source_of,
    verdict,
)

SEEDS = 12
SMT_DIMENSIONS = 8  # above this its fits take too long
PEERS = "the better of scikit-learn and SMT"


def smt_predictor(X, y):
    model = KRG(print_global=False)
    model.set_training_values(X, y)
    with warnings.catch_warnings(action="ignore"):
        model.train()
    return model.predict_values


def plans(case, count):
    return [ds.latin_hypercube(10 * case.d, case.d, rng=seed) for seed in range(count)]


def peer_ratios(case, ours):
    """Our typical error over each peer's, on the plans that it can afford, and their number."""
    shared = plans(case, SEEDS)
    errors = {"scikit-learn": [error(case, X) for X in shared]}
    if case.d <= SMT_DIMENSIONS:
        recipe, count = source_of(smt_predictor) + smt.__version__, 6 if case.d <= 4 else 4
        errors["SMT"] = [verdict(case, X, recipe, smt_predictor) for X in shared[:count]]
    return {
        peer: (geometric_mean(ours[: len(theirs)] / theirs), len(theirs))
        for peer, theirs in errors.items()
    }


def our_results(case, X):
    """The relative error, the leave-one-out error, and how often the 95% interval holds."""
    places, truth = checks(case)
    with threadpool_limits(1):
        model = ds.Kriging([(0, 1)] * case.d, progress=False).fit(X, case.f(X))
        mean, deviation = model.predict(places, return_std=True)
    relative = np.sqrt(np.mean((mean - truth) ** 2)) / truth.std()
    return relative, model.loo_error_, np.mean(np.abs(mean - truth) < 1.96 * deviation)


def group_rows(group, cases):
    ratios, results = {}, {}
    for name, case in cases.items():
        results[name] = np.array([our_results(case, X) for X in plans(case, SEEDS)])
        peers = peer_ratios(case, results[name][:, 0])
        ratios[name] = max(ratio for ratio, _ in peers.values())
        detail = ", ".join(f"{who} {ratio:.2f} ({k} plans)" for who, (ratio, k) in peers.items())
        yield Row(
            f"Kriging, {name}", PEERS, "times its RMSE", ratios[name], at_most=1, detail=detail
        )
    job = f"Kriging, {len(cases)} {group} functions"
    yield Row(job, PEERS, "times its RMSE", geometric_mean(ratios.values()), at_most=1)
    held = {name: 100 * float(rows[:, 2].mean()) for name, rows in results.items()}
    least = min(held, key=held.get)
    detail = f"least: {held[least]:.0f}% on {least}"
    yield Row(
        job,
        "none",
        "% inside the 95% interval",
        float(np.mean([*held.values()])),
        detail=detail,
        data=held,
    )
    actual, claimed, _ = np.vstack([*results.values()]).T
    detail = f"the true error is typically {geometric_mean(actual / claimed):.2f} times it"
    within = 100 * float(np.mean(actual < 2 * claimed))
    yield Row(job, "none", "% of fits within twice loo_error_", within, detail=detail)


def run(records):
    yield from group_rows("tuning", TUNED)
    yield from group_rows("held-out", HELD_OUT)
