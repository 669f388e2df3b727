"""The plans of the paper's tables: which trials each needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple, Self

import pandas as pd

from ccs_book import checks
from ccs_book.experiments.mixtures.data import Data
from ccs_book.experiments.mixtures.pools import as_sources, plain_name, source_pair
from ccs_book.experiments.own_code.address import Address
from ccs_book.experiments.printed import (
    MANY_SOURCE_METHODS,
    PAIRS,
    SAMPLE_STEPS,
    TWO_SOURCE_METHODS,
)
from ccs_book.experiments.trials.frames import MAX_TRIALS, join, plan_trials, with_settings
from ccs_book.experiments.trials.lineup import column, lineup
from ccs_book.experiments.trials.methods import CLASSICAL, METHODS, Method, named_method
from ccs_lib.method.parzen import default_bandwidth

SCALES = ("quick", "paper")
SIZES, SAMPLES = (2, 4, 8, 16, 20), (1000, 2000, 4000, 8000)
BANDWIDTH_FACTORS = 0.05, 20.0  # the least and the most

# Trials in a cell at each scale, by its number of sources.
_TWO_SOURCE_TRIALS = {"paper": {2: 100}, "quick": {2: 25}}
_QUICK_TRIALS = {2: 32, 4: 6, 8: 2, 16: 2, 20: 2}
_MANY_SOURCE_TRIALS = {"paper": {2: 512, 4: 200, 8: 75, 16: 15, 20: 5}, "quick": _QUICK_TRIALS}
_SAMPLING_TRIALS = {"paper": {2: 1024, 4: 250, 8: 100, 16: 25, 20: 10}, "quick": _QUICK_TRIALS}
_EXACT_TRIALS = {"paper": {2: 5}, "quick": {2: 2}}


class Cell(NamedTuple):
    """A row of one of the paper's tables."""

    sources: Any
    n_sources: int
    n_samples: int


