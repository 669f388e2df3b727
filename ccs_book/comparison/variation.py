"""A setting and its values, from text such as ``Mine.power=0.5,1,2``."""

import ast
import re
from collections.abc import Collection
from typing import Any, NamedTuple

from ccs_book import checks


class Variation(NamedTuple):
    method: str
    """The label of the method that has the setting, or "" if the data have it."""
    setting: str
    values: list[Any]

    @property
    def title(self) -> str:
        return f"{self.method}.{self.setting}" if self.method else self.setting


def variation(
    name: str, text: Any, labels: Collection[str], of_data: Collection[str] = ()
) -> Variation:
    """Check the parameter `name`. It may vary a setting of `labels`, or one that is `of_data`.

    >>> variation("tune", "Fast.fun=exp,2,'3'", ["Fast"])
    Variation(method='Fast', setting='fun', values=['exp', 2, '3'])
    """
    forms = " or ".join(f"{each}=VALUE,VALUE" for each in ("LABEL.PARAMETER", *of_data))
    found = isinstance(text, str) and re.fullmatch(r"(?:(.+)\.)?(\w+) *=([^=]+)", text.strip())
    if not found or not (found[1] or found[2] in of_data):
        raise ValueError(f"{name} must be of the form {forms}, not {text!r}")
    method, setting, values = found[1] or "", found[2], checks.split_list(f"[{found[3]}]")
    if method and method not in labels:
        raise ValueError(f"{name} names {method!r}, but can vary only {', '.join(labels)}")
    values = [_literal(value) for value in values]
    if len(values) < 2 or any(values.count(value) > 1 for value in values):
        raise ValueError(f"{name} needs two values or more, all different, not {text!r}")
    return Variation(method, setting, values)


def _literal(text: str) -> Any:
    """A Python literal. Anything else is a word, which spares the user a shell's quotes."""
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
