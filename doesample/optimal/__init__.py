"""Plans that are searched for: the best Latin hypercubes, and designs free of any grid."""

from doesample.optimal.criteria import best_of
from doesample.optimal.discrepancy import discrepancy_design
from doesample.optimal.free import centroidal_design, maximin_design, minimax_design
from doesample.optimal.kriging import kriging_design
from doesample.optimal.latin import optimal_latin_hypercube

__all__ = [
    "best_of",
    "centroidal_design",
    "discrepancy_design",
    "kriging_design",
    "maximin_design",
    "minimax_design",
    "optimal_latin_hypercube",
]
