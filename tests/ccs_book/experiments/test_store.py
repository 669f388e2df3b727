"""The store under real use: kills, cut-off files, full disks and changed code."""

import gzip
import json
import subprocess
import sys
import time
from functools import partial

import pandas as pd
import pytest

from ccs_book.experiments.tables.layout import paper_table
from ccs_book.experiments.trials import methods, runner, store, trial
from ccs_book.experiments.trials.plans import Planner
from ccs_book.experiments.trials.record import write_record
from ccs_book.files import write_whole
from ccs_lib import pairwise_jacobi_ica

run = partial(runner.run_plan, jobs=1)
PLANNER = Planner(trials=40)
PLAN = PLANNER.many_sources(["JADE", "CCS3"], [2, 3], [300])

# The same plan in another process, where something goes wrong after a write.
SCRIPT = """
import sys, time
from pathlib import Path
from ccs_book.experiments.trials import computing, runner, store
from ccs_book.experiments.trials.plans import Planner

computing.BATCH_SECONDS = 0.02
append = store.Journal.append

def append_and_then(journal, rows):
    append(journal, rows)
    {afterwards}

store.Journal.append = append_and_then
plan = Planner(trials=40).many_sources(["JADE", "CCS3"], [2, 3], [300])
runner.run_plan(plan, Path(sys.argv[1]), jobs=1)
"""


def elsewhere(folder, afterwards):
    command = [sys.executable, "-c", SCRIPT.format(afterwards=afterwards), str(folder)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)


def n_stored(folder):
    return sum(len(stored.rows) for stored in store.read_store(folder))


@pytest.fixture(scope="module")
def table():
    """Table V from a run that nothing disturbed."""
    return paper_table(5, run(PLAN).rows, PLANNER).markdown()


def assert_resumes(folder, table):
    kept = n_stored(folder)
    results = run(PLAN, folder)
    assert 0 < kept < len(PLAN)
    assert (results.reused, results.computed) == (kept, len(PLAN) - kept)
    assert paper_table(5, results.rows, PLANNER).markdown() == table
    assert run(PLAN, folder).computed == 0


def unpacked(folder):
    """Fill the store, and leave its file as a run that was killed would."""
    run(PLAN, folder)
    (packed,) = folder.iterdir()
    plain = packed.with_suffix("")
    plain.write_bytes(gzip.decompress(packed.read_bytes()))
    packed.unlink()
    return plain


def test_stored_rows_equal_fresh_ones_and_reading_changes_nothing(tmp_path):
    fresh = run(PLAN, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    pd.testing.assert_frame_equal(run(PLAN, tmp_path).rows, fresh.rows, check_exact=True)
    assert run(Planner(trials=2).two_sources(["JADE"]), tmp_path, read_only=True).computed == 10
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_pandas_reads_a_file_as_documented(tmp_path):
    fresh = run(PLAN, tmp_path)
    (path,) = tmp_path.iterdir()
    assert pd.read_csv(path, skiprows=1).error.sum() == pytest.approx(fresh.rows.error.sum())


def test_a_run_killed_half_way_resumes_to_the_same_table(tmp_path, table):
    with elsewhere(tmp_path, "time.sleep(600 if len(journal.rows) >= 60 else 0)") as process:
        while n_stored(tmp_path) < 60 and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    assert_resumes(tmp_path, table)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_failed_write_is_reported_and_loses_no_stored_row(tmp_path, table):
    fill_the_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))"
    process = elsewhere(tmp_path, fill_the_disk)
    assert f"cannot write to {tmp_path}: File too large" in process.communicate()[1]
    assert_resumes(tmp_path, table)


def test_a_failure_to_compress_keeps_the_plain_file(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "write_whole", lambda *_: (tmp_path / "no" / "such").touch())
    run(PLAN, tmp_path)
    assert [path.suffix for path in tmp_path.iterdir()] == [".csv"]
    assert n_stored(tmp_path) == len(PLAN)


def test_a_failed_replacement_leaves_no_draft(tmp_path):
    (tmp_path / "taken" / "inside").mkdir(parents=True)
    with pytest.raises(OSError):
        write_whole(tmp_path / "taken", b"new")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


@pytest.mark.parametrize("lost", [1, 2, 20, 60])
def test_a_cut_off_last_record_is_computed_again(tmp_path, table, lost):
    path = unpacked(tmp_path)
    path.write_bytes(path.read_bytes()[:-lost])
    assert n_stored(tmp_path) == len(PLAN) - 1
    assert_resumes(tmp_path, table)


