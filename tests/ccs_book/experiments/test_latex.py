import re

import numpy as np
import pandas as pd
import pytest
from typesetting import needs_latex, typeset

from ccs_book.experiments import Planner, plain_table
from ccs_book.experiments.tables.latex import escape
from ccs_book.experiments.tables.layout import paper_table

PLANNER = Planner("quick")
CLAIM = "On eight to twenty sources, the method is more accurate than the classical methods are."


def filled(number, plan):
    error, seconds = np.random.default_rng(0).gamma(2, 5, size=(2, len(plan)))
    rows = plan.assign(error=error, seconds=seconds, converged=True, failure="")
    return paper_table(number, rows, PLANNER)


@pytest.fixture(scope="module")
def table_5():
    return filled(5, PLANNER.many_sources())


@needs_latex
@pytest.mark.parametrize("options", ["", "twocolumn"])
def test_wide_long_and_wordy_tables_fit_an_article_in_8_point_type(table_5, options, tmp_path):
    wordy = pd.DataFrame({"Claim": [CLAIM] * 25, "Verdict": "does not hold", "Size": CLAIM[:45]})
    tables = table_5, filled(3, PLANNER.two_sources()), plain_table("Verdicts.", wordy)
    body = "\n".join(table.latex() for table in tables)
    assert min(typeset(tmp_path, body, options)) == 8
    assert not re.search("adjustbox|resizebox|scalebox", body)


def test_the_parts_of_a_table_hold_each_cell_once_and_repeat_the_keys(table_5):
    found = {}
    for part in table_5.latex().split(r"\toprule")[1:]:
        head, *lines = (line.split(" & ") for line in re.findall(r"(.*) \\\\", part))
        assert head[:2] == ["M", "T"]
        for size, samples, *cells in lines:
            for name, cell in zip(head[2:], cells, strict=True):
                assert found.setdefault((size, samples, name), cell) is cell
    expected = table_5.text.set_index(["M", "T"]).stack().map(escape).to_dict()
    assert {key: re.sub(r"\\textbf{(.*)}", r"\1", cell) for key, cell in found.items()} == expected


def test_the_caption_leaves_the_numbering_to_latex_and_claims_nothing_as_ours(table_5):
    (caption,) = re.findall(r"\\caption{(.*)}\\label{tab:table_5}", table_5.latex())
    assert caption.startswith("Mean error") and "After Table V of Albataineh" in caption
    assert not re.search(r"\bours?\b", caption)


@needs_latex
def test_no_character_stops_pdflatex(tmp_path):
    signs = [chr(code) for code in (*range(1, 0x400), *range(0x2000, 0x2300), 0x732B, 0x1F600)]
    text = " ".join(signs)
    assert escape(text).isascii() and "U+" not in escape("Δ Σ ≤ ₁ ϕ ² é Ω ¼ …")
    assert typeset(tmp_path, rf"\raggedright {escape(text)}")
