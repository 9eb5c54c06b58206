"""Bases whose functions are non-zero almost everywhere, and sums of bases."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector

# sin π comes out as 1.2e-16, and cos(3π/2) as −1.8e-16. A wave this small is a rounded zero.
_ROUNDED_ZERO = 1e-15


def gauss_points(breaks: Vector, count: int) -> tuple[Vector, Vector]:
    """Points and weights of Gauss's rule with `count` points on each interval."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    half_widths = np.diff(breaks)[:, None] / 2
    points = breaks[:-1, None] + half_widths * (1 + nodes)
    return points.ravel(), (half_widths * weights).ravel()


def nothing_to_penalize(basis: "Basis") -> ValueError:
    return ValueError(f"lam penalizes splines and polynomials of degree 2 up, not {basis}.")


class Basis(ABC):
    """Functions φⱼ of one variable. `a + b` is the basis with the functions of both.

    `len` counts the functions. For a basis of your own use `Functions`; this class is not meant
    to be subclassed.

    Examples
    --------
    >>> basis = Monomials(1) + Harmonics(1)
    >>> len(basis), basis.names
    (4, ['1', 'x', 'cos 1', 'sin 1'])
    """

    @property
    def names(self) -> list[str]:
        """One label for each function."""
        return self._names()

    @abstractmethod
    def _names(self) -> list[str]: ...

    @abstractmethod
    def _columns(self, x: Vector) -> Matrix: ...

    def _adapted_to(self, x: Vector) -> "Basis":
        """This basis, with whatever it leaves to the data filled in."""
        return self

    def _roughness(self, x: Vector) -> Matrix:
        """L such that ‖Lc‖² is the roughness of Σ cⱼφⱼ. By default nothing is penalized."""
        return np.zeros((0, len(self)))

    def _shortage(self, x: Vector) -> str | None:
        """Where the points x are too few, if this basis can tell."""
        return None

    def matrix(self, x: ArrayLike) -> Matrix:
        """The design matrix, Aᵢⱼ = φⱼ(xᵢ).

        Parameters
        ----------
        x : array_like, shape (m,)
            The points.

        Returns
        -------
        ndarray, shape (m, n)
            A column for each of the n functions.

        Raises
        ------
        ValueError
            If a function is not finite at some x, or if an x is outside a spline's knots.
        """
        points = _inputs.vector("x", x)
        _inputs.dense_size(
            "The design matrix", len(points), len(self), "Fit BSplines alone, which is banded."
        )
        with np.errstate(over="ignore", invalid="ignore"):
            A = self._adapted_to(points)._columns(points)
        if not np.isfinite(A).all():
            raise ValueError(f"{self} overflows at these x. Shift and scale x towards [−1, 1].")
        return A

    def __len__(self) -> int:
        return len(self.names)

    def __add__(self, other: "Basis") -> "Basis":
        if not isinstance(other, Basis):
            return NotImplemented
        return _Sum(self, other)


class Monomials(Basis):
    """1, x, …, x^degree.

    Parameters
    ----------
    degree : int
        The highest power, at least 0.

    Examples
    --------
    >>> Monomials(2).matrix([2, 3])
    array([[1., 2., 4.],
           [1., 3., 9.]])
    """

    def __init__(self, degree: int) -> None:
        self.degree = _inputs.integer("degree", degree)

    def _names(self) -> list[str]:
        names = ["1", "x"] + [f"x^{j}" for j in range(2, self.degree + 1)]
        return names[: self.degree + 1]

    def _columns(self, x: Vector) -> Matrix:
        return x[:, None] ** np.arange(self.degree + 1)

    def _roughness(self, x: Vector) -> Matrix:
        if self.degree < 2:
            return super()._roughness(x)
        points, weights = gauss_points(np.array([x.min(), x.max()]), self.degree - 1)
        j = np.arange(self.degree + 1)
        # The second derivative of xʲ is j(j − 1)xʲ⁻².
        powers = points[:, None] ** np.maximum(j - 2, 0)
        return np.sqrt(weights)[:, None] * j * (j - 1) * powers

    def __repr__(self) -> str:
        return f"Monomials({self.degree})"


