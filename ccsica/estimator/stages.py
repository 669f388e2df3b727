"""The three stages of a fit on one set of rows, with or without regard to their order."""

from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from ccs_lib.checks import Floats
from ccs_lib.kernels.threads import Map, in_turn
from ccs_lib.whitening import unit_rows
from ccsica.estimator import diagnostics
from ccsica.estimator.correlations import has_structure
from ccsica.estimator.fixed_point import fixed_point_rotation
from ccsica.estimator.guarded_sweeps import guarded_sweeps
from ccsica.estimator.innovations import Likelihood, longest_predictor
from ccsica.estimator.marginals import Marginals
from ccsica.estimator.oversampling import without_repeats
from ccsica.estimator.predictors import LEAST_SAMPLES
from ccsica.estimator.preparation import prepare
from ccsica.estimator.refinement import refine, scores_of
from ccsica.estimator.sampling import excerpt, scattered_samples
from ccsica.estimator.screening import Screening
from ccsica.estimator.time_refinement import Search
from ccsica.estimator.workers import progress
from ccsica.naming import option

# A start needs only this many samples, or this many for each source, and this many sweeps.
_ROUGH_SAMPLES, _ROUGH_SAMPLES_EACH, _ROUGH_SWEEPS = 4000, 250, 20
_ROUGH_STEPS = 20  # enough to compare a plain fit with another
_MOST_SOURCES_IN_TIME = 256  # each step passes every output through every source's predictor


class Plan(NamedTuple):
    """The estimator's settings, checked."""

    n_components: int | None
    alpha: float
    solver: str
    fixed_point: bool
    refine: bool
    time_structure: bool | str
    max_iter: int
    verbose: bool
    parallel: Map = in_turn


class Fit(NamedTuple):
    """An unmixing of some whitened rows, to outputs of unit variance, and how well it is known."""

    rows: "Rows"
    W: Floats
    variances: Floats
    """Those of the entries of WA."""
    alike: np.ndarray
    """Whether each pair of components cannot be told apart."""
    n_iter: int
    converged: bool
    search: Search | None = None
    """The search that found it, if it uses the order of the rows."""
    slowness: float = 1.0
    """For a plain fit, the factor by which correlations in time would widen its errors."""
    information: Floats | None = None
    """For a plain fit, each output's Fisher information κ."""

    def predicted_error(self) -> Floats:
        return diagnostics.predicted_error(self.variances, self.alike)

    def widened(self, factor: float) -> "Fit":
        """The same fit, with standard errors that are `factor` times as large."""
        return self._replace(variances=self.variances * factor**2)

    def is_contradicted(self) -> bool:
        """Whether the first steps of a fit in time leave more dependence than its model allows."""
        return self.search is not None and self.search.is_contradicted()

    def mean_error(self) -> float:
        return float(self.predicted_error().mean())


