r"""Tables for pdflatex, in 8-point type whatever their size. They need only the package booktabs.

Nothing is shrunk. Long text wraps, and a table that is still too wide or too long goes on in
further floats.
"""

import math
import re
import unicodedata

import numpy as np
import pandas as pd

# Widths are counted in digits of 8-point type. These are the lines of LaTeX's class `article`,
# with one column and with two, less a little for bold type.
PAGE, COLUMN = 77, 52
_POINTS = 4.25  # in a digit
_GAP = 1.9  # between two columns
_LINES = 44  # in one float, which leaves a page room for the caption

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho "
    "varsigma sigma tau upsilon varphi chi psi omega"
)
_CAPITALS = (
    "mathrm{A} mathrm{B} Gamma Delta mathrm{E} mathrm{Z} mathrm{H} Theta mathrm{I} mathrm{K} "
    "Lambda mathrm{M} mathrm{N} Xi mathrm{O} Pi mathrm{P} Sigma Sigma mathrm{T} Upsilon Phi "
    "mathrm{X} Psi Omega"
)
_SIGNS = (
    "ϕphi ϵepsilon ϑvartheta µmu ℓell ±pm ×times ÷div ·cdot ∞infty ≤leq ≥geq ≠neq ≈approx ∼sim "
    "→rightarrow ←leftarrow ∂partial ∇nabla √surd ∑Sigma ∆Delta ∈in †dagger"
)
_SPELLINGS = (
    {character: f"\\{character}" for character in "&%#_${}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # or the \\ above would take them
    | {character: f"${character}$" for character in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"−": "$-$", "–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "\xa0": "~"}
    | {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}"}
    | {"°": r"$^\circ$", "⁄": "/"}
    | {chr(code): f"$\\{name}$" for code, name in enumerate(_GREEK.split(), ord("α"))}
    | {chr(code): f"$\\{name}$" for code, name in enumerate(_CAPITALS.split(), ord("Α"))}
    | {sign[0]: f"$\\{sign[1:]}$" for sign in _SIGNS.split()}
)
# Unicode's combining accents, and LaTeX's command for each.
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
                    "`'^~=u.\"rHvc", strict=True))  # fmt: skip
_SCRIPTS = {"<sub>": "textsubscript", "<super>": "textsuperscript"}


def escape(text: str) -> str:
    r"""`text` in ASCII that pdflatex prints as it is. A sign that it lacks shows as its code.

    >>> print(escape("Δ₁ ≤ 5%, Cramér 猫"))
    $\Delta$\textsubscript{1} $\leq$ 5\%, Cram\'{e}r {[U+732B]}
    """
    return "".join(map(_spell, unicodedata.normalize("NFC", text)))


def _spell(character: str) -> str:
    if character in _SPELLINGS or " " <= character <= "~":
        return _SPELLINGS.get(character, character)
    kind = unicodedata.decomposition(character).partition(" ")[0]
    plain = unicodedata.normalize("NFKD", character)
    if kind in _SCRIPTS:
        return rf"\{_SCRIPTS[kind]}{{{escape(plain)}}}"
    if kind.startswith("<"):  # another form of plain text, such as ¼ or a thin space
        return escape(plain)
    if len(plain) == 2 and plain[0].isascii() and plain[1] in _ACCENTS:
        return rf"\{_ACCENTS[plain[1]]}{{{escape(plain[0])}}}"
    return f"{{[U+{ord(character):04X}]}}"


