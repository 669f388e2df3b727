"""What the text of a cell means."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ccs_lib.checks import Floats
from ccsica.naming import option
from ccsica.recordings.clock import STAMP, is_monotonic
from ccsica.recordings.columns import Content
from ccsica.spreadsheet import as_text, from_text

_DIGITS = r"(?:\d{1,3}(?:[,.'’ \xa0\u202f]\d{3})+|\d+)"
NUMBER = re.compile(rf"[-+−]?(?:{_DIGITS}(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+−]?\d+)?")
_BLANK = re.compile(r"(?i:[-+]?nan|n/a|null|none)|NA|#N/A|")
MISSING = re.compile(rf"(?=.)(?:{_BLANK.pattern})|(?i:[-+]?inf(?:inity)?)|#[A-Z/0]+[!?]|###+")
# A number in a form that we do not read, such as "3 mV", "$5" or "(2.5)".
_QUANTITY = re.compile(r"[^\w#]*\d[\d.,\s]*[^\W\d_]{0,4}\W*")
_MOST_LABELS = 20  # a column with no more distinct cells, such as "10Hz" and "12Hz", is of labels


def is_value(cell: str) -> bool:
    """Whether a cell belongs in a row of data rather than in a header."""
    return any(pattern.fullmatch(cell) for pattern in (NUMBER, MISSING, STAMP))


def is_axis(first: Sequence[str], rest: Sequence[Sequence[str]]) -> bool:
    """Whether the first row only rises or only falls, as wavenumbers do, unlike most others."""
    if not is_monotonic(_rough_numbers(first)):
        return False
    return 2 * sum(is_monotonic(_rough_numbers(row)) for row in rest) < len(rest)


def _rough_numbers(row: Sequence[str]) -> Floats:
    """The numbers among some cells, read before the decimal mark is known."""
    values = _to_numbers([cell.replace(",", ".") for cell in row], ".")
    return values[np.isfinite(values)]


def interpret(column: pd.Series, decimal: str) -> tuple[np.ndarray, Content, np.ndarray | None]:
    """A column's values, what they are, and its text if the values lose some of it."""
    if column.dtype.kind in "iuf" and column.notna().any():
        return column.to_numpy(), "numbers", None
    text = column.astype(object).where(column.notna(), "").astype(str).str.strip()
    filled = text[text != ""]
    values = _to_numbers(text, decimal)
    numbers, garbled = np.isfinite(values), np.isinf(values)
    as_written = text.to_numpy(dtype=object)
    if len(filled) and not garbled.any():
        return values, "numbers", None
    if 2 * _count(STAMP, filled) > len(filled):
        return as_written, "stamps", None
    # Numbers in a form that we do not know are a fault, and not labels to be left out.
    are_varied = filled.nunique() > min(_MOST_LABELS, len(filled) / 2)
    quantities = _count(_QUANTITY, text[garbled]) if are_varied else 0
    if 2 * (numbers.sum() + quantities) > numbers.sum() + garbled.sum():
        return values, "numbers", as_written
    return np.array([_from_cell(cell) for cell in as_written], dtype=object), "text", None


def _count(pattern: re.Pattern[str], text: pd.Series) -> int:
    return sum(pattern.fullmatch(cell) is not None for cell in text)


def _to_numbers(text: Iterable[str], decimal: str) -> Floats:
    """Reads grouped thousands and a typographic minus. A blank is NaN, and the rest infinity."""
    group = "['’ \xa0\u202f" + ("," if decimal == "." else ".") + "]"
    whole = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+"
    number = re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")

    def convert(cell: str) -> float:
        if not number.fullmatch(cell := cell.replace("−", "-")):
            return np.nan if _BLANK.fullmatch(cell) else np.inf
        return float(re.sub(group, "", cell).replace(decimal, "."))

    return np.array([convert(cell) for cell in text])


def as_cell(cell: str) -> str:
    """`as_text` for a cell of data, where a number or a time is meant as one."""
    return cell if _is_literal(cell) else as_text(cell)


def _from_cell(cell: str) -> str:
    return cell if _is_literal(cell) else from_text(cell)


def _is_literal(cell: str) -> bool:
    bare = cell.lstrip("'")
    return bool(NUMBER.fullmatch(bare) or STAMP.fullmatch(bare))


def guess_decimal(rows: Sequence[Sequence[str]], delimiter: str, notices: list[str]) -> str:
    """The decimal mark of these rows. Any doubt is added to `notices`."""
    votes = {".": 0, ",": 0}
    doubtful: dict[int, str] = {}  # by column, a number such as 1,234
    for row in rows:
        for index, cell in enumerate(row):
            marks = re.findall("[.,]", cell) if NUMBER.fullmatch(cell) else []
            if re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", cell):
                doubtful.setdefault(index, cell)
            elif marks and marks.count(marks[-1]) == 1:
                votes[marks[-1]] += 1
            elif marks:
                votes["." if marks[-1] == "," else ","] += 1
    if any(votes.values()) or not doubtful:
        return max(votes, key=votes.__getitem__)
    example = next(iter(doubtful.values()))
    found = {cell[-4] for cell in doubtful.values()}
    if found == {"."} and delimiter in ", ":
        return "."
    beside = (cell for row in rows for index, cell in enumerate(row) if index in doubtful)
    whole = any(cell.lstrip("-").isdigit() for cell in beside)
    if whole or len(found) > 1 or delimiter == ",":
        raise ValueError(
            f"{example!r} in column {next(iter(doubtful))} could have decimals or thousands; "
            f"set {option('decimal')} to . or ,"
        )
    notices.append(f"took the mark in {example!r} for a decimal mark (see {option('decimal')})")
    return example[-4]
