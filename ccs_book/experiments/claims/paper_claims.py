"""Each claim of the paper that rests on experiment, the one effect that tests it, and the rule.

Every function here reads `rows`: the results of `claim_trials`, by the name of the plan.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from ccs_book.experiments.claims.evidence import Evidence
from ccs_book.experiments.claims.ratios import Estimate, ratio_of_means
from ccs_book.experiments.printed import printed_cells
from ccs_book.experiments.tables.summary import CELL
from ccs_book.experiments.trials.methods import CLASSICAL
from ccs_book.experiments.trials.plans import Cell, sample_step

Rows = Mapping[str, pd.DataFrame]

_PLACE = list(Cell._fields)
_CCS = "CCS2", "CCS3"
_RIVALS = "IK", "CS", "KL", "ED", "C-DIV", "C-DIV+"
# Beyond this many sources, a cell of the paper's has 25 trials at most.
_LARGEST_AMPLE = 8
_BELOW_ONE, _ABOVE_ONE = (-math.inf, 1.0), (1.0, math.inf)
_NEAR = 0.1  # An effect within this share of a claimed value is near it.
_COUNTS = {"holds": (1, 0, 0), "nearly": (1, 0, 1), "inconclusive": (0, 1, 0)}


def verdict(effect: Estimate, lowest: float, highest: float) -> str:
    """Whether an effect lies in the range that is claimed, or at the one value that is.

    >>> effect = Estimate(1.9, 1.85, 1.95)
    >>> [verdict(effect, *claimed) for claimed in [(1, 3), (1.9, 3), (1.9, 1.9), (2, 2), (1, 1)]]
    ['holds', 'inconclusive', 'holds', 'nearly', 'does not hold']
    """
    excluded = effect.high < lowest or effect.low > highest
    slack = _NEAR * lowest if lowest == highest else 0
    if lowest - slack < effect.low and effect.high < highest + slack:
        return "nearly" if excluded else "holds"
    return "does not hold" if excluded else "inconclusive"


@dataclass(frozen=True, eq=False)
class Claim:
    """A sentence of the paper in our words, and the two sets of trials whose means test it."""

    statement: str
    measure: str
    """What the effect is, in words."""
    ours: pd.DataFrame
    theirs: pd.DataFrame
    statistic: str = "error"
    claimed: tuple[float, float] = _BELOW_ONE
    """The range in which the claim puts the effect. For a single value, both ends are that."""
    growth: float | None = None
    """If given, the effect is not the ratio, but the power of this number that equals it."""

    @cached_property
    def effect(self) -> Estimate:
        return self._effect(self.statistic)

    @property
    def printed(self) -> float:
        """The same effect in the paper's own tables, or NaN if they lack one of its cells."""
        return self._effect("paper").value if "paper" in self.ours else math.nan

    @property
    def verdict(self) -> str:
        return verdict(self.effect, *self.claimed)

    @property
    def size(self) -> str:
        return f"{self.measure}: {self.effect}"

    @property
    def evidence(self) -> Evidence:
        """The verdict, in the form that `weigh` gives."""
        return Evidence(*_COUNTS.get(self.verdict, (0, 0, 1)))

    @property
    def comparisons(self) -> pd.DataFrame:
        """For each method and cell, the logarithm of the ratio: `mean`, `low` and `high`."""
        rivals, lines = dict(list(self.theirs.groupby(_PLACE))), []
        for (*place, method), trials in self.ours.groupby(CELL):
            ratio = ratio_of_means(trials, rivals.get(tuple(place), self.theirs), self.statistic)
            lines.append((*place, method, *map(math.log, ratio)))
        return pd.DataFrame(lines, columns=[*CELL, "mean", "low", "high"])

    def _effect(self, statistic: str) -> Estimate:
        ratio = ratio_of_means(self.ours, self.theirs, statistic)
        return Estimate(*(math.log(x, self.growth) for x in ratio)) if self.growth else ratio


def judge_claims(rows: Rows) -> dict[str, Claim]:
    """Test the paper's claims on accuracy, on its divergence, on its algorithms and on cost.

    Parameters
    ----------
    rows : mapping of str to DataFrame
        The results of each plan of `claim_trials`, under its name.

    Returns
    -------
    dict
        By a short name: the ``statement``, its ``effect`` with a 95% interval, the ``measure``
        that says what the effect is, the same effect as ``printed``, the range that is
        ``claimed``, and the ``verdict``. The ``comparisons`` give each cell's own ratio.
    """
    return _on_accuracy(rows) | _on_the_divergence(rows) | _on_the_algorithms(rows) | _on_cost(rows)


