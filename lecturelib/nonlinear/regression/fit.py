"""The public function, which picks the objective that suits the errors."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Vector, norm
from lecturelib._driver import Callback, Driving
from lecturelib._parameters import documented
from lecturelib._result import Result, Step
from lecturelib._whitening import Whitening
from lecturelib.nonlinear.integration import (
    LooseIntegrationError,
    again_if_too_loose,
    beside,
    is_too_loose,
)
from lecturelib.nonlinear.regression.assessment import Assessment
from lecturelib.nonlinear.regression.likelihood import Gaussian, Objective, Poisson
from lecturelib.nonlinear.regression.model_fit import ModelFit
from lecturelib.nonlinear.regression.observations import Curve, CurveJacobian, Observations
from lecturelib.nonlinear.regression.orthogonal import Orthogonal
from lecturelib.nonlinear.regression.parameters import Guess, Limits, Names
from lecturelib.nonlinear.regression.robust import LOSSES, Loss, Reweighting, Robust

# The tolerance of a fit that is only an initial guess.
_ROUGHLY = 1e-3
_VERDICT = "stop", "message", "rank", "covariance", "_variances"


@again_if_too_loose
@documented()
def fit_model(
    model: Curve,
    t: ArrayLike,
    y: ArrayLike,
    x0: Guess,
    *,
    jac: CurveJacobian = None,
    sigma: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    t_sigma: ArrayLike | None = None,
    loss: Literal["linear", "huber", "cauchy", "poisson"] = "linear",
    errors: Literal["auto", "independent"] = "auto",
    groups: ArrayLike | None = None,
    separate: Names = (),
    fixed: Names = (),
    bounds: Limits = None,
    tol: float | None = None,
    max_iter: int = 2000,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> ModelFit:
    """Fit `model(t, *x)` to y, with standard errors and intervals that suit the errors.

    Parameters
    ----------
    model : callable
        `model(t, *x)`, as for SciPy's `curve_fit`. Its signature gives the parameters their names.
    t : array_like of shape (m,) or (k, m), or DataFrame
        The independent variable, or k of them. The model is given a DataFrame of several columns
        as it is, dates as days since the earliest, and durations as seconds.
    y : array_like, shape (m,)
        The data. They may be complex, or shaped like an image.
    x0 : array_like or dict
        The initial guess, in the order of the model's signature or by name.
    jac : callable or "complex", optional
        `jac(t, *x)`, the m × n derivatives of the model; or "complex" for the complex step. By
        default they come from finite differences.
    sigma : float or array_like of shape (m,) or (m, m), optional
        The known standard deviation of y, or of each part of a complex y. It is taken at its word,
        as with `absolute_sigma=True` in `curve_fit`, unless χ² shows that it is too small. By
        default it is estimated from the residuals. A matrix is the covariance of the errors.
    weights : array_like, shape (m,), optional
        wᵢ ≥ 0, proportional to 1/σᵢ, if the errors are known only up to a factor. A datum of zero
        weight is left out.
    t_sigma : float or array_like shaped like t, optional
        The known standard deviation of t, for orthogonal distance regression. It needs `sigma`.
    loss : {"linear", "huber", "cauchy", "poisson"}, optional
        "linear" is least squares. "huber" limits the pull of an outlier, and "cauchy" takes nearly
        all of it away. "poisson" is maximum likelihood for raw counts, zeros included.
    errors : {"auto", "independent"}, optional
        With "auto", the bars allow for errors that the residuals show to be correlated, unequal,
        or larger than stated. "independent" gives the textbook's bars. x is the same for both.
    groups : array_like, shape (m,), optional
        A label for the series that each datum belongs to. Errors correlate only within a series.
    separate : list of str, optional
        The parameters that have a value for each group, such as "height[b]". The others are
        shared, and the model is called for one group at a time.
    fixed : list of str, optional
        The parameters that stay at x0.
    bounds : (lower, upper), scipy.optimize.Bounds or dict, optional
        Each side is a number or a vector. A dictionary has a pair for a name, with None for no
        bound. There, as in `x0` and `fixed`, "height" means every group's and "height[b]" one's.
    tol : float, optional
        As for `levenberg_marquardt`. The default is 1e-8, or 1e-6 for a robust loss or `t_sigma`.

    Returns
    -------
    ModelFit
        A `Result` that prints as a table, and has `interval`, `band` and `predict`. Its `message`
        also remarks on residuals that have a pattern, an outlier, or the wrong size. That leaves
        `success` true, since x is still the best fit of this model. No bar allows for a wrong one.

    Raises
    ------
    ValueError
        If the model does not return one finite value for each y at x0, a count is negative, a σ is
        not positive, there are fewer data than parameters, or two options contradict each other.
    TypeError
        If x0 does not suit the model's signature, or an argument has the wrong type.

    Notes
    -----
    The covariance is the inverse of the Fisher information, times s² if σ is not known. A robust
    loss takes its scale from the median of the residuals' sizes, unless σ is known, and has Huber's
    sandwich covariance. It resists outliers in y, but not a wild t, and not a run of outliers that
    the model can bend to.

    With errors="auto", the residuals are put in the order of t within each group, or left in that
    of the rows if there are several variables. Independent errors of one size are compared with
    autoregressions under white noise, and with sizes that change with the model or with t. If
    independence is left with a probability below 0.2, the covariance is the sandwich of the others.
    See lesson 17, and `lecturelib.teaching.plot_fit`.

    References
    ----------
    P. J. Huber (1964), "Robust estimation of a location parameter", Annals of Mathematical
    Statistics 35.

    P. T. Boggs, R. H. Byrd and R. B. Schnabel (1987), "A stable and efficient algorithm for
    nonlinear orthogonal distance regression", SIAM Journal on Scientific and Statistical
    Computing 8.

    D. M. Bates and D. G. Watts (1988), Nonlinear Regression Analysis and Its Applications, Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> def decay(t, height, lifetime):
    ...     return height * np.exp(-t / lifetime)
    >>> fit = fit_model(decay, [0, 1, 2, 3, 4, 5], [52, 17, 8, 2, 0, 1], [40, 2], loss="poisson")
    >>> fit.x.round(2), np.round(fit.interval("lifetime"), 2)
    (array([51.29,  0.98]), array([0.78, 1.26]))
    """
    data = Observations(model, jac, t, y, x0, bounds, groups, separate, fixed)
    _inputs.choice("errors", errors, ("auto", "independent"))
    _inputs.choice("loss", loss, ("linear", *LOSSES, "poisson"))
    _refuse_contradictions(data, loss, sigma, weights, t_sigma)
    sizes = data.for_each_row("weights", weights), data.for_each_row("sigma", sigma)
    W = Whitening(*sizes, len(data.y), "entry of y")
    _require_enough_data(data, W, loss)
    if W.S is not None and (t_sigma is not None or data.parameters.has_separate):
        raise ValueError(
            "t_sigma and separate cannot take a covariance. Give a sigma for each datum."
        )

    objective: Objective
    if loss == "poisson":
        objective, method = Poisson(data, W), "Poisson maximum likelihood"
    elif t_sigma is None:
        objective, method = Gaussian(data, W), "Least squares"
    else:
        objective, method = Orthogonal(data, W, t_sigma), "Orthogonal distance regression"

    how = Driving(max_iter, 0, keep_iterates, callback)
    start = data.parameters.x0 if t_sigma is None else _ordinary_start(objective, max_iter)
    if loss in LOSSES:
        objective, result = _robust_fit(objective, start, LOSSES[loss], how, tol)
        method = f"{'Regression' if t_sigma is None else method} with {LOSSES[loss].name}"
    else:
        result = _plain_fit(objective, start, how, tol)
    parameters = data.parameters
    if data.integrates and is_too_loose(objective.residual, result, parameters.box):
        guess = parameters.as_guess(beside(parameters.x0, parameters.box))
        raise LooseIntegrationError(guess, data.calls)
    return Assessment(objective, replace(result, method=method), errors == "independent").fit()


def _ordinary_start(objective: Objective, max_iter: int) -> Vector:
    """From a slope of the wrong sign, the distances fall all the way to a vertical line."""
    x0 = objective.data.parameters.x0
    ordinary = Gaussian(objective.data, objective.W).minimized(x0, Driving(max_iter), _ROUGHLY)
    return min(x0, ordinary.x, key=lambda x: norm(objective.residual(x)))


def _plain_fit(objective: Objective, x0: Vector, how: Driving, tol: float | None) -> Result:
    if not objective.constant:
        return objective.minimized(x0, how, tol)
    shown = objective.without_constant
    if callable(callback := how.callback):

        def with_the_true_norm(step: Step) -> object:
            return callback(step._replace(residual_norm=shown(step.residual_norm)))

        how = how._replace(callback=with_the_true_norm)
    result = objective.minimized(x0, how, tol)
    history = result.history | {"residual_norm": shown(result.history["residual_norm"])}
    return replace(result, residual_norm=float(shown(result.residual_norm)), history=history)


def _robust_fit(
    objective: Objective, x0: Vector, loss: Loss, how: Driving, tol: float | None
) -> tuple[Robust, Result]:
    """Reweight until x and the scale have settled. At that scale, the solver gives its verdict."""
    result = Reweighting(objective).run(x0, loss, how, tol)
    robust = Robust(objective, loss, float(result.history["scale"][-1]))
    if result.success:
        end = robust.minimized(result.x, Driving(how.max_iter), tol)
        verdict = {name: getattr(end, name) for name in _VERDICT}
        residual_norm = norm(objective.residual(end.x))
        result = replace(result, x=end.x, residual_norm=residual_norm, **verdict)
    return robust, result


def _refuse_contradictions(
    data: Observations, loss: str, sigma: object, weights: object, t_sigma: object
) -> None:
    options = {"sigma": sigma, "weights": weights, "t_sigma": t_sigma}
    given = [name for name, value in options.items() if value is not None]
    if loss == "poisson" and given:
        raise ValueError(
            f'loss="poisson" cannot take {given[0]}: the variance of a count is its mean, at an '
            f"exact t. Leave out {given[0]}, or choose another loss."
        )
    if data.is_complex and (loss == "poisson" or t_sigma is not None):
        raise ValueError('y is complex, but loss="poisson" and t_sigma both need a real y.')
    if t_sigma is not None and sigma is None:
        raise ValueError(
            "t_sigma needs sigma too, since the fit depends on the ratio of the two errors."
        )


def _require_enough_data(data: Observations, W: Whitening, loss: str) -> None:
    n = int(data.parameters.adjustable.sum())
    if W.rows < n:
        raise ValueError(f"y has {W.rows} data for {n} parameters. Fix some of those.")
    # The model could pass through half of the data, and the median of the residuals would be zero.
    if loss in LOSSES and W.rows <= (n if W.deviation else 2 * n):
        raise ValueError(
            f'loss="{loss}" cannot tell outliers among {W.rows} data for {n} parameters. It needs '
            f"more than {2 * n}, or more than {n} and sigma."
        )
