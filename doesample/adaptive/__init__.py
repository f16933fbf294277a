"""Adaptive sampling: let the results so far choose the next runs."""

from doesample.adaptive.loop import adaptive_sample, lipschitz_sample
from doesample.adaptive.sampler import AdaptiveSampler, LipschitzSampler

__all__ = ["AdaptiveSampler", "LipschitzSampler", "adaptive_sample", "lipschitz_sample"]
