"""Checks of the notebook parameters that name a recording, and say how to read it."""

import inspect
import json
import os
from pathlib import Path
from typing import Any

from ccs_book.checks import split_list
from ccsica.naming import Channels
from ccsica.recordings import read_recording
from ccsica.recordings.read import as_paths


def files(name: str, value: Any) -> list[Path]:
    """Check a parameter that names no file, one or several.

    Parameters
    ----------
    name : str
        The parameter's name, for a message.
    value : path or list of paths
        A list may be written as text, as papermill's ``-p`` hands it over.

    Returns
    -------
    list of Path

    Examples
    --------
    >>> [path.name for path in files("path", '["a.wav", "b.wav"]')]
    ['a.wav', 'b.wav']
    """
    if isinstance(value, str) and not os.path.exists(value):
        value = _as_list(value)
    items = value if isinstance(value, list | tuple) else [value] if value else []
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise ValueError(f"{name} must be a file's name or a list of them, not {value!r}")
    return as_paths(items) if items else []


def selection(name: str, value: Any) -> Channels | None:
    """Check a parameter that picks channels or components.

    Parameters
    ----------
    name : str
        The parameter's name, for a message.
    value : int, str or list
        The number 0 is a choice, and an empty text or list is none.

    Returns
    -------
    int, str, list or None

    Examples
    --------
    >>> selection("drop", "[0, 3]"), selection("drop", "")
    ([0, 3], None)
    """
    value = _as_list(value)
    if value is None or value in ("", [], ()):
        return None
    items = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str | int) and not isinstance(item, bool) for item in items):
        raise ValueError(f'{name} must be a list, or text such as "0,3", not {value!r}')
    return value


def _as_list(value: Any) -> Any:
    """The list in a text such as "[a, b]", with or without quotation marks."""
    if not (isinstance(value, str) and value.startswith("[") and value.endswith("]")):
        return value
    return [int(item) if item.isdecimal() else item.strip("'\"") for item in split_list(value)]


def read_options(name: str, value: Any) -> dict[str, Any]:
    """Check a parameter that holds keywords of `read_recording`.

    Parameters
    ----------
    name : str
        The parameter's name, for a message.
    value : dict or str
        A mapping or, from papermill's ``-p``, its JSON.

    Returns
    -------
    dict

    Examples
    --------
    >>> read_options("read_options", '{"sample_rate": 250}')
    {'sample_rate': 250}
    """
    known = sorted(set(inspect.signature(read_recording).parameters) - {"path", "channels"})
    try:
        options = json.loads(value) if isinstance(value, str) else value
    except ValueError:
        options = None
    if not isinstance(options, dict) or not set(options) <= set(known):
        raise ValueError(f"{name} must map any of {', '.join(known)} to values, not {value!r}")
    return options
