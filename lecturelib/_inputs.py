"""Turn what a user passes into clean float64 arrays and numbers, or say what is wrong with it."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from lecturelib._arrays import Matrix, Vector

# The most entries of a dense matrix. They fill 2 GB, and a factorization holds about four copies.
MOST_ENTRIES = 250_000_000


class TooLargeError(MemoryError, ValueError):
    """A dense method was given a problem that needs an iterative one."""


class NotRealError(ValueError):
    """An array holds NaN, infinite, masked or complex entries."""


def _is_clean(value: object) -> TypeGuard[NDArray[np.float64]]:
    """Whether `value` surely needs no conversion, and holds no NaN or infinity."""
    return (
        type(value) is np.ndarray
        and value.dtype == np.float64
        and value.flags.c_contiguous
        and math.isfinite(np.vdot(value, value))  # the quickest look at every entry
    )


def array(name: str, value: object) -> NDArray[np.float64]:
    """Finite real numbers of any shape. The result may share memory with `value`."""
    if _is_clean(value):  # the usual case, met at every step of an iteration
        return value
    if isinstance(value, list | tuple) and value and np.ma.isMaskedArray(value[0]):
        value = np.ma.array(value)  # np.asarray would drop the rows' masks
    if np.ma.is_masked(value):
        raise NotRealError(f"{name} has masked entries. Remove those observations or fill them in.")
    try:
        raw = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths. Make it rectangular.") from None
    if raw.dtype.kind == "c":
        raise NotRealError(f"{name} is complex. Stack its real and imaginary parts.")
    if raw.dtype.kind in "mM":
        raise TypeError(f"{name} holds dates or durations. Convert them to numbers, such as years.")
    if raw.dtype.kind not in "biuf":  # not boolean, integer, unsigned or float
        for entry in raw.ravel().tolist():
            if not isinstance(entry, Real | np.bool_):
                raise TypeError(f"{name} must hold real numbers, but it holds {entry!r:.60}.")
    clean = raw.astype(np.float64, order="C", copy=False)
    finite = np.isfinite(clean)
    if not finite.all():
        bad_indices = np.argwhere(np.atleast_1d(~finite))
        first = ", ".join(map(str, bad_indices[0]))
        raise NotRealError(
            f"{name} is NaN or infinite in {clean.size - finite.sum()} of {clean.size} entries, "
            f"first at index {first}. Remove those observations or fill them in."
        )
    return clean


def vector(name: str, value: object, size: int | None = None, per: str = "") -> Vector:
    """A non-empty vector; if `size` is given, with one entry per `per`."""
    clean = array(name, value)
    if clean.size == 0:
        raise ValueError(f"{name} is empty. Give it at least one entry.")
    if clean.size != max(clean.shape, default=1):  # A row or a column will do.
        raise ValueError(
            f"{name} must be a vector, but has shape {clean.shape}. Pass one column, or flatten an "
            "image with .ravel()."
        )
    if size is not None and clean.size != size:
        raise ValueError(f"{name} has {clean.size} entries but needs {size}, one per {per}.")
    return clean.reshape(-1)


def is_operator(value: object) -> bool:
    """Whether `value` is known only by its products, as SciPy's and PyLops's operators are."""
    return hasattr(value, "matvec") and hasattr(value, "shape")


def operator(name: str, value: Any) -> Any:
    """A dense matrix, a sparse one or a LinearOperator, each kept in its own form."""
    if is_operator(value):
        value = aslinearoperator(value)
        if np.dtype(value.dtype).kind == "c":
            raise NotRealError(f"{name} is complex. Stack its real and imaginary parts.")
        clean = value
    elif sparse.issparse(value):
        clean = sparse.csr_array(value, copy=True)
        clean.data = array(f"{name}.data", clean.data)
    else:
        clean = array(name, value)
    if 0 in clean.shape:
        raise ValueError(f"{name} is empty: its shape is {clean.shape}. Give it rows and columns.")
    if len(clean.shape) != 2:
        raise ValueError(
            f"{name} must be a matrix, but has shape {clean.shape}. "
            "For a single column, use .reshape(-1, 1)."
        )
    return clean


def dense_size(name: str, m: int, n: int, instead: str) -> None:
    """Refuse an m × n matrix before it is made, if it is too large. `instead` is the advice."""
    if int(m) * int(n) > MOST_ENTRIES:  # Python's integers cannot overflow.
        raise TooLargeError(
            f"{name} is {m} × {n}, and this method takes at most {MOST_ENTRIES:,} entries. "
            + instead
        )


def dense(name: str, value: object, instead: str = "Use lecturelib.krylov.lsqr.") -> Matrix:
    """A dense matrix, for a method that needs the entries. `instead` names one that does not."""
    if is_operator(value):
        raise TypeError(f"{name} is a LinearOperator, but this method needs entries. {instead}")
    shape: Any = getattr(value, "shape", ())
    if len(shape) == 2:
        dense_size(name, shape[0], shape[1], instead)
    clean = operator(name, value)
    return clean.toarray() if sparse.issparse(clean) else clean


def number(
    name: str,
    value: object,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    below: float = math.inf,
) -> float:
    """A finite real number within the given limits."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a real number, not {value!r:.60}.")
    clean = float(value)
    if not (above < clean < below and clean >= at_least):
        limits = {"above": above, "at least": at_least, "below": below}
        wanted = [f"{word} {limit:g}" for word, limit in limits.items() if math.isfinite(limit)]
        raise ValueError(f"{name} must be {' and '.join(['finite', *wanted])}, not {clean:g}.")
    return clean


def noise_level(delta: object, tau: object) -> float:
    """τδ, at which the discrepancy principle stops."""
    if delta is None:
        raise TypeError("delta is missing. The discrepancy principle needs it, or sigma.")
    return number("tau", tau, at_least=1) * number("delta", delta, at_least=0)


def integer(name: str, value: object, *, at_least: int = 0) -> int:
    """A whole number. True and 3.0 are refused, since they are likely to be mistakes."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r:.60}.")
    if int(value) < at_least:
        raise ValueError(f"{name} must be at least {at_least}, not {value}.")
    return int(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """One of the named options."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def function(name: str, value: object) -> None:
    """Refuse anything that cannot be called."""
    if not callable(value):
        raise TypeError(
            f"{name} must be a function, not {type(value).__name__}. "
            "Pass the function itself, without calling it."
        )
