"""Divergences and Parzen estimators, with their numba kernels."""
