"""Show that a long solve is moving."""

from collections.abc import Callable
from itertools import count

import ipywidgets as widgets
from IPython.display import display

from lecturelib._result import Step
from lecturelib.teaching.sliders import WIDGET_VIEW


def progress(label: str) -> Callable[[Step], None]:
    """Show one line that a solver keeps up to date with its iteration and residual norm.

    Parameters
    ----------
    label : str
        The start of the line.

    Returns
    -------
    callable
        The `callback` for one run of an iterative solver.

    Examples
    --------
    Outside a notebook, the widget's data are printed.

    >>> from lecturelib.krylov import lsqr
    >>> callback = progress("LSQR")  # doctest: +ELLIPSIS
    {...'LSQR'}
    >>> lsqr([[1, 0], [0, 2]], [1, 4], callback=callback).x
    array([1., 2.])
    """
    line = widgets.Label(label)
    iterations = count()
    display({WIDGET_VIEW: line.get_view_spec(), "text/plain": label}, raw=True)

    def report(step: Step) -> None:
        line.value = f"{label}: iteration {next(iterations)}, ‖r‖ = {step.residual_norm:.3g}"

    return report
