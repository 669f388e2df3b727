"""The recipes of docs/extending.md, and the sweep of docs/reproducing.md, run as written."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from figure_guard import skip_inline_pictures

from ccs_book.cli.main import main
from ccs_book.experiments.trials.store import read_store
from ccs_book.files import DRAWN_FOLDER
from ccs_lib import amari_error

ROOT = Path(__file__).resolve().parents[1]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


METHOD, SCRIPT, DIVERGENCE, DENSITIES = blocks("extending.md", "python")
ADD_METHOD, ADD_OTHERS = blocks("extending.md", "sh")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text("\n".join([METHOD, DIVERGENCE, DENSITIES]), "utf-8")
    skip_inline_pictures(monkeypatch, tmp_path / "ipython")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("mine", None)


def run(command):
    """As written, with few trials."""
    words = shlex.split(command.replace("\\\n", ""))
    assert main([*words[1:], "--trials", "5", "--jobs", "2"]) == 0
    # The notebooks, in processes of their own, found the rows that the command had stored.
    assert len(read_store(Path("results/trials"))) == 1


def assert_has_column(label, number):
    assert pd.read_csv(f"results/table_{number}.csv")[label].gt(0).all()
    assert set(pd.read_csv(f"results/table_{number}_paired.csv").comparison) == {"CCS3", "best"}
    for name in (f"table_{number}", f"table_{number}_paired"):
        for suffix in ("md", "tex"):
            assert label in Path(f"results/{name}.{suffix}").read_text("utf-8")


def test_one_line_adds_a_method_to_tables_1_and_5():
    run(ADD_METHOD)
    assert_has_column("Mine", 1)
    assert_has_column("Mine", 5)
    assert pd.read_csv("results/table_5.csv").Mine.mean() < 30  # It separates most mixtures.


def test_a_divergence_and_two_densities_join_tables_1_to_3_and_figure_1(monkeypatch):
    monkeypatch.setenv(DRAWN_FOLDER, "drawn")
    run(ADD_OTHERS)
    for number in (1, 2, 3):
        assert_has_column("Hellinger", number)
    table = pd.read_csv("results/table_1.csv", index_col=0)
    assert list(table.index[-2:]) == ["Skewed+Skewed", "Clicks+Clicks"]
    assert table.Hellinger.max() < 5
    assert "Hellinger" in Path("drawn/figure_1.json").read_text("utf-8")


def test_the_script_compares_two_objects_and_redraws_the_worst_mixture(capsys):
    names = {}
    exec(SCRIPT, names)
    assert re.search(r"FastICA \(exp\) +4 1000 +\d\.\d\d \(", capsys.readouterr().out)
    error = 100 * amari_error(names["solve"](names["X"]), names["A"])
    assert error == pytest.approx(names["worst"].error, abs=1e-4)


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_sweep_is_collected_into_one_plot():
    (loop,) = (block for block in blocks("reproducing.md", "sh") if "papermill" in block)
    (collect,) = (block for block in blocks("reproducing.md", "python") if "sweep" in block)
    shutil.copytree(ROOT / "notebooks", "notebooks")
    # Two of the nine runs, with few trials, keep it quick.
    shorter = (
        "papermill() { case $2 in *_-1_0.5.ipynb | *_1_2.ipynb) "
        'command papermill "$@" -p trials 20 -p jobs 1;; esac; }'
    )
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(
        ["bash", "-ec", f"{shorter}\n{loop}"], env=os.environ | {"PATH": path}, check=True
    )
    names = {}
    exec(collect, names)
    plt.close("all")
    errors = names["errors"].stack().dropna()
    assert list(errors.index) == [(-1, 0.5), (1, 2)] and errors.nunique() == 2
    assert Path("sweep/errors.png").is_file()
