"""Plans as data frames: make one from records, vary it, join several, and read it back.

A plan has one row for each trial: the fields of its `Key`, the `method` (its column in a table),
and as `reading` the interpretation of the paper that it follows, which is "" for our own. If any
trial needs code that its key only names, the column `record` carries the first `Trial` of its
series.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from ccs_book import checks
from ccs_book.experiments.mixtures.data import Data
from ccs_book.experiments.mixtures.sources import Mixture
from ccs_book.experiments.trials.columns import Key, from_key, to_key
from ccs_book.experiments.trials.methods import CLASSICAL, Method, Solver, study
from ccs_book.experiments.trials.trial import Trial

MAX_TRIALS = 5_000_000  # in one plan


def plan_trials(data: Data, method: Method, count: int, /, **labels: Any) -> pd.DataFrame:
    """A plan of the first trials of one method on one kind of data.

    Parameters
    ----------
    data : Data
    method : Method
    count : int
        The number of trials.
    **labels
        Further columns, each with one value, by which to group the results. The column
        ``method`` is the solver's name unless it is given here.

    Returns
    -------
    DataFrame
        For `Experiment.run`. Join several with `pandas.concat`.

    Examples
    --------
    >>> data, method = Data("heavy tails", 4, 1000, noise=0.1), Method("jacobi", {"alpha": 0})
    >>> plan_trials(data, method, 60, method="α = 0").loc[59, ["number", "mixing"]].tolist()[1]
    'normal+noise:0.1'
    """
    first, numbers = Trial(data, method, 0), range(checks.integer("count", count, 0, MAX_TRIALS))
    columns = to_key(first)._asdict() | {"number": numbers, "method": method.solver, "reading": ""}
    if record := _record(first):
        columns["record"] = [record] * len(numbers)
    return pd.DataFrame(columns | labels)


def trial_mixture(row: Any) -> Mixture:
    """The mixture that a trial met.

    Parameters
    ----------
    row : Series, named tuple or dict
        One row of a plan, of its results, or of a file of the store.

    Returns
    -------
    Mixture
        ``(X, mixing, sources, names)``.

    Examples
    --------
    >>> from ccs_book.experiments import Planner
    >>> trial_mixture(Planner().many_sources(sizes=[8]).iloc[0]).X.shape
    (1000, 8)
    """
    if isinstance(row, pd.DataFrame):
        raise ValueError("give one row, such as rows.iloc[0], and not a data frame")
    fields = row._asdict() if hasattr(row, "_asdict") else dict(row)
    (trial,) = row_trials(pd.DataFrame([fields]))
    return trial.data.draw(trial.number)


def keys_of(plan: pd.DataFrame) -> list[Key]:
    """The key of each row."""
    if lacking := [name for name in Key._fields if name not in plan]:
        raise ValueError(f"this is no plan of trials: it lacks {', '.join(lacking)}")
    return [Key(*row) for row in plan[list(Key._fields)].to_numpy().tolist()]


def row_trials(plan: pd.DataFrame) -> list[Trial]:
    """The trial of each row."""
    firsts: dict[tuple[Key, int], Trial] = {}  # made once for all the trials of a series
    trials = []
    for key, record in zip(keys_of(plan), _records(plan), strict=True):
        if (series := (key._replace(number=0), id(record))) not in firsts:
            firsts[series] = from_key(series[0], record)
        trials.append(firsts[series]._replace(number=key.number))
    return trials


def _record(trial: Trial) -> Trial | None:
    return trial if trial.method.function or trial.data.sources.own else None


def _records(plan: pd.DataFrame) -> list[Trial | None]:
    cells = plan["record"] if "record" in plan else [None] * len(plan)
    return [each if isinstance(each, Trial) else None for each in cells]  # pandas pads with NaN.


def with_settings(plan: pd.DataFrame, solver: str = "", /, **changes: Any) -> pd.DataFrame:
    """`plan` with `changes` to the keywords of one `solver`, or of all but the classical ones."""

    def change(trial: Trial) -> Trial:
        name = trial.method.solver
        chosen = name == solver if solver else name not in CLASSICAL
        return trial._replace(method=trial.method.with_settings(**changes)) if chosen else trial

    return _varied(plan, change)


def with_solver(plan: pd.DataFrame, solver: str, function: Solver | None = None) -> pd.DataFrame:
    """`plan` with another of `SOLVERS`, or the `function` of a `study`, and the same settings."""
    method = study(solver, {}, function) if function else Method(solver)
    return _varied(plan, lambda t: t._replace(method=method.with_settings(**t.method.settings)))


def with_data(plan: pd.DataFrame, **changes: Any) -> pd.DataFrame:
    """`plan` with `changes` to the fields of its `Data`."""
    return _varied(plan, lambda trial: trial._replace(data=replace(trial.data, **changes)))


def _varied(plan: pd.DataFrame, change: Callable[[Trial], Trial]) -> pd.DataFrame:
    series = plan.assign(number=0, code=_identities(plan))
    groups = series.groupby([*Key._fields, "code"], sort=False)
    changed = list(map(change, row_trials(groups.head(1))))
    rows = [(*to_key(trial), _record(trial)) for trial in changed]
    new = pd.DataFrame(rows, columns=[*Key._fields, "record"]).iloc[groups.ngroup()]
    unchanged = ["number"] if "record" in plan or any(new.record) else ["number", "record"]
    return plan.assign(**new.drop(columns=unchanged).set_index(plan.index))


def _identities(plan: pd.DataFrame) -> list[str]:
    """What tells apart two of a user's methods that have one name."""
    return [record.method.code.identity if record else "" for record in _records(plan)]


def join(plans: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Several plans as one."""
    parts, total = [], 0
    for part in plans:
        if (total := total + len(part)) > MAX_TRIALS:
            raise ValueError(f"a plan may hold {MAX_TRIALS:,} trials; split this one by seed")
        parts.append(part)
    if not parts:
        raise ValueError("there is nothing to run: a list of sizes, samples or methods is empty")
    plan = pd.concat(parts, ignore_index=True)
    is_repeated = plan.assign(record=_identities(plan)).duplicated()
    return plan[~is_repeated].reset_index(drop=True)
