"""Make each constant of the numerical library badly wrong, and see whether a test fails.

    python benchmarks/thresholds.py [PART_OF_A_NAME ...]

It changes only copies of the package. It needs `fork`, and so does not run on Windows.
"""

import ast
import multiprocessing
import os
import shutil
import sys
import tempfile
from collections import defaultdict
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import coverage
import pytest

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "lecturelib"
NOT_NUMERICAL = {"course", "teaching", "problems"}
TESTS = [
    str(ROOT / "tests/library"),
    f"--ignore={ROOT / 'tests/library/test_input_rules.py'}",  # many, and about other things
    f"--ignore={ROOT / 'tests/library/test_package.py'}",
    "--no-header",
    "-qq",
    "-rf",
    "-pno:cacheprovider",
]
SLOW_TO_IMPORT = ["scipy.stats", "scipy.integrate", "scipy.ndimage", "statsmodels.api"]
# Far longer than the tests take. A wrong constant that makes them hang has been noticed.
PATIENCE = 240

# The changes that no test should fail for, by reason. Times belong to the other benchmarks.
HARMLESS = {
    "It only bounds the work on a case that would go on for long": """
        elliptical.LARGEST_SPACE high, reach.MOST_CGLS_STEPS high, bounded._VISITS high,
        refinement._MOST_GUESSES high, line_search._LONGEST high, marquardt._MOST_PROBED high,
        profile._MOST_REFITS high, region._MOST_PINNINGS high, region._MOST_HALVINGS high,
        section._MOST_RUNGS high, subproblem.MOST_TRIES high, subproblem._MOST_DAMPED_STEPS high,
        verdict._MOST_PROFILED high, verdict._MOST_PROBED high, scaling._MOST_STEPS high""",
    "It buys more accuracy than is needed, or a wider search": """
        elliptical.STEPS_FOR_THE_NORM high, reach.BEYOND high, reach.INTERVAL low,
        bounded._TOLERANCE low, choice._POINTS_A_DECADE high, rules.NO_FILTER low,
        rules.POINTS_A_DECADE high, rules.GCV_LOW low, rules.GCV_HIGH high,
        smoothing._PRECISION low, refinement._GUESS_SLACK low, refinement._INVERSE_STEPS high,
        derivatives._FEATURE low, derivatives._CLEARLY_WORSE high, subproblem._DAMPED_TOL low,
        iterations.SETTLED low, hybrid._LEAST_RESIDUAL low, operators._TRIALS high,
        projected._GCV_LOWEST low, projected._GCV_HIGHEST high, scaling._PROBES high,
        noise._PROBES high""",
    "It chooses between two ways to the same answer": """
        _svd.SMALL low, _svd.SMALL high, qr._BLOCK high""",
    "A later step or check makes up for it": """
        refinement._FIRST_GUESS low, refinement._FIRST_GUESS high, refinement._GUESS_SLACK high,
        marquardt._HOPELESS high, trust_region._PLAIN_FAILURE high, profile._FAR high""",
    "The theory asks only that it be positive": "marquardt._ETA low, bidiagonal._ROUNDING low",
    "It is read only on Windows": "_memory.ASSUMED_BYTES low, _memory.ASSUMED_BYTES high",
}
EXCUSED = {label.strip() for labels in HARMLESS.values() for label in labels.split(",")}


class Constant(NamedTuple):
    path: Path  # within the package
    name: str
    last_line: int
    indent: int

    def __str__(self) -> str:
        return f"{self.path.with_suffix('').as_posix()}.{self.name}"


def modules():
    for path in sorted(PACKAGE.rglob("*.py")):
        inside = path.relative_to(PACKAGE)
        if inside.parts[0] not in NOT_NUMERICAL and not path.name.startswith("__"):
            yield inside, ast.parse(path.read_text(encoding="utf-8"))


