"""Index the prose of each section with Pagefind, for static/search.js.

Pagefind fetches its files, which a browser refuses when the site is opened from disk. So they are
all written into one script.
"""

import base64
import json
import re
import subprocess
import sys
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from bs4 import BeautifulSoup
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from paper_items import items_named, spellings
from sphinx.application import Sphinx

NOT_PROSE = (
    ".cell, pre, div.math, summary, .how-to-run, .headerlink, .viewcode-link, .autosummary, "
    ".rubric, .toctree-wrapper"
)
BLOCKS = "p, li, td, th, dt, dd"
STACKED = "msup, msubsup, mfrac, msqrt, mroot, mover, munder, munderover, mtable"  # in MathML
PAGEFIND_FILES = ("pagefind.js", "pagefind-entry.json", "wasm.en.*", "*.pf_*")


class Section(NamedTuple):
    """A section of a page, or the description of one function or class."""

    address: str
    page: str
    heading: str
    prose: str

    @property
    def kind(self) -> str:
        return "api" if self.address.startswith("docs/api/") else "book"


def read_article(path: Path) -> BeautifulSoup:
    return BeautifulSoup(path.read_text("utf-8"), "html.parser").article


def formula_as_text(tex: str) -> str:
    """Its symbols, if they mean the same on one line of plain text; or else an ellipsis."""
    try:
        formula = BeautifulSoup(tex2mathml(tex, as_block=False), "html.parser")
    except MathError:  # MathJax knows more commands than docutils does.
        return "…"
    return "…" if formula.select(STACKED) else formula.get_text(strip=True)


def sections_of(site: Path, page: str) -> list[Section]:
    """Each with its own prose, without that of the sections inside it."""
    article = read_article(site / page)
    for element in article.select(NOT_PROSE):
        element.extract()
    for formula in article.select("span.math"):
        formula.replace_with(formula_as_text(formula.text.removeprefix(r"\(").removesuffix(r"\)")))
    for block in article.select(BLOCKS):
        block.append(" ")

    title, found = article.h1.text, []
    for part in reversed(article.select("section, dl.py")):
        top = part.find(re.compile(r"h\d|dt")).extract()
        anchor = top.get("id") or part["id"]
        heading = anchor.removeprefix(f"{title}.") if top.name == "dt" else top.text
        prose = " ".join(part.extract().text.split())
        found.append(Section(f"{page}#{anchor}", title, heading, prose))
    return found[::-1]


def exact_matches(site: Path, sections: list[Section]) -> list[tuple[str, dict[str, str]]]:
    """Queries that name one section: an item on the map of the paper, or a name with a "_"."""
    matches = [(each.heading, each) for each in sections if re.fullmatch(r"\w+_\w+", each.heading)]
    by_address = {each.address: each for each in sections}
    for link in read_article(site / "docs" / "paper.html").select("td:first-child a[href*='#']"):
        section = by_address[link["href"].removeprefix("../")]
        matches += [(text, section) for item in items_named(link.text) for text in spellings(item)]
    return [(query, each._replace(prose=opening(each.prose))._asdict()) for query, each in matches]


def opening(prose: str) -> str:
    return " ".join(prose.split()[:30])


def pagefind_files(sections: list[Section]) -> dict[str, str]:
    """Pagefind's program and its index of the sections, by file name and in Base64."""
    with TemporaryDirectory() as folder:
        for number, section in enumerate(sections):
            html = f"""<html lang="en"><head>
<meta data-pagefind-meta="address[content]" content="{escape(section.address)}">
<meta data-pagefind-meta="page[content]" content="{escape(section.page)}">
<meta data-pagefind-meta="title[content]" content="{escape(section.heading)}">
<meta data-pagefind-filter="kind[content]" content="{section.kind}">
</head><body><p>{escape(section.prose)}</p></body></html>"""
            Path(folder, f"{number}.html").write_text(html, "utf-8")
        subprocess.run([sys.executable, "-m", "pagefind", "--site", folder, "--silent"], check=True)
        paths = (path for pattern in PAGEFIND_FILES for path in Path(folder).rglob(pattern))
        return {path.name: base64.b64encode(path.read_bytes()).decode() for path in sorted(paths)}


def write_index(site: Path, pages: list[str]) -> None:
    sections = [each for page in pages for each in sections_of(site, page)]
    index = {"files": pagefind_files(sections), "exact": exact_matches(site, sections)}
    script = f"const SEARCH_INDEX = {json.dumps(index)};\n"
    (site / "_static" / "search_index.js").write_text(script, "utf-8")


def index_the_site(app: Sphinx, error: Exception | None) -> None:
    if not error:
        write_index(Path(app.outdir), [f"{name}.html" for name in sorted(app.env.found_docs)])


def turn_off_sphinx_search(app: Sphinx) -> None:
    app.builder.search = False


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", turn_off_sphinx_search)
    app.connect("build-finished", index_the_site)
