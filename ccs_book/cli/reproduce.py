"""`ccs reproduce`: run the table notebooks, and leave the tables and Figure 1 in one folder."""

import argparse
import os
import time
from pathlib import Path
from typing import TYPE_CHECKING

from ccs_book import checks, fork_server

if TYPE_CHECKING:  # These are slow to load, and `ccs --help` needs neither.
    from pandas import DataFrame

    from ccs_book.experiments import Planner

# The slowest first, so that they end together.
TABLE_NOTEBOOKS = {
    "10_tables_6_and_7": (6, 7),
    "09_table_5": (5,),
    "07_tables_1_to_3": (1, 2, 3),
    "08_table_4": (4,),
}
NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII")
VERDICT_NOTEBOOK = "13_what_reproduces"
# The name of the plan behind each table of errors.
_PLANS = {1: "Tables I to III", 5: "Table V", 6: "Tables VI and VII"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--scale",
        choices=["quick", "paper"],
        default="quick",
        help="a few trials in every cell (the default), or the paper's counts",
    )
    add(
        "--out",
        type=Path,
        default=Path("results"),
        metavar="DIR",
        help="where to write; a stopped run resumes from DIR/trials (default: results)",
    )
    add("--jobs", default=-1, metavar="N", help="worker processes (default: one for each core)")
    add("--scheduler", default="", metavar="ADDRESS", help="send the trials to a Dask scheduler")
    add("--seed", default=0, metavar="N", help="draw other trials (default: 0)")
    add("--tables", metavar="1,5", help="only the notebooks that make these tables")
    add("--sizes", metavar="2,4", help="only these numbers of sources, in Tables V to VII")
    add("--trials", default=0, metavar="N", help="trials in every cell, whatever the scale")
    add("--check", action="store_true", help="exit with status 1 unless the run reproduces ours")
    add("--timeout", default=0, metavar="SECONDS", help="stop if one trial takes longer")
    add(
        "--method",
        action="append",
        default=[],
        metavar="LABEL=FILE.py:NAME",
        help="add a method to Tables I to III and V and Figure 1: your own, LABEL=MODULE:NAME, or "
        "a name such as CCSICA; may be repeated",
    )
    add(
        "--source",
        action="append",
        default=[],
        metavar="LABEL=FILE.py:NAME",
        help="add a pair of sources of this density to Tables I to III; may be repeated",
    )
    add("--verdicts", action="store_true", help="also test the paper's claims, in notebook 13")


