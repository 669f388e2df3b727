"""What to compare, checked, and the trials that follow from it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from ccs_book import checks
from ccs_book.comparison.cells import comparison_cells, comparison_table
from ccs_book.comparison.field import FIELD
from ccs_book.comparison.variation import Variation, variation
from ccs_book.experiments import (
    MAX_SAMPLES,
    MAX_SOURCES,
    Experiment,
    Method,
    plain_table,
    source_pool,
)
from ccs_book.experiments.exchange import export_mixtures
from ccs_book.experiments.tables.experiment import MAX_TRIALS
from ccs_book.experiments.tables.formats import Table, csv_text
from ccs_book.experiments.trials.frames import join, with_settings
from ccs_book.experiments.trials.lineup import lineup
from ccs_book.experiments.trials.plans import Cell, random_cells
from ccs_book.experiments.trials.runner import require_methods
from ccs_book.files import save_for_print, write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULTS: dict[str, Any] = {
    "methods": ["CCS3", "KL", "FastICA", "JADE"],
    "against": "",
    "sizes": [2, 4],
    "samples": [1000],
    "trials": 40,
    "sources": "any",
    "sweep": "",
    "tune": [],
    "caption": "",
    "label": "tab:comparison",
}
_CAPTION = "Separation error of each method on the same random mixtures."
_OF_DATA = ("noise", "mixing")
_TUNING_SEEDS = 2**33  # Added to the seed, it gives mixtures that no user's seed can score.


@dataclass(frozen=True, eq=False)
class Comparison:
    """Methods to compare on the same mixtures. Make one with `from_parameters`.

    Parameters
    ----------
    experiment : Experiment
        Plans and runs the trials.
    methods : dict
        By their labels.
    against : str
        The label of the method that the others are divided by.
    places : list of Cell
        The sources, M and T of each cell.
    sweep : Variation or None
    tune : list of Variation
    caption, label : str
        For the table.
    settings : dict
        What `tuned` chose, by the method's label.
    tuning : Table or None
        Every setting that `tuned` tried, with its error.

    Examples
    --------
    >>> comparison = Comparison.from_parameters({"methods": "KL, JADE", "sweep": "noise=0,0.1"})
    >>> comparison.against, len(comparison.plan())
    ('JADE', 320)
    """

    experiment: Experiment
    methods: dict[str, str | Method]
    against: str
    places: list[Cell]
    sweep: Variation | None
    tune: list[Variation]
    caption: str
    label: str
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    tuning: Table | None = None

    @classmethod
    def from_parameters(cls, namespace: Mapping[str, Any]) -> Self:
        """A comparison from any of notebook 20's parameters. It runs no trial."""
        given = DEFAULTS | dict(namespace) | {"on_failure": "count", "use_published": True}
        checks.integer("trials", given["trials"], 2, MAX_TRIALS)
        sizes = checks.several("sizes", given["sizes"], checks.integer, 2, MAX_SOURCES)
        samples = checks.several("samples", given["samples"], checks.integer, 50, MAX_SAMPLES)
        sources = source_pool("sources", given["sources"])
        places = random_cells(sorted(set(sizes)), sorted(set(samples)), sources)
        against, caption, label = (_text(name, given) for name in ("against", "caption", "label"))
        if not re.fullmatch(r"[\w:./+-]+", label, re.ASCII):
            raise ValueError(f"label takes only letters, digits and _ : . / + -, not {label!r}")
        methods, against = _methods(given["methods"], against)
        sweep, tune = _variations(given["sweep"], given["tune"], methods)
        experiment = Experiment.from_parameters(given)
        comparison = cls(experiment, methods, against, places, sweep, tune, caption, label)
        comparison.plan()  # It refuses what cannot be drawn.
        return comparison

    @property
    def swept(self) -> str:
        """The column of `cells` that holds the swept value, or "" if there is none."""
        return self.sweep.title if self.sweep else ""

    def plan(self) -> pd.DataFrame:
        """Every trial. Its column ``step`` counts the swept values."""
        parts = []
        for step, varied in enumerate(self._steps()):
            planner = varied.experiment.planner
            for place, (label, method) in product(self.places, self.methods.items()):
                series = planner.series(place, (label, method), planner.trials)
                if settings := varied.settings.get(label):
                    series = with_settings(series, series.solver[0], **settings)
                parts.append(series.assign(step=step))
        return join(parts)

    def tuned(self) -> Self:
        """The comparison with the settings of lowest mean error, on mixtures that are not scored.

        A method gets one setting for all cells, from every combination of its values in `tune`.
        """
        if not self.tune:
            return self
        apart = self._with_data(seed=self.experiment.planner.seed + _TUNING_SEEDS)
        candidates, plans = {}, []
        for label in dict.fromkeys(each.method for each in self.tune):
            options = {each.setting: each.values for each in self.tune if each.method == label}
            for values in product(*options.values()):
                settings = dict(zip(options, values, strict=True))
                candidates[label, _describe(settings)] = settings
                alone = replace(
                    apart, methods={label: self.methods[label]}, settings={label: settings}
                )
                plans.append(alone.plan().assign(setting=_describe(settings)))
        any_settings = {label: settings for (label, _), settings in candidates.items()}
        require_methods(replace(self, settings=any_settings).plan())  # now, and not after tuning
        print("Tuning, on other mixtures.")
        rows = self._results(join(plans))
        rows["failed"] = 100.0 * (rows.failure != "")
        tried = rows.groupby(["method", "setting"], sort=False)[["error", "failed"]].mean()
        best = tried.error.groupby("method", sort=False).idxmin()
        tried["chosen"] = ["yes" if key in set(best) else "" for key in tried.index]
        frame = tried.rename(columns={"failed": "failed (%)"}).reset_index()
        tuning = plain_table("Mean error of each setting, on the mixtures for tuning.", frame)
        return replace(self, settings=best.map(candidates.get).to_dict(), tuning=tuning, tune=[])

    def run(self) -> pd.DataFrame:
        """The `plan` with its results. A method that is still to be tuned is tuned first."""
        rows = self._results(self.tuned().plan())
        counts = rows.groupby(["step", "method", "n_sources", "n_samples"]).error.count()
        too_few = counts < self.experiment.planner.trials
        for (step, method, size, samples), count in counts[too_few].items():
            swept = f", {self.swept} = {self.sweep.values[step]}" if self.sweep else ""
            print(f"{method} is left empty at {size} x {samples}{swept}: {count} trials published.")
        if too_few.groupby("step").all().any():
            raise ValueError("no method has enough published trials for these choices")
        return rows

    def cells(self, rows: pd.DataFrame) -> pd.DataFrame:
        """`comparison_cells` of the `rows` from `run`, for each swept value."""
        parts = []
        for step, varied in enumerate(self._steps()):
            shared = {
                name: getattr(varied.experiment.planner, name) for name in (*_OF_DATA, "seed")
            }
            if self.sweep:
                value = self.sweep.values[step]
                shared[self.swept] = value if type(value) in (int, float) else str(value)
            parts.append(comparison_cells(rows[rows.step == step], self.against, **shared))
        return pd.concat(parts, ignore_index=True)

    def table(self, cells: pd.DataFrame) -> Table:
        """The table for one column of an article, with a note on how it was made."""
        planner, sources = self.experiment.planner, self.places[0].sources
        origin = "the 22 densities of Albataineh and Salem" if sources.name == "any" else ""
        conditions = [f"{planner.trials} trials, seed {planner.seed}."]
        conditions.append(f"Sources: {origin or sources.title}.")
        if planner.noise and self.swept != "noise":
            conditions.append(f"Noise: {100 * planner.noise:g}%.")
        if planner.mixing != "normal" and self.swept != "mixing":
            conditions.append(f"Mixing: {planner.mixing}.")
        for label, settings in self.settings.items():
            conditions.append(f"{label} has {_describe(settings)}, tuned on other mixtures.")
        texts = self.caption or _CAPTION, self.label, " ".join(conditions)
        return comparison_table(cells, self.against, self.swept, *texts)

    def save(self, cells: pd.DataFrame, figure: "Figure") -> None:
        """Write the table, the figure and ``cells.csv`` to the `out_dir`, if there is one."""
        if not self.experiment.out_dir:
            return
        folder, table = Path(self.experiment.out_dir), self.table(cells)
        write_whole(folder / "table.tex", table.latex().encode())
        write_whole(folder / "table.md", table.markdown().encode())
        write_whole(folder / "cells.csv", csv_text(cells, digits=10).encode())
        save_for_print(figure, folder / "figure")

    def export(self, folder: str) -> None:
        """Write each cell's mixtures to `folder`, for a program in another language."""
        target = Path(checks.folder("export", folder)).expanduser()
        paths = export_mixtures(self.plan(), target)
        write_whole(target / "mat.R", Path(__file__).with_name("mat.R").read_bytes())
        print(f"Wrote {', '.join(path.name for path in paths)} and mat.R to {folder}.")

    def _steps(self) -> list[Self]:
        """The comparison at each swept value."""
        if not self.sweep:
            return [self]
        label, name, values = self.sweep
        if not label:
            return [self._with_data(**{name: value}) for value in values]
        each = ({**self.settings.get(label, {}), name: value} for value in values)
        return [replace(self, settings=self.settings | {label: settings}) for settings in each]

    def _with_data(self, **changes: Any) -> Self:
        planner = replace(self.experiment.planner, **changes)
        return replace(self, experiment=replace(self.experiment, planner=planner))

    def _results(self, plan: pd.DataFrame) -> pd.DataFrame:
        rows = self.experiment.run(plan, worst_source=True)
        for label, tried in rows.dropna(subset="error").groupby("method", sort=False):
            failed = tried[tried.failure != ""]
            if len(failed):
                first = next(filter(None, failed.traceback), failed.failure.iloc[0])
                print(
                    f"{label} failed on {len(failed)} of {len(tried)} trials. The first:\n{first}"
                )
            if len(failed) == len(tried):
                raise ValueError(f"{label} failed on every trial: {failed.failure.iloc[0]}")
        return rows


