"""What the runner needs to know of any method or density, and the two simplest kinds of code."""

import io
import pickle
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import cloudpickle
import numpy as np

from ccs_book.experiments.own_code.forms import OwnCodeError, as_solver, describe_error
from ccs_book.experiments.own_code.importing import own_modules
from ccs_lib.checks import Floats


class Code:
    """A Python object. It runs as it is, and its trials are computed on every run."""

    where = "anywhere"
    """Or "worker", or "caller": the process in which its trials must run."""
    is_divergence = False
    reusable = False
    """Whether a stored result of the same `version` may stand for a new one."""
    numerical_failures: tuple[type[Exception], ...] = ()
    """The exceptions that are a result of the method, and not a fault in it."""

    def __init__(self, value: Any) -> None:
        self.value = value
        self.identity = f"object {id(value):x}"

    def version(self) -> str:
        """What the code is now. A run asks once, as it starts, and stores it with each result."""
        return self.identity

    def load(self) -> Any:
        """The object, in the process that runs trials."""
        return self.value

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """``function(object, *arguments)``, from any process."""
        return function(self.load(), *arguments)

    def require(self, trials: Sequence[Any]) -> None:
        """Refuse, before any of them runs, trials whose settings the method does not take."""
        distinct = {repr(each.method.settings): each.method.settings for each in trials}
        self.call(_check_settings, list(distinct.values()))

    def solver(self, trial: Any) -> Callable[[Floats], Any]:
        """The function of X that a trial times."""
        return as_solver(self.load(), trial.method.settings)

    def close(self) -> None:
        """End any process that `call` has started."""


class Ours(Code):
    """A solver of this project. `NUMERICS` is its version."""

    reusable = True
    numerical_failures = (np.linalg.LinAlgError, ArithmeticError)

    def __init__(self, value: Any) -> None:
        self.value, self.identity = value, ""

    def require(self, trials: Sequence[Any]) -> None:
        if self.value:
            super().require(trials)


def _check_settings(value: Any, settings: Sequence[Mapping[str, Any]]) -> None:
    for each in settings:
        as_solver(value, each)


class _Packer(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # pickle would send only the name of a cached function, which a worker may not know.
        if isinstance(value, type(cache(id))) and value.__module__ in self.by_value:
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**parameters)(function)


def pack(value: Any, label: str) -> bytes:
    """`value` pickled with what it uses of the user's modules, as they are in this process."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in own_modules().keys() - registered]
    packer = _Packer(packed := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    packer.by_value = {"__main__", *own_modules()}
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        packer.dump(value)
    except Exception as error:
        raise OwnCodeError(
            f"{label} cannot be sent to a worker ({describe_error(error)}); give it by its "
            "address, as in mine.py:solve, or run it in this process with jobs = 1"
        ) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return packed.getvalue()
