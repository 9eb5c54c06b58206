import sys
from importlib.metadata import version

import numpy as np
from browsing import run_all
from playwright.sync_api import expect
from support import copy_checkout, python

from lecturelib.teaching.questions import makers
from lecturelib.teaching.questions.question import fresh


def from_the_package(folder):
    return sys.executable, "-m", "lecturelib", "lab", folder


def assert_the_first_lesson_runs_and_its_slider_moves(page, address):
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


def test_the_first_lesson_opens_runs_and_its_slider_moves(page, serve, tmp_path):
    address = serve(*from_the_package(tmp_path / "my course"))
    assert_the_first_lesson_runs_and_its_slider_moves(page, address)
    page.screenshot(path=tmp_path / "lesson.png")


def test_a_fresh_clone_in_an_awkward_folder_runs_with_no_developers_tools(page, serve, tmp_path):
    clone = copy_checkout(tmp_path / "OneDrive" / "mon cours é")
    (clone / ".venv/bin").mkdir(parents=True)  # what an interrupted first try leaves
    address = serve(sys.executable, clone / "start.py")
    assert_the_first_lesson_runs_and_its_slider_moves(page, address)

    assert "The other sign" in python("start.py", "solution", "3", "2", cwd=clone).stdout
    assert python("start.py", "--version", cwd=clone).stdout.strip() == version("lecturelib")
    packages = next(clone.glob(".venv/**/site-packages"))
    tools = {"pytest", "sphinx", "playwright", "mypy", "statsmodels", "nono_py"}
    assert not tools & {p.name for p in packages.iterdir()}
    assert next(packages.glob("*lecturelib.pth")).read_bytes().isascii()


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


def test_a_lesson_that_was_only_read_has_nothing_to_save(page, serve, tmp_path):
    page.goto(serve(*from_the_package(tmp_path / "course")))
    page.get_by_text("| Idle").wait_for()
    page.locator(".jp-Placeholder-content", has_text="Set-up").click()
    expect(page.get_by_text("import numpy as np")).to_be_visible()
    page.wait_for_timeout(1000)
    unsaved = page.locator(".lm-TabBar-tab.jp-mod-dirty")
    expect(unsaved).to_have_count(0)
    page.get_by_text("import numpy as np").click()
    page.keyboard.type(" ")
    page.wait_for_timeout(1000)
    expect(unsaved).to_have_count(1)


def test_a_tab_shows_its_whole_name_and_marks_only_exercises(page, serve, tmp_path):
    address = serve(*from_the_package(tmp_path / "course"))
    (tmp_path / "course/exercises/data.csv").write_text("t,y\n0,1\n")
    name = "12_regularizing_trust_region"
    for path, mark in (
        (f"notebooks/{name}.ipynb", "none"),
        (f"exercises/{name}/{name}.ipynb", '"Ex"'),
        ("exercises/data.csv", "none"),
    ):
        page.goto(address.replace("notebooks/00_start_here.ipynb", path) + "&reset")
        tab = page.locator(f".lm-DockPanel-tabBar .lm-TabBar-tab[title*='Path: {path}']")
        before = "element => getComputedStyle(element, '::before').content"
        assert tab.locator(".lm-TabBar-tabIcon").evaluate(before) == mark
        label = tab.locator(".lm-TabBar-tabLabel")
        assert label.evaluate(before) == "none"
        assert label.evaluate("label => label.scrollWidth <= label.clientWidth")


def test_a_student_practises(page, serve, tmp_path):
    page.goto(serve(*from_the_package(tmp_path / "course")))
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("heading", name="00. Start here").click()
    page.keyboard.press("b")
    cell = page.locator(".jp-CodeCell.jp-mod-active")
    cell.locator(".cm-content").click()
    page.keyboard.insert_text("from lecturelib.teaching import practice; practice(1, 3, seed=0)")
    page.keyboard.press("Control+Enter")
    box = cell.get_by_role("textbox", name="Answer")
    right = ", ".join(map(str, fresh(makers(1)[2], np.random.default_rng(0)).answer))
    for answer, reply in (("", "Write numbers"), ("1", "Give 2 numbers"), (right, "Right.")):
        box.fill(answer)
        cell.get_by_role("button", name="Check").click()
        expect(cell).to_contain_text(reply, timeout=30_000)
    cell.get_by_role("button", name="Show the solution").click()
    expect(cell.locator(".widget-output li mjx-container").first).to_be_visible()
    page.screenshot(path=tmp_path / "practice.png")
