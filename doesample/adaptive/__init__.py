"""Adaptive sampling: let the results so far choose the next runs."""

from doesample.adaptive.boundary import Boundary, FailureProbability
from doesample.adaptive.loop import adaptive_sample, lipschitz_sample
from doesample.adaptive.minimum import Minimum, MinimumResult, find_minimum
from doesample.adaptive.sampler import AdaptiveSampler, LipschitzSampler

__all__ = [
    "AdaptiveSampler",
    "Boundary",
    "FailureProbability",
    "LipschitzSampler",
    "Minimum",
    "MinimumResult",
    "adaptive_sample",
    "find_minimum",
    "lipschitz_sample",
]
