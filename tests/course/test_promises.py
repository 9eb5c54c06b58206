"""The released manual's examples still work, and answered sets keep their marks.

See also the released gradebooks.
"""

import importlib
import re
import tarfile
import tomllib
from pathlib import Path

import jupytext
import pytest
from submissions import grade, hand_in
from support import EDITIONS, PACKAGES, RELEASED, ROOT

from lecturelib import Stop
from lecturelib.course.cli import _parser, main
from lecturelib.teaching import expect_close, without

PAGES = {page.name: page.read_text("utf-8") for page in sorted((RELEASED / "third").rglob("*.md"))}
# A block of %pip commands is for Colab, and is not Python.
EXAMPLES = {
    f"{name}-{k}": code
    for name, text in PAGES.items()
    for k, code in enumerate(re.findall(r"```python\n(?!%pip)(.*?)```", text, re.S), 1)
}
# This one is part of an exercise, and needs the names that the exercise would define.
CHECK = EXAMPLES.pop("developing.md-1")


def command_lines(text):
    """Those in blocks of shell commands, and those quoted in the prose."""
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.S))
    quoted = re.findall(r"`([^`]+)`", re.sub(r"```.*?```", "", text, flags=re.S))
    for line in re.sub(r"#.*", "", script).splitlines() + quoted:
        if re.match(r"lecturelib\s|python start\.py", line) and "COMMAND" not in line:
            yield " ".join(line.split())


def table(heading):
    """The manual's table with this first heading: its rows, as the quoted names in each cell."""
    rows = re.search(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", PAGES["library.md"], re.M)[1]
    return [[re.findall(r"`(\w+)`", c) for c in row.split("|")[1:-1]] for row in rows.splitlines()]


def sources_of(edition):
    with tarfile.open(RELEASED / edition / "notebooks.tar.xz") as archive:
        return {member.name: archive.extractfile(member).read().decode() for member in archive}


# The launcher gives the options of `test` to pytest, and not to our parser.
COMMAND_LINES = sorted(
    {line for text in PAGES.values() for line in command_lines(text) if "start.py test" not in line}
)
SOURCES = {edition: sources_of(edition) for edition in EDITIONS}
# A set that is still as it was released is graded by the other tests of grading.
CHANGED = {
    (edition, Path(name).stem)
    for edition in EDITIONS
    for name, source in SOURCES[edition].items()
    if not (ROOT / name).exists() or (ROOT / name).read_text("utf-8") != source
}


def test_this_edition_has_a_version_number_of_its_own(capsys):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert version not in EDITIONS.values()
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"{version}\n"


@pytest.mark.parametrize("example", EXAMPLES)
def test_a_released_example_succeeds(example):
    if "import jax" in EXAMPLES[example]:
        pytest.importorskip("jax")
    exec(EXAMPLES[example], names := {})
    assert names["result"].success


def test_the_released_example_of_a_check_passes_and_diagnoses():
    names = {"without": without, "expect_close": expect_close, "u": None, "v": None}
    exec(CHECK, names | {"fit_circle": lambda u, v: (1, -2, 3)})
    with pytest.raises(AssertionError, match="You return R²"):
        exec(CHECK, names | {"fit_circle": lambda u, v: (1, -2, 9)})


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_a_released_command_line_is_understood(line):
    given = re.sub(r"^(lecturelib|python start\.py)|[][…]", "", line).split() or ["lab"]
    if len(given) == 1:  # The prose may name a command without its arguments.
        with pytest.raises(SystemExit, match=r"^0$"):
            _parser().parse_args([*given, "--help"])
    else:
        assert _parser().parse_args(given).command == given[0]


def test_the_names_in_the_released_tables_are_still_public():
    public = {}
    for package in PACKAGES:
        module = importlib.import_module(f"lecturelib.{package}")
        public[package] = {name for name in module.__all__ if hasattr(module, name)}
    for (package,), names in table("Package"):
        assert set(names) <= public[package]
    solvers = [row[0] for row in table("Solver")] + [row[1] for row in table("You want to")]
    assert set().union(*solvers) <= set().union(*public.values())
    assert {row[0][0] for row in table("`Stop`")} <= set(Stop.__members__)


def answered_on(edition, name):
    """The set as it was handed out, with its solutions typed in, and its automatic points."""
    notebook, solutions = (
        jupytext.reads(SOURCES[edition][f"{part}/{name}/{name}.py"], "py:percent")
        for part in ("exercises", "solutions")
    )
    earned = 0
    for cell, solved in zip(notebook.cells, solutions.cells, strict=True):
        marks = cell.metadata.get("nbgrader", {})
        if marks.get("solution"):
            cell.source = re.sub(r" *### (BEGIN|END) SOLUTION\n?", "", solved.source)
        elif marks.get("grade"):
            earned += marks["points"]
    return notebook, earned


def work_in(notebook):
    """The ids and the code of the cells. The grader runs its own tests in place of these."""
    for cell in notebook.cells:
        marks = cell.metadata.get("nbgrader", {})
        is_run = cell.cell_type == "code" and (marks.get("solution") or not marks.get("grade"))
        if is_run or marks.get("grade"):
            yield marks.get("grade_id"), cell.source if is_run else marks["points"]


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({name for _, name in CHANGED}))
def test_a_set_that_was_answered_on_a_release_keeps_its_marks(name, tmp_path):
    """Each edition is one student, unless an earlier edition had the same work."""
    files, expected, seen = {}, {}, set()
    for edition in (edition for edition in EDITIONS if (edition, name) in CHANGED):
        notebook, earned = answered_on(edition, name)
        if (work := tuple(work_in(notebook))) not in seen:
            seen.add(work)
            files[f"{edition}.ipynb"] = notebook
            expected[edition] = str(earned), "waiting"
    rows = grade(hand_in(tmp_path / "in", files), tmp_path / "out", name=name)
    assert {edition: (row["score"], row["status"]) for edition, row in rows.items()} == expected
