"""Run one student's notebook, with each trusted test where its problem ends."""

import builtins
import re
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from lecturelib._material import CHECKS_FILE
from lecturelib.course.grading import names, tampering
from lecturelib.course.grading.assignment import Assignment, Problem, is_graded
from lecturelib.course.grading.files import text_of
from lecturelib.course.grading.kernel import Limits, Outcome
from lecturelib.course.grading.pictures import PICTURE
from lecturelib.course.grading.recovery import Answer, Work
from lecturelib.course.grading.selection import HandIn
from lecturelib.course.grading.session import NO_REPORT, Session
from lecturelib.course.grading.workspace import Workspace
from lecturelib.course.handout import holds_hints

UNANSWERED = "Not answered yet."
ELSEWHERE = "The notebook has no answer to this. A person will look at what else was handed in."
OUT_OF_ORDER = "Correct, but only when the cells are run out of order. Try Restart and Run All."
_IN_DOUBT = "This notebook {}, so a person will look at it."
_MISSING_MODULE = re.compile(r"No module named '([\w.]+)'")
_UNDEFINED = re.compile(r"name '(\w+)' is not defined")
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
    is_in_doubt: bool = False  # whether the notebook may have tampered with the grader
    has_passed: bool = False  # which the points cannot tell if there are none to earn


@dataclass
class Trial:
    """One run of a problem's tests. `outcome` is that of the last one that ran."""

    passed: int  # 0, or 1 for the visible test, or 2 for the hidden one too
    outcome: Outcome
    out_of_order: bool = False
    is_doubtful: bool = False  # whether the grader may have been tampered with


@dataclass
class Run:
    """What happened: to each of the student's cells, by its source, and to each problem's tests."""

    cells: dict[str, Outcome] = field(default_factory=dict)
    trials: dict[str, Trial] = field(default_factory=dict)
    marks: dict[str, Mark] = field(default_factory=dict)


def mark(assignment: Assignment, hand_in: HandIn, limits: Limits, desk: Path | None = None) -> Run:
    """Run in a copy of what was handed in, or at a learner's `desk`, where nothing is secret."""
    work = hand_in.work
    assert work is not None
    workspace = Workspace(limits.confined)
    folder = desk or workspace.work.joinpath(*hand_in.folder)
    session = Session(limits, workspace, folder)
    try:
        if desk is None:
            folder.mkdir(parents=True, exist_ok=True)
            workspace.add(hand_in.contents(assignment))
            workspace.add([((*hand_in.folder, CHECKS_FILE), assignment.checks().encode())])
        run = _run(session, assignment, work)
    finally:
        session.close()
        workspace.close()
    # One photograph of a page may answer several problems. A learner has nobody to look at it.
    texts = [text for answer in work.answers.values() for text in answer.text]
    has_more = hand_in.documents or (desk is None and any(map(PICTURE.search, texts)))
    doubt = "" if desk else _doubt(hand_in, assignment, run)
    for problem in assignment.problems:
        answer = work.answers[problem.id]
        points, message = _points_and_message(problem, answer, run, reveal=desk is not None)
        if problem.is_warm_up:
            pass  # It never waits for a person.
        elif message == UNANSWERED and (has_more or any(map(PICTURE.search, answer.text))):
            points, message = None, ELSEWHERE
        elif doubt and not problem.written:
            points, message = None, _IN_DOUBT.format(doubt)
        elif points == 0 and desk is None and (module := _module_needed(problem, answer, run)):
            points = None
            message = f"No module named '{module}' is here, so a person will look at this answer."
        text = "\n\n".join(answer.text)
        trial = run.trials.get(problem.id)
        fault = explained(trial.outcome) if trial and trial.passed == 1 else ""
        code = "\n\n".join(answer.code)
        has_passed = trial is not None and trial.passed == 2
        run.marks[problem.id] = Mark(points, message, code, text, fault, bool(doubt), has_passed)
    return run


def _doubt(hand_in: HandIn, assignment: Assignment, run: Run) -> str:
    """What the notebook does that makes its automatic marks unsafe, or nothing."""
    ours = {line for cell in assignment.handout.cells for line in cell.source.splitlines()}
    modules = [
        text_of(code) for path, code in hand_in.contents(assignment) if path[-1][-3:] == ".py"
    ]
    lines = (line for source in [*run.cells, *modules] for line in source.splitlines())
    theirs = (line for line in lines if line not in ours and not line.lstrip().startswith("#"))
    if name := tampering.reaches_for_the_grader(theirs):
        return f"uses {name}, which can reach into the grader"
    if any(trial.is_doubtful for trial in run.trials.values()):
        return "changes how the checks run"
    return ""


def _module_needed(problem: Problem, answer: Answer, run: Run) -> str:
    """A module that is not here, for want of which this answer's test has failed."""
    if problem.written or not answer.code:
        return ""
    outcome = run.trials[problem.id].outcome
    if found := _MISSING_MODULE.search(outcome.text):
        return found[1]
    used = problem.needs.union(*map(names.mentioned_names, answer.code))
    used |= set(_UNDEFINED.findall(outcome.text))  # by a function it calls
    lacks_a_name = outcome.error in ("NameError", "NotAnswered")
    if lacks_a_name:  # The cell that was to bind it may have stopped for want of another.
        for source, ran in reversed(run.cells.items()):
            if ran.error == "NameError" and used & names.defined_names(source):
                used |= set(_UNDEFINED.findall(ran.text))
    for source, ran in run.cells.items():
        errors = [output.evalue for output in ran.outputs if output.output_type == "error"]
        for module in _MISSING_MODULE.findall(" ".join(errors)):
            unbound = names.imported_from(module, source)
            if unbound & used or ("*" in unbound and lacks_a_name):
                return str(module)
    return ""


def _run(session: Session, assignment: Assignment, work: Work) -> Run:
    run = Run()
    problems = {problem.id: problem for problem in assignment.problems}
    for step in work.steps:
        if step.test:
            # A check may stand in the notebook twice, and then the better result counts.
            earlier = run.trials.get(step.test)
            trial = _trial(session, problems[step.test], assignment)
            if earlier and earlier.is_doubtful:
                continue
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


def _trial(session: Session, problem: Problem, assignment: Assignment) -> Trial:
    is_plain = not holds_hints(problem.cells[-1])
    if not is_plain:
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
        return Trial(0, outcome, is_doubtful=outcome.error == NO_REPORT)
    outcome = hidden()
    if outcome.error:
        return Trial(1, outcome, is_doubtful=outcome.error == NO_REPORT)
    return Trial(2, outcome, is_doubtful=tampering.passes_what_must_fail(session, is_plain))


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
        inputs = problem.hidden_input(outcome.line)
        message = f"It passes the visible check, but it {_kind_of(outcome)} for {inputs}."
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
