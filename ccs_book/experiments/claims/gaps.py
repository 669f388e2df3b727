"""How far our numbers are from the printed ones, and whether any guess brings them nearer.

No table adopts a guess, since that would be fitting our settings to the printed numbers.
"""

import numpy as np
import pandas as pd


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
