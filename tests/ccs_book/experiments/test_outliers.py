import numpy as np
import pytest

from ccs_book.experiments import OUTLIER_KINDS, Data, Method, Outliers, add_outliers, mix
from ccs_book.experiments.trials.robust import inliers, sklearn_fast_ica, trimmed_ica
from ccs_book.experiments.trials.trial import Trial, solve

X = mix("bcg", 1000, seed=0).X


def shifts(kind):
    """What 3% of outliers of size 5 add to each entry, in standard deviations."""
    return (add_outliers(X, kind, 0.03, 5, seed=1) - X) / X.std(axis=0)


@pytest.mark.parametrize("kind", OUTLIER_KINDS)
def test_only_the_share_of_rows_changes_and_the_seed_decides_which(kind):
    assert shifts(kind).any(axis=1).sum() == 30
    assert np.array_equal(shifts(kind), shifts(kind))
    assert np.array_equal(add_outliers(X, kind, 0, 5, seed=1), X)


@pytest.mark.parametrize(("kind", "entries"), [("one channel", 30), ("all channels", 90)])
def test_scattered_outliers_have_the_size_and_both_signs_in_every_channel(kind, entries):
    added = shifts(kind)
    assert np.count_nonzero(added) == entries
    assert all(set(channel.round(9)) == {-5, 0, 5} for channel in added.T)


def test_a_cluster_is_tight_and_a_burst_is_unbroken():
    cluster = (X / X.std(axis=0) + shifts("cluster"))[shifts("cluster").any(axis=1)]
    assert np.allclose(np.abs(cluster.mean(axis=0)), 5, atol=0.1)
    assert cluster.std(axis=0).max() < 0.15
    assert np.ptp(np.flatnonzero(shifts("burst").any(axis=1))) == 29


@pytest.mark.parametrize(
    ("kind", "share", "size", "named"),
    [("spike", 0.1, 5, "kind"), ("burst", 3, 5, "share"), ("burst", 0.1, np.nan, "size")],
)
def test_bad_arguments_are_named(kind, share, size, named):
    with pytest.raises(ValueError, match=named):
        add_outliers(X, kind, share, size, seed=0)


def draw(mixing, outliers=None):
    return Data("c+g", 2, 1000, mixing=mixing, outliers=outliers).draw(0)[:2]


def test_a_share_of_one_in_t_is_one_far_sample():
    far = draw("normal", Outliers("all channels", 1 / 1000, 50))[0]
    assert (far != draw("normal")[0]).any(axis=1).sum() == 1


@pytest.mark.parametrize("matrix", ["normal", "conditioned"])
def test_a_trial_with_outliers_has_the_mixture_of_the_clean_trial(matrix):
    clean, mixing = draw(matrix)
    spoiled, same_mixing = draw(matrix, Outliers("one channel", 0.03, 5))
    assert np.array_equal(mixing, same_mixing)
    assert np.count_nonzero(spoiled - clean) == 30


def test_trimming_drops_the_outliers_and_few_other_rows():
    kept = inliers(add_outliers(X, "cluster", 0.03, 5, seed=1), support=0.75, tail=0.001)
    assert not kept[shifts("cluster").any(axis=1)].any()
    assert kept.mean() > 0.9  # The Laplace source loses its far tails.


@pytest.mark.parametrize(
    "peer", [Method("JADE"), Method("sklearn_fastica", {"fun": "exp"}, sklearn_fast_ica)]
)
def test_trimming_rescues_a_peer(peer):
    data = Data("c+g", 2, 1000, outliers=Outliers("cluster", 0.03, 10))
    settings = dict(peer.settings, solver=peer.solver, support=0.75, tail=0.001)
    trimmed = Method("trimmed", settings, trimmed_ica)
    with_it, without = (
        [solve(Trial(data, method, number)).error for number in range(5)]
        for method in (trimmed, peer)
    )
    assert max(with_it) < 5 < np.median(without)
