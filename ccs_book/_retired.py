"""Released functions that no notebook uses any more. New code has no use for this file.

Each still imports from where it was released, through `ccs_lib/_released.py`. The trials that they
plan are not published, so an old notebook computes them afresh.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import get_sample_data
from matplotlib.figure import Figure

from ccs_book.experiments.claims.advice import CONTRASTS
from ccs_book.experiments.claims.claim_plans import PRINTED_3, TITLE_TRIALS, claim_trials
from ccs_book.experiments.claims.evidence import Evidence, intervals
from ccs_book.experiments.claims.gaps import gap
from ccs_book.experiments.claims.interpretations import _EXACT_TRIALS, DIVERGENCES
from ccs_book.experiments.claims.many_sources import _ALGORITHMS, _PEERS, _SEARCH_TRIALS, _counts
from ccs_book.experiments.claims.paper_claims import Rows
from ccs_book.experiments.mixtures.data import Data
from ccs_book.experiments.mixtures.outliers import OUTLIER_KINDS, Outliers
from ccs_book.experiments.printed import SAMPLE_STEPS
from ccs_book.experiments.tables.formats import Table
from ccs_book.experiments.tables.layout import method_label, number_text, pair_titles, plain_table
from ccs_book.experiments.tables.summary import CELL, per_trial, summarise
from ccs_book.experiments.trials.frames import (
    join,
    plan_trials,
    with_data,
    with_settings,
    with_solver,
)
from ccs_book.experiments.trials.methods import CLASSICAL, Method, study
from ccs_book.experiments.trials.plans import SAMPLES, SIZES, Cell, Planner, random_cells
from ccs_book.experiments.trials.robust import sklearn_fast_ica, trimmed_ica
from ccs_book.plots import panels
from ccs_book.plots.comparisons import ERROR, sample_axis
from ccs_book.plots.dimensions import heat_map
from ccs_book.plots.landscapes import rescaled
from ccs_book.plots.style import BLACK, BLUE, GREY, VERMILION, method_style
from ccs_book.plots.verdicts import _SIDES, _TITLES, _chart
from ccs_book.plots.weighting import _CONTRAST, _ticks
from ccs_lib.checks import Floats
from ccsica.recordings import Recording

# Once in claims/evidence.py.

# With enough trials any difference is certain, but one of under 5% matters to nobody.
MARGIN = math.log(1.05)


def stepwise(rows: pd.DataFrame, statistic: str, along: str) -> pd.DataFrame:
    """The change from each cell to the next larger, for each method.

    The two cells have different data. Their trials are paired by number, which is valid, since
    they are independent, but gains no precision.

    Parameters
    ----------
    rows : DataFrame
        Results, from `Experiment.run`.
    statistic : str
        As for `against`.
    along : {"n_samples", "n_sources"}
        What grows.

    Returns
    -------
    DataFrame
        `intervals`, labelled by the larger cell of each step.
    """
    others = [name for name in (*Cell._fields, "method") if name != along]
    values = rows.assign(value=per_trial(rows, statistic))
    table = values.pivot(index=[*others, "number"], columns=along, values="value")
    steps = table.sort_index(axis=1).diff(axis=1).melt(ignore_index=False).dropna()
    return intervals(steps.set_index(along, append=True).value, [*others, along])


def weigh(
    comparisons: pd.DataFrame,
    low: float | pd.Series = -math.inf,
    high: float | pd.Series = 0.0,
    *,
    margin: float = 0.0,
) -> Evidence:
    """Count the intervals wholly inside the range that a claim implies, and wholly outside.

    Parameters
    ----------
    comparisons : DataFrame
        Intervals, in the columns ``low`` and ``high``.
    low, high : float or Series
        The range, for all the rows or for each. The default claims a difference below zero.
    margin : float
        A comparison whose ``mean`` is nearer to zero than this is too small to count, and is open.

    Returns
    -------
    Evidence
        The counts ``support``, ``open`` and ``against``, and the ``verdict`` that they give.

    Examples
    --------
    >>> evidence = weigh(pd.DataFrame({"low": [-3, -2, -1], "high": [-1, -1, 1]}))
    >>> evidence, evidence.verdict
    (Evidence(support=2, open=1, against=0), 'holds')
    """
    if comparisons.empty:
        raise ValueError("there is no comparison to weigh")
    large = comparisons["mean"].abs() >= margin if margin else True
    support = int(((comparisons.low > low) & (comparisons.high < high) & large).sum())
    contrary = int((((comparisons.high < low) | (comparisons.low > high)) & large).sum())
    return Evidence(support, len(comparisons) - support - contrary, contrary)


# Once in claims/gaps.py.

_NUMERALS = {1: "I", 5: "V", 6: "VI"}


def try_guesses(rows: Rows) -> pd.DataFrame:
    """The `gap` under each guess at what the paper's authors ran, beside ours on the same trials.

    Parameters
    ----------
    rows : mapping of str to DataFrame
        The results of each plan of `verdict_plans`, under its name.

    Returns
    -------
    DataFrame
        A row for each table and guess, with the gap and the mean error under our interpretation
        and under the guess. No guess is ``Combined`` with another.
    """
    lines = []
    for number, numeral in _NUMERALS.items():
        # The printed errors of the classical methods on 16 sources repeat those on 4.
        table = rows[f"table {number}"]
        table = table[(table.n_sources != 16) | ~table.method.isin(CLASSICAL)]
        readings = rows[f"table {number} reinterpreted"].groupby("reading", sort=False)
        for guess, trials in (*_divisors(table).items(), *readings):
            shared = [*CELL, "number"]
            both = table.merge(trials[shared]), trials.merge(table[shared])
            gaps = [gap(summarise(each, number)) for each in both]
            lines.append((numeral, guess, False, *gaps, *(each.error.mean() for each in both)))
    columns = ["Table", "Guess", "Combined", "Our gap", "Its gap", "Our error", "Its error"]
    return pd.DataFrame(lines, columns=columns)


def _divisors(trials: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`trials` on each other scale that the Amari error has in the literature."""
    M = trials.n_sources
    total = trials.error * 2 * M * (M - 1)
    divisors = {"2M": 2 * M, "M²": M**2, "M(M − 1)": M * (M - 1)}
    return {
        f"the Amari sum is divided by {name}": trials.assign(error=total / divisor)
        for name, divisor in divisors.items()
    }


