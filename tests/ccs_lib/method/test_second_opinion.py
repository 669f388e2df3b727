import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ccs_book.experiments import (
    LOST,
    OUTLIER_KINDS,
    add_outliers,
    mix,
    random_mixture,
    worst_source,
)
from ccs_lib import (
    CCSICA,
    ICAResult,
    SeparationWarning,
    amari_error,
    gradient_ica,
    pairwise_gradient_ica,
    pairwise_jacobi_ica,
)
from ccs_lib.method import rotation
from ccs_lib.method.pairwise_jacobi import refine_by_kl
from ccs_lib.method.second_opinion import warn_if_doubtful

SOLVERS = [gradient_ica, pairwise_gradient_ica, pairwise_jacobi_ica]
WEIGHTED = {"divergence": "kl", "robust": True, "start": "fastica"}


def result_and_doubt(solver, X, **options):
    """The result, and the check's warning or None."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = solver(X, **options)
    doubts = [each.message for each in caught if each.category is SeparationWarning]
    assert len(doubts) <= 1
    return result, doubts[0] if doubts else None


def error_and_warning(solver, X, mixing, **options):
    result, doubt = result_and_doubt(solver, X, **options)
    return 100 * amari_error(result.unmixing, mixing), doubt is not None


def mixed(S, rng):
    """A mixture, and its matrix for sources of unit variance."""
    A = rng.normal(size=(S.shape[1],) * 2)
    return S @ A.T, A * S.std(axis=0)


def one_heavy_tail(seed):
    rng = np.random.default_rng(seed)
    return mixed(np.c_[rng.standard_cauchy(2000), rng.laplace(size=(2000, 2))], rng)


def eight_bits(seed):
    rng = np.random.default_rng(seed)
    X, mixing = mixed(rng.lognormal(size=(2000, 3)), rng)
    return np.round(127 * X / abs(X).max()), mixing


def spoilt(seed, size=2):
    m = random_mixture(size, 1000, seed)
    return add_outliers(m.X, "one channel", 0.03, 5, seed), m.mixing


def binary(seed):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(2, 2))
    return rng.choice([-1.0, 1.0], (1000, 2)) @ A.T, A


@pytest.mark.parametrize(("draw", "count"), [(spoilt, 40), (binary, 40)])
def test_nine_wrong_runs_in_ten_warn(draw, count):
    runs = [error_and_warning(pairwise_jacobi_ica, *draw(seed)) for seed in range(count)]
    warned = [warned for error, warned in runs if error > 10]
    assert len(warned) >= 3 and np.mean(warned) >= 0.9


@pytest.mark.parametrize("options", [{}, WEIGHTED])
def test_good_runs_seldom_warn(options):
    mixtures = (random_mixture(2 + seed % 3, 1000, seed) for seed in range(200))
    runs = [error_and_warning(pairwise_jacobi_ica, *m[:2], **options) for m in mixtures]
    warned = [warned for error, warned in runs if error < 5]
    assert len(warned) > 150 and np.mean(warned) <= 0.03


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.filterwarnings("ignore:left samples")
def test_the_call_that_the_warning_names_mends_the_result(solver):
    m = mix(["uniform", "laplace"], 1000, 0)
    X = add_outliers(m.X, "one channel", 0.03, 8, 0)
    with pytest.warns(SeparationWarning) as caught:
        assert 100 * amari_error(solver(X).unmixing, m.mixing) > 10
    assert caught[0].filename == __file__
    assert "CCSICA" in caught[0].message.advice
    assert 100 * amari_error(CCSICA().fit(X).components_, m.mixing) < 5
    assert "robust=True" in caught[0].message.advice
    error, warned = error_and_warning(solver, X, m.mixing, robust=True)
    assert error < 5 and not warned


def test_a_warning_keeps_its_parts_and_is_still_made_from_one_message():
    warning = pickle.loads(pickle.dumps(SeparationWarning("mixed", "Try this", np.array([0, 2]))))
    assert (warning.finding, warning.advice, warning.outputs) == ("mixed", "Try this", (0, 2))
    assert str(warning) == "mixed. Outputs in doubt, counted from 0: [0, 2]. Try this"
    with pytest.warns(SeparationWarning, match="^mine$"):
        warnings.warn("mine", SeparationWarning, stacklevel=1)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_check_changes_no_result_and_can_be_skipped(solver):
    X, _ = spoilt(1)
    with pytest.warns(SeparationWarning):
        checked = solver(X)
    with warnings.catch_warnings(action="error"):
        assert_array_equal(solver(X, check=False).unmixing, checked.unmixing)


def test_among_many_sources_the_warning_names_the_mixed_outputs():
    lost = 0
    for seed in range(8):
        X, mixing, *_ = random_mixture(16, 1000, seed)
        result, doubt = result_and_doubt(pairwise_jacobi_ica, X)
        if result.converged and worst_source(result.unmixing, mixing) < LOST:
            lost += 1
            power = (result.unmixing @ mixing) ** 2
            purity = power.max(axis=1) / power.sum(axis=1)
            assert {*np.flatnonzero(purity < 0.7)} <= {*doubt.outputs}
            assert purity[list(doubt.outputs)].mean() < LOST
    assert lost >= 3


def test_one_mixed_pair_among_sixteen_is_found_and_named():
    X, mixing, *_ = mix(["uniform"] * 16, 2000, 0)
    W = np.linalg.inv(mixing)
    W[[3, 7]] = rotation(np.pi / 4) @ W[[3, 7]]
    assert 100 * amari_error(W, mixing) < 1  # An average over the outputs would pass it.
    with pytest.warns(SeparationWarning, match=r"counted from 0: \[3, 7\]"):
        warn_if_doubtful(ICAResult(W, X.mean(axis=0), 1, True, ()), X, refine_by_kl)


def test_a_heavy_tail_that_the_weights_take_for_outliers_is_named():
    lost = 0
    for X, mixing in map(one_heavy_tail, range(30)):
        result, doubt = result_and_doubt(pairwise_gradient_ica, X, **WEIGHTED)
        if worst_source(result.unmixing, mixing) < LOST:
            lost += 1
            assert "one source's own" in doubt.finding
    assert lost >= 10


def test_the_default_separates_a_heavy_tail_and_is_quiet():
    quiet = 0
    for X, mixing in map(one_heavy_tail, range(30)):
        result, doubt = result_and_doubt(pairwise_gradient_ica, X)
        assert worst_source(result.unmixing, mixing) > 0.95
        quiet += doubt is None
    assert quiet >= 27


@pytest.mark.parametrize("kind", OUTLIER_KINDS)
def test_outliers_that_the_weights_remove_seldom_cause_a_warning(kind):
    mixtures = [random_mixture(3, 1000, seed).X for seed in range(20)]
    spoilt = [add_outliers(X, kind, 0.03, 8, seed) for seed, X in enumerate(mixtures)]
    doubts = [result_and_doubt(pairwise_jacobi_ica, X, **WEIGHTED)[1] for X in spoilt]
    assert doubts.count(None) >= 18


def test_rounding_that_misleads_the_weighted_fit_is_named():
    wrong = 0
    for X, mixing in map(eight_bits, range(30)):
        result, doubt = result_and_doubt(pairwise_gradient_ica, X, **WEIGHTED)
        if result.converged and 100 * amari_error(result.unmixing, mixing) > 10:
            wrong += 1
            assert "rounded" in doubt.finding
    assert wrong >= 5


def test_discrete_sources_and_fine_rounding_are_not_called_coarse():
    fine = np.round(1000 * mix(["uniform", "laplace"], 1000, 0).X)
    for X in fine, *(binary(seed)[0] for seed in range(5)):
        assert result_and_doubt(pairwise_gradient_ica, X, **WEIGHTED)[1] is None


@pytest.mark.parametrize("options", [{}, WEIGHTED])
def test_nothing_to_separate_warns_nine_times_in_ten(options):
    noises = (np.random.default_rng(seed).normal(size=(1000, 2)) for seed in range(30))
    doubts = [result_and_doubt(pairwise_gradient_ica, X, **options)[1] for X in noises]
    assert doubts.count(None) <= 3
    assert sum("Gaussian" in doubt.finding for doubt in doubts if doubt) > 20


def test_one_gaussian_source_is_allowed():
    rng = np.random.default_rng(0)
    X, _ = mixed(np.c_[rng.normal(size=2000), rng.uniform(size=(2000, 2))], rng)
    assert result_and_doubt(pairwise_jacobi_ica, X)[1] is None


def test_noise_is_found_in_the_rows_checked_of_a_long_recording():
    X = np.random.default_rng(0).normal(size=(60_000, 3))
    assert "Gaussian" in result_and_doubt(pairwise_jacobi_ica, X, **WEIGHTED)[1].finding


@pytest.mark.parametrize("robust", [False, True])
def test_the_advice_is_never_the_call_just_made(robust):
    X = np.random.default_rng(0).normal(size=(1000, 4))
    _, doubt = result_and_doubt(pairwise_jacobi_ica, X, robust=robust)
    assert "CCSICA" in doubt.advice and ("robust=True" in doubt.advice) != robust
    assert "=" not in doubt.finding


def test_a_source_that_the_checked_rows_miss_is_reported():
    X = np.random.default_rng(0).laplace(size=(200_000, 2))
    X[1:, 1] = 0
    with pytest.warns(SeparationWarning, match="could not be checked"):
        pairwise_jacobi_ica(X @ [[2, 1], [1, 1]])
