import json

import numpy as np

from ccs_book.experiments import Planner, claim_trials, trial_mixture
from ccs_book.experiments.tables.summary import CELL
from ccs_book.experiments.trials.frames import join
from ccs_lib.method import whiten

PLANS = claim_trials(Planner())


def test_a_verdict_on_errors_has_sixty_trials_a_cell_but_thirty_of_the_slowest():
    plans = join(PLANS[name] for name in ("many sources", "variants", "starts"))
    counts = plans.groupby([*CELL, "reading", "mixing"]).size()
    fewer = counts[counts != 60].reset_index(name="count")
    assert fewer[["method", "n_sources", "count"]].to_numpy().tolist() == [["CCS2", 20, 30]] * 4


def test_the_two_starts_are_the_same_sources_at_two_rotations():
    plan = PLANS["starts"].query("n_sources == 8 and number == 0 and method == 'CCS'")
    one, other = (whiten(trial_mixture(row).X).data for row in plan.itertuples())
    rotation = one.T @ other / len(one)
    np.testing.assert_allclose(one @ rotation, other, atol=1e-8)
    assert np.abs(rotation).max() < 0.95


def test_the_papers_method_is_timed_on_the_papers_estimator():
    timed = PLANS["timings"].query("solver == 'jacobi'")
    assert {json.loads(settings)["exact"] for settings in timed.settings} == {True}
