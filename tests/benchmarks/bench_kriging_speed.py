"""The time of Kriging's fits and predictions on one core, beside its peers', and of a design."""

import contextlib
import os
import warnings
from functools import partial
from unittest import mock

import numpy as np
import pylibkriging
from threadpoolctl import threadpool_limits

import doesample as ds
from doesample._base.resources import available_cores
from tests.benchmarks.bench_kriging import smt_predictor
from tests.benchmarks.harness import Row, peak_bytes, seconds, speedup
from tests.benchmarks.simulators import FILTER_CURVE
from tests.benchmarks.surrogates import SIX, judge

SIZES, POINTS, MANY_POINTS = (150, 600), 20_000, 10**6
CURVE_RUNS = 100


@contextlib.contextmanager
def one_core():
    """Hold BLAS, OpenMP and the library's own kernels to one thread."""
    try:
        with mock.patch.dict(os.environ, OMP_NUM_THREADS="1"), threadpool_limits(1):
            available_cores.cache_clear()
            yield
    finally:
        available_cores.cache_clear()


def fit(X, y, **options):
    return ds.Kriging(progress=False, **options).fit(X, y)


def size_rows(n):
    """On the piston function. scikit-learn's fit is the judge's, from two starts."""
    X, points = ds.latin_hypercube(n, 7, rng=0), ds.random_uniform(POINTS, 7, rng=1)
    y, size = SIX["piston"].f(X), f"{n} x 7"
    ours, stock = partial(fit, X, y), partial(judge, X, y, quick=False)
    yield speedup(f"Kriging.fit, {size}", "scikit-learn, two starts", ours, stock, 1)
    plain = partial(fit, X, y, warp=False, smoothness=2.5)
    library = partial(pylibkriging.Kriging, y, np.asfortranarray(X), "matern5_2")
    yield speedup(f"Kriging.fit of one plain process, {size}", "libKriging", plain, library, 1)
    models = ours(), judge(X, y)
    for job, std, target in [("predict", False, 1.5), ("predict with return_std", True, 1)]:
        calls = (partial(model.predict, points, return_std=std) for model in models)
        yield speedup(f"Kriging.{job}, {POINTS:,} points, {size}", "scikit-learn", *calls, target)
    if n == SIZES[0]:
        yield speedup(f"Kriging.fit, {size}", "SMT's KRG", ours, partial(smt_predictor, X, y), 10)
        many = ds.random_uniform(MANY_POINTS, 7, rng=2)
        peak = peak_bytes(partial(models[0].predict, many)) / (8 * MANY_POINTS)
        job = f"Kriging.predict, {MANY_POINTS:,} points, {size}"
        yield Row(job, "none", "times the memory of the answer", peak, at_most=2)


def curve_rows():
    """A filter's gain at 300 frequencies, against its gain at one of them."""
    U, tests = ds.latin_hypercube(CURVE_RUNS, 5, rng=0), ds.sobol(512, 5, rng=1)
    X, Y, truth = FILTER_CURVE.in_units(U), FILTER_CURVE.f(U), FILTER_CURVE.f(tests)
    whole, one = seconds(partial(fit, X, Y)), seconds(partial(fit, X, Y[:, Y.shape[1] // 2]))
    job, detail = f"Kriging.fit of {Y.shape[1]} columns", f"{whole:.3g} s against {one:.3g} s"
    yield Row(job, "one column", "times the time", whole / one, at_most=25, detail=detail)

    points, some = FILTER_CURVE.in_units(tests), np.arange(15, Y.shape[1], 30)
    model, scale = fit(X, Y), truth.std(axis=0)
    errors = (model.predict(points) - truth) / scale
    separate = np.transpose([fit(X, Y[:, k]).predict(points) - truth[:, k] for k in some])
    ratio = np.linalg.norm(errors[:, some]) / np.linalg.norm(separate / scale[some])
    low, high = model.predict_interval(points)
    detail = (
        f"RMSE {np.sqrt(np.mean(errors**2)):.2g}, stated "
        f"{np.sqrt(np.mean(np.square(model.error_))):.2g}; "
        f"the 95% interval holds {np.mean((low <= truth) & (truth <= high)):.0%}"
    )
    yield Row(job, f"separate fits of {len(some)} of them", "times the RMSE", ratio, detail=detail)


def run(records):
    design = partial(ds.kriging_design, 100, 10, rng=0, progress=False)
    yield Row(
        "kriging_design with no theta, 100 x 10", "none", "seconds", seconds(design), at_most=10
    )
    with one_core(), warnings.catch_warnings(action="ignore", category=UserWarning):
        for n in SIZES:
            yield from size_rows(n)
        yield from curve_rows()
