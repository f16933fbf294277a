from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from doesample._base.checks import IntArray

class PairSwaps:
    def __init__(
        self,
        table: NDArray[np.int32],
        counts: NDArray[np.int32],
        due: NDArray[np.int32],
        owners: IntArray,
        digits: IntArray,
        seen: NDArray[np.int32],
    ) -> None: ...
    def faults(self) -> tuple[int, int]: ...
    def anneal(
        self,
        steps: int,
        missing_cost: int,
        hot: float,
        cold: float,
        ideal: tuple[int, int],
        seed: int,
        advance: Callable[[int], None],
    ) -> None: ...
