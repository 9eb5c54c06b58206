"""The notebook that a marker sees: the set, with the student's work and the model answers in it."""

import re
from copy import deepcopy

from nbformat import NotebookNode, v4

from lecturelib.course.grading.assignment import Assignment, Problem, is_answer
from lecturelib.course.grading.kernel import Outcome
from lecturelib.course.grading.marking import Run, explained
from lecturelib.course.grading.recovery import Answer, Work

MODEL_ANSWER = "model-answer"  # a cell's tag
_MARKERS = re.compile(r"^.*(BEGIN|END) (SOLUTION|MARK SCHEME).*\n?", re.M)
_MARK_SCHEME = re.compile(r"BEGIN MARK SCHEME.*?\n(.*?)^[^\n]*END MARK SCHEME", re.S | re.M)
_MOST_OUTPUTS = 100  # of one answer


def marked_notebook(assignment: Assignment, work: Work, run: Run, note: str) -> NotebookNode:
    as_typed = re.sub(r"[_*$`\\]", r"\\\g<0>", note)  # a file's name is not Markdown
    cells = [v4.new_markdown_cell(f"**For the marker:** {as_typed}")] if note else []
    for problem in assignment.problems:
        cells += _filled_in(problem, work.answers[problem.id], run)
        if problem.written:
            cells.append(_model_answer(problem))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    kernel = {"kernelspec": assignment.handout.metadata.kernelspec}
    return v4.new_notebook(cells=cells, metadata=kernel)


def _filled_in(problem: Problem, answer: Answer, run: Run) -> list[NotebookNode]:
    cells = deepcopy(problem.cells)
    if not problem.written:
        mark = run.marks[problem.id]
        tested = Outcome("CheckFailed", f"{mark.message} {mark.hidden_fault}".strip())
        passed = run.trials[problem.id].passed == 2
        cells[-1].outputs = [] if passed else _outputs(tested)
    if problem.continues:
        return cells

    # A task has no cell for its answer, and a student may have added one of the other kind.
    places = {cell.cell_type: cell for cell in reversed(cells) if is_answer(cell)}
    for kind, sources in (("code", answer.code), ("markdown", answer.text)):
        if sources and kind not in places:
            places[kind] = v4.new_code_cell() if kind == "code" else v4.new_markdown_cell()
            cells.insert(len(cells) - is_answer(cells[-1]) - (not problem.written), places[kind])
        if sources:
            places[kind].source = "\n\n".join(sources)
    ran = [run.cells[source] for source in answer.code if source in run.cells]
    if ran:
        places["code"].outputs = [o for outcome in ran for o in _outputs(outcome)][:_MOST_OUTPUTS]
    return cells


def _model_answer(problem: Problem) -> NotebookNode:
    texts: list[str] = []
    code: list[str] = []
    for cell in problem.solved:
        if is_answer(cell):
            (code if cell.cell_type == "code" else texts).append(_MARKERS.sub("", cell.source))
        else:
            texts += _MARK_SCHEME.findall(cell.source)
    parts = ["**Model answer and rubric**", *texts, *(f"```\n{c}\n```" for c in code)]
    return v4.new_markdown_cell("\n\n".join(parts), metadata={"tags": [MODEL_ANSWER]})


def _outputs(outcome: Outcome) -> list[NotebookNode]:
    """Text and pictures only, since Formgrader would run a student's HTML as the instructor."""
    outputs = deepcopy(outcome.outputs)
    if outcome.error and not any(output.output_type == "error" for output in outputs):
        text = explained(outcome)
        outputs.append(v4.new_output("error", ename=outcome.error, evalue=text, traceback=[text]))
    for output in outputs:
        if "data" in output:
            kept = {"text/plain": str(output.data.get("text/plain", ""))}
            if re.fullmatch(r"[A-Za-z0-9+/=\s]+", picture := str(output.data.get("image/png", ""))):
                kept["image/png"] = picture
            output.data = kept
            output.metadata = {}
    return outputs
