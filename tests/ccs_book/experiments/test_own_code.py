"""A user's own methods and densities in the tables, against what a plain loop gives."""

import functools
import subprocess
import sys
import threading
from importlib import import_module
from pathlib import Path
from textwrap import dedent

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.decomposition import FastICA

from ccs_book.experiments import (
    Data,
    Method,
    Outliers,
    Planner,
    plan_trials,
    source_pair,
    table_methods,
    trial_mixture,
)
from ccs_book.experiments.trials.frames import join
from ccs_book.experiments.trials.record import write_record
from ccs_book.experiments.trials.runner import run_plan
from ccs_book.experiments.trials.store import read_store
from ccs_lib import CCSICA, amari_error, baselines, pairwise_jacobi_ica
from ccs_lib.method import CCS

PLANNER = Planner(trials=4)
MINE = """
from own_helper import rows
from ccs_lib.baselines import jade

def solve(X):
    return jade(X[:rows()]).unmixing
"""


def results(methods, store=None, jobs=1, sizes=(3,)):
    return run_plan(PLANNER.many_sources(methods, sizes, [300]), store, jobs=jobs)


def errors(methods, store=None, jobs=1):
    return results(methods, store, jobs).rows.pivot(
        index="number", columns="method", values="error"
    )


def plain_loop(rows):
    """The errors of JADE on the first `rows` of each mixture."""
    scores = []
    for number in range(4):
        X, A, *_ = Data("any", 3, 300).draw(number)
        W = baselines.jade(X[:rows]).unmixing
        scores.append(100 * amari_error(W / (X @ W.T).std(axis=0)[:, None], A))
    return pytest.approx(scores, abs=1e-5)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(dedent(text))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with mine.py and a module that it imports."""
    monkeypatch.chdir(tmp_path)
    write({"mine.py": MINE, "own_helper.py": "def rows(): return 250"})
    yield tmp_path
    for name in ("mine", "own_helper"):
        sys.modules.pop(name, None)


def test_each_form_of_a_method_meets_the_mixtures_of_the_papers_columns():
    table = errors(
        {
            "JADE": "JADE",
            "result": baselines.jade,
            "scaled matrix": lambda X: [[1], [-50], [0.1]] * baselines.jade(X).unmixing,
            "by address": "ccs_lib.baselines:jade",
            "CCS3": "CCS3",
            "divergence": CCS(-1),
            "its address": "ccs_lib.method:CCS(alpha=-1)",
            "CCSICA": "CCSICA",
            "class": CCSICA,
            "instance": CCSICA(),
        }
    )
    same = {
        "JADE": ["result", "scaled matrix", "by address"],
        "CCS3": ["divergence", "its address"],
        "CCSICA": ["class", "instance"],
    }
    for ours, theirs in same.items():
        np.testing.assert_allclose(table[theirs].sub(table[ours], axis=0), 0, atol=1e-5)
    assert table[list(same)].mean().nunique() == 3


def test_one_solver_scores_the_same_by_name_and_as_a_function_among_outliers():
    def weighted(X):
        return pairwise_jacobi_ica(X, robust=True, check=False).unmixing

    data = Data("any", 2, 1000, outliers=Outliers("one channel", 0.02, 30))
    methods = Method("jacobi", {"robust": True}), Method("mine", function=weighted)
    ours, theirs = (run_plan(plan_trials(data, each, 3), jobs=1).rows.error for each in methods)
    assert ours.equals(theirs)
    X, A, sources, _ = data.draw(0)
    W = weighted(X) / (sources @ (weighted(X) @ A).T).std(axis=0)[:, None]
    assert ours[0] == pytest.approx(100 * amari_error(W, A), abs=1e-5)


def test_a_row_is_the_estimator_on_that_rows_mixture_and_the_users_object_is_untouched():
    ica = FastICA(fun="exp")
    rows = results([ica, 'Fast=sklearn.decomposition:FastICA(fun="exp")']).rows
    X, A, *_ = trial_mixture(rows.iloc[-1])
    W = FastICA(fun="exp", random_state=0).fit(X).components_
    last = rows.query("number == 3")
    assert last.error.tolist() == pytest.approx(2 * [100 * amari_error(W, A)], abs=1e-4)
    assert last.method.tolist() == ["FastICA (yours)", "Fast"]
    assert ica.random_state is None and not hasattr(ica, "components_")


def test_own_methods_are_added_to_the_printed_columns_unless_one_of_those_is_named():
    assert list(table_methods([baselines.jade, "CCSICA"], 1))[-3:] == ["CCS3-", "jade", "CCSICA"]
    assert list(table_methods(["KL", baselines.jade], 1)) == ["KL", "jade"]
    with pytest.raises(ValueError, match="two methods are labelled 'lambda'"):
        table_methods([lambda X: X, lambda X: -X], 1)


class Model:
    def __init__(self, rows):
        self.rows = rows

    @np.errstate(all="ignore")
    def solve(self, X):
        return baselines.jade(X[: self.rows])


def first_rows(X, rows):
    return baselines.jade(X[:rows])


def with_attribute(rows):
    def solve(X):
        return first_rows(X, solve.rows)

    solve.rows = rows
    return solve


LOOKALIKES = {
    "bound": lambda rows: Model(rows).solve,
    "wrapped": lambda n: functools.update_wrapper(
        functools.partial(first_rows, rows=n), first_rows
    ),
    "attribute": with_attribute,
    "named": lambda rows: Method("mine", function=Model(rows).solve),
}


@pytest.mark.parametrize("make", LOOKALIKES.values(), ids=LOOKALIKES)
def test_two_objects_that_look_alike_get_their_own_columns_on_every_run(make, tmp_path):
    for one, other in (100, 200), (150, 250):
        table = errors({"A": make(one), "B": make(other)}, tmp_path)
        assert (table.A.tolist(), table.B.tolist()) == (plain_loop(one), plain_loop(other))


def test_an_object_is_computed_on_every_run_and_a_partials_keywords_are_stored(tmp_path):
    method = functools.partial(first_rows, rows=100)
    assert [results([method], tmp_path).computed for _ in range(2)] == [4, 4]
    assert set(read_store(tmp_path)[0].rows.settings) == {'{"rows":100}'}


def test_two_folders_each_run_their_own_helpers_whatever_those_are_called(folder):
    for version, rows in ("v1", 100), ("v2", 200):
        helpers = {"own_helper": "from tqdm import rows", "tqdm": "from parts.size import rows"}
        files = helpers | {"my-method": MINE, "parts/size": f"def rows(): return {rows}"}
        write({f"{version}/{name}.py": text for name, text in files.items()})
    table = errors(["A=v1/my-method.py:solve", "B=v2/my-method.py:solve", "C=mine:solve"], jobs=2)
    assert [table[each].tolist() for each in "ABC"] == list(map(plain_loop, (100, 200, 250)))
    assert "own_helper" not in sys.modules and not list(folder.rglob("__pycache__"))


def test_an_edit_to_any_source_file_computes_the_users_rows_again_and_not_ours(folder):
    write({"own_helper.py": "def rows():\n from late.size import ROWS\n return ROWS"})
    write({"late/size.py": "ROWS = 250"})
    plan = PLANNER.many_sources(["JADE", "Mine=mine.py:solve"], [3], [300])  # as an earlier cell

    def run(plan=plan):
        found = run_plan(plan, folder / "trials", jobs=1)
        return found.computed, found.rows.error[4:].tolist()

    assert run() == (8, plain_loop(250))
    assert run(PLANNER.many_sources(["JADE", "New=mine.py:solve"], [3], [300]))[0] == 0
    write({"late/size.py": "ROWS = 200"})
    assert run() == (4, plain_loop(200))


def test_a_change_outside_the_source_files_is_said_and_computed_again(folder, capsys):
    """The outside file matters only for M > 2, and the method's name and warning are no excuse."""
    source = """
        import warnings
        from ccs_lib.baselines import jade

        def natural_gradient(X):
            warnings.warn("it did not converge")
            return jade(X[: int(open("rows.txt").read()) if X.shape[1] > 2 else 99]).unmixing
    """
    write({"mine.py": source, "rows.txt": "250"})

    def run(trials):
        plan = Planner(trials=trials).many_sources(["Mine=mine.py:natural_gradient"], [2, 3], [300])
        return run_plan(plan, folder / "trials", jobs=1)

    assert not run(4).rows.converged.any()
    write({"rows.txt": "100"})
    assert run(2).computed == 4
    assert "Mine now gives another result on trial 0 of any (M = 3" in capsys.readouterr().err
    # Trials 0 and 1 are now up to date, and must not vouch for the old trials 2 and 3.
    assert run(4).rows.error[4:].tolist() == plain_loop(100)
    assert run(4).computed == 0


