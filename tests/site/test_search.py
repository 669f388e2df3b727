"""The site's search, in Chromium, and the prose that it is given."""

import re

import pytest
from paper_items import NUMERALS
from search_index import formula_as_text, sections_of


def search(tab, query):
    tab.goto(f"search.html?q={query}")
    results = tab.locator("#search-results[aria-busy=false]")
    results.wait_for(state="attached")
    return results


def hits(tab, query):
    return [hit for _, group in tab.evaluate("search", query) for hit in group]


@pytest.mark.parametrize(
    ("query", "heading", "address"),
    [("equation (11)", "Equation 11", "from disk"), ("whitening", "Whitening", "over HTTP")],
    indirect=["address"],
)
def test_a_search_leads_to_the_section_and_shows_an_excerpt(tab, query, heading):
    first = search(tab, query).locator("li").first
    assert len(first.locator(".context").inner_text().split()) > 15
    first.locator("a").click()
    assert re.match(rf"{heading}\b", tab.locator("section:target > :is(h2, h3)").inner_text())


def test_chapters_come_before_the_api_and_more_hits_can_be_shown(tab):
    results = search(tab, "outlier")
    book, api = (each.locator("a") for each in results.locator("ul").all())
    assert book.first.get_attribute("href").startswith("notebooks/15_")
    assert api.first.get_attribute("href").startswith("docs/api/")
    assert results.locator("h2:visible").count() == 2 and book.count() == 8
    results.locator("button").first.click()
    assert book.count() == 16


def test_each_item_of_the_paper_comes_first_in_a_search(tab):
    headings = {
        f"equation ({number})": f"Equation {number}:" for number in [1, 2, 3, *range(6, 16)]
    }
    headings |= {f"equation ({number})": "Equations 4 and 5:" for number in (4, 5)}
    headings |= {f"equation ({number})": "Equations 16 to 19:" for number in range(16, 20)}
    headings |= {f"Algorithm {number}": f"Algorithm {number}:" for number in (1, 2, 3)}
    headings |= {f"Table {numeral}": f"Table {numeral}:" for numeral in NUMERALS}
    headings |= {"table 5": "Table V:", "eq. 11": "Equation 11:", "(11)": "Equation 11:"}
    headings |= {"Figure 1": "Figure 1:", "Fig. 1": "Figure 1:", "Appendix A": "Appendix A:"}
    headings |= {"amari_error": "amari_error:"}
    search(tab, "")
    for query, heading in headings.items():
        assert f"{hits(tab, query)[0]['heading']}:".startswith(heading)
    assert "Exact match" not in dict(tab.evaluate("search", "equation (99)"))


def test_excerpts_hold_no_code_or_tex(tab):
    search(tab, "")
    excerpts = [hit["excerpt"] for query in ("alpha", "gradient") for hit in hits(tab, query)]
    assert len(excerpts) > 50 and any("<mark>α" in text for text in excerpts)
    assert [text for text in excerpts if re.search(r"\\[a-z(]|import numpy|Show the ", text)] == []


@pytest.mark.parametrize("query", ["zzzqq", "<b>zzzqq</b>"])
def test_a_word_that_is_nowhere_finds_nothing(tab, query):
    assert search(tab, query).inner_text() == f"Nothing was found for “{query}”."


def test_a_section_has_its_own_prose_alone(tmp_path):
    (tmp_path / "a.html").write_text(
        r"""<article><section id="top"><h1>Title<a class="headerlink">#</a></h1><p>One.</p>
        <div class="cell"><pre>import numpy</pre></div><section id="part"><h2>Part</h2>
        <p>Let <span class="math">\(\alpha = 1\)</span>.</p><div class="math">\[x\]</div><p>Two.</p>
        </section></section></article>"""
    )
    assert sections_of(tmp_path, "a.html") == [
        ("a.html#top", "Title", "Title", "One."),
        ("a.html#part", "Title", "Part", "Let α=1. Two."),
    ]


@pytest.mark.parametrize("tex", [r"\frac{1}{2}", "10^3", r"\sqrt{T}", r"\nosuchcommand"])
def test_a_formula_that_one_line_would_change_is_left_out(tex):
    assert formula_as_text(tex) == "…"
