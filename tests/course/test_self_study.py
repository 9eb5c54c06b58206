"""What a learner with no teacher is told: by a check, by `check`, and by `solution`."""

import json
import sysconfig
import zipfile

import nbformat
import pytest
from submissions import answered, as_released, encoded, find, untouched
from support import SOLUTIONS, each

from lecturelib.course import execution, pairs
from lecturelib.course.cli import main
from lecturelib.teaching import CheckFailed, solution

SET = "03_qr"
MIRROR = """
def mirror(a):
    v = np.array(a, float)
    v[0] += np.copysign(np.linalg.norm(a), a[0])
    return {}
"""


def checked(problem, answer, name=SET):
    """Run the set-up, an answer and its check cell. Returns the learner's namespace."""
    notebook, namespace = untouched(name), {}
    exec(notebook["cells"][find(notebook, "setup")]["source"], namespace)
    exec(answer, namespace)
    exec(notebook["cells"][find(notebook, problem)]["source"], namespace)
    return namespace


def solved(problem):
    notebook = answered(SET)
    return notebook["cells"][find(notebook, f"{problem}_answer")]["source"]


def returning(problem, function, result):
    """The solution, with its `result` spoiled."""
    return (
        f"{solved(problem)}\nright = {function}\ndef {function}(*a): r = right(*a); return {result}"
    )


@pytest.mark.parametrize("result", ["v / np.linalg.norm(v)", "list(v / np.linalg.norm(v))"])
def test_a_right_answer_says_so(capsys, result):
    checked("mirror", MIRROR.format(result))
    assert capsys.readouterr().out == "Right.\n"


@pytest.mark.parametrize(
    ("problem", "answer", "says"),
    [
        ("mirror", "", "not answered yet"),
        ("mirror", "def mirror(a): raise NotImplementedError()", "not answered yet"),
        ("reflection_by_hand", "v = reflected = x = None", "not answered yet"),
        ("mirror", MIRROR.format("None"), "returned None"),
        ("add_row", returning("add_row", "add_row", "r[::-1]"), "wrong order"),
        ("add_row", returning("add_row", "add_row", "r[0], r[1], 0"), "a tuple of (an array"),
        ("mirror", MIRROR.format("v[:, None] / np.linalg.norm(v)"), "an axis too many"),
    ],
)
def test_a_slip_gets_a_sentence(problem, answer, says):
    with pytest.raises(CheckFailed) as caught:
        checked(problem, answer)
    assert says in caught.value._render_traceback_()[0]


def test_an_error_in_the_learners_own_code_is_left_as_it_is():
    with pytest.raises(ZeroDivisionError):
        checked("mirror", "def mirror(a): return 1 / 0")


def test_a_check_and_the_learner_do_not_disturb_each_others_names():
    namespace = checked("reflection_by_hand", solved("reflection_by_hand") + "\nb = reflector = 7")
    assert namespace["b"] == namespace["reflector"] == 7


def test_run_all_on_a_blank_set_goes_to_the_end_with_no_traceback(tmp_path):
    notebook = nbformat.from_dict(untouched(SET))
    execution.execute(notebook, tmp_path / "blank.ipynb")
    errors = [output.traceback for cell in notebook.cells for output in cell.get("outputs", [])]
    assert len(errors) >= 6
    assert all(len(lines) == 1 and "not answered yet" in lines[0] for lines in errors)


@each("path", SOLUTIONS)
def test_every_problem_has_a_solution_and_no_test_in_it(path):
    graded = [c for c in pairs.read(path).cells if c.metadata.get("nbgrader", {}).get("grade")]
    for number, cell in enumerate(graded, 1):
        text = solution(int(path.stem[:2]), number)._repr_markdown_()
        assert text.startswith(f"## {number}. ") and "SOLUTION" not in text and "HIDDEN" not in text
        assert ("A good answer" in text) == (cell.cell_type == "markdown")
        assert text == solution(path.stem, cell.metadata.nbgrader.grade_id)._repr_markdown_()


@pytest.mark.parametrize(("asked", "says"), [(["3", "9"], "1 to 8"), (["40", "1"], "1 to 21")])
def test_a_solution_that_does_not_exist_is_explained(capsys, asked, says):
    assert main(["solution", *asked]) == 1
    assert says in capsys.readouterr().err


def test_a_bundle_has_no_solutions_or_hidden_tests_and_says_so(tmp_path, monkeypatch, capsys):
    main(["bundle", str(tmp_path / "b.zip")])
    zipfile.ZipFile(tmp_path / "b.zip").extractall(tmp_path)
    monkeypatch.chdir(tmp_path / "least-squares-course/exercises" / SET)
    for command in (["solution", "3", "2"], ["check", f"{SET}.ipynb", "--full"]):
        assert main(command) == 1
        assert "neither solutions nor hidden tests" in capsys.readouterr().err


@pytest.mark.slow
def test_full_catches_what_the_visible_check_lets_through(tmp_path, capsys):
    file = tmp_path / "mine.ipynb"
    only_positive = MIRROR.replace("copysign(np.linalg.norm(a), a[0])", "linalg.norm(a)")
    file.write_bytes(encoded(answered(SET, mirror=only_positive.format("v / np.linalg.norm(v)"))))
    assert main(["check", str(file)]) == 0
    assert main(["check", str(file), "--full"]) == 1
    assert "It passes the visible check, but" in capsys.readouterr().out


def test_progress_counts_begun_sets_of_any_edition_and_runs_no_other(tmp_path, capsys):
    main(["init", str(tmp_path)])
    path = as_released(tmp_path)
    notebook = json.loads(path.read_bytes())
    notebook["cells"][find(notebook, "mirror_answer")]["source"] = solved("mirror")
    notebook["cells"][find(notebook, "mgs_solve_answer")]["source"] = "def solve_mgs(A, b): 1"
    path.write_bytes(encoded(notebook))
    assert main(["check", str(tmp_path)]) == 0
    table = capsys.readouterr().out
    assert table.count("not begun") == len(SOLUTIONS) - 1
    row = next(line for line in table.splitlines() if line.startswith(SET))
    assert " ".join(row.split()[1:]) == "1 1 0 5 2 of 14"


def test_a_renamed_set_is_still_in_the_progress(tmp_path, capsys):
    main(["init", str(tmp_path)])
    for file in tmp_path.glob(f"exercises/{SET}/{SET}.*"):
        file.rename(file.with_stem("my qr"))
    (tmp_path / f"exercises/{SET}/helpers.py").write_text("x = 1")
    assert main(["check", str(tmp_path)]) == 0
    table = capsys.readouterr().out
    assert f"{SET}/my qr" in table and table.count("not begun") == len(SOLUTIONS)


def test_a_message_names_a_command_that_runs(tmp_path, capsys, monkeypatch):
    main(["init", str(tmp_path)])
    program = capsys.readouterr().out.partition("Open it with: ")[2].partition(" lab ")[0]
    assert program.endswith(("start.py", 'start.py"'))  # The tests take `lecturelib` off the PATH.
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"))
    main(["init", str(tmp_path)])
    assert "Open it with: lecturelib lab" in capsys.readouterr().out
