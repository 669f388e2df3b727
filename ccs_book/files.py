"""Write the files that an experiment leaves behind, and text for a console."""

import io
import os
import secrets
import sys
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The variable of the environment that names a folder for what each figure draws.
DRAWN_FOLDER = "CCS_DRAWN_FOLDER"


def write_whole(path: Path, content: bytes) -> None:
    """Replace `path` in one step. If that fails, what it held before is kept."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def printable(text: str) -> str:
    """`text` with words for the signs that standard output lacks, as cp1252 lacks α."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    lacking = {sign for sign in text if not sign.encode(encoding, "ignore")}
    words = {
        sign: unicodedata.name(sign, "?").removesuffix(" SIGN").split()[-1] for sign in lacking
    }
    spellings = {ord(sign): "-" if sign == "−" else word.lower() for sign, word in words.items()}
    return text.translate(spellings)


def save_figure(figure: "Figure", folder: str | Path | None, name: str) -> None:
    """Write a figure as `folder/name.png`, if a folder was asked for.

    Under `make figures` and `make test` it also records what the figure draws, so that the two
    can be compared. A figure of timings, with "seconds" or "cost" in its name, is not recorded.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The finished figure.
    folder : str, Path or None
        It is created if need be. If it is empty or None, no picture is written.
    name : str
        The file's name, without a suffix.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from matplotlib.figure import Figure
    >>> with TemporaryDirectory() as folder:
    ...     save_figure(Figure(), folder, "blank")
    ...     os.listdir(folder)
    ['blank.png']
    """
    if (drawn := os.environ.get(DRAWN_FOLDER)) and not shows_timings(name):
        from ccs_book.drawn import describe

        write_whole(Path(drawn) / f"{name}.json", describe(figure).encode())
    if folder:
        Path(folder).mkdir(parents=True, exist_ok=True)
        figure.savefig(Path(folder) / f"{name}.png", dpi=120, metadata={"Software": None})
        figure.set_layout_engine(
            "none"
        )  # It is laid out now, which is the slow part of showing it.


def save_for_print(figure: "Figure", stem: Path) -> None:
    """Write a figure as PDF, and as PNG at 300 dots to the inch."""
    from matplotlib import rc_context

    for kind, metadata in ("pdf", {"CreationDate": None}), ("png", {"Software": None}):
        content = io.BytesIO()
        with rc_context({"pdf.fonttype": 42}):  # Publishers refuse matplotlib's Type 3 fonts.
            figure.savefig(content, format=kind, dpi=300, metadata=metadata)
        write_whole(stem.with_suffix(f".{kind}"), content.getvalue())
        figure.set_layout_engine("none")


def shows_timings(name: str) -> bool:
    """Whether the figure of this name changes from run to run."""
    return "seconds" in name or "cost" in name
