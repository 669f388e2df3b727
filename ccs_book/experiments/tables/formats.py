"""A table as text, HTML, Markdown, LaTeX and CSV. In each of them, a user's label stays text."""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import pandas as pd

from ccs_book.experiments.tables.latex import COLUMN, PAGE, floats
from ccs_book.files import printable, write_whole
from ccsica.spreadsheet import no_formula

_PAGE_WIDTH = 110  # characters of a table that fit beside the site's sidebars at 1280 pixels
_SUFFIXES = ("csv", "md", "tex")


@dataclass(frozen=True, eq=False)
class Table:
    """Text for a reader, and the plain numbers that go into its CSV file."""

    name: str
    caption: str
    text: pd.DataFrame
    numbers: pd.DataFrame | None = None
    best: pd.DataFrame | None = None
    """True at each cell of `text` that is set in bold."""
    cells: pd.DataFrame | None = None
    """A row for each cell, with its parameters, so that batches can be collected."""
    paired: "Table | None" = None
    """How the methods that were added compare with the others. It is shown under the table."""
    note: str = ""
    """What stands below it."""
    label: str = ""
    """For LaTeX's references. The default is ``tab:`` and the name."""
    keys: int = 1
    """How many columns say which row it is. Every part of a wide table repeats them."""
    narrow: bool = False
    """Whether LaTeX sets it in one column of two, with the first column's text as headings."""

    def without(self, columns: list[str]) -> Self:
        """A part of a table that is too wide for the page, and no `paired` comparison."""
        return replace(self, text=self.text.drop(columns=columns, errors="ignore"), paired=None)

    def _styled(self, bold: str, escape: Callable[[str], str] = str) -> pd.DataFrame:
        """The text for one format, with the best cells put in the template `bold`."""
        text = self.text.map(escape)
        if self.best is not None:
            text = text.mask(self.best[text.columns], text.map(bold.format))
        return text.rename(columns=escape)

    def __repr__(self) -> str:
        parts = self.caption, self._styled("**{}**").to_string(index=False), self.note
        table = "\n".join(filter(None, parts))
        return f"{table}\n\n{self.paired!r}" if self.paired else table

    def __str__(self) -> str:
        return printable(repr(self))

    def _repr_html_(self) -> str:
        is_wide = len(self.text.to_string(index=False).partition("\n")[0]) > _PAGE_WIDTH
        text = self._styled("<b>{}</b>", lambda cell: _html_cell(cell, stacked=is_wide))
        table = text.to_html(index=False, border=0, escape=False)
        table += f"\n<p>{_html(self.note)}</p>" if self.note else ""
        paired = f"\n{self.paired._repr_html_()}" if self.paired else ""
        return f"<p>{_html(self.caption)}</p>\n{table}{paired}"

    def markdown(self) -> str:
        text = self._styled("**{}**", _markdown)
        lines = [text.columns, ["---"] * text.shape[1], *text.to_numpy()]
        body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        note = f"\n{_markdown(self.note)}\n" if self.note else ""
        return f"{_markdown(self.caption)}\n\n{body}{note}"

    def latex(self) -> str:
        """One float, or several if the table is large. It needs the package booktabs."""
        text, headings = self.text.reset_index(drop=True), None
        if self.narrow:
            headings = text.pop(text.columns[0])
        return floats(
            text,
            text.isna() if self.best is None else self.best[text.columns].set_axis(text.index),
            self.caption,
            self.label or f"tab:{self.name}",
            note=self.note,
            keys=self.keys,
            headings=headings,
            room=COLUMN if self.narrow else PAGE,
        )

    def save(self, folder: Path) -> None:
        numbers = self.text if self.numbers is None else self.numbers
        contents = csv_text(numbers, digits=4), self.markdown(), self.latex()
        for suffix, content in zip(_SUFFIXES, contents, strict=True):
            write_whole(folder / f"{self.name}.{suffix}", content.encode())
        if self.cells is not None:
            write_whole(folder / f"{self.name}_cells.csv", csv_text(self.cells, digits=10).encode())
        if self.paired:
            self.paired.save(folder)
        else:  # An earlier run's comparison would pass for this one's.
            for suffix in _SUFFIXES:
                (folder / f"{self.name}_paired.{suffix}").unlink(missing_ok=True)


def _html(text: str) -> str:
    return html.escape(text).replace("$", "<span>$</span>")  # MathJax reads no formula across tags.


def _html_cell(text: str, *, stacked: bool) -> str:
    """A number stays on one line with its standard error or unit. The printed one may go below."""
    if not ("±" in text or text.endswith(" s)")):
        return _html(text)
    joined = _html(text.replace(" ", "\xa0"))
    return joined.replace("\xa0(", "<br>(") if stacked else joined


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&~]", r"\\\g<0>", text)


def csv_text(frame: pd.DataFrame, digits: int) -> str:
    """`frame` as CSV, with floats to `digits` figures, and no text that a spreadsheet would run."""
    frame = frame.apply(_without_formulas).rename(columns=_no_formula)
    return frame.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")


def _without_formulas(column: pd.Series) -> pd.Series:
    return column if pd.api.types.is_numeric_dtype(column) else column.map(_no_formula)


def _no_formula(cell: object) -> object:
    return no_formula(cell) if isinstance(cell, str) else cell
