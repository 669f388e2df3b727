"""Stage 3 of `CCSICA`: maximum likelihood with estimated scores. Not from the paper.

With the scores held fixed, the negative log-likelihood Σᵢ mean(−log pᵢ(yᵢ)) − log|det W| is an
ordinary function of W. Each step is W ← W − E·W. For independent sources Newton's E solves one
2 x 2 system a pair; real sources are never quite independent, so that solution serves as the
first guess of L-BFGS, and a line search damps it.
"""

import math
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ccs_lib.density.arrays import Floats
from ccs_lib.solvers.blocks import mean_over_blocks
from ccs_lib.solvers.problem import unit_rows
from ccs_lib.solvers.scores import LEAST_BLUR, Scores, fit_scores
from ccs_lib.solvers.threads import Map, in_turn

_ROUNDS = (2, 3, 4, 6, 10, 15, 25)  # steps between fits of the scores, which then stay fixed
_BLURS = (0.4, 0.15, 0.05, 0.015, 0.004, 0.001)
# In standard errors: a step that is not worth taking, and one not worth fitting the scores for.
_STEP_TOLERANCE, _FIT_TOLERANCE = 0.12, 0.4
# A source with an edge is known far more exactly than the rest, from a few samples on which its
# steps jitter. It is held to no finer a standard error than this κ would give.
_SHARPEST = 30.0
_LEAST_CURVATURE, _LONGEST_STEP = 0.02, 0.3
_VALUES_PER_FIT = 2**16


class _Point(NamedTuple):
    W: Floats
    loss: float
    gradient: Floats
    curvature: Floats
    newton: Floats


def scores_of(channels: Floats, W: Floats, spread: Map, blur: float = LEAST_BLUR) -> Scores:
    """The scores of `W @ channels`, fitted a few rows at a time."""
    rows = max(min(_VALUES_PER_FIT // channels.shape[1], 8), 1)
    groups = [W[top : top + rows] for top in range(0, len(W), rows)]
    parts = spread(lambda group: fit_scores(group @ channels, blur), groups)
    return parts[0] if len(parts) == 1 else Scores(*map(np.concatenate, zip(*parts, strict=True)))


def refine(
    channels: Floats,
    W: Floats,
    max_steps: int,
    spread: Map = in_turn,
    report: Callable[[], object] = lambda: None,
) -> tuple[Floats, Scores, int, bool]:
    """Refine `W` on whitened channels. Returns it, its scores, the steps, and if it converged."""
    steps, rounds = 0, [(LEAST_BLUR, allowed) for allowed in (*_ROUNDS, max_steps)]
    significance = partial(_significance, size=channels.shape[1], sharpest=_SHARPEST)
    if _has_repeats(channels):
        # Repeated samples are tied under any W, and sharp scores would hold a wrong one fast.
        rounds = [(blur, 4) for blur in _BLURS] + rounds
        significance = partial(significance, sharpest=math.inf)
    for number, (blur, allowed) in enumerate(rounds, 1):
        W = unit_rows(W)
        scores = scores_of(channels, W, spread, blur)
        evaluate = partial(_evaluate, channels, scores, spread)
        here = evaluate(W)
        if steps and blur == LEAST_BLUR and significance(here) < _FIT_TOLERANCE:
            return unit_rows(W - here.newton @ W), scores, steps + 1, True
        memory: deque[tuple[Floats, Floats]] = deque(maxlen=7)
        resting = False
        for _ in range(min(allowed, max_steps - steps)):
            there = _step(here, memory, evaluate)
            steps += 1
            report()
            if resting := there is None or significance(here := there) < _STEP_TOLERANCE:
                break
        W, converged = here.W, resting and number == len(rounds)
        if steps == max_steps:
            break
    return unit_rows(W), scores, steps, converged


def _has_repeats(channels: Floats) -> bool:
    """Whether one sample in fifty equals another, as with counts, or silence in every source."""
    some = channels[:, :: max(channels.shape[1] // 2000, 1)]
    sums = np.sort(some.sum(axis=0))
    return bool(np.count_nonzero(sums[1:] - sums[:-1] < 1e-9) > len(sums) / 50)


def _evaluate(channels: Floats, scores: Scores, spread: Map, W: Floats) -> _Point:
    def sums(block: Floats) -> Floats:
        y = W @ block
        psi, slope, energy = scores(y)
        gradient = psi @ y.T
        y *= y
        return np.concatenate([gradient.ravel(), (slope @ y.T).ravel(), [energy]])

    means = mean_over_blocks(sums, channels, spread)
    products, curvature = means[:-1].reshape(2, *W.shape)
    curvature = np.maximum(curvature, 0.5 * scores.information[:, None])
    # Lift each pair's 2 x 2 block [[h, 1], [1, hᵀ]] until it is safely positive.
    lowest = (curvature + curvature.T - np.hypot(curvature - curvature.T, 2)) / 2
    curvature += np.maximum(_LEAST_CURVATURE - lowest, 0.0)
    loss = means[-1] - np.linalg.slogdet(W).logabsdet
    products.flat[:: len(W) + 1] -= 1
    return _Point(W, loss, products, curvature, _newton(products, curvature))


def _newton(gradient: Floats, curvature: Floats) -> Floats:
    """Eᵢⱼ = (hⱼᵢ·Gᵢⱼ − Gⱼᵢ)/(hᵢⱼ·hⱼᵢ − 1). For independent sources hᵢⱼ is κᵢ."""
    return (curvature.T * gradient - gradient.T) / (curvature * curvature.T - 1)


def _significance(point: _Point, size: int, sharpest: float) -> float:
    """The Newton step in standard errors: its typical size, or a quarter of its largest."""
    gain = point.gradient * point.newton
    gain += gain.T
    gain /= np.maximum(np.maximum(point.curvature, point.curvature.T) / sharpest, 1.0)
    gain.flat[:: len(gain) + 1] = 0.0
    typical = gain.sum() / max(2 * (gain.size - len(gain)), 1)
    return math.sqrt(size * max(typical, gain.max() / 16, 0.0))


def _step(
    here: _Point, memory: deque[tuple[Floats, Floats]], evaluate: Callable[[Floats], _Point]
) -> _Point | None:
    """One L-BFGS step, or None if not even a short Newton step lowers the loss."""
    E = _direction(here, memory) if memory else here.newton.copy()
    E *= _LONGEST_STEP / max(np.abs(E).max(), _LONGEST_STEP)
    for _ in range(3 if memory else 10):
        there = evaluate(here.W - E @ here.W)
        if there.loss < here.loss:
            if np.vdot(E, change := here.gradient - there.gradient) > 0:
                memory.append((E, change))
            return there
        E /= 3
    if not memory:
        return None
    memory.clear()
    return _step(here, memory, evaluate)


def _direction(here: _Point, memory: deque[tuple[Floats, Floats]]) -> Floats:
    """The two-loop recursion, around the Newton solve."""
    gradient, weights = here.gradient.copy(), []
    for move, change in reversed(memory):
        weights.append(np.vdot(move, gradient) / np.vdot(move, change))
        gradient -= weights[-1] * change
    E = _newton(gradient, here.curvature)
    for (move, change), weight in zip(memory, reversed(weights), strict=True):
        E += (weight - np.vdot(change, E) / np.vdot(move, change)) * move
    return E
