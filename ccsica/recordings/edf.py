"""What MNE passes over in an EDF or BDF file: missing records, gaps, units and mixed rates."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ccsica.naming import listed

_VOLTS = re.compile(r"(?i)(?P<prefix>[pnuµm]?|Âµ|Î¼|\x83\xca)V")  # µ comes in four encodings
_PREFIXES = {"": 1.0, "m": 1e-3, "n": 1e-9, "p": 1e-12}  # and any other is micro


class EdfHeader(NamedTuple):
    """What the header says of the channels that are not annotations."""

    units: list[str]
    joins: list[int]
    """The samples that follow a gap in time."""
    notices: list[str]


def read_edf_header(path: Path) -> EdfHeader:
    """The header's fields, at the places that the EDF specification gives them."""
    with path.open("rb") as file:
        fixed = file.read(256)
        if len(fixed) < 256 or not fixed[252:].strip(b" \0").isdigit():
            raise ValueError("it is cut off, or its first 256 bytes are no EDF or BDF header")
        count, records = (int(field.strip(b" \0")) for field in (fixed[252:], fixed[236:244]))
        fields = file.read(256 * count).decode("latin-1")
    if len(fields) < 256 * count:
        raise ValueError("it is cut off within its header")

    def each(offset: int, size: int) -> list[str]:
        return [fields[offset * count + size * i :][:size].strip(" \0") for i in range(count)]

    labels, units, lengths = each(0, 16), each(96, 8), [int(n) for n in each(216, 8)]
    signals = [i for i, label in enumerate(labels) if not label.endswith("DF Annotations")]
    sample_bytes = 3 if fixed[0] == 255 else 2
    header_bytes, record_bytes = 256 * (count + 1), sum(lengths) * sample_bytes
    present = (path.stat().st_size - header_bytes) // max(record_bytes, 1)
    if present < records:
        raise ValueError(f"it is cut off: its header promises {records} records, not {present}")
    if not signals:
        raise ValueError("it holds annotations, and no signals")
    notices, joins = [], []
    if len({lengths[i] for i in signals}) > 1:
        notices.append("its channels have different sample rates; all were raised to the highest")
    if fixed[192:197] in (b"EDF+D", b"BDF+D") and len(signals) < count:
        before = lengths[: min(set(range(count)).difference(signals))]
        offsets = header_bytes + sum(before) * sample_bytes + record_bytes * np.arange(present)
        length, seconds = max(lengths[i] for i in signals), float(fixed[244:252].strip(b" \0"))
        lost_samples = (np.diff(_onsets(path, offsets)) / seconds - 1) * length
        joins = (length * (np.flatnonzero(np.abs(lost_samples) > 0.5) + 1)).tolist()
    return EdfHeader([units[i] for i in signals], joins, notices)


def scale_to_volts(raw: Any, units: list[str]) -> list[str]:
    """Scale the channels whose unit MNE did not know, such as nV. Returns any notice."""
    applied, unknown = raw._raw_extras[0]["units"], []
    for index, (unit, kind) in enumerate(zip(units, raw.get_channel_types(), strict=True)):
        if kind == "stim":
            continue
        if match := _VOLTS.fullmatch(unit):
            factor = _PREFIXES.get(match["prefix"].lower(), 1e-6) / applied[index]
            if factor != 1:
                raw[index, :] = raw.get_data([index]) * factor
        else:
            unknown.append(f"{raw.ch_names[index]} ({unit or 'no unit'})")
    return [f"these are not in volts, and were not scaled: {listed(unknown)}"] if unknown else []


def _onsets(path: Path, offsets: np.ndarray) -> list[float]:
    """When each record starts, which its first annotation says."""
    onsets = []
    with path.open("rb") as file:
        for offset in offsets:
            file.seek(offset)
            onsets.append(float(file.read(32).partition(b"\x14")[0]))
    return onsets
