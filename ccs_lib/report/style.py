"""One look for every figure, and one colour for each method."""

from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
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
    "JADE": ("#661100", "v"),
    "RobustICA": ("#AA4499", "<"),
    "RapidICA": ("#C9B458", ">"),
    "Picard": ("#117733", "H"),
    "paper": (BLACK, "_"),
    "Cramér–Rao": (GREY, ""),
}


def method_style(method: str) -> dict[str, str]:
    """Colour and marker of a method. A trailing + or − (the sign of α) is ignored."""
    colour, marker = _METHODS.get(method.rstrip("+-−"), (GREY, "."))
    return {"color": colour, "marker": marker}


def use_style() -> None:
    """Set matplotlib's defaults for the rest of the process."""
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK]),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": 10,
            "figure.constrained_layout.use": True,
            "figure.dpi": 90,
            "figure.figsize": (7.0, 3.5),
            "font.size": 9.5,
            "grid.alpha": 0.3,
            "image.cmap": "cividis",
            "legend.frameon": False,
            "lines.markersize": 5,
        }
    )


def save_figure(figure: Figure, folder: str | Path | None, name: str) -> None:
    """Write `folder/name.png`. An empty `folder` means that nothing was asked for."""
    if folder:
        Path(folder).mkdir(parents=True, exist_ok=True)
        figure.savefig(Path(folder) / f"{name}.png", dpi=120, metadata={"Software": None})
