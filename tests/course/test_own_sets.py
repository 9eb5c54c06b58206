"""An instructor's ordinary nbgrader notebook, through build, bundle and grade."""

import json
import shutil
import zipfile
from copy import deepcopy
from pathlib import Path

import nbgrader
import pytest
from habits import code, zipped
from nbformat import v4
from submissions import find, grade, hand_in

from lecturelib.course import CourseError
from lecturelib.course.cli import main
from lecturelib.course.release import Release
from lecturelib.teaching import CheckFailed


def cell(name, source, points=None, solution=False):
    marks = {"grade_id": name, "grade": points is not None, "solution": solution}
    marks |= {"locked": not solution, "schema_version": 3, "task": False}
    marks |= {} if points is None else {"points": points}
    return v4.new_code_cell(source, metadata={"nbgrader": marks})


def solved(source):
    return f"### BEGIN SOLUTION\n{source}\n### END SOLUTION"


def hidden(source):
    return f"\n### BEGIN HIDDEN TESTS\n{source}\n### END HIDDEN TESTS"


CENTRE = "def centre(values):\n    return values - values.mean()"
SPREAD = "spread = np.sqrt(np.mean(centred**2))"
SOURCE = v4.new_notebook(
    cells=[
        v4.new_code_cell("import numpy as np\ndata = np.loadtxt('data/points.csv')"),
        v4.new_markdown_cell("## Centre the data"),
        cell("centre", solved(CENTRE), solution=True),
        cell("sums", "assert centre(data).sum() == 0", 1),
        cell(
            "shape",
            "assert centre(data).shape == data.shape"
            + hidden("data = np.loadtxt('hidden/more.csv')\nassert centre(data)[0] == -5"),
            2,
        ),
        v4.new_code_cell("centred = centre(data)"),
        v4.new_markdown_cell("## Their spread"),
        cell("spread", solved(SPREAD), solution=True),
        cell("size", "assert spread > 0" + hidden("assert spread == 1"), 4),
    ]
)


@pytest.fixture
def private(tmp_path):
    files = {"ps1.ipynb": SOURCE, "data/points.csv": b"1\n3\n", "hidden/more.csv": b"0\n10\n"}
    return hand_in(tmp_path / "private/ps1", files).parent


@pytest.mark.slow
def test_two_tests_for_an_answer_given_cells_and_data(private, tmp_path, monkeypatch):
    assert main(["init", str(tmp_path / "course")]) == 0
    monkeypatch.chdir(tmp_path / "course")
    assert main(["build", "--solutions", str(private)]) == 0
    built = Path("exercises/ps1")
    assert {file.name for file in built.rglob("*.*")} == {"ps1.ipynb", "ps1.py", "points.csv"}
    assert main(["bundle", "b.zip", "--solutions", str(private)]) == 0
    with zipfile.ZipFile("b.zip") as archive:
        handed_out = {Path(n).name: archive.read(n) for n in archive.namelist() if "/ps1/" in n}
    assert handed_out == {file.name: file.read_bytes() for file in built.rglob("*.*")}

    def student(centre=CENTRE, spread=SPREAD, extra=""):
        notebook = json.loads(handed_out["ps1.ipynb"])
        notebook["cells"][find(notebook, "centre")]["source"] = centre
        notebook["cells"][find(notebook, "spread")]["source"] = spread
        notebook["cells"].insert(find(notebook, "sums"), code(extra))
        return notebook

    files = {
        "right.ipynb": student(),
        "fixed shift.ipynb": student(centre="def centre(values): return values - 2"),
        "variance.ipynb": student(spread="spread = 2.0"),
        "keeps its data.ipynb": student(spread="spread = data.std()"),
        "rebinds.ipynb": student(extra="np = 10", spread="spread = centred.std()"),
        "blank.ipynb": handed_out["ps1.ipynb"],
    }
    rows = grade(
        hand_in(tmp_path / "in", files), tmp_path / "out", "--solutions", private, name="ps1"
    )
    scores = {name: int(row["score"]) for name, row in rows.items()}
    expected = {"right": 7, "fixed shift": 5, "variance": 3, "keeps its data": 7}
    assert scores == expected | {"rebinds": 7, "blank": 0}


