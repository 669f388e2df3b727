"""A new Python process to call functions in, which can be given a time limit and be killed."""

import multiprocessing
import os
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import CancelledError, wait
from contextlib import suppress
from copy import copy
from types import ModuleType
from typing import Any

import psutil
from pebble import ProcessExpired, ProcessPool

from ccs_book import fork_server

_CONTEXT: Any = copy(multiprocessing.get_context("forkserver" if fork_server.FORKS else "spawn"))
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
_EXITED = 256  # stands for status 0, which Pebble would take for a worker's planned end
_starting = threading.Lock()


class ProcessLostError(Exception):
    """The call passed its time limit, or ended its process. The next call gets a new one."""


class _Child(_CONTEXT.Process):
    def start(self) -> None:
        with _starting:
            # Python would run the caller's script again in the child, and refuse a Dask worker,
            # which is a daemon, any children.
            main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            multiprocessing.current_process().daemon = False
            try:
                fork_server.start()
                super().start()
            finally:
                sys.modules["__main__"] = main

    def terminate(self) -> None:
        _kill_with_children(self.pid)

    @property
    def exitcode(self) -> int | None:
        return _EXITED if super().exitcode == 0 else super().exitcode


_CONTEXT.Process = _Child


class Process:
    """It holds nothing of the caller's but its environment, and never outlives the caller."""

    def __init__(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        setup = dict(os.environ), scratch.name
        self._pool = ProcessPool(1, initializer=_set_up, initargs=setup, context=_CONTEXT)
        self._lock = threading.Lock()
        self.close = weakref.finalize(self, _close, self._pool, self._lock, scratch)

    def call(self, function: Callable[..., Any], *arguments: Any, timeout: float = 0) -> Any:
        """``function(*arguments)`` in the process. Another thread may `close` it meanwhile."""
        with self._lock:
            future = self._pool.schedule(function, arguments, timeout=timeout or None)
        while not wait([future], timeout=0.1).done:
            if not self.close.alive:
                raise CancelledError
        try:
            return future.result()
        except TimeoutError:
            raise ProcessLostError(f"it ran past the limit of {timeout:g} s") from None
        except ProcessExpired as ended:
            status = 0 if ended.exitcode == _EXITED else ended.exitcode
            raise ProcessLostError(f"it ended its process, with status {status}") from None


def _close(pool: ProcessPool, lock: threading.Lock, scratch: tempfile.TemporaryDirectory) -> None:
    with lock, scratch:
        pool.stop()
        pool.join()


def _set_up(environment: dict[str, str], scratch: str) -> None:
    os.environ.clear()
    os.environ.update(environment | _ONE_THREAD)
    tempfile.tempdir = scratch  # A process that is killed cannot tidy up.
    multiprocessing.set_start_method(None, force=True)  # as in a script
    threading.Thread(target=_follow, args=[multiprocessing.parent_process()], daemon=True).start()


def _follow(parent: Any) -> None:
    parent.join()
    _kill_with_children(os.getpid())


def _kill_with_children(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        for each in (*process.children(recursive=True), process):
            with suppress(psutil.NoSuchProcess):
                each.kill()
