"""The diffusion problem, and derivatives that another library supplies."""

import re

import numpy as np
import pytest
from numpy.linalg import norm
from scipy import integrate
from support import ROOT

from lecturelib.illposed import h1_metric, invert, regularizing_tr
from lecturelib.krylov import adjoint_mismatch
from lecturelib.problems import diffusion


@pytest.mark.parametrize("dimensions", [1, 2])
def test_the_tangent_and_the_adjoint_are_right(dimensions):
    p, rng = diffusion(12, dimensions), np.random.default_rng(0)
    x, v = rng.standard_normal((2, len(p.x_true)))
    J = p.jac(x)
    differences = (p.F(x + 1e-5 * v) - p.F(x - 1e-5 * v)) / 2e-5
    assert norm(J @ v - differences) < 1e-7 * norm(differences)
    assert adjoint_mismatch(J) < 1e-12


def test_the_rod_agrees_with_quadrature():
    """The flux is a constant less the integral of f, and u is the integral of flux/conductivity."""
    p = diffusion(2000, 1)

    def bump(centre):
        shape = np.exp(-(((p.s - centre) / 0.04) ** 2) / 2)
        return shape / shape.mean()

    heat, resistance = integrate.cumulative_trapezoid(bump(0.4), p.s, initial=0), np.exp(-p.x_true)
    slope = (np.average(heat, weights=resistance) - heat) * resistance
    u = integrate.cumulative_trapezoid(slope, p.s, initial=0)
    assert p.F(p.x_true).reshape(20, 4)[9, 1] == pytest.approx(np.mean(bump(10 / 21) * u), rel=2e-3)


def test_the_plate_converges_at_second_order():
    errors = [norm(p.F(p.x_true) - p.y) for p in map(diffusion, (24, 48))]
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize(("solver", "q"), [(invert, 0.5), (regularizing_tr, 0.85)])
def test_a_finer_grid_takes_no_more_solves(solver, q):
    counts = []
    for p in map(diffusion, (24, 48)):
        sigma, metric = 0.01 * p.y.mean() * 2, h1_metric(p.s, p.s, length=0.15)
        y = np.random.default_rng(0).normal(p.y, sigma)
        result = solver(p.F, y, 0 * p.x_true, p.jac, delta=24 * sigma, metric=metric, q=q)
        assert result.success and p.error(result.x) < 0.25
        counts.append(p.solves)
    assert counts[1] < 1.3 * counts[0]


@pytest.mark.parametrize("library", ["autograd", "jax"])
def test_the_manuals_example_of_automatic_differentiation(library):
    pytest.importorskip(library)
    examples = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text("utf-8"), re.S
    )
    (example,) = (code for code in examples if f"import {library}" in code)
    names = {}
    exec(example, names)
    assert names["result"].success
    assert norm(names["result"].x - names["x_true"]) < 0.1 * norm(names["x_true"])
