"""The entry point: parse the command line, and turn a mistake into one line on stderr."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from typing import NoReturn

COMMANDS = {
    "notebooks": (
        "ccs_book.cli.copy_book",
        "copy the notebooks, the manual and the published trials to a folder",
    ),
    "reproduce": ("ccs_book.cli.reproduce", "compute the paper's Tables I to VII and Figure 1"),
    "compare": (
        "ccs_book.cli.compare",
        "compare methods on the same mixtures, in a table and a figure",
    ),
    "separate": ("ccsica.command", "separate a recording into independent sources"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run `ccs`.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after `ccs`. The default is the command line.

    Returns
    -------
    int
        The exit status: 0 for success, 1 after an error, and 130 after Ctrl-C.
    """
    parser = _Parser(
        prog="ccs", description="Blind source separation with the convex Cauchy-Schwarz divergence."
    )
    parser.add_argument("--version", action="version", version=f"ccs_lib {version('ccs_lib')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    words = list(sys.argv[1:] if argv is None else argv)
    for name, (module, summary) in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        options = commands.add_parser(name, help=summary, description=description)
        if name in words:  # Most commands load numba, which takes half a second.
            import_module(module).add_arguments(options)
    arguments = parser.parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A console may lack a label's letters.
    # nbformat would load this through jsonschema, if JupyterLab has installed it. It takes longer
    # than all the rest of papermill, and checks a kind of address that no notebook holds.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    try:
        return import_module(COMMANDS[arguments.command][0]).run(arguments)
    except (ValueError, OSError, ImportError, MemoryError) as error:
        message = " ".join(str(error).splitlines()) or type(error).__name__
        print(f"ccs {arguments.command}: {message}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"ccs {arguments.command}: interrupted", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
