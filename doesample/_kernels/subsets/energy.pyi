from collections.abc import Callable

from doesample._base.checks import Array, IntArray

BLOCK_ROWS: int

class Cloud:
    def __init__(self, X: Array, flags: int = 0, fine: float = 0) -> None: ...
    def sums(
        self, others: Array, threads: int, advance: Callable[[int], None], by_halves: bool = False
    ) -> Array: ...

class Exchange:
    energy: float
    def __init__(
        self, cloud: Cloud, pulls: Array, rows: IntArray, fixed: int, noise: Array
    ) -> None: ...
    def sweep(self, temperature: float, seed: int) -> None: ...
