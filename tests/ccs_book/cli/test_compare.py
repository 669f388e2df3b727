"""`ccs compare`, and each recipe of docs/comparing.md as it is written.

One test runs the notebook in a kernel. The others run its cells in this process, which is quicker.
"""

import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
import soundfile
from figure_guard import differences, skip_inline_pictures
from scipy.io import loadmat, savemat
from typesetting import needs_latex, typeset

from ccs_book.cli import compare
from ccs_book.cli.main import main
from ccs_book.experiments import Data
from ccs_book.files import DRAWN_FOLDER
from ccs_lib import amari_error

ROOT = Path(__file__).resolve().parents[3]
MANUAL = (ROOT / "docs" / "comparing.md").read_text("utf-8")
SMALL = "--sizes 2 --trials 8 --jobs 1"
FOBI = """function W = my_ica(X)
  X = X - mean(X); V = inv(sqrtm(cov(X))); Z = X * V;
  C = (Z .* sum(Z .^ 2, 2))' * Z; [U, ~] = eig((C + C') / 2); W = U' * V;
end
"""


def block(language, words=""):
    blocks = re.findall(rf"^```{language}\n(.*?)^```", MANUAL, re.DOTALL | re.MULTILINE)
    lines = "".join(blocks).splitlines() if language == "sh" else blocks
    (found,) = (each for each in lines if words in each)
    return found


def ccs(command, more=SMALL):
    return main(shlex.split(f"{command} {more}")[1:])


def cells_of(command, more=SMALL):
    assert ccs(command, more) == 0
    return pd.read_csv(Path(re.search(r"--out (\w+)", f"{command} {more}")[1], "cells.csv"))


def errors_by_hand(data, count, **settings):
    names = {}
    exec(block("python"), names)
    mixtures = [data.draw(number) for number in range(count)]
    return pd.Series([100 * amari_error(names["solve"](X, **settings), A) for X, A, *_ in mixtures])


def run_here(parameters):
    notebook = nbformat.read(ROOT / "notebooks" / compare.NOTEBOOK, 4)
    first, *others = (cell.source for cell in notebook.cells if cell.cell_type == "code")
    names = {}
    exec(first, names)
    assert set(parameters) <= set(names)
    with mpl.rc_context(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(plt, "show", lambda: plt.close("all"))
        exec("\n".join(others), names | parameters)
    return b'{"cells": []}'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, request):
    (tmp_path / "mine.py").write_text(block("python"), "utf-8")
    monkeypatch.chdir(tmp_path)
    if "kernel" in request.node.name:
        skip_inline_pictures(monkeypatch, tmp_path / "ipython")
    else:
        monkeypatch.setattr(compare, "_run_notebook", run_here)


def test_the_readmes_line_runs_in_a_kernel_and_computes_only_the_new_method(monkeypatch, capsys):
    monkeypatch.setenv(DRAWN_FOLDER, "drawn")
    Path("tqdm.py").write_text("raise SystemExit")  # A user's file hides no module of ours.
    cells = cells_of(block("sh", "--out mine"), "--jobs 1").set_index(["method", "n_sources"])
    printed = capsys.readouterr().out
    assert "100 computed" in printed and "Ratio to JADE" in printed
    assert set(re.findall(r"\w+\.\w+", compare.FILES)) < {
        path.name for path in Path("mine").iterdir()
    }
    assert nbformat.read("mine/comparison.ipynb", 4).metadata.papermill.parameters.trials == "50"

    errors, mine = errors_by_hand(Data("any", 4, 1000), 50), cells.loc["Mine", 4]
    assert mine[["mean", "standard_error", "median", "count", "failed"]].tolist() == pytest.approx(
        [errors.mean(), errors.sem(), errors.median(), 50, 0], rel=1e-5
    )
    assert mine.ratio == pytest.approx(errors.mean() / cells["mean"]["JADE", 4])
    assert mine.ratio_low < mine.ratio < mine.ratio_high and mine.seconds > 0
    assert 0 < mine.worst_source < cells.worst_source["CCS3", 4] < 1

    # To renew these two, copy mine/figure.png and drawn/20_errors.json.
    assert (ROOT / "figures" / "comparison.png").is_file()
    records = ROOT / "figures/values/comparison/20_errors.json", Path("drawn/20_errors.json")
    assert not list(differences(*(json.loads(path.read_text("utf-8")) for path in records)))
    if shutil.which("pdflatex"):
        assert min(typeset(Path.cwd(), block("latex"), "twocolumn")) == 8


def test_an_error_in_the_kernel_is_one_line_and_leaves_no_files(capsys):
    assert ccs("ccs compare JADE --sweep JADE.power") == 1
    error = capsys.readouterr().err
    assert error.startswith("ccs compare: sweep must be of the form") and error.count("\n") == 1
    assert not Path("comparison").exists()


def test_a_sweep_of_a_parameter_gives_what_a_plain_loop_gives():
    cells = cells_of(block("sh", "Mine.power"))
    mine = cells[cells.method == "Mine"].set_index("power")["mean"]
    by_hand = {p: errors_by_hand(Data("any", 2, 1000), 8, power=p).mean() for p in (0.5, 1, 2)}
    assert mine.to_dict() == pytest.approx(by_hand, rel=1e-5)
    jade = cells[cells.method == "JADE"]
    assert jade["Mine.power"].tolist() == [0.5, 1, 2] and jade["mean"].nunique() == 1


