"""Read a recording, separate it, and write the result."""

from ccs_lib.recordings.read import read_recording
from ccs_lib.recordings.recording import Recording, RecordingNotice
from ccs_lib.recordings.separation import Separation, load_separation

__all__ = ["Recording", "RecordingNotice", "Separation", "load_separation", "read_recording"]
