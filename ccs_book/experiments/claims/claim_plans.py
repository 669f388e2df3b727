"""The trials that test the paper's claims.

The trial counts are constants: none is raised or lowered in the light of a result.
"""

from collections.abc import Sequence
from itertools import product

import pandas as pd

from ccs_book.experiments.trials.frames import join, with_data, with_settings, with_solver
from ccs_book.experiments.trials.methods import CLASSICAL
from ccs_book.experiments.trials.plans import SAMPLES, SIZES, Planner, random_cells

# Sixty trials give a mean to a quarter of the spread between trials, with 95% confidence.
ERROR_TRIALS = {"paper": {2: 60}, "quick": {2: 4}}
# On many sources a run takes seconds, and one of Algorithm 2 four times as long as one of 3.
TITLE_TRIALS = {"paper": {2: 60}, "quick": {2: 2}}
_SLOW_TITLE_TRIALS = {"paper": {16: 60, 20: 30}, "quick": {2: 2}}
# Timings are compared across wide ratios, which a few trials settle.
_TIMING_TRIALS = {"paper": {2: 8}, "quick": {2: 3}}

# "stale_data" is left out, as a slip of the pen that no working program could share.
_PRINTED_2 = ["absolute_stop", "fixed_step", "no_escape", "rewhiten"]
PRINTED_3 = ["signed_stop", "skip_forever"]


def claim_trials(planner: Planner, sizes: Sequence[int] = SIZES) -> dict[str, pd.DataFrame]:
    """Every plan of notebook 13, by name.

    Parameters
    ----------
    planner : Planner
        The scale, the seed and α.
    sizes : sequence of int
        The numbers of sources in Tables V to VII, in rising order.

    Returns
    -------
    dict of DataFrame
        The tables' own plans, and those for claims that no table tests.

    Examples
    --------
    >>> list(claim_trials(Planner(trials=2)))[:4]
    ['table 1', 'table 5', 'table 6', 'many sources']
    """
    return {
        "table 1": planner.two_sources(),
        "table 5": planner.many_sources(sizes=sizes),
        "table 6": planner.sampling(sizes=sizes),
        "many sources": title_trials(planner, sizes[-2:]),
        "variants": variant_trials(planner),
        "starts": start_trials(planner),
        "descents": planner.two_sources(["CCS1-", "CCS1+"]),
        "integrals": with_solver(planner.two_sources(["CS", "ED"]), "integral"),
        "timings": timing_trials(planner),
    }


def title_trials(planner: Planner, sizes: Sequence[int] = SIZES[-2:]) -> pd.DataFrame:
    """Table V's largest cells with enough trials for a verdict, beside the classical methods."""
    counts = {"CCS2": _SLOW_TITLE_TRIALS} | dict.fromkeys(["CCS3", *CLASSICAL], TITLE_TRIALS)
    return join(
        planner.series(cell, method, planner.count(counts[method], cell.n_sources))
        for cell, method in product(random_cells(sizes, SAMPLES), counts)
    )


def variant_trials(planner: Planner) -> pd.DataFrame:
    """Cells of Table V with the printed rules, and Algorithm 3 with and without a warm start."""
    table_5 = planner.counted(ERROR_TRIALS).many_sources
    # Algorithm 2 prints no number of sweeps: ten are about twice what it needs once repaired.
    # On eight sources its rules take minutes, and on two Algorithm 3's change nothing.
    small = table_5(["CCS2"], [2, 4], [1000, 2000])
    printed_2 = with_settings(small, printed=_PRINTED_2, max_iter=10)
    printed_3 = with_settings(table_5(["CCS3"], [4, 8], [1000, 2000]), printed=PRINTED_3)
    cold = table_5(["CCS3"], [4, 8], [1000, 4000])  # Two sources take one sweep from any start.
    warm = with_solver(cold, "warm_jacobi").assign(method="CCS3 from FastICA")
    return join([join([printed_2, printed_3]).assign(reading="as printed"), cold, warm])


def start_trials(planner: Planner) -> pd.DataFrame:
    """The same sources from two starts, under the symmetric CCS and the asymmetric KL.

    Whitening leaves the sources rotated at random, so another mixing matrix is another start.
    Two sources get a descent, since a search over all angles has no start to depend on. The
    solvers are those of the tables, so the descent has our escape from local minima.
    """
    planner, plans = planner.counted(ERROR_TRIALS), []
    for name, method in ("CCS", "CCS3"), ("KL", "KL"):
        descent = with_settings(planner.two_sources(["CCS2"]), divergence=name.lower())
        sweeps = planner.many_sources([method], [8, 16], [1000])
        plans.append(join([descent, sweeps]).assign(method=name))
    return join([*plans, with_data(join(plans), mixing="conditioned")])


def timing_trials(planner: Planner) -> pd.DataFrame:
    """Timings on the exact double sum, the paper's own estimator. `reading` names the test."""
    few = planner.counted(_TIMING_TRIALS)
    tests = [
        few.two_sources([*CLASSICAL, "CCS3"]).assign(reading="classical"),
        few.many_sources(["CCS3", "KL", "ED"], [2], [500]).assign(reading="divergences"),
        planner.exact_timing().query("method in ['1', '0.01T']"),
    ]
    return with_settings(join(tests), exact=True)
