import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ccs_book.experiments import add_outliers, mix, random_mixture
from ccs_lib import (
    CCSICA,
    SeparationWarning,
    amari_error,
    gradient_ica,
    pairwise_gradient_ica,
    pairwise_jacobi_ica,
)

SOLVERS = [gradient_ica, pairwise_gradient_ica, pairwise_jacobi_ica]


def error_and_warning(solver, X, mixing, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = solver(X, **options)
    return 100 * amari_error(result.unmixing, mixing), bool(caught)


def spoilt(seed, size=2):
    m = random_mixture(size, 1000, seed)
    return add_outliers(m.X, "one channel", 0.03, 5, seed), m.mixing


def binary(seed):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(2, 2))
    return rng.choice([-1.0, 1.0], (1000, 2)) @ A.T, A


def many(seed):
    return random_mixture(16, 1000, seed)[:2]


@pytest.mark.parametrize(("draw", "count"), [(spoilt, 40), (binary, 40), (many, 8)])
def test_nine_wrong_runs_in_ten_warn(draw, count):
    runs = [error_and_warning(pairwise_jacobi_ica, *draw(seed)) for seed in range(count)]
    warned = [warned for error, warned in runs if error > 10]
    assert len(warned) >= 3 and np.mean(warned) >= 0.9


@pytest.mark.parametrize("options", [{}, {"divergence": "kl", "robust": True, "start": "fastica"}])
def test_good_runs_seldom_warn(options):
    mixtures = (random_mixture(2 + seed % 3, 1000, seed) for seed in range(200))
    runs = [error_and_warning(pairwise_jacobi_ica, *m[:2], **options) for m in mixtures]
    warned = [warned for error, warned in runs if error < 5]
    assert len(warned) > 150 and np.mean(warned) <= 0.03


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.filterwarnings("ignore:left samples")
def test_the_call_that_the_warning_names_mends_the_result(solver):
    m = mix(["uniform", "laplace"], 1000, 0)
    X = add_outliers(m.X, "all channels", 0.03, 8, 0)
    with pytest.warns(SeparationWarning) as caught:
        solver(X)
    assert caught[0].filename == __file__
    assert "CCSICA" in caught[0].message.advice
    assert 100 * amari_error(CCSICA().fit(X).components_, m.mixing) < 5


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


def test_a_weighted_result_is_checked_too():
    noises = (np.random.default_rng(seed).normal(size=(1000, 4)) for seed in range(10))
    options = {"divergence": "kl", "robust": True, "start": "fastica"}
    assert all(error_and_warning(pairwise_jacobi_ica, X, np.eye(4), **options)[1] for X in noises)


def test_a_source_that_the_checked_rows_miss_is_reported():
    X = np.random.default_rng(0).laplace(size=(200_000, 2))
    X[1:, 1] = 0
    with pytest.warns(SeparationWarning, match="could not be checked"):
        pairwise_jacobi_ica(X @ [[2, 1], [1, 1]])
