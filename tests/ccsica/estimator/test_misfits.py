"""Data that break the model: the result must be right, or come with a warning."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import fftconvolve
from signals import FAULTS, INDEPENDENT, ORDERED

from ccs_book.experiments import OUTLIER_KINDS, add_outliers
from ccs_book.experiments.mixtures.sources import random_mixture
from ccs_lib import amari_error, pairwise_gradient_ica
from ccs_lib.method.contrast import rotation
from ccsica import CCSICA
from ccsica.estimator.comparison import Verdict, compare
from ccsica.estimator.dependence import excess_information, is_dependent
from ccsica.estimator.screening import Screening
from ccsica.estimator.stages import Fit, Rows

pytestmark = pytest.mark.filterwarnings("error")

rng = np.random.default_rng(0)
S = rng.laplace(size=(2000, 4))
A = rng.normal(size=(4, 4))
X = S @ A.T
FAMILIES = INDEPENDENT | ORDERED | FAULTS


def fitted(data, *arguments, **settings):
    """The estimator, and all its warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        ica = CCSICA(*arguments, **settings).fit(data)
    return ica, "\n".join(str(each.message) for each in caught)


def cases(family, count):
    return [FAMILIES[family](np.random.default_rng(seed)) for seed in range(count)]


@pytest.mark.parametrize(
    ("family", "count", "limit"),
    [
        ("grouped rows", 10, 3.2),
        ("sorted rows", 20, 1.6),
        ("scattered outliers", 40, 3.2),
        ("foreign rows", 40, 3.0),
        ("burst", 5, 1.3),
    ],
)
def test_the_error_is_about_that_on_clean_data(family, count, limit):
    errors = [amari_error(fitted(x)[0].components_, a) for x, a in cases(family, count)]
    assert 100 * np.mean(errors) < limit


@pytest.mark.parametrize(
    ("turn", "errors", "inflation", "verdict"),
    [
        (0.01, (0.02, 0.02), 1, Verdict.EFFICIENT),  # They agree.
        (0.3, (0.02, 0.02), 1, Verdict.ROBUST),
        (0.033, (0.02, 0.02), 1, Verdict.CLOSE),
        (0.3, (0.02, 0.02), 30, Verdict.EFFICIENT),  # The robust fit's outputs are dependent.
        (0.3, (0.02, 0.3), 1, Verdict.EFFICIENT),  # It is too vague to be a witness.
    ],
)
def test_the_rule_that_compares_two_fits(turn, errors, inflation, verdict):
    rows = Rows(S[:, :2], Screening.within(None, len(S)), CCSICA()._plan())
    efficient, robust = (
        Fit(rows, W, error**2 * (1 - np.eye(2)), np.zeros((2, 2), bool), 1, True)
        for W, error in zip((np.eye(2), rotation(turn)), errors, strict=True)
    )
    assert compare(efficient, robust, inflation) == verdict
    # The order and the signs of the components play no part.
    assert compare(efficient, robust._replace(W=-robust.W[::-1]), inflation) == verdict


def test_far_samples_that_only_correlate_the_outputs_count_as_dependence():
    outputs = np.random.default_rng(0).normal(size=(2, 1000))
    assert not is_dependent(outputs, excess_information(outputs))
    outputs[:, :5] = 10
    outputs /= outputs.std(axis=1, keepdims=True)
    assert is_dependent(outputs, excess_information(outputs))


def test_the_peaks_of_a_chromatogram_are_found():
    worst = []
    for data, spectra in cases("chromatogram", 5):
        ica, said = fitted(data, 4)
        profiles = data @ np.linalg.pinv(spectra).T
        worst.append(np.abs(np.corrcoef(profiles.T, ica.transform(data).T)[:4, 4:]).max(1).min())
        # The order misleads here. A fit that uses it all the same must say so.
        assert ica.time_structure_ == ("set `time_structure`" in said)
        assert ica.time_structure_ or bool(said) == (ica.predicted_error_.mean() > 0.05)
    assert np.median(worst) > 0.985


@pytest.mark.parametrize("family", ["sparse sources", "heavy tails"])
def test_large_values_that_are_the_signal_are_kept(family):
    fits = [(fitted(x)[0], a) for x, a in cases(family, 5)]
    assert max(len(ica.excluded_samples_) for ica, _ in fits) <= 1
    assert np.mean([amari_error(ica.components_, a) for ica, a in fits]) < 0.012


@pytest.mark.parametrize("share", [0.002, 0.02, 0.1])
def test_sources_that_are_zero_but_for_their_far_samples(share):
    errors = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        sources = rng.laplace(size=(2000, 2)) * (rng.random((2000, 2)) < share)
        sources[[0, 1000], [0, 1]] = 1
        ica, said = fitted(sources @ A[:2, :2].T)
        errors.append(amari_error(ica.components_, A[:2, :2]))
        if np.count_nonzero(sources.any(axis=1)) < 20:
            assert "too few to trust" in said
        else:
            assert errors[-1] < 0.02 and not said
    assert np.quantile(errors, 0.75) < 0.02  # Most fits that warn are right all the same.


def small_table(seed):
    r = np.random.default_rng(seed)
    sources = np.c_[r.laplace(size=200), r.uniform(size=200), r.exponential(size=200)]
    return sources @ r.normal(size=(3, 3)).T


