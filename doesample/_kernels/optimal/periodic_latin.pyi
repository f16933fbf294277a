from collections.abc import Callable

from doesample._base.checks import Array, IntArray

def search(
    ranks: IntArray,
    budget: int,
    seed: int,
    exact: bool,
    factors: Array | None,
    limits: tuple[float, float] | None,
    advance: Callable[[int], None],
) -> bool: ...
