"""Priors that say what is known of x: a mean, a size, and how far it is correlated."""

from dataclasses import dataclass, field
from itertools import product
from math import gamma, inf

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, spatial, special

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector

# Each hypothesis takes an SVD, and this many unknowns take a few minutes in all.
MOST_UNKNOWNS = 2500
FOR_MORE = "For more, lecturelib.krylov.sample_posterior needs only products with the matrix."
SMOOTHNESSES = (0.5, 1.5, 2.5)
# As fractions of the domain. Those far below the spacing of the points are left out.
LENGTHS = 0.8 * 2.5 ** -np.arange(7.0)
# A smooth correlation matrix is singular to rounding. A white part this small mends that.
_JITTER = 1e-10


@dataclass(eq=False)
class Prior:
    """A Gaussian prior for some of the unknowns. Made by `matern` or `normal`.

    A list of priors is one for all their unknowns, side by side and independent of one another.

    Examples
    --------
    >>> matern([0, 1, 2], mean=5, deviation=1, length=2, smoothness=0.5).sample(4).shape
    (4, 3)
    """

    _positions: Matrix | None  # None for unknowns that are not correlated
    _size: int
    _mean: Vector | None
    _deviation: Vector | None
    _lengths: list[float]
    _smoothnesses: list[float]
    _roots: dict[tuple[int, int], Matrix] = field(default_factory=dict, repr=False)

    def _root(self, length: int, smoothness: int) -> Matrix:
        """R, with RRᵀ the correlation matrix for the length and the smoothness of these numbers."""
        if self._positions is None:
            return np.eye(self._size)
        if (length, smoothness) not in self._roots:
            distances = spatial.distance.cdist(self._positions, self._positions)
            C = correlation(distances / self._lengths[length], self._smoothnesses[smoothness])
            jittered = C + _JITTER * np.eye(self._size)
            self._roots[length, smoothness] = linalg.cholesky(jittered, lower=True)
        return self._roots[length, smoothness]

    def sample(self, count: int = 1, seed: int | None = 0) -> Matrix:
        """Draws from the prior, as rows. What is not stated is drawn, or is a mean 0 and size 1."""
        rng = np.random.default_rng(seed)
        shapes = list(product(range(len(self._lengths)), range(len(self._smoothnesses))))
        drawn = rng.choice(len(shapes), _inputs.integer("count", count, at_least=1))
        fields = [self._root(*shapes[k]) @ rng.standard_normal(self._size) for k in drawn]
        deviation = 1 if self._deviation is None else self._deviation
        return (0 if self._mean is None else self._mean) + deviation * np.array(fields)

    def __repr__(self) -> str:
        kind = "Normal" if self._positions is None else "Matérn"
        return f"{kind} prior for {self._size} unknown{'s' * (self._size > 1)}"


def correlation(distance: Matrix, smoothness: float) -> Matrix:
    """Matérn's function, of a distance in correlation lengths."""
    if smoothness == inf:
        return np.exp(-(distance**2) / 2)
    u = np.sqrt(2 * smoothness) * distance
    polynomials = {0.5: [1.0], 1.5: [1.0, 1], 2.5: [1 / 3, 1, 1]}
    if smoothness in polynomials:
        return np.polyval(polynomials[smoothness], u) * np.exp(-u)
    with np.errstate(all="ignore"):
        values = 2 / gamma(smoothness) * (u / 2) ** smoothness * special.kv(smoothness, u)
    return np.where(np.isfinite(values), values, 1)  # The limit at the distance 0 is 1.


