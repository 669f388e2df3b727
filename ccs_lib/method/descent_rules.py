"""The three rules of Algorithm 1 that had to be repaired, each beside its printed form."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from ccs_lib.checks import Floats
from ccs_lib.kernels.pairs import largest
from ccs_lib.method.contrast import Contrast, Point, QuickContrast, rotation
from ccs_lib.whitening import nearest_orthogonal

PRINTED_RULES = ("fixed_step", "absolute_stop", "no_escape")
_PRINTED_RATE, _PRINTED_TOLERANCE = 0.3, 1e-4  # the paper's γ and ε

TOLERANCE = 5e-4  # radians; a twentieth of the sampling error 1/√T at T = 8000
_FIRST_MOVE = 0.05  # radians; short, since it serves mainly to measure the curvature
_LONGEST_MOVE = 0.3  # radians; under half the way from a minimum to a maximum
_ARMIJO = 1e-4  # the usual share of the promised decrease that a step must deliver
# Every second angle of Algorithm 3's grid, without zero: close enough to land in any basin.
_PROBES = rotation(np.pi / 32 * np.r_[-7:0, 1:9])

Update = Callable[[Point, Floats, float], Point]


def distance(here: Point, there: Point) -> float:
    """How far W moved, which for a small rotation is its angle."""
    return largest(there.W - here.W)


class DescentRules:
    """How far one descent steps, when it rests, and how it leaves a poor resting place."""

    def __init__(self, printed: frozenset[str], tolerance: float = TOLERANCE) -> None:
        self.printed, self.tolerance = printed, tolerance
        self._last: tuple[Floats, Floats] | None = None  # W and the gradient, one step ago

    def step(self, update: Update, here: Point, gradient: Floats) -> Point:
        """`update` with a γ that is shortened until the contrast falls enough (Armijo's rule)."""
        if "fixed_step" in self.printed:
            return update(here, gradient, _PRINTED_RATE)
        # Rows are rescaled after the step, so only the part across each row counts.
        gradient = gradient - np.vecdot(gradient, here.W)[:, None] * here.W
        squared, steepest = float(np.vdot(gradient, gradient)), max(largest(gradient), 1e-300)
        rate = self._first_rate(here.W, gradient, steepest)
        self._last = here.W, gradient
        while True:
            there, promised = update(here, gradient, rate), rate * squared
            if there.value <= here.value - _ARMIJO * promised:
                return there
            # Go to the minimum of the parabola through what is known, but shrink tenfold at most.
            rate *= max(0.1, promised / (2 * (there.value - here.value + promised)))
            if rate * steepest < self.tolerance / 2:
                return here

    def is_resting(self, here: Point, there: Point) -> bool:
        """Whether W has all but stopped moving."""
        if "absolute_stop" in self.printed:
            return abs(here.value - there.value) <= _PRINTED_TOLERANCE
        return distance(here, there) < self.tolerance

    def escape(self, contrast: Contrast | QuickContrast, point: Point) -> Point | None:
        """The lowest of a coarse set of rotations of each pair of rows, if it is below `point`."""
        if "no_escape" in self.printed:
            return None
        self._last = None
        base = nearest_orthogonal(point.W)
        best, lowest = None, point.value
        for i, j in combinations(range(len(base)), 2):
            probes, pair = base[None].repeat(len(_PROBES), axis=0), slice(i, j + 1, j - i)
            probes[:, pair] = _PROBES @ base[pair]
            values = contrast.over_rotations(probes)
            if values[k := values.argmin()] < lowest:
                best, lowest = probes[k], values[k]
        if best is None:
            return None
        # A scan bins the samples in its own way, so confirm by the measure that the descent uses.
        found = contrast.at(best)
        return found if found.value < point.value else None

    def _first_rate(self, W: Floats, gradient: Floats, steepest: float) -> float:
        """The inverse of the curvature along the last step (Barzilai and Borwein)."""
        if self._last is None:
            return _FIRST_MOVE / steepest
        last_W, last_gradient = self._last
        move = W - last_W
        curvature = float(np.vdot(move, gradient - last_gradient))
        longest = _LONGEST_MOVE / steepest
        return min(float(np.vdot(move, move)) / curvature, longest) if curvature > 0 else longest
