import numpy as np

import doesample as ds
from tests.calls.samples import SQUARE, X, Y, alike

GOAL, SAMPLER = ds.Boundary((None, float(np.median(Y)))), ds.AdaptiveSampler(SQUARE)
SAMPLER.tell(X, Y)

CALLS = {
    "failure_probability": {
        "f": np.sum,
        "bounds": SQUARE,
        "n": 4,
        "limits": (None, 1),
        "tolerance": None,
        "initial": 4,
    },
    "Boundary": {"limits": (None, 1)},
    "Boundary.result": {"self": GOAL, "sampler": SAMPLER},
    **alike("plot.limit_state plot.failure_history", {"result": GOAL.result(SAMPLER)}),
}

NOT_DRIVEN = {"FailureProbability"}
