"""`CCSICA` on held-out signals: its error beside the peers', and its honesty."""

import time
import warnings
from collections.abc import Iterator
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from development_signals import Family
from held_out_signals import HELD_OUT
from joblib import Parallel, delayed
from measure import SEED, clips, table
from misfit_signals import DEVELOPMENT_MISFITS, HELD_OUT_MISFITS, Case, Misfit
from numpy.random import Generator
from peer_settings import SETTINGS
from scipy.stats import gmean
from unseen_signals import UNSEEN

from ccs_book.experiments import OUTLIER_KINDS, add_outliers
from ccs_book.experiments.mixtures.signals import noisy_mixture
from ccs_book.experiments.mixtures.sources import Mixture, random_mixture
from ccs_book.experiments.trials.peers import unmixing
from ccs_book.plots import BLUE, GREY, VERMILION, panels, save_figure, use_style
from ccs_lib import amari_error, pairwise_gradient_ica
from ccs_lib.checks import Floats
from ccsica import CCSICA

NOISES = (0.0, 0.01, 0.1)
COMPARED = 20  # mixtures of each family in time, at each level of noise
_MISFITS = 50  # mixtures of each family that breaks the model
_FIRST_HEAT = 3  # mixtures on which every setting of a peer runs

# None of these played a part in designing the use of structure in time.
_PICTURES = ("brick", "cell", "chelsea", "coins", "grass", "gravel", "moon", "rocket")
_CLIPS = ("*5703", "*vibe_ace", "*trumpet", "*humpback")


def _photographs(rng: Generator) -> Floats:
    from skimage import data

    crops = []
    for name in rng.choice(_PICTURES, 4, replace=False):
        picture = np.atleast_3d(getattr(data, name)()).mean(axis=2)[::2, ::2]
        top, left = (rng.integers(length - 149) for length in picture.shape)
        crops.append(picture[top : top + 150, left : left + 150].ravel())
    return np.array(crops)


