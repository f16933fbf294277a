"""Measures of how well a plan fills its space."""

from doesample.metrics.boxes import WorstBox, discrepancy_bounds, worst_box
from doesample.metrics.covering import covering_bounds, enclosing_strata, sukharev_bound
from doesample.metrics.discrepancy import discrepancy, expected_discrepancy
from doesample.metrics.distance import (
    compare_plans,
    d_max,
    max_projection,
    morris_mitchell,
    pairwise_distances,
    phi_q,
    separation,
)
from doesample.metrics.radius import CoveringBudgetError, covering_radius, largest_gap
from doesample.metrics.scorecard import scorecard

__all__ = [
    "CoveringBudgetError",
    "WorstBox",
    "compare_plans",
    "covering_bounds",
    "covering_radius",
    "d_max",
    "discrepancy",
    "discrepancy_bounds",
    "enclosing_strata",
    "expected_discrepancy",
    "largest_gap",
    "max_projection",
    "morris_mitchell",
    "pairwise_distances",
    "phi_q",
    "scorecard",
    "separation",
    "sukharev_bound",
    "worst_box",
]
