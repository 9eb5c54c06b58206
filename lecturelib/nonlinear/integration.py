"""A model that calls SciPy's `solve_ivp` too loosely for its data. See lesson 19.

Most of an integrator's error is smooth in x. It acts as a small change of the parameters would, so
no residual and no difference can show it. The only test is to integrate again, more accurately.
The tolerance is inside the model, so we change it as a debugger would, for one call at a time.
"""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import wraps
from math import inf
from types import FrameType
from typing import Any, ParamSpec, TypeVar

import numpy as np

from lecturelib._arrays import EPS, Vector, norm
from lecturelib._bounds import Box
from lecturelib._result import Result, Stop

P = ParamSpec("P")
R = TypeVar("R", bound=Result)

_TIGHTER = 1e-5
_LEAST_RTOL = 1e-13  # SciPy warns of one much nearer to ε.
# A switch in the equations can make a tight run endless, so it may cost only so many loose ones.
_MOST_WORK = 100
# An error of this length, in standard deviations of one datum, cannot move x by more than as many
# standard errors.
_HARMLESS = 1 / 4
# A residual this much shorter than the error is that of data which the same model has made.
_EXACT = 1e-3
_REMARK = (
    " The model's solve_ivp was too inaccurate for these data, so the fit was made again with "
    "tighter tolerances. Give it a smaller rtol and atol to save that time."
)


@dataclass
class Watch:
    """Python tells this of every call. It notes those of `solve_ivp`, and may tighten them."""

    tightens: bool = False
    most_calls: float = inf
    calls: int = 0
    has_integrated: bool = False

    def __call__(self, frame: FrameType, event: str, _: object) -> None:
        if event != "call":
            return
        self.calls += 1
        if self.calls > self.most_calls:
            raise OverflowError("The integration takes too many steps.")
        if frame.f_code.co_name == "solve_ivp" and frame.f_globals["__name__"].startswith("scipy."):
            self.has_integrated = True
            if self.tightens:  # Its signature ends in **options, and each call has its own.
                _tighten(frame.f_locals["options"], frame.f_locals["y0"])


def _tighten(options: dict[str, Any], y0: Any) -> None:
    rtol = np.maximum(np.multiply(options.get("rtol", 1e-3), _TIGHTER), _LEAST_RTOL)
    atol = np.multiply(options.get("atol", 1e-6), _TIGHTER)
    # SciPy's atol suits a state of size 1. A concentration in moles may be far smaller.
    size = np.abs(y0).max(initial=0) or 1
    options.update(rtol=rtol, atol=np.minimum(atol, 1e-3 * np.min(rtol) * size))


@contextmanager
def watching(watch: Watch) -> Iterator[Watch]:
    """This thread alone. An inner watch hides the calls from an outer one."""
    previous = sys.getprofile()
    if previous is not None and not isinstance(previous, Watch):  # We may not displace a profiler.
        yield watch
        return
    sys.setprofile(watch)
    try:
        yield watch
    finally:
        sys.setprofile(previous)


class Tightened:
    """The same function, with the same signature, but with its integrations made accurately."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.__wrapped__ = function

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        with watching(Watch(tightens=True)):
            return self.__wrapped__(*args, **kwargs)


def beside(x: Vector, box: Box | None) -> Vector:
    """A point that differs from x by rounding, so that no cache has the model's value there."""
    return box.moved(x, 2 * EPS * x) if box else x + 2 * EPS * x


def is_too_loose(residual: Callable[[Vector], Vector], result: Result, box: Box | None) -> bool:
    """Whether the integrator's error may have moved the result. In doubt it has not."""
    if result.stop is Stop.CALLBACK:
        return False
    x = beside(result.x, box)
    with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
        with watching(Watch()) as loose:
            r = residual(x)
        with watching(Watch(tightens=True, most_calls=_MOST_WORK * loose.calls)):
            error = norm(r - residual(beside(x, box)))
        return _HARMLESS * norm(r) / np.sqrt(len(r)) < error < norm(r) / _EXACT
    return False


class LooseIntegrationError(Exception):
    """Its arguments are the x0 for another fit, and the number of the model's calls so far."""


def again_if_too_loose(fit: Callable[P, R]) -> Callable[P, R]:
    """For a fit whose first argument is the model, and which may raise that error."""

    @wraps(fit)
    def careful_fit(*args: P.args, **kwargs: P.kwargs) -> R:
        try:
            return fit(*args, **kwargs)
        except LooseIntegrationError as error:
            x0, calls = error.args
        call = inspect.signature(fit).bind(*args, **kwargs)
        call.arguments["x0"] = x0
        for name in (next(iter(call.arguments)), "jac"):
            if callable(call.arguments.get(name)):
                call.arguments[name] = Tightened(call.arguments[name])
        result = fit(*call.args, **call.kwargs)  # It sees no integration, so it cannot raise again.
        return replace(result, message=result.message + _REMARK, nfev=result.nfev + calls)

    return careful_fit
