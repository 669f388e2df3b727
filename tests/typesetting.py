"""Compile LaTeX, for the tests of the tables that go into a user's paper."""

import re
import shutil
import subprocess

import pytest

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def typeset(folder, body, options=""):
    """Compile an article, assert that all of it fits its pages, and return its fonts' sizes."""
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs,graphicx}}"
    document = f"{preamble}\\begin{{document}}Text.\n{body}\n\\end{{document}}\n"
    (folder / "paper.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert not re.findall(r"Overfull .*|Float too large.*", done.stdout)
    return {
        int(size) for size in re.findall(r"cm(?:r|bx|ti)(\d+)\.pfb", done.stdout.replace("\n", ""))
    }
