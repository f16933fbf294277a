"""Uncertainty propagation, sensitivity analysis and the probability of failure."""

from doesample.uncertainty.failure import failure_probability
from doesample.uncertainty.indices import sensitivity
from doesample.uncertainty.propagation import propagate

__all__ = ["failure_probability", "propagate", "sensitivity"]
