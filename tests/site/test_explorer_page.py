"""The site's explorer, in Chromium."""

import re

import numpy as np
import pytest
from explorer_values import PAIRS, mixture

from ccs_lib import contrast
from ccs_lib.method import rotation


@pytest.fixture
def page(tab):
    tab.goto("docs/explorer.html")
    return tab


def assert_shows(page, pair, outliers, degrees, alpha):
    """D against the exact double sum, and the cloud against the library's rotation."""
    Z, W = mixture(pair, outliers), rotation(np.radians(degrees))
    shown = float(re.search(r"D = ([\d.e-]*\d)", page.inner_text("#explorer [role=status]"))[1])
    assert shown == pytest.approx(contrast(W, Z, alpha=alpha, exact=True), rel=0.005)

    path = page.get_attribute("#explorer .samples", "d")
    drawn = np.array(re.findall(r"M(\S+) (\S+?)h0", path), float)
    Y, reach = Z @ W.T, 8 if outliers else 4
    expected = Y[(np.abs(Y) < reach).all(axis=1)]
    np.testing.assert_allclose((drawn / 110 - 1) * [reach, -reach], expected, atol=0.02)


def test_every_control_works_by_keyboard_and_shows_the_librarys_values(page):
    names = list(PAIRS)
    assert_shows(page, names[0], False, -20, -1)
    page.focus("#explorer [name=theta]")
    for key in ["End", "ArrowLeft", "Tab", "ArrowRight", "ArrowRight", "ArrowRight", "Tab"]:
        page.keyboard.press(key)
    for name in names[1:]:
        page.keyboard.press("ArrowDown")
        assert_shows(page, name, False, 44, 0.5)
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    assert_shows(page, names[-1], True, 44, 0.5)


def test_it_fits_a_phone_and_does_what_the_page_says(page):
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for part in page.locator("#explorer :is(svg, input, select)").all():
        box = part.bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= 360

    lines = """shown => {
        const text = document.createRange();
        text.selectNodeContents(shown);
        const overflow = shown.scrollWidth - shown.clientWidth;
        return [shown.textContent, text.getClientRects().length, overflow];
    }"""
    assert page.locator("#theta-shown").evaluate(lines) == ["−20°", 1, 0]

    def miss(alpha):
        page.fill("#explorer [name=alpha]", str(alpha))
        text = page.inner_text("#explorer [role=status]").replace("−", "-")
        lowest, true = map(int, re.findall(r"(-?\d+)°", text))
        return abs(lowest - true)

    assert miss(-1) <= 2
    page.check("#explorer [name=outliers]")
    assert miss(-1) > 15 and miss(0) <= 2
    page.uncheck("#explorer [name=outliers]")
    page.select_option("#explorer [name=pair]", "two Rayleigh")
    assert miss(-1) < miss(3)
