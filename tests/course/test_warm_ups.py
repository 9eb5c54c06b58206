"""A warm-up is checked, but it earns nothing, costs nothing and keeps nobody waiting."""

import jupytext
import nbformat
import pytest
from submissions import SET, answered, grade, hand_in, untouched
from support import SOLUTIONS, each

from lecturelib.course.cli import main
from lecturelib.course.grading.assignment import load_assignment

WRONG = "def normal_by_cholesky(A, b): return np.zeros(2)"


def versions():
    """Full answers to the set, which differ only in the warm-up."""
    absent = answered()
    del absent["cells"][-3:]
    return {
        "right": answered(),
        "wrong": answered(warm_up_cholesky=WRONG),
        "blank": answered(warm_up_cholesky=untouched()["cells"][-2]["source"]),
        "absent": absent,
    }


@each("path", SOLUTIONS)
def test_a_set_ends_with_a_skeleton_to_fill_in(path):
    problems = load_assignment(path.stem, None).problems
    assert [problem for problem in problems if problem.is_warm_up] == problems[-1:]
    assert 2 <= problems[-1].answer_cells[0].source.count("# YOUR CODE HERE") <= 4
    opening = " ".join(problems[0].cells[0].source.split())
    assert f"begin with problem {len(problems)}," in opening


@pytest.mark.parametrize(
    ("version", "label"),
    [("right", "ok"), ("wrong", "not yet"), ("blank", "skipped"), ("absent", "skipped")],
)
def test_check_reports_it_without_counting_it(tmp_path, capsys, version, label):
    hand_in(tmp_path, {"a.ipynb": versions()[version]})
    assert main(["check", str(tmp_path / "a.ipynb")]) == 0
    said = capsys.readouterr().out
    assert f"{label:8}9. Warm-up" in said and "6 of 6" in said


@pytest.mark.slow
def test_it_changes_no_mark_and_is_in_the_feedback_only_if_it_was_tried(tmp_path):
    files = {f"{name}.ipynb": notebook for name, notebook in versions().items()}
    files["script.py"] = jupytext.writes(
        nbformat.from_dict(files["absent.ipynb"]), "py:percent"
    ).encode()
    out = tmp_path / "out"
    rows = grade(hand_in(tmp_path / "in", files), out, name=SET)
    assert [(row["score"], row["note"]) for row in rows.values()] == [("15", "")] * 5
    pages = {name: next(out.glob(f"feedback/{name}_*")).read_text("utf-8") for name in rows}
    assert {name for name in pages if "Warm-up" in pages[name]} == {"right", "wrong"}
    assert 'class="note good"' in pages["right"].partition("Warm-up")[2]
    assert 'class="note"' in pages["wrong"].partition("Warm-up")[2]
