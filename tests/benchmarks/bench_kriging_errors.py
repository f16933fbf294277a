"""Whether Kriging's stated error is true, on runs as people have them.

A fit is honest if `error_` is within a factor of two of the true error, or if the fit warns. A
warning on every fit would pass that test, so each row also gives the two percentages separately.
"""

import warnings

import numpy as np
import pandas as pd

import doesample as ds
from tests.benchmarks.arrangements import ARRANGEMENTS, TRAPS, results
from tests.benchmarks.fits import CASES, case_study
from tests.benchmarks.harness import Row, on_all_cores
from tests.benchmarks.held_out import HELD_OUT
from tests.benchmarks.simulators import SIMULATORS
from tests.benchmarks.surrogates import checks

SEEDS, TRAP_SEEDS = 2, 10
MOST_INPUTS = 7  # with more, a grid has many more runs than the other arrangements
HONEST = "% within a factor of 2, or warned"


def measure(arrangement, name, seed):
    """The true and the stated errors of one fit. A trap has its own function, and no `name`."""
    if name is None:
        case, (U, y, options) = TRAPS[arrangement][0], TRAPS[arrangement][1](seed)
    else:
        case, (U, y, options) = CASES[name], results(arrangement, CASES[name], seed)
    study = case_study(case, U, y)
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = ds.Kriging(study.bounds, progress=False, **options).fit(study.X, study.y)
        stated, leave_one_out = model.error_, model.loo_error_
    true = study.error(model.predict(study.X_test))
    return {
        "arrangement": arrangement,
        "true": true,
        "ratio": true / max(stated, 1e-300),
        "loo ratio": true / max(leave_one_out, 1e-300),
        "coverage": study.coverage(*model.predict_interval(study.X_test)),
        "warned": any(issubclass(warning.category, UserWarning) for warning in caught),
    }


def honesty_row(job, fits):
    close, warned = fits["ratio"].between(0.5, 2), fits["warned"]
    detail = (
        f"{len(fits)} fits: {close.mean():.0%} within, {warned.mean():.0%} warned, "
        f"{np.mean((fits['ratio'] > 2) & ~warned):.0%} too low in silence; true over stated has "
        f"median {fits['ratio'].median():.2g}, and {fits['loo ratio'].median():.2g} for "
        f"loo_error_; median RMSE {fits['true'].median():.2g}; "
        f"the 95% interval holds {fits['coverage'].mean():.0f}%"
    )
    return Row(job, "the true error", HONEST, 100 * np.mean(close | warned), 90, detail=detail)


def run(records):
    for case in SIMULATORS.values():
        checks(case)  # The processes inherit the slow test sets.
    groups = {"simulators": SIMULATORS, "held-out functions": HELD_OUT}
    for group, cases in groups.items():
        names = [name for name, case in cases.items() if case.d <= MOST_INPUTS]
        tasks = [(a, name, seed) for a in ARRANGEMENTS for name in names for seed in range(SEEDS)]
        fits = pd.DataFrame(on_all_cores(measure, tasks))
        job = f"error_ on {len(names)} {group}"
        if cases is HELD_OUT:
            for arrangement, some in fits.groupby("arrangement", sort=False):
                yield honesty_row(f"{job}, {arrangement}", some)
        yield honesty_row(f"{job}, all arrangements", fits)
    tasks = [(trap, None, seed) for trap in TRAPS for seed in range(TRAP_SEEDS)]
    for trap, fits in pd.DataFrame(on_all_cores(measure, tasks)).groupby("arrangement", sort=False):
        yield honesty_row(f"error_ on {trap} (used in tuning)", fits)
        if "rounded copy" in trap:  # Here an honest error is not enough: it must stay small.
            yield Row(
                f"Kriging on {trap}", "none", "median RMSE", fits["true"].median(), None, 0.02
            )
