"""One look for every figure, and one colour for each method."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import matplotlib as mpl
from matplotlib.rcsetup import cycler

# Okabe and Ito's colours, which suit any common colour blindness.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#000000", "#808080"

# There are more methods than safe hues, so each also has its own marker.
_METHODS = {
    "CCSICA": (VERMILION, "*"),
    "CCS3": (BLUE, "o"),
    "CCS2": (SKY, "s"),
    "CCS1": ("#332288", "h"),
    "KL": (GREEN, "D"),
    "C-DIV": (PURPLE, "P"),
    "CS": ("#882255", "X"),
    "ED": ("#999933", "p"),
    "IK": ("#44AA99", "d"),
    "FastICA": (ORANGE, "^"),
    "FastICA (cube)": (ORANGE, "^"),
    "FastICA (logcosh)": ("#9A6700", "8"),
    "FastICA (exp)": ("#FF9D7A", "d"),
    "FastICA (best)": ("#5F4B32", "^"),
    "JADE": ("#661100", "v"),
    "RobustICA": ("#AA4499", "<"),
    "RapidICA": ("#C9B458", ">"),
    "Picard": ("#117733", "H"),
    "otica": (BLACK, "X"),
    "AMICA": ("#882255", "p"),
    "RADICAL": ("#999933", "P"),
    "ProDenICA": ("#44AA99", "d"),
    "KGV": ("#332288", "h"),
    "paper": (BLACK, "_"),
    "Cramér–Rao": (GREY, ""),
}
_MARKERS = "sD^ovP<>X*phd"
_SPARE_COLOURS = VERMILION, BLACK, PURPLE, GREEN, SKY, ORANGE


def method_style(method: str) -> dict[str, str]:
    """The colour and marker that a method has in every figure.

    Parameters
    ----------
    method : str
        Its name. A trailing + or − (the sign of α) is ignored, and an unknown name gets grey dots.

    Returns
    -------
    dict
        Keywords for matplotlib's `plot`.

    Examples
    --------
    >>> method_style("CCS3-")["marker"]
    'o'
    """
    colour, marker = _METHODS.get(method.rstrip("+-−"), (GREY, "."))
    return {"color": colour, "marker": marker}


def distinct_styles(methods: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Each method's `method_style`, changed as needed to tell them all apart in grey."""
    styles: dict[str, dict[str, Any]] = {name: method_style(name) for name in methods}
    first_users = {style["marker"]: name for name, style in reversed(styles.items())}
    markers = cycle([marker for marker in _MARKERS if marker not in first_users] or _MARKERS)
    used = {style["color"] for style in styles.values()}
    colours = cycle([colour for colour in _SPARE_COLOURS if colour not in used] or [BLACK])
    for (name, style), dashes in zip(styles.items(), cycle(["-", "--", ":", "-."])):
        if style["marker"] == "." or first_users[style["marker"]] != name:
            style |= {"color": next(colours), "marker": next(markers)}
        style["linestyle"] = dashes
    return styles


def use_style() -> None:
    """Set matplotlib's defaults to the book's, for the rest of the process.

    Examples
    --------
    >>> with mpl.rc_context():  # restores the earlier defaults afterwards
    ...     use_style()
    ...     mpl.rcParams["image.cmap"]
    'cividis'
    """
    colours = cycler(color=[BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK])
    mpl.rc("axes", prop_cycle=colours, titlesize=10)
    mpl.rc("axes.spines", right=False, top=False)
    mpl.rc("figure", dpi=90, figsize=(7.0, 3.5))
    mpl.rc("figure.constrained_layout", use=True)
    mpl.rc("font", size=9.5)
    mpl.rc("grid", alpha=0.3)
    mpl.rc("image", cmap="cividis")
    mpl.rc("legend", frameon=False)
    mpl.rc("lines", markersize=5)