def test_a_small_clean_table_keeps_its_rows():
    assert not any(fitted(small_table(seed))[0].excluded_samples_.size for seed in range(50))


def test_a_small_table_still_loses_its_outliers():
    tables = [add_outliers(small_table(seed), "all channels", 0.03, 5, seed) for seed in range(20)]
    assert sum(fitted(table)[0].excluded_samples_.size > 0 for table in tables) >= 15


@pytest.mark.parametrize("length", [100, 120, 168])
def test_short_series_that_wander_are_sent_to_their_differences(length):
    errors = []
    for seed in range(20):
        r = np.random.default_rng(seed)
        walks, mixing = r.laplace(size=(length, 3)).cumsum(0), r.normal(size=(3, 3))
        assert "fit the differences" in fitted(walks @ mixing.T)[1]
        ica, said = fitted(np.diff(walks @ mixing.T, axis=0))
        assert "random walks" not in said
        errors.append(amari_error(ica.components_, mixing))
    assert np.median(errors) < 0.12


@pytest.mark.parametrize("family", ["chromatogram", "tailing peaks", "roughly ranked rows"])
def test_other_slow_rows_are_not_taken_for_walks(family):
    assert not any("random walks" in fitted(x, a.shape[1])[1] for x, a in cases(family, 5))


def test_outliers_that_are_kept_but_move_the_fit_are_named():
    fits = [fitted(x) for x, _ in cases("foreign rows", 20)]
    doubted = [ica for ica, said in fits if "leans on the large values in samples" in said]
    assert doubted and not any(ica.excluded_samples_.size for ica in doubted)


@pytest.mark.parametrize("kind", OUTLIER_KINDS)
def test_outliers_cost_less_than_they_do_algorithm_2(kind):
    ours = theirs = 0.0
    for seed in range(10):
        mixture = random_mixture(2, 1000, seed)
        data = add_outliers(mixture.X, kind, 0.03, 5, seed)
        ours += amari_error(fitted(data)[0].components_, mixture.mixing)
        theirs += amari_error(
            pairwise_gradient_ica(data, alpha=0, check=False).unmixing, mixture.mixing
        )
    assert ours < theirs


def test_the_outliers_that_are_left_out_are_named():
    data = add_outliers(np.sign(S) @ A.T + 0.1 * X, "all channels", 0.02, 10, 0)
    ica, said = fitted(data)
    assert_array_equal(
        ica.excluded_samples_, np.flatnonzero((data != np.sign(S) @ A.T + 0.1 * X)[:, 0])
    )
    assert f"left samples {ica.excluded_samples_[0]}," in said


def test_blinks_stay_in_the_fit_even_if_they_are_one_source_too_many():
    blinks = np.convolve(np.arange(2000) % 400 == 0, 30 * np.hanning(30), "same")
    assert not fitted(X + np.outer(blinks, [1, 0.6, 0.2, 0]))[0].excluded_samples_.size


def test_a_cluster_that_is_too_large_to_leave_out_is_reported():
    assert "still depend on each other" in fitted(add_outliers(X, "cluster", 0.3, 3, 0))[1]


def test_the_whitening_holds_after_a_spike_that_is_kept():
    spiked = S.copy()
    spiked[100, 0] = 1000
    ica = CCSICA().fit(spiked @ A.T)
    assert_allclose(np.cov(ica.whitening_ @ A @ spiked.T, bias=True), np.eye(4), atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_echoes(seed):
    rng = np.random.default_rng(seed)
    noises = rng.lognormal(size=(2, 100)).repeat(200, axis=1) * rng.normal(size=(2, 20_000))
    paths = rng.normal(size=(2, 2, 400)) * np.exp(-np.arange(400) / 80)
    heard = fftconvolve(noises[None], paths, axes=2).sum(axis=1)
    assert "not seem to be instantaneous" in fitted(heard.T)[1]


@pytest.mark.parametrize("shape", [(26, 24), (250, 31), (2000, 64)])
def test_nothing_but_noise(shape):
    said = fitted(np.random.default_rng(0).normal(size=shape))[1]
    assert "cannot be told apart" in said or "too few to trust" in said


def test_rank_that_is_hidden_by_rounding():
    rng = np.random.default_rng(0)
    leads = 100 * rng.laplace(size=(3000, 8)) @ rng.normal(size=(8, 8))
    derived = leads[:, :2] @ [[-1, -0.5, 1, -0.5], [1, -0.5, -0.5, 1]]
    assert "rank 8 but for rounding" in fitted(np.c_[leads, derived].round())[1]
    assert not fitted(leads.round())[1]


def test_a_floor_is_no_rail():
    abundances = np.maximum(X - np.quantile(X, 0.1, axis=0), 0)
    ica, said = fitted(abundances)
    assert not ica.excluded_samples_.size and "railed" not in said


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"n_components": 10}, "only 4 channels"),
        ({"whiten": False}, "whiten=False has no effect"),
        ({"w_init": np.eye(4)}, "w_init has no effect"),
    ],
)
def test_what_would_change_the_result_of_fastica_gives_a_warning(settings, words):
    ica, said = fitted(X, **settings)
    assert words in said
    assert_array_equal(ica.components_, CCSICA().fit(X).components_)
