from doesample._base.checks import Array, IntArray

def radical_inverses(
    bases: IntArray,
    periods: IntArray,
    start: int,
    leap: int,
    scramble: bool,
    seed: int,
    out: Array,
    threads: int,
) -> None: ...
