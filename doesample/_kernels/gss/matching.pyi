from doesample._base.checks import Array

def latinize_strata(
    lower: Array, upper: Array, exact: bool, sweeps: int, seed: int, points: Array
) -> int: ...
