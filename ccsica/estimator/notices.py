"""The warnings of a fit. Each says what was found, and what its owner can do about it."""

from collections.abc import Iterator

import numpy as np

from ccs_lib.checks import Floats
from ccsica.estimator import diagnostics
from ccsica.estimator.choice import Choice
from ccsica.estimator.oversampling import has_cutoff, is_interpolated
from ccsica.estimator.pairs import mere_noise
from ccsica.estimator.sampling import longest_run
from ccsica.estimator.screening import listed
from ccsica.estimator.stages import Fit, Rows
from ccsica.naming import option

_SAMPLES_EACH = 10  # with fewer for each component, a search finds sources even in noise
_SWAMPED = 0.5  # the noise's share of a direction's variance from which crosstalk grows quickly
_DELAYED = 0.05  # squared imaginary coherency


def notices_of(choice: Choice, X: Floats, order: np.ndarray, dependent: bool) -> Iterator[str]:
    """All that there is to say of a fit of `X`, whose components are shown in this `order`."""
    fit, rows = choice.fit, choice.fit.rows
    yield from rows.screening.notices
    yield from _on_the_shape(rows, X)
    if rows.plan.time_structure is True and (obstacle := rows.obstacle_to_fit_in_time()):
        yield f"{option('time_structure')} has no effect here: {obstacle}"
    yield from _on_the_precision(fit, order)
    yield from _on_the_noise(choice)
    if choice.undecided:
        yield (
            "the fit that uses the order of the rows disagrees with the one that ignores it, and "
            "the data do not show which is right. This one uses the order; set "
            f"{option('time_structure')} to choose"
        )
    if choice.doubted is not None:
        yield (
            f"the fit leans on the large values in {listed('sample', choice.doubted)}. If those "
            "are faults and not signal, the error is more than predicted; remove them"
        )
    if dependent:
        yield (
            "the components still depend on each other, so the error may be far more than "
            "predicted. Look for outliers, groups of rows, or more sources than channels"
        )
    if rows.have_order:
        yield from _on_the_recording(fit)


def _on_the_precision(fit: Fit, order: np.ndarray) -> Iterator[str]:
    if (alike := np.flatnonzero(fit.alike[order].any(axis=1))).size:
        spectra = ", and so alike in time," if fit.search else ""
        if len(alike) == len(order):
            advice = "There seems to be nothing to separate"
        else:
            advice = "Keep or remove them together"
        yield (
            f"{listed('component', alike)} are so near to Gaussian{spectra} that they cannot be "
            f"told apart. {advice}; more samples or a smaller {option('n_components')} may help"
        )
    elif (error := fit.mean_error()) > diagnostics.LARGE_ERROR:
        yield (
            f"the predicted error is large: each component holds about {error:.0%} of each other "
            f"source, by amplitude. More samples or a smaller {option('n_components')} may help"
        )


def _on_the_noise(choice: Choice) -> Iterator[str]:
    fit = choice.fit
    gain = fit.rows.whitening.noise_gain()
    # Noise that hides a source may also have spoilt the fit in time, and would spoil any other.
    if search := fit.search or (choice.rival and choice.rival.search):
        share = search.step.suspected_noise
    elif fit.information is not None and not fit.alike.any():
        share = mere_noise(fit.information, fit.W @ gain @ fit.W.T)
    else:
        return
    if share and share * np.linalg.eigvalsh(gain)[-1] > _SWAMPED:
        yield (
            f"sensor noise of about {share**0.5:.1%} seems to make up most of the weakest "
            "direction of the data, so the components may be noisy, and mixed far more than "
            f"predicted; try a smaller {option('n_components')}"
        )


def _on_the_recording(fit: Fit) -> Iterator[str]:
    """What only rows that are in order can show."""
    outputs = fit.W @ longest_run(fit.rows.channels, fit.rows.starts)
    # A plain fit loses only precision by oversampling, and its predicted error allows for that.
    if fit.search or fit.mean_error() > diagnostics.LARGE_ERROR:
        if is_interpolated(outputs):
            yield (
                "the data seem to be oversampled: many rows lie on a straight line between their "
                "neighbours, as after interpolation. The error may be far more than predicted; "
                "fit the rows that were measured"
            )
        elif has_cutoff(outputs):
            yield (
                "the data seem to be oversampled: every component is empty above one frequency, as "
                "after upsampling or a low-pass filter. The error may be far more than predicted; "
                "fit the data from before that step, or downsample them"
            )
    if diagnostics.delayed_coherence(fit.W, fit.rows.channels) > _DELAYED:
        yield (
            "the mixing does not seem to be instantaneous: the channels hold delayed copies of "
            "each other, as from echoes. The components will stay mixed, far more than predicted; "
            "such data need a convolutive method"
        )


def _on_the_shape(rows: Rows, X: Floats) -> Iterator[str]:
    found, size = rows.channels.shape
    features, wanted = X.shape[1], rows.plan.n_components
    live = features - len(rows.screening.flat)
    if (wanted or 0) > features:
        yield (
            f"{option('n_components')} is {wanted}, but there are only {features} channels; "
            f"fitting {found}"
        )
    if found < min(wanted or live, features):
        yield (
            f"the data have rank {rows.whitening.rank} in {features} channels, as after an average "
            f"reference or with a duplicate channel; fitting {found} components"
        )
    first_rows = X[rows.screening.rows[:1000]]
    if 0 < (rank := diagnostics.rank_above_rounding(first_rows, rows.whitening.matrix)) < found:
        yield (
            f"the data have rank {rank} but for rounding, as when some channels are computed from "
            f"others; set {option('n_components')} to {rank}"
        )
    if size < _SAMPLES_EACH * found:
        hint = f". If the rows are channels, pass {option('X.T')}" if size < features else ""
        yield (
            f"{size} samples are too few to trust {found} components, whatever error is predicted; "
            f"try a smaller {option('n_components')}{hint}"
        )
    elif (active := diagnostics.active_samples(rows.channels)) < min(
        _SAMPLES_EACH * found, size / 2
    ):
        yield (
            f"all but {active} samples are the same, and those are too few to trust {found} "
            "components, whatever error is predicted"
        )
    elif diagnostics.are_short_walks(rows.channels):
        yield (
            "the channels wander like random walks, as prices do, and so few rows of such sources "
            "are correlated by chance. The error may be far more than predicted; fit the "
            "differences between rows, which have the same mixing"
        )
