"""Models that are nonlinear in their parameters, with simulated measurements."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector
from lecturelib.linear.qr import solve_qr


@dataclass(frozen=True, repr=False, eq=False)
class CurveProblem:
    """A model to fit to simulated data, made by `curve_problem`.

    Attributes
    ----------
    name : str
        Which problem it is.
    model : callable
        `model(x, t)` gives the curve with parameters x at the points t.
    t : ndarray, shape (m,)
        Where the data were taken.
    y : ndarray, shape (m,)
        The data, with their noise.
    x_true : ndarray, shape (n,)
        The parameters from which they were made.
    x0 : ndarray, shape (n,)
        A fair start.

    Examples
    --------
    >>> p = curve_problem("drug", noise=0)
    >>> np.allclose(p.residual(p.x_true), 0)
    True
    """

    name: str
    model: Callable[[Vector, Vector], Vector]
    t: Vector
    y: Vector
    x_true: Vector
    x0: Vector
    _derivatives: Callable[[Vector, Vector], list[Vector]]

    def residual(self, x: ArrayLike) -> Vector:
        """r = model(x, t) − y."""
        return self.model(self._checked(x), self.t) - self.y

    def jac(self, x: ArrayLike) -> Matrix:
        """Jᵢⱼ = ∂rᵢ/∂xⱼ."""
        return np.column_stack(self._derivatives(self._checked(x), self.t))

    def _checked(self, x: ArrayLike) -> Vector:
        real = _inputs.vector("x", np.real(x), len(self.x_true), "parameter")
        return np.ravel(x) if np.iscomplexobj(x) else real  # the complex step must pass

    def __repr__(self) -> str:
        return f"Curve problem {self.name!r} with {len(self.t)} points"


def _drug(x: Vector, t: Vector) -> Vector:
    return x[0] + x[1] * t + x[2] * t**2 + x[3] * np.exp(-x[4] * t)


def _drug_derivatives(x: Vector, t: Vector) -> list[Vector]:
    return [t**0, t, t**2, np.exp(-x[4] * t), -x[3] * t * np.exp(-x[4] * t)]


def _exponentials(x: Vector, t: Vector) -> Vector:
    return x[0] * np.exp(x[2] * t) + x[1] * np.exp(x[3] * t)


def _exponentials_derivatives(x: Vector, t: Vector) -> list[Vector]:
    first = np.exp(x[2] * t)
    second = np.exp(x[3] * t)
    return [first, second, x[0] * t * first, x[1] * t * second]


def _arrhenius(x: Vector, t: Vector) -> Vector:
    return x[0] * np.exp(x[1] / (t - x[2]))


def _arrhenius_derivatives(x: Vector, t: Vector) -> list[Vector]:
    growth = np.exp(x[1] / (t - x[2]))
    return [growth, x[0] * growth / (t - x[2]), x[0] * growth * x[1] / (t - x[2]) ** 2]


def _arrhenius_start(T: Vector, y: Vector) -> Vector:
    """From c₁ ln y + c₂T + c₃ = T ln y, where c = (T₀, ln a, E − T₀ ln a)."""
    positive = y > 0  # Noise can make a datum negative.
    T = T[positive]
    log_y = np.log(y[positive])
    c = solve_qr(np.column_stack([log_y, T, np.ones(len(T))]), T * log_y).x
    T0 = c[0]
    log_a = c[1]
    E = c[2] + T0 * log_a
    return np.array([np.exp(log_a), E, T0])


class _Recipe(NamedTuple):
    model: Callable[[Vector, Vector], Vector]
    derivatives: Callable[[Vector, Vector], list[Vector]]
    grid: tuple[float, float, int]  # the first t, the last, and how many
    truth: tuple[float, ...]
    start: tuple[float, ...] | None  # None if it is found from the data
    noise: float


_PROBLEMS = {
    "drug": _Recipe(
        _drug,
        _drug_derivatives,
        grid=(0, 8, 25),
        truth=(2, -0.3, 0.015, 6, 1.5),
        start=(1, 0, 0, 4, 0.8),
        noise=0.05,
    ),
    "exponentials": _Recipe(
        _exponentials,
        _exponentials_derivatives,
        grid=(0, 4, 30),
        truth=(3, 1, -3, -0.5),
        start=(2, 2, -2, -1),
        noise=0.02,
    ),
    "arrhenius": _Recipe(
        _arrhenius,
        _arrhenius_derivatives,
        grid=(275, 370, 20),
        truth=(0.03, 550, 140),
        start=None,
        noise=0.01,
    ),
}


def curve_problem(name: str, *, noise: float | None = None, seed: int = 0) -> CurveProblem:
    """Simulated data, with Gaussian noise of standard deviation `noise`, for one of three models.

    - "drug": a concentration in the blood, x₁ + x₂t + x₃t² + x₄ exp(−x₅t).
    - "exponentials": a·exp(c₁t) + b·exp(c₂t), with x = (a, b, c₁, c₂).
    - "arrhenius": a viscosity, a·exp(E/(T − T₀)), with x = (a, E, T₀). Its start comes from
      the model's linear form.

    Parameters
    ----------
    name : {"drug", "exponentials", "arrhenius"}
        The model.
    noise : float, optional
        The standard deviation of each datum. By default it is 0.05, 0.02 and 0.01 for the three
        models.
    seed : int
        Fixes the noise.

    Returns
    -------
    CurveProblem
        With `residual(x)`, `jac(x)`, the data `t` and `y`, `x_true` and the initial guess `x0`.

    Raises
    ------
    TypeError, ValueError
        If the name is unknown, or `noise` or `seed` is negative.

    Examples
    --------
    >>> p = curve_problem("exponentials")
    >>> p.jac(p.x0).shape
    (30, 4)
    """
    recipe = _PROBLEMS[_inputs.choice("name", name, _PROBLEMS)]
    noise = recipe.noise if noise is None else _inputs.number("noise", noise, at_least=0)
    rng = np.random.default_rng(_inputs.integer("seed", seed))
    t = np.linspace(*recipe.grid)
    x_true = np.array(recipe.truth, float)
    y = recipe.model(x_true, t) + noise * rng.standard_normal(len(t))
    x0 = _arrhenius_start(t, y) if recipe.start is None else np.array(recipe.start, float)
    return CurveProblem(name, recipe.model, t, y, x_true, x0, recipe.derivatives)
