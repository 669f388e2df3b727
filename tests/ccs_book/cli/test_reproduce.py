"""`ccs reproduce` and `make figures`, on plans and notebooks small enough for a test."""

import json
import os
import signal
import subprocess
import sys
import time
from itertools import count

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from ccs_book.cli import figures, notebooks, reproduce
from ccs_book.cli.main import main
from ccs_book.experiments import Method, leaving_out_trials, tuning_trials
from ccs_book.experiments.trials.frames import join, keys_of
from ccs_book.experiments.trials.plans import Planner
from ccs_book.experiments.trials.runner import run_plan
from ccs_book.experiments.trials.store import read_store, supersede

KERNEL = {"name": "python3", "language": "python", "display_name": "Python 3"}
DEFAULTS = (
    'scale = ""\nseed = 0\ntrials = 0\njobs = 0\nscheduler = ""\nout_dir = ""\nfigure_dir = ""'
)


def write_notebook(path, code):
    cells = [new_code_cell(DEFAULTS, metadata={"tags": ["parameters"]}), new_code_cell(code)]
    path.parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": KERNEL}), path)


def stored(folder):
    return pd.concat(run.rows for run in read_store(folder))


def small_plan(planner, with_readings):
    return planner.two_sources(["JADE"], [100], ["a+b"])


def run_only(monkeypatch, *names):
    def plans(planner, *_):
        return {"Table V": small_plan(planner, False)}, {name: {} for name in names}

    monkeypatch.setattr(reproduce, "_plans", plans)


