"""What matters in the method: one experiment that crosses its four choices.

Every combination meets the same mixtures, which are Table V's. A choice's effect is the ratio of
two mean errors, each over all combinations of the other choices. The divergences are also
compared each at the bandwidth that gives it the lowest mean error on the mixtures of another seed.
The levels and the counts were fixed before the trials ran.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import pandas as pd

from ccs_book.experiments.trials.frames import join
from ccs_book.experiments.trials.methods import Method, named_method
from ccs_book.experiments.trials.plans import Cell, Planner, random_cells

_SIZES, _SAMPLES, _ALPHAS = (2, 4, 16), (1000,), (-1.0, -0.5)

# The first level of each choice is the paper's. A bandwidth is a multiple of the paper's.
_ALGORITHMS = {
    "Algorithm 3": Method("jacobi"),
    "Algorithm 3 off the grid": Method("jacobi", {"off_grid": True}),
    "Algorithm 2": Method("gradient"),
}
_STARTS = {"identity": {}, "FastICA": {"start": "fastica"}}
_BANDWIDTHS = 1.0, 2.0

_SEARCHED_BANDWIDTHS = 0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0
_RIVALS = "KL", "C-DIV", "CS", "ED", "IK"

# Trials in a cell at the paper's scale, by its number of sources.
_CROSSED_TRIALS = {2: 200, 4: 100, 16: 40}
_SEARCH_TRIALS = {2: 200, 4: 100, 16: 12}
_TUNED_TRIALS = {2: 512, 4: 200, 16: 40}
_BEYOND_TRIALS = {32: 10, 64: 4}
_SAMPLES_A_SOURCE = 125  # as for 16 sources and 2000 samples


def crossed_trials(
    planner: Planner,
    sizes: Sequence[int] = _SIZES,
    samples: Sequence[int] = _SAMPLES,
    alphas: Sequence[float] = _ALPHAS,
) -> pd.DataFrame:
    """Every combination of divergence, algorithm, start and bandwidth, on the same mixtures.

    Parameters
    ----------
    planner : Planner
    sizes, samples : sequence of int
        Values of M and of T.
    alphas : sequence of float
        The divergences are CCS at each of these, and KL.

    Returns
    -------
    DataFrame
        A plan with the labels ``divergence``, ``algorithm``, ``start`` and ``bandwidth``.

    Examples
    --------
    >>> plan = crossed_trials(Planner(trials=2), sizes=[4])
    >>> len(plan), plan.divergence.unique().tolist()
    (72, ['CCS, α = −1', 'CCS, α = −0.5', 'KL'])
    """
    levels = _divergences(alphas, ["KL"]), list(_ALGORITHMS), list(_STARTS), _BANDWIDTHS
    return _crossed(planner, random_cells(sizes, samples), _CROSSED_TRIALS, *levels)


def tuning_trials(
    planner: Planner,
    sizes: Sequence[int] = _SIZES,
    samples: Sequence[int] = _SAMPLES,
    alphas: Sequence[float] = _ALPHAS,
) -> pd.DataFrame:
    """Each of the paper's divergences at seven bandwidths, on the seed after the planner's.

    Algorithm 3 runs off the grid and from FastICA's result, so that neither the grid nor a stuck
    run hides the accuracy of a divergence.

    Parameters
    ----------
    planner, sizes, samples, alphas
        As for `crossed_trials`.

    Returns
    -------
    DataFrame
        A plan with the same labels.
    """
    apart = replace(planner, seed=planner.seed + 1)
    return _over_bandwidths(apart, random_cells(sizes, samples), _SEARCH_TRIALS, alphas)


def tuned_trials(
    planner: Planner, tuning: pd.DataFrame, alphas: Sequence[float] = _ALPHAS
) -> pd.DataFrame:
    """Each divergence on the planner's own seed, at the bandwidth that did best in `tuning`.

    Parameters
    ----------
    planner : Planner
    tuning : DataFrame
        The results of `tuning_trials`. A bandwidth is chosen for each M and T.
    alphas : sequence of float
        Those of `tuning`.

    Returns
    -------
    DataFrame
        A plan with the same labels.
    """
    contest = [*Cell._fields, "divergence"]
    means = tuning.groupby([*contest, "bandwidth"], as_index=False).error.mean()
    best = means.loc[means.groupby(contest).error.idxmin(), [*contest, "bandwidth"]]
    cells = random_cells(tuning.n_sources.unique().tolist(), tuning.n_samples.unique().tolist())
    return _over_bandwidths(planner, cells, _TUNED_TRIALS, alphas).merge(best)


def beyond_trials(planner: Planner, sizes: Sequence[int] = (32, 64)) -> pd.DataFrame:
    """FastICA on more sources than the paper has, and Algorithm 3 from its result.

    Parameters
    ----------
    planner : Planner
    sizes : sequence of int
        Values of M. T is 125 times as large.

    Returns
    -------
    DataFrame
        A plan whose ``method`` is "FastICA", "CCS3 from FastICA" or "KL from FastICA".
    """
    warm = {
        f"{name} from FastICA": named_method(name, planner.alpha).with_settings(start="fastica")
        for name in ("CCS3", "KL")
    }
    return join(
        planner.counted({"paper": _BEYOND_TRIALS, "quick": {2: 2}}, size).many_sources(
            {"FastICA": "FastICA", **warm}, [size], [_SAMPLES_A_SOURCE * size]
        )
        for size in sizes
    )


def _over_bandwidths(
    planner: Planner, cells: list[Cell], counts: dict[int, int], alphas: Sequence[float]
) -> pd.DataFrame:
    levels = ["Algorithm 3 off the grid"], ["FastICA"], _SEARCHED_BANDWIDTHS
    return _crossed(planner, cells, counts, _divergences(alphas, _RIVALS), *levels)


def _divergences(alphas: Sequence[float], rivals: Sequence[str]) -> dict[str, Mapping[str, Any]]:
    """The solvers' settings for CCS at each α and for each rival, by a label."""
    ccs = {f"CCS, α = {a:g}".replace("-", "−"): named_method("CCS3", a).settings for a in alphas}
    return ccs | {rival: named_method(rival).settings for rival in rivals}


def _crossed(
    planner: Planner,
    cells: list[Cell],
    counts: dict[int, int],
    divergences: Mapping[str, Mapping[str, Any]],
    algorithms: Sequence[str],
    starts: Sequence[str],
    bandwidths: Sequence[float],
) -> pd.DataFrame:
    plans = []
    for cell, *levels in product(cells, divergences, algorithms, starts, bandwidths):
        divergence, algorithm, start, bandwidth = levels
        method = _ALGORITHMS[algorithm].with_settings(**divergences[divergence], **_STARTS[start])
        count = planner.count({"paper": counts, "quick": {2: 4, 16: 2}}, cell.n_sources)
        series = replace(planner, bandwidth_factor=bandwidth).series(cell, method, count)
        labels = {"algorithm": algorithm, "start": start, "bandwidth": bandwidth}
        plans.append(series.assign(method=divergence, divergence=divergence, **labels))
    return join(plans)
