"""The time of a Kriging fit beside its peers', and that of a Kriging design."""

from functools import partial

import doesample as ds
from tests.benchmarks.bench_kriging import smt_predictor
from tests.benchmarks.harness import Row, seconds
from tests.benchmarks.surrogates import SIX, judge


def run(records):
    X = ds.latin_hypercube(200, 8, rng=0)
    y = SIX["borehole"].f(X)
    ours = seconds(lambda: ds.Kriging(progress=False).fit(X, y))
    for peer, fit, target in [
        ("SMT's KRG", smt_predictor, 10),
        ("scikit-learn, two starts", partial(judge, quick=False), None),
    ]:
        theirs = seconds(partial(fit, X, y))
        detail = f"{ours:.3g} s against {theirs:.3g} s"
        yield Row(
            "Kriging.fit, 200 x 8", peer, "times faster", theirs / ours, target, detail=detail
        )
    design = partial(ds.kriging_design, 100, 10, rng=0, progress=False)
    yield Row(
        "kriging_design with no theta, 100 x 10", "none", "seconds", seconds(design), at_most=10
    )
