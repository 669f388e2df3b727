"""Parameters, examples, pictures and players for the notebook on the reader's own data."""

import inspect
import io
import json
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import PIL.Image
from IPython.display import Audio, Image, display
from matplotlib.axes import Axes
from matplotlib.cbook import get_sample_data
from matplotlib.figure import Figure
from scipy import signal
from scipy.optimize import linear_sum_assignment

from ccs_book.checks import split_list
from ccs_book.plots.style import BLUE, GREY, ORANGE
from ccs_lib.checks import Floats
from ccsica.naming import Channels
from ccsica.recordings import Recording, RecordingNotice, read_recording
from ccsica.recordings.read import as_paths
from ccsica.recordings.row_ranges import rows_within, segments_of
from ccsica.separation.picture import envelope, without_glyph_warnings
from ccsica.separation.saved import Separation
from ccsica.separation.scalp import draw_map, located_sensors

# A player holds its sound inside the notebook.
MOST_PLAYERS, MOST_SECONDS = 8, 15
_MOST_TRACES = 8


def files(name: str, value: Any) -> list[Path]:
    """Check a parameter that names no file, one or several.

    Parameters
    ----------
    name : str
        The parameter's name, for a message.
    value : path or list of paths
        A list may be written as text, as papermill's ``-p`` hands it over.

    Returns
    -------
    list of Path

    Examples
    --------
    >>> [path.name for path in files("path", '["a.wav", "b.wav"]')]
    ['a.wav', 'b.wav']
    """
    if isinstance(value, str) and not os.path.exists(value):
        value = _as_list(value)
    items = value if isinstance(value, list | tuple) else [value] if value else []
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise ValueError(f"{name} must be a file's name or a list of them, not {value!r}")
    return as_paths(items) if items else []


def selection(name: str, value: Any) -> Channels | None:
    """Check a parameter that picks channels or components.

    Parameters
    ----------
    name : str
        The parameter's name, for a message.
    value : int, str or list
        The number 0 is a choice, and an empty text or list is none.

    Returns
    -------
    int, str, list or None

    Examples
    --------
    >>> selection("drop", "[0, 3]"), selection("drop", "")
    ([0, 3], None)
    """
    value = _as_list(value)
    if value is None or value in ("", [], ()):
        return None
    items = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str | int) and not isinstance(item, bool) for item in items):
        raise ValueError(f'{name} must be a list, or text such as "0,3", not {value!r}')
    return value


def _as_list(value: Any) -> Any:
    """The list in a text such as "[a, b]", with or without quotation marks."""
    if not (isinstance(value, str) and value.startswith("[") and value.endswith("]")):
        return value
    return [int(item) if item.isdecimal() else item.strip("'\"") for item in split_list(value)]


def read_options(name: str, value: Any) -> dict[str, Any]:
    """Check a parameter that holds keywords of `read_recording`.

    Parameters
    ----------
    name : str
        The parameter's name, for a message.
    value : dict or str
        A mapping or, from papermill's ``-p``, its JSON.

    Returns
    -------
    dict

    Examples
    --------
    >>> read_options("read_options", '{"sample_rate": 250}')
    {'sample_rate': 250}
    """
    known = sorted(set(inspect.signature(read_recording).parameters) - {"path", "channels"})
    try:
        options = json.loads(value) if isinstance(value, str) else value
    except ValueError:
        options = None
    if not isinstance(options, dict) or not set(options) <= set(known):
        raise ValueError(f"{name} must map any of {', '.join(known)} to values, not {value!r}")
    return options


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


