"""Every notebook is well formed, takes parameters, and refuses bad ones.

nbval checks the outputs at the default parameters. Here papermill runs each notebook with the
other, smaller ones in notebook_parameters/, where {tmp} stands for a temporary folder.
"""

import json
import re
import shutil
from pathlib import Path

import matplotlib as mpl
import nbformat
import papermill
import pytest
import yaml
from figure_guard import skip_inline_pictures
from nbclient import NotebookClient

from ccs_book.checks import _SHOWS_OUTPUT
from ccs_book.files import shows_timings

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
REPORT = ROOT / "notebooks" / "20_compare.ipynb"  # Its text holds for any parameters.
CHANGE_NO_RESULT = {
    *("jobs", "scheduler", "out_dir", "figure_dir"),
    *("animation", "out", "binary", "overwrite"),
}


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def defaults(path):
    namespace = {}
    exec(code_cells(path)[0].source, {}, namespace)
    return namespace


def cell_before_findings(notebook):
    starts = [cell.source.startswith("## Findings") for cell in notebook.cells]
    return notebook.cells[starts.index(True) - 1]


def notes(cell):
    """What a cell's output says of the run not being the described one."""
    texts = [output.get("data", {}).get("text/markdown", "") for output in cell.get("outputs", [])]
    return "".join(text for text in texts if "Not the run that the text describes" in text)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_notebooks_are_numbered_without_gaps():
    numbers = [int(path.name[:2]) for path in NOTEBOOKS]
    assert numbers == list(range(numbers[0], numbers[-1] + 1))
    assert numbers[0] <= 1 and numbers[-1] >= 13


def test_the_book_is_short():
    cells = [cell for path in NOTEBOOKS for cell in nbformat.read(path, 4).cells]
    assert sum(len(cell.source.split()) for cell in cells if cell.cell_type == "markdown") <= 35_000


