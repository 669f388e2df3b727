"""The source densities, random mixtures of them, and the best error that any method can reach.

A density answers to a plain name ("laplace"), to its letter in Bach and Jordan (2002), and to its
label in the paper's Table IV ("s2"). Tables I to III swap s2 and s3, so name those plainly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ccs_book.experiments.mixtures.own_sources import OwnDensity, Stretches
from ccs_book.experiments.own_code.address import labelled
from ccs_lib.checks import Floats, positive_integer


@dataclass(frozen=True, eq=False)
class Density:
    """A weighted sum of shifted and scaled copies of one frozen `scipy.stats` distribution."""

    description: str
    shape: Any
    weights: ArrayLike = (1,)
    shifts: ArrayLike = 0.0
    scales: ArrayLike = 1.0
    sharp_edge: bool = False
    """The density ends so abruptly that its Fisher information is infinite."""

    @cached_property
    def _parts(self) -> tuple[Floats, Floats, Floats]:
        weights, shifts, scales = np.broadcast_arrays(self.weights, self.shifts, self.scales)
        return weights / weights.sum(), shifts, scales

    def raw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draws at the density's own mean and scale."""
        weights, shifts, scales = self._parts
        part = rng.choice(len(weights), size, p=weights) if len(weights) > 1 else 0
        return shifts[part] + scales[part] * self.shape.rvs(size, random_state=rng)

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draws from the density moved to zero mean and unit variance."""
        return (self.raw(size, rng) - self.mean) / self.spread

    def pdf(self, points: ArrayLike) -> Floats:
        """The density that `draw` follows."""
        weights, shifts, scales = self._parts
        raw = self.mean + self.spread * np.asarray(points)[..., None]
        return self.spread * self.shape.pdf((raw - shifts) / scales) @ (weights / scales)

    @cached_property
    def mean(self) -> float:
        """The mean of the raw draws."""
        return self._moment(1, 0.0)

    @cached_property
    def spread(self) -> float:
        """The standard deviation of the raw draws."""
        return math.sqrt(self._moment(2, self.mean))

    def kurtosis(self, *, centred: bool = True) -> float:
        """E[s⁴]/E[s²]² − 3 of the raw draws. The paper does not centre them."""
        if not math.isfinite(self.shape.moment(4)):
            return math.inf
        origin = self.mean if centred else 0.0
        return self._moment(4, origin) / self._moment(2, origin) ** 2 - 3

    @cached_property
    def fisher_information(self) -> float:
        """κ = ∫ p′²/p at unit variance: 1 for a Gaussian, and more for anything else."""
        if self.sharp_edge:
            return math.inf
        # The integral is 4·∫((√p)′)², here on a grid that is fine near zero and reaches far out.
        points = np.sinh(np.linspace(-6, 6, 200_001))
        return float(4 * np.sum(np.diff(np.sqrt(self.pdf(points))) ** 2 / np.diff(points)))

    def _moment(self, order: int, origin: float) -> float:
        weights, shifts, scales = self._parts
        total = np.zeros_like(weights)
        for k in range(order + 1):  # the binomial theorem, for each part
            scaled_moment = self.shape.moment(k) * scales**k
            total += math.comb(order, k) * scaled_moment * (shifts - origin) ** (order - k)
        return float(weights @ total)


_NORMAL, _LAPLACE = stats.norm(), stats.laplace()


def _gaussians(weights: list[float], means: list[float], spreads: ArrayLike) -> Density:
    return Density(f"{len(weights)} Gaussians", _NORMAL, weights, means, spreads)


DENSITIES = {
    # Equations (16) to (19), in the order of Table IV.
    "uniform": Density("uniform", stats.uniform(-3, 6), sharp_edge=True),
    "laplace": Density("Laplace", _LAPLACE),
    "rayleigh": Density("Rayleigh", stats.rayleigh(), sharp_edge=True),
    "lognormal": Density("log-normal", stats.lognorm(1)),
    # Bach and Jordan's eighteen.
    "a": Density("Student t(3)", stats.t(3)),
    "b": Density("Laplace", _LAPLACE),
    "c": Density("uniform", stats.uniform(-1, 2), sharp_edge=True),
    "d": Density("Student t(5)", stats.t(5)),
    "e": Density("exponential", stats.expon(-1), sharp_edge=True),
    "f": Density("2 Laplaces", _LAPLACE, [1, 1], [-1, 1], 0.5 / math.sqrt(2)),
    "g": _gaussians([1, 1], [-0.5, 0.5], 0.15),
    "h": _gaussians([1, 1], [-0.5, 0.5], 0.4),
    "i": _gaussians([1, 1], [-0.5, 0.5], 0.5),
    "j": _gaussians([1, 3], [-0.5, 0.5], 0.15),
    "k": _gaussians([1, 2], [-0.7, 0.5], 0.4),
    "l": _gaussians([1, 2], [-0.7, 0.5], 0.5),
    "m": _gaussians([1, 2, 2, 1], [-1, -0.33, 0.33, 1], 0.16),
    "n": _gaussians([1, 2, 2, 1], [-1, -0.2, 0.2, 1], [0.2, 0.3, 0.3, 0.2]),
    "o": _gaussians([1, 2, 2, 1], [-0.7, -0.2, 0.2, 0.7], [0.2, 0.3, 0.3, 0.2]),
    "p": _gaussians([1, 1, 2, 1], [-1, 0.3, -0.3, 1.1], 0.2),
    "q": _gaussians([1, 3, 2, 0.5], [-1, -0.2, 0.3, 1], [0.2, 0.3, 0.2, 0.2]),
    "r": _gaussians([1, 2, 2, 1], [-0.8, -0.2, 0.2, 0.5], [0.22, 0.3, 0.3, 0.2]),
}
BACH_JORDAN = tuple("abcdefghijklmnopqr")
TABLE_4 = {
    f"s{number}": name
    for number, name in enumerate(["uniform", "laplace", "rayleigh", "lognormal", *BACH_JORDAN], 1)
}

Source = str | OwnDensity


def density(name: str) -> Density:
    """A source density, by name.

    Parameters
    ----------
    name : str
        "uniform", "rayleigh", "laplace" or "lognormal", for equations (16) to (19); a letter from
        "a" to "r", for those of Bach and Jordan; or a label of Table IV, "s1" to "s22".

    Returns
    -------
    Density
        With ``draw(size, rng)`` and ``pdf(points)`` at zero mean and unit variance,
        ``raw(size, rng)`` at its own, ``kurtosis()``, ``fisher_information`` and ``description``.

    References
    ----------
    Bach and Jordan (2002), Kernel independent component analysis.

    Examples
    --------
    >>> density("s2") is density("laplace"), round(density("b").fisher_information, 3)
    (True, 2.0)
    """
    try:
        return DENSITIES[TABLE_4.get(name, name)]
    except KeyError:
        known = ", ".join(DENSITIES)
        raise ValueError(f"no source density is called {name!r}; use s1 to s22, {known}") from None


def as_source(given: Any) -> Source:
    """The name of one of our densities, or a user's own in any form that `Data` lists."""
    if isinstance(given, OwnDensity):
        return given
    label, value = labelled(given)
    if isinstance(value, Path) or (isinstance(value, str) and Path(value).suffix):
        return OwnDensity(label or Path(value).name, Stretches(Path(value)))
    if not isinstance(value, str):
        return OwnDensity(label, value)
    density(value)  # refuses an unknown name
    return value


