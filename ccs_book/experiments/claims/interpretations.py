"""Plans for other fair interpretations of the paper.

Most repeat trials of a table on the same sources with one thing changed, so their results pair
with the table's own. A plan's column `reading` names the interpretation.
"""

import pandas as pd

from ccs_book.experiments.claims.claim_plans import (
    claim_trials,
    timing_trials,
)
from ccs_book.experiments.trials.frames import join
from ccs_book.experiments.trials.plans import Planner

DIVERGENCES = ("IK", "CS", "KL", "ED", "C-DIV+", "C-DIV-", "CCS3+", "CCS3-")

_EXACT_TRIALS = {"paper": {2: 20}, "quick": {2: 2}}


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
