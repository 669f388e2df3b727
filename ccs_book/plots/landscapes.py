"""Pictures of the contrast over one angle, over angle and α, and over two angles.

Angles are handed over in radians and drawn in degrees.
"""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, MultipleLocator
from mpl_toolkits.mplot3d import Axes3D
from numpy.typing import ArrayLike

from ccs_book.experiments.mixtures.sources import Mixture
from ccs_book.plots.panels import mark
from ccs_book.plots.style import BLACK
from ccs_lib import Divergence
from ccs_lib._released import former_names
from ccs_lib.checks import Floats
from ccs_lib.method import Contrast, Parzen, default_bandwidth, nearest_orthogonal, rotation, whiten

__getattr__ = former_names(__name__)

# Flat bands are easier to read than a smooth ramp, and make a far smaller file.
_BANDS = 12
_OUTLINE = [withStroke(linewidth=2.2, foreground=BLACK)]


def aligned(sources: Floats, true_angle: float = 0.0) -> Floats:
    """Whiten a pair of known sources, and mix them by a rotation that `true_angle` undoes.

    A random mixture has its valley at a random angle. This puts it where we choose, so that
    landscapes can be compared.

    Parameters
    ----------
    sources : ndarray of shape (T, 2)
        The samples of two sources.
    true_angle : float
        In radians.

    Returns
    -------
    ndarray of shape (T, 2)
        White data Z, for which ``Z @ rotation(true_angle).T`` are the sources.

    Examples
    --------
    >>> corners = np.array([[0, 0], [0, 6], [2, 0], [2, 6]])
    >>> aligned(corners)[0]
    array([-1., -1.])
    """
    return aligned_mixture(Mixture(sources, np.eye(sources.shape[1]), sources, ()), true_angle)


def aligned_mixture(mixture: Mixture, true_angle: float = 0.0) -> Floats:
    """Whiten a mixture of two sources, and rotate it so that `true_angle` separates them.

    Parameters
    ----------
    mixture : Mixture
        From `Data.draw` or `mix`. With noise no rotation separates it exactly, and `true_angle`
        is the one nearest to doing so.
    true_angle : float
        In radians.

    Returns
    -------
    ndarray of shape (T, 2)
        White data. Without noise it is what `aligned` makes of the mixture's sources.

    Examples
    --------
    >>> from ccs_book.experiments import mix
    >>> mixture = mix(["uniform", "laplace"], 100, seed=0)
    >>> np.allclose(aligned_mixture(mixture), aligned(mixture.sources))
    True
    """
    white = whiten(mixture.X)
    remaining = white.matrix @ mixture.mixing * mixture.sources.std(axis=0)
    return white.data @ nearest_orthogonal(remaining) @ rotation(true_angle)


def rescaled(values: ArrayLike) -> Floats:
    """Move and stretch each landscape to run from 0 to 1.

    Parameters
    ----------
    values : array_like
        One landscape in each row.

    Returns
    -------
    ndarray
        Of the same shape. A level row becomes zeros.

    Examples
    --------
    >>> rescaled([2, 6, 3])
    array([0.  , 1.  , 0.25])
    """
    lifted = np.asarray(values, dtype=float) - np.min(values, axis=-1, keepdims=True)
    height = lifted.max(axis=-1, keepdims=True)
    return lifted / np.where(height > 0, height, 1.0)


def mark_truth(axis: Axes, *angles: float) -> None:
    """Draw a dotted line at each angle that separates the sources.

    Parameters
    ----------
    axis : Axes
        A panel with degrees along its horizontal axis.
    *angles : float
        In radians.
    """
    for index, angle in enumerate(angles):
        mark(axis, float(np.degrees(angle)), None if index else "true angle")


def heat_map(
    axis: Axes, angles: Floats, alphas: Floats, values: Floats, *, from_zero: bool = False
) -> ScalarMappable:
    """Draw one landscape for each α as a row of colour, with a dot at its lowest point.

    Parameters
    ----------
    axis : Axes
        The panel.
    angles, alphas : ndarray
        The angles in radians, and the values of α.
    values : ndarray of shape (len(alphas), len(angles))
        The contrast.
    from_zero : bool
        Divide each row by its highest value, so that a shallow valley looks shallow. The
        default is to stretch each row over all the colours.

    Returns
    -------
    ScalarMappable
        The bands of colour, for a colour bar.
    """
    degrees = np.degrees(angles)
    heights = values / values.max(axis=1, keepdims=True) if from_zero else rescaled(values)
    bands = axis.contourf(degrees, alphas, heights, np.linspace(0, 1, _BANDS - 1))
    axis.plot(degrees[values.argmin(axis=1)], alphas, "w.", markersize=3.5, clip_on=False)
    return bands