def _as_list(names: Sequence[Any]) -> list[Any]:
    """A string is one name if it can be, and otherwise a letter for each source."""
    # These two happen to be spelt in the letters a to r. They are refused as unknown names.
    words = {*DENSITIES, *TABLE_4, "normal", "gamma"}
    if isinstance(names, str) and (names in words or not set(names) <= set(BACH_JORDAN)):
        return [names]
    if not len(names):
        raise ValueError("name at least one source density")
    return list(names)


class Mixture(NamedTuple):
    """`X = sources @ mixing.T`, samples by channels, with the name of each source's density."""

    X: Floats
    mixing: Floats
    sources: Floats
    names: tuple[str, ...]


def mix(names: Sequence[Any], n_samples: int, seed: int | np.random.Generator) -> Mixture:
    """One source from each named density, mixed by a matrix of standard normal entries.

    Each source is scaled to a sample variance of exactly one, as `amari_error` expects.

    Parameters
    ----------
    names : sequence
        For each source, a name that `density` knows, or a density of your own as in `Data`. One
        name alone, such as "laplace", gives one source, and a string of letters, such as "bcg",
        gives one for each letter.
    n_samples : int
        T, at least 2.
    seed : int or numpy.random.Generator
        The source of the random numbers.

    Returns
    -------
    Mixture
        The named tuple ``(X, mixing, sources, names)``, where ``X = sources @ mixing.T``.

    Examples
    --------
    >>> mix(["uniform", "laplace"], 1000, seed=0).X.shape
    (1000, 2)
    """
    if positive_integer(n_samples, "n_samples") < 2:
        raise ValueError("n_samples must be 2 or more")
    chosen, rng = list(map(as_source, _as_list(names))), np.random.default_rng(seed)
    densities = [density(each) if isinstance(each, str) else each for each in chosen]
    names = [each if isinstance(each, str) else each.label for each in chosen]
    sources = np.array([each.raw(n_samples, rng) for each in densities])
    sources -= sources.mean(axis=1, keepdims=True)
    sources /= sources.std(axis=1, keepdims=True)
    mixing = rng.standard_normal((len(names), len(names)))
    return Mixture(sources.T @ mixing.T, mixing, sources.T, tuple(names))


