"""Write one page of the API reference for each module that readers import from."""

import inspect
import pkgutil
import re
import shutil
from functools import partial
from importlib import import_module

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

import ccs_book.plots

PLOTS = [
    f"ccs_book.plots.{module.name}" for module in pkgutil.iter_modules(ccs_book.plots.__path__)
]
MODULES = [
    "ccsica",  # before ccs_lib, which has some of its names for older programs
    "ccs_lib",
    "ccs_lib.method",
    "ccs_lib.baselines",
    "ccsica.estimator",
    "ccsica.separation",
    "ccsica.recordings",
    "ccs_book.experiments",
    "ccs_book.comparison",
    "ccs_book.plots",
    *PLOTS,
    "ccs_book.checks",
]
PACKAGES = ["ccs_lib", "ccsica", "ccs_book"]
# On these pages a name in backticks links to its description.
PAGES_OF_NAMES = ("docs/api", "docs/paper")
BACK_LINK = re.compile(
    r'(?P<start>id="(?P<name>[\w.]+)">\s*<a class="viewcode-back" href="[./\w]*/'
    r"(?P<module>[\w.]+)\.html)#[\w.]+"
)


def public_objects(module):
    """The functions and classes in `__all__`, or else those defined with no leading underscore."""
    names = vars(module).get("__all__") or [
        name
        for name, value in vars(module).items()
        if not name.startswith("_") and getattr(value, "__module__", "") == module.__name__
    ]
    objects = {name: getattr(module, name) for name in names}
    return {
        name: value
        for name, value in objects.items()
        if callable(value) and value.__module__ != "ccs_book._retired"
    }


def write_api_pages(folder):
    """Returns the full name of everything that they describe."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    described = {}  # an object that two modules export is described on the first one's page
    for title in MODULES:
        summary, details = [], []
        for name, value in public_objects(import_module(title)).items():
            if value not in described:
                described[value] = f"{title}.{name}"
                directive = "autoclass" if inspect.isclass(value) else "autofunction"
                options = "\n   :members:" if inspect.isclass(value) else ""
                details.append(f".. {directive}:: {title}.{name}{options}")
            summary.append(f"   ~{described[value].removeprefix(f'{title}.')}")
        if details:
            parts = [
                f"{title}\n{'=' * len(title)}",
                f".. automodule:: {title}",
                ".. autosummary::\n   :nosignatures:",
                "\n".join(summary),
                *details,
            ]
            (folder / f"{title}.rst").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    return list(described.values())


def list_api_pages(app, name, source):
    if name == "docs/api":
        pages = "\n".join(f"api/{package}*" for package in PACKAGES)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:glob:\n\n{pages}\n```\n"


def link_to(target: str, name: nodes.literal) -> None:
    # refspecific finds a name without its module. One that is not described stays as it is.
    options = {"refdomain": "py", "reftype": "obj", "refspecific": True}
    name.replace_self(addnodes.pending_xref("", name.deepcopy(), reftarget=target, **options))


def link_names(app, doctree):
    if app.env.docname in PAGES_OF_NAMES:
        for name in list(doctree.findall(nodes.literal)):
            if name.astext().replace(".", "_").isidentifier():
                link_to(name.astext(), name)


def homes_of(name: str, module: str, described: list[str]) -> list[str]:
    """What a docstring in `module` may mean by `name`. Plots have plain words for their names."""
    if f"{module}.{name}" in described:
        return [f"{module}.{name}"]
    others = (each for each in described if not each.startswith("ccs_book.plots."))
    return [each for each in others if f".{each}".endswith(f".{name}")]


def link_descriptions(described: list[str], app: Sphinx, doctree: nodes.document) -> None:
    """Where a docstring names another function or class, as in "As in `contrast`", link to it."""
    if not app.env.docname.startswith("docs/api/"):
        return
    module = app.env.docname.removeprefix("docs/api/")
    for description in [each for each in doctree.findall(addnodes.desc) if each["domain"] == "py"]:
        parameters = description.findall(addnodes.desc_parameter)
        own_names = {each.astext().partition("=")[0] for each in parameters}
        for name in list(description.findall(nodes.literal)):
            homes = homes_of(name.astext(), module, described)
            # Double backticks hold something else, such as the name of a column.
            is_name = "code" in name["classes"] and name.astext() not in own_names
            if is_name and len(homes) == 1 and not isinstance(name.parent, addnodes.pending_xref):
                link_to(homes[0], name)


def skip_generated_methods(app, what, name, member, skip, options):
    """scikit-learn adds these to every estimator, with links into its own manual."""
    return True if re.fullmatch(r"set_\w+_request", name) else None


def mend_links_from_source(app, page, template, context, doctree):
    """Sphinx takes a whole source file to be exported by one module, and ours feed several."""
    if page.startswith("_modules/"):
        context["body"] = BACK_LINK.sub(r"\g<start>#\g<module>.\g<name>", context["body"])


def setup(app):
    described = write_api_pages(app.srcdir / "docs" / "api")
    app.connect("source-read", list_api_pages)
    app.connect("doctree-read", link_names)
    app.connect("doctree-read", partial(link_descriptions, described))
    app.connect("autodoc-skip-member", skip_generated_methods)
    app.connect("html-page-context", mend_links_from_source)
