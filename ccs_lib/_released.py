"""Module paths and names of earlier releases, which still import and still unpickle.

Released paths are relative to `ccs_lib`. New code has no use for this file.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any

RETIRED = "ccs_book._retired"  # the functions that no notebook uses any more

# A subpackage that moved whole, and the package that holds it now.
PACKAGES = {
    "cli": "ccs_book",
    "estimator": "ccsica",
    "experiments": "ccs_book",
    "plots": "ccs_book",
    "recordings": "ccsica",
    "separation": "ccsica",
}

# A released module, and the modules that now hold its names. A package lists none.
MOVED: dict[str, list[str]] = {
    "baselines.cumulants": ["ccs_lib.baselines.jade"],
    "baselines.momentum": ["ccs_lib.baselines.rapidica"],
    "cli.separate": ["ccsica.command"],
    "core": [],
    "core.amari": ["ccs_lib.method.amari"],
    "core.blocks": ["ccs_lib.kernels.blocks"],
    "core.checks": ["ccs_lib.checks"],
    "core.contrast": ["ccs_lib.method.contrast", "ccs_lib.checks"],
    "core.result": ["ccs_lib.result"],
    "core.threads": ["ccs_lib.kernels.threads"],
    "core.whitening": ["ccs_lib.whitening"],
    "density": [],
    "density.arrays": ["ccs_lib.checks"],
    "density.binned": ["ccs_lib.kernels.binned"],
    "density.convex": ["ccs_lib.method.convex", "ccs_lib.checks"],
    "density.divergences": ["ccs_lib.method.divergences", "ccs_lib.method.rivals"],
    "density.exact": ["ccs_lib.kernels.exact"],
    "density.parzen": ["ccs_lib.method.parzen"],
    "experiments.agreement": ["ccs_book.experiments.trials.agreement"],
    "experiments.drawn": ["ccs_book.drawn"],
    "experiments.evidence": ["ccs_book.experiments.claims.evidence"],
    "experiments.experiment": ["ccs_book.experiments.tables.experiment"],
    "experiments.files": ["ccs_book.files"],
    "experiments.integrals": ["ccs_book.experiments.trials.integrals"],
    "experiments.interpretations": ["ccs_book.experiments.claims.interpretations"],
    "experiments.leaving_out": ["ccs_book.experiments.trials.leaving_out"],
    "experiments.many_sources": ["ccs_book.experiments.claims.many_sources"],
    "experiments.methods": ["ccs_book.experiments.trials.methods"],
    "experiments.peers": ["ccs_book.experiments.trials.peers"],
    "experiments.photographs": ["ccs_book.experiments.mixtures.photographs"],
    "experiments.plans": ["ccs_book.experiments.trials.plans"],
    "experiments.readings": ["ccs_book.experiments.claims.interpretations", RETIRED],
    "experiments.record": ["ccs_book.experiments.trials.record"],
    "experiments.runner": ["ccs_book.experiments.trials.runner"],
    "experiments.signals": ["ccs_book.experiments.mixtures.signals"],
    "experiments.sources": ["ccs_book.experiments.mixtures.sources"],
    "experiments.store": ["ccs_book.experiments.trials.store"],
    "experiments.summary": ["ccs_book.experiments.tables.summary"],
    "experiments.trial": ["ccs_book.experiments.trials.trial"],
    "experiments.workers": ["ccs_book.experiments.trials.workers"],
    "method.result": ["ccs_lib.result"],
    "method.sweep": ["ccsica.estimator.guarded_sweeps"],
    "method.whitening": ["ccs_lib.whitening"],
    "recordings.cells": ["ccsica.recordings.text.cells"],
    "recordings.fit": ["ccsica.separation.fit"],
    "recordings.folder": ["ccsica.separation.folder"],
    "recordings.header": ["ccsica.recordings.text.header"],
    "recordings.lines": ["ccsica.recordings.text.lines"],
    "recordings.results": ["ccsica.separation.results"],
    "recordings.separation": ["ccsica.separation.saved"],
    "recordings.tables": ["ccsica.recordings.text.delimited"],
    "recordings.write": ["ccsica.separation.write"],
    "report": [],
    "report.comparisons": ["ccs_book.plots.comparisons"],
    "report.densities": ["ccs_book.plots.densities"],
    "report.experiment": ["ccs_book.experiments.tables.experiment"],
    "report.landscapes": ["ccs_book.plots.landscapes"],
    "report.outcomes": ["ccs_book.plots.outcomes"],
    "report.own_data": ["ccs_book.plots.own_data"],
    "report.panels": ["ccs_book.plots.panels", "ccs_book.checks"],
    "report.parameters": ["ccs_book.checks"],
    "report.separation": ["ccsica.separation.picture"],
    "report.stopwatch": ["ccs_book.plots.stopwatch"],
    "report.style": ["ccs_book.plots.style", "ccs_book.files"],
    "report.tables": ["ccs_book.experiments.tables.layout"],
    "report.verdicts": ["ccs_book.plots.verdicts"],
    "solvers": [],
    "solvers.fixed_point": ["ccsica.estimator.fixed_point"],
    "solvers.gradient": ["ccs_lib.method.gradient"],
    "solvers.guarded_sweeps": ["ccsica.estimator.guarded_sweeps"],
    "solvers.innovations": ["ccsica.estimator.innovations"],
    "solvers.newton": ["ccsica.estimator.newton"],
    "solvers.pairwise_gradient": ["ccs_lib.method.pairwise_gradient"],
    "solvers.pairwise_jacobi": ["ccs_lib.method.pairwise_jacobi"],
    "solvers.problem": ["ccs_lib.method.problem", "ccs_lib.checks"],
    "solvers.refinement": ["ccsica.estimator.refinement"],
    "solvers.score_kernels": ["ccsica.estimator.score_kernels"],
    "solvers.scores": ["ccsica.estimator.scores"],
    "solvers.sweep": ["ccsica.estimator.guarded_sweeps"],
}

# A module that is still there, and the modules that names have left it for.
LEFT = {
    "ccs_book.experiments": [RETIRED],
    "ccs_book.experiments.claims.evidence": [RETIRED],
    "ccs_book.plots.dimensions": [RETIRED],
    "ccs_book.plots.landscapes": [RETIRED, "ccs_book.experiments.tables.landscape_rows"],
    "ccs_book.plots.own_data": [RETIRED],
    "ccs_book.plots.verdicts": [RETIRED],
    "ccs_book.plots.weighting": [RETIRED],
    "ccs_book.experiments.claims": ["ccs_book.experiments.claims.claim_plans"],
    "ccs_book.experiments.tables": ["ccs_book.experiments.tables.layout"],
    "ccs_lib.checks": ["ccs_book.checks"],
    "ccsica.recordings": ["ccsica.separation"],
}


def former_names(module: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, which finds the names and submodules that it held in a release."""
    old = module.partition(".")[2]
    homes = LEFT.get(module) or MOVED.get(old, [])

    def find(name: str) -> Any:
        if f"{old}.{name}" in MOVED:
            return import_module(f"ccs_lib.{old}.{name}")
        if name == "__all__":
            return [
                each for home in (module, *homes) for each in _public_names(import_module(home))
            ]
        if not name.startswith("__"):
            for home in map(import_module, homes):
                if hasattr(home, name):
                    return getattr(home, name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def _public_names(module: ModuleType) -> list[str]:
    return vars(module).get("__all__", [name for name in vars(module) if name[0] != "_"])


def _homes(module: str) -> list[str] | None:
    """The modules that stand for a released one, or None if it is not one that has moved."""
    package, _, old = module.partition(".")
    if package != "ccs_lib":
        return None
    if old in MOVED:
        return MOVED[old]
    new_package = PACKAGES.get(old.partition(".")[0])
    return [f"{new_package}.{old}"] if new_package and find_spec(f"{new_package}.{old}") else None


class _Finder(MetaPathFinder, Loader):
    """Imports a released module as its successor, or as one that forwards to several."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        homes = _homes(name)
        if homes is None:
            return None
        return ModuleSpec(name, self, loader_state=homes, is_package=not homes)

    def exec_module(self, module: Any) -> None:
        homes = module.__spec__.loader_state
        if len(homes) == 1:
            import_module(homes[0])
            # Its submodules too. Python would import each again and set it as an attribute of the
            # package, in place of a function of the same name.
            for name, loaded in list(sys.modules.items()):
                if f"{name}.".startswith(f"{homes[0]}."):
                    sys.modules[module.__name__ + name.removeprefix(homes[0])] = loaded
        else:
            module.__getattr__ = former_names(module.__name__)

    def get_code(self, name: str) -> CodeType:
        """What ``python -m`` runs."""
        source = f"import runpy; runpy.run_module(*{_homes(name)!r}, run_name='__main__')"
        return compile(source, name, "exec")


def install() -> None:
    """Make the released paths importable."""
    # First in line, or a moved subpackage's files would be loaded again under their old names.
    sys.meta_path.insert(0, _Finder())
