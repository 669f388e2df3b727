"""The four classical methods that the paper compares with, all based on fourth moments."""

from ccs_lib.baselines.cumulants import jade
from ccs_lib.baselines.deflation import fast_ica, robust_ica
from ccs_lib.baselines.momentum import rapid_ica

__all__ = ["fast_ica", "jade", "rapid_ica", "robust_ica"]
