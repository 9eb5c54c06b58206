"""Tikhonov's method, for one λ or for many."""

from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Operator, Vector
from lecturelib._bounds import Bounds, Box
from lecturelib._parameters import documented
from lecturelib._result import Result
from lecturelib._whitening import dense_system
from lecturelib.linear.system import column_scales
from lecturelib.regularization.bounded import BoundedFamily
from lecturelib.regularization.priors import checked_penalty
from lecturelib.regularization.rules import Rule, solve_by_rule
from lecturelib.regularization.spectral import SpectralForm


class TikhonovFamily:
    """The minimizers of ‖W(Ax − b)‖² + λ‖Lx‖², for all λ, from one factorization.

    Every method but `solve` takes one λ ≥ 0, or an array of them and returns one answer for
    each. In their formulas, A and b are the weighted ones.

    Parameters
    ----------
    A, b, L, weights, sigma
        As for `tikhonov`.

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
        sigma: ArrayLike | None = None,
    ) -> None:
        A, b, self._whitening = dense_system(A, b, weights, sigma)
        penalty = None if L is None else checked_penalty(L, A.shape[1])
        self._spectral_form = SpectralForm(A, b, penalty)
        self.sigma = self._spectral_form.sigma

    def filters(self, lam: ArrayLike) -> Any:
        """The filter factors σᵢ²/(σᵢ² + λ)."""
        return self._spectral_form.filters(_checked(lam))

    def solution(self, lam: ArrayLike) -> Any:
        """The x with (AᵀA + λLᵀL)x = Aᵀb."""
        return self._spectral_form.solution(_checked(lam))

    def residual_norm(self, lam: ArrayLike) -> Any:
        """‖Ax − b‖."""
        return self._spectral_form.residual_norm(_checked(lam))

    def penalty_norm(self, lam: ArrayLike) -> Any:
        """‖Lx‖."""
        return self._spectral_form.penalty_norm(_checked(lam))

    def gcv(self, lam: ArrayLike) -> Any:
        """‖r‖²/(m − trace H)², where H maps b to Ax (Golub, Heath and Wahba, 1979)."""
        return self._spectral_form.gcv(_checked(lam))

    def curvature(self, lam: ArrayLike) -> Any:
        """Of the L-curve, (log ‖r‖, log ‖Lx‖). It is largest at the corner (Hansen, 1992)."""
        return self._spectral_form.curvature(_checked(lam))

    def drift(self, lam: ArrayLike) -> Any:
        """‖λ dx/dλ‖, which quasi-optimality minimizes (Tikhonov and Glasko, 1965)."""
        return self._spectral_form.drift(_checked(lam))

    def noise_gain(self, lam: ArrayLike) -> Any:
        """The root-mean-square norm of the penalized part of x, if b is noise of variance 1."""
        return self._spectral_form.noise_gain(_checked(lam))

    def solve(
        self, lam: float | Rule = "auto", *, delta: float | None = None, tau: float = 1.01
    ) -> Result:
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
        return solve_by_rule(self._spectral_form, lam, self._whitening.delta(delta), tau)


def _checked(lam: ArrayLike) -> Vector:
    lam = _inputs.array("lam", lam)
    if np.any(lam < 0):
        raise ValueError(f"lam must be at least 0, not {lam.min():g}.")
    return lam


@documented()
def tikhonov(
    A: Operator,
    b: ArrayLike,
    lam: float | Rule = "auto",
    *,
    L: Operator | None = None,
    delta: float | None = None,
    tau: float = 1.01,
    weights: ArrayLike | None = None,
    bounds: Bounds | None = None,
    sigma: ArrayLike | None = None,
) -> Result:
    """Minimize ‖W(Ax − b)‖² + λ‖Lx‖², for a given λ or one chosen from the data.

    For many λ, or many rules, make one `TikhonovFamily`. For error bars, see `posterior`.

    Parameters
    ----------
    lam : float or {"auto", "discrepancy", "gcv", "lcurve", "quasi-optimality"}, optional
        λ, or a rule. "auto" takes the λ whose x is nearest to the posterior mean, and so has the
        least expected error. If there is no L and the data show that the unknowns have different
        units, it takes the lengths of WA's columns for a diagonal L, and says so. The others are
        the classical rules, and "discrepancy" solves ‖r‖ = τδ.
    delta : float, optional
        δ, the 2-norm of the noise. "discrepancy" needs it. "auto" and the verdict take it as
        evidence, which the data may overrule.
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

    Notes
    -----
    In the singular vectors of WA, or the generalized ones of the pair (WA, L), the solution is
    x = Σ fᵢ(uᵢᵀb/σᵢ)vᵢ, with the filter factors fᵢ = σᵢ²/(σᵢ² + λ). So one factorization serves
    every λ. With bounds, each λ needs a solve by an active-set method. See lessons 06 and 15.

    References
    ----------
    P. C. Hansen (1998), Rank-Deficient and Discrete Ill-Posed Problems, SIAM.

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
    A, b, W = dense_system(A, b, weights, sigma)
    delta = W.delta(delta)
    n = A.shape[1]
    penalty = None if L is None else checked_penalty(L, n)
    family = SpectralForm(A, b, penalty)
    if bounds is None and isinstance(lam, Real) and lam == 0 and not family.full_rank:
        # With no penalty the units of x do not matter, so a short column is not a missing one.
        scales = column_scales(A)
        scaled = SpectralForm(A / scales, b)
        if scaled.full_rank:
            result = solve_by_rule(scaled, lam, delta, tau)
            return replace(result, x=result.x / scales)
    if bounds is None:
        return solve_by_rule(family, lam, delta, tau)
    box = Box(bounds, n)
    return solve_by_rule(family, lam, delta, tau, partial(BoundedFamily, A, b, penalty, box))