def test_parameters_arrive_as_written_and_are_stored_by_name(folder):
    source = """
        from ccs_lib.baselines import jade

        def solve(X, span, note):
            assert type(span) is tuple and note == "a=b:c, d)"
            return jade(X[slice(*span)])
    """
    write({"mine.py": source})
    label = "α = 1: a+b (new), @2"
    rows = results([f'{label}=mine.py:solve(span=(0, 100), note="a=b:c, d)")'], folder / "t").rows
    assert rows.error.tolist() == plain_loop(100) and set(rows.method) == {label}
    stored = read_store(folder / "t")[0].rows.iloc[0]
    assert stored.solver == "mine.py:solve"
    assert stored.settings == '{"note":"a=b:c, d)","span":[0,100]}'


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("mine.py:solve(power=open('evaluated', 'w'))", "as a plain value"),
        ("mine.py:solve(2)", "by name"),
        ("mine.py:solve(powr=2)", "Mine: .*unexpected keyword argument 'powr'"),
        ("sklearn.decomposition:FastICA(fn='exp')", "Mine: .*'fn'"),
        ("mine.py:absent", "mine.py has nothing called absent"),
        ("broken.py:solve", "broken.py cannot be loaded: SyntaxError"),
        ("exits.py:solve", "exits.py:solve: it ended its process, with status 3"),
    ],
)
def test_a_faulty_address_is_refused_before_any_trial(address, message, folder):
    write({"broken.py": "def solve(", "exits.py": "import os; os._exit(3)"})
    with pytest.raises(ValueError, match=message):
        results(["JADE", f"Mine={address}"], folder / "trials")
    assert not {"evaluated", "trials"} & {path.name for path in folder.iterdir()}


