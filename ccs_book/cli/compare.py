"""`ccs compare`: run notebook 20, which leaves a table and a figure for a paper in one folder."""

import argparse
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from ccs_book.files import printable, write_whole

NOTEBOOK = "20_compare.ipynb"
FILES = "table.tex, table.md, figure.pdf, figure.png, cells.csv and comparison.ipynb"
# Run as the kernel starts, so that the workers' imports go on beside the notebook's.
_PREPARE_WORKERS = ["-c", "from ccs_book import fork_server; fork_server.start()"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """An option that is not given keeps the notebook's default."""
    parser.argument_default = argparse.SUPPRESS
    add = parser.add_argument
    add(
        "methods",
        nargs="*",
        metavar="METHOD",
        help="a name such as CCS3, JADE or otica; LABEL=FILE.py:NAME; LABEL=MODULE:NAME; or "
        "LABEL=FOLDER of another program's results (default: CCS3 KL FastICA JADE)",
    )
    add("--against", metavar="METHOD", help="divide by this (default: the last; CCS3 if only one)")
    add(
        "--sweep", action="append", metavar="WHAT=A,B", help="vary LABEL.PARAMETER, noise or mixing"
    )
    add(
        "--tune",
        action="append",
        metavar="LABEL.PARAMETER=A,B",
        help="pick the best value on other mixtures; may be repeated",
    )

    add = parser.add_argument_group("the mixtures").add_argument
    add("--sizes", metavar="M,M", help="numbers of sources (default: 2,4)")
    add("--samples", metavar="T,T", help="numbers of samples (default: 1000)")
    add("--trials", metavar="N", help="mixtures of each size and length (default: 40)")
    add("--sources", metavar="LIST", help="recordings or densities (default: Table IV's 22)")
    add("--noise", metavar="SHARE", help="as a share of each channel's deviation (default: 0)")
    add("--mixing", metavar="KIND", help="normal (default), uniform, conditioned, ill-conditioned")
    add("--seed", metavar="N", help="draw other mixtures (default: 0)")
    add("--export", metavar="DIR", help="write them as .mat files; with no METHOD, do only that")

    add = parser.add_argument_group("the output").add_argument
    add(
        "--out",
        default="comparison",
        metavar="DIR",
        help="where to write, and resume from (default: comparison)",
    )
    add("--caption", metavar="TEXT", help="the table's caption, as plain text")
    add("--label", metavar="NAME", help="its LaTeX label (default: tab:comparison)")

    add = parser.add_argument_group("the work").add_argument
    add("--timeout", metavar="SECONDS", help="a trial that takes longer fails (default: no limit)")
    add("--jobs", metavar="N", help="worker processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="send the trials to a Dask scheduler")


def run(arguments: argparse.Namespace) -> int:
    given = {name: value for name, value in vars(arguments).items() if value not in ([], None)}
    del given["command"]
    out = Path(given.pop("out")).expanduser()
    if len(sweeps := given.pop("sweep", [])) > 1:
        raise ValueError("--sweep varies one thing; run the command once for each")
    given |= {"sweep": "".join(sweeps), "out_dir": str(out)}
    if "export" in given and "methods" not in given:
        from ccs_book.comparison import Comparison

        Comparison.from_parameters(given).export(given["export"])
        return 0

    report = _run_notebook(given)
    write_whole(out / "comparison.ipynb", report)
    cells = [cell for cell in json.loads(report)["cells"] if "print" in cell["metadata"]["tags"]]
    for output in (output for cell in cells for output in cell["outputs"] if "data" in output):
        print(f"\n{printable(''.join(output['data']['text/plain']))}")
    print(f"\nWrote {FILES} to {out}.")
    return 0


def _run_notebook(parameters: dict[str, object]) -> bytes:
    """The notebook as it ran. What it prints is shown meanwhile."""
    from ccs_book.cli.notebooks import notebook_folder, run_copies

    streams = {"stdout_file": sys.stdout, "stderr_file": sys.stderr}
    with TemporaryDirectory() as folder:  # A run that fails leaves the last report as it was.
        copy = Path(folder, NOTEBOOK)
        task = notebook_folder() / NOTEBOOK, copy, parameters
        try:
            run_copies([task], 1, extra_arguments=_PREPARE_WORKERS, **streams)
        except ValueError as error:
            raise ValueError(getattr(error.__cause__, "evalue", error)) from None
        return copy.read_bytes()
