"""Recompute a sample of stored results, to show that today's code still gives them."""

import numpy as np

from ccs_lib.experiments.trial import Outcome, Trial, draw, expected_seconds, solve

TOLERANCE = 1e-3  # in 100 x Amari; one step of the grid of angles is worth up to 4.9
QUICK_SOURCES, QUICK_SECONDS = 4, 0.1
ROUNDING, NUDGES = 1e-12, 12


def sample(stored: dict[Trial, Outcome]) -> list[Trial]:
    """The first trial of each method in each quick cell, and in its quickest cell in any case.

    A run that did not converge wanders wherever rounding takes it, so those are passed over.
    """
    firsts: dict[Trial, Trial] = {}
    for trial in sorted(stored):
        if stored[trial].converged or stored[trial].failure:
            firsts.setdefault(trial._replace(number=0), trial)
    chosen, covered = [], set()
    for trial in sorted(firsts.values(), key=expected_seconds):
        kind = trial.solver, "exact" in trial.settings
        quick = trial.n_sources <= QUICK_SOURCES and expected_seconds(trial) <= QUICK_SECONDS
        if quick or kind not in covered:
            chosen.append(trial)
        covered.add(kind)
    return chosen


def require_agreement(stored: dict[Trial, Outcome]) -> int:
    """Recompute the `sample`, raise `ValueError` if it differs, and return its size.

    Another processor rounds differently, which can tip a near-tie between two angles. A
    difference is put down to that only if nudging the data by about as much as rounding does
    brings the stored error back.
    """
    trials = sample(stored)
    for trial in trials:
        X, mixing = draw(trial)
        expected, fresh = stored[trial].error, solve(trial, X, mixing).error
        rng = np.random.default_rng(0)
        nudged = (X * (1 + ROUNDING * rng.standard_normal(X.shape)) for _ in range(NUDGES))
        if abs(fresh - expected) > TOLERANCE and not any(
            abs(solve(trial, data, mixing).error - expected) <= TOLERANCE for data in nudged
        ):
            raise ValueError(
                f"the stored trials were made with other numerics: {trial.solver} "
                f"{trial.settings} on trial {trial.number} of {trial.sources} (M = "
                f"{trial.n_sources}, T = {trial.n_samples}) now has an error of {fresh:.4f}, not "
                f"{expected:.4f}. Use a new output folder; if you changed the library on purpose, "
                "raise NUMERICS in ccs_lib/experiments/trial.py and run `make figures`"
            )
    return len(trials)
