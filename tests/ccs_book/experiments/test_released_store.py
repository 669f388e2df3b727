"""`release_1` holds the run.json of release 20d0fa5, and one row of each kind from its store.

`format_1` is a store of release f9e3cf9 with a user's method and density, and `format_2` its twin.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from ccs_book.experiments import Planner, trial_mixture
from ccs_book.experiments.trials import runner, trial
from ccs_book.experiments.trials.methods import SOLVERS
from ccs_book.experiments.trials.record import write_record
from ccs_book.experiments.trials.store import read_store
from ccs_lib import amari_error, baselines

RELEASED = Path(__file__).parent / "release_1"
(FILE,) = (RELEASED / "trials").iterdir()
PLAN = Planner(trials=3).many_sources(["JADE", "CCS2", "CCS3"], [2], [1000])


def test_every_field_of_every_row_is_read():
    (run,) = read_store(RELEASED / "trials")
    written = pd.read_csv(FILE, skiprows=1, keep_default_na=False)
    pd.testing.assert_frame_equal(run.rows[written.columns], written)
    assert set(run.rows.solver) <= set(SOLVERS)


def test_a_released_trial_still_names_the_same_mixture():
    (run,) = read_store(RELEASED / "trials")
    stored = run.rows.query("solver == 'JADE'").iloc[0]
    X, mixing, *_ = trial_mixture(stored)
    error = 100 * amari_error(baselines.jade(X).unmixing, mixing)
    assert error == pytest.approx(stored.error, abs=1e-3)


def test_resuming_gives_todays_results_says_why_and_loses_nothing(tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)

    results = runner.run_plan(PLAN, tmp_path / "trials", jobs=1)
    write_record(tmp_path, "paper", 0)

    assert results.rows.error.equals(runner.run_plan(PLAN, jobs=1).rows.error)
    assert "9 stored results have other numerics: another version" in str(results)
    assert runner.run_plan(PLAN, tmp_path / "trials", jobs=1).computed == 0
    assert (tmp_path / "trials" / FILE.name).read_bytes() == FILE.read_bytes()

    before, after = (json.loads((at / "run.json").read_text()) for at in (RELEASED, tmp_path))
    assert after.keys() == before.keys() and after["format"] == before["format"]
    runs = {run["numerics"]: run for run in after["runs"]}
    assert runs.keys() == {1, trial.NUMERICS}
    (released,) = before["runs"]
    del released["trials"], released["solver_seconds"]  # They count the whole store.
    assert released.items() <= runs[1].items()


@pytest.mark.parametrize("name", ["format_1", "format_2"])
def test_each_format_opens_whole_and_is_reused_unless_it_lacks_the_score_asked_for(name, tmp_path):
    shutil.copytree(RELEASED.with_name(name), tmp_path, dirs_exist_ok=True)
    ((path,), (run,)) = list(tmp_path.iterdir()), read_store(tmp_path)
    written = pd.read_csv(path, skiprows=1, keep_default_na=False)
    pd.testing.assert_frame_equal(run.rows[written.columns], written)

    reused = runner.run_plan(PLAN, tmp_path, jobs=1)
    scored = runner.run_plan(PLAN, tmp_path, jobs=1, worst_source=True)
    assert (reused.computed, scored.computed) == (0, len(PLAN) if name == "format_1" else 0)
    assert scored.rows.worst_source.between(0.9, 1).all()
    assert scored.rows.error.tolist() == pytest.approx(reused.rows.error.tolist(), abs=1e-3)
    assert runner.run_plan(PLAN, tmp_path, jobs=1, worst_source=True).computed == 0
