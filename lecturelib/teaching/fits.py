"""Draw what `fit_model` found."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from lecturelib import _inputs
from lecturelib.nonlinear import ModelFit
from lecturelib.teaching.figures import figure
from lecturelib.teaching.style import DATA, ESTIMATE, OTHER, RIVAL

# A curve through this many points looks smooth.
_POINTS = 300


def plot_fit(
    fit: ModelFit,
    axes: Sequence[Axes] | None = None,
    *,
    level: float = 0.95,
    xlabel: str = "t",
    ylabel: str = "y",
    xscale: str = "linear",
    yscale: str = "linear",
) -> None:
    """Draw the data, the fitted curve and its confidence band, and beside them the residuals.

    Outliers are ringed. Complex data are drawn as their two parts. If the model has several
    variables, everything is drawn against the index of the datum.

    Parameters
    ----------
    fit : ModelFit
        From `fit_model`. If it has no standard errors, there is no band.
    axes : pair of Axes, optional
        The panels for the curve and for the residuals. By default a new figure is shown in the
        notebook. In a script, pass those of `matplotlib.pyplot.subplots(2)`.
    level : float, optional
        The band's confidence level, at each t alone.
    xlabel : str, optional
        The name of t.
    ylabel : str, optional
        The name of y.
    xscale : str, optional
        Matplotlib's name for the scale of t, such as "log".
    yscale : str, optional
        The same for y.

    Raises
    ------
    TypeError, ValueError
        If `fit` is not from `fit_model`, `axes` is not a pair, or `level` is not between 0 and 1.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from lecturelib.nonlinear import fit_model
    >>> fit = fit_model(lambda t, slope: slope * t, [1, 2, 3], [2.1, 3.9, 6.2], [1])
    >>> axes = Figure().subplots(2)
    >>> plot_fit(fit, axes, xlabel="current (A)")
    >>> axes[1].get_xlabel()
    'current (A)'
    """
    if not isinstance(fit, ModelFit):
        raise TypeError(f"fit must be what fit_model returns, not a {type(fit).__name__}.")
    level = _inputs.number("level", level, above=0, below=1)
    if axes is not None and np.shape(np.asarray(axes, object)) != (2,):
        raise ValueError("axes must be a pair: one for the curve, and one for the residuals.")

    def draw(curve: Axes, residuals: Axes) -> None:
        has_one_variable = fit.t.shape == fit.y.shape
        where = fit.t if has_one_variable else np.arange(len(fit.y))
        for ax in (curve, residuals):
            ax.set(xlabel=xlabel if has_one_variable else "index of the datum", xscale=xscale)
        curve.set(ylabel=ylabel, yscale=yscale)
        residuals.set_ylabel("(model − data) / σ")
        _draw_data(curve, residuals, fit, where)
        if has_one_variable:
            t = _with_points_between(fit, xscale)
            _draw_curve(curve, fit, t, t, level)
        else:
            _draw_curve(curve, fit, fit.t, where, level)
        if yscale == "log" and (positive := fit.y.real[fit.y.real > 0]).size:
            curve.set_ylim(bottom=positive.min() / 10)  # The band may reach zero.

    if axes is None:
        alt = f"The data and the fitted curve of {ylabel} against {xlabel}, and the residuals."
        with figure(alt, 2, height=3.3) as panels:
            draw(*panels)
    else:
        draw(*axes)


def _parts(fit: ModelFit) -> list[tuple[str, Any, str]]:
    """For each curve: the end of its label, the function that gives it, and its colour."""
    if not np.iscomplexobj(fit.y):
        return [("", np.real, ESTIMATE["color"])]
    return [(", real", np.real, ESTIMATE["color"]), (", imaginary", np.imag, OTHER["color"])]


def _draw_data(curve: Axes, residuals: Axes, fit: ModelFit, where: NDArray[Any]) -> None:
    size = 6 if len(where) < _POINTS else 2
    ring: dict[str, Any] = RIVAL | {"linestyle": "none", "marker": "o", "fillstyle": "none"}
    scaled = fit.residuals / (fit.scale if fit.scale > 0 else 1)
    residuals.axhspan(-2, 2, color="0.92")
    for _, part, colour in _parts(fit):
        curve.plot(where, part(fit.y), **DATA, markersize=size)
        residuals.plot(where, part(scaled), ".", color=colour, markersize=size)
        if len(fit.outliers):
            curve.plot(where[fit.outliers], part(fit.y)[fit.outliers], **ring, label="outliers")
            residuals.plot(where[fit.outliers], part(scaled)[fit.outliers], **ring)


def _draw_curve(
    ax: Axes, fit: ModelFit, t: NDArray[Any], where: NDArray[Any], level: float
) -> None:
    order = np.argsort(where)
    values = fit.predict(t)[order]
    band = None if fit.covariance is None else [limit[order] for limit in fit.band(t, level)]
    for name, part, colour in _parts(fit):
        ax.plot(where[order], part(values), color=colour, linewidth=1.6, label=f"fit{name}")
        if band:
            label = f"{100 * level:g}% band{name}"
            lower, upper = map(part, band)
            ax.fill_between(where[order], lower, upper, color=colour, alpha=0.25, lw=0, label=label)


def _with_points_between(fit: ModelFit, xscale: str) -> NDArray[Any]:
    """The data's t, and more if the model allows. A convolution, for one, is tied to its grid."""
    t = fit.t
    if len(t) >= _POINTS:
        return t
    spaced = np.geomspace if xscale == "log" and t.min() > 0 else np.linspace
    more = np.append(spaced(t.min(), t.max(), _POINTS), t)
    try:
        with np.errstate(all="ignore"):
            values = fit.predict(more)
    except (ValueError, IndexError, ArithmeticError):
        return t
    if values.shape != more.shape or not np.isfinite(values).all():
        return t
    return more if np.allclose(values[_POINTS:], fit.predict(t), rtol=1e-6, atol=0) else t
