"""Latin hypercubes and their relatives: plans that are even in every projection."""

from doesample.projection.latin import (
    is_latin,
    latin_hypercube,
    latin_square,
    latinize,
    orthogonal_array,
    swap_mutation,
    uniform_projection,
)
from doesample.projection.variations import correlate, extend_latin, sliced_latin_hypercube

__all__ = [
    "correlate",
    "extend_latin",
    "is_latin",
    "latin_hypercube",
    "latin_square",
    "latinize",
    "orthogonal_array",
    "sliced_latin_hypercube",
    "swap_mutation",
    "uniform_projection",
]
