"""What `ccs separate` and its notebook leave behind: a folder of files, and a summary."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ccsica.naming import Channels, option
from ccsica.recordings.recording import Recording
from ccsica.separation.folder import MATRICES, PICTURE, check_folder, staged
from ccsica.separation.picture import LEAST_RATE, WIDTH, plot_separation, without_glyph_warnings
from ccsica.separation.saved import Separation, component_numbers, scales_of
from ccsica.separation.scalp import is_eeg
from ccsica.separation.write import cleaned_name, source_names, write_cleaned, write_sources

_MAINS = (50, 60)  # hertz


def check_request(
    recording: Recording,
    components: int | None,
    drop: Channels | None,
    out: str,
    inputs: list[Path],
    overwrite: bool,
    *,
    binary: bool = False,
) -> list[int]:
    """Refuse, before the fit, what `write_results` could not carry out after it.

    Parameters
    ----------
    recording, out, inputs, overwrite, binary
        As for `write_results`. An empty `out` is not checked.
    components : int or None
        How many sources will be fitted.
    drop : list, str or None
        The components to take out, as in ``[0, 3]`` or ``"0-2"``.

    Returns
    -------
    list of int
        `drop`, as numbers.

    Examples
    --------
    >>> check_request(Recording(np.eye(9, 3), None, ("a", "b", "c")), None, "0-1", "", [], False)
    [0, 1]
    """
    channels = recording.signals.shape[1]
    count = components if components and 0 < components < channels else channels
    dropped = [] if drop is None else component_numbers(drop, count)
    if out:
        cleaned = [cleaned_name(recording, binary)] if dropped else []
        names = [MATRICES, PICTURE, *source_names(recording, count, binary), *cleaned]
        check_folder(Path(out).expanduser(), names, inputs, overwrite)
    return dropped


def write_results(
    out: str,
    recording: Recording,
    separation: Separation,
    drop: Sequence[int],
    inputs: list[Path],
    overwrite: bool,
    *,
    binary: bool = False,
) -> tuple[list[str], list[str]]:
    """Write the sources, the matrices, the picture and any cleaned recording: all, or none.

    Parameters
    ----------
    out : str
        The folder to write to.
    recording : Recording
        What was separated.
    separation : Separation
        Its separation.
    drop : sequence of int
        The components to take out. With none, no cleaned recording is written.
    inputs : list of Path
        The files that `recording` came from. They are never replaced.
    overwrite : bool
        Whether to replace an earlier result.
    binary : bool, default=False
        Whether to write NumPy's .npz in place of CSV.

    Returns
    -------
    names, notices : list of str
        The files that were written, and anything to be said about them.

    Examples
    --------
    >>> import tempfile
    >>> from ccsica.separation import separate
    >>> X = np.random.default_rng(0).laplace(size=(2000, 2)) @ [[2, 1], [-1, 1]]
    >>> recording = Recording(X, 100.0, ("left", "right"))
    >>> with tempfile.TemporaryDirectory() as out:
    ...     names, notices = write_results(out, recording, separate(recording), [0], [], False)
    >>> sorted(names)
    ['cleaned.csv', 'separation.json', 'separation.png', 'sources.csv']
    """
    notices, cleaned = [], None
    with staged(Path(out).expanduser(), inputs, overwrite) as draft:
        write_sources(draft, recording, separation.sources(recording.signals), binary)
        if drop:
            cleaned = separation.cleaned(recording, drop)
            notices = write_cleaned(draft, recording, cleaned, inputs, binary)
        figure = plot_separation(recording, separation, drop, WIDTH, cleaned)
        with without_glyph_warnings():
            figure.savefig(draft / PICTURE, dpi=110, metadata={"Software": None})
        names = sorted((path.name for path in draft.iterdir()), key=lambda n: (n[:7], len(n), n))
        saved = replace(separation, files=tuple(names))
        (draft / MATRICES).write_text(saved.to_json(), encoding="utf-8")
    return [MATRICES, *names], notices


def describe(recording: Recording) -> str:
    """A recording's size in a few words.

    Parameters
    ----------
    recording : Recording

    Returns
    -------
    str

    Examples
    --------
    >>> describe(Recording(np.ones((500, 2)), 250.0, ("a", "b")))
    '2 channel(s) of 500 samples (2.0 s at 250 Hz)'
    """
    samples, channels = recording.signals.shape
    rate = recording.sample_rate or 0
    length = f" ({samples / rate:,.1f} s at {rate:g} Hz)" if rate >= LEAST_RATE else ""
    return f"{channels} channel(s) of {samples:,} samples{length}"


def advice(recording: Recording, high_pass: float | None) -> list[str]:
    """What to change before a recording is fitted.

    Parameters
    ----------
    recording : Recording
    high_pass : float or None
        The cutoff that the fit will use.

    Returns
    -------
    list of str
        A hint to use a high-pass, for an EEG or MEG that is not known to have had one.

    Examples
    --------
    >>> advice(Recording(np.ones((500, 2)), 250.0, ("Fp1", "Cz")), None)
    ['unless it was filtered, slow drifts will take up components; try `high_pass` 1']
    """
    was_filtered = recording.info is not None and recording.info["highpass"] >= 0.5
    if high_pass or was_filtered or not is_eeg(recording):
        return []
    return [
        f"unless it was filtered, slow drifts will take up components; try {option('high_pass')} 1"
    ]


def summary(separation: Separation) -> list[str]:
    """A line for each component, and one on the dependence that is left.

    Parameters
    ----------
    separation : Separation

    Returns
    -------
    list of str
        A table of each component's share of the variance, peak frequency, kurtosis, predicted
        error and strongest channel. A column is left out if it is not known.

    Examples
    --------
    >>> from ccsica.separation import separate
    >>> X = np.random.default_rng(0).laplace(size=(2000, 2)) @ [[2, 1], [-1, 1]]
    >>> lines = summary(separate(Recording(X, 100.0, ("left", "right"))))
    >>> lines[0].split()[:2]
    ['component', 'variance']
    """
    count, rate = len(separation.unmixing), separation.sample_rate or 0
    peaks = separation.peak_frequency if rate >= LEAST_RATE else None
    layouts = [
        ("component", np.arange(count), "d"),
        ("variance", separation.explained_variance_ratio, ".1%"),
        ("peak (Hz)", peaks, ".1f" if rate > 20 else ".3g"),
        ("kurtosis", separation.kurtosis, "z.1f"),
        ("predicted error", separation.predicted_error, ".1%"),
    ]
    columns = {title: (values, layout) for title, values, layout in layouts if values is not None}
    lines = ["  ".join([*columns, "strongest in"])]
    for number, weights in enumerate(separation.mixing.T / scales_of(separation)):
        cells = [
            format(v[number], layout).rjust(len(name)) for name, (v, layout) in columns.items()
        ]
        lines.append("  ".join([*cells, separation.channel_names[np.abs(weights).argmax()]]))
    if count > 1:
        rows, others = np.triu_indices(count, 1)
        left = separation.dependence[rows, others]
        pair = f"components {rows[left.argmax()]} and {others[left.argmax()]}"
        lines.append(f"Most dependence left: {left.max():.2f} nats, between {pair}.")
    # Hum reaches each sensor with its own phase, so it can take up several components.
    for mains in _MAINS:
        if peaks is not None and (humming := np.sum(np.abs(peaks - mains) < 0.6)) > 1:
            lines.append(
                f"Mains hum leads {humming} components; {option('notch')} {mains} would free them."
            )
    return lines
