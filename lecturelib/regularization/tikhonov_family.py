"""Tikhonov's method, for one λ or for many."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Operator, Vector
from lecturelib._bounds import Box
from lecturelib._result import Result
from lecturelib.linear.system import column_scales
from lecturelib.regularization.bounded import BoundedFamily
from lecturelib.regularization.expansion import Expansion
from lecturelib.regularization.noise import weighted_system
from lecturelib.regularization.priors import checked_penalty
from lecturelib.regularization.rules import solve_by_rule


class TikhonovFamily:
    """The minimizers of ‖W(Ax − b)‖² + λ‖Lx‖², for all λ, from one factorization.

    Every method but `solve` takes one λ ≥ 0, or an array of them and returns one answer for
    each. In their formulas, A and b are the weighted ones.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
        The matrix. A sparse one is made dense.
    b : array_like, shape (m,)
        The data.
    L : array_like or sparse array, shape (p, n), optional
        The penalty's matrix, by default the identity. It may have a null space.
    weights : array_like, shape (m,), optional
        The diagonal of W: wᵢ ≥ 0, proportional to 1/σᵢ. Rows with zero weight are left out.

    Attributes
    ----------
    sigma : ndarray
        The singular values of WA, generalized to the pair (WA, L), in falling order. Those that
        are rounding error are left out.

    Raises
    ------
    ValueError
        If A and L share a null vector, so that nothing determines it.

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
        penalty = None if L is None else checked_penalty(L, A.shape[1])
        self._expansion = Expansion(A, b, penalty)
        self.sigma = self._expansion.sigma

    def filters(self, lam: ArrayLike) -> Any:
        """The filter factors σᵢ²/(σᵢ² + λ)."""
        return self._expansion.filters(_checked(lam))

    def solution(self, lam: ArrayLike) -> Any:
        """The x with (AᵀA + λLᵀL)x = Aᵀb."""
        return self._expansion.solution(_checked(lam))

    def residual_norm(self, lam: ArrayLike) -> Any:
        """‖Ax − b‖."""
        return self._expansion.residual_norm(_checked(lam))

    def penalty_norm(self, lam: ArrayLike) -> Any:
        """‖Lx‖."""
        return self._expansion.penalty_norm(_checked(lam))

    def gcv(self, lam: ArrayLike) -> Any:
        """‖r‖²/(m − trace H)², where H maps b to Ax (Golub, Heath and Wahba, 1979)."""
        return self._expansion.gcv(_checked(lam))

    def curvature(self, lam: ArrayLike) -> Any:
        """Of the L-curve, (log ‖r‖, log ‖Lx‖). It is largest at the corner (Hansen, 1992)."""
        return self._expansion.curvature(_checked(lam))

    def drift(self, lam: ArrayLike) -> Any:
        """‖λ dx/dλ‖, which quasi-optimality minimizes (Tikhonov and Glasko, 1965)."""
        return self._expansion.drift(_checked(lam))

    def noise_gain(self, lam: ArrayLike) -> Any:
        """The root-mean-square length of the penalized part of x, if b is noise of deviation 1."""
        return self._expansion.noise_gain(_checked(lam))

    def solve(self, lam: float | str, *, delta: float | None = None, tau: float = 1.01) -> Result:
        """Solve for a given λ or one chosen by a rule, and judge x, with no new factorization.

        Parameters
        ----------
        lam : float or {"auto", "discrepancy", "gcv", "lcurve", "quasi-optimality"}
            λ, or a rule: where the expected error is least, where ‖r‖ = τδ, where `gcv` is least,
            where `curvature` is greatest, or where `drift` is least.
        delta : float, optional
            δ, the 2-norm of the weighted noise, as for `tikhonov`.
        tau : float
            τ ≥ 1, a safety factor on δ.

        Returns
        -------
        Result
            `lam` is λ. `success` is false if the rule has no λ, or if x is mostly amplified noise.
        """
        return solve_by_rule(self._expansion, lam, delta, tau)


def _checked(lam: ArrayLike) -> Vector:
    lam = _inputs.array("lam", lam)
    if np.any(lam < 0):
        raise ValueError(f"lam must be at least 0, not {lam.min():g}.")
    return lam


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

    For many λ, or many rules, make one `TikhonovFamily`. For error bars, see `posterior`.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
        The matrix. A sparse one is made dense.
    b : array_like, shape (m,)
        The data.
    lam : float or {"auto", "discrepancy", "gcv", "lcurve", "quasi-optimality"}
        λ, or a rule. "auto" is the one to use when δ is unknown or in doubt: it takes the λ whose
        x is nearest to the mean of `posterior`, which has the least expected error. The others
        are the classical rules, and "discrepancy" aims at ‖r‖ = τδ.
    L : array_like or sparse array, shape (p, n), optional
        The penalty's matrix, by default the identity. See `difference`.
    delta : float, optional
        δ, the 2-norm of the noise. "discrepancy" needs it. "auto" and the verdict take it as
        evidence, which the data may overrule.
    tau : float
        τ ≥ 1, a safety factor on δ.
    weights : array_like, shape (m,), optional
        The diagonal of W: wᵢ ≥ 0, proportional to 1/σᵢ. δ and ‖r‖ are then the weighted ones,
        so with wᵢ = 1/σᵢ, δ is about √m.
    bounds : (lower, upper), optional
        Each is a number or a vector. "discrepancy" and "auto" look at the bounded x. The other
        rules choose λ as if there were no bounds.

    Returns
    -------
    Result
        `lam` is λ. `delta` is the δ that "discrepancy" met, or else the estimated noise, or None
        if the data cannot tell it. Both are for `resolution`. `success` is false if the rule has no
        λ, if x is mostly amplified noise, or if "auto" finds that the data contradict the bounds.

    Raises
    ------
    ValueError
        If A and L share a null vector, so that nothing determines it.
    TypeError
        If "discrepancy" is given no `delta`, or if A or L is a `LinearOperator`.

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
    n = A.shape[1]
    penalty = None if L is None else checked_penalty(L, n)
    expansion = Expansion(A, b, penalty)
    if bounds is None and isinstance(lam, Real) and lam == 0 and not expansion.full_rank:
        # With no penalty the units of x do not matter, so a short column is not a missing one.
        scales = column_scales(A)
        scaled = Expansion(A / scales, b)
        if scaled.full_rank:
            result = solve_by_rule(scaled, lam, delta, tau)
            return replace(result, x=result.x / scales)
    if bounds is None:
        return solve_by_rule(expansion, lam, delta, tau)
    if penalty is None:
        penalty = np.eye(n)
    # With no σ there is nothing to filter, and any λ will do as the largest.
    largest_lam = expansion.lam_range[1] if len(expansion.sigma) else 1.0
    bounded = BoundedFamily(A, b, penalty, Box(bounds, n), largest_lam)
    return solve_by_rule(expansion, lam, delta, tau, bounded.at)
