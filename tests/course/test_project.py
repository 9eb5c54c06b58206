"""The term's project rewards sound procedures, and no others, and its bundle keeps its secrets."""

import json
import re
import zipfile
from functools import cache
from pathlib import Path

import jupytext
import numpy as np
import pytest
from submissions import find, grade, hand_in

from lecturelib.course.assessment.project import project_source
from lecturelib.course.cli import main

# Tikhonov's method with a smoothness penalty, and an interval from its errors in simulations.
# The late coefficients tell how noisy a survey is. Each third of that range has its own λ and bar.
CALIBRATED = """
white = np.linalg.solve(S, A)
late = np.linalg.solve(S.T, np.linalg.svd(white)[0][:, -12:]).T
L = np.vstack([np.diff(np.eye(100), axis=0), 0.1 * np.eye(100)])
rules = np.array([
    np.linalg.solve(S.T, white @ np.linalg.solve(white.T @ white + lam * L.T @ L, w))
    for lam in np.geomspace(1e-6, 1, 25)
])
rng = np.random.default_rng(5)
X, B = map(np.array, zip(*(simulate(rng) for _ in range(1500))))
levels = np.linalg.norm(B @ late.T, axis=1)
edges = np.quantile(levels, [1 / 3, 2 / 3])
chosen = []
for group in range(3):
    errors = (B @ rules.T - (X @ w)[:, None])[np.searchsorted(edges, levels) == group]
    best = np.argmin(np.mean(errors**2, axis=0))
    chosen.append((rules[best], np.quantile(np.abs(errors[:, best]), 0.95)))

def procedure(b):
    rule, bar = chosen[np.searchsorted(edges, np.linalg.norm(late @ b))]
    return rule @ b, rule @ b - bar, rule @ b + bar
"""
UNREGULARIZED = """
rule = w @ np.linalg.pinv(A)
bar = 1.96 * np.sqrt(np.prod(NU_RANGE) * rule @ C @ rule)

def procedure(b):
    return rule @ b, rule @ b - bar, rule @ b + bar
"""
# Tikhonov's method with generalized cross-validation, and the bars of the propagated noise.
TEXTBOOK = """
U, sigma, Vt = np.linalg.svd(np.linalg.solve(S, A), full_matrices=False)
filters = sigma**2 / (sigma**2 + np.geomspace(1e-7, 1, 40)[:, None])
freedom = np.sum(1 - filters, axis=1)

def procedure(b):
    c = U.T @ np.linalg.solve(S, b)
    squares = np.sum(((1 - filters) * c) ** 2, axis=1)
    best = np.argmin(squares / freedom**2)
    rule = (Vt @ w) * filters[best] / sigma
    bar = 1.96 * np.sqrt(squares[best] / freedom[best]) * np.linalg.norm(rule)
    return rule @ c, rule @ c - bar, rule @ c + bar
"""
CONSTANT = """
rng = np.random.default_rng(5)
values = [w @ simulate(rng)[0] for _ in range(1000)]
answer = np.mean(values), *np.quantile(values, [0.04, 0.96])

def procedure(b):
    return answer
"""
# These follow the model answer, so that their estimates are as good as can be.
RESIZED = """
sound = procedure

def procedure(b):
    estimate = sound(b)[0]
    return estimate, estimate - {0}, estimate + {0}
"""
FLAKY = """
sound, calls = procedure, []

def procedure(b):
    calls.append(b)
    return (np.nan, 0, 1) if len(calls) % {0} == 0 else sound(b)
"""
RUNS = 3  # the points of any procedure that runs
ESTIMATES = RUNS + 9  # and of one whose estimates alone are good


@cache
def files(seed):
    return project_source(np.random.default_rng(seed))


def cells(seed):
    notebook = jupytext.reads(files(seed)["project.py"], "py:percent")
    return {c.metadata.nbgrader["grade_id"]: c for c in notebook.cells if "nbgrader" in c.metadata}


def students(seed):
    model = re.sub(r" *### (BEGIN|END) SOLUTION\n?", "", cells(seed)["procedure_answer"].source)
    return {
        "model": model,
        "calibrated": CALIBRATED,
        "unregularized": UNREGULARIZED,
        "textbook": TEXTBOOK,
        "huge": model + RESIZED.format(10),
        "point": model + RESIZED.format(0),
        "constant": CONSTANT,
    }


