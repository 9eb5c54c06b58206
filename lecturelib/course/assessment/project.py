"""The term's project: a survey whose truth is secret, written as an ordinary private set.

The notebook's text and code are in `project_parts/`, where «name» stands for a value of this term.
The limits for the marks come from running that same code, so the model procedure meets them all.
"""

import json
import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

_PARTS = Path(__file__).with_name("project_parts")

# The grader limits the time of a cell, so each batch of hidden surveys has a cell of its own.
_BATCHES = 4
_BATCH = 50

# Each row is an id, its points, and its limits. Those on the error and the width are multiples of
# the model procedure's. Of 200 true 95% intervals, fewer than 90% cover about once in 1,000 times.
_MARKS: list[tuple[str, int, dict[str, float]]] = [
    ("error_fair", 3, {"error": 2.5}),
    ("error_good", 3, {"error": 1.75}),
    ("error_best", 3, {"error": 1.3}),
    ("coverage_fair", 4, {"coverage": 0.85, "width": 3.0}),
    ("coverage_good", 4, {"coverage": 0.9, "width": 3.0}),
    ("width_fair", 4, {"coverage": 0.9, "width": 2.2}),
    ("width_good", 3, {"coverage": 0.9, "width": 1.7}),
    ("width_best", 3, {"coverage": 0.9, "width": 1.35}),
]

# The story, the kernel as a formula and as code, and the range of its length «d».
_INSTRUMENTS = [
    (
        "A layer of rock at the depth «d» has the unknown excess density $x(s)$. Gravimeters at\n"
        "# the places $t_i$ on the surface read, in suitable units,",
        r"\frac{«d»^2}{(«d»^2 + u^2)^{3/2}}",
        "«d»**2 / («d»**2 + offsets**2) ** 1.5",
        (0.08, 0.16),
    ),
    (
        "A buried strip at the depth «d» has the unknown magnetization $x(s)$. Magnetometers at\n"
        "# the places $t_i$ on the surface read, in suitable units,",
        r"\frac{«d»\,(«d»^2 - u^2)}{(«d»^2 + u^2)^2}",
        "«d» * («d»**2 - offsets**2) / («d»**2 + offsets**2) ** 2",
        (0.1, 0.2),
    ),
    (
        "A spill left the unknown concentration $x(s)$ along a canal, and has since diffused.\n"
        "# Probes at the places $t_i$ now read, in suitable units,",
        r"\frac{1}{«d»}\,e^{-(u/«d»)^2}",
        "np.exp(-((offsets / «d») ** 2)) / «d»",
        (0.06, 0.12),
    ),
]

# The wanted number in words, and its weights as code.
_QUANTITIES = [
    (
        "the mean of $x$ between «left» and «right»",
        "((«left» < s) & (s < «right»)) / «cells»",
    ),
    (
        "the mean of $x$ between «middle» and «right», minus its mean between «left» and «middle»",
        "((«left» < s) & (s < «right»)) * np.sign(s - «middle») / («cells» / 2)",
    ),
    (
        "a weighted mean of $x$, whose weight falls linearly from its peak at «middle» to\n"
        "#   zero at «left» and «right»",
        "np.maximum(1 - np.abs(s - «middle») / «reach», 0) / («cells» / 2)",
    ),
]


@dataclass
class _Trial:
    """The model procedure on some surveys."""

    q: np.ndarray
    error: float
    coverage: float
    width: float


