"""The store: a folder of trial results that any number of runs can add to, and resume from.

Each run appends to a CSV file of its own, so runs need no lock, and compresses it when it ends.
The first line of a file is JSON that describes the run. `docs/reproducing.md` has the format.
"""

import csv
import gzip
import io
import json
import secrets
import time
import warnings
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ccs_book.experiments.trials.columns import Key, Name
from ccs_book.experiments.trials.trial import Outcome
from ccs_book.files import write_whole

FORMAT = 2  # Format 1 lacks the last two columns.
KEY = list(Key._fields)
COLUMNS = [*KEY, *Outcome._fields, "code"]
_TEXT = ["sources", "mixing", "solver", "settings", "failure", "code"]
_WHOLE = ["n_sources", "n_samples", "seed", "number", "n_iter", "numerics"]
_REAL = ["error", "seconds", "worst_source"]


class StoredRun(NamedTuple):
    """One file of the store."""

    description: dict[str, Any]
    rows: pd.DataFrame


class StoredRow(NamedTuple):
    name: Name
    outcome: Outcome
    run: int
    """The place of its file among those read, the oldest first."""


def read_store(folder: Path) -> list[StoredRun]:
    """Every run in `folder`, oldest first. Nothing is changed, and a missing folder is empty."""
    while True:
        paths = [path for path in sorted(folder.glob("run-*.csv*")) if path.is_file()]
        # A run that ends meanwhile replaces its file, so look again.
        with suppress(FileNotFoundError):
            return [run for path in paths if (run := _read_run(path))]


def stored_rows(folders: Sequence[Path], plan: pd.DataFrame) -> list[StoredRow]:
    """The rows of these stores that have the key of a trial in `plan`."""
    runs = [run.rows for folder in folders for run in read_store(folder)]
    if not runs:
        return []
    settings = plan.settings.unique()  # Comparing one column first saves most of the time.
    runs = [each[each.settings.isin(settings)].assign(run=n) for n, each in enumerate(runs)]
    rows = pd.concat(runs).merge(plan[KEY].drop_duplicates())
    keys, outcomes = (rows[list(kind._fields)].to_numpy().tolist() for kind in (Key, Outcome))
    return [
        StoredRow(Name(Key(*key), code), Outcome(*outcome), run)
        for key, code, outcome, run in zip(keys, rows.code, outcomes, rows.run, strict=True)
    ]


def _read_run(path: Path) -> StoredRun | None:
    try:
        content = path.read_bytes()
        if path.suffix == ".gz":
            # Unlike gzip.decompress, this returns what there is of a file that was cut off.
            content = zlib.decompressobj(wbits=31).decompress(content)
        # What follows the last line end is a record that was cut off, or is being written.
        heading, _, table = content[: content.rfind(b"\n") + 1].partition(b"\n")
        if not table:
            return None
        description = json.loads(heading.removeprefix(b"#"))
        version = description["format"]
        rows = _parse(table) if version in (1, FORMAT) else None
    except (zlib.error, ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is damaged; remove it, and its trials run again") from None
    if rows is None:
        raise ValueError(
            f"{path} has store format {version}, and this ccs_lib reads up to format {FORMAT}; "
            "upgrade ccs_lib, or use another folder"
        )
    if damaged := table.count(b"\n") - 1 - len(rows):
        warnings.warn(f"{damaged} damaged row(s) of {path} are ignored", stacklevel=2)
    return StoredRun(description, rows)


@lru_cache(maxsize=64)  # A notebook reads the same files for each of its plans.
def _parse(table: bytes) -> pd.DataFrame:
    # A stray quotation mark would swallow the rows after it.
    lines = [line for line in table.split(b"\n") if line.count(b'"') % 2 == 0]
    rows = pd.read_csv(
        io.BytesIO(b"\n".join(lines)),
        dtype=dict.fromkeys([*_TEXT, "converged"], str),
        keep_default_na=False,
        na_values=dict.fromkeys(_REAL, ("", "nan")),
        on_bad_lines="skip",
        index_col=False,
        low_memory=False,
        encoding_errors="replace",
    )
    columns: dict[str, Any] = {"worst_source": np.nan, "code": ""} | dict(rows.items())
    columns |= {name: pd.to_numeric(columns[name], errors="coerce") for name in _WHOLE + _REAL}
    is_whole = np.isfinite(sum(columns[name] for name in [*_WHOLE, "error"]))
    is_whole &= rows.converged.isin(["True", "False"])
    rows = pd.DataFrame(columns | {"converged": rows.converged.isin(["True"])})
    if is_whole.all():
        return rows
    return rows[is_whole].reset_index(drop=True).astype(dict.fromkeys(_WHOLE, "int64"))


class Journal:
    """The file of one run. Rows reach the system as they are appended, so a kill loses none."""

    def __init__(self, folder: Path, description: dict[str, Any]) -> None:
        now = datetime.now(UTC)
        # The names sort by age, even within a second.
        self.path = folder / f"run-{now:%Y%m%d-%H%M%S-%f}{secrets.token_hex(2)}.csv"
        self.description = {"format": FORMAT, "started": f"{now:%Y-%m-%dT%H:%M:%SZ}", **description}
        self.rows: list[tuple] = []
        self._started = time.perf_counter()

    def __enter__(self) -> Self:
        return self

    def append(self, results: Mapping[Name, Outcome]) -> None:
        rows = [(*name.key, *outcome, name.code) for name, outcome in results.items()]
        if not rows:
            return
        text = io.StringIO("" if self.rows else _heading(self.description))
        text.seek(0, io.SEEK_END)
        csv.writer(text, lineterminator="\n").writerows(rows)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab") as file:
                file.write(text.getvalue().encode())
        except OSError as error:
            raise OSError(
                f"cannot write to {self.path.parent}: {error.strerror}. Trials stored before "
                "this are kept, and the same command resumes from them"
            ) from error
        self.rows += rows

    def __exit__(self, *exception: object) -> None:
        description = self.description | {"seconds": round(time.perf_counter() - self._started, 1)}
        # If this fails the plain file stays, and it holds the same rows.
        with suppress(OSError):
            _compress(self.path, description, pd.DataFrame(self.rows, columns=COLUMNS))


def supersede(folder: Path, description: dict[str, Any], results: pd.DataFrame) -> None:
    """Store `results` as a new run of our own code, and take its trials out of the older runs."""
    older = list(folder.glob("run-*.csv*"))
    journal = Journal(folder, description)  # written first, so that a failure loses no trial
    _compress(journal.path, journal.description, results.assign(code="").drop_duplicates(KEY))
    for path in older:
        if run := _read_run(path):
            is_new = pd.MultiIndex.from_frame(run.rows[KEY]).isin(results.set_index(KEY).index)
            if is_new.any():
                _compress(path, run.description, run.rows[~is_new])


def _compress(path: Path, description: dict[str, Any], rows: pd.DataFrame) -> None:
    """Replace the file `path` by a compressed one of `rows`, or by none if there are none."""
    target = path.with_name(f"{path.name.removesuffix('.gz')}.gz")
    if len(rows):
        rows = rows[COLUMNS].sort_values(KEY[-2:] + KEY[:-2])  # Like rows side by side pack best.
        text = _heading(description) + rows.to_csv(index=False, header=False, lineterminator="\n")
        write_whole(target, gzip.compress(text.encode(), mtime=0))
    if rows.empty or path != target:
        path.unlink(missing_ok=True)


def _heading(description: dict[str, Any]) -> str:
    return f"# {json.dumps(description | {'format': FORMAT})}\n{','.join(COLUMNS)}\n"
