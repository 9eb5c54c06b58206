"""The independent variables: one or several, numbers or dates, an array or a DataFrame."""

from datetime import UTC, date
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
            self.origin = dates.min().item()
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
        table, columns = type(self.t), self.t.columns
        if not hasattr(t, "keys"):
            return table(np.reshape(t, (-1, len(columns))), columns=columns)
        if missing := [name for name in columns if name not in t]:
            raise ValueError(f"t has no column {missing[0]!r}, which the model was fitted to.")
        values = np.broadcast_arrays(*(np.atleast_1d(t[name]) for name in columns))
        return table(dict(zip(columns, values)))

    def _numbers(self, t: Any) -> Array:
        if self.origin is not None and (dates := _dates(t, text=True)) is not None:
            t = (dates - np.datetime64(self.origin)) / np.timedelta64(1, "D")
        elif getattr(getattr(t, "dtype", None), "kind", "") == "m":
            t = np.asarray(t) / np.timedelta64(1, "s")
        return _inputs.array("t", t)


def _dates(t: Any, text: bool = False) -> Any:
    """t as NumPy's dates, in UTC if they have a zone; or None if it holds no dates."""
    raw = np.asarray(t) if hasattr(t, "dtype") else np.asarray(t, object)
    if raw.ndim > 1 or not raw.size:
        return None
    first = raw.flat[0]
    if not (isinstance(first, date | np.datetime64) or (text and isinstance(first, str))):
        return None
    if getattr(first, "tzinfo", None):
        raw = np.array([moment.astimezone(UTC).replace(tzinfo=None) for moment in raw.flat])
    dates = raw.ravel().astype("datetime64[us]")
    if np.isnat(dates).any():
        raise ValueError(f"t has no date at index {np.isnat(dates).argmax()}. Remove that row.")
    return dates