class _Survey:
    """The code that the notebook will have for these values, ready to run."""

    def __init__(self, values: dict[str, Any]) -> None:
        code = _filled("«survey»\n«preparation»\ndef procedure(b):\n«procedure»", values)
        names: dict[str, Any] = {"np": np}
        exec(code, names)
        self.t, self.A, self.w = names["t"], names["A"], names["w"]
        self.simulate: Callable[..., tuple[np.ndarray, np.ndarray]] = names["simulate"]
        self.procedure: Callable[..., tuple[float, float, float]] = names["procedure"]

    def trial(self, seed: int, exact: bool = False) -> _Trial:
        """On the surveys that the hidden tests draw from this seed, or on their `exact` data."""
        generators = [np.random.default_rng([seed, batch]) for batch in range(_BATCHES)]
        surveys = [self.simulate(rng) for rng in generators for _ in range(_BATCH)]
        q = np.array([self.w @ x for x, _ in surveys])
        answers = [self.procedure(self.A @ x if exact else b) for x, b in surveys]
        estimate, low, high = np.transpose(answers)
        error = np.sqrt(np.mean((estimate - q) ** 2))
        coverage = np.mean((low <= q) & (q <= high))
        return _Trial(q, float(error), float(coverage), float(np.mean(high - low)))


def project_source(rng: np.random.Generator) -> dict[str, str]:
    """The files of a private set, by their relative names. `project.py` holds its secrets."""
    while True:  # About one design in seven is accepted.
        values = _design(rng)
        survey = _Survey(values)
        hidden_seed = int(rng.integers(2**63))
        model = survey.trial(hidden_seed)
        if _is_fair(model) and _needs_care(model, survey.trial(hidden_seed, exact=True)):
            break

    x, b = survey.simulate(rng)
    b = b.round(7)
    low, high = np.quantile(model.q, [0.025, 0.975])
    marks = [(name, points, _limits(factors, model)) for name, points, factors in _MARKS]
    values |= {
        "surveys": _BATCHES * _BATCH,
        "batches": _BATCHES,
        "batch": _BATCH,
        "hidden_seed": hidden_seed,
        "hidden_survey": textwrap.indent(values["survey"], "    "),
        "key": rng.integers(10**8, 10**9),
        "fallback": f"({model.q.mean():.1f}, {low:.1f}, {high:.1f})",
        "table": "\n".join(
            f"# | {_in_words(limits).capitalize()} | {points} |" for _, points, limits in marks
        ),
        "tests": "\n".join([*map(_batch_cell, range(_BATCHES)), *(_mark_cell(*m) for m in marks)]),
        "truth": f"{survey.w @ x:.4f}",
        "model_answer": "{:.3f}, between {:.3f} and {:.3f}".format(*survey.procedure(b)),
        "model_error": f"{model.error:.3g}",
        "model_coverage": f"{model.coverage:.1%}",
        "model_width": f"{model.width:.3g}",
    }
    readings = "".join(f"{place:.3f},{reading:.7f}\n" for place, reading in zip(survey.t, b))
    return {
        "project.py": _filled(_part("notebook"), values) + "\n",
        "survey.csv": "t,b\n" + readings,
    }


def _design(rng: np.random.Generator) -> dict[str, Any]:
    """All that the students are told of a survey, and the model procedure."""
    story, kernel_formula, kernel_code, lengths = _INSTRUMENTS[rng.integers(len(_INSTRUMENTS))]
    wanted, weights_code = _QUANTITIES[rng.integers(len(_QUANTITIES))]

    # The wanted number lies in or beside a gap in the sensors. These lengths are in cells.
    gap_start = int(rng.integers(20, 55))
    gap_end = gap_start + int(rng.integers(14, 31))
    middle = int(rng.integers(gap_start, gap_end + 1))
    reach = int(rng.integers(4, 13))
    places = np.linspace(0.01, 0.99, rng.integers(45, 66))
    places = (places + rng.uniform(-0.005, 0.005, len(places))).round(3)
    t = places[(places < gap_start / 100) | (places > gap_end / 100)]

    nu_low = float(f"{10 ** rng.uniform(-3, -2.3):.2g}")
    fewest = int(rng.integers(3, 6))
    return {
        "story": story,
        "kernel_formula": kernel_formula,
        "kernel_code": kernel_code,
        "d": f"{rng.uniform(*lengths):.3f}",
        "m": len(t),
        "sensors": textwrap.indent(textwrap.fill(" ".join(f"{p:.3f}," for p in t), 90), "    "),
        "gap_start": gap_start / 100,
        "gap_end": gap_end / 100,
        "wanted": wanted,
        "weights_code": weights_code,
        "left": (middle - reach) / 100,
        "middle": middle / 100,
        "right": (middle + reach) / 100,
        "reach": reach / 100,
        "cells": 2 * reach,
        "correlation": f"{rng.uniform(0.3, 0.7):.2f}",
        "nu_low": nu_low,
        "nu_high": f"{nu_low * rng.uniform(4, 8):.2g}",
        "fewest": fewest,
        "most": fewest + 3,
        "narrowest": f"{rng.uniform(0.025, 0.045):.3f}",
        "widest": f"{rng.uniform(0.09, 0.14):.2f}",
        "survey": _part("survey"),
        "preparation": _part("preparation"),
        "procedure": textwrap.indent(_part("procedure"), "    "),
    }


