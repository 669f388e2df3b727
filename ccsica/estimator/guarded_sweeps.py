"""Stage 2 of `CCSICA`: pairwise CCS sweeps, in which the likelihood must agree to each rotation.

CCS searches all angles, and so frees pairs that the start left mixed. But it misjudges discrete
sources, so it only proposes.
"""

import math
from collections.abc import Callable

import numpy as np

from ccs_lib.checks import Floats
from ccs_lib.kernels.pairs import transform_pair
from ccs_lib.kernels.threads import Map, for_each_pair, in_turn
from ccs_lib.method.contrast import rotation
from ccs_lib.method.divergences import CCS
from ccs_lib.method.pairwise_gradient import PairSolution, descend_pair
from ccs_lib.method.pairwise_jacobi import ANGLES, lowest_point
from ccs_lib.method.parzen import Parzen, default_bandwidth
from ccs_lib.method.problem import Objective
from ccs_lib.method.schedule import Schedule, is_flat
from ccsica.estimator.dependence import chi_squared

_STAY = PairSolution(np.eye(2), 0.0, 0.0)

# A rough sweep has only to bring each pair within reach of the refinement, which a thousand
# samples and every other angle do. A rotation under 0.1 rad is within that reach already.
_SEARCHED_SAMPLES, _ROUGH_ANGLES, _ROUGH_ANGLE = 1000, ANGLES[1::2], 0.1
_SCREENED_SAMPLES = 500  # with fewer, the test of independence misses mixed pairs
_CHANCE = 1.4  # a χ² of 25 degrees exceeds this multiple of its mean one time in eleven
_SLIGHT = 0.005  # per sample; less dependence than this is never a mixed pair

# CCS can miss discrete or mostly zero sources, so the likelihood is offered these rotations too.
_FIXED = [PairSolution(rotation(a), a, 0.0) for a in (-math.pi / 8, math.pi / 8, math.pi / 4)]

# The paper's algorithms, and their released names.
SOLVERS = {"algorithm-2": 2, "algorithm-3": 3, "gradient": 2, "jacobi": 3}


def guarded_sweeps(
    channels: Floats,
    W: Floats,
    alpha: float,
    solver: str,
    rough: bool,
    max_sweeps: int,
    spread: Map = in_turn,
    report: Callable[[], object] = lambda: None,
) -> tuple[Floats, int, bool]:
    """Stage 2: sweep over pairs, and take CCS's rotation if it also raises the likelihood.

    Parameters
    ----------
    channels : ndarray of shape (M, T)
        Whitened data.
    W : ndarray of shape (M, M)
        The start.
    alpha : float
        The convexity parameter.
    solver : {"algorithm-3", "algorithm-2"}
        How a pair is solved. "jacobi" and "gradient" are other names for these.
    rough : bool
        Whether to skip pairs that look independent and rotations that are small, and to search
        coarsely on the first 1000 samples, which must then be typical of all.
    max_sweeps : int
        The limit on sweeps.
    spread, report : callable, optional
        A `map` that may use threads, and a function to call after each sweep.

    Returns
    -------
    W : ndarray of shape (M, M)
        The unmixing.
    sweeps : int
        How many were made.
    settled : bool
        Whether they ended by themselves.

    Examples
    --------
    >>> sources = np.random.default_rng(0).uniform(-(3**0.5), 3**0.5, (2, 1000))
    >>> start = np.array([[0.8, -0.6], [0.6, 0.8]])
    >>> W = guarded_sweeps(sources, start, -1.0, "algorithm-3", True, 5)[0]
    >>> np.abs(W).max(axis=1).round(1)
    array([1., 1.])
    """
    # Without a refinement, sweeps go on until rotations are well within their standard error.
    least_angle = _ROUGH_ANGLE if rough else 0.5 / math.sqrt(channels.shape[1])
    solve = _pair_solver(channels.shape[1], alpha, solver, rough, least_angle)
    outputs, W, schedule = W @ channels, W.copy(), Schedule(len(W), least_angle)

    def visit(i: int, j: int) -> None:
        if schedule.due[i, j]:
            best = solve(outputs.take([i, j], axis=0))
            if best.angle:
                transform_pair(W, i, j, best.matrix)
                transform_pair(outputs, i, j, best.matrix)
            schedule.record(i, j, best.angle, best.contrast, best.flat, best.converged)

    sweeps = 0
    while not sweeps or (sweeps < max_sweeps and not schedule.settled):
        for_each_pair(visit, len(W), spread)
        schedule.end_sweep(W)
        sweeps += 1
        report()
    return W, sweeps, schedule.settled


def _pair_solver(
    size: int, alpha: float, solver: str, rough: bool, least_angle: float
) -> Callable[[Floats], PairSolution]:
    searched = min(size, _SEARCHED_SAMPLES) if rough else size
    objective = Objective(
        CCS(alpha), Parzen(default_bandwidth(searched), resolution=3, in_plane=True)
    )
    judge = Parzen(default_bandwidth(size))
    angles: np.ndarray = _ROUGH_ANGLES if rough else ANGLES
    screened = rough and size >= _SCREENED_SAMPLES

    def solve(pair: Floats) -> PairSolution:
        if screened and chi_squared(pair) < max(25 * _CHANCE, 25 + _SLIGHT * size):
            return _STAY
        if SOLVERS[solver] == 2:
            proposal = descend_pair(pair[:, :searched], objective)
        else:
            landscape = objective(pair[:, :searched].T).over_angles(angles)
            angle, value = lowest_point(landscape, angles, off_grid=True)
            proposal = PairSolution(rotation(angle), angle, value, flat=is_flat(landscape))
        small = rough and abs(proposal.angle) < least_angle
        candidates = [_STAY, *_FIXED] if small else [_STAY, proposal, *_FIXED]
        matrices = np.array([each.matrix for each in candidates])
        blocks = judge.marginal_products(pair, matrices, np.abs(pair).max())
        likelihoods = np.concatenate([np.log(block).mean(axis=1) for block in blocks])
        return candidates[np.argmax(likelihoods + np.linalg.slogdet(matrices).logabsdet)]

    return solve
