"""Design spaces with named, mixed, log-scaled and constrained variables."""

from doesample.space.study import Space

__all__ = ["Space"]
