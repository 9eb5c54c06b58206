"""Run one student's notebook, with each trusted test where its problem ends."""

import builtins
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from lecturelib.course import CourseError
from lecturelib.course.grading import names
from lecturelib.course.grading.assignment import Assignment, Problem, is_graded
from lecturelib.course.grading.kernel import Kernel, Limits, Outcome
from lecturelib.course.grading.pictures import PICTURE
from lecturelib.course.grading.recovery import Answer, Work
from lecturelib.course.grading.selection import HandIn
from lecturelib.course.grading.workspace import Workspace
from lecturelib.course.handout import holds_hints

UNANSWERED = "Not answered yet."
ELSEWHERE = "The notebook has no answer to this. A person will look at what else was handed in."
OUT_OF_ORDER = "Correct, but only when the cells are run out of order. Try Restart and Run All."
_EXAMINER = "__import__('lecturelib.course.grading.examiner').course.grading.examiner"
# What a test raises when it runs before the cell that it needs.
_TOO_EARLY = ("NameError", "NotAnswered", "NotImplementedError")


@dataclass
class Mark:
    """`points` is None for an answer that waits for a reader."""

    points: float | None
    message: str
    code: str
    text: str
    hidden_fault: str = ""  # why the hidden test failed, which only the instructor is told


@dataclass
class Trial:
    """One run of a problem's tests. `outcome` is that of the last one that ran."""

    passed: int  # 0, or 1 for the visible test, or 2 for the hidden one too
    outcome: Outcome
    out_of_order: bool = False


@dataclass
class Run:
    """What happened: to each of the student's cells, by its source, and to each problem's tests."""

    cells: dict[str, Outcome] = field(default_factory=dict)
    trials: dict[str, Trial] = field(default_factory=dict)
    marks: dict[str, Mark] = field(default_factory=dict)


class _Session:
    """A kernel that comes back, with the state it had, after a cell has killed it."""

    def __init__(self, limits: Limits, workspace: Workspace, folder: Path) -> None:
        self.limits = limits
        self.workspace = workspace
        self.folder = folder
        self.history: list[str] = []
        self.kernel: Kernel | None = None

    def run(self, source: str, patient: bool = False) -> Outcome:
        outcome = self._living_kernel().run(source, patient)
        if outcome.error == "Limit":
            self.close()
        else:
            self.history.append(source)
        return outcome

    def call(self, method: str, *arguments: object) -> Outcome:
        """Call a method of the `Examiner` in the kernel."""
        return self.run(f"{_EXAMINER}.current.{method}(*{arguments!r})")

    def _living_kernel(self) -> Kernel:
        while self.kernel is None:
            self.kernel = Kernel(self.limits, self.workspace)
            started = self.kernel.run(f"{_EXAMINER}.start({str(self.folder)!r})", patient=True)
            if started.error:
                raise CourseError(f"A kernel could not import lecturelib: {started.text}")
            for source in self.history:
                if self.kernel.run(source, patient=True).error == "Limit":
                    self.history.remove(source)
                    self.close()
                    break
        return self.kernel

    def close(self) -> None:
        if self.kernel:
            self.kernel.close()
        self.kernel = None


def mark(assignment: Assignment, hand_in: HandIn, limits: Limits, desk: Path | None = None) -> Run:
    """Run in a copy of what was handed in, or at a learner's `desk`, where nothing is secret."""
    work = hand_in.work
    assert work is not None
    workspace = Workspace()
    folder = desk or workspace.work.joinpath(*hand_in.folder)
    session = _Session(limits, workspace, folder)
    try:
        if desk is None:
            folder.mkdir(parents=True, exist_ok=True)
            workspace.add(hand_in.contents(assignment))
        run = _run(session, assignment, work)
    finally:
        session.close()
        workspace.close()
    # One photograph of a page may answer several problems. A learner has nobody to look at it.
    texts = [text for answer in work.answers.values() for text in answer.text]
    has_more = hand_in.documents or (desk is None and any(map(PICTURE.search, texts)))
    for problem in assignment.problems:
        answer = work.answers[problem.id]
        points, message = _points_and_message(problem, answer, run, reveal=desk is not None)
        if message == UNANSWERED and (has_more or any(map(PICTURE.search, answer.text))):
            points, message = None, ELSEWHERE
        text = "\n\n".join(answer.text)
        trial = run.trials.get(problem.id)
        fault = explained(trial.outcome) if trial and trial.passed == 1 else ""
        run.marks[problem.id] = Mark(points, message, "\n\n".join(answer.code), text, fault)
    return run


