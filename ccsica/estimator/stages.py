"""The three stages of a fit on one set of rows, with or without regard to their order."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccs_lib.checks import Floats
from ccs_lib.kernels.threads import Map, in_turn
from ccs_lib.method.whitening import unit_rows
from ccsica.estimator import diagnostics
from ccsica.estimator.correlations import has_structure
from ccsica.estimator.fixed_point import fixed_point_rotation
from ccsica.estimator.guarded_sweeps import guarded_sweeps
from ccsica.estimator.innovations import Likelihood, longest_predictor
from ccsica.estimator.marginals import Marginals
from ccsica.estimator.preparation import prepare
from ccsica.estimator.refinement import refine, scores_of
from ccsica.estimator.sampling import excerpt, scattered_samples
from ccsica.estimator.screening import Screening
from ccsica.estimator.time_refinement import Search
from ccsica.estimator.workers import progress

# A start needs only this many samples, or this many for each source, and this many sweeps.
_ROUGH_SAMPLES, _ROUGH_SAMPLES_EACH, _ROUGH_SWEEPS = 4000, 250, 20
_ROUGH_STEPS = 20  # enough to compare a plain fit with another
_LEAST_IN_TIME = 100  # samples from which to learn a predictor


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

    def predicted_error(self) -> Floats:
        return diagnostics.predicted_error(self.variances, self.alike)

    def widened(self, factor: float) -> "Fit":
        """The same fit, with standard errors that are `factor` times as large."""
        return self._replace(variances=self.variances * factor**2)

    def mean_error(self) -> float:
        return float(self.predicted_error().mean())


class Rows:
    """The rows of `X` that a screening keeps, whitened, and the fits that can be made of them."""

    def __init__(self, X: Floats, screening: Screening, plan: Plan) -> None:
        self.screening, self.plan = screening, plan
        self.channels, self.whitening = prepare(screening.of(X), plan.n_components, plan.parallel)
        self.starts = screening.run_starts()
        self.excerpt, self.excerpt_starts = excerpt(self.channels, self.starts)

    @cached_property
    def sample(self) -> Floats:
        """Enough samples for a rough fit, of which any first few are typical."""
        sources, size = self.channels.shape
        limit = max(_ROUGH_SAMPLES, _ROUGH_SAMPLES_EACH * sources)
        return self.channels.take(scattered_samples(size, limit), axis=1)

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
        sources, size = self.channels.shape
        if sources < 2 or size - len(self.starts) < max(_LEAST_IN_TIME, size / 2):
            return False
        return self.plan.time_structure is True or has_structure(self.start[0] @ self.excerpt)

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
        alike = diagnostics.alike_pairs(variances)
        related = Marginals.of(W @ self.excerpt, scores).inflation() if self.have_order else 1.0
        slowness = np.sqrt(variances * related).sum() / (np.sqrt(variances).sum() or 1.0)
        variances *= 1.0 if rough else related
        return Fit(self, W, variances, alike, n_iter, converged, None, slowness)

    def fit_in_time(self) -> tuple[Fit, bool]:
        """Refine the start with a predictor and a level for each source.

        Also returns whether the data contradict that model. If so the fit is given up early,
        unless the plan insists.
        """
        plan, lead = self.plan, longest_predictor(self.excerpt_starts, self.excerpt.shape[1])
        likelihood = Likelihood(self.excerpt, self.excerpt_starts, lead, plan.parallel)
        with progress("refinement in time", "step", plan.verbose) as report:
            search = Search(likelihood, self.whitening.noise_gain(), plan.max_iter, report)
            search.begin(self.start[0])
            contradicted = plan.time_structure is not True and search.is_contradicted()
            if not contradicted:
                search.finish(self.channels, self.starts)
        variances, alike = search.variances(), diagnostics.alike_pairs(search.step.variances)
        fit = Fit(self, search.W, variances, alike, search.steps, search.converged, search)
        return fit, contradicted
