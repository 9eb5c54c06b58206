"""A user's model behind a checked, counted interface."""

import traceback
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import EPS, Mask, Matrix, Operator, Vector, norm
from lecturelib._bounds import Bounds, Box
from lecturelib._driver import UndefinedJacobianError
from lecturelib._products import guarded
from lecturelib._result import Result
from lecturelib._whitening import Whitening
from lecturelib.linear.qr import PivotedQR
from lecturelib.nonlinear.derivatives import Column, Differences, accepting_complex, complex_step
from lecturelib.nonlinear.integration import (
    LooseIntegrationError,
    Watch,
    beside,
    is_too_loose,
    watching,
)
from lecturelib.nonlinear.interpolation import ROUGH

Function = Callable[[Vector], ArrayLike]
Jacobian = Callable[[Vector], ArrayLike | Operator] | Literal["complex"] | None

_AS_OPERATOR = (
    "Write the Jacobian as a sparse matrix or a LinearOperator, for a solver that steps by CGLS."
)
# Entries that agree to half of their digits do so by construction, and not by chance.
_SAME_ENTRIES = np.sqrt(EPS)
# Two columns that should be equal can differ by the sum of their errors.
_DIFFERENCE_MARGIN = 2


class Problem:
    """The whitened residual r(x) = W(F(x) − y), or WF(x) if y is None, and its Jacobian.

    A residual with no y may be shaped like an image, and is then flattened by rows.
    `jac` is a function, "complex" for the complex step, or None for differences. The first call
    must succeed. After it, a point where F overflows or is undefined has an infinite residual,
    which every method treats as a step to reject. `nfev` counts the calls of F, those for
    derivatives included, and `njev` the Jacobians.
    """

    first_point = "x0"  # as the user's function calls it, for messages

    def __init__(
        self,
        F: Function,
        y: ArrayLike | None = None,
        jac: Jacobian = None,
        weights: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
        *,
        box: Box | None = None,
        names: Sequence[str] = (),
        central: bool = True,
        deviation: float | None = None,
    ) -> None:
        self.box = box
        self.names = names  # of the unknowns, for messages
        self.central = central  # whether all differences are, or forward ones may serve
        self.deviation = deviation  # the standard deviation of an entry of r, if it is known
        self._name = "residual" if y is None else "F"
        _inputs.function(self._name, F)
        if isinstance(jac, str):
            _inputs.choice("jac", jac, ["complex"])
        elif jac is not None:
            _inputs.function("jac", jac)
        self._F = F
        self._jac = jac
        self.has_own_jacobian = callable(jac)
        self._y = None if y is None else _inputs.vector("y", y)
        self._has_data = y is not None
        self._errors = weights, sigma
        if self._y is not None:  # Otherwise the first call has to tell the number of data.
            self.W = Whitening(weights, sigma, len(self._y), "entry of y")
        # The latest F(x) and J(x), each with the bytes of its x, since they are often asked twice.
        self._latest: tuple[bytes, Vector] | None = None
        self._latest_jacobian: tuple[bytes, Operator] | None = None
        self.nfev = 0
        self.njev = 0
        self.precision = EPS  # of F's values, which may come as float32
        self._differences: Differences | None = None
        self.columns: list[Column] = []  # of the latest Jacobian, if it is by differences
        self.integrates = False  # whether F calls solve_ivp
        self.raised = ""  # the model's latest exception
        self._image_shape: tuple[int, ...] = ()

    def start(self, x0: ArrayLike, bounds: Bounds | None = None) -> Vector:
        """The checked start. No later point will be outside `bounds`."""
        x = _inputs.vector("x0", x0)
        if bounds is not None:
            self.box = Box(bounds, len(x))
            self.box.check_start(x)
        return x

    def reported(self, result: Result) -> Result:
        """`result`, with the exception if there was one: only the user can tell if it is a bug."""
        if not self.raised:
            return result
        return replace(result, message=result.message + self._note())

    def if_accurate(self, result: Result, x0: Vector) -> Result:
        """`result`, for a solver that tries `again_if_too_loose`."""
        if self.integrates and is_too_loose(self.residual, result, self.box):
            raise LooseIntegrationError(beside(x0, self.box), self.nfev)
        return result

    def _note(self) -> str:
        if not self.raised:
            return ""
        return f" At a trial point, which was rejected, {self.raised}"

    def moved(self, x: Vector, p: Vector) -> Vector:
        """x + p, within the bounds."""
        return self.box.moved(x, p) if self.box else x + p

    def residual(self, x: Vector) -> Vector:
        if self._latest is None or self._latest[0] != x.tobytes():
            self._latest = x.tobytes(), self._evaluate(x)
        assert self._y is not None
        value = self._latest[1]
        return self.W(value - self._y if self._has_data else value)

    def jacobian(self, x: Vector) -> Operator:
        if self._latest_jacobian is None or self._latest_jacobian[0] != x.tobytes():
            self._latest_jacobian = None  # so that two large matrices are never held at once
            self._latest_jacobian = x.tobytes(), self._checked_jacobian(x)
        return self._latest_jacobian[1]

    def keep_jacobian(self, x: Vector, J: Operator) -> None:
        """Answer with J when next asked about x."""
        self._latest_jacobian = x.tobytes(), J

    def use_central_differences(self) -> bool:
        """From now on. Say whether that changes anything."""
        if self.central or self._jac is not None:
            return False
        self.central = True
        self._latest_jacobian = None
        return True

    def differences(self, x: Vector) -> list[Column]:
        """The columns of the Jacobian, by differences."""
        r = self.residual(x)
        assert self._latest is not None and self._y is not None
        _inputs.dense_size("The Jacobian", len(self._y), len(x), _AS_OPERATOR)
        Fx = self.W(self._latest[1]) if self._has_data else r
        size = max(norm(Fx), norm(self.W(self._y))) if self._has_data else norm(r)
        if self._differences is None:
            self._differences = Differences(self._whitened_model, self.precision, self.box)
        with np.errstate(all="ignore"):
            return self._differences.columns(x, Fx, size, self.central)

    def difference_errors(self, free: Mask | None = None) -> dict[int, float]:
        """The relative errors of the free columns that came from differences, and are not zero."""
        return {
            j: column.error
            for j, column in enumerate(self.columns)
            if (free is None or free[j]) and norm(column.slope) > 0
        }

    def factorized(self, J: Matrix, r: Vector, free: Mask | None = None) -> PivotedQR:
        """The QR factors of J's free columns, with the rank judged at the accuracy of J."""
        return PivotedQR(J if free is None else J[:, free], r, self.rank_tolerance(free))

    def rank_tolerance(self, free: Mask | None = None) -> float | None:
        """Within this, columns from differences cannot be told from dependent ones."""
        errors = [error for error in self.difference_errors(free).values() if error < ROUGH]
        return _DIFFERENCE_MARGIN * max(errors) if errors else None

    def _checked_jacobian(self, x: Vector) -> Operator:
        self.njev += 1
        if self._latest is None:
            self.residual(x)
        assert self._y is not None
        try:
            if self._jac is None:
                return self._by_differences(x)
            with np.errstate(all="ignore"):
                J = _inputs.operator("jac(x)", self._raw_jacobian(x))
        except (_inputs.NotRealError, ArithmeticError) as error:
            raise UndefinedJacobianError(
                f"jac(x) is not finite and real at {self.first_point}. Check the Jacobian, or "
                f"choose another {self.first_point}.{self._note()}"
            ) from error
        if J.shape != (len(self._y), len(x)):
            raise ValueError(
                f"jac(x) has shape {J.shape} but needs {(len(self._y), len(x))}: "
                "a row for each datum and a column for each unknown."
            )
        return self.W(guarded("jac(x)", J))

    def _by_differences(self, x: Vector) -> Matrix:
        """These are differences of the whitened model, so they need no more whitening."""
        self.columns = self.differences(x)
        J = np.array([column.slope for column in self.columns]).T
        if not np.isfinite(J).all():
            raise FloatingPointError
        return J

    def _raw_jacobian(self, x: Vector) -> Operator:
        if callable(self._jac):
            J: Any = self._jac(x.copy())
            per_pixel = self._image_shape and np.shape(J) == (*self._image_shape, len(x))
            return np.reshape(J, (-1, len(x))) if per_pixel else J
        assert self._y is not None
        _inputs.dense_size("The Jacobian", len(self._y), len(x), _AS_OPERATOR)
        self.nfev += len(x)
        return complex_step(accepting_complex(self._F), x)

    def _whitened_model(self, x: Vector) -> Vector:
        return self.W(self._evaluate_later(x))

    def _evaluate(self, x: Vector) -> Vector:
        with np.errstate(all="ignore"):
            if self._latest is None:
                return self._evaluate_start(x.copy())
            return self._evaluate_later(x.copy()).copy()  # F may use its buffer again.

    def _evaluate_later(self, x: Vector) -> Vector:
        assert self._y is not None
        self.nfev += 1
        try:
            value = self._F(x)
        except (ArithmeticError, ValueError) as error:  # math.exp overflows, math.log has a domain
            self.raised = _described(error)
            return np.full(len(self._y), np.inf)
        if self._image_shape:
            value = np.ravel(value)
        if _is_like(value, self._y):  # the usual case, met thousands of times
            return value
        try:
            return _inputs.vector(f"{self._name}(x)", value, len(self._y), "datum")
        except _inputs.NotRealError:
            return np.full(len(self._y), np.inf)

    def _evaluate_start(self, x: Vector) -> Vector:
        self.nfev += 1
        with watching(Watch()) as watch:
            raw = self._F(x)
        self.integrates = watch.has_integrated
        try:
            if self._y is None:
                raw = self._flattened(raw)
            size = None if self._y is None else len(self._y)
            value = _inputs.vector(f"{self._name}(x)", raw, size, "entry of y").copy()
        except _inputs.NotRealError as error:
            raise ValueError(
                f"{self._name}({self.first_point}) is not finite and real. Check the data for NaN, "
                f"and choose an {self.first_point} at which the model is defined."
            ) from error
        if self._y is None:
            self._y = np.zeros(len(value))
            weights, sigma = map(self._per_datum, self._errors)
            self.W = Whitening(weights, sigma, len(value), "residual")
        dtype = np.asarray(raw).dtype
        if dtype.kind == "f":
            self.precision = max(float(np.finfo(dtype).eps), EPS)
        return value

    def _per_datum(self, errors: ArrayLike | None) -> ArrayLike | None:
        """Weights or standard deviations, flattened if they are shaped like the image."""
        if errors is not None and self._image_shape and np.shape(errors) == self._image_shape:
            return np.ma.ravel(errors)
        return errors

    def _flattened(self, raw: ArrayLike) -> ArrayLike:
        image = _inputs.array("residual(x)", raw)
        is_vector = image.size == max(image.shape, default=1)
        if is_vector or image.size == 0:
            return raw
        if _is_table_of_differences(image):
            raise ValueError(
                f"residual(x) has shape {image.shape}, and looks like a column minus a row, which "
                "NumPy has broadcast. Give the model and the data one shape. If this image is "
                "meant, return it with .ravel()."
            )
        self._image_shape = image.shape
        return np.ravel(raw)


def _is_like(value: object, y: Vector) -> TypeGuard[Vector]:
    """Whether `value` needs no cleaning."""
    if type(value) is not np.ndarray:
        return False
    return value.dtype == y.dtype and value.shape == y.shape and norm(value) < np.inf


def _is_table_of_differences(image: Matrix) -> bool:
    """Whether a square array has the entries aᵢ − bⱼ."""
    if image.shape != (len(image), len(image)):
        return False
    interaction = image - image[:1] - image[:, :1] + image[0, 0]
    return bool(np.abs(interaction).max() <= _SAME_ENTRIES * np.abs(image).max())


def _described(error: Exception) -> str:
    # The first frame is our own call of the model, and the second is the user's function.
    frames = traceback.extract_tb(error.__traceback__)[1:2]
    where = "".join(f" in line {frame.lineno}" for frame in frames)
    return f"the model raised {type(error).__name__}{where}: {str(error).strip()}"
