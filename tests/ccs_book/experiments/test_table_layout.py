import io
import sys

import numpy as np
import pandas as pd
import pytest

from ccs_book.experiments.printed import printed_table
from ccs_book.experiments.tables.layout import paper_table, plain_table
from ccs_book.experiments.trials.plans import Planner
from ccs_lib.method import default_bandwidth

PLANNER = Planner("quick")
PLANS = {
    **dict.fromkeys([1, 2, 3], PLANNER.two_sources),
    5: PLANNER.many_sources,
    **dict.fromkeys([6, 7], PLANNER.sampling),
}


def with_results(plan):
    error, seconds = np.random.default_rng(0).gamma(2, size=(2, len(plan)))
    return plan.assign(error=error, seconds=seconds, converged=True, failure="")


@pytest.mark.parametrize("number", PLANS)
def test_the_csv_is_the_printed_table_filled_with_our_numbers(number, tmp_path):
    rows = with_results(PLANS[number]())
    paper_table(number, rows, PLANNER).save(tmp_path)
    ours, printed = pd.read_csv(tmp_path / f"table_{number}.csv"), printed_table(number)
    assert list(ours.columns) == list(printed.columns)
    pd.testing.assert_frame_equal(ours.iloc[:, :2], printed.iloc[:, :2])
    assert ours.notna().all(axis=None)

    last = rows.tail(ours.Trials.iloc[-1])
    assert last.number.iloc[0] == 0
    expected = {2: last.seconds.mean(), 3: last.error.var(), 7: last.seconds.mean()}
    assert ours.iloc[-1, -1] == pytest.approx(expected.get(number, last.error.mean()), rel=1e-3)


def test_markdown_and_latex_show_ours_its_standard_error_and_the_printed_number():
    rows = with_results(PLANNER.two_sources())
    cell = rows.query("sources == 'rayleigh+rayleigh' and method == 'CCS3-'").error
    text = f"{cell.mean():.2f} ± {cell.std() / len(cell) ** 0.5:.2f} (2.99)"
    table = paper_table(1, rows, PLANNER)
    assert table.text.set_index("Method").loc["CCS3−", "Rayleigh"] == text
    assert f"| {text} |" in table.markdown()
    assert "Quick scale" in table.caption and "Trials in a cell: 25" in table.caption
    assert text.replace("±", r"$\pm$") in table.latex()
    assert table.latex().isascii()


def test_a_cell_that_the_paper_lacks_has_no_printed_number_and_failures_show():
    rows = with_results(PLANNER.many_sources(["ED", "CCS3"], [2], [1000, 300]))
    rows.loc[0, "failure"] = "ValueError: no"
    text = paper_table(5, rows, PLANNER).text
    assert text.map(lambda cell: "(" in cell).to_numpy().sum() == 1
    assert text.loc[0, "ED"].endswith(", 1 failed")


def test_text_stays_text_in_html_and_latex():
    table = plain_table("a < b & 50%", pd.DataFrame({"T_s": ["<i>"]}))
    assert "<i>" not in table._repr_html_() and "a &lt; b" in table._repr_html_()
    assert r"\& 50\%" in table.latex() and r"T\_s" in table.latex()


def test_only_a_clear_winner_on_enough_trials_is_bold_and_in_every_format():
    rows = with_results(PLANNER.many_sources(["JADE", "KL", "CCS3"], [2, 4], [1000, 2000]))
    kl = rows.method == "KL"
    rows.loc[kl, "error"] /= 4  # It is far ahead everywhere, but M = 4 has only six trials.
    level = rows.n_samples == 2000
    wobble = np.resize([0.9, 1.1], sum(kl & level))
    rows.loc[(rows.method == "JADE") & level, "error"] = rows.error[kl & level].to_numpy() * wobble
    table = paper_table(5, rows, PLANNER)
    assert table.best.to_numpy().sum() == 1 and table.best.KL[0]
    assert f"| **{table.text.KL[0]}** |" in table.markdown()
    assert table._repr_html_().count("<b>") == table.latex().count(r"\textbf") == 1
    assert "**" not in table.without(["KL"]).markdown()


def test_a_table_says_when_another_machine_would_give_other_means():
    for methods, sizes, unsteady in (
        (["CCS2"], [16], True),
        (["CCS2"], [8], True),
        (["CCS2"], [4], False),
        (["KL"], [16], False),
    ):
        rows = with_results(PLANNER.many_sources(methods, sizes))
        assert ("other machines" in paper_table(5, rows, PLANNER).caption) == unsteady


