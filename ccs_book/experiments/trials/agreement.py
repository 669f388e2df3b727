"""Recompute a sample of stored results, to show that today's code still gives them."""

from collections.abc import Mapping

import numpy as np

from ccs_book.experiments.own_code.parcel import OwnCodeError, is_own, label_in
from ccs_book.experiments.trials.columns import Key
from ccs_book.experiments.trials.methods import named_method
from ccs_book.experiments.trials.plans import SIZES
from ccs_book.experiments.trials.trial import Outcome, Trial, describe, expected_seconds, solve

TOLERANCE = 1e-3  # in 100 x Amari; one step of the grid of angles is worth up to 4.9
QUICK_SOURCES, QUICK_SECONDS = 4, 0.1  # Up to these, every method in every cell is checked.
LARGEST_CHECKED = max(SIZES)  # Beyond Table V's sizes, one trial can take a minute.
LARGEST_DESCENT = 8  # On more sources Algorithm 2 magnifies rounding beyond the tolerance.
LONGEST_SECONDS = 100  # A reader should not wait this long for a check.
ROUNDING, NUDGES = 1e-12, 40


def sample(stored: Mapping[Key, Outcome], trials: Mapping[Key, Trial]) -> list[list[Key]]:
    """Series of trials: each method in each quick cell, and each solver at each larger size.

    A run that did not converge wanders wherever rounding takes it, so those are left out. A user's
    own method, which may be slow, gets one trial: its fingerprint catches most changes.
    """
    series: dict[tuple, list[Key]] = {}
    for key in sorted(stored):
        if stored[key].converged or stored[key].failure:
            data = trials[key].data
            # Noise of all levels is one cell, and so are outliers of all kinds.
            mixing = data.mixing, bool(data.noise), bool(data.outliers)
            series.setdefault((key._replace(number=0, mixing=""), mixing), []).append(key)
    chosen, covered = [], set()
    for keys in sorted(series.values(), key=lambda keys: _preference(trials[keys[0]])):
        first = trials[keys[0]]
        solver, size, seconds = first.method.solver, first.data.n_sources, expected_seconds(first)
        if ("gradient" in solver and size > LARGEST_DESCENT) or seconds > LONGEST_SECONDS:
            continue
        kind: tuple = solver, "exact" in first.method.settings
        if not is_own(solver):
            kind += (min(max(size, QUICK_SOURCES), LARGEST_CHECKED),)
        if is_own(solver):
            chosen += [] if kind in covered else [keys[:1]]
        elif size <= QUICK_SOURCES and seconds <= QUICK_SECONDS:
            chosen.append(keys)
        elif kind not in covered:
            # The run with the fewest sweeps costs least, and is the least likely to meet a tie.
            chosen.append(sorted(keys, key=lambda key: stored[key].n_iter))
        covered.add(kind)
    return chosen


def _preference(trial: Trial) -> tuple[int, bool, float]:
    """Few sources first; then the paper's own method before its variants; then the quickest."""
    is_variant = trial.method.settings != named_method("CCS3").settings
    return trial.data.n_sources, is_variant, expected_seconds(trial)


def require_agreement(stored: Mapping[Key, Outcome], trials: Mapping[Key, Trial]) -> int:
    """Recompute one trial of each series in the `sample`, and return how many agreed.

    Raises `ValueError` at a difference, unless the trial is a near-tie: then the next trial of
    its series takes its place.
    """
    return sum(
        any(_agrees(trials[key], stored[key]) for key in keys) for keys in sample(stored, trials)
    )


def _agrees(trial: Trial, stored: Outcome) -> bool:
    method = trial.method
    try:
        fresh = solve(trial).error
    except Exception as error:
        if not is_own(method.solver):
            raise
        name = label_in(method.solver)
        raise OwnCodeError(f"{name} now fails on {describe(trial)}: {error!r}") from error
    if abs(fresh - stored.error) <= TOLERANCE:
        return True
    # Another processor rounds differently, which can tip a near-tie between two angles or two
    # step lengths. If so, nudging the data by little more than rounding will tip it here too.
    rng = np.random.default_rng(0)
    for _ in range(NUDGES):
        nudge = 1 + ROUNDING * rng.standard_normal((trial.data.n_samples, trial.data.n_sources))
        if abs(solve(trial, nudge).error - fresh) > TOLERANCE / 2:
            return False
    change = f"on {describe(trial)} now has an error of {fresh:.4f}, not {stored.error:.4f}"
    if is_own(method.solver):
        raise OwnCodeError(
            f"{label_in(method.solver)} {change}, though its code is the same. Has a file that it "
            "reads changed? Rename it, or use a new output folder"
        )
    raise ValueError(
        f"the stored trials were made with other numerics: {method.solver} {method.settings} "
        f"{change}. Use a new output folder. If you changed the solver on purpose, raise its entry "
        "in REVISIONS, or NUMERICS, in experiments/trials/trial.py and run `make figures`"
    )
