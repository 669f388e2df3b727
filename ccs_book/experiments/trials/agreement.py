"""Recompute a sample of stored results, to show that today's code still gives them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ccs_book.experiments.trials.columns import Name
from ccs_book.experiments.trials.computing import Computer, agree, say
from ccs_book.experiments.trials.methods import named_method
from ccs_book.experiments.trials.plans import SIZES
from ccs_book.experiments.trials.store import StoredRow
from ccs_book.experiments.trials.trial import Outcome, Trial, describe, expected_seconds, solve

TOLERANCE = 1e-3  # in 100 x Amari; one step of the grid of angles is worth up to 4.9
QUICK_SOURCES, QUICK_SECONDS = 4, 0.1  # Up to these, every method in every cell is checked.
LARGEST_CHECKED = max(SIZES)  # Beyond Table V's sizes, one trial can take a minute.
LARGEST_DESCENT = 8  # On more sources Algorithm 2 magnifies rounding beyond the tolerance.
LONGEST_SECONDS = 100  # A reader should not wait this long for a check.
ROUNDING, NUDGES = 1e-12, 40


def changed_code(stored: Sequence[StoredRow], computer: Computer) -> set[str]:
    """The versions of a user's code whose stored results do not repeat.

    Its source files are the same, but it may read or run others. So one trial is computed again in
    each cell, for each run that stored some. One that failed would fail again in too many ways.
    """
    rows = sorted(stored, key=lambda row: (bool(row.outcome.failure), row.name), reverse=True)
    chosen = {(row.name.series, row.run): row for row in rows}
    before = {row.name: row.outcome for row in chosen.values()}
    changed: set[str] = set()
    for results in computer.results(list(before), quiet=True):
        for name, fresh in results.items():
            if name.code not in changed | computer.unrepeatable and not agree(fresh, before[name]):
                changed.add(name.code)
                say(
                    f"{computer.labels[name]} now gives another result on "
                    f"{describe(computer.trials[name])}, so its stored trials are computed again."
                )
    return changed | computer.unrepeatable


def sample(stored: Mapping[Name, Outcome], trials: Mapping[Name, Trial]) -> list[list[Name]]:
    """Series of our trials: each method in each quick cell, and each solver at each larger size.

    A run that did not converge wanders wherever rounding takes it, so those are left out.
    """
    series: dict[tuple, list[Name]] = {}
    for name in sorted(stored):
        if (stored[name].converged or stored[name].failure) and trials[name].method.can_run:
            data = trials[name].data
            # Noise of all levels is one cell, and so are outliers of all kinds.
            mixing = data.mixing, bool(data.noise), bool(data.outliers)
            series.setdefault((name.key._replace(number=0, mixing=""), mixing), []).append(name)
    chosen, covered = [], set()
    for names in sorted(series.values(), key=lambda names: _preference(trials[names[0]])):
        first = trials[names[0]]
        method, size, seconds = first.method, first.data.n_sources, expected_seconds(first)
        if (method.descends and size > LARGEST_DESCENT) or seconds > LONGEST_SECONDS:
            continue
        kind = (
            method.solver,
            "exact" in method.settings,
            np.clip(size, QUICK_SOURCES, LARGEST_CHECKED),
        )
        if size <= QUICK_SOURCES and seconds <= QUICK_SECONDS:
            chosen.append(names)
        elif kind not in covered:
            # The run with the fewest sweeps costs least, and is the least likely to meet a tie.
            chosen.append(sorted(names, key=lambda name: stored[name].n_iter))
        covered.add(kind)
    return chosen


def _preference(trial: Trial) -> tuple[int, bool, float]:
    """Few sources first; then the paper's own method before its variants; then the quickest."""
    is_variant = trial.method.settings != named_method("CCS3").settings
    return trial.data.n_sources, is_variant, expected_seconds(trial)


def require_agreement(stored: Mapping[Name, Outcome], trials: Mapping[Name, Trial]) -> int:
    """Recompute one trial of each series in the `sample`, and return how many agreed.

    Raises `ValueError` at a difference, unless rounding decides the trial: then the next trial of
    its series takes its place.
    """
    return sum(
        any(_agrees(trials[name], stored[name]) for name in names)
        for names in sample(stored, trials)
    )


def _agrees(trial: Trial, stored: Outcome) -> bool:
    fresh = getattr(solve(trial), "error", math.nan)
    if abs(fresh - stored.error) <= TOLERANCE:
        return True
    if rounding_decides(trial, fresh):
        return False
    raise ValueError(
        f"the stored trials were made with other numerics: {trial.method.solver} "
        f"{trial.method.settings} on {describe(trial)} now has an error of {fresh:.4f}, not "
        f"{stored.error:.4f}. Use a new output folder. If you changed the solver on purpose, raise "
        "its entry in REVISIONS, or NUMERICS, in experiments/trials/trial.py and run `make figures`"
    )


def rounding_decides(trial: Trial, error: float) -> bool:
    """Whether nudging the data by little more than rounding moves a trial's `error`.

    Another processor rounds differently, which can tip a near-tie between two angles or two step
    lengths. If so, a nudge will tip it here too.
    """
    rng, shape = np.random.default_rng(0), (trial.data.n_samples, trial.data.n_sources)
    nudged = (solve(trial, 1 + ROUNDING * rng.standard_normal(shape)) for _ in range(NUDGES))
    return any(abs(getattr(each, "error", math.nan) - error) > TOLERANCE / 2 for each in nudged)
