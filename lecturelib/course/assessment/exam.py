"""`lecturelib exam`: a paper to print, its key with a mark scheme, and a revision sheet."""

import base64
import re
from collections.abc import Sequence
from html import escape
from itertools import zip_longest
from math import ceil
from pathlib import Path
from string import ascii_uppercase

from numpy.random import Generator

from lecturelib.course import CourseError
from lecturelib.course.assessment import generator, write_new
from lecturelib.course.grading.markup import markdown, page
from lecturelib.teaching.practising import png_of, worked
from lecturelib.teaching.questions import LESSONS, makers
from lecturelib.teaching.questions.question import Maker, Question, fresh, tex

MINUTES_PER_MARK = 2
_USUAL_MINUTES = 90
_STYLE = """<style>
@page { margin: 18mm;
  @bottom-center { content: counter(page) " of " counter(pages); font: 9pt sans-serif } }
@media print { body { font-size: 10.5pt; margin: 0; max-width: none } }
h1 { font-size: 1.5em } h2 { font-size: 1em; margin: 0; padding-top: .6em; break-after: avoid }
section { break-inside: avoid; margin-top: .6em } section p { margin: .4em 0 }
ul, ol { margin: .3em 0 } img { width: 9.5cm; display: block; margin: auto }
.marks { float: right; font-weight: normal } .mistakes { font-size: .9em }
/* A bracket stretches only in a font for mathematics, which not every printer's computer has. */
mo:has(+ mtable), mtable + mo { display: none }
mo + mtable { border: solid; border-width: 0 1.5px; border-radius: 4px; margin: 2px }
.room { display: flex; align-items: end; justify-content: end }
.blank { display: inline-block; width: 16em; border-bottom: 1px solid }
</style>"""
_RULES = (
    "Answer every question. Show your working, since each step earns a mark. For a choice, give "
    "your reason too. Fractions and roots may stay as they are; otherwise give three digits. You "
    "may use a calculator."
)
_SCHEME = (
    "Give one mark for each numbered step, or for its like in another method. After a slip, give "
    "the later marks if the working follows from it. A right answer with no working earns one mark."
)


def write_exam(
    lessons: Sequence[int], minutes: int | None, versions: int, seed: str, out: Path
) -> None:
    files = exam_files(lessons, minutes, versions, seed)
    write_new(out, files)
    print(f"Wrote {', '.join(files)} to {out}. Print them from a browser.")


def exam_files(
    lessons: Sequence[int], minutes: int | None, versions: int, seed: str
) -> dict[str, bytes]:
    if versions > len(ascii_uppercase):
        raise CourseError(f"--versions can be at most {len(ascii_uppercase)}.")
    plan = _plan(lessons, (minutes or _USUAL_MINUTES) // MINUTES_PER_MARK, generator(seed, "exam"))
    filled = MINUTES_PER_MARK * sum(marks for _, _, marks in plan)
    if minutes and filled < min(0.9 * minutes, minutes - 2 * MINUTES_PER_MARK):
        raise CourseError(
            f"These lessons fill only {filled} minutes. Lower --minutes, or name more."
        )
    minutes = minutes or 5 * ceil(filled / 5)
    files = {}
    for letter in ascii_uppercase[:versions]:
        rng = generator(seed, f"exam {letter}")
        questions = [(lesson, _with_marks(maker, marks, rng)) for lesson, maker, marks in plan]
        version = f", version {letter}" if versions > 1 else ""
        suffix = "" if letter == "A" else f"_{letter}"
        files[f"exam{suffix}.html"] = _paper(questions, minutes, version)
        files[f"key{suffix}.html"] = _key(questions, version)
    return files | {"revision.html": _revision_sheet(lessons)}


def parsed_lessons(text: str) -> list[int]:
    """From a text such as "1-7,9"."""
    lessons: set[int] = set()
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,4})\s*(?:[-–]\s*(\d{1,4})\s*)?", part)
        named = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not named or not set(named) <= set(LESSONS):
            raise CourseError(
                f"--lessons must be like 1-7,9, from 1 to {LESSONS[-1]}, not {text!r}."
            )
        lessons.update(named)
    return sorted(lessons)


def _plan(lessons: Sequence[int], total: int, rng: Generator) -> list[tuple[int, Maker, int]]:
    """The kinds of question, with their marks. Every lesson has one before any has two."""
    stacks = [
        [(lessons[i], int(k)) for k in rng.permutation(len(makers(lessons[i])))]
        for i in rng.permutation(len(lessons))
    ]
    chosen, left = [], total
    for lesson, k in (entry for row in zip_longest(*stacks) for entry in row if entry):
        marks = len(fresh(makers(lesson)[k], rng).steps)
        if marks <= left and left - marks != 1:  # No question could fill a single mark.
            chosen.append((lesson, k, marks))
            left -= marks
    if not chosen:
        raise CourseError("That is too short for any question. Raise --minutes.")
    return [(lesson, makers(lesson)[k], marks) for lesson, k, marks in sorted(chosen)]


def _with_marks(maker: Maker, marks: int, rng: Generator) -> Question:
    """So that every version is as long as the others."""
    while len((question := fresh(maker, rng)).steps) != marks:
        pass
    return question


def _asked(number: int, question: Question, note: str = "") -> str:
    html = f'<h2>Question {number}{note}<span class="marks">{len(question.steps)} marks</span></h2>'
    html += markdown(question.statement)
    if question.draw:
        picture = base64.b64encode(png_of(question)).decode()
        html += f'<img alt="{escape(question.alt)}" src="data:image/png;base64,{picture}">'
    return html


def _paper(questions: list[tuple[int, Question]], minutes: int, version: str) -> bytes:
    total = sum(len(question.steps) for _, question in questions)
    blank = '<span class="blank"></span>'
    body = f"{_STYLE}<p>Name {blank} &emsp; Number {blank}</p>"
    body += f"<p><b>{minutes} minutes, {total} marks.</b> {_RULES}</p>\n"
    for number, (_, question) in enumerate(questions, 1):
        centimetres = 3 if question.is_a_choice else 1.5 * len(question.steps)
        room = f'<div class="room" style="height: {centimetres:.1f}cm">Answer&nbsp;{blank}</div>'
        body += f"<section>{_asked(number, question)}{room}</section>\n"
    return page(f"Least squares: examination{version}", body)


def _key(questions: list[tuple[int, Question]], version: str) -> bytes:
    body = f"{_STYLE}<p>{_SCHEME}</p>\n"
    for number, (lesson, question) in enumerate(questions, 1):
        mistakes = "\n".join(
            f"- ({wrong}) {why}" if question.is_a_choice else f"- ${tex(wrong)}$: {why}"
            for why, wrong in question.mistakes.items()
        )
        body += (
            f"<section>{_asked(number, question, f', from lesson {lesson}')}"
            f'<div class="note good">{markdown(worked(question))}</div>'
            f'<div class="mistakes"><p>Usual mistakes:</p>{markdown(mistakes)}</div></section>\n'
        )
    return page(f"Least squares: key and mark scheme{version}", body)


def _revision_sheet(lessons: Sequence[int]) -> bytes:
    text = Path(__file__).with_name("revision.md").read_text("utf-8")
    sections = re.findall(r"^(## (\d+)\..*?)(?=^## |\Z)", text, re.M | re.S)
    wanted = (f"<section>{markdown(part)}</section>" for part, n in sections if int(n) in lessons)
    return page("Least squares: revision sheet", _STYLE + "\n".join(wanted))
