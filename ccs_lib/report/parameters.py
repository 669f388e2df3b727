"""Checks for notebook parameters, which papermill often hands over as strings."""

import ast
import difflib
import math
from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeVar

Item = TypeVar("Item")


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float between `low` and `high`."""
    try:
        parsed = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        parsed = math.nan
    if not math.isfinite(parsed):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    if not low <= parsed <= high:
        raise ValueError(f"{name} must lie between {low:g} and {high:g}, not {value!r}")
    return parsed


def integer(name: str, value: Any, low: int = 0, high: int = 2**32) -> int:
    """`value` as an int between `low` and `high`."""
    parsed = number(name, value, low, high)
    if not parsed.is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    return int(parsed)


def flag(name: str, value: Any) -> bool:
    """`value` as a bool. The string "false" is false."""
    word = str(value).lower()
    if word not in {"true", "false", "yes", "no", "1", "0"}:
        raise ValueError(f"{name} must be true or false, not {value!r}")
    return word in {"true", "yes", "1"}


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """`value`, if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}, not {value!r}")
    return value


def several(name: str, value: Any, check: Callable[..., Item], *limits: Any) -> list[Item]:
    """A list, one value, or a string such as "1, 2" or "(1, 2)", with each item checked.

    >>> several("sizes", "(2, 4)", integer, 2, 20)
    [2, 4]
    """
    if isinstance(value, str):
        value = [part.strip(" '\"") for part in value.strip("[]() ").split(",") if part.strip()]
    items = value if isinstance(value, Sequence) else [value]
    return [check(name, item, *limits) for item in items]


def reject_unknown(namespace: dict[str, Any]) -> None:
    """Refuse a misspelt parameter, of which papermill only warns.

    Call it with `globals()` in the cell after the parameters. papermill's own cell is then the
    last one run, and the notebook's defaults the one before.
    """
    history = namespace.get("In", [])
    if len(history) < 4 or not history[-2].startswith("# Parameters\n"):
        return
    known = _assigned_names(history[-3])
    for name in sorted(_assigned_names(history[-2]) - known):
        close = difflib.get_close_matches(name, known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"it has {', '.join(sorted(known))}"
        raise ValueError(f"this notebook has no parameter {name}; {hint}")


def _assigned_names(source: str) -> set[str]:
    nodes = ast.walk(ast.parse(source))
    return {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
