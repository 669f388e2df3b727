"""A fitted separation of a recording, and the versioned JSON file that keeps it."""

import json
import os
from collections.abc import Sequence
from dataclasses import Field, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, get_args, get_origin

import numpy as np
from numpy.typing import ArrayLike

from ccs_lib.checks import Floats, real_array
from ccsica.naming import Channels, option, positions
from ccsica.recordings.recording import Recording
from ccsica.recordings.row_ranges import Ranges, rows_within, segments_of
from ccsica.separation.filtering import filtered, notch_in_place, subtract_without_drift
from ccsica.separation.profiles import Screened, fingerprint, measures, project, screening_of

FORMAT, VERSION = "ccs_lib separation", 2

_SINCE_VERSION_2 = ("notch", "channel_scales", "peak_frequency", "kurtosis")
# Sources that share this many more nats than when they were fitted are no longer separated:
# it is what a correlation of 0.4 gives.
_MORE_DEPENDENCE = 0.1


@dataclass(frozen=True, eq=False)
class Separation:
    """The matrices that unmix a recording, how they were found, and how far to trust them.

    `separate` and `load_separation` return one. It has K components and M channels.

    Attributes
    ----------
    method, alpha, high_pass, notch
        As they were given to `separate`.
    sample_rate, channel_names
        Those of the recording.
    n_iter, converged, warnings
        How the fit ended.
    unmixing, mixing, mean : ndarray
        K by M, M by K, and M. The sources are ``(X - mean) @ unmixing.T``.
    explained_variance_ratio : ndarray
        Each component's share of the variance that the fit saw.
    dependence : ndarray
        The mutual information left between each pair, in nats.
    predicted_error : ndarray or None
        `CCSICA`'s prediction, for the recording that it was fitted to.
    files : tuple of str
        The names of the files that were written with it.
    channel_scales : ndarray or None
        What each channel was divided by, to compare sensors of different types.
    peak_frequency, kurtosis : ndarray or None
        The peak within each source's strongest third of an octave, in hertz (or in cycles a
        sample if the rate is unknown), and its excess kurtosis, which is 0 for a Gaussian.

    Examples
    --------
    >>> from ccsica.separation import separate
    >>> X = np.random.default_rng(0).laplace(size=(2000, 2)) @ [[2, 1], [-1, 1]]
    >>> separation = separate(Recording(X, 100.0, ("left", "right")))
    >>> separation.sources(X).std(axis=0).round(2).tolist()
    [1.0, 1.0]
    >>> np.allclose(separation.without(X, [0, 1]), X.mean(axis=0))
    True
    """

    method: str
    alpha: float
    high_pass: float | None
    sample_rate: float | None
    n_iter: int
    converged: bool
    channel_names: tuple[str, ...]
    warnings: tuple[str, ...]
    # The axes say what shape a saved array must have.
    unmixing: Floats = field(repr=False, metadata={"axes": "KM"})
    mixing: Floats = field(repr=False, metadata={"axes": "MK"})
    mean: Floats = field(repr=False, metadata={"axes": "M"})
    explained_variance_ratio: Floats = field(repr=False, metadata={"axes": "K"})
    dependence: Floats = field(repr=False, metadata={"axes": "KK"})
    predicted_error: Floats | None = field(repr=False, metadata={"axes": "K"})
    files: tuple[str, ...] = ()
    notch: float | None = None
    channel_scales: Floats | None = field(default=None, repr=False, metadata={"axes": "M"})
    peak_frequency: Floats | None = field(default=None, repr=False, metadata={"axes": "K"})
    kurtosis: Floats | None = field(default=None, repr=False, metadata={"axes": "K"})
    _profiles: Screened | None = field(default=None, repr=False)

    def sources(self, X: ArrayLike) -> Floats:
        """Unmix `X`, with no filter.

        Parameters
        ----------
        X : array-like of shape (n_samples, M)
            The channels in `channel_names`.

        Returns
        -------
        ndarray of shape (n_samples, K)
            A row of `X` with a NaN gives a row of NaN.
        """
        return project(self._checked(X), self.mean, self.unmixing)

    def without(
        self, X: ArrayLike, components: Channels, *, segments: Ranges | None = None
    ) -> Floats:
        """`X` less some components. Whatever no component explains is kept.

        After a fit with `high_pass`, each channel keeps its own drift and gains none. After one
        with `notch`, the same holds for its hum.

        Parameters
        ----------
        X : array-like of shape (n_samples, M)
            The channels in `channel_names`, at `sample_rate`.
        components : int, list or str
            Their numbers, as in ``[0, 3]`` or ``"0-2"``.
        segments : sequence of (start, stop), optional
            Ranges of rows, across whose ends no filter runs. Rows between them are cleaned too.

        Returns
        -------
        ndarray of shape (n_samples, M)
            A row that is not finite is left as it was.
        """
        signals = self._checked(X)
        dropped = component_numbers(components, len(self.unmixing))
        finite = np.asarray(np.isfinite(signals).all(axis=1))
        sources = project(signals, self.mean, self.unmixing[dropped])
        sources[~finite] = 0
        mixing = self.mixing[:, dropped]
        pieces = segments_of(finite, segments)
        if self.notch and self.sample_rate:
            notch_in_place(sources, self.notch / self.sample_rate, pieces)
        cutoff = self.high_pass / self.sample_rate if self.high_pass and self.sample_rate else 0
        if cutoff * len(signals) < 1:  # Under one period, a drift cannot be told from a source.
            removed = sources @ mixing.T
            return np.subtract(signals, removed, out=removed)
        return subtract_without_drift(signals, sources, mixing, cutoff, pieces)

    def cleaned(self, recording: Recording, components: Channels) -> Floats:
        """A recording's signals less some components, as ``ccs separate --drop`` writes them.

        Parameters
        ----------
        recording : Recording
            No filter runs across its bad spans, gaps, dropouts or joins.
        components : int, list or str
            As for `without`.

        Returns
        -------
        ndarray of shape (n_samples, M)
        """
        separation, screened = matched_to(recording, self)
        return separation.without(recording.signals, components, segments=screened.segments)

    def for_recording(self, recording: Recording) -> "Separation":
        """The same matrices for another recording from the same sensors.

        Parameters
        ----------
        recording : Recording
            Its channels must be in the order of `channel_names`.

        Returns
        -------
        Separation
            Its variances, dependence, peaks, kurtoses and warnings are those of `recording`.
        """
        if (count := len(recording.channel_names)) != len(self.mean):
            raise ValueError(f"the separation is for {len(self.mean)} channels, not {count}")
        rate = recording.sample_rate
        said = [] if self.converged else ["the saved fit did not converge"]
        filters: dict[str, Any] = {"high_pass": self.high_pass, "notch": self.notch}
        for name, hertz in filters.items():
            if hertz and 2 * hertz >= (rate or 0):
                said.append(
                    f"the saved {option(name)} of {hertz:g} Hz needs a sample rate above twice "
                    f"that (see {option('sample_rate')}); without it, dropping a component may "
                    "spread drift or hum"
                )
                filters[name] = None
        screening = screening_of(recording)
        X = filtered(recording.signals, rate, segments=screening.segments, **filters)
        fitted = rows_within(screening.segments, len(X))
        measured = measures(X, fitted, self.unmixing, self.mixing, scales_of(self), rate or 1)
        if (measured["dependence"] - self.dependence).max() > _MORE_DEPENDENCE:
            said.append(
                "the sources are more dependent here than in the recording that was fitted; "
                "if the sensors or the sources have moved, fit again"
            )
        return replace(
            self,
            channel_names=recording.channel_names,
            sample_rate=rate,
            warnings=(*screening.notices, *said),
            _profiles=Screened(fingerprint(recording), screening.segments, fitted),
            predicted_error=None,
            **filters,
            **measured,
        )

    def to_json(self) -> str:
        """The text of ``separation.json``.

        Returns
        -------
        str
            Numbers keep every digit, and a matrix has a line for each row.
        """
        stored: dict[str, Any] = {"format": FORMAT, "version": VERSION}
        stored |= {name: getattr(self, name) for name in _stored_names(VERSION)}
        entries = [f"  {json.dumps(name)}: {_json(value)}" for name, value in stored.items()]
        return "{\n" + ",\n".join(entries) + "\n}\n"

    def _checked(self, X: ArrayLike) -> Floats:
        signals = real_array(X, "X")
        if signals.ndim != 2 or signals.shape[1] != len(self.mean):
            raise ValueError(f"X must be samples by {len(self.mean)} channels, not {signals.shape}")
        return signals


