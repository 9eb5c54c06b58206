"""The decks and the book, opened from disk as from a USB stick."""

import io
import json
import re
import zipfile
from pathlib import Path
from urllib.request import url2pathname

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from slideshows import SAMPLE, SCREENS, defects_on_a_walk, keep_picture, slides_of
from support import LESSONS, ROOT, WHOLE

from lecturelib.course.cli import main
from lecturelib.course.publishing import sliders, slides
from lecturelib.course.publishing.practice import practice_section
from lecturelib.course.publishing.prose import with_choices
from lecturelib.teaching.sliders import Slider

MB = 10**6
ELEMENTS = "[...document.querySelectorAll('section.present .sheet > :is(.cell, .visible)')]"
SEEN = f"() => {ELEMENTS}.map(cell => Number(cell.dataset.cell))"
FAULTS = """root => {
  const copy = root.cloneNode(true);
  copy.querySelectorAll('pre, code, script, style, mjx-container').forEach(e => e.remove());
  const broken = 'mjx-merror, [data-mjx-error], mjx-container [fill=red], mjx-mtext[style*=red]';
  return [
    ...(copy.textContent.match(/\\\\[a-zA-Z(\\[]+|\\$/g) || []).map(t => 'raw TeX ' + t),
    ...[...root.querySelectorAll(broken)].map(() => 'broken TeX'),
    ...[...root.querySelectorAll('img')].filter(i => (i.complete && !i.naturalWidth) || !i.alt)
      .map(() => 'no picture or alt'),
  ];
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Unless the whole is asked for, only the sample has sliders, and they have few frames."""
    out = tmp_path_factory.mktemp("site") / "out"
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        if not WHOLE:
            patch.setenv("LECTURELIB_CACHE", str(out.with_name("cache")))
            patch.setattr(sliders, "MOST_FRAMES", 10)
            patch.setattr(slides, "copy_frames", lambda _, to: sliders.copy_frames(SAMPLE, to))
        assert main(["book", "--out", str(out)]) == 0
    return out


@pytest.fixture
def complaints(page):
    found = []
    page.on("console", lambda message: message.type == "error" and found.append(message.text))
    page.on("pageerror", lambda error: found.append(str(error)))
    page.on("requestfailed", lambda request: found.append(request.url))
    page.route(re.compile("^https?:"), lambda route: route.abort())
    return found


def megabytes_to_open(page, path):
    addresses = set()

    def note(request):
        addresses.add(request.url.partition("?")[0].partition("#")[0])

    page.on("request", note)
    page.goto(path.as_uri())
    page.evaluate("window.MathJax?.startup?.promise")
    page.remove_listener("request", note)
    files = [Path(url2pathname(a.removeprefix("file://"))) for a in addresses if a[:5] == "file:"]
    return sum(file.stat().st_size for file in files) / MB


def open_deck(page, site, lesson, ending=""):
    page.goto((site / "slides" / f"{lesson.stem}.html").as_uri() + ending)
    page.wait_for_function("Reveal.isReady()")


@pytest.mark.usefixtures("whole_votes")
def test_every_slide_is_shown_in_both_directions_and_fits(page, complaints, site):
    for number, lesson in enumerate(LESSONS):
        assert f'href="{lesson.stem}.html"' in (site / "slides/index.html").read_text("utf-8")
        assert megabytes_to_open(page, site / "slides" / f"{lesson.stem}.html") < 3
        page.wait_for_function("Reveal.isReady()")
        assert page.locator("aside.notes p").count() > 5
        for width, height in SCREENS if WHOLE else [SCREENS[number % 2]]:
            page.set_viewport_size({"width": width, "height": height})
            page.wait_for_function(f"Reveal.getConfig().width === {width}")
            complaints += defects_on_a_walk(page, lesson, SEEN, ELEMENTS, "static")
        faults = page.locator(".slides").evaluate(FAULTS)
        complaints += [f"{lesson.stem}: {fault}" for fault in faults]
    assert not complaints, "\n".join(complaints)
    assert sum(file.stat().st_size for file in site.rglob("*")) < 150 * MB


def test_a_slider_keeps_its_arrow_keys_and_leaves_the_others_to_the_deck(page, site):
    open_deck(page, site, LESSONS[0], "#/3/0/0")
    control = page.get_by_role("slider", name="noise δ")
    slide = page.evaluate(SEEN)
    control.press("Home")
    expect(control).to_have_attribute("aria-valuetext", "0.0001")
    control.press("ArrowRight")
    assert page.locator(".slider img").get_attribute("src").endswith("/1.webp")
    assert page.evaluate(SEEN) == slide
    control.press("PageDown")
    assert page.evaluate(SEEN) != slide
    assert page.locator(".slider input").input_value() == "1"


