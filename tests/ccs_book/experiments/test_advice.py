import json
import warnings

import pytest

from ccs_book.experiments import OUTLIER_KINDS, Data, Outliers, Planner, advice_trials
from ccs_book.experiments.claims.advice import CONTENDERS
from ccs_book.experiments.trials.frames import row_trials
from ccs_book.experiments.trials.methods import SOLVERS
from ccs_book.experiments.trials.trial import Trial, solve
from ccs_lib import pairwise_gradient_ica


@pytest.fixture(scope="module")
def plan():
    return advice_trials(Planner(seed=4, trials=2), sizes=[4, 8, 16, 32])


def test_the_advice_is_tested_on_mixtures_that_did_not_choose_it(plan):
    seeds = plan.groupby("part").seed.agg(set)
    assert seeds["search"].isdisjoint(seeds["test"] | seeds["repeat"] | seeds["limits"])
    assert seeds["test"].isdisjoint(seeds["repeat"])


def test_every_size_to_32_meets_every_kind_of_outlier(plan):
    advised = plan[(plan.part == "test") & (plan.method == "advice") & (plan.n_sources <= 32)]
    for _, runs in advised.groupby("n_sources"):
        outliers = [trial.data.outliers for trial in row_trials(runs)]
        assert {each.kind for each in outliers if each and each.share == 0.05} == {*OUTLIER_KINDS}


def test_the_labels_say_what_is_run(plan):
    for run in plan[plan.number == 0].itertuples():
        settings = json.loads(run.settings)
        assert settings.get("robust", False) == run.method.startswith(("weighted", "advice"))
        assert ("MinCovDet" in run.method) == ("support" in settings)
        if "α = " in run.method:
            assert settings["alpha"] == float(run.method.split("= ")[1].replace("−", "-"))


def test_the_check_is_measured_without_outliers_and_on_short_mixtures_too(plan):
    trials = row_trials(plan[plan.part == "check"])
    assert not any(trial.data.outliers for trial in trials)
    assert {trial.data.n_samples for trial in trials} == {250, 1000}
    assert all(trial.method.solver.startswith("checked") for trial in trials)


def test_a_checked_run_that_warns_counts_as_not_converged():
    data = Data("c+b", 2, 1000, outliers=Outliers("all channels", 0.05, 8))
    paper, advice = (
        solve(Trial(data, CONTENDERS[name], 0)) for name in ("paper's Algorithm 2", "advice")
    )
    assert paper.error > 10 and not paper.converged
    assert advice.error < 5 and advice.converged


def test_a_warning_of_another_kind_is_not_the_checks(monkeypatch):
    def noisy(X, **settings):
        warnings.warn("of something else", DeprecationWarning, stacklevel=1)
        return pairwise_gradient_ica(X, **settings)

    monkeypatch.setitem(SOLVERS, "gradient", noisy)
    assert solve(Trial(Data("c+b", 2, 1000), CONTENDERS["advice"], 0)).converged
