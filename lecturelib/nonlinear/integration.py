"""A model that calls SciPy's `solve_ivp` too loosely for its data. See lesson 19.

Most of an integrator's error is smooth in x. It acts as a small change of the parameters would, so
no residual and no difference can show it. The only test is to integrate again, more accurately.
The tolerance is inside the model, so we change it as a debugger would, for one call at a time.
"""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import wraps
from types import FrameType
from typing import Any, ParamSpec, TypeVar

import numpy as np

from lecturelib._arrays import EPS, Vector, norm
from lecturelib._bounds import Box
from lecturelib._result import Result

P = ParamSpec("P")
R = TypeVar("R", bound=Result)

# For each tolerance: SciPy's default, our factor on it, and the least that makes sense.
_TOLERANCES = {"rtol": (1e-3, 1e-5, 1e-13), "atol": (1e-6, 1e-6, 0)}
# An error of this length, in standard deviations of one datum, cannot move x by more than as many
# standard errors.
_HARMLESS = 1 / 4
# A residual this much shorter than the error is that of data which the same model has made.
_EXACT = 1e-3
_REMARK = (
    " The model's solve_ivp was too inaccurate for these data, so the fit was made again with "
    "tighter tolerances. Give it a smaller rtol and atol to save that time."
)


class Watch:
    """Python tells this of every call. It notes those of `solve_ivp`, and may tighten them."""

    def __init__(self, tightens: bool) -> None:
        self.tightens = tightens
        self.has_seen_one = False

    def __call__(self, frame: FrameType, event: str, _: object) -> None:
        if event != "call" or frame.f_code.co_qualname != "solve_ivp":
            return
        if frame.f_globals["__name__"].startswith("scipy."):
            self.has_seen_one = True
            if self.tightens:
                options = frame.f_locals["options"]  # This call has a dictionary of its own.
                for name, (default, factor, least) in _TOLERANCES.items():
                    options[name] = np.maximum(
                        np.multiply(options.get(name, default), factor), least
                    )


@contextmanager
def watching(tightens: bool = False) -> Iterator[Watch]:
    """For this thread alone."""
    watch, previous = Watch(tightens), sys.getprofile()
    if previous is not None and not isinstance(previous, Watch):  # We may not displace a profiler.
        yield watch
        return
    sys.setprofile(watch)
    try:
        yield watch
    finally:
        sys.setprofile(previous)


def tightened(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def accurately(*args: Any, **kwargs: Any) -> Any:
        with watching(tightens=True):
            return function(*args, **kwargs)

    return accurately


class LooseIntegrationError(Exception):
    """Its argument is the number of the model's calls so far."""


def require_accuracy(residual: Callable[[Vector], Vector], result: Result, box: Box | None) -> None:
    """Raise that error, if the integrator's could have moved the result."""
    x = result.x
    beside = box.moved(x, 2 * EPS * x) if box else x + 2 * EPS * x  # since x itself may be cached
    with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
        r = residual(x)
        error = norm(r - tightened(residual)(beside))
        if _HARMLESS * norm(r) / np.sqrt(len(r)) < error < norm(r) / _EXACT:
            raise LooseIntegrationError(result.nfev)


def again_if_too_loose(fit: Callable[P, R]) -> Callable[P, R]:
    """For a fit whose first argument is the model, and which calls `require_accuracy`."""

    @wraps(fit)
    def careful_fit(*args: P.args, **kwargs: P.kwargs) -> R:
        try:
            return fit(*args, **kwargs)
        except LooseIntegrationError as error:
            (calls,) = error.args
        call = inspect.signature(fit).bind(*args, **kwargs)
        for name in (next(iter(call.arguments)), "jac"):
            if callable(call.arguments.get(name)):
                call.arguments[name] = tightened(call.arguments[name])
        result = fit(*call.args, **call.kwargs)
        return replace(result, message=result.message + _REMARK, nfev=result.nfev + calls)

    return careful_fit
