"""What each release offered still works. The files in a release's folder were made by it.

`names.json` has each name that its notebooks and manual use, and the arguments of those that can
be called:
`*` marks one that is keyword-only, `/` positional-only, and `=` one that has a default.
`notebooks.json` has each notebook's file name and parameters.
"""

import inspect
import json
import pickle
import re
import subprocess
import sys
import warnings
from functools import reduce
from importlib import import_module
from pathlib import Path

import nbformat
import numpy as np
import papermill
import pytest
from sklearn.base import clone
from sklearn.exceptions import InconsistentVersionWarning

from ccs_book import _retired
from ccs_book.experiments import Data, Method, Outliers, plan_trials
from ccs_lib import CCSICA, ICAResult, _released
from ccs_lib.experiments import Planner
from ccs_lib.method import CCS

HERE = Path(__file__).parent
RELEASES = ["20d0fa5", "730688a", "2a1509d", "f9e3cf9"]
NAMES = {each: json.loads((HERE / each / "names.json").read_text("utf-8")) for each in RELEASES}


def imported(module, dotted):
    name, *attributes = dotted.split(".")
    namespace = {}
    exec(f"from {module} import {name}", namespace)
    return reduce(getattr, attributes, namespace[name])


def pickled(release):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        return pickle.loads((HERE / release / "objects.pickle").read_bytes())


@pytest.mark.parametrize(("release", "name"), [(r, name) for r in RELEASES for name in NAMES[r]])
def test_a_released_name_imports_and_takes_its_arguments(release, name):
    value, arguments = imported(*name.split(":")), NAMES[release][name]
    if arguments is None:
        assert value is not None
        return
    signature, released = inspect.signature(value), arguments.split()
    positional = [each.rstrip("/=") for each in released if not each.startswith("*")]
    assert list(signature.parameters)[: len(positional)] == positional
    keywords = {each.strip("*="): None for each in released if each.startswith("*")}
    signature.bind(*positional, **keywords)
    by_place = [each for each in released if each.endswith("/")]
    by_name = [each.strip("*") for each in released if not each.endswith(("/", "="))]
    signature.bind(*by_place, **dict.fromkeys(by_name))


def test_the_released_notebooks_keep_their_names_and_parameters():
    released = json.loads((HERE / RELEASES[-1] / "notebooks.json").read_text("utf-8"))
    for name, parameters in released.items():
        taken = papermill.inspect_notebook(str(HERE.parents[1] / "notebooks" / name))
        assert set(parameters.split()) <= set(taken), name


def test_no_notebook_uses_a_retired_function():
    defined = vars(_retired).items()
    retired = {
        name for name, value in defined if getattr(value, "__module__", "") == _released.RETIRED
    }
    for path in (HERE.parents[1] / "notebooks").glob("*.ipynb"):
        code = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
        used = set(re.findall(r"(\w+)\(", code)) - set(re.findall(r"def (\w+)", code))
        assert not retired & used, path.name


def test_every_entry_of_the_table_leads_somewhere():
    for homes in (_released.MOVED | _released.LEFT).values():
        for home in homes:
            assert imported(home, "__file__")


@pytest.mark.parametrize("release", RELEASES)
def test_a_star_import_gives_the_released_names(release):
    for module, name in (each.split(":") for each in NAMES[release]):
        namespace = {}
        exec(f"from {module} import *", namespace)
        assert "." in name or name in namespace or inspect.ismodule(imported(module, name)), name


@pytest.mark.parametrize("name", [*_released.PACKAGES, "plots.panels", "estimator.ccsica"])
def test_what_moved_whole_is_one_module_under_both_names(name):
    module = import_module(f"ccs_lib.{name}")
    assert module is import_module(f"{_released.PACKAGES[name.split('.')[0]]}.{name}")
    assert module.__spec__.name == module.__name__ != f"ccs_lib.{name}"


def test_importing_a_released_module_leaves_the_function_of_its_name():
    code = (
        "from ccs_lib.estimator.guarded_sweeps import guarded_sweeps; import ccsica.estimator; "
        "assert ccsica.estimator.guarded_sweeps is guarded_sweeps"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_released_module_still_runs_as_a_script():
    command = [sys.executable, "-m", "ccs_lib.cli.figures", "--help"]
    assert "--only" in subprocess.check_output(command, text=True)


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ImportError):
        imported("ccs_lib.core.contrast", "nothing")
    with pytest.raises(ImportError):
        imported("ccs_lib.core.nothing", "rotation")
    with pytest.raises(ImportError):
        imported("ccs_lib.plots.nothing", "rotation")


@pytest.mark.parametrize("release", RELEASES)
def test_pickled_fits_load_and_work(release):
    saved = pickled(release)
    ica, result, X = saved["ica"], saved["result"], saved["X"]
    assert type(ica) is CCSICA and type(result) is ICAResult
    assert saved["divergence"] == CCS(0.5)
    np.testing.assert_allclose(ica.transform(X), saved["sources"], atol=1e-12)
    np.testing.assert_allclose(result.sources(X), saved["result_sources"], atol=1e-12)
    assert ica.get_params() == CCSICA(2).get_params()
    fresh = np.random.default_rng(0).laplace(size=(300, 3))
    np.testing.assert_array_equal(ica.fit(fresh).components_, clone(ica).fit(fresh).components_)


def test_pickled_divergences_recordings_separations_and_planners_load_and_work():
    saved = pickled("730688a")
    distances = [divergence(saved["P"], saved["Q"]) for divergence in saved["divergences"]]
    np.testing.assert_allclose(distances, saved["distances"], rtol=1e-9)
    assert saved["recording"].select("a,c").segments == ((0, 90), (100, 200))
    sources = saved["separation"].sources(saved["X"])
    np.testing.assert_allclose(sources, saved["separation_sources"], atol=1e-12)
    assert saved["planner"].two_sources().equals(Planner("quick", 3).two_sources())


def test_pickled_records_of_trials_load_and_plan_the_same_trials():
    saved = pickled("f9e3cf9")
    data, method = Data("any", 2, 1000, outliers=Outliers("burst", 0.03, 5)), saved["method"]
    assert method == Method("jacobi", {"alpha": 0.5})
    assert plan_trials(saved["data"], method, 2).equals(plan_trials(data, method, 2))
    assert saved["planner"] == Planner("quick", 3, noise=0.1)
