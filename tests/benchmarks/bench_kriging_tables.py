"""The Kriging model on measured tables, beside an earlier release's and scikit-learn's."""

import itertools
import warnings

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

import doesample as ds
from tests.benchmarks.bench_kriging import EARLIER, RMSE, WORST_RATIO
from tests.benchmarks.fits import SPLITS, TABLES, baseline, table_study
from tests.benchmarks.harness import Row


def ours(study, noise):
    """The error, the coverage of the 95% interval, and the stated error."""
    model = ds.Kriging(noise=noise, progress=False).fit(study.X, study.y)
    mean, (low, high) = model.predict(study.X_test), model.predict_interval(study.X_test)
    # The interval is for the response itself, and the rows to predict are noisy measurements.
    below, above = np.hypot([mean - low, high - mean], 1.96 * model.noise_)
    return study.error(mean), study.coverage(mean - below, mean + above), model.error_


def theirs(study):
    """The error and the coverage of a Matérn 5/2 process with a fitted noise level."""
    kernel = ConstantKernel() * Matern(np.full(study.X.shape[1], 0.5), (1e-2, 1e3), nu=2.5)
    process = GaussianProcessRegressor(kernel + WhiteKernel(0.1), normalize_y=True)
    model = make_pipeline(MinMaxScaler(), process).fit(study.X, study.y)
    mean, std = model.predict(study.X_test, return_std=True)
    return study.error(mean), study.coverage(mean - 1.96 * std, mean + 1.96 * std)


def run(tables):
    for name, noise in itertools.product(TABLES if tables else (), (False, True)):
        studies = [table_study(tables, name, seed) for seed in range(SPLITS)]
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            error, held, stated = np.mean([ours(study, noise) for study in studies], axis=0)
            peer = np.mean([theirs(study) for study in studies], axis=0) if noise else None
        earlier = np.mean(
            [baseline(f"{name}, {k}, noise={noise}", study) for k, study in enumerate(studies)], 0
        )
        job = f"Kriging(noise={noise}), {name}.csv"
        detail = f"RMSE {error:.2g}, stated {stated:.2g}; the interval holds {held:.0f}%, against "
        yield Row(
            job, EARLIER, RMSE, error / earlier[0], None, WORST_RATIO, f"{detail}{earlier[1]:.0f}%"
        )
        if noise:
            yield Row(job, "scikit-learn", RMSE, error / peer[0], detail=f"{detail}{peer[1]:.0f}%")