class Rows:
    """The rows of `X` that a screening keeps, whitened, and the fits that can be made of them."""

    def __init__(self, X: Floats, screening: Screening, plan: Plan) -> None:
        self.screening, self.plan = screening, plan
        self.channels, self.whitening = prepare(screening.of(X), plan.n_components, plan.parallel)
        self.starts = screening.run_starts()
        self.excerpt = excerpt(self.channels, self.starts)[0]

    @cached_property
    def sample(self) -> Floats:
        """Enough samples for a rough fit, of which any first few are typical."""
        sources, size = self.channels.shape
        limit = max(_ROUGH_SAMPLES, _ROUGH_SAMPLES_EACH * sources)
        return self.channels.take(scattered_samples(size, limit), axis=1)

    @cached_property
    def distinct(self) -> tuple[Floats, np.ndarray]:
        """The samples that a fit in time learns from, and where their runs start."""
        return without_repeats(self.channels, self.starts)

    @cached_property
    def start(self) -> tuple[Floats, int, bool]:
        """The result of the first two stages. Before a refinement, both are only rough."""
        plan = self.plan
        channels = self.sample if plan.refine else self.channels
        W = np.eye(len(channels))
        if plan.fixed_point:
            with progress("fixed-point start", "step", plan.verbose) as report:
                W = fixed_point_rotation(channels, plan.parallel, report)
        # A rough sweep passes over most pairs, in less time than it takes to hand them out.
        limits = (_ROUGH_SWEEPS, in_turn) if plan.refine else (plan.max_iter, plan.parallel)
        with progress("CCS sweeps", "sweep", plan.verbose) as report:
            return guarded_sweeps(
                channels, W, plan.alpha, plan.solver, plan.refine, *limits, report
            )

    @cached_property
    def have_order(self) -> bool:
        """Whether neighbouring rows are related, as in a recording, and enough to learn from."""
        if len(self.channels) < 2 or not self._has_enough_neighbours():
            return False
        return self.plan.time_structure is True or has_structure(self.start[0] @ self.excerpt)

    def obstacle_to_fit_in_time(self) -> str | None:
        """Why no fit can use the order of these rows, whatever they hold."""
        if not self.plan.refine:
            return f"it is part of the refinement, and {option('refine')} is False"
        if not 2 <= len(self.channels) <= _MOST_SOURCES_IN_TIME:
            return f"it needs 2 to {_MOST_SOURCES_IN_TIME} components"
        if not self._has_enough_neighbours():
            return f"it needs over {LEAST_SAMPLES} rows, most of them in unbroken runs"
        return None

    def _has_enough_neighbours(self) -> bool:
        size = self.channels.shape[1]
        return size - len(self.starts) >= max(LEAST_SAMPLES, size / 2)

    def plain_fit(self, W: Floats | None = None, rough: bool = False) -> Fit:
        """Refine `W`, or the start, as if the samples were independent.

        A `rough` fit is only for comparison. Its errors leave out its `slowness`.
        """
        plan = self.plan
        channels = self.sample if rough else self.channels
        if plan.refine:
            W = self.start[0] if W is None else W
            steps = min(_ROUGH_STEPS, plan.max_iter) if rough else plan.max_iter
            with progress("refinement", "step", plan.verbose) as report:
                W, scores, n_iter, converged = refine(channels, W, steps, plan.parallel, report)
        else:
            W, n_iter, converged = self.start
            W = unit_rows(W)
            scores = scores_of(channels, W, plan.parallel)
        variances = diagnostics.crosstalk_variances(scores.information, channels.shape[1])
        outputs = W @ self.excerpt
        alike = diagnostics.alike_pairs(variances) | diagnostics.overfitted_pairs(outputs)
        related = Marginals.of(outputs, scores).inflation() if self.have_order else 1.0
        slowness = np.sqrt(variances * related).sum() / (np.sqrt(variances).sum() or 1.0)
        variances *= 1.0 if rough else related
        return Fit(self, W, variances, alike, n_iter, converged, None, slowness, scores.information)

    def first_steps_in_time(self) -> Fit:
        """Begin to refine the start with a predictor and a level for each source.

        These steps are enough to test that model, and cost a fraction of the whole fit.
        """
        plan = self.plan
        channels, starts = excerpt(*self.distinct)
        lead = longest_predictor(starts, channels.shape[1])
        likelihood = Likelihood(channels, starts, lead, plan.parallel)
        search = Search(likelihood, self.whitening.noise_gain(), plan.max_iter)
        with progress("first steps in time", "step", plan.verbose) as report:
            search.begin(self.start[0], report)
        return self._found_by(search)

    def finished(self, begun: Fit) -> Fit:
        """The fit in time that those first steps lead to."""
        search = cast(Search, begun.search)
        with progress("refinement in time", "step", self.plan.verbose) as report:
            search.finish(*self.distinct, report)
        return self._found_by(search)

    def _found_by(self, search: Search) -> Fit:
        alike = diagnostics.alike_pairs(search.step.variances)
        return Fit(
            self, search.W, search.variances(), alike, search.steps, search.converged, search
        )
