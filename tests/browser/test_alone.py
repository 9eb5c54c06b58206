"""The whole way of a new learner: start, study, save, reopen, answer, get help, and update."""

import re

from browsing import run_all
from installing import installed_wheel
from playwright.sync_api import expect
from submissions import as_released
from support import run

ANSWER = "v, reflected, x = {}, [-3, -3, 0], 1"


def save(page):
    with page.expect_response(lambda r: r.request.method == "PUT" and "/contents/" in r.url):
        page.keyboard.press("Control+s")
    expect(page.locator(".lm-TabBar-tab.jp-mod-dirty")).to_have_count(0)


def type_into(page, cell, text):
    cell.locator(".cm-content").click()
    page.keyboard.press("Control+a")
    page.keyboard.insert_text(text)


def test_a_learner_alone(page, serve, tmp_path):
    lecturelib = installed_wheel(tmp_path) / "lecturelib"
    course, patient = tmp_path / "my course", {"timeout": 90_000}
    address = serve(lecturelib, "lab", course)
    page.goto(address)
    page.get_by_role("heading", name="00. Start here").wait_for()
    expect(page.get_by_text("import numpy as np")).to_be_hidden()
    expect(page.locator(".jp-DirListing-item").first).to_contain_text(".ipynb")
    expect(page.locator(".jp-DirListing-item", has_text=".py")).to_have_count(0)
    run_all(page)
    expect(page.locator("img.widget-image[alt]")).to_have_count(1, **patient)
    save(page)
    page.screenshot(path=tmp_path / "lesson.png")

    page.goto(address)
    pictures = page.locator(".jp-OutputArea-output img")
    expect(page.locator("img.widget-image")).to_have_count(0)
    expect(pictures.first).to_have_attribute("alt", re.compile("."), **patient)
    assert "widget-view" not in (course / "notebooks/00_start_here.ipynb").read_text("utf-8")
    assert not page.get_by_text("model not found").count()

    page.goto(address.replace("notebooks/00_start_here", "exercises/03_qr/03_qr") + "&reset")
    page.get_by_role("heading", name="Exercises 03").wait_for()
    label = page.locator(".lm-TabBar-tab.jp-mod-current .lm-TabBar-tabIcon")
    assert "Ex" in label.evaluate("tab => getComputedStyle(tab, '::before').content")
    cells = page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .jp-CodeCell")
    answer, check = cells.nth(1), cells.nth(2)
    run_all(page)
    expect(check).to_contain_text("not answered yet", **patient)
    page.screenshot(path=tmp_path / "blank.png")
    for text, says in (
        (ANSWER.format([-1, 1, 1]), "That is the sign that can cancel"),
        ("from lecturelib.teaching import solution\nsolution(3, 1)", "That is the sign"),
        (ANSWER.format([2, 1, 1]), "Right."),
    ):
        type_into(page, answer, text)
        page.keyboard.press("Shift+Enter")
        page.keyboard.press("Shift+Enter")
        expect(check).to_contain_text(says, **patient)
        if "solution" in text:
            answer.get_by_role("heading", name="Solution").wait_for()
            page.screenshot(path=tmp_path / "help.png")
    save(page)
    page.close()

    assert "2 of 14" in run(lecturelib, "check", "--full", cwd=course).stdout
    script = as_released(course).with_suffix(".py")
    text = script.read_text("utf-8").replace(
        "raise NotImplementedError()", ANSWER.format([2, 1, 1]), 1
    )
    script.write_text(text, "utf-8")
    assert "with your answers in place" in run(lecturelib, "update", cwd=course).stdout
    assert "2 of 14" in run(lecturelib, "check", cwd=course).stdout
