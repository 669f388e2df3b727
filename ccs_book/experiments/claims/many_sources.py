"""The trials behind the paper's title: does the method work on many sources, and at which α?

α is chosen on the mixtures of one seed, and confirmed on those of another. The trial counts are
constants: none is raised or lowered in the light of a result.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ccs_book.experiments.claims.claim_plans import TITLE_TRIALS
from ccs_book.experiments.trials.columns import Key
from ccs_book.experiments.trials.frames import join, with_settings, with_solver
from ccs_book.experiments.trials.leaving_out import LEFT_OUT, leaving_out_ica
from ccs_book.experiments.trials.methods import SOLVERS
from ccs_book.experiments.trials.plans import SAMPLES, SIZES, Cell, Planner, random_cells
from ccs_lib.checks import Floats
from ccs_lib.result import ICAResult

STUCK = 10  # A run that has separated its sources scores far below this, and a stuck one above.

_ALGORITHMS = ("CCS2", "CCS3")
_PEERS = ("FastICA", "KL")
_SEARCHED_ALPHAS = (-1.0, -0.75, -0.5, -0.25, 0.0, 0.5, 1.0)

# Algorithm 2 costs five times as much as Algorithm 3, so it gets fewer cells and fewer trials.
_LARGEST_FOR_ALGORITHM_2 = 16
_QUICK = {"quick": {2: 2}}
# No verdict rests on these counts.
_SEARCH_TRIALS = {"CCS2": {"paper": {2: 5}}, "CCS3": {"paper": {2: 12}}}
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


def leaving_out_trials(
    planner: Planner, n_sources: int = 16, n_samples: int = 1000
) -> pd.DataFrame:
    """Algorithm 3 at α = −1 on a cell of Table V, with 2% of the samples left out of its sums.

    Parameters
    ----------
    planner : Planner
    n_sources, n_samples : int
        M and T.

    Returns
    -------
    DataFrame
        A plan whose ``method`` says which samples are left out.

    Examples
    --------
    >>> leaving_out_trials(Planner()).method.unique().tolist()
    ['none', 'first', 'sparsest']
    """
    cell, count = Cell("any", n_sources, n_samples), planner.count(TITLE_TRIALS, 2)
    plans = [planner.series(cell, "CCS3", count, alpha=-1.0).assign(method="none")]
    for which in LEFT_OUT:
        series = planner.series(cell, "CCS3", count, alpha=-1.0, which=which)
        plans.append(with_solver(series, "leaving_out", leaving_out_ica).assign(method=which))
    return join(plans)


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


def exact_trials(rows: pd.DataFrame) -> pd.DataFrame:
    """Two more sweeps with the exact double sum, from where three runs of Algorithm 3 ended.

    Parameters
    ----------
    rows : DataFrame
        The results of `leaving_out_trials`. The runs are the first three that left out no samples
        and converged with an error above `STUCK`, or failing that the first three.

    Returns
    -------
    DataFrame
        A plan whose column ``before`` is the error at those ends.
    """
    ends = rows[rows.method == "none"]
    stuck = ends[ends.converged & (ends.error > STUCK)]
    chosen = (stuck if len(stuck) else ends).head(3).rename(columns={"error": "before"})
    resumed = with_solver(chosen[[*Key._fields, "before"]], "resumed", _resumed)
    return with_settings(resumed, exact=True, max_iter=2)


def _resumed(X: Floats, *, exact: bool, max_iter: int, **settings: Any) -> ICAResult:
    """Algorithm 3 again, from where it ends on the binned densities."""
    solve = SOLVERS["jacobi"]
    end = solve(X, **settings).unmixing
    return solve(X, start=end, exact=exact, max_iter=max_iter, **settings)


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


def _counts(
    planner: Planner, table: dict[str, dict[str, dict[int, int]]], cell: Cell
) -> dict[str, int]:
    return {name: planner.count(table[name] | _QUICK, cell.n_sources) for name in _ALGORITHMS}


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
