"""Sources that a user supplies: a density of their own, or stretches of a recording."""

import hashlib
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from ccs_book.experiments.own_code.address import Address
from ccs_book.experiments.own_code.forms import OwnCodeError, describe_error, name_of
from ccs_book.experiments.own_code.kinds import Code
from ccs_lib.checks import Floats

_TRIES = 100  # to find a stretch of a recording that is not silent


class OwnDensity:
    """A `scipy.stats` distribution, a function ``draw(size, rng)``, or an `Address` of either."""

    def __init__(self, label: str, value: Any) -> None:
        self.code = value if isinstance(value, Code) else Code(value)
        self.parameters = value.parameters if isinstance(value, Address) else {}
        self.label = label or _density_name(value)
        self.code.call(_require_density)
        self.code.close()
        # Its name in a store, which tells it from another density of the same label.
        digest = hashlib.sha256(f"{self.code.identity} {self.parameters}".encode()).hexdigest()
        self.name = f"{quote(self.label, safe=' (),=')}@{digest[:12]}"

    def __repr__(self) -> str:
        return self.name

    @property
    def description(self) -> str:
        return self.label

    def raw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draws at the density's own mean and scale."""
        try:
            draws, rng.bit_generator.state = self.code.call(_draw, self.parameters, size, rng)
        except (Exception, SystemExit) as error:
            raise OwnCodeError(f"the density {self.label}: {describe_error(error)}") from error
        return draws


def _require_density(value: Any) -> None:
    if not (hasattr(value, "rvs") or hasattr(value, "sample") or callable(value)):
        raise OwnCodeError(
            "a density is a scipy.stats distribution or a function draw(size, rng), "
            f"not {value!r:.60}"
        )


def _draw(
    value: Any, parameters: Mapping[str, Any], size: int, rng: np.random.Generator
) -> tuple[Floats, Mapping[str, Any]]:
    """The draws, and the state that they leave `rng` in, since this may be another process."""
    twin = deepcopy(rng)
    draws, again = (np.array(_sample(value, parameters, size, each), float) for each in (rng, twin))
    if draws.shape != (size,) or not np.isfinite(draws).all() or np.ptp(draws) == 0:
        raise OwnCodeError(
            f"it must draw {size} finite numbers that are not all equal, but gave shape "
            f"{draws.shape}, starting {draws.ravel()[:3]}"
        )
    if not np.array_equal(draws, again):
        raise OwnCodeError(
            "it does not repeat, so each method would meet other mixtures. Take all its random "
            "numbers from the rng that it is given"
        )
    return draws, rng.bit_generator.state


def _sample(value: Any, parameters: Mapping[str, Any], size: int, rng: np.random.Generator) -> Any:
    if isinstance(value, type):
        value, parameters = value(**parameters), {}
    if hasattr(value, "rvs"):
        return value.rvs(size=size, random_state=rng, **parameters)
    if hasattr(value, "sample"):  # scipy's newer distributions
        return value.sample(size, rng=rng, **parameters)
    return value(size, rng, **parameters)


def _density_name(value: Any) -> str:
    if not hasattr(value, "dist"):
        return getattr(value, "name", name_of(value))
    arguments = [*map(str, value.args), *(f"{key}={each}" for key, each in value.kwds.items())]
    return f"{value.dist.name}({', '.join(arguments)})"


class Stretches(Code):
    """Random stretches, in time order, of the first channel of a recording."""

    reusable = True

    def __init__(self, path: Path) -> None:
        from ccsica.recordings import read_recording  # Imported here, since few runs need it.

        recording = read_recording(path)
        self.signal = np.ascontiguousarray(recording.signals[:, 0])
        self.segments = recording.segments or ((0, len(self.signal)),)
        content = self.signal.tobytes() + repr(self.segments).encode()
        self.identity = hashlib.sha256(content).hexdigest()[:12]

    def load(self) -> Any:
        return self._stretch

    @property
    def longest(self) -> int:
        """The most samples that a stretch can have."""
        return max(stop - start for start, stop in self.segments)

    def _stretch(self, size: int, rng: np.random.Generator) -> Floats:
        firsts = np.array([start for start, _ in self.segments])
        places = np.array([max(stop - start - size + 1, 0) for start, stop in self.segments])
        for _ in range(_TRIES):
            segment = rng.choice(len(places), p=places / places.sum())
            first = firsts[segment] + rng.integers(places[segment])
            if np.ptp(stretch := self.signal[first : first + size]):
                break
        return stretch
