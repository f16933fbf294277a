"""Seeded calls whose plans a release fixed. Only a search may come to return a better one."""

from functools import partial

import numpy as np
from scipy import stats

import doesample as ds

X = ds.random_uniform(12, 3, rng=1)
MIXED = {"rate": ds.Real(1e-3, 1, log=True), "layers": ds.Integer(1, 6), "x": ds.Real(2, 5)}
PLANS = {
    "random_uniform": partial(ds.random_uniform, 9, 3),
    "uniform_projection": partial(ds.uniform_projection, 9, 3),
    "latin_hypercube": partial(ds.latin_hypercube, 9, 3),
    "latin_hypercube, strength 2": partial(ds.latin_hypercube, 16, 3, strength=2),
    "latin_square": partial(ds.latin_square, 5),
    "orthogonal_array": partial(ds.orthogonal_array, 4, 3),
    "latinize": partial(ds.latinize, X, centered=False),
    "swap_mutation": partial(ds.swap_mutation, X),
    "sliced_latin_hypercube": partial(ds.sliced_latin_hypercube, 12, 2, slices=3),
    "nested_projection": partial(ds.nested_projection, 12, 2, cells=3),
    "correlate": partial(ds.correlate, X, 0.5 + 0.5 * np.eye(3)),
    "extend_latin, doubled": partial(ds.extend_latin, ds.latin_hypercube(6, 2, rng=0), 6),
    "stratified_sample": partial(ds.stratified_sample, [3, 4], bates=2),
    "stratified_sample, Latin": partial(ds.stratified_sample, [3, 4], latin=True),
    "jitter": partial(ds.jitter, ds.sukharev_grid([3, 3]), [3, 3]),
    "additive_recurrence": partial(ds.additive_recurrence, 9, 3),
    "halton": partial(ds.halton, 9, 4, start=5),
    "sobol": partial(ds.sobol, 9, 4, start=5),
    "rank1_lattice": partial(ds.rank1_lattice, 13, [1, 5]),
    "korobov with its multiplier": partial(ds.korobov, 13, 3, a=5),
    "integrate": lambda rng: (
        ds.integrate(lambda U: U.prod(axis=1), [(0, 2)] * 3, 16, rng=rng).estimates
    ),
    "generalized_stratified": partial(ds.generalized_stratified, 11, 3),
    "generalized_stratified, Latin": partial(ds.generalized_stratified, 11, 3, latin="exact"),
    "partially_stratified": partial(ds.partially_stratified, 9, [2, 1]),
    "farthest_point_subset": partial(ds.farthest_point_subset, X, 5),
    "Space.sample by Sobol'": partial(ds.Space(MIXED).sample, 8, plan=ds.sobol),
    "the paper's sampler": lambda rng: ds.lipschitz_sample(
        np.prod, [(0, 1), (1, 2)], 14, criterion="lipschitz", rng=rng
    )[0],
}
RANDOM = {"load": stats.norm(5, 1), "width": stats.lognorm(0.2), "count": stats.poisson(3)}
BRANCHED = {
    "kind": ds.Levels([1, 2, 4]),
    "share": ds.Real(0, 1, step=0.1),
    "extra": ds.Conditional(ds.Real(1, 2), when={"kind": [2]}),
}
# Those that release df0316a added.
ADDED = {
    "Space.sample of distributions": partial(ds.Space(RANDOM).sample, 8),
    "Space.sample with a correlation": partial(
        ds.Space(RANDOM, correlation={("load", "width"): 0.6}).sample, 8, plan=ds.sobol
    ),
    "Space.sample of distributions under a rule": partial(
        ds.Space(RANDOM, constraints=[lambda runs: runs["load"] > 5]).sample, 8, plan=ds.sobol
    ),
    "Space.sample of steps and conditions": partial(
        ds.Space(BRANCHED).sample, 9, plan=ds.latin_hypercube
    ),
    "Space.sample by a partial": partial(
        ds.Space(MIXED).sample, 9, plan=partial(ds.latin_hypercube, strength=2)
    ),
    "Space.sample by a factorial": partial(ds.Space(MIXED).sample, 8, plan=ds.full_factorial),
    "Space.sample by a user's function": partial(
        ds.Space(MIXED).sample, 8, plan=lambda n, d, rng: rng.random((n, d))
    ),
    "integrate by a Latin hypercube": lambda rng: (
        ds.integrate(
            lambda U: U.prod(axis=1), [(0, 2)] * 3, 16, plan=ds.latin_hypercube, rng=rng
        ).estimates
    ),
}


def plan(name):
    return np.asarray((PLANS | ADDED)[name](rng=7), float)
