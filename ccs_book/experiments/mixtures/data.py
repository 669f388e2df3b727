"""The data of a trial: a record of how it is made, from which any process draws the same."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import ortho_group

from ccs_book import checks
from ccs_book.experiments.mixtures.outliers import Outliers, add_outliers
from ccs_book.experiments.mixtures.pools import as_sources, plain_name
from ccs_book.experiments.mixtures.signals import add_noise
from ccs_book.experiments.mixtures.sources import Mixture, density, is_recorded, mix, random_mixture
from ccs_lib.checks import Floats

MIXINGS = ("normal", "uniform", "conditioned", "ill-conditioned", "raw")
MAX_NOISE = 10.0
_ILL_CONDITION = 1000


@dataclass(frozen=True)
class Data:
    """How the mixtures of a series of trials are made.

    The sources depend only on the first four fields and the trial's number. So trials that differ
    in the rest have the same sources, and can be compared one by one.

    Parameters
    ----------
    sources : str, list or tuple
        A pool that each source picks its density from: a name in ``POOLS``, or a list. Or one
        density for each source: a tuple, or names joined by "+". A density is a name that
        `density` knows, a `scipy.stats` distribution, a function ``draw(size, rng)``, or an
        address of one, such as "Mine=mine.py:draw". The file of a recording stands for random
        stretches of its first channel, and gives a mixture at most one source.
    n_sources, n_samples : int
        M and T.
    seed : int
    mixing : {"normal", "uniform", "conditioned", "ill-conditioned", "raw"}
        The matrix has standard normal entries, or entries from 0 to 1, or a condition number
        below 2, or one of 1000. "raw" is the "normal" mixture, scored against sources at their
        densities' own scales.
    noise : float
        The v of equation (6): white Gaussian noise, as a share of each channel's deviation.
    outliers : Outliers, optional

    Examples
    --------
    Trial 7 in the first cell of Table V:

    >>> mixture = Data("any", 2, 1000).draw(7)
    >>> mixture.X.shape, mixture.mixing.shape
    ((1000, 2), (2, 2))
    """

    sources: Any
    n_sources: int
    n_samples: int
    seed: int = 0
    mixing: str = "normal"
    noise: float = 0.0
    outliers: Outliers | None = None

    def __post_init__(self) -> None:
        checked = {
            "sources": as_sources(self.sources),
            "n_sources": checks.integer("n_sources", self.n_sources, 2),
            "n_samples": checks.integer("n_samples", self.n_samples),
            "seed": checks.integer("seed", self.seed, 0, 2**53),
            "mixing": checks.choice("mixing", self.mixing, MIXINGS),
            "noise": checks.number("noise", self.noise, 0, MAX_NOISE),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.n_samples <= self.n_sources:
            raise ValueError(f"{self.n_samples} samples are too few for {self.n_sources} sources")
        if not self.sources.picked and len(self.sources.densities) != self.n_sources:
            name = plain_name(self.sources.name)
            raise ValueError(f"{name} does not name a density for each of {self.n_sources} sources")
        if self.mixing == "raw" and self.sources.own:
            raise ValueError("mixing 'raw' needs each density's scale, so it takes only ours")
        self._require_recordings(list(filter(is_recorded, self.sources.densities)))

    def _require_recordings(self, recordings: list[Any]) -> None:
        different = len({each.code.identity for each in recordings})
        densities = len(self.sources.densities) - len(recordings)
        if different < len(recordings) or (not densities and different < self.n_sources):
            raise ValueError(
                f"each recording gives one source, so {self.n_sources} sources need as many "
                f"different recordings, or some densities; not {plain_name(self.sources.name)}"
            )
        for each in recordings:
            if (longest := each.code.longest) < self.n_samples:
                raise ValueError(
                    f"{each.label} has {longest} samples in a row, not {self.n_samples}"
                )

    def draw(self, number: int) -> Mixture:
        """The mixture of one trial.

        Parameters
        ----------
        number : int
            The trial's number, from 0.

        Returns
        -------
        Mixture
            ``(X, mixing, sources, names)``. Only `X` has the noise and the outliers.
        """
        name, size = plain_name(self.sources.name), self.n_sources
        identity = [zlib.crc32(name.encode()), size, self.n_samples, number, self.seed]
        rng = np.random.default_rng(identity)
        if self.sources.picked:
            mixture = random_mixture(size, self.n_samples, rng, self.sources.densities)
        else:
            mixture = mix(self.sources.densities, self.n_samples, rng)
        X, mixing, sources, names = mixture
        if self.mixing == "raw":
            spreads = [density(name).spread for name in names]
            mixing, sources = mixing / spreads, sources * spreads
        elif self.mixing != "normal":
            mixing = _mixing_matrix(self.mixing, size, rng)
            X = sources @ mixing.T
        if self.noise:
            X = add_noise(X, self.noise, rng)
        if outliers := self.outliers:
            X = add_outliers(X, outliers.kind, outliers.share, outliers.size, rng)
        return Mixture(X, mixing, sources, names)


def _mixing_matrix(kind: str, size: int, rng: np.random.Generator) -> Floats:
    if kind == "uniform":
        return rng.uniform(size=(size, size))
    left = ortho_group.rvs(size, random_state=rng)
    if kind == "conditioned":
        singular_values = rng.uniform(1, 2, size)
    else:
        singular_values = np.geomspace(1, 1 / _ILL_CONDITION, size)
    return (left * singular_values) @ ortho_group.rvs(size, random_state=rng)
