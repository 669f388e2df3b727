"""The trials behind notebook 15: what outliers do, what the weights mend, and what the check sees.

The settings of the weighted call are chosen on the mixtures of one seed, and tested on those of
another. On two sources the test missed its limits and was repeated on a third seed, so the chapter
pools the two. The check's thresholds were set on seed 100. Its aims, fixed before its trials ran,
are to doubt nine in ten of the runs that lose a source, and at most one in twenty of the others.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import pandas as pd

from ccs_book.experiments.mixtures.data import Data
from ccs_book.experiments.mixtures.outliers import OUTLIER_KINDS, Outliers
from ccs_book.experiments.trials.frames import join, plan_trials
from ccs_book.experiments.trials.methods import Method
from ccs_book.experiments.trials.plans import Planner
from ccs_book.experiments.trials.robust import checked, trimmed

CONTRASTS: dict[str, dict[str, Any]] = {
    f"α = {alpha:g}".replace("-", "−"): {"divergence": "ccs", "alpha": alpha}
    for alpha in (-1.0, -0.5, 0.0, 0.5, 1.0)
} | {"KL": {"divergence": "kl"}}
_WARM = {name: Method("gradient", each | {"start": "fastica"}) for name, each in CONTRASTS.items()}
_WEIGHTED = {f"weighted, {name}": each.with_settings(robust=True) for name, each in _WARM.items()}
# By the share of the rows that MinCovDet fits, and of Gaussian rows that trimming would drop.
_TRIMMED = {
    f"MinCovDet, {support:g}, {tail:g}": trimmed(_WARM["KL"], support, tail)
    for support, tail in ((0.9, 0.001), (0.75, 0.001), (0.75, 0.025))
}
CONTENDERS = {
    "paper's Algorithm 2": checked(Method("gradient", CONTRASTS["α = −1"])),
    "α = 0.5": _WARM["α = 0.5"],
    "KL": _WARM["KL"],
    "advice": checked(_WEIGHTED["weighted, KL"]),
    "advice, Algorithm 3": Method(
        "jacobi", {**_WEIGHTED["weighted, KL"].settings, "off_grid": True}
    ),
    "KL after MinCovDet": _TRIMMED["MinCovDet, 0.75, 0.001"],  # the best in the search
    "CCSICA": Method("CCSICA"),
}
_RESISTANT = {name: CONTENDERS[name] for name in ("advice", "KL after MinCovDet", "CCSICA")}
_PAPERS = {
    "paper's Algorithm 2": CONTENDERS["paper's Algorithm 2"],
    "paper's Algorithm 3": checked(Method("jacobi", CONTRASTS["α = −1"])),
}

# Trials in a cell at the paper's scale, by its number of sources.
_COUNTS = {
    "variance": {2: 200},
    "search": {2: 30, 4: 15, 8: 6},
    "test": {2: 100, 4: 60, 8: 24, 16: 10, 32: 4, 64: 2},
    "repeat": {2: 1000},
    "limits": {2: 60},
    "check": {2: 200, 4: 100, 8: 40, 16: 30},
}
_LARGEST_SEARCHED = 8  # Beyond it, T grows with M and only the resistant methods meet outliers.
_SHARE, _SIZE = 0.05, 5.0  # of the usual outliers; the size is in deviations of a channel
_SCATTERED = Outliers("one channel", _SHARE, _SIZE)
_FAR_AND_NEAR = ("one channel", _SIZE), ("cluster", _SIZE), ("cluster", 2.0)
_SHARES = 0.01, 0.05, 0.1, 0.15, 0.2, 0.3


def advice_trials(
    planner: Planner, sizes: Sequence[int] = (2, 4, 8, 16), n_samples: int = 1000
) -> pd.DataFrame:
    """The trials of notebook 15, on outliers.

    Parameters
    ----------
    planner : Planner
    sizes : sequence of int
        Values of M. Two sources are always run.
    n_samples : int
        T, for up to eight sources. In the test, more sources get as many samples each as eight do.

    Returns
    -------
    DataFrame
        A plan with the labels ``case`` and ``method``. The method "advice" is the one advised
        against clustered outliers: weighted KL, from FastICA's result. If ``solver`` starts with
        "checked", ``converged`` also says that no `SeparationWarning` came. ``part`` is one of:

        - "search": each contrast with and without weights, on the seed after the planner's.
        - "test": the best of those and its rivals, on each kind of outlier.
        - "repeat": more of the test on two sources, on the seed after the search's.
        - "limits": more and more outliers.
        - "check": no outliers, but some cells with too few samples, where sources get lost.
        - "variance": each contrast on long, clean mixtures.

        The notebook runs, and the project publishes, only the rows where ``shown`` is true.

    Examples
    --------
    >>> from ccs_book.experiments import Planner
    >>> advice_trials(Planner(trials=2), sizes=[2]).groupby("part").seed.max().to_dict()
    {'check': 0, 'limits': 0, 'repeat': 2, 'search': 1, 'test': 0, 'variance': 0}
    """
    plans = []

    def add(part: str, cases: Mapping[str, Data], methods: Mapping[str, Method]) -> None:
        for (case, data), (label, method) in product(cases.items(), methods.items()):
            count = planner.count({"paper": _COUNTS[part], "quick": {2: 2}}, data.n_sources)
            plans.append(plan_trials(data, method, count, part=part, case=case, method=label))

    two = Data("any", 2, n_samples, planner.seed)
    to_check = _PAPERS | {"advice": CONTENDERS["advice"]}
    for size in sorted({2, *sizes}):
        clean = replace(two, n_sources=size)
        if size <= max(_COUNTS["check"]):
            add("check", {"clean": clean}, to_check)
        if size <= _LARGEST_SEARCHED:
            add("check", {"short": replace(clean, n_samples=n_samples // 4)}, to_check)
            searched = _searched_cases(replace(clean, seed=planner.seed + 1))
            add("search", searched, _WARM | _WEIGHTED | _TRIMMED)
            add("test", _tested_cases(clean), CONTENDERS)
        else:
            longer = replace(clean, n_samples=n_samples * size // _LARGEST_SEARCHED)
            add("test", {"clean": longer}, {"KL": _WARM["KL"]})
            add("test", _with_outliers(longer), _RESISTANT)
    fresh = _with_outliers(replace(two, seed=planner.seed + 2))
    add("repeat", fresh, {"advice": CONTENDERS["advice"]})
    add("repeat", {"clean": fresh["clean"]}, {"KL": _WARM["KL"]})
    at_the_limits = {"paper's Algorithm 2": CONTENDERS["paper's Algorithm 2"]} | _RESISTANT
    for (kind, distance), share in product(_FAR_AND_NEAR, _SHARES):
        spoilt = replace(two, outliers=Outliers(kind, share, distance))
        add("limits", {f"{kind}, at {distance:g}": spoilt}, at_the_limits)
    for case, pair in ("two peaks each", "h+k"), ("heavy tails", "d+d"):
        long = Data(pair, 2, 16 * n_samples, planner.seed, "conditioned")
        add("variance", {case: long}, {k: Method("gradient", v) for k, v in CONTRASTS.items()})
    return join(plans).assign(shown=_is_shown)


def _is_shown(plan: pd.DataFrame) -> pd.Series:
    """The chapter prices the weights at every size, but sets rivals beside them only at two."""
    is_price = (plan.method == "advice") | ((plan.method == "KL") & (plan.case == "clean"))
    is_rival = plan.n_sources.isin([2, 8]) & ~plan.method.isin(["α = 0.5", "advice, Algorithm 3"])
    in_tables = (is_price | is_rival) & ~plan.case.str.contains("and 5%|noise|ill-")
    in_figures = (plan.part != "variance") & ~plan.method.isin(list(_TRIMMED))
    return in_tables.where(plan.part == "test", in_figures)


def _with_outliers(clean: Data) -> dict[str, Data]:
    """The clean data, each kind of outlier, one sample that is very far out, and a big cluster."""
    outliers = {f"5%, {kind}": Outliers(kind, _SHARE, _SIZE) for kind in OUTLIER_KINDS} | {
        "one far sample": Outliers("all channels", 1 / clean.n_samples, 100),
        "10%, cluster": Outliers("cluster", 0.1, _SIZE),
    }
    return {"clean": clean} | {
        case: replace(clean, outliers=each) for case, each in outliers.items()
    }


def _searched_cases(clean: Data) -> dict[str, Data]:
    return {
        "clean": clean,
        "heavy tails": replace(clean, sources="heavy tails"),
        "5%, one channel, condition below 2": replace(
            clean, mixing="conditioned", outliers=_SCATTERED
        ),
    } | _with_outliers(clean)


def _tested_cases(clean: Data) -> dict[str, Data]:
    harder = {
        "heavy tails": replace(clean, sources="heavy tails"),
        "sensor noise": replace(clean, mixing="conditioned", noise=0.1),
        "ill-conditioned": replace(clean, mixing="ill-conditioned"),
    }
    spoilt = {f"{case} and 5%": replace(data, outliers=_SCATTERED) for case, data in harder.items()}
    return _with_outliers(clean) | harder | spoilt
