"""What a solver yields on its way, and what it returns."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from html import escape
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lecturelib._arrays import Matrix, Vector


class Stop(Enum):
    """Why a solver stopped. `Result.message` says it in words, with what to try.

    The first three are successes, and the others are failures.

    Attributes
    ----------
    SOLVED
        The method ran to its end, and x solves the problem that it was given.
    CONVERGED
        An iteration met its tolerance.
    DISCREPANCY
        The residual, or the gradient, came down to the noise level.
    DIGITS_LOST
        Rounding has spoiled x.
    ILL_CONDITIONED
        The problem is too ill-conditioned for this method to go on.
    MAX_ITER
        The iteration limit came first.
    STALLED
        The method can make no more progress, and x is not shown to be a solution.
    NOISE_UNREACHABLE
        The misfit stays above the noise: δ is too small, or the model is wrong.
    NOISE_AMPLIFIED
        x is mostly amplified noise.
    NO_LAMBDA
        No λ, or no step, satisfies the rule that was to choose it.
    NOT_GAUSSIAN
        The posterior is too far from a Gaussian for its error bars to hold.
    UNDEFINED_JACOBIAN
        The Jacobian is not finite at x.
    CALLBACK
        The callback raised StopIteration.

    Examples
    --------
    >>> from lecturelib.illposed import invert
    >>> invert(lambda x: x**2, [4], [1], max_iter=1).stop is Stop.MAX_ITER
    True
    """

    SOLVED = "solved"
    CONVERGED = "converged"
    DISCREPANCY = "discrepancy"
    DIGITS_LOST = "digits lost"
    ILL_CONDITIONED = "condition limit"
    MAX_ITER = "iteration limit"
    STALLED = "stalled"
    NOISE_UNREACHABLE = "noise level unreachable"
    NOISE_AMPLIFIED = "amplified noise"
    NO_LAMBDA = "no such λ"
    NOT_GAUSSIAN = "not Gaussian"
    UNDEFINED_JACOBIAN = "undefined Jacobian"
    CALLBACK = "callback"


_SUCCESSES = {Stop.SOLVED, Stop.CONVERGED, Stop.DISCREPANCY}

# A printed result fits its x on one line: all the entries up to this many,
_LONGEST_IN_FULL = 6
# and otherwise this many, and the shape.
_SHOWN_OF_A_LONG_X = 3


class Step(NamedTuple):
    """An iterate, its residual norm, and named scalars of the step that led to it.

    An iterative solver passes one to its `callback` for the initial guess, and for every iterate.

    Attributes
    ----------
    x : ndarray, shape (n,)
        The iterate. A callback gets its own copy.
    residual_norm : float
        The 2-norm of its residual.
    scalars : mapping of str to float
        What else the method records in this row of `Result.history`, such as "radius".

    Examples
    --------
    >>> from lecturelib.illposed import invert
    >>> steps = []
    >>> result = invert(lambda x: x**2, [4], [1], callback=steps.append)
    >>> steps[0].x, steps[0].residual_norm
    (array([1.]), 3.0)
    """

    x: Vector
    residual_norm: float
    scalars: Mapping[str, float] = MappingProxyType({})


# A method yields its initial guess and then every iterate. If it cannot go on, it returns the
# reason.
Steps: TypeAlias = Generator[Step, None, Stop]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result:
    """The answer of any solver.

    Attributes
    ----------
    method : str
        The name of the method.
    x : ndarray, shape (n,)
        The solution. For k right-hand sides it is n × k.
    residual_norm : float
        The 2-norm of its residual, over all the right-hand sides.
    success : bool
        Whether x can be used.
    stop : Stop
        Why the solver stopped.
    message : str
        The same in words, with what to try after a failure.
    nit : int
        The number of the iterate that `x` is. A solver that goes back to an earlier one says so.
    nfev : int
        The evaluations of a nonlinear model up to the stopping index, those for derivatives
        included.
    njev : int
        The evaluations of its Jacobian, up to the stopping index.
    history : dict of str to ndarray
        Columns for `pandas.DataFrame`. Row k describes xₖ and the step that led to it, so
        the step's columns are NaN in row 0. `past_stop` marks the rows after `x`.
    iterates : ndarray or None
        With `keep_iterates=True`, xₖ in row k.
    lam : float or None
        From a solver that can choose λ: the one that it used.
    delta : float or None
        From a regularized solver: the 2-norm of the noise that it was given, or else estimated.
    rank : int or None
        From a direct solver or a nonlinear fit: the numerical rank. From `tsvd`: the terms kept.
    condition : float or None
        From a direct solver: the condition number that limits it.
    covariance : ndarray or None
        From a direct solver or a nonlinear fit, with m > n and full rank: the n × n matrix
        s²(AᵀA)⁻¹, with s² = ‖r‖²/(m − n). For k right-hand sides it is k × n × n.
    standard_errors : ndarray or None
        The roots of the covariance's diagonal, in the shape of `x`. A sparse fit with over 1000
        unknowns has only these, and finds them when first asked, by one solve for each unknown.

    Examples
    --------
    >>> from lecturelib.linear import solve_qr
    >>> result = solve_qr([[1], [1]], [1, 3])
    >>> result.success, result.x.round(6), result.standard_errors.round(6)
    (True, array([2.]), array([1.]))
    """

    method: str
    x: Vector
    residual_norm: float
    stop: Stop
    message: str
    nit: int = 0
    nfev: int = 0
    njev: int = 0
    history: dict[str, NDArray[Any]] = field(default_factory=dict)
    iterates: Matrix | None = None
    lam: float | None = None
    delta: float | None = None
    rank: int | None = None
    condition: float | None = None
    covariance: Matrix | None = None
    _variances: Callable[[], Vector | None] | None = None  # if the covariance is too large to keep

    @property
    def success(self) -> bool:
        """Whether x can be used."""
        return self.stop in _SUCCESSES

    @cached_property
    def standard_errors(self) -> Vector | None:
        """The roots of the covariance's diagonal, or None if they do not exist or are not known."""
        if self.covariance is None:
            variances = self._variances() if self._variances else None
            return None if variances is None else np.sqrt(variances)
        variances = np.diagonal(self.covariance, axis1=-2, axis2=-1)
        return np.sqrt(variances).T

    def _x_in_brief(self) -> str:
        entries = [f"{value:.4g}" for value in self.x.flat[:_LONGEST_IN_FULL]]
        if self.x.size > _LONGEST_IN_FULL or self.x.ndim > 1:
            shape = " × ".join(map(str, self.x.shape))
            entries = [*entries[:_SHOWN_OF_A_LONG_X], f"… {shape} in all"]
        return f"[{', '.join(entries)}]"

    def _rows(self) -> dict[str, str]:
        """What a printed result shows, as text or as a table."""
        rows = {
            "success": str(self.success),
            "message": self.message,
            "x": self._x_in_brief(),
            "residual_norm": f"{self.residual_norm:.4g}",
        }
        if self.lam is not None:
            rows["lam"] = f"{self.lam:.3g}"
        if self.delta is not None:
            rows["delta"] = f"{self.delta:.3g}"
        if self.history and not self.nfev:
            rows["nit"] = str(self.nit)
        elif self.history:
            rows["nit, nfev, njev"] = f"{self.nit}, {self.nfev}, {self.njev}"
        return rows

    def __repr__(self) -> str:
        rows = (f"{name:>17}  {value}" for name, value in self._rows().items())
        return "\n".join([self.method, *rows])

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        rows = (
            f"<tr><th>{k}</th><td {left}>{escape(v)}</td></tr>" for k, v in self._rows().items()
        )
        head = f'<thead><tr><th colspan="2" {left}>{escape(self.method)}</th></tr></thead>'
        return f"<table>{head}<tbody>{''.join(rows)}</tbody></table>"