@every_notebook
def test_opens_with_a_title_and_one_parameters_cell(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert notebook.cells[0].cell_type == "markdown"
    assert notebook.cells[0].source.startswith("# ")
    tagged = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    assert tagged == code_cells(path)[:1]
    # papermill's own reading of the cell misses some forms of assignment.
    assert set(papermill.inspect_notebook(str(path))) == set(defaults(path))


@every_notebook
def test_was_run_once_from_top_to_bottom(path):
    # nbval compares nothing in a cell that has no execution count.
    cells = code_cells(path)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert "error" not in {output.output_type for cell in cells for output in cell.outputs}


@every_notebook
def test_no_cell_is_excused_from_nbval(path):
    for cell in code_cells(path):
        marks = " ".join([cell.source, *cell.metadata.get("tags", [])])
        assert not re.search(r"(?i)nbval[_-]|raises-exception", marks)


@every_notebook
def test_is_small_and_holds_no_trace_of_a_machine(path):
    assert path.stat().st_size < 1_000_000
    notebook = nbformat.read(path, 4)
    for part in (notebook, *notebook.cells):
        assert not {"papermill", "execution", "widgets"} & set(part.metadata)
    text = re.sub(r"[A-Za-z0-9+/=]{200,}", "", json.dumps(notebook))  # drops pictures and sound
    assert not re.findall(r"(?<![\w.])/(?:home|Users|root|tmp|var|opt|usr|work)/\S*", text)
    assert not re.findall(r"\b[A-Z]:\\\\Users|site-packages", text)


@every_notebook
def test_each_published_figure_has_stored_values_and_no_other_does(path):
    figures = ROOT / "figures"
    stored = {file.stem for file in figures.glob(f"values/{path.stem}/*.json")}
    pictures = {file.stem for file in figures.glob(f"{path.name[:3]}*.png")}
    assert stored - {"figure_1"} == {name for name in pictures if not shows_timings(name)}


@every_notebook
def test_runs_under_papermill_with_other_parameters(path, tmp_path, monkeypatch):
    skip_inline_pictures(monkeypatch, tmp_path / "ipython")  # each is rendered for its file
    text = (ROOT / "tests" / "notebook_parameters" / f"{path.stem}.yaml").read_text("utf-8")
    chosen = yaml.safe_load(text.replace("{tmp}", tmp_path.as_posix()))
    assert any(defaults(path)[name] != value for name, value in chosen.items())
    checkout, figures = tmp_path / "checkout", tmp_path / "new figures"
    (checkout / "notebooks").mkdir(parents=True)
    if (ROOT / "figures").is_dir():
        shutil.copytree(ROOT / "figures", checkout / "figures")
    before = contents(checkout)

    executed = papermill.execute_notebook(
        str(path),
        str(tmp_path / path.name),
        {**chosen, "figure_dir": str(figures)},
        cwd=str(checkout / "notebooks"),
        progress_bar=False,
        request_save_on_cell_execute=False,
    )

    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    texts = [output.get("data", {}).get("text/plain", "") for output in outputs]
    shown = sum(text.startswith(("<Figure", "<IPython.core.display.Image")) for text in texts)
    written = [file.name for file in figures.glob("*.*") if file.suffix in {".png", ".gif"}]
    # A figure that is shown but not saved would escape the guard on what it draws.
    assert 0 < sum(name.endswith(".png") for name in written) == shown
    assert all(name.startswith((path.name[:3], "figure_1.")) for name in written)
    assert contents(checkout) == before
    assert path == REPORT or "The findings below" in notes(cell_before_findings(executed))


def check_parameters(path, injected):
    """Run the opening cells as papermill would, without the cost of starting a kernel."""
    parameters, checks = (cell.source for cell in code_cells(path)[:2])
    sources = [parameters, f"# Parameters\n{injected}\n", checks]
    namespace = {"In": ["", *sources]}
    with mpl.rc_context():
        for source in sources:
            exec(source, namespace)
    return namespace


@pytest.mark.parametrize("path", sorted({*NOTEBOOKS} - {REPORT}), ids=lambda path: path.stem)
def test_the_text_describes_the_defaults_and_stored_outputs(path):
    at_defaults = check_parameters(path, "")["at_defaults"]
    assert at_defaults
    assert set(at_defaults.values) == set(defaults(path)) - CHANGE_NO_RESULT
    assert not any(notes(cell) for cell in code_cells(path))


@every_notebook
def test_each_cell_that_shows_a_result_would_get_the_note(path):
    for cell in code_cells(path):
        kinds = {output.output_type for output in cell.outputs}
        assert not kinds or "execute_result" in kinds or _SHOWS_OUTPUT.search(cell.source)


def test_a_note_follows_each_result_while_a_live_kernel_has_other_parameters():
    set_up = "from ccs_book import checks\nat_defaults = checks.Described(globals(), alpha=-1)"
    session = [  # a cell, and how many notes it should get
        ("alpha, jobs = -1.0, 1", 0),
        (set_up, 0),
        ("jobs = 2\nprint(alpha)", 0),
        ("alpha = 0.5", 0),
        ("print(alpha)", 1),
        ("alpha", 1),
        ("at_defaults.note()", 1),
        (set_up, 0),
        ("alpha", 1),
        ("alpha = -1\nalpha", 1),  # the set-up was run with the other value
        (set_up, 0),
        ("at_defaults.note()\nalpha", 0),
        ("at_defaults.require(False, 'a peer is missing')\nalpha", 1),
    ]
    cells = [nbformat.v4.new_code_cell(source) for source, _ in session]
    NotebookClient(nbformat.v4.new_notebook(cells=cells)).execute()
    assert [notes(cell).count("Not the run") for cell in cells] == [count for _, count in session]
    assert "`alpha` was changed" in notes(cells[4]) and "a peer is missing" in notes(cells[-1])


@every_notebook
def test_refuses_a_misspelt_parameter(path):
    with pytest.raises(ValueError, match="no parameter figure_dri; did you mean figure_dir"):
        check_parameters(path, "figure_dri = 'here'")


@every_notebook
def test_refuses_a_bad_value_by_name(path):
    # Any text is a fair value for a path, but no parameter takes a mapping.
    for name, default in defaults(path).items():
        bad = {"a": "mapping"} if isinstance(default, str) or default is None else "nonsense"
        with pytest.raises(ValueError, match=name):
            check_parameters(path, f"{name} = {bad!r}")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"alhpa": 1}, "did you mean alpha"), ({"alpha": "1e3"}, "alpha must lie between")],
)
def test_papermill_itself_stops_at_the_refusal(parameters, message, tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match=message):
        papermill.execute_notebook(
            ROOT / "notebooks" / "01_start_here.ipynb",
            tmp_path / "out.ipynb",
            parameters,
            progress_bar=False,
        )