def test_times_have_two_digits_and_a_unit():
    rows = with_results(PLANNER.two_sources(["KL"])).assign(seconds=0.000233)
    assert paper_table(2, rows, PLANNER).text.loc[0, "uniform"] == "0.23 ms (19.5 s)"


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ({}, "JADE KL CCS3+ CCS3-"),
        ({"seed": 1}, "JADE KL CCS3+ CCS3-"),
        ({"alpha": 0}, "JADE KL CCS3+"),
        ({"alpha_plus": 2}, "JADE KL CCS3-"),
        ({"bandwidth_factor": 2}, "JADE"),
        ({"noise": 0.1}, ""),
        ({"mixing": "uniform"}, ""),
    ],
    ids=str,
)
def test_a_printed_number_is_hidden_where_it_no_longer_applies(change, kept):
    planner, methods = Planner(trials=2, **change), ["JADE", "KL", "CCS3+", "CCS3-"]
    table = paper_table(1, with_results(planner.two_sources(methods, pairs=["uniform"])), planner)
    shown = [name for name, cell in zip(methods, table.text.uniform, strict=True) if "(" in cell]
    assert shown == kept.split() and ("printed" in table.caption) == bool(kept)


def test_the_cells_carry_their_parameters_and_collect_with_pandas(tmp_path):
    planner = Planner("quick", 3, 5, 0.5, 2, bandwidth_factor=1.5, noise=0.1, mixing="uniform")
    rows = with_results(planner.two_sources(["CCS3-", "CCS3+"], [300], ["g", "h"]))
    rows["worst_source"] = np.resize([1, 0.9, 0.7, 0.9, 0], len(rows))
    rows.loc[rows.worst_source == 0, "failure"] = "ValueError: no"
    table = paper_table(1, rows, planner)
    table.save(tmp_path)
    cells, last = pd.read_csv(tmp_path / "table_1_cells.csv"), rows.error.tail(5)
    assert cells.iloc[-1].to_dict() == {
        **{"sources": "h+h", "n_sources": 2, "n_samples": 300, "method": "CCS3+", "alpha": 2},
        **{"bandwidth_factor": 1.5, "noise": 0.1, "mixing": "uniform", "seed": 3, "count": 5},
        "mean": pytest.approx(last.mean()),
        "standard_error": pytest.approx(last.sem()),
        "median": pytest.approx(last.median()),
        "seconds": pytest.approx(rows.seconds.tail(5).mean()),
        **{"worst_source": 0.7, "lost": 2, "failed": 1, "divergence": "ccs"},
        "bandwidth": pytest.approx(1.5 * default_bandwidth(300), abs=1e-6),
    }
    assert cells.alpha.tolist() == [0.5, 2, 0.5, 2]
    assert list(table.text.columns) == ["Method", "g+g", "h+h"]  # Both are "2 Gaussians".


def test_a_label_stays_text_in_every_format_of_the_table_and_its_comparison(tmp_path):
    label = r"=a|b *c* <i> $\β_1^2$ [~]"
    rows = with_results(PLANNER.many_sources({"CCS3": "CCS3", label: "JADE"}, [2], [1000]))
    table = paper_table(5, rows, PLANNER)
    table.save(tmp_path)
    latex = (
        r"=a$|$b {*}c{*} $<$i$>$ \$\textbackslash{}$\beta$\_1\textasciicircum{}2\$ "
        r"{[}\textasciitilde{}{]}"
    )
    for name in ("table_5", "table_5_paired"):
        markdown = (tmp_path / f"{name}.md").read_text("utf-8")
        assert r"| =a\|b \*c\* \<i\> \$\\β\_1^2\$ \[\~\] |" in markdown
        assert latex in (tmp_path / f"{name}.tex").read_text("ascii")
    assert pd.read_csv(tmp_path / "table_5.csv").columns[-1] == f"'{label}"
    for name in ("cells", "paired"):
        assert pd.read_csv(tmp_path / f"table_5_{name}.csv").method.iloc[-1] == f"'{label}"
    assert table._repr_html_().count("&lt;i&gt; <span>$</span>") == 2

    paper_table(5, rows[rows.method == "CCS3"], PLANNER).save(tmp_path)
    assert not list(tmp_path.glob("*paired*"))


def test_pandas_reads_a_plain_tables_negative_numbers_as_numbers(tmp_path):
    frame = pd.DataFrame({"method": ["CCS3−", "KL"], "gap": [-12345.678, -np.inf]})
    plain_table("Gaps.", frame, "gaps").save(tmp_path)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "gaps.csv"), frame.round(2))


def test_only_a_table_too_wide_for_the_page_puts_the_printed_number_on_a_line_of_its_own():
    rows = with_results(PLANNER.many_sources(sizes=[2]))
    table = paper_table(5, rows, PLANNER)
    assert table._repr_html_().count("<br>(") == 4 * 9
    assert "<br>" not in table.without(list(table.text.columns[4:]))._repr_html_()


def test_a_table_with_no_name_is_saved_under_its_captions_words(tmp_path):
    plain_table("Errors, by α.", pd.DataFrame({"error": [1.0]})).save(tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} == {"errors_by"}


def test_a_table_prints_where_the_console_lacks_its_signs(monkeypatch):
    table = paper_table(1, with_results(PLANNER.two_sources(["CCS3-"])), PLANNER)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(table, flush=True)
    printed = sys.stdout.buffer.getvalue().decode("cp1252")
    assert "alpha = -1" in printed and "CCS3- " in printed and "±" in printed
