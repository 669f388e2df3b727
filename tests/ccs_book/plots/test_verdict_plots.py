import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import same_color

from ccs_book.experiments.claims.ratios import Estimate
from ccs_book.plots import BLUE, GREY, VERMILION, verdicts


def test_a_ratio_stands_in_its_own_row_beside_the_printed_one_coloured_by_its_side_of_one():
    ratios = {"a": Estimate(0.5, 0.4, 0.6), "b": Estimate(1.1, 0.9, 1.3), "c": Estimate(2, 1.5, 3)}
    panels = {"all": ratios, "one": {"c": ratios["c"]}}
    figure = verdicts.ratio_chart(panels, "ratio", printed={"c": 4, "b": np.nan, "a": 0.25})
    first, second = figure.axes
    assert same_color([line.get_color() for line in first.lines[:6:2]], [BLUE, GREY, VERMILION])
    assert [text.get_text() for text in first.texts] == ["0.50", "1.10", "2.00"]
    np.testing.assert_allclose(np.exp(first.lines[-1].get_xdata()), [0.25, np.nan, 4])
    np.testing.assert_allclose(second.lines[0].get_xydata(), [[np.log(1.5), 2], [np.log(3), 2]])
    plt.close(figure)


def test_a_rivals_cells_share_its_row():
    cells = pd.DataFrame({"mean": [-0.5, 0.02], "low": [-0.6, 0.01], "high": [-0.4, 0.03]})
    figure = verdicts.rival_chart({"KL": cells, "C-DIV-": cells[:1]}, "ratio")
    (axis,) = figure.axes
    assert [label.get_text() for label in axis.get_yticklabels()] == ["KL", "C-DIV−"]
    assert [line.get_ydata()[0] for line in axis.lines[:6:2]] == [0, 0, 1]
    assert same_color(axis.lines[2].get_color(), GREY)  # certain, but within the margin
    plt.close(figure)