def test_a_sweep_of_the_noise_gives_what_a_plain_loop_gives():
    cells = cells_of(block("sh", "noise=")).set_index(["method", "noise"])["mean"]
    noisy = errors_by_hand(Data("any", 2, 1000, noise=0.1), 8)
    assert len(cells) == 4 and cells["Mine", 0.1] == pytest.approx(noisy.mean(), rel=1e-5)


def test_picard_is_tuned_and_the_table_says_how():
    pytest.importorskip("picard")
    cells = cells_of(block("sh", "--tune"), "--sizes 2 --trials 3 --jobs 1").set_index("method")
    assert f"Picard has fun = {cells.fun['Picard']}, tuned" in Path("tuned/table.md").read_text(
        "utf-8"
    )


def test_recordings_are_the_sources():
    rng = np.random.default_rng(0)
    for name, sound in zip("abc", rng.laplace(size=(3, 8000)) ** 3, strict=True):
        soundfile.write(f"{name}.wav", sound / abs(sound).max(), 8000)
    cells = cells_of(block("sh", "--sources"), "--trials 4 --jobs 1")
    assert cells.n_sources.tolist() == [2, 2, 3, 3] and cells["mean"].max() < 30
    assert "b.wav" in Path("sounds/table.md").read_text("utf-8")


def has_fastica():
    load = ["Rscript", "-e", "library(fastICA)"]
    return shutil.which("Rscript") and not subprocess.run(load, capture_output=True).returncode


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_octave_and_r_join_through_the_export():
    if not has_fastica():
        pytest.skip("needs R and its package fastICA")
    small = "--trials 8 --jobs 1"
    assert ccs(block("sh", "--export"), small) == 0
    assert not Path("comparison").exists()
    Path("my_ica.m").write_text(FOBI)
    Path("recipe.m").write_text(block("matlab"))
    Path("recipe.R").write_text(block("r"))
    subprocess.run(["octave", "--no-window-system", "--quiet", "recipe.m"], check=True)
    subprocess.run(["Rscript", "recipe.R"], check=True)
    cells = cells_of(block("sh", "from_r"), small).set_index(["method", "n_sources"])
    fobi = errors_by_hand(Data("any", 4, 1000), 8).mean()
    assert cells["mean"]["Octave", 4] == pytest.approx(fobi, rel=1e-5)
    assert cells["mean"]["fastICA (R)"].max() < 10
    assert cells.seconds["Octave"].gt(0).all() and cells.seconds["fastICA (R)"].isna().all()


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_r_reads_and_writes_the_very_numbers():
    assert ccs("ccs compare --export mixtures --sizes 3 --samples 51 --trials 5", "") == 0
    (path,) = Path("mixtures").glob("*.mat")
    script = f'source("mixtures/mat.R"); X <- read_mixtures("{path.as_posix()}"); '
    script += 'write_results("back.mat", W = X, seconds = 1:5 / 4)'
    subprocess.run(["Rscript", "-e", script], check=True)
    back = loadmat("back.mat")
    np.testing.assert_array_equal(back["W"][..., 4], Data("any", 3, 51).draw(4).X)
    np.testing.assert_array_equal(back["seconds"].ravel(), np.arange(1, 6) / 4)


def test_a_folder_with_the_wrong_results_is_refused_before_any_trial(capsys):
    assert ccs("ccs compare --export mixtures") == 0
    (path,) = Path("mixtures").glob("*.mat")
    Path("rival").mkdir()
    savemat(Path("rival", path.name), {"W": np.ones((2, 3, 8))})
    for options, message in (("", "2 outputs × 2 channels"), ("--seed 5", "other mixtures")):
        assert ccs(f"ccs compare Rival=rival CCS3 {options}") == 1
        assert message in capsys.readouterr().err
    assert not Path("comparison").exists()


@needs_latex
def test_failures_count_and_the_table_still_fits_a_column(capsys):
    Path("frail.py").write_text(
        "import os, time\nfrom mine import solve as fobi\n\n"
        "def solve(X):\n"
        f"    number = FIRST.index(X[0, 0]) if X[0, 0] in FIRST else -1\n"
        "    if number == 1: raise KeyError('my bug')\n"
        "    if number == 3: os._exit(1)\n"
        "    if number == 5: time.sleep(600)\n"
        "    return fobi(X)\n\n"
        f"FIRST = {[Data('any', 2, 1000).draw(number).X[0, 0].item() for number in range(8)]}\n"
    )
    command = "ccs compare 'Δ₁ ≤ ϕ, a rather long label & more=frail.py:solve' JADE --timeout 2"
    cells = cells_of(f"{command} --caption '100% of {{α}}' --label tab:my_one --out frail")
    errors = errors_by_hand(Data("any", 2, 1000), 8)
    errors[[1, 3, 5]] = 100
    assert cells.failed.tolist() == [3, 0] and cells["mean"][0] == pytest.approx(errors.mean())
    assert re.search(r"frail\.py.*KeyError: 'my bug'", "".join(capsys.readouterr()), re.DOTALL)
    latex = Path("frail/table.tex").read_text("ascii")
    assert r"\caption{100\% of \{$\alpha$\}}\label{tab:my_one}" in latex
    assert latex.count(r"\begin{table}") == 1 and re.search(r"& Failed .*& 3 \\", latex, re.DOTALL)
    assert min(typeset(Path.cwd(), latex, "twocolumn")) >= 6  # the label's subscript


def test_only_one_thing_is_swept(capsys):
    assert ccs("ccs compare --sweep noise=0,1 --sweep mixing=normal,uniform") == 1
    assert "one thing" in capsys.readouterr().err
