"""Methods that raise, hang or crash, under each of the two policies."""

import os
import subprocess
import sys
import time

import psutil
import pytest

from ccs_book.experiments import Data, Experiment, Planner
from ccs_book.experiments.trials import computing
from ccs_book.experiments.trials.runner import run_plan
from ccs_book.experiments.trials.store import read_store

THIRD = float(Data("any", 3, 300).draw(2).X[0, 0])
FRAGILE = f"""
import ctypes, os, subprocess, sys, time
from ccs_lib.baselines import jade

def hang():
    child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
    print(os.getpid(), child.pid, file=open("pids", "w"), flush=True)
    child.wait()

FAULTS = dict(raises=lambda: 1 / 0, quits=sys.exit, exits=lambda: os._exit(0), hangs=hang)
FAULTS["crashes"] = lambda: os.kill(os.getpid(), 9)

def solve(X, fault):
    if abs(X[0, 0] - {THIRD}) < 1e-9:
        FAULTS[fault]()
    return jade(X)
"""
MESSAGES = {
    "raises": r"ZeroDivisionError: division by zero \(mine.py, line \d+\)",
    "quits": "SystemExit",
    "exits": "it ended its process, with status 0",
    "crashes": "it ended its process",
    "hangs": "it ran past the limit of 2 s",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(FRAGILE)
    monkeypatch.chdir(tmp_path)


def plan(fault):
    return Planner(trials=5).many_sources([f"Mine=mine.py:solve(fault={fault!r})"], [3], [300])


def assert_all_end(pids):
    def is_alive(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(300):
        if not any(map(is_alive, pids)):
            return
        time.sleep(0.1)
    raise AssertionError(f"one of {pids} still runs")


@pytest.mark.parametrize("fault", MESSAGES)
def test_a_fault_stops_the_run_with_its_method_and_trial_and_loses_nothing(fault, tmp_path):
    trial = r"trial 2 of any \(M = 3, T = 300, seed 0\)"
    with pytest.raises(ValueError, match=f"Mine stopped on {trial}: {MESSAGES[fault]}"):
        run_plan(plan(fault), tmp_path / "trials", jobs=1, timeout=2)
    (run,) = read_store(tmp_path / "trials")
    assert run.rows.number.tolist() == [0, 1]


@pytest.mark.parametrize("fault", ["raises", "exits", "hangs"])
def test_a_fault_can_count_as_a_failure_which_is_tried_again_by_the_next_run(fault, tmp_path):
    options = {"on_failure": "count", "timeout": 2, "jobs": 2, "out_dir": tmp_path}
    rows = Experiment.from_parameters(options).run(plan(fault))
    jade = run_plan(Planner(trials=5).many_sources(["JADE"], [3], [300]), jobs=1).rows
    assert rows.error.drop(2).equals(jade.error.drop(2))
    assert (rows.error[2], rows.worst_source[2]) == (100, 0)
    assert rows.failure.str.match(MESSAGES[fault]).tolist() == [False, False, True, False, False]
    assert ("1 / 0" in rows.traceback[2]) == (fault == "raises")
    assert read_store(tmp_path / "trials")[0].rows.number.tolist() == [0, 1, 3, 4]
    if fault == "hangs":
        assert_all_end(list(map(int, (tmp_path / "pids").read_text().split())))


def test_an_object_that_ends_its_process_is_counted_even_with_one_job():
    crashing = Planner(trials=2).many_sources({"Mine": lambda X: os._exit(1)}, [2], [300])
    assert run_plan(crashing, jobs=1, on_failure="count").failed == 2


def test_a_method_that_hangs_with_no_limit_is_named(monkeypatch, tmp_path):
    def interrupt(line):
        if "trial 2" in line:
            raise KeyboardInterrupt(line)

    monkeypatch.setattr(computing, "PATIENCE_SECONDS", 0.5)
    monkeypatch.setattr(computing, "say", interrupt)
    with pytest.raises(KeyboardInterrupt, match=r"Mine has been at trial 2 of any \(M = 3"):
        run_plan(plan("hangs"), tmp_path / "trials", jobs=1)
    assert len(read_store(tmp_path / "trials")[0].rows) == 2


def test_a_script_needs_no_guard_and_its_workers_end_when_it_is_killed(tmp_path):
    script = """
from ccs_book.experiments import Experiment
experiment = Experiment.from_parameters({"trials": 3, "jobs": 2})
experiment.run(experiment.planner.many_sources(["mine.py:solve(fault='hangs')"], [3], [300]))
"""
    (tmp_path / "script.py").write_text(script)
    pids = tmp_path / "pids"
    with subprocess.Popen([sys.executable, "script.py"]) as parent:
        while not (pids.exists() and pids.read_text()):
            assert parent.poll() is None
            time.sleep(0.1)
        started = [each.pid for each in psutil.Process(parent.pid).children(recursive=True)]
        parent.kill()
    assert set(map(int, pids.read_text().split())) <= set(started)
    assert_all_end(started)
