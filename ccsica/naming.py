"""What a user calls channels and options, in a request and in our messages."""

import difflib
import numbers
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

Channels = str | int | Sequence[str | int]

_RANGE = re.compile(r"(\d+)(?:-(\d+))?")
_OPTION_NAMES: ContextVar[Mapping[str, str]] = ContextVar("names of options")


def positions(wanted: Channels, names: Sequence[str], what: str = "channel") -> list[int]:
    """Where each wanted item is. In a string, commas separate items and 2-4 is a range.

    Numbers written as text are names if the names are such numbers, and positions if not.

    >>> positions("Cz, 0-1", ["Fp1", "Fp2", "Cz.."])
    [2, 0, 1]
    >>> positions("1-2", ["1", "2", "3"]), positions([1, 2], ["1", "2", "3"])
    ([0, 1], [1, 2])
    """
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in names else [part.strip() for part in wanted.split(",")]
    items = [wanted] if isinstance(wanted, numbers.Integral | int) else list(wanted)
    _refuse_two_meanings(items, names, what)
    found = [index for item in items for index in _find(item, names, what)]
    if not found:
        raise ValueError(f"no {what} was chosen")
    if repeated := [index for index in set(found) if found.count(index) > 1]:
        raise ValueError(f"{what} {names[repeated[0]]!r} was chosen twice")
    return found


def _refuse_two_meanings(items: Sequence[object], names: Sequence[str], what: str) -> None:
    """Under the names 1, 2 and 3, the 0 of "0-2" could only be a position, and the 2 a name."""
    ranges = [item for item in items if isinstance(item, str) and _RANGE.fullmatch(item)]
    ends = {end for item in ranges for end in item.split("-")}
    misplaced = [end for end in ends if end in names and names.index(end) != int(end)]
    unnamed = ends.difference(names)
    if misplaced and unnamed and not set(ranges).issubset(names):
        raise ValueError(
            f"there is no {what} named {min(unnamed)!r}, though one is named {min(misplaced)!r}; "
            f"choose by name among {listed(names)}"
        )


def _find(item: object, names: Sequence[str], what: str) -> Sequence[int]:
    text = str(item)
    if isinstance(item, str):
        # EDF pads its labels with full stops, which nobody types.
        for spelling in (str, lambda name: name.rstrip(".").casefold()):
            matches = [i for i, name in enumerate(names) if spelling(name) == spelling(text)]
            if len(matches) == 1:
                return matches
    if match := _RANGE.fullmatch(text):
        ends = match[1], match[2] or match[1]
        by_name = isinstance(item, str) and all(end in names for end in ends)
        first, last = map(names.index, ends) if by_name else map(int, ends)
        if first <= last < len(names):
            return range(first, last + 1)
    close = difflib.get_close_matches(text, names, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"there are {listed(names)}"
    if text[:1] in "-0123456789":
        hint = f"they are numbered from 0 to {len(names) - 1}"
    raise ValueError(f"there is no {what} {text!r}; {hint}")


def distinct_names(names: Sequence[str]) -> list[str]:
    """Printable names, with blanks filled in and repeats numbered.

    >>> distinct_names(["a", "", "a"])
    ['a', 'channel_1', 'a (2)']
    """
    taken: dict[str, None] = {}
    for index, name in enumerate(names):
        name = unicodedata.normalize("NFC", name)  # as a keyboard types it
        words = "".join(letter if letter.isprintable() else " " for letter in name).split()
        name = stem = " ".join(words) or f"channel_{index}"
        count = 1
        while name in taken:
            count += 1
            name = f"{stem} ({count})"
        taken[name] = None
    return list(taken)


def listed(names: Sequence[str], most: int = 8) -> str:
    """The first few names, for a message."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def words(name: str) -> str:
    """Both "Time (ms)" and "timeMs" become "time ms"."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def option(keyword: str) -> str:
    """What a new message calls this keyword. A user of `ccs separate` knows it as a flag.

    >>> with options_called({"high_pass": "--high-pass"}):
    ...     option("high_pass"), option("notch")
    ('--high-pass', '`notch`')
    """
    return _OPTION_NAMES.get({}).get(keyword, f"`{keyword}`")


@contextmanager
def options_called(names: Mapping[str, str]) -> Iterator[None]:
    """Within this block, messages use these names for these keywords."""
    token = _OPTION_NAMES.set({**_OPTION_NAMES.get({}), **names})
    try:
        yield
    finally:
        _OPTION_NAMES.reset(token)
