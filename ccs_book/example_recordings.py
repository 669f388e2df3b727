"""The recordings that notebook 12 works on: the reader's own, a made-up EEG, and their halves."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from ccs_lib.checks import Floats
from ccsica.recordings import Recording, RecordingNotice, read_recording
from ccsica.recordings.row_ranges import rows_within, segments_of


def read_quietly(paths: Sequence[Path], **options: Any) -> Recording:
    """`read_recording` without its warnings, for a caller that prints the notices itself.

    Parameters
    ----------
    paths : list of Path
        The files.
    **options
        The keywords of `read_recording`.

    Returns
    -------
    Recording
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RecordingNotice)
        return read_recording(paths, **options)


class MadeUpEEG(NamedTuple):
    """A recording in microvolts, its mixing matrix, and its channels as they are with no blinks."""

    recording: Recording
    mixing: Floats
    without_blinks: Floats


def made_up_eeg(seed: int) -> MadeUpEEG:
    """Thirty seconds of blinks, a jaw, the alpha rhythm and the mains, at eight electrodes.

    Each electrode has noise of its own, and all but the first drift.

    Parameters
    ----------
    seed : int

    Returns
    -------
    MadeUpEEG
        With the ``recording``, and the truth: ``mixing`` and ``without_blinks``.

    Examples
    --------
    >>> made_up_eeg(0).mixing.shape
    (8, 4)
    """
    rate, rng = 250, np.random.default_rng(seed)
    seconds = np.arange(30 * rate) / rate

    def noise_between(low: float, high: float) -> Floats:
        band = signal.butter(4, [low, high], "bandpass", fs=rate, output="sos")
        noise = signal.sosfilt(band, rng.normal(size=len(seconds)))
        return noise / noise.std()

    blinks = 200 * np.exp(-(((seconds % 3.7 - 2) / 0.09) ** 2))  # a pulse every 3.7 s
    jaw = 40 * noise_between(20, 100) * (seconds % 8 > 6.8)  # a clench every 8 s
    alpha = 15 * noise_between(9, 12)
    hum = 10 * np.sin(2 * np.pi * 50 * seconds)
    electrodes = ("Fp1", "Fp2", "T7", "C3", "C4", "T8", "O1", "O2")  # from the forehead to the back
    weights = np.array(
        [
            [1.0, 0.9, 0.2, 0.2, 0.2, 0.2, 0.0, 0.0],  # the blinks
            [0.2, 0.1, 1.0, 0.3, 0.1, 0.1, 0.1, 0.0],  # the jaw, clenched on the left
            [0.1, 0.1, 0.3, 0.4, 0.4, 0.3, 1.0, 0.9],  # the alpha rhythm
            [0.5, 0.4, 0.3, 0.4, 0.7, 1.0, 0.3, 0.5],  # the hum
        ]
    )
    without_blinks = np.c_[jaw, alpha, hum] @ weights[1:] + rng.normal(size=(len(seconds), 8))
    without_blinks[:, 1:] += np.outer(np.exp(-seconds / 20), rng.uniform(-1000, 1000, 7))
    recording = Recording(without_blinks + np.outer(blinks, weights[0]), rate, electrodes)
    return MadeUpEEG(recording, weights.T, without_blinks)


def halves(recording: Recording) -> dict[str, Recording]:
    """The recording twice, with only the first or the second half of its rows left to fit.

    Parameters
    ----------
    recording : Recording

    Returns
    -------
    dict
        Under "first half" and "second half". Bad spans and joins stay as they were.

    Examples
    --------
    >>> [half.segments for half in halves(made_up_eeg(0).recording).values()]
    [((0, 3750),), ((3750, 7500),)]
    """
    usable = rows_within(recording.segments, len(recording.signals))
    early = usable.cumsum() <= usable.sum() / 2
    return {
        name: replace(recording, segments=segments_of(usable & rows, recording.segments))
        for name, rows in {"first half": early, "second half": ~early}.items()
    }