def _text(name: str, given: Mapping[str, Any]) -> str:
    """A parameter as one line of text. papermill makes a number of text such as 2024."""
    if type(value := given[name]) not in (str, int, float):
        raise ValueError(f"{name} must be text, not {value!r}")
    return " ".join(str(value).split())


def _describe(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in settings.items())


def _methods(given: Any, against: str) -> tuple[dict[str, str | Method], str]:
    """The methods by label, and the label of the one that the others are divided by."""
    items = (
        list(given.items())
        if isinstance(given, Mapping)
        else checks.several("methods", given, lambda _, item: item)
    )
    methods = _lineup("methods", items)
    if not methods:
        raise ValueError("methods must name one method or more")
    against = against or (list(methods)[-1] if len(methods) > 1 else "CCS3")
    if against in methods:
        return methods, against
    ((label, method),) = _lineup("against", [against]).items()
    if methods.setdefault(label, method) != method:
        raise ValueError(f"against: another method is labelled {label!r}; give only its label")
    return methods, label


def _lineup(name: str, items: list[Any]) -> dict[str, str | Method]:
    known = [
        (item, FIELD[item]) if isinstance(item, str) and item in FIELD else item for item in items
    ]
    try:
        return lineup(known)
    except ValueError as error:
        published = f"; or a published rival: {', '.join(FIELD)}" * ("is called" in str(error))
        raise ValueError(f"{name}: {error}{published}") from error


def _variations(
    swept: Any, tuned: Any, methods: Mapping[str, str | Method]
) -> tuple[Variation | None, list[Variation]]:
    labels = [label for label, method in methods.items() if method not in FIELD.values()]
    sweep = variation("sweep", swept, labels, _OF_DATA) if swept else None
    texts = tuned if isinstance(tuned, list | tuple) else [tuned]
    tune = [variation("tune", text, labels) for text in texts if text]
    titles = [each.title for each in (sweep, *tune) if each]
    if twice := [title for title in titles if titles.count(title) > 1]:
        raise ValueError(f"sweep and tune name {twice[0]} more than once")
    return sweep, tune
