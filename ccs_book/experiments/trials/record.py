"""What a run records about itself, so that its timings can be put in context."""

import json
import platform
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from joblib import cpu_count

from ccs_book.experiments.trials.store import read_store
from ccs_book.experiments.trials.trial import NUMERICS
from ccs_book.files import write_whole

RECORD_FORMAT = 1
_PACKAGES = ("ccs_lib", "numpy", "scipy", "numba", "joblib")


def environment() -> dict[str, Any]:
    """The versions and the kind of machine. It names no host, user or path."""
    versions = {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
    system = f"{platform.system()} {platform.machine()}"
    machine = {"system": system, "processor": _processor(), "cores": cpu_count()}
    return {"versions": versions, "machine": machine}


def write_record(folder: Path, scale: str, seed: int) -> None:
    """Write `folder/run.json`: the scale, the seed, and each run behind `folder/trials`."""
    runs = [
        run.description
        | {
            "numerics": max(run.rows.numerics.tolist(), default=None),
            "trials": len(run.rows),
            "failed": int(run.rows.failure.ne("").sum()),
            "solver_seconds": round(run.rows.seconds.sum(), 1),
        }
        for run in read_store(folder / "trials")
    ]
    record = {"format": RECORD_FORMAT, "scale": scale, "seed": seed, "numerics": NUMERICS}
    write_whole(folder / "run.json", f"{json.dumps(record | {'runs': runs}, indent=2)}\n".encode())


def _processor() -> str:
    # On Linux, platform.processor() gives only the architecture.
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor()
