"""Write the sources, and the recording without some of them, in a form that suits the input."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import soundfile

from ccs_lib.checks import Floats
from ccsica.naming import distinct_names
from ccsica.recordings.eeg import EPOCH, has_epochs, open_eeg
from ccsica.recordings.recording import Recording
from ccsica.recordings.text.cells import as_cell
from ccsica.spreadsheet import as_text

PEAK = 0.9  # of full scale; the rest is room for a player's resampling
_VALUES_AT_ONCE = 2**18

Columns = dict[str, np.ndarray]


def source_names(recording: Recording, count: int, binary: bool) -> list[str]:
    """The files that `count` sources of this recording go to."""
    if recording.kind == "audio":
        return [f"source_{number}.wav" for number in range(count)]
    return ["sources.npz" if binary else "sources.csv"]


def cleaned_name(recording: Recording, binary: bool) -> str:
    """The file that the cleaned recording goes to."""
    if recording.kind == "eeg":
        return "cleaned-epo.fif" if EPOCH in recording.other_columns else "cleaned_raw.fif"
    if recording.kind == "audio":
        return "cleaned.wav"
    return "cleaned.npz" if binary else "cleaned.csv"


def write_sources(folder: Path, recording: Recording, sources: Floats, binary: bool) -> None:
    """A clip for each source of a sound, or else one table."""
    names = source_names(recording, sources.shape[1], binary)
    if recording.kind != "audio":
        columns = [f"source_{number}" for number in range(sources.shape[1])]
        _write_table(folder / names[0], recording, sources, columns, {})
        return
    for name, source in zip(names, sources.T, strict=True):
        _write_sound(folder / name, recording, source * (PEAK / (np.abs(source).max() or 1)))


def write_cleaned(
    folder: Path, recording: Recording, cleaned: Floats, inputs: Sequence[Path], binary: bool
) -> list[str]:
    """The recording with `cleaned` for its signals. Returns a notice if it had to be scaled."""
    path = folder / cleaned_name(recording, binary)
    if recording.kind == "table":
        unused = {name: recording.other_columns[name] for name in recording.unused_channels}
        _write_table(path, recording, cleaned, recording.channel_names, unused)
    elif recording.kind == "eeg":
        _write_fif(path, recording, cleaned, inputs[0])
    elif (peak := np.abs(cleaned).max()) < 1:
        _write_sound(path, recording, cleaned)
    else:
        _write_sound(path, recording, cleaned * (PEAK / peak))
        return [f"{path.name} was turned down by {20 * np.log10(peak / PEAK):.1f} dB, not to clip"]
    return []


def _write_sound(path: Path, recording: Recording, signals: Floats) -> None:
    # A plain WAV header cannot count past 4 GB.
    container = "WAV" if 3 * signals.size < 4e9 else "RF64"
    rate = max(1, round(recording.sample_rate or 1))
    # Python writes the file, since libsndfile calls a full disk only a "System error".
    soundfile.write(sound := io.BytesIO(), signals, rate, "PCM_24", format=container)
    try:
        path.write_bytes(sound.getbuffer())
    except OSError as error:
        raise OSError(f"{path.name} could not be written: {error.strerror}") from None


def _write_table(
    path: Path, recording: Recording, signals: Floats, names: Sequence[str], after: Columns
) -> None:
    """The time, index and text columns, then `signals`, then the columns `after`."""
    others = recording.other_columns.items()
    before = {name: values for name, values in others if name not in recording.unused_channels}
    rate = recording.sample_rate
    if path.suffix == ".npz":
        arrays: dict[str, Any] = {"signals": signals, "channel_names": np.array(names)}
        arrays |= {"sample_rate": rate} if rate else {}
        for name, values in (before | after).items():
            # Text is stored as such, for an array of objects would have to be pickled.
            arrays[f"columns.{name}"] = values.astype(str) if values.dtype == object else values
        np.savez(path, **arrays)
        return
    if rate and not before:
        before["time (s)"] = np.arange(len(signals)) / rate
    header = distinct_names([*before, *names, *after])
    _write_csv(path, header, [*before.values(), signals, *after.values()])


def _write_csv(path: Path, header: list[str], parts: list[np.ndarray]) -> None:
    """Columns and blocks of columns, side by side."""
    texts = (cell for part in parts if part.dtype == object for cell in part)
    is_ascii = all(word.isascii() for word in header) and all(cell.isascii() for cell in texts)
    # A row of nothing but commas would be taken for a spacer.
    blank = b"NaN" if len(parts) == 1 else b""
    step = max(1, _VALUES_AT_ONCE // len(header))
    with path.open("wb") as file:
        # Excel reads UTF-8 only after a byte-order mark, which other programs would rather not see.
        file.write(b"" if is_ascii else "\ufeff".encode())
        file.write(b",".join(_quoted(as_text(name)) for name in header) + b"\n")
        for start in range(0, len(parts[0]), step):
            pieces = [_as_csv(part[start : start + step], blank) for part in parts]
            file.write(b"\n".join(map(b",".join, zip(*pieces, strict=True))) + b"\n")


def _as_csv(values: np.ndarray, blank: bytes) -> list[bytes]:
    """Each row of `values` as text. Numbers keep every digit."""
    if values.dtype == object:
        return [_quoted(as_cell(cell)) for cell in values]
    # orjson prints floats exactly, and many times faster than pandas does.
    native = np.ascontiguousarray(values, np.float64 if values.dtype.kind == "f" else np.int64)
    text = orjson.dumps(native.reshape(len(values), -1), option=orjson.OPT_SERIALIZE_NUMPY)
    if values.ndim == 1:
        text = text.replace(b".0]", b"]")  # markers among blanks were read as floats
    return text[2:-2].replace(b"null", blank).split(b"],[")


def _quoted(cell: str) -> bytes:
    # Where the list separator is a semicolon, a spreadsheet would start a new cell after one.
    if any(mark in cell for mark in ',;"\n'):
        cell = '"' + cell.replace('"', '""') + '"'
    return cell.encode()


def _write_fif(path: Path, recording: Recording, cleaned: Floats, origin: Path) -> None:
    """The original, with its annotations, events, sensor positions and other channels."""
    inst, _ = open_eeg(origin)
    names = distinct_names(inst.ch_names)
    picks = [names.index(name) for name in recording.channel_names]
    if has_epochs(inst):
        epochs = cleaned.reshape(len(inst), -1, len(picks)).transpose(0, 2, 1)
        inst.get_data(copy=False)[:, picks] = epochs
    else:
        inst[picks, :] = cleaned.T
    inst.save(path, fmt="double", verbose="error")
