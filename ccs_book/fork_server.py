"""The server that workers are forked from. It imports our packages once for all of them."""

import sys
from contextlib import chdir
from multiprocessing import forkserver
from pathlib import Path

FORKS = sys.platform == "linux"


def start() -> None:
    """Start it, if it is not running, and do not wait for its imports."""
    if FORKS:
        forkserver.set_forkserver_preload(["ccs_book.experiments"])
        with chdir(Path(__file__).parents[1]):  # The server imports from its folder.
            forkserver.ensure_running()
