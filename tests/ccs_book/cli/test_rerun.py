"""`ccs reproduce` says whether it reproduced, and `--check` makes that its exit status."""

import os
import re
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

from ccs_book.cli import notebooks
from ccs_book.cli.main import main
from ccs_book.experiments import Planner
from ccs_book.experiments.tables.experiment import published_trials
from ccs_book.experiments.tables.rerun import Rerun, published_rows
from ccs_book.experiments.trials import methods
from ccs_book.experiments.trials.runner import run_plan

PART = ["reproduce", "--tables", "V", "--sizes", "2", "--trials", "3", "--jobs", "1"]


@pytest.fixture(autouse=True)
def ran(tmp_path, monkeypatch):
    """The notebooks that the command would have run, with their parameters."""
    tasks = {}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        notebooks, "run_copies", lambda given, _: tasks.update({t[0].stem: t[2] for t in given})
    )
    return tasks


def change_the_bandwidth(monkeypatch, solver, bandwidth):
    monkeypatch.setitem(
        methods.SOLVERS, solver, partial(methods.SOLVERS[solver], bandwidth=bandwidth)
    )


def test_a_part_reproduces_and_says_so_last_and_in_a_file(ran, capsys):
    assert main([*PART, "--check"]) == 0
    report = Path("results/reproduction.txt").read_text("utf-8")
    assert capsys.readouterr().out.endswith(report)
    assert re.match(r"10\d of 108 trials repeat the published ones", report)
    assert re.search(r"Table V: \d+ of 36 cells are within a factor of 1.5 of the paper's", report)
    assert report.endswith("This run reproduced our published results.\n")
    assert len(pd.read_csv("results/reproduction_cells.csv")) == 36
    assert list(ran) == ["09_table_5"]
    assert (ran["09_table_5"]["sizes"], ran["09_table_5"]["trials"]) == ([2], 3)


# Algorithm 3's grid of angles hides a small change from so few trials.
@pytest.mark.parametrize(("solver", "bandwidth"), [("jacobi", 0.5), ("gradient", 0.2)])
def test_a_wrong_bandwidth_fails_the_check(solver, bandwidth, monkeypatch, capsys):
    change_the_bandwidth(monkeypatch, solver, bandwidth)
    assert (main(PART), main([*PART, "--check"])) == (0, 1)
    report = capsys.readouterr().out
    assert "Rounding does not explain" in report and "did NOT reproduce" in report
    assert len(pd.read_csv("results/reproduction_trials.csv")) > 5


def test_another_processors_rounding_passes_the_check(tmp_path):
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    command = [sys.executable, "-m", "ccs_book.cli.main", *PART, "--sizes", "2,8", "--trials", "2"]
    done = subprocess.run([*command, "--check"], env=os.environ | generic, capture_output=True)
    assert done.returncode == 0 and b"This run reproduced" in done.stdout, done
    assert pd.read_csv("results/table_5.csv").Dimensions.unique().tolist() == [2, 8]


def test_with_another_seed_the_cells_are_compared_by_their_intervals(monkeypatch, capsys):
    other = [*PART, "--seed", "5", "--trials", "10", "--check"]
    assert main(other) == 0
    assert "only the cells are compared" in capsys.readouterr().out
    change_the_bandwidth(monkeypatch, "jacobi", 0.01)
    assert main([*other, "--out", "wrong"]) == 1


def test_a_run_is_never_held_against_itself_or_against_nothing(capsys):
    shutil.copytree(published_trials(), "results/trials")
    assert main([*PART, "--check"]) == main([*PART, "--sizes", "3", "--out", "3", "--check"]) == 1
    report = capsys.readouterr().out
    assert report.count("none was checked") == 2 and "reproduced" not in report


def test_cells_that_rounding_decides_must_stay_within_their_sampling_error(tmp_path):
    plan = Planner().many_sources(["CCS2"], [16], [4000, 8000])
    rows = run_plan(plan, also_read=[published_trials()], recheck=False).rows
    published = published_rows(published_trials(), tmp_path)
    one_stuck = Rerun({5: rows.assign(error=rows.error + 10 * (rows.number == 0))}, published)
    all_worse = Rerun({5: rows.assign(error=rows.error + 10)}, published)
    assert one_stuck.reproduced and not all_worse.reproduced
    assert "They move 2 cells" in all_worse.lines()[1] and "0 of those stay" in all_worse.lines()[1]