# Once in claims/interpretations.py.

FIXED_STEPS = ("1000", "100", "10", "1")
_STEP_TRIALS = {"paper": {2: 200, 4: 50}, "quick": {2: 16, 4: 4}}


def _other_bandwidths(planner: Planner, plan: Callable[[Planner], pd.DataFrame]) -> pd.DataFrame:
    return join(
        plan(replace(planner, bandwidth_factor=factor)).assign(reading=f"{name} the bandwidth")
        for name, factor in {"half": 0.5, "twice": 2}.items()
    )


def _other_mixings(plan: pd.DataFrame) -> pd.DataFrame:
    names = {"uniform": "uniform mixing", "conditioned": "well-conditioned mixing"}
    return join(with_data(plan, mixing=kind).assign(reading=name) for kind, name in names.items())


def two_source_readings(planner: Planner) -> pd.DataFrame:
    """Table I with other mixing matrices, bandwidths, estimators and angles."""
    divergences = planner.two_sources(DIVERGENCES)
    few = planner.counted(_EXACT_TRIALS).two_sources(["CCS3-"])
    off_grid = with_settings(divergences, off_grid=True).assign(reading="angles off the grid")
    exact = with_settings(few, exact=True).assign(reading="exact double sum")
    integrals = with_solver(planner.two_sources(["CS", "ED"]), "integral")
    bandwidths = _other_bandwidths(planner, lambda other: other.two_sources(DIVERGENCES))
    mixings = _other_mixings(planner.two_sources())
    return join([mixings, bandwidths, off_grid, exact, integrals.assign(reading="integrals")])


def many_source_readings(planner: Planner, sizes: Sequence[int] = SIZES[-2:]) -> pd.DataFrame:
    """Table V's CCS3 on many sources and few samples, with other starts, stops and bandwidths."""
    cells = partial(Planner.many_sources, methods=["CCS3"], sizes=sizes, samples=SAMPLES[:2])
    table = cells(planner)
    warm = with_solver(table, "warm_jacobi").assign(reading="started from FastICA")
    printed = with_settings(table, printed=PRINTED_3).assign(reading="printed stop")
    return join([_other_mixings(table), warm, printed, _other_bandwidths(planner, cells)])


