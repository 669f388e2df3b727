import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ccs_book.experiments import ratio_of_means


def results(errors, method="A", n_samples=1000):
    cell = {"sources": "any", "n_sources": 2, "n_samples": n_samples, "reading": ""}
    return pd.DataFrame({**cell, "method": method, "number": range(len(errors)), "error": errors})


ONE, OTHER = np.random.default_rng(0).gamma(3, size=(2, 30)) * [[1], [2]]


def test_in_one_cell_it_is_the_paired_t_test_on_errors_relative_to_their_means():
    reach = stats.ttest_rel(ONE / ONE.mean(), OTHER / OTHER.mean()).confidence_interval().high
    expected = ONE.mean() / OTHER.mean() * np.exp([0, -reach, reach])
    shuffled = results(OTHER, "B").sample(frac=1, random_state=0)
    assert ratio_of_means(results(ONE), shuffled) == pytest.approx(expected)


def test_on_other_mixtures_it_is_welchs_test():
    few = OTHER[:7]
    test = stats.ttest_ind(ONE / ONE.mean(), few / few.mean(), equal_var=False)
    ratio = ratio_of_means(results(ONE), results(few, n_samples=2000))
    assert np.log(ratio.high / ratio.value) == pytest.approx(test.confidence_interval().high)


def test_each_cell_counts_once_whatever_its_trials_and_methods():
    ours = pd.concat([results([1, 3] * 50), results([3, 5], "B"), results([9, 11], n_samples=2)])
    assert ratio_of_means(ours, results([1, 1])).value == pytest.approx(((2 + 4) / 2 + 10) / 2)


def test_one_stuck_run_counts_in_full():
    assert ratio_of_means(results([1] * 9 + [31]), results([2] * 10)).value == pytest.approx(2)


def test_more_runs_on_the_same_mixtures_do_not_narrow_the_interval():
    once = ratio_of_means(results(ONE), results(OTHER))
    assert ratio_of_means(pd.concat([results(ONE)] * 6), results(OTHER)) == pytest.approx(once)


def test_over_cells_of_unequal_counts_the_standard_error_is_that_of_a_bootstrap():
    rng = np.random.default_rng(1)
    luck = rng.gamma(3, size=(2, 1, 400)) * [[[1]], [[5]]]
    (a, b), (c, d) = luck * rng.gamma(8, size=(2, 2, 400))
    ours = pd.concat([results(a), results(c[:200], n_samples=2000)])
    ratio = ratio_of_means(ours, pd.concat([results(b), results(d, n_samples=2000)]))
    first, second = rng.integers(400, size=(2, 2000, 400))
    short = np.average(c[second], axis=1, weights=second < 200)
    resampled = (a[first].mean(1) + short) / (b[first].mean(1) + d[second].mean(1))
    assert np.log(ratio.high / ratio.value) / 1.96 == pytest.approx(np.log(resampled).std(), 0.06)


def test_a_ratio_of_variances_is_that_of_the_sample_variances():
    ratio = ratio_of_means(results(ONE), results(OTHER), "variance")
    assert ratio.value == pytest.approx(ONE.var() / OTHER.var())


def test_identical_results_give_exactly_one_and_none_are_refused():
    assert ratio_of_means(results(ONE), results(ONE, "B")) == (1, 1, 1)
    with pytest.raises(ValueError, match="no trials"):
        ratio_of_means(results(ONE), results([]))
