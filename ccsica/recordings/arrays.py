"""NumPy and MATLAB files. Nothing is ever unpickled."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from ccsica.naming import listed, option, positions
from ccsica.recordings import clock
from ccsica.recordings.columns import Column, check_width, from_columns, transposed_notice
from ccsica.recordings.recording import Options, Recording
from ccsica.recordings.refusals import Unsuitable, check_value_count, damage_reported, import_extra

Variables = dict[str, np.ndarray]
_RATE = re.compile(r"(?i)fs|sr|s?rate|sfreq|fsample|sampl(e|ing)_?(rate|freq(uency)?)")
_NAMES = re.compile(
    r"(?i)(ch(an(nel)?)?_?)?(names|labels?)|channels|col(umn)?_?(headers|names)|columns"
)


def read_numpy(path: Path, options: Options) -> Recording:
    """A .npy file, or the recording among the arrays of a .npz file."""
    with damage_reported("a NumPy file"):
        variables, pickled = _load_numpy(path)
    if pickled and (not variables or options.variable in pickled):
        raise ValueError("it holds Python objects, which are never unpickled; save numbers instead")
    notices = [f"skipped the pickled variable {name!r}" for name in pickled]
    return _from_variables(variables, options, notices)


def _load_numpy(path: Path) -> tuple[Variables, list[str]]:
    """The arrays by name, and the names of those that hold Python objects."""
    variables, pickled = {}, []
    with path.open("rb") as file:
        start = file.read(6)
        file.seek(0)
        if not start.startswith((b"\x93NUMPY", b"PK")):
            raise Unsuitable("it is not a NumPy file (and if it is a pickle, it is never opened)")
        archive = np.load(file, allow_pickle=False) if start.startswith(b"PK") else None
        if archive is not None:
            check_value_count(sum(member.file_size for member in archive.zip.infolist()) // 8)
        for name in ["array"] if archive is None else archive.files:
            try:
                stored = (
                    np.load(path, "r", allow_pickle=False) if archive is None else archive[name]
                )
                variables[name] = np.asarray(stored)
            except ValueError as error:
                if not re.search("allow_pickle|Python objects", str(error)):
                    raise
                pickled.append(name)
    return variables, pickled


def read_matlab(path: Path, options: Options) -> Recording:
    """The recording among the variables of a .mat file, fields of structures included."""
    with damage_reported("a binary MAT-file"), path.open("rb") as file:
        if scipy.io.matlab.matfile_version(file)[0] < 2:
            stored = scipy.io.loadmat(file, simplify_cells=True)
        else:
            with import_extra("h5py", "MATLAB v7.3 files").File(path, "r") as root:
                stored = _from_hdf5(root)
    return _from_variables(dict(_flatten(stored, "")), options, [])


def _from_hdf5(node: Any) -> Any:
    """A node of a v7.3 file in the form that SciPy gives to earlier versions."""
    if "MATLAB_sparse" in node.attrs or {"MATLAB_empty", "MATLAB_object_decode"} & set(node.attrs):
        return None
    if hasattr(node, "keys"):
        return {name: _from_hdf5(node[name]) for name in node if not name.startswith("#")}
    check_value_count(node.size)
    array = np.asarray(node).T  # MATLAB's order of axes is the reverse of HDF5's
    if array.dtype.kind == "O":
        return [_from_hdf5(node.file[reference]) for reference in array.ravel()]
    if node.attrs.get("MATLAB_class") == b"char":
        return np.squeeze(["".join(map(chr, row)) for row in array])
    return array["real"] + 1j * array["imag"] if array.dtype.names else array


def _flatten(value: Any, name: str) -> Iterator[tuple[str, np.ndarray]]:
    """Every array within `value`, under the name that MATLAB would use: EEG.data, trial{2}."""
    if isinstance(value, dict):
        for key, item in value.items():
            if not key.startswith("__"):
                yield from _flatten(item, f"{name}.{key}" if name else key)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind == "O"):
        items = value if isinstance(value, list) else list(value.ravel())
        if all(np.ndim(item) == 0 and np.asarray(item).dtype.kind == "U" for item in items):
            yield name, np.array(items, dtype=str)
        else:
            for number, item in enumerate(items, start=1):
                yield from _flatten(item, f"{name}{{{number}}}" if len(items) > 1 else name)
    elif (array := np.asarray(value)).dtype.kind != "O":
        yield name, array


def _from_variables(variables: Variables, options: Options, notices: list[str]) -> Recording:
    variables = {name: np.squeeze(array) for name, array in variables.items()}
    chosen = _choose(variables, options.variable)
    if options.variable is None and len(variables) > 1:
        notices.append(f"read the variable {chosen[0]!r} (see {option('variable')})")
    columns = [c for name in chosen for c in _columns(name, variables[name], options, notices)]
    if len({len(column.values) for column in columns}) > 1:
        raise ValueError(f"the variables {listed(chosen)} differ in length")
    if len(chosen) > 1 and len(columns) == len(chosen):
        columns = [replace(c, name=name) for c, name in zip(columns, chosen, strict=True)]
    rate, length = None, len(columns[0].values)
    times = []
    for name, array in variables.items():
        field = name.rpartition(".")[2]
        if name in chosen:
            continue
        if _NAMES.fullmatch(field) and array.dtype.kind == "U" and array.shape == (len(columns),):
            columns = [replace(c, name=str(n)) for c, n in zip(columns, array, strict=True)]
        elif array.dtype.kind not in "iuf":
            continue
        elif _RATE.fullmatch(field) and array.ndim == 0 and 0 < array < np.inf:
            rate = float(array)
        elif array.shape == (length,) and options.time_column is None and _is_time(name, array):
            times.append(replace(_column(name, array), name=field))
    return from_columns(columns + times, options, notices, rate)


def _is_time(name: str, array: np.ndarray) -> bool:
    field = name.rpartition(".")[2]
    if array.ndim != 1 or array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        return False
    return clock.column_role(field, array.astype(float), at_edge=False) == "time"


def _choose(variables: Variables, wanted: str | None) -> list[str]:
    """The variables asked for, or the only one that can be the recording."""
    if wanted is not None and variables:
        names = list(variables)
        return [names[index] for index in positions(wanted, names, "variable")]
    numeric = {
        name: array
        for name, array in variables.items()
        if array.dtype.kind in "biufcV" and array.size > 1 and not _is_time(name, array)
    }
    matrices = [name for name, array in numeric.items() if array.ndim > 1 or array.dtype.names]
    # A small matrix beside long vectors is more likely their mixing matrix than the recording.
    largest = max((numeric[name].size for name in matrices), default=0)
    candidates = [name for name in numeric if name in matrices or numeric[name].size > largest]
    if not candidates:
        found = f"; it has {listed(list(variables))}" if len(variables) > 1 else ""
        raise ValueError(f"it holds no array of numbers{found}")
    if len(candidates) > 1:
        shapes = [f"{name} ({'x'.join(map(str, numeric[name].shape))})" for name in candidates]
        raise ValueError(
            f"the recording could be {listed(shapes)}; choose with {option('variable')}"
        )
    return candidates


def _columns(name: str, array: np.ndarray, options: Options, notices: list[str]) -> list[Column]:
    if array.dtype.names and array.ndim == 1:
        fields = ((key, _columns(key, array[key], Options(), notices)) for key in array.dtype.names)
        return [replace(column, name=key) for key, columns in fields for column in columns]
    if array.dtype.kind not in "biuf":
        what = "complex" if array.dtype.kind == "c" else "not numbers"
        raise ValueError(f"the values of {name} are {what}; signals must be real numbers")
    if array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(f"{name} has shape {array.shape}, not samples by channels")
    check_value_count(array.size)
    matrix = array.reshape(len(array), -1)
    rows, width = matrix.shape
    if options.transpose is None and width >= rows:
        square = f"{name} is square; columns were taken as channels (see {option('transpose')})"
        notices.append(transposed_notice() if width > rows else square)
    if array.ndim == 2 and (width > rows if options.transpose is None else options.transpose):
        matrix = matrix.T
    check_width(matrix.shape[1])
    return [_column(name, values) for values in matrix.T]


def _column(variable: str, values: np.ndarray) -> Column:
    def fault(row: int, expected: str) -> str:
        return f"{variable} has {values[row]} at sample {row}, not {expected}"

    return Column("", values, fault)
