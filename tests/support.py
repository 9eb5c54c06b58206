"""What several test files need."""

import os
import shutil
import subprocess
import sys
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from lecturelib.course import layout

ROOT = Path(__file__).parents[1]
NOTEBOOKS = layout.pairs(ROOT, "notebooks")
LESSONS = layout.lessons(ROOT)
SOLUTIONS = layout.pairs(ROOT, "solutions")
RELEASED = ROOT / "tests/course/released"
# The folders there, and their version numbers.
EDITIONS = {"first": "0.1.0", "second": "0.1.0", "third": "0.3.0"}
PACKAGES = "linear fitting regularization krylov nonlinear illposed problems teaching".split()
# The options that grading needs here. Windows and the newest Pythons cannot confine a kernel.
HERE = [] if find_spec("nono_py") else ["--unconfined"]
IN_CI = bool(os.environ.get("CI"))
WHOLE = bool(os.environ.get("LECTURELIB_WHOLE"))  # Without it, the slowest tests take samples.

rngs = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def jitter(x, size=20):
    """Noise that is a function of x, as a model's own is."""
    return np.random.default_rng(x.view(np.uint64)).standard_normal(size)


def unavailable(reason):
    """A missing tool skips a test, except in continuous integration, which must run them all."""
    (pytest.fail if IN_CI else pytest.skip)(reason)


def each(name, paths):
    return pytest.mark.parametrize(
        name, paths, ids=lambda path: f"{path.parts[-3][:4]}-{path.stem}"
    )


def run(*command, cwd=None, check=True, **variables):
    done = subprocess.run(
        [str(part) for part in command],
        cwd=cwd,
        env=os.environ | {"PYTHONUTF8": "1"} | variables,
        capture_output=True,
        encoding="utf-8",
        timeout=900,
    )
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def python(*arguments, **options):
    return run(sys.executable, *arguments, **options)


def copy_checkout(target):
    """What a fresh clone holds."""
    litter = shutil.ignore_patterns(".*", "__pycache__", "dist")
    shutil.copytree(ROOT, target, ignore=litter)
    shutil.copy(ROOT / ".gitignore", target)
    return target


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def with_singular_values(rng, m, sigma):
    U = np.linalg.qr(rng.standard_normal((m, len(sigma))))[0]
    V = np.linalg.qr(rng.standard_normal((len(sigma), len(sigma))))[0]
    return U * sigma @ V.T


def exact_solution(A, b):
    """The least-squares solution of the stored numbers, by elimination in rational arithmetic."""
    columns = [[Fraction(v) for v in column] for column in np.column_stack([A, b]).T.tolist()]
    rows = [[sum(map(Fraction.__mul__, u, v)) for v in columns] for u in columns[:-1]]
    for i in range(len(rows)):
        pivot = [v / rows[i][i] for v in rows[i]]
        rows = [[v - row[i] * p for v, p in zip(row, pivot)] for row in rows]
        rows[i] = pivot
    return np.array([float(row[-1]) for row in rows])
