"""Read a student's notebook: what to run, where each test belongs, and which answer is whose.

The student's code runs in the student's order. The tests are always our own.
"""

import hashlib
import json
import re
from dataclasses import asdict, dataclass, field

from nbformat import NotebookNode

from lecturelib.course.grading.assignment import Assignment, Problem, is_answer, is_given
from lecturelib.course.grading.matching import Original, Originals, added_text
from lecturelib.course.grading.names import defined_names, parsed
from lecturelib.course.grading.pictures import PICTURE

_STUB = re.compile(r"# YOUR CODE HERE\s+raise NotImplementedError\(\)")
_ENOUGH_PROBLEMS = 3  # Sets share a set-up, or a function's name, but not this many problems.
_A_SENTENCE = 8  # words; anything shorter that does not parse is more likely broken code


@dataclass
class Step:
    """Run the student's `code`, or else the `test` of the problem with that id."""

    code: str = ""
    test: str = ""
    given: str = ""  # our cell, if the code is the student's copy of it


@dataclass
class Answer:
    code: list[str] = field(default_factory=list)
    text: list[str] = field(default_factory=list)
    # The outputs that the student saved, by the code's source, if a person marks this answer.
    saved: dict[str, list[NotebookNode]] = field(default_factory=dict)


@dataclass
class Work:
    steps: list[Step]
    answers: dict[str, Answer]
    stops_early: bool  # as a script does that was cut off

    @property
    def answered(self) -> set[str]:
        return {name for name, answer in self.answers.items() if answer.code or answer.text}

    @property
    def attempted(self) -> bool:
        return bool(self.answered)

    def digest(self) -> str:
        return hashlib.sha256(json.dumps(asdict(self)).encode()).hexdigest()


def recover(notebook: NotebookNode, assignment: Assignment) -> Work | None:
    """None if the notebook is not about this assignment."""
    stated = notebook.metadata.lecturelib.get("assignment")
    if stated and stated != assignment.name:
        return None
    cells = list(Originals(assignment).matched(notebook.cells))
    seen = {original.problem for _, original in cells if original}
    if not stated and not _belongs(notebook, seen, assignment):
        return None

    answers = {problem.id: Answer() for problem in assignment.problems}
    placed: list[tuple[Problem, Step]] = []  # each step, with the problem in which it stands
    written: list[tuple[Problem, NotebookNode]] = []  # each cell that is not as we wrote it
    here = assignment.problems[0]
    checked = False
    for cell, original in cells:
        if original:
            here = original.problem
            checked = original.is_test
        placed += [(here, step) for step in _steps(cell, original)]
        if original and original.is_same(cell):
            continue
        written.append((here, cell))
        if original and is_answer(original.cell):
            _add(answers[here.id], cell.source, original.cell.cell_type == "code")
        elif original and original.cell.cell_type != "code" and here.written:
            _add(answers[here.id], added_text(cell.source, original.cell.source), is_code=False)
        elif not original and not checked:
            _add(answers[here.id], cell.source, _is_code(cell, here))
        elif not original and cell.cell_type != "code" and PICTURE.search(cell.source):
            _add(answers[here.id], cell.source, is_code=False)

    saved = {_runnable(c.source): c.outputs for c in notebook.cells if c.get("outputs")}
    for problem in assignment.problems:
        if problem.continues:
            answers[problem.id] = answers[problem.continues.id]
        else:
            _claim_strays(problem, written, answers)
            _drop_starter(problem, answers[problem.id])
        if problem.written:
            answer = answers[problem.id]
            answer.saved = {source: saved[source] for source in answer.code if source in saved}
    last = (assignment.for_credit or assignment.problems)[-1]  # Older editions have no warm-up.
    stops_early = len(seen) > 1 and last not in seen
    return Work(_with_every_test(placed, assignment), answers, stops_early)


def _belongs(notebook: NotebookNode, seen: set[Problem], assignment: Assignment) -> bool:
    names = set().union(*(defined_names(cell.source) for cell in notebook.cells))
    answered = {problem for problem in assignment.problems if problem.functions & names}
    separate = [problem for problem in assignment.problems if not problem.continues]
    return len(seen | answered) >= min(_ENOUGH_PROBLEMS, len(separate))


def _steps(cell: NotebookNode, original: Original | None) -> list[Step]:
    steps = []
    is_our_test = original and original.is_test and original.is_same(cell)
    if cell.cell_type == "code" and not is_our_test:
        given = original.cell.source if original and is_given(original.cell) else ""
        steps.append(Step(code=_runnable(cell.source), given=given))
    if original and original.is_test:
        steps.append(Step(test=original.problem.id))
    return steps


def _with_every_test(placed: list[tuple[Problem, Step]], assignment: Assignment) -> list[Step]:
    """A test whose cell is gone runs where its problem ends, or else where the notebook does."""
    for problem in assignment.problems:
        if problem.written or any(step.test == problem.id for _, step in placed):
            continue
        family = problem.continues or problem
        inside = [k for k, (p, _) in enumerate(placed, 1) if (p.continues or p) is family]
        placed.insert(max(inside, default=len(placed)), (problem, Step(test=problem.id)))
    return [step for _, step in placed]


def _runnable(source: str) -> str:
    unfenced = re.sub(r"\A```\w*\n(.*)\n```\Z", r"\1", source.strip(), flags=re.S)
    return re.sub(r"^raise NotImplementedError\(\)$", "", unfenced, flags=re.M).strip()


def _is_code(cell: NotebookNode, here: Problem) -> bool:
    """Of a cell that the student has added, and perhaps given the wrong type."""
    if cell.cell_type != "code":
        return False
    tree = parsed(cell.source)
    if not here.written or (tree and tree.body):
        return True
    is_sentence = not tree and "\n " not in cell.source and len(cell.source.split()) > _A_SENTENCE
    return bool(here.answer_cells) and not is_sentence


def _add(answer: Answer, source: str, is_code: bool) -> None:
    kept = answer.code if is_code else answer.text
    content = _runnable(source) if is_code else source.replace("YOUR ANSWER HERE", "").strip()
    if content and content not in kept:
        kept.append(content)


def _drop_starter(problem: Problem, answer: Answer) -> None:
    """A script may have cut the code that we gave into pieces. They alone are no answer."""
    starter = {line for cell in problem.answer_cells for line in cell.source.splitlines()}
    if all(line in starter for source in answer.code for line in source.splitlines() if line):
        answer.code.clear()


def _claim_strays(
    problem: Problem, written: list[tuple[Problem, NotebookNode]], answers: dict[str, Answer]
) -> None:
    """Give a problem the cells, from anywhere, that define what its own cells leave undefined."""
    answer = answers[problem.id]
    finished = [source for source in answer.code if not _STUB.search(source)]
    missing = problem.needs - set().union(*map(defined_names, finished))
    if not missing:
        return
    # Code cells first: a cell of another type may be an old version that was switched off.
    for owner, cell in sorted(written, key=lambda pair: pair[1].cell_type != "code"):
        source = _runnable(cell.source)
        names = defined_names(source)
        is_complete = problem.needs <= names and not problem.written
        if names & missing and (owner is problem or names & problem.functions or is_complete):
            missing -= names
            if not names & owner.needs or owner is problem:
                other = answers[owner.id]
                other.code = [code for code in other.code if code != source]
                other.text = [text for text in other.text if text != cell.source.strip()]
            answer.code.append(source)
