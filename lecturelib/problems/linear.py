"""Linear first-kind integral equations, ∫ K(t, s) x(s) ds = b(t), by the midpoint rule."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import LinearOperator

from lecturelib import _inputs
from lecturelib._arrays import Operator, Vector, norm


@dataclass(frozen=True, repr=False, eq=False)
class LinearProblem:
    """Ax = b with a known solution, made by `linear_problem` or `blurred_image`.

    Attributes
    ----------
    name : str
        Which problem it is.
    A : ndarray or LinearOperator, shape (n, n)
        The forward operator.
    x_true : ndarray, shape (n,)
        The exact solution. The exact data `b` are its product with A.
    s : ndarray, shape (n,)
        The grid of the unknowns; for an image, the pixels' numbers.

    Examples
    --------
    >>> p = linear_problem("integral", 4)
    >>> p.b.shape, p.error(np.zeros(4))
    ((4,), 1.0)
    """

    name: str
    A: Operator
    x_true: Vector
    s: Vector

    @property
    def b(self) -> Vector:
        """The exact data."""
        return self.A @ self.x_true

    def error(self, x: ArrayLike) -> float:
        """The relative error, ‖x − x†‖/‖x†‖."""
        x = _inputs.vector("x", x, len(self.x_true), "unknown")
        return norm(x - self.x_true) / norm(self.x_true)

    def __repr__(self) -> str:
        return f"Linear problem {self.name!r}, {self.A.shape[0]} × {self.A.shape[1]}"


def linear_problem(name: str, n: int = 64, *, width: float | None = None) -> LinearProblem:
    """A test problem with n data and n unknowns.

    - "gravity": the pull of mass at depth d = `width` (0.25), K = d/(d² + (t − s)²)^(3/2).
    - "blur": a Gaussian of standard deviation `width` (0.03), acting on a signal with jumps.
    - "shaw": light through a slit (Shaw, 1972), K = (cos t + cos s)² sinc²(sin t + sin s).
    - "integral": K = 1 for s < t, so that solving is differentiating.

    The first and third follow Hansen's Regularization Tools.

    Parameters
    ----------
    name : {"gravity", "blur", "shaw", "integral"}
        The kernel K.
    n : int
        The number of grid points, at least 2.
    width : float, optional
        For "gravity" and "blur" only. The wider the kernel, the more ill-posed the problem.

    Returns
    -------
    LinearProblem
        With `A`, the exact data `b`, `x_true`, the grid `s` and `error(x)`.

    Raises
    ------
    TypeError, ValueError
        If the name is unknown, a number is out of range, or `width` does not apply.

    Examples
    --------
    >>> linear_problem("shaw", 32)
    Linear problem 'shaw', 32 × 32
    """
    name = _inputs.choice("name", name, ("gravity", "blur", "shaw", "integral"))
    n = _inputs.integer("n", n, at_least=2)
    if width is not None:
        width = _inputs.number("width", width, above=0)
        if name not in ("gravity", "blur"):
            raise ValueError(f"width does not apply to {name!r}. Leave it out.")
    _inputs.dense_size("A", n, n, "Lower n, or see blurred_image, which is matrix-free.")
    h = 1 / n
    s = (np.arange(n) + 0.5) / n
    gap = np.subtract.outer(s, s)
    x_true = np.sin(np.pi * s) + 0.5 * np.sin(2 * np.pi * s)
    if name == "gravity":
        depth = width or 0.25
        K = depth / (depth**2 + gap**2) ** 1.5
    elif name == "blur":
        spread = width or 0.03
        K = np.exp(-0.5 * (gap / spread) ** 2) / (spread * np.sqrt(2 * np.pi))
        levels = np.array([0, 1, 0.3, 0, 0.7, 0])
        jumps = [0.12, 0.3, 0.5, 0.68, 0.82]
        x_true = levels[np.searchsorted(jumps, s)]
    elif name == "shaw":
        s = np.pi * (s - 0.5)  # angles, from −π/2 to π/2
        h = np.pi * h
        sines = np.add.outer(np.sin(s), np.sin(s))
        cosines = np.add.outer(np.cos(s), np.cos(s))
        K = (cosines * np.sinc(sines)) ** 2
        x_true = 2 * np.exp(-6 * (s - 0.8) ** 2) + np.exp(-2 * (s + 0.5) ** 2)
    else:
        K = (gap >= 0).astype(float)
    return LinearProblem(name, h * K, x_true, s)


def blurred_image(image: ArrayLike, width: float = 2.0) -> LinearProblem:
    """The problem of deblurring an image, which is flattened by rows.

    Parameters
    ----------
    image : array_like, shape (rows, columns)
        The sharp image. The scene is taken to be black outside the frame.
    width : float
        The standard deviation of the Gaussian blur, in pixels.

    Returns
    -------
    LinearProblem
        Its `A` is a LinearOperator, `x_true` is the image and `b` is the blurred one.

    Raises
    ------
    TypeError, ValueError
        If the image is not a finite real matrix, or `width` is not positive.

    Examples
    --------
    >>> blurred_image(np.eye(8), width=1).A.shape
    (64, 64)
    """
    image = _inputs.dense("image", image, "Pass the pixels as an array.")
    width = _inputs.number("width", width, above=0)

    def blur(x: Vector) -> Vector:
        sharp = np.reshape(x, image.shape)
        return gaussian_filter(sharp, width, output=float, mode="constant").ravel()

    # The blur is symmetric, so it is its own transpose.
    A = LinearOperator((image.size, image.size), blur, blur, dtype=float)
    return LinearProblem("image", A, image.flatten(), np.arange(image.size, dtype=float))
