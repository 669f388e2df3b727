"""From the cells of a table to a recording, whether they came from text or from a workbook."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ccsica.naming import listed, option
from ccsica.recordings.auxiliary import TOTAL
from ccsica.recordings.columns import Column, from_columns, transposed_notice
from ccsica.recordings.recording import Options, Recording
from ccsica.recordings.text import cells
from ccsica.recordings.text.header import MOST_TITLE_LINES, ROWS_COMPARED, Header, find_header
from ccsica.recordings.text.lines import Row, tail, usual_width

Place = Callable[[int, int], str]  # names a cell from its line number and column

_ROWS_FOR_DECIMAL = 200
_SUMMARY = rf"(?i)\s*(?:{TOTAL}|mean|average|median|sd|std|st\.? ?dev|min|max|count):?\s*"


def has_channels_in_rows(first: list[str], last: list[str], count: int, options: Options) -> bool:
    """Whether to transpose a table of `count` rows, given its first and its last."""
    if options.transpose is not None:
        return options.transpose
    last = [cell for cell in last if cell]
    if len(last) <= count or not cells.is_value(last[-1]):
        return False
    # Names along the top, and none down the side, mark a short table that is the right way up.
    named_columns = not cells.is_value(first[-1]) and cells.is_value(last[0])
    return not (named_columns and len(last) < 10 * count)


def from_rows(rows: list[Row], delimiter: str, options: Options, notices: list[str]) -> Recording:
    """The recording in a table that is already split into cells, whichever way up it is."""
    place, has_axis = None, None
    if has_channels_in_rows(rows[0].cells, rows[-1].cells, len(rows), options):
        channels = _below_the_titles(rows)
        notices = [*notices, "" if options.transpose else transposed_notice()]
        if len(channels) < len(rows):
            notices.append(f"skipped the lines above line {channels[0].number}")
        first, *rest = (channel.cells for channel in channels[:ROWS_COMPARED])
        if cells.is_axis(first, rest):
            # `header` then speaks of this line, and no longer of the names down the side.
            has_axis, options = options.header is not False, replace(options, header=None)
            role = "the header" if has_axis else "a channel"
            notices.append(
                f"took the numbers on line {channels[0].number} for {role} (see {option('header')})"
            )
        samples = zip(*(channel.cells for channel in channels), strict=True)
        rows = [Row(number, list(sample)) for number, sample in enumerate(samples, start=1)]
        while not rows[-1].filled:
            rows.pop()  # a trailing delimiter makes no sample

        def place(line: int, column: int) -> str:
            return f"line {channels[column].number}, column {line - 1}"

    bottom = [row.cells for row in tail(rows)]
    header = find_header(rows[:MOST_TITLE_LINES], bottom, delimiter, options, notices)
    body = [row for row in rows if row.number >= header.first_line]
    decimal = decimal_mark(body.__getitem__, len(body), delimiter, options.decimal, notices)
    frame = pd.DataFrame([row.cells for row in body], dtype=object)
    columns = columns_of(frame, header, body.__getitem__, decimal, notices, place)
    columns[0] = replace(columns[0], is_axis=has_axis)
    return from_columns(columns, options, notices, header.rate)


def decimal_mark(
    row_at: Callable[[int], Row], count: int, delimiter: str, given: str | None, notices: list[str]
) -> str:
    """The decimal mark of `count` rows of data. Any doubt is added to `notices`."""
    if not count:
        raise ValueError("it has a header but no rows of data")
    sample = [row_at(index).cells for index in range(0, count, count // _ROWS_FOR_DECIMAL or 1)]
    return given or cells.guess_decimal(sample, delimiter, notices)


def columns_of(
    frame: pd.DataFrame,
    header: Header,
    row_at: Callable[[int], Row],
    decimal: str,
    notices: list[str],
    place: Place | None = None,
) -> list[Column]:
    """The columns in the rows of data. `row_at` gives one as it was written, for a message."""
    frame = _without_totals(frame, notices)

    def fault(column: int, index: int, expected: str) -> str:
        row, name = row_at(index), header.names[column]
        if len(row.cells) < (width := len(row_at(len(frame) // 2).cells)):
            return wrong_length(row, width)
        where = f"line {row.number}, column {repr(name) if name else column}"
        what = _what_is_wrong("".join(row.cells[column : column + 1]), expected)
        if index == 0 and not any(header.names):
            what += f" (if that line is not data, set {option('header')} or {option('skip_lines')})"
        return f"{place(row.number, column) if place else where}: {what}"

    columns = []
    for index, (name, unit) in enumerate(zip(header.names, header.units, strict=True)):
        values, content, text = cells.interpret(frame[index], decimal)
        columns.append(Column(name, values, partial(fault, index), content, unit, text))
    while columns and not columns[-1].name and columns[-1].is_empty:
        columns.pop()  # a trailing delimiter makes no column
    return columns


def _without_totals(frame: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The rows above any last ones with a label such as "Total" or "Mean"."""
    last_row = frame.iloc[-1].astype(str)
    labels = frame[last_row.str.fullmatch(_SUMMARY, na=False).argmax()]  # or else the first column
    if labels.dtype.kind in "iuf":
        return frame
    labels = labels.astype(str)
    summaries = np.flatnonzero(labels.str.fullmatch(_SUMMARY, na=False))
    if not 0 < 2 * len(summaries) < len(frame):  # So many are the names of conditions.
        return frame
    last = summaries[summaries == np.arange(len(frame) - len(summaries), len(frame))]
    if last.size:
        notices.append(f"left out the summary at its end: {listed(list(labels.iloc[last]))}")
    if others := [repr(labels.iloc[row]) for row in summaries if row not in last]:
        notices.append(f"read {listed(others)} as sample(s); delete any row that is a summary")
    return frame.iloc[: len(frame) - len(last)]


def wrong_length(row: Row, width: int) -> str:
    """What to say of a row that has another number of cells than `width`."""
    cause = "; a value is missing, or the file is cut off" if len(row.cells) < width else ""
    return f"line {row.number} has {len(row.cells)} cell(s) where the others have {width}{cause}"


def _what_is_wrong(cell: str, expected: str) -> str:
    if cells.NUMBER.fullmatch(cell) and re.search("[.,]", cell):
        return f"{cell!r} does not fit the decimal mark of the rest (see {option('decimal')})"
    return f"{cell[:40]!r} is not {expected}" if cell else "the cell is empty"


def _below_the_titles(rows: Sequence[Row]) -> Sequence[Row]:
    """The rows that are channels, all of one length."""
    width = usual_width([row.cells for row in tail(rows)])

    def is_title(row: Row) -> bool:
        return 2 * sum(map(bool, row.cells)) <= width and not cells.is_value(row.cells[0])

    start = next((index for index, row in enumerate(rows) if not is_title(row)), 0)
    for row in rows[start:]:
        if len(row.cells) != width:
            raise ValueError(wrong_length(row, width))
    return rows[start:]