def _on_accuracy(rows: Rows) -> dict[str, Claim]:
    tables, variances = _tables_1_and_5(rows), _beside_printed(rows["table 1"], 3)
    few = tables[tables.n_sources < _LARGEST_AMPLE]
    eight = rows["table 5"].query(f"n_sources == {_LARGEST_AMPLE}")
    many = pd.concat([eight, rows["many sources"]]).drop_duplicates([*CELL, "number"])
    sizes = " to ".join(map(str, many.n_sources.agg(["min", "max"]).unique()))
    growing = _of(tables, *_CCS).query("sources == 'any'")
    return {
        "many sources": _against_best(
            f"On {sizes} sources, CCS beats the classical methods (title, Table V).",
            _beside_printed(many, 5),
            ours=_CCS,
            rivals=tuple(CLASSICAL),
        ),
        "few sources": _against_best(
            "On few sources, CCS beats the classical methods (Tables I and V).",
            few,
            ours=_CCS,
            rivals=tuple(CLASSICAL),
        ),
        "non-parametric": _against_best(
            "On few sources, the rival divergences beat them too (Tables I and V).",
            few,
            ours=_RIVALS,
            rivals=tuple(CLASSICAL),
        ),
        "repeatability": _against_best(
            "The error of CCS varies less than theirs (Table III).",
            variances,
            ours=_CCS,
            rivals=tuple(CLASSICAL),
            statistic="variance",
        ),
        "more samples": Claim(
            "CCS grows more accurate with more samples (Table V).",
            "error, T = 8000 ÷ 1000",
            *_ends(growing, "n_samples"),
        ),
    }


def _on_the_divergence(rows: Rows) -> dict[str, Claim]:
    table_1, variances = (_beside_printed(rows["table 1"], number) for number in (1, 3))
    return {
        "best divergence": _against_best(
            "CCS is the most accurate divergence (Tables I and V).",
            _tables_1_and_5(rows),
            ours=["CCS3"],
            rivals=_RIVALS,
        ),
        "steadiest divergence": _against_best(
            "Of the divergences, its error varies least (Table III).",
            variances,
            ours=["CCS3"],
            rivals=_RIVALS,
            statistic="variance",
        ),
        "better than CS": _against_best(
            "CCS improves on the plain CS divergence, taken as a sum (Table I).",
            table_1,
            ours=["CCS3"],
            rivals=["CS"],
        ),
        "Rayleigh sources": _against_best(
            "On Rayleigh sources, CCS succeeds where KL struggles (Table I).",
            table_1.query("sources == 'rayleigh+rayleigh'"),
            ours=["CCS3"],
            rivals=["KL"],
        ),
    }


def _on_the_algorithms(rows: Rows) -> dict[str, Claim]:
    # Whitening turns another mixing matrix into another start.
    errors = rows["starts"].pivot(index=[*CELL, "number"], columns="mixing", values="error")
    distances = (errors["normal"] - errors["conditioned"]).abs().reset_index(name="error")
    descents = _beside_table_2(rows["descents"].replace({"CCS1-": "CCS2-", "CCS1+": "CCS2+"}))
    faster, slower = descents.groupby("method").n_iter.mean().sort_values().index
    return {
        "Algorithm 3 first": _against_best(
            "Algorithm 3 is more accurate than Algorithm 2 (Tables I and V).",
            _tables_1_and_5(rows),
            ours=["CCS3"],
            rivals=["CCS2"],
        ),
        "printed Algorithm 2": _as_printed(rows, 2),
        "printed Algorithm 3": _as_printed(rows, 3),
        "every start": Claim(
            "Being symmetric, CCS behaves alike from every start (Section II).",
            "difference between two starts' errors, CCS ÷ KL",
            _of(distances, "CCS"),
            _of(distances, "KL"),
        ),
        "α and convergence": Claim(
            "α controls the speed of convergence (Section II).",
            "steps of Algorithm 1 at α = ±1, the slower ÷ the faster",
            _of(descents, slower),
            _of(descents, faster),
            statistic="n_iter",
            claimed=_ABOVE_ONE,
        ),
    }


def _on_cost(rows: Rows) -> dict[str, Claim]:
    thinned = _beside_printed(_ample(rows["table 6"]), 6)
    timed, variants = rows["timings"], rows["variants"].query("reading == ''")
    classical, divergences = (
        _beside_table_2(timed[timed.reading == test]) for test in ("classical", "divergences")
    )
    return {
        "factor and error": Claim(
            "A smaller sampling factor is more accurate (Table VI).",
            "error, column 1 ÷ 0.1T",
            _of(thinned, "1"),
            _of(thinned, "0.1T"),
        ),
        "best factor": _against_best(
            "The factor 100, or column 0.01T, is best in both error and time (Section IV).",
            thinned,
            ours=["0.01T"],
            rivals=["0.1T", "0.001T", "1"],
        ),
        "classical speed": Claim(
            "The classical methods are faster than CCS (Table II).",
            "time, CCS3 on the exact sum ÷ classical",
            _of(classical, "CCS3"),
            _of(classical, *CLASSICAL),
            statistic="seconds",
            claimed=_ABOVE_ONE,
        ),
        "divergence speed": Claim(
            "CCS is comparable in speed with KL and ED (Table II).",
            "time on the exact sum, CCS3 ÷ KL and ED",
            _of(divergences, "CCS3"),
            _of(divergences, "KL", "ED"),
            statistic="seconds",
            claimed=(0.5, 2),
        ),
        "warm start": Claim(
            "A start from a classical method saves work (Section IV).",
            "sweeps, from FastICA ÷ from the identity",
            _of(variants, "CCS3 from FastICA"),
            _of(variants, "CCS3"),
            statistic="n_iter",
        ),
    } | _power_laws(rows)


