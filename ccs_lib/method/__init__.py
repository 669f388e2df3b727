"""The paper's method, and three additions. Read the files in this order, beside the paper.

======================== ==================================================================
File                     Holds
======================== ==================================================================
``convex.py``            The convex function (2), and its limits at α = ±1 in (4) and (5)
``divergences.py``       The convex Cauchy–Schwarz divergence: (1), (3) and (9) to (11)
``rivals.py``            The divergences that Section IV compares it with
``parzen.py``            The density estimates (12) and (13), and the bandwidth
``contrast.py``          The contrast (8) and (14), the rotation (15), and Appendix A
``problem.py``           The settings, the start and the end that the algorithms share
``gradient.py``          Algorithm 1, and the descent (7)
``descent_rules.py``     Its step length, its stop and its escape: as printed, and repaired
``pairwise_gradient.py`` Algorithm 2
``pairwise_jacobi.py``   Algorithm 3
``schedule.py``          Which pairs these two visit again, and when they stop
``amari.py``             The error that the tables print
``weights.py``           Our addition: weights against outliers, for ``robust=True``
``second_opinion.py``    Our addition: the check of each output, for ``check=True``
``progress.py``          Our addition: the dependence that is left after each step
======================== ==================================================================

The baselines share the whitening V of Section III-A and the type of a result, so those are one
folder up, in ``whitening.py`` and ``result.py``.

T is the number of samples, and M the number of sources. Public functions take arrays of samples by
channels. Inside, an array named ``channels`` or ``outputs`` has one row for each channel.

The algorithms are imported from `ccs_lib`. This front holds the parts that they are made of.

References
----------
Z. Albataineh and F. M. Salem, "Two Pairwise Iterative Schemes for High Dimensional Blind Source
Separation". Every equation, section and algorithm number in this library is theirs.
"""

from ccs_lib.method.contrast import Contrast, rotation
from ccs_lib.method.convex import convex_f_slope
from ccs_lib.method.divergences import CCS
from ccs_lib.method.parzen import FINE_RESOLUTION, SOLVER_RESOLUTION, Parzen, default_bandwidth
from ccs_lib.method.rivals import CS, ED, IK, KL, CDiv
from ccs_lib.whitening import nearest_orthogonal, whiten

__all__ = [
    "CCS",
    "CS",
    "ED",
    "FINE_RESOLUTION",
    "IK",
    "KL",
    "SOLVER_RESOLUTION",
    "CDiv",
    "Contrast",
    "Parzen",
    "convex_f_slope",
    "default_bandwidth",
    "nearest_orthogonal",
    "rotation",
    "whiten",
]
