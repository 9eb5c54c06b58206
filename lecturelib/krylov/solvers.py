"""CGLS, LSQR and priorconditioned LSQR."""

from math import sqrt

from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from lecturelib._arrays import Operator, Vector, norm
from lecturelib._driver import Callback, Driving
from lecturelib._metric import Solve
from lecturelib._parameters import documented
from lecturelib._products import checked_products
from lecturelib._result import Result, Steps, Stop
from lecturelib.krylov.bidiagonal import bidiagonalize
from lecturelib.krylov.operators import KRYLOV
from lecturelib.krylov.recurrences import cgls_steps, lsqr_steps
from lecturelib.krylov.standard_form import StandardForm, standard_form
from lecturelib.krylov.stopping import Rules, tested_for_noise

# Exact arithmetic needs min(m, n) steps. Rounding makes the basis repeat itself, and need more.
_STEPS_PER_DIMENSION = 20
# Steps on a tiny problem cost nothing, so its limit can be generous.
_LEAST_LIMIT = 100

_LEAST_SQUARES = (
    KRYLOV
    + """lam : float, optional
    λ ≥ 0. SciPy's `damp` is its square root.
delta : float, optional
    δ, the 2-norm of the weighted noise. Rule S4 stops at ‖Ax − b‖ ≤ τδ. With `sigma` and no `lam`,
    δ is √m. The length of the noise varies by √(2/m) of that, and within that range the run ends
    with the first step that gains no more than noise would. For plain least squares give `weights`.
tol : float, optional
    Rule S1 stops at ‖r‖ ≤ btol‖b‖ + tol‖A‖‖x‖, and S2 at ‖Aᵀr‖ ≤ tol‖A‖‖r‖. If λ > 0, they apply to
    the stacked problem.
btol : float, optional
    The fraction of ‖b‖ that rule S1 may leave. By default it is `tol`.
conlim : float or None, optional
    Rule S3 gives up when the estimated condition number passes this. None turns it off.
max_iter : int, optional
    The iteration limit: by default 20·min(m, n), and at least 100.

Returns
-------
Result
    Its history has `residual_norm`, `x_norm`, `gradient_norm`, and the estimates `A_norm` and
    `condition`.
"""
)


