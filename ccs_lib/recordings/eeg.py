"""EDF, BDF and FIF, through MNE."""

import warnings
from pathlib import Path
from typing import Any

from ccs_lib.recordings.recording import (
    Options,
    Recording,
    check_value_count,
    distinct_names,
    import_extra,
    listed,
    positions,
)

_NOT_SIGNALS = {"stim", "syst", "chpi", "exci", "ias"}  # triggers and the machine's own status


def read_eeg(path: Path, options: Options) -> Recording:
    """The channels asked for, or else all but triggers and those marked bad, in SI units."""
    raw, notices = open_raw(path)
    names = distinct_names(raw.ch_names)
    if options.channels is not None:
        chosen = positions(options.channels, names)
    else:
        triggers = [i for i, kind in enumerate(raw.get_channel_types()) if kind in _NOT_SIGNALS]
        bad = [raw.ch_names.index(name) for name in raw.info["bads"]]
        chosen = [i for i in range(len(names)) if i not in triggers + bad]
        for reason, group in (("trigger and status channels", triggers), ("bad channels", bad)):
            if group:
                notices.append(f"left out the {reason}: {listed([names[i] for i in group])}")
    if not chosen:
        raise ValueError("it has only trigger and bad channels; name some with `channels`")
    kept = tuple(names[index] for index in chosen)
    return Recording(raw.get_data(chosen).T, float(raw.info["sfreq"]), kept, "eeg", tuple(notices))


def open_raw(path: Path) -> tuple[Any, list[str]]:
    """The file as a loaded `mne.io.Raw`, and whatever MNE warned of."""
    mne = import_extra("mne", "EDF, BDF and FIF files")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        warnings.filterwarnings("ignore", "This filename .* does not conform")
        try:
            notices = _check_edf_header(path) if path.suffix.lower() in (".edf", ".bdf") else []
            raw = mne.io.read_raw(path, verbose="warning")
            check_value_count(int(raw.n_times) * len(raw.ch_names))
            raw.load_data(verbose="warning")
        except MemoryError:
            raise
        except Exception as error:  # MNE meets damage with many kinds, AssertionError among them
            raise ValueError(f"it is cut off, damaged or not a raw recording ({error})") from None
    notices += [" ".join(str(w.message).split()) for w in caught if w.category is RuntimeWarning]
    if any("Invalid tag" in notice for notice in notices):
        raise ValueError(f"it is cut off after {raw.times[-1]:.3g} s")
    return raw, notices


def _check_edf_header(path: Path) -> list[str]:
    """What MNE passes over: missing records, gaps, and channels that it has to resample."""
    with path.open("rb") as file:
        fixed = file.read(256)
        if len(fixed) < 256 or not fixed[252:].strip(b" \0").isdigit():
            raise ValueError("its first 256 bytes are no EDF or BDF header")
        count, records = (int(field.strip(b" \0")) for field in (fixed[252:], fixed[236:244]))
        fields = file.read(256 * count)
    if len(fields) < 256 * count:
        raise ValueError("it ends within its header")
    labels = [fields[16 * i :][:16] for i in range(count)]
    lengths = [int(fields[216 * count + 8 * i :][:8].strip(b" \0")) for i in range(count)]
    record_bytes = sum(lengths) * (3 if fixed[0] == 255 else 2)
    present = (path.stat().st_size - 256 * (count + 1)) // record_bytes
    if present < records:
        raise ValueError(f"its header promises {records} records, but {present} are there")
    notices = []
    if len({n for n, label in zip(lengths, labels, strict=True) if b"Annot" not in label}) > 1:
        notices.append("its channels have different sample rates; all were raised to the highest")
    if fixed[192:197] in (b"EDF+D", b"BDF+D"):
        notices.append("it may have gaps in time; its records were joined end to end")
    return notices
