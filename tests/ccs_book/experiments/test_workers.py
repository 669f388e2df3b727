"""A real Dask scheduler and its workers, on loopback, started as the manual says."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pandas as pd
import pytest

from ccs_book.cli.main import main
from ccs_book.experiments.tables.experiment import Experiment
from ccs_book.experiments.trials import computing, runner, store, workers
from ccs_book.experiments.trials.frames import join
from ccs_book.experiments.trials.plans import Planner

distributed = pytest.importorskip("distributed", reason="needs the dask extra")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PLAN = Planner(trials=30).many_sources(["FastICA", "CCS2", "CCS3"], [2, 3], [500])


@pytest.fixture
def dask(tmp_path):
    """Starts a `dask` command, and ends it with the test."""

    # Dask would try a task on four workers before it gave up.
    environment = os.environ | {"ON_DASK": "", "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = stack.enter_context(
            subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL)
        )
        stack.callback(process.terminate)
        return process

    with ExitStack() as stack:
        yield start


@pytest.fixture
def scheduler(dask, tmp_path):
    path = tmp_path / "scheduler.json"
    process = dask("scheduler", "--port", "0", "--scheduler-file", str(path))
    while not (path.exists() and path.read_text().endswith("}")):
        assert process.poll() is None
        time.sleep(0.05)
    return json.loads(path.read_text())["address"]


MINE = """
import os, shutil, sys, time
import numpy as np, psutil
from dask_helper import tails
from ccs_lib.baselines import jade

def solve(X):
    rows = np.random.permutation(len(X))[:400]
    time.sleep(0.02)  # Threads that shared a generator would now draw from each other's.
    return jade(X[np.random.permutation(rows)[:300]])

def fragile(X, fault):
    if len(X.T) == 3 and fault == "kills its worker":
        psutil.Process().parents()[sys.platform == "linux"].kill()
    if len(X.T) == 3:
        time.sleep(600) if fault == "hangs" else os._exit(1)
    return jade(X)
"""


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "dask_helper.py").write_text("tails = lambda n, rng: rng.laplace(size=n)")
    (tmp_path / "own" / "mine.py").write_text(MINE)
    return tmp_path / "own"


def test_a_cluster_gives_the_local_numbers_though_it_lacks_the_files_and_loses_a_worker(
    dask, scheduler, own, tmp_path, monkeypatch
):
    method, source = (f"Mine={own}/mine.py:{name}" for name in ("solve", "tails"))
    plan = join([PLAN, Planner(trials=6).two_sources([method], pairs=[source])])
    local = runner.run_plan(plan, jobs=1).rows
    monkeypatch.setattr(workers, "WORKER_SECONDS", 0.1)
    with pytest.raises(ConnectionError, match=r"had no worker.*dask worker tcp://127.0.0.1"):
        runner.run_plan(PLAN, scheduler=scheduler)
    monkeypatch.setattr(workers, "WORKER_SECONDS", 120)

    victim, _ = (dask("worker", scheduler, "--nthreads", n, "--no-nanny") for n in "12")
    with distributed.Client(scheduler) as client:
        client.wait_for_workers(2, timeout=120)
    append, ship, stored_at_kill = store.Journal.append, computing.ship, []

    def append_and_kill(journal, rows):
        append(journal, rows)
        if not stored_at_kill:
            victim.kill()
            stored_at_kill.append(len(journal.rows))

    def hide_files_and_ship(*arguments):
        shutil.rmtree(own, ignore_errors=True)
        return ship(*arguments)

    monkeypatch.setattr(store.Journal, "append", append_and_kill)
    monkeypatch.setattr(computing, "ship", hide_files_and_ship)
    monkeypatch.setattr(computing, "BATCH_SECONDS", 0.03)
    notebook_parameters = {"scheduler": scheduler, "out_dir": str(tmp_path)}
    remote = Experiment.from_parameters(notebook_parameters).run(plan)

    assert victim.wait() != 0
    (run,) = store.read_store(tmp_path / "trials")
    assert stored_at_kill[0] < len(run.rows) == len(plan)
    assert run.description["workers"] == "dask"
    scores = ["error", "worst_source", "n_iter", "converged"]
    pd.testing.assert_frame_equal(remote[scores], local[scores], check_exact=True)


def test_one_worker_with_one_thread_is_used_and_outlives_methods_that_hang_or_crash(
    dask, scheduler, own
):
    def plan(fault):
        method = f"Mine={own}/mine.py:fragile(fault={fault!r})"
        return Planner(trials=1).many_sources([method], [2, 3, 4], [300])

    dask("worker", scheduler, "--nthreads", "1")  # Under its nanny, a worker is a daemon.
    where = Planner(trials=1).many_sources(
        {"Where": lambda X: 1 / os.environ["ON_DASK"]}, [2], [99]
    )
    with pytest.raises(ValueError, match=r"Where stopped .* TypeError"):  # and not a KeyError
        runner.run_plan(where, scheduler=scheduler)
    with pytest.raises(ValueError, match=r"Mine stopped on trial 0 .*M = 3.* ended its process"):
        runner.run_plan(plan("exits"), scheduler=scheduler)
    for fault, reason in ("hangs", "past the limit of 2 s"), ("kills its worker", "Dask worker"):
        rows = runner.run_plan(plan(fault), scheduler=scheduler, on_failure="count", timeout=2).rows
        assert rows.failure.str.contains(reason).tolist() == [False, True, False]


def test_a_scheduler_that_does_not_answer_gets_one_clear_line(tmp_path, monkeypatch, capsys):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    assert main(["reproduce", "--scheduler", address, "--out", str(tmp_path / "out")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"ccs reproduce: no Dask scheduler answers at {address}")
    assert not (tmp_path / "out").exists()


def test_a_missing_dask_names_the_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match="pip install distributed"):
        runner.run_plan(PLAN, scheduler="never contacted")
