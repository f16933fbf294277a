"""Grids and their fractions: plans in which each parameter takes a few levels."""

from doesample.factorial.fractions import fractional_factorial
from doesample.factorial.generators import word_length_pattern
from doesample.factorial.grids import full_factorial, sukharev_grid
from doesample.factorial.screening import aliases, fold_over, main_effects, plackett_burman

__all__ = [
    "aliases",
    "fold_over",
    "fractional_factorial",
    "full_factorial",
    "main_effects",
    "plackett_burman",
    "sukharev_grid",
    "word_length_pattern",
]