def _run(session: _Session, assignment: Assignment, work: Work) -> Run:
    run = Run()
    problems = {problem.id: problem for problem in assignment.problems}
    for step in work.steps:
        if step.test:
            # A check may stand in the notebook twice, and then the better result counts.
            earlier = run.trials.get(step.test)
            trial = _trial(session, problems[step.test], assignment)
            if earlier is None or trial.passed >= earlier.passed:
                run.trials[step.test] = trial
            continue
        is_ours = step.given in assignment.problems[-1].given and step.code == step.given.strip()
        outcome = session.run(step.code, patient=is_ours)
        run.cells[step.code] = outcome
        if step.given and not outcome.error:
            session.call("note", step.given)

    # A student who never restarted may use a name before its cell. Do as they did: go back up.
    for problem in assignment.problems:
        first = run.trials.get(problem.id)
        code = work.answers[problem.id].code
        if first and first.outcome.error in _TOO_EARLY and code:
            for source in code:
                if run.cells.get(source, Outcome()).error != "Limit":
                    run.cells[source] = session.run(source)
            run.trials[problem.id] = _trial(session, problem, assignment)
            run.trials[problem.id].out_of_order = True
    return run


def _trial(session: _Session, problem: Problem, assignment: Assignment) -> Trial:
    if holds_hints(problem.cells[-1]):
        visible = partial(session.call, "check", problem.check)
        hidden = partial(session.call, "check_hidden", problem.hidden_test)
    else:
        code = [
            cell.source
            for each in assignment.problems
            for cell in each.solved
            if cell.cell_type == "code" and (not is_graded(cell) or each.written)
        ]
        shared = set().union(*map(names.globals_of_functions, code))
        free = problem.defines.union(*map(names.declared_global, code))
        known = sorted(free) if assignment.has_solutions else None
        visible = partial(session.call, "plain", problem.visible_test, problem.given, known)
        hidden = partial(session.call, "plain_hidden", problem.hidden_test, sorted(shared))
    outcome = visible()
    if outcome.error:
        return Trial(0, outcome)
    outcome = hidden()
    return Trial(1 if outcome.error else 2, outcome)


def _points_and_message(
    problem: Problem, answer: Answer, run: Run, reveal: bool
) -> tuple[float | None, str]:
    if problem.written:
        return (None, "") if answer.code or answer.text else (0, UNANSWERED)
    trial = run.trials[problem.id]
    outcome = trial.outcome
    if trial.passed == 2:
        return problem.points, OUT_OF_ORDER if trial.out_of_order else "Correct."
    if trial.passed == 0 and not answer.code:
        return 0, UNANSWERED
    if trial.passed == 1:
        message = f"It passes the visible check, but on other inputs it {_kind_of(outcome)}."
        if reveal and outcome.error != "Limit":
            message += f" {explained(outcome)}"
        return 0, message
    if outcome.error in _TOO_EARLY:
        # If the answer's own cell failed, that is the cause, and the test's error only its echo.
        ran = (run.cells[source] for source in answer.code if source in run.cells)
        outcome = next((o for o in ran if o.error not in ("", "NotImplementedError")), outcome)
    return 0, explained(outcome)


def _kind_of(outcome: Outcome) -> str:
    """Only the kind of failure, since its text could give the hidden inputs away."""
    if outcome.error == "Limit":
        return outcome.text
    is_exception = hasattr(builtins, outcome.error) and outcome.error != "AssertionError"
    return f"raised {outcome.error}" if is_exception else "was not right"


def explained(outcome: Outcome) -> str:
    if outcome.error == "Limit":
        return f"Your code {outcome.text}, and was stopped."
    if outcome.error == "NotImplementedError":
        return (
            "It still raises NotImplementedError: this answer, or one that it uses, is unfinished."
        )
    if outcome.error == "NotAnswered":
        return f"{UNANSWERED} {outcome.text}"
    return outcome.text if outcome.error == "CheckFailed" else f"{outcome.error}: {outcome.text}"
