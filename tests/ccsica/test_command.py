import csv
import errno
import io
import os
import sys

import numpy as np
import pandas as pd
import pytest
import soundfile
from matplotlib.image import imread
from scipy import signal

from ccs_book.cli.main import main
from ccs_lib import amari_error
from ccsica import CCSICA
from ccsica.recordings import read_recording
from ccsica.separation import fit, load_separation, results

pytestmark = pytest.mark.filterwarnings("ignore::ccsica.recordings.RecordingNotice")

random = np.random.default_rng(0)
SOURCES = np.c_[
    random.laplace(size=3000), random.uniform(-2, 2, 3000), random.exponential(size=3000)
]
SOURCES = (SOURCES - SOURCES.mean(axis=0)) / SOURCES.std(axis=0)
MIXING = np.array([[3, 1, 0.4], [2, -1.5, 0.2], [2.5, 0.5, -0.7]])
MIXTURE = SOURCES @ MIXING.T


@pytest.fixture
def ccs(tmp_path, monkeypatch, capsys):
    """Run `ccs separate` beside a table and a sound, and return its status and what it printed."""
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(MIXTURE.copy(), columns=["a", "b", "c"])
    table.set_index(pd.Index(np.arange(3000) / 100, name="time")).to_csv("mix.csv")
    soundfile.write("mix.wav", MIXTURE / 30, 8000)

    def run(command, *more):
        try:
            status = main(["separate", *command.split(), *map(str, more)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def no_picture(monkeypatch):
    """Drawing takes longer than the rest, and most tests do not look."""
    from matplotlib.figure import Figure

    monkeypatch.setattr(results, "plot_separation", lambda *_: Figure((1, 1)))


def decibels(found, truth):
    """For each true source, how far it stands above all others in the output that is most its."""
    gains = np.linalg.lstsq(np.c_[truth, np.ones(len(truth))], found)[0][:-1]
    power = gains**2 * truth.var(axis=0)[:, None]
    return (10 * np.log10(power / (power.sum(axis=0) - power))).max(axis=1)


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def test_a_table_gives_sources_matrices_and_a_picture(ccs, tmp_path):
    status, said, warned = ccs("mix.csv --out new/result --drop 0")
    assert (status, warned) == (0, "")
    assert "3 channel(s) of 3,000 samples (30.0 s at 100 Hz)" in said and "time column" in said
    folder = tmp_path / "new" / "result"
    saved = load_separation(folder)
    assert set(contents(folder)) == {"separation.json", *saved.files}
    assert set(saved.files) == {"separation.png", "sources.csv", "cleaned.csv"}
    sources, cleaned = (read_recording(folder / f"{name}.csv") for name in ("sources", "cleaned"))
    assert decibels(sources.signals, SOURCES).min() > 25
    np.testing.assert_allclose(saved.sources(MIXTURE), sources.signals, atol=1e-12)
    assert (cleaned.channel_names, cleaned.sample_rate) == (("a", "b", "c"), 100)
    assert np.std(cleaned.signals - SOURCES[:, 1:] @ MIXING[:, 1:].T) < 0.15
    assert imread(folder / "separation.png").std() > 0.1


@pytest.mark.parametrize("method", fit.METHODS[:4])
def test_each_method_separates_one_file_for_each_microphone(ccs, no_picture, method):
    pair = SOURCES[:, :2] @ MIXING[:, :2].T
    for number in range(3):
        soundfile.write(f"mic{number}.flac", pair[:, number] / 30, 8000)
    assert ccs(f"mic0.flac mic1.flac mic2.flac --out o --components 2 --method {method}")[0] == 0
    clips = read_recording(["o/source_0.wav", "o/source_1.wav"])
    assert clips.sample_rate == 8000 and decibels(clips.signals, SOURCES[:, :2]).min() > 20
    np.testing.assert_allclose(np.abs(clips.signals).max(axis=0), 0.9, atol=1e-6)
    saved = load_separation("o")
    assert (saved.method, saved.channel_names) == (method, ("mic0", "mic1", "mic2"))
    np.testing.assert_allclose(saved.mixing * 30, MIXING[:, :2] * [1, -1], atol=0.2)
    assert saved.explained_variance_ratio.sum() == pytest.approx(1, abs=0.05)


def test_a_cleaned_sound_is_turned_down_rather_than_clipped(ccs, no_picture):
    soundfile.write("loud.wav", MIXTURE, 8000, "FLOAT")
    status, _, warned = ccs("loud.wav --out o --drop 2")
    cleaned, expected = soundfile.read("o/cleaned.wav")[0], load_separation("o").without(MIXTURE, 2)
    assert status == 0 and "turned down" in warned
    np.testing.assert_allclose(cleaned, expected * 0.9 / np.abs(expected).max(), atol=1e-5)


def test_the_high_pass_serves_the_fit_and_leaves_the_output_whole(ccs, no_picture):
    drift = 30 * np.sin(np.arange(3000)[:, None] * [0.002, 0.005, 0.003] + [0, 1, 2])
    np.save("drift.npy", np.c_[MIXTURE + drift, np.full(3000, 7.1)])
    assert "channel 3" in ccs("drift.npy --out o --sample-rate 100 --high-pass 1 --drop 0")[2]
    saved = load_separation("o")
    assert decibels(MIXTURE @ saved.unmixing[:, :3].T, SOURCES).min() > 20
    written = read_recording("o/sources.csv").signals
    np.testing.assert_allclose(written, saved.sources(np.load("drift.npy")), atol=1e-9)
    assert np.std(read_recording("o/cleaned.csv").signals[:, :3] - drift) < 2


def test_a_saved_separation_is_reused_on_the_channels_it_names(ccs, no_picture, monkeypatch):
    ccs("mix.csv --out first --channels c,a")
    monkeypatch.setattr(fit, "unmix", None)
    assert ccs("mix.csv --out second --reuse first --drop 1")[0] == 0
    expected = load_separation("first").without(MIXTURE[:, [2, 0]], [1])
    cleaned = read_recording("second/cleaned.csv")
    assert cleaned.channel_names == ("c", "a", "b")
    np.testing.assert_allclose(cleaned.signals, np.c_[expected, MIXTURE[:, 1]])


def test_markers_gaps_and_omitted_columns_are_copied_unchanged(ccs, no_picture):
    table = pd.DataFrame(MIXTURE.copy(), columns=["a", "b", "c"])
    table.iloc[100:110] = np.nan
    rows = np.arange(3000)
    copied = {
        "task": np.where(rows % 2, "2-back", 'say "a,\nb"'),
        "Marker": 7 * (rows % 150 == 0),
        "code": np.where(rows % 500, "", "12"),
        "Accel X": random.normal(size=3000).round(3) + 1e-4,
        "spare": random.normal(size=3000).round(9),
    }
    table.assign(**copied).to_csv("field.csv", index=False)
    assert ccs("field.csv --out o --channels a,b,c --drop 0")[::2] == (0, "")
    before, after = (
        pd.read_csv(name, dtype={"Marker": str, "code": str})
        for name in ("field.csv", "o/cleaned.csv")
    )
    pd.testing.assert_frame_equal(after[list(copied)], before[list(copied)], check_exact=True)
    expected = load_separation("o").without(table.to_numpy(), 0)
    np.testing.assert_allclose(after[["a", "b", "c"]].astype(float), expected)
    assert read_recording("o/sources.csv").segments == ((0, 100), (110, 3000))


def test_the_binary_files_hold_what_the_csv_files_do(ccs, no_picture):
    ccs("mix.csv --out text --channels a,b --drop 1")
    assert ccs("mix.csv --out binary --channels a,b --drop 1 --binary")[0] == 0
    for name in ("sources", "cleaned"):
        text = read_recording(f"text/{name}.csv", channels="0-1")
        binary = read_recording(f"binary/{name}.npz")
        np.testing.assert_array_equal(binary.signals, text.signals)
        assert (binary.channel_names, binary.sample_rate) == (text.channel_names, 100)
    with np.load("binary/cleaned.npz") as stored:
        np.testing.assert_array_equal(stored["columns.c"], MIXTURE[:, 2])


def test_names_and_labels_stay_text(ccs):
    names = ["=SUM(A1)", "-x;=1", r"$\bad{$ 伶", "1-2"]
    table = pd.DataFrame(np.c_[MIXTURE, random.laplace(size=3000)], columns=names)
    table.assign(note="@cmd").to_csv("odd.csv", index=False)
    assert ccs("odd.csv --out o --drop 0")[::2] == (0, "")
    with open("o/cleaned.csv", encoding="utf-8-sig") as file:
        header, first, *_ = csv.reader(file)
    assert header == ["note", "'=SUM(A1)", "'-x;=1", names[2], "'1-2"] and first[0] == "'@cmd"
    assert read_recording("o/cleaned.csv").channel_names == tuple(names)


def test_warnings_are_shown_and_saved_even_when_quiet(ccs, no_picture):
    status, said, warned = ccs("mix.wav --out o --quiet --method pairwise-jacobi --max-iter 1")
    assert (status, said) == (0, "") and "did not converge" in warned and "--max-iter" in warned
    assert not load_separation("o").converged and load_separation("o").warnings


def test_a_terminal_shows_the_progress_of_the_fit(ccs, no_picture, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    for options, is_shown in (("--out a", True), ("--out b --quiet", False)):
        monkeypatch.setattr(sys, "stderr", terminal := Terminal())
        assert ccs(f"mix.wav {options}")[0] == 0
        assert bool(terminal.getvalue()) == is_shown


def test_time_structure_reaches_the_estimator(ccs, no_picture):
    """Two Gaussian sources can be told apart by their spectra alone."""
    noise = np.random.default_rng(0).normal(size=(2, 3000))
    truth = np.c_[signal.lfilter([1], [1, -0.7], noise[0]), signal.lfilter([1], [1, 0.7], noise[1])]
    np.save("gaussian.npy", truth @ MIXING[:2, :2].T)
    assert ccs("gaussian.npy --out a --time-structure")[::2] == (0, "")
    assert decibels(read_recording("a/sources.csv").signals, truth).min() > 25
    assert "cannot be told apart" in ccs("gaussian.npy --out b --no-time-structure")[2]


def test_more_channels_than_samples_are_fitted_with_few_components(ccs, no_picture):
    rng = np.random.default_rng(0)
    truth = rng.uniform(size=(100, 3))
    np.savetxt("wide.csv", truth @ rng.normal(size=(3, 120)) + 0.01 * rng.normal(size=(100, 120)))
    assert "at most 99 components; set --components" in ccs("wide.csv --out o --no-transpose")[2]
    for method in ("ccsica", "algorithm-3"):
        assert (
            ccs(f"wide.csv --out {method} --no-transpose --components 3 --method {method}")[0] == 0
        )
        assert decibels(read_recording(f"{method}/sources.csv").signals, truth).min() > 12


def test_nothing_is_replaced_unasked_and_no_old_result_is_left(ccs, no_picture, tmp_path):
    ccs("mix.wav --out o --drop 0")
    (tmp_path / "o" / "source_notes.txt").write_text("mine")
    before = contents(tmp_path / "o")
    status, said, error = ccs("mix.wav --out o --components 2")
    assert status == 1 and "--overwrite" in error and "Fitting" not in said
    assert "is an input" in ccs("o/cleaned.wav --out o --drop 0 --overwrite")[2]
    assert contents(tmp_path / "o") == before
    assert ccs("mix.wav --out o --components 2 --overwrite")[0] == 0
    assert set(before) - set(contents(tmp_path / "o")) == {"cleaned.wav", "source_2.wav"}


@pytest.mark.parametrize("trouble", [OSError(errno.ENOSPC, "disk full"), KeyboardInterrupt()])
def test_a_failed_write_leaves_things_as_they_were(ccs, no_picture, tmp_path, monkeypatch, trouble):
    def fail(*_):
        raise trouble

    ccs("mix.wav --out old")
    before = contents(tmp_path / "old")
    monkeypatch.setattr(results, "plot_separation", fail)
    for command in ("mix.wav --out old --overwrite --components 2", "mix.wav --out new"):
        status, _, error = ccs(command)
        assert status != 0 and error.count("\n") == 1
    assert contents(tmp_path / "old") == before and not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    "command, message",
    [
        ("absent.wav", "no such file"),
        (".", "is a folder"),
        ("mix.wav --channels 1", "one channel"),
        ("mix.wav mix.wav", "3 channels"),
        ("mix.csv --channels a,d", "no channel 'd'"),
        ("mix.csv --components 4", "--components is 4"),
        ("mix.csv --components 0", "--components must be"),
        ("mix.csv --components many", "--components"),
        ("mix.csv --drop 3", "numbered from 0 to 2"),
        ("mix.csv --drop blink", "no component 'blink'"),
        ("mix.csv --high-pass 50", "half the sample rate"),
        ("mix.csv --notch 60", "--notch must lie between"),
        ("mix.csv --high-pass nan", "--high-pass must"),
        ("mix.csv --time-column none --high-pass 1", "set --sample-rate"),
        ("mix.csv --method pca", "--method must be"),
        ("mix.csv --method algorithm-3 --time-structure", "--time-structure does not apply"),
        ("mix.csv --alpha inf", "--alpha must"),
        ("mix.csv --encoding klingon", "--encoding"),
        ("mix.csv --format wav", "not a sound file"),
        ("mix.csv --reuse mix.csv", "not JSON"),
        ("mix.csv --out mix.wav/x", "is a file"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(ccs, tmp_path, command, message):
    before = contents(tmp_path)
    status, _, error = ccs(f"--out o {command}")
    assert status != 0 and message in error and error.count("\n") == 1
    assert contents(tmp_path) == before


def test_a_cleaned_fif_keeps_everything_else(ccs, no_picture):
    mne = pytest.importorskip("mne")
    info = mne.create_info(["Fz", "Cz", "Pz", "STI"], 100.0, ["eeg"] * 3 + ["stim"])
    trigger = np.arange(3000) % 500 == 0
    raw = mne.io.RawArray(np.c_[MIXTURE * 1e-5, trigger].T, info, verbose="error")
    raw.set_annotations(mne.Annotations([2], [1], ["task"])).save("a_raw.fif", verbose="error")
    assert ccs("a_raw.fif --out o --drop 0")[0] == 0
    cleaned = mne.io.read_raw("o/cleaned_raw.fif", verbose="error")
    expected = np.c_[load_separation("o").without(MIXTURE * 1e-5, 0), trigger]
    np.testing.assert_allclose(cleaned.get_data().T, expected, atol=1e-10)
    assert list(cleaned.annotations.description) == ["task"]


def test_cleaned_epochs_keep_their_events_and_other_channels(ccs, no_picture):
    mne = pytest.importorskip("mne")
    info = mne.create_info(["Fz", "Cz", "Pz", "eye"], 100.0, ["eeg"] * 3 + ["eog"])
    data = np.c_[MIXTURE * 1e-5, SOURCES[:, 0]].reshape(10, 300, 4).transpose(0, 2, 1)
    events = np.c_[np.arange(10) * 400, np.zeros(10, int), np.arange(10) % 2 + 1]
    epochs = mne.EpochsArray(data, info, events, -1, {"go": 1, "stop": 2}, verbose="error")
    epochs.save("a-epo.fif", fmt="double", verbose="error")
    assert ccs("a-epo.fif --out o --drop 0")[0] == 0
    cleaned = mne.read_epochs("o/cleaned-epo.fif", verbose="error")
    expected = np.c_[load_separation("o").without(MIXTURE * 1e-5, 0), SOURCES[:, 0]]
    np.testing.assert_allclose(np.hstack(cleaned.get_data()).T, expected, atol=1e-12)
    np.testing.assert_array_equal(cleaned.events, events)
    assert pd.read_csv("o/sources.csv").iloc[300, :2].tolist() == [1, -1]


def test_a_public_headset_file_needs_no_options_and_gains_no_drift(ccs, no_picture, shared_data):
    path = shared_data / "openbci" / "blinks-jaw-alpha.txt"
    said = ccs("--out plain --max-iter 2", path)[1]
    assert "8 channel(s) of 22,490 samples (90.0 s at 250 Hz)" in said and "--high-pass" in said
    assert ccs("--out o --high-pass 1 --drop 0-3", path)[0] == 0
    before, after = (read_recording(file) for file in (path, "o/cleaned.csv"))
    assert (after.signals.std(axis=0) / before.signals.std(axis=0)).max() < 1.01
    assert after.unused_channels == before.unused_channels


def test_with_a_notch_the_blinks_of_that_file_are_one_component(ccs, no_picture, shared_data):
    path = shared_data / "openbci" / "blinks-jaw-alpha.txt"
    ccs("--out first --high-pass 1 --notch 60", path)
    weights = np.abs(load_separation("first").mixing)
    frontal = np.argmax(weights[:2].min(axis=0) / weights[2:].max(axis=0))
    assert ccs(f"--out o --reuse first --drop {frontal}", path)[0] == 0
    band = signal.butter(2, [1, 10], "bandpass", fs=250, output="sos")
    before, after = (
        signal.sosfiltfilt(band, read_recording(file).signals[:, 0])[3800:4150]  # six blinks
        for file in (path, "o/cleaned.csv")
    )
    assert after.std() < 0.2 * before.std()


def test_four_public_clips_come_back_30_decibels_clear(ccs, no_picture, shared_data):
    names = ["speech_libri_198", "speech_libri_3436", "music_brahms_strings", "music_vibe_ace"]
    clips = read_recording([shared_data / "audio" / f"{name}.wav" for name in names]).signals
    mixture = clips @ np.random.default_rng(0).normal(size=(4, 4)).T
    soundfile.write("party.wav", 0.9 * mixture / np.abs(mixture).max(), 16000)
    assert ccs("party.wav --out o")[0] == 0
    found = read_recording([f"o/source_{number}.wav" for number in range(4)]).signals
    assert decibels(found, clips).min() > 30


def test_the_blinks_of_a_public_eeg_are_one_component(ccs, no_picture, shared_data):
    pytest.importorskip("mne")
    path = shared_data / "eeg" / "S001R01.edf"
    said = ccs("--out first --high-pass 1 --components 20", path)[1]
    blink = next(line.split()[0] for line in said.splitlines() if "  Fp" in line)
    assert ccs(f"--out o --reuse first --drop {blink}", path)[0] == 0
    band = signal.butter(2, [1, 10], "bandpass", fs=160, output="sos")
    before, after = (
        signal.sosfiltfilt(band, read_recording(file, channels="Fpz,Oz").signals, axis=0)
        for file in (path, "o/cleaned_raw.fif")
    )
    blinks, _ = signal.find_peaks(before[:, 0], height=150e-6, distance=80)
    assert len(blinks) > 5 and abs(after[blinks, 0].mean()) < 0.1 * before[blinks, 0].mean()
    assert np.corrcoef(before[:, 1], after[:, 1])[0, 1] > 0.95


def test_the_files_are_written_though_nobody_reads_the_summary(ccs, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert ccs("mix.wav --out piped")[0] == 0
    assert load_separation("piped").unmixing.shape == (3, 3)


def test_a_doubtful_result_of_the_papers_solver_is_reported_in_the_commands_terms(ccs, no_picture):
    spoilt = SOURCES[:, :2].copy()
    spoilt[:90] = 10 + np.random.default_rng(0).normal(size=(90, 2))  # between the two sources
    np.save("spoilt.npy", np.random.default_rng(0).permutation(spoilt))
    status, _, err = ccs("spoilt.npy --method algorithm-3 --out out")
    assert status == 0 and "Warning: the sources may still be mixed" in err
    assert amari_error(load_separation("out").unmixing, np.eye(2)) > 0.2
    assert "Try --method ccsica" in err and "check=False" not in err
    assert "may still be mixed" in load_separation("out").warnings[-1]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of a file")
def test_a_sound_that_does_not_fit_on_the_disk_is_refused_with_the_cause(ccs, no_picture):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4000, limits[1]))
    try:
        status, _, err = ccs("mix.wav --out out --quiet")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 1 and f"source_0.wav could not be written: {os.strerror(errno.EFBIG)}" in err
    assert not os.path.exists("out")


def test_a_name_in_backticks_is_printed_as_it_is(ccs, no_picture):
    np.savetxt("ears.csv", MIXTURE, delimiter=",", header="`left_ear`,`notch`,b", comments="")
    assert "`left_ear`" in ccs("ears.csv --out out")[1]
    assert "`left_ear`, `notch`, b" in ccs("ears.csv --out other --channels nose")[2]


@pytest.mark.parametrize(
    "flags", ["--method X", "--components 9", "--notch 1e9", "--max-iter 0", "--alpha nan"]
)
def test_a_bad_option_is_refused_before_the_fit_is_announced(ccs, flags):
    status, said, err = ccs(f"mix.wav --out out {flags}")
    assert status == 1 and "Fitting" not in said and flags.split()[0] in err


def test_the_estimators_warnings_name_flags_and_only_during_the_command(ccs, no_picture):
    noise = np.random.default_rng(0).normal(size=(500, 2))
    np.save("noise.npy", noise)
    assert "a smaller --components" in ccs("noise.npy --out out")[2]
    assert "a smaller `components`" in fit.separate(read_recording("noise.npy")).warnings[0]
    with pytest.warns(UserWarning, match="a smaller `n_components`"):
        CCSICA().fit(noise)
