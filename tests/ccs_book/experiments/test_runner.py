import numpy as np
import pandas as pd
import pytest

from ccs_book.experiments import POOLS, density, trial_mixture, worst_source
from ccs_book.experiments.tables.summary import summarise
from ccs_book.experiments.trials import agreement, computing, methods, runner, store, trial
from ccs_book.experiments.trials.columns import Key, Name, from_key
from ccs_book.experiments.trials.frames import keys_of
from ccs_book.experiments.trials.plans import Planner
from ccs_book.experiments.trials.runner import run_plan
from ccs_lib import ICAResult, amari_error, pairwise_jacobi_ica

PLAN = Planner(trials=3).many_sources(["JADE", "CCS2", "CCS3"], [2, 3], [300])
TRIAL = Key("any", 2, 300, 0, 1, "normal", "jacobi", '{"alpha":-1.0,"divergence":"ccs"}')


def draw(key):
    return trial_mixture(key)[:2]


def solve(key):
    return trial.solve(from_key(key))


def records(keys):
    return {Name(key, ""): from_key(key) for key in keys}


def named(stored):
    return {Name(key, ""): outcome for key, outcome in stored.items()}


def require_agreement(stored):
    return agreement.require_agreement(named(stored), records(stored))


def sample(stored):
    chosen = agreement.sample(named(stored), records(stored))
    return [[name.key for name in series] for series in chosen]


def numbers(results):
    return results.rows.drop(columns="seconds")


def test_a_row_is_the_named_solver_on_the_trials_own_data():
    rows = run_plan(PLAN, jobs=1).rows
    row = rows.query("n_sources == 2 and number == 1 and method == 'CCS3'").iloc[0]
    X, mixing = draw(TRIAL)
    assert row.error == pytest.approx(100 * amari_error(pairwise_jacobi_ica(X).unmixing, mixing))
    assert row.converged and row.seconds > 0


def test_data_depends_on_the_trials_identity_and_nothing_else():
    X, mixing = draw(TRIAL)
    np.testing.assert_array_equal(draw(TRIAL._replace(solver="JADE", settings="{}"))[0], X)
    for change in ({"seed": 1}, {"number": 2}, {"seed": 1, "number": 0}, {"sources": "a+b"}):
        assert not np.allclose(draw(TRIAL._replace(**change))[1], mixing)


@pytest.mark.parametrize("kind", ["uniform", "conditioned"])
def test_another_kind_of_mixing_keeps_the_sources(kind):
    (X, mixing), (other_X, other) = draw(TRIAL), draw(TRIAL._replace(mixing=kind))
    np.testing.assert_allclose(np.linalg.solve(other, other_X.T), np.linalg.solve(mixing, X.T))
    assert other.min() > 0 if kind == "uniform" else np.linalg.cond(other) < 2


def test_two_workers_give_the_numbers_of_one(monkeypatch, tmp_path):
    monkeypatch.setattr(computing, "BATCH_SECONDS", 0.005)
    two = run_plan(PLAN, tmp_path, jobs=2)
    assert store.read_store(tmp_path)[0].description["workers"] == 2
    pd.testing.assert_frame_equal(numbers(two), numbers(run_plan(PLAN, jobs=1)), check_exact=True)


def test_the_largest_trials_go_first():
    trials = {TRIAL._replace(n_sources=size, number=n) for size in (2, 20, 8) for n in range(3)}
    batches = computing.Computer(records(trials), {}).batches(list(records(trials)))
    order = [one.key.n_sources for batch in batches for one in batch]
    assert order == [20] * 3 + [8] * 3 + [2] * 3


def test_a_failure_is_stored_counted_and_scored_as_the_worst(monkeypatch, tmp_path):
    def fragile(X):
        if X.shape[1] == 3:
            raise np.linalg.LinAlgError('no "luck",\nat all')
        return methods.baselines.jade(X)

    monkeypatch.setitem(methods.SOLVERS, "JADE", fragile)
    run_plan(PLAN, tmp_path, jobs=1)
    results = run_plan(PLAN, tmp_path, jobs=1)
    assert (results.computed, len(results.rows)) == (0, len(PLAN))
    assert set(results.rows.failure) == {"", 'LinAlgError: no "luck", at all'}
    assert "3 failed (each scored 100)" in str(results)
    cell = summarise(results.rows, 5).query("failed > 0").iloc[0]
    assert (cell.method, cell.n_sources, cell.ours, cell.failed) == ("JADE", 3, 100, 3)


