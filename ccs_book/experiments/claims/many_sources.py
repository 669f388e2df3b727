"""The trials behind the paper's title: does the method work on many sources, and at which α?

α is chosen on the mixtures of one seed, and confirmed on those of another. The trial counts are
constants: none is raised or lowered in the light of a result.
"""

from typing import Any

import pandas as pd

from ccs_book.experiments.claims.claim_plans import TITLE_TRIALS
from ccs_book.experiments.trials.columns import Key
from ccs_book.experiments.trials.frames import join, with_settings, with_solver
from ccs_book.experiments.trials.leaving_out import LEFT_OUT, leaving_out_ica
from ccs_book.experiments.trials.methods import SOLVERS
from ccs_book.experiments.trials.plans import Cell, Planner
from ccs_lib.checks import Floats
from ccs_lib.result import ICAResult

STUCK = 10  # A run that has separated its sources scores far below this, and a stuck one above.

_ALGORITHMS = ("CCS2", "CCS3")
_PEERS = ("FastICA", "KL")

_QUICK = {"quick": {2: 2}}
# No verdict rests on these counts.
_SEARCH_TRIALS = {"CCS2": {"paper": {2: 5}}, "CCS3": {"paper": {2: 12}}}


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


def _counts(
    planner: Planner, table: dict[str, dict[str, dict[int, int]]], cell: Cell
) -> dict[str, int]:
    return {name: planner.count(table[name] | _QUICK, cell.n_sources) for name in _ALGORITHMS}
