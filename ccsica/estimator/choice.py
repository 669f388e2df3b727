"""The choice among fits: with or without the order of the rows, and with or without far samples.

Each choice is between a bold fit, which assumes more, and a cautious one. `compare` makes them all.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ccs_lib.checks import Floats
from ccsica.estimator import outliers
from ccsica.estimator.dependence import dependence_score
from ccsica.estimator.diagnostics import HARMLESS
from ccsica.estimator.screening import Screening
from ccsica.estimator.stages import Fit, Plan, Rows

_MOST_SOURCES_IN_TIME = 256  # each step passes every output through every source's predictor
_MARGIN = 1.4  # by which the cautious fit must win; 1 gives more false alarms, and 2 more misses
_NEARLY = 0.7  # of the disagreement that chance gives, and of the score that would win
_EXACT = 0.001  # a plain fit of tones can predict less than this, and yet be wrong
_DOUBLING = 2  # standard errors of dependence between the outputs, which about double a variance
_DEPENDENT = 3  # an inflation that chance seldom gives


class Verdict(NamedTuple):
    """Whether to keep the cautious fit; and if not, whether the bold one is in doubt."""

    cautious: bool
    undecided: bool = False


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
    other = _without(X, choice.fit.rows, outliers.glitch_limits)
    if other and compare(choice.fit, other.fit).cautious:
        choice = other

    fit = choice.fit
    spiky = outliers.has_spikes(fit.W @ fit.rows.excerpt)
    other = _without(X, fit.rows, outliers.tail_limits) if spiky else None
    # If the model fails without the tails too, they were not what broke it.
    if other and _inflation(other.fit) < _DEPENDENT:
        verdict = compare(fit, other.fit)
        if verdict.cautious:
            return other
        if verdict.undecided:
            far = np.setdiff1d(fit.rows.screening.rows, other.fit.rows.screening.rows)
            return choice._replace(doubted=far)
    return choice


def choose_model(rows: Rows) -> Choice:
    """The fit that uses the order of the rows, or the plain one that ignores it."""
    plan = rows.plan
    wanted = plan.refine and plan.time_structure and len(rows.channels) <= _MOST_SOURCES_IN_TIME
    if not (wanted and rows.have_order):
        return Choice(rows.plain_fit())
    timed, contradicted = rows.fit_in_time()
    if contradicted:
        return Choice(rows.plain_fit(), timed)
    if plan.time_structure is True:
        return Choice(timed)
    plain = rows.plain_fit(rough=True)
    verdict = compare(timed, plain, inflation := _inflation(plain))
    # Slow sources widen a plain fit's errors, and look dependent. Grouped rows only seem slow.
    allowing_for_slowness = inflation * plain.slowness ** (1 - 1 / inflation)
    if not (verdict.cautious and compare(timed, plain, allowing_for_slowness).cautious):
        return Choice(timed, None, verdict.cautious or verdict.undecided)
    return Choice(rows.plain_fit(plain.W).widened(inflation), timed)


def compare(bold: Fit, cautious: Fit, inflation: float = 1.0) -> Verdict:
    """Prefer the smaller predicted error, once the bold fit's is multiplied by their disagreement.

    If they agree within their errors, the bold assumption does no harm, and so it wins. The
    cautious fit's variances are taken to be `inflation` times what it predicts. That is only a
    rough figure, so the disagreement allows for its square.
    """
    if len(bold.W) < len(cautious.W):  # Far samples had hidden a component.
        return Verdict(True)
    disagreement = _disagreement(bold, cautious.widened(inflation))
    ours = disagreement * bold.mean_error()
    theirs = _MARGIN * inflation**0.5 * max(cautious.mean_error(), _EXACT)
    if ours > theirs or disagreement < _NEARLY:
        return Verdict(ours > theirs)
    return Verdict(False, ours * _inflation(bold) ** 0.5 > _NEARLY * theirs)


def _disagreement(bold: Fit, cautious: Fit) -> float:
    """The mean of the squared crosstalk between two fits, over the variance that they predict."""
    gain = bold.W @ bold.rows.whitening.matrix @ cautious.rows.whitening.colouring
    gain = gain @ np.linalg.pinv(cautious.W)
    shares = np.abs(gain) / np.abs(gain).max(axis=1, keepdims=True)
    order = linear_sum_assignment(shares.T, maximize=True)[1]
    gain = gain[order]
    theirs = bold.variances + bold.alike
    if bold.search:  # Noise that correlates two outputs biases a plain fit by about as much.
        theirs += (bold.search.step.noise * bold.W @ bold.search.noise_gain @ bold.W.T) ** 2
    # Far samples change the variance of an output, and so the units of its crosstalk.
    squares = np.diag(gain) ** 2
    ours = (cautious.variances + cautious.alike + HARMLESS**2) * squares[:, None]
    ratios = (gain**2 - np.diag(squares)) / (ours + theirs[order][:, order] * squares + 1e-300)
    return ratios.sum() / max(gain.size - len(gain), 1)


def _inflation(fit: Fit) -> float:
    """1 if the outputs pass as independent, and more the further they are from that."""
    outputs = fit.W @ fit.rows.excerpt
    excess = dependence_score(outputs)
    if fit.search:  # Slow outputs look dependent by chance, even when each is shifted in time.
        lag = round(0.618 * outputs.shape[1])
        shifted = np.array([np.roll(row, number * lag) for number, row in enumerate(outputs)])
        excess -= 1.5 * max(dependence_score(shifted), 0.0)
    return 1 + max(excess, 0.0) / _DOUBLING


def _without(X: Floats, rows: Rows, limits: outliers.Limits) -> Choice | None:
    """A fit without the rows beyond the `limits`; or None if that is none, or a whole source."""
    plan, screening = rows.plan, rows.screening
    far = outliers.beyond(screening.of(X), rows.channels, limits, plan.n_components, plan.parallel)
    fewer = Rows(X, screening.without_outliers(far), plan) if far.size else None
    return choose_model(fewer) if fewer and len(fewer.channels) >= len(rows.channels) else None