def test_running_out_of_memory_is_not_stored_as_the_methods_failure(monkeypatch, tmp_path):
    monkeypatch.setitem(methods.SOLVERS, "JADE", lambda X: np.empty(2**58))
    with pytest.raises(ValueError, match=r"JADE stopped on trial 0 .* MemoryError"):
        run_plan(PLAN, tmp_path, jobs=1)
    assert not any(run.rows.failure.any() for run in store.read_store(tmp_path))


def test_a_worker_with_other_numerics_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "numerics", lambda _: trial.NUMERICS + 1)
    with pytest.raises(ValueError, match="a worker has other numerics"):
        run_plan(PLAN, tmp_path, jobs=1)
    assert store.read_store(tmp_path) == []


def test_the_sample_covers_every_method_in_every_small_cell():
    results = run_plan(PLAN, jobs=1).rows
    stored = {
        Key(*row[list(Key._fields)]): trial.Outcome(*row[list(trial.Outcome._fields)])
        for _, row in results.iterrows()
    }
    assert len({(one.n_sources, one.solver) for one, *_ in sample(stored)}) == 6


def test_a_near_tie_gives_way_to_the_next_trial_and_a_real_difference_does_not(monkeypatch):
    X, _ = draw(TRIAL)

    def solver(tipping_point):
        """Takes one of two neighbouring angles, by which side of a point the data lies."""

        def solve(data, **settings):
            result = pairwise_jacobi_ica(data)
            angle = np.pi / 64 * (np.allclose(data, X) and data[0, 0] > tipping_point)
            turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
            return type(result)(turn @ result.unmixing, result.mean, 1, True, ())

        return solve

    monkeypatch.setitem(methods.SOLVERS, "jacobi", solver(-np.inf))
    following = TRIAL._replace(number=2)
    stored = {one: solve(one) for one in (TRIAL, following)}
    monkeypatch.setitem(methods.SOLVERS, "jacobi", solver(X[0, 0]))
    assert solve(TRIAL).error != stored[TRIAL].error
    assert require_agreement(stored) == 1
    with pytest.raises(ValueError, match="on trial 2"):
        require_agreement(stored | {following: stored[following]._replace(error=0.0)})
    monkeypatch.setitem(methods.SOLVERS, "jacobi", solver(X[0, 0] + 1e-8))
    with pytest.raises(ValueError, match=r"other numerics.*on trial 1"):
        require_agreement(stored)


@pytest.mark.parametrize("fault", [TypeError, ValueError, KeyError, AttributeError])
def test_a_fault_in_the_code_or_the_settings_is_raised_and_not_stored(fault, monkeypatch, tmp_path):
    def faulty(X):
        if X.shape[1] == 3:
            raise fault("a bug")
        return methods.baselines.jade(X)

    monkeypatch.setitem(methods.SOLVERS, "JADE", faulty)
    with pytest.raises(ValueError, match=rf"JADE stopped on trial 0 .* {fault.__name__}: .?a bug"):
        run_plan(PLAN, tmp_path, jobs=1)
    assert not any(run.rows.failure.any() for run in store.read_store(tmp_path))


@pytest.mark.parametrize("entry", [np.nan, 0.0])
def test_an_unusable_matrix_is_a_numerical_failure(entry, monkeypatch):
    result = ICAResult(np.full((2, 2), entry), np.zeros(2), 1, True, ())
    monkeypatch.setitem(methods.SOLVERS, "jacobi", lambda X, **_: result)
    outcome = solve(TRIAL)
    assert outcome.error == 100 and outcome.failure.startswith("FloatingPointError")


def test_plans_joined_by_pandas_keep_one_row_for_each_trial():
    plan = pd.concat([PLAN[:2], PLAN[:2].assign(seed=1)])
    assert run_plan(plan, jobs=1).rows.error.nunique() == len(plan)