class Chebyshev(Basis):
    """T₀, …, T_degree: the same curves as `Monomials`, from a far better conditioned matrix.

    Parameters
    ----------
    degree : int
        The highest degree, at least 0.
    domain : (float, float), optional
        The interval (low, high) that is mapped onto [−1, 1]. By default it is the range of the
        x given to `fit` or to `matrix`.

    Raises
    ------
    ValueError
        If `domain` does not have low < high.

    Examples
    --------
    >>> Chebyshev(2, domain=(0, 4)).matrix([3])
    array([[ 1. ,  0.5, -0.5]])
    """

    def __init__(self, degree: int, domain: ArrayLike | None = None) -> None:
        self.degree = _inputs.integer("degree", degree)
        self.domain: tuple[float, float] | None = None
        if domain is not None:
            low, high = _inputs.vector("domain", domain, 2, "end").tolist()
            if not low < high:
                raise ValueError(f"domain must be (low, high) with low < high, not {(low, high)}.")
            self.domain = (low, high)

    def _names(self) -> list[str]:
        return [f"T{j}" for j in range(self.degree + 1)]

    def _adapted_to(self, x: Vector) -> Basis:
        if self.domain is not None:
            return self
        low, high = x.min(), x.max()
        margin = 0 if low < high else 1 + abs(low)  # A single x needs an interval around it.
        return Chebyshev(self.degree, (low - margin, high + margin))

    def _columns(self, x: Vector) -> Matrix:
        assert self.domain is not None
        low, high = self.domain
        mapped = ((x - low) - (high - x)) / (high - low)  # exactly ±1 at the ends
        return np.asarray(chebvander(mapped, self.degree))

    def _roughness(self, x: Vector) -> Matrix:
        if self.degree < 2:
            return super()._roughness(x)
        assert self.domain is not None
        points, weights = gauss_points(np.array(self.domain), self.degree - 1)
        # Column j holds the second derivative of Tⱼ, as a combination of T₀, …, T_(degree − 2).
        combinations = chebder(np.eye(len(self)), 2, scl=2 / np.ptp(self.domain))
        second_derivatives = self._columns(points)[:, :-2] @ combinations
        return np.sqrt(weights)[:, None] * second_derivatives

    def __repr__(self) -> str:
        if self.domain is None:
            return f"Chebyshev({self.degree})"
        return f"Chebyshev({self.degree}, domain={self.domain})"


class Harmonics(Basis):
    """cos(2πkx/period) and sin(2πkx/period) for k = 1, …, count. There is no constant.

    Parameters
    ----------
    count : int
        The number of frequencies, at least 1. Each gives a cosine and then a sine.
    period : float
        That of the slowest wave, in the units of x.

    Examples
    --------
    >>> Harmonics(1, period=12).matrix([0, 3])
    array([[1., 0.],
           [0., 1.]])
    """

    def __init__(self, count: int, period: float = 1.0) -> None:
        self.count = _inputs.integer("count", count, at_least=1)
        self.period = _inputs.number("period", period, above=0)

    def _names(self) -> list[str]:
        return [f"{wave} {k}" for k in range(1, self.count + 1) for wave in ("cos", "sin")]

    def _columns(self, x: Vector) -> Matrix:
        # Whole turns go first, so that a wave that the samples cannot see is exactly zero.
        turns = np.outer(x / self.period, np.arange(1, self.count + 1)) % 1
        angles = 2 * np.pi * turns
        waves = np.stack([np.cos(angles), np.sin(angles)], axis=2)
        waves[np.abs(waves) < _ROUNDED_ZERO] = 0
        return waves.reshape(len(x), -1)

    def __repr__(self) -> str:
        return f"Harmonics({self.count}, period={self.period:g})"


class Functions(Basis):
    """A basis of your own functions.

    Parameters
    ----------
    *functions : callable
        Each takes the vector x, and returns a value for each entry or one number for all.

    Raises
    ------
    ValueError
        If there are none.
    TypeError
        If one is not callable.

    Examples
    --------
    >>> Functions(np.sqrt, lambda x: 1).matrix([4, 9])
    array([[2., 1.],
           [3., 1.]])
    """

    def __init__(self, *functions: Callable[[Vector], ArrayLike]) -> None:
        if not functions:
            raise ValueError("functions is empty. Give at least one function.")
        for function in functions:
            _inputs.function("each of functions", function)
        self.functions = functions

    def _names(self) -> list[str]:
        # A lambda is named "<lambda>", and some callables have no name. Those get a number.
        names = (getattr(function, "__name__", "<unnamed>") for function in self.functions)
        return [f"f{j}" if name.startswith("<") else name for j, name in enumerate(names)]

    def _columns(self, x: Vector) -> Matrix:
        A = np.empty((len(x), len(self)))
        for j, (name, function) in enumerate(zip(self.names, self.functions)):
            with np.errstate(all="ignore"):
                values = function(x.copy())
            size = None if np.ndim(values) == 0 else len(x)  # A constant fills its column.
            A[:, j] = _inputs.vector(f"{name}(x)", values, size, "entry of x")
        return A

    def __repr__(self) -> str:
        return f"Functions({', '.join(self.names)})"


class _Sum(Basis):
    def __init__(self, first: Basis, second: Basis) -> None:
        self.first = first
        self.second = second

    def _names(self) -> list[str]:
        return self.first.names + self.second.names

    def _adapted_to(self, x: Vector) -> Basis:
        return self.first._adapted_to(x) + self.second._adapted_to(x)

    def _columns(self, x: Vector) -> Matrix:
        return np.hstack([self.first._columns(x), self.second._columns(x)])

    def _roughness(self, x: Vector) -> Matrix:
        return block_diag(self.first._roughness(x), self.second._roughness(x))

    def _shortage(self, x: Vector) -> str | None:
        return self.first._shortage(x) or self.second._shortage(x)

    def __repr__(self) -> str:
        return f"{self.first} + {self.second}"
