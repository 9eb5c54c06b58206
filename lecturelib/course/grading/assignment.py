"""An exercise set, taken apart into its problems."""

import builtins
import hashlib
import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode

from lecturelib._material import WITHHELD
from lecturelib.course import CourseError, pairs, sets
from lecturelib.course.grading import names
from lecturelib.course.handout import function_names, holds_hints, student_version

# As in nbgrader, a marker is any line that has these words.
_HIDDEN = re.compile(r"^.*BEGIN HIDDEN TESTS.*\n((?s:.*?))^.*END HIDDEN TESTS.*$", re.M)
_INPUT = re.compile(r"^# Input: *(.+?)\.? *$", re.M)  # It describes the hidden tests below it.


def grade_id(cell: NotebookNode) -> str | None:
    known = cell.get("metadata", {}).get("nbgrader")
    name = known.get("grade_id") if isinstance(known, dict) else None
    return name if isinstance(name, str) else None


def is_answer(cell: NotebookNode) -> bool:
    return bool(cell.metadata.get("nbgrader", {}).get("solution"))


def is_graded(cell: NotebookNode) -> bool:
    marks = cell.metadata.get("nbgrader", {})
    return bool(marks.get("grade") or marks.get("task"))


def is_given(cell: NotebookNode) -> bool:
    """Whether this is code that the set provides, and neither an answer nor a test."""
    return cell.cell_type == "code" and not is_answer(cell) and not is_graded(cell)


@dataclass(eq=False)
class Problem:
    """A graded cell, with the cells between it and the graded cell before it."""

    id: str
    points: float
    written: bool  # marked by a person
    cells: list[NotebookNode]  # as they were handed out
    solved: list[NotebookNode]  # the same cells, as the instructor has them
    continues: "Problem | None" = None  # the problem whose answer this one tests further
    needs: set[str] = field(default_factory=set)  # the names that the answer must define
    given: list[str] = field(default_factory=list)  # the set's code so far that needs no answer

    @property
    def is_warm_up(self) -> bool:
        """Whether this is only practice. It is checked, but nobody has to answer it or mark it."""
        return self.id.startswith("warm_up") and not self.points and not self.written

    @property
    def statement(self) -> str:
        prose = [c for c in self.cells if c.cell_type == "markdown" and not is_answer(c)]
        return prose[-1].source if prose else ""

    @property
    def title(self) -> str:
        prose = [c.source for c in self.cells if c.cell_type == "markdown" and not is_answer(c)]
        for text in reversed(prose):
            if heading := re.search(r"^#+ +(.+)", text, re.M):
                return heading[1]
        return f"{self.continues.title} ({self.id})" if self.continues else self.id

    @property
    def answer_cells(self) -> list[NotebookNode]:
        return [c for c in self.cells if c.cell_type == "code" and is_answer(c)]

    @property
    def functions(self) -> set[str]:
        """The functions and classes that the answer is asked to write."""
        return self.needs & _union(function_names, self.answer_cells)

    @property
    def defines(self) -> set[str]:
        """The names that the instructor's own answer binds."""
        solutions = [c for c in self.solved if c.cell_type == "code" and is_answer(c)]
        return _union(names.defined_names, solutions)

    @property
    def visible_test(self) -> str:
        return _HIDDEN.sub("", self.solved[-1].source)

    @property
    def hidden_test(self) -> str:
        """What to run after the visible test: its hidden end, or else the whole cell again."""
        whole = self.solved[-1].source
        first = _HIDDEN.search(whole)
        if first is None:
            return ""
        if whole[: first.start()].strip() != self.visible_test.strip() or first[1][:1] in " \t":
            return whole
        return "\n".join(_HIDDEN.findall(whole))

    def hidden_input(self, line: int) -> str:
        """The kind of input that this line of the hidden test tries. Line 0 is an unknown one."""
        above = "\n".join(self.hidden_test.splitlines()[: line or None])
        kinds = _INPUT.findall(above) or ["other inputs"]
        return str(kinds[-1]) if line else ", or for ".join(kinds)

    @property
    def check(self) -> dict[str, object]:
        """What `teaching.exercises.examine` needs for the visible test."""
        return {"given": self.given, "needs": sorted(self.needs), "test": self.visible_test.strip()}

    @property
    def withheld_check(self) -> dict[str, object]:
        """One that asks only whether there is an answer."""
        needs = sorted(self.needs)
        return {"given": [], "needs": needs, "test": "\n".join([WITHHELD, *needs])}


