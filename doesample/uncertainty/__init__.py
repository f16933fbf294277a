"""Uncertainty propagation and sensitivity analysis."""

from doesample.uncertainty.indices import sensitivity
from doesample.uncertainty.propagation import propagate

__all__ = ["propagate", "sensitivity"]