def held_out(data: Path) -> dict[str, Family]:
    families = dict(HELD_OUT)
    if find_spec("skimage"):
        families["photographs"] = _photographs
    sounds = [clip for pattern in _CLIPS for clip in clips(data, pattern)]

    def sound(rng: Generator) -> Floats:
        chosen = [sounds[number] for number in rng.choice(len(sounds), 3, replace=False)]
        return np.array([clip[rng.integers(len(clip) // 3) :][:32_000] for clip in chosen])

    return families | ({"sound": sound} if len(sounds) == len(_CLIPS) else {})


def mixtures(name: str, family: Family, noise: float, count: int) -> Iterator[Mixture]:
    for number in range(count):
        rng = np.random.default_rng([SEED, number, *name.encode()])
        yield noisy_mixture(family(rng), noise, rng)


def best_errors(batch: list[Mixture]) -> dict[str, float]:
    """Each peer's mean error at the setting that turns out best on this very batch.

    To save time, a setting is dropped if on the first mixtures it is neither its peer's best nor
    within twice the best of all.
    """

    def errors(peer: str, settings: dict, some: list[Mixture]) -> list[float]:
        return [100 * amari_error(unmixing(peer, m.X, **settings), m.mixing) for m in some]

    first, rest = batch[:_FIRST_HEAT], batch[_FIRST_HEAT:]
    heats = {peer: [errors(peer, each, first) for each in SETTINGS[peer]] for peer in SETTINGS}
    least = {peer: min(map(sum, heats[peer])) for peer in heats}
    return {
        peer: min(
            float(np.mean(heat + errors(peer, each, rest)))
            for each, heat in zip(SETTINGS[peer], heats[peer], strict=True)
            if sum(heat) <= max(least[peer], 2 * min(least.values()))
        )
        for peer in SETTINGS
    }


def outcome(X: Floats, mixing: Floats) -> dict[str, float]:
    """A fit's error, its predicted error, whether it warned, and its processor time."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        started = time.process_time()
        ica = CCSICA(mixing.shape[1]).fit(X)
        seconds = time.process_time() - started
    complete = len(ica.components_) == mixing.shape[1]
    return {
        "error": 100 * amari_error(ica.components_, mixing) if complete else 100.0,
        "predicted": 100 * ica.predicted_error_.mean(),
        "warned": bool(caught),
        "seconds": seconds,
    }


def is_sure_and_wrong(fits: pd.DataFrame) -> pd.Series:
    """Whether an error is above 5 and above four times its prediction, with no warning."""
    return (fits.error > 5) & (fits.error > 4 * fits.predicted) & ~fits.warned


def _with_outliers(kind: str, rng: Generator) -> Case:
    X, mixing = random_mixture(2, 1000, rng)[:2]
    return add_outliers(X, kind, 0.03, 5, rng), mixing


def held_out_cases(data: Path) -> dict[str, dict[str, list[Case]]]:
    """Mixtures on which no setting was chosen, by group and by family.

    The last two groups are fresh draws from families that were used in the design.
    """

    def drawn(families: dict[str, Misfit]) -> dict[str, list[Case]]:
        return {
            name: [
                misfit(np.random.default_rng([SEED, n, *name.encode()])) for n in range(_MISFITS)
            ]
            for name, misfit in families.items()
        }

    return {
        "structure in time": {
            f"{name}, {noise:.0%}": [each[:2] for each in mixtures(name, family, noise, COMPARED)]
            for name, family in held_out(data).items()
            for noise in NOISES
        },
        "unseen": drawn(UNSEEN),
        "held-out misfits": drawn(HELD_OUT_MISFITS),
        "development misfits": drawn(DEVELOPMENT_MISFITS),
        "outliers": drawn({kind: partial(_with_outliers, kind) for kind in OUTLIER_KINDS}),
    }


@cache
def _outcomes(data: Path) -> pd.DataFrame:
    return pd.DataFrame(
        {"group": group, "family": name, **outcome(*case)}
        for group, families in held_out_cases(data).items()
        for name, cases in families.items()
        for case in cases
    )


def in_time(data: Path) -> None:
    ours, ratios = _outcomes(data).groupby("family").error, []

    def rows() -> Iterator[list[object]]:
        batches = {
            (name, noise): list(mixtures(name, family, noise, COMPARED))
            for name, family in held_out(data).items()
            for noise in NOISES
        }
        rivals = Parallel(-1, return_as="generator")(map(delayed(best_errors), batches.values()))
        for (name, noise), errors in zip(batches, rivals, strict=True):
            own, best = ours.get_group(f"{name}, {noise:.0%}").mean(), errors.values()
            ratios.append(own / min(best))
            yield [name, f"{noise:.0%}", *(f"{each:.2f}" for each in (own, *best, ratios[-1]))]

    header = ["Sources", "Noise", "CCSICA", *SETTINGS, "Over the best"]
    table("Held-out signals, with each peer at its best setting", header, rows())
    summary = gmean(ratios), np.median(ratios), max(ratios)
    print("\nOver the best: geometric mean {:.2f}, median {:.2f}, worst {:.2f}".format(*summary))


def misfits(data: Path) -> None:
    ours = _outcomes(data).groupby(["group", "family"]).error.mean()

    def rivals(X: Floats, count: int) -> list[Floats]:
        axes = np.linalg.eigh(np.cov(X.T)).eigenvectors[:, -count:]
        with warnings.catch_warnings(action="ignore"):
            robust = pairwise_gradient_ica(X @ axes, alpha=0.0).unmixing @ axes.T
        return [unmixing("FastICA", X, count), robust]

    def rows() -> Iterator[list[object]]:
        for group, families in list(held_out_cases(data).items())[1:]:
            for name, cases in families.items():
                errors = [[amari_error(W, A) for W in rivals(X, A.shape[1])] for X, A in cases]
                means = ours[group, name], *100 * np.mean(errors, axis=0)
                yield [group, name, *(f"{mean:.2f}" for mean in means)]

    header = ["", "", "CCSICA", "FastICA", "Algorithm 2 at α = 0"]
    table("Mean error where the model does not hold", header, rows())


def calibration(data: Path) -> None:
    """Also draws figures/estimator_calibration.png."""
    fits = _outcomes(data)
    groups = dict(list(fits.assign(silent=is_sure_and_wrong(fits)).groupby("group", sort=False)))

    def rows() -> Iterator[list[object]]:
        for name, group in groups.items():
            good, ratio = group[group.error < 2], (group.error / group.predicted).median()
            counts = (group.error > 5).sum(), group.silent.sum()
            yield [name, len(group), f"{ratio:.2f}", *counts, f"{good.warned.sum()} of {len(good)}"]

    header = ["Families", "Fits", "Median of actual over predicted", "Error above 5"]
    table("Warnings", [*header, "Sure and wrong", "Warned, with an error under 2"], rows())

    use_style()
    shown = ["structure in time", "held-out misfits", "outliers"]
    titles = [name.capitalize() for name in shown]
    figure, axes = panels.row(titles, "predicted error", "actual error", height=3.2, sharey=True)
    for axis, group in zip(axes, map(groups.get, shown), strict=True):
        for warned, marker, colour in ((False, ".", BLUE), (True, "x", VERMILION)):
            some, label = group[group.warned == warned], "warned" if warned else "no warning"
            axis.plot(some.predicted, some.error, marker, color=colour, ms=4, label=label)
        axis.plot([1e-3, 100], [1e-3, 100], color=GREY, lw=1)
        axis.fill([1e-3, 1.25, 25, 1e-3], [5, 5, 100, 100], GREY, alpha=0.2, label="sure and wrong")
        panels.log_axes(axis, [0.01, 0.1, 1, 10])
        axis.set(xlim=(3e-3, 60), ylim=(3e-3, 60))
        panels.log_y(axis)
    panels.legend_beside(figure, axes[0])
    save_figure(figure, str(Path(__file__).parents[1] / "figures"), "estimator_calibration")
