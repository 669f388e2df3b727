"""Sort the columns of a table or an array into signals, times, indices, markers and text."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ccs_lib.checks import MAX_CHANNELS
from ccsica.naming import distinct_names, listed, option, positions, words
from ccsica.recordings import auxiliary, clock
from ccsica.recordings.recording import Options, Recording
from ccsica.recordings.row_ranges import segments_of

Content = Literal["numbers", "stamps", "text"]

_FEWEST_ABSENT = 3  # fewer blanks at the end of a channel are more likely a broken row
_MAX_WIDTH = 4 * MAX_CHANNELS  # `channels` may yet choose a quarter of them


@dataclass(frozen=True)
class Column:
    """One column as it was stored."""

    name: str
    values: np.ndarray
    """Among numbers, NaN is a cell without a value, and infinity one that is no number."""
    fault: Callable[[int, str], str]
    """Says where a row's cell is and that it is not what was expected, such as "a time"."""
    content: Content = "numbers"
    unit: str = ""
    text: np.ndarray | None = None
    """The cells as they were written, where `values` lost some of them."""
    is_axis: bool | None = None
    """Whether it only labels the samples, as wavenumbers do, if the reader knows."""

    @property
    def is_empty(self) -> bool:
        """Whether every cell is blank."""
        return self.content == "text" and not any(self.values)

    def copy(self) -> np.ndarray:
        """The cells, to be written out again."""
        return np.array(self.values if self.text is None else self.text)


def from_columns(
    columns: list[Column], options: Options, notices: list[str], stated_rate: float | None = None
) -> Recording:
    """The recording in `columns`. `notices` are those of the reader so far."""
    roles = _roles(columns, options.time_column)
    # A channel without a name is numbered among the channels, as `channels` counts them.
    channels = [column for column, role in zip(columns, roles, strict=True) if role == "channel"]
    others = [(index, role) for index, role in enumerate(roles) if role != "channel"]
    if not channels:
        raise ValueError(
            f"it has no column of signals; see {option('time_column')} and {option('delimiter')}"
        )
    names = distinct_names(
        [column.name for column in channels] + [columns[i].name or role for i, role in others]
    )
    channel_names, other_names = names[: len(channels)], names[len(channels) :]
    reasons = _auxiliary(channels, options.time_column)
    if options.channels is None:
        chosen = [index for index, reason in enumerate(reasons) if not reason]
        omissions = auxiliary.notices_of(reasons, channel_names)
    else:
        chosen, omissions = positions(options.channels, channel_names), []
    chosen_names = tuple(channel_names[index] for index in chosen)
    signals, gaps = _signals([channels[index] for index in chosen], chosen_names)

    clocks, other_columns, notices = [], {}, list(filter(None, notices))
    for (index, role), name in zip(others, other_names, strict=True):
        column = columns[index]
        role = "empty" if column.is_empty else role
        notices.append(f"left out the {role} column {repr(name) if column.name else index}")
        if role == "time":
            clocks.append(_clock(column, gaps))
            notices[-1] += f": {clocks[-1].how}"
        elif role == "axis" and not column.is_axis:
            notices[-1] += (
                f", which only rises or only falls; if it is a signal, see {option('time_column')}"
            )
        other_columns[name] = column.copy()
    unused = {channel_names[i]: each.copy() for i, each in enumerate(channels) if i not in chosen}
    notices += omissions
    if not clocks and "clock" in reasons:
        index = reasons.index("clock")
        clocks.append(_clock(channels[index], gaps))
        notices.append(f"timed it by {channel_names[index]!r}: {clocks[0].how}")
    if gaps.any():
        partial = [chosen_names[i] for i in np.flatnonzero(np.isnan(signals[gaps]).any(0))]
        lacking = (
            ""
            if np.isnan(signals[gaps]).all()
            else f" in {listed(partial)} (see {option('channels')})"
        )
        notices.append(
            f"{gaps.sum():,} row(s) have no signal{lacking}, the first at sample {gaps.argmax()}; "
            "they are left out of the fit, and kept as gaps"
        )
    if len(signals) > 3 and signals[-1].all() and np.allclose(signals[:-1].sum(0) / signals[-1], 1):
        notices.append("its last row is the sum of the others; delete it if it is a total")

    # Of a date and a time of day, the finer one is the clock.
    finest = max(clocks, key=lambda found: found.rate or 0, default=clock.Clock(None, ""))
    if stated_rate and stated_rate != finest.rate:
        notices.append(f"took the sample rate that it states, {stated_rate:g} Hz")
    return Recording(
        signals,
        stated_rate or finest.rate,
        chosen_names,
        notices=tuple(notices),
        other_columns=other_columns | unused,
        unused_channels=tuple(unused),
        segments=segments_of(~gaps, finest.jumps),
    )


