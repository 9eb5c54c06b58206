"""What must hold in a lesson's kernel after Run All. lesson_checks.py runs this there."""

import io
import warnings
from unittest.mock import patch

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from lecturelib.teaching.figures import Picture
from lecturelib.teaching.sliders import Slider


def look_alike(png, other):
    """Another number of threads may round differently, and move a pixel."""
    if png == other:
        return True
    first, second = (np.asarray(Image.open(io.BytesIO(each)), int) for each in (png, other))
    return first.shape == second.shape and np.mean(np.abs(first - second) > 40) < 1e-4


class Inspector:
    def __init__(self, namespace):
        self.namespace = namespace
        self.unlabelled = []

    def watch_the_figures(self):
        draw = Figure.draw

        def watched(figure, renderer):
            panels = [ax for ax in figure.axes if ax.axison and ax.get_label() != "<colorbar>"]
            self.unlabelled += [ax.get_title() for ax in panels if not ax.get_xlabel()]
            return draw(figure, renderer)

        Figure.draw = watched

    def axes_are_labelled(self):
        assert not self.unlabelled, f"These panels have no label on the x axis: {self.unlabelled}"

    def sliders_draw_at_both_ends(self):
        sliders = [value for value in self.namespace.values() if isinstance(value, Slider)]
        assert sliders
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", DeprecationWarning)
            for slider in sliders:
                for name, control in slider.controls.items():
                    first, last = (slider.frame(**{name: control.values[end]}) for end in (0, -1))
                    assert first != last, f"{name} changes nothing."
                with patch.object(Picture, "wipe", return_value=False):
                    fresh = slider.frame(**{name: control.values[-1]})
                assert look_alike(fresh, last), f"An earlier frame lingers after moving {name}."
