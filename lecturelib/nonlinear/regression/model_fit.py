"""What `fit_model` returns."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from numbers import Integral
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lecturelib import _inputs
from lecturelib._arrays import Vector
from lecturelib._result import Result
from lecturelib.nonlinear.regression.intervals import Quantity, Uncertainty
from lecturelib.nonlinear.regression.observations import Observations, label_of
from lecturelib.nonlinear.regression.predictors import Array

# The table shows the correlations above this size, and at most this many of them or of outliers.
_STRONG = 0.9
_MOST_LISTED = 8


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ModelFit(Result):
    """A fitted curve. It has all that a `Result` has, and prints as a table.

    Attributes
    ----------
    names : tuple of str
        The parameters' names, from the model's signature. A separate one has its group's label
        too, as in "height[b]".
    t, y : ndarray
        The data, with y flattened. Dates have become days since the earliest.
    residuals : ndarray, shape (m,)
        Model minus data, times the weights or over σ. For counts they are Pearson's, (μ − y)/√μ,
        and with `t_sigma` the distances from the curve. They are NaN where the weight is zero.
    scale : float
        The standard deviation of one of those residuals: 1 if it is known, and otherwise estimated.
    outliers : ndarray of int
        With a robust loss, the indices of the data that are too far off for Gaussian errors.
    chi2 : float
        χ², the sum of the squared `residuals`, leaving out the `outliers`.
    dof : int
        Its degrees of freedom.
    errors : str
        What the standard errors assume of the errors in y.
    residual_norm : float
        The length of `residuals`. For counts it is instead the root of the deviance.
    covariance : ndarray or None
        The covariance that suits the loss. A parameter that is fixed has zeros there. One
        that has merely ended on a bound is treated as free.

    Examples
    --------
    >>> from lecturelib.nonlinear import fit_model
    >>> fit = fit_model(lambda t, slope: slope * t, [1, 2, 3], [2.1, 3.9, 6.2], [1])
    >>> fit.names, fit.dof, np.round(fit.interval("slope"), 2)
    (('slope',), 2, array([1.87, 2.2 ]))
    """

    names: tuple[str, ...]
    t: Array
    y: Array
    residuals: Array
    scale: float
    outliers: NDArray[np.intp]
    chi2: float
    dof: int
    errors: str
    _data: Observations
    _uncertainty: Uncertainty | None
    _summary: Callable[[], dict[str, str]]  # further rows for the table

    @property
    def parameters(self) -> dict[str, float]:
        """x, by name."""
        return dict(zip(self.names, self.x.tolist()))

    def predict(self, t: ArrayLike, group: object = None) -> Array:
        """The fitted curve at t. If some parameters are separate, `group` says which curve."""
        data = self._data
        return data.unstacked(data.curve(self.x, data.predictors.other(t), self._number(group)))

    def band(self, t: ArrayLike, level: float = 0.95, group: object = None) -> tuple[Array, Array]:
        """The lower and upper limits of a linearized confidence band for the curve at t.

        The `level` holds at each t alone. It is the uncertainty of the curve, and new data scatter
        further. For a complex model, the real and the imaginary parts each have their own limits.
        """
        data, g = self._data, self._number(group)
        uncertainty = self._known_uncertainty()
        quantile = uncertainty.quantile(level)
        t = data.predictors.other(t)
        centre = data.curve(self.x, t, g)
        if not np.isfinite(centre).all():
            raise ValueError("The model is not finite at some of this t. Leave those points out.")
        J = data.curve_jacobian(self.x, t, g, len(data.unstacked(centre)))
        half_width = quantile * np.linalg.norm(J @ uncertainty.C[data.parameters.index[g]], axis=1)
        return data.unstacked(centre - half_width), data.unstacked(centre + half_width)

    def _number(self, group: object) -> int:
        if not self._data.parameters.has_separate:
            return 0
        labels = self._data.labels
        return labels.index(_inputs.choice("group", label_of(group), labels))

    def interval(
        self,
        of: str | int | Callable[..., float],
        level: float = 0.95,
        method: Literal["profile", "linear"] = "profile",
    ) -> tuple[float, float]:
        """A confidence interval for a parameter, or for a function of the parameters.

        Parameters
        ----------
        of : str, int or callable
            A parameter's name or index, or a function `g(*x)` of all of them that returns a number.
        level : float, optional
            The fraction of repeated experiments in which it should cover the truth.
        method : {"profile", "linear"}, optional
            "profile" holds the quantity at other values, fits again, and keeps those values that
            fit nearly as well. "linear" takes a multiple of the standard error to each side, which
            is quick, but knows nothing of bounds or of the model's curvature.

        Returns
        -------
        lower, upper : float
            An end is infinite if the data set no limit on that side.

        Raises
        ------
        ValueError
            If the fit has no standard errors, or there is no such parameter.
        """
        _inputs.choice("method", method, ("profile", "linear"))
        g = self._quantity(of)
        uncertainty = self._known_uncertainty()
        if method == "linear":
            return uncertainty.linearized(g, level)
        return uncertainty.profiled(g, level)

    def _known_uncertainty(self) -> Uncertainty:
        if self._uncertainty is None:
            raise ValueError(f"This fit has no standard errors, and so no interval. {self.message}")
        return self._uncertainty

    def _quantity(self, of: str | int | Callable[..., float]) -> Quantity:
        if callable(of):
            _inputs.number("of(*x)", of(*self.x))
            return lambda x: float(of(*x))
        if isinstance(of, Integral) and -len(self.x) <= int(of) < len(self.x):
            j = int(of)
        else:
            j = self.names.index(_inputs.choice("of", of, self.names))
        return lambda x: float(x[j])

    def _rows(self) -> dict[str, str]:
        rows = {"success": str(self.success), "message": self.message} | self._summary()
        if self.covariance is not None:
            rows["errors"] = f"taken to be {self.errors}"
        if (origin := self._data.predictors.origin) is not None:
            rows["t"] = f"days since {origin}"
        if len(self.outliers):
            rows["outliers"] = f"at index {_listed([str(i) for i in self.outliers])}"
        if strong := self._strong_correlations():
            rows["correlations"] = _listed(strong)
        return rows

    def _strong_correlations(self) -> list[str]:
        errors = self.standard_errors
        if errors is None or self.covariance is None:
            return []
        sizes = np.where(errors > 0, errors, np.inf)
        correlations = np.triu(self.covariance / sizes / sizes[:, None], 1)
        pairs = np.argwhere(np.abs(correlations) > _STRONG).tolist()
        pairs.sort(key=lambda pair: -abs(correlations[*pair]))
        return [f"{self.names[i]} and {self.names[j]} {correlations[i, j]:+.3f}" for i, j in pairs]

    def _parameters(self) -> list[tuple[str, str, str]]:
        """The table of the parameters, with its heading."""
        errors: Vector | None = self.standard_errors
        box = self._data.parameters.box
        table = [("parameter", "estimate", "standard error")]
        for j, (name, value) in enumerate(zip(self.names, self.x)):
            estimate, error = _rounded(value, 0 if errors is None else errors[j])
            if not self._data.parameters.adjustable[j]:
                error = "fixed"
            elif box and value in (box.lower[j], box.upper[j]):
                error += " (on its bound)"
            table.append((name, estimate, error))
        return table

    def __repr__(self) -> str:
        table = self._parameters()
        width = max(17, *(len(name) for name in self.names))
        lines = [f"{name:>{width}}  {value:>12}  {error}" for name, value, error in table]
        lines += [f"{name:>{width}}  {value}" for name, value in self._rows().items()]
        return "\n".join([self.method, *lines])

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        heading, *table = self._parameters()
        head = f'<tr><th colspan="3" {left}>{escape(self.method)}</th></tr>'
        head += f"<tr><th></th><th>{heading[1]}</th><th {left}>{heading[2]}</th></tr>"
        rows = [f"<th>{escape(k)}</th><td>{v}</td><td {left}>{e}</td>" for k, v, e in table]
        rows += [
            f'<th>{name}</th><td colspan="2" {left}>{escape(value)}</td>'
            for name, value in self._rows().items()
        ]
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def _listed(entries: list[str]) -> str:
    more = f", and {len(entries) - _MOST_LISTED} more" if len(entries) > _MOST_LISTED else ""
    return ", ".join(entries[:_MOST_LISTED]) + more


def _rounded(value: float, error: float) -> tuple[str, str]:
    """Two digits of the error, and the value to the same decimal place."""
    if not 0 < error < np.inf:
        return f"{value:.6g}", "none"
    last_place = int(np.floor(np.log10(float(f"{error:.1e}")))) - 1
    if -6 <= last_place <= 0:
        return f"{value:.{-last_place}f}", f"{error:.{-last_place}f}"
    first_place = int(np.floor(np.log10(max(abs(value), error))))
    return f"{value:.{min(first_place - last_place, 15)}e}", f"{error:.1e}"
