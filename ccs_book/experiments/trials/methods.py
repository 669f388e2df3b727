"""The method of a trial, and what each column of the tables runs."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import Any, Self

from ccs_book.experiments.own_code.forms import as_solver
from ccs_book.experiments.own_code.kinds import Code, Ours
from ccs_book.experiments.trials.integrals import best_angle_ica, integral_contrast
from ccs_lib import baselines
from ccs_lib.checks import Floats
from ccs_lib.method.gradient import gradient_ica
from ccs_lib.method.pairwise_gradient import pairwise_gradient_ica
from ccs_lib.method.pairwise_jacobi import pairwise_jacobi_ica
from ccs_lib.result import ICAResult
from ccsica.estimator.ccsica import CCSICA

Solver = Callable[..., Any]

CLASSICAL: dict[str, Solver] = {
    "FastICA": baselines.fast_ica,
    "JADE": baselines.jade,
    "RobustICA": baselines.robust_ica,
    "RapidICA": baselines.rapid_ica,
}


def _after_fast_ica(solver: str, X: Floats, **settings: Any) -> ICAResult:
    return SOLVERS[solver](X, start=baselines.fast_ica(X).unmixing, **settings)


def _ccsica(X: Floats, **settings: Any) -> ICAResult:
    ica = CCSICA(**settings).fit(X)
    return ICAResult(ica.components_, ica.mean_, ica.n_iter_, ica.converged_, ())


# A stored row names its solver by one of these keys: "gradient" is Algorithm 2, and "jacobi" 3.
# A trial knows its true error, so the solvers' check of their result would only add to its time.
SOLVERS: dict[str, Solver] = {
    **CLASSICAL,
    "joint_gradient": partial(gradient_ica, check=False),
    "gradient": partial(pairwise_gradient_ica, check=False),
    "jacobi": partial(pairwise_jacobi_ica, check=False),
    "warm_gradient": partial(_after_fast_ica, "gradient"),
    "warm_jacobi": partial(_after_fast_ica, "jacobi"),
    "integral": partial(best_angle_ica, integral_contrast),
    "CCSICA": _ccsica,
}


@dataclass(frozen=True)
class Method:
    """What a trial calls, and with which settings.

    Parameters
    ----------
    solver : str
        The name that its rows are stored under. "joint_gradient", "gradient" and "jacobi" are
        Algorithms 1 to 3, and "CCSICA" and the classical methods go by their own. Any other name
        needs a `function`, unless it is that of published measurements.
    settings : mapping
        The solver's keywords. They are stored as JSON.
    function : callable, optional
        For a name of your choosing, ``function(X, **settings)``, which returns an unmixing matrix
        or an `ICAResult`. Like any Python object, it is computed on every run.

    Examples
    --------
    >>> Method("jacobi", {"alpha": 0.5}).with_settings(off_grid=True).settings
    {'alpha': 0.5, 'off_grid': True}
    """

    solver: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    function: Solver | Code | None = None

    def __post_init__(self) -> None:
        if self.function and self.solver in SOLVERS:
            raise ValueError(f"the name {self.solver} belongs to one of our solvers")
        object.__setattr__(self, "settings", dict(self.settings))
        try:
            stored = json.loads(json.dumps(self.settings))
        except TypeError as error:
            raise ValueError(f"the settings of {self.solver} cannot be stored: {error}") from None
        if not self.function:  # A fresh trial then gets the very values that a stored one would.
            object.__setattr__(self, "settings", stored)

    def with_settings(self, **changes: Any) -> Self:
        """The same solver, with these settings added or changed."""
        return replace(self, settings={**self.settings, **changes})

    def callable(self) -> Solver:
        """The function to call with X and the settings."""
        if not self.can_run:
            raise ValueError(
                f"no solver is called {self.solver!r}; use {', '.join(SOLVERS)}, or, if it is your "
                "own, plan its trials again"
            )
        return lambda X, **settings: self.code.call(_solve, X, settings)

    @property
    def code(self) -> Code:
        """Its function, with what the runner must know of it."""
        return self._given if self.function else _ours(SOLVERS.get(self.solver))

    @cached_property
    def _given(self) -> Code:
        return self.function if isinstance(self.function, Code) else Code(self.function)

    @property
    def can_run(self) -> bool:
        """Whether there is code for it, and not only stored results."""
        return bool(self.function) or self.solver in SOLVERS

    @property
    def descends(self) -> bool:
        """Whether it is our Algorithm 1 or 2, or a variant, whose many steps magnify rounding."""
        return isinstance(self.code, Ours) and self.solver.endswith("gradient")


_ours = cache(Ours)


def _solve(value: Any, X: Floats, settings: Mapping[str, Any]) -> Any:
    return as_solver(value, settings)(X)


def study(name: str, settings: Mapping[str, Any], function: Solver) -> Method:
    """A function of ours that only a study needs. Like those of `SOLVERS`, its rows are reused."""
    return Method(name, settings, Ours(function))


# A column's solver, its divergence, and whether that has an α.
_DIVERGENCES = {
    "IK": ("jacobi", "ik", False),
    "CS": ("jacobi", "cs", False),
    "KL": ("jacobi", "kl", False),
    "ED": ("jacobi", "ed", False),
    "C-DIV": ("jacobi", "cdiv", True),
    "CCS1": ("joint_gradient", "ccs", True),
    "CCS2": ("gradient", "ccs", True),
    "CCS3": ("jacobi", "ccs", True),
}
_SIGNED = [
    name + sign for name, (*_, has_alpha) in _DIVERGENCES.items() if has_alpha for sign in "+-"
]
# The tables head an algorithm's column as the paper does.
COLUMN_NAMES = {f"algorithm-{n}{sign}": f"CCS{n}{sign}" for n in "123" for sign in ("", "+", "-")}
METHODS = (*CLASSICAL, *_DIVERGENCES, *_SIGNED, *COLUMN_NAMES, "CCSICA")


def named_method(name: str, alpha: float = -1.0, alpha_plus: float = 1.0) -> Method:
    """The method behind one of `METHODS`. One marked + takes `alpha_plus`.

    >>> named_method("C-DIV+")
    Method(solver='jacobi', settings={'divergence': 'cdiv', 'alpha': 1.0}, function=None)
    """
    if name in (*CLASSICAL, "CCSICA"):
        return Method(name)
    solver, divergence, has_alpha = _DIVERGENCES[COLUMN_NAMES.get(name, name).rstrip("+-")]
    settings: dict[str, Any] = {"divergence": divergence}
    if has_alpha:
        settings["alpha"] = float(alpha_plus if name.endswith("+") else alpha)
    return Method(solver, settings)
