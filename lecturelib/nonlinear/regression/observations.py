"""A model written as for SciPy's `curve_fit`, and its data, checked once."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector
from lecturelib._whitening import is_covariance
from lecturelib.nonlinear.derivatives import accepting_complex, complex_step
from lecturelib.nonlinear.integration import Watch, watching
from lecturelib.nonlinear.problem import Problem
from lecturelib.nonlinear.regression.parameters import Guess, Limits, Names, Parameters
from lecturelib.nonlinear.regression.predictors import Array, Predictors

Curve = Callable[..., ArrayLike]
CurveJacobian = Curve | Literal["complex"] | None


class Observations:
    """The data y at t, and the model's values there, as real vectors.

    Complex data become their real parts followed by their imaginary parts. `groups` has the number
    of each row's group, and `labels` the groups' names. A Jacobian has a column for each argument
    of the model, and so its size is linear in the number of groups.
    """

    def __init__(
        self,
        model: Curve,
        jac: CurveJacobian,
        t: Any,
        y: ArrayLike,
        x0: Guess,
        bounds: Limits = None,
        groups: ArrayLike | None = None,
        separate: Names = (),
        fixed: Names = (),
    ) -> None:
        _inputs.function("model", model)
        self._model = model
        data = _real_or_complex("y", y)
        self.is_complex = np.iscomplexobj(data)
        self.shape = data.shape
        self.m = data.size
        self.y = self.stacked(data).copy()
        self.labels, codes = _numbered(groups, self.m)
        self.groups = np.tile(codes, 2) if self.is_complex else codes
        self.parameters = Parameters(model, x0, bounds, self.labels, separate, fixed)
        self.predictors = Predictors(t, self.m)
        self.t = self.predictors.t
        if self.parameters.has_separate:
            if not self.predictors.is_pointwise:
                raise ValueError(f"separate needs a t with an entry for each of the {self.m} data.")
            self._members = members(codes, len(self.labels))
        self.calls = 0
        self.difference_error = 0.0  # the greatest relative error in the latest Jacobian's columns

        if isinstance(jac, str):
            _inputs.choice("jac", jac, ["complex"])
            if self.is_complex:
                raise ValueError('jac="complex" needs a real model and a real y. Leave jac out.')
        elif jac is not None:
            _inputs.function("jac", jac)
        self.jac = jac

        try:
            with np.errstate(all="ignore"), watching(Watch()) as watch:
                values = self._everywhere(self.parameters.x0, self.t)
        except Exception as error:
            error.add_note(f"This came from model(t, *x0), with a t of shape {self.t.shape}.")
            raise
        self._check_start(values)
        self.integrates = watch.has_integrated

    def values(self, x: Vector, t: Any = None) -> Vector:
        """The model, at the data's t or at a shifted one."""
        self.calls += 1
        values = self._everywhere(x, self.t if t is None else t)
        return self.stacked(values if values.ndim else np.full(self.m, values))

    def jacobian(self, x: Vector, t: Any = None) -> Matrix:
        """The derivatives of `values`."""
        t = self.t if t is None else t
        self.difference_error = 0.0
        if not self.parameters.has_separate:
            return self.curve_jacobian(x, t, 0, self.m)
        J = np.zeros((1 + self.is_complex, self.m, len(self.parameters.arguments)))
        for g, rows in enumerate(self._members):
            part = self.curve_jacobian(x, self.predictors.part(t, rows), g, len(rows))
            J[:, rows] = part.reshape(len(J), len(rows), -1)
        return J.reshape(len(self.y), -1)

    def curve(self, x: Vector, t: Any, group: int) -> Vector:
        """One group's curve, at any t."""
        return self._curve(x[self.parameters.index[group]], t, self.predictors.count(t))

    def curve_jacobian(self, x: Vector, t: Any, group: int, count: int) -> Matrix:
        """The derivatives of that curve, which has `count` points."""
        own = x[self.parameters.index[group]]
        if self.jac is None:
            problem = Problem(lambda x: self._curve(x, t, count), box=self.parameters.box_of(group))
            J = np.asarray(problem.jacobian(own))
            self.difference_error = max(self.difference_error, problem.rank_tolerance() or 0)
            return J
        if isinstance(self.jac, str):
            return complex_step(accepting_complex(lambda x: self._curve(x, t, count)), own)
        J = np.asarray(self.parameters.called(self.jac, t.copy(), own))
        if J.shape[-1:] != own.shape or J.size != count * len(own):
            raise ValueError(
                f"jac(t, *x) has shape {J.shape} but needs {(count, len(own))}: "
                "a row for each datum and a column for each parameter."
            )
        J = J.reshape(-1, len(own))
        return np.vstack([J.real, J.imag]) if self.is_complex else J

    def _curve(self, own: Vector, t: Any, count: int) -> Vector:
        self.calls += 1
        values = np.asarray(self.parameters.called(self._model, t.copy(), own))
        return self.stacked(values if values.ndim else np.full(count, values))

    def _everywhere(self, x: Vector, t: Any) -> Array:
        """The model as it returns itself, or else put together from the groups' curves."""
        parameters = self.parameters
        if not parameters.has_separate:
            return np.asarray(parameters.called(self._model, t.copy(), x))
        curves = []
        for own, rows in zip(parameters.index, self._members):
            curve = np.ravel(parameters.called(self._model, self.predictors.part(t, rows), x[own]))
            if len(curve) not in (1, len(rows)):
                raise ValueError(f"model returns {len(curve)} values for a group of {len(rows)}.")
            curves.append(curve)
        values = np.empty(self.m, np.result_type(*{curve.dtype for curve in curves}))
        for rows, curve in zip(self._members, curves):
            values[rows] = curve
        return values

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
        checked = _inputs.vector(name, checked, self.m, "entry of y")
        return np.tile(checked, 2) if self.is_complex else checked

    def _check_start(self, values: Array) -> None:
        if values.dtype.kind not in "biufc":
            raise TypeError(f"model(t, *x0) must return numbers, not {values.tolist()!r:.60}.")
        fits_y = values.shape == self.shape or (values.size == self.m and self.m in values.shape)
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


