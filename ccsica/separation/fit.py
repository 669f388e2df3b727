"""Fit one of the library's methods to a recording."""

import warnings
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from ccs_lib.checks import MAX_CHANNELS, Floats, positive_integer
from ccs_lib.method.second_opinion import SeparationWarning
from ccsica.naming import option, options_called
from ccsica.recordings.recording import Recording
from ccsica.recordings.row_ranges import rows_within
from ccsica.separation import profiles
from ccsica.separation.filtering import filtered, per_sample
from ccsica.separation.saved import Separation
from ccsica.separation.unmixing import METHODS, Unmixed, checked_settings, unmix

__all__ = ["METHODS", "separate"]


def separate(
    recording: Recording,
    *,
    method: str = "ccsica",
    components: int | None = None,
    alpha: float = -1.0,
    high_pass: float | None = None,
    notch: float | None = None,
    max_iter: int | None = None,
    time_structure: bool | None = None,
    verbose: bool = False,
) -> Separation:
    """Unmix a recording, as ``ccs separate`` does.

    Rows outside the recording's segments, dropouts, railed stretches and glitches are left out
    of the fit. Sensors of different types are brought to one scale first.

    Parameters
    ----------
    recording : Recording
        As `read_recording` returns it.
    method : {"ccsica", "algorithm-1", "algorithm-2", "algorithm-3"}, default="ccsica"
        `CCSICA`, or one of the paper's algorithms. Those are also called "gradient",
        "pairwise-gradient" and "pairwise-jacobi".
    components : int, optional
        How many sources to find, among the strongest principal components.
    alpha : float, default=-1.0
        The convexity parameter of the divergence.
    high_pass : float, optional
        A cutoff in hertz, for the fit alone. Filtering commutes with mixing, so the matrices also
        hold for the recording as it is.
    notch : float, optional
        The frequency of a hum, in hertz, to keep out of the fit with its harmonics.
    max_iter : int, optional
        The method's limit on iterations.
    time_structure : bool, optional
        Whether `CCSICA` learns from the order of the rows. By default it decides.
    verbose : bool, default=False
        Whether `CCSICA` shows its progress.

    Returns
    -------
    Separation
        The matrices and their diagnostics. The method's warnings are in its `warnings`.

    Examples
    --------
    >>> sources = np.random.default_rng(0).laplace(size=(2000, 2))
    >>> recording = Recording(sources @ [[2, 1], [-1, 1]], 100.0, ("left", "right"))
    >>> separate(recording).explained_variance_ratio.round(1).tolist()
    [0.7, 0.3]
    """
    settings = check_fit(
        recording, method, components, alpha, high_pass, notch, max_iter, time_structure
    )
    settings |= {"verbose": verbose} if method == "ccsica" else {}
    # `CCSICA` can tell a glitch from a spike of a source, but not once a filter has smeared it.
    screening = profiles.screening_of(recording, bool(high_pass or notch or method != "ccsica"))
    rate = recording.sample_rate
    X = filtered(recording.signals, rate, high_pass, notch, screening.segments)
    if high_pass or notch:
        X[:, screening.flat] = 0  # or its rounding would pass for a signal
    fitted = rows_within(screening.segments, len(X))
    scales = _scales(recording.channel_types, X, fitted)
    our_keywords = {"n_components": option("components"), "X.T": option("transpose")}
    with options_called(our_keywords), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        fit = unmix(X / scales if any(scales != 1) else X, screening, method, components, settings)
    unmixing, mixing = fit.unmixing / scales, fit.mixing * scales[:, None]
    fitted[fit.excluded] = False
    said = [*screening.notices, *(_with_our_advice(each.message, method, fit) for each in caught)]
    return Separation(
        method=method,
        alpha=settings["alpha"],
        high_pass=high_pass,
        sample_rate=rate,
        n_iter=fit.n_iter,
        converged=fit.converged,
        channel_names=recording.channel_names,
        warnings=tuple(dict.fromkeys(said)),
        unmixing=unmixing,
        mixing=mixing,
        mean=recording.signals.mean(axis=0, where=fitted[:, None]),
        predicted_error=fit.predicted_error,
        notch=notch,
        channel_scales=scales,
        _profiles=profiles.Screened(profiles.fingerprint(recording), screening.segments, fitted),
        **profiles.measures(X, fitted, unmixing, mixing, scales, rate or 1),
    )


def check_fit(
    recording: Recording,
    method: str = "ccsica",
    components: int | None = None,
    alpha: float = -1.0,
    high_pass: float | None = None,
    notch: float | None = None,
    max_iter: int | None = None,
    time_structure: bool | None = None,
) -> dict[str, Any]:
    """Refuse what `separate` could not fit, before any work. Returns the method's keywords."""
    others = {} if time_structure is None else {"time_structure": time_structure}
    settings = checked_settings(method, alpha, max_iter, others)
    for name, hertz in (("high_pass", high_pass), ("notch", notch)):
        per_sample(name, hertz, recording.sample_rate)
    size, channels = recording.signals.shape
    samples = int(rows_within(recording.segments, size).sum())
    if channels < 2:
        raise ValueError(
            "there is one channel, and separation needs as many channels as sources; "
            "give a file with several, or one file for each microphone"
        )
    count = channels if components is None else positive_integer(components, option("components"))
    if count > channels:
        raise ValueError(
            f"{option('components')} is {count}, but there are only {channels} channels"
        )
    if count > (most := min(samples - 1, MAX_CHANNELS)):
        raise ValueError(
            f"{samples:,} sample(s) of {channels:,} channels give at most {most} components; "
            f"set {option('components')} well below that, or see {option('transpose')}"
        )
    return settings


def _scales(types: tuple[str, ...], X: Floats, rows: np.ndarray) -> Floats:
    """A typical deviation for each channel's type of sensor, or ones if there is only one type.

    Unscaled, teslas beside volts would vanish in the principal components.
    """
    scales = np.ones(X.shape[1])
    if len(set(types)) > 1:
        deviations = np.sqrt(profiles.variances_of(X, rows))
        for kind in set(types):
            of_kind = (np.array(types) == kind) & (deviations > 0)
            scales[of_kind] = np.median(deviations[of_kind]) if of_kind.any() else 1
    return scales


def _with_our_advice(warning: Warning | str, method: str, fit: Unmixed) -> str:
    """A warning as text. The paper's solvers advise on arguments that `separate` does not have."""
    if isinstance(warning, SeparationWarning):
        return f"{warning.finding}. Try {option('method')} ccsica"
    if isinstance(warning, ConvergenceWarning) and method != "ccsica":
        return f"{method} did not converge in {fit.n_iter} iteration(s); raise {option('max_iter')}"
    return str(warning)
