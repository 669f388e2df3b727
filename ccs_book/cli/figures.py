"""`make figures`: remake `figures/` and the notebooks' outputs. It needs a checkout."""

import argparse
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ccs_book.cli.notebooks import CHECKOUT, refresh
from ccs_book.comparison.field import field_trials
from ccs_book.experiments import (
    advice_trials,
    beyond_trials,
    crossed_trials,
    exact_trials,
    leaving_out_trials,
    tuned_trials,
    tuning_trials,
)
from ccs_book.experiments.claims.interpretations import every_trial, timed_trials
from ccs_book.experiments.trials.frames import join, row_trials
from ccs_book.experiments.trials.plans import Planner
from ccs_book.experiments.trials.record import environment, write_record
from ccs_book.experiments.trials.runner import run_plan
from ccs_book.experiments.trials.store import read_store, supersede


def published_plan(planner: Planner, store: Path) -> pd.DataFrame:
    """Every trial that the notebooks read with their defaults.

    Two of notebook 14's plans follow from results, which are read from `store` or added to it.
    """
    tuning, leaving_out = tuning_trials(planner), leaving_out_trials(planner)
    tuned = tuned_trials(planner, run_plan(tuning, store).rows)
    exact = exact_trials(run_plan(leaving_out, store).rows)
    chapter_14 = leaving_out, exact, crossed_trials(planner), tuning, tuned, beyond_trials(planner)
    chapter_15 = advice_trials(planner).query("shown")
    others = every_trial(planner, with_readings=True), chapter_15, field_trials(planner)
    return join([*chapter_14, *others])


def remake_trials(checkout: Path, planner: Planner) -> None:
    """Compute every trial afresh. The old ones are replaced only once the new ones are complete.

    The measurements of programs that cannot run here are kept, with the record of their machine.
    """
    draft, store = checkout / "results" / "new-trials", checkout / "figures" / "trials"
    plan = published_plan(planner, draft)
    measured = plan.solver[[not trial.method.can_run for trial in row_trials(plan)]]
    for description, rows in read_store(store):
        supersede(draft, description, rows[rows.solver.isin(measured)])
    print(run_plan(plan, draft))
    store.parent.mkdir(exist_ok=True)
    if store.exists():
        shutil.rmtree(store)
    shutil.move(draft, store)
    write_record(store.parent, planner.scale, planner.seed)


def retime_trials(checkout: Path, planner: Planner) -> None:
    """Time again the trials whose seconds are shown or judged. Every other result stays."""
    plan, store = timed_trials(planner), checkout / "figures" / "trials"
    stored = run_plan(plan, store, read_only=True).rows  # It stops here if the numerics changed.
    fresh = run_plan(plan).rows
    supersede(store, environment(), stored.assign(seconds=fresh.seconds))
    write_record(store.parent, planner.scale, planner.seed)
    share = fresh.seconds.sum() / stored.seconds.sum()
    print(f"The times are {share:.0%} of the old ones. Now refresh the notebooks 07 10 13.")


def chosen_notebooks(checkout: Path, names: Sequence[str]) -> list[Path]:
    """The notebooks whose names start with one of `names`, or all of them."""
    paths = sorted((checkout / "notebooks").glob("*.ipynb"))
    if not paths:
        raise ValueError(f"{checkout} has no notebooks/; this needs a checkout, installed with -e")
    starts = tuple(Path(name).name for name in names)
    for start in starts:
        if not any(path.name.startswith(start) for path in paths):
            raise ValueError(f"no notebook's name starts with {start!r}")
    return [path for path in paths if not starts or path.name.startswith(starts)]


def main(argv: Sequence[str] | None = None, checkout: Path = CHECKOUT) -> int:
    """Remake the published trials, the notebooks' outputs, both, or only the timings.

    Parameters
    ----------
    argv : sequence of str, optional
        The options, which `--help` lists. The default is the command line.
    checkout : Path
        The folder that holds `notebooks` and `figures`.

    Returns
    -------
    int
        The exit status.
    """
    parser = argparse.ArgumentParser(prog="python -m ccs_book.cli.figures", description=__doc__)
    what = parser.add_mutually_exclusive_group()
    what.add_argument("names", nargs="*", default=[], help="refresh only these, such as 05 07")
    parts = ["trials", "notebooks", "timings"]
    what.add_argument("--only", choices=parts, help="do one half, or only time the tables again")
    arguments = parser.parse_args(argv)
    try:
        paths = chosen_notebooks(checkout, arguments.names)
        if arguments.only == "timings":
            retime_trials(checkout, Planner())
        elif not arguments.names and arguments.only != "notebooks":
            remake_trials(checkout, Planner())
        for path in paths if arguments.only in (None, "notebooks") else []:
            print(f"Running {path.name}", flush=True)
            refresh(path, checkout / "figures")
    except (ValueError, OSError) as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
