"""Stage 3 of `CCSICA`: maximum likelihood with estimated scores. Not from the paper.

With the scores held fixed, the negative log-likelihood Σᵢ mean(−log pᵢ(yᵢ)) − log|det W| is an
ordinary function of W. Each step is W ← W − E·W. For independent sources Newton's E solves one
2 x 2 system a pair; real sources are never quite independent, so that solution serves as the
first guess of L-BFGS, and a line search damps it.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ccs_lib.density.arrays import Floats
from ccs_lib.solvers.blocks import mean_over_blocks
from ccs_lib.solvers.problem import unit_rows
from ccs_lib.solvers.scores import Scores, apply_scores, fit_scores
from ccs_lib.solvers.threads import Map, in_turn

ROUNDS = (2, 3, 4, 6, 10, 15, 25)
TOL, RTOL, FLOOR, LONGEST = 0.1, 0.3, 0.02, 0.3
_VALUES_PER_FIT = 2**16


class _Point(NamedTuple):
    W: Floats
    loss: float
    gradient: Floats
    curvature: Floats


def scores_of(channels: Floats, W: Floats, spread: Map = in_turn) -> Scores:
    """The scores of `W @ channels`, fitted a few rows at a time."""
    rows = max(min(_VALUES_PER_FIT // channels.shape[1], 8), 1)
    parts = spread(lambda top: fit_scores(W[top : top + rows] @ channels), range(0, len(W), rows))
    return Scores(*map(np.concatenate, zip(*parts, strict=True)))


def refine(
    channels: Floats,
    W: Floats,
    max_steps: int,
    spread: Map = in_turn,
    report: Callable[[], object] = lambda: None,
) -> tuple[Floats, Scores, int, bool]:
    """Refine `W` on whitened channels. Returns it, its scores, the steps, and if it converged."""
    size, steps = channels.shape[1], 0
    for allowed in (*ROUNDS, max_steps):
        W = unit_rows(W)
        scores = scores_of(channels, W, spread)
        here = _evaluate(channels, W, scores, spread)
        memory: deque[tuple[Floats, Floats]] = deque(maxlen=7)
        resting = _significance(here, size) < RTOL
        for _ in range(min(allowed, max_steps - steps)):
            there = _step(here, memory, lambda W: _evaluate(channels, W, scores, spread))
            steps += 1
            report()
            if there is None or _significance(here := there, size) < TOL:
                resting |= allowed == max_steps
                break
        W = here.W
        if resting or steps == max_steps:
            break
    return unit_rows(W), scores, steps, resting


def _evaluate(channels: Floats, W: Floats, scores: Scores, spread: Map) -> _Point:
    def sums(block: Floats) -> Floats:
        y = W @ block
        psi, slope, energy = apply_scores(y, scores.edges, scores.pieces)
        gradient = psi @ y.T
        y *= y
        return np.concatenate([gradient.ravel(), (slope @ y.T).ravel(), [energy]])

    means = mean_over_blocks(sums, channels, spread)
    products, curvature = means[:-1].reshape(2, *W.shape)
    curvature = np.maximum(curvature, 0.5 * scores.information[:, None])
    # Lift each pair's 2 x 2 block [[h, 1], [1, hᵀ]] until it is safely positive.
    lowest = (curvature + curvature.T - np.sqrt((curvature - curvature.T) ** 2 + 4)) / 2
    curvature += np.maximum(FLOOR - lowest, 0.0)
    loss = means[-1] - np.linalg.slogdet(W).logabsdet
    return _Point(W, loss, products - np.eye(len(W)), curvature)


def _newton(gradient: Floats, curvature: Floats) -> Floats:
    """Eᵢⱼ = (hⱼᵢ·Gᵢⱼ − Gⱼᵢ)/(hᵢⱼ·hⱼᵢ − 1). For independent sources hᵢⱼ is κᵢ."""
    return (curvature.T * gradient - gradient.T) / (curvature * curvature.T - 1)


def _significance(point: _Point, size: int) -> float:
    """The largest Newton step of any pair, in standard errors of its estimate."""
    gain = point.gradient * _newton(point.gradient, point.curvature)
    np.fill_diagonal(gain, 0.0)
    return math.sqrt(size * max((gain + gain.T).max(), 0.0))


def _step(
    here: _Point, memory: deque[tuple[Floats, Floats]], evaluate: Callable[[Floats], _Point]
) -> _Point | None:
    """One L-BFGS step, or None if not even a short Newton step lowers the loss."""
    E = _direction(here, memory)
    E *= LONGEST / max(np.abs(E).max(), LONGEST)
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
