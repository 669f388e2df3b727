import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.colors import same_color

from ccs_book.experiments import printed_cells
from ccs_book.plots import BLUE, VERMILION, comparisons, verdicts


def test_an_interval_stands_at_its_own_cell_in_its_own_colour_though_a_panel_lacks_some():
    cells = pd.DataFrame({"sources": "any", "n_sources": [8, 16], "n_samples": 1000})
    both = cells.assign(low=[-3, 1], mean=[-2, 2], high=[-1, 3])
    figure = verdicts.interval_chart({"one": both[1:], "both": both}, "difference")
    one, other = figure.axes
    assert one.get_yticklabels()[1].get_text() == "M = 16, T = 1000"
    assert one.lines[0].get_xydata().tolist() == [[1, 1], [3, 1]]
    assert same_color(one.lines[0].get_color(), VERMILION)
    assert same_color(other.lines[0].get_color(), BLUE)
    plt.close(figure)


def test_a_band_spans_its_methods_and_replaces_their_curves():
    cells = printed_cells(5).query("n_sources == 2 and method in ['JADE', 'FastICA', 'CCS3']")
    cells = cells.assign(ours=cells.paper, se=0.1)
    figure = comparisons.against_samples(cells, "error", bands={"two": ["JADE", "FastICA"]})
    printed = figure.axes[1]
    assert [line.get_label() for line in printed.lines] == ["CCS3"]
    corners = printed.collections[0].get_paths()[0].vertices
    assert set(corners[corners[:, 0] == 1000, 1]) == {5.6, 7.3}
    plt.close(figure)


def test_figure_1_is_in_order_and_draws_an_added_label_as_text_with_no_printed_bar():
    means = pd.DataFrame(
        {"ours": [3, 1, 2], "se": 0.1, "paper": [5, 4, None]}, ["JADE", "KL", r"$\mine$"]
    )
    figure = comparisons.figure_1(means)
    figure.draw_without_rendering()  # As a formula, the label would be refused here.
    (axis,) = figure.axes
    assert [label.get_text() for label in axis.get_yticklabels()] == ["KL", r"\$\mine\$", "JADE"]
    bars = [(round(bar.get_center()[1]), bar.get_width()) for bar in axis.patches]
    assert bars == [(0, 1), (2, 3), (1, 2), (0, 4), (2, 5)]
    plt.close(figure)


def test_a_method_added_to_table_5_gets_a_row_of_panels():
    cells = printed_cells(5).query("n_sources == 2 and method in ['JADE', 'KL', 'CCS3']")
    cells = cells.assign(ours=cells.paper, se=0.1, method=cells.method.replace("KL", "Mine"))
    figure = comparisons.by_method(cells, ["CCS3"])
    assert [axis.get_ylabel() for axis in figure.axes] == ["CCS3", "Mine"]
    plt.close(figure)
