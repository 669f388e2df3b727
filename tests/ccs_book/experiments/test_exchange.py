"""Mixtures that leave for another program and results that return, and recordings as sources."""

import numpy as np
import pytest
import soundfile
from scipy.io import loadmat, savemat

from ccs_book.experiments import Data, Planner, source_pool
from ccs_book.experiments.exchange import export_mixtures
from ccs_book.experiments.trials.runner import run_plan
from ccs_lib import baselines


def plan(methods, **options):
    return Planner(**{"trials": 8} | options).many_sources(methods, [2, 3], [300])


@pytest.fixture
def rival(tmp_path):
    """A folder of JADE's results, as another program would write them."""
    (tmp_path / "rival").mkdir()
    for path in export_mixtures(plan(["JADE", "CCS3"]), tmp_path / "mixtures"):
        content = loadmat(path)
        assert [name for name in content if name[0] != "_"] == ["X"]
        W = np.dstack([5 * baselines.jade(X).unmixing for X in np.moveaxis(content["X"], 2, 0)])
        savemat(tmp_path / "rival" / path.name, {"W": W, "seconds": np.arange(8) / 4})
    return tmp_path / "rival"


def test_a_folder_scores_as_the_method_that_filled_it_with_its_own_times(rival):
    rows = run_plan(plan(["JADE", f"Rival={rival}"], trials=6), jobs=1).rows
    ours, theirs = (rows[rows.method == name] for name in ("JADE", "Rival"))
    np.testing.assert_allclose(theirs[["error", "worst_source"]], ours[["error", "worst_source"]])
    assert theirs.seconds.tolist() == (theirs.number / 4).tolist()


def test_a_folder_is_read_again_on_every_run_and_needs_no_times(rival, tmp_path):
    before = run_plan(plan([rival]), tmp_path / "trials", jobs=1).rows
    for path in rival.iterdir():
        W = loadmat(path)["W"]
        W[..., 3] = np.nan
        savemat(path, {"W": W})
    after = run_plan(plan([rival]), tmp_path / "trials", jobs=1).rows
    assert after.error.equals(before.error.mask(before.number == 3, 100))
    assert after.seconds.isna().all() and set(after.method) == {"rival"}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path, W: path.unlink(), "there is no file .*M3_T300"),
        (lambda path, W: path.write_text("# Created by Octave"), "cannot be read .* -v7"),
        (lambda path, W: savemat(path, {"B": W}), "has no variable W"),
        (lambda path, W: savemat(path, {"W": W.T}), "3 outputs × 3 channels × 8 trials; not"),
        (lambda path, W: savemat(path, {"W": W[..., :5]}), "× 8 trials; not float64 of 3 × 3 × 5"),
        (lambda path, W: savemat(path, {"W": W, "seconds": 1}), "one time for each trial"),
        (lambda path, W: savemat(path, {"W": W[..., ::-1]}), "does not fit these mixtures"),
        (lambda path, W: savemat(path, {"W": W.swapaxes(0, 1)}), "does not fit these mixtures"),
    ],
)
def test_a_faulty_file_is_an_error_even_if_failures_count(spoil, message, rival):
    (path,) = rival.glob("M3_*")
    spoil(path, loadmat(path)["W"])
    with pytest.raises(ValueError, match=f"Rival: .*{message}"):
        run_plan(plan([f"Rival={rival}"]), on_failure="count")


@pytest.mark.parametrize("options", [{"seed": 1}, {"noise": 0.001}])
def test_results_for_other_mixtures_are_refused(options, rival):
    with pytest.raises(ValueError, match="is for other mixtures"):
        run_plan(plan([f"Rival={rival}"], **options))


@pytest.fixture
def sounds(tmp_path):
    """Three recordings, each half silence."""
    rng, signals = np.random.default_rng(0), {}
    for name in ("a.wav", "b+c.wav", "d.wav"):
        signals[name] = np.r_[np.zeros(1500), rng.uniform(-1, 1, 1500)]
        soundfile.write(tmp_path / name, signals[name], 8000, "DOUBLE")
    return source_pool("sources", [str(tmp_path / name) for name in signals]), signals


def test_each_source_is_a_stretch_in_time_order_of_a_recording_of_its_own(sounds):
    pool, signals = sounds
    firsts = set()
    for number in range(10):
        mixture = Data(pool, 3, 200).draw(number)
        assert sorted(mixture.names) == sorted(signals)
        for source, name in zip(mixture.sources.T, mixture.names, strict=True):
            windows = np.lib.stride_tricks.sliding_window_view(signals[name], 200)[1301:]
            match = windows @ source / windows.std(axis=1) / 200
            assert match.max() == pytest.approx(1)
            firsts.add(match.argmax())
    assert len(firsts) > 20


def test_recordings_give_the_same_trials_in_workers_and_are_reused(sounds, tmp_path):
    mixed = Planner(trials=2).many_sources(["JADE"], [2], [300], sounds[0])
    away = run_plan(mixed, tmp_path / "trials", jobs=1, timeout=60).rows.error
    assert away.equals(run_plan(mixed, jobs=1).rows.error)
    assert run_plan(mixed, tmp_path / "trials", jobs=1).computed == 0


def test_too_few_or_too_short_recordings_are_refused(sounds):
    with pytest.raises(ValueError, match="4 sources need as many different recordings"):
        Data(sounds[0], 4, 200)
    with pytest.raises(ValueError, match=r"a\.wav has 3000 samples in a row, not 4000"):
        Data(sounds[0], 2, 4000)
