"""Which densities a trial's sources have: one named for each, or a pool that each picks from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ccs_book import checks
from ccs_book.experiments.mixtures.own_sources import OwnDensity
from ccs_book.experiments.mixtures.sources import Source, as_source, density
from ccs_book.experiments.own_code.address import split_address

_EQUATIONS = ("uniform", "laplace", "rayleigh", "lognormal")
# Stored trials pick from these by position, so a pool never changes. Add another.
POOLS = {
    "any": (*_EQUATIONS, *"abcdefghijklmnopqr"),
    "any of 18": tuple("abcdefghijklmnopqr"),
    "any of 4": _EQUATIONS,
    "often rayleigh": (*_EQUATIONS, *"abcdefghijklmnopqr", *["rayleigh"] * 6),  # 7 of the 28
    "light tails": tuple("cfghijklmnopqr"),  # a kurtosis below the Gaussian's
    "heavy tails": ("lognormal", *"abde"),
}


@dataclass(frozen=True)
class Sources:
    """The densities of a trial's sources."""

    densities: tuple[Source, ...]
    picked: bool
    """Whether each source picks one of them at random. If not, there is one for each source."""
    pool: str = ""
    """Their name in `POOLS`, if they have one."""

    @property
    def name(self) -> str:
        """As stored: a pool's name, or the densities joined by | if picked, and by + if not."""
        names = (each if isinstance(each, str) else each.name for each in self.densities)
        return self.pool or ("|" if self.picked else "+").join(names)

    @property
    def title(self) -> str:
        """In words."""
        return sources_title(self.name)

    @property
    def own(self) -> list[OwnDensity]:
        """Those that a user supplied."""
        return [each for each in self.densities if isinstance(each, OwnDensity)]


def as_sources(given: Any) -> Sources:
    """From a `Sources.name`, a list to pick from, a tuple with one for each source, or a density.

    >>> [as_sources(each).name for each in ("any", ["a", "b"], ("a", "b"), "a+b", "laplace")]
    ['any', 'a|b', 'a+b', 'a+b', 'laplace']
    """
    if isinstance(given, Sources):
        return given
    if isinstance(given, list) and len(given) == 1:
        return as_sources(given[0])
    if isinstance(given, str):
        if given in POOLS:
            return Sources(POOLS[given], picked=True, pool=given)
        each_its_own = _split(given, "+")
        given = tuple(each_its_own) if len(each_its_own) > 1 else _split(given, "|")
    items = given if isinstance(given, list | tuple) else [given]
    if not items:
        raise ValueError("name at least one source density")
    return Sources(tuple(map(as_source, items)), picked=not isinstance(given, tuple))


def _split(text: str, sign: str) -> list[str]:
    """The densities that `sign` joins. In a label or in a file's name it joins none.

    >>> _split("a+b=mine.py:draw(by=+1) + laplace+c", "+")
    ['a+b=mine.py:draw(by=+1)', 'laplace', 'c']
    """
    for place in (match.start() for match in re.finditer(re.escape(sign), text)):
        first, rest = text[:place].strip(), text[place + 1 :]
        is_a_name = "=" not in text and not Path(text).is_file()
        if is_a_name or split_address(first)[1]:
            return [first, *_split(rest, sign)]
    return [text.strip()]


def stored_sources(name: str, own: Sequence[OwnDensity]) -> Sources:
    """From a `Sources.name` in a store, which loads nothing: a user's densities are among `own`."""
    if name in POOLS:
        return as_sources(name)
    known: dict[str, Source] = {each.name: each for each in own}
    parts = re.split(r"[+|]", name)
    for part in set(parts) - known.keys():
        if "@" in part:
            raise ValueError(f"{plain_name(part)} is a user's own density: plan its trials again")
        density(part)  # refuses an unknown name
    return Sources(tuple(known.get(part, part) for part in parts), picked="+" not in name)


def source_pair(name: str, value: Any) -> Sources:
    """Check a notebook parameter that names the densities of two sources.

    Parameters
    ----------
    name : str
        The parameter, for the error message.
    value : object
        Two densities, as "uniform+laplace" or as a tuple, or one, which is paired with itself.
        `Data` lists the forms of a density. The name of a pool stands for two picks from it.

    Returns
    -------
    Sources
        With the ``densities``, and their ``title`` in words. `Data` and `Planner` take it.

    Examples
    --------
    >>> source_pair("sources", "laplace").densities, source_pair("sources", "c+b").title
    (('laplace', 'laplace'), 'uniform + Laplace')
    """
    is_one = isinstance(value, str) and split_address(value)[1]  # Its label may hold a comma.
    sources = source_pool(name, [value] if is_one else value)
    if len(sources.densities) == 1:
        return Sources(2 * sources.densities, picked=False)
    if not sources.picked and len(sources.densities) != 2:
        raise ValueError(f"{name} must name one density or two, not {value!r}")
    return sources


def source_pool(name: str, value: Any) -> Sources:
    """Check a notebook parameter that names the densities that sources are picked from.

    Parameters
    ----------
    name : str
        The parameter, for the error message.
    value : object
        A name in ``POOLS``, one density or recording, or a list of them, which may be text with
        commas.

    Returns
    -------
    Sources
        As from `source_pair`.
    """
    if isinstance(value, str):
        value = checks.several(name, value, lambda _, item: item)
    try:
        return as_sources(value)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error


def plain_name(name: str) -> str:
    """A `Sources.name` with each of a user's densities under its label alone.

    >>> plain_name("a%2Bb@0123456789ab+laplace")
    'a+b+laplace'
    """
    return re.sub(r"[^+|]+", lambda part: unquote(part[0].partition("@")[0]), name)


def sources_title(name: str) -> str:
    """A `Sources.name` in words."""
    if name in POOLS:
        return name
    parts = re.split(r"[+|]", name)
    words = (plain_name(part) if "@" in part else density(part).description for part in parts)
    return (" or " if "|" in name else " + ").join(dict.fromkeys(words))
