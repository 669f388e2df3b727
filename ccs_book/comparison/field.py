"""Today's rivals of the paper's method, and the rules of the comparison with them.

The rules were fixed before any scored trial ran:

- Every method meets the first mixtures of Table V in each of `CELLS`, on one thread. None is
  dropped, and one on which a method fails counts as an error of 100.
- A rival is tuned once, in one cell of `TUNING_SEED`. Of its candidates, it gets the quickest
  whose mean error is within `TOLERANCE` of the lowest.
- A rival's cell is left empty if its first fit there, on `TUNING_SEED`, takes over `SLOWEST`.
- The paper's algorithms, KL and `CCSICA` keep their defaults. Algorithm 2 also runs from
  FastICA's result, as some of the rivals do.
- One method beats another in a cell if the 95% interval of the ratio of their mean errors, on the
  same mixtures, lies below 1.

The parts "pairs" and "untuned" of `field_trials` were added later. ProDenICA's cell of 20
sources is empty: its first fit there failed early, and twenty others took 7 seconds on average.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ccs_book.experiments.trials.frames import join
from ccs_book.experiments.trials.methods import Method, named_method
from ccs_book.experiments.trials.plans import Cell, Planner

# The trials in each cell, by its sources and samples.
CELLS = {
    (2, 1000): 100,
    (4, 1000): 60,
    (8, 2000): 40,
    (16, 1000): 40,
    (16, 4000): 40,
    (20, 4000): 40,
}
TUNING_SEED = 1
TOLERANCE = 1.03  # So few trials cannot resolve less, and time is scored too.
SLOWEST = 6.0  # seconds


class Rival(NamedTuple):
    version: str
    tuning: tuple[int, int, int]
    """Sources, samples and trials: fewer for a slower program."""
    candidates: list[dict[str, Any]]


RIVALS = {
    "otica": Rival(
        "0.2.1", (8, 2000, 40), [{}, {"w_init": "random"}, {"max_iter": 1000, "tol": 1e-7}]
    ),
    "AMICA": Rival(
        "jamica 0.3.0",
        (8, 2000, 12),
        [{"num_mix": n, "max_iter": most} for n, most in [(3, 100), (3, 200), (5, 200), (3, 600)]],
    ),
    "Picard": Rival(
        "0.8.2",
        (8, 2000, 40),
        [{}, {"ortho": False, "extended": True}, {"fun": "exp"}, {"fun": "cube"}],
    ),
    "RADICAL": Rival(
        "mlpack 4.8.0",
        (2, 1000, 40),
        [
            {"replicates": n, "noise_std_dev": noise}
            for n, noise in [(30, 0.175), (10, 0.175), (10, 0.1), (10, 0.3)]
        ],
    ),
    # The start "G1" is the package's own FastICA, of at most 200 iterations.
    "ProDenICA": Rival(
        "1.1",
        (8, 2000, 12),
        [
            {"start": "G1", "maxit": 7, "df": 6},
            {"start": "G1", "maxit": 7, "df": 10},
            {"start": "G1", "maxit": 7, "df": 14},
            {"start": "G1", "maxit": 20, "df": 10},
            {"start": "random", "maxit": 20, "df": 6},
        ],
    ),
    # The start "oneunit" is the package's search for one source at a time, with a Hermite kernel
    # (p = 3, sig = 1.5, kap = 0.0001) and four restarts.
    "KGV": Rival(
        "kernel-ica 1.2",
        (4, 1000, 16),
        [
            {"start": "random", "sig": 1, "kap": 0.01, "polish": 1, "restarts": 1},
            {"start": "oneunit", "sig": 1, "kap": 0.02, "polish": 0, "restarts": 1},
            {"start": "oneunit", "sig": 1, "kap": 0.02, "polish": 1, "restarts": 1},
            {"start": "oneunit", "sig": 0.5, "kap": 0.001, "polish": 0, "restarts": 1},
        ],
    ),
}

# What the rule chose, by its place among the candidates. A test checks it against the trials.
_CHOSEN = {"otica": 1, "AMICA": 2, "Picard": 2, "RADICAL": 0, "ProDenICA": 1, "KGV": 3}


def _published(name: str, settings: dict[str, Any]) -> Method:
    return Method(name, {"version": RIVALS[name].version, **settings})


FIELD = {name: _published(name, RIVALS[name].candidates[n]) for name, n in _CHOSEN.items()}
"""Each rival at its tuned settings. Its trials are published, so it need not be installed."""

_OURS: dict[str, str | Method] = {
    "CCS3": "CCS3",
    "CCS2": "CCS2",
    "CCS2 from FastICA": Method("warm_gradient", named_method("CCS2").settings),
    "KL": "KL",
    "CCSICA": "CCSICA",
}


def field_trials(planner: Planner) -> pd.DataFrame:
    """The plan of every trial that chapter 21 reads.

    Parameters
    ----------
    planner : Planner
        The rivals' trials are published only for its defaults.

    Returns
    -------
    DataFrame
        Its column ``part`` is "scored" for the comparison itself, "tuning" for every setting that
        was tried, "pairs" for Picard on Table I's pairs, and "untuned" for otica at its defaults.
    """
    scored = join(
        planner.series(Cell("any", *size), column, count)
        for size, count in CELLS.items()
        for column in (_OURS | FIELD).items()
    )
    untuned_picard = "Picard, untuned", _published("Picard", {})
    parts = {
        "scored": scored,
        "tuning": _tuning_trials(replace(planner, seed=TUNING_SEED)),
        "pairs": planner.two_sources(["CCS3", FIELD["Picard"], untuned_picard]),
        "untuned": planner.series(Cell("any", 2, 1000), _published("otica", {}), CELLS[2, 1000]),
    }
    return join(plan.assign(part=name) for name, plan in parts.items())


def _tuning_trials(planner: Planner) -> pd.DataFrame:
    parts = []
    for name, (_, (n_sources, n_samples, count), candidates) in RIVALS.items():
        for settings in candidates:
            method = _published(name, settings)
            series = planner.series(Cell("any", n_sources, n_samples), method, count)
            words = ", ".join(f"{key}={value}" for key, value in settings.items()) or "defaults"
            parts.append(
                series.assign(setting=words, chosen="yes" if method == FIELD[name] else "")
            )
    return join(parts)
