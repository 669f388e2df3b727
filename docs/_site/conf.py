"""How `make book` builds the site.

Its source is the repository itself, so the links that work on GitHub and in Jupyter work here too.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = html_title = "ccs_lib"
author = "the ccs_lib developers"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx_copybutton",
    "sphinx-mathjax-offline",
    # The modules in this folder.
    "api_examples",
    "api_pages",
    "chapters",
    "downloads",
    "explorer_values",
    "links",
    "search_index",
]
root_doc = "docs/index"
include_patterns = ["README.md", "docs", "docs/*.md", "docs/api/*", "notebooks/*.ipynb"]
exclude_patterns = [".*", "site", "results"]

nb_execution_mode = "off"
myst_enable_extensions = ["amsmath", "dollarmath", "html_image"]
myst_dmath_double_inline = True
myst_heading_anchors = 4

default_role = "code"
add_module_names = False
autodoc_typehints = "none"  # the docstrings give the types
autodoc_member_order = "bysource"
autosummary_generate = False
napoleon_use_ivar = True
napoleon_use_param = False  # or parameters that share a description would each repeat it
napoleon_use_rtype = False
strip_signature_backslash = True  # has napoleon keep the last underscore of `components_`
toc_object_entries_show_parents = "hide"
copybutton_selector = "div:not(.output) > div.highlight pre"

html_theme = "sphinx_book_theme"
html_theme_options = {"home_page_in_toc": True, "show_toc_level": 2, "navbar_persistent": []}
templates_path = ["templates"]
html_additional_pages = {"search": "search_page.html"}
html_use_index = False
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["narrow_screens.js"]
html_extra_path = ["extra"]
html_show_copyright = False
html_sourcelink_suffix = ""
