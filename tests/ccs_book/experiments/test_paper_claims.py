"""The claims and the gaps, on made-up results whose answers are known."""

import numpy as np
import pandas as pd
import pytest

from ccs_book.experiments import (
    CLASSICAL,
    Planner,
    chance_gap,
    claim_trials,
    gap,
    judge_claims,
    printed_table,
    try_guesses,
    verdict_plans,
)
from ccs_book.experiments.claims.paper_claims import verdict
from ccs_book.experiments.claims.ratios import Estimate
from ccs_book.plots.verdicts import verdicts_table

PLANS = claim_trials(Planner(trials=4), [2, 4, 8, 16])
AGAINST_CLASSICAL = ["many sources", "few sources"]
AGAINST_DIVERGENCES = ["best divergence", "Rayleigh sources"]


def results(ccs, classical, plans=PLANS):
    """Errors that are multiples of the rival divergences', and fall as 1/√T."""
    rng, rows = np.random.default_rng(0), {}
    for name, plan in plans.items():
        is_classical = plan.method.isin(CLASSICAL)
        level = np.select([plan.method.str.startswith("CCS"), is_classical], [ccs, classical], 1)
        luck = rng.uniform(0.999, 1.001, len(plan))
        seconds = np.where(is_classical, 0.01, 1) * plan.n_samples**2 * luck
        error = 100 * level * luck / np.sqrt(plan.n_samples)
        outcome = {"n_iter": 3 * luck, "failure": "", "converged": True}
        rows[name] = plan.assign(error=error, seconds=seconds, **outcome)
    return rows


@pytest.fixture(scope="module")
def claims():
    return judge_claims(results(ccs=0.5, classical=2))


def test_the_claims_on_accuracy_hold_where_ccs_is_best_and_give_its_margin(claims):
    effects = dict.fromkeys(AGAINST_CLASSICAL, 0.25) | dict.fromkeys(AGAINST_DIVERGENCES, 0.5)
    for name, effect in (effects | {"more samples": 8**-0.5, "non-parametric": 0.5}).items():
        assert claims[name].verdict == "holds"
        assert claims[name].effect.value == pytest.approx(effect, rel=0.002)


def test_they_fail_where_it_is_worst():
    claims = judge_claims(results(ccs=2, classical=0.5))
    for name in (*AGAINST_CLASSICAL, *AGAINST_DIVERGENCES, "non-parametric"):
        assert claims[name].verdict == claims[name].evidence.verdict == "does not hold"


def test_one_better_rival_among_worse_ones_defeats_a_claim_to_be_best():
    rows = results(ccs=0.5, classical=2)
    rows["table 1"].loc[rows["table 1"].method == "IK", "error"] /= 4
    claim = judge_claims(rows)["best divergence"]
    assert (claim.verdict, claim.measure) == ("does not hold", "error, CCS3 ÷ IK")
    assert claim.effect.value == pytest.approx(2, rel=0.002)


def test_the_laws_of_cost_are_recovered(claims):
    effects = {"classical speed": 100, "cost in T": 2, "cost in M": 1, "cost in the factor": 0}
    for name, effect in effects.items():
        assert claims[name].effect.value == pytest.approx(effect, rel=0.002, abs=0.002)
    assert claims["cost in the factor"].verdict == "does not hold"


@pytest.mark.parametrize(
    ("low", "high", "claimed", "expected"),
    [
        (1.19, 1.53, (1, 1), "does not hold"),
        (1.01, 1.02, (1, 1), "nearly"),
        (0.95, 1.05, (1, 1), "holds"),
        (0.5, 1.05, (1, 1), "inconclusive"),
        (0.9, 0.99, (-np.inf, 1), "holds"),
        (0.9, 1.01, (-np.inf, 1), "inconclusive"),
        (1.01, 1.02, (-np.inf, 1), "does not hold"),
        (1.0, 1.0, (1, np.inf), "inconclusive"),
    ],
)
def test_the_rule(low, high, claimed, expected):
    assert verdict(Estimate((low + high) / 2, low, high), *claimed) == expected


def test_the_papers_figure_is_the_same_effect_in_its_own_tables(claims):
    assert claims["Rayleigh sources"].printed == pytest.approx(2.99 / 8.13)
    assert claims["cost in T"].printed == pytest.approx(np.log(342.9 / 28) / np.log(4))
    table = printed_table(5).query("Dimensions <= 8").set_index("Samples")[["CCS2", "CCS3"]]
    ratio = table.loc[8000].mean(axis=None) / table.loc[1000].mean(axis=None)
    assert claims["more samples"].printed == pytest.approx(ratio)


def test_the_comparisons_give_each_cells_own_ratio():
    rows = results(ccs=0.5, classical=2)
    many = rows["many sources"]
    many.loc[(many.method == "CCS2") & (many.n_sources == 16), "error"] *= 8
    cells = judge_claims(rows)["many sources"].comparisons
    expected = np.where((cells.method == "CCS2") & (cells.n_sources == 16), 2, 0.25)
    assert len(cells) == 16
    np.testing.assert_allclose(np.exp(cells["mean"]), expected, rtol=0.002)


def test_the_table_shows_every_claim_in_full_with_its_verdict(claims):
    table = verdicts_table(claims)
    for text in table.markdown(), table._repr_html_():
        assert all(claim.statement in text for claim in claims.values())
    assert table.numbers.Verdict.tolist() == [each.verdict for each in claims.values()]
    assert table.numbers.Low.tolist() == [each.effect.low for each in claims.values()]


def test_sizes_that_the_paper_lacks_leave_its_figure_blank():
    claims = judge_claims(results(0.5, 2, claim_trials(Planner(trials=2), [9, 30])))
    text = verdicts_table(claims).text
    assert text.Printed["many sources"] == "" and "nan" not in text.to_string()
    assert all(np.isfinite(claim.effect).all() for claim in claims.values())


def test_the_guesses_are_still_tried_on_their_own_plans():
    guesses = try_guesses(results(0.5, 2, verdict_plans(Planner(trials=2), [2, 4])))
    doubled = guesses.set_index(["Table", "Guess"]).loc["I", "the Amari sum is divided by M(M − 1)"]
    assert doubled["Its error"] == pytest.approx(2 * doubled["Our error"])


def test_chance_alone_leaves_the_predicted_gap():
    rng = np.random.default_rng(0)
    ours, theirs = rng.gamma(4, size=(2000, 100)), rng.gamma(4, size=(2000, 25))
    cells = pd.DataFrame({"ours": ours.mean(axis=1), "paper": theirs.mean(axis=1)})
    cells = cells.assign(se=ours.std(axis=1, ddof=1) / 10, trials=100, paper_trials=25)
    assert np.log(gap(cells)) == pytest.approx(np.log(chance_gap(cells)), rel=0.06)
