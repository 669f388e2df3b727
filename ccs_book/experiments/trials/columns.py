"""A trial as the columns of a plan or a store. Only this file writes or reads their text."""

import json
from typing import NamedTuple

from ccs_book.experiments.mixtures.data import Data
from ccs_book.experiments.mixtures.outliers import Outliers
from ccs_book.experiments.mixtures.pools import stored_sources
from ccs_book.experiments.trials.methods import Method
from ccs_book.experiments.trials.trial import Trial


class Key(NamedTuple):
    """With the version of its code, all that a result depends on. See `docs/reproducing.md`."""

    sources: str
    n_sources: int
    n_samples: int
    seed: int
    number: int
    mixing: str
    solver: str
    settings: str


class Name(NamedTuple):
    """What tells one result from another."""

    key: Key
    code: str
    """The version of the user's code behind it, or "" if all the code is ours."""

    @property
    def series(self) -> "Name":
        """The same for all the trials of one method in one cell."""
        return Name(self.key._replace(number=0), self.code)


def to_key(trial: Trial) -> Key:
    """The columns of a trial.

    >>> data = Data("any", 2, 1000, noise=0.1, outliers=Outliers("burst", 0.03, 5))
    >>> to_key(Trial(data, Method("jacobi", {"alpha": 0.5}), 7))[4:]
    (7, 'normal+noise:0.1+burst:0.03:5', 'jacobi', '{"alpha":0.5}')
    """
    data, method, number = trial
    mixing = data.mixing
    if data.noise:
        mixing += f"+noise:{data.noise:.15g}"
    if outliers := data.outliers:
        mixing += f"+{outliers.kind}:{outliers.share:.15g}:{outliers.size:.15g}"
    settings = json.dumps(dict(method.settings), sort_keys=True, separators=(",", ":"))
    cell = data.sources.name, data.n_sources, data.n_samples
    return Key(*cell, data.seed, number, mixing, method.solver, settings)


def from_key(key: Key, record: Trial | None = None) -> Trial:
    """The inverse of `to_key`. It imports nothing: any code comes from the trial's `record`."""
    if record and to_key(record) == key:
        return record
    matrix, *additions = key.mixing.split("+")
    noise, outliers = 0.0, None
    for kind, *numbers in (addition.split(":") for addition in additions):
        if kind == "noise":
            (noise,) = map(float, numbers)
        else:
            outliers = Outliers(kind, *map(float, numbers))
    sources = stored_sources(key.sources, record.data.sources.own if record else [])
    data = Data(sources, key.n_sources, key.n_samples, key.seed, matrix, noise, outliers)
    function = record.method.function if record and record.method.solver == key.solver else None
    return Trial(data, Method(key.solver, json.loads(key.settings), function), key.number)