def transposed_notice() -> str:
    """What to say of a table or an array that was turned on its side unasked."""
    return (
        f"it has more columns than rows, so rows were taken as channels (see {option('transpose')})"
    )


def check_width(width: int) -> None:
    """Refuse, before the work of reading them, far more columns than any method accepts."""
    if width > _MAX_WIDTH:
        raise ValueError(
            f"it would have {width:,} channels; the limit is {_MAX_WIDTH:,} "
            f"(see {option('transpose')})"
        )


def _roles(columns: list[Column], time_column: str | int | None) -> list[str]:
    """Whether each column is a "channel", a "time", an "index", an "axis" or "text"."""
    roles = [{"numbers": "channel", "stamps": "time", "text": "text"}[c.content] for c in columns]
    if time_column == "none":
        return roles
    if time_column is not None:
        for index in positions(time_column, [column.name for column in columns], "column"):
            roles[index] = "time"
        return roles
    numeric = [index for index, role in enumerate(roles) if role == "channel"]
    # Where every column is a ramp, being one marks none of them out.
    filled = (_filled(columns[index]) for index in numeric)
    ramps_stand_out = not all(clock.is_monotonic(v) or clock.rises_steadily(v) for v in filled)
    for index in numeric:
        at_edge = "channel" not in roles[:index] or index == numeric[-1]
        name, values = columns[index].name, _filled(columns[index])
        at_edge &= ramps_stand_out and 2 * len(values) > len(columns[index].values)
        is_axis = columns[index].is_axis
        role = clock.column_role(name, values, at_edge and is_axis is not False)
        roles[index] = role or ("axis" if is_axis else "channel")
    return roles


def _auxiliary(channels: list[Column], time_column: str | int | None) -> list[str]:
    """For each channel, why it is no part of the mixture, or "" if it is."""
    reasons, counts = [], []
    for channel in channels:
        values = _filled(channel)
        counts.append(len(values))
        if auxiliary.is_marker(channel.name, values):
            reasons.append("marker and status")
        elif re.fullmatch(auxiliary.TOTAL, words(channel.name)):
            reasons.append("total")
        elif channel.is_axis is False:
            reasons.append("")
        elif clock.counts_up(values):
            reasons.append("counter")
        else:
            reasons.append("clock" if time_column is None and clock.rises_steadily(values) else "")
    if all(reasons) or time_column == "none":
        return [""] * len(channels)
    fullest = max(count for count, reason in zip(counts, reasons, strict=True) if not reason)
    for index, count in enumerate(counts):
        if 2 * count < fullest:
            reasons[index] = "mostly empty"
    kinds = [auxiliary.sensor_kind(channel.name) for channel in channels]
    return auxiliary.with_other_sensors(reasons, kinds)


def _filled(column: Column) -> np.ndarray:
    """The values of a column of numbers, without its blanks."""
    values = np.asarray(column.values, dtype=float)
    return values[~np.isnan(values)]


def _signals(channels: list[Column], names: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The channels side by side, and which rows are gaps. Any other bad cell is refused.

    A gap has no signal at all, or lies before some channel starts or after it ends.
    """
    signals = np.stack([channel.values for channel in channels], axis=1, dtype=np.float64)
    blank = np.isnan(signals)
    gaps = np.asarray(blank.all(axis=1))
    if gaps.all():
        raise ValueError("every signal is empty in every row")
    for rows in (slice(None), slice(None, None, -1)):
        late = blank[rows][:_FEWEST_ABSENT].all(axis=0)
        gaps[rows] |= np.logical_and.accumulate(blank[rows, late]).any(axis=1)
    if gaps.all():
        raise ValueError(
            f"no row has a value for every channel; choose some with {option('channels')}"
        )
    faulty = np.isinf(signals).any(axis=1) | (blank.any(axis=1) & ~gaps)
    if faulty.any():
        row = int(faulty.argmax())
        # A cell that is no number says more about a broken row than the blanks beside it.
        index = np.argmax(2 * np.isinf(signals[row]) + np.isnan(signals[row]))
        fault = channels[index].fault(row, "a finite number")
        raise ValueError(f"{fault}; mend it, or leave {names[index]} out with {option('channels')}")
    return signals, gaps


def _clock(column: Column, gaps: np.ndarray) -> clock.Clock:
    """What a time column says. Only in a gap may it be blank."""
    if column.content == "numbers":
        blank, bad = np.isnan(column.values), np.isinf(column.values)
    else:
        blank = column.values == ""
        bad = ~blank & np.array([not clock.STAMP.fullmatch(cell) for cell in column.values])
    if (faulty := bad | (blank & ~gaps)).any():
        raise ValueError(column.fault(int(faulty.argmax()), "a time"))
    if column.content == "numbers":
        return clock.from_numbers(f"{column.name} {column.unit}", column.values.astype(float))
    return clock.from_stamps(column.values)
