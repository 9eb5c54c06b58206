"""`fit`, and the fitted curve that it returns."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri, stdtrit

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector, norm
from lecturelib._whitening import Whitening, is_number
from lecturelib.fitting.banded import BandedSolution
from lecturelib.fitting.bases import Basis
from lecturelib.fitting.dense import DenseSolution
from lecturelib.fitting.smoothing import gcv_lam
from lecturelib.fitting.splines import BSplines

# A curve that interpolates has the score 0/0. Cross-validation needs one point's worth to spare.
_FEWEST_DOF = 1
# A sound fit shrinks the errors, or about keeps them. At this factor it has lost two digits.
_WILD = 100
# Under a penalty dof is a difference of sums, so a true 0 comes out as rounding error below this.
_NO_DOF = 1e-8
# A longer table of coefficients would be more than a glance can take in.
_MOST_PRINTED = 16


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """The curve Σ cⱼφⱼ, made by `fit`. Call it on a number or an array to evaluate it.

    The uncertainties assume that the model is right and that the errors are independent. Under a
    penalty they are Bayesian, with the penalty as the prior (Wahba, 1983). If `sigma` is NaN,
    asking for them raises `ValueError`.

    Attributes
    ----------
    basis : Basis
        The φⱼ.
    coefficients : ndarray, shape (n,)
        The cⱼ.
    residuals : ndarray, shape (m,)
        Curve minus data, unweighted, in the order of the data.
    sigma : float
        The noise's standard deviation at weight 1: as given, or else ‖Wr‖/√dof, which is NaN
        if dof is 0.
    dof : float
        Points of non-zero weight, less the effective number of coefficients.
    lam : float
        The λ that was given or chosen.

    Examples
    --------
    >>> from lecturelib.fitting import Monomials
    >>> mean = fit(Monomials(0), [0, 1, 2, 3], [4, 6, 4, 6], sigma=1)
    >>> mean.coefficients, mean.standard_errors, mean.dof
    (array([5.]), array([0.5]), 3)
    >>> np.round(mean.band(1.5), 2)
    array([4.02, 5.98])
    """

    basis: Basis
    coefficients: Vector
    residuals: Vector
    sigma: float
    dof: float
    lam: float
    _sigma_known: bool
    _solution: BandedSolution | DenseSolution

    def __call__(self, x: ArrayLike) -> NDArray[np.float64]:
        return _pointwise(self._solution, x)

    @property
    def covariance(self) -> Matrix:
        """σ²(AᵀW²A + λLᵀL)⁻¹, as a dense matrix."""
        spread = self._noise() * self._solution.root()
        return spread @ spread.T

    @property
    def standard_errors(self) -> Vector:
        """The standard deviation of each coefficient."""
        return self._noise() * self._solution.coefficient_spread()

    def band(self, x: ArrayLike, level: float = 0.95) -> tuple[Any, Any]:
        """Limits that hold the true curve, at each x by itself, with probability `level`.

        Parameters
        ----------
        x : array_like
            The points, in any shape.
        level : float
            Between 0 and 1.

        Returns
        -------
        lower : ndarray
            The lower limits, in the shape of x.
        upper : ndarray
            The upper limits.
        """
        level = _inputs.number("level", level, above=0, below=1)
        below_upper = (1 + level) / 2
        # The normal distribution if σ is known, and Student's t if it is estimated.
        quantile = ndtri(below_upper) if self._sigma_known else stdtrit(self.dof, below_upper)
        centre = self(x)
        half_width = quantile * self._noise() * _pointwise(self._solution.spread, x)
        return centre - half_width, centre + half_width

    def _noise(self) -> float:
        if np.isnan(self.sigma):
            raise ValueError(
                "The curve passes through every point, so the residuals say nothing of the noise. "
                "Give fit() sigma, more points or fewer functions."
            )
        return self.sigma

    def __repr__(self) -> str:
        lines = [f"{self.basis} fitted to {len(self.residuals)} points, σ = {self.sigma:.3g}"]
        if len(self.basis) <= _MOST_PRINTED and not np.isnan(self.sigma):
            rows = zip(self.basis.names, self.coefficients, self.standard_errors)
            lines += [f"{name:>8} {value:12.5g} ± {error:.2g}" for name, value, error in rows]
        return "\n".join(lines)


def fit(
    basis: Basis,
    x: ArrayLike,
    y: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    lam: float | str = 0.0,
    sigma: ArrayLike | None = None,
) -> Fit:
    """Minimize Σᵢ (wᵢ(f(xᵢ) − yᵢ))² + λ∫f″² over the curves f = Σⱼ cⱼφⱼ.

    With `BSplines` or `Hats` alone, time and memory grow linearly with points and knots.

    Parameters
    ----------
    basis : Basis
        The functions φⱼ, such as `Monomials(2) + Harmonics(1)`.
    x : array_like, shape (m,)
        The points, in any order. An x may repeat.
    y : array_like, shape (m,)
        The data at those points.
    weights : array_like, shape (m,), optional
        wᵢ ≥ 0, proportional to 1/σᵢ (not 1/σᵢ²), as in `numpy.polyfit`.
    lam : float or {"auto", "gcv"}
        The weight λ of the roughness, integrated over the knots, the domain of `Chebyshev`, or
        else the range of x. For splines of degree 1, such as `Hats`, the roughness is ∫f′². In a
        sum of bases each part is penalized alone; `Harmonics` and `Functions` are not.
        Either rule chooses λ by generalized cross-validation, in twenty or thirty fits. That
        follows correlated errors as if they were signal, unless `sigma` describes them.
    sigma : float or array_like of shape (m,) or (m, m), optional
        The known standard deviation of the errors at weight 1, or of each datum. Then wᵢ = 1/σᵢ.
        Or else the covariance matrix of the errors.

    Returns
    -------
    Fit
        The curve, which can be called, with its coefficients and their uncertainties.

    Raises
    ------
    numpy.linalg.LinAlgError
        If the data and the penalty do not determine every coefficient.
    ValueError
        If an x is outside a spline's knots, or if `lam` is not 0 and the basis has nothing to
        penalize.

    Warns
    -----
    UserWarning
        If a spline has so many knots for its points that it may swing wildly between them.

    Examples
    --------
    >>> from lecturelib.fitting import Monomials
    >>> line = fit(Monomials(1), [0, 1, 2], [1, 3, 2])
    >>> line.coefficients, line([4, 6])
    (array([1.5, 0.5]), array([3.5, 4.5]))
    """
    if not isinstance(basis, Basis):
        raise TypeError(f"basis must be a basis such as Monomials(3), not {basis!r:.60}.")
    x = _inputs.vector("x", x)
    y = _inputs.vector("y", y, len(x), "entry of x")
    if sigma is None or is_number(sigma):
        W = Whitening(weights, None, len(x), "entry of x")
        deviation = None if sigma is None else _inputs.number("sigma", sigma, above=0)
    else:
        W = Whitening(weights, sigma, len(x), "entry of x")
        deviation = 1.0
    if isinstance(lam, str):
        _inputs.choice("lam", lam, ["auto", "gcv"])  # which are the same here
    else:
        lam = _inputs.number("lam", lam, at_least=0)

    basis = basis._adapted_to(x)

    def gcv(lam: float) -> float:
        """‖Wr‖/dof, the root of the GCV score."""
        curve = _fitted(basis, x, y, W, lam, None)
        return curve.sigma / np.sqrt(curve.dof) if curve.dof >= _FEWEST_DOF else np.inf

    if isinstance(lam, str):
        lam = gcv_lam(gcv, basis, x, W.w)
    curve = _fitted(basis, x, y, W, lam, deviation)
    if isinstance(curve._solution, BandedSolution):
        _warn_if_wild(curve._solution, x[W.w > 0], W.w[W.w > 0])
    return curve


def _fitted(
    basis: Basis, x: Vector, y: Vector, W: Whitening, lam: float, sigma: float | None
) -> Fit:
    solution: BandedSolution | DenseSolution
    if isinstance(basis, BSplines) and W.S is None:  # Correlated errors would fill the band in.
        solution = BandedSolution(basis, x, y, W.w, lam)
    else:
        solution = DenseSolution(basis, x, y, W, lam)
    residuals = solution.fitted - y
    # The leverages add up to the number of coefficients, or to less under a penalty.
    if not lam:
        effective_coefficients: float = len(basis)
    elif isinstance(solution, BandedSolution):
        effective_coefficients = norm(W(solution.spread(x))) ** 2
    else:
        effective_coefficients = norm(W(basis.matrix(x) @ solution.root()).ravel()) ** 2
    dof = W.rows - effective_coefficients
    estimate = norm(W(residuals)) / np.sqrt(dof) if dof > _NO_DOF else np.nan
    return Fit(
        basis=basis,
        coefficients=solution.coefficients,
        residuals=residuals,
        sigma=estimate if sigma is None else sigma,
        dof=dof,
        lam=lam,
        _sigma_known=sigma is not None,
        _solution=solution,
    )


def _warn_if_wild(solution: BandedSolution, x: Vector, w: Vector) -> None:
    """A spline can pass through all its points, and still be far off between them."""
    knots = solution.basis.knots
    middles = (knots[1:] + knots[:-1]) / 2
    middles = middles[(x.min() < middles) & (middles < x.max())]
    if not len(middles):
        return
    # The least certain datum has the error 1/min(w), so this compares the curve's with that.
    magnification = solution.typical_noise(middles) * w.min()
    if magnification.max() > _WILD:
        warnings.warn(
            f"Near x = {middles[magnification.argmax()]:.7g} the curve magnifies errors in the "
            f"data about {magnification.max():.0e} times, so it may be far off between the "
            'points. Use fewer knots there, or more of a roughness penalty: lam="gcv".',
            stacklevel=3,
        )


def _pointwise(function: Callable[[Vector], Vector], x: ArrayLike) -> NDArray[np.float64]:
    """Apply a function of vectors to an x of any shape."""
    points = _inputs.array("x", x)
    if points.size == 0:
        return points.copy()
    values = function(points.ravel()).reshape(points.shape)
    return values[()]  # a number, if x was one
