"""Whole runs of grade, check and bundle."""

import os
import re
import sqlite3
import sysconfig
import zipfile
from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec

import pytest
from habits import with_cell, zipped
from nbgrader.api import get_alembic_version
from submissions import SET, answered, encoded, find, grade, hand_in, untouched
from support import HERE, ROOT, SOLUTIONS, each, snapshot

from lecturelib.course.cli import main
from lecturelib.course.grading import commands
from lecturelib.course.grading.assignment import load_assignment
from lecturelib.course.grading.kernel import Kernel

# Problem ids are stored in notebooks and gradebooks. Never rename or remove one.
IDS = dict(
    line.split(": ") for line in (ROOT / "tests/course/problem_ids.txt").read_text().splitlines()
)


@pytest.mark.slow
@each("path", SOLUTIONS)
def test_the_solution_gets_every_automatic_mark_and_the_blank_none(path, tmp_path):
    name = path.stem
    source = hand_in(tmp_path / "in", {"all.ipynb": answered(name), "none.ipynb": untouched(name)})
    rows, problems = (
        grade(source, tmp_path / "out", name=name),
        load_assignment(name, None).problems,
    )
    assert [problem.id for problem in problems] == IDS[name].split()
    assert problems[-1].is_warm_up and problems[-1].id not in rows["all"]
    for problem in problems[:-1]:
        assert rows["all"][problem.id] == ("waiting" if problem.written else f"{problem.points:g}")
    assert (rows["none"]["score"], rows["none"]["status"]) == ("0", "graded")


# Each accident can break one limit only, however fast or busy the machine is.
ACCIDENTS = {
    "crashed": "def fit_circle(u, v):\n  import os; os._exit(1)",
    "printed more": "def fit_circle(u, v):\n  \n  while True: print('x' * 10**6, flush=True)",
    "memory": "def fit_circle(u, v):\n  kept = np.ones(10**8)\n  while True: pass",
    "SyntaxError": "def fit_circle(u, v:",
}


def assert_only_the_circle_fails(tmp_path, accidents, *options):
    files = {
        f"s{k}.ipynb": answered(circle=code, seasonal_growth="")
        for k, code in enumerate(accidents.values())
    }
    rows = grade(hand_in(tmp_path / "in", files), tmp_path / "out", *options)
    assert {(row["score"], row["circle"]) for row in rows.values()} == {("12", "0")}
    for k, says in enumerate(accidents):
        assert says in next((tmp_path / "out/feedback").glob(f"s{k}_*")).read_text("utf-8")


@pytest.mark.slow
def test_accidents_cost_only_their_own_problem(tmp_path):
    assert_only_the_circle_fails(tmp_path, ACCIDENTS, "--timeout", 900, "--memory", 700)


@pytest.mark.slow
def test_an_endless_loop_costs_only_its_own_problem(tmp_path, monkeypatch):
    loop = "while True:\n  try:\n    while True: pass\n  except BaseException: pass"
    run = Kernel.run

    def timing_only_the_loop(kernel, source, *options, **named):
        given = kernel.limits
        kernel.limits = given if loop in source else replace(given, seconds=900)
        try:
            return run(kernel, source, *options, **named)
        finally:
            kernel.limits = given

    monkeypatch.setattr(Kernel, "run", timing_only_the_loop)
    assert_only_the_circle_fails(tmp_path, {"more than 1 s": loop}, "--timeout", 1)


