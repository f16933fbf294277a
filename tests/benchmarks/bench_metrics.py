"""Distance metrics and L2 discrepancies, on large plans and in a user's inner loop."""

import os
import subprocess
import sys
import timeit
from functools import partial

import numpy as np
import openturns
from scipy.spatial import KDTree
from scipy.spatial.distance import directed_hausdorff, pdist
from scipy.stats import qmc

import doesample as ds
from doesample._kernels.metrics import discrepancy as all_pairs
from tests.benchmarks.harness import Row, peak_bytes, seconds, speedup

DISCREPANCIES = [
    ("centered", "CD", 20),
    ("mixture", "MD", 10),
    ("l2_star", "L2-star", 10),
    ("wraparound", "WD", 6),
]


def numpy_phi(X):
    return np.sum(pdist(X) ** -50.0) ** (1 / 50)


def tree_separation(X):
    return KDTree(X).query(X, k=2, workers=-1)[0][:, 1].min()


def pdist_separation(X):
    return pdist(X).min()


def large_plans():
    X = ds.random_uniform(10_000, 10, rng=0)
    for kind, method, target in DISCREPANCIES:
        ours = partial(ds.discrepancy, X, kind=kind)
        theirs = partial(qmc.discrepancy, X, method=method, workers=-1)
        yield speedup(f"{kind} discrepancy, 10,000 x 10", "SciPy", ours, theirs, target)

    openturns.TBB.SetThreadsNumber(os.cpu_count())
    phi_peers = {
        "pdist with NumPy": partial(numpy_phi, X),
        "OpenTURNS": partial(openturns.SpaceFillingPhiP(50).evaluate, openturns.Sample(X)),
    }
    for peer, theirs in phi_peers.items():
        yield speedup("Φ50, 10,000 x 10", peer, partial(ds.phi_q, X), theirs, 10)
    ratio = peak_bytes(partial(ds.phi_q, X)) / peak_bytes(partial(numpy_phi, X))
    yield Row("Φ50, 10,000 x 10", "pdist with NumPy", "of the peer's peak memory", ratio)
    yield speedup(
        "pairwise distances, 10,000 x 10",
        "pdist",
        partial(ds.pairwise_distances, X),
        partial(pdist, X),
    )
    yield speedup(
        "L3 distances, 2,000 x 10",
        "pdist",
        partial(ds.pairwise_distances, X[:2000], p=3),
        partial(pdist, X[:2000], "minkowski", p=3),
    )

    peers = {"KDTree": partial(tree_separation, X), "pdist": partial(pdist_separation, X)}
    peer = min(peers, key=lambda name: seconds(peers[name]))
    yield speedup("separation, 10,000 x 10", peer, partial(ds.separation, X), peers[peer], 3)
    X = ds.random_uniform(10**6, 3, rng=0)
    ours, theirs = partial(ds.separation, X, progress=False), partial(tree_separation, X)
    yield speedup("separation, 10^6 x 3", "KDTree", ours, theirs, 1)


def sorted_discrepancies():
    """The pass over all pairs is timed at 2^16 points, and its time grows with the square."""
    for d, power, target in (2, 20, 100), (3, 18, 2):
        X = ds.sobol(2**power, d, rng=0)
        for code, kind in enumerate(all_pairs.KINDS):
            if d == 3 and kind not in ("centered", "mixture"):
                continue
            ours = seconds(partial(ds.discrepancy, X, kind=kind, progress=False), budget=0.5)
            by_pairs = partial(all_pairs.l2_discrepancy, X[: 2**16], code, os.cpu_count(), None)
            theirs = seconds(by_pairs, budget=0.5) * 4 ** (power - 16)
            job, detail = (
                f"{kind} discrepancy, 2^{power} x {d}",
                f"{ours:.3g} s against {theirs:.3g} s",
            )
            peer = "our pass over all pairs, extrapolated"
            yield Row(job, peer, "times faster", theirs / ours, target, detail=detail)


def small_calls():
    X, S = ds.random_uniform(20, 2, rng=0), ds.random_uniform(5, 2, rng=1)
    jobs = {
        f"{kind} discrepancy": (
            partial(ds.discrepancy, X, kind=kind),
            partial(qmc.discrepancy, X, method=method),
            "SciPy",
        )
        for kind, method, _ in DISCREPANCIES
    }
    jobs |= {
        "pairwise distances": (partial(ds.pairwise_distances, X), partial(pdist, X), "pdist"),
        "separation": (
            partial(ds.separation, X),
            partial(qmc.geometric_discrepancy, X),
            "geometric_discrepancy",
        ),
        "Φ50": (partial(ds.phi_q, X), partial(numpy_phi, X), "pdist with NumPy"),
        "d_max": (partial(ds.d_max, X, S), partial(directed_hausdorff, X, S), "directed_hausdorff"),
    }
    for job, (*calls, peer) in jobs.items():
        # In turns, since one hold-up can outlast all the repeats of a call this short.
        turns = [[timeit.timeit(call, number=500) / 500 for call in calls] for _ in range(40)]
        ours, theirs = np.min(turns, axis=0).tolist()
        detail = f"{1e6 * ours:.1f} µs against {1e6 * theirs:.1f} µs"
        yield Row(f"{job}, 20 x 2", peer, "times faster", theirs / ours, 1, detail=detail)


def start_up(module):
    subprocess.run([sys.executable, "-c", f"import {module}"], check=True)


def run(records):
    yield from large_plans()
    yield from sorted_discrepancies()
    yield from small_calls()
    ours, theirs = partial(start_up, "doesample"), partial(start_up, "scipy.stats")
    yield speedup("start Python and import", "scipy.stats", ours, theirs, 1)
