"""The warnings of a fit. Each says what was found, and what its owner can do about it."""

from collections.abc import Iterator

import numpy as np

from ccs_lib.checks import Floats
from ccsica.estimator import diagnostics
from ccsica.estimator.choice import Choice
from ccsica.estimator.screening import listed
from ccsica.estimator.stages import Rows

_SAMPLES_EACH = 10  # with fewer for each component, a search finds sources even in noise
_SWAMPED = 0.5  # the noise's share of a direction's variance from which crosstalk grows quickly
_DELAYED = 0.05  # squared imaginary coherency


def notices_of(choice: Choice, X: Floats, order: np.ndarray, dependent: bool) -> Iterator[str]:
    """All that there is to say of a fit of `X`, whose components are shown in this `order`."""
    fit, rows = choice.fit, choice.fit.rows
    yield from rows.screening.notices
    yield from _on_the_shape(rows, X)
    if (alike := np.flatnonzero(fit.alike[order].any(axis=1))).size:
        spectra = ", and so alike in time," if fit.search else ""
        yield (
            f"{listed('component', alike)} are so near to Gaussian{spectra} that they cannot be "
            "told apart. Keep or remove them together; more samples or a smaller `n_components` "
            "may help"
        )
    # Noise that hides a source may also have spoilt the fit in time, and would spoil any other.
    if search := fit.search or (choice.rival and choice.rival.search):
        share = search.step.suspected_noise
        if share * np.linalg.eigvalsh(search.noise_gain)[-1] > _SWAMPED:
            yield (
                f"sensor noise of about {share**0.5:.1%} seems to make up most of the weakest "
                "direction of the data, so the components may be noisy, and mixed far more than "
                "predicted; try a smaller `n_components`"
            )
    if choice.undecided:
        yield (
            "the fit that uses the order of the rows disagrees with the one that ignores it, and "
            "the data do not show which is right. This one uses the order; set `time_structure` "
            "to choose"
        )
    if choice.doubted is not None:
        yield (
            f"the fit leans on the large values in {listed('sample', choice.doubted)}. If those "
            "are faults and not signal, the error is more than predicted; remove them"
        )
    # In a recording, slow sources look dependent by chance, and some dependence is the rule.
    if dependent and not rows.have_order:
        yield (
            "the components still depend on each other, so the error may be far more than "
            "predicted. Look for outliers, groups of rows, or more sources than channels"
        )
    if rows.have_order and diagnostics.delayed_coherence(rows.channels) > _DELAYED:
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
        yield f"`n_components` is {wanted}, but there are only {features} channels; fitting {found}"
    if found < min(wanted or live, features):
        yield (
            f"the data have rank {rows.whitening.rank} in {features} channels, as after an average "
            f"reference or with a duplicate channel; fitting {found} components"
        )
    first_rows = X[rows.screening.rows[:1000]]
    if 0 < (rank := diagnostics.rank_above_rounding(first_rows, rows.whitening.matrix)) < found:
        yield (
            f"the data have rank {rank} but for rounding, as when some channels are computed from "
            f"others; set `n_components` to {rank}"
        )
    if size < _SAMPLES_EACH * found:
        yield (
            f"{size} samples are too few to trust {found} components, whatever error is predicted; "
            "try a smaller `n_components`"
            + ". If the rows are channels, pass X.T"
            * (size < features)
        )
