"""The chapters as a reader meets them, in Chromium: downloaded, and on a phone."""

import re
from html import unescape
from pathlib import Path

import pytest
from playwright.sync_api import expect

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
PHONE = {"width": 360, "height": 740}
CHAPTERS_OF_FORMULAS = ["02_divergence", "03_contrast", "04_gradient", "05_landscapes"]


@pytest.mark.parametrize("address", ["from disk", "over HTTP"], indirect=True)
def test_a_chapter_downloads_as_its_notebook(tab):
    tab.goto("notebooks/08_table_4.html")
    tab.click(".dropdown-download-buttons > button")
    for link in (".btn-download-source-button", ".how-to-run a"):
        with tab.expect_download() as download:
            tab.click(link)
        name = download.value.suggested_filename
        assert name == "08_table_4.ipynb"
        assert download.value.path().read_text("utf-8") == (NOTEBOOKS / name).read_text("utf-8")


@pytest.mark.parametrize(
    ("chapter", "labels"),
    [("07_tables_1_to_3", 1), ("08_table_4", 1), ("09_table_5", 2), ("10_tables_6_and_7", 2)],
)
def test_the_tables_are_whole_and_keep_their_row_labels_on_a_phone(tab, chapter, labels):
    tab.goto(f"notebooks/{chapter}.html")
    tables = tab.locator(".text_html", has_text=re.compile(r"^Table [IV]+\.")).locator("table")
    assert tables.count()
    for table in tables.all():
        assert table.evaluate("table => table.scrollWidth <= table.clientWidth")

    tab.set_viewport_size(PHONE)
    for table in tables.all():
        table.locator(".pinned").first.wait_for()
        table.evaluate("table => table.scrollTo(table.scrollWidth, 0)")
        cells = table.locator("tbody tr").last.locator("th, td").all()
        edge = table.bounding_box()["x"]
        for cell in [*cells[:labels], cells[-1]]:
            box = cell.bounding_box()
            assert edge - 1 <= box["x"] < box["x"] + box["width"] <= PHONE["width"]
            edge = box["x"] + box["width"]


@pytest.mark.parametrize("chapter", CHAPTERS_OF_FORMULAS)
def test_the_formulas_fit_a_phone(tab, chapter):
    tab.set_viewport_size(PHONE)
    tab.goto(f"notebooks/{chapter}.html")
    tab.locator("body.fitted").wait_for()
    formulas = tab.locator('[display="true"] > mjx-math:visible')
    edges = formulas.evaluate_all("all => all.map((each) => each.getBoundingClientRect().right)")
    assert edges and max(edges) <= PHONE["width"]
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_on_a_phone_printed_columns_scroll_and_printed_sentences_wrap(tab):
    tab.set_viewport_size(PHONE)
    tab.goto("notebooks/06_algorithms.html")
    wrapping = "all => all.map((each) => [each.textContent, getComputedStyle(each).whiteSpace])"
    printed = tab.locator(".output pre").evaluate_all(wrapping)
    found = {(bool(re.search(r"\S  +\S", text)), style) for text, style in printed}
    assert found == {(True, "pre"), (False, "pre-wrap")}


def test_on_a_phone_a_figure_can_be_enlarged_and_the_contents_close_after_a_tap(tab):
    tab.goto("notebooks/05_landscapes.html")
    tab.locator("body.fitted").wait_for()
    button, figure = tab.locator("button.enlarge").first, tab.locator(".cell_output img").first
    assert button.is_hidden()

    tab.set_viewport_size(PHONE)
    button.click()
    assert figure.bounding_box()["width"] > 1.5 * PHONE["width"]
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    button.click()
    assert figure.bounding_box()["width"] < PHONE["width"]

    tab.locator(".secondary-toggle:visible").first.click()
    tab.locator("dialog[open] a:visible").last.click()
    expect(tab.locator("dialog[open]")).to_have_count(0)
    expect(tab.locator("section:target > h2")).to_be_in_viewport()


def test_every_picture_is_described_in_words(site):
    pages = "".join(path.read_text("utf-8") for path in site.glob("notebooks/*.html"))
    texts = re.findall(r'<img\s[^>]*?alt="([^"]*)"', pages)
    assert len(texts) > 40
    assert [text for text in texts if len(unescape(text).split()) < 5] == []