def matern(
    s: ArrayLike,
    *,
    mean: ArrayLike | None = None,
    deviation: ArrayLike | None = None,
    length: ArrayLike | None = None,
    smoothness: float | None = None,
) -> Prior:
    """A prior for a function at the positions s. Whatever is not given is inferred from the data.

    Parameters
    ----------
    s : array_like, shape (n,) or (n, d)
        The positions of the unknowns, in any order and at any spacing. If the function varies on a
        logarithmic scale, as a spectrum of rates does, give their logarithms.
    mean : float or array_like of shape (n,), optional
        What x is expected to be. By default it is an unknown constant.
    deviation : float or array_like of shape (n,), optional
        The standard deviation of x about that mean.
    length : float or array_like of shape (d,), optional
        The correlation length, in the unit of s, or one for each axis. By default several are
        tried, from 80% of the extent of s down to about its spacing.
    smoothness : float, optional
        Matérn's ν, up to 20, or `np.inf`. With ½ the function is as rough as a random walk, and
        with 3/2 it has a derivative. By default ½, 3/2 and 5/2 are tried.

    Returns
    -------
    Prior
        For `posterior` and `nonlinear_posterior`, alone or in a list.

    Raises
    ------
    ValueError
        If there are more than 2,500 positions, or if an argument is misshapen or not positive.

    Notes
    -----
    At the distance d the correlation is 2(u/2)^ν K_ν(u)/Γ(ν), with u = √(2ν)·d/length. For ν = ½
    that is exp(−d/length). See lesson 21.

    References
    ----------
    C. E. Rasmussen and C. K. I. Williams (2006), Gaussian Processes for Machine Learning, MIT
    Press.

    Examples
    --------
    >>> matern(np.linspace(0, 1, 50), mean=2.7, length=0.2)
    Matérn prior for 50 unknowns
    """
    positions = _inputs.array("s", s)
    if positions.ndim not in (1, 2) or not positions.size:
        raise ValueError(f"s must have a row for each unknown, but has shape {positions.shape}.")
    positions = positions.reshape(len(positions), -1)
    n, axes = positions.shape
    refuse_too_many(n)
    if length is None:
        lengths = _lengths_to_try(positions)
    else:
        positions = positions / _positive("length", length, axes, "axis")
        lengths = [1.0]
    smoothnesses = list(SMOOTHNESSES)
    if smoothness is not None:
        is_gaussian = isinstance(smoothness, float) and smoothness == inf
        smoothnesses = [
            inf if is_gaussian else _inputs.number("smoothness", smoothness, above=0, below=21)
        ]
    return Prior(
        positions.copy(),
        n,
        None if mean is None else _for_each("mean", mean, n),
        None if deviation is None else _positive("deviation", deviation, n),
        lengths,
        smoothnesses,
    )


def normal(mean: ArrayLike, deviation: ArrayLike) -> Prior:
    """A prior for one or more independent unknowns, such as a density that is known roughly.

    Parameters
    ----------
    mean : float or array_like of shape (n,)
        What each is expected to be.
    deviation : float or array_like of shape (n,)
        The standard deviation of each.

    Returns
    -------
    Prior
        To put in a list beside others, in the order of the unknowns.

    Examples
    --------
    >>> [matern([0, 1, 2]), normal(2670, 100)]
    [Matérn prior for 3 unknowns, Normal prior for 1 unknown]
    """
    n = max(_inputs.vector("mean", mean).size, _inputs.vector("deviation", deviation).size)
    means = _for_each("mean", mean, n)
    return Prior(None, n, means, _positive("deviation", deviation, n), [1.0], [0.5])


def refuse_too_many(n: int) -> None:
    if n > MOST_UNKNOWNS:
        raise _inputs.TooLargeError(
            f"There are {n} unknowns, and a posterior takes at most {MOST_UNKNOWNS}. {FOR_MORE}"
        )


def _lengths_to_try(positions: Matrix) -> list[float]:
    distinct = np.unique(positions, axis=0)
    if len(distinct) == 1:
        return [1.0]
    lengths = np.ptp(distinct, axis=0).max() * LENGTHS
    spacing = np.median(spatial.KDTree(distinct).query(distinct, 2)[0][:, 1])
    return list(lengths[lengths >= min(spacing, lengths[0])])


def _for_each(name: str, value: ArrayLike, n: int, per: str = "unknown") -> Vector:
    values = _inputs.vector(name, value)
    return (
        np.full(n, values[0]) if len(values) == 1 else _inputs.vector(name, values, n, per).copy()
    )


def _positive(name: str, value: ArrayLike, n: int, per: str = "unknown") -> Vector:
    values = _for_each(name, value, n, per)
    if values.min() <= 0:
        raise ValueError(f"{name} must be positive, not {values.min():g}.")
    return values
