"""The map in notebook 1 covers the paper, and every link in the notebooks and errata resolves."""

import pkgutil
import re
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest

ROOT = Path(__file__).resolve().parents[1]
START, ERRATA = ROOT / "notebooks" / "01_start_here.ipynb", ROOT / "docs" / "errata.md"
LINK = re.compile(r"\]\(([^\s()]+)\)")
HEADING = re.compile(r"^#+ (.+)$", re.MULTILINE)


def prose(path):
    if path.suffix != ".ipynb":
        return path.read_text("utf-8")
    cells = nbformat.read(path, 4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def anchor(heading, path):
    """JupyterLab's name for a heading in a notebook, or GitHub's for one in a page."""
    if path.suffix != ".ipynb":
        heading = re.sub(r"[^\w -]", "", heading.lower())
    return heading.replace(" ", "-")


def follow(link, origin):
    name, _, fragment = unquote(link).partition("#")
    return origin.parent / name if name else origin, fragment


def section_code(path, fragment):
    """The code from one heading of a notebook to the next."""
    current, sources = None, []
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "markdown" and (headings := HEADING.findall(cell.source)):
            current = anchor(headings[-1], path)
        elif cell.cell_type == "code" and current == fragment:
            sources.append(cell.source)
    return "\n".join(sources)


def table_rows(text):
    rows = [line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith("| ")]
    return rows[1:]


def map_rows():
    return table_rows(prose(START).split("## A map of the paper")[1])


def map_row(item):
    (row,) = (row for row in map_rows() if item in row[0].split(", "))
    return row


@pytest.mark.parametrize("number", range(1, 20))
def test_each_equation_has_a_section_with_an_assertion(number):
    path, fragment = follow(LINK.search(map_row(f"({number})")[2])[1], START)
    named = [int(each) for each in re.findall(r"\d+", fragment.partition(":")[0])]
    assert fragment.startswith("Equation") and named[0] <= number <= named[-1]
    assert re.search(r"^\s*assert", section_code(path, fragment), re.MULTILINE)


def test_the_map_covers_the_algorithms_tables_and_figure():
    tables = [f"Table {numeral}" for numeral in ("I", "II", "III", "IV", "V", "VI", "VII")]
    for item in ("Algorithm 1", "Algorithm 2", "Algorithm 3", "Appendix A", "Figure 1", *tables):
        assert LINK.search(map_row(item)[2])


def test_the_names_in_the_map_exist():
    for row in map_rows():
        assert pkgutil.resolve_name(f"ccs_lib.{row[3].strip('`')}")


def test_each_erratum_links_to_its_evidence():
    rows = table_rows(prose(ERRATA))
    assert rows
    assert [row[0] for row in rows if ".ipynb#" not in row[-1]] == []


@pytest.mark.parametrize(
    "origin", [ERRATA, *sorted(START.parent.glob("*.ipynb"))], ids=lambda path: path.stem
)
def test_links_resolve(origin):
    broken = []
    for link in LINK.findall(prose(origin)):
        if "://" in link:
            continue
        path, fragment = follow(link, origin)
        if not path.exists() or (
            fragment and fragment not in {anchor(h, path) for h in HEADING.findall(prose(path))}
        ):
            broken.append(link)
    assert broken == []
