"""Tell the title, the column names and the units of a table from its data."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ccsica.naming import option
from ccsica.recordings.clock import is_time_name
from ccsica.recordings.columns import check_width
from ccsica.recordings.recording import Options
from ccsica.recordings.text.cells import NUMBER, is_axis, is_value
from ccsica.recordings.text.lines import WHITESPACE, Row, tail, usual_width
from ccsica.spreadsheet import from_text

MOST_TITLE_LINES = 2000
ROWS_COMPARED = 50  # enough to show what a column's cells are like
_UNIT = re.compile(r"[\[(].*[\])]|[munµμk]?(s|V|Pa|Hz|g|m)|sec(onds)?|°[CF]|a\.u\.|units?|[-%]|")
_NO_LETTERS = re.compile(r"\W*\d[\W\d]*")
_STATED_RATE = re.compile(
    r"(?i)\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|srate|fs)\b(?: ?[\[(]hz[\])])?[\s:=]*"
    r"(?P<number>\d+(?:\.\d+)?)\s*(?:(?P<kilo>k?)hz\b|$)"
)


class Header(NamedTuple):
    """What stands above the data."""

    first_line: int
    """The number of the first line of data."""
    names: list[str]
    units: list[str]
    rate: float | None
    """The sample rate that a title or a comment states."""


class _Layout(NamedTuple):
    """What the rows of data have in common."""

    width: int
    valued: list[int]
    """The columns that mostly hold numbers or times."""
    delimiter: str

    def is_data(self, row: Row) -> bool:
        cells = row.cells
        return len(cells) > self.valued[-1] and all(is_value(cells[i]) for i in self.valued)

    def could_be_named_by(self, row: Row) -> bool:
        count = len(row.filled)
        last_unnamed = 1 < count == self.width - 1 < len(row.cells)
        return self.valued[-1] < count <= self.width or last_unnamed

    def is_named_by(self, row: Row) -> bool:
        return self.could_be_named_by(row) and _is_names(row.filled) and not self.lacks_values(row)

    def lacks_values(self, row: Row) -> bool:
        """Whether it is a row of data from before some column starts, whatever its labels."""
        cells = [row.cells[i] for i in self.valued if i < len(row.cells)]
        return bool(row.cells[0]) and "" in cells and all(map(is_value, filter(None, cells)))


def find_header(
    top: list[Row], bottom: list[list[str]], delimiter: str, options: Options, notices: list[str]
) -> Header:
    """Find where the data starts among the `top` rows, given the cells of some at the `bottom`.

    A broken first row stays in the data, to be reported there.
    """
    check_width(len(bottom[-1]))
    width = usual_width(bottom)
    plain = [row for row in top if not row.is_comment and row.filled]
    valued = _valued(bottom, width)
    # A column that starts late has no values yet where the top ends.
    valued = valued & _valued([row.cells for row in tail(plain)], width) or valued
    layout = _Layout(width, sorted(valued), delimiter)
    first = next((i for i, row in enumerate(plain) if valued and layout.is_data(row)), None)
    if first is None:
        raise ValueError(
            "it has no rows of numbers; "
            f"if it should, see {option('delimiter')} and {option('decimal')}"
        )
    above, data = plain[:first], plain[first : first + ROWS_COMPARED]

    heading = [row for row in above if layout.is_named_by(row)]
    if options.header is False:
        heading = []
    elif options.header and not heading:
        heading = _longer_names(above, layout)
        heading = heading or list(filter(layout.could_be_named_by, above))[-1:] or data[:1]
    elif not heading:
        comments = [row for row in top if row.is_comment and row.number < data[0].number]
        heading = (
            _longer_names(above, layout)
            or _numbers_as_names(data, layout, notices)
            or _names_without_the_index(above, data, delimiter)
            or _commented_names(comments, above, layout)
        )

    if heading:
        start = heading[-1].number + 1
        heading = _names_and_units(heading, options.skip_lines is not None)
        width = max(width, len(heading[0].filled))
    else:
        broken = [row for row in above if _is_broken_row(row.filled, width)]
        start = (broken or data)[0].number
    used = {row.number for row in heading}
    titles = [" ".join(r.filled) for r in top if r.number < start and r.number not in used]
    if titles := list(filter(None, titles)):
        notices.append(f"skipped {len(titles)} line(s) above the data, from {titles[0][:40]!r}")
    if len(heading) > 1:
        notices.append(f"took line {heading[1].number} for units")
    blanks = [""] * width
    names, units, *_ = *((row.cells + blanks)[:width] for row in heading), blanks, blanks
    return Header(start, [from_text(name) for name in names], units, _rate(titles))


def _valued(rows: Sequence[list[str]], width: int) -> set[int]:
    """The columns that mostly hold numbers or times."""
    usual = [cells for cells in rows if len(cells) == width]
    return {i for i in range(width) if 2 * sum(is_value(c[i]) for c in usual) >= len(usual)}


def _is_names(cells: list[str]) -> bool:
    """Whether a row is mostly words, or is like "time,450,500" or pandas's ",0,1"."""
    filled = [cell for cell in cells if cell]
    words = [cell for cell in filled if not (is_value(cell) or _NO_LETTERS.fullmatch(cell))]
    if 2 * len(words) > len(filled) or is_time_name(cells[0]):
        return True
    return len(cells) > 2 and not is_value(cells[0]) and _counts(cells[1:])


