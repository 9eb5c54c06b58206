"""The one loop that runs every iterative method: stopping, history, counting and callbacks."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from lecturelib import _inputs
from lecturelib._result import Result, Step, Steps, Stop

Callback = Callable[[Step], object]

MESSAGES = {
    Stop.DISCREPANCY: "The residual has reached the noise level: ‖r‖ ≤ τδ.",
    Stop.MAX_ITER: "The iteration limit came before the stopping test was met. Raise max_iter.",
    Stop.STALLED: "No step lowers the residual. Check the Jacobian, or try another x0.",
    Stop.UNDEFINED_JACOBIAN: "The Jacobian is not finite at x. Check it, or try another x0.",
    Stop.CALLBACK: "The callback raised StopIteration before the stopping test was met.",
}


class Driving(NamedTuple):
    """The options that every iterative method shares."""

    max_iter: int
    overrun: int = 0
    keep_iterates: bool = False
    callback: Callback | None = None


class Counts(Protocol):
    """Anything that counts the evaluations of a model and of its Jacobian."""

    nfev: int
    njev: int


class UndefinedJacobianError(ValueError):
    """Bad input at x0; later on, a reason to stop and return what there is."""


def drive(
    method: str,
    steps: Steps,
    test: Callable[[Step], Stop | None],
    how: Driving,
    messages: Mapping[Stop, str],
    counts: Counts | None = None,
) -> Result:
    """Pull steps until `test` names a reason to stop; once it has, record `overrun` more."""
    max_iter = _inputs.integer("max_iter", how.max_iter)
    overrun = _inputs.integer("overrun", how.overrun)
    if how.callback is not None:
        _inputs.function("callback", how.callback)
    record = _Record(steps, how.keep_iterates, how.callback)

    stop, can_go_on = _run_to_the_stop(record, test, max_iter)
    # The answer and its cost are fixed here, so that an overrun changes only the record.
    answer = record.last
    nit = len(record.rows) - 1  # Row 0 is the initial guess.
    nfev = counts.nfev if counts else 0
    njev = counts.njev if counts else 0
    if can_go_on:
        for _ in range(overrun):
            if record.advance() is not None:
                break

    history = record.columns()
    history["past_stop"] = np.arange(len(record.rows)) > nit
    return Result(
        method=method,
        x=answer.x.copy(),
        residual_norm=answer.residual_norm,
        stop=stop,
        message=messages[stop],
        nit=nit,
        nfev=nfev,
        njev=njev,
        history=history,
        iterates=np.array(record.iterates) if how.keep_iterates else None,
    )


def rewound(result: Result, k: int, step: Step, stop: Stop, message: str) -> Result:
    """`result`, with the earlier iterate k as its answer."""
    past_stop = np.arange(len(result.history["past_stop"])) > k
    return replace(
        result,
        x=step.x.copy(),
        residual_norm=step.residual_norm,
        nit=k,
        stop=stop,
        message=message,
        history=result.history | {"past_stop": past_stop},
    )


def _run_to_the_stop(
    record: "_Record", test: Callable[[Step], Stop | None], max_iter: int
) -> tuple[Stop, bool]:
    """Why the run stops, and whether an overrun may follow. The start is tested too."""
    for _ in range(max_iter + 1):
        interruption = record.advance()
        if interruption is not None and interruption is not Stop.CALLBACK:
            return interruption, False  # The method had no step to give.
        stop = test(record.last)
        if interruption is Stop.CALLBACK:  # If this very step meets the test, that counts.
            return stop or Stop.CALLBACK, False
        if stop is not None:
            return stop, True
    return Stop.MAX_ITER, False


class _Record:
    """The steps so far."""

    last: Step

    def __init__(self, steps: Steps, keep_iterates: bool, callback: Callback | None) -> None:
        self.steps = steps
        self.keep_iterates = keep_iterates
        self.callback = callback
        self.rows: list[dict[str, float]] = []
        self.iterates: list[NDArray[np.float64]] = []

    def advance(self) -> Stop | None:
        """Take one more step, and say why there can be no other if that is so."""
        try:
            step = next(self.steps)
        except StopIteration as end:
            return end.value
        except UndefinedJacobianError:
            if len(self.rows) <= 1:  # We are still at x0, so it is the input that is at fault.
                raise
            return Stop.UNDEFINED_JACOBIAN
        self.last = step
        self.rows.append({"residual_norm": step.residual_norm, **step.scalars})
        if self.keep_iterates:
            self.iterates.append(step.x.copy())
        if self.callback is not None:
            try:
                self.callback(step._replace(x=step.x.copy()))
            except StopIteration:
                return Stop.CALLBACK
        return None

    def columns(self) -> dict[str, NDArray[Any]]:
        """The rows as columns, with NaN where a step did not report a quantity."""
        names = dict.fromkeys(name for row in self.rows for name in row)
        return {name: np.array([row.get(name, np.nan) for row in self.rows]) for name in names}
