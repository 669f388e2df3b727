"""Recognise a time or index column, and find the sample rate in it."""

import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from ccs_lib.checks import Floats
from ccsica.naming import words
from ccsica.spreadsheet import MONTH

_DATE = (
    r"\d{1,4}(?:-\d\d?-|/\d\d?/|\.\d\d?\.)\d{1,4}|\d{4}-\d\d"
    rf"|\d\d?[- ]{MONTH}[- ]\d{{2,4}}|{MONTH} \d\d?,? \d{{4}}"
)
_CLOCK = r"\d+:\d\d(?::\d\d)?(?:[.,:]\d+)?(?: ?[AP]M)?(?: ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?))?"
STAMP = re.compile(rf"(?i)(?:{_DATE})(?:,?[ T]{_CLOCK})?|{_CLOCK}")

_UNITS = {
    r"ns|nanos(ec(ond)?s?)?": ("nanoseconds", 1e-9),
    r"[uµμ]s(ec)?|micros(ec(ond)?s?)?": ("microseconds", 1e-6),
    r"ms(ecs?)?|millis(ec(ond)?s?)?": ("milliseconds", 1e-3),
    r"s|sec(ond)?s?": ("seconds", 1.0),
    r"min(ute)?s?": ("minutes", 60.0),
    r"h|hrs?|hours?": ("hours", 3600.0),
    r"days?": ("days", 86400.0),
}
_UNIT = "|".join(_UNITS)
_TIME = r"(date ?)?time ?(stamp)?s?|zeit|temps|tiempo|tijd|elapsed|date|datum"
_SURELY_TIME = re.compile(rf"((elapsed|unix|epoch) )?({_TIME})( in)?( ({_UNIT}))?")
# These also name signals, as T does a temperature, so the values must agree.
_PERHAPS_TIME = re.compile(rf"(.* )?({_TIME})( .*)?|(ts?|year|epoch)( ({_UNIT}))?|{_UNIT}")
_INDEX = re.compile(r"(sample|row|frame)s?( (index|number|no|id))?|index|idx|id|n|nr|no|unnamed 0")
_FEWEST_SAMPLES = 5  # a shorter column can rise evenly by chance
_FEWEST_ON_AN_AXIS = 8  # so many random values are in order once in 20,000 tries
_UNIX_SECONDS = (9e8, 4e9)  # the years 1998 to 2096
_SPREADSHEET_DAYS = (2e4, 8e4)  # the years 1954 to 2119
_LOGGER_SECONDS = (2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600)


class Clock(NamedTuple):
    """What a time column says."""

    rate: float | None
    how: str
    """How the rate was found, or why it was not."""
    jumps: tuple[int, ...] = ()
    """The rows before which time falls back, or leaps over missing samples."""


def is_time_name(name: str) -> bool:
    """Whether a column of this name holds times, whatever its values."""
    return bool(_SURELY_TIME.fullmatch(words(name)))


def column_role(name: str, values: Floats, at_edge: bool) -> str | None:
    """Whether a column of numbers is a "time", an "index", another "axis" or none of them.

    Only a column `at_edge` of the table is judged by its values alone.
    """
    if is_time_name(name):
        return "time"
    if len(values) < 2 or not np.isfinite(values).all():
        return None
    steps = np.diff(values)
    rises = steps.min() >= 0 and steps.max() > 0
    if rises and _PERHAPS_TIME.fullmatch(words(name)):
        return "time"
    counts = counts_up(values) and np.median(steps) == 1
    if (rises or counts) and _INDEX.fullmatch(words(name)):
        return "index"
    if not at_edge or len(values) < _FEWEST_SAMPLES:
        return None
    if counts:
        return "index"
    if rises and rises_steadily(values):
        return "time"
    # An axis of wavenumbers may fall, and has steps of a few sizes. Sorted data have all sizes.
    if is_monotonic(values) and np.mean(np.abs(np.log(steps / np.median(steps))) < 1) >= 0.9:
        return "axis"
    return None


def is_monotonic(values: Floats) -> bool:
    """Whether the values only rise or only fall, and are too many to do so by chance."""
    steps = np.diff(values)
    return len(values) >= _FEWEST_ON_AN_AXIS and bool((steps > 0).all() or (steps < 0).all())


def counts_up(values: Floats) -> bool:
    """Whether the values are a counter's, which may wrap around or skip a lost sample."""
    if len(values) < _FEWEST_SAMPLES or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    # Some boards count in twos. One that wraps at 8 has seven usual steps in eight.
    return any(np.mean(steps == step) >= 0.85 for step in (1, 2)) and not np.any(values % 1)


def rises_steadily(values: Floats) -> bool:
    """Whether the values rise as a clock's do, with its jitter, gaps and rounding."""
    if len(values) < _FEWEST_SAMPLES or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    if steps.min() < 0 or np.sum(steps > 0) < _FEWEST_SAMPLES - 1:
        return False
    typical = np.median(steps[steps > 0])
    regular = np.mean(np.abs(steps / typical - 1) < 0.5) >= 0.9
    is_unix = _unix_unit(values[0]) is not None  # such stamps often arrive in bursts
    return bool(regular or is_unix or _jitter(values, steps.mean()) <= typical)


