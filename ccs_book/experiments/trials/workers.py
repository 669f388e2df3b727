"""Where the trials run: in processes of this machine, or of the workers of a Dask cluster.

A thread, ours or Dask's, hands one trial at a time to a `Process` that holds the code of one method
alone. So a method that hangs or crashes takes nothing else with it, and its trial is known.
"""

import pickle
import secrets
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any, NamedTuple

from ccs_book.experiments.own_code.forms import OwnCodeError, describe_error
from ccs_book.experiments.own_code.kinds import pack
from ccs_book.experiments.own_code.process import Process, ProcessLostError
from ccs_book.experiments.trials.trial import Fault, Outcome, Trial, solve, warm_up

CONNECT_SECONDS, WORKER_SECONDS = 5, 60
WARM_UP_SECONDS = 20  # A short limit on a trial must still leave a method the time to compile.

Place = tuple[int, int]
"""Which of a `Shipment`'s series a trial belongs to, and its number."""


class Shipment(NamedTuple):
    """The first trial of each series of one method, pickled, and how to run them."""

    name: str
    label: str
    series: bytes
    timeout: float


def ship(series: Sequence[Trial], label: str, timeout: float) -> Shipment:
    """Packed here, since a pool would hide the reason for a failure."""
    return Shipment(secrets.token_hex(8), label, pack(list(series), label), timeout)


class Worker:
    """A process for the trials of one shipment."""

    def __init__(self, shipment: Shipment) -> None:
        self.shipment, self.process = shipment, Process()
        self._warm: set[int] = set()
        self._tries_to_warm_up = True

    def solve(self, series: int, number: int) -> Outcome | Fault:
        timeout = self.shipment.timeout
        try:
            if series not in self._warm:
                self._prepare(series, timeout and max(timeout, WARM_UP_SECONDS))
            return self.process.call(_solve, series, number, timeout=timeout)
        except ProcessLostError as lost:
            self._warm.clear()
            return Fault(str(lost))

    def _prepare(self, series: int, timeout: float) -> None:
        if not self._warm:
            self.process.call(_unpack, self.shipment)
        try:
            if self._tries_to_warm_up:
                self.process.call(_warm_up, series, timeout=timeout)
        except ProcessLostError:
            self._tries_to_warm_up = False
            self.process.call(_unpack, self.shipment)
        self._warm.add(series)


_workers: dict[int, Worker] = {}  # by their threads
_series: list[Trial] = []  # in a worker's process


def run_batch(shipment: Shipment, places: Sequence[Place]) -> list[Outcome | Fault]:
    """One task, in a thread of ours or of Dask's."""
    worker = former = _workers.get(threading.get_ident())
    if not worker or worker.shipment.name != shipment.name:
        worker = _workers[threading.get_ident()] = Worker(shipment)
        if former:
            former.process.close()
    return [worker.solve(*place) for place in places]


def _close(names: set[str]) -> None:
    ours = [each for each in list(_workers.values()) if each.shipment.name in names]
    with ThreadPoolExecutor(len(ours) or 1) as threads:  # Each takes a tenth of a second.
        list(threads.map(lambda worker: worker.process.close(), ours))


def _unpack(shipment: Shipment) -> None:
    """Import all the code, which counts towards no trial's time."""
    try:
        _series[:] = pickle.loads(shipment.series)
        for trial in _series:
            trial.method.code.load()
            for density in trial.data.sources.own:
                density.code.call(callable)
    except Exception as error:
        reason = describe_error(error)
        raise OwnCodeError(f"a worker cannot load {shipment.label}: {reason}") from error


def _warm_up(series: int) -> None:
    if (method := _series[series].method) not in _warmed_up:
        _warmed_up.append(method)
        warm_up(method)


_warmed_up: list[Any] = []


def _solve(series: int, number: int) -> Outcome | Fault:
    return solve(_series[series]._replace(number=number))


class Pool(NamedTuple):
    submit: Callable[[Shipment, Sequence[Place]], Any]
    """It returns the future of `run_batch`. Tasks start in the order in which they are given."""
    require_workers: Callable[[], None]


@contextmanager
def local_pool(jobs: int) -> Iterator[Pool]:
    """`jobs` processes on this machine."""
    threads, names = ThreadPoolExecutor(jobs), set()

    def submit(shipment: Shipment, places: Sequence[Place]) -> Any:
        names.add(shipment.name)
        return threads.submit(run_batch, shipment, places)

    try:
        yield Pool(submit, lambda: None)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        _close(names)


@contextmanager
def dask_pool(scheduler: str) -> Iterator[Pool]:
    """One process for each thread of the cluster's workers, which may join or leave at any time."""
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"no Dask scheduler answers at {scheduler} ({error}); start one with `dask scheduler`"
        ) from None
    sent: dict[str, Any] = {}
    futures, order = [], count()

    def submit(shipment: Shipment, places: Sequence[Place]) -> Any:
        if shipment.name not in sent:  # As a task, it outlives the worker that holds it.
            sent[shipment.name] = client.submit(Shipment, *shipment, pure=False)
        options = {"pure": False, "priority": -next(order)}
        futures.append(client.submit(run_batch, sent[shipment.name], places, **options))
        return futures[-1]

    def require_workers() -> None:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise ConnectionError(
                f"the Dask scheduler at {scheduler} had no worker for {WORKER_SECONDS} s; "
                f"start one with `dask worker {scheduler}`"
            ) from None

    with client:
        require_workers()
        try:
            yield Pool(submit, require_workers)
        finally:
            with suppress(OSError):
                client.cancel(futures)
                client.run(_close, set(sent), on_error="ignore")
