"""Four nonlinear Fredholm equations of the first kind, ∫₀¹ k(t, s, x(s)) ds = y(t)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector, norm

# A function of (t − s)², an m × n array, and of x(s), which runs along its rows.
Kernel = Callable[[Matrix, Vector], Matrix]

# d in the two gravimetry problems.
_DEPTHS = {"P1": 0.2, "P2": 0.1}


@dataclass(frozen=True, repr=False, eq=False)
class IntegralEquation:
    """A discretized equation F(x) = y, made by `fredholm`.

    Attributes
    ----------
    name : str
        Which problem it is.
    s : ndarray, shape (n,)
        The grid of the unknowns.
    t : ndarray, shape (m,)
        The grid of the data.
    weights : ndarray, shape (n,)
        The quadrature weights.
    x_true : ndarray, shape (n,)
        An exact solution.
    x_mirror : ndarray, shape (n,)
        Its mirror image, which gives the same data.
    starts : tuple of ndarray
        The four published starting points.

    Examples
    --------
    >>> p = fredholm("P2")
    >>> np.allclose(p.F(p.x_mirror), p.y), p.error(p.x_mirror)
    (True, 0.0)
    """

    name: str
    s: Vector
    t: Vector
    weights: Vector
    x_true: Vector
    x_mirror: Vector
    starts: tuple[Vector, ...]
    _gap2: Matrix
    _kernel: Kernel
    _derivative: Kernel

    def F(self, x: ArrayLike) -> Vector:
        """F(x)ᵢ = Σⱼ wⱼ k(tᵢ, sⱼ, xⱼ)."""
        return self._kernel(self._gap2, self._checked(x)) @ self.weights

    def jac(self, x: ArrayLike) -> Matrix:
        """Jᵢⱼ = wⱼ ∂k/∂x (tᵢ, sⱼ, xⱼ)."""
        return self._derivative(self._gap2, self._checked(x)) * self.weights

    @property
    def y(self) -> Vector:
        """The exact data."""
        return self.F(self.x_true)

    def nearest(self, x: ArrayLike) -> Vector:
        """Whichever exact solution is nearer to x."""
        x = self._checked(x)
        return min(self.x_true, self.x_mirror, key=lambda exact: norm(x - exact))

    def error(self, x: ArrayLike) -> float:
        """The root-mean-square distance to the nearer exact solution."""
        return norm(self._checked(x) - self.nearest(x)) / len(self.s) ** 0.5

    def _checked(self, x: ArrayLike) -> Vector:
        return _inputs.vector("x", x, len(self.s), "grid point")

    def __repr__(self) -> str:
        return f"Integral equation {self.name} on {len(self.s)} points"


def fredholm(
    name: str, n: int = 64, rule: str = "trapezoidal", *, m: int | None = None
) -> IntegralEquation:
    """Problem "P1", "P2", "P3" or "P4" on n equally spaced points, both ends included.

    P1 and P2 (Vogel, 1990) are gravimetry: k = log[((t − s)² + d²)/((t − s)² + (d − x)²)].
    P3 and P4 (Kaltenbacher, 2007) have k = 1/√(1 + (t − s)² + x²). The kernels and starts follow
    E. Riccietti's talk at ILAS 2016; d and the exact solutions are a reconstruction of those in
    Bellavia, Morini and Riccietti (2016), not checked against that paper's text.

    Parameters
    ----------
    name : {"P1", "P2", "P3", "P4"}
        The problem.
    n : int
        The number of unknowns, at least 2.
    rule : {"trapezoidal", "rectangle"}
        The quadrature. The second makes every weight equal to the spacing.
    m : int, optional
        The number of data, by default n.

    Returns
    -------
    IntegralEquation
        With `F(x)`, `jac(x)`, the exact data `y`, `x_true`, `starts` and `error(x)`.

    Raises
    ------
    TypeError, ValueError
        If the name or the rule is unknown, or a size is out of range.

    Examples
    --------
    >>> p = fredholm("P1", n=20, m=30)
    >>> p.jac(p.starts[0]).shape
    (30, 20)
    """
    name = _inputs.choice("name", name, ("P1", "P2", "P3", "P4"))
    n = _inputs.integer("n", n, at_least=2)
    rule = _inputs.choice("rule", rule, ("trapezoidal", "rectangle"))
    s = np.linspace(0, 1, n)
    weights = np.full(n, 1 / (n - 1))
    if rule == "trapezoidal":
        weights[[0, -1]] /= 2

    if name == "P1":
        bumps = -0.1 * np.exp(-40 * (s - 0.4) ** 2) - 0.075 * np.exp(-60 * (s - 0.67) ** 2)
        x_true = bumps - ((1 - s) * bumps[0] + s * bumps[-1])  # zero at both ends
        starts = [np.full(n, level) for level in (0.0, -0.5, -1.0, -2.0)]
    elif name == "P2":
        x_true = 1.3 * s * (1 - s) + 0.2
        starts = [np.full(n, level) for level in (0.0, 0.5, 1.0, 2.0)]
    elif name == "P3":
        x_true = np.ones(n)
        starts = [1 + 4 * (peak - 1) * s * (1 - s) for peak in (1.25, 1.5, 1.75, 2.0)]
    else:
        x_true = np.where(s <= 0.5, 1.0, 0.0)
        starts = [left - drop * s for left, drop in ((1, 1), (0.5, 0), (1.5, 1), (1.5, 0))]

    if name in _DEPTHS:
        d = _DEPTHS[name]
        kernel, derivative = _gravity(d)
        x_mirror = 2 * d - x_true  # The kernel sees only (d − x)².
    else:
        kernel, derivative = _inverse_distance()
        x_mirror = 0 - x_true  # The kernel sees only x².

    t = s if m is None else np.linspace(0, 1, _inputs.integer("m", m, at_least=1))
    _inputs.dense_size("The kernel", len(t), n, "Lower n, or see gravimetry, which is matrix-free.")
    gap2 = np.subtract.outer(t, s) ** 2
    return IntegralEquation(
        name, s, t, weights, x_true, x_mirror, tuple(starts), gap2, kernel, derivative
    )


def _gravity(d: float) -> tuple[Kernel, Kernel]:
    def kernel(gap2: Matrix, x: Vector) -> Matrix:
        return np.log((gap2 + d**2) / (gap2 + (d - x) ** 2))

    def derivative(gap2: Matrix, x: Vector) -> Matrix:
        return 2 * (d - x) / (gap2 + (d - x) ** 2)

    return kernel, derivative


def _inverse_distance() -> tuple[Kernel, Kernel]:
    def kernel(gap2: Matrix, x: Vector) -> Matrix:
        return 1 / np.sqrt(1 + gap2 + x**2)

    def derivative(gap2: Matrix, x: Vector) -> Matrix:
        return -x / np.sqrt(1 + gap2 + x**2) ** 3

    return kernel, derivative
