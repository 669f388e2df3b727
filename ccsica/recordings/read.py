"""`read_recording`: choose the reader, and check what every reader returns."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from ccs_lib.checks import finite_number
from ccsica.naming import Channels, distinct_names, option
from ccsica.recordings.arrays import read_matlab, read_numpy
from ccsica.recordings.audio import read_audio
from ccsica.recordings.eeg import read_eeg
from ccsica.recordings.recording import Options, Recording, RecordingNotice
from ccsica.recordings.row_ranges import rows_within, segments_of
from ccsica.recordings.text.delimited import read_table
from ccsica.recordings.text.workbook import read_workbook

PathLike = str | os.PathLike[str]

_SOUNDS = ["wav", "flac", "ogg", "oga", "opus", "mp3", "aif", "aiff", "w64", "rf64", "caf", "au"]
_TABLES = ["csv", "tsv", "txt", "tab", "dat", "asc"]
_EEG = ["edf", "bdf", "gdf", "fif", "fif.gz", "set", "vhdr", "cnt", "cdt", "eeg", "lay", "nedf"]
_EEG_FOLDERS = ["mff", "ds"]
_READERS = {
    **dict.fromkeys(_SOUNDS, read_audio),
    **dict.fromkeys(_TABLES, read_table),
    **{f"{table}.{packing}": read_table for table in _TABLES for packing in ("gz", "bz2", "xz")},
    **dict.fromkeys(["xlsx", "xlsm"], read_workbook),
    **dict.fromkeys(["npy", "npz"], read_numpy),
    "mat": read_matlab,
    **dict.fromkeys([*_EEG, *_EEG_FOLDERS, "sqd", "con", "snirf"], read_eeg),
}
_HEADER_FILES = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}
_FOR_ARRAYS = {"channels", "variable", "transpose", "time_column"}
_OPTIONS_USED = {
    read_table: {field.name for field in fields(Options)} - {"variable"},
    read_workbook: _FOR_ARRAYS | {"header", "skip_lines", "decimal"},
    read_numpy: _FOR_ARRAYS,
    read_matlab: _FOR_ARRAYS,
}


def read_recording(
    path: PathLike | Sequence[PathLike],
    *,
    channels: Channels | None = None,
    sample_rate: float | None = None,
    format: str | None = None,
    trim: bool = False,
    variable: str | None = None,
    transpose: bool | None = None,
    time_column: str | int | None = None,
    header: bool | None = None,
    skip_lines: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Recording:
    """Read one file of several channels, or a list of files with one channel each.

    Reads sound, text tables, workbooks, NumPy and MATLAB files, and EEG or MEG through MNE. Each
    guess is issued as a `RecordingNotice` warning and kept in the result's `notices`. An option
    left at None is guessed.

    Parameters
    ----------
    path : path or list of paths
        The file, or one for each sensor.
    channels : str or list, optional
        Names or positions from 0, such as ``"Fp1,Fp2,4-7"``. The default leaves out markers, bad
        channels, and sensors of another kind.
    sample_rate : float, optional
        In hertz. It replaces whatever the file says.
    format : str, optional
        An extension such as "csv", for a file whose own is missing or misleading.
    trim : bool, default=False
        Whether to cut several files to the length of the shortest.
    variable : str, optional
        The array to read from a .npz or .mat file, or several, as in ``"x1,x2"``; or the sheet of
        a workbook.
    transpose : bool, optional
        Whether the rows of a table or array are channels.
    time_column : str or int, optional
        The name or position of the time column. "none" takes every column of numbers as a signal.
    header : bool, optional
        Whether a table has a row of names.
    skip_lines : int, optional
        How many lines to ignore at the top of a table.
    delimiter : str, optional
        One character, "tab", or "space" for any run of blanks.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        A name that Python knows, such as "cp1251".

    Returns
    -------
    Recording
        The signals, samples by channels, with their rate, names and segments.

    Raises
    ------
    ValueError
        If the file is broken or ambiguous. The message names the place and the cause.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "two.csv").write_text("Fp1;Cz\\n1,5;2\\n0,5;-1\\n3;0,25\\n")
    ...     recording = read_recording(Path(folder, "two.csv"))
    >>> recording.channel_names, recording.signals[0].tolist()
    (('Fp1', 'Cz'), [1.5, 2.0])
    """
    if sample_rate is not None:
        sample_rate = finite_number(sample_rate, option("sample_rate"), positive=True)
    if decimal not in (None, ".", ","):
        raise ValueError(f"{option('decimal')} must be . or , and not {decimal!r}")
    if skip_lines is not None and not (isinstance(skip_lines, int) and skip_lines >= 0):
        raise ValueError(
            f"{option('skip_lines')} must be a whole number of 0 or more, not {skip_lines!r}"
        )
    for name, value in (("transpose", transpose), ("header", header), ("trim", trim)):
        if value not in (None, True, False):
            raise ValueError(f"{option(name)} must be True or False, not {value!r}")
    time_column = "none" if time_column is False else time_column
    options = Options(
        channels, variable, transpose, time_column, header, skip_lines, delimiter, decimal, encoding
    )
    paths = as_paths(path)
    if len(paths) == 1:
        recording = _read_file(paths[0], format, options)
    else:
        parts = [_read_file(one, format, replace(options, channels=None)) for one in paths]
        if sample_rate is not None:
            parts = [replace(part, sample_rate=sample_rate) for part in parts]
        recording = _side_by_side(paths, parts, trim).select(channels)
    if sample_rate is not None and recording.sample_rate not in (None, sample_rate):
        notice = (
            f"{option('sample_rate')} replaces {recording.sample_rate:g} Hz with {sample_rate:g} Hz"
        )
        recording = replace(recording, notices=(*recording.notices, notice))
    for notice in recording.notices:
        warnings.warn(notice, RecordingNotice, stacklevel=2)
    is_whole = recording.segments == ((0, len(recording.signals)),)
    segments = None if is_whole else recording.segments
    return replace(recording, sample_rate=sample_rate or recording.sample_rate, segments=segments)


def as_paths(path: PathLike | Sequence[PathLike]) -> list[Path]:
    """One path or several, as a list that is not empty."""
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    if not paths:
        raise ValueError("no file was given")
    return [Path(one).expanduser() for one in paths]


def _read_file(path: Path, format: str | None, options: Options) -> Recording:
    if path.is_dir() and path.suffix[1:].lower() not in _EEG_FOLDERS:
        raise IsADirectoryError(f"{path} is a folder; name the file or files in it")
    if not path.exists():
        raise FileNotFoundError(f"{path}: there is no such file")
    if not format and path.suffix.lower() in _HEADER_FILES:
        header = path.with_suffix(_HEADER_FILES[path.suffix.lower()])
        if header.exists() or path.suffix.lower()[1:] not in _READERS:
            raise ValueError(f"{path} is only a part of a recording; name its header, {header}")
    name = f".{format}".lower() if format else path.name.lower()
    reader = next((read for end, read in _READERS.items() if name.endswith(f".{end}")), None)
    try:
        if reader is None:
            known = ", ".join(end for end in _READERS if "." not in end)
            raise ValueError(
                f"{format or path.suffix or 'a name without an extension'} is not a known format; "
                f"save it as one of {known}, or set {option('format')} if it is one"
            )
        for keyword, value in vars(options).items():
            if value is not None and keyword not in _OPTIONS_USED.get(reader, {"channels"}):
                raise ValueError(f"{option(keyword)} does not apply to this kind of file")
        if path.is_file() and path.stat().st_size == 0:
            raise ValueError("it is empty")
        recording = reader(path, options)
        if recording.signals.size == 0:
            raise ValueError("it holds no samples")
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return replace(recording, notices=tuple(f"{path.name}: {n}" for n in recording.notices))


def _side_by_side(paths: list[Path], parts: list[Recording], trim: bool) -> Recording:
    """One file for each sensor, as one recording with the files' names for its channels."""
    first, length = parts[0], min(len(part.signals) for part in parts)
    notices = [notice for part in parts for notice in part.notices]
    for path, part in zip(paths, parts, strict=True):
        samples, channels = part.signals.shape
        if channels > 1:
            raise ValueError(f"{path} has {channels} channels; of several files, each needs one")
        if part.sample_rate != first.sample_rate:
            rates = [f"{p.sample_rate:g} Hz" if p.sample_rate else "no rate" for p in (first, part)]
            raise ValueError(f"{paths[0]} has {rates[0]} but {path} has {rates[1]}; resample one")
        if samples != len(first.signals) and not trim:
            raise ValueError(
                f"{paths[0]} has {len(first.signals):,} samples but {path} has {samples:,}; "
                f"if they start at the same instant, set {option('trim')}"
            )
        if samples > length:
            notices.append(f"{path.name}: left out the last {samples - length:,} samples")
    usable = np.all([rows_within(part.segments, length) for part in parts], axis=0)
    joins = [segment for part in parts for segment in part.segments or ()]
    return Recording(
        np.hstack([part.signals[:length] for part in parts]),
        first.sample_rate,
        tuple(distinct_names([path.stem for path in paths])),
        "audio" if all(part.kind == "audio" for part in parts) else "table",
        tuple(notices),
        {name: values[:length] for name, values in first.other_columns.items()},
        first.unused_channels,
        segments_of(usable, joins),
    )