def test_a_finger_moves_a_slider_of_the_book(page, site):
    screen = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
    phone = page.context.browser.new_page(**screen)
    phone.goto((site / "notebooks" / f"{LESSONS[0].stem}.html").as_uri())
    phone.get_by_role("slider", name="noise δ").tap(position={"x": 3, "y": 16})
    expect(phone.locator(".slider output")).to_have_text("0.0001")
    picture = phone.locator(".slider img")
    assert picture.get_attribute("src").endswith("/0.webp")
    picture.evaluate("image => image.decode()")


@pytest.mark.slow
@pytest.mark.parametrize("lesson", SAMPLE, ids=lambda path: path.stem)
def test_a_frame_is_the_picture_that_the_live_slider_draws(site, lesson):
    def pixels(content):
        return np.asarray(Image.open(io.BytesIO(content)).convert("RGB"), int)

    namespace = {}
    exec(lesson.with_suffix(".py").read_text("utf-8"), namespace)
    live = [value for value in namespace.values() if isinstance(value, Slider)]
    folder = site / "slides/frames" / lesson.stem
    index = json.loads((folder / "sliders.json").read_bytes())
    for slider, (cell, controls) in zip(live, index.items(), strict=True):
        positions = [len(control["values"]) // 3 for control in controls]
        for widget, control, position in zip(slider.inputs.values(), controls, positions):
            widget.label = control["values"][position]
        stored = pixels((folder / cell / f"{'_'.join(map(str, positions))}.webp").read_bytes())
        # Another number of threads may round differently, and move a pixel.
        assert np.mean(np.abs(stored - pixels(bytes(slider.image.value))) > 40) < 1e-4
    if "folder" in namespace:  # A kernel would do this as it exits.
        namespace["folder"].cleanup()


def test_the_speaker_view_opens_in_place_and_shares_the_sliders(page, site):
    open_deck(page, site, LESSONS[0], "#/3/0/0")
    control = page.get_by_role("slider", name="noise δ")
    control.press("End")
    shown = page.evaluate(SEEN)
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    copy = opened.value.frame_locator("#current-slide iframe")
    speakers_control = copy.get_by_role("slider", name="noise δ")
    expect(speakers_control).to_have_value(control.input_value(), timeout=60_000)
    page.wait_for_timeout(1500)  # The speaker view passes its state on after half a second.
    assert page.evaluate(SEEN) == shown

    speakers_control.press("Home")
    expect(page.locator(".slider img")).to_have_attribute("src", re.compile(r"/0\.webp$"))
    speakers_control.press("PageDown")
    page.wait_for_function("Reveal.getIndices().h === 4")


def test_the_speaker_view_the_overview_and_the_handout(page, site):
    lesson = LESSONS[12]
    open_deck(page, site, lesson)
    go_to(page, "aside.notes p > .math ~ .math")
    number = page.evaluate("Reveal.getIndices().h") + 1
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    notes = opened.value.locator(".speaker-controls-notes .value")
    expect(notes.locator("svg").nth(1)).to_be_attached(timeout=60_000)
    assert notes.locator("math").count() == 0
    keep_picture(opened.value, "speaker")
    opened.value.close()
    page.keyboard.press("o")
    assert page.evaluate("Reveal.isOverview()")
    count = len(slides_of(lesson))
    expect(page.locator(".slide-number")).to_have_text(re.compile(rf"{number}\s*/\s*{count}"))

    page.goto((site / "slides" / f"{lesson.stem}.html").as_uri() + "?print-pdf")
    page.locator(".pdf-page").nth(count - 1).wait_for()
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) == count


def test_every_page_of_the_book_renders_and_fits_a_phone(page, complaints, site):
    others = {"_static", "slides", "mock"}
    pages = [p for p in sorted(site.rglob("*.html")) if not others & set(p.parts)]
    assert len(pages) > 2 * len(LESSONS) + 10
    page.set_viewport_size({"width": 390, "height": 800})
    for path in pages:
        if (size := megabytes_to_open(page, path)) > 3:
            complaints.append(f"{path.name}: {size:.1f} MB")
        complaints += [f"{path.name}: {f}" for f in page.locator("main").evaluate(FAULTS)]
        if (width := page.evaluate("document.documentElement.scrollWidth")) > 390:
            complaints.append(f"{path.name}: {width} px wide")
        links = page.locator(".downloads a").evaluate_all("all => all.map(a => a.pathname)")
        assert all(Path(url2pathname(link)).is_file() for link in links)
        assert not links or links[-1].endswith("/running.html")
        assert len(links) >= 3 or path.parent.name != "notebooks" or path.stem[0] in "ABCD"
    assert not complaints, "\n".join(complaints)


