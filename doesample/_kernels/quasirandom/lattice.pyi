from doesample._base.checks import IntArray

def squared_separations(
    n: int, d: int, multipliers: IntArray, enough: int, out: IntArray, threads: int
) -> None: ...
def squared_stripe_counts(
    n: int, d: int, multipliers: IntArray, enough: int, out: IntArray
) -> None: ...