@pytest.mark.slow
def test_a_class_from_hand_in_to_marks(tmp_path, monkeypatch):
    tricky = answered(
        stream="def solve_stream(blocks):\n"
        "  A, b = map(np.concatenate, zip(*[(A.copy(), b.copy()) for A, b in blocks]))\n"
        "  return (x := solve_normal(A, b).x), length(A @ x - b)",
        residual_sums="<script>alert(1)</script> $\\text{<img src=x>} \\sum r_i = 0$",
        weights="def weighted_solve(A, b, sigma): return solve_normal(A, b).x",
    )
    tricky["cells"][find(tricky, "weights")]["source"] = "pass"
    tricky["cells"].append(
        {"cell_type": "code", "source": "from numpy.linalg import norm as length"}
    )
    tricky["metadata"]["kernelspec"]["name"] = "conda-env-thesis"
    files = {
        "Zoé Ñ/a.ipynb": answered(),
        "=1+1 <b>/a.ipynb": tricky,
        "cut/a.ipynb": encoded(answered())[:900],
    }
    source, out = hand_in(tmp_path / "in", files), tmp_path / "out"
    before, real, calls = snapshot(source), commands.mark, []

    def interrupted(*arguments):
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(commands, "mark", interrupted)
    assert (
        main(["grade", str(source), "--assignment", SET, "--out", str(out), "--jobs", "1", *HERE])
        == 130
    )
    rows = grade(source, out)
    assert len(calls) == 3 and snapshot(source) == before
    assert [(r["score"], r["status"]) for r in rows.values()] == [
        ("10", "waiting"),
        ("", "ungraded"),
        ("15", "waiting"),
    ]
    assert list(rows) == ["'=1+1 <b>", "cut", "Zoé Ñ"] and "cut off" in rows["cut"]["note"]
    assert (out / "grades.csv").read_bytes().startswith(b"\xef\xbb\xbf")

    page = next(out.glob("feedback/1_1*")).read_text("utf-8")
    assert "<math" in page and "It passes the visible check, but" in page
    assert "keeps the rows" in (out / "summary.html").read_text("utf-8")
    rest, plots = re.subn(r'<img alt="Your plot" src="data:image/png;base64,[\w+/=]+">', "", page)
    assert plots and "&lt;script&gt;alert(1)" in rest
    assert not [
        text
        for text in ("<script", "<img", "<b>:", "tracemalloc", "keeps the rows")
        if text in rest
    ]


def test_a_folder_of_other_files_is_not_written_to(tmp_path, capsys):
    source, out = (
        hand_in(tmp_path / "in", {"a.ipynb": untouched()}),
        hand_in(tmp_path / "out", {"grades.csv": b"mine"}),
    )
    for target in (out, source / "grades"):
        options = "--assignment", "01", "--out", str(target), "--unconfined"
        assert main(["grade", str(source), *options]) == 1
    assert (out / "grades.csv").read_bytes() == b"mine" and "--out" in capsys.readouterr().err


@pytest.mark.slow
def test_private_sets_can_be_bundled_checked_and_graded(tmp_path, capsys):
    script = (
        (ROOT / "solutions" / SET / f"{SET}.py")
        .read_bytes()
        .replace(b"Fit $x_1", b"Please fit $x_1")
    )
    own = hand_in(tmp_path / "own", {"quiz/quiz.py": script})
    assert main(["bundle", str(tmp_path / "b.zip"), "--solutions", str(own)]) == 0
    with zipfile.ZipFile(tmp_path / "b.zip") as archive:
        names = [
            name for name in archive.namelist() if "/exercises/" in name or "/notebooks/" in name
        ]
        assert not any(b"BEGIN SOLUTION" in archive.read(name) for name in names)
        assert {name.split("/")[1] for name in archive.namelist()}.isdisjoint(
            {"solutions", "tests"}
        )
        quiz = archive.read("least-squares-course/exercises/quiz/quiz.py")
        checks = archive.read("least-squares-course/exercises/quiz/checks.json")
    quiz = quiz.replace(
        b"raise NotImplementedError()",
        b"gram, right_side, line = [[4, 2], [2, 6]], [8, 11], [1.3, 1.4]",
        1,
    )
    source = hand_in(tmp_path / "in", {"ana.py": quiz})
    hand_in(tmp_path / "desk", {"ana.py": quiz, "checks.json": checks})
    assert main(["check", str(tmp_path / "desk/ana.py")]) == 1
    said = capsys.readouterr().out
    assert "0 of 5 checks pass" in said and "checked when it is graded" in said
    assert grade(source, tmp_path / "out", "--solutions", own, name="quiz")["ana"]["score"] == "2"


@pytest.mark.parametrize(
    ("circle", "code", "says"),
    [({}, 0, "6 of 6"), ({"circle": "fit_circle = max"}, 1, "cannot use your answer")],
)
def test_check(tmp_path, capsys, circle, code, says):
    assert (
        main(["check", str(hand_in(tmp_path, {"a.ipynb": answered(**circle)}) / "a.ipynb")]) == code
    )
    assert says in capsys.readouterr().out


def test_check_reports_every_untouched_written_problem_as_unanswered(tmp_path, capsys):
    main(["check", str(hand_in(tmp_path, {"a.ipynb": untouched(SET)}) / "a.ipynb")])
    labels = [line[:7] for line in capsys.readouterr().out.splitlines() if line[8:9].isdigit()]
    assert labels == ["not yet"] * len(load_assignment(SET, None).for_credit) + ["skipped"]