def score(seed, answer, folder):
    """The automatic points, from running the set's tests in order, without the grader."""
    data = folder / "survey.csv"
    data.write_text(files(seed)["survey.csv"])
    names = {}
    exec(cells(seed)["setup"].source.replace('"survey.csv"', repr(str(data))), names)
    exec(answer, names)
    points = 0
    for cell in cells(seed).values():
        if cell.cell_type == "code" and cell.metadata.nbgrader["grade"]:
            try:
                exec(cell.source, names)
            except AssertionError:
                continue
            points += cell.metadata.nbgrader["points"]
    return points


def assert_ranked(scores):
    assert scores["model"] == 30
    assert scores["calibrated"] >= 24
    assert scores["textbook"] <= ESTIMATES
    assert scores["huge"] == scores["point"] == ESTIMATES
    assert scores["unregularized"] == scores["constant"] == RUNS


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))]
)
def test_only_sound_procedures_score_well(seed, tmp_path):
    assert_ranked({name: score(seed, code, tmp_path) for name, code in students(seed).items()})


def test_a_rare_failure_is_forgiven_and_frequent_ones_are_not(tmp_path):
    model = students(0)["model"]
    assert score(0, model + FLAKY.format(150), tmp_path) >= 24
    assert score(0, model + FLAKY.format(5), tmp_path) == 1


def test_a_seed_gives_one_project_and_another_seed_another():
    assert project_source(np.random.default_rng(0)) == files(0)
    assert cells(0)["setup"].source != cells(1)["setup"].source
    assert files(0)["survey.csv"] != files(1)["survey.csv"]


def test_the_report_has_twenty_of_the_fifty_points():
    points = {"code": 0, "markdown": 0}
    for cell in cells(0).values():
        points[cell.cell_type] += cell.metadata.nbgrader.get("points", 0)
    assert points == {"code": 30, "markdown": 20}


@pytest.mark.slow
def test_from_the_source_to_the_marks_of_a_small_class(tmp_path, monkeypatch):
    source = {name: text.encode() for name, text in files(0).items()}
    private = hand_in(tmp_path / "private/project", source).parent
    assert main(["init", str(tmp_path / "course")]) == 0
    monkeypatch.chdir(tmp_path / "course")
    assert main(["build", "--solutions", str(private)]) == 0
    assert main(["bundle", "b.zip", "--solutions", str(private)]) == 0
    with zipfile.ZipFile("b.zip") as archive:
        bundled = {name: archive.read(name) for name in archive.namelist()}
    handed_out = {Path(n).name: bundled[n] for n in bundled if "/exercises/project/" in n}
    assert set(handed_out) == {"project.ipynb", "project.py", "survey.csv"}

    text = files(0)["project.py"]
    for secret in (r"default_rng\(\[(\d+)", r"run_(\d+)", r"(The true value is \S+)"):
        found = re.search(secret, text)[1].encode()
        assert not any(found in content for content in bundled.values())
    assert not any(b"to_coefficients" in content for content in bundled.values())
    assert not any(b"assessment" in content for content in handed_out.values())

    # The model student also checks that each survey comes once, and that no secret is in sight.
    answers = students(0)
    answers["model"] += (
        "\nsound, met = procedure, []\n"
        "def procedure(b):\n"
        "    assert np.array_equal(b, b_client) or b.tobytes() not in met\n"
        "    assert not any(name.startswith(('surveys_', 'answers_')) for name in globals())\n"
        "    met.append(b.tobytes())\n"
        "    return sound(b)\n"
    )
    download = {}
    for name, answer in answers.items():
        notebook = json.loads(handed_out["project.ipynb"])
        notebook["cells"][find(notebook, "procedure_answer")]["source"] = answer
        if name == "model":
            notebook["cells"][find(notebook, "method")]["source"] = "I average over ν."
        download[f"{name}.ipynb"] = notebook
    folder = hand_in(tmp_path / "in", download)
    rows = grade(folder, tmp_path / "out", "--solutions", private, name="project")
    assert_ranked({name: float(row["score"]) for name, row in rows.items()})
    assert {name for name, row in rows.items() if row["status"] != "graded"} == {"model"}
    assert rows["model"]["status"] == "waiting"