def run(arguments: argparse.Namespace) -> int:
    fork_server.start()  # first, so that it loads its packages while this process does
    from ccs_book.cli.notebooks import notebook_folder, run_copies
    from ccs_book.experiments.claims.interpretations import claim_trials
    from ccs_book.experiments.tables.experiment import (
        CHECKED,
        MAX_SOURCES,
        Experiment,
        published_trials,
    )
    from ccs_book.experiments.tables.rerun import Rerun, published_rows
    from ccs_book.experiments.tables.summary import describe_counts
    from ccs_book.experiments.trials.frames import join
    from ccs_book.experiments.trials.plans import SIZES
    from ccs_book.experiments.trials.record import write_record

    started = time.perf_counter()
    notebooks, out = notebook_folder(), Path(checks.folder("--out", arguments.out)).resolve()
    seed, trials = (
        checks.integer("--seed", arguments.seed),
        checks.integer("--trials", arguments.trials),
    )
    sizes = checks.several("--sizes", arguments.sizes or SIZES, checks.integer, 2, MAX_SOURCES)
    sizes, tables = sorted(set(sizes)), _tables(arguments.tables)
    shared = {"scale": arguments.scale, "seed": seed, "trials": trials, "out_dir": str(out)}
    workers = {"jobs": arguments.jobs, "scheduler": arguments.scheduler}
    experiment = Experiment.from_parameters(shared | workers | {"timeout": arguments.timeout})
    planner = experiment.planner
    plans, parameters = _plans(planner, tables, sizes, arguments.method, arguments.source)
    if arguments.verdicts:
        plans["the verdicts"] = join(claim_trials(planner, sizes).values())
        parameters[VERDICT_NOTEBOOK] = {"sizes": sizes}

    results = {}
    if plans:
        print("Trials in each cell:")
        for name, plan in plans.items():
            print(f"  {name:18} {describe_counts(plan)}", flush=True)
        # The notebooks would compute these themselves, but their progress bars would not be seen.
        rows = experiment.run(join(plan.assign(part=name) for name, plan in plans.items()))
        results = dict(list(rows.groupby("part")))
        write_record(out, arguments.scale, seed)

    tasks = []
    for name, own in parameters.items():
        values = shared if name == "08_table_4" else shared | workers
        source, copy = (place / f"{name}.ipynb" for place in (notebooks, out / "notebooks"))
        tasks.append((source, copy, values | own))
    print("Running the notebooks...", flush=True)
    os.environ[CHECKED] = str(out)
    try:
        run_copies(tasks, experiment.jobs)
    finally:
        del os.environ[CHECKED]
    print(
        f"Done in {time.perf_counter() - started:.0f} s. {arguments.out} holds the tables (.csv: "
        "the numbers; .md and .tex: beside the paper's), the figures and the notebooks."
    )
    if arguments.method:
        print("table_1_paired and table_5_paired compare the added methods with the others.")

    errors = {number: results[name] for number, name in _PLANS.items() if name in results}
    if not errors:
        print("Table IV has no published trials, so nothing was checked.")
        return 1 if arguments.check else 0
    rerun = Rerun(errors, published_rows(published_trials(), out / "trials"))
    rerun.save(out)
    print("", *rerun.lines(), sep="\n")
    return 1 if arguments.check and not rerun.reproduced else 0


def _tables(given: str | None) -> set[int]:
    """The numbers in `--tables`, which may be Roman as in the paper."""
    names = checks.several("--tables", given or NUMERALS, lambda _, name: name.upper())
    numbers = [NUMERALS.index(name) + 1 if name in NUMERALS else name for name in names]
    return {checks.integer("--tables", number, 1, len(NUMERALS)) for number in numbers}


def _plans(
    planner: "Planner", tables: set[int], sizes: list[int], methods: list[str], sources: list[str]
) -> tuple[dict[str, "DataFrame"], dict[str, dict[str, object]]]:
    """The plans of these tables, and the notebooks to run, each with parameters of its own."""
    from ccs_book.experiments import source_pair
    from ccs_book.experiments.printed import COLUMNS, PAIRS

    if (methods and not tables & {1, 2, 3, 5}) or (sources and not tables & {1, 2, 3}):
        raise ValueError("--method joins only Tables I to III and V, and --source only I to III")
    plans: dict[str, DataFrame] = {}
    parameters: dict[str, dict[str, object]] = {
        name: {} for name, numbers in TABLE_NOTEBOOKS.items() if tables.intersection(numbers)
    }
    if "07_tables_1_to_3" in parameters:
        columns, rows = [*COLUMNS[1], *methods], [*PAIRS.values(), *sources]
        pairs = [source_pair("--source", each) for each in rows]
        plans[_PLANS[1]] = planner.two_sources(columns, pairs=pairs)
        parameters["07_tables_1_to_3"] = {"methods": columns, "sources": rows}
    if "09_table_5" in parameters:
        plans[_PLANS[5]] = planner.many_sources(columns := [*COLUMNS[5], *methods], sizes)
        parameters["09_table_5"] = {"methods": columns, "sizes": sizes}
    if "10_tables_6_and_7" in parameters:
        plans[_PLANS[6]] = planner.sampling(sizes=sizes)
        plans["the double sum"] = planner.exact_timing()
        parameters["10_tables_6_and_7"] = {"sizes": sizes}
    return plans, parameters