def test_caches_pools_and_dataclasses_work_as_in_a_script_and_leave_the_file_importable(folder):
    source = """
        import dataclasses, functools, multiprocessing
        import numba
        from ccs_lib.baselines import jade

        @numba.njit(cache=True)
        def twice(n): return 2 * n

        @functools.cache
        def fifty(): return 50

        @dataclasses.dataclass
        class Size:
            rows: "int"

        def size(rows): return Size(2 * rows)

        def solve(X):
            with multiprocessing.Pool(1) as pool:
                return jade(X[: pool.apply(size, [twice(fifty())]).rows])
    """
    write({"mine.py": source})
    for _ in range(2):
        assert errors(["Mine=mine.py:solve"]).Mine.tolist() == plain_loop(200)
    subprocess.run([sys.executable, "-c", "import mine; assert mine.twice(2) == 4"], check=True)


def test_an_object_reaches_the_workers_as_it_is_in_memory(folder, monkeypatch):
    write({"own_helper.py": "import functools\n@functools.cache\ndef rows(): return 250"})
    monkeypatch.syspath_prepend(folder)
    solve = import_module("mine").solve
    write({"own_helper.py": "def rows(): return 50"})
    assert errors([solve], jobs=2).solve.tolist() == plain_loop(250)

    lock = threading.Lock()
    with pytest.raises(ValueError, match=r"cannot be sent to a worker.*jobs = 1"):
        results([lambda X: lock and np.eye(3)], jobs=2)
    assert results([lambda X: lock and np.eye(3)], jobs=1).computed == 4


def test_the_global_generators_are_seeded_on_any_number_of_workers(capsys):
    def random_start(X):
        import random

        return np.random.normal(size=(3, 3)) + random.random()  # noqa: NPY002

    one, two = (results([random_start, CCS(0.5)], jobs=jobs).rows.error for jobs in (1, 2))
    assert one.equals(two) and "repeat" not in capsys.readouterr().err


def test_a_method_that_does_not_repeat_is_named_once_and_never_reused(folder, capsys):
    source = "import numpy\nrng = numpy.random.default_rng(0)\nsolve = lambda X: rng.random((3, 3))"
    write({"mine.py": source})
    for _ in range(2):
        assert results(["Mine=mine.py:solve"], folder / "trials").computed == 4
        assert capsys.readouterr().err.count("Mine does not repeat: trial 0 of any") == 1


WORK = """
    import subprocess, sys, time
    from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
    import numpy as np

    def work():
        started = time.thread_time()
        while time.thread_time() - started < 0.06: pass

    pools = {"thread": ThreadPoolExecutor(1), "lasting process": ProcessPoolExecutor(1)}

    def solve(X, place):
        if place in pools:
            pools[place].submit(work).result()
        else:
            script = "import time\\nwhile time.process_time() < 0.06: pass"
            subprocess.run([sys.executable, "-S", "-c", script])
        return np.eye(len(X.T))
"""


@pytest.mark.parametrize("place", ["thread", "lasting process", "subprocess"])
def test_time_counts_the_methods_threads_and_child_processes(place, folder):
    write({"mine.py": WORK})
    # This is processor time, which the method burns by the same clock, so load cannot lower it.
    assert results([f"Mine=mine.py:solve(place={place!r})"]).rows.seconds.mean() > 0.045


