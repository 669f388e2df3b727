import sys

import numpy as np
import pytest

from ccs_lib.recordings import read_recording

mne = pytest.importorskip("mne")
pytestmark = pytest.mark.filterwarnings("ignore::ccs_lib.recordings.RecordingNotice")

MICROVOLTS = np.random.default_rng(0).integers(-200, 200, size=(400, 3))


def write_edf(path, labels=("Fp1.", "Cz..", "Status"), lengths=(100, 100, 100)):
    """Four records of one second, at one microvolt a step. The extension picks EDF or BDF."""
    is_bdf = path.suffix.lower() == ".bdf"
    fixed = [
        ("x", 160),
        ("01.01.24", 8),
        ("00.00.00", 8),
        (1024, 8),
        ("", 44),
        (4, 8),
        (1, 8),
        (3, 4),
    ]
    limits = [([limit] * 3, 8) for limit in (-30000, 30000) * 2]
    blank = [""] * 3
    each = [
        (labels, 16),
        (blank, 80),
        (["uV"] * 3, 8),
        *limits,
        (blank, 80),
        (lengths, 8),
        (blank, 32),
    ]
    entries = fixed + [(value, width) for values, width in each for value in values]
    content = b"\xffBIOSEMI" if is_bdf else b"0".ljust(8)
    content += "".join(str(value).ljust(width) for value, width in entries).encode()
    for record in MICROVOLTS.reshape(4, 100, 3):
        for channel, length in zip(record.T, lengths, strict=True):
            content += b"".join(
                int(v).to_bytes(2 + is_bdf, "little", signed=True) for v in channel[:length]
            )
    path.write_bytes(content)
    return path


def write_fif(path):
    info = mne.create_info(["Fp1.", "Cz..", "Status"], 100.0, ["eeg", "eeg", "stim"])
    mne.io.RawArray(MICROVOLTS.T * 1e-6, info, verbose="error").save(path, verbose="error")
    return path


@pytest.mark.parametrize("name", ["a.edf", "A.EDF", "a.bdf", "a.fif", "a_raw.fif.gz"])
def test_signals_come_in_volts_without_the_trigger(tmp_path, name):
    path = (write_fif if "fif" in name else write_edf)(tmp_path / name)
    recording = read_recording(path)
    np.testing.assert_allclose(recording.signals, MICROVOLTS[:, :2] * 1e-6, atol=1e-10)
    assert (recording.sample_rate, recording.channel_names) == (100, ("Fp1.", "Cz.."))
    assert recording.notices == (f"{name}: left out the trigger and status channels: Status",)
    assert read_recording(path, channels="cz,Status").channel_names == ("Cz..", "Status")


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a.fif"])
@pytest.mark.parametrize("share", [0.01, 0.2, 0.6, 0.9])
def test_a_cut_off_file_is_refused(tmp_path, name, share):
    path = (write_fif if "fif" in name else write_edf)(tmp_path / name)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match="cut off"):
        read_recording(path)


def test_bad_channels_and_mixed_rates_are_reported(tmp_path):
    path = write_edf(tmp_path / "a.edf", ("a", "b", "c"), (100, 100, 50))
    assert "different sample rates" in read_recording(path).notices[0]
    raw = mne.io.read_raw(path, preload=True, verbose="error")
    raw.info["bads"] = ["b"]
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    recording = read_recording(tmp_path / "a_raw.fif")
    assert recording.channel_names == ("a", "c") and "bad channels: b" in recording.notices[0]


def test_without_mne_the_error_has_the_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(ImportError, match=r"python -m pip install mne$"):
        read_recording(write_edf(tmp_path / "a.edf"))


def test_a_public_recording(shared_data):
    recording = read_recording(shared_data / "eeg" / "S001R01.edf")
    assert (recording.signals.shape, recording.sample_rate) == ((9760, 64), 160)
    assert recording.notices == () and 2e-5 < recording.signals.std() < 2e-4
    assert not recording.signals[-128:].any()
