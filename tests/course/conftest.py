from copy import deepcopy

import pytest

from lecturelib.course.grading import commands

RUNS = {}
REAL_MARK = commands.mark


@pytest.fixture
def each_notebook_runs_once(monkeypatch):
    """For tests that hand in the same few notebooks many times."""

    def remembered(assignment, hand_in, limits):
        # An earlier attempt lies beside the notebook, but changes nothing.
        extras = sorted(f.name for f in hand_in.companions if f.suffix != ".ipynb")
        key = (hand_in.work.digest(), *extras)
        if key not in RUNS:
            RUNS[key] = REAL_MARK(assignment, hand_in, limits)
        return deepcopy(RUNS[key])

    monkeypatch.setattr(commands, "mark", remembered)
