import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typesetting import needs_latex, typeset

from ccs_book.cli.notebooks import notebook_folder
from ccs_book.comparison import Comparison, comparison_cells
from ccs_book.comparison.choices import DEFAULTS
from ccs_book.experiments import Planner
from ccs_book.plots import for_print
from ccs_book.plots.style import distinct_styles
from ccs_lib.baselines import jade

SMALL = {"sizes": 2, "trials": 6, "jobs": 1}


def compare(**parameters):
    return Comparison.from_parameters(SMALL | parameters)


def made_up(comparison, seed=0):
    plan = comparison.plan()
    error = np.random.default_rng(seed).gamma(3, size=len(plan))
    return plan.assign(error=error, seconds=1.0, failure="", worst_source=0.9)


def test_the_defaults_are_the_notebooks():
    cells = nbformat.read(notebook_folder() / "20_compare.ipynb", 4).cells
    names = {}
    exec(next(cell.source for cell in cells if cell.cell_type == "code"), names)
    assert {name: names[name] for name in DEFAULTS} == DEFAULTS


@pytest.mark.parametrize(
    ("given", "labels", "against"),
    [
        ({"methods": "KL, JADE"}, ["KL", "JADE"], "JADE"),
        ({"methods": "KL"}, ["KL", "CCS3"], "CCS3"),
        ({"methods": "CCS3"}, ["CCS3"], "CCS3"),
        ({"methods": "KL", "against": "otica"}, ["KL", "otica"], "otica"),
        ({"methods": "algorithm-2, KL", "against": "algorithm-2"}, ["CCS2", "KL"], "CCS2"),
    ],
)
def test_the_method_to_divide_by_joins_if_it_is_not_there(given, labels, against):
    comparison = compare(**given)
    assert (list(comparison.methods), comparison.against) == (labels, against)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"methods": []}, "one method or more"),
        ({"methods": "JAID"}, "no method is called 'JAID'.*otica"),
        ({"against": "Mine"}, "against: no method is called 'Mine'"),
        ({"trials": 0}, "trials must lie between 2"),
        ({"sizes": []}, "nothing to run"),
        ({"sizes": 60, "samples": 50}, "too few for 60 sources"),
        ({"label": "a}b"}, "label takes only"),
        ({"sweep": "power=1,2"}, "LABEL.PARAMETER=VALUE,VALUE or noise="),
        ({"sweep": "Mine.power=1,2"}, "names 'Mine', but can vary only CCS3"),
        ({"sweep": "noise=0.1"}, "two values or more"),
        ({"sweep": "noise=0,0.0"}, "all different"),
        ({"sweep": "noise=0,loud"}, "noise must be a finite number"),
        ({"tune": "noise=0,1"}, "tune must be of the form"),
        ({"methods": "KL, otica", "tune": "otica.tol=1,2"}, "can vary only KL"),
        ({"sweep": "CCS3.alpha=0,1", "tune": "CCS3.alpha=0,1"}, "more than once"),
    ],
)
def test_bad_choices_are_refused_at_once(given, message):
    with pytest.raises(ValueError, match=message):
        compare(**given)


def test_a_misspelt_setting_is_refused_before_any_trial_is_tuned(tmp_path):
    comparison = compare(sweep="CCS3.alhpa=0,1", tune="KL.off_grid=True,False", out_dir=tmp_path)
    with pytest.raises(ValueError, match="alhpa"):
        comparison.tuned().run()
    assert not list(tmp_path.rglob("run-*"))


def test_tuning_meets_no_scored_mixture_and_only_its_choice_is_scored(tmp_path):
    def watched(X, angle=0.0, count=0):
        if len(X) == 1000:  # and not a warm-up
            with (tmp_path / "log").open("a") as log:
                print(angle, count, X[0, 0], file=log)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        return turn @ jade(X).unmixing

    def calls():
        made = np.loadtxt(tmp_path / "log")
        (tmp_path / "log").unlink()
        return set(map(tuple, made[:, :2])), set(made[:, 2])

    tune = ["Mine.angle=0.5,0,-0.3", "Mine.count=1,2"]
    comparison = compare(methods={"Mine": watched, "JADE": "JADE"}, tune=tune).tuned()
    assert comparison.tuning.text.chosen.tolist() == ["", "", "yes", "", "", ""]
    tried, for_tuning = calls()
    cells = comparison.cells(comparison.run())
    scored, for_scoring = calls()
    assert len(tried) == 6 and scored == {(0, 1)}
    assert len(for_tuning) == len(for_scoring) == 6 and not for_tuning & for_scoring
    assert cells.loc[0, ["angle", "count_setting", "count"]].tolist() == [0, 1, 6]
    assert cells.ratio[0] == pytest.approx(1)


