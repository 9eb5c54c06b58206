"""The live deck, in JupyterLab."""

import sys

import nbformat
import pytest
from browsing import run_all
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect
from slideshows import SAMPLE, SCREENS, defects_on_a_walk
from support import LESSONS

from lecturelib.course import pairs

ELEMENTS = "[...document.querySelectorAll('.presenting [data-slide=shown]')]"
SEEN = f"""() => {{
  const cells = [...document.querySelectorAll('.presenting .jp-Cell')];
  return {ELEMENTS}.filter(cell => cell.checkVisibility()).map(cell => cells.indexOf(cell));
}}"""


def present(page):
    page.locator("[data-command='lecturelib:present']:visible").click()
    page.locator(".presenting").wait_for()
    assert page.evaluate(SEEN)[0] == 0


@pytest.mark.usefixtures("whole_votes")
def test_every_slide_is_shown_in_both_directions_and_fits(page, serve, tmp_path):
    address = serve(sys.executable, "-m", "lecturelib", "lab", tmp_path / "course")
    defects = []
    for lesson in SAMPLE:
        page.goto(address.replace(LESSONS[0].name, lesson.name) + "&reset")
        run_all(page)
        present(page)
        for width, height in SCREENS:
            page.set_viewport_size({"width": width, "height": height})
            defects += defects_on_a_walk(page, lesson, SEEN, ELEMENTS, "live")
        page.set_viewport_size({"width": 1280, "height": 720})
        page.keyboard.press("Escape")
        page.get_by_role("menuitem", name="Kernel", exact=True).click()
        page.get_by_text("Shut Down Kernel", exact=True).click()
    assert not defects, "\n".join(defects)


def test_a_slider_moves_and_code_is_changed_in_front_of_the_class(page, serve, tmp_path):
    page.goto(serve(sys.executable, "-m", "lecturelib", "lab", tmp_path / "course"))
    run_all(page)
    present(page)
    cells = page.locator(".jp-Cell").count()
    picture = page.locator("[data-slide=shown] img.widget-image")
    for key in ("d", "d", "x", *["Space"] * 5):
        page.keyboard.press(key)
    expect(picture).to_be_in_viewport(ratio=1)
    before, slide = picture.get_attribute("src"), page.evaluate(SEEN)
    page.locator(".noUi-handle").press("ArrowLeft")
    expect(picture).not_to_have_attribute("src", before, timeout=30_000)
    assert page.evaluate(SEEN) == slide

    page.keyboard.press("c")
    expect(page.locator("[data-slide=source]", has_text='fredholm("P1")')).to_be_visible()
    page.screenshot(path=tmp_path / "code.png")
    page.locator("[data-slide=shown] .cm-content:visible").last.click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type("print(6 * 7, 'c')")
    page.keyboard.press("Shift+Enter")
    expect(page.get_by_text("42 c")).to_be_in_viewport()
    page.keyboard.press("Escape")
    while page.locator(".with-code").count():
        page.keyboard.press("Escape")
    assert page.evaluate(SEEN) == slide  # The first Esc has not put the notes on the screen.
    page.keyboard.press("Escape")
    assert page.locator(".presenting").count() == 0
    assert page.locator(".jp-Cell").count() == cells


VOTE = "### Vote: which?\n\n" + "\n".join(
    f'<details class="choice"><summary>{option}</summary>\n\n{reason}\n\n</details>'
    for option, reason in (
        ("(a) $x < 1$", "No."),
        ("(b) $x = 1$", "Yes. " + 12 * "Here is $x^2$ again. "),
        ("(c) $x > 1$", "No."),
    )
)


@pytest.fixture
def talk(page, serve, tmp_path):
    """Four slides, run and ready to present: prose, a counter, a long cell and a vote."""
    cells = [
        new_markdown_cell("## First\n\nSome **prose**."),
        new_code_cell("runs = globals().get('runs', 0) + 1\nprint('run', runs)"),
        new_code_cell(60 * "# A long cell.\n" + "print('twice', 2 * runs)"),
        new_markdown_cell(VOTE),
    ]
    for cell in cells:
        cell.metadata.slideshow = {"slide_type": "slide"}
    # `run_all` waits for the kernel to look busy, and these cells alone are too quick for that.
    skipped = {"slideshow": {"slide_type": "skip"}}
    cells.append(new_code_cell("import time; time.sleep(2)", metadata=skipped))
    address = serve(sys.executable, "-m", "lecturelib", "lab", tmp_path / "course")
    notebook = new_notebook(cells=cells, metadata={"kernelspec": pairs.METADATA["kernelspec"]})
    nbformat.write(notebook, tmp_path / "course/notebooks/talk.ipynb")
    page.goto(address.replace(LESSONS[0].name, "talk.ipynb"))
    run_all(page)


@pytest.mark.usefixtures("talk")
def test_editing_and_running_keep_to_the_slide(page):
    present(page)
    shown = page.locator("[data-slide=shown]")
    expect(shown.locator("p")).to_have_css("font-size", "36.4px")
    for clicks_into_the_editor in (False, True):
        shown.locator("p").dblclick()
        expect(shown.locator(".cm-content")).to_be_visible()
        if clicks_into_the_editor:
            shown.locator(".cm-content").click()
        page.keyboard.press("Escape")
        expect(shown.locator("strong")).to_be_visible()

    page.keyboard.press("Space")
    page.keyboard.press("Shift+Enter")
    expect(shown).to_contain_text("run 2")
    page.keyboard.press("Space")
    page.keyboard.press("Shift+Enter")
    expect(page.get_by_text("twice 4")).to_be_in_viewport()

    page.keyboard.press("c")
    page.locator("[data-slide=source] .cm-content").click()
    page.keyboard.press("Shift+Enter")
    expect(page.get_by_text("run 3")).to_be_in_viewport()
    shown.locator(".cm-line").first.click()
    page.keyboard.press("Shift+Enter")
    expect(page.get_by_text("twice 6")).to_be_in_viewport()


@pytest.mark.usefixtures("talk")
def test_a_vote_is_read_and_then_presented(page, check_vote):
    choices = page.locator(".choice")
    expect(choices.locator("summary mjx-container")).to_have_count(3)
    expect(choices.nth(1)).to_have_css("background-color", "rgba(0, 0, 0, 0)")
    present(page)
    for _ in range(3):
        page.keyboard.press("Space")
    check_vote(choices)
    page.keyboard.press("Escape")
    for number, colour in enumerate(("rgb(213, 94, 0)", "rgb(0, 158, 115)")):
        choices.nth(number).locator("summary").click()
        expect(choices.nth(number)).to_have_css("border-top-color", colour)
    expect(choices.nth(1).locator("p mjx-container").first).to_be_visible()
