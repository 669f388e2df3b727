"""How far our numbers are from the printed ones, and whether any guess brings them nearer.

No table adopts a guess, since that would be fitting our settings to the printed numbers.
"""

import numpy as np
import pandas as pd

from ccs_book.experiments.claims.paper_claims import Rows
from ccs_book.experiments.tables.summary import CELL, summarise
from ccs_book.experiments.trials.methods import CLASSICAL

_NUMERALS = {1: "I", 5: "V", 6: "VI"}


def gap(cells: pd.DataFrame) -> float:
    """The typical factor between our cells and the printed ones, whichever is the larger.

    Parameters
    ----------
    cells : DataFrame
        From `summarise`. A cell that the paper does not print is passed over.

    Returns
    -------
    float
        The geometric mean of the factors. It is 1 for perfect agreement.

    Examples
    --------
    >>> round(gap(pd.DataFrame({"ours": [3, 2], "paper": [2, 3]})), 3)
    1.5
    """
    return float(np.exp(np.log(cells.ours / cells.paper).abs().mean()))


def chance_gap(cells: pd.DataFrame) -> float:
    """The `gap` to expect if the paper ran just what we run, on other random mixtures.

    Parameters
    ----------
    cells : DataFrame
        From `summarise`.

    Returns
    -------
    float
    """
    deviation = cells.se / cells.ours * np.sqrt(1 + cells.trials / cells.paper_trials)
    return float(np.exp(np.sqrt(2 / np.pi) * deviation.mean()))  # the mean of |x|, for a Gaussian


def try_guesses(rows: Rows) -> pd.DataFrame:
    """The `gap` under each guess at what the paper's authors ran, beside ours on the same trials.

    Parameters
    ----------
    rows : mapping of str to DataFrame
        The results of each plan of `verdict_plans`, under its name.

    Returns
    -------
    DataFrame
        A row for each table and guess, with the gap and the mean error under our interpretation
        and under the guess. No guess is ``Combined`` with another.
    """
    lines = []
    for number, numeral in _NUMERALS.items():
        # The printed errors of the classical methods on 16 sources repeat those on 4.
        table = rows[f"table {number}"]
        table = table[(table.n_sources != 16) | ~table.method.isin(CLASSICAL)]
        readings = rows[f"table {number} reinterpreted"].groupby("reading", sort=False)
        for guess, trials in (*_divisors(table).items(), *readings):
            shared = [*CELL, "number"]
            both = table.merge(trials[shared]), trials.merge(table[shared])
            gaps = [gap(summarise(each, number)) for each in both]
            lines.append((numeral, guess, False, *gaps, *(each.error.mean() for each in both)))
    columns = ["Table", "Guess", "Combined", "Our gap", "Its gap", "Our error", "Its error"]
    return pd.DataFrame(lines, columns=columns)


def _divisors(trials: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`trials` on each other scale that the Amari error has in the literature."""
    M = trials.n_sources
    total = trials.error * 2 * M * (M - 1)
    divisors = {"2M": 2 * M, "M²": M**2, "M(M − 1)": M * (M - 1)}
    return {
        f"the Amari sum is divided by {name}": trials.assign(error=total / divisor)
        for name, divisor in divisors.items()
    }
