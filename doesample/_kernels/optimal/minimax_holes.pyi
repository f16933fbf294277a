import numpy as np
from numpy.typing import NDArray

from doesample._base.checks import Array

def chase(
    sites: Array,
    probes: Array,
    levels: Array,
    states: NDArray[np.uint64],
    widths: Array,
    pull: float,
    share: float,
    visits: int,
    threads: int,
) -> None: ...
