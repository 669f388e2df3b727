"""Excel workbooks, through openpyxl."""

import datetime
from pathlib import Path
from typing import Any

from ccsica.naming import listed, option, positions
from ccsica.recordings.recording import Options, Recording
from ccsica.recordings.refusals import damage_reported, import_extra
from ccsica.recordings.text.grid import from_rows
from ccsica.recordings.text.lines import Row


def read_workbook(path: Path, options: Options) -> Recording:
    """The table on the sheet that `variable` names, or else on the one with most cells."""
    sheets = _sheets(path)
    names, notices = list(sheets), []
    if options.variable is not None:
        name = names[positions([options.variable], names, "sheet")[0]]
    else:
        name = max(names, key=lambda name: sum(map(len, sheets[name])))
        if len(names) > 1:
            notices.append(
                f"read the sheet {name!r}, of {listed(names)} (see {option('variable')})"
            )
    width = max(map(len, sheets[name]), default=0)
    rows = [
        Row(number, [*map(_text, values), *[""] * (width - len(values))])
        for number, values in enumerate(sheets[name], start=1)
    ][options.skip_lines :]
    filled = [index for index, row in enumerate(rows) if row.filled]
    if not filled:
        raise ValueError(f"its sheet {name!r} has no rows of data")
    # As in a text table, one empty row is a spacer, and several in a row are a gap.
    rows = [
        rows[index]
        for index in range(filled[0], filled[-1] + 1)
        if rows[index].filled or not (rows[index - 1].filled and rows[index + 1].filled)
    ]
    return from_rows(rows, ",", options, notices)


def _sheets(path: Path) -> dict[str, list[tuple[Any, ...]]]:
    """The stored values of each sheet. No formula is evaluated."""
    openpyxl = import_extra("openpyxl", "Excel workbooks")
    sheets = {}
    with damage_reported("a workbook"), path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            sheets[sheet.title] = list(sheet.values)
    return sheets


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds")
    return "" if value is None else str(value).strip()
