import json

import naive
import numpy as np
import pandas as pd
import pytest

from ccs_book.experiments import (
    Planner,
    best_alpha,
    confirmation_trials,
    larger_trials,
    search_trials,
)
from ccs_book.experiments.claims.claim_plans import title_trials
from ccs_book.experiments.trials.columns import Key
from ccs_book.experiments.trials.leaving_out import _LeavingOut
from ccs_lib.method import CCS

SERIES = ["n_sources", "n_samples", "solver", "settings"]


def test_alpha_is_confirmed_on_mixtures_that_did_not_choose_it():
    planner = Planner(seed=4)
    later = pd.concat([confirmation_trials(planner, 0.0), larger_trials(planner, 0.0)])
    assert set(search_trials(planner).seed).isdisjoint(later.seed)


def test_every_series_of_the_confirmation_has_sixty_trials():
    assert set(confirmation_trials(Planner(), -0.5).groupby(SERIES).size()) == {60}


def test_the_column_alpha_is_the_one_that_is_run():
    plan = pd.concat([search_trials(Planner("quick")), confirmation_trials(Planner("quick"), 2)])
    run = [json.loads(settings).get("alpha", float("nan")) for settings in plan.settings]
    pd.testing.assert_series_equal(plan.alpha, pd.Series(run, plan.index), check_names=False)


def test_the_title_and_table_5_share_their_trials():
    fields = list(Key._fields)
    table = Planner().many_sources(["CCS2", "CCS3", "JADE"], sizes=[16, 20])[fields]
    assert len(table.merge(title_trials(Planner())[fields])) == len(table)


def test_one_cell_with_large_errors_does_not_decide_the_best_alpha():
    plan = search_trials(Planner(trials=2), [0.0, 1.0], [8, 16, 20], [1000])
    plan["error"] = (1 + plan.alpha).where(plan.n_sources < 20, 30 - 10 * plan.alpha)
    assert plan.groupby("alpha").error.mean().idxmin() == 1.0
    assert best_alpha(plan) == 0.0


@pytest.mark.parametrize("which", ["first", "sparsest"])
def test_leaving_out_drops_one_sample_in_fifty(which):
    p, q = np.random.default_rng(0).uniform(0.01, 0.5, size=(2, 100))
    kept = np.arange(100) >= 2 if which == "first" else p > sorted(p)[1]
    expected = naive.DIVERGENCES["ccs"](p[kept], q[kept], -1)
    assert _LeavingOut(CCS(-1), which)(p, q) == pytest.approx(expected)
