"""Kaczmarz's method, which tomography calls the algebraic reconstruction technique (ART)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from lecturelib import _inputs
from lecturelib._arrays import Entries, Operator, Vector, norm
from lecturelib._bounds import Bounds, Box
from lecturelib._driver import MESSAGES, Callback, Driving, drive
from lecturelib._parameters import documented
from lecturelib._result import Result, Step, Steps, Stop
from lecturelib._whitening import Whitening

# A run that has settled counts as a solution if ‖r‖ is below this multiple of tol·‖b‖.
_CONSISTENT = 100
_CYCLING = (
    "The sweeps have settled into a cycle, since no x satisfies all the equations. Its x is not "
    "the least-squares solution. Lower omega, or use lsqr."
)
_MESSAGES = MESSAGES | {
    Stop.CONVERGED: "x satisfies the equations, to the tolerance.",
    Stop.STALLED: _CYCLING,
    Stop.NOISE_UNREACHABLE: f"The residual stays above τδ. {_CYCLING}",
}


def kaczmarz_steps(
    A: Entries, b: Vector, order: NDArray[np.intp], omega: float, box: Box | None
) -> Steps:
    """Move x towards the hyperplane of each equation in turn. A is stored by rows (CSR)."""
    x = np.zeros(A.shape[1])
    while True:
        if box:
            x = np.clip(x, box.lower, box.upper)
        yield Step(x.copy(), norm(A @ x - b))
        for i in order:
            stored = slice(A.indptr[i], A.indptr[i + 1])
            a, columns = A.data[stored], A.indices[stored]
            x[columns] -= omega * (a @ x[columns] - b[i]) / (a @ a) * a


@documented()
def kaczmarz(
    A: Operator,
    b: ArrayLike,
    *,
    omega: float = 1.0,
    delta: float | None = None,
    tau: float = 1.01,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    bounds: Bounds | None = None,
    seed: int | None = 0,
    tol: float = 1e-6,
    max_iter: int = 100,
    overrun: int = 0,
    keep_iterates: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Solve Ax = b one equation at a time, from x = 0. An iteration is a sweep through them all.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
        The matrix. The method needs its rows, so it cannot be an operator.
    omega : float, optional
        The relaxation parameter, between 0 and 2. At 1 each equation is met exactly. For noisy data
        0.25 or less does better.
    bounds : (lower, upper), optional
        x is clipped to them after each sweep.
    seed : int or None, optional
        The rows are shuffled once with this seed, since similar rows in succession make little
        progress. None keeps their order.
    tol : float, optional
        Stop when ‖r‖ ≤ tol·‖b‖, or a sweep moves x by less than this fraction of itself.

    Returns
    -------
    Result
        For consistent equations x tends to the shortest solution. For noisy ones it first improves
        and then cycles, so give `delta` or `sigma`, which stop it at the noise level.

    Notes
    -----
    A step does not depend on the scale of its row, so weights change only ‖r‖ and the stopping
    rule. For the same reason a very short row, such as a ray that clips a corner, amplifies its
    noise. Give such rows the weight zero. x is not tested for amplified noise. See lesson 18.

    References
    ----------
    R. Gordon, R. Bender and G. T. Herman (1970), "Algebraic reconstruction techniques (ART) for
    three-dimensional electron microscopy and X-ray photography", Journal of Theoretical Biology 29.

    Examples
    --------
    >>> kaczmarz([[1, 1, 0], [0, 1, 1]], [3, 3]).x.round(4)
    array([1., 2., 1.])
    """
    if _inputs.is_operator(A):
        raise TypeError("A is a LinearOperator, but this method needs its rows. Use lsqr.")
    given = sparse.csr_array(_inputs.operator("A", A))
    W = Whitening(weights, sigma, given.shape[0])
    matrix = sparse.csr_array(W(given))
    b = W(_inputs.vector("b", b, given.shape[0], "row of A"))
    matrix.sum_duplicates()
    omega = _inputs.number("omega", omega, above=0, below=2)
    tol = _inputs.number("tol", tol, at_least=0, below=1)
    noise = W.delta(delta)
    level = None if noise is None else _inputs.noise_level(noise, tau)
    box = None if bounds is None else Box(bounds, matrix.shape[1])

    order = np.flatnonzero(sparse.linalg.norm(matrix, axis=1))
    if seed is not None:
        order = np.random.default_rng(_inputs.integer("seed", seed)).permutation(order)
    previous = np.full(matrix.shape[1], np.inf)

    def test(step: Step) -> Stop | None:
        nonlocal previous
        moved, previous = np.linalg.norm(step.x - previous), step.x
        if level is not None and step.residual_norm <= level:
            return Stop.DISCREPANCY
        has_settled = moved <= tol * norm(step.x)
        if step.residual_norm <= (_CONSISTENT if has_settled else 1) * tol * norm(b):
            return Stop.CONVERGED
        if has_settled:
            return Stop.STALLED if level is None else Stop.NOISE_UNREACHABLE
        return None

    how = Driving(max_iter, overrun, keep_iterates, callback)
    steps = kaczmarz_steps(matrix, b, order, omega, box)
    return replace(drive("Kaczmarz", steps, test, how, _MESSAGES), delta=noise)
