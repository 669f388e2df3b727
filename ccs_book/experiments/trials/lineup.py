"""The columns of a table: a label for each method, in whatever form the user gave it."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from sklearn.base import clone

from ccs_book import checks
from ccs_book.experiments.exchange import ResultFolder
from ccs_book.experiments.own_code.address import FORMS, Address, labelled
from ccs_book.experiments.own_code.forms import is_divergence, name_of
from ccs_book.experiments.own_code.kinds import Code
from ccs_book.experiments.printed import COLUMNS
from ccs_book.experiments.trials.methods import COLUMN_NAMES, METHODS, Method

# The tables have these headings already.
_TAKEN = {*METHODS, "M", "T", "Method", "Sources", "Dimensions", "Samples", "Trials"}


def lineup(methods: Any) -> dict[str, str | Method]:
    """Each column's label, and its name in `METHODS` or its `Method`. `Planner` lists the forms.

    >>> lineup("JADE, algorithm-3, Again=JADE")
    {'JADE': 'JADE', 'CCS3': 'CCS3', 'Again': 'JADE'}
    """
    columns: dict[str, str | Method] = {}
    for given in _items(methods):
        label, method = column(given)
        if columns.setdefault(label, method) != method:
            raise ValueError(f"two methods are labelled {label!r}; give each a label of its own")
    return columns


def column(given: Any) -> tuple[str, str | Method]:
    """One entry of a `lineup`."""
    label, value = labelled(given)
    if isinstance(value, str) and value in METHODS:
        name = COLUMN_NAMES.get(value, value)
        if label in ("", name):
            return name, name
    elif not label:
        label = value.solver if isinstance(value, Method) else name_of(value)
        label = Path(value).resolve().name if isinstance(value, str | Path) else label
        label += " (yours)" if label in _TAKEN else ""
    if label in _TAKEN:
        raise ValueError(f"the tables use the label {label!r} already; choose another")
    if isinstance(value, Method) or (isinstance(value, str) and value in METHODS):
        return label, value
    return label, _own_method(value)


def _own_method(value: Any) -> Method:
    if isinstance(value, str | Path):
        if not (str(value) and Path(value).expanduser().is_dir()):
            raise ValueError(
                f"no method is called {value!r}, and no folder of results; use "
                f"{', '.join(METHODS)}; or {FORMS}"
            )
        return Method(f"folder:{value}", function=ResultFolder(Path(value).expanduser()))
    if isinstance(value, Address):
        code: Code = value
        name, settings = value.text, value.parameters
    else:
        # An estimator is copied, so that a loop may go on to set other parameters in it.
        is_estimator = hasattr(value, "get_params") and not isinstance(value, type)
        code = Code(clone(value) if is_estimator else value)
        name, settings = f"object:{name_of(value)}", _plain_keywords(value)
    with closing(code):
        code.is_divergence = code.call(is_divergence)
    return Method(name, settings, code)


def _plain_keywords(value: Any) -> dict[str, Any]:
    """Those of a `partial` that a table can show."""
    keywords = value.keywords if isinstance(value, partial) else {}
    return {name: each for name, each in keywords.items() if isinstance(each, str | int | float)}


def _items(methods: Any) -> list[Any]:
    if isinstance(methods, str):
        return checks.several("methods", methods, lambda _, item: item)
    if isinstance(methods, Mapping):
        return [(str(label), method) for label, method in methods.items()]
    return list(methods) if isinstance(methods, Iterable) else [methods]


def table_methods(methods: Any, number: int) -> dict[str, str | Method]:
    """Check a notebook's parameter `methods`, and load any code that it names.

    Parameters
    ----------
    methods : object
        In any form that `Planner` takes. If it names none of the paper's methods, it is added to
        the printed table's.
    number : int
        The table, 1 or 5.

    Returns
    -------
    dict
        The columns by their labels, for `Planner`.

    Examples
    --------
    >>> list(table_methods("CCSICA", 5))[-3:], list(table_methods("KL, CCSICA", 5))
    (['CCS2', 'CCS3', 'CCSICA'], ['KL', 'CCSICA'])
    """
    try:
        columns = lineup(methods)
    except ValueError as error:
        raise ValueError(f"methods: {error}") from error
    return lineup(COLUMNS[number]) | columns if all(map(is_added, columns)) else columns


def is_added(label: str) -> bool:
    """Whether a column's method is not the paper's."""
    return label == "CCSICA" or label not in METHODS