def matched_to(recording: Recording, separation: Separation) -> tuple[Separation, Screened]:
    """`separation` as it holds for this recording, and the rows that count. A fit knows them."""
    screened = separation._profiles
    if isinstance(screened, Screened) and screened.fingerprint == fingerprint(recording):
        return separation, screened
    return matched_to(recording, separation.for_recording(recording))


def scales_of(separation: Separation) -> Floats:
    """What to divide each channel by, to put every type of sensor on one scale."""
    scales = separation.channel_scales
    return np.ones(len(separation.mean)) if scales is None else scales


def component_numbers(components: Channels, count: int) -> list[int]:
    """Components given as numbers, or as a string such as "0,3" or "0-2"."""
    return positions(components, [str(number) for number in range(count)], "component")


def load_separation(path: str | os.PathLike[str]) -> Separation:
    """Read the `separation.json` that `ccs separate` wrote, or the one in that folder.

    Parameters
    ----------
    path : path
        The file or its folder. Every earlier version of the format is read.

    Returns
    -------
    Separation
        What an earlier version did not store is None.

    Examples
    --------
    >>> import tempfile
    >>> from ccsica.separation import separate
    >>> X = np.random.default_rng(0).laplace(size=(2000, 2)) @ [[2, 1], [-1, 1]]
    >>> fitted = separate(Recording(X, 100.0, ("left", "right")))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "separation.json").write_text(fitted.to_json())
    ...     separation = load_separation(folder)
    >>> np.allclose(separation.sources(X), fitted.sources(X))
    True
    """
    file = Path(path).expanduser()
    file = file / "separation.json" if file.is_dir() else file
    try:
        return _from_json(json.loads(file.read_bytes(), parse_constant=str))
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise ValueError(f"{file}: it is not JSON, or is cut off ({error})") from None
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None