def test_a_cut_off_compressed_file_gives_what_it_holds(tmp_path, table):
    run(PLAN, tmp_path)
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:-500])
    assert_resumes(tmp_path, table)


@pytest.mark.parametrize("content", [b"", b'# {"format": 1, "sta'])
def test_a_file_cut_off_before_its_first_row_is_empty(tmp_path, content):
    (tmp_path / "run-0.csv").write_bytes(content)
    assert store.read_store(tmp_path) == []


def test_a_damaged_row_is_reported_and_computed_again(tmp_path):
    path = unpacked(tmp_path)
    path.write_bytes(path.read_bytes().replace(b",True,", b',\0"\xff', 1))
    with pytest.warns(UserWarning, match="1 damaged row"):
        assert run(PLAN, tmp_path).computed == 1


@pytest.mark.parametrize("error", ["nan", "inf", ""])
def test_a_stored_error_that_is_no_number_is_computed_again(tmp_path, error):
    path = unpacked(tmp_path)
    heading, rows = path.read_text().partition("\n")[0], pd.read_csv(path, skiprows=1, dtype=str)
    rows.loc[5, "error"] = error
    path.write_text(f"{heading}\n{rows.to_csv(index=False)}")
    with pytest.warns(UserWarning, match="1 damaged row"):
        results = run(PLAN, tmp_path)
    assert results.computed == 1 and results.rows.error.between(0, 100).all()


def test_a_damaged_file_or_a_newer_format_is_refused_by_name(tmp_path):
    path = unpacked(tmp_path)
    path.write_bytes(path.read_bytes().replace(b'"format": 2', b'"format": 3'))
    with pytest.raises(ValueError, match=f"{path.name} has store format 3"):
        run(PLAN, tmp_path)
    path.rename(path.with_suffix(".csv.gz"))
    with pytest.raises(ValueError, match=f"{path.name}.gz is damaged"):
        run(PLAN, tmp_path)


@pytest.mark.parametrize(
    ("change", "reused"), [({"alpha": 0.5}, 4), ({"seed": 1}, 0), ({"trials": 3}, 8)]
)
def test_only_rows_with_the_same_settings_are_reused(tmp_path, change, reused):
    cells = ["JADE", "CCS3"], [2, 3], [300]
    run(Planner(trials=2).many_sources(*cells), tmp_path)
    plan = Planner(**{"trials": 2} | change).many_sources(*cells)
    results = run(plan, tmp_path)
    assert results.reused == reused
    assert results.rows.error.tolist() == run(plan).rows.error.tolist()


def test_rows_of_other_numerics_are_set_aside_aloud(tmp_path, monkeypatch):
    run(PLAN, tmp_path)
    monkeypatch.setattr(trial, "NUMERICS", 1000)
    results = run(PLAN, tmp_path)
    assert (results.reused, results.computed) == (0, len(PLAN))
    assert "160 stored results have other numerics" in str(results)


def test_one_solvers_revision_sets_aside_its_rows_alone(tmp_path, monkeypatch):
    plan = Planner(trials=2).many_sources(["JADE", "CCSICA"], [2], [300])
    run(plan, tmp_path)
    monkeypatch.setitem(methods.SOLVERS, "CCSICA", methods.baselines.fast_ica)
    with pytest.raises(ValueError, match=r"other numerics: CCSICA.*REVISIONS"):
        run(plan, tmp_path)
    monkeypatch.setitem(trial.REVISIONS, "CCSICA", 1000)
    results = run(plan, tmp_path)
    assert (results.reused, results.set_aside) == (2, 2)


def test_a_change_of_numerics_that_was_not_declared_stops_the_run(tmp_path, monkeypatch):
    run(PLAN[PLAN.number < 20], tmp_path)
    monkeypatch.setitem(methods.SOLVERS, "jacobi", partial(pairwise_jacobi_ica, off_grid=True))
    with pytest.raises(ValueError, match="made with other numerics: jacobi"):
        run(PLAN, tmp_path)
    assert n_stored(tmp_path) == len(PLAN) / 2


def test_the_record_lists_each_run_behind_the_store(tmp_path):
    run(PLAN[PLAN.number < 10], tmp_path / "trials")
    run(PLAN, tmp_path / "trials")
    write_record(tmp_path, "quick", 7)
    record = json.loads((tmp_path / "run.json").read_text())
    assert (record["scale"], record["seed"]) == ("quick", 7)
    assert sorted(one["trials"] for one in record["runs"]) == [40, 120]
    assert {"seconds", "machine", "versions", "started"} <= set(record["runs"][0])
