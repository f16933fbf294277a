import numpy as np

import doesample as ds
from tests.calls.samples import SQUARE, X, Y

TOLD = ds.AdaptiveSampler(SQUARE)
TOLD.tell(X, Y)

CALLS = {
    "Minimum": {},
    "Minimum.result": {"self": ds.Minimum(), "sampler": TOLD},
    "find_minimum": {"f": np.sum, "bounds": SQUARE, "n": 6},
    "plot.best_so_far": {"result": ds.Minimum().result(TOLD)},
}

NOT_DRIVEN = {"MinimumResult"}
