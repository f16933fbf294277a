"""The kernels of doesample.kriging."""
