"""The ways in which a reader may type an item of the paper, such as "equation (11)"."""

import re

NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII")


def items_named(label):
    """Each item that a label of the map names: "Equations (16) to (19)" names four."""
    if not label.startswith("Equations"):
        return [label]
    first, last = map(int, re.findall(r"\d+", label))
    return [f"Equation ({number})" for number in range(first, last + 1)]


def spellings(item):
    """The search ignores capitals, spaces and full stops in these."""
    kind, number = item.split()
    if kind == "Equation":
        forms = number, number.strip("()")
        return [number, *(f"{word} {form}" for word in ("Equation", "Eq") for form in forms)]
    if kind == "Table":
        return [item, f"Table {NUMERALS.index(number) + 1}"]
    if kind == "Figure":
        return [item, f"Fig {number}"]
    return [item]
