"""Whatever form a method has, make it a function of X."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from ccs_lib.checks import Floats
from ccs_lib.method.divergences import Divergence
from ccs_lib.method.pairwise_jacobi import pairwise_jacobi_ica
from ccs_lib.result import ICAResult


class OwnCodeError(ValueError):
    """A fault in a user's method or density."""


class Answer(NamedTuple):
    """What a method gave, and what it says of its run."""

    unmixing: Any
    n_iter: int = 0
    converged: bool | None = None
    seconds: float | None = None


def name_of(value: Any) -> str:
    """What a function, a class or an instance's class is called."""
    if isinstance(value, partial):
        return name_of(value.func)
    return getattr(value, "__name__", type(value).__name__).strip("<>")


def describe_error(error: BaseException) -> str:
    """An exception on one line."""
    kind = "" if isinstance(error, OwnCodeError) else f"{type(error).__name__}: "
    return " ".join(f"{kind}{error}".removesuffix(": ").split())


def is_divergence(value: Any) -> bool:
    """Whether Algorithm 3 is to run a method. Anything that is no method is refused."""
    if not (callable(value) or hasattr(value, "fit")):
        raise OwnCodeError(
            "a method is a function of X, an estimator with components_, or a Divergence; "
            f"not {value!r:.60}"
        )
    return issubclass(value if inspect.isclass(value) else type(value), Divergence)


def as_solver(value: Any, settings: Mapping[str, Any]) -> Callable[[Floats], Any]:
    """A function, an estimator or a divergence, as a function of X alone.

    A class gets the `settings` as its arguments. Those that a divergence does not take are for
    Algorithm 3.
    """
    if inspect.isclass(value):
        taken = inspect.signature(value).parameters if is_divergence(value) else settings
        value = value(**{name: each for name, each in settings.items() if name in taken})
        settings = {name: each for name, each in settings.items() if name not in taken}
    if isinstance(value, Divergence):
        value = partial(pairwise_jacobi_ica, divergence=value, check=False)
    elif hasattr(value, "fit"):
        return partial(_fit, _unfitted(value, settings))
    if settings:
        with suppress(ValueError):  # A compiled function may have no signature.
            inspect.signature(value, follow_wrapped=False).bind_partial(None, **settings)
    return partial(value, **settings)


def _unfitted(estimator: Any, settings: Mapping[str, Any]) -> Any:
    estimator = clone(estimator, safe=False)
    if settings:
        estimator.set_params(**settings)
    if hasattr(estimator, "get_params") and estimator.get_params().get("random_state", 0) is None:
        estimator.set_params(random_state=0)
    return estimator


def _fit(estimator: Any, X: Floats) -> Answer:
    estimator.fit(X)
    n_iter = getattr(estimator, "n_iter_", None)  # Some estimators count for each component.
    most = 0 if n_iter is None else int(np.max(n_iter, initial=0))
    return Answer(estimator.components_, most, getattr(estimator, "converged_", None))


def as_answer(result: Any, size: int) -> Answer:
    """What a method returned, with a real `size` × `size` matrix."""
    if isinstance(result, ICAResult):
        result = Answer(result.unmixing, result.n_iter, result.converged)
    answer = result if isinstance(result, Answer) else Answer(result)
    matrix, found = answer.unmixing, type(answer.unmixing).__name__
    if hasattr(matrix, "shape") or isinstance(matrix, list):
        if np.shape(matrix) == (size, size) and not np.iscomplexobj(matrix):
            return answer._replace(unmixing=np.asarray(matrix, dtype=float))
        found = f"a {np.asarray(matrix).dtype} array of shape {np.shape(matrix)}"
    raise OwnCodeError(f"it must give a real {size} × {size} unmixing matrix, not {found}")