def constants():
    """Each number with a name in capitals, in a module or a class, and its value."""
    for path, tree in modules():
        module = import_module(".".join(["lecturelib", *path.with_suffix("").parts]))
        classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
        for owner, scope in [(module, tree), *((getattr(module, c.name), c) for c in classes)]:
            for node in scope.body:
                name = getattr(node.targets[0], "id", "") if isinstance(node, ast.Assign) else ""
                value = getattr(owner, name, None)
                if name.isupper() and isinstance(value, int | float):
                    yield Constant(path, name, node.end_lineno, node.col_offset), value


def wrong_values(value):
    """A hundred times too low and too high. A tolerance is moved by all of its digits."""
    factor = max(100, value, 1 / value)
    if isinstance(value, int):
        return {"low": value // factor if value >= factor else 0, "high": value * factor}
    return {"low": float(value / factor), "high": float(value * factor)}


class Recorder:
    """A pytest plugin that notes each test's lines and duration."""

    def __init__(self):
        self.lines = coverage.Coverage(data_file=None, include=f"{PACKAGE}/*", config_file=False)
        self.seconds = {}

    def pytest_runtest_logstart(self, nodeid):
        self.lines.switch_context(nodeid)

    def pytest_runtest_logreport(self, report):
        if report.when == "call":
            self.seconds[report.nodeid] = report.duration


def survey():
    """Each constant with its value, and the tests that read it, quickest first."""
    recorder = Recorder()
    with recorder.lines.collect():
        if pytest.main(TESTS, [recorder]):
            raise RuntimeError("The tests fail as they are.")
    readers = defaultdict(set)
    for path, tree in modules():
        by_line = recorder.lines.get_data().contexts_by_lineno(str(PACKAGE / path))
        for node in ast.walk(tree):
            name = getattr(node, "id", None) or getattr(node, "attr", "")
            if name.isupper() and isinstance(node.ctx, ast.Load):
                tests = set(by_line.get(node.lineno, ()))
                if tests <= {""}:  # It is read on import, as a default is.
                    tests = set().union(*by_line.values())
                readers[name] |= tests & recorder.seconds.keys()
    return [
        (constant, value, sorted(readers[constant.name], key=recorder.seconds.get))
        for constant, value in constants()
    ]


class Only:
    """A pytest plugin that runs the given tests, in their order."""

    def __init__(self, tests):
        self.tests = tests

    def pytest_collection_modifyitems(self, items):
        by_id = {item.nodeid: item for item in items}
        items[:] = [by_id[test] for test in self.tests]


def run_tests(folder, tests):
    sys.path.insert(0, folder)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
        os._exit(pytest.main([*TESTS, "-x", "--tb=no"], [Only(tests)]))


def is_caught(constant, wrong, tests):
    with tempfile.TemporaryDirectory() as folder:
        file = shutil.copytree(PACKAGE, Path(folder, "lecturelib")) / constant.path
        lines = file.read_text(encoding="utf-8").splitlines()
        lines.insert(constant.last_line, f"{' ' * constant.indent}{constant.name} = {wrong!r}")
        file.write_text("\n".join(lines), encoding="utf-8")
        child = multiprocessing.get_context("fork").Process(target=run_tests, args=(folder, tests))
        child.start()
        child.join(PATIENCE)
        child.kill()
        child.join()
    return child.exitcode not in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED)


def main(wanted):
    # This process must not import lecturelib, since each of its children needs another.
    for slow in SLOW_TO_IMPORT:
        import_module(slow)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        surveyed = pool.apply(survey)

    outcomes = defaultdict(int)
    for constant, value, tests in surveyed:
        for direction, wrong in wrong_values(value).items():
            label = f"{constant} {direction}"
            if wanted and not any(part in label for part in wanted):
                continue
            if label.rpartition("/")[2] in EXCUSED:
                outcome = "harmless"
            else:
                outcome = "caught" if is_caught(constant, wrong, tests) else "MISSED"
            outcomes[outcome] += 1
            print(f"{outcome:9}{label}: {wrong:.3g} for {value:.3g}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in outcomes.items()))
    return 1 if outcomes["MISSED"] else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
