"""CSV, TSV and whitespace tables, through pandas."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ccsica.naming import option
from ccsica.recordings.columns import from_columns
from ccsica.recordings.recording import Options, Recording
from ccsica.recordings.refusals import installed_memory
from ccsica.recordings.text import grid, lines
from ccsica.recordings.text.header import MOST_TITLE_LINES, find_header
from ccsica.recordings.text.lines import WHITESPACE, Line, Row, split

# Parsing takes four times a table's size in memory, and ten times if its lines are short.
MAX_BYTES = max(installed_memory() // 12, 10**9)
# From 3.1, pandas reads every digit unasked, and deprecates the request.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def read_table(path: Path, options: Options) -> Recording:
    """A text table, however it was saved."""
    text, encoding_notice = lines.decode(lines.unpacked(path, MAX_BYTES), options.encoding)
    filled = lines.filled_lines(text, options.skip_lines or 0)
    has_last_line_end = text[-1:] in "\r\n"
    del text  # to spare memory
    data = [line for line in filled if not lines.is_comment(line)]
    if not data:
        raise ValueError("it has no rows of data")
    delimiter = lines.choose_delimiter(data, options.delimiter)
    notices = [encoding_notice, "" if has_last_line_end else _cut_number(data, delimiter)]

    def as_row(line: Line) -> Row:
        return Row(line.number, split(line.text, delimiter))

    first, last = as_row(data[0]).cells, as_row(data[-1]).cells
    if grid.has_channels_in_rows(first, last, len(data), options):
        return grid.from_rows([as_row(line) for line in data], delimiter, options, notices)
    last_title = data[:MOST_TITLE_LINES][-1].number
    top = [lines.heading_row(line, delimiter) for line in filled if line.number <= last_title]
    bottom = [as_row(line).cells for line in lines.tail(data)]
    header = find_header(top, bottom, delimiter, options, notices)
    body = [line for line in data if line.number >= header.first_line]

    def row_at(index: int) -> Row:
        return as_row(body[index])

    decimal = grid.decimal_mark(row_at, len(body), delimiter, options.decimal, notices)
    spanned = sum(1 + line.text.count("\n") for line in body[:-1])
    if skipped := body[-1].number - body[0].number - spanned:
        notices.append(f"skipped {skipped} empty or comment line(s) among the data")
    frame = _parse(body, delimiter, decimal, len(header.names))
    columns = grid.columns_of(frame, header, row_at, decimal, notices)
    return from_columns(columns, options, notices, header.rate)


def _parse(body: Sequence[Line], delimiter: str, decimal: str, width: int) -> pd.DataFrame:
    """One row for each line. Columns of plain numbers come back as numbers, the rest as text."""
    # Under a first row of the right width, pandas refuses a longer one.
    content = "\n".join([delimiter.join("0" * width), *(line.text for line in body)]).encode()
    try:
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=r"\s+" if delimiter == WHITESPACE else delimiter,
            decimal="." if decimal == delimiter else decimal,
            dtype=str if decimal == delimiter else None,
            header=None,
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            **_EXACT_FLOATS,
        ).iloc[1:]
        if len(frame) == len(body):
            return frame
    except pd.errors.ParserError:
        pass
    for line in body:
        if line.text.count('"') % 2:
            raise ValueError(f"line {line.number} opens a quotation and does not close it")
        if len(cells := split(line.text, delimiter)) > width:
            raise ValueError(grid.wrong_length(Row(line.number, cells), width))
    raise ValueError(f"its rows cannot be split into cells; see {option('delimiter')}")


def _cut_number(data: Sequence[Line], delimiter: str) -> str:
    """A notice if a file without a last line end stops short of its usual decimals."""
    ends = [["", *split(line.text[-60:], delimiter)][-1] for line in data[-20:]]
    *usual, last = (len(re.sub(r"^[-+]?\d*[.,]?", "", cell)) for cell in ends)
    if len(usual) > 8 and len(set(usual)) == 1 and last < usual[0]:
        return f"line {data[-1].number} ends in {ends[-1]!r}, so the file may be cut off"
    return ""
