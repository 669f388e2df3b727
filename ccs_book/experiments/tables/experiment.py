"""The parameters that the table notebooks share, checked, and what they decide."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from ccs_book import checks
from ccs_book.experiments.mixtures.data import MAX_NOISE, MIXINGS
from ccs_book.experiments.tables.formats import Table
from ccs_book.experiments.tables.layout import paper_table
from ccs_book.experiments.tables.summary import table_cells
from ccs_book.experiments.trials.plans import BANDWIDTH_FACTORS, SCALES, Planner, sample_step
from ccs_book.experiments.trials.runner import POLICIES, run_plan
from ccs_book.files import save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_TRIALS, MAX_SOURCES, MAX_SAMPLES = 100_000, 100, 1_000_000
_DEFAULTS = asdict(Planner()) | {"jobs": -1, "scheduler": "", "out_dir": "", "figure_dir": ""}
_DEFAULTS |= {"on_failure": "stop", "timeout": 0, "use_published": False}
# The variable of the environment in which a command tells its notebooks of an `out_dir` whose
# trials it has just computed or checked.
CHECKED = "CCS_CHECKED_FOLDER"


def sampling_factor(name: str, value: Any, samples: list[int]) -> str:
    """Check a notebook parameter that names a column of Table VI.

    Parameters
    ----------
    name : str
        The parameter, for the error message.
    value : str or int
        A step that `sample_step` takes.
    samples : list of int
        Every T that it must suit.

    Returns
    -------
    str
        The column's name.
    """
    try:
        for n_samples in samples:
            sample_step(str(value), n_samples)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    return str(value)


def published_trials() -> Path | None:
    """`figures/trials`, beside the notebooks if it is there, or else in the wheel or the clone."""
    package = Path(__file__).resolve().parents[2]
    for root in (Path.cwd().parent, Path.cwd(), package / "_book", package.parent):
        if any((root / "figures" / "trials").glob("run-*")):
            return root / "figures" / "trials"
    return None


@dataclass(frozen=True)
class Experiment:
    """Runs plans, and keeps their tables and figures. Make one with `from_parameters`.

    Parameters
    ----------
    planner : Planner
        Makes the plans.
    jobs : int
        Worker processes; −1 is one for each core.
    scheduler : str
        The address of a Dask scheduler to use in their place, or "".
    out_dir : str
        Trials are kept in its folder ``trials``. With "", the published trials are read, and
        nothing is kept.
    figure_dir : str
        Where tables and figures are written, or "" for nowhere.
    on_failure : {"stop", "count"}
        What follows if a method raises an exception, passes `timeout` or ends its process: an error
        that names it and its trial, or the worst scores for that trial.
    timeout : float
        The seconds that one trial may take, or 0 for no limit.
    use_published : bool
        Whether to read the published trials even if there is an `out_dir`.
    """

    planner: Planner
    jobs: int
    scheduler: str
    out_dir: str
    figure_dir: str
    on_failure: str = "stop"
    timeout: float = 0
    use_published: bool = False

    @classmethod
    def from_parameters(cls, namespace: Mapping[str, Any]) -> Self:
        """An experiment from a notebook's `globals()`, which need not have every parameter."""
        given = _DEFAULTS | dict(namespace)
        planner = Planner(
            checks.choice("scale", given["scale"], SCALES),
            checks.integer("seed", given["seed"]),
            checks.integer("trials", given["trials"], 0, MAX_TRIALS),
            checks.number("alpha", given["alpha"], -10, 10),
            checks.number("alpha_plus", given["alpha_plus"], -10, 10),
            checks.number("bandwidth_factor", given["bandwidth_factor"], *BANDWIDTH_FACTORS),
            checks.number("noise", given["noise"], 0, MAX_NOISE),
            checks.choice("mixing", given["mixing"], MIXINGS),
        )
        if planner.trials == 1:
            raise ValueError("trials must be 2 or more, for a standard error, or 0 for the scale's")
        if (jobs := checks.integer("jobs", given["jobs"], -1, 1024)) == 0:
            raise ValueError("jobs must be 1 or more, or -1 for one on each core")
        if not isinstance(scheduler := given["scheduler"] or "", str):
            raise ValueError(f"scheduler must be of the form tcp://HOST:PORT, not {scheduler!r}")
        out_dir = checks.folder("out_dir", given["out_dir"])
        figure_dir = checks.folder("figure_dir", given["figure_dir"]) or out_dir
        on_failure = checks.choice("on_failure", given["on_failure"], POLICIES)
        timeout = checks.number("timeout", given["timeout"] or 0, 0, 1e6)
        use_published = checks.flag("use_published", given["use_published"])
        return cls(
            planner, jobs, scheduler, out_dir, figure_dir, on_failure, timeout, use_published
        )

    def run(
        self, plan: pd.DataFrame, *, afresh: bool = False, worst_source: bool = False
    ) -> pd.DataFrame:
        """The rows of `plan` with their results.

        It prints where they came from if there is an `out_dir`, or if any failed or were set aside.

        Parameters
        ----------
        plan : DataFrame
            From a method of `planner`.
        afresh : bool
            Compute every trial now, and neither read nor add to the store.
        worst_source : bool
            Compute again any stored trial that lacks this score.

        Returns
        -------
        DataFrame
            `plan` with ``error`` (100 x Amari), ``seconds``, ``n_iter``, ``converged``,
            ``failure``, ``numerics`` and ``worst_source``. If failures are counted, also their
            ``traceback``.
        """
        store = Path(self.out_dir) / "trials" if self.out_dir and not afresh else None
        reads_published = (self.use_published or not self.out_dir) and not afresh
        published = published_trials() if reads_published else None
        results = run_plan(
            plan,
            store,
            also_read=[published] if published else [],
            recheck=os.environ.get(CHECKED) != self.out_dir,
            worst_source=worst_source,
            jobs=self.jobs,
            scheduler=self.scheduler,
            on_failure=self.on_failure,
            timeout=self.timeout,
            quiet=not self.out_dir,
        )
        if self.out_dir or results.set_aside or results.rows.failure.ne("").any():
            print(results, flush=True)
        return results.rows

    def cells(self, number: int, rows: pd.DataFrame) -> pd.DataFrame:
        """`summarise`, with a printed number only where this experiment is the paper's."""
        return table_cells(rows, number, self.planner)

    def table(self, number: int, rows: pd.DataFrame) -> Table:
        """The paper's Table `number` from `rows`, written out if a folder was given.

        If a method was added to Table I, II, III or V, the table's ``paired`` compares it with
        CCS3 and with the best other method, and is shown and written with it.
        """
        return self.keep(paper_table(number, rows, self.planner))

    def keep(self, table: Table) -> Table:
        """`table`, written out if a folder was given."""
        if self.figure_dir:
            table.save(Path(self.figure_dir))
        return table

    def show(self, figure: "Figure", name: str) -> None:
        """Show `figure`, and write it out if a folder was given."""
        import matplotlib.pyplot as plt  # Imported here, because workers draw nothing.

        save_figure(figure, self.figure_dir, name)
        plt.show()