def random_mixture(
    n_sources: int,
    n_samples: int,
    seed: int | np.random.Generator,
    pool: Sequence[Any] = BACH_JORDAN,
) -> Mixture:
    """`mix`, with each source's density picked at random.

    Parameters
    ----------
    n_sources, n_samples : int
        M and T.
    seed : int or numpy.random.Generator
        The source of the random numbers.
    pool : sequence of str
        The names to pick from, with replacement; by default Bach and Jordan's eighteen.

    Returns
    -------
    Mixture
        As from `mix`.

    Examples
    --------
    >>> random_mixture(3, 1000, seed=0).names
    ('p', 'l', 'j')
    """
    pool, rng = _as_list(pool), np.random.default_rng(seed)
    picks = rng.integers(len(pool), size=positive_integer(n_sources, "n_sources"))
    for place in range(n_sources):
        # Two stretches of one recording may overlap, and would not be independent.
        used = [pick for pick in picks[:place] if is_recorded(pool[pick])]
        if picks[place] in used:
            picks[place] = rng.choice(np.setdiff1d(range(len(pool)), used))
    return mix([pool[pick] for pick in picks], n_samples, rng)


def is_recorded(source: Any) -> bool:
    """Whether a source is a recording's stretches."""
    return isinstance(source, OwnDensity) and isinstance(source.code, Stretches)


def cramer_rao_error(names: Sequence[str], n_samples: int) -> float:
    """The mean Amari error (0 to 1) of an efficient method on these sources, for large T.

    Entry (i, j) of WA is then normal, with variance ``κ_j / ((κ_i·κ_j − 1)·T)``, where κ is a
    source's Fisher information. No method can do better on average.

    Parameters
    ----------
    names : sequence of str
        The density of each of two or more sources, as for `mix`.
    n_samples : int
        T.

    Returns
    -------
    float
        The Cramér–Rao limit. Multiply it by 100 to compare it with the tables.

    Examples
    --------
    >>> round(100 * cramer_rao_error(["laplace", "laplace"], 1000), 2)
    2.06
    """
    if len(names := _as_list(names)) < 2:
        raise ValueError(f"the Amari error needs two or more sources, not only {names[0]!r}")
    information = np.array([density(name).fisher_information for name in names])
    variance = 1 / ((information[:, None] - 1 / information) * n_samples)
    return float(np.sqrt(2 / np.pi * variance[~np.eye(len(names), dtype=bool)]).mean())
