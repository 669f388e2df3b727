"""A plan that sets α alone against outliers. It is public, but no chapter runs it: see `advice`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import pandas as pd

from ccs_book.experiments.claims.advice import CONTRASTS
from ccs_book.experiments.mixtures.data import Data
from ccs_book.experiments.mixtures.outliers import OUTLIER_KINDS, Outliers
from ccs_book.experiments.trials.frames import join, plan_trials
from ccs_book.experiments.trials.methods import Method, study
from ccs_book.experiments.trials.plans import Planner
from ccs_book.experiments.trials.robust import sklearn_fast_ica, trimmed_ica

_TESTED = "α = 0.5"
_ALGORITHMS = {"Algorithm 2": "gradient", "Algorithm 3": "jacobi"}
_ALPHAS = [name for name in CONTRASTS if name != "KL"]
_PEERS = {
    "FastICA": study("sklearn_fastica", {"fun": "exp"}, sklearn_fast_ica),
    "JADE": Method("JADE"),
}
_PAIRS = ("h+k", "d+d")  # two peaks each, and heavy tails
# Trials in a cell at the paper's scale, by its number of sources. No verdict rests on the search.
_COUNTS = {"theory": {2: 200}, "search": {8: 30, 16: 12}, "test": {2: 60}}
# Trimming fits at most this share of the rows, and would drop this share of Gaussian ones.
# Both are mild, since a heavy-tailed source is known by its outermost samples.
_SUPPORT, _TAIL = 0.9, 0.001


class _Case(NamedTuple):
    n_sources: int
    kind: str = "one channel"
    share: float = 0.03
    deviations: float = 5.0
    matrix: str = "conditioned"
    sources: str = "any"


_PAIR_CASES = (
    *(_Case(2, share=share) for share in (0.01, 0.1, 0.3)),
    *(_Case(2, deviations=deviations) for deviations in (2.0, 10.0, 20.0)),
    _Case(2, "cluster", 0.1, 2.0),
    _Case(2, matrix="normal"),
)


def outlier_trials(
    planner: Planner, sizes: Sequence[int] = (2, 4, 8, 16), n_samples: int = 1000
) -> pd.DataFrame:
    """Trials of α against outliers, without weights and mostly on well-conditioned mixtures.

    Their results are not published. `advice_trials` plans those of notebook 15.

    Parameters
    ----------
    planner : Planner
    sizes : sequence of int
        Values of M. Two sources are always run, and at other shares and sizes of outlier too.
    n_samples : int
        T. The theory is also tested at 16 times as many.

    Returns
    -------
    DataFrame
        A plan whose ``part`` is "theory", "search" (on the seed after the planner's) or "test".
        ``algorithm``, ``method``, ``start`` and ``trimmed`` say what is run. ``kind``, ``share``
        and ``deviations`` describe the outliers, and ``matrix`` the mixing.
    """
    apart, plans = replace(planner, seed=planner.seed + 1), []
    for pair, length, contrast in product(_PAIRS, (n_samples, 16 * n_samples), CONTRASTS):
        case = _Case(2, "none", 0.0, sources=pair)
        plans.append(_series(planner, "theory", case, length, "Algorithm 2", contrast))
    for case, algorithm in product(_cases(sizes), _ALGORITHMS):
        if algorithm == "Algorithm 3" or case.n_sources <= 4:
            for contrast, start in product(_ALPHAS, ("identity", "FastICA")):
                plans.append(_series(apart, "search", case, n_samples, algorithm, contrast, start))
    for case in (*_cases(sizes), *_PAIR_CASES):
        plans += [_series(planner, "test", case, n_samples, *each) for each in _contenders(case)]
    return join(plans)


def _cases(sizes: Sequence[int]) -> Iterator[_Case]:
    for size in sorted({2, *sizes}):
        yield _Case(size, "none", 0.0)
        yield from (_Case(size, kind) for kind in OUTLIER_KINDS[: None if size <= 8 else 1])


def _contenders(case: _Case) -> Iterator[tuple[str, str, str, bool]]:
    """The algorithm, method and start of each, and whether its data are trimmed."""
    yield from (("peer", peer, "identity", trimmed) for peer in _PEERS for trimmed in (False, True))
    # Algorithm 2 costs eight times as much as Algorithm 3.
    affordable = case.n_sources <= (8 if case.kind in ("none", "one channel") else 4)
    for algorithm in _ALGORITHMS if affordable else ["Algorithm 3"]:
        for method in _ALPHAS if case.n_sources == 2 else ("α = −1", _TESTED):
            yield algorithm, method, "identity", False
        for method, trimmed in product((_TESTED, "KL"), (False, True)):
            yield algorithm, method, "FastICA", trimmed


def _series(
    planner: Planner,
    part: str,
    case: _Case,
    n_samples: int,
    algorithm: str,
    method: str,
    start: str = "identity",
    trimmed: bool = False,
) -> pd.DataFrame:
    prefix = "warm_" if start == "FastICA" else ""
    chosen = _PEERS.get(method) or Method(prefix + _ALGORITHMS[algorithm], CONTRASTS[method])
    if trimmed:  # It is told roughly how many outliers to expect.
        support = max(0.5, min(_SUPPORT, 1 - 2 * case.share))
        settings = dict(chosen.settings, solver=chosen.solver, support=support, tail=_TAIL)
        chosen = study("trimmed", settings, trimmed_ica)
    count = planner.count({"paper": _COUNTS[part], "quick": {2: 2}}, case.n_sources)
    outliers = Outliers(case.kind, case.share, case.deviations) if case.share else None
    data = Data(
        case.sources, case.n_sources, n_samples, planner.seed, case.matrix, outliers=outliers
    )
    labels = {"algorithm": algorithm, "method": method, "start": start, "trimmed": trimmed}
    return plan_trials(data, chosen, count, part=part, **labels, **case._asdict())
