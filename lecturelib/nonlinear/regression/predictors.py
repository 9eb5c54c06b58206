"""The independent variables: one or several, numbers or dates, an array or a DataFrame."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lecturelib import _inputs

Array = NDArray[Any]


class Predictors:
    """`t` is what the model is given for the m data.

    Dates become days since the `origin`, and durations become seconds.
    """

    def __init__(self, t: Any, m: int) -> None:
        self.origin: Any = None
        if (dates := _dates(t)) is not None:
            self.origin = dates.min()
        self.is_table = hasattr(t, "columns") and len(t) == m and len(t.columns) > 1
        self.t: Any = t.copy() if self.is_table else self._numbers(t).copy()
        if not self.is_table and self.t.shape in ((), (m, 1)):
            self.t = self.t.ravel()
        shape = self.t.shape
        # The axis along which the data lie. It is the last, as for SciPy, unless that cannot be.
        self.axis = 0 if self.is_table or (shape[0] == m and shape[-1] != m) else len(shape) - 1
        self.is_pointwise = len(shape) <= 2 and shape[self.axis] == m
        # The one variable, if there is only one. It puts the data in order.
        self.line: Array | None = None
        if self.is_pointwise and self.t.size == m and np.asarray(self.t).dtype.kind in "iuf":
            self.line = np.ravel(self.t)

    def other(self, t: Any) -> Any:
        """New values of the variables, in the form that the model expects."""
        if self.is_table:
            return self._table(t)
        t = self._numbers(t)
        if self.t.ndim == 1:
            return _inputs.vector("t", t) if t.size in (0, max(t.shape, default=1)) else t
        if not self.is_pointwise:
            return t
        k = self.t.shape[1 - self.axis]
        if t.ndim <= 1 and k in (1, t.size):  # one variable, or one point
            return t.reshape((k, -1) if self.axis else (-1, k))
        if t.ndim < 2 or t.shape[0 if self.axis else -1] != k:
            raise ValueError(f"t has shape {t.shape}, but the model was fitted to {k} variables.")
        return t

    def count(self, t: Any) -> int:
        """The number of points in such a t."""
        return t.shape[0 if self.axis == 0 else -1]

    def part(self, t: Any, rows: NDArray[np.intp]) -> Any:
        """A copy of some of its points."""
        return t.take(rows, axis=self.axis)

    def as_rows(self) -> Array:
        """A row for each variable."""
        t = _inputs.array("t", self.t)
        return np.atleast_2d(t.T if self.axis == 0 else t)

    def from_rows(self, rows: Array) -> Any:
        t = (rows.T if self.axis == 0 else rows).reshape(self.t.shape)
        return type(self.t)(t, self.t.index, self.t.columns) if self.is_table else t

    def _table(self, t: Any) -> Any:
        import pandas as pd

        columns = self.t.columns
        if not hasattr(t, "keys"):
            return pd.DataFrame(np.reshape(t, (-1, len(columns))), columns=columns)
        if missing := [name for name in columns if name not in t]:
            raise ValueError(f"t has no column {missing[0]!r}, which the model was fitted to.")
        values = np.broadcast_arrays(*(np.atleast_1d(t[name]) for name in columns))
        return pd.DataFrame(dict(zip(columns, values)))

    def _numbers(self, t: Any) -> Array:
        if self.origin is not None and (dates := _dates(t, text=True)) is not None:
            t = (dates - self.origin) / np.timedelta64(1, "D")
        elif getattr(getattr(t, "dtype", None), "kind", "") == "m":
            t = np.asarray(t) / np.timedelta64(1, "s")
        return _inputs.array("t", t)


def _dates(t: Any, text: bool = False) -> Any:
    """t as a DatetimeIndex, or None if it holds no dates."""
    raw = np.asarray(t) if hasattr(t, "dtype") else np.asarray(t, object)
    if raw.ndim > 1 or raw.dtype.kind not in "MOU" or not raw.size or isinstance(raw.flat[0], Real):
        return None
    import pandas as pd  # It is slow to import, and most fits have no use for it.

    kinds = ("datetime64", "datetime", "date", *["string"] * text)
    is_dates = pd.api.types.infer_dtype(np.ravel(t)) in kinds
    return pd.DatetimeIndex(np.ravel(t)) if is_dates else None
