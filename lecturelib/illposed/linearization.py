"""The model of the data for a nonlinear problem, from its linearization at an iterate.

With r = F(x) − y, the linear model has to explain the data J(x − x₀) − r by a step from x₀.
"""

import numpy as np

from lecturelib._arrays import Operator, Vector
from lecturelib._result import Result
from lecturelib.krylov.evidence import SMALL, evidence_for
from lecturelib.nonlinear.region import Local
from lecturelib.nonlinear.subproblem import SVDModel
from lecturelib.regularization import verdict
from lecturelib.regularization.expansion import Expansion
from lecturelib.regularization.verdict import Evidence


def data_at(local: Local, x0: Vector) -> Vector:
    return local.J @ (local.x - x0) - local.r


def expansion_of(model: SVDModel, data: Vector) -> Expansion:
    """It reuses the SVD that the step has made."""
    return Expansion(model.J, data, svd=(model.U, model.sigma, model.V))


def evidence_at(
    local: Local, x0: Vector, fitted_to: float, delta: float | None, white: bool = False
) -> Evidence:
    """Its `mean` is that of x − x₀. The bounds play no part, so they cannot pass for noise."""
    data = data_at(local, x0)
    J, back = local.region.shape.transformed(local.J, None)
    if local.free is None and isinstance(local.scaled, SVDModel):
        evidence = expansion_of(local.scaled, data).evidence(delta, white)
    else:
        evidence = evidence_for(
            _with_entries_if_small(J, local.J), data, fitted_to, delta, white=white
        )
    return evidence._replace(mean=back(evidence.mean))


def _with_entries_if_small(transformed: Operator, J: Operator) -> Operator:
    """A metric has turned J into an operator."""
    m, n = J.shape
    if transformed is J or not isinstance(J, np.ndarray) or m * n * min(m, n) > SMALL:
        return transformed
    return transformed @ np.eye(n)


def judged(result: Result, local: Local, x0: Vector, evidence: Evidence, advice: str) -> Result:
    """The verdict on the way from x₀ to x, in the norm of the trust region."""
    amplified = verdict.is_amplified(result.x - x0, evidence, local.region.shape.length)
    return verdict.judged(result, evidence, amplified, advice)
