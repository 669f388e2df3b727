"""Run a plan: reuse the results that are stored, and compute the rest."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd
from joblib import effective_n_jobs

from ccs_book.experiments.own_code.forms import OwnCodeError, describe_error
from ccs_book.experiments.own_code.kinds import Code
from ccs_book.experiments.trials.agreement import changed_code, require_agreement
from ccs_book.experiments.trials.columns import Name
from ccs_book.experiments.trials.computing import Computer
from ccs_book.experiments.trials.frames import keys_of, row_trials
from ccs_book.experiments.trials.record import environment
from ccs_book.experiments.trials.store import Journal, StoredRow, read_store, stored_rows
from ccs_book.experiments.trials.trial import (
    FAILED_ERROR,
    Fault,
    Outcome,
    Trial,
    describe,
    failed,
    numerics,
)

POLICIES = ("stop", "count")
_NOT_MEASURED = Outcome(math.nan, math.nan, 0, False, "", 0)


@dataclass(frozen=True)
class Results:
    """The plan with the fields of `Outcome` added to each row, and where they came from."""

    rows: pd.DataFrame
    reused: int
    rechecked: int
    computed: int
    set_aside: int
    """Stored results that were passed over, because other numerics made them."""
    failed: int
    unconverged: int

    def __str__(self) -> str:
        total = self.reused + self.computed
        lines = [f"{total:,} results: {self.reused:,} stored, {self.computed:,} computed."]
        if self.set_aside:
            lines.append(
                f"{self.set_aside:,} stored results have other numerics: another version of the "
                "solvers made them. They were computed again, and the old rows are left in place."
            )
        scored = f" (each scored {FAILED_ERROR:g})" if self.failed else ""
        lines.append(
            f"{self.failed:,} failed{scored}, and {self.unconverged:,} did not converge; all count."
        )
        return "\n".join(lines)


def run_plan(
    plan: pd.DataFrame,
    store: Path | None = None,
    *,
    read_only: bool = False,
    also_read: Sequence[Path] = (),
    recheck: bool = True,
    worst_source: bool = False,
    jobs: int = -1,
    scheduler: str = "",
    on_failure: str = "stop",
    timeout: float = 0,
    quiet: bool = False,
) -> Results:
    """The result of every trial in `plan`, the same on any number of workers.

    Results are read from the stores `also_read` and `store`, and new ones are added to `store` as
    they arrive, unless it is `read_only`. If it is `quiet`, short work shows no progress bar.
    `Experiment` describes the other options.
    """
    plan = plan if plan.index.is_unique else plan.reset_index(drop=True)  # as after pd.concat
    records = row_trials(plan)
    titles = plan.get("method", plan.solver)
    names = list(map(Name, keys_of(plan), _versions(records, titles)))
    trials, labels = dict(zip(names, records, strict=True)), dict(zip(names, titles, strict=True))
    computer = Computer(trials, labels, jobs, scheduler, timeout, on_failure == "count")

    folders = [*also_read, *filter(None, [store])]
    found = stored_rows(folders, plan)
    _require_solvers(records, folders)
    stored = _usable(found, trials, worst_source, timeout)
    rechecked = 0
    if recheck:  # first, so that new rows never join a store that they disagree with
        ours = {name: row.outcome for name, row in stored.items() if not name.code}
        rechecked = require_agreement(ours, trials)
        changed = changed_code([row for row in stored.values() if row.name.code], computer)
        stored = {name: row for name, row in stored.items() if name.code not in changed}

    outcomes = {name: row.outcome for name, row in stored.items()}
    missing = [name for name in trials if name not in stored and trials[name].method.can_run]
    faults = _compute(missing, computer, outcomes, None if read_only else store, quiet)

    results = pd.DataFrame([outcomes.get(name, _NOT_MEASURED) for name in names], plan.index)
    if on_failure == "count":
        results["traceback"] = [faults[name].traceback if name in faults else "" for name in names]
    outdated = {row.name for row in found if _is_outdated(row, trials)}
    n_failed = sum(bool(each.failure) for each in outcomes.values())
    unconverged = sum(not each.converged for each in outcomes.values()) - n_failed
    counts = len(stored), rechecked, len(missing), len(outdated.intersection(missing))
    return Results(plan.join(results), *counts, n_failed, unconverged)


def require_methods(plan: pd.DataFrame) -> None:
    """Refuse, as `run_plan` would, a method that cannot be loaded or does not take its settings."""
    _versions(row_trials(plan), plan.method)


def _versions(trials: Sequence[Trial], labels: Sequence[str]) -> list[str]:
    """The version of each trial's own code as it is now, once that has accepted its settings."""
    users: dict[Code, dict[str, list[Trial]]] = defaultdict(lambda: defaultdict(list))
    for trial, label in zip(trials, labels, strict=True):
        users[trial.method.code][label].append(trial)
    version = cache(lambda code: code.version())
    for code, by_label in users.items():
        with closing(code):
            for label, theirs in by_label.items():
                try:
                    version(code)
                    code.require(theirs)
                except Exception as error:
                    raise OwnCodeError(f"{label}: {describe_error(error)}") from error
    return ["+".join(map(version, trial.own_code)) for trial in trials]


