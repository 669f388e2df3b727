"""Keep text as text in a CSV file, where a spreadsheet would evaluate it."""

import re

MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_FORMULA = r"[-=+@\s＝＋－＠]"
# What a spreadsheet would take for a formula or an error, a number, a date or a truth value.
_NOT_TEXT = re.compile(
    rf"""(?ix) '* (?: {_FORMULA} | \#\D+[!?]$ | \#n/a$
    | [.($€£]? \d (?:[\W\d]|e[-+]?\d|{MONTH}|[ap]m)* $
    | {MONTH}\W?\d+$ | (?:true|false)$ )"""
)


def as_text(name: str) -> str:
    """`name`, behind an apostrophe if a spreadsheet would otherwise evaluate it.

    >>> as_text("=1+1"), as_text("1-2"), as_text("2-back"), from_text(as_text("-x"))
    ("'=1+1", "'1-2", '2-back', '-x')
    """
    return f"'{name}" if _NOT_TEXT.match(name) else name


def from_text(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if cell.startswith("'") and _NOT_TEXT.match(cell) else cell


def no_formula(cell: str) -> str:
    """`as_text` for a cell that may be meant as a number: only a formula gets the apostrophe.

    >>> no_formula("-1+A1"), no_formula("-1.5"), no_formula("2 ± 1")
    ("'-1+A1", '-1.5', '2 ± 1')
    """
    return as_text(cell) if re.match(rf"(?!-([\d.]+|inf)$){_FORMULA}", cell) else cell
