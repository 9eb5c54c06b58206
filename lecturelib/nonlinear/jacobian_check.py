"""Jacobians for the user: by differences or the complex step, and a check of their own."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector, norm
from lecturelib.nonlinear.derivatives import Column
from lecturelib.nonlinear.interpolation import STEP_RATIO, CoordinateLine
from lecturelib.nonlinear.model_noise import NOISE_MARGIN, rounding_noise
from lecturelib.nonlinear.problem import Function, Jacobian, Problem

# A column may differ from its difference by that difference's own error, within these limits.
# A slip in a formula is larger than the first, and no error of a difference excuses the second.
_TIGHTEST = 1e-6
_LOOSEST = 0.1
# A factor this close to −1 would be printed as −1.
_PRINTED_ALIKE = 1e-4
# Below this relative disagreement, the fault may lie in the accuracy of the model.
_SLIGHT = 0.01


def jacobian(
    residual: Function, x: ArrayLike, method: Literal["differences", "complex"] = "differences"
) -> Matrix:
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
    _inputs.choice("method", method, ("differences", "complex"))
    problem = Problem(residual, None, "complex" if method == "complex" else None)
    problem.first_point = "x"
    return np.asarray(problem.jacobian(_inputs.vector("x", x)))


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
    r = problem.residual(x)
    rounding = NOISE_MARGIN * rounding_noise(problem, x, x, given, r)
    faults = {}
    faint = []
    for j, true in enumerate(problem.differences(x)):
        column = given @ np.eye(1, len(x), j)[0]  # by a product, which an operator has too
        miss = norm(column - true.slope)
        tolerance = _tolerance(true, rounding)
        if miss > tolerance:  # A difference may be worse than it seems, so we ask its neighbours.
            tolerance = _tolerance(true, rounding, _spread(problem, x, r, j, true))
        if miss > tolerance:
            faults[j] = f"Column {j} is wrong: {_diagnosis(column, true.slope, tolerance)}."
        elif column.any() and tolerance > _LOOSEST * norm(column) + _LOOSEST * norm(true.slope):
            faint.append(f"Column {j} is too faint here for differences to check it.")
    rest = "The other columns are right." if faint else "All columns are right."
    message = "\n".join([*faint, *(faults.values() or [rest])])
    return JacobianCheck(list(faults), message)


def _tolerance(true: Column, rounding: float, spread: float = 0) -> float:
    size = norm(true.slope)
    relative = max(true.error_bound, NOISE_MARGIN * spread / (size or 1))
    # However faint a column is, its difference has the rounding error of the whole residual.
    return float(np.clip(relative, _TIGHTEST, _LOOSEST) * size + rounding / true.h)


def _spread(problem: Problem, x: Vector, r: Vector, j: int, true: Column) -> float:
    """How far the differences from a shorter and a longer step are from this one."""
    unit = np.eye(1, len(x), j)[0]
    line = CoordinateLine(lambda t: problem.residual(np.where(unit, t, x)), float(x[j]), r)
    with np.errstate(all="ignore"):
        slopes = [line.parabola(factor * true.h).slope for factor in (1 / STEP_RATIO, STEP_RATIO)]
    return float(np.nan_to_num([norm(slope - true.slope) for slope in slopes]).max())


def _diagnosis(column: Vector, true: Vector, tolerance: float) -> str:
    if column.any() and true.any():
        factor = float(column @ true / (column @ column))  # the multiple that fits best
        if norm(factor * column - true) <= tolerance:
            if abs(factor + 1) < _PRINTED_ALIKE:
                return "change its sign"
            return f"multiply it by {_apart(factor, 1)[0]}"
    i = int(np.abs(column - true).argmax())
    given, expected = _apart(column[i], true[i])
    diagnosis = f"row {i} has {given}, where differences give {expected}"
    if norm(column - true) < _SLIGHT * norm(true):
        diagnosis += ". So slight an error may be that of the model, such as an ODE solver's"
    return diagnosis


def _apart(a: float, b: float) -> tuple[str, str]:
    """Two numbers, with four digits or as many as it takes to tell them apart."""
    digits = next((k for k in range(4, 17) if f"{a:.{k - 1}g}" != f"{b:.{k - 1}g}"), 17)
    return f"{a:.{digits}g}", f"{b:.{digits}g}"