def test_the_front_page_has_a_card_and_a_place_on_the_map_for_each_lesson(page, site):
    page.goto((site / "index.html").as_uri())
    for lesson in LESSONS[1:]:
        link = f'a[href="notebooks/{lesson.stem}.html"]'
        expect(page.locator(f".map {link}")).to_be_visible()
        assert page.locator(f".cards {link} span").inner_text().endswith("?")
        assert (site / page.locator(f".cards {link} img").get_attribute("src")).is_file()


def test_the_prose_leads_to_other_lessons_and_the_reference_and_the_glossary_back(page, site):
    page.goto((site / "notebooks/08_priorconditioning.html").as_uri())
    article = page.locator("article")
    expect(article.get_by_role("link", name="mlsqr").first).to_have_attribute(
        "href", re.compile(r"api/lecturelib.krylov.html#lecturelib.krylov.mlsqr$")
    )
    article.get_by_role("link", name="Lesson 06").first.click()
    expect(article.locator("h1")).to_contain_text("Tikhonov")
    page.goto((site / "notebooks/D_glossary.html").as_uri())
    article.locator("li", has_text="Filter factors.").get_by_role("link").first.click()
    expect(article.locator("h3", has_text="filter factor")).to_be_in_viewport()


def test_a_search_from_a_folder_quotes_the_text_and_opens_at_it(page, site):
    page.goto((site / "search.html").as_uri() + "?q=Ritz+values")
    result = page.locator("#search-results li", has_text="07. Krylov")
    expect(result.locator("mark")).to_have_text("Ritz values")
    result.get_by_role("link").click()
    expect(page.locator("article h3", has_text="put its roots")).to_be_in_viewport()


def test_a_notebook_is_saved_from_a_folder_and_not_shown(page, site):
    page.goto((site / "notebooks" / f"{LESSONS[1].stem}.html").as_uri())
    with page.expect_download() as saving:
        page.get_by_text("Download this notebook").click()
    assert saving.value.suggested_filename == LESSONS[1].name
    assert Path(saving.value.path()).read_bytes() == LESSONS[1].read_bytes()


def test_what_is_too_wide_for_a_phone_says_that_it_scrolls(page, site):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((site / "notebooks/12_regularizing_trust_region.html").as_uri())
    expect(page.locator(".scrolls", has_text="TR published")).to_have_count(1)
    expect(page.locator("mjx-container.scrolls").first).to_be_attached()


def go_to(page, selector):
    """Open the first slide that has this element, at its first step."""
    slide = page.locator(".slides > section", has=page.locator(selector)).first
    slide.evaluate("slide => Reveal.slide(Reveal.getIndices(slide).h, 0, -1)")


def test_the_type_fills_a_slide_up_to_a_limit(page, site):
    open_deck(page, site, LESSONS[21])
    size = "element => parseFloat(getComputedStyle(element).fontSize)"
    sizes = []
    for _ in slides_of(LESSONS[21]):
        sizes.append(page.locator("section.present .sheet").evaluate(size))
        page.evaluate("Reveal.slide(Reveal.getIndices().h + 1)")
    assert 36 <= max(sizes) < 37 and np.median(sizes) > 30
    go_to(page, "pre:has-text('def metropolis_steps')")
    assert page.locator("section.present .sheet pre").evaluate(size) > 24


def test_a_vote_in_a_deck_and_in_its_handout(page, site, check_vote):
    open_deck(page, site, LESSONS[21])
    go_to(page, ".choice")
    check_vote(page.locator("section.present .choice"))
    page.goto((site / "slides" / f"{LESSONS[21].stem}.html").as_uri() + "?print-pdf")
    count = LESSONS[21].with_suffix(".py").read_text("utf-8").count('class="choice"')
    expect(page.locator(".pdf-page .choice[open]:has(p:visible)")).to_have_count(count)
    assert page.locator(".pdf-page").count() == len(slides_of(LESSONS[21]))


def test_a_choice_that_the_speaker_clicks_opens_for_the_class(page, site):
    open_deck(page, site, LESSONS[21])
    go_to(page, ".choice")
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    copy = opened.value.frame_locator("#current-slide iframe")
    copy.locator(".ready section.present .choice summary").last.click()
    expect(page.locator("section.present .choice[open] summary")).to_contain_text(["(c)"])


def test_the_class_s_window_is_in_step_after_a_reload(page, site):
    open_deck(page, site, LESSONS[0])
    go_to(page, ".slider")
    page.evaluate("Reveal.navigateFragment(99)")
    control = page.get_by_role("slider", name="noise δ")
    control.press("Home")
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    speakers = opened.value.frame_locator("#current-slide iframe").get_by_role("slider")
    expect(speakers).to_have_value("0", timeout=60_000)
    page.wait_for_timeout(1500)
    page.reload()
    expect(control).to_have_value("0", timeout=30_000)
    control.press("ArrowRight")
    expect(speakers).to_have_value("1")
    slide = page.evaluate("Reveal.getIndices().h")
    speakers.press("PageDown")
    page.wait_for_function(f"Reveal.getIndices().h > {slide}", timeout=10_000)