def from_numbers(name: str, times: Floats) -> Clock:
    """The clock in a column of numbers, whose name may give their unit."""
    times, parts = _without_blanks(times), words(name).split()
    for pattern, (unit, seconds) in _UNITS.items():
        if any(re.fullmatch(pattern, word) for word in parts):
            return _clock(times, seconds, f"in {unit}, ")
    if unix := _unix_unit(times[0]):
        return _clock(times, unix[1], f"taken as Unix {unix[0]}, ")
    dated = bool({"date", "datum", "datetime"} & set(parts))
    if _SPREADSHEET_DAYS[0] < times[0] < _SPREADSHEET_DAYS[1] and (dated or _are_days(times)):
        return _clock(times, 86400.0, "taken as a spreadsheet's days, ")
    named = is_time_name(name) or parts == ["t"]
    # Fractions suggest seconds, unless they start late and step slowly, as wavelengths do.
    like_seconds = np.any(times % 1) and (times[0] < 100 or np.ptp(times) < 0.1 * len(times))
    if dated or "year" in parts or not (named or like_seconds):
        return Clock(None, "its unit is unknown, so it gives no sample rate")
    return _clock(times, 1.0, "taken as seconds, ")


def from_stamps(stamps: np.ndarray) -> Clock:
    """The clock in dates or times of day, written as text."""
    text = pd.Series(stamps, dtype=str).str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
    text = text.str.replace(r"^(\d+:\d\d\.\d+)$", r"0:\1", regex=True)  # minutes and seconds
    filled = text[text != ""]
    if filled.str.fullmatch(r"\d+:\d\d:\d\d(\.\d+)?").all():
        interpretations = [pd.to_timedelta(filled, errors="coerce")]
    else:
        interpretations = [
            pd.to_datetime(filled, format=layout, errors="coerce", utc=True)
            for layout in _date_layouts(filled.iloc[0])
        ]
    clocks = set()
    for moments in interpretations:
        if moments.notna().all():
            seconds = (moments - moments.iloc[0]).dt.total_seconds().reindex(text.index)
            clocks.add(_clock(_without_blanks(seconds.to_numpy()), 1.0, ""))
    if len(clocks) > 1:
        return Clock(None, "day and month could be in either order, so it gives no sample rate")
    unknown = Clock(None, "its layout is unknown, so it gives no sample rate")
    return clocks.pop() if clocks else unknown


def _date_layouts(stamp: str) -> set[str]:
    if re.match(r"\d{4}-", stamp):
        return {"ISO8601"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas remarks on the order that we try on purpose
        layouts = {guess_datetime_format(stamp, dayfirst=first) for first in (False, True)}
    return layouts - {None}


def _unix_unit(time: float) -> tuple[str, float] | None:
    """The unit, from nanoseconds to seconds, in which this is a Unix time of our era."""
    earliest, latest = _UNIX_SECONDS
    units = (unit for unit in _UNITS.values() if unit[1] <= 1)
    return next((unit for unit in units if earliest < time * unit[1] < latest), None)


def _are_days(times: Floats) -> bool:
    """Whether times such as 43200.001 are days, and not the seconds since midnight.

    They are if their step would then be one that a logger uses: 0.001 days, or 86.4 s, is not.
    """
    if not 0 < np.ptp(times) < 1:
        return False
    step = np.median(np.diff(times)) * 86400
    return bool(step < 1.01 or np.isclose(step, _LOGGER_SECONDS, rtol=1e-3).any())


def _without_blanks(times: Floats) -> Floats:
    """The times, with those that are missing in a gap filled in from its ends."""
    rows = np.flatnonzero(~np.isnan(times))
    return np.interp(np.arange(len(times)), rows, times[rows])


def _clock(times: Floats, unit: float, how: str) -> Clock:
    steps = np.diff(times)
    if not np.any(steps > 0) or steps.min() < 0:
        falls = tuple((np.flatnonzero(steps < 0) + 1).tolist())
        # Times that keep falling are out of order, and mark no joins between trials.
        joins = falls if 20 * len(falls) < len(times) else ()
        return Clock(None, "it does not rise throughout, so it gives no sample rate", joins)
    typical = np.median(steps[steps > 0])
    long = steps > 1.5 * typical
    # Frequent long steps are rounding or bursts; rare ones are missing samples.
    are_missing = 0 < long.mean() <= 0.1 and steps.min() > 0
    step = steps[~long].mean() if are_missing else steps.mean()
    jitter, rate = _jitter(times, step), 1 / (step * unit)
    uneven = jitter > typical or are_missing
    doubt = 0 if uneven else min(2 * jitter / (times[-1] - times[0]), 0.01)
    # The roundest rate that the times allow: 256 Hz, when they give 255.98.
    rounded = (float(f"{rate:.{digits}g}") for digits in range(1, 12))
    rate = next(value for value in rounded if abs(value / rate - 1) <= max(doubt, 1e-9))
    if not uneven:
        return Clock(rate, f"{how}it gives {rate:g} Hz")
    # Among bursts, only a step far beyond the usual wait is surely a loss.
    leaps = long if are_missing else steps > 20 * typical
    where = f"the longest, {steps.max() * unit:.4g} s, follows sample {steps.argmax()}"
    how += f"it gives about {rate:g} Hz, but its steps are uneven: {where}"
    return Clock(rate, how, tuple((np.flatnonzero(leaps) + 1).tolist()))


def _jitter(times: Floats, step: float) -> float:
    """How far the times stray from even steps."""
    return float(np.abs(times - times[0] - step * np.arange(len(times))).max())
