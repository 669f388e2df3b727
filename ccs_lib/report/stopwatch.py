"""Timing for the notebooks' plots of cost."""

import time
from collections.abc import Callable
from typing import Any

_LONG_ENOUGH = 0.04  # seconds; more than two ticks of the coarsest clock, which is Windows'


def seconds(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> float:
    """This thread's processor time for one call, which other work on the machine hardly affects.

    A quick call is repeated and averaged. Call it once beforehand if it may need compiling.
    """
    start, calls = time.thread_time(), 0
    while True:
        function(*arguments, **keywords)
        calls += 1
        if (elapsed := time.thread_time() - start) >= _LONG_ENOUGH:
            return elapsed / calls