def test_a_method_that_always_fails_is_an_error():
    with pytest.raises(ValueError, match=r"Mine.*ZeroDivisionError"):
        compare(methods={"Mine": lambda X: 1 / 0}).run()


def test_a_published_rival_is_left_empty_where_it_has_too_few_trials(capsys):
    comparison = compare(methods="otica, JADE", sizes="2, 3, 4", trials=70)
    cells = comparison.cells(comparison.run())
    otica = cells[cells.method == "otica"]
    assert otica["count"].tolist() == [70, 0, 0] and otica.ratio.isna().tolist() == [
        False,
        True,
        True,
    ]
    assert "otica is left empty at 4 x 1000: 60 trials" in capsys.readouterr().out
    table = comparison.table(cells)
    assert table.text.Error.tolist().count("–") == 2 and "too few published" in table.note
    plt.close(for_print.errors(cells))


def test_the_intervals_are_those_of_the_delta_method():
    rows = made_up(compare(methods="KL, JADE", trials=30))
    kl, rival = rows.error.to_numpy().reshape(2, 30)
    cell = comparison_cells(rows, "JADE").iloc[0]
    spread = stats.t.ppf(0.975, 29) * np.array([-1, 1])
    ratio, scatter = kl.mean() / rival.mean(), stats.sem(kl / kl.mean() - rival / rival.mean())
    assert [cell.ratio_low, cell.ratio_high] == pytest.approx(ratio * np.exp(spread * scatter))
    assert [cell.low, cell.high] == pytest.approx(
        kl.mean() * np.exp(spread * stats.sem(kl) / kl.mean())
    )


def test_equal_methods_seldom_get_a_winner():
    plan = Planner(trials=20).many_sources(["KL", "JADE", "CCS3"], [2], range(50, 150))
    error = np.random.default_rng(0).gamma(3, size=len(plan))
    assert comparison_cells(plan.assign(error=error, seconds=1, failure=""), "KL").best.sum() <= 5


@pytest.mark.parametrize("sweep", ["", "noise=0.1,0,0.03", "mixing=normal,uniform"])
def test_the_figure_has_every_mean_with_its_interval(sweep):
    comparison = compare(methods={"_$a^$": "KL", "B": "CS", "JADE": "JADE"}, sweep=sweep)
    cells = comparison.cells(made_up(comparison))
    figure = for_print.errors(cells, comparison.swept)
    figure.draw_without_rendering()
    (axis,) = figure.axes
    names = figure.legends[0].get_texts() if sweep else axis.get_yticklabels()
    assert [name.get_text() for name in names] == [r"_\$a^\$", "B", "JADE"]
    for (marks, _, (bars,)), (_, own) in zip(
        axis.containers, cells.groupby("method", sort=False), strict=True
    ):
        own, along = own.sort_values("noise"), 1 if sweep else 0
        np.testing.assert_allclose(marks.get_xydata()[:, along], own["mean"])
        np.testing.assert_allclose(np.array(bars.get_segments())[..., along], own[["low", "high"]])
    plt.close(figure)


def test_no_two_methods_share_a_marker():
    methods = ["Mine", "CCS3+", "CCS3-", "Other", "CCS2", "otica", "CS", "KL", "JADE", "Third"]
    styles = pd.DataFrame(distinct_styles(methods)).T
    assert styles.marker.is_unique and styles.marker["CCS3+"] == "o"


@needs_latex
def test_a_long_table_with_long_labels_goes_on_within_the_column(tmp_path):
    label = "Wavelet MMD with momentum (ours)"
    methods = {label: "CCS3", "KL": "KL", "CS": "CS", "ED": "ED", "JADE": "JADE"}
    sweep = f"{label}.alpha=-1,0,1"
    comparison = compare(methods=methods, against=label, sweep=sweep, sizes="2,4,8", trials=20)
    rows = made_up(comparison)
    rows.loc[rows.method == "KL", "error"] /= 9
    latex = comparison.table(comparison.cells(rows)).latex()
    assert latex.count("continued") == 1 and latex.count(r"\textbf") == 9
    assert min(typeset(tmp_path, latex, "twocolumn")) == 8