def sample_eeg() -> Recording:
    """Matplotlib's EEG sample, named and timed as in its example "MRI with EEG".

    Returns
    -------
    Recording
    """
    signals = np.fromfile(get_sample_data("eeg.dat", asfileobj=False), "<f8").reshape(800, 4)
    return Recording(signals, 80.0, ("PG3", "PG5", "PG7", "PG9"))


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
    >>> [half.segments for half in halves(sample_eeg()).values()]
    [((0, 400),), ((400, 800),)]
    """
    usable = rows_within(recording.segments, len(recording.signals))
    early = usable.cumsum() <= usable.sum() / 2
    return {
        name: replace(recording, segments=segments_of(usable & rows, recording.segments))
        for name, rows in {"first half": early, "second half": ~early}.items()
    }


def traces(recording: Recording) -> Figure:
    """Draw up to eight evenly spaced channels, one above another, each to its own scale.

    Parameters
    ----------
    recording : Recording

    Returns
    -------
    matplotlib.figure.Figure
    """
    count = len(recording.channel_names)
    shown = np.linspace(0, count - 1, min(count, _MOST_TRACES)).round().astype(int)
    figure = Figure((9, 0.8 + 0.45 * len(shown)), layout="constrained")
    axes = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for axis, channel in zip(axes, shown, strict=True):
        _trace(axis, recording.signals[:, channel], recording.sample_rate, color=BLUE)
        name = recording.channel_names[channel]
        axis.set_ylabel(name[:18], rotation=0, ha="right", va="center", parse_math=False)
        axis.set_yticks([])
        axis.label_outer(remove_inner_ticks=True)
    return figure


def before_and_after(recording: Recording, cleaned: Floats, channel: int) -> Figure:
    """Draw one channel as it was cleaned, over the same as it was recorded.

    Parameters
    ----------
    recording : Recording
    cleaned : ndarray of shape (n_samples, n_channels)
    channel : int
        Its position.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure = Figure((9, 2.6), layout="constrained")
    axis, rate = figure.subplots(), recording.sample_rate
    _trace(axis, recording.signals[:, channel], rate, color=ORANGE, label="as recorded")
    _trace(axis, cleaned[:, channel], rate, color=BLUE, label="cleaned")
    axis.set_ylabel(recording.channel_names[channel][:30], parse_math=False)
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _trace(axis: Axes, values: Floats, sample_rate: float | None, **line: Any) -> None:
    rows, outline = envelope(values)
    axis.plot(rows / (sample_rate or 1), outline, linewidth=0.7, **line)
    axis.set(xlabel="time (s)" if sample_rate else "sample", xmargin=0)


def matched(found: Floats, truth: Floats) -> Floats:
    """Put sources in the order and with the signs of the truth, which no method can know.

    Parameters
    ----------
    found, truth : ndarray of shape (n_samples, n_sources)
        The outputs of a method, and the true sources.

    Returns
    -------
    ndarray of shape (n_samples, n_sources)

    Examples
    --------
    >>> truth = np.random.default_rng(0).normal(size=(50, 2))
    >>> np.array_equal(matched(-truth[:, ::-1], truth), truth)
    True
    """
    count = truth.shape[1]
    correlation = np.corrcoef(truth.T, found.T)[:count, count:]
    rows, order = linear_sum_assignment(np.abs(correlation), maximize=True)
    return found[:, order] * np.sign(correlation[rows, order])


def picture_grid(groups: Mapping[str, Floats], shape: tuple[int, ...]) -> Figure:
    """Draw a titled column of pictures for each group.

    Parameters
    ----------
    groups : mapping of str to ndarray of shape (n_pixels, n_pictures)
        The pictures under each title.
    shape : tuple of int
        The rows and columns of one picture, and a 3 after them if it is in colour.

    Returns
    -------
    matplotlib.figure.Figure
    """
    count = next(iter(groups.values())).shape[1]
    figure = Figure((2.7 * len(groups), 2.3 * count), layout="constrained")
    grid = figure.subplots(count, len(groups), squeeze=False)
    for axes, (title, pictures) in zip(grid.T, groups.items(), strict=True):
        axes[0].set_title(title, fontsize=13)
        for axis, pixels in zip(axes, pictures.T, strict=True):
            axis.imshow(pixels.reshape(shape), cmap="gray")
            axis.set_axis_off()
    return figure


