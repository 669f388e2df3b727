"""Test mixtures, the trials behind the paper's tables, and the evidence on its claims.

A *trial* is one method on one random mixture. A *plan* is a data frame with a row for each trial
that a table needs: a `Planner` makes it, `Experiment.run` adds the results, and `summarise`
reduces them to the table's cells.

Constants: ``METHODS`` names every column that a plan can have, and ``CLASSICAL`` the four that
use no divergence. ``TABLE_4`` maps the labels s1 to s22 to names of densities. ``MAX_SOURCES``
and ``MAX_SAMPLES`` bound the table notebooks' parameters. ``OUTLIER_KINDS`` lists what
`add_outliers` can add, ``MIXINGS`` the kinds of mixing matrix, and ``POOLS`` the named pools of
densities. ``STUCK`` is the error above which a run has failed to separate, and ``LOST`` the
`worst_source` below which it has lost a source.
"""

from ccs_book.experiments.claims.advice import advice_trials
from ccs_book.experiments.claims.claim_plans import claim_trials
from ccs_book.experiments.claims.design import (
    beyond_trials,
    crossed_trials,
    tuned_trials,
    tuning_trials,
)
from ccs_book.experiments.claims.evidence import against, against_best, intervals
from ccs_book.experiments.claims.gaps import chance_gap, gap
from ccs_book.experiments.claims.many_sources import (
    STUCK,
    exact_trials,
    leaving_out_trials,
)
from ccs_book.experiments.claims.paper_claims import judge_claims
from ccs_book.experiments.claims.ratios import ratio_of_means
from ccs_book.experiments.mixtures.data import MIXINGS, Data
from ccs_book.experiments.mixtures.outliers import OUTLIER_KINDS, Outliers, add_outliers
from ccs_book.experiments.mixtures.photographs import SHAPE, load_photographs
from ccs_book.experiments.mixtures.pools import POOLS, source_pair, source_pool
from ccs_book.experiments.mixtures.signals import add_noise, noisy_mixture
from ccs_book.experiments.mixtures.sources import (
    TABLE_4,
    cramer_rao_error,
    density,
    mix,
    random_mixture,
)
from ccs_book.experiments.printed import printed_cells, printed_table
from ccs_book.experiments.tables.experiment import (
    MAX_SAMPLES,
    MAX_SOURCES,
    Experiment,
    sampling_factor,
)
from ccs_book.experiments.tables.landscape_rows import as_rows, save_rows
from ccs_book.experiments.tables.layout import exact_timing_table, plain_table
from ccs_book.experiments.tables.summary import summarise
from ccs_book.experiments.trials.frames import plan_trials, trial_mixture
from ccs_book.experiments.trials.lineup import table_methods
from ccs_book.experiments.trials.methods import CLASSICAL, METHODS, Method
from ccs_book.experiments.trials.peers import PEERS, unmixing
from ccs_book.experiments.trials.plans import Planner, sample_step
from ccs_book.experiments.trials.scores import LOST, worst_source
from ccs_lib._released import former_names

__getattr__ = former_names(__name__)
__all__ = [
    "CLASSICAL",
    "LOST",
    "MAX_SAMPLES",
    "MAX_SOURCES",
    "METHODS",
    "MIXINGS",
    "OUTLIER_KINDS",
    "PEERS",
    "POOLS",
    "SHAPE",
    "STUCK",
    "TABLE_4",
    "Data",
    "Experiment",
    "Method",
    "Outliers",
    "Planner",
    "add_noise",
    "add_outliers",
    "advice_trials",
    "against",
    "against_best",
    "as_rows",
    "beyond_trials",
    "chance_gap",
    "claim_trials",
    "cramer_rao_error",
    "crossed_trials",
    "density",
    "exact_timing_table",
    "exact_trials",
    "gap",
    "intervals",
    "judge_claims",
    "leaving_out_trials",
    "load_photographs",
    "mix",
    "noisy_mixture",
    "plain_table",
    "plan_trials",
    "printed_cells",
    "printed_table",
    "random_mixture",
    "ratio_of_means",
    "sample_step",
    "sampling_factor",
    "save_rows",
    "source_pair",
    "source_pool",
    "summarise",
    "table_methods",
    "trial_mixture",
    "tuned_trials",
    "tuning_trials",
    "unmixing",
    "worst_source",
]
# Released here, and now in `ccs_book/_retired.py`.
__all__ += [
    "bandwidth_trials",
    "best_alpha",
    "confirmation_trials",
    "larger_trials",
    "outlier_trials",
    "search_trials",
    "stepwise",
    "try_guesses",
    "verdict_plans",
    "weigh",
]
