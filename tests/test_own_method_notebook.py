"""Notebook 19 runs to its end when a reader changes its methods, and says that they changed."""

from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat

NOTEBOOK = Path(__file__).resolve().parents[1] / "notebooks" / "19_your_own_method.ipynb"


def test_a_readers_own_method_takes_the_place_of_ours(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    cells = nbformat.read(NOTEBOOK, 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    # Few trials keep it quick, and must not be what switches the checks off.
    edits = {"trials = 30": "trials = 2", "trials=30": "trials=2", '{"Two moments":': '{"Mine":'}
    for ours, theirs in edits.items():
        assert code.count(ours) == 1
        code = code.replace(ours, theirs)
    names = {}
    with mpl.rc_context():
        exec(code, names)
    assert not names["at_defaults"] and "Mine" in names["means"].index