@documented(_LEAST_SQUARES)
def lsqr(
    A: Operator,
    b: ArrayLike,
    *,
    lam: float = 0,
    L: Operator | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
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
    """Minimize ‖Ax − b‖² + λ‖Lx‖² by LSQR, from x = 0.

    Each iteration costs one product with A and one with Aᵀ, in O(m + n) memory.

    The result depends on the relative units of the unknowns, because the columns of A are not
    scaled. The path to the solution changes with them, and so does an x that is stopped early,
    damped, or the shortest of many. The rules measure against ‖A‖, so one long column can meet
    them alone. If the columns differ a hundredfold, a stop is therefore checked with scaled ones,
    and the run goes on, or fails, if they fit better. It is quicker to scale them first.
    A unit for all of b, or for all of A, changes only the rounding, if `delta` and `lam` are
    converted too.

    Notes
    -----
    Iterate k minimizes the objective over the Krylov space of AᵀA and Aᵀb of dimension k.
    Golub-Kahan bidiagonalization gives a basis of it, and Givens rotations update x. With L, it is
    `mlsqr`. See lesson 07.

    References
    ----------
    C. C. Paige and M. A. Saunders (1982), "LSQR: an algorithm for sparse linear equations and
    sparse least squares", ACM Transactions on Mathematical Software 8.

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
    A, b, W = checked_products(A, b, weights, sigma)
    rules = Rules(lam, delta, tau, tol, btol, conlim).with_noise_of(W, tau)
    form = standard_form(A, b, None, L)
    steps = lsqr_steps(bidiagonalize(A, form.b, form.solve, reorthogonalize), rules.lam)
    how = Driving(_limit(max_iter, A), overrun, keep_iterates, callback)
    return _solved("LSQR", steps, A, form, rules, how)


@documented(_LEAST_SQUARES)
def mlsqr(
    A: Operator,
    b: ArrayLike,
    M: Operator | Solve | None = None,
    *,
    lam: float = 0,
    L: Operator | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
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
    solve with M, and products with A and Aᵀ.

    Give the columns of A similar lengths. A stop is checked as in `lsqr`, unless λ > 0 and M is
    a function or is singular. Then a column 10⁸ times the rest may end the run early, as a success.

    Notes
    -----
    With p = Aᵀu − βp, each step takes v = M⁻¹p and α = √(vᵀp). If M has a null space, the run
    starts from the best fit within it. See lesson 08.

    References
    ----------
    S. R. Arridge, M. M. Betcke and L. Harhanen (2014), "Iterated preconditioned LSQR method for
    inverse problems on unstructured grids", Inverse Problems 30.

    Examples
    --------
    >>> mlsqr([[1, 1]], [5], M=[[1, 0], [0, 4]]).x
    array([4., 1.])
    """
    if M is None and L is None:
        raise TypeError("M is missing. Give the prior as M or as L, or use lsqr.")
    A, b, W = checked_products(A, b, weights, sigma)
    rules = Rules(lam, delta, tau, tol, btol, conlim).with_noise_of(W, tau)
    form = standard_form(A, b, M, L)
    steps = lsqr_steps(bidiagonalize(A, form.b, form.solve, reorthogonalize), rules.lam)
    how = Driving(_limit(max_iter, A), overrun, keep_iterates, callback)
    return _solved("MLSQR", steps, A, form, rules, how)


@documented(_LEAST_SQUARES)
def cgls(
    A: Operator,
    b: ArrayLike,
    *,
    lam: float = 0,
    L: Operator | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    delta: float | None = None,
    tau: float = 1.01,
    tol: float = 1e-10,
    max_iter: int | None = None,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Minimize ‖Ax − b‖² + λ‖Lx‖² by conjugate gradients from x = 0, without forming AᵀA.

    The columns of A are not scaled, so the result depends on the relative units of the unknowns.
    Give the columns similar lengths first. If they differ much, a stop is checked as in `lsqr`.

    Returns
    -------
    Result
        Its history has `residual_norm`, `x_norm`, `gradient_norm` and the estimate `A_norm`.

    Notes
    -----
    In exact arithmetic its iterates are those of `lsqr`, and `btol` is `tol`. See lesson 07.

    References
    ----------
    M. R. Hestenes and E. Stiefel (1952), "Methods of conjugate gradients for solving linear
    systems", Journal of Research of the National Bureau of Standards 49.

    Examples
    --------
    >>> cgls([[1, 0], [1, 1], [1, 2]], [1, 3, 2]).x
    array([1.5, 0.5])
    """
    A, b, W = checked_products(A, b, weights, sigma, power=2)
    rules = Rules(lam, delta, tau, tol).with_noise_of(W, tau)
    form = standard_form(A, b, None, L)
    if form.back is None:
        steps = cgls_steps(A, b, rules.lam)
    else:
        steps = _mapped(form.back, cgls_steps(aslinearoperator(A) @ form.back, form.b, rules.lam))
    how = Driving(_limit(max_iter, A), overrun, keep_iterates, callback)
    return _solved("CGLS", steps, A, form, rules, how)


def _mapped(T: Operator, steps: Steps) -> Steps:
    for step in steps:
        yield step._replace(x=T @ step.x)
    return Stop.CONVERGED


def _solved(
    method: str, steps: Steps, A: Operator, form: StandardForm, rules: Rules, how: Driving
) -> Result:
    root = form.root
    if form.solve is None or rules.lam == 0:  # With λ = 0 the penalty is zero, whatever M is.
        root = sparse.eye_array(A.shape[1], format="csr")
    penalty = None if root is None else sqrt(rules.lam) * root

    def run(how: Driving) -> Result:
        result = rules.run(method, steps, A, form.b, penalty, how)
        # Without δ the task is plain least squares, where a large x may be just what is wanted.
        if not rules.delta:
            return result
        return tested_for_noise(result, A, form.b, form.solve, offset=form.offset)

    return form.solved(run, how)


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


def _limit(max_iter: int | None, A: Operator) -> int:
    if max_iter is not None:
        return max_iter
    return max(_STEPS_PER_DIMENSION * min(A.shape), _LEAST_LIMIT)
