"""Space-filling subsets of a set of points, and new points for its gaps."""

from doesample.subsets.gaps import fill_gaps
from doesample.subsets.minimax import minimax_subset
from doesample.subsets.representative import energy_distance, representative_subset, split_rows
from doesample.subsets.search import exchange_subset, greedy_subset
from doesample.subsets.spread import farthest_point_subset, kennard_stone, psa_subset

__all__ = [
    "energy_distance",
    "exchange_subset",
    "farthest_point_subset",
    "fill_gaps",
    "greedy_subset",
    "kennard_stone",
    "minimax_subset",
    "psa_subset",
    "representative_subset",
    "split_rows",
]
