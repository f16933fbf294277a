from doesample._base.checks import Array, IntArray

class Cover:
    work: int
    def __init__(
        self, starts: IntArray, options: IntArray, distances: Array, n: int, radius: float
    ) -> None: ...
    def search(
        self, centres: IntArray, fixed: int, weights: IntArray, budget: int, seed: int
    ) -> bool: ...
