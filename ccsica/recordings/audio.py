"""WAV, FLAC, Ogg and MP3, through soundfile."""

import re
from pathlib import Path

import numpy as np
import soundfile

from ccs_lib.checks import Floats, require_finite
from ccsica.naming import distinct_names
from ccsica.recordings.recording import Options, Recording
from ccsica.recordings.refusals import check_value_count

# A program that writes to a pipe cannot go back to fill in the length, and leaves one of these.
_UNKNOWN_LENGTHS = (range(0x7FFF0000, 0x80001000), range(0xFFFF0000, 0x100000000))
_UNKNOWN_FRAMES = 2**63 - 1  # what libsndfile reports for such a FLAC
_BLOCK = 2**16


class _Stream(soundfile.SoundFile):
    """A sound file that is read straight through: seeking fails where the length is unknown."""

    def seekable(self) -> bool:
        return False


def read_audio(path: Path, options: Options) -> Recording:
    """Every channel of a sound file, at a full scale of 1."""
    try:
        with path.open("rb") as file, _Stream(file) as sound:
            log, rate = sound.extra_info, sound.samplerate
            _refuse_cut_off(log, sound.frames / rate)
            signals = _samples(sound)
    except soundfile.LibsndfileError as error:
        reason = error.error_string.removeprefix("Error : ").rstrip(".") or "decoding failed"
        raise ValueError(f"it is not a sound file, or is cut off or damaged ({reason})") from None
    require_finite(signals, "it")
    notices = []
    if len(signals) < 0.99 * sound.frames < 0.99 * _UNKNOWN_FRAMES:
        notices.append(f"it may be cut off: it ends after {len(signals) / rate:.3g} s")
    if _is_packed_low(log, signals):
        signals = (signals * 2**8 + 1) % 2 - 1
        notices.append("its 24-bit samples sit in the low bytes of 32, and were read from there")
    names = tuple(distinct_names([""] * signals.shape[1]))
    recording = Recording(signals, float(rate), names, "audio", tuple(notices))
    return recording.select(options.channels)


def _samples(sound: soundfile.SoundFile) -> Floats:
    if sound.frames == _UNKNOWN_FRAMES:
        blocks = [sound.read(_BLOCK, always_2d=True)]
        while len(blocks[-1]):
            check_value_count(len(blocks) * _BLOCK * sound.channels)
            blocks.append(sound.read(_BLOCK, always_2d=True))
        return np.concatenate(blocks)
    check_value_count(sound.frames * sound.channels)
    signals = sound.read(sound.frames, always_2d=True)
    # An MP3 need not state its length, which is then only estimated from its size.
    if len(signals) < sound.frames and sound.format != "MP3":
        raise ValueError(
            f"it is cut off or damaged: {len(signals)} of {sound.frames} samples were read"
        )
    return signals


def _refuse_cut_off(log: str, seconds: float) -> None:
    """libsndfile reads what is left of a short file, and mentions the loss only in its log."""
    # The outer size is often a little wrong, so it counts only if the log ends before the data's.
    chunks = "data|SSND|riff|Riff size" + ("" if "\ndata : " in log else "|RIFF")
    sizes = re.findall(rf"(?:{chunks}) : (\d+) \(should be (\d+)\)", log)
    for promised, present in (map(int, pair) for pair in sizes):
        if promised > present and not any(promised in span for span in _UNKNOWN_LENGTHS):
            raise ValueError(
                f"it is cut off after {seconds:.3g} s: its header promises {promised:,} bytes, "
                f"but {present:,} are there"
            )
    if re.search("lacks an end-of-stream|ended unexpectedly|Junk after the last page", log):
        raise ValueError("it is cut off: its Ogg stream does not end with a whole last page")


def _is_packed_low(log: str, signals: Floats) -> bool:
    """Whether a writer broke the rule that 24 valid bits fill the top of a 32-bit word."""
    if not (re.search(r"Bit Width\s+: 32", log) and re.search(r"Valid Bits\s+: 24", log)):
        return False
    return bool(np.any(signals * 2**23 % 1) and np.abs(signals).max() < 2**-7)
