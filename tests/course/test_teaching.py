import base64
import inspect

import numpy as np
import pytest

from lecturelib.linear.normal import normal_equations
from lecturelib.teaching import CheckFailed, Control, expect_close, figure, listing, slider, without
from lecturelib.teaching.sliders import WIDGET_VIEW


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    for module in ("figures", "listings"):
        monkeypatch.setattr(
            f"lecturelib.teaching.{module}.display", lambda b, **_: bundles.append(b)
        )
    return bundles


def test_figure_shows_a_png_with_alt_text(shown):
    with figure("A line.") as ax:
        ax.semilogy([1, 1e-9], label="line")
    assert shown[0]["text/plain"] == "A line."
    assert base64.b64decode(shown[0]["image/png"]).startswith(b"\x89PNG")


def test_slider_has_a_still_follows_its_control_and_shows_errors(shown):
    @slider("A point.", k=Control("k", [0, 1, 2], start=1))
    def point(ax, k):
        ax.plot([1 // k], "o")

    assert set(shown[0]) == {WIDGET_VIEW, "image/png", "text/plain"}
    point.inputs["k"].value = 2
    assert bytes(point.image.value) == point.frame(k=2) != point.frame(k=1)
    point.inputs["k"].value = 0
    assert "ZeroDivisionError" in point.error.value


def test_slider_survives_later_cells(shown):
    notebook = {"slider": slider, "Control": Control}
    exec(
        "A = [1, 2]\n"
        "def values(): return A\n"
        "@slider('A line.', k=Control('k', [1]))\n"
        "def line(ax, k): ax.plot(A, values())",
        notebook,
    )
    before = notebook["line"].frame()
    exec("A = None", notebook)
    assert notebook["line"].frame() == before


def test_listing_is_the_real_source(shown):
    listing(normal_equations)
    assert shown[0]["text/markdown"] == f"```python\n{inspect.getsource(normal_equations)}```"
    listing(normal_equations, folded=True)
    assert shown[1]["text/markdown"].startswith("<details><summary>The source of normal_equations")
    assert shown[0]["text/markdown"] in shown[1]["text/markdown"]


@pytest.mark.parametrize(
    ("got", "message"),
    [
        (None, "return"),
        ([1, np.nan], "NaN"),
        ([1, 2, 3], "shape"),
        (1, "shape"),
        ([-1, -2], "sign"),
        ([1, 4], "Squared"),
        ([5, 5], "Look again"),
        ("one", "real numbers"),
    ],
)
def test_a_failed_check_names_the_likely_cause(got, message):
    with pytest.raises(CheckFailed, match=message):
        expect_close("x", got, [1, 2], mistakes={"Squared.": [1, 4]}, hint="Look again.")


def test_without_sees_through_an_alias_but_allows_a_namesake():
    def lstsq():
        return 1

    alias = np.linalg.lstsq
    with pytest.raises(CheckFailed, match="lstsq"), without("lstsq"):
        alias([[1]], [1])
    with without("lstsq"):
        assert lstsq() == 1
