"""Did a run reproduce? Its trials beside the published ones, and its tables beside the paper's."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from ccs_book.experiments.tables.formats import csv_text
from ccs_book.experiments.tables.summary import CELL, summarise
from ccs_book.experiments.trials.agreement import LARGEST_DESCENT, TOLERANCE, rounding_decides
from ccs_book.experiments.trials.frames import row_trials
from ccs_book.experiments.trials.store import KEY, read_store
from ccs_book.files import write_whole

SERIES = [name for name in KEY if name not in ("seed", "number")]
CONFIDENCE = 0.99
# Errors are skewed, and a mixture that is hard for one method is hard for the rest of its row. So
# chance puts more cells outside their intervals than one in a hundred, and in clusters. A few, and
# this share more, were enough in 99 of 100 quick runs that we drew from the published trials.
FEW_CELLS, SHARE_OF_CELLS = 4, 0.05
NEAR = 1.5  # the factor within which a cell counts as near the printed one
_TITLES = {1: "Table I", 5: "Table V", 6: "Table VI"}


@dataclass(frozen=True, eq=False)
class Rerun:
    """The results of each table by its number, and the published trials to hold them against."""

    tables: Mapping[int, pd.DataFrame]
    published: pd.DataFrame

    @cached_property
    def trials(self) -> pd.DataFrame:
        """Each distinct trial, with the `published` error if there is one."""
        rows = pd.concat(self.tables.values()).drop_duplicates(KEY)
        twins = self.published[[*KEY, "numerics", "error", "converged"]]
        twins = twins.rename(columns={"error": "published", "converged": "converged_then"})
        rows = rows.merge(twins.drop_duplicates([*KEY, "numerics"]), how="left")
        return rows.assign(differs=(rows.error - rows.published).abs() > TOLERANCE)

    @property
    def has_same_seed(self) -> bool:
        return bool((self.trials.seed == 0).all())

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Each cell's mean error beside the published trials', and how far chance could part them.

        With the published seed those are the same trials, and with another all of the cell's.
        """
        ours = self.trials.dropna(subset="published") if self.has_same_seed else self.trials
        theirs = ours.assign(error=ours.published)
        if not self.has_same_seed:
            theirs = self.published.query("seed == 0").merge(
                ours[["numerics", *SERIES]].drop_duplicates()
            )
        one, other = (
            rows.drop_duplicates(KEY).groupby(SERIES).error.agg(["mean", "var", "size"]).fillna(0)
            for rows in (ours, theirs)
        )
        cells = ours.groupby(SERIES, sort=False).agg(
            method=("method", "first"), differing=("differs", "sum")
        )
        freedom = one["size"] + other["size"] - 2
        variance = sum(each["var"] * (each["size"] - 1) for each in (one, other)) / freedom
        standard_error = np.sqrt(variance * (1 / one["size"] + 1 / other["size"]))
        margin = stats.t.ppf((1 + CONFIDENCE) / 2, freedom) * standard_error
        cells = cells.assign(
            count=one["size"], mean=one["mean"], published=other["mean"], margin=margin
        )
        cells["is_outside"] = (cells["mean"] - cells.published).abs() > cells.margin + TOLERANCE
        return cells.dropna(subset="published").reset_index()

    @cached_property
    def unexplained(self) -> pd.Series | None:
        """The smallest trial that differs though rounding does not decide it, if there is one.

        One trial of each cell is tested. Rounding is known to steer a run that does not converge,
        and Algorithm 2 on many sources.
        """
        rows = self.trials[self.trials.differs & self.trials.converged]
        rows = rows[rows.converged_then.astype(bool)].sort_values(["n_sources", "n_samples"])
        rows = rows.drop_duplicates(SERIES)
        for trial, (_, row) in zip(row_trials(rows), rows.iterrows(), strict=True):
            is_chaotic = trial.method.descends and row.n_sources > LARGEST_DESCENT
            if not (is_chaotic or rounding_decides(trial, row.error)):
                return row
        return None

    @property
    def reproduced(self) -> bool:
        """Whether anything could be compared, and all of it agrees as well as it should."""
        allowed = 1 if self.has_same_seed else FEW_CELLS + SHARE_OF_CELLS * len(self.cells)
        few_outside = self.cells.is_outside.sum() <= min(allowed, len(self.cells) / 2)
        return bool(len(self.cells) and few_outside and self.unexplained is None)

    def lines(self) -> list[str]:
        """The report in words. Its last line is the verdict."""
        if self.cells.empty:
            return [
                *self._against_paper(),
                "No published trial is in these cells, so none was checked.",
            ]
        found = self._same_trials() if self.has_same_seed else self._other_trials()
        verdict = "reproduced" if self.reproduced else "did NOT reproduce"
        return [*found, *self._against_paper(), f"This run {verdict} our published results."]

    def _same_trials(self) -> list[str]:
        compared, moved = self.cells["count"].sum(), self.cells[self.cells.differing > 0]
        repeated = compared - moved.differing.sum()
        lines = [f"{repeated:,} of {compared:,} trials repeat the published ones, to {TOLERANCE}."]
        if compared < len(self.trials):
            lines[0] += f" Another {len(self.trials) - compared:,} were never published."
        if (row := self.unexplained) is not None:
            lines.append(
                f"Rounding does not explain the rest. For one, {row.method} on trial {row.number} "
                f"of {row.sources} (M = {row.n_sources}, T = {row.n_samples}) has an error of "
                f"{row.error:.3f}, not {row.published:.3f}."
            )
        elif len(moved):
            largest = (moved["mean"] / moved.published - 1).abs().max()
            within = (~moved.is_outside).sum()
            lines.append(
                f"Rounding decides the rest. They move {len(moved)} cells, by at most "
                f"{largest:.1%}, and {within} of those stay within their sampling error."
            )
        if self.published.merge(self.cells[SERIES]).query("seed == 0").shape[0] > compared:
            lines.append(
                "The published tables average more trials, so their means differ from these."
            )
        return lines

    def _other_trials(self) -> list[str]:
        return [
            f"With another seed the trials differ, so only the cells are compared. "
            f"{(~self.cells.is_outside).sum()} of {len(self.cells)} match the published ones, "
            f"within the {CONFIDENCE:.0%} interval of their difference. Chance alone puts a few "
            "outside it."
        ]

    def _against_paper(self) -> list[str]:
        lines = []
        for number, rows in self.tables.items():
            cells = summarise(rows, number).dropna(subset="paper")
            if len(ratios := cells.ours / cells.paper):
                lines.append(
                    f"{_TITLES[number]}: {ratios.between(1 / NEAR, NEAR).sum()} of {len(ratios)} "
                    f"cells are within a factor of {NEAR} of the paper's. The median is "
                    f"{ratios.median():.2f} times the paper's."
                )
        return lines

    def save(self, folder: Path) -> None:
        """Write the report, each cell's comparison, and each trial that differs."""
        write_whole(folder / "reproduction.txt", "".join(f"{x}\n" for x in self.lines()).encode())
        differing = self.trials.loc[self.trials.differs, [*CELL, "number", "error", "published"]]
        for name, frame in {"cells": self.cells, "trials": differing}.items():
            write_whole(folder / f"reproduction_{name}.csv", csv_text(frame, digits=7).encode())


def published_rows(published: Path | None, store: Path) -> pd.DataFrame:
    """The published trials, but for any file that was copied into `store`: it would meet itself."""
    copied = [run.description for run in read_store(store)]
    runs = read_store(published) if published else []
    kept = [run.rows for run in runs if run.description not in copied]
    return pd.concat(kept or [read_store(store)[0].rows[:0]])
