"""The two choices of a fit: whether to use the order of the rows, and whether to keep far samples.

Each is made by fitting both ways, and passing the two fits to `comparison.compare`. The functions
at the foot of this file are the cases in which that comparison alone would mislead.
"""

from typing import NamedTuple

import numpy as np

from ccs_lib.checks import Floats
from ccsica.estimator import outliers
from ccsica.estimator.comparison import Verdict, compare, variance_inflation
from ccsica.estimator.diagnostics import LARGE_ERROR
from ccsica.estimator.screening import Screening
from ccsica.estimator.stages import Fit, Plan, Rows

_DEPENDENT = 3  # a variance inflation that chance seldom gives
_EXACT = 3e-4  # a predicted error that only signals with no noise reach
_FEW_ROWS = 500  # with more, under one clean table in twenty fails the comparison
_FAR_MORE_PRECISE = 3  # sorting or grouping the rows makes a fit in time at most twice as precise


class Choice(NamedTuple):
    """A fit, and what the comparisons found."""

    fit: Fit
    rival: Fit | None = None
    """The fit in time, if one was made and rejected."""
    undecided: bool = False
    """Whether the two models disagree, and the data do not show which is right."""
    doubted: np.ndarray | None = None
    """Far samples that move the fit, though too little to be left out."""


def best_fit(X: Floats, screening: Screening, plan: Plan) -> Choice:
    """Fit the rows, and again without their far samples if those bend the fit."""
    choice = choose_model(Rows(X, screening, plan))
    return _judge_tails(X, _judge_glitches(X, choice))


def choose_model(rows: Rows) -> Choice:
    """The fit that uses the order of the rows, or the plain one that ignores it."""
    wanted = rows.plan.time_structure
    if not wanted or rows.obstacle_to_fit_in_time() or not rows.have_order:
        return Choice(rows.plain_fit())
    if wanted is True:
        return Choice(rows.finished(rows.first_steps_in_time()))

    timed = rows.first_steps_in_time()
    if timed.is_contradicted():
        plain = rows.plain_fit()
        if not _deserves_a_second_chance(timed, plain):
            return Choice(plain, rival=timed)
    return _judge_order(rows.finished(timed), rows.plain_fit(rough=True))


def _judge_order(timed: Fit, plain: Fit) -> Choice:
    """Keep the fit in time, unless the rough plain fit shows that the order misleads it."""
    inflation = variance_inflation(plain)
    verdict = compare(timed, plain, inflation)
    if verdict is not Verdict.ROBUST:
        return Choice(timed, undecided=verdict is Verdict.CLOSE)
    if compare(timed, plain, _with_autocorrelation(inflation, plain)) is not Verdict.ROBUST:
        return Choice(timed, undecided=not _gains_as_a_recording_would(timed, plain))
    if inflation > _DEPENDENT and _is_like_pure_tones(timed):
        return Choice(timed)
    return Choice(plain.rows.plain_fit(plain.W).widened(inflation), rival=timed)


def _judge_glitches(X: Floats, choice: Choice) -> Choice:
    """Leave out the samples that dominate the covariance, unless they are spikes of a source."""
    trimmed = _without(X, choice.fit.rows, outliers.glitch_limits)
    return trimmed if trimmed and compare(choice.fit, trimmed.fit) is Verdict.ROBUST else choice


def _judge_tails(X: Floats, choice: Choice) -> Choice:
    """If an output has brief spikes, leave out the tails of the data where they bend the fit."""
    fit = choice.fit
    if not outliers.has_spikes(fit.W @ fit.rows.excerpt):
        return choice
    trimmed = _without(X, fit.rows, outliers.tail_limits)
    if not trimmed or _fails_all_the_same(trimmed.fit):
        return choice
    far = np.setdiff1d(fit.rows.screening.rows, trimmed.fit.rows.screening.rows)
    if _is_small_and_clean(trimmed.fit, X[far]):
        return choice
    verdict = compare(fit, trimmed.fit)
    if verdict is Verdict.CLOSE:
        return choice._replace(doubted=far)
    return trimmed if verdict is Verdict.ROBUST else choice


def _without(X: Floats, rows: Rows, limits: outliers.Limits) -> Choice | None:
    """A fit without the rows beyond the `limits`; or None if that is none, or a whole source."""
    plan, screening = rows.plan, rows.screening
    far = outliers.beyond(screening.of(X), rows.channels, limits, plan.n_components, plan.parallel)
    fewer = Rows(X, screening.without_outliers(far), plan) if far.size else None
    return choose_model(fewer) if fewer and len(fewer.channels) >= len(rows.channels) else None


def _fails_all_the_same(trimmed: Fit) -> bool:
    """Whether the model fails without the tails too, so that they were not what broke it.

    The outputs are then dependent, or mostly noise. Any two fits of noise differ, by chance.
    """
    return bool(trimmed.alike.mean() > 0.5) or variance_inflation(trimmed) >= _DEPENDENT


def _is_small_and_clean(trimmed: Fit, far_rows: Floats) -> bool:
    """Whether the far rows of a small table are only the tails of its sources.

    On so few rows the standard errors are too small, and two sound fits often seem to disagree.
    """
    white = trimmed.rows.whitening
    is_small = len(trimmed.rows.screening.rows) < _FEW_ROWS
    far_outputs = (far_rows - white.mean) @ (trimmed.W @ white.matrix).T
    return is_small and outliers.are_tails_of_sources(far_outputs)


def _deserves_a_second_chance(timed: Fit, plain: Fit) -> bool:
    """Whether to finish a fit in time that failed its test of the model.

    Very slow sources fail that test by chance, a few times in a hundred. The plain fit is then
    too imprecise to fall back on, and the outputs show no more dependence than chance gives.
    """
    return plain.mean_error() > LARGE_ERROR and _passes_as_independent(timed)


def _with_autocorrelation(inflation: float, plain: Fit) -> float:
    """The `inflation` of a plain fit, allowing for the fewer independent samples in slow sources.

    Sorted or grouped rows are autocorrelated too, but lose no precision by it. Only slow sources
    also look dependent, so the allowance grows from none to all of it as the inflation does.
    """
    return inflation * plain.slowness ** (1 - 1 / inflation)


def _is_like_pure_tones(timed: Fit) -> bool:
    """Whether every output is predicted exactly, and all are as independent as chance allows.

    Tones with a common period lie on a curve, whose folds a plain fit takes for sharp densities.
    """
    return timed.mean_error() < _EXACT and _passes_as_independent(timed)


def _gains_as_a_recording_would(timed: Fit, plain: Fit) -> bool:
    """Whether the order adds more precision than sorted or grouped rows could seem to."""
    return plain.mean_error() > _FAR_MORE_PRECISE * timed.mean_error()


def _passes_as_independent(fit: Fit) -> bool:
    return variance_inflation(fit) == 1
