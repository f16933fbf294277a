"""Lovison and Rigoni's local Lipschitz constants, and their rule for choosing runs."""

from doesample.lipschitz.constants import lipschitz_constants

__all__ = ["lipschitz_constants"]
