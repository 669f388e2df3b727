"""`ccs separate`: a recording in, a folder of sources, matrices and one picture out."""

import argparse
import io
import os
import sys
import warnings
from inspect import signature

from ccsica.naming import listed, option, options_called


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The files, and options for the output, the fit and the reading."""
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="one file of several channels, or one for each")
    add("--out", required=True, metavar="DIR", help="the folder to write to")
    add("--drop", metavar="0,3", help="also write the recording without these components")
    add("--binary", action="store_true", help="write .npz in place of CSV, for a long recording")
    add("--overwrite", action="store_true", help="replace an earlier result in DIR")
    add("--quiet", action="store_true", help="print only warnings and errors")

    add = parser.add_argument_group("the fit").add_argument
    either = argparse.BooleanOptionalAction
    add("--method", metavar="NAME", help="ccsica (the default), or algorithm-1, -2 or -3")
    add("--components", type=int, metavar="N", help="how many sources (default: one per channel)")
    add("--channels", metavar="LIST", help="names, or positions from 0: Fp1,Fp2 or 0-3,7")
    add("--high-pass", type=float, metavar="HZ", help="filter for the fit only; 1 suits EEG")
    add("--notch", type=float, metavar="HZ", help="keep mains hum out of the fit: 50 or 60")
    add("--alpha", type=float, help="the convexity of the divergence (default: -1)")
    add("--max-iter", type=int, metavar="N", help="the method's limit on iterations")
    add("--time-structure", action=either, help="whether ccsica uses the order of the rows")
    add("--reuse", metavar="DIR", help="apply the separation saved there instead of fitting")

    add = parser.add_argument_group("reading (each is guessed unless given)").add_argument
    add("--sample-rate", type=float, metavar="HZ", help="replaces the file's own")
    add("--format", metavar="EXTENSION", help="such as csv, if the file's name misleads")
    add("--trim", action="store_true", help="cut several files to the length of the shortest")
    add("--variable", metavar="NAME", help="the array in a .npz or .mat file, or a .xlsx sheet")
    add("--transpose", action=either, help="whether rows are channels")
    add("--time-column", metavar="NAME", help="a name, a position from 0, or none")
    add("--header", action=either, help="whether a table has a row of names")
    add("--skip-lines", type=int, metavar="N", help="lines to ignore at the top of a table")
    add("--delimiter", metavar="CHARACTER", help="one character, tab or space")
    add("--decimal", metavar="MARK", help=". or ,")
    add("--encoding", metavar="NAME", help="such as cp1251")


def run(arguments: argparse.Namespace) -> int:
    """Separate, with messages that call each option by its flag."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a name's letters
    with options_called({name: f"--{name.replace('_', '-')}" for name in vars(arguments)}):
        _separate(arguments)
    return 0


def _separate(arguments: argparse.Namespace) -> None:
    from ccsica.recordings import RecordingNotice, read_recording
    from ccsica.recordings.read import as_paths
    from ccsica.separation import load_separation, results
    from ccsica.separation.fit import check_fit, separate

    def say(*lines: str) -> None:
        try:
            if not arguments.quiet:
                print("\n".join(lines), flush=True)
        except BrokenPipeError:  # A reader such as `head` has left, but the files are still wanted.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    given = {name: value for name, value in vars(arguments).items() if value is not None}
    fit_options = {key: given[key] for key in given if key in signature(separate).parameters}
    read_options = {key: given[key] for key in given if key in signature(read_recording).parameters}
    if not arguments.out:
        raise ValueError(f"{option('out')} is empty; name a folder")
    inputs = as_paths(arguments.files)
    saved = None if arguments.reuse is None else load_separation(arguments.reuse)
    if saved:
        if fit_options:
            raise ValueError(
                f"--reuse fits nothing, so {option(next(iter(fit_options)))} does not apply"
            )
        read_options.setdefault("channels", saved.channel_names)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RecordingNotice)
        recording = read_recording(inputs, **read_options)
    say(f"Read {results.describe(recording)}.", *(f"Note: {n}" for n in recording.notices))

    out, overwrite, binary = arguments.out, arguments.overwrite, arguments.binary
    count = len(saved.unmixing) if saved else arguments.components
    drop = results.check_request(
        recording, count, arguments.drop, out, inputs, overwrite, binary=binary
    )
    if saved:
        separation = saved.for_recording(recording)
    else:
        check_fit(recording, **fit_options)
        method = given.get("method", "ccsica")
        hints = results.advice(recording, arguments.high_pass)
        say(*(f"Note: {hint}" for hint in hints), f"Fitting {method}...")
        has_bar = sys.stderr.isatty() and not arguments.quiet
        separation = separate(recording, verbose=has_bar, **fit_options)
        ending = "Converged" if separation.converged else "Stopped"
        say(f"{ending} after {separation.n_iter} iteration(s).")
    say(*results.summary(separation), "Writing...")

    names, notices = results.write_results(
        out, recording, separation, drop, inputs, overwrite, binary=binary
    )
    say(f"Wrote to {out}: {listed(names)}")
    unsaid = recording.notices if arguments.quiet else ()
    for message in (*unsaid, *separation.warnings, *notices):
        print(f"Warning: {message}", file=sys.stderr)
