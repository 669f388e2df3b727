"""The examples and commands of the README work as typed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TARGETS = {
    "setup": "pip install",
    "reproduce": "ccs reproduce",
    "test": "--nbval",
    "lint": "ruff check",
    "lab": "jupyter lab",
    "book": "--fail-on-warning",
    "figures": "ccs_book.cli.figures",
    "bench": "benchmarks/run.py",
    "constraints": "--output-file constraints.txt",
}
needs_a_shell = pytest.mark.skipif(not shutil.which("make"), reason="needs make and bash")


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    found = re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    assert found
    return found


def shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["bash", "-ec", script], cwd=folder, env=os.environ | {"PATH": path}, check=True)


def recipe(target):
    """The commands that make would run in a new clone."""
    command = ["make", "--dry-run", "--always-make", target]
    return subprocess.check_output(command, cwd=ROOT, text=True).replace("\\\n", "")


def block_with(words):
    (block,) = (block for block in blocks("README.md", "sh") if words in block)
    return block


@pytest.mark.filterwarnings("error")
def test_the_first_example_separates_with_no_warning():
    names = {}
    exec(blocks("README.md", "python")[0], names)
    assert names["amari_error"](names["result"].unmixing, names["A"]) < 0.03


def test_the_other_recipes_are_those_that_the_manual_runs():
    assert block_with("ccs compare") in blocks("docs/comparing.md", "sh")
    (options,) = re.findall(r'make reproduce ARGS="(.*?)"', PAGES[0].read_text("utf-8"))
    assert f"ccs reproduce {options} " in blocks("docs/reproducing.md", "sh")[0]


def test_the_readme_and_the_manual_are_short():
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES) < 12_000


@needs_a_shell
def test_each_make_target_that_is_named_does_its_job():
    text = " ".join(page.read_text("utf-8") for page in PAGES)
    assert set(re.findall(r"(?m)(?:^|`)make ([a-z]+)\b", text)) == set(TARGETS)
    for target, command in TARGETS.items():
        assert command in recipe(target)


@needs_a_shell
def test_the_commands_for_windows_are_those_of_make():
    recipes = [line.split() for target in TARGETS for line in recipe(target).splitlines()]
    for line in "".join(blocks("docs/installing.md", "powershell")).splitlines():
        words = line.replace(".venv\\Scripts\\", ".venv/bin/").removeprefix("py ").split()
        assert any(set(words) <= set(command) for command in recipes), line


@needs_a_shell
def test_separating_a_file(tmp_path):
    import soundfile

    from ccs_book.experiments.mixtures.sources import mix

    soundfile.write(tmp_path / "mixture.wav", mix("bc", 4000, 0).X / 30, 8000)
    shell(block_with("ccs separate"), tmp_path)
    assert len(list(tmp_path.glob("separated/source_*.wav"))) == 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
