"""A buried interface in two dimensions, from the gravity above it. No matrix is ever formed."""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray
from scipy import fft, ndimage
from scipy.sparse.linalg import LinearOperator

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector, norm
from lecturelib.problems.datasets import terrain

# d, the mean depth of the interface below the unit square.
_DEPTH = 0.06
# The largest |x| of the true interface.
_RELIEF = 0.02
# The largest |x| for which F is defined: room for a solver to overshoot, but short of the surface.
_RANGE = 0.04
# Chebyshev terms. Over that range, each makes the error in the kernel about 2.6 times smaller.
_TERMS = 14
# The terrain is smoothed over this many of its pixels, so that our coarser grids can sample it.
_SMOOTHING = 3


class _Gravity:
    """F(x)(t) = ∬ [(‖t − s‖² + (d − x(s))²)^−½ − (‖t − s‖² + d²)^−½] ds, on n × n points.

    Expanded in Chebyshev polynomials of x, the kernel is a short sum of convolutions.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        side = np.r_[0.5, np.ones(n - 2), 0.5] / (n - 1)  # the trapezoidal rule
        self.weights = np.outer(side, side)
        # On a grid twice as wide, the FFT's circular convolution does not wrap round.
        offsets = np.abs(fft.fftfreq(2 * n, 1 / (2 * n))) / (n - 1)
        d2 = np.add.outer(offsets**2, offsets**2).ravel()
        # For each d, interpolate the kernel as a function of x.
        nodes = chebyshev.chebpts1(_TERMS)
        depths = _DEPTH - _RANGE * nodes[:, None]
        values = (d2 + depths**2) ** -0.5 - (d2 + _DEPTH**2) ** -0.5
        terms = np.linalg.solve(chebyshev.chebvander(nodes, _TERMS - 1), values)
        self.spectra = fft.rfft2(terms.reshape(_TERMS, 2 * n, 2 * n)).real  # The kernel is even.

    def layers(self, x: Vector, derivative: int) -> NDArray[np.float64]:
        """The polynomials, or their derivatives, at x, times the quadrature weights."""
        series = chebyshev.chebder(np.eye(_TERMS), derivative, scl=1 / _RANGE)
        values = chebyshev.chebvander(x / _RANGE, _TERMS - 1 - derivative) @ series
        return values.T.reshape(_TERMS, self.n, self.n) * self.weights

    def transform(self, images: NDArray[np.float64]) -> NDArray[np.complex128]:
        """The spectra of images padded with zeros."""
        return fft.rfft2(images, (2 * self.n, 2 * self.n))

    def back(self, spectra: NDArray[np.complex128]) -> NDArray[np.float64]:
        """The images, without their padding."""
        return fft.irfft2(spectra)[..., : self.n, : self.n]

    def summed(self, layers: NDArray[np.float64]) -> Vector:
        """The sum of each layer's convolution with its term of the kernel."""
        convolved = self.spectra * self.transform(layers)
        return self.back(convolved.sum(axis=0)).ravel()


def _heights(n: int) -> Matrix:
    """A square of real terrain on n × n points, with mean zero and largest size _RELIEF."""
    land = ndimage.gaussian_filter(terrain(), _SMOOTHING)
    positions = np.linspace(0, min(land.shape) - 1, n)
    rows, columns = np.meshgrid(positions, positions, indexing="ij")
    heights = ndimage.map_coordinates(land, [rows, columns], order=1)
    centred = heights - heights.mean()
    return _RELIEF * centred / np.abs(centred).max()


class Gravimetry:
    """Rock at depth 0.06 − x below the unit square, shaped like real terrain. Made by `gravimetry`.

    F is defined for x from −0.04 to 0.04, and is infinite beyond.

    Attributes
    ----------
    x_true : ndarray, shape (n²,)
        The true heights, as an image flattened by rows.
    y : ndarray, shape (n²,)
        The exact data, flattened likewise. They come from a grid twice as fine, so F(x_true)
        differs from them a little.
    s : ndarray, shape (n,)
        The grid, in both directions.
    shape : tuple of int
        (n, n), the shape of the images.

    Examples
    --------
    >>> p = gravimetry(8)
    >>> p.F(p.x_true).reshape(p.shape).shape, p.error(p.x_true)
    ((8, 8), 0.0)
    """

    def __init__(self, n: int) -> None:
        fine = 2 * n - 1  # Every other point of this grid is one of ours.
        heights = _heights(fine)
        finer = _Gravity(fine)
        fine_data = finer.summed(finer.layers(heights.ravel(), 0)).reshape(fine, fine)
        self.y = fine_data[::2, ::2].ravel()
        self.x_true = heights[::2, ::2].ravel()
        self.s = np.linspace(0, 1, n)
        self.shape = (n, n)
        self._gravity = _Gravity(n)

    def F(self, x: ArrayLike) -> Vector:
        """∬ [(‖t − s‖² + (d − x(s))²)^−½ − (‖t − s‖² + d²)^−½] ds at each t, with d = 0.06."""
        x = self._checked(x)
        if np.abs(x).max() > _RANGE:
            return np.full(len(x), np.inf)
        return self._gravity.summed(self._gravity.layers(x, 0))

    def jac(self, x: ArrayLike) -> LinearOperator:
        """The Jacobian of F. A product with it or its transpose costs a few FFTs."""
        gravity = self._gravity
        slopes = gravity.layers(self._checked(x), 1)

        def forward(v: Vector) -> Vector:
            return gravity.summed(slopes * v.reshape(self.shape))

        def backward(u: Vector) -> Vector:
            spread = gravity.back(gravity.spectra * gravity.transform(u.reshape(self.shape)))
            return (slopes * spread).sum(axis=0).ravel()

        return LinearOperator((len(self.y), len(self.y)), forward, backward, dtype=float)

    def error(self, x: ArrayLike) -> float:
        """The relative error, ‖x − x†‖/‖x†‖."""
        return norm(self._checked(x) - self.x_true) / norm(self.x_true)

    def _checked(self, x: ArrayLike) -> Vector:
        return _inputs.vector("x", x, len(self.x_true), "grid point")


def gravimetry(n: int = 64) -> Gravimetry:
    """The two-dimensional gravity survey, with n × n unknowns and as many data.

    Parameters
    ----------
    n : int
        The number of grid points along a side, at least 8.

    Returns
    -------
    Gravimetry
        With `F(x)`, the LinearOperator `jac(x)`, the exact data `y`, `x_true` and `error(x)`.

    Raises
    ------
    TypeError, ValueError
        If n is not an integer of at least 8.

    Examples
    --------
    >>> p = gravimetry(8)
    >>> p.jac(p.x_true).shape
    (64, 64)
    """
    return Gravimetry(_inputs.integer("n", n, at_least=8))
