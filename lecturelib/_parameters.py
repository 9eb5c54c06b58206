"""The parameters that solvers share. Each is described once, and `help` shows it everywhere."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

Solver = TypeVar("Solver", bound=Callable[..., Any])

SHARED = """
Parameters
----------
A : array_like or sparse array, shape (m, n)
    The matrix. A sparse one is made dense.
b : array_like, shape (m,)
    The data.
x0 : array_like, shape (n,)
    The initial guess.
jac : callable or "complex", optional
    A function that returns the m × n Jacobian J, dense, sparse or as a LinearOperator, without the
    weights; or "complex" for the complex step. By default J comes from finite differences.
weights : array_like, shape (m,), optional
    wᵢ ≥ 0, proportional to 1/σᵢ. They multiply the residuals, so ‖r‖ and δ are the weighted ones.
    A row of zero weight is left out.
sigma : float or array_like of shape (m,) or (m, m), optional
    The known standard deviation of the errors: one number, or one for each datum; or else their
    covariance matrix. The residuals are whitened by it, so ‖r‖² is χ², and δ is √m unless it is
    given. Beside `weights` it must be one number, which is the standard deviation at weight 1.
delta : float, optional
    δ, the 2-norm of the weighted noise.
tau : float, optional
    τ ≥ 1, the safety factor of the discrepancy principle, ‖r‖ ≤ τδ.
L : array_like or sparse array, shape (p, n), optional
    The matrix of the penalty ‖Lx‖², by default the identity. It may have a null space, such as
    that of `difference`, which is then fitted without a penalty.
metric : array_like or sparse array, shape (n, n), optional
    A positive definite M that measures steps by √(pᵀMp), such as `h1_metric`.
bounds : (lower, upper) or scipy.optimize.Bounds, optional
    Each is a number or a vector. No point outside them is ever evaluated.
max_iter : int, optional
    The iteration limit.
overrun : int, optional
    How many iterations to record past the stopping index, in `history` and `iterates`. They do not
    change x.
keep_iterates : bool, optional
    Whether to return every iterate, in `iterates`.
callback : callable, optional
    Called with the `Step` of each iterate, from the first. It may raise StopIteration to end the
    run.

Raises
------
TypeError, ValueError
    If an input is not real and finite, has the wrong shape or is out of range.
"""
_ORDER = ("Parameters", "Returns", "Raises", "Warns", "Notes", "References", "Examples")


def documented(*families: str) -> Callable[[Solver], Solver]:
    """Complete a docstring with what it leaves out, from `families` or else from SHARED."""

    def complete(solver: Solver) -> Solver:
        if not solver.__doc__:  # Python was started with -OO.
            return solver
        own = _sections(solver.__doc__)
        sources = [*map(_sections, [SHARED, *families]), own]
        entries = {
            entry.split(" :")[0]: entry
            for source in sources
            for entry in re.split(r"\n(?=\S)", source.get("Parameters", ""))
        }
        sections = {name: text for source in sources for name, text in source.items()}
        sections["Parameters"] = "\n".join(
            map(entries.__getitem__, inspect.signature(solver).parameters)
        )
        parts = [
            f"{name}\n{'-' * len(name)}\n{sections[name]}" for name in _ORDER if name in sections
        ]
        solver.__doc__ = "\n\n".join([own[""], *parts]) + "\n"
        return solver

    return complete


def _sections(docstring: str) -> dict[str, str]:
    """The sections of a docstring in NumPy's format. The summary has the empty name."""
    summary, *rest = re.split(r"^(\w+)\n-{3,}\n", inspect.cleandoc(docstring), flags=re.M)
    return {name: text.strip("\n") for name, text in zip(["", *rest[::2]], [summary, *rest[1::2]])}
