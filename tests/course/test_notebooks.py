"""What holds for every committed lesson and exercise set. nbval checks their outputs."""

import json
import re

import pytest
from lecture_time import minutes, required_cells
from support import LESSONS, NOTEBOOKS, ROOT, SOLUTIONS, each

from lecturelib.course import layout, pairs
from lecturelib.course.grading.assignment import load_assignment
from lecturelib.course.handout import student_version, with_tests_apart

REBUILD = "Run `lecturelib build`."


def cells(path, kind):
    return [cell for cell in pairs.read(path).cells if cell.cell_type == kind]


def handout_of(path):
    return ROOT / "exercises" / path.parent.name / path.name


def assert_stored(path, notebook):
    for file, text in pairs.texts(path, notebook).items():
        if file.read_text("utf-8") != text:
            pytest.fail(f"{file} is out of date. {REBUILD}")


@each("path", NOTEBOOKS + SOLUTIONS)
def test_pair_is_in_sync_executed_and_clean(path):
    assert_stored(path, pairs.read(path))
    counts = [cell.execution_count for cell in cells(path, "code")]
    assert counts == list(range(1, len(counts) + 1)), REBUILD
    assert "jupyter.widget" not in path.read_text("utf-8"), REBUILD


@each("path", LESSONS + SOLUTIONS)
def test_ignored_output_is_asserted_instead(path):
    for cell in cells(path, "code"):
        assert "assert " in cell.source or "nbval-ignore-output" not in cell.metadata.get(
            "tags", []
        )


@each(
    "path", [*NOTEBOOKS, *map(handout_of, SOLUTIONS), ROOT / "README.md", *ROOT.glob("docs/*.md")]
)
def test_links_resolve(path):
    text = path.with_suffix(".py" if path.suffix == ".ipynb" else ".md").read_text("utf-8")
    for target in re.findall(r"\]\((?!https?:)([\w./-]+\.\w+)(?:#[\w-]+)?\)", text):
        assert (path.parent / target).exists(), target


def test_the_glossary_links_each_term_to_a_heading():
    glossary = ROOT / "notebooks/D_glossary.ipynb"
    entries = "\n".join(cell.source for cell in cells(glossary, "markdown")).split("\n- ")[1:]
    assert entries
    headings = {
        (path.name, heading.replace(" ", "-"))
        for path in NOTEBOOKS
        for cell in cells(path, "markdown")
        for heading in re.findall(r"^#+ (.*)", cell.source, re.M)
    }
    for entry in entries:
        targets = re.findall(r"\]\((\w+\.ipynb)#(\S+)\)", entry)
        assert targets, entry
        # JupyterLab finds a heading only by its exact text, so nothing may be percent-encoded.
        assert set(targets) <= headings, entry


@each("path", LESSONS)
def test_lesson_has_slides_and_links_to_its_neighbours(path):
    notebook, place = pairs.read(path), LESSONS.index(path)
    kinds = {cell.metadata.slideshow.slide_type for cell in notebook.cells}
    assert kinds <= {"slide", "subslide", "fragment", "notes", "skip"}
    text = path.with_suffix(".py").read_text("utf-8")
    for neighbour in LESSONS[max(place - 1, 0) : place + 2]:
        assert neighbour == path or f"]({neighbour.name})" in text
    assert f"(notebooks/{path.name})" in (ROOT / "README.md").read_text("utf-8")


@each("path", LESSONS[1:])
def test_lesson_links_to_its_exercises(path):
    assert f"](../exercises/{path.stem}/{path.name})" in path.with_suffix(".py").read_text("utf-8")


@each("path", LESSONS)
def test_the_algorithms_on_the_slides_are_numbered_in_order(path):
    shown = ("slide", "subslide", "fragment")
    slides = [c.source for c in cells(path, "markdown") if c.metadata.slideshow.slide_type in shown]
    numbers = re.findall(r"\*\*Algorithm (\d+)\.(\d)", " ".join(slides))
    assert numbers == [(str(int(path.stem[:2])), str(k + 1)) for k in range(len(numbers))]