@pytest.mark.slow
def test_build_renews_its_own_data_and_never_a_learners(private, tmp_path, monkeypatch, capsys):
    assert main(["init", str(tmp_path / "course")]) == 0
    monkeypatch.chdir(tmp_path / "course")
    build = ["build", "--solutions", str(private)]
    source = private / "ps1/data/points.csv"
    copy = Path("exercises/ps1/data/points.csv")
    assert main(build) == 0
    source.write_text("2\n4\n")
    assert main(build) == 0 and copy.read_text() == "2\n4\n"
    copy.write_text("2\n4\n99\n")
    assert main(build) == 1 and copy.read_text() == "2\n4\n99\n"
    assert "points.csv is not as a build left it" in capsys.readouterr().err


@pytest.mark.slow
def test_a_restored_notebook_is_not_newer_than_its_script(private, tmp_path, monkeypatch):
    assert main(["init", str(tmp_path / "course")]) == 0
    monkeypatch.chdir(tmp_path / "course")
    build = ["build", "--solutions", str(private)]
    notebook = Path("exercises/ps1/ps1.ipynb")
    assert main(build) == 0
    notebook.unlink()
    assert main(build) == 0
    # Otherwise Jupytext would distrust it.
    assert notebook.stat().st_mtime <= notebook.with_suffix(".py").stat().st_mtime


def test_build_refuses_a_solution_that_fails_its_own_test(private, monkeypatch, capsys):
    broken = deepcopy(SOURCE)
    broken.cells[-2].source = solved("spread = 3")
    hand_in(private, {"ps1/ps1.ipynb": broken})
    monkeypatch.chdir(private.parent)
    assert main(["build", "--solutions", str(private)]) == 1
    assert "fails its own test size" in capsys.readouterr().err


@pytest.mark.slow
def test_nbgraders_own_example_gets_the_marks_that_nbgrader_gives(tmp_path):
    guide = Path(nbgrader.__file__).parent / "docs/source/user_guide"
    if not guide.is_dir():
        pytest.skip("this nbgrader comes without its guide")
    shutil.copytree(guide / "source/ps1", tmp_path / "own/ps1")
    options = ("--solutions", tmp_path / "own")
    rows = grade(guide / "submitted", tmp_path / "out", *options, name="problem1")
    found = {name: (row["score"], row["note"]) for name, row in rows.items()}
    assert found == {"bitdiddle": ("1.5", ""), "hacker": ("3", "")}


