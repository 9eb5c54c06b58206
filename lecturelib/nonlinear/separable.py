"""Variable projection: eliminate the unknowns on which a model depends linearly."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector
from lecturelib._bounds import Bounds, Box
from lecturelib._parameters import documented
from lecturelib._result import Result, Stop
from lecturelib._whitening import Whitening
from lecturelib.linear.qr import PivotedQR
from lecturelib.nonlinear.marquardt import levenberg_marquardt

_NOT_DETERMINED = (
    "The data do not determine all the unknowns here: two columns have merged, or one is not "
    "needed. Try another x0, or fewer terms."
)


@documented()
def variable_projection(
    basis: Callable[[Vector], ArrayLike],
    y: ArrayLike,
    x0: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    bounds: Bounds | None = None,
    max_iter: int = 500,
) -> Result:
    """Fit y ≈ basis(x) @ c, with an initial guess for x alone.

    Parameters
    ----------
    basis : callable
        basis(x) returns an m × k matrix, with a column for each linear coefficient.
    y : array_like, shape (m,)
        The data.
    x0 : array_like, shape (n,)
        The initial guess of the nonlinear unknowns, such as rates or positions.
    bounds : (lower, upper), optional
        For those n unknowns. The coefficients have none.

    Returns
    -------
    Result
        Its `x` is the n nonlinear unknowns followed by the k coefficients, and `covariance` is for
        them all. `history` is that of the search for the first n.

    Notes
    -----
    For each x the best c is a linear least-squares solution, so the residual is a function of x
    alone. Levenberg-Marquardt minimizes that, and then judges the minimum in all the unknowns. This
    helps most when the coefficients are many or hard to guess. The minimum is still local, and two
    columns may merge on the way. See lesson 20.

    References
    ----------
    G. H. Golub and V. Pereyra (1973), "The differentiation of pseudo-inverses and nonlinear least
    squares problems whose variables separate", SIAM Journal on Numerical Analysis 10.

    Examples
    --------
    >>> t = np.linspace(0, 5, 30)
    >>> y = 3 * np.exp(-2 * t) + 7 * np.exp(-0.5 * t)
    >>> variable_projection(lambda rates: np.exp(-np.outer(t, rates)), y, [5, 1]).x.round(6)
    array([2. , 0.5, 3. , 7. ])
    """
    _inputs.function("basis", basis)
    y, x0 = _inputs.vector("y", y), _inputs.vector("x0", x0)
    W = Whitening(weights, sigma, len(y), "entry of y")
    n = len(x0)
    box = Box((-np.inf, np.inf) if bounds is None else bounds, n)
    box.check_start(x0)
    with np.errstate(all="ignore"):
        first = _inputs.dense("basis(x0)", basis(x0.copy()), "Return its entries.")
    if len(first) != len(y):
        raise ValueError(
            f"basis(x0) has shape {first.shape}, but needs a row for each of the {len(y)} entries "
            "of y, and a column for each coefficient."
        )
    data = W(y)

    def columns(x: Vector) -> Matrix:
        return W(np.asarray(basis(x.copy()), float))

    def projected(x: Vector) -> Vector:
        B = columns(x)
        if not np.isfinite(B).all():
            return np.full(len(data), np.inf)
        return B @ PivotedQR(B, data).basic_solution() - data

    search = levenberg_marquardt(projected, x0, bounds=bounds, max_iter=max_iter, tol=1e-8)
    c = PivotedQR(columns(search.x), data).basic_solution()
    everything = np.append(search.x, c)
    if search.stop is Stop.MAX_ITER:
        return replace(search, method="Variable projection", x=everything, covariance=None)

    unbounded = np.full(len(c), np.inf)
    limits = np.append(box.lower, -unbounded), np.append(box.upper, unbounded)
    whole = levenberg_marquardt(
        lambda z: columns(z[:n]) @ z[n:] - data,
        everything,
        bounds=None if bounds is None else limits,
        sigma=W.deviation,
        max_iter=max_iter,
    )
    if whole.success and whole.covariance is None and len(data) > len(everything):
        whole = replace(whole, stop=Stop.STALLED, message=_NOT_DETERMINED)
    elif not whole.success:
        whole = replace(whole, message=f"{whole.message} The coefficients begin at index {n}.")
    return replace(
        whole,
        method="Variable projection",
        nit=search.nit,
        nfev=search.nfev + whole.nfev,
        njev=search.njev + whole.njev,
        history=search.history,
    )
