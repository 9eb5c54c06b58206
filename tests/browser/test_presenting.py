"""The live deck, in JupyterLab."""

import sys

from browsing import run_all
from playwright.sync_api import expect
from slideshows import SAMPLE, SCREENS, defects_on_a_walk
from support import LESSONS

ELEMENTS = "[...document.querySelectorAll('.presenting [data-slide=shown]')]"
SEEN = f"""() => {{
  const cells = [...document.querySelectorAll('.presenting .jp-Cell')];
  return {ELEMENTS}.filter(cell => cell.checkVisibility()).map(cell => cells.indexOf(cell));
}}"""


def present(page):
    page.locator("[data-command='lecturelib:present']:visible").click()
    page.locator(".presenting").wait_for()
    assert page.evaluate(SEEN)[0] == 0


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