def cleanings(times: Floats, recorded: Floats, cleaned: Mapping[str, Floats]) -> Figure:
    """Draw each way of cleaning one channel over the channel as it was recorded.

    Parameters
    ----------
    times, recorded : ndarray of shape (n_samples,)
        In seconds, and in microvolts.
    cleaned : mapping of str to ndarray of shape (n_samples,)
        The channel after each way, under its title.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure = Figure((3.6 * len(cleaned), 2.8), layout="constrained")
    axes = figure.subplots(1, len(cleaned), sharey=True, squeeze=False)[0]
    for axis, (title, channel) in zip(axes, cleaned.items(), strict=True):
        axis.plot(times, recorded, color=GREY, alpha=0.6, linewidth=0.6, label="as recorded")
        axis.plot(times, channel, color=BLUE, linewidth=0.6, label="cleaned")
        axis.set(title=title, xlabel="time (s)")
    axes[0].set_ylabel("µV")
    figure.legend(handles=list(axes[0].lines), loc="outside right upper")
    return figure


def removal(
    recording: Recording,
    separation: Separation,
    source: int,
    cleaned: Floats,
    titles: Mapping[str, str],
    seconds: tuple[float, float],
) -> Figure:
    """Draw one source of an EEG on the scalp, and some channels with and without it.

    Parameters
    ----------
    recording : Recording
        In volts, with a sample rate.
    separation : Separation
    source : int
        The number of the source that was taken out.
    cleaned : ndarray of shape (n_samples, n_channels)
    titles : mapping of str to str
        The channels to draw, by name, and a title for each.
    seconds : (float, float)
        The start and the end of what is drawn.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure = Figure((9, 4), layout="constrained")
    axes = figure.subplot_mosaic([["map", name] for name in titles], width_ratios=[1, 3.5])
    draw_map(axes["map"], separation.mixing[:, source], located_sensors(recording))
    axes["map"].set_title("The source's weights,\nwith the nose at the top")
    times = np.arange(len(cleaned)) / (recording.sample_rate or 1)
    shown = (seconds[0] <= times) & (times < seconds[1])
    for name, title in titles.items():
        axis, channel = axes[name], recording.channel_names.index(name)
        before, after = 1e6 * recording.signals[shown, channel], 1e6 * cleaned[shown, channel]
        axis.plot(times[shown], before, color=ORANGE, linewidth=0.8, label="as recorded")
        axis.plot(times[shown], after, color=BLUE, linewidth=0.8, label="cleaned")
        axis.set(title=title, ylabel="µV")
        axis.sharey(axes[next(iter(titles))])
    axis.set_xlabel("time (s)")
    axis.legend(ncols=2, loc="upper right")
    return figure


def show(figure: Figure, dpi: int = 90) -> None:
    """Display a figure that pyplot does not know of.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The finished figure.
    dpi : int, default=90
        Pixels an inch.
    """
    drawn, packed = io.BytesIO(), io.BytesIO()
    with without_glyph_warnings():
        figure.savefig(drawn, format="png", dpi=dpi)
    # A palette of 256 colours makes the notebook a third of the size.
    PIL.Image.open(drawn).convert("RGB").quantize().save(packed, "png")
    display(Image(packed.getvalue()))


def play(recording: Recording, signals: Floats, names: Sequence[str]) -> None:
    """Display a player for each signal, if the recording is a sound.

    Parameters
    ----------
    recording : Recording
        It gives the kind and the rate.
    signals : ndarray of shape (n_samples, n_signals)
        The first 15 s of the first 8 are played.
    names : sequence of str
        One for each signal.
    """
    if recording.kind != "audio" or not recording.sample_rate:
        return
    rate = round(recording.sample_rate)
    clips = signals[: MOST_SECONDS * rate, :MOST_PLAYERS]
    if clips.shape != signals.shape:
        print(f"The first {len(clips) / rate:.0f} s of {clips.shape[1]} of {len(names)}:")
    for name, clip in zip(names, clips.T, strict=False):
        print(name)
        display(Audio(clip / (np.abs(clip).max() or 1), rate=rate, normalize=False))
