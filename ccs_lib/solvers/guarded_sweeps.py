"""Stage 2 of `CCSICA`: pairwise CCS sweeps, in which the likelihood must agree to each turn."""

import math
from collections.abc import Callable

import numpy as np

from ccs_lib.density.arrays import Floats
from ccs_lib.density.divergences import CCS
from ccs_lib.density.parzen import Parzen, default_bandwidth
from ccs_lib.solvers.pairwise_gradient import descend_pair
from ccs_lib.solvers.pairwise_jacobi import ANGLES, best_turn
from ccs_lib.solvers.problem import Objective
from ccs_lib.solvers.sweep import Sweeper, Turn
from ccs_lib.solvers.threads import Map

SEARCH, SMALL, RES, GAIN, NEG = 1000, 0.06, 3, 1.0, 0.1
COARSE = ANGLES[1::2]


def guarded_sweeps(
    channels: Floats,
    W: Floats,
    alpha: float,
    solver: str,
    max_sweeps: int,
    rough: bool,
    spread: Map,
    report: Callable[[], object],
) -> tuple[Floats, int, bool]:
    size = channels.shape[1]
    searched = min(size, SEARCH) if rough else size
    objective = Objective(CCS(alpha), Parzen(default_bandwidth(searched), resolution=RES))
    judge = Parzen(default_bandwidth(size))
    stay = Turn(np.eye(2), 0.0, 0.0)

    def solve(pair: Floats) -> Turn:
        if solver == "jacobi":
            turn = best_turn(objective(pair[:, :searched].T), COARSE if rough else ANGLES, True)
        else:
            turn = descend_pair(pair[:, :searched], objective)
        if abs(turn.angle) < (SMALL if rough else 0.25 / math.sqrt(size)):
            return stay
        candidates = np.array([stay.matrix, turn.matrix])
        blocks = judge.marginal_products(pair, candidates, np.abs(pair).max())
        before, after = np.concatenate([np.log(block).sum(axis=1) for block in blocks])
        after += size * math.log(abs(np.linalg.det(turn.matrix)))
        return turn if after > before + (GAIN if rough else 0) else stay

    sweeper = Sweeper(
        W @ channels, W.copy(), solve, negligible=NEG if rough else 1 / math.sqrt(size)
    )
    for sweeps in range(1, max_sweeps + 1):
        sweeper.sweep(spread)
        report()
        if sweeper.settled:
            break
    return sweeper.unmixing, sweeps, sweeper.settled
