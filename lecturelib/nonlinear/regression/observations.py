"""A model written as for SciPy's `curve_fit`, and its data, checked once."""

import inspect
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector
from lecturelib._bounds import Bounds, Box
from lecturelib._whitening import is_covariance
from lecturelib.nonlinear.derivatives import accepting_complex, complex_step
from lecturelib.nonlinear.problem import Problem

Curve = Callable[..., ArrayLike]
CurveJacobian = Curve | Literal["complex"] | None
Array = NDArray[Any]


class Observations:
    """The data y at t, and the model's values there, as real vectors.

    Complex data become their real parts followed by their imaginary parts.
    """

    def __init__(
        self,
        model: Curve,
        jac: CurveJacobian,
        t: ArrayLike,
        y: ArrayLike,
        x0: ArrayLike,
        bounds: Bounds | None,
    ) -> None:
        _inputs.function("model", model)
        self._model = model
        self.x0 = _inputs.vector("x0", x0)
        self.names = _parameter_names(model, len(self.x0))
        self.bounds = bounds
        self.box = None if bounds is None else Box(bounds, len(self.x0))
        self.t = abscissae(t).copy()
        data = _real_or_complex("y", y)
        self.is_complex = np.iscomplexobj(data)
        self.shape = data.shape
        self.y = self.stacked(data).copy()
        self.calls = 0

        if isinstance(jac, str):
            _inputs.choice("jac", jac, ["complex"])
            if self.is_complex:
                raise ValueError('jac="complex" needs a real model and a real y. Leave jac out.')
        elif jac is not None:
            _inputs.function("jac", jac)
        self.jac = jac

        if self.box:
            self.box.check_start(self.x0)
        try:
            with np.errstate(all="ignore"):
                values = model(self.t.copy(), *self.x0)
        except Exception as error:
            error.add_note(f"This came from model(t, *x0), with a t of shape {self.t.shape}.")
            raise
        self._check_start(np.asarray(values))

    @property
    def adjustable(self) -> NDArray[np.bool_]:
        """The parameters that equal bounds do not fix."""
        return np.ones(len(self.x0), bool) if self.box is None else self.box.lower < self.box.upper

    def values(self, x: Vector, t: Array | None = None) -> Vector:
        """The model, at the data's t or at another."""
        self.calls += 1
        at = self.t if t is None else t
        values = np.asarray(self._model(at.copy(), *x))
        if values.ndim == 0:  # a constant model
            values = np.full(self.shape if t is None else at.shape[-1:], values)
        return self.stacked(values)

    def jacobian(self, x: Vector, t: Array | None = None) -> Matrix:
        """The derivatives of `values`, with a column for each parameter."""
        if self.jac is None:
            problem = Problem(lambda x: self.values(x, t), box=self.box)
            return np.asarray(problem.jacobian(x))
        if isinstance(self.jac, str):
            return complex_step(accepting_complex(lambda x: self.values(x, t)), x)
        J = np.asarray(self.jac((self.t if t is None else t).copy(), *x))
        rows = int(np.prod(self.shape))
        if J.shape[-1:] != x.shape or (t is None and J.size != rows * len(x)):
            raise ValueError(
                f"jac(t, *x) has shape {J.shape} but needs {(rows, len(x))}: "
                "a row for each datum and a column for each parameter."
            )
        J = J.reshape(-1, len(x))
        return np.vstack([J.real, J.imag]) if self.is_complex else J

    def stacked(self, values: Array) -> Vector:
        values = values.ravel()
        return np.concatenate([values.real, values.imag]) if self.is_complex else values

    def unstacked(self, values: Vector) -> Array:
        if not self.is_complex:
            return values
        real, imaginary = np.split(values, 2)
        return real + 1j * imaginary

    def for_each_row(self, name: str, errors: ArrayLike | None) -> Vector | float | None:
        """`weights` or `sigma`. One for a complex datum serves both of its parts."""
        if errors is None:
            return None
        checked = _inputs.array(name, errors)
        if np.ndim(errors) == 0:
            return checked.item()
        if name == "sigma" and is_covariance(checked, len(self.y)):
            return checked
        if checked.shape == self.shape:
            checked = checked.ravel()
        checked = _inputs.vector(name, checked, int(np.prod(self.shape)), "entry of y")
        return np.tile(checked, 2) if self.is_complex else checked

    def _check_start(self, values: Array) -> None:
        if values.dtype.kind not in "biufc":
            raise TypeError(f"model(t, *x0) must return numbers, not {values.tolist()!r:.60}.")
        flat = int(np.prod(self.shape))
        fits_y = values.shape == self.shape or (values.size == flat and flat in values.shape)
        if values.ndim and not fits_y:
            raise ValueError(
                f"model(t, *x0) has shape {values.shape}, but y has {self.shape} and t has "
                f"{self.t.shape}. The model must return one value for each entry of y."
            )
        if np.iscomplexobj(values) and not self.is_complex:
            raise ValueError("model(t, *x0) is complex, but y is real. Return its real part.")
        if self.is_complex and not np.iscomplexobj(values):
            raise ValueError("y is complex, but model(t, *x0) is real. Pass y.real instead.")
        if not np.isfinite(values).all():
            raise ValueError(
                f"model(t, *x0) is not finite at index {np.isfinite(values).argmin()}. "
                "Choose an x0 at which the model is defined for every t."
            )


def abscissae(t: ArrayLike) -> Array:
    """A vector, or an array such as (k, m) if the model has several variables."""
    return _flat_if_vector("t", _inputs.array("t", t))


def _real_or_complex(name: str, value: ArrayLike) -> Array:
    try:
        return _flat_if_vector(name, _inputs.array(name, value))
    except _inputs.NotRealError:
        if np.ma.is_masked(value) or not np.iscomplexobj(value):
            raise
    parts = np.asarray(value)
    return _real_or_complex(name, parts.real) + 1j * _real_or_complex(name, parts.imag)


def _flat_if_vector(name: str, array: Array) -> Array:
    is_vector = array.size in (0, max(array.shape, default=1))
    return _inputs.vector(name, array) if is_vector else array


def _parameter_names(model: Curve, n: int) -> tuple[str, ...]:
    """From the model's signature, with x[j] for those that it does not name."""
    numbered = [f"x[{j}]" for j in range(n)]
    try:
        signature = inspect.signature(model)
    except ValueError:  # Some compiled functions have none.
        return tuple(numbered)
    try:
        signature.bind(*range(n + 1))
    except TypeError as error:
        raise TypeError(
            f"model{signature} cannot be called as model(t, *x0) with the {n} entries of x0: "
            f"{error}. Give x0 one entry for each parameter after t."
        ) from None
    parameters = signature.parameters.values()
    named = [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    named = named[1 : n + 1]
    return (*named, *numbered[len(named) :])