def members(groups: NDArray[np.intp], count: int) -> list[NDArray[np.intp]]:
    """The rows of each group."""
    ends = np.cumsum(np.bincount(groups, minlength=count))
    return np.split(np.argsort(groups, kind="stable"), ends[:-1])


def _numbered(groups: ArrayLike | None, m: int) -> tuple[list[str], NDArray[np.intp]]:
    """The labels in sorted order, and the number of each datum's."""
    if groups is None:
        return [], np.zeros(m, int)
    if np.size(groups) != m:
        raise ValueError(f"groups has {np.size(groups)} entries but needs {m}, one per entry of y.")
    given = np.asarray(groups, object).ravel().tolist()
    distinct = set(given)
    if missing := [label for label in distinct if str(label) in ("None", "nan", "<NA>", "NaT")]:
        raise ValueError(
            f"groups has no label at index {list(map(str, given)).index(str(missing[0]))}."
        )
    labels = sorted(distinct, key=lambda label: (isinstance(label, str), label))
    numbers = {label: number for number, label in enumerate(labels)}
    return [label_of(label) for label in labels], np.array([numbers[label] for label in given])


def label_of(group: object) -> str:
    """A column of numbers is often read as floats, but its 2.0 means 2."""
    return str(group).removesuffix(".0") if isinstance(group, float) else str(group)


def _real_or_complex(name: str, value: ArrayLike) -> Array:
    try:
        array = _inputs.array(name, value)
    except _inputs.NotRealError:
        if np.ma.is_masked(value) or not np.iscomplexobj(value):
            raise
        parts = np.asarray(value)
        return _real_or_complex(name, parts.real) + 1j * _real_or_complex(name, parts.imag)
    is_vector = array.size in (0, max(array.shape, default=1))
    return _inputs.vector(name, array) if is_vector else array
