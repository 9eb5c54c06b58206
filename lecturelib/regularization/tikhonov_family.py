"""Tikhonov's solutions for every λ, from one factorization."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import EPS, Matrix, Operator, Vector, norm
from lecturelib._bounds import Box
from lecturelib._memory import require_room
from lecturelib._result import Result
from lecturelib._svd import numerical_rank, thin_svd
from lecturelib.regularization.bounded import BoundedFamily
from lecturelib.regularization.noise import Floor, noise_floor, weighted_system
from lecturelib.regularization.priors import checked_penalty
from lecturelib.regularization.rules import solve_by_rule


class TikhonovFamily:
    """The minimizers of ‖Ax − b‖² + λ‖Lx‖², for all λ.

    L is the identity by default. It may be rectangular and have a null space, as long as A
    sees that space. Each method takes one λ, or an array of them and returns one answer for
    each. `sigma` holds the singular values of A, generalized to the pair (A, L). `weights`
    multiply the rows of A and b, as for `tikhonov`.

    Examples
    --------
    >>> TikhonovFamily([[1, 0], [0, 2]], [2, 5]).solution([1, 4])
    array([[1.  , 2.  ],
           [0.4 , 1.25]])
    """

    def __init__(
        self,
        A: Operator,
        b: ArrayLike,
        L: Operator | None = None,
        *,
        weights: ArrayLike | None = None,
    ) -> None:
        A, b = weighted_system(A, b, weights)
        self._rows, self._data_norm = len(b), norm(b)
        self._free, self._spare, back = np.zeros(A.shape[1]), len(A), None
        if L is not None:
            back, self._free, nullity = _standard_form(A, b, checked_penalty(L, A.shape[1]))
            A, b, self._spare = A @ back, b - A @ self._free, len(A) - nullity
        U, sigma, V = thin_svd(A)
        k = min(numerical_rank(sigma, A.shape), self._spare)
        self.sigma, self._c = sigma[:k], U[:, :k].T @ b
        self._V = V[:, :k] if back is None else back @ V[:, :k]
        self._full_rank = k == A.shape[1]
        self._spare -= k  # dimensions of the data that no x can reach
        self._U = U[:, :k]
        self._unreachable = b - self._U @ self._c if self._spare else np.zeros(len(b))
        self._outside = norm(self._unreachable)

    def filters(self, lam: ArrayLike) -> Any:
        """The filter factors σᵢ²/(σᵢ² + λ)."""
        return self.sigma**2 / (self.sigma**2 + _checked(lam)[..., None])

    def solution(self, lam: ArrayLike) -> Any:
        """The x with (AᵀA + λLᵀL)x = Aᵀb."""
        return self._free + (self.filters(lam) * self._c / self.sigma) @ self._V.T

    def residual_norm(self, lam: ArrayLike) -> Any:
        """‖Ax − b‖."""
        return np.hypot(np.linalg.norm(self._rejected(lam) * self._c, axis=-1), self._outside)

    def penalty_norm(self, lam: ArrayLike) -> Any:
        """‖Lx‖."""
        return np.linalg.norm(self.filters(lam) * self._c / self.sigma, axis=-1)

    def gcv(self, lam: ArrayLike) -> Any:
        """‖r‖²/(m − trace H)², where H maps b to Ax (Golub, Heath and Wahba, 1979)."""
        return (self.residual_norm(lam) / (self._spare + self._rejected(lam).sum(axis=-1))) ** 2

    def curvature(self, lam: ArrayLike) -> Any:
        """Of the L-curve, (log ‖r‖, log ‖Lx‖). It is largest at the corner (Hansen, 1992)."""
        r2 = self.residual_norm(lam) ** 2
        steepness = r2 / (_checked(lam) * self.penalty_norm(lam) ** 2)
        # d log ‖r‖² / d log λ
        rate = 2 * np.sum(self.filters(lam) * (self._rejected(lam) * self._c) ** 2, axis=-1) / r2
        return 2 * steepness * (1 - rate * (1 + steepness)) / (rate * (1 + steepness**2) ** 1.5)

    def drift(self, lam: ArrayLike) -> Any:
        """‖λ dx/dλ‖, which quasi-optimality minimizes (Tikhonov and Glasko, 1965)."""
        moving = self.filters(lam) * self._rejected(lam) * self._c / self.sigma
        return np.linalg.norm(moving @ self._V.T, axis=-1)

    def noise_gain(self, lam: ArrayLike) -> Any:
        """The root-mean-square length of the penalized part of x, if b is noise of deviation 1."""
        lengths = np.linalg.norm(self._V, axis=0)
        return np.linalg.norm(self.filters(lam) / self.sigma * lengths, axis=-1)

    def solve(self, lam: float | str, *, delta: float | None = None, tau: float = 1.01) -> Result:
        """What `tikhonov` returns, with no new factorization."""
        return solve_by_rule(self, lam, delta, tau)

    def _at(self, lam: float) -> tuple[Vector, Vector]:
        """x, and its residual. λ may be ∞."""
        if lam == np.inf:
            x, left = self._free.copy(), self._c
        else:
            x, left = self.solution(lam), self._rejected(lam) * self._c
        return x, -self._U @ left - self._unreachable

    def _rejected(self, lam: ArrayLike) -> Any:
        """1 − filters, without the cancellation."""
        lam = _checked(lam)[..., None]
        return lam / (self.sigma**2 + lam)

    @property
    def _lam_range(self) -> tuple[float, float]:
        """Beyond these, λ changes nothing but the rounding."""
        return EPS * self.sigma[-1] ** 2, self.sigma[0] ** 2 / EPS

    @cached_property
    def _floor(self) -> Floor:
        return noise_floor(self.sigma, self._c, self._outside, self._dimensions)

    @property
    def _dimensions(self) -> int:
        """Those of the data, less the ones that the null space of L has used up."""
        return max(len(self.sigma) + self._spare, 1)

    @property
    def _deviation(self) -> float:
        """Of the noise in one datum."""
        return self._floor.delta / self._dimensions**0.5


def _checked(lam: ArrayLike) -> Vector:
    lam = _inputs.array("lam", lam)
    if np.any(lam < 0):
        raise ValueError(f"lam must be at least 0, not {lam.min():g}.")
    return lam


def _standard_form(A: Matrix, b: Vector, L: Matrix) -> tuple[Matrix, Vector, int]:
    """Write x = free + back·z, with ‖Lx‖ = ‖z‖ and `free` the best fit in L's null space.

    This is Eldén's A-weighted pseudoinverse (1982). Also returns the null space's dimension.
    """
    n = A.shape[1]
    require_room("LᵀL", n, n, "Use mlsqr or hybrid_lsqr.")
    _, sigma, V = thin_svd(np.vstack([L, np.zeros((max(n - len(L), 0), n))]))
    k = numerical_rank(sigma, L.shape)
    back, null = V[:, :k] / sigma[:k], V[:, k:]
    U, seen, W = thin_svd(A @ null)
    if numerical_rank(np.r_[norm(A.ravel()), seen], A.shape, 1e-12) <= n - k and k < n:
        raise ValueError(
            "A and L share a null vector, so neither the data nor the penalty determine it. "
            "Add rows to L, such as a small multiple of the identity."
        )
    fit_null = null @ (W / seen) @ U.T
    return back - fit_null @ (A @ back) if k < n else back, fit_null @ b, n - k


def tikhonov(
    A: Operator,
    b: ArrayLike,
    lam: float | str,
    *,
    L: Operator | None = None,
    delta: float | None = None,
    tau: float = 1.01,
    weights: ArrayLike | None = None,
    bounds: object = None,
) -> Result:
    """Minimize ‖W(Ax − b)‖² + λ‖Lx‖², for a given λ or one chosen from the data.

    For many λ, or many rules, make one `TikhonovFamily`. For error bars, see `resolution`.

    Parameters
    ----------
    A, b
        An m × n matrix, dense or sparse, and the data.
    lam
        λ, or a rule. "auto" is the one to use when δ is unknown or in doubt: it takes the λ at
        which x changes least (quasi-optimality), counting the noise that x lets in as change.
        The classical rules are "discrepancy", for ‖r‖ = τδ, "gcv" and "lcurve".
    L
        The penalty's matrix, by default the identity. See `difference`.
    delta, tau
        For "discrepancy" alone: the 2-norm of the noise, and a safety factor.
    weights
        The diagonal of W: wᵢ ≥ 0, proportional to 1/σᵢ. δ and ‖r‖ are then the weighted ones,
        so with wᵢ = 1/σᵢ, δ is about √m.
    bounds
        (lower, upper), each a number or a vector. "discrepancy" looks at the residual of the
        bounded x. The other rules choose λ as if there were no bounds.

    Returns
    -------
    Result
        `lam` is λ, and after "auto", `delta` is the estimated noise. `success` is false if the
        rule has no λ, or if x is mostly amplified noise.

    Raises
    ------
    ValueError
        If A and L share a null vector, so that nothing determines it.

    Examples
    --------
    >>> tikhonov([[1, 0], [0, 0.1]], [2, 1.01], lam=1).x
    array([1. , 0.1])
    >>> from lecturelib.problems import add_noise, linear_problem
    >>> p = linear_problem("shaw")
    >>> result = tikhonov(p.A, add_noise(p.b, 0.1), "auto", bounds=(0, np.inf))
    >>> result.success, p.error(result.x) < 0.2
    (True, True)
    """
    A, b = weighted_system(A, b, weights)
    family = TikhonovFamily(A, b, L)
    if bounds is None:
        return family.solve(lam, delta=delta, tau=tau)
    n = A.shape[1]
    penalty = np.eye(n) if L is None else checked_penalty(L, n)
    largest_lam = family._lam_range[1] if len(family.sigma) else 1.0
    bounded = BoundedFamily(A, b, penalty, Box(bounds, n), largest_lam)
    return solve_by_rule(family, lam, delta, tau, bounded.at)