@each("path", LESSONS[1:])
def test_further_reading_is_in_the_bibliography(path):
    reading = " ".join(pairs.read(path).cells[-1].source.partition("Further reading")[2].split())
    entries = pairs.read(ROOT / "notebooks/B_bibliography.ipynb").cells[1].source.split("\n- ")
    cited = re.findall(r"([A-Z][\w]+)(?:'s)? \((\d{4})\)", reading)
    assert cited
    for name, year in cited:
        assert any(name in entry and year in entry for entry in entries), (name, year)


def test_every_lesson_but_the_first_has_one_exercise_set():
    assert [path.name for path in SOLUTIONS] == [path.name for path in LESSONS[1:]]
    assert layout.pairs(ROOT, "exercises") == [handout_of(path) for path in SOLUTIONS]


@each("path", SOLUTIONS)
def test_exercises_are_up_to_date(path):
    solutions, handout = pairs.read(path), handout_of(path)
    assert_stored(handout, with_tests_apart(student_version(solutions, path), path.stem))
    checks = load_assignment(path.stem, None).checks(private=False)
    assert handout.with_name("checks.json").read_text("utf-8") == checks
    assert "expect_close(" not in handout.read_text("utf-8")


@each("path", LESSONS + SOLUTIONS)
def test_a_notebook_opens_with_its_imports_folded(path):
    assert cells(path, "code")[0].metadata.jupyter.source_hidden


@each("path", SOLUTIONS)
def test_exercise_set_is_mostly_graded_automatically(path):
    notebook = pairs.read(path)
    graded = [cell for cell in notebook.cells if cell.metadata.get("nbgrader", {}).get("grade")]
    points = [cell.metadata.nbgrader.points for cell in graded]
    automatic = [cell for cell in graded if not cell.metadata.nbgrader.solution]
    prose = " ".join(cell.source for cell in cells(path, "markdown"))
    assert sum(cell.metadata.nbgrader.points for cell in automatic) >= 0.7 * sum(points)
    assert all("BEGIN HIDDEN TESTS" in cell.source for cell in automatic)
    assert [int(stated) for stated in re.findall(r"· (\d+) points?\*", prose)] == points
    assert f"are {sum(points)} points" in " ".join(prose.split())
    assert prose.count("<summary>Hint") >= len(graded)


@each("path", SOLUTIONS)
def test_student_version_holds_no_answer(path):
    source = "\n".join(cell.source for cell in pairs.read(path).cells)
    secret = re.compile(r"### BEGIN (?:SOLUTION|HIDDEN TESTS)(.*?)### END", re.S)
    public = secret.sub("", source)
    lines = {line.strip() for region in secret.findall(source) for line in region.splitlines()}
    lines = [line for line in lines if len(line) > 12 and line not in public]
    assert lines
    for file in (handout_of(path), handout_of(path).with_suffix(".py")):
        handout = pairs.read(file).cells
        text = "\n".join(cell.source for cell in handout)
        assert not [line for line in lines if line in text]
        assert not any(cell.get("outputs") for cell in handout)
    checks = json.loads(handout_of(path).with_name("checks.json").read_bytes())["problems"]
    assert not [line for line in lines for check in checks.values() if line in check["test"]]


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("notebooks/[0-9][0-9]_*.py"))[1:], ids=lambda p: p.stem
)
def test_a_lecture_opens_with_outcomes_has_votes_and_fits_the_hour(path):
    slides = [cell.source for _, cell in required_cells(path)]
    votes = [text for text in slides if text.startswith("### Vote")]
    assert any("By the end you will be able to" in text for text in slides[:8])
    assert len(votes) >= 3 and minutes(path) <= 76
    for vote in votes:
        verdicts = re.findall(r"</summary>\s*(Yes|No)\b", vote)
        assert sorted(verdicts) == ["No", "No", "Yes"]
