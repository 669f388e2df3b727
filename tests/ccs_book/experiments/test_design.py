import json

import numpy as np

from ccs_book.experiments import Planner, crossed_trials, tuned_trials, tuning_trials
from ccs_book.experiments.trials.columns import Key
from ccs_lib.method import default_bandwidth

FACTORS = ["divergence", "algorithm", "start", "bandwidth"]


def test_every_combination_meets_every_mixture_once_and_runs_what_its_labels_say():
    plan = crossed_trials(Planner(trials=3), [4], [500], [0.5])
    assert plan.groupby(FACTORS).number.agg(tuple).tolist() == [(0, 1, 2)] * 24
    for trial in plan.itertuples():
        settings, width = json.loads(trial.settings), default_bandwidth(500)
        assert settings.get("alpha") == {"CCS, α = 0.5": 0.5, "KL": None}[trial.divergence]
        assert (settings["divergence"] == "kl") == (trial.divergence == "KL")
        assert (trial.solver == "gradient") == (trial.algorithm == "Algorithm 2")
        assert settings.get("off_grid", False) == trial.algorithm.endswith("off the grid")
        assert settings.get("start", "identity") == trial.start.lower()
        assert np.isclose(settings.get("bandwidth", width), trial.bandwidth * width)


def test_the_first_levels_are_table_5s_own_trials():
    planner, fields = Planner(trials=2), list(Key._fields)
    first = crossed_trials(planner, [4])[:2]
    assert first[fields].equals(planner.many_sources(["CCS3"], [4], [1000])[fields])


def test_each_divergence_gets_the_bandwidth_of_its_lowest_mean_and_then_other_mixtures():
    planner = Planner(trials=3, seed=4)
    tuning = tuning_trials(planner, [2, 4], [500], [-1.0])
    best = np.where((tuning.divergence == "KL") & (tuning.n_sources == 4), 2.0, 0.7)
    tuning["error"] = 2 + abs(tuning.bandwidth - best)
    # This one has the lowest median, but not the lowest mean.
    tuning.loc[tuning.bandwidth == 4, "error"] = tuning.number.map({0: 1, 1: 1, 2: 30})

    plan = tuned_trials(planner, tuning, [-1.0])

    chosen = plan.groupby(["n_sources", "divergence"]).bandwidth.agg(tuple).to_dict()
    assert chosen.pop((4, "KL")) == (2.0,) * 3
    assert list(chosen.values()) == [(0.7,) * 3] * 11
    assert (set(tuning.seed), set(plan.seed)) == ({5}, {4})