class Assignment:
    """`handout` is what the students were given, and `data` the files that go beside it."""

    def __init__(
        self,
        name: str,
        handout: NotebookNode,
        solutions: NotebookNode | None,
        data: dict[str, Path] | None = None,
    ) -> None:
        self.name = name
        self.handout = handout
        self.has_solutions = solutions is not None
        self.data = data or {}
        self.problems = _problems(handout, solutions or handout)
        if not self.problems:
            raise CourseError(f"{name} has no graded cell. Mark its tests as nbgrader does.")
        _trace_names(self.problems, handout)

        digest = hashlib.sha256(pairs.fingerprint(solutions or handout).encode())
        for place, file in self.data.items():
            digest.update(place.encode() + file.read_bytes())
        self.fingerprint = digest.hexdigest()[:16]

    @property
    def for_credit(self) -> list[Problem]:
        return [problem for problem in self.problems if not problem.is_warm_up]

    @property
    def points(self) -> float:
        return sum(problem.points for problem in self.problems)

    def checks(self, private: bool = True) -> str:
        """The file of visible tests that goes beside the notebook.

        A test of a value, such as a hand calculation's, has that value in it. So for a `private`
        set only the grader has it.
        """
        checks = {
            p.id: p.withheld_check if private and not p.functions else p.check
            for p in self.problems
            if holds_hints(p.cells[-1])
        }
        return (
            json.dumps({"set": self.name, "problems": checks}, indent=1, ensure_ascii=False) + "\n"
        )


def _union(names_in: Callable[[str], Iterable[str]], cells: Iterable[NotebookNode]) -> set[str]:
    return {name for cell in cells for name in names_in(cell.source)}


def _problems(handout: NotebookNode, solutions: NotebookNode) -> list[Problem]:
    problems: list[Problem] = []
    start = 0
    for end, cell in enumerate(handout.cells, 1):
        if not is_graded(cell):
            continue
        marks = cell.metadata.nbgrader
        written = is_answer(cell) or bool(marks.get("task"))
        cells = handout.cells[start:end]
        problem = Problem(marks.grade_id, marks.points, written, cells, solutions.cells[start:end])
        if not written and not problem.answer_cells and problems:
            problem.continues = problems[-1].continues or problems[-1]
        problems.append(problem)
        start = end
    return problems


def _trace_names(problems: list[Problem], handout: NotebookNode) -> None:
    """Fill in what each answer must define, and which given cells its test may run again."""
    taken = set(dir(builtins)) | _union(names.defined_names, filter(is_given, handout.cells))
    from_answers: set[str] = set()
    given: list[str] = []
    for problem in problems:
        problem.needs = _union(names.defined_names, problem.answer_cells)
        if problem.continues:
            tested = names.free_names(problem.visible_test) & problem.continues.defines
            problem.needs = problem.continues.needs | (tested - taken)
        elif not problem.written:
            problem.needs = (problem.needs | names.free_names(problem.visible_test)) - taken
        taken |= _union(function_names, problem.answer_cells)

        for cell in problem.solved:
            if is_answer(cell) and cell.cell_type == "code":
                from_answers |= problem.needs | (names.defined_names(cell.source) - taken)
            elif is_given(cell) and names.free_names(cell.source) & from_answers:
                # Running it again would run an answer, which may be the one that never ends.
                from_answers |= names.defined_names(cell.source)
            elif is_given(cell):
                given = [*given, cell.source]
        problem.given = given


def load_assignment(name: str, folder: Path | None) -> Assignment:
    return assignment_at(sets.find(name, folder))


def assignment_at(path: Path) -> Assignment:
    solutions = pairs.normalized(pairs.synced(path))
    handout = student_version(solutions, path)
    return Assignment(path.stem, handout, solutions, sets.data_files(path, hidden=True))
