"""A figure with controls, which leaves a still picture wherever there is no kernel."""

import traceback
from collections.abc import Callable, Iterable
from functools import lru_cache
from html import escape
from numbers import Real
from types import FunctionType
from typing import Any

import ipywidgets as widgets

from lecturelib.teaching.figures import Picture, course_style, show, width_in_pixels

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


class Control:
    """A labelled choice among values, for `slider`: a slider for numbers, or else buttons.

    Parameters
    ----------
    label : str
        Shown beside the control.
    values : iterable
        The choices, in order.
    start : object, optional
        The value to start at, by default the first. Among numbers, the nearest is taken.

    Raises
    ------
    ValueError
        If there are no values, or if they are not numbers and `start` is not among them.

    Examples
    --------
    >>> Control("λ", [0.01, 0.1, 1], start=0.2).start
    0.1
    """

    def __init__(self, label: str, values: Iterable[Any], start: Any = None) -> None:
        self.label = label
        self.values = list(values)
        if not self.values:
            raise ValueError(f"The control {label!r} has no values. Give it at least one.")
        self.numeric = all(isinstance(v, Real) and not isinstance(v, bool) for v in self.values)
        if start is None:
            self.start = self.values[0]
        elif self.numeric:
            self.start = min(self.values, key=lambda value: abs(value - start))
        elif start in self.values:
            self.start = start
        else:
            raise ValueError(f"start must be one of {self.values}, not {start!r}.")

    def _widget(self) -> Any:
        options = [(self.text(value), value) for value in self.values]
        common = {"options": options, "value": self.start, "description": self.label}
        if self.numeric:
            style = {"description_width": "initial"}
            layout = {"width": "400px"}
            return widgets.SelectionSlider(**common, style=style, layout=layout)
        style = {"description_width": "initial", "button_width": "auto"}
        return widgets.ToggleButtons(**common, style=style)

    @staticmethod
    def text(value: Any) -> str:
        """How a value is shown beside its control."""
        return f"{value:.3g}" if isinstance(value, float) else str(value)


class Slider:
    """Controls, and a picture that follows them."""

    def __init__(
        self, draw: Callable[..., object], panels: int, height: float, controls: dict[str, Control]
    ) -> None:
        self.controls = controls
        self._draw = _with_frozen_globals(draw)
        self._shape = (panels, height)
        self._first: Picture | None = None
        self._cached_frame = lru_cache(maxsize=128)(self.frame)
        self.still = self.frame()
        self.width = width_in_pixels(panels)

        self.inputs = {name: control._widget() for name, control in controls.items()}
        layout = {"width": f"{self.width}px", "max_width": "100%"}
        self.image = widgets.Image(value=self.still, format="png", layout=layout)
        self.error = widgets.HTML(layout={"display": "none"})
        row = widgets.HBox(list(self.inputs.values()), layout={"flex_flow": "row wrap"})
        self.box = widgets.VBox([row, self.error, self.image])
        for widget in self.inputs.values():
            widget.observe(self._redraw, "value")

    def frame(self, **values: Any) -> bytes:
        """The PNG for these values of the controls; those left out are at their start."""
        with course_style():
            values = {name: control.start for name, control in self.controls.items()} | values
            first = self._first
            picture = first if first and first.wipe() else Picture(*self._shape)
            self._draw(*picture.axes, **values)
            if first is None:
                self._first = picture
                return picture.png()
            if picture is not first:
                picture.copy_layout(first)
            return picture.png(compression=1)

    def _redraw(self, _change: object) -> None:
        try:
            self.image.value = self._cached_frame(**{k: w.value for k, w in self.inputs.items()})
            self.error.layout.display = "none"
        except Exception as error:  # JupyterLab would hide it in its log console.
            text = "".join(traceback.format_exception_only(error))
            self.error.value = f"<pre>Could not draw this setting. {escape(text)}</pre>"
            self.error.layout.display = None


def _with_frozen_globals(draw: Callable[..., object]) -> Callable[..., object]:
    """`draw`, seeing the notebook's names as they are now. Later cells reuse names like A."""
    if not isinstance(draw, FunctionType):
        return draw
    live = draw.__globals__
    frozen = dict(live)

    def rebound(f: FunctionType) -> FunctionType:
        copy = FunctionType(f.__code__, frozen, f.__name__, f.__defaults__, f.__closure__)
        copy.__kwdefaults__ = f.__kwdefaults__
        return copy

    for name, value in live.items():
        if isinstance(value, FunctionType) and value.__globals__ is live:
            frozen[name] = rebound(value)
    return rebound(draw)


def slider(
    alt: str, panels: int = 1, *, height: float = 3.7, **controls: Control
) -> Callable[[Callable[..., object]], Slider]:
    """Decorate `draw(*axes, **values)` to show it with a control for each named value.

    The function keeps the notebook's variables as they were when its cell ran. Where there is no
    kernel, a still picture of the starting values is shown.

    Parameters
    ----------
    alt : str
        Describes the picture to a reader who cannot see it.
    panels : int
        How many, side by side. `draw` gets a Matplotlib axes for each.
    height : float
        In inches, of 100 pixels each.
    **controls : Control
        One for each of the other parameters of `draw`, under its name.

    Returns
    -------
    callable
        The decorator. It shows the figure at once, and replaces `draw` by an object whose
        `frame(**values)` is the PNG for those values.

    Raises
    ------
    TypeError
        If one of `controls` is not a `Control`.

    Examples
    --------
    Outside a notebook, the picture's data are printed.

    >>> @slider("A line through the origin.", slope=Control("slope", [1, 2, 3]))
    ... def line(ax, slope):
    ...     ax.plot([0, 1], [0, slope])  # doctest: +ELLIPSIS
    {...'A line through the origin.'...}
    """
    for name, control in controls.items():
        if not isinstance(control, Control):
            raise TypeError(f"{name} must be a Control(label, values), not {control!r:.60}.")

    def decorate(draw: Callable[..., object]) -> Slider:
        made = Slider(draw, panels, height, controls)
        # One bundle: a live front end takes the widget, and everything else takes the still.
        show(made.still, made.width, alt, {WIDGET_VIEW: made.box.get_view_spec()})
        return made

    return decorate