def _usable(
    found: list[StoredRow], trials: Mapping[Name, Trial], worst_source: bool, timeout: float
) -> dict[Name, StoredRow]:
    """The one stored row, if any, that stands for each trial."""

    def is_usable(row: StoredRow) -> bool:
        if row.name not in trials or _is_outdated(row, trials):
            return False
        if not trials[row.name].method.can_run:
            return True
        too_slow = timeout and row.outcome.seconds > timeout
        lacks_score = worst_source and math.isnan(row.outcome.worst_source)
        reusable = all(code.reusable for code in trials[row.name].own_code)
        return reusable and not (too_slow or lacks_score)

    def preference(row: StoredRow) -> tuple[bool, int]:
        """A row with both scores; then our oldest, or a user's newest, which follows a change."""
        return not math.isnan(row.outcome.worst_source), row.run if row.name.code else -row.run

    return {row.name: row for row in sorted(filter(is_usable, found), key=preference)}


def _is_outdated(row: StoredRow, trials: Mapping[Name, Trial]) -> bool:
    return row.name in trials and row.outcome.numerics != numerics(trials[row.name])


def _require_solvers(trials: Sequence[Trial], folders: Sequence[Path]) -> None:
    """A method that cannot run here must be one whose measurements are stored."""
    for method in {each.method.solver: each.method for each in trials}.values():
        runs = (run for folder in folders for run in read_store(folder))
        if not (method.can_run or any(run.rows.solver.eq(method.solver).any() for run in runs)):
            method.callable()


def _compute(
    names: list[Name],
    computer: Computer,
    outcomes: dict[Name, Outcome],
    store: Path | None,
    quiet: bool,
) -> dict[Name, Fault]:
    """Add the results to `outcomes` and the store. A fault is not stored, and is tried again."""
    faults: dict[Name, Fault] = {}
    if not names:
        return faults
    trials = computer.trials
    workers = "dask" if computer.scheduler else min(effective_n_jobs(computer.jobs), len(names))
    with ExitStack() as stack:
        description = environment() | {"workers": workers}
        journal = stack.enter_context(Journal(store, description)) if store else None
        for results in stack.enter_context(closing(computer.results(names, quiet=quiet))):
            finished = {name: each for name, each in results.items() if isinstance(each, Outcome)}
            if any(each.numerics != numerics(trials[name]) for name, each in finished.items()):
                raise ValueError("a worker has other numerics; install this ccs_lib on all of them")
            if journal:
                journal.append(finished)
            outcomes |= finished
            for name, fault in results.items():
                if isinstance(fault, Fault):
                    if not computer.counts_faults:
                        raise _stop(computer.labels[name], trials[name], fault, bool(journal))
                    outcomes[name], faults[name] = failed(trials[name], fault.message), fault
    return faults


def _stop(label: str, trial: Trial, fault: Fault, kept: bool) -> OwnCodeError:
    resume = ". The trials that finished are kept" if kept else ""
    error = OwnCodeError(f"{label} stopped on {describe(trial)}: {fault.message}{resume}")
    error.add_note(fault.traceback)
    return error
