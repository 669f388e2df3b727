"""Whatever a public call is given, no kernel reads or writes outside its arrays."""

import os
import subprocess
import sys
from pathlib import Path

import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ccs_lib import baselines
from ccs_lib.kernels.pairs import transform_pair
from ccs_lib.method import CCS, Contrast, Parzen, rotation
from ccs_lib.method.rivals import as_divergence

CHECKING_BOUNDS = os.environ.get("NUMBA_BOUNDSCHECK") == "1"
PARZENS = [Parzen(0.3), Parzen(0.3, exact=True), Parzen(0.3, in_plane=True)]
PAIR = np.random.default_rng(0).normal(size=(2, 40))


def test_the_kernels_pass_their_tests_with_every_index_checked(tmp_path):
    if CHECKING_BOUNDS:
        with pytest.raises(IndexError):
            transform_pair(np.ones((2, 3)), 0, 2, np.eye(2))
        return
    # numba's cache does not record these settings, so the run has a cache of its own.
    settings = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0", "NUMBA_CACHE_DIR": str(tmp_path)}
    here = Path(__file__).parent
    files = [
        here / f"test_{name}.py" for name in ("pair_contrast", "pairs", "plane", "power", "shapes")
    ]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *files]
    run = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


@pytest.mark.parametrize("seed", range(40))
def test_densities_of_any_shape_are_near_the_double_sums(seed):
    rng = np.random.default_rng(seed)
    M, T, stride = rng.choice([1, 2, 2, 3]), rng.integers(1, 70), rng.choice([1, 1, 2, 5, 100])
    spread, offset = 10 ** rng.uniform(-2, 4, size=(M, 1)), rng.choice([0, 0, -30, 1e6])
    channels, h = spread * rng.normal(size=(M, T)) + offset, 10 ** rng.uniform(-1, 1)
    parzen, W = (
        Parzen(h, exact=seed % 8 == 0, resolution=rng.integers(8, 30)),
        rng.normal(size=(M, M)),
    )
    marginals = np.array([naive.parzen(y, h)[::stride] for y in W @ channels])
    peak = np.abs(channels).max()
    assert_allclose(parzen.density(channels, stride), naive.parzen(channels.T, h)[::stride], 0.02)
    found = parzen.marginals(channels, W, np.ones((M, T)), peak, stride)[0]
    assert_allclose(found, marginals, rtol=0.02)
    (products,) = next(parzen.marginal_products(channels, W[None], peak, stride))
    assert_allclose(products, marginals.prod(axis=0), rtol=0.04)


@pytest.mark.parametrize("seed", range(40))
def test_a_plane_of_any_shape_is_near_the_double_sums(seed):
    rng = np.random.default_rng(seed)
    T, step, h = rng.integers(2, 70), rng.choice([1, 1, 2, 5]), 10 ** rng.uniform(-1, 1)
    Z = 10 ** rng.uniform(-2, 2, size=2) * rng.standard_t(2, size=(T, 2)) + rng.choice([0, 20])
    ours = Contrast(Z, as_divergence("kl", 0), Parzen(h, in_plane=True), step)
    W = rotation(rng.uniform(-4, 4))
    p, q = naive.parzen(Z, h), np.prod([naive.parzen(Z @ w, h) for w in W], axis=0)
    assert_allclose(ours.over_rotations(W[None]), np.log(p / q)[::step].mean(), atol=0.05)


@pytest.mark.parametrize("M", [1, 2, 5])
def test_jade_of_any_size_gives_white_sources(M):
    X = np.random.default_rng(M).laplace(size=(60, M))
    sources = baselines.jade(X).sources(X)
    assert_allclose(sources.T @ sources / 60, np.eye(M), atol=1e-9)


@pytest.mark.parametrize("name", naive.DIVERGENCES)
@pytest.mark.parametrize("alpha", [-1, -20])
@pytest.mark.parametrize(("p", "q"), [(10**5, 1), (1, 10**5), (3, 4)])
def test_densities_of_unequal_length_are_refused(name, alpha, p, q):
    divergence, p, q = as_divergence(name, alpha), np.full(p, 0.1), np.full(q, 0.4)
    in_kernels = [divergence.slopes, lambda p, q: divergence.against(p)(q[None])]
    for call in [divergence, *in_kernels] if name in ("ccs", "cs") else [divergence]:
        with pytest.raises(ValueError, match="shape"):
            call(p, q)


@pytest.mark.parametrize("parzen", PARZENS)
@pytest.mark.parametrize(
    "call",
    [
        lambda parzen: parzen.density(PAIR[0]),
        lambda parzen: parzen.density(PAIR[:, :0]),
        lambda parzen: parzen.density(PAIR, 0),
        lambda parzen: parzen.density(PAIR, -1),
        lambda parzen: parzen.marginals(PAIR, np.eye(3), np.ones((3, 40)), 9),
        lambda parzen: parzen.marginals(PAIR, np.eye(2), np.ones((2, 39)), 9),
        lambda parzen: next(parzen.marginal_products(PAIR, np.eye(2), 9)),
        lambda parzen: next(parzen.marginal_products(PAIR[:1], np.eye(2)[None], 9)),
        lambda parzen: Contrast(PAIR.T, CCS(), parzen, -2),
        lambda parzen: Contrast(PAIR.T, CCS(), parzen).value(np.eye(3)),
        lambda parzen: Contrast(PAIR.T, CCS(), parzen).over_rotations(np.ones((4, 1, 1))),
        lambda parzen: Contrast(PAIR.T, CCS(), parzen).over_angles(np.array([np.nan])),
        lambda parzen: Contrast(PAIR.T, CCS(), parzen).value(np.array([[1, np.nan], [0, 1]])),
        lambda parzen: Contrast(np.r_[PAIR.T, [[0, np.nan]]], CCS(), parzen).value(np.eye(2)),
    ],
)
def test_arrays_that_do_not_fit_are_refused(parzen, call):
    with pytest.raises(ValueError):
        call(parzen)


@pytest.mark.parametrize("peak", [1, 1e-3, 0])
def test_a_peak_that_is_too_low_is_refused(peak):
    with pytest.raises(ValueError, match="peak"):
        Parzen(0.3).marginals(100 * PAIR, np.eye(2), np.ones((2, 40)), peak)


@pytest.mark.parametrize("settings", [(0,), (-1,), (np.nan,), (1, False, 0), (1, False, 2.5)])
def test_a_parzen_estimator_refuses_bad_settings(settings):
    with pytest.raises(ValueError, match=r"bandwidth|resolution"):
        Parzen(*settings)


@pytest.mark.parametrize("parzen", PARZENS)
@pytest.mark.parametrize("kind", ["i2", "f4", ">f8"])
def test_any_real_type_and_layout_gives_the_same_values(parzen, kind):
    Z, W = (3 * PAIR.T).round(), np.array([[0.0, 1], [-1, 0]])
    plain, other = (Contrast(each, CCS(), parzen) for each in (Z, Z.astype(kind)))
    assert_array_equal(other.gradient(W.T.astype(kind).T), plain.gradient(W))
    assert_array_equal(other.over_rotations(W.astype(kind)[None]), plain.over_rotations(W[None]))