def sampling_readings(planner: Planner) -> pd.DataFrame:
    """Table VI's small cells with T_s fixed as in the text, or thinning the kernel centres too."""
    timed = planner.exact_timing().query("method in ['0.01T', '0.001T']")
    fixed, thinned = [], [timed.assign(reading="exact, thinned centres")]
    for size, n_samples in product([2, 4], SAMPLES):
        table_6 = planner.counted(_STEP_TRIALS, size).sampling
        steps = [step for step in FIXED_STEPS if int(step) < n_samples]
        fixed.append(table_6(steps, [size], [n_samples]).assign(reading="fixed factors"))
        fractions = table_6(SAMPLE_STEPS[:-1], [size], [n_samples])
        thinned.append(fractions.assign(reading="thinned centres"))
    return join([*fixed, with_settings(join(thinned), printed=["thin_centres"])])


def verdict_plans(planner: Planner, sizes: Sequence[int] = SIZES) -> dict[str, pd.DataFrame]:
    """The plans of `claim_trials`, and those that `try_guesses` needs, by name.

    Parameters
    ----------
    planner : Planner
        The scale, the seed and α.
    sizes : sequence of int
        The numbers of sources in Tables V to VII, in rising order.

    Returns
    -------
    dict of DataFrame
        The tables' own plans, those for claims that no table tests, and the interpretations.
    """
    return claim_trials(planner, sizes) | {
        "table 1 reinterpreted": two_source_readings(planner),
        "table 5 reinterpreted": many_source_readings(planner, sizes[-2:]),
        "table 6 reinterpreted": sampling_readings(planner),
    }


# Once in claims/many_sources.py.

_SEARCHED_ALPHAS = (-1.0, -0.75, -0.5, -0.25, 0.0, 0.5, 1.0)
# Algorithm 2 costs five times as much as Algorithm 3, so it gets fewer cells and fewer trials.
_LARGEST_FOR_ALGORITHM_2 = 16
_LARGER_TRIALS = {"CCS2": {"paper": {32: 2}}, "CCS3": {"paper": {32: 6, 64: 2}}}


def search_trials(
    planner: Planner,
    alphas: Sequence[float] = _SEARCHED_ALPHAS,
    sizes: Sequence[int] = SIZES[-3:],
    samples: Sequence[int] = SAMPLES[:3],
) -> pd.DataFrame:
    """Both algorithms at each α, with FastICA and KL, on the seed after the planner's.

    Parameters
    ----------
    planner : Planner
    alphas : sequence of float
    sizes, samples : sequence of int
        Values of M and of T. Algorithm 2 runs on up to 16 sources, at the first two T.

    Returns
    -------
    DataFrame
        A plan with a column ``alpha``, which is NaN for a method that has none.

    Examples
    --------
    >>> plan = search_trials(Planner(trials=2), [0.0], [8], [1000])
    >>> plan.method.unique().tolist(), plan.seed.unique().tolist()
    (['CCS2', 'CCS3', 'FastICA', 'KL'], [1])
    """
    apart = replace(planner, seed=planner.seed + 1)
    plans = []
    for cell in random_cells(sizes, samples):
        counts = _counts(apart, _SEARCH_TRIALS, cell)
        if cell.n_samples not in samples[:2]:
            del counts["CCS2"]
        plans.append(_compared(apart, cell, alphas, counts))
    return _affordable(join(plans))


def best_alpha(rows: pd.DataFrame) -> float:
    """The α whose mean errors have the lowest geometric mean, over the cells and both algorithms.

    Parameters
    ----------
    rows : DataFrame
        The results of `search_trials`.

    Returns
    -------
    float

    Examples
    --------
    >>> plan = search_trials(Planner(trials=2), [-1.0, 0.5], [8], [1000])
    >>> best_alpha(plan.assign(error=3 - plan.alpha))
    0.5
    """
    means = rows.groupby(["alpha", "method", *Cell._fields]).error.mean()
    return float(np.log(means).groupby("alpha").mean().idxmin())