def floats(
    text: pd.DataFrame,
    bold: pd.DataFrame,
    caption: str,
    label: str,
    *,
    note: str = "",
    keys: int = 1,
    headings: pd.Series | None = None,
    room: int = PAGE,
) -> str:
    """One float for each part of `text` that fits `room` and a page.

    Every part repeats the first `keys` columns. `headings` has one for each row, and a run of rows
    stands under theirs. `note` goes below the last part.
    """
    widths = _widths(text, room)
    cells = text.map(escape)
    cells = cells.mask(bold, cells.map(r"\textbf{{{}}}".format))
    heights = np.ceil(text.map(_width) / widths).max(axis=1).clip(lower=1)
    wraps = text.map(_width).max() > widths
    for name in text.columns[wraps]:
        cells[name] = [_paragraph(cell, widths[name], "l") for cell in cells[name]]
    sides = {name: "l" if wraps[name] or name == text.columns[0] else "r" for name in text}
    heads = {name: escape(name) for name in text}
    for name in text.columns[text.columns.map(_width) > widths]:
        heads[name] = _paragraph(heads[name], widths[name], sides[name])
    if headings is not None:
        heights += headings != headings.shift()

    tabulars = []
    for names in _column_groups(widths, keys, room):
        top = [rf"\begin{{tabular}}{{@{{}}{''.join(sides[n] for n in names)}@{{}}}}", r"\toprule"]
        top.append(" & ".join(heads[name] for name in names) + r" \\")
        for _, part in cells[names].groupby(_even_parts(heights, _LINES)):
            tabulars.append([*top, *_body(part, headings, room), r"\bottomrule", r"\end{tabular}"])
    if note and tabulars:
        tabulars[-1].append(rf"\par\smallskip\parbox{{\linewidth}}{{{escape(note)}}}")

    # LaTeX numbers the table itself, so its number in the paper goes to the end.
    caption = re.sub(r"^(Table [IVX]+)\. (.*)", r"\2 After \1 of Albataineh and Salem.", caption)
    title = rf"\caption{{{escape(caption)}}}\label{{{label}}}\medskip"
    kind = "table" if room == COLUMN else "table*"  # The star spans both of two columns.
    lines = [r"% Needs \usepackage{booktabs}."]
    for tabular in tabulars:
        lines += [rf"\begin{{{kind}}}[tp]\centering", title]
        lines += [r"\fontsize{8}{10}\selectfont\setlength{\tabcolsep}{4pt}", *tabular]
        lines.append(rf"\end{{{kind}}}")
        title = r"\tablename~\thetable, continued.\par\medskip"
    return "\n".join(lines) + "\n"


def _width(text: str) -> float:
    """About how many digits would take up as much room."""
    wide = sum(sign.isupper() or sign in "mw±−×=+%&" for sign in text)
    narrow = sum(sign in " .,()fijlt" for sign in text)
    return len(text) + 0.5 * wide - 0.33 * narrow


def _widths(text: pd.DataFrame, room: int) -> pd.Series:
    """Of each column: the least that it needs, and a share of the room that is left."""

    def needs(cell: str) -> float:
        if 2 * sum(map(str.isalpha, cell)) <= len(cell):  # A number stays on one line.
            return _width(cell)
        return max(*map(_width, cell.split()), min(_width(cell), room / 5))

    cells = pd.DataFrame([text.columns, *text.to_numpy()], columns=text.columns)
    least, most = cells.map(needs).max(), cells.map(_width).max()
    left = room - least.sum() - _GAP * (len(least) - 1)
    share = np.clip(left / max((most - least).sum(), 1), 0, 1)
    return (most - (1 - share) * (most - least)).clip(lower=1)


def _paragraph(cell: str, width: float, side: str) -> str:
    ragged = "raggedright" if side == "l" else "raggedleft"
    return rf"\parbox[t]{{{_POINTS * width:.0f}pt}}{{\{ragged} {cell}\strut}}"


def _column_groups(widths: pd.Series, keys: int, room: int) -> list[list[str]]:
    """The fewest groups of about equal size that each fit beside the first `keys` columns."""
    first, rest = list(widths.index[:keys]), widths.index[keys:]
    for count in range(1, max(len(rest), 1) + 1):
        groups = [first + list(part) for part in np.array_split(rest, count)]
        if all(round(sum(widths[group] + _GAP) - _GAP) <= room for group in groups):
            break
    return groups


def _even_parts(sizes: pd.Series, most: int) -> pd.Series:
    """The part that each item goes to, when none is to hold much more than `most`."""
    return (sizes.cumsum() - 1) * math.ceil(sizes.sum() / most) // sizes.sum()


def _body(cells: pd.DataFrame, headings: pd.Series | None, room: int) -> list[str]:
    lines = cells.agg(" & ".join, axis=1) + r" \\"
    if headings is None:
        return [r"\midrule", *lines]
    body = []
    for heading, group in lines.groupby(headings, sort=False):
        text = rf"\emph{{{escape(heading)}}}"
        if _width(heading) > 0.9 * room:  # Italic type is wider.
            text = _paragraph(text, room, "l")
        body += [
            r"\midrule",
            rf"\multicolumn{{{cells.shape[1]}}}{{@{{}}l@{{}}}}{{{text}}} \\",
            *group,
        ]
    return body