def test_a_reader_of_the_book_chooses_and_learns_why(page, site):
    page.goto((site / "notebooks" / f"{LESSONS[21].stem}.html").as_uri())
    wrong, right = page.locator(".choice").all()[:2]
    for choice, colour in ((wrong, "rgb(213, 94, 0)"), (right, "rgb(0, 158, 115)")):
        expect(choice).to_have_css("background-color", "rgba(0, 0, 0, 0)")
        expect(choice.locator("p")).to_be_hidden()
        choice.locator("summary").click()
        expect(choice).to_have_css("border-top-color", colour)
    expect(right.locator("mjx-container").first).to_be_visible()


def test_a_formula_in_an_option_is_set_and_only_yes_is_right():
    vote = '<details class="choice"><summary>(a) $x<1$</summary> {} </details>'
    html = with_choices(vote.format("Yes. It is."))
    assert r'<span class="math inline">\(x&lt;1\)</span>' in html and "choice right" in html
    assert "right" not in with_choices(vote.format("No. Yes would be wrong."))


def test_each_lesson_ends_with_two_questions_whose_answers_are_folded(page, site, tmp_path):
    for lesson in LESSONS[1:]:
        html = (site / "notebooks" / f"{lesson.stem}.html").read_text("utf-8")
        assert html.partition('id="practise"')[2].count("<summary>Answer</summary>") == 2
    page.goto((site / "notebooks" / f"{LESSONS[1].stem}.html").as_uri())
    answer = page.locator("#practise").get_by_text("Answer:").first
    expect(answer).to_be_hidden()
    page.locator("#practise summary").first.click()
    expect(answer).to_be_visible()
    assert practice_section(1, tmp_path) == practice_section(1, tmp_path)


@pytest.mark.parametrize("width", [390, 1280])
def test_the_first_screen_leads_to_the_tour_and_to_the_code(page, site, width):
    page.set_viewport_size({"width": width, "height": 640})
    page.goto((site / "index.html").as_uri())
    for button in page.locator("a.begin").all():
        expect(button).to_be_in_viewport(ratio=1)
    page.locator("article").get_by_role("link", name="Run the code").click()
    expect(page.locator("article")).to_contain_text("python start.py")
    with page.expect_download() as saving:
        page.get_by_role("link", name="Download the course").click()
    names = zipfile.ZipFile(saving.value.path()).namelist()
    assert "least-squares-course/start.py" in names
    assert not any(name.startswith("least-squares-course/solutions/") for name in names)


@pytest.mark.parametrize("name", ["The revision sheet", "A mock exam", "Its key"])
def test_the_book_leads_to_the_mock_exam(page, complaints, site, name):
    page.goto((site / "index.html").as_uri())
    page.get_by_role("link", name="Revision and a mock exam").first.click()
    page.locator("article").get_by_role("link", name=name).click()
    expect(page).to_have_url(re.compile(r"/mock/\w+\.html$"))
    page.wait_for_load_state()
    page.evaluate("window.MathJax?.startup?.promise")
    assert not page.locator("body").evaluate(FAULTS) + complaints


def test_a_figure_s_labels_can_be_read_on_a_phone_and_a_tap_shows_it_whole(page, site):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((site / "notebooks" / f"{LESSONS[21].stem}.html").as_uri())
    box = page.locator(".picture").first
    box.scroll_into_view_if_needed()
    expect(box).to_contain_class("scrolls")
    picture = box.locator("img")
    picture.evaluate("image => image.decode()")
    # A label is 15 px high at full size, and the file has 1.25 pixels for each of those.
    assert picture.evaluate("image => 15 * 1.25 * image.width / image.naturalWidth") > 10
    box.click()
    assert picture.bounding_box()["width"] < 390


def test_the_book_follows_the_system_s_dark_mode(page, site):
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        page.goto((site / "index.html").as_uri())
        expect(page.locator("html")).to_have_attribute("data-theme", scheme)


@pytest.mark.slow
def test_a_deck_shows_the_code_that_is_tagged_and_no_other(site):
    deck = (site / "slides/07_krylov.html").read_text("utf-8")
    assert "plain_cgls" in deck and "steepest_descent" not in deck


@pytest.mark.parametrize("command", ["slides", "book"])
def test_a_folder_of_other_files_is_left_alone(tmp_path, capsys, command):
    (tmp_path / "index.html").write_text("mine")
    assert main([command, "--out", str(tmp_path)]) == 1
    assert (
        "other files" in capsys.readouterr().err and (tmp_path / "index.html").read_text() == "mine"
    )