def relief(axis: Axes3D, angles: Floats, alphas: Floats, values: Floats) -> None:
    """Draw the landscape over θ and α in three dimensions, with a logarithmic height.

    Its colours are those of `heat_map` with `from_zero`.

    Parameters
    ----------
    axis : Axes3D
        A panel made with ``projection="3d"``.
    angles, alphas, values : ndarray
        As for `heat_map`.
    """
    degrees, heights = np.degrees(angles), np.log10(values)
    colour_map = colormaps[rcParams["image.cmap"]].resampled(_BANDS - 2)
    colours = colour_map(values / values.max(axis=1, keepdims=True))
    axis.computed_zorder = False  # or the surface hides the line along its valley
    grid = np.meshgrid(degrees, alphas)
    axis.plot_surface(*grid, heights, facecolors=colours, shade=False, ccount=len(angles), lw=0.3)
    axis.plot(degrees[values.argmin(axis=1)], alphas, heights.min(axis=1), "w.", markersize=3.5)
    decades = np.arange(np.ceil(heights.min()), heights.max())
    axis.set_zticks(decades, [f"{10**decade:g}" for decade in decades])
    axis.set(xlabel="θ (degrees)", ylabel="α", zlabel="D", xticks=range(-45, 46, 30))
    axis.view_init(elev=22, azim=65)  # from the low end, with θ rising to the right
    axis.invert_xaxis()
    axis.set_box_aspect((1, 1, 0.9), zoom=0.9)  # leaves room for the labels


def over_two_angles(
    Z: Floats, divergence: Divergence, first: Floats, second: Floats, bandwidth: float | None = None
) -> Floats:
    """Evaluate the contrast of a pair for every direction of each row of W.

    Parameters
    ----------
    Z : ndarray of shape (T, 2)
        Whitened samples.
    divergence : Divergence
        Such as ``CCS(-1)``.
    first, second : ndarray
        The directions of the two rows, which have unit length, in radians.
    bandwidth : float, optional
        The default is the paper's.

    Returns
    -------
    ndarray of shape (len(second), len(first))
        Parallel rows make W singular, and give NaN.
    """
    contrast = Contrast(Z, divergence, Parzen(bandwidth or default_bandwidth(len(Z))))
    values = np.full((len(second), len(first)), np.nan)
    for j, i in np.ndindex(values.shape):
        angles = np.array([first[i], second[j]])
        if abs(np.sin(angles[1] - angles[0])) > 1e-9:
            values[j, i] = contrast.value(np.column_stack([np.cos(angles), np.sin(angles)]))
    return values


def surface(axis: Axes, first: Floats, second: Floats, values: Floats) -> ScalarMappable:
    """Draw the logarithm of a landscape over two angles, in bands of colour.

    Parameters
    ----------
    axis : Axes
        The panel.
    first, second, values : ndarray
        The directions that `over_two_angles` was given, and its result.

    Returns
    -------
    ScalarMappable
        The bands, for a colour bar.
    """
    # An estimate of KL can dip below zero.
    heights = np.log10(np.maximum(values, 1e-4 * np.nanmedian(values)))
    levels = MaxNLocator(_BANDS).tick_values(np.nanmin(heights), np.nanpercentile(heights, 95))
    bands = axis.contourf(np.degrees(first), np.degrees(second), heights, levels, extend="max")
    # The singular line, where D has no value, then looks like the ridge on either side of it.
    axis.set_facecolor(bands.cmap(1.0))
    axis.set(aspect="equal", xlim=axis.get_xlim(), ylim=axis.get_ylim())
    for scale in (axis.xaxis, axis.yaxis):
        scale.set_major_locator(MultipleLocator(45))
    return bands


def mark_solutions(axis: Axes) -> None:
    """Mark the rotations with dashed lines, and the separating matrices with crosses.

    Parameters
    ----------
    axis : Axes
        A `surface` of data whose axes are the sources' own.
    """
    for offset in (90, -90):
        axis.axline((0, offset), slope=1, color="white", linewidth=0.8, linestyle="--")
    axis.plot([0, 90], [90, 0], "w+", markersize=9)


def draw_path(axis: Axes, matrices: Sequence[Floats]) -> None:
    """Draw a descent: a ring at its start, a dot for each step, and a star at its end.

    Parameters
    ----------
    axis : Axes
        A `surface`.
    matrices : sequence of ndarray
        The 2 × 2 matrix W at the start, and after each step.
    """
    rows = np.array(matrices)
    first, second = np.degrees(np.unwrap(np.arctan2(rows[..., 1], rows[..., 0]), axis=0)).T
    axis.plot(first, second, "w-", linewidth=1, path_effects=_OUTLINE)
    axis.plot(first, second, "wo", markersize=2.5)
    axis.plot(first[0], second[0], "o", markersize=9, color="white", fillstyle="none")
    axis.plot(first[-1], second[-1], "w*", markersize=11, markeredgecolor=BLACK)
