"""CGLS, LSQR and priorconditioned LSQR."""

from math import sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lecturelib import _metric
from lecturelib._arrays import Operator, Vector, norm
from lecturelib._driver import Callback, Driving
from lecturelib._result import Result
from lecturelib.krylov.bidiagonal import bidiagonalize
from lecturelib.krylov.operators import checked_products
from lecturelib.krylov.recurrences import cgls_steps, lsqr_steps
from lecturelib.krylov.stopping import Rules, judged

# Exact arithmetic needs min(m, n) steps. Rounding makes the basis repeat itself, and need more.
_STEPS_PER_DIMENSION = 20
# Steps on a tiny problem cost nothing, so its limit can be generous.
_LEAST_LIMIT = 100


def lsqr(
    A: Operator,
    b: ArrayLike,
    *,
    lam: float = 0,
    delta: float | None = None,
    tau: float = 1.01,
    tol: float = 1e-10,
    btol: float | None = None,
    conlim: float | None = 1e12,
    reorthogonalize: bool = False,
    max_iter: int | None = None,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖Ax − b‖² + λ‖x‖² by LSQR (Paige and Saunders, 1982), from x = 0.

    Each iteration costs one product with A and one with Aᵀ, in O(m + n) memory.

    The result depends on the relative units of the unknowns, because the columns of A are not
    scaled. The path to the solution changes with them, and so does an x that is stopped early,
    damped, or the shortest of many. The rules measure against ‖A‖, so one long column can meet
    them alone. If the columns differ a hundredfold, a stop is therefore checked with scaled ones,
    and the run goes on, or fails, if they fit better. It is quicker to scale them first.
    A unit for all of b, or for all of A, changes only the rounding, if `delta` and `lam` are
    converted too.

    Parameters
    ----------
    A : array_like, sparse matrix or LinearOperator, shape (m, n)
        Of any shape and rank. A LinearOperator needs an `rmatvec`.
    b : array_like, shape (m,)
        The data.
    lam : float
        λ ≥ 0. SciPy's `damp` is its square root.
    delta : float, optional
        δ, the 2-norm of the noise. Rule S4 stops at ‖Ax − b‖ ≤ τδ.
    tau : float
        The safety factor τ ≥ 1.
    tol : float
        Rule S1 stops at ‖r‖ ≤ btol‖b‖ + tol‖A‖‖x‖, and S2 at ‖Aᵀr‖ ≤ tol‖A‖‖r‖. If λ > 0, they
        apply to the stacked problem.
    btol : float, optional
        The share of ‖b‖ that rule S1 may leave. By default it is `tol`.
    conlim : float or None
        Rule S3 gives up when the estimated condition number passes this. None turns it off.
    reorthogonalize : bool
        Keep the basis orthogonal, which saves iterations but stores it.
    max_iter : int, optional
        The iteration limit: by default 20·min(m, n), and at least 100.
    overrun : int
        How many more iterations to record after the stop. They do not change `x`.
    keep_iterates : bool
        Whether to return every iterate, in `iterates`.
    callback : callable, optional
        Called with each `Step`. It may raise StopIteration to end the run.

    Returns
    -------
    Result
        Its history has `residual_norm`, `x_norm`, `gradient_norm`, and the estimates `A_norm` and
        `condition`.

    Raises
    ------
    TypeError, ValueError
        If an input is not real and finite, has the wrong shape or is out of range.

    Examples
    --------
    >>> lsqr([[1, 0], [1, 1], [1, 2]], [1, 3, 2]).x
    array([1.5, 0.5])

    The shortest solution of x₁ + x₂ = 2, and then with x₂ counted in units twice as large:

    >>> lsqr([[1, 1]], [2]).x
    array([1., 1.])
    >>> lsqr([[1, 2]], [2]).x * [1, 2]
    array([0.4, 1.6])
    """
    A, b = checked_products(A, b)
    rules = Rules(lam, delta, tau, tol, btol, conlim)
    steps = lsqr_steps(bidiagonalize(A, b, None, reorthogonalize), rules.lam)
    how = Driving(_limit(max_iter, A), overrun, keep_iterates, callback)
    result = rules.run("LSQR", steps, A, b, _damping(rules.lam, A), how)
    # Without δ the task is plain least squares, where a large x may be just what is wanted.
    return judged(result, A, b) if delta else result


def mlsqr(
    A: Operator,
    b: ArrayLike,
    M: Operator,
    *,
    lam: float = 0,
    delta: float | None = None,
    tau: float = 1.01,
    tol: float = 1e-10,
    btol: float | None = None,
    conlim: float | None = 1e12,
    reorthogonalize: bool = False,
    max_iter: int | None = None,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖Ax − b‖² + λxᵀMx by LSQR on AL⁻¹, where M = LᵀL, without forming L.

    In the rules and the history, A stands for AL⁻¹ and ‖x‖ for √(xᵀMx). Each iteration costs one
    solve with M, and products with A and Aᵀ. Due to Arridge, Betcke and Harhanen (2014).

    Give the columns of A similar lengths. A stop is checked as in `lsqr`, unless M is a function
    and λ > 0. Then a column 10⁸ times the rest may end the run early, as a success.

    Parameters
    ----------
    A : array_like, sparse matrix or LinearOperator, shape (m, n)
        Of any shape and rank. A LinearOperator needs an `rmatvec`.
    b : array_like, shape (m,)
        The data.
    M : array_like, sparse matrix or callable
        The prior: a symmetric positive definite n × n matrix, which is factorized once, or a
        function that returns M⁻¹p.
    lam : float
        λ ≥ 0.
    delta : float, optional
        δ, the 2-norm of the noise. Rule S4 stops at ‖Ax − b‖ ≤ τδ.
    tau : float
        The safety factor τ ≥ 1.
    tol : float
        Rule S1 stops at ‖r‖ ≤ btol‖b‖ + tol‖A‖‖x‖, and S2 at ‖Aᵀr‖ ≤ tol‖A‖‖r‖. If λ > 0, they
        apply to the stacked problem.
    btol : float, optional
        The share of ‖b‖ that rule S1 may leave. By default it is `tol`.
    conlim : float or None
        Rule S3 gives up when the estimated condition number passes this. None turns it off.
    reorthogonalize : bool
        Keep the basis orthogonal, which saves iterations but stores it.
    max_iter : int, optional
        The iteration limit: by default 20·min(m, n), and at least 100.
    overrun : int
        How many more iterations to record after the stop. They do not change `x`.
    keep_iterates : bool
        Whether to return every iterate, in `iterates`.
    callback : callable, optional
        Called with each `Step`. It may raise StopIteration to end the run.

    Returns
    -------
    Result
        Its history has `residual_norm`, `x_norm`, `gradient_norm`, and the estimates `A_norm` and
        `condition`.

    Raises
    ------
    TypeError, ValueError
        If an input is not real and finite, has the wrong shape or is out of range, or if M is not
        symmetric positive definite.

    Examples
    --------
    >>> mlsqr([[1, 1]], [5], M=[[1, 0], [0, 4]]).x
    array([4., 1.])
    """
    A, b = checked_products(A, b)
    rules = Rules(lam, delta, tau, tol, btol, conlim)
    solve, L = _metric.solver_and_root("M", M, A.shape[1])
    steps = lsqr_steps(bidiagonalize(A, b, solve, reorthogonalize), rules.lam)
    how = Driving(_limit(max_iter, A), overrun, keep_iterates, callback)
    if rules.lam == 0:  # Then there is no penalty, whether or not we know L.
        L = _damping(0, A)
    penalty = None if L is None else sqrt(rules.lam) * L
    result = rules.run("MLSQR", steps, A, b, penalty, how)
    return judged(result, A, b, solve) if delta else result


def cgls(
    A: Operator,
    b: ArrayLike,
    *,
    lam: float = 0,
    delta: float | None = None,
    tau: float = 1.01,
    tol: float = 1e-10,
    max_iter: int | None = None,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖Ax − b‖² + λ‖x‖² by conjugate gradients from x = 0, without forming AᵀA.

    The columns of A are not scaled, so the result depends on the relative units of the unknowns.
    Give the columns similar lengths first. If they differ much, a stop is checked as in `lsqr`.

    Parameters
    ----------
    A : array_like, sparse matrix or LinearOperator, shape (m, n)
        Of any shape and rank. A LinearOperator needs an `rmatvec`.
    b : array_like, shape (m,)
        The data.
    lam : float
        λ ≥ 0. SciPy's `damp` is its square root.
    delta : float, optional
        δ, the 2-norm of the noise. Rule S4 stops at ‖Ax − b‖ ≤ τδ.
    tau : float
        The safety factor τ ≥ 1.
    tol : float
        Rule S1 stops at ‖r‖ ≤ tol(‖b‖ + ‖A‖‖x‖), and S2 at ‖Aᵀr‖ ≤ tol‖A‖‖r‖. If λ > 0, they
        apply to the stacked problem.
    max_iter : int, optional
        The iteration limit: by default 20·min(m, n), and at least 100.
    overrun : int
        How many more iterations to record after the stop. They do not change `x`.
    keep_iterates : bool
        Whether to return every iterate, in `iterates`.
    callback : callable, optional
        Called with each `Step`. It may raise StopIteration to end the run.

    Returns
    -------
    Result
        Its history has `residual_norm`, `x_norm`, `gradient_norm` and the estimate `A_norm`.

    Raises
    ------
    TypeError, ValueError
        If an input is not real and finite, has the wrong shape or is out of range.

    Examples
    --------
    >>> cgls([[1, 0], [1, 1], [1, 2]], [1, 3, 2]).x
    array([1.5, 0.5])
    """
    A, b = checked_products(A, b, power=2)
    rules = Rules(lam, delta, tau, tol)
    steps = cgls_steps(A, b, rules.lam)
    how = Driving(_limit(max_iter, A), overrun, keep_iterates, callback)
    result = rules.run("CGLS", steps, A, b, _damping(rules.lam, A), how)
    return judged(result, A, b) if delta else result


def inner_lsqr(
    A: Operator,
    b: Vector,
    lam: float = 0,
    tol: float = 0,
    small_gradient: float = 0,
    max_iter: int | None = None,
) -> tuple[Vector, int]:
    """x and the number of iterations, with no checks: an outer method judges its own steps."""
    rules = Rules(lam, delta=None, tau=1, tol=tol)
    b_norm = norm(b)
    last = _limit(max_iter, A)
    for k, step in enumerate(lsqr_steps(bidiagonalize(A, b), lam)):
        if k == last or step.scalars["gradient_norm"] <= small_gradient or rules.test(step, b_norm):
            break
    return step.x, k


def _damping(lam: float, A: Operator) -> Operator:
    """√λ I."""
    return sparse.diags_array(np.full(A.shape[1], sqrt(lam)))


def _limit(max_iter: int | None, A: Operator) -> int:
    if max_iter is not None:
        return max_iter
    return max(_STEPS_PER_DIMENSION * min(A.shape), _LEAST_LIMIT)