@dataclass(frozen=True)
class Planner:
    """The plans of the paper's tables, for one scale, seed, α and kind of mixture.

    Each method returns a plan: a data frame with a row for each trial. ``sizes`` are values of M,
    and ``samples`` are values of T. ``methods`` is a list, or a dict by label, of any of these:

    - a name from ``METHODS``. The paper's algorithms are "algorithm-1" to "algorithm-3", or "CCS1"
      to "CCS3", as their columns are headed;
    - a function from X to an unmixing matrix or an `ICAResult`;
    - a scikit-learn estimator with ``components_``, as a class or an instance;
    - a `Divergence`, which Algorithm 3 then runs;
    - the address of one of the last three, with any parameters: "Mine=mine.py:solve(power=2)" or
      "Mine=package.module:name";
    - a folder of another program's results, as in "Rival=results";
    - a `Method`.

    Parameters
    ----------
    scale : {"paper", "quick"}
        The paper's trial counts, or the first few of those trials.
    seed : int
        Another seed draws other mixtures.
    trials : int
        If not zero, the number of trials in every cell, whatever the scale.
    alpha, alpha_plus : float
        α for the methods with no sign or a minus, and for those with a plus.
    bandwidth_factor : float
        Multiplies the paper's bandwidth, for every divergence.
    noise, mixing
        As in `Data`.

    Examples
    --------
    >>> len(Planner(trials=10).many_sources(["JADE", "algorithm-3"], sizes=[4], samples=[1000]))
    20
    """

    scale: str = "paper"
    seed: int = 0
    trials: int = 0
    alpha: float = -1.0
    alpha_plus: float = 1.0
    bandwidth_factor: float = 1.0
    noise: float = 0.0
    mixing: str = "normal"

    def __post_init__(self) -> None:
        checks.choice("scale", self.scale, SCALES)
        checks.integer("trials", self.trials, 0, MAX_TRIALS)
        checks.number("bandwidth_factor", self.bandwidth_factor, *BANDWIDTH_FACTORS)

    def two_sources(
        self,
        methods: Any = TWO_SOURCE_METHODS,
        samples: Sequence[int] = (1000,),
        pairs: Sequence[Any] = tuple(PAIRS.values()),
    ) -> pd.DataFrame:
        """Tables I to III. Each of `pairs` is a row, in a form that `source_pair` takes."""
        sources = [source_pair("pairs", pair) for pair in pairs]
        names = {each.name for each in sources}
        if len(set(map(plain_name, names))) < len(names):
            raise ValueError("two different densities have one label; give each its own")
        cells = [Cell(pair, 2, n_samples) for pair, n_samples in product(sources, samples)]
        return self._table(cells, methods, _TWO_SOURCE_TRIALS)

    def many_sources(
        self,
        methods: Any = MANY_SOURCE_METHODS,
        sizes: Sequence[int] = SIZES,
        samples: Sequence[int] = SAMPLES,
        sources: Any = "any",
    ) -> pd.DataFrame:
        """Table V. `sources` is the pool of densities, as in `Data`."""
        cells = random_cells(sizes, samples, as_sources(sources))
        return self._table(cells, methods, _MANY_SOURCE_TRIALS)

    def sampling(
        self,
        steps: Sequence[str] = SAMPLE_STEPS,
        sizes: Sequence[int] = SIZES,
        samples: Sequence[int] = SAMPLES,
        sources: Any = "any",
    ) -> pd.DataFrame:
        """Tables VI and VII. Its column "1" shares its trials with Table V's CCS3."""
        return join(
            self.thinned(cell, step, self.count(_SAMPLING_TRIALS, cell.n_sources))
            for cell, step in product(random_cells(sizes, samples, as_sources(sources)), steps)
        )

    def exact_timing(self, samples: Sequence[int] = (), sources: Any = "any") -> pd.DataFrame:
        """Table VII's cells with two sources, on the exact double sum."""
        samples = samples or SAMPLES[: 3 if self.scale == "paper" else 2]
        plan = self.counted(_EXACT_TRIALS).sampling(sizes=[2], samples=samples, sources=sources)
        return with_settings(plan, exact=True).assign(reading="exact")

    def follows_paper(self, column: str) -> bool:
        """Whether a column, headed by a method or a sampling factor, is run as the paper ran it."""
        if self.noise or self.mixing != "normal":
            return False
        name = column if column in METHODS else "CCS3"
        has_its_alpha = named_method(name, self.alpha, self.alpha_plus) == named_method(name)
        return name in CLASSICAL or (has_its_alpha and self.bandwidth_factor == 1)

    def count(self, counts: dict[str, dict[int, int]], n_sources: int) -> int:
        """The trials in a cell. A size that is not listed gets those of the nearest that is."""
        by_size = counts[self.scale]
        return self.trials or by_size[min(by_size, key=lambda size: abs(size - n_sources))]

    def counted(self, counts: dict[str, dict[int, int]], n_sources: int = 2) -> Self:
        """A planner that gives every cell the `count` of this size."""
        return replace(self, trials=self.count(counts, n_sources))

    def series(self, cell: Cell, method: Any, count: int, **changes: Any) -> pd.DataFrame:
        """The first `count` trials of one method in one cell, with `changes` to its keywords."""
        label, chosen = column(method)
        if isinstance(chosen, str):
            chosen = named_method(chosen, self.alpha, self.alpha_plus)
        if self.bandwidth_factor != 1 and _has_bandwidth(chosen):
            bandwidth = round(self.bandwidth_factor * default_bandwidth(cell.n_samples), 6)
            chosen = chosen.with_settings(bandwidth=bandwidth)
        data = Data(*cell, self.seed, self.mixing, self.noise)
        return plan_trials(data, chosen.with_settings(**changes), count, method=label)

    def thinned(self, cell: Cell, step: str, count: int, **changes: Any) -> pd.DataFrame:
        """A `series` of Algorithm 3 at the sampling factor `step`, which also names its column."""
        if (factor := sample_step(step, cell.n_samples)) > 1:
            changes["sample_step"] = factor
        return self.series(cell, "CCS3", count, **changes).assign(method=step)

    def _table(
        self, cells: list[Cell], methods: Any, counts: dict[str, dict[int, int]]
    ) -> pd.DataFrame:
        return join(
            self.series(cell, each, self.count(counts, cell.n_sources))
            for cell, each in product(cells, lineup(methods).items())
        )


def _has_bandwidth(method: Method) -> bool:
    names_one = "divergence" in method.settings and not isinstance(method.code, Address)
    return (names_one or method.code.is_divergence) and "bandwidth" not in method.settings


def random_cells(sizes: Sequence[int], samples: Sequence[int], sources: Any = "any") -> list[Cell]:
    """The rows of Tables V to VII."""
    return [Cell(sources, size, n_samples) for size, n_samples in product(sizes, samples)]


def sample_step(step: str, n_samples: int) -> int:
    """The sampling factor T_s that a column of Table VI stands for.

    Parameters
    ----------
    step : str
        A whole number, or a fraction of T such as "0.01T".
    n_samples : int
        T.

    Returns
    -------
    int
        T_s, at least 1 and below T.

    Examples
    --------
    >>> sample_step("0.01T", 4000), sample_step("10", 4000)
    (40, 10)
    """
    try:
        factor = float(step[:-1]) * n_samples if step.endswith("T") else int(step)
    except ValueError:
        factor = 0
    if not 0 < factor <= n_samples - 1:
        raise ValueError(
            f"a sampling factor must be a whole number or a fraction such as 0.01T, and below "
            f"T = {n_samples}; not {step!r}"
        )
    return max(1, round(factor))
