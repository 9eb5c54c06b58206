"""Find the coefficient of a diffusion equation from a few readings. No Jacobian is ever formed."""

from functools import reduce
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu

from lecturelib import _inputs
from lecturelib._arrays import Entries, Matrix, Vector, norm

# For one and two dimensions: how many sources and sensors stand along an axis.
_SOURCES = {1: 4, 2: 3}
_SENSORS = {1: 20, 2: 8}
# Each is spread over this distance, so that a finer grid does not change what it does.
_SPREAD = 0.04
# Beyond this size of x, the matrix is too badly scaled to be solved with any accuracy.
_RANGE = 15


class _Equation:
    """−div(eˣ grad u) = f on the unit interval or square, with u = 0 outside, by finite volumes.

    With the differences G across the faces of the cells, the matrix is K = Gᵀ diag(exp(Mx)) G,
    where M averages x over the cells that meet at a face.
    """

    def __init__(self, n: int, dimensions: int) -> None:
        self.s = (np.arange(n) + 1 / 2) / n
        self.dimensions = dimensions
        steps = sparse.eye_array(n + 1, n) - sparse.eye_array(n + 1, n, k=-1)
        # The boundary is half a cell away, so a face there conducts twice as well.
        at_the_ends = np.r_[2, np.ones(n - 1), 2]
        self.G = self._along_each_axis(sparse.diags_array(n * np.sqrt(at_the_ends)) @ steps)
        self.M = self._along_each_axis(sparse.diags_array(at_the_ends / 2) @ abs(steps))
        self.sources = n**dimensions * self._bumps(_SOURCES[dimensions]).T
        self.sensors = self._bumps(_SENSORS[dimensions])

    def _along_each_axis(self, matrix: Entries) -> Entries:
        if self.dimensions == 1:
            return sparse.csr_array(matrix)
        identity = sparse.eye_array(len(self.s))
        blocks = [sparse.kron(matrix, identity), sparse.kron(identity, matrix)]
        return sparse.csr_array(sparse.vstack(blocks))

    def _bumps(self, count: int) -> Matrix:
        """A row for each of evenly spaced Gaussians. Each adds up to 1."""
        places = np.arange(1, count + 1) / (count + 1)
        bumps = np.exp(-(((self.s - places[:, None]) / _SPREAD) ** 2) / 2)
        return reduce(np.kron, self.dimensions * [bumps / bumps.sum(axis=1, keepdims=True)])

    def truth(self) -> Vector:
        """A good conductor and a poor one."""
        points = np.array(list(product(self.s, repeat=self.dimensions)))

        def body(centre: list[float], width: float) -> Vector:
            return np.exp(-np.sum((points - centre[: self.dimensions]) ** 2, axis=1) / width**2)

        return 1.5 * body([0.3, 0.35], 0.16) - 1.2 * body([0.68, 0.62], 0.14)

    def solved(self, x: Vector) -> tuple[Any, Vector, Matrix]:
        """The factors of K, the faces' conductivities, and a column of u for each source."""
        conductivities = np.exp(self.M @ x)
        K = self.G.T @ sparse.diags_array(conductivities) @ self.G
        factors = splu(K.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        return factors, conductivities, factors.solve(self.sources)


class Diffusion:
    """The log-conductivity x in −div(eˣ grad u) = f, from readings of u. Made by `diffusion`.

    Each source is switched on in turn, and every sensor is read: 4 sources and 20 sensors on the
    unit interval, or 9 and 64 on the unit square. On the boundary u is zero.

    Attributes
    ----------
    x_true : ndarray
        The true x in each cell, flattened by rows.
    y : ndarray, shape (80,) or (576,)
        The exact readings. They come from a grid twice as fine, so F(x_true) differs a little.
    s : ndarray, shape (n,)
        The cells' centres, along each axis.
    shape : tuple of int
        (n,) or (n, n).
    solves : int
        How often the equation has been solved for all the sources, by F and by products with J.

    Examples
    --------
    >>> p = diffusion(16)
    >>> gradient = p.jac(p.x_true).T @ (p.F(p.x_true) - p.y)
    >>> gradient.shape, p.solves
    ((256,), 2)
    """

    def __init__(self, n: int, dimensions: int) -> None:
        finer = _Equation(2 * n, dimensions)
        self.y = (finer.sensors @ finer.solved(finer.truth())[2]).ravel()
        self._equation = _Equation(n, dimensions)
        self.x_true = self._equation.truth()
        self.s = self._equation.s
        self.shape = (n,) * dimensions
        self.solves = 0
        self._latest: tuple[bytes, tuple[Any, Vector, Matrix]] | None = None

    def F(self, x: ArrayLike) -> Vector:
        """The readings, sensor by sensor. They are infinite if an entry of x is beyond ±15."""
        x = self._checked(x)
        if np.abs(x).max() > _RANGE:
            return np.full(len(self.y), np.inf)
        return (self._equation.sensors @ self._solved(x)[2]).ravel()

    def jac(self, x: ArrayLike) -> LinearOperator:
        """The Jacobian of F. A product with it takes one tangent solve, and with Jᵀ one adjoint."""
        equation = self._equation
        G, M, C = equation.G, equation.M, equation.sensors
        factors, conductivities, u = self._solved(self._checked(x))
        fluxes = conductivities[:, None] * (G @ u)

        def tangent(v: Vector) -> Vector:
            self.solves += 1
            return -(C @ factors.solve(G.T @ (fluxes * (M @ v).reshape(-1, 1)))).ravel()

        def adjoint(w: Vector) -> Vector:
            self.solves += 1
            p = factors.solve(C.T @ w.reshape(len(C), -1))  # K is its own transpose.
            return -M.T @ np.sum(fluxes * (G @ p), axis=1)

        return LinearOperator((len(self.y), len(self.x_true)), tangent, adjoint, dtype=float)

    def error(self, x: ArrayLike) -> float:
        """The relative error, ‖x − x†‖/‖x†‖."""
        return norm(self._checked(x) - self.x_true) / norm(self.x_true)

    def _solved(self, x: Vector) -> tuple[Any, Vector, Matrix]:
        """A solver asks for J where it has just asked for F, so we keep the latest solve."""
        if self._latest is None or self._latest[0] != x.tobytes():
            self.solves += 1
            self._latest = x.tobytes(), self._equation.solved(x)
        return self._latest[1]

    def _checked(self, x: ArrayLike) -> Vector:
        return _inputs.vector("x", x, len(self.x_true), "cell")


def diffusion(n: int = 64, dimensions: int = 2) -> Diffusion:
    """A coefficient in a steady diffusion equation, as for heat, groundwater or electric current.

    Parameters
    ----------
    n : int
        The number of cells along an axis, at least 8. The number of data does not depend on it.
    dimensions : {1, 2}
        An interval or a square.

    Returns
    -------
    Diffusion
        With `F(x)`, the LinearOperator `jac(x)`, the exact data `y`, `x_true` and `error(x)`.

    Raises
    ------
    TypeError, ValueError
        If n is not an integer of at least 8, or `dimensions` is not 1 or 2.

    Examples
    --------
    >>> p = diffusion(50, dimensions=1)
    >>> p.jac(p.x_true).shape
    (80, 50)
    """
    if _inputs.integer("dimensions", dimensions) not in _SOURCES:
        raise ValueError(f"dimensions must be 1 or 2, not {dimensions}.")
    return Diffusion(_inputs.integer("n", n, at_least=8), dimensions)
