"""The notebook that a marker sees: the set, with the student's work and the model answers in it."""

import re
from copy import deepcopy

from nbformat import NotebookNode, v4

from lecturelib.course.grading.assignment import Assignment, Problem, is_answer
from lecturelib.course.grading.kernel import Outcome
from lecturelib.course.grading.marking import Run, explained
from lecturelib.course.grading.outputs import harmless
from lecturelib.course.grading.recovery import Answer, Work

MODEL_ANSWER = "model-answer"  # a cell's tag
_ANSWER_TO = "answer_to"  # in the metadata of a student's code: its problem
_SAVED = (
    "The code did not run to its end in the grader. Below are the outputs that the student saved.\n"
    "Nothing shows that this code made them.\n"
)
_MARKERS = re.compile(r"^.*(BEGIN|END) (SOLUTION|MARK SCHEME).*\n?", re.M)
_MARK_SCHEME = re.compile(r"BEGIN MARK SCHEME.*?\n(.*?)^[^\n]*END MARK SCHEME", re.S | re.M)
_MOST_OUTPUTS = 100  # of one answer


def marked_notebook(assignment: Assignment, work: Work, run: Run, note: str) -> NotebookNode:
    as_typed = re.sub(r"[_*$`\\]", r"\\\g<0>", note)  # a file's name is not Markdown
    cells = [v4.new_markdown_cell(f"**For the marker:** {as_typed}")] if note else []
    for problem in assignment.for_credit:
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
    if answer.code:
        places["code"].outputs = _outputs_of_answer(answer, run)
        places["code"].metadata[_ANSWER_TO] = problem.id
    return cells


def _outputs_of_answer(answer: Answer, run: Run) -> list[NotebookNode]:
    """Those of our run, and then the saved ones of each cell that did not run to its end."""
    outputs = []
    saved = []
    for source in answer.code:
        outcome = run.cells.get(source)
        if outcome:
            outputs += _outputs(outcome)
        if outcome is None or outcome.error:
            saved += answer.saved.get(source, [])
    label = [v4.new_output("stream", name="stderr", text=_SAVED)] if saved else []
    return outputs[:_MOST_OUTPUTS] + label + saved[:_MOST_OUTPUTS]


def plots_in(notebook: NotebookNode) -> dict[str, list[str]]:
    """For each problem, the pictures that its answer drew, as addresses that hold them."""
    plots = {}
    for cell in notebook.cells:
        if _ANSWER_TO in cell.metadata:
            drawn = (output.get("data", {}).get("image/png") for output in cell.outputs)
            addresses = [f"data:image/png;base64,{picture}" for picture in drawn if picture]
            plots[cell.metadata[_ANSWER_TO]] = addresses
    return plots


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
    outputs = harmless(outcome.outputs)
    if outcome.error and not any(output.output_type == "error" for output in outputs):
        text = explained(outcome)
        outputs.append(v4.new_output("error", ename=outcome.error, evalue=text, traceback=[text]))
    return outputs
