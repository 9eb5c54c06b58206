"""Jacobians for the user: by differences or the complex step, and a check of their own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector, norm
from lecturelib.nonlinear.problem import Function, Jacobian, Problem

# A column may differ from its difference by that difference's own doubt, within these limits.
# A slip in a formula is larger than the first, and no doubt excuses more than the second.
_TIGHTEST = 1e-6
_LOOSEST = 0.1
# A factor this close to −1 would be printed as −1.
_PRINTED_ALIKE = 1e-4


def jacobian(residual: Function, x: ArrayLike, method: str = "differences") -> Matrix:
    """The Jacobian Jᵢⱼ = ∂rᵢ/∂xⱼ of a function, found numerically.

    Parameters
    ----------
    residual : callable
        A function from n unknowns to m values. An image is flattened by rows.
    x : array_like, shape (n,)
        Where to differentiate.
    method : {"differences", "complex"}, optional
        Central differences give about 10 digits. The complex step gives about 16, but the
        function must carry complex numbers through.

    Returns
    -------
    ndarray, shape (m, n)
        The Jacobian at x.

    Raises
    ------
    ValueError
        If `method` is unknown, or x, the function or its derivative there is not finite.
    TypeError
        If "complex" is given a function that drops imaginary parts.

    Examples
    --------
    >>> jacobian(lambda x: [x[0] * x[1], x[1] ** 2], [2, 3], "complex")
    array([[3., 2.],
           [0., 6.]])
    """
    method = _inputs.choice("method", method, ("differences", "complex"))
    problem = Problem(residual, None, "complex" if method == "complex" else None)
    problem.first_point = "x"
    return problem.jacobian(_inputs.vector("x", x))


@dataclass(frozen=True, repr=False)
class JacobianCheck:
    """What `check_jacobian` found. It is true if every column is right, and prints its message.

    Attributes
    ----------
    wrong : list of int
        The columns that disagree with differences, counting from 0.
    message : str
        A line for each wrong column, with what seems to be wrong with it.
    ok : bool
        Whether every column is right.

    Examples
    --------
    >>> check = check_jacobian(lambda x: x**2, lambda x: [[-2 * x[0]]], [3])
    >>> check.ok, check.wrong, check.message
    (False, [0], 'Column 0 is wrong: change its sign.')
    """

    wrong: list[int]
    message: str

    @property
    def ok(self) -> bool:
        """Whether every column is right."""
        return not self.wrong

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return self.message


def check_jacobian(residual: Function, jac: Jacobian, x: ArrayLike) -> JacobianCheck:
    """Compare jac(x) with differences, column by column.

    Parameters
    ----------
    residual : callable
        A function from n unknowns to m values.
    jac : callable
        The function to check. It returns the m × n Jacobian, dense, sparse or as a LinearOperator.
    x : array_like, shape (n,)
        Where to compare. Avoid zeros and ones, which can hide a missing term or factor.

    Returns
    -------
    JacobianCheck
        The `wrong` columns and a `message`. It is true if there are none.

    Raises
    ------
    ValueError
        If x, residual(x) or jac(x) is not finite, or jac(x) has the wrong shape.
    TypeError
        If `residual` or `jac` is not a function.

    Examples
    --------
    >>> check_jacobian(lambda x: x**2, lambda x: [[2 * x[0], 0], [0, x[1]]], [2, 3])
    Column 1 is wrong: multiply it by 2.
    """
    _inputs.function("jac", jac)
    problem = Problem(residual, None, jac)
    problem.first_point = "x"
    x = _inputs.vector("x", x)
    given = problem.jacobian(x)
    faults = {}
    for j, true in enumerate(problem.differences(x)):
        column = given @ np.eye(1, len(x), j)[0]  # by a product, which an operator has too
        tolerance = np.clip(true.doubt, _TIGHTEST, _LOOSEST) * norm(true.slope)
        if norm(column - true.slope) > tolerance:
            faults[j] = f"Column {j} is wrong: {_diagnosis(column, true.slope, tolerance)}."
    message = "\n".join(faults.values()) or "All columns are right."
    return JacobianCheck(list(faults), message)


def _diagnosis(column: Vector, true: Vector, tolerance: float) -> str:
    if column.any() and true.any():
        factor = column @ true / (column @ column)  # the multiple that fits best
        if norm(factor * column - true) <= tolerance:
            if abs(factor + 1) < _PRINTED_ALIKE:
                return "change its sign"
            return f"multiply it by {factor:.4g}"
    i = int(np.abs(column - true).argmax())
    return f"row {i} has {column[i]:.4g}, where differences give {true[i]:.4g}"