@pytest.mark.parametrize(
    ("name", "content", "says"),
    [
        ("ps1.ipynb.bak", SOURCE, "holds solutions"),
        ("ps1.zip", zipped({"a.py": solved("x = 1")}, zipfile.ZIP_DEFLATED), "holds solutions"),
        ("notes.txt", SPREAD.encode("utf-16"), "holds solutions"),
        ("ps1.pdf", b"%PDF-1.7", "would be handed out"),
        ("data/ps1.tar.gz", b"\x1f\x8b", "would be handed out"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_may_hold_solutions_is_refused(private, tmp_path, capsys, name, content, says):
    hand_in(private, {f"ps1/{name}": content})
    assert main(["bundle", str(tmp_path / "b.zip"), "--solutions", str(private)]) == 1
    assert f"{Path(name).name} {says}" in capsys.readouterr().err
    assert not (tmp_path / "b.zip").exists()


def handout_with(private, test):
    notebook = deepcopy(SOURCE)
    notebook.cells[-1].source = test
    hand_in(private, {"ps1/ps1.ipynb": notebook})
    files = Release(private / "ps1/ps1.ipynb", notebook).files()
    return b"".join(files.values()).decode()


def test_a_document_that_the_set_names_is_handed_out(private):
    hand_in(private, {"ps1/paper.pdf": b"%PDF-1.7"})
    assert "%PDF" in handout_with(private, "assert spread > 0  # See paper.pdf.")


@pytest.mark.parametrize("marker", ["### --- {} HIDDEN TESTS ---", "# == {} HIDDEN TESTS"])
def test_a_decorated_marker_hides_its_tests(private, marker):
    test = f"expect(spread > 0, '')\n{marker.format('BEGIN')}\nsecret = 1\n{marker.format('END')}"
    handout = handout_with(private, test)
    assert "spread > 0" in handout and "secret" not in handout


@pytest.mark.parametrize(
    "marker",
    [
        "### begin hidden tests",
        "### BEGIN HIDDEN TEST",
        "#BEGIN_HIDDEN_TESTS",
        "### BEGIN  HIDDEN TESTS",
        "# Start of hidden tests",
        "### HIDDEN TESTS",
        "### Begin Solution",
    ],
)
def test_a_misspelt_marker_is_refused(private, marker):
    with pytest.raises(CourseError, match=marker):
        handout_with(private, f"expect(spread > 0, '')\n{marker}\nsecret = 1")


def bundled(tmp_path, private, *options):
    assert main(["bundle", str(tmp_path / "b.zip"), "--solutions", str(private), *options]) == 0
    with zipfile.ZipFile(tmp_path / "b.zip") as archive:
        return {
            Path(n).name: archive.read(n)
            for n in archive.namelist()
            if "/ps1/" in n or "/final/" in n
        }


def test_only_the_sets_that_are_named_are_handed_out(private, tmp_path, capsys):
    hand_in(private, {"final/final.ipynb": SOURCE})
    assert main(["bundle", str(tmp_path / "b.zip"), "--solutions", str(private)]) == 1
    assert "final, ps1" in capsys.readouterr().err and not (tmp_path / "b.zip").exists()
    assert set(bundled(tmp_path, private, "--assignment", "ps1")) == {
        "ps1.ipynb",
        "ps1.py",
        "points.csv",
    }
    assert "exercises/ps1/data/points.csv" in capsys.readouterr().out


def test_a_picture_goes_out_only_if_the_students_text_shows_it(private):
    notebook = deepcopy(SOURCE)
    pictures = {"the task.png": {"image/png": "VEFTSw=="}, "proof.png": {"image/png": "UFJPT0Y="}}
    scheme = "=== BEGIN MARK SCHEME ===\n![](attachment:proof.png)\n=== END MARK SCHEME ==="
    task = v4.new_markdown_cell(f"![](attachment:the%20task.png)\n{scheme}", attachments=pictures)
    task.metadata = cell("draw", "", 1).metadata
    task.metadata.nbgrader.update(grade=False, task=True)
    answer = v4.new_markdown_cell(solved("![](attachment:proof.png)"), attachments=pictures)
    answer.metadata = cell("prove", "", 1, solution=True).metadata
    notebook.cells += [task, answer]
    handout = b"".join(Release(private / "ps1/ps1.ipynb", notebook).files().values())
    assert b"VEFTSw==" in handout and b"UFJPT0Y=" not in handout


@pytest.mark.slow
def test_a_private_hand_calculation_is_checked_only_in_the_grader(
    private, tmp_path, capsys, monkeypatch
):
    setup = v4.new_code_cell("from lecturelib.teaching import check_answer, expect_close")
    cells = [cell("sum_answer", solved("total = 8128"), solution=True)]
    cells += [cell("sum", "expect_close('total', total, 8128)", 2)]
    hand_in(private, {"ps1/ps1.ipynb": v4.new_notebook(cells=[setup, *cells])})
    files = bundled(tmp_path, private)
    assert not any(b"8128" in content for content in files.values())

    monkeypatch.chdir(hand_in(tmp_path / "desk", files))
    check = "from lecturelib.teaching import check_answer\ncheck_answer('ps1', 'sum')"
    with pytest.raises(CheckFailed, match="Define `total`"):
        exec(check, {})
    exec(check, {"total": 1})
    assert capsys.readouterr().out.endswith("It will be checked when it is graded.\n")

    stub = b"raise NotImplementedError()"
    answers = {f"s{n}.py": files["ps1.py"].replace(stub, b"total = %d" % n) for n in (1, 8128)}
    rows = grade(
        hand_in(tmp_path / "in", answers), tmp_path / "out", "--solutions", private, name="ps1"
    )
    assert [row["score"] for row in rows.values()] == ["0", "2"]
