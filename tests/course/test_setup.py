"""start.py and `init`, as far as they can be tried without installing anything."""

import os
import runpy
import shutil
import subprocess
import sys

import pytest
from support import (
    NOTEBOOKS,
    ROOT,
    SOLUTIONS,
    python,
    snapshot,
)

from lecturelib.course import machine
from lecturelib.course.cli import _parser, main


def test_init_lays_out_lessons_and_exercises_only(tmp_path):
    assert main(["init", str(tmp_path / "mon cours é")]) == 0
    files = snapshot(tmp_path)
    assert len(files) == 2 * len(NOTEBOOKS) + 3 * len(SOLUTIONS)
    assert not any(b"BEGIN SOLUTION" in content for content in files.values())


def test_init_neither_overwrites_nor_shadows_work(tmp_path):
    main(["init", str(tmp_path)])
    answered = next(tmp_path.glob("exercises/*/*.ipynb"))
    answered.write_text("my answers")
    answered.with_suffix(".py").unlink()
    before = snapshot(tmp_path)
    for file in tmp_path.glob("notebooks/00_*"):
        file.unlink()
    assert main(["init", str(tmp_path)]) == 0
    assert snapshot(tmp_path) == before


def test_init_on_a_file_is_explained(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["init", str(tmp_path / "file")]) == 1
    assert "is a file" in capsys.readouterr().err


def test_an_old_python_gets_a_plain_message():
    pretend = "import sys, runpy; sys.version_info = (3, 9, 0); runpy.run_path('start.py')"
    done = python("-c", pretend, cwd=ROOT, check=False)
    assert "needs Python 3.11 or later, and this is Python 3.9" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_a_failed_install_is_explained_and_not_marked_done(tmp_path):
    for name in ("start.py", "uv.lock", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    done = python(
        "start.py", cwd=tmp_path, check=False, PIP_NO_INDEX="1", PIP_FIND_LINKS=str(tmp_path)
    )
    assert done.returncode == 1 and "run start.py again" in done.stderr
    assert not (tmp_path / ".venv/course-ready").exists()


@pytest.mark.parametrize(
    ("system", "machine", "says"), [("darwin", "x86_64", "Intel Mac"), ("win32", "ARM64", "ARM")]
)
def test_a_platform_without_wheels_is_sent_to_conda(monkeypatch, system, machine, says):
    advice = runpy.run_path(str(ROOT / "start.py"))["install_advice"]
    monkeypatch.setattr("platform.machine", lambda: machine)
    monkeypatch.setattr("sys.platform", system)
    assert says in advice() and "conda env create" in advice()


def test_everything_prints_on_a_windows_code_page():
    code = """
import numpy as np
from lecturelib import fitting, illposed, linear, nonlinear, regularization, teaching
from lecturelib.course.cli import main
A, b = np.vander(np.arange(9.0), 3), np.cos(np.arange(9))
result = illposed.regularizing_tr(lambda x: x**2, [4], [1], delta=0.01)
assert "τδ" in result.message
print(result, result.message, linear.solve_normal(A, b), regularization.tikhonov(A, b, "gcv"))
print(regularization.picard(A, b), fitting.fit(fitting.Monomials(4), A[:, 1], b))
print(nonlinear.levenberg_marquardt(lambda x: x - 1, [0], lambda x: [[-1]]))
print(teaching.solution(3, 3))
main(["solution", "6", "2"])
"""
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert not done.returncode, done.stderr
    assert "‖r‖ ≤ τδ".encode("cp1252", "backslashreplace") in done.stdout


def test_kernels_get_one_thread_unless_the_user_has_chosen(monkeypatch):
    for name in machine.THREADS:
        monkeypatch.delenv(name, raising=False)
    assert machine.one_thread()["OMP_NUM_THREADS"] == "1"
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    assert machine.one_thread() == dict(os.environ)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such limit")
def test_the_limit_of_256_open_files_is_raised():
    code = """
import resource
from lecturelib.course.machine import allow_open_files
resource.setrlimit(resource.RLIMIT_NOFILE, (256, 1000))
allow_open_files()
print(resource.getrlimit(resource.RLIMIT_NOFILE)[0])
"""
    assert python("-c", code).stdout.strip() == "1000"


def test_the_launcher_knows_every_command():
    commands = set(next(a.choices for a in _parser()._actions if a.dest == "command"))
    listed = (ROOT / "start.py").read_text("utf-8").partition("COMMANDS = ")[2].split('"""')[1]
    assert set(listed.split()) == commands | {"test"}
