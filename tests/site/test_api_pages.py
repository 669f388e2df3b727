"""What the API pages show is true: each example runs as it stands, and each attribute exists."""

import re
import tempfile
import types

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from api_examples import as_program
from bs4 import BeautifulSoup

from ccs_lib import amari_error
from ccsica import CCSICA


def read(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser").article


def test_every_example_runs_in_an_empty_file(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    pages = [read(path) for path in sorted(site.glob("docs/api/*.html"))]
    examples = [block for page in pages for block in page.select(".example pre")]
    assert len(examples) > 50 and not any(">>>" in page.text for page in pages)
    failures = []
    for example in examples:
        try:
            with mpl.rc_context():
                exec(example.text, {"__name__": "__main__"})
        except Exception as error:
            failures.append(f"{error!r} in\n{example.text}")
        plt.close("all")
    assert not failures, "\n".join(failures)


@pytest.mark.parametrize(
    ("doctest", "program"),
    [
        (">>> x = 1\n>>> x + 1\n2", "x = 1\nprint(x + 1)\n# 2"),
        (">>> print(np.pi > 3)\nTrue", "import numpy as np\n\nprint(np.pi > 3)\n# True"),
        (">>> plt.close()", "import matplotlib.pyplot as plt\n\nplt.close()"),
        (">>> re.purge()\n\nThen:\n\n>>> np = 1", "import re\n\nre.purge()\n\n# Then:\nnp = 1"),
        (">>> f = amari_error", "from ccs_lib import amari_error\n\nf = amari_error"),
        (">>> for x in [1]:\n...     x\n1", "for x in [1]:\n    print(x)\n# 1"),
        (
            ">>> 1 / 0\nTraceback (most recent call last):\nZeroDivisionError: by zero",
            "try:\n    1 / 0\nexcept ZeroDivisionError as error:\n    print(error)\n# by zero",
        ),
    ],
)
def test_a_doctest_becomes_a_program(doctest, program):
    module = types.ModuleType("example")
    vars(module).update(np=np, plt=plt, re=re, amari_error=amari_error)
    assert "\n".join(as_program(doctest, module)) == program


def test_the_estimator_has_each_attribute_that_is_shown(site):
    description = read(site / "docs/api/ccsica.html").find(id="ccsica.CCSICA").find_next("dd")
    shown = description.find(string="Variables").find_next("dd").select("li > p > strong")
    names = {name for each in shown for name in each.text.split(", ")} - {"feature_names_in_"}
    fitted = CCSICA().fit(np.random.default_rng(0).uniform(size=(300, 2)))
    assert "components_" in names
    assert [name for name in names if not hasattr(fitted, name)] == []


@pytest.mark.parametrize("page", ["api", "paper"])
def test_each_name_in_the_code_tables_links_to_its_description(site, page):
    names = read(site / "docs" / f"{page}.html").select("td code")
    unlinked = [name.text for name in names if not name.find_parent("a")]
    assert names and [name for name in unlinked if not name.startswith("ccs ")] == []


def test_a_description_that_points_to_another_links_to_it_and_stands_once(site):
    pages = [read(path) for path in sorted(site.glob("docs/api/*.html"))]
    leads = [text for page in pages for text in page.find_all(string=re.compile(r"As in\s$"))]
    unlinked = [lead.parent.text for lead in leads if lead.next_sibling.name != "a"]
    assert leads and unlinked == []
    for parameters in (each for page in pages for each in page.select(".field-list ul")):
        texts = [item.text.partition(" – ")[2] for item in parameters.select("li")]
        long_ones = [text for text in texts if len(text.split()) > 12]
        assert len(set(long_ones)) == len(long_ones)


def test_an_attribute_does_not_link_to_a_function_of_the_same_name(site):
    result = read(site / "docs/api/ccs_lib.html").find(id="ccs_lib.ICAResult").find_next("dd")
    linked = {name.text for name in result.select("a code")}
    assert "dependence_by_step" in linked and not linked & {"unmixing", "contrast"}