@pytest.mark.slow
def test_a_gradebook_needs_no_program_on_the_path_and_knows_its_schema(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    grade(hand_in(tmp_path / "in", {"ada.ipynb": answered(SET)}), tmp_path / "out")
    with closing(sqlite3.connect(tmp_path / "out/gradebook.db")) as database:
        stamps = database.execute("SELECT version_num FROM alembic_version").fetchall()
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"))
    assert stamps == [(get_alembic_version(),)]


@pytest.mark.slow
def test_pip_installs_for_one_student_alone(tmp_path):
    info = "lent-1.0.dist-info"
    wheel = {
        "lent.py": "LINE = [1.3, 1.4]",
        f"{info}/METADATA": "Metadata-Version: 2.1\nName: lent\nVersion: 1.0\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    uses_it = "from lent import LINE as line\ngram, right_side = [[4, 2], [2, 6]], [8, 11]"
    install = "%pip install --no-index lent-1.0-py3-none-any.whl"
    files = {
        "a/a.ipynb": with_cell(install, "setup", line_by_hand=uses_it),
        "a/lent-1.0-py3-none-any.whl": zipped(wheel),
        "b/a.ipynb": answered(line_by_hand=uses_it),
    }
    rows = grade(hand_in(tmp_path / "in", files), tmp_path / "out", "--jobs", 1, "--timeout", 900)
    assert rows["a"]["line_by_hand"] == ("2" if find_spec("pip") else "waiting")
    assert rows["b"]["line_by_hand"] == "waiting" and "It needs lent" in rows["b"]["note"]
    assert find_spec("lent") is None


@pytest.mark.slow
def test_an_answer_waits_however_it_depends_on_a_missing_module(tmp_path):
    loads = "import lent\nfound = lent.fit"
    files = {
        "star.ipynb": answered(circle="from lent import *\npass"),
        "chain.ipynb": with_cell(loads, "setup", circle="fit_circle = found"),
        "wrong.ipynb": with_cell(loads, "setup", circle="def fit_circle(u, v): return 0, 0, 1"),
    }
    rows = grade(hand_in(tmp_path / "in", files), tmp_path / "out")
    marks = {student: row["circle"] for student, row in rows.items()}
    assert marks == {"star": "waiting", "chain": "waiting", "wrong": "0"}


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="The commands are those of a POSIX shell.")
def test_a_shell_line_runs_with_the_students_names_and_shows_what_it_prints(tmp_path):
    shell = "def keep(text):\n  !echo {text} > kept.txt\nkeep('1.3 1.4')\n!echo loud | tr a-z A-Z"
    answer = "gram, right_side, line = [[4, 2], [2, 6]], [8, 11], np.loadtxt('kept.txt')"
    files = {"a.ipynb": answered(line_by_hand=f"{shell}\n{answer}")}
    assert grade(hand_in(tmp_path / "in", files), tmp_path / "out")["a"]["line_by_hand"] == "2"
    assert "LOUD" in next(tmp_path.glob("out/autograded/**/*.ipynb")).read_text("utf-8")


@pytest.mark.slow
def test_calls_for_another_machine_and_a_stray_picture_cost_nothing(tmp_path):
    notebook = answered(residual_sums="")
    place = find(notebook, "circle_answer")
    answer = notebook["cells"][place]
    answer["source"] = f"import os\nos.chdir('C:/mine')\nexit()\n{answer['source']}"
    picture = {"cell_type": "markdown", "source": "![proof](data:image/png;base64,AAAA)"}
    notebook["cells"].insert(place + 2, picture)
    row = grade(hand_in(tmp_path / "in", {"a.ipynb": notebook}), tmp_path / "out")["a"]
    assert (row["score"], row["residual_sums"]) == ("15", "waiting")


@pytest.mark.slow
def test_the_summary_counts_one_fault_once_wherever_it_was_typed(tmp_path):
    slips = {
        f"s{k}.ipynb": answered(circle="\n" * k + f"def fit_circle(u, v{k}:") for k in range(2)
    }
    grade(hand_in(tmp_path / "in", slips), tmp_path / "out")
    summary = (tmp_path / "out/summary.html").read_text("utf-8")
    assert re.search(r"SyntaxError: [^<]*your cell, line \d\) \(2\)", summary)
