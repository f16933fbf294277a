"""Adaptive sampling: let the results so far choose the next runs."""

from doesample.adaptive.sampler import (
    AdaptiveSampler,
    LipschitzSampler,
    adaptive_sample,
    lipschitz_sample,
)

__all__ = ["AdaptiveSampler", "LipschitzSampler", "adaptive_sample", "lipschitz_sample"]
