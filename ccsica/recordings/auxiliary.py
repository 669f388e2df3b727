"""Recognise channels that lie beside the mixture: markers, and sensors of another kind."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ccsica.naming import listed, words

_SENSORS = {
    "EOG": r"[hvlr]?eog[hvlr]?|loc|roc",
    "ECG": r"ecg|ekg",
    "EMG": r"emg|chin",
    "motion": r"accel[a-z]*|gyro[a-z]*|magnetometer|(acc|gyr|mag) ?[xyz]",
    "body sensor": r"s[pa]o2|ppg|pleth|pulse|resp(iration)?|airflow|gsr|eda",
    "auxiliary": r"aux|analog|misc",
}
_MARKER = (
    r"markers?|labels?|class|events?|trig(ger)?s?|stim(ulus)?|status|condition|target|annotations?"
    r"|trial|subject|session|counter|packet|digital|battery|quality|hsi|headband ?on|interpolated"
    r"|not used|unused|other"
)
TOTAL = r"(grand |sub ?)?total(s|e|es)?|sum(me)?|(ins)?gesamt|totaal"
_AXES = 3  # a motion sensor has this many channels, however few the electrodes beside it


def sensor_kind(name: str) -> str:
    """The kind of sensor that a name such as "Accel X" or "VEOG" gives away, or "".

    >>> sensor_kind("AccelX"), sensor_kind("SpO2"), sensor_kind("Fp1")
    ('motion', 'body sensor', '')
    """
    return next((kind for kind, pattern in _SENSORS.items() if _has_word(pattern, name)), "")


def is_marker(name: str, values: np.ndarray) -> bool:
    """Whether a channel has the name of a marker, and holds codes or levels rather than a wave."""
    if not _has_word(_MARKER, name):
        return False
    values = values[np.isfinite(values)]
    changes = int(np.count_nonzero(np.diff(values)))
    return not np.any(values % 1) or 2 * changes < len(values)


def with_other_sensors(reasons: Sequence[str], kinds: Sequence[str]) -> list[str]:
    """The reasons to leave channels out, with those added whose kind of sensor is a minor one.

    A channel that is used has the reason "", and an ordinary one the kind "". A recording that
    is mostly ECG is a mixture of ECG, and keeps it.
    """
    counts = Counter(kind for kind, reason in zip(kinds, reasons, strict=True) if not reason)
    ordinary = counts.pop("", 0)
    most = max(ordinary, _AXES) if ordinary > 1 else 0
    minor = {kind for kind, count in counts.items() if count <= most}
    others = [kind if kind in minor else "" for kind in kinds]
    return [reason or other for reason, other in zip(reasons, others, strict=True)]


def notices_of(reasons: Sequence[str], names: Sequence[str]) -> list[str]:
    """One notice for each reason to leave channels out. A channel that is used has ""."""
    groups: dict[str, list[str]] = {}
    for reason, name in zip(reasons, names, strict=True):
        groups.setdefault(reason, []).append(name)
    return [f"left out the {why} channels: {listed(group)}" for why, group in groups.items() if why]


def _has_word(pattern: str, name: str) -> bool:
    letter = r"[^\W\d_]"
    spellings = f"{name.lower()} {words(name)}"  # "SpO2" is one word, and "EventCode" two
    return bool(re.search(f"(?<!{letter})({pattern})(?!{letter})", spellings))
