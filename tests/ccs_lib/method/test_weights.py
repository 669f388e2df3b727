import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ccs_book.experiments import OUTLIER_KINDS, add_noise, add_outliers, mix, random_mixture
from ccs_lib import (
    Divergence,
    amari_error,
    gradient_ica,
    pairwise_gradient_ica,
    pairwise_jacobi_ica,
)
from ccs_lib.method.weights import gaussian_weights, repeat_rows, whiten_with_weights

SOLVERS = [gradient_ica, pairwise_gradient_ica, pairwise_jacobi_ica]
ADVICE = {"divergence": "kl", "robust": True, "start": "fastica", "check": False}


def error(X, mixing, solver=pairwise_gradient_ica, **options):
    return 100 * amari_error(solver(X, **ADVICE | options).unmixing, mixing)


def literal_weights(X, gamma):
    """The definition, row by row, from the plain mean and covariance."""
    weights = np.ones(len(X))
    for _ in range(200):
        mean = np.average(X, axis=0, weights=weights)
        precision = np.linalg.inv((1 + gamma) * np.cov(X.T, aweights=weights, bias=True))
        weights = np.array([np.exp(-gamma / 2 * (x - mean) @ precision @ (x - mean)) for x in X])
    return weights / weights.mean()


@pytest.mark.parametrize("size", [2, 5])
def test_the_weights_are_the_literal_ones(size):
    X = random_mixture(size, 200, size).X + 3
    assert_allclose(gaussian_weights(X, 0.2), literal_weights(X, 0.2), atol=0.005)


@pytest.mark.parametrize("seed", range(5))
def test_the_weights_ignore_the_mixing_the_offset_and_the_order_of_the_rows(seed):
    rng = np.random.default_rng(seed)
    X = add_outliers(random_mixture(3, 500, rng).X, "all channels", 0.03, 10, rng)
    order, units = rng.permutation(len(X)), np.array([1e-9, 1, 1e9])
    changed = (X[order] @ rng.normal(size=(3, 3)) + 50) * units
    assert_allclose(gaussian_weights(changed, 0.2), gaussian_weights(X, 0.2)[order], atol=0.01)


def test_whole_copies_keep_the_weight_of_every_shell():
    X = mix(["laplace", "d"], 4000, 0).X
    exact, (white, rounded) = gaussian_weights(X, 0.4 / 2**0.5), whiten_with_weights(X)
    shells = np.argsort(exact).reshape(40, -1)
    assert_allclose(rounded[shells].sum(axis=1), exact[shells].sum(axis=1), atol=0.5)
    assert len(white.data) == 2 * len(X)
    assert_allclose(np.cov(white.data.T, bias=True), np.eye(2), atol=1e-9)


def test_weights_keep_the_sources_independent_and_trimming_does_not():
    S = mix(["laplace", "uniform"], 200_000, 0).sources
    weighted, trimmed = repeat_rows(S, whiten_with_weights(S)[1]), S[np.hypot(*S.T) < 2.5]
    assert abs(np.corrcoef(weighted.T**2)[0, 1]) < 0.01
    assert np.corrcoef(trimmed.T**2)[0, 1] < -0.04


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("kind", OUTLIER_KINDS)
def test_each_solver_resists_each_kind_of_outlier(solver, kind):
    mixtures = [mix(["uniform", "e"], 1000, seed) for seed in range(6)]
    spoilt = [(add_outliers(m.X, kind, 0.05, 8, 0), m.mixing) for m in mixtures]
    errors = [error(*each, solver) for each in spoilt]
    assert np.mean(errors) < 4 and max(errors) < 10
    assert np.mean([error(*each, solver, robust=False) for each in spoilt]) > 10


@pytest.mark.parametrize("size", [100, 1e6, 1e12])
def test_one_far_sample_gets_no_weight(size):
    m = mix(["uniform", "laplace", "g"], 1000, 0)
    X = add_outliers(m.X, "all channels", 0.001, size, 0)
    result = pairwise_gradient_ica(X, **ADVICE)
    assert result.weights[(X != m.X).any(axis=1)].tolist() == [0]
    assert result.weights.mean() == 1
    assert 100 * amari_error(result.unmixing, m.mixing) < 4


def test_the_outputs_have_unit_variance_under_the_weights():
    X = add_outliers(mix("bc", 1000, 0).X, "burst", 0.03, 10, 0)
    result = pairwise_jacobi_ica(X, **ADVICE)
    covariance = np.cov(result.sources(X).T, aweights=result.weights, bias=True)
    assert_allclose(covariance, np.eye(2), atol=1e-9)
    assert pairwise_jacobi_ica(X, check=False).weights is None


@pytest.mark.parametrize("active", [0.02, 0.1, 0.4])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_mostly_zero_sources_are_not_taken_for_outliers(active, noise):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        S = rng.laplace(size=(3000, 3)) * (rng.random((3000, 3)) < active)
        A = np.eye(3) + 0.4 * rng.uniform(-1, 1, (3, 3))
        assert error(add_noise(S @ A.T, noise, rng), A) < 3


def test_in_noise_a_rare_source_is_better_separated_without_the_weights():
    """The limit that notebook 15 states."""
    weighted, plain = [], []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        starts = np.isin(np.arange(2000), rng.integers(2000, size=6))
        blinks = np.convolve(starts, np.hanning(20), "same")
        S = np.c_[blinks / blinks.std(), mix(["laplace", "uniform"], 2000, rng).sources]
        A = rng.normal(size=(3, 3))
        X = add_noise(S @ A.T, 0.05, rng)
        weighted.append(error(X, A))
        plain.append(error(X, A, robust=False))
    assert np.mean(weighted) > 1.3 * np.mean(plain)


@pytest.mark.parametrize("levels", [2, 3, 5])
def test_ties_do_not_break_the_whitening(levels):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        S, A = rng.integers(levels, size=(1000, 3)), rng.normal(size=(3, 3))
        assert error(S @ A.T, A) < 3


def test_a_users_divergence_works_with_the_weights():
    class Hellinger(Divergence):
        def against(self, p):
            return lambda q: np.mean((1 - np.sqrt(q / p)) ** 2, axis=-1)

    m = mix(["uniform", "e"], 1000, 0)
    X = add_outliers(m.X, "cluster", 0.05, 8, 0)
    assert error(X, m.mixing, pairwise_jacobi_ica, divergence=Hellinger()) < 5


def test_the_input_is_left_as_it_was_and_bad_input_is_still_named():
    X = mix("bc", 500, 0).X
    before = X.copy()
    pairwise_gradient_ica(X, robust=True)
    assert_array_equal(X, before)
    with pytest.raises(ValueError, match="rank"):
        pairwise_gradient_ica(X[:, [0, 1, 0]], robust=True)


def test_memory_grows_in_step_with_the_samples():
    def peak(T):
        X = mix("bce", T, 0).X
        tracemalloc.start()
        try:
            pairwise_jacobi_ica(X, robust=True, start="fastica")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(500)  # loads the kernels
    assert peak(80_000) < 4.4 * peak(20_000)
