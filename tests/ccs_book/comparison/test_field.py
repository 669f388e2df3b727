"""The rivals' published trials follow the rules, and chapter 21's addresses repeat them."""

import re
from pathlib import Path

import nbformat
import pytest

from ccs_book.comparison import FIELD, field
from ccs_book.experiments import Experiment
from ccs_book.experiments.trials.plans import Cell

CHAPTER = Path(__file__).resolve().parents[3] / "notebooks" / "21_todays_field.ipynb"
TEXT = "\n".join(cell.source for cell in nbformat.read(CHAPTER, 4).cells)
ADDRESSES = dict(re.findall(r"^\| (\w+) \| `([\w.]+:.+)` \|$", TEXT, re.MULTILINE))
PACKAGES = {"otica": "otica", "AMICA": "jamica", "Picard": "picard", "RADICAL": "mlpack"}


@pytest.fixture(scope="module")
def experiment():
    return Experiment.from_parameters({"jobs": 1})


@pytest.fixture(scope="module")
def measured(experiment):
    plan = field.field_trials(experiment.planner)
    return experiment.run(plan[plan.method.isin(FIELD)])


def test_each_rival_has_the_setting_that_the_rule_chooses(measured):
    rows = measured.query("part == 'tuning'")
    assert rows.error.notna().all() and set(rows.seed) == {field.TUNING_SEED} != {0}
    tried = rows.groupby(["method", "setting", "chosen"])[["error", "seconds"]].mean()
    for name, rival in field.RIVALS.items():
        theirs = tried.loc[name]
        assert len(theirs) == len(rival.candidates)
        close = theirs[theirs.error <= field.TOLERANCE * theirs.error.min()]
        _, chosen = close.seconds.idxmin()
        assert chosen, name


def test_a_rival_has_every_trial_of_a_cell_or_none(measured):
    rows = measured.query("part == 'scored'")
    scored = rows.worst_source.notna().groupby([rows.method, rows.n_sources, rows.n_samples])
    assert scored.mean().isin([0, 1]).all()
    assert scored.all().xs(2, level="n_sources").all()


@pytest.mark.parametrize("name", PACKAGES)
def test_an_address_repeats_a_published_trial(name, experiment):
    pytest.importorskip(PACKAGES[name])
    published, again = (
        experiment.run(experiment.planner.series(Cell("any", 2, 1000), method, 1)).iloc[0]
        for method in (FIELD[name], f"Again={ADDRESSES[name]}")
    )
    # RADICAL's seed does not fix the noise that it adds, which moves its angle by a step or two.
    tolerance = 2.5 if name == "RADICAL" else 1e-3
    assert again.error == pytest.approx(published.error, abs=tolerance)
