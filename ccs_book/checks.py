"""Checks of a notebook's parameters, which papermill often hands over as strings."""

import ast
import difflib
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ccs_lib.checks import choice

__all__ = [
    "Described",
    "choice",
    "flag",
    "folder",
    "integer",
    "number",
    "parameters",
    "reject_unknown",
    "several",
]

Item = TypeVar("Item")
_PAPERMILL_PATHS = {"PAPERMILL_INPUT_PATH", "PAPERMILL_OUTPUT_PATH"}  # from --inject-paths
_QUOTED = re.compile(r"""(?<!\w)("[^"]*"|'[^']*')""")  # an apostrophe in a word opens nothing
_INNERMOST_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}")
_SHOWS_OUTPUT = re.compile(r"(print|display|show|save_figure)\(")


def parameters(namespace: dict[str, Any], **limits: tuple[float, float]) -> None:
    """Check a notebook's parameters, and replace any that arrived as text by their values.

    It refuses a misspelt name, and always checks `seed` and `figure_dir`.

    Parameters
    ----------
    namespace : dict
        `globals()`, in the cell after the parameters.
    **limits : (low, high)
        The range of each other number. Limits written as integers ask for a whole number.

    Examples
    --------
    >>> namespace = {"alpha": "0.5", "samples": "1e3", "seed": 0, "figure_dir": None}
    >>> parameters(namespace, alpha=(-3.0, 3.0), samples=(200, 3000))
    >>> namespace
    {'alpha': 0.5, 'samples': 1000, 'seed': 0, 'figure_dir': ''}
    """
    reject_unknown(namespace)
    namespace["figure_dir"] = folder("figure_dir", namespace["figure_dir"])
    for name, (low, high) in {"seed": (0, 2**32), **limits}.items():
        check: Callable[..., float] = integer if isinstance(low, int) else number
        namespace[name] = check(name, namespace[name], low, high)