def test_the_sample_reaches_every_size_of_table_5_by_its_shortest_run():
    plan = Planner(trials=3).many_sources(sizes=[8, 16, 20, 64])
    trials = keys_of(plan)
    stored = {one: trial.Outcome(1.0, 1.0, 9 - one.number, True, "", 1) for one in trials}
    firsts = [series[0] for series in sample(stored)]
    expected = [(size, solver) for size in (8, 16, 20) for solver in sorted(set(plan.solver))]
    expected = [kind for kind in expected if kind not in [(16, "gradient"), (20, "gradient")]]
    assert sorted((one.n_sources, one.solver) for one in firsts) == expected
    assert {one.number for one in firsts} == {2}
    assert {one.settings for one in firsts} == {"{}", TRIAL.settings}


def test_algorithm_2_on_many_sources_is_left_out_even_with_no_smaller_trial_to_check():
    plan = Planner(trials=2).many_sources(sizes=[16])
    trials = keys_of(plan)
    stored = dict.fromkeys(trials, trial.Outcome(1.0, 1.0, 9, True, "", 1))
    checked = {series[0].solver for series in sample(stored)}
    assert set(plan.solver) - checked == {"gradient"}


def test_stored_rows_are_rechecked_but_not_said_to_agree_with_themselves(monkeypatch, tmp_path):
    plan = PLAN.query("method == 'CCS2'")
    run_plan(plan, tmp_path, jobs=1)
    again = run_plan(plan, tmp_path, jobs=1)
    assert again.rechecked == 2 and "agree" not in str(again)
    monkeypatch.setattr(agreement, "LARGEST_DESCENT", 1)
    assert run_plan(plan, tmp_path, jobs=1).rechecked == 0


def test_the_worst_source_shows_a_blended_pair_that_the_mean_error_hides():
    blended = np.kron(np.eye(8), [[1, 1], [1, -1]])
    assert 100 * amari_error(blended, np.eye(16)) == pytest.approx(6.7, abs=0.05)
    assert worst_source(blended, np.eye(16)) == 0.5

    row = run_plan(PLAN, jobs=1).rows.query("n_sources == 3 and method == 'CCS3'").iloc[0]
    X, mixing = draw(row)
    gains = pairwise_jacobi_ica(X, check=False).unmixing @ mixing
    best = [max(output[source] ** 2 / sum(output**2) for output in gains) for source in range(3)]
    assert row.worst_source == pytest.approx(min(best), abs=1e-4)


def test_published_measurements_are_read_and_left_empty_where_there_are_none(tmp_path):
    rows = run_plan(PLAN.query("method == 'JADE' and n_sources == 2"), jobs=1).rows
    store.supersede(tmp_path, {}, rows.assign(solver="Rival 1.0"))
    plan = Planner(trials=3).many_sources({"Rival": methods.Method("Rival 1.0")}, [2, 3], [300])
    errors = run_plan(plan, tmp_path, jobs=1).rows.error
    assert errors[:3].tolist() == rows.error.tolist() and errors[3:].isna().all()
    with pytest.raises(ValueError, match="no solver is called 'Rival 2'"):
        run_plan(plan.assign(solver="Rival 2"), tmp_path, jobs=1)


def test_raw_scales_score_the_same_mixture_against_sources_of_their_own_variance():
    pair = TRIAL._replace(sources="uniform+laplace")
    X, mixing = draw(pair._replace(mixing="raw"))
    np.testing.assert_array_equal(X, draw(pair)[0])
    # Equations (16) and (18), with τ₁ = 3 and τ₂ = 1.
    np.testing.assert_allclose(np.linalg.solve(mixing, X.T).var(axis=1), [3**2 / 3, 2])


@pytest.mark.parametrize(
    ("pool", "share"),
    [("any", 1 / 22), ("any of 18", 0), ("any of 4", 1 / 4), ("often rayleigh", 1 / 4)],
)
def test_each_pool_has_its_share_of_rayleigh_sources(pool, share):
    assert np.mean([density(name) is density("rayleigh") for name in POOLS[pool]]) == share
