"""The examples and commands of the README, and of the page on extending, work as typed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
needs_a_shell = pytest.mark.skipif(not shutil.which("make"), reason="needs make and bash")


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    found = re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    assert found
    return found


def shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["bash", "-ec", script], cwd=folder, env=os.environ | {"PATH": path}, check=True)


def block_with(words):
    (block,) = (block for block in blocks("README.md", "sh") if words in block)
    return block


def test_the_example_separates():
    names = {}
    exec("".join(blocks("README.md", "python")), names)
    assert names["amari_error"](names["ica"].components_, names["A"]) < 0.03


def test_a_divergence_can_be_added_as_documented():
    names = {}
    exec("".join(blocks("docs/extending.md", "python")), names)
    assert issubclass(names["Hellinger"], names["Divergence"])


@needs_a_shell
def test_the_make_targets_exist():
    shell('make() { command make --dry-run "$@"; }\n' + block_with("make test"), ROOT)


@needs_a_shell
def test_the_batch_over_alpha(tmp_path):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    # The smaller test parameters keep it quick. Those on the command line take precedence.
    small = ROOT / "tests" / "notebook_parameters" / "05_landscapes.yaml"
    shell(
        f'papermill() {{ command papermill -f "{small}" "$@"; }}\n{block_with("papermill")}',
        tmp_path,
    )
    assert len(list(tmp_path.glob("results/alpha/*.ipynb"))) == 3
    assert len({path.parent for path in tmp_path.glob("results/alpha/*/05_*.png")}) == 3


@needs_a_shell
def test_separating_a_file(tmp_path):
    import soundfile

    from ccs_lib.experiments.sources import mix

    soundfile.write(tmp_path / "mixture.wav", mix("bc", 4000, 0).X / 30, 8000)
    shell(block_with("ccs separate"), tmp_path)
    assert len(list(tmp_path.glob("separated/source_*.wav"))) == 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
