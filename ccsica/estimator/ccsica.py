"""The scikit-learn estimator."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from ccs_lib import checks
from ccs_lib.checks import Floats
from ccsica.estimator.choice import best_fit
from ccsica.estimator.dependence import MAX_SAMPLES, excess_information, is_dependent
from ccsica.estimator.guarded_sweeps import SOLVERS
from ccsica.estimator.notices import notices_of
from ccsica.estimator.preparation import in_order, is_wide
from ccsica.estimator.sampling import thinned
from ccsica.estimator.screening import Screening, Segments, screen_held_values
from ccsica.estimator.stages import Plan
from ccsica.estimator.workers import workers
from ccsica.naming import option

_DTYPES = [np.float64, np.float32]


class CCSICA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Independent component analysis that learns each source's density, spectrum and level.

    The model is an instantaneous linear mixture of independent sources, no more of them than
    channels. A fit whitens the data and then runs three stages: a fixed-point start, the paper's
    pairwise CCS sweeps, and a likelihood refinement that is not the paper's. It is deterministic,
    and its time and memory are linear in the number of samples. Components have unit variance,
    are ordered by explained variance, and have a positive largest mixing weight.

    Parameters
    ----------
    n_components : int, optional
        How many principal components to keep and unmix, up to 1024. The default is the rank of the
        data. It must be given if there are more features than samples, or than 1024.
    alpha : float, default=-1.0
        The convexity parameter of the divergence in the sweeps.
    solver : {"algorithm-3", "algorithm-2"}, default="jacobi"
        How the sweeps solve a pair. "jacobi" and "gradient" are other names for these two.
    fixed_point : bool, default=True
        Whether to start from a few steps of FastICA's iteration. Without them, the sweeps start
        from the whitened channels.
    refine : bool, default=True
        Whether to end by maximising the likelihood, with each source's density learnt from the
        data. Without it the result is that of the sweeps, and the order of the rows is not used.
    time_structure : "auto" or bool, default="auto"
        Whether the refinement learns from the order of the rows. By default, if neighbouring rows
        are related, it fits both ways and keeps the fit that the data support.
    max_iter : int, default=1000
        The limit on refinement steps, or on sweeps if `refine` is false.
    n_jobs : int, optional
        Threads for large fits; -1 is one a core, and -2 one fewer. The default is as many as BLAS
        may use. The result does not depend on it.
    verbose : bool, default=False
        Whether to show progress on standard error.
    algorithm : str, default="parallel"
        FastICA's, with no effect: all the components are found together.
    whiten : str or bool, default="unit-variance"
        FastICA's, with no effect: the data are always whitened. False gives a warning.
    fun : str or callable, default="logcosh"
        FastICA's, with no effect: each source's nonlinearity is learnt.
    fun_args : dict, optional
        FastICA's arguments of `fun`, with no effect.
    tol : float, default=1e-4
        FastICA's, with no effect: a fit ends when its steps are well within their standard error.
    w_init : array-like, optional
        FastICA's start, with no effect. Passing one gives a warning.
    whiten_solver : str, default="svd"
        FastICA's, with no effect: there is one way of whitening.
    random_state : int, optional
        FastICA's, with no effect: no result depends on a seed.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
        The sources are `(X - mean_) @ components_.T`.
    mixing_ : ndarray of shape (n_features, n_components)
        The channels are `sources @ mixing_.T + mean_`.
    mean_ : ndarray of shape (n_features,)
        The mean of the rows that were fitted.
    whitening_ : ndarray of shape (n_components, n_features)
        A matrix that whitens those rows, onto the space that `components_` spans.
    n_iter_ : int
        Refinement steps, or sweeps if `refine` is false.
    converged_ : bool
        Whether they ended by themselves.
    explained_variance_, explained_variance_ratio_ : ndarray of shape (n_components,)
        The variance that each component adds to the channels, and its share of their total.
    time_structure_ : bool
        Whether the order of the rows was used.
    sensor_noise_ : float
        If so, the deviation of the white noise found in a sensor, over its channel's. Else NaN.
    dependence_ : ndarray of shape (n_components, n_components)
        The mutual information left between each pair, in nats. Near zero if the model holds.
    predicted_error_ : ndarray of shape (n_components,)
        The expected amplitude of another source in each component, on the scale of `amari_error`.
        It is the error that chance causes if the model holds. A mean above 0.05 gives a warning.
    excluded_samples_ : ndarray of int
        The outliers, dropouts and railed stretches that were left out of the fit.

    References
    ----------
    Pham and Garat (1997), for a likelihood with learnt scores, and for one with learnt spectra.

    Ablin, Cardoso and Gramfort (2018), whose Picard optimiser the refinement uses.

    Examples
    --------
    >>> from ccs_lib import amari_error
    >>> rng = np.random.default_rng(0)
    >>> S, A = rng.uniform(size=(2000, 3)), rng.normal(size=(3, 3))
    >>> amari_error(CCSICA().fit(S @ A.T).components_, A) < 0.01
    True
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        alpha: float = -1.0,
        solver: str = "jacobi",
        fixed_point: bool = True,
        refine: bool = True,
        time_structure: bool | str = "auto",
        max_iter: int = 1000,
        n_jobs: int | None = None,
        verbose: bool = False,
        algorithm: str = "parallel",
        whiten: str | bool = "unit-variance",
        fun: Any = "logcosh",
        fun_args: dict[str, Any] | None = None,
        tol: float = 1e-4,
        w_init: ArrayLike | None = None,
        whiten_solver: str = "svd",
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.solver = solver
        self.fixed_point = fixed_point
        self.refine = refine
        self.time_structure = time_structure
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.algorithm = algorithm
        self.whiten = whiten
        self.fun = fun
        self.fun_args = fun_args
        self.tol = tol
        self.w_init = w_init
        self.whiten_solver = whiten_solver
        self.random_state = random_state

    def fit(
        self, X: ArrayLike, y: Any = None, *, segments: Segments | Screening | None = None
    ) -> "CCSICA":
        """Learn to unmix `X`. Ctrl-C leaves an earlier fit as it was.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The channels, with the rows in the order of recording if there is one.
        y : None
            Ignored.
        segments : sequence of (start, stop), optional
            The ranges of rows to fit. Other rows are ignored, and may hold NaN. No predictor runs
            across the end of a range, so adjacent ranges mark the joins between epochs. The
            result of `screening.screen` may stand for them, and its notices are then not repeated.

        Returns
        -------
        CCSICA
            This estimator.
        """
        plan = self._plan()
        data = self._checked_mixture(X)
        if isinstance(segments, Screening):
            screening = segments._replace(notices=())
            screening.check(data)
        else:
            screening = screen_held_values(data, segments, getattr(X, "columns", None))
        self._check_shape((len(screening.rows), data.shape[1]))
        with workers(self.n_jobs, data.size) as parallel:
            choice = best_fit(data, screening, plan._replace(parallel=parallel))
            fit, rows, white = choice.fit, choice.fit.rows, choice.fit.rows.whitening
            unmixing, mixing = fit.W @ white.matrix, white.colouring @ np.linalg.inv(fit.W)
            unmixing, mixing, order = in_order(unmixing, mixing)
            outputs = fit.W[order] @ thinned(rows.channels, MAX_SAMPLES)
            leftover = excess_information(outputs)
            # In a recording, slow sources look dependent by chance, and some dependence is usual.
            dependent = not rows.have_order and is_dependent(outputs, leftover)
            notices = [*self._ignored_arguments(), *notices_of(choice, data, order, dependent)]

        if isinstance(X, np.ndarray) and not hasattr(self, "feature_names_in_"):
            self.n_features_in_ = data.shape[1]  # Looking for names would slow a small fit.
        else:
            validate_data(self, X, skip_check_array=True)
        self.components_, self.mixing_ = unmixing, mixing
        self.mean_, self.whitening_ = white.mean, white.matrix
        self.excluded_samples_ = rows.screening.excluded
        self.n_iter_, self.converged_ = fit.n_iter, fit.converged
        # These stay finite in any units, as their squares might not.
        amplitudes = np.hypot.reduce(mixing, initial=0.0)
        total = math.hypot(*amplitudes, white.discarded)
        self.explained_variance_ = amplitudes**2
        self.explained_variance_ratio_ = (amplitudes / total) ** 2
        self.time_structure_ = fit.search is not None
        self.sensor_noise_ = fit.search.step.noise**0.5 if fit.search else math.nan
        self.dependence_ = np.maximum(leftover, 0.0)
        self.predicted_error_ = fit.predicted_error()[order]
        self._n_features_out = len(order)

        for notice in notices:
            warnings.warn(notice, stacklevel=2)
        if not fit.converged:
            advice = (
                f"raise {option('max_iter')}"
                if fit.n_iter >= plan.max_iter
                else "its steps did not shrink"
            )
            message = f"CCSICA did not converge in {fit.n_iter} iterations; {advice}"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self

    def fit_transform(
        self, X: ArrayLike, y: Any = None, *, segments: Segments | Screening | None = None
    ) -> Floats:
        """`fit`, and then `transform`. A row outside `segments` that holds NaN gives NaN."""
        return self.fit(X, segments=segments)._sources(X, allow_nan=segments is not None)

    def transform(self, X: ArrayLike, copy: bool = True) -> Floats:
        """The sources of `X`, in single precision if it is. `X` is kept, whatever `copy` says."""
        check_is_fitted(self)
        return self._sources(X, allow_nan=False)

    def inverse_transform(self, X: ArrayLike, copy: bool = True) -> Floats:
        """The channels that these sources give. Set a column to zero to remove a component."""
        check_is_fitted(self)
        sources = check_array(X, dtype=_DTYPES, ensure_all_finite=False)
        checks.require_finite(sources, "X")
        if sources.shape[1] != self._n_features_out:
            raise ValueError(f"X has {sources.shape[1]} sources, not {self._n_features_out}")
        return (sources @ self.mixing_.T + self.mean_).astype(sources.dtype, copy=False)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of an earlier release lacks the newer arguments.
        super().__setstate__(CCSICA().get_params() | state)

    def _sources(self, X: ArrayLike, allow_nan: bool) -> Floats:
        data = validate_data(self, X, reset=False, dtype=_DTYPES, ensure_all_finite=False)
        if not allow_nan:
            checks.require_finite(data, "X")
        with np.errstate(invalid="ignore"):
            return ((data - self.mean_) @ self.components_.T).astype(data.dtype, copy=False)

    def _plan(self) -> Plan:
        for name in ("fixed_point", "refine"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise ValueError(f"{name} must be True or False, not {getattr(self, name)!r}")
        in_time = self.time_structure
        if isinstance(in_time, bool | np.bool_):
            in_time = bool(in_time)
        elif not isinstance(in_time, str) or in_time != "auto":
            raise ValueError(f'time_structure must be "auto", True or False, not {in_time!r}')
        if self.whiten is not False:
            checks.choice("whiten", self.whiten, ("unit-variance", "arbitrary-variance"))
        count = self.n_components
        return Plan(
            None if count is None else checks.positive_integer(count, "n_components"),
            checks.finite_number(self.alpha, "alpha"),
            checks.choice("solver", self.solver, SOLVERS),
            self.fixed_point,
            self.refine,
            in_time,
            checks.positive_integer(self.max_iter, "max_iter"),
            bool(self.verbose),
        )

    def _checked_mixture(self, X: ArrayLike) -> Floats:
        shape: tuple[int, ...] = getattr(X, "shape", ())
        if len(shape) == 2 and shape[1] and not hasattr(X, "nnz"):
            self._check_shape(shape)
        if isinstance(X, np.ndarray) and X.ndim == 2 and X.size and X.dtype.kind in "biufc":
            return checks.real_array(X, "X")
        return check_array(X, dtype=np.float64, ensure_all_finite=False, estimator=self)

    def _check_shape(self, shape: tuple[int, ...]) -> None:
        """The limits on samples and channels apply to the principal components that are kept."""
        samples, features = shape
        kept = min(self.n_components or features, features)
        if samples * features > checks.MAX_VALUES or kept == features:
            try:
                checks.check_size(shape)
            except ValueError as error:
                if kept == features and is_wide(shape):
                    error.add_note("To unmix only the leading components, set n_components.")
                raise
        checks.check_size((samples, kept), f"X, reduced to n_components = {kept},")

    def _ignored_arguments(self) -> Iterator[str]:
        if self.whiten is False:
            yield "whiten=False has no effect: CCSICA always centres and whitens the data"
        if self.w_init is not None:
            yield "w_init has no effect: CCSICA finds its own start"
