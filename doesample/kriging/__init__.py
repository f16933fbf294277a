"""The one Kriging model, and the Gaussian-process algebra that plans and samplers share."""

from doesample.kriging.model import Kriging

__all__ = ["Kriging"]
