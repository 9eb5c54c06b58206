"""Each way of installing that docs/install.md gives, and the newest Python."""

import json
import re
import shutil
import subprocess

import nbformat
import pytest
from installing import (
    built_wheel,
    empty_environment,
    install,
    install_locked,
    installed_wheel,
    python_from_conda_forge,
)
from nbclient import NotebookClient
from submissions import answered, find, hand_in
from support import LESSONS, NOTEBOOKS, ROOT, SOLUTIONS, WHOLE, copy_checkout, python, run, snapshot

from lecturelib.course import layout, pairs

pytestmark = pytest.mark.slow

# What Colab's kernel has loaded before the first cell runs, so that no installation may replace it.
# The versions are those of pip-freeze.txt in Google's repository googlecolab/backend-info.
COLAB = """
    ipython==7.34.0 ipykernel==6.17.1 ipywidgets==7.7.1 jupyter_client==7.4.9 traitlets==5.7.1
    numpy==2.1.3 scipy==1.16.3 pandas==2.2.3 matplotlib==3.10.0 charset-normalizer==3.4.9
    nbformat pip
""".split()

SOLVE_WITH_EVERY_PACKAGE = """
import doctest, importlib, pkgutil
for package in "linear fitting regularization krylov nonlinear illposed".split():
    package = importlib.import_module("lecturelib." + package)
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        assert not doctest.testmod(importlib.import_module(module.name)).failed
from lecturelib.problems import co2
print(len(co2()[0]))
"""


def installed_in(interpreter):
    return set(python("-m", "uv", "pip", "freeze", "--python", interpreter).stdout.splitlines())


def documented(marker, wheel):
    """The arguments of each `pip install` in the block of docs/install.md that has this marker."""
    blocks = (ROOT / "docs/install.md").read_text("utf-8").split("```")[1::2]
    (block,) = (block for block in blocks if marker in block)
    commands = [line.partition("pip install")[2].split() for line in block.splitlines()]
    return [[wheel if word == "git+URL" else word for word in c] for c in commands if c]


def abridge(material):
    """Keep the lessons that the book quotes, and one set. The browser tests build it whole."""
    for path in layout.pairs(material, "notebooks") + layout.pairs(material, "exercises"):
        notebook = pairs.read(path)
        for file in layout.files_of(path):  # Each may be a hard link to uv's cache.
            file.unlink()
        if path.match("notebooks/00_*") or path.stem.startswith("16_"):
            for cell in notebook.cells:  # A link to a missing page would fail the build.
                cell.source = re.sub(r"\]\([^)]*\.ipynb[^)]*\)", "]", cell.source)
            pairs.write(path, notebook)
    for folder in material.glob("solutions/*"):
        if not folder.name.startswith("16_"):
            shutil.rmtree(folder)


def test_the_wheel_works_outside_the_checkout(tmp_path):
    scripts = installed_wheel(tmp_path)
    run(scripts / "lecturelib", "init", "course", cwd=tmp_path)
    laid_out = snapshot(tmp_path / "course")
    assert len(laid_out) == 2 * len(NOTEBOOKS) + 3 * len(SOLUTIONS)
    for path, content in laid_out.items():
        assert content == (ROOT / path.relative_to(tmp_path / "course")).read_bytes(), path
    run(scripts / "lecturelib", "build", "00", cwd=tmp_path / "course")
    grade = "grade", "class", "--assignment", "01", "--out", "marks"
    (stored,) = tmp_path.glob("env/**/material/solutions/01*/*.py")
    right = answered()["cells"][find(answered(), "circle_answer")]["source"]
    peeks = answered(circle=f"text = open({str(stored)!r}).read()\n{right}")
    hand_in(tmp_path / "class", {"ada.ipynb": answered(), "bo.ipynb": peeks})
    refusal = run(scripts / "lecturelib", *grade, cwd=tmp_path, check=False).stderr
    assert "[grade]" in refusal and "--unconfined" in refusal
    install_locked(scripts / "python", f"{next(tmp_path.glob('*.whl'))}[grade]")
    run(scripts / "lecturelib", *grade, cwd=tmp_path, PATH="")
    marks = (tmp_path / "marks/grades.csv").read_text("utf-8")
    assert "ada,15," in marks and "bo,12," in marks

    slides = scripts / "lecturelib", "slides", "--still", "--out", "decks"
    refusal = subprocess.run(slides, cwd=tmp_path, capture_output=True, text=True)
    assert refusal.returncode and "[publish]" in refusal.stderr
    install_locked(scripts / "python", f"{next(tmp_path.glob('*.whl'))}[publish]")
    run(*slides, cwd=tmp_path)
    assert len(list(tmp_path.glob("decks/[0-9]*.html"))) == len(LESSONS)
    if not WHOLE:
        abridge(stored.parents[2])
    run(scripts / "lecturelib", "book", "--still", "--out", "book", cwd=tmp_path)
    assert (tmp_path / "book/index.html").is_file()
    for later in tmp_path.glob("course/notebooks/[0-9]*"):  # One lesson's frames are enough.
        if later.stem != LESSONS[0].stem:
            later.unlink()
    run(scripts / "lecturelib", "slides", "--out", "live", cwd=tmp_path / "course")
    assert list(tmp_path.glob("course/live/frames/**/*.webp"))


