"""Pictures and players of recordings.

Notebook 12 also finds here the checks of its parameters and its example, which are written in
`ccs_book.recording_checks` and `ccs_book.example_recordings`.
"""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import PIL.Image
from IPython.display import Audio, Image, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

from ccs_book.example_recordings import MadeUpEEG, halves, made_up_eeg, read_quietly
from ccs_book.plots.style import BLUE, ORANGE
from ccs_book.recording_checks import files, read_options, selection
from ccs_lib._released import former_names
from ccs_lib.checks import Floats
from ccsica.recordings import Recording
from ccsica.separation.picture import envelope, without_glyph_warnings
from ccsica.separation.saved import Separation
from ccsica.separation.scalp import draw_map, located_sensors

__getattr__ = former_names(__name__)

# `cleanings` and `sample_eeg` are in `ccs_book/_retired.py`.
__all__ = [  # noqa: F822
    "MadeUpEEG",
    "before_and_after",
    "cleanings",
    "files",
    "halves",
    "made_up_eeg",
    "matched",
    "picture_grid",
    "play",
    "read_options",
    "read_quietly",
    "removal",
    "sample_eeg",
    "selection",
    "show",
    "traces",
]

# A player holds its sound inside the notebook.
MOST_PLAYERS, MOST_SECONDS = 8, 15
_MOST_TRACES = 8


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
