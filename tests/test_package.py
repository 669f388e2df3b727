import ast
import inspect
import re
import subprocess
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import nbformat
import pytest

import ccs_lib

# A folder may import only from those after it.
LAYERS = [
    "ccs_book._retired",
    "ccs_book.cli",
    "ccs_book.plots",
    "ccs_book.comparison",
    "ccs_book.experiments",
    "ccs_book.example_recordings",
    "ccs_book.recording_checks",
    "ccs_book.checks",
    "ccs_book.files",
    "ccs_book.drawn",
    "ccs_book.fork_server",
    "ccsica.command",
    "ccsica.separation",
    "ccsica.recordings",
    "ccsica.estimator",
    "ccsica.naming",
    "ccsica.spreadsheet",
    "ccs_lib.method",
    "ccs_lib.baselines",
    "ccs_lib.result",
    "ccs_lib.whitening",
    "ccs_lib.kernels",
    "ccs_lib.checks",
    "ccs_lib._released",
    "ccs_lib._lazy",
]
PACKAGES = ["ccs_book", "ccsica", "ccs_lib"]
FRONTS = [
    "ccs_lib",
    "ccs_lib.method",
    "ccs_lib.baselines",
    "ccsica",
    "ccsica.estimator",
    "ccsica.recordings",
    "ccsica.separation",
    "ccs_book.checks",
    "ccs_book.comparison",
    "ccs_book.experiments",
    "ccs_book.plots",
]
ROOT = Path(ccs_lib.__file__).parents[1]
SOURCES = [path.relative_to(ROOT) for name in PACKAGES for path in (ROOT / name).rglob("*.py")]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def imports(source):
    """The (module, name) of everything that `source` imports from the three packages."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] in PACKAGES:
            yield from ((node.module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((a.name, "") for a in node.names if a.name.split(".")[0] in PACKAGES)


def layer(dotted):
    """A module's place in `LAYERS`. The front of a package stands above its folders."""
    package, folder = dotted.split(".")[:2]
    if f"{package}.{folder}" in LAYERS:
        return LAYERS.index(f"{package}.{folder}")
    assert folder == "__init__" or folder in import_module(package).__all__, (
        f"{dotted} is in no layer"
    )
    return min(n for n, name in enumerate(LAYERS) if name.startswith(f"{package}.")) - 0.5


def test_imports_point_only_down_the_layers():
    for path in set(SOURCES) - {Path("ccs_lib/__init__.py")}:
        own = layer(".".join(path.with_suffix("").parts))
        for module, name in imports((ROOT / path).read_text(encoding="utf-8")):
            assert layer(f"{module}.{name}") >= own, f"{path} imports {name} from {module}"


def test_the_library_names_the_other_packages_only_for_the_sake_of_releases():
    naming = [
        path.as_posix()
        for path in SOURCES
        if path.parts[0] == "ccs_lib"
        and re.search(r"(import |from |\")(ccsica|ccs_book)", (ROOT / path).read_text("utf-8"))
    ]
    assert sorted(naming) == ["ccs_lib/__init__.py", "ccs_lib/_released.py"]


def test_no_two_files_of_a_package_share_a_name():
    counts = Counter((path.parts[0], path.name) for path in SOURCES if path.name != "__init__.py")
    assert [name for name, count in counts.items() if count > 1] == []


def test_the_method_lists_each_of_its_files():
    listed = re.findall(r"^``(\w+\.py)``", ccs_lib.method.__doc__, re.MULTILINE)
    files = [path.name for path in (ROOT / "ccs_lib" / "method").glob("[a-z]*.py")]
    assert sorted(listed) == sorted(files)


def test_importing_loads_nothing_heavy():
    code = "import ccs_lib, ccsica, ccs_book, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "pandas", "IPython", "sklearn", "papermill"}.intersection(loaded)


def documented_parameters(docstring):
    """The names that head an entry of the Parameters section."""
    section = re.search(r"^Parameters\n-+\n(.*?)(\n\w[\w ]+\n---|\Z)", docstring, re.M | re.S)
    heads = re.findall(r"^[^\s:][^:\n]*", section[1], re.M) if section else []
    return {name.strip(" *") for head in heads for name in head.split(",")}


@pytest.mark.parametrize("front", FRONTS)
def test_every_public_function_and_class_has_a_full_docstring(front):
    module, lacking = import_module(front), []
    for name in module.__all__:
        value = getattr(module, name)
        if not callable(value) or (isinstance(value, type) and issubclass(value, Warning)):
            continue
        docstring = inspect.getdoc(value) or ""
        # The notebooks are the examples of what serves them.
        sections = [] if front.startswith("ccs_book") else ["Examples"]
        if inspect.isfunction(inspect.unwrap(value)):
            signature = inspect.signature(value)
            sections += ["Returns"] if signature.return_annotation is not None else []
            missing = set(signature.parameters) - documented_parameters(docstring)
            lacking += [(name, parameter) for parameter in missing]
        lacking += [(name, section) for section in sections if f"{section}\n---" not in docstring]
    assert lacking == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_import_only_from_the_fronts(path):
    cells = nbformat.read(path, 4).cells
    for module, name in imports("\n".join(c.source for c in cells if c.cell_type == "code")):
        if module.startswith("ccs_book.plots."):  # Each has its own page in the book.
            assert getattr(import_module(module), name).__doc__ and not name.startswith("_")
        elif not (module == "ccs_book.plots" and (ROOT / "ccs_book/plots" / f"{name}.py").exists()):
            exported = import_module(module).__all__ if module in FRONTS else []
            assert name in exported or f"{module}.{name}" in FRONTS, f"{name} comes from {module}"