def test_the_solvers_alone_need_only_numpy_and_scipy(tmp_path):
    interpreter = empty_environment(tmp_path)
    for arguments in documented("pip install numpy", built_wheel(tmp_path)):
        install_locked(interpreter, *arguments)
    assert len(installed_in(interpreter)) == 3
    assert run(interpreter, "-c", SOLVE_WITH_EVERY_PACKAGE, cwd=tmp_path).stdout == "2225\n"


def test_the_lessons_and_an_exercise_set_run_on_colabs_packages(tmp_path, monkeypatch):
    interpreter = empty_environment(tmp_path, python_from_conda_forge(tmp_path, "python=3.13"))
    install(interpreter, *COLAB)
    before = installed_in(interpreter)
    for arguments in documented("%pip install", built_wheel(tmp_path)):
        run(interpreter, "-m", "pip", "install", *arguments)
    assert before < installed_in(interpreter)

    kernel = {"argv": [str(interpreter), "-m", "ipykernel_launcher", "-f", "{connection_file}"]}
    (tmp_path / "kernels/colab").mkdir(parents=True)
    (tmp_path / "kernels/colab/kernel.json").write_text(json.dumps(kernel | {"display_name": ""}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    uploads = tmp_path / "content"  # A notebook is uploaded alone, with nothing beside it.
    uploads.mkdir()
    for lesson in NOTEBOOKS if WHOLE else NOTEBOOKS[::4]:
        shutil.copy(lesson, uploads)
    nbval = "--nbval", "--nbval-kernel-name=colab", "-n", "2", "--dist", "loadscope"
    python("-m", "pytest", "-q", *nbval, cwd=uploads)

    wrong = "def mirror(a):\n    return a"
    notebook = nbformat.from_dict(answered("03_qr", mirror=wrong))
    help_ = "from lecturelib.teaching import solution\nsolution(3, 2)"
    notebook.cells.append(nbformat.v4.new_code_cell(help_))
    NotebookClient(notebook, kernel_name="colab").execute(cwd=uploads)
    assert notebook.cells[find(notebook, "reflection_by_hand")].outputs[0].text == "Right.\n"
    (failure,) = notebook.cells[find(notebook, "mirror")].outputs
    assert failure.ename == "CheckFailed" and len(failure.traceback) == 1
    assert "The other sign" in notebook.cells[-1].outputs[0].data["text/markdown"]


def test_the_notebooks_pass_nbval_on_the_newest_python(tmp_path):
    newest = python_from_conda_forge(tmp_path, "python")
    clone = copy_checkout(tmp_path / "clone")
    # The later lessons mostly repeat simulations. Their exercise sets call the same solvers.
    sample = LESSONS[1:12:2] + SOLUTIONS[:12:4] + SOLUTIONS[12::2]
    paths = [path.relative_to(ROOT) for path in (NOTEBOOKS + SOLUTIONS if WHOLE else sample)]
    examples = "tests/library/test_package.py::test_docstring_examples"
    run(newest, "start.py", "test", "-q", *paths, examples, cwd=clone)
