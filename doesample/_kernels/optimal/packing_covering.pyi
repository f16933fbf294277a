from collections.abc import Callable

from doesample._base.checks import Array

class Springs:
    def __init__(self, plans: int, n: int, widths: Array, covering: bool) -> None: ...
    def relax(
        self,
        sites: Array,
        lengths: Array,
        radii: Array,
        forces: Array,
        quota: int,
        threads: int,
        advance: Callable[[int], object],
    ) -> None: ...
