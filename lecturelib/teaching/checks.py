"""Checks for the exercises, which say what is probably wrong and never show the answer."""

import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import FrameType, TracebackType
from typing import Any

import numpy as np
from IPython.core.getipython import get_ipython
from numpy.typing import ArrayLike

from lecturelib import _inputs


class CheckFailed(AssertionError):
    """An answer is not right yet. A notebook shows the message alone, with no traceback.

    Examples
    --------
    >>> try:
    ...     expect(1 > 2, "The residual grew.")
    ... except CheckFailed as failure:
    ...     print(failure)
    The residual grew.
    """

    def _render_traceback_(self) -> list[str]:
        # IPython shows this in place of a traceback through the checking code.
        return [f"Not yet. {self}"]


class NotAnswered(CheckFailed):
    """There is no answer to check."""

    def _render_traceback_(self) -> list[str]:
        return [f"This is not answered yet. {self}"]


def _show_stub(shell: Any, kind: type, error: Any, tb: TracebackType, **options: Any) -> None:
    if not error.args and "_ih" in [*traceback.walk_tb(tb)][-1][0].f_globals:  # in the notebook
        error._render_traceback_ = NotAnswered(
            "Put your code in place of `raise NotImplementedError()`."
        )._render_traceback_
    shell.showtraceback((kind, error, tb), **options)


def _quieten_stubs() -> None:
    """In a notebook, running a cell that is not answered yet gives a sentence, not a traceback."""
    shell = get_ipython()
    if shell is not None and not shell.custom_exceptions:
        shell.set_custom_exc((NotImplementedError,), _show_stub)


_quieten_stubs()


def expect(condition: object, message: str) -> None:
    """Fail with `message` unless `condition` holds.

    Parameters
    ----------
    condition : bool
        What a right answer makes true.
    message : str
        What to tell the learner otherwise.

    Raises
    ------
    CheckFailed
        If `condition` is false.

    Examples
    --------
    >>> expect(len([1, 2]) == 2, "x needs two entries.")
    """
    if not condition:
        raise CheckFailed(message)


def expect_close(
    what: str,
    got: object,
    want: ArrayLike,
    *,
    rtol: float = 1e-6,
    atol: float = 0.0,
    mistakes: Mapping[str, ArrayLike] | None = None,
    hint: str = "",
) -> None:
    """Fail unless max|got − want| ≤ atol + rtol·max|want|.

    The shapes must agree too, apart from axes of length 1.

    Parameters
    ----------
    what : str
        The name of the quantity, for the message.
    got : object
        The learner's value.
    want : array_like
        The right value, which the message never shows.
    rtol : float
        The tolerance, relative to the largest entry of `want`.
    atol : float
        The absolute tolerance.
    mistakes : dict, optional
        Maps a diagnosis to the value that the mistake would give.
    hint : str
        Ends the message if `got` is not finite and real, or is wrong in no known way.

    Raises
    ------
    CheckFailed
        If `got` is not close to `want`. A wrong shape or sign is named.

    Examples
    --------
    >>> expect_close("x", [1, 2.0000001], [1, 2])
    >>> expect_close("‖r‖", 25, 5, mistakes={"Take the root.": 25})
    Traceback (most recent call last):
    lecturelib.teaching.checks.CheckFailed: ‖r‖: not right. Take the root.
    """
    expect(got is not None, f"{what} is None. Is a `return` missing?")
    try:
        value = _inputs.array(what, got)
    except _inputs.NotRealError:
        raise CheckFailed(f"{what} is NaN, infinite or complex. {hint}".strip()) from None
    except (TypeError, ValueError) as error:
        raise CheckFailed(str(error)) from None

    def matches(other: ArrayLike) -> bool:
        target = np.asarray(other, float)
        if value.squeeze().shape != target.squeeze().shape:
            return False
        gap = np.abs(value.squeeze() - target.squeeze()).max(initial=0)
        return bool(gap <= atol + rtol * np.abs(target).max(initial=0))

    if matches(want):
        return
    for diagnosis, wrong in (mistakes or {}).items():
        expect(not matches(wrong), f"{what}: not right. {diagnosis}")
    expect(
        value.squeeze().shape == np.squeeze(want).shape,
        f"{what}: shape {value.shape}, where it should have shape {np.shape(want)}.",
    )
    expect(not matches(-np.asarray(want, float)), f"{what}: wrong sign.")
    raise CheckFailed(f"{what}: not right. {hint}".strip())


@contextmanager
def without(*names: str) -> Iterator[None]:
    """Fail if a `with` block calls a library function with one of these names, under any alias.

    Parameters
    ----------
    *names : str
        Functions or methods of lecturelib, NumPy, SciPy or statsmodels, without their modules.
        Only those written in Python are seen.

    Raises
    ------
    CheckFailed
        If the block calls one of them.

    Examples
    --------
    >>> with without("lstsq", "pinv"):
    ...     x = np.linalg.solve([[2.0]], [4.0])
    """
    called: list[str] = []

    def fail() -> None:
        raise CheckFailed(f"Your answer calls {called[0]}, which this problem asks you to avoid.")

    def watch(frame: FrameType, event: str, _: Any) -> None:
        if event == "call" and frame.f_code.co_name in names:
            package = frame.f_globals.get("__name__", "").partition(".")[0]
            if package in ("lecturelib", "numpy", "scipy", "statsmodels"):
                called.append(frame.f_code.co_name)
                fail()  # at once, since the call may be a long one

    previous = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(previous)
    if called:  # The answer may have caught the exception.
        fail()