def test_runs_the_notebooks_in_this_interpreter_whatever_kernel_is_registered(
    tmp_path, monkeypatch, capfd
):
    decoy = tmp_path / "jupyter" / "kernels" / "python3"
    decoy.mkdir(parents=True)
    (decoy / "kernel.json").write_text(json.dumps({**KERNEL, "argv": ["no-such-python"]}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    code = "import sys; print(sys.executable, scale, seed, jobs, out_dir)"
    write_notebook(tmp_path / "notebooks" / "07_small.ipynb", code)
    monkeypatch.setattr(notebooks, "CHECKOUT", tmp_path)
    monkeypatch.setattr(notebooks, "PACKAGE", tmp_path / "ccs_lib")
    run_only(monkeypatch, "07_small")
    out = tmp_path / "it's {odd} é"

    assert main(["reproduce", "--out", str(out), "--seed", "3", "--jobs", "1"]) == 0

    executed = nbformat.read(out / "notebooks" / "07_small.ipynb", 4)
    assert executed.cells[-1].outputs[0].text == f"{sys.executable} quick 3 1 {out}\n"
    assert json.loads((out / "run.json").read_text())["runs"][0]["trials"] == 25
    printed = capfd.readouterr()
    assert "Table V            25" in printed.out and "25 trials: 100%" in printed.err
    assert "WARNING" not in printed.err


def test_a_notebook_that_fails_beside_another_is_named_in_one_line(tmp_path, monkeypatch, capfd):
    for name, code in {"07_sound": "1", "08_broken": "1 / 0"}.items():
        write_notebook(tmp_path / "notebooks" / f"{name}.ipynb", code)
    monkeypatch.setattr(notebooks, "notebook_folder", lambda: tmp_path / "notebooks")
    run_only(monkeypatch, "07_sound", "08_broken")

    assert main(["reproduce", "--out", str(tmp_path / "out"), "--jobs", "2"]) == 1

    errors = capfd.readouterr().err
    assert "08_broken.ipynb stopped with ZeroDivisionError" in errors
    assert "Traceback" not in errors


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_ends_a_running_notebook_and_its_kernel_in_one_line(tmp_path, monkeypatch, capfd):
    code = (
        f"import os, time; open({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid())); "
        f"os.kill({os.getpid()}, {int(signal.SIGINT)}); time.sleep(600)"
    )
    write_notebook(tmp_path / "notebooks" / "07_slow.ipynb", code)
    monkeypatch.setattr(notebooks, "notebook_folder", lambda: tmp_path / "notebooks")
    run_only(monkeypatch, "07_slow", "08_never_started")
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell may ignore it.
    try:
        assert main(["reproduce", "--out", str(tmp_path / "out"), "--jobs", "1"]) == 130
    finally:
        signal.signal(signal.SIGINT, handler)

    *_, last = errors = capfd.readouterr().err.splitlines()
    assert last == "ccs reproduce: interrupted" and "Traceback" not in "".join(errors)
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


def test_a_wheels_own_notebooks_come_before_any_folder_beside_it(tmp_path, monkeypatch):
    monkeypatch.setattr(notebooks, "CHECKOUT", tmp_path)
    monkeypatch.setattr(notebooks, "PACKAGE", tmp_path)
    with pytest.raises(FileNotFoundError, match="no notebooks"):
        notebooks.notebook_folder()
    for name in ("notebooks", "_book/notebooks"):
        (tmp_path / name).mkdir(parents=True)
        write_notebook(tmp_path / name / "07.ipynb", "")
        assert notebooks.notebook_folder() == tmp_path / name


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--jobs", "0"], "jobs must be 1 or more"),
        (["--jobs", "many"], "jobs must be a finite number"),
        (["--seed", "-1"], "--seed must lie between"),
        (["--tables", "1,8"], "--tables must lie between 1 and 7"),
        (["--tables", "6", "--method", "CCSICA"], "--method joins only Tables I to III and V"),
        (["--sizes", "1"], "--sizes must lie between 2"),
        (["--trials", "1"], "trials must be 2 or more"),
        (["--out", __file__], "is a file"),
        (["--method", "Mine=missing.py:solve"], "there is no file"),
        (["--method", "Mine=math:solve"], "math has nothing called solve"),
        (["--method", "JADE=math:sqrt"], "use the label 'JADE' already"),
        (["--method", "mine.py"], "LABEL=FILE.py:NAME"),
        (["--source", "Pi=math:pi"], "--source: a density is"),
    ],
)
def test_a_mistake_gets_one_line_before_any_work(arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


def test_two_papermill_batches_share_one_folder(tmp_path):
    source, out = notebooks.notebook_folder() / "09_table_5.ipynb", tmp_path / "out"
    shared = {"trials": 20, "sizes": 2, "samples": 500, "methods": "JADE, CCS3", "jobs": 1}

    def start(alpha):
        values = shared | {"alpha": alpha, "out_dir": out}
        options = [str(word) for pair in values.items() for word in ("-p", *pair)]
        command = [sys.executable, "-m", "papermill", source, tmp_path / f"{alpha}.ipynb", *options]
        return subprocess.Popen(command, env=os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"})

    batches = [start(alpha) for alpha in (0.5, 2)]
    assert [batch.wait() for batch in batches] == [0, 0]

    cells = ["JADE", "CCS3"], [2], [500]
    plan = join(Planner(trials=20, alpha=alpha).many_sources(*cells) for alpha in (0.5, 2))
    found = run_plan(plan, out / "trials", jobs=1)
    assert found.computed == 0
    assert found.rows.error.tolist() == run_plan(plan, jobs=1).rows.error.tolist()
    assert pd.read_csv(out / "table_5.csv").shape == (1, 5)
    assert not list(out.rglob("*.tmp"))


def test_make_figures_replaces_the_trials_and_leaves_clean_notebooks(tmp_path, monkeypatch):
    path = tmp_path / "notebooks" / "01_small.ipynb"
    write_notebook(path, "open(figure_dir + '/drawn', 'w').close(); 6 * 7")
    run_plan(small_plan(Planner(seed=1, trials=2), False), tmp_path / "figures" / "trials", jobs=1)
    few = Planner(trials=2)
    rival = few.many_sources([Method("Rival", {"version": 1})], [2], [100])
    measured = run_plan(few.many_sources(["JADE"], [2], [100]), jobs=1).rows
    measured = measured.assign(solver=rival.solver, settings=rival.settings)
    supersede(tmp_path / "figures" / "trials", {"machine": "theirs"}, measured)
    plans = {
        "every_trial": join([small_plan(few, False), rival]),
        "tuning_trials": tuning_trials(few, [2], [100], [0.5]).query("divergence == 'KL'"),
        "leaving_out_trials": leaving_out_trials(few, 2, 100),
    }
    for size, name in enumerate(["exact", "crossed", "tuned", "beyond", "advice", "field"], 3):
        plans[f"{name}_trials"] = few.many_sources(["JADE"], [size], [100]).assign(shown=True)
    for name, plan in plans.items():
        monkeypatch.setattr(figures, name, lambda *_, plan=plan, **__: plan)

    assert figures.main([], tmp_path) == 0

    runs, trials = read_store(tmp_path / "figures" / "trials"), join(plans.values())
    assert set(keys_of(stored(tmp_path / "figures" / "trials"))) == set(keys_of(trials))
    (kept,) = (run for run in runs if run.description.get("machine") == "theirs")
    assert kept.rows.error.tolist() == measured.error.tolist()
    assert {"drawn", "run.json"} < {path.name for path in (tmp_path / "figures").iterdir()}
    first, second = nbformat.read(path, 4).cells
    assert (first.source, first.metadata) == (DEFAULTS, {"tags": ["parameters"]})
    assert (second.execution_count, second.outputs[0].data["text/plain"]) == (2, "42")
    assert str(tmp_path) not in path.read_text()


def test_a_named_notebook_that_fails_is_left_as_it_was(tmp_path, capsys):
    for name in ("01_other", "02_broken"):
        write_notebook(tmp_path / "notebooks" / f"{name}.ipynb", "1 / 0")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert figures.main(["02"], tmp_path) == figures.main(["03"], tmp_path) == 1
    failed, unknown = capsys.readouterr().err.splitlines()
    assert "02_broken.ipynb stopped with ZeroDivisionError" in failed
    assert unknown == "no notebook's name starts with '03'"
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_retiming_replaces_the_timed_seconds_and_nothing_else(tmp_path, monkeypatch, capsys):
    path, store = tmp_path / "notebooks" / "07_small.ipynb", tmp_path / "figures" / "trials"
    write_notebook(path, "1 / 0")
    timed = Planner(trials=4).two_sources(["JADE"], [100], ["a+b"])
    other = timed.assign(seed=1)
    with monkeypatch.context() as slow:
        slow.setattr(time, "process_time", count(step=1000).__next__)
        # The first file has only rows to replace, the second has both kinds, the third none.
        for plan in timed[:2], join([timed, other[:2]]), other:
            run_plan(plan, store, jobs=1)
    before = stored(store).set_index(["seed", "number"]).sort_index()
    monkeypatch.setattr(figures, "timed_trials", lambda _: join([timed, timed.assign(reading="2")]))

    def tipped_by_rounding(plan, *store, **options):
        results = run_plan(plan, *store, **options, jobs=1)
        if not store:
            results.rows["error"] += 5
        return results

    monkeypatch.setattr(figures, "run_plan", tipped_by_rounding)

    assert figures.main(["--only", "timings"], tmp_path) == 0

    after = stored(store).set_index(["seed", "number"]).sort_index()
    pd.testing.assert_frame_equal(after.assign(seconds=1000.0), before)
    assert (after.seconds == 1000).tolist() == (after.reset_index().seed == 1).tolist()
    record = json.loads((store.parent / "run.json").read_text())
    assert sorted(run["trials"] for run in record["runs"]) == [2, 2, 4]
    assert len(list(store.iterdir())) == 3
    assert "0% of the old ones" in capsys.readouterr().out