def _stored_names(version: int) -> list[str]:
    names = [entry.name for entry in fields(Separation) if not entry.name.startswith("_")]
    return [name for name in names if version > 1 or name not in _SINCE_VERSION_2]


def _from_json(stored: Any) -> Separation:
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise ValueError("it is not a separation saved by ccs_lib")
    if stored.get("version") not in range(1, VERSION + 1):
        raise ValueError(
            f"it has format version {stored.get('version')!r}, and this ccs_lib reads up to "
            f"version {VERSION}; a newer file needs a newer ccs_lib"
        )
    if missing := [name for name in _stored_names(stored["version"]) if name not in stored]:
        raise ValueError(f"it has no {missing[0]!r}")
    components = np.size(stored["explained_variance_ratio"])
    sizes = {"K": components, "M": np.size(stored["channel_names"])}
    entries = (entry for entry in fields(Separation) if not entry.name.startswith("_"))
    return Separation(*(_value_of(entry, stored.get(entry.name), sizes) for entry in entries))


def _value_of(entry: Field[Any], value: Any, sizes: dict[str, int]) -> Any:
    """A stored value, in the type and the shape that its field declares."""
    kinds = get_args(entry.type) or (entry.type,)
    if value is None and type(None) in kinds:
        return None
    if "axes" in entry.metadata:
        array = real_array(value, entry.name)
        shape = tuple(sizes[axis] for axis in entry.metadata["axes"])
        if array.shape != shape or not np.isfinite(array).all():
            raise ValueError(f"its {entry.name!r} must be finite numbers of shape {shape}")
        return array
    if get_origin(entry.type) is tuple:
        if isinstance(value, list) and all(isinstance(word, str) for word in value):
            return tuple(value)
    elif type(value) in kinds or (type(value) is int and float in kinds):
        return value
    raise ValueError(f"its {entry.name!r} has the wrong type")


def _json(value: Floats | Sequence[str] | str | float | None) -> str:
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return "[\n" + ",\n".join(f"    {_json(row)}" for row in value) + "\n  ]"
    return json.dumps(value.tolist() if isinstance(value, np.ndarray) else value, allow_nan=False)
