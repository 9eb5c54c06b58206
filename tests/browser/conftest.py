import os
import re
import shutil
import subprocess
import time
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright
from support import unavailable

# It runs at every key press. A locator would search the whole deck, with all its formulas.
COUNT_CHOICES = """isOpen =>
  [...document.querySelectorAll(':is(section.present, [data-slide=shown]) .choice')]
    .filter(choice => choice.checkVisibility({visibilityProperty: true}) && choice.open === isOpen)
    .length"""


@pytest.fixture
def page():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("LECTURELIB_CHROMIUM") or next(
        filter(None, map(shutil.which, names)), None
    )
    if not path:
        unavailable("There is no Chromium on PATH or in LECTURELIB_CHROMIUM.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(45_000)
        yield page
        browser.close()


@pytest.fixture
def whole_votes(page, monkeypatch):
    """Make a vote one step of a walk, so that its slide is measured with every choice open."""
    press = page.keyboard.press

    def press_through(key):
        if key == "PageUp":
            for _ in range(page.evaluate(COUNT_CHOICES, True)):
                press(key)
        press(key)
        if key == "Space":
            for _ in range(page.evaluate(COUNT_CHOICES, False)):
                press(key)

    monkeypatch.setattr(page.keyboard, "press", press_through)


@pytest.fixture
def check_vote(page):
    """Take the vote on the screen, whose right choice is the second, by keyboard and by mouse."""

    def check(choices):
        def reasons():
            return [choice.locator("p").is_visible() for choice in choices.all()]

        def looks():
            return choices.evaluate_all(
                """all => all.map(choice => [
                  getComputedStyle(choice).backgroundColor,
                  getComputedStyle(choice.firstElementChild, '::after').content,
                  choice.offsetHeight,
                ].join())"""
            )

        assert reasons() == [False, False, False] and len(set(looks())) == 1
        places = [choice.bounding_box() for choice in choices.all()]
        page.keyboard.press("Space")
        assert reasons() == [True, False, False]
        choices.nth(2).locator("summary").click()
        assert reasons() == [True, False, True]
        page.keyboard.press("Space")
        assert reasons() == [True, True, True]
        expect(choices.nth(1)).to_have_class("choice right")
        assert ["✓" in look for look in looks()] == [False, True, False]
        assert places == [choice.bounding_box() for choice in choices.all()]
        expect(choices.last).to_be_in_viewport(ratio=1)
        page.keyboard.press("PageUp")
        assert reasons() == [True, False, True]

    return check


@pytest.fixture
def serve(tmp_path):
    """Run a command that starts JupyterLab, away from the user's settings; return its address."""

    def stop(server):
        server.terminate()
        try:
            server.wait(15)
        except subprocess.TimeoutExpired:  # Jupyter can hang if stopped while a kernel starts
            server.kill()

    def start(*command):
        log = tmp_path / f"server{len(list(tmp_path.glob('*.log')))}.log"
        folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
        server = subprocess.Popen(
            [*map(str, command), "--no-browser", "--port", "0"],
            stdout=cleanup.enter_context(log.open("w")),
            stderr=subprocess.STDOUT,
            env=os.environ | {name: str(tmp_path / name) for name in folders},
        )
        cleanup.callback(stop, server)
        for _ in range(3000):
            if found := re.search(r"http://127\.0\.0\.1:[1-9]\S*token=\w+", log.read_text()):
                return found[0]
            assert server.poll() is None, log.read_text()
            time.sleep(0.2)
        pytest.fail(log.read_text())

    with ExitStack() as cleanup:
        yield start