def _is_fair(model: _Trial) -> bool:
    """Whether these surveys are typical, so that an honest 95% interval is not unlucky on them."""
    return 0.94 <= model.coverage <= 0.97


def _needs_care(model: _Trial, without_noise: _Trial) -> bool:
    """Whether ignoring the data fails, and an error bar that ignores the bias fails too."""
    # The narrowest fixed interval that covers 85% must be too wide for any mark.
    q = np.sort(model.q)
    inside = int(0.85 * len(q))
    fixed_width = np.min(q[inside - 1 :] - q[: len(q) - inside + 1])
    data_matter = q.std() > 4 * model.error and fixed_width > 3.2 * model.width
    bias_matters = without_noise.error > 0.55 * model.error
    return bool(data_matter and bias_matters)


def _limits(factors: dict[str, float], model: _Trial) -> dict[str, float]:
    units = {"error": model.error, "coverage": 1, "width": model.width}
    return {name: float(f"{factor * units[name]:.3g}") for name, factor in factors.items()}


def _in_words(limits: dict[str, float]) -> str:
    return ", and ".join(
        f"the coverage is at least {limit:.0%}"
        if name == "coverage"
        else f"the {name} is at most {limit}"
        for name, limit in limits.items()
    )


def _batch_cell(batch: int) -> str:
    return _hidden_cell(
        f"«test:batch_{batch + 1}:0.5»",
        f"The grader runs your procedure on batch {batch + 1} of the hidden surveys here.",
        f"a batch of {_BATCH} hidden surveys",
        f"answers_«key»_{batch} = run_«key»(procedure, {batch})",
    )


def _mark_cell(name: str, points: int, limits: dict[str, float]) -> str:
    arguments = ", ".join(f"{figure}={limit}" for figure, limit in limits.items())
    return _hidden_cell(
        f"«test:{name}:{points}»",
        f"The grader checks here that {_in_words(limits)}.",
        f"the hidden surveys, where we ask that {_in_words(limits)}",
        f"require_«key»(globals(), {arguments})",
    )


def _hidden_cell(header: str, comment: str, inputs: str, code: str) -> str:
    return (
        f"# %% {header}\n# {comment}\n"
        f"### BEGIN HIDDEN TESTS\n# Input: {inputs}\n{code}\n### END HIDDEN TESTS\n"
    )


def _part(name: str) -> str:
    return (_PARTS / f"{name}.txt").read_text(encoding="utf-8").rstrip()


def _filled(text: str, values: dict[str, Any]) -> str:
    """With each «name» replaced by its value, and each «kind:id:points» by a cell's metadata."""

    def value(found: re.Match[str]) -> str:
        if ":" in found[1]:
            return _metadata(*found[1].split(":"))
        return _filled(str(values[found[1]]), values)

    return re.sub("«(.+?)»", value, text)


def _metadata(kind: str, name: str, points: str = "") -> str:
    is_answer = kind in ("answer", "written")
    marks: dict[str, Any] = {
        "grade": bool(points),
        "grade_id": name,
        "locked": not is_answer,
        "schema_version": 3,
        "solution": is_answer,
        "task": False,
    }
    if points:
        marks["points"] = json.loads(points)
    return f"nbgrader={json.dumps(marks, sort_keys=True)}"
