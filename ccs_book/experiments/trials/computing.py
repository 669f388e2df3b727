"""Compute trials: divide them into tasks, run those, and say when one hangs or does not repeat."""

import math
import queue
import sys
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from itertools import chain, groupby
from typing import Any

from joblib import effective_n_jobs
from tqdm import tqdm

from ccs_book.experiments.own_code.kinds import Ours
from ccs_book.experiments.trials.columns import Name
from ccs_book.experiments.trials.trial import (
    Fault,
    Outcome,
    Trial,
    describe,
    expected_seconds,
    solve,
    warm_up,
)
from ccs_book.experiments.trials.workers import Pool, dask_pool, local_pool, ship

BATCH_SECONDS = 0.3
PATIENCE_SECONDS = 30  # After so long with no result, the trial that is waited for is named.
QUIET_SECONDS = 30  # Longer work always shows its progress.
_BAR = "{desc} trials: {percentage:3.0f}%|{bar:30}| of the work [{elapsed}<{remaining}]"
REPEATS = 1e-5  # in 100 x Amari: more than rounding, and less than a solver's tolerance leaves


Batch = list[Name]
Finished = Iterator[tuple[Batch, list[Outcome | Fault]]]


@dataclass(frozen=True)
class Computer:
    """`jobs` processes (−1 is one for each core), or the Dask cluster of `scheduler`."""

    trials: Mapping[Name, Trial]
    labels: Mapping[Name, str]
    jobs: int = -1
    scheduler: str = ""
    timeout: float = 0
    counts_faults: bool = False
    unrepeatable: set[str] = field(default_factory=set)
    """The versions of code that gave two results for one trial."""

    def results(
        self, names: list[Name], *, quiet: bool
    ) -> Generator[dict[Name, Outcome | Fault], None, None]:
        """The results of each task, as it ends. If `quiet`, short work shows no progress bar."""
        batches = self.batches(names)
        jobs = min(effective_n_jobs(self.jobs), len(batches))
        here = [each for each in batches if self._runs_here(each[0], jobs)]
        away = [each for each in batches if not self._runs_here(each[0], jobs)]
        work = {name: math.ceil(1000 * expected_seconds(self.trials[name])) for name in names}
        workers = dask_pool(self.scheduler) if self.scheduler and away else local_pool(jobs or 1)
        with workers as pool, _progress_bar(work, quiet) as progress:
            for batch, results in chain(self._in_this_process(here), self._in_workers(away, pool)):
                if batch[:1] == batch[1:] and not agree(*results):
                    self._note_unrepeatable(batch[0])
                progress.update(sum(work[name] for name in set(batch)))
                yield dict(zip(batch, results, strict=True))

    def _note_unrepeatable(self, name: Name) -> None:
        if name.code not in self.unrepeatable:
            say(
                f"{self.labels[name]} does not repeat: {describe(self.trials[name])} gave two "
                "results. Until it is seeded, its column will change from run to run."
            )
        self.unrepeatable.add(name.code)

    def batches(self, names: list[Name]) -> list[Batch]:
        """Tasks of one method each.

        A user's code goes first, with its smallest trial, so that a fault shows at once. That trial
        runs twice, to see that it repeats. Their cost is unknown, so each is a task of its own.
        Our trials go in tasks of about equal cost, the largest first, so that no worker ends alone.
        """
        costs = {name: expected_seconds(self.trials[name]) for name in names}
        batches: list[Batch] = []
        theirs = [(self._method(n), n.key.settings, costs[n], n) for n in names if n.code]
        for _, group in groupby(sorted(theirs), key=lambda each: each[:2]):
            first, *rest = (name for *_, name in group)
            batches += [[first, first], *([name] for name in rest)]
        ours: dict[float, Batch] = {}
        elapsed = 0.0
        for name in sorted((name for name in names if not name.code), key=lambda n: (-costs[n], n)):
            elapsed += costs[name]
            ours.setdefault(elapsed // BATCH_SECONDS, []).append(name)
        return batches + list(ours.values())

    def _method(self, name: Name) -> str:
        return self.trials[name].method.code.identity

    def _runs_here(self, name: Name, jobs: int) -> bool:
        code = self.trials[name].method.code
        if code.where != "anywhere":
            return code.where == "caller"
        alone = jobs == 1 if isinstance(code, Ours) else self.jobs == 1 and not self.counts_faults
        return alone and not (self.scheduler or self.timeout)

    def _in_this_process(self, batches: list[Batch]) -> Finished:
        warm = []
        for batch in batches:
            for name in batch:
                if (method := self.trials[name].method) not in warm:
                    warm.append(method)
                    warm_up(method)
            yield batch, [solve(self.trials[name]) for name in batch]

    def _in_workers(self, batches: list[Batch], pool: Pool) -> Finished:
        ended: queue.SimpleQueue = queue.SimpleQueue()
        waiting = dict(self._submit(batches, pool))
        for future in waiting:
            future.add_done_callback(ended.put)
        suspects = []
        while waiting:
            future = self._next(ended, next(iter(waiting.values())), pool)
            batch = waiting.pop(future)
            if (results := _results_of(future)) is not None:
                yield batch, results
            elif len(batches) == 1:
                yield batch, [Fault("each Dask worker that ran it died") for _ in batch]
            else:  # Dask blames every task that a worker held as it died, so each is tried alone.
                suspects.append(batch)
        for batch in suspects:
            yield from self._in_workers([batch], pool)

    def _submit(self, batches: list[Batch], pool: Pool) -> Iterator[tuple[Any, Batch]]:
        for _, group in groupby(batches, key=lambda batch: self._method(batch[0])):
            tasks = list(group)
            series = {name.series: self.trials[name] for batch in tasks for name in batch}
            shipment = ship(list(series.values()), self.labels[tasks[0][0]], self.timeout)
            places = {name: place for place, name in enumerate(series)}
            for batch in tasks:
                trials = [(places[name.series], name.key.number) for name in batch]
                yield pool.submit(shipment, trials), batch

    def _next(self, ended: queue.SimpleQueue, oldest: Batch, pool: Pool) -> Any:
        """The next task to end. The oldest one is under way, and is named if that takes long."""
        waited = 0.0
        while True:
            try:
                return ended.get(timeout=(patience := max(waited, PATIENCE_SECONDS)))
            except queue.Empty:
                pool.require_workers()
                waited += patience
                label, trial = self.labels[oldest[0]], describe(self.trials[oldest[0]])
                say(f"{label} has been at {trial} for over {waited:.0f} s.")


def _progress_bar(milliseconds: Mapping[Name, int], quiet: bool) -> tqdm:
    """It measures work, because the trials differ in cost ten thousandfold."""
    total = sum(milliseconds.values())
    return tqdm(
        desc=f"{len(milliseconds):,}",
        total=total,
        bar_format=_BAR,
        mininterval=0.2 if sys.stderr.isatty() else 5,
        smoothing=0.02,
        delay=QUIET_SECONDS if quiet and total < 1000 * QUIET_SECONDS else 0,
    )


def _results_of(future: Any) -> list[Outcome | Fault] | None:
    """None if Dask gave the task up, because its workers kept dying."""
    try:
        return future.result()
    except CancelledError:
        raise ConnectionError("the Dask scheduler has gone, or has dropped the trials") from None
    except Exception as error:
        if type(error).__name__ != "KilledWorker":  # Dask need not be installed.
            raise
        return None


def agree(one: Outcome | Fault, other: Outcome | Fault) -> bool:
    """Whether two results of one trial are the same, but for rounding."""
    if isinstance(one, Fault) or isinstance(other, Fault):
        return type(one) is type(other)
    return abs(one.error - other.error) <= REPEATS


def say(line: str) -> None:
    """Print a line above any progress bar."""
    tqdm.write(line, file=sys.stderr)
