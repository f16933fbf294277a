"""Generalised stratified sampling: strata for any n, Latin samples of them, and blocks."""

from doesample.gss.sampling import generalized_stratified, latin_sample, partially_stratified
from doesample.gss.strata import generalized_strata

__all__ = ["generalized_strata", "generalized_stratified", "latin_sample", "partially_stratified"]
