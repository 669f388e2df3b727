"""The CSV files of notebook 5, whose rows can be joined across the runs of a batch."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from numpy.typing import ArrayLike

from ccs_book.experiments import Data
from ccs_book.experiments.mixtures.pools import plain_name
from ccs_book.experiments.tables.formats import csv_text
from ccs_book.files import write_whole


def as_rows(
    data: Data, alpha: float, bandwidth_factor: float, degrees: ArrayLike, values: ArrayLike
) -> pd.DataFrame:
    """One landscape as a table, in which every row holds the parameters that made it.

    Parameters
    ----------
    data : Data
        How its mixture was made.
    alpha, bandwidth_factor : float
    degrees, values : array_like
        The angles, and the contrast at each. They become the columns ``theta`` and ``D``.

    Returns
    -------
    DataFrame
    """
    columns = {
        "sources": plain_name(data.sources.name),
        "samples": data.n_samples,
        "alpha": alpha,
        "bandwidth_factor": bandwidth_factor,
        "noise": data.noise,
        "mixing": data.mixing,
        "seed": data.seed,
    }
    return pd.DataFrame({**columns, "theta": degrees, "D": values})


def save_rows(tables: Sequence[pd.DataFrame], folder: str | Path | None, name: str) -> None:
    """Write landscapes one after another as `folder/name.csv`, if a folder was asked for.

    Parameters
    ----------
    tables : sequence of DataFrame
        From `as_rows`.
    folder, name
        As for `save_figure`.
    """
    if folder:
        text = csv_text(pd.concat(tables, ignore_index=True), digits=6)
        write_whole(Path(folder) / f"{name}.csv", text.encode())
