"""How every numba kernel is compiled: at its first call, by one process, and then kept on disk.

The first call is a newcomer's first impression, so kernels are written to compile quickly. Their
callers allocate and check the arrays, and they hold plain loops over numbers and little else.
"""

import gc
import hashlib
import logging
import multiprocessing
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

subroutine = register_jitable(no_cfunc_wrapper=True)
"""For a function that only kernels call. It takes its caller's options, and needs no wrapper."""

# numba stamps a cached kernel with its own file alone, though it holds code from others here.
_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("[a-z]*.py")))
).digest()


def compiled(**options: Any) -> Callable[[Any], Any]:
    """numba's `njit`, releasing the GIL, and cached on disk if any cache folder is writable."""

    def decorate(function: Any) -> Any:
        kernel = njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
        if kernel is not function:  # NUMBA_DISABLE_JIT leaves it as it is.
            # A shared temporary folder is no safe place for code, so none stands in for the cache.
            with suppress(RuntimeError):
                kernel._cache = _ForgivingCache(function)
                index = kernel._cache._cache_file
                index._source_stamp = index._source_stamp, _SOURCES
            kernel.compile = _compiling(function.__name__, kernel.stats.cache_path)(kernel.compile)
        return kernel

    return decorate


class _ForgivingCache(FunctionCache):
    """numba's cache, except that a damaged file or a full disk costs only a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise almost anything.
            self._forget()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:  # The index is written first, and may now name an outdated file.
            self._forget()

    def _forget(self) -> None:
        try:
            self.flush()
        except OSError:
            self.disable()


@contextmanager
def _compiling(name: str, cache: str | None) -> Iterator[None]:
    """Surrounds each loading or compiling of a kernel."""
    with global_compiler_lock, ExitStack() as stack:
        # Other processes wait here, and then find it in the cache. Without locks, each compiles.
        if cache and sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                lock = stack.enter_context(Path(cache, f"{name}.lock").open("a"))
                fcntl.lockf(lock, fcntl.LOCK_EX)
        if gc.isenabled():  # Looking for garbage among numba's objects takes a sixth of its time.
            gc.disable()
            stack.callback(gc.enable)
        with event.install_listener("numba:compile", _Notice()):
            yield


class _Notice(event.Listener):
    """Explains the first wait of a process. Silence it through the logger "ccs_lib"."""

    given = False

    def on_start(self, started: Any) -> None:
        if not _Notice.given and _is_attended():
            _Notice.given = True
            cached = started.data["dispatcher"].stats.cache_path
            when = "once for each method" if cached else "at every start: set NUMBA_CACHE_DIR"
            logging.getLogger("ccs_lib").warning(
                "Compiling numerical loops. This happens %s.", when
            )

    def on_end(self, ended: Any) -> None:
        pass


def _is_attended() -> bool:
    """False in a worker, and in a notebook that a program runs, whose output must not vary."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request = getattr(shell, "parent_header", {}).get("content", {})
    return not multiprocessing.parent_process() and request.get("allow_stdin", True)
