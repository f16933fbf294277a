"""The error of Sobol' indices beside SALib's, and of `propagate` beside QMCPy's Sobol' points."""

import numpy as np
import qmcpy
from SALib.analyze import sobol as salib_analysis
from SALib.sample import sobol as salib_sampling
from scipy import special, stats

import doesample as ds
from tests.benchmarks.harness import Row
from tests.uncertainty.test_indices import KNOWN, indices_of_a_product
from tests.uncertainty.test_propagation import LAWS, holds, responses, summary

SEEDS = range(100, 160)
A, RATES = np.array([0, 0, 3, 3, 9, 9, 9, 99, 99, 99]), np.array([0.6, 0.1, 0.3, 0.2])
# The last two played no part in the choice of the estimator.
CASES = {
    "Ishigami's function": KNOWN["Ishigami"],
    "the g-function in 6-D": KNOWN["g"],
    "the g-function in 10-D": (
        lambda U: np.prod((abs(4 * U - 2) + A) / (1 + A), axis=1),
        indices_of_a_product(1 / (3 * (1 + A) ** 2)),
    ),
    "a product of lognormals": (
        lambda U: np.exp(special.ndtri(U) @ RATES),
        indices_of_a_product(np.expm1(RATES**2)),
    ),
}


def salib_indices(f, d, n, seed):
    problem = {"num_vars": d, "names": [f"x{j}" for j in range(d)], "bounds": [[0, 1]] * d}
    X = salib_sampling.sample(problem, n, calc_second_order=False, seed=seed)
    assert len(X) == n * (d + 2)
    found = salib_analysis.analyze(problem, f(X), calc_second_order=False, num_resamples=2, seed=1)
    return np.transpose([found["S1"], found["ST"]])


def root_mean_square(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def sensitivity_rows():
    for name, (f, exact) in CASES.items():
        for n in (256, 1024, 4096):
            d = len(exact)
            tables = np.array([ds.sensitivity(f, [(0, 1)] * d, n, rng=seed) for seed in SEEDS])
            ours = root_mean_square(tables[..., :2] - exact)
            theirs = root_mean_square([salib_indices(f, d, n, seed) - exact for seed in SEEDS])
            held = np.mean(abs(tables[..., :2] - exact) <= 2 * tables[..., 2:])
            detail = f"{ours:.2g} against {theirs:.2g}; {held:.0%} within two standard errors"
            job = f"indices of {name}, {n * (d + 2):,} runs"
            yield Row(job, "SALib", "times the error", ours / theirs, at_most=1, detail=detail)


def propagation_rows():
    exact, n = np.ravel([summary(law, 0.95) for law in LAWS.values()]), 4096
    cube, seeds = [(0, 1)] * 3, range(1000, 1500)
    tables = [ds.propagate(responses, cube, n, quantiles=[0.95], rng=seed) for seed in seeds]
    held = np.mean([holds(table, exact) for table in tables], axis=0)
    detail = f"{' '.join(tables[0].index[held.argmin()])}; {held.mean():.1%} over all {len(held)}"
    job = "propagate's 95% intervals, the worst of six responses, 4,096 runs"
    yield Row(job, "the exact values", "share that hold", held.min(), at_least=0.9, detail=detail)

    def qmcpy_means(seed):
        U = qmcpy.DigitalNetB2(3, replications=8, seed=seed).gen_samples(n // 8).reshape(n, 3)
        return [values.mean() for values in responses(U).values()]

    ours = np.std([table["value"].to_numpy()[::3] for table in tables], axis=0)
    theirs = np.std([qmcpy_means(seed) for seed in seeds], axis=0)
    job, peer = "propagate's means of the six, 4,096 runs", "QMCPy's Sobol' points, 8 replications"
    yield Row(job, peer, "times the scatter", stats.gmean(ours / theirs), detail="geometric mean")


def run(records):
    yield from sensitivity_rows()
    yield from propagation_rows()