def bandwidth_trials(planner: Planner, n_sources: int = 16, n_samples: int = 1000) -> pd.DataFrame:
    """Algorithm 3 on a cell of Table V, at three values of α and four bandwidths.

    Parameters
    ----------
    planner, n_sources, n_samples
        As for `leaving_out_trials`.

    Returns
    -------
    DataFrame
        A plan with the columns ``alpha`` and ``factor``, which multiplies the paper's bandwidth.
    """
    cell, count = Cell("any", n_sources, n_samples), planner.count(TITLE_TRIALS, 2)
    plans = []
    for factor, alpha in product((0.5, 1, 2, 4), (-1.0, -0.5, 0.5)):
        series = replace(planner, alpha=alpha, bandwidth_factor=factor).series(cell, "CCS3", count)
        plans.append(series.assign(alpha=alpha, factor=factor))
    return join(plans)


def confirmation_trials(
    planner: Planner,
    alpha: float,
    sizes: Sequence[int] = SIZES[-2:],
    samples: Sequence[int] = SAMPLES,
) -> pd.DataFrame:
    """Both algorithms at the planner's α and at another, on the mixtures of Table V.

    Parameters
    ----------
    planner : Planner
    alpha : float
        The α to confirm.
    sizes, samples : sequence of int
        Values of M and of T. Algorithm 2 runs on up to 16 sources, and with `alpha` at the first
        two T only.

    Returns
    -------
    DataFrame
        A plan like that of `search_trials`, with 60 trials in a cell. It also has
        "CCS3 from FastICA", at the planner's α, and "KL from FastICA".

    Examples
    --------
    >>> int(confirmation_trials(Planner(), 0.0, [16], [1000]).number.max())
    59
    """
    count, plans = planner.count(TITLE_TRIALS, 2), []
    for cell in random_cells(sizes, samples):
        plan = _compared(planner, cell, [planner.alpha, alpha], dict.fromkeys(_ALGORITHMS, count))
        if cell.n_samples not in samples[:2]:
            plan = plan[(plan.method != "CCS2") | (plan.alpha == planner.alpha)]
        plans += [plan, _warm_started(planner, cell, count)]
    return _affordable(join(plans))


