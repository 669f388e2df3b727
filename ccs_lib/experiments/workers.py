"""Where the trials run: in local processes, or on a Dask cluster."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from joblib import Parallel, effective_n_jobs, parallel_config

CONNECT_SECONDS, WORKER_SECONDS = 5, 60


@contextmanager
def worker_pool(jobs: int, scheduler: str, n_tasks: int) -> Iterator[Parallel]:
    """A `Parallel` that yields each result as soon as it is ready."""
    options = {"return_as": "generator_unordered", "batch_size": 1}
    if scheduler:
        # Handing over every task at once lets workers that join later take their share.
        with _cluster(scheduler), Parallel(-1, pre_dispatch="all", **options) as pool:
            yield pool
    else:
        with parallel_config("loky", inner_max_num_threads=1, initializer=_leave_ctrl_c):
            yield Parallel(min(effective_n_jobs(jobs), n_tasks), **options)


def _leave_ctrl_c() -> None:
    """The parent stops its workers, which would otherwise each print a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _cluster(scheduler: str) -> Iterator[None]:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"no Dask scheduler answers at {scheduler} ({error}); start one with `dask scheduler`"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise ConnectionError(
                f"the Dask scheduler at {scheduler} had no worker for {WORKER_SECONDS} s; "
                f"start one with `dask worker {scheduler}`"
            ) from None
        with parallel_config("dask", client=client):
            yield
