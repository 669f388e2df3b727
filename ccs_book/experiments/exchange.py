"""Methods in other languages: they read our mixtures from one folder, and answer in another."""

import hashlib
import math
from collections.abc import Callable, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import loadmat, savemat

from ccs_book.experiments.mixtures.data import Data
from ccs_book.experiments.mixtures.pools import plain_name
from ccs_book.experiments.own_code.forms import Answer, OwnCodeError, describe_error
from ccs_book.experiments.own_code.kinds import Code
from ccs_book.experiments.trials.frames import row_trials
from ccs_book.experiments.trials.trial import Trial
from ccs_book.files import write_whole
from ccs_lib.checks import Floats

MAX_NUMBERS = 2**28  # in one file; MATLAB reads no larger array from this format
# An ICA's outputs are all but uncorrelated. Under a matrix meant for other data, the strongest
# correlation is above this in nine trials of ten, and in more with more sources.
_CORRELATED = 0.3


def export_mixtures(plan: pd.DataFrame, folder: Path) -> list[Path]:
    """Write one .mat file for each cell of `plan`, with `X` as samples by channels by trials."""
    paths = []
    for data, count in _cells(row_trials(plan)).items():
        if data.n_samples * data.n_sources * count > MAX_NUMBERS:
            raise ValueError(f"{file_name(data)} would pass the 2 GB that a .mat file can hold")
        content = BytesIO()
        savemat(content, {"X": np.dstack([data.draw(number).X for number in range(count)])})
        paths.append(folder / file_name(data))
        write_whole(paths[-1], content.getvalue())
    return paths


def file_name(data: Data) -> str:
    """It ends in a hash of the first mixture, so the results of other mixtures have other names."""
    X = data.draw(0).X
    # Only the signs, which rounding on another machine does not change.
    recipe = plain_name(data.sources.name), data.seed, data.mixing, data.noise, data.outliers
    digest = hashlib.sha256(repr(recipe).encode() + np.signbit(X).tobytes()).hexdigest()
    return f"M{data.n_sources}_T{data.n_samples}_{digest[:8]}.mat"


def _cells(trials: Sequence[Trial]) -> dict[Data, int]:
    """How many trials each cell needs, counting from the first."""
    return {trial.data: trial.number + 1 for trial in sorted(trials, key=lambda t: t.number)}


class ResultFolder(Code):
    """The unmixing matrices that another program found for the exported mixtures."""

    where = "caller"

    def __init__(self, folder: Path) -> None:
        self.folder, self.identity = folder.resolve(), f"folder {folder.resolve()}"
        self._answers: dict[Data, tuple[Floats, Floats]] = {}

    def load(self) -> Any:
        return self.solver

    def require(self, trials: Sequence[Trial]) -> None:
        if any(trial.method.settings for trial in trials):
            raise OwnCodeError("a folder of results takes no parameters")
        for data, count in _cells(trials).items():
            path = self.folder / file_name(data)
            matrices, _ = self._answers[data] = _read(path, data.n_sources, count)
            _require_same_mixtures(path, data, matrices[..., :count])

    def solver(self, trial: Trial) -> Callable[[Floats], Answer]:
        matrices, seconds = self._answers[trial.data]
        return lambda _: Answer(matrices[..., trial.number], seconds=seconds[trial.number])


def _read(path: Path, size: int, count: int) -> tuple[Floats, Floats]:
    if not path.is_file():
        others = [each.name for each in path.parent.glob(f"{path.name.rpartition('_')[0]}_*.mat")]
        found = (
            f"; {others[0]} is for other mixtures (another seed, noise or sources)"
            if others
            else ""
        )
        raise OwnCodeError(f"there is no file {path}{found}. Export with the same options")
    try:
        content = loadmat(path)
    except Exception as error:
        reason = describe_error(error)
        raise OwnCodeError(f"{path} cannot be read ({reason}); save it with -v7") from None
    if "W" not in content:
        raise OwnCodeError(f"{path} has no variable W")
    matrices = np.atleast_3d(content["W"])
    is_real = matrices.dtype.kind in "fiu" and matrices.ndim == 3
    if not is_real or matrices.shape[:2] != (size, size) or matrices.shape[2] < count:
        raise OwnCodeError(
            f"W in {path} must be real, and {size} outputs × {size} channels × {count} trials; "
            f"not {matrices.dtype} of {' × '.join(map(str, matrices.shape))}"
        )
    seconds = content.get("seconds", np.full(matrices.shape[2], math.nan)).ravel()
    if seconds.dtype.kind not in "fiu" or len(seconds) != matrices.shape[2] or (seconds < 0).any():
        raise OwnCodeError(f"seconds in {path} must have one time for each trial of W")
    return matrices.astype(float), seconds.astype(float)


def _require_same_mixtures(path: Path, data: Data, matrices: Floats) -> None:
    strongest = []
    for number in range(matrices.shape[2]):
        with np.errstate(all="ignore"):
            correlations = np.corrcoef(matrices[..., number] @ data.draw(number).X.T)
        strongest.append(np.abs(np.triu(correlations, 1)).max())
    if (typical := pd.Series(strongest).median()) > _CORRELATED:
        raise OwnCodeError(
            f"W in {path} does not fit these mixtures: it leaves outputs with a correlation of "
            f"{typical:.2f}. Is it for other mixtures, transposed, or without the whitening? "
            "The outputs are X(:, :, k) * W(:, :, k)'"
        )