def _power_laws(rows: Rows) -> dict[str, Claim]:
    full = _beside_printed(_of(rows["table 6"], "1"), 7)
    if full.n_sources.nunique() > 2:
        full = full[full.n_sources > 2]  # Two sources take one sweep, whatever the data.
    full = full.assign(pairs=full.n_sources * (full.n_sources - 1) / 2)
    exact = _beside_printed(rows["timings"].query("reading == 'exact'"), 7)
    longest = exact[exact.n_samples == exact.n_samples.max()]
    saving = Claim(
        "The time falls in proportion to the sampling factor (Conclusion).",
        "its exponent in the saving on the exact sum",
        _of(longest, "1"),
        _of(longest, "0.01T"),
        statistic="seconds",
        claimed=(1, 1),
        growth=sample_step("0.01T", exact.n_samples.max()),
    )
    return {
        "cost in M": Claim(
            "The work is proportional to the number of pairs (Section III-C).",
            "its exponent in sweeps × pairs",
            *_ends(full.assign(work=full.n_iter * full.pairs), "pairs"),
            statistic="work",
            claimed=(1, 1),
            growth=full.pairs.max() / full.pairs.min(),
        ),
        "cost in T": Claim(
            "The time grows as the square of T (Section III-C).",
            "its exponent in the time of the exact sum",
            *_ends(_of(exact, "1"), "n_samples"),
            statistic="seconds",
            claimed=(2, 2),
            growth=exact.n_samples.max() / exact.n_samples.min(),
        ),
        "cost in the factor": saving,
        "cost in its square": replace(
            saving,
            statement="The time falls as the square of the sampling factor (Section III-C).",
            claimed=(2, 2),
        ),
    }


def _against_best(
    statement: str,
    trials: pd.DataFrame,
    ours: Sequence[str],
    rivals: Sequence[str],
    statistic: str = "error",
) -> Claim:
    """The claim that `ours`, on average, are below every rival. The strongest rival decides it."""
    own, duels = _of(trials, *ours), []
    name = ours[0] if len(ours) == 1 else "CCS" if ours == _CCS else "their average"
    for rival, theirs in _of(trials, *rivals).groupby("method"):
        shared = own.merge(theirs[_PLACE].drop_duplicates())  # Table V lacks some rivals.
        duels.append(Claim(statement, f"{statistic}, {name} ÷ {rival}", shared, theirs, statistic))
    return max(duels, key=lambda claim: claim.effect.value)


def _as_printed(rows: Rows, algorithm: int) -> Claim:
    trials = _of(rows["variants"].query("reading == 'as printed'"), f"CCS{algorithm}")
    trials = _beside_printed(trials, 5)
    return Claim(
        f"Algorithm {algorithm}, as printed, gives the printed errors (Table V).",
        "error, ours ÷ printed",
        trials,
        trials.assign(error=trials.paper),
        claimed=(1, 1),
    )


def _of(trials: pd.DataFrame, *methods: str) -> pd.DataFrame:
    return trials[trials.method.isin(methods)]


def _ends(trials: pd.DataFrame, column: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The trials with the highest value in `column`, and those with the lowest."""
    values = trials[column]
    return trials[values == values.max()], trials[values == values.min()]


def _beside_printed(trials: pd.DataFrame, number: int) -> pd.DataFrame:
    """`trials` with their cells' printed values, and with no minus to mark α = −1."""
    both = trials.merge(printed_cells(number), how="left")
    return both.assign(method=both.method.str.rstrip("-"))


def _beside_table_2(trials: pd.DataFrame) -> pd.DataFrame:
    """`trials` with each method's mean time in Table II."""
    times = printed_cells(2).replace({"CCS3-": "CCS3"}).groupby("method").paper.mean()
    return trials.assign(paper=trials.method.map(times))


def _ample(table: pd.DataFrame) -> pd.DataFrame:
    """The cells that have enough trials, or else those with the fewest sources."""
    return table[table.n_sources <= max(_LARGEST_AMPLE, table.n_sources.min())]


def _tables_1_and_5(rows: Rows) -> pd.DataFrame:
    return pd.concat(
        [_beside_printed(rows["table 1"], 1), _beside_printed(_ample(rows["table 5"]), 5)]
    )
