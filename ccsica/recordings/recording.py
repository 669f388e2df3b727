"""What a reader is told, and what it returns."""

import importlib
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ccs_lib.checks import Floats
from ccsica.naming import Channels, positions
from ccsica.recordings.row_ranges import Ranges

Kind = Literal["audio", "table", "eeg"]


class RecordingNotice(UserWarning):
    """Something that was guessed, left out or changed while a recording was read.

    Examples
    --------
    >>> import warnings
    >>> warnings.simplefilter("ignore", RecordingNotice)  # they stay in `Recording.notices`
    """


@dataclass(frozen=True, eq=False)
class Recording:
    """Signals read from a file, ready for any method in this library.

    Parameters
    ----------
    signals : ndarray of shape (n_samples, n_channels)
        Audio has a full scale of 1, and EEG is in volts. Every row within `segments` is finite.
    sample_rate : float or None
        In hertz, or None if the file does not say.
    channel_names : tuple of str
        One for each column of `signals`.
    kind : {"table", "audio", "eeg"}
        Arrays are tables, and whatever MNE reads is "eeg".
    notices : tuple of str
        Each guess that was made, and each part of the file that was left out.
    other_columns : dict of ndarray
        The columns of a table that are not in `signals`, by name.
    unused_channels : tuple of str
        The names in `other_columns` that are channels, and not times, indices or text.
    segments : tuple of (start, stop), or None
        The unbroken ranges of rows to fit, for `CCSICA.fit`. Bad spans and gaps lie outside
        them, and two that touch mark a join, as between epochs. None is the whole recording.
    channel_types : tuple of str
        Such as "eeg" or "mag", where the file gives them.
    info : mne.Info or None
        MNE's record of these channels, with their places on the head.

    Examples
    --------
    >>> recording = Recording(np.ones((500, 3)), 250.0, ("Fp1", "Cz", "O2"))
    >>> recording.select("Fp1,O2").signals.shape
    (500, 2)
    """

    signals: Floats = field(repr=False)
    sample_rate: float | None
    channel_names: tuple[str, ...]
    kind: Kind = "table"
    notices: tuple[str, ...] = ()
    other_columns: dict[str, np.ndarray] = field(default_factory=dict, repr=False)
    unused_channels: tuple[str, ...] = ()
    segments: Ranges | None = field(default=None, repr=False)
    channel_types: tuple[str, ...] = field(default=(), repr=False)
    info: Any = field(default=None, repr=False)

    def select(self, channels: Channels | None) -> "Recording":
        """The same recording with only some of its channels.

        Parameters
        ----------
        channels : str, int, list or None
            Names or positions from 0, as a list or as in ``"Fp1,Fp2,4-7"``. None is all.

        Returns
        -------
        Recording
            A table keeps the other channels in `other_columns`.
        """
        if channels is None:
            return self
        names = self.channel_names
        chosen = positions(channels, names)
        omitted = [i for i in range(len(names)) if i not in chosen and self.kind == "table"]
        return replace(
            self,
            signals=self.signals[:, chosen],
            channel_names=tuple(names[i] for i in chosen),
            other_columns=self.other_columns | {names[i]: self.signals[:, i] for i in omitted},
            unused_channels=(*self.unused_channels, *(names[i] for i in omitted)),
            channel_types=self.channel_types and tuple(self.channel_types[i] for i in chosen),
            info=self.info and importlib.import_module("mne").pick_info(self.info, chosen),
        )


@dataclass(frozen=True)
class Options:
    """The keywords of `read_recording` that a reader may need. None asks it to guess."""

    channels: Channels | None = None
    variable: str | None = None
    transpose: bool | None = None
    time_column: str | int | None = None
    header: bool | None = None
    skip_lines: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
