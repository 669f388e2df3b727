"""Run a plan: reuse the results that are stored, and compute the rest."""

import pickle
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from joblib import delayed
from tqdm import tqdm

from ccs_book.experiments.own_code.parcel import OwnCodeError, is_own
from ccs_book.experiments.trials.agreement import require_agreement
from ccs_book.experiments.trials.columns import Key, supplied_by
from ccs_book.experiments.trials.frames import keys_of, trials_of
from ccs_book.experiments.trials.record import environment
from ccs_book.experiments.trials.store import Journal, read_store
from ccs_book.experiments.trials.trial import (
    FAILED_ERROR,
    Fault,
    Outcome,
    Trial,
    describe,
    expected_seconds,
    numerics,
    run_batch,
)
from ccs_book.experiments.trials.workers import worker_pool

BATCH_SECONDS = 0.3
QUIET_SECONDS = 30  # Longer work always shows its progress.
_BAR = "{desc} trials: {percentage:3.0f}%|{bar:30}| of the work [{elapsed}<{remaining}]"


@dataclass(frozen=True)
class Results:
    """The plan with the fields of `Outcome` added to each row, and where they came from."""

    rows: pd.DataFrame
    reused: int
    rechecked: int
    computed: int
    set_aside: int
    """Stored results that were passed over, because other numerics made them."""

    def __str__(self) -> str:
        distinct = self.rows.drop_duplicates(list(Key._fields))
        failed = (distinct.failure != "").sum()
        lines = [f"{len(distinct):,} results: {self.reused:,} stored, {self.computed:,} computed."]
        if self.rechecked:
            lines.append(f"A sample of those stored ({self.rechecked}), recomputed now, agrees.")
        elif self.reused:
            lines.append("Those stored were not checked: each is too slow, or depends on rounding.")
        if self.set_aside:
            lines.append(
                f"{self.set_aside:,} stored results have other numerics: another version of the "
                "solvers made them. They were computed again, and the old rows are left in place."
            )
        scored = f" (each scored {FAILED_ERROR:g})" if failed else ""
        unconverged = (~distinct.converged).sum() - failed
        lines.append(f"{failed:,} failed{scored}, and {unconverged:,} did not converge; all count.")
        return "\n".join(lines)


def run_plan(
    plan: pd.DataFrame,
    store: Path | None = None,
    *,
    read_only: bool = False,
    jobs: int = -1,
    scheduler: str = "",
    quiet: bool = False,
) -> Results:
    """The result of every trial in `plan`, the same on any number of workers.

    New results are added to the folder `store` as they arrive, unless it is `read_only`. They are
    computed by `jobs` processes (−1 is one a core), or by the Dask cluster of `scheduler`.
    If it is `quiet`, short work shows no progress bar.
    """
    if not plan.index.is_unique:  # as after pd.concat; the join below would multiply its rows
        plan = plan.reset_index(drop=True)
    keys, trials = keys_of(plan), trials_of(plan)
    runs = read_store(store) if store else []
    stored = [row for run in runs for row in run.rows if row[0] in trials]
    # In reverse, so that the oldest row of a trial is the one that stays.
    outcomes = {key: outcome for key, outcome in stored[::-1] if _is_current(trials[key], outcome)}
    # Checked first, so that new rows never join a store that they disagree with.
    reused, rechecked = len(outcomes), require_agreement(outcomes, trials)
    if missing := {key: trial for key, trial in trials.items() if key not in outcomes}:
        labels = dict(zip(keys, plan.get("method", plan.solver), strict=True))
        outcomes |= _compute(missing, labels, None if read_only else store, jobs, scheduler, quiet)
    rows = plan.join(pd.DataFrame([outcomes[key] for key in keys], index=plan.index))
    return Results(rows, reused, rechecked, len(missing), len(missing.keys() & dict(stored).keys()))


def _is_current(trial: Trial, outcome: Outcome) -> bool:
    return outcome.numerics == numerics(trial)


def _compute(
    trials: Mapping[Key, Trial],
    labels: Mapping[Key, str],
    store: Path | None,
    jobs: int,
    scheduler: str,
    quiet: bool,
) -> dict[Key, Outcome]:
    batches = _batches(trials)
    outcomes: dict[Key, Outcome] = {}
    with ExitStack() as stack:
        pool = stack.enter_context(worker_pool(jobs, scheduler, len(batches)))
        if pool.n_jobs != 1:
            _require_packing(trials)
        description = environment() | {"workers": "dask" if scheduler else pool.n_jobs}
        journal = stack.enter_context(Journal(store, description)) if store else None
        progress = stack.enter_context(_progress_bar(trials, quiet))
        for results in pool(delayed(run_batch)(batch) for batch in batches):
            rows = [(key, each) for key, each in results.items() if isinstance(each, Outcome)]
            if not all(_is_current(trials[key], each) for key, each in rows):
                raise ValueError("a worker has other numerics; install this ccs_lib on all of them")
            if journal:
                journal.append(rows)
            outcomes.update(rows)
            progress.update(sum(_milliseconds(trials[key]) for key, _ in rows))
            for key, each in results.items():
                if isinstance(each, Fault):
                    raise _own_code_error(labels[key], trials[key], each, kept=bool(journal))
    return outcomes


def _require_packing(trials: Mapping[Key, Trial]) -> None:
    """Pack the user's code here, since the pool would hide the reason for a failure."""
    supplied = {name: each for one in trials.values() for name, each in supplied_by(one).items()}
    pickle.dumps([each for name, each in supplied.items() if is_own(name)])


def _own_code_error(label: str, trial: Trial, fault: Fault, *, kept: bool) -> OwnCodeError:
    resume = ". The trials that finished are kept" if kept else ""
    error = OwnCodeError(f"{label} stopped on {describe(trial)}: {fault.message}{resume}")
    error.add_note(fault.traceback)
    return error


def _progress_bar(trials: Mapping[Key, Trial], quiet: bool) -> tqdm:
    """It measures work, because the trials differ in cost ten thousandfold."""
    total = sum(map(_milliseconds, trials.values()))
    return tqdm(
        desc=f"{len(trials):,}",
        total=total,
        bar_format=_BAR,
        mininterval=0.2 if sys.stderr.isatty() else 5,
        smoothing=0.02,
        disable=quiet and total < 1000 * QUIET_SECONDS,
    )


def _milliseconds(trial: Trial) -> int:
    return round(1000 * expected_seconds(trial))


def _batches(trials: Mapping[Key, Trial]) -> list[dict[Key, Trial]]:
    """Tasks of about equal cost.

    The largest trials go first, so that no worker ends alone. A user's own go before all, and the
    smallest of them first, so that a fault in them shows at once.
    """

    def order(key: Key) -> tuple[bool, float, Key]:
        seconds, ours = expected_seconds(trials[key]), not is_own(key.solver)
        return ours, -seconds if ours else seconds, key

    batches: dict[float, dict[Key, Trial]] = {}
    elapsed = 0.0
    for key in sorted(trials, key=order):
        elapsed += expected_seconds(trials[key])
        batches.setdefault(elapsed // BATCH_SECONDS, {})[key] = trials[key]
    return list(batches.values())