class Described:
    """True while a notebook's run is the one that its text describes.

    Once it is false, a note says so under every cell that shows a result. A change of a parameter
    is noticed in whichever cell it is made. Name the object ``at_defaults``.

    Parameters
    ----------
    namespace : dict
        `globals()`, after the parameters have been checked.
    **values
        What the text assumes of each parameter that can change a result.

    Examples
    --------
    >>> namespace = {"alpha": -1.0, "jobs": 4}
    >>> at_defaults = Described(namespace, alpha=-1)
    >>> bool(at_defaults)
    True
    >>> namespace["alpha"] = 0.5
    >>> bool(at_defaults)
    False
    """

    def __init__(self, namespace: dict[str, Any], **values: Any) -> None:
        from IPython import get_ipython  # slow to import, and the workers never need it

        self._namespace, self.values = namespace, values
        self._reasons: set[str] = set()
        if shell := get_ipython():
            shell.events.register("post_run_cell", self._after_cell)

    def __bool__(self) -> bool:
        # A reason stays when its value is put back, since results made with it may remain.
        for name, value in self.values.items():
            self.require(np.array_equal(self._namespace[name], value), f"`{name}` was changed")
        return not self._reasons

    def require(self, condition: object, otherwise: str) -> None:
        """Add an assumption that is no parameter, and the reason to give if it does not hold."""
        if not condition:
            self._reasons.add(otherwise)

    def note(self, consequence: str = "The findings below are those of the default run.") -> None:
        """Show a note if this run is another one."""
        from IPython.display import Markdown, display

        if not self:
            reasons = ", ".join(sorted(self._reasons))
            display(
                Markdown(f"> **Not the run that the text describes:** {reasons}. {consequence}")
            )

    def _after_cell(self, cell: Any) -> None:
        is_current = self._namespace.get("at_defaults") is self  # the set-up may be run again
        has_output = cell.result is not None or _SHOWS_OUTPUT.search(cell.info.raw_cell)
        if is_current and not self and has_output:
            self.note("Trust the output where the two differ.")


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A parameter as a finite float.

    Parameters
    ----------
    name : str
        The parameter, for the message of the `ValueError`.
    value : object
    low, high : float
        Its limits, both allowed.

    Returns
    -------
    float

    Examples
    --------
    >>> number("alpha", "1e-3", -1, 1)
    0.001
    """
    try:
        parsed = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        parsed = math.nan
    if not math.isfinite(parsed):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    if not low <= parsed <= high:
        raise ValueError(f"{name} must lie between {low:.15g} and {high:.15g}, not {value!r}")
    return parsed


def integer(name: str, value: Any, low: int = 0, high: int = 2**32) -> int:
    """A parameter as a whole number.

    Parameters
    ----------
    name, value, low, high
        As in `number`.

    Returns
    -------
    int

    Examples
    --------
    >>> integer("trials", "20", 2)
    20
    """
    parsed = number(name, value, low, high)
    if not parsed.is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    return int(parsed)


def flag(name: str, value: Any) -> bool:
    """A parameter as a bool, from true or false, yes or no, or 1 or 0.

    Parameters
    ----------
    name, value
        As in `number`.

    Returns
    -------
    bool

    Examples
    --------
    >>> flag("exact", "false")
    False
    """
    word = str(value).lower()
    if word not in {"true", "false", "yes", "no", "1", "0"}:
        raise ValueError(f"{name} must be true or false, not {value!r}")
    return word in {"true", "yes", "1"}


def split_list(text: str) -> list[str]:
    """The items in text such as ``a, f(1, 2)`` or ``["a,b", 3]``, each with any quotation marks."""
    text = text.strip()
    if text[:1] + text[-1:] in {"()", "[]"} and text[-1] not in _blank_out_groups(text[1:-1]):
        text = text[1:-1]
    pieces = re.finditer(r"[^,]+", _blank_out_groups(text))
    return [item for piece in pieces if (item := text[piece.start() : piece.end()].strip())]


def _blank_out_groups(text: str) -> str:
    """`text` with spaces in place of all that is quoted or bracketed."""
    for group in (_QUOTED, _INNERMOST_BRACKETS):
        while group.search(text):
            text = group.sub(lambda match: " " * len(match[0]), text)
    return text


def several(name: str, value: Any, check: Callable[..., Item], *limits: Any) -> list[Item]:
    """A parameter as a list, from a list, one value, or a string such as "1, 2" or "(1, 2)".

    Parameters
    ----------
    name, value
        As in `number`.
    check : callable
        One of the other checks, which is applied to each item.
    *limits
        Passed on to `check`.

    Returns
    -------
    list

    Examples
    --------
    >>> several("sizes", "(2, 4)", integer, 2, 20)
    [2, 4]
    """
    if isinstance(value, str):
        value = [item.strip("'\"") for item in split_list(value)]
    items = value if isinstance(value, Sequence) else [value]
    return [check(name, item, *limits) for item in items]


def reject_unknown(namespace: dict[str, Any]) -> None:
    """Refuse a misspelt parameter, of which papermill only warns.

    Parameters
    ----------
    namespace : dict
        `globals()`, in the cell after the parameters. papermill's own cell is then the last one
        run, and the notebook's defaults the one before.

    Examples
    --------
    >>> reject_unknown({"In": ["", "alpha = 1", "# Parameters\\nalhpa = 2", ""]})
    Traceback (most recent call last):
    ValueError: this notebook has no parameter alhpa; did you mean alpha?
    """
    history = namespace.get("In", [])
    if len(history) < 4 or not history[-2].startswith("# Parameters\n"):
        return
    known = _assigned_names(history[-3])
    for name in sorted(_assigned_names(history[-2]) - known - _PAPERMILL_PATHS):
        close = difflib.get_close_matches(name, known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"it has {', '.join(sorted(known))}"
        raise ValueError(f"this notebook has no parameter {name}; {hint}")


def _assigned_names(source: str) -> set[str]:
    nodes = ast.walk(ast.parse(source))
    return {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}


def folder(name: str, value: Any) -> str:
    """A parameter that names a folder, refused before any work is done if it cannot be one.

    Parameters
    ----------
    name, value
        As in `number`.

    Returns
    -------
    str
        The name, or "" for none. The folder is not created.

    Examples
    --------
    >>> folder("figure_dir", "new figures")
    'new figures'
    """
    if value is None:
        return ""
    if type(value) in (int, float):  # papermill makes a number of a name such as 2024
        value = str(value)
    if not isinstance(value, str | Path):
        raise ValueError(f"{name} must be the name of a folder, not {value!r}")
    if any(part.exists() and not part.is_dir() for part in (Path(value), *Path(value).parents)):
        raise ValueError(f"{name} must be a folder, but {str(value)!r} is a file or lies in one")
    return str(value)
