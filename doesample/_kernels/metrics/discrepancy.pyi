from collections.abc import Callable

from doesample._base.checks import Array

KINDS: tuple[str, ...]

def l2_discrepancy(X: Array, kind: int, threads: int, advance: Callable[[int], None]) -> float: ...
