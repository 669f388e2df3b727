"""Plans for other fair interpretations of the paper.

Most repeat trials of a table on the same sources with one thing changed, so their results pair
with the table's own. A plan's column `reading` names the interpretation.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import pandas as pd

from ccs_book.experiments.claims.claim_plans import (
    PRINTED_3,
    claim_trials,
    timing_trials,
)
from ccs_book.experiments.printed import SAMPLE_STEPS
from ccs_book.experiments.trials.frames import join, with_data, with_settings, with_solver
from ccs_book.experiments.trials.plans import SAMPLES, SIZES, Planner

DIVERGENCES = ("IK", "CS", "KL", "ED", "C-DIV+", "C-DIV-", "CCS3+", "CCS3-")
FIXED_STEPS = ("1000", "100", "10", "1")

_EXACT_TRIALS = {"paper": {2: 20}, "quick": {2: 2}}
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


def every_trial(planner: Planner, *, with_readings: bool) -> pd.DataFrame:
    """All that notebooks 07 to 10 need with their defaults, and notebook 13 if `with_readings`."""
    plans = [planner.two_sources(), planner.many_sources(), planner.sampling()]
    plans.append(planner.exact_timing())
    if with_readings:
        plans += claim_trials(planner).values()
    return join(plans)


def timed_trials(planner: Planner) -> pd.DataFrame:
    """The trials whose seconds are shown or judged: Tables II and VII, and the double sum's."""
    tables = [planner.two_sources(), planner.sampling(), planner.exact_timing()]
    return join([*tables, timing_trials(planner)])
