"""find_minimum beside egobox's Egor, at eight runs an input, and the time to choose a run.

Egor has its default options. Its runs are kept in temporary files, since they do not change.
"""

import hashlib
import importlib.metadata
import inspect
import time
import warnings

import egobox
import numpy as np
from threadpoolctl import threadpool_limits

import doesample as ds
from tests.benchmarks.harness import Row
from tests.benchmarks.minima import MINIMA, TUNED_MINIMA, UNSEEN_MINIMA
from tests.benchmarks.surrogates import CACHE, geometric_mean

SEEDS = range(10, 13)
RUNS_PER_INPUT = 8
LEAST_REGRET = 1e-6  # a smaller one counts as this, so that no one problem decides the mean
PEER_SLACK = 1e-4  # Egor's default tolerance on a constraint, which its runs are allowed


def regret(task, Y, slack=0.0):
    """The gap from the best run within the limits to the minimum, over that of a median point.

    It is at most 1, which is also the regret of runs that all break a limit.
    """
    typical = np.median(task(ds.scale(ds.sobol(4096, len(task.bounds), rng=0), task.bounds))[:, 0])
    best = Y[(Y[:, 1:] <= np.add(task.highs, slack)).all(axis=1), 0].min(initial=np.inf)
    return float(np.clip((best - task.least) / abs(typical - task.least), LEAST_REGRET, 1))


def our_regret(name, seed):
    task = MINIMA[name]
    limits = {k: (None, high) for k, high in enumerate(task.highs, 1)} or None
    with warnings.catch_warnings(action="ignore", category=ds.SamplingWarning):
        found = ds.find_minimum(
            lambda x: task(x[None])[0],
            task.bounds,
            RUNS_PER_INPUT * len(task.bounds),
            objective=0,
            limits=limits,
            rng=seed,
            progress=False,
        )
    return regret(task, found.y)


def egor_runs(task, n, seed):
    """The first n points that Egor evaluates. It works in the unit cube."""
    d, made = len(task.bounds), []

    def f(U):
        made.extend(X := ds.scale(U.clip(0, 1), task.bounds))
        return task(X) - [0, *task.highs]

    egobox.Egor([[0.0, 1.0]] * d, n_cstr=len(task.highs)).minimize(
        f, max_iters=n - max(d + 1, 5), seed=seed
    )
    return np.array(made[:n])


def peer_regret(name, seed):
    task, version = MINIMA[name], importlib.metadata.version("egobox")
    n = RUNS_PER_INPUT * len(task.bounds)
    values = task(ds.scale(ds.halton(8, len(task.bounds)), task.bounds)).round(6).tolist()
    recipe = repr([inspect.getsource(egor_runs), version, values, task.highs, n, seed])
    kept = CACHE / f"{hashlib.sha256(recipe.encode()).hexdigest()}.npy"
    if not kept.exists():
        CACHE.mkdir(exist_ok=True)
        np.save(kept, egor_runs(task, n, seed))
    return regret(task, task(np.load(kept)), PEER_SLACK)


def regret_row(group, names, regrets, at_most=None):
    """The ratio of the geometric means of our regret and the peer's, over some problems."""
    ratios = {name: regrets[name][0] / regrets[name][1] for name in names}
    detail = f"better on {sum(ratio < 1 for ratio in ratios.values())} of {len(names)}"
    data = {name: regrets[name] for name in names}
    if len(names) < len(MINIMA) and at_most:
        detail += "; " + ", ".join(f"{n} {a:.0e} against {b:.0e}" for n, (a, b) in data.items())
    job, mean = f"find_minimum on {len(names)} {group}", geometric_mean(ratios.values())
    return Row(job, "egobox", "times the regret", mean, None, at_most, detail, data)


def choice_row(limited):
    """The processor time of a fit and a choice, after 40 plain runs and 60 chosen ones."""
    f = ds.problems.borehole

    def responses(X):
        U = ds.unscale(X, f.bounds)
        bowl = ((U - 0.4) ** 2).sum(axis=1) + np.sin(5 * U[:, 0] + 3 * U[:, 1]) / 5
        return np.column_stack([bowl, f(X), U[:, 2] * np.exp(U[:, 3])])[:, : 1 + limited]

    limits = dict([(1, (None, 40)), (2, (0.8, None))][:limited]) or None
    sampler, times = ds.AdaptiveSampler(f.bounds, goal=ds.Minimum(0, limits=limits), rng=0), []
    for m in (40, 20, 20, 18, 1, 1, 1, 1, 1):
        start = time.process_time()
        X = sampler.ask(m, progress=False)
        times.append(time.process_time() - start)
        sampler.tell(X, responses(X))
    job = f"choosing a run at 100 runs of 8 inputs, with {limited or 'no'} limited responses"
    detail = f"the median of five; at most {max(times[-5:]):.2f}"
    return Row(job, "the target", "seconds", float(np.median(times[-5:])), None, 1, detail)


def run(records):
    with threadpool_limits(1):
        regrets = {
            name: [geometric_mean([of(name, s) for s in SEEDS]) for of in (our_regret, peer_regret)]
            for name in MINIMA
        }
        yield regret_row("problems", MINIMA, regrets, 1)
        yield regret_row("tuning problems", TUNED_MINIMA, regrets, 1)
        yield regret_row("held-out problems", UNSEEN_MINIMA, regrets, 1)
        yield regret_row("free problems", [n for n in MINIMA if not MINIMA[n].highs], regrets)
        yield regret_row("problems with limits", [n for n in MINIMA if MINIMA[n].highs], regrets)
        yield from map(choice_row, (0, 2))
