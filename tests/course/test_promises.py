"""What was written against a released edition still works. See also the released gradebooks."""

import ast
import json
import re
import tarfile
import tomllib
from pathlib import Path

import jupytext
import numpy as np
import pytest
from bounded_fits import FAMILIES, POSITIVE, bounded_fit
from submissions import grade, hand_in
from support import EDITIONS, RELEASED, ROOT, WHOLE, python
from surface import public_surface

from lecturelib.course.cli import main
from lecturelib.nonlinear import levenberg_marquardt


def sources_of(edition):
    with tarfile.open(RELEASED / edition / "notebooks.tar.xz") as archive:
        return {member.name: archive.extractfile(member).read().decode() for member in archive}


SOURCES = {edition: sources_of(edition) for edition in EDITIONS}
# A file that is still as it was released is run by nbval and by the tests of grading.
CHANGED = [
    (edition, Path(name))
    for edition in EDITIONS
    for name, source in SOURCES[edition].items()
    if not (ROOT / name).exists() or (ROOT / name).read_text("utf-8") != source
]
PARTS = ("notebooks", "solutions") if WHOLE else ("notebooks",)  # Grading runs the solutions too.
RUNNABLE = [(edition, p.as_posix()) for edition, p in CHANGED if p.parts[0] in PARTS]
SETS = sorted({(edition, p.stem) for edition, p in CHANGED if p.parts[0] != "notebooks"})


def test_this_edition_has_a_version_number_of_its_own(capsys):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert version not in EDITIONS.values()
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"{version}\n"


@pytest.mark.parametrize("edition", EDITIONS)
def test_every_name_parameter_and_flag_is_still_there(edition):
    today = public_surface()
    for name, released in json.loads((RELEASED / edition / "surface.json").read_bytes()).items():
        assert name in today
        old, new = released.split(), today[name].split()
        old_positional, new_positional = (
            [p.rstrip("=") for p in ps if p[0] != "*"] for ps in (old, new)
        )
        assert new_positional[: len(old_positional)] == old_positional, name
        assert {p.strip("*=") for p in old} <= {p.strip("*=") for p in new}, name
        required_then, required_now = (
            {p.strip("*") for p in ps if p[-1] != "="} for ps in (old, new)
        )
        assert required_now <= required_then, name


@pytest.mark.parametrize("edition", EDITIONS)
def test_whatever_the_released_notebooks_import_is_still_there(edition):
    for source in SOURCES[edition].values():
        for statement in ast.parse(source).body:
            if isinstance(statement, ast.ImportFrom):
                exec(ast.unparse(statement), {})


@pytest.mark.parametrize("family", FAMILIES)
def test_bounded_fits_from_all_ones_still_reach_the_best_minimum(family):
    """The first edition reached it in at least 25 of 30 draws, in each family."""
    reached = 0
    for seed in range(12):
        residual, n, least = bounded_fit(family, seed)
        result = levenberg_marquardt(residual, np.ones(n), bounds=POSITIVE, max_iter=200)
        reached += result.success and result.residual_norm <= 1.0001 * least
    assert reached >= 10


@pytest.mark.slow
@pytest.mark.parametrize(("edition", "name"), RUNNABLE)
def test_a_released_notebook_runs_and_passes_its_own_assertions(edition, name, tmp_path):
    (tmp_path / "released.py").write_text(SOURCES[edition][name], "utf-8")
    assert python("released.py", cwd=tmp_path).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize(("edition", "name"), SETS)
def test_a_set_that_was_answered_on_a_release_keeps_its_marks(edition, name, tmp_path):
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
    source = hand_in(tmp_path / "in", {"ana.ipynb": notebook})
    row = grade(source, tmp_path / "out", name=name)["ana"]
    assert (row["score"], row["status"]) == (str(earned), "waiting")
