"""Draw what `fit_model` found."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import NDArray

from lecturelib import _inputs
from lecturelib.nonlinear import ModelFit
from lecturelib.teaching.figures import figure
from lecturelib.teaching.style import DATA, ESTIMATE, OTHER, RIVAL

# A curve through this many points looks smooth.
_POINTS = 300
# A legend has room for this many groups.
_NAMED = 6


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

    Outliers are ringed. Complex data are drawn as their two parts, and groups with separate
    parameters as a curve each. If the model has several variables,
    everything is drawn against the index of the datum.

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
    if xlabel == "t" and (origin := fit._data.predictors.origin) is not None:
        xlabel = f"days since {origin:%Y-%m-%d}"

    def draw(curve: Axes, residuals: Axes) -> None:
        line = fit._data.predictors.line
        where = np.arange(len(fit.y)) if line is None else line
        for ax in (curve, residuals):
            ax.set(xlabel="index of the datum" if line is None else xlabel, xscale=xscale)
        curve.set(ylabel=ylabel, yscale=yscale)
        residuals.set_ylabel("(model − data) / σ")
        residuals.axhspan(-2, 2, color="0.92")
        for trace in _traces(fit):
            _draw_data(curve, residuals, fit, where, trace)
            if line is None:
                t = fit._data.predictors.part(fit.t, trace.rows) if trace.group else fit.t
                _draw_curve(curve, fit, t, where[trace.rows], level, trace)
            else:
                t = _with_points_between(fit, line[trace.rows], trace.group, xscale)
                _draw_curve(curve, fit, t, t, level, trace)
        if yscale == "log" and (positive := fit.y.real[fit.y.real > 0]).size:
            curve.set_ylim(bottom=positive.min() / 10)  # The band may reach zero.

    if axes is None:
        alt = f"The data and the fitted curve of {ylabel} against {xlabel}, and the residuals."
        with figure(alt, 2, height=3.3) as panels:
            draw(*panels)
    else:
        draw(*axes)


class _Trace(NamedTuple):
    """One curve: the real or the imaginary part, of all the rows or of one group's."""

    rows: NDArray[np.intp]
    group: str | None
    part: Any
    colour: Any
    label: str


def _traces(fit: ModelFit) -> list[_Trace]:
    data = fit._data
    parts: list[tuple[str, Any]] = [("", np.real)]
    if data.is_complex:
        parts = [(", real", np.real), (", imaginary", np.imag)]
    if not data.parameters.has_separate:
        everything = np.arange(data.m)
        colours = ESTIMATE["color"], OTHER["color"]
        return [_Trace(everything, None, part, c, name) for (name, part), c in zip(parts, colours)]
    shades = colormaps["viridis"](np.linspace(0, 0.85, len(data.labels)))
    return [
        _Trace(np.flatnonzero(data.groups[: data.m] == g), label, part, shades[g], name)
        for g, label in enumerate(data.labels)
        for name, part in parts
    ]


def _draw_data(
    curve: Axes, residuals: Axes, fit: ModelFit, where: NDArray[Any], trace: _Trace
) -> None:
    size = 6 if len(where) < _POINTS else 2
    ring: dict[str, Any] = RIVAL | {"linestyle": "none", "marker": "o", "fillstyle": "none"}
    dots: dict[str, Any] = DATA | ({"color": trace.colour} if trace.group else {})
    y = trace.part(fit.y)
    scaled = trace.part(fit.residuals / (fit.scale if fit.scale > 0 else 1))
    rows, outliers = trace.rows, np.intersect1d(trace.rows, fit.outliers)
    curve.plot(where[rows], y[rows], **dots, markersize=size)
    residuals.plot(where[rows], scaled[rows], ".", color=trace.colour, markersize=size)
    if len(outliers):
        curve.plot(where[outliers], y[outliers], **ring, label=None if trace.group else "outliers")
        residuals.plot(where[outliers], scaled[outliers], **ring)


def _draw_curve(
    ax: Axes, fit: ModelFit, t: Any, where: NDArray[Any], level: float, trace: _Trace
) -> None:
    order = np.argsort(where)
    values = trace.part(fit.predict(t, trace.group))[order]
    label = f"{trace.group or 'fit'}{trace.label}" if len(fit._data.labels) <= _NAMED else None
    ax.plot(where[order], values, color=trace.colour, linewidth=1.6, label=label)
    if fit.covariance is not None:
        label = None if trace.group else f"{100 * level:g}% band{trace.label}"
        lower, upper = (trace.part(limit)[order] for limit in fit.band(t, level, trace.group))
        ax.fill_between(
            where[order], lower, upper, color=trace.colour, alpha=0.25, lw=0, label=label
        )


def _with_points_between(
    fit: ModelFit, t: NDArray[Any], group: str | None, xscale: str
) -> NDArray[Any]:
    """The data's t, and more if the model allows. A convolution, for one, is tied to its grid."""
    if len(t) >= _POINTS:
        return t
    spaced = np.geomspace if xscale == "log" and t.min() > 0 else np.linspace
    more = np.append(spaced(t.min(), t.max(), _POINTS), t)
    try:
        with np.errstate(all="ignore"):
            values = fit.predict(more, group)
    except (ValueError, IndexError, ArithmeticError):
        return t
    if values.shape != more.shape or not np.isfinite(values).all():
        return t
    return more if np.allclose(values[_POINTS:], fit.predict(t, group), rtol=1e-6, atol=0) else t