def _counts(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(n + start) for n in range(len(cells))] for start in (0, 1))


def _longer_names(above: list[Row], layout: _Layout) -> list[Row]:
    """A header that also names last columns which most rows leave off, such as rare events."""
    if layout.delimiter == WHITESPACE:  # any title has more words than a row has cells
        return []
    return [row for row in above if len(row.filled) > layout.width and _is_names(row.filled)][-1:]


def _numbers_as_names(data: list[Row], layout: _Layout, notices: list[str]) -> list[Row]:
    """The first row of numbers, if they are names: pandas's 0,1,2, or wavelengths."""
    whole_rows = filter(layout.is_data, data)
    first, *rest = ([row.cells[index] for index in layout.valued] for row in whole_rows)
    if len(set(first)) < max(len(first), 2) or not all(map(NUMBER.fullmatch, first)):
        return []
    whole_below = [cell.lstrip("-").isdigit() for cells in rest for cell in cells]
    all_whole = all(cell.isdigit() for cell in first)
    if _counts(first):
        are_names = not all(whole_below)
    elif is_axis(first, rest):
        are_names = True
    elif len(rest) < 5:  # too few to show what a sample looks like
        return []
    elif all_whole and sum(whole_below) <= 0.2 * len(whole_below):
        # One decimal in ten is round, so a sample can be whole numbers by chance; but not often.
        are_names = (sum(whole_below) / len(whole_below)) ** len(first) < 1e-4
    elif min(map(_digits, first)) > 1 + max(_digits(cell) for cells in rest for cell in cells):
        are_names = False  # far larger than any sample, yet perhaps a glitch at the start
    else:
        return []
    role = "names" if are_names else "a sample"
    notices.append(f"took the numbers on line {data[0].number} for {role} (see {option('header')})")
    return data[:1] if are_names else []


def _digits(number: str) -> int:
    """How many digits stand before the decimal mark."""
    return len(re.split("[.,]", number)[0].lstrip("-"))


def _names_without_the_index(above: list[Row], data: list[Row], delimiter: str) -> list[Row]:
    """A header as R writes it, with no name for the row numbers. Another near miss is refused."""
    if not above or above[-1].number + 1 != data[0].number or not _is_names(above[-1].filled):
        return []
    number, names, rows = above[-1].number, above[-1].filled, [row.filled for row in data]
    is_one_short = len(names) > 1 and len(names) == len(rows[0]) - 1
    if is_one_short and len(rows) > 2 and _counts([cells[0] for cells in rows]):
        return [Row(number, ["", *names])]
    # One name over 1,5 and 2,25 may be one column with decimal commas.
    halves = delimiter == "," and all(len(cells) == 2 and cells[1].isdigit() for cells in rows)
    if delimiter != WHITESPACE and (len(names) > 1 or halves):
        raise ValueError(
            f"line {number} has {len(names)} name(s), but the rows below have {len(rows[0])} "
            f"cells; if it is a title, set {option('skip_lines')}, "
            f"and otherwise see {option('delimiter')}"
        )
    return []


def _commented_names(comments: list[Row], above: list[Row], layout: _Layout) -> list[Row]:
    """A header in the comment just above the data, where NumPy writes it."""
    if not comments or (above and above[-1].number > comments[-1].number):
        return []
    return list(filter(layout.is_named_by, comments[-1:]))


def _names_and_units(heading: list[Row], names_come_first: bool) -> list[Row]:
    """Of several rows of words, the names and then any units. Groups of names are left out."""
    named = [row for row in heading if not all(map(_UNIT.fullmatch, row.filled))]
    distinct = [row for row in named if len(set(row.filled)) == len(row.filled)]
    names = heading[0] if names_come_first else (distinct or named or heading)[-1]
    return [names] if names is heading[-1] else [names, heading[-1]]


def _is_broken_row(cells: list[str], width: int) -> bool:
    values = sum(map(is_value, cells))
    return values > 0 and (values == len(cells) or (len(cells) == width and 2 * values >= width))


def _rate(titles: list[str]) -> float | None:
    """The sample rate in a line such as "Sample Rate = 250 Hz", if there is just one."""
    matches = filter(None, map(_STATED_RATE.search, titles))
    rates = {float(match["number"]) * (1000 if match["kilo"] else 1) for match in matches} - {0}
    return rates.pop() if len(rates) == 1 else None
