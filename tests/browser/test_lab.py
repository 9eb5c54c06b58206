import sys
from importlib.metadata import version

import pytest
from browsing import run_all
from playwright.sync_api import expect
from support import copy_checkout


def from_a_fresh_clone(folder):
    copy_checkout(folder)
    (folder / ".venv/bin").mkdir(parents=True)  # what an interrupted first try leaves
    return sys.executable, folder / "start.py"


def from_the_package(folder):
    return sys.executable, "-m", "lecturelib", "lab", folder


@pytest.mark.parametrize("launch", [from_a_fresh_clone, from_the_package])
def test_the_first_lesson_opens_runs_and_its_slider_moves(page, serve, tmp_path, launch):
    address = serve(*launch(tmp_path / "my course"))
    assert page.request.get(address.split("/lab")[0] + "/api/contents").status == 403

    page.goto(address)
    page.get_by_role("heading", name="00. Start here").wait_for()
    run_all(page)

    # JupyterLab draws only the cells near the window, so scroll until the slider is there.
    picture = page.locator("img.widget-image")
    for top in 20 * list(range(0, 8000, 300)):  # again and again, if the machine is busy
        page.locator(".jp-WindowedPanel-outer").evaluate(
            "(panel, top) => panel.scrollTop = top", top
        )
        page.wait_for_timeout(150)
        if picture.is_visible():
            break
    before = picture.get_attribute("src")
    pixels = picture.screenshot()
    page.locator(".noUi-handle").press("ArrowLeft")
    expect(picture).not_to_have_attribute("src", before, timeout=30_000)
    assert picture.screenshot() != pixels
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    page.screenshot(path=tmp_path / "lesson.png")


def test_a_terminal_has_the_command_although_the_output_is_redirected(page, serve, tmp_path):
    address = serve(*from_the_package(tmp_path / "course"))
    page.goto(address)
    page.get_by_role("heading", name="00. Start here").wait_for()
    page.keyboard.press("Control+Shift+L")
    page.locator(".jp-LauncherCard:visible", has_text="Terminal").click()
    page.locator(".xterm-screen").click()
    answer = tmp_path / "version.txt"
    for _ in range(60):  # The shell may not be listening yet.
        page.keyboard.type(f"lecturelib --version > '{answer}' 2>&1\n")
        page.wait_for_timeout(2000)
        if answer.exists() and answer.read_text():
            break
    assert answer.read_text().strip() == version("lecturelib")