@pytest.mark.parametrize(
    ("method", "found"),
    [
        (lambda X: X, r"a float64 array of shape \(300, 3\)"),
        (lambda X: None, "NoneType"),
        (lambda X: (np.eye(3), X), "tuple"),
        (lambda X: 1j * np.eye(3), "a complex128 array"),
        (FastICA(2), r"a float64 array of shape \(2, 3\)"),
    ],
)
def test_the_wrong_shape_is_named(method, found):
    with pytest.raises(ValueError, match=rf"Mine stopped on trial 0 .* 3 × 3 .*, not {found}"):
        results({"Mine": method})


def test_a_useless_matrix_scores_the_worst():
    rows = results([lambda X: np.zeros((3, 3))]).rows
    assert (rows.error == 100).all() and (rows.failure != "").all()
    assert (rows.worst_source == 0).all()


def test_opening_a_store_imports_nothing_that_it_names(folder):
    (folder / "own_helper.py").write_text("open('imported', 'w').close()")
    results(["JADE"], folder / "trials")
    (path,) = (folder / "trials").iterdir()
    stored = pd.read_csv(path, skiprows=1, keep_default_na=False)
    names = ["own_helper:rows", "X=own_helper.py:rows", "own_helper@0123456789ab"]
    forged = pd.concat(stored.assign(**{c: name}) for name in names for c in ("solver", "sources"))
    (folder / "trials" / "run-0.csv").write_text(f'# {{"format": 2}}\n{forged.to_csv(index=False)}')

    assert results(["JADE"], folder / "trials").computed == 0
    write_record(folder, "quick", 0)
    for place in range(0, len(forged), len(stored)):
        with pytest.raises(ValueError, match="own_helper"):
            run_plan(forged[place : place + 1], jobs=1)
    assert not (folder / "imported").exists()


def run_pairs(*pairs, methods=("JADE",), store=None, jobs=1):
    return run_plan(PLANNER.two_sources(methods, [300], pairs), store, jobs=jobs)


def test_each_form_of_a_density_is_drawn_from():
    def coin(size, rng):
        return rng.integers(2, size=size)

    addresses = "U=scipy.stats:uniform", "B=scipy.stats:binom(n=2, p=0.5)+laplace"
    first = run_pairs(coin, stats.bernoulli(0.2), (coin, "laplace"), *addresses)
    sources = [trial_mixture(row).sources for row in first.rows.query("number == 0").itertuples()]
    levels = [[len(np.unique(column)) for column in each.T] for each in sources]
    assert levels == [[2, 2], [2, 2], [2, 300], [300, 300], [3, 300]]

    with pytest.raises(ValueError, match="the density lambda: it must draw 300 finite numbers"):
        run_pairs(lambda size, rng: np.ones(size))
    with pytest.raises(ValueError, match="two different densities have one label"):
        run_pairs(lambda size, rng: 1, lambda size, rng: 2)


@pytest.mark.parametrize("label", ["a+b", "Gamma(4, 1)", "x|y, z"])
def test_a_densitys_label_is_only_text(label):
    pair = source_pair("--source", f"{label}=scipy.stats:logistic")
    assert [each.label for each in pair.densities] == [label, label] and pair.title == label


def test_a_density_that_ignores_its_generator_is_refused_by_name():
    def careless(size, rng):
        return np.random.laplace(size=size)  # noqa: NPY002

    with pytest.raises(ValueError, match="the density careless: it does not repeat"):
        run_pairs(careless)


def test_a_density_and_a_method_keep_their_own_helpers_and_an_edit_draws_again(folder):
    source = "from own_helper import rows\ndraw = lambda size, rng: rng.integers(rows(), size=size)"
    write({"other/levels.py": source, "other/own_helper.py": "def rows(): return 2"})
    for count, computed in (2, 4), (2, 0), (3, 4):
        write({"other/own_helper.py": f"def rows(): return {count}"})
        pair, methods = "Levels=other/levels.py:draw", ["Mine=mine.py:solve"]
        found = run_pairs(pair, methods=methods, store=folder / "trials")
        X, A, sources, _ = trial_mixture(found.rows.iloc[0])
        W = baselines.jade(X[:250]).unmixing
        assert (found.computed, len(np.unique(sources[:, 0]))) == (computed, count)
        error = 100 * amari_error(W / (X @ W.T).std(axis=0)[:, None], A)
        assert found.rows.error[0] == pytest.approx(error, abs=1e-5)


def test_joined_plans_keep_two_functions_of_one_name_apart():
    data = Data("any", 3, 300)
    plans = [plan_trials(data, Method("mine", function=Model(n).solve), 4) for n in (100, 200)]
    found = run_plan(join([*plans, plans[0]]), jobs=1).rows.error
    assert (found[:4].tolist(), found[4:].tolist()) == (plain_loop(100), plain_loop(200))
