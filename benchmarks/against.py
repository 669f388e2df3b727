"""Error and processor time beside those of another revision, on the same mixtures."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from families import batches, is_sure_and_wrong, outcome
from measure import random_trials, table
from revision import side_by_side
from scipy.stats import gmean, sem

from ccs_lib import amari_error

_EXACT = 0.05  # errors below this count as equal
_SOLVERS = {"Algorithm 2": "pairwise_gradient_ica", "Algorithm 3": "pairwise_jacobi_ica"}
_CELLS = [(2, 1000, 100), (8, 1000, 6), (8, 8000, 2)]
_SETTINGS = [{}, {"alpha": 0.5}, {"divergence": "kl"}, {"divergence": "ed"}, {"sample_step": 10}]


def estimator_against(data: Path, revision: str) -> None:
    ratios, totals = {}, np.zeros((2, 2))

    def rows() -> Iterator[list[object]]:
        for _, name, cases in batches(data):
            for fit in fitters:  # Some kernel may not have been needed yet.
                outcome(*cases[0], fit)
            both = [[outcome(*case, fit) for fit in fitters] for case in cases]
            before, now = fits = [pd.DataFrame(each) for each in zip(*both, strict=True)]
            errors = [each.error.mean() for each in fits]
            error_ratio = max(errors[1], _EXACT) / max(errors[0], _EXACT)
            ratios[name] = error_ratio, now.seconds.sum() / before.seconds.sum()
            wrong = [is_sure_and_wrong(each).sum() for each in fits]
            totals[:] += wrong, [each.seconds.sum() for each in fits]
            yield [name, *(f"{each:.2f}" for each in (*errors, *ratios[name])), *wrong]

    with side_by_side(revision) as fitters:
        header = ["Family", f"error at {revision}", "now", "ratio", "ratio of times"]
        table("CCSICA", [*header, f"sure and wrong at {revision}", "now"], rows())
    print(f"\nSure and wrong: {totals[0, 0]:.0f}, and now {totals[0, 1]:.0f}.")
    print(f"Ratio of the total times: {totals[1, 1] / totals[1, 0]:.2f}.")
    for measure, column in pd.DataFrame(ratios, ["errors", "times"]).iterrows():
        worst = f"{column.max():.2f} ({column.idxmax()})"
        print(f"Ratios of {measure}: geometric mean {gmean(column):.2f}, worst {worst}.")


def solvers_against(_: Path, revision: str) -> None:
    def row(solver: str, settings: dict) -> list[str]:
        ratios, changes = [], []
        for cell in _CELLS:
            mixtures, seconds = random_trials(*cell), np.zeros(2)
            for fit in fitters:
                fit(solver, mixtures[0].X[:500, :3], **settings)  # compiles
            for X, mixing, *_ in mixtures:
                fits = [fit(solver, X, **settings) for fit in fitters]
                seconds += [each["seconds"] for each in fits]
                before, now = (100 * amari_error(each["unmixing"], mixing) for each in fits)
                changes.append(now - before)
            ratios.append(f"{seconds[1] / seconds[0]:.2f}")
        return [*ratios, f"{np.mean(changes):+.2f} ± {sem(changes):.2f}"]

    with side_by_side(revision) as fitters:
        rows = (
            [name, settings or "defaults", *row(solver, settings)]
            for name, solver in _SOLVERS.items()
            for settings in _SETTINGS
        )
        header = ["", "", *(f"{M} x {T}" for M, T, _ in _CELLS), "change in error"]
        table(f"The paper's solvers: time over that at {revision}", header, rows)


def algorithm_2_against(_: Path, revision: str) -> None:
    solver, totals = _SOLVERS["Algorithm 2"], np.zeros(2)

    def rows() -> Iterator[list[str]]:
        for fit in fitters:
            fit(solver, random_trials(3, 500, 1)[0].X)  # compiles
        for (M, count), T in product([(4, 24), (8, 6), (16, 2)], [1000, 2000, 4000, 8000]):
            both = [[fit(solver, X) for fit in fitters] for X, *_ in random_trials(M, T, count)]
            seconds = np.sum([[each["seconds"] for each in fits] for fits in both], axis=0)
            same = sum(np.array_equal(before["unmixing"], now["unmixing"]) for before, now in both)
            totals[:] += seconds
            times = [f"{1e3 * each / count:.0f} ms" for each in seconds]
            yield [f"{M} x {T}", *times, f"{seconds[1] / seconds[0]:.2f}", f"{same} of {count}"]

    with side_by_side(revision) as fitters:
        table("Algorithm 2", ["M x T", revision, "now", "ratio", "identical"], rows())
    print(f"\nRatio of the total times: {totals[1] / totals[0]:.2f}.")


COMPARISONS = [estimator_against, solvers_against, algorithm_2_against]