def larger_trials(planner: Planner, alpha: float, sizes: Sequence[int] = (32, 64)) -> pd.DataFrame:
    """A few trials on more sources than the paper has, with 62.5 and 125 samples for each.

    These are the proportions of 16 sources with 1000 and 2000 samples. Algorithm 2 gets the
    longer cell only, on up to 32 sources.

    Parameters
    ----------
    planner, alpha, sizes
        As for `confirmation_trials`.

    Returns
    -------
    DataFrame
        A plan like that of `confirmation_trials`.

    Examples
    --------
    >>> larger_trials(Planner(), 0.0, [64]).n_samples.unique().tolist()
    [4000, 8000]
    """
    plans = []
    for size in sizes:
        short, long = random_cells([size], [125 * size // 2, 125 * size])
        counts, alphas = _counts(planner, _LARGER_TRIALS, long), [planner.alpha, alpha]
        plans.append(_compared(planner, short, alphas, {"CCS3": counts["CCS3"]}))
        if size > 2 * _LARGEST_FOR_ALGORITHM_2:
            del counts["CCS2"]
        plans.append(_compared(planner, long, alphas, counts))
        plans += [_warm_started(planner, cell, counts["CCS3"]) for cell in (short, long)]
    return join(plans)


def _warm_started(planner: Planner, cell: Cell, count: int) -> pd.DataFrame:
    """Algorithm 3 from FastICA's result, at the planner's α and with KL."""
    return join(
        planner.series(cell, method, count, start="fastica").assign(
            method=f"{method} from FastICA", alpha=alpha
        )
        for method, alpha in (("CCS3", planner.alpha), ("KL", np.nan))
    )


def _affordable(plan: pd.DataFrame) -> pd.DataFrame:
    too_slow = (plan.method == "CCS2") & (plan.n_sources > _LARGEST_FOR_ALGORITHM_2)
    return plan[~too_slow].reset_index(drop=True)


def _compared(
    planner: Planner, cell: Cell, alphas: Sequence[float], counts: dict[str, int]
) -> pd.DataFrame:
    """Each algorithm in `counts` at each α, and the peers as often as Algorithm 3."""
    plans = [
        planner.series(cell, method, count, alpha=float(alpha)).assign(alpha=float(alpha))
        for (method, count), alpha in product(counts.items(), alphas)
    ]
    plans += [planner.series(cell, peer, counts["CCS3"]).assign(alpha=np.nan) for peer in _PEERS]
    return join(plans)


# Once in claims/robustness.py.

_TESTED = "α = 0.5"
_SOLVERS = {"Algorithm 2": "gradient", "Algorithm 3": "jacobi"}
_ALPHAS = [name for name in CONTRASTS if name != "KL"]
_RIVALS = {
    "FastICA": study("sklearn_fastica", {"fun": "exp"}, sklearn_fast_ica),
    "JADE": Method("JADE"),
}
_PAIRS = ("h+k", "d+d")  # two peaks each, and heavy tails
# Trials in a cell at the paper's scale, by its number of sources. No verdict rests on the search.
_COUNTS = {"theory": {2: 200}, "search": {8: 30, 16: 12}, "test": {2: 60}}
# Trimming fits at most this share of the rows, and would drop this share of Gaussian ones.
# Both are mild, since a heavy-tailed source is known by its outermost samples.
_SUPPORT, _TAIL = 0.9, 0.001


class _Case(NamedTuple):
    n_sources: int
    kind: str = "one channel"
    share: float = 0.03
    deviations: float = 5.0
    matrix: str = "conditioned"
    sources: str = "any"


_PAIR_CASES = (
    *(_Case(2, share=share) for share in (0.01, 0.1, 0.3)),
    *(_Case(2, deviations=deviations) for deviations in (2.0, 10.0, 20.0)),
    _Case(2, "cluster", 0.1, 2.0),
    _Case(2, matrix="normal"),
)


def outlier_trials(
    planner: Planner, sizes: Sequence[int] = (2, 4, 8, 16), n_samples: int = 1000
) -> pd.DataFrame:
    """Trials of α against outliers, without weights and mostly on well-conditioned mixtures.

    Their results are not published. `advice_trials` plans those of notebook 15.

    Parameters
    ----------
    planner : Planner
    sizes : sequence of int
        Values of M. Two sources are always run, and at other shares and sizes of outlier too.
    n_samples : int
        T. The theory is also tested at 16 times as many.

    Returns
    -------
    DataFrame
        A plan whose ``part`` is "theory", "search" (on the seed after the planner's) or "test".
        ``algorithm``, ``method``, ``start`` and ``trimmed`` say what is run. ``kind``, ``share``
        and ``deviations`` describe the outliers, and ``matrix`` the mixing.
    """
    apart, plans = replace(planner, seed=planner.seed + 1), []
    for pair, length, contrast in product(_PAIRS, (n_samples, 16 * n_samples), CONTRASTS):
        case = _Case(2, "none", 0.0, sources=pair)
        plans.append(_series(planner, "theory", case, length, "Algorithm 2", contrast))
    for case, algorithm in product(_cases(sizes), _SOLVERS):
        if algorithm == "Algorithm 3" or case.n_sources <= 4:
            for contrast, start in product(_ALPHAS, ("identity", "FastICA")):
                plans.append(_series(apart, "search", case, n_samples, algorithm, contrast, start))
    for case in (*_cases(sizes), *_PAIR_CASES):
        plans += [_series(planner, "test", case, n_samples, *each) for each in _contenders(case)]
    return join(plans)


def _cases(sizes: Sequence[int]) -> Iterator[_Case]:
    for size in sorted({2, *sizes}):
        yield _Case(size, "none", 0.0)
        yield from (_Case(size, kind) for kind in OUTLIER_KINDS[: None if size <= 8 else 1])


def _contenders(case: _Case) -> Iterator[tuple[str, str, str, bool]]:
    """The algorithm, method and start of each, and whether its data are trimmed."""
    yield from (
        ("peer", peer, "identity", trimmed) for peer in _RIVALS for trimmed in (False, True)
    )
    # Algorithm 2 costs eight times as much as Algorithm 3.
    affordable = case.n_sources <= (8 if case.kind in ("none", "one channel") else 4)
    for algorithm in _SOLVERS if affordable else ["Algorithm 3"]:
        for method in _ALPHAS if case.n_sources == 2 else ("α = −1", _TESTED):
            yield algorithm, method, "identity", False
        for method, trimmed in product((_TESTED, "KL"), (False, True)):
            yield algorithm, method, "FastICA", trimmed


def _series(
    planner: Planner,
    part: str,
    case: _Case,
    n_samples: int,
    algorithm: str,
    method: str,
    start: str = "identity",
    trimmed: bool = False,
) -> pd.DataFrame:
    prefix = "warm_" if start == "FastICA" else ""
    chosen = _RIVALS.get(method) or Method(prefix + _SOLVERS[algorithm], CONTRASTS[method])
    if trimmed:  # It is told roughly how many outliers to expect.
        support = max(0.5, min(_SUPPORT, 1 - 2 * case.share))
        settings = dict(chosen.settings, solver=chosen.solver, support=support, tail=_TAIL)
        chosen = study("trimmed", settings, trimmed_ica)
    count = planner.count({"paper": _COUNTS[part], "quick": {2: 2}}, case.n_sources)
    outliers = Outliers(case.kind, case.share, case.deviations) if case.share else None
    data = Data(
        case.sources, case.n_sources, n_samples, planner.seed, case.matrix, outliers=outliers
    )
    labels = {"algorithm": algorithm, "method": method, "start": start, "trimmed": trimmed}
    return plan_trials(data, chosen, count, part=part, **labels, **case._asdict())


# Once in example_recordings.py.


def sample_eeg() -> Recording:
    """Matplotlib's EEG sample, named and timed as in its example "MRI with EEG".

    Returns
    -------
    Recording
    """
    signals = np.fromfile(get_sample_data("eeg.dat", asfileobj=False), "<f8").reshape(800, 4)
    return Recording(signals, 80.0, ("PG3", "PG5", "PG7", "PG9"))


# Once in plots/dimensions.py.

_NAMES = {"CCS3": "Algorithm 3", "CCS2": "Algorithm 2"}


def alpha_map(rows: pd.DataFrame, method: str, stuck: float) -> Figure:
    """One algorithm's mean error and share of stuck runs, by M, T and α, beside KL and FastICA.

    Parameters
    ----------
    rows : DataFrame
        The results of `ccs_book.experiments.search_trials`.
    method : {"CCS2", "CCS3"}
    stuck : float
        The error above which a run counts as stuck.

    Returns
    -------
    Figure
    """
    cell = ["n_sources", "n_samples"]
    own = rows[rows.method == method]
    # The peers are scored on just the mixtures that this algorithm met.
    peers = rows[rows.alpha.isna()].merge(own[[*cell, "number"]].drop_duplicates())
    both = pd.concat([own.assign(column=own.alpha.map(_signed)), peers.assign(column=peers.method)])
    both["stuck"] = 100.0 * (both.error > stuck)
    means = both.pivot_table(["error", "stuck"], cell, "column", sort=False)
    means.index = [f"M = {m}, T = {t}" for m, t in means.index]

    height = 1.1 + 0.33 * len(means)
    figure, axes = plt.subplots(1, 2, figsize=(10.4, height), sharey=True)
    heat_map(axes[0], means.error)
    heat_map(axes[1], means.stuck, percent=True)
    axes[0].set_title(f"{_NAMES[method]}: mean error (100 × Amari)")
    axes[1].set_title(f"percent of runs stuck, with an error above {stuck:g}")
    for axis in axes:
        axis.axvline(own.alpha.nunique() - 0.5, color="white", linewidth=4)
        axis.set_xlabel("α, and the two peers")
    return figure


def over_samples(rows: pd.DataFrame, printed: pd.DataFrame, paper_alpha: float) -> Figure:
    """Mean errors with their standard errors against T, in a panel for each algorithm and M.

    Parameters
    ----------
    rows : DataFrame
        The results of `ccs_book.experiments.confirmation_trials`.
    printed : DataFrame
        The cells of Table V, from `ccs_book.experiments.printed_cells`.
    paper_alpha : float
        The α that is drawn as the paper's.

    Returns
    -------
    Figure
    """
    cases = rows.loc[rows.method.isin(_NAMES), ["method", "n_sources"]].drop_duplicates()
    cases = cases.sort_values(["method", "n_sources"], ascending=[False, True]).to_numpy()
    titles = [f"{_NAMES[method]}, {size} sources" for method, size in cases]
    figure, axes = panels.row(titles, "samples T", ERROR, height=3.6, sharey=True)
    for axis, (method, size) in zip(axes, cases, strict=True):
        cell = rows[rows.n_sources == size]
        for alpha, runs in cell[cell.method == method].groupby("alpha"):
            colour, marker = (VERMILION, "s") if alpha == paper_alpha else (BLUE, "o")
            _means(axis, runs, f"α = {_signed(alpha)}", color=colour, marker=marker)
        for peer, runs in cell[cell.method.isin(["FastICA", "KL"])].groupby("method"):
            _means(axis, runs, peer, linestyle="--", **method_style(peer))
        paper = printed[(printed.n_sources == size) & (printed.method == method)]
        axis.plot(paper.n_samples, paper.paper, ":x", color=BLACK, label="as printed")
        sample_axis(axis, rows.n_samples)
    panels.log_y(axes[0])
    panels.legend_beside(figure, axes[0])
    return figure


def _means(axis: Axes, runs: pd.DataFrame, label: str, **style: Any) -> None:
    errors = runs.groupby("n_samples").error
    axis.errorbar(errors.mean().index, errors.mean(), errors.sem(), label=label, **style)


def _signed(alpha: float) -> str:
    return f"{alpha:g}".replace("-", "−")


# Once in plots/landscapes.py.


def method_curves(axis: Axes, angles: Floats, curves: Mapping[str, Floats]) -> None:
    """Draw a rescaled landscape for each divergence, in that method's colour."""
    for index, (method, values) in enumerate(curves.items()):
        (line,) = axis.plot(np.degrees(angles), rescaled(values), label=method, lw=1.1, ms=4)
        style = method_style("CCS3" if method == "CCS" else method)
        line.set(markevery=(3 * index, len(angles) // 4), **style)


# Once in plots/own_data.py.


def cleanings(times: Floats, recorded: Floats, cleaned: Mapping[str, Floats]) -> Figure:
    """Draw each way of cleaning one channel over the channel as it was recorded.

    Parameters
    ----------
    times, recorded : ndarray of shape (n_samples,)
        In seconds, and in microvolts.
    cleaned : mapping of str to ndarray of shape (n_samples,)
        The channel after each way, under its title.

    Returns
    -------
    matplotlib.figure.Figure
    """
    figure = Figure((3.6 * len(cleaned), 2.8), layout="constrained")
    axes = figure.subplots(1, len(cleaned), sharey=True, squeeze=False)[0]
    for axis, (title, channel) in zip(axes, cleaned.items(), strict=True):
        axis.plot(times, recorded, color=GREY, alpha=0.6, linewidth=0.6, label="as recorded")
        axis.plot(times, channel, color=BLUE, linewidth=0.6, label="cleaned")
        axis.set(title=title, xlabel="time (s)")
    axes[0].set_ylabel("µV")
    figure.legend(handles=list(axes[0].lines), loc="outside right upper")
    return figure


# Once in plots/verdicts.py.


def claims_table(
    claims: Mapping[str, Evidence],
    caption: str,
    name: str = "",
    *,
    statements: Mapping[str, str] | None = None,
    effects: Mapping[str, str] | None = None,
) -> Table:
    """Each claim with its counts and its verdict.

    Parameters
    ----------
    claims : mapping
        What `weigh` gave, by the claim's name.
    caption, name : str
        As for `plain_table`.
    statements, effects : mapping
        Each claim in full, and the size of its effect, by its name.
    """
    lines = [(claim, *evidence, evidence.verdict) for claim, evidence in claims.items()]
    frame = pd.DataFrame(lines, columns=["Claim", "For", "Open", "Against", "Verdict"])
    for title, texts in ("Size", effects), ("In full", statements):
        if texts:
            frame.insert(1, title, frame.Claim.map(texts))
    return plain_table(caption, frame, name)


def interval_chart(
    panels: Mapping[str, pd.DataFrame], label: str, *, margin: float = 0.0
) -> Figure:
    """Intervals of differences, with a row for each cell, coloured by their side of zero.

    Parameters
    ----------
    panels : mapping
        For each panel's title, intervals as from `against`: at most one for each cell.
    label : str
        What the differences are.
    margin : float
        As for `weigh`. With one, the differences are logarithms, and the axis shows their ratios.
    """
    cells = pd.concat(panels, names=["panel"]).reset_index("panel").reset_index(drop=True)
    names = "M = " + cells.n_sources.astype(str) + ", T = " + cells.n_samples.astype(str)
    names.update(pair_titles(cells[cells.sources != "any"]))
    cells = cells.set_index(names).sort_values(list(Cell._fields))
    named = {title: cells[cells.panel == title] for title in panels}
    return _chart(named, label, margin, of_ratios=bool(margin), order=cells.index)


def rival_chart(rivals: Mapping[str, pd.DataFrame], label: str) -> Figure:
    """A row for each rival, with the ratio in each cell, coloured as in `interval_chart`.

    Parameters
    ----------
    rivals : mapping
        For each row's name, intervals of the logarithms of ratios, as from `against`.
    label : str
        What the ratios are.
    """
    named = pd.concat(rivals).droplevel(1).rename(index=method_label)
    return _chart({"": named}, label, MARGIN, of_ratios=True)


def claims_chart(claims: Mapping[str, Evidence]) -> Figure:
    """A bar for each claim, split by how its comparisons came out.

    Parameters
    ----------
    claims : mapping
        What `weigh` gave, by the claim's name.
    """
    figure, axis = plt.subplots(figsize=(8.4, 1.0 + 0.25 * len(claims)))
    counts = np.array(list(claims.values()))
    shares = 100 * counts / counts.sum(axis=1, keepdims=True)
    starts = shares.cumsum(axis=1) - shares
    for share, start, (label, colour) in zip(shares.T, starts.T, _SIDES.items(), strict=True):
        bars = axis.barh(list(claims), share, 0.7, left=start, color=colour, label=label)
    axis.bar_label(bars, [evidence.verdict for evidence in claims.values()], padding=5)
    axis.set(xlim=(0, 100), ylim=(len(claims) - 0.5, -0.5), xlabel="share of the comparisons (%)")
    figure.legend(loc="outside upper right", ncols=3)
    return figure


def readings_table(lines: list[tuple], by: Sequence[str], number: int) -> Table:
    """What each other interpretation does to a table.

    Parameters
    ----------
    lines : list of tuple
        The interpretation and the values of `by`; the gap under ours and under the other; the
        mean error under each; and the ends of an interval for its change.
    by : sequence of {"n_samples", "method"}
        What else tells the lines apart.
    number : int
        The paper's table.
    """
    keys = ["Interpretation", *({"n_samples": "T", "method": "Column"}[name] for name in by)]
    frame = pd.DataFrame([line[: len(keys)] for line in lines], columns=keys)
    numbers = pd.DataFrame([line[len(keys) :] for line in lines]).map(number_text)
    frame["Gap"] = numbers[0] + " → " + numbers[1]
    frame["Mean error"] = numbers[2] + " → " + numbers[3]
    frame["Change"] = numbers[4] + " to " + numbers[5]
    numeral = _TITLES[number].partition(":")[0]
    return plain_table(f"Table {numeral}: our interpretation → the other.", frame)


# Once in plots/weighting.py.


def price_of_alpha(rows: pd.DataFrame, prediction: Callable[[str, float, int], float]) -> Figure:
    """Measured errors at each α and with KL, on the curve that a theory predicts.

    Parameters
    ----------
    rows : DataFrame
        The part "variance" of `ccs_book.experiments.advice_trials`, with its results.
    prediction : callable
        The mean error, from the columns ``sources``, α and ``n_samples``.

    Returns
    -------
    Figure
    """
    cases = rows.groupby("case", sort=False)
    figure, axes = panels.row([case for case, _ in cases], _CONTRAST, ERROR, height=3.0)
    for axis, (_, runs) in zip(axes, cases, strict=True):
        errors = runs.groupby("method", sort=False).error
        names, first = _ticks(errors.mean().index), runs.iloc[0]
        alphas = [float(name.replace("−", "-")) for name in names if name != "KL"]
        curve = [prediction(first.sources, alpha, first.n_samples) for alpha in alphas]
        axis.plot(names[: len(curve)], curve, color=BLACK, label="predicted")
        axis.errorbar(names, errors.mean(), 2 * errors.sem(), fmt="o", c=BLUE, label="measured")
        axis.set_ylim(bottom=0)
    panels.legend_beside(figure, axes[0])
    return figure
