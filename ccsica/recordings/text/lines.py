"""From the bytes of a table to its lines and their delimiter."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mode
from typing import NamedTuple, TypeVar

from charset_normalizer import from_bytes
from xopen import xopen

from ccsica.naming import option
from ccsica.recordings.refusals import damage_reported
from ccsica.recordings.text.cells import MISSING, is_value

Item = TypeVar("Item")

WHITESPACE = " "
_COMMENT = re.compile(r'\s*"?(#+|%+|//|```)')
_COLOUR = re.compile(r"#[0-9A-Fa-f]{6}([0-9A-Fa-f]{2})?")
_OPEN_QUOTE = re.compile(r'(^|[,;|\t ])"([^"]|"")*$')
_CLOSING_QUOTE = re.compile(r'([^"]|"")*"($|[,;|\t ])')
_MOST_BREAKS = 50  # within one quoted cell; beyond that the quotation mark is a stray
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_ONLY_LIKE_BZIP2 = re.compile(rb"BZh(?!.1AY&SY)")  # a column's name, which xopen would unpack
_CONTENT = re.compile(r'[^\s,;|"\x1a]')
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "whitespace": WHITESPACE}


class Line(NamedTuple):
    """A line that is not empty, or the several that a quoted line break joins."""

    number: int
    """Counted from 1, as an editor shows it."""
    text: str


class Row(NamedTuple):
    """A line or a spreadsheet's row, split into cells."""

    number: int
    cells: list[str]
    is_comment: bool = False

    @property
    def filled(self) -> list[str]:
        """The cells without the empty ones at the end."""
        last = max((index for index, cell in enumerate(self.cells) if cell), default=-1)
        return self.cells[: last + 1]


def unpacked(path: Path, limit: int) -> bytes:
    """The bytes of a file, which may be compressed, refused if there are more than `limit`."""
    too_long = ValueError(f"it is too long: the limit for text is {limit:,} bytes. Use .npy")
    if path.stat().st_size > limit:
        raise too_long
    content = path.read_bytes()
    if not _ONLY_LIKE_BZIP2.match(content):
        # Given no name, xopen goes by the content. A browser may unpack a file and keep its name.
        with damage_reported("a text table"), xopen(io.BytesIO(content), "rb", threads=0) as stream:
            content = stream.read(limit + 1)
    if len(content) > limit:
        raise too_long
    return content


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text of a file, and a notice if its names may have come out wrong."""
    match = None if encoding else from_bytes(content, cp_isolation=_ENCODINGS, threshold=1).best()
    # Where nothing fits, the names are in some other code page, and the numbers are still ASCII.
    used = encoding or (match.encoding if match else "cp1252")
    try:
        text = content.decode(used, errors="replace")
    except LookupError:
        raise ValueError(
            f"{option('encoding')} {encoding!r} is not a known text encoding"
        ) from None
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise ValueError(f"line {line} holds a zero byte, so it is cut off, damaged or not text")
    is_doubtful = (used == "cp1252" and not encoding) or "\ufffd" in text
    notice = (
        f"it was read as {used}; if names look odd, set {option('encoding')}" if is_doubtful else ""
    )
    return text.lstrip("\ufeff"), notice


def filled_lines(text: str, skip: int) -> list[Line]:
    """The lines after the first `skip` that hold more than delimiters, and the gaps among them.

    One row of bare delimiters is a spacer. Several in a row are samples without values.
    """
    texts = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")[skip:]
    numbered = _joined(texts, skip + 1) if '"' in text else enumerate(texts, skip + 1)
    lines: list[Line] = []
    bare: list[Line] = []
    for number, line in numbered:
        if _CONTENT.search(line):
            if len(bare) > 1 and lines:
                lines += bare
            bare.clear()
            lines.append(Line(number, line))
        elif line.strip(" \f\x1a"):
            bare.append(Line(number, line))
    return lines


def _joined(texts: list[str], first_number: int) -> Iterator[tuple[int, str]]:
    """Each line with its number, joined to the next ones where a quoted cell runs on."""
    start = 0
    while start < len(texts):
        line, stop = texts[start], start + 1
        while line.count('"') % 2 and _OPEN_QUOTE.search(line):
            ahead = range(stop, min(stop + _MOST_BREAKS, len(texts)))
            end = next((i for i in ahead if '"' in texts[i].replace('""', "")), None)
            if end is None or not _CLOSING_QUOTE.match(texts[end]):
                break
            stop = end + 1
            line = "\n".join(texts[start:stop])
        yield first_number + start, line
        start = stop


def is_comment(line: Line) -> bool:
    """Whether a line is a comment. One that starts with #N/A or with a colour code is a row."""
    if not _COMMENT.match(line.text):
        return False
    first_cell = re.split(r'[\s,;|"]', line.text.lstrip(' "'), maxsplit=1)[0]
    # A spreadsheet shows a number that does not fit as ####, but "###" starts a heading.
    is_error = MISSING.fullmatch(first_cell) and len(first_cell) > len("####")
    return not (is_error or first_cell == "#N/A" or _COLOUR.fullmatch(first_cell))


def heading_row(line: Line, delimiter: str) -> Row:
    """The cells of a line that may be a header, without its comment mark."""
    text, commented = line.text, is_comment(line)
    if commented and '"' not in text[:2]:
        text = _COMMENT.sub("", text, count=1)
    if delimiter == WHITESPACE and '"' not in text and not any(map(is_value, text.split())):
        text = re.sub(r"(\S+ [\[(]\S+[\])])", r'"\1"', text)  # keep "time (s)" together
    return Row(line.number, split(text, delimiter), commented)


def split(text: str, delimiter: str) -> list[str]:
    """The cells of one line, trimmed."""
    if delimiter == WHITESPACE:
        text = text.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a cell beyond the csv module's limit, as under the wrong delimiter
        return [text]
    return [cell.strip() for cell in cells]


def tail(rows: Sequence[Item]) -> Sequence[Item]:
    """The last rows, which show a table's layout best because no title reaches them."""
    return rows[max(len(rows) // 2, len(rows) - 40) :]


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    """The commonest number of cells in a row."""
    return mode(map(len, rows)) if rows else 0


def choose_delimiter(lines: Sequence[Line], given: str | None) -> str:
    """The delimiter that was asked for, or else the one that yields most rows of values."""
    if given is not None:
        delimiter = _DELIMITERS.get(given, given)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise ValueError(
                f"{option('delimiter')} must be one character, tab or space, not {given!r}"
            )
        return delimiter
    sample = [line.text[:2000] for line in tail(lines)]

    def score(delimiter: str) -> float:
        total = 0.0
        for text in sample:
            row = split(text, delimiter)
            if len(row) > 1 and any(row):
                total += sum(len(cell) for cell in row if is_value(cell)) / sum(map(len, row))
        # Spaces also occur within cells, and commas within numbers.
        return total * {WHITESPACE: 0.5, ",": 0.9}.get(delimiter, 1.0)

    best = max("\t;|, ", key=score)
    return best if score(best) else ";"
