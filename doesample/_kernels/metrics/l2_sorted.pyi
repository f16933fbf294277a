from collections.abc import Callable

from doesample._base.checks import Array, IntArray

def ordered_term(
    kind: int,
    ordered: Array,
    ranks: IntArray,
    first: Array,
    second: Array,
    report: Callable[[int], object],
) -> tuple[float, float]: ...
def single_terms(kind: int, X: Array) -> tuple[float, float]: ...
