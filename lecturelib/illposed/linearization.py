"""The model of the data for a nonlinear problem, from its linearization at an iterate.

With r = F(x) − y, the linear model has to explain the data J(x − x₀) − r by a step from x₀.
"""

import numpy as np

from lecturelib._arrays import Vector
from lecturelib._result import Result
from lecturelib.krylov.evidence import evidence_for, written_out
from lecturelib.nonlinear.region import Local
from lecturelib.nonlinear.subproblem import SVDModel
from lecturelib.regularization import verdict
from lecturelib.regularization.spectral import SpectralForm
from lecturelib.regularization.verdict import Evidence


def noise_at(local: Local, x0: Vector, given: bool) -> float:
    """The noise that the free unknowns leave, or 0 if it does not show. It needs their SVD."""
    family = _spectral_form(local, x0)
    if family.hides_the_noise:
        return 0.0
    # The error of the linearization is smooth, and would pass for correlated noise.
    evidence = family.evidence(white=True)
    # With a given δ, the question is only whether it is surely too low.
    return evidence.least_delta if given else evidence.delta


def evidence_at(
    local: Local, x0: Vector, fitted_to: float, delta: float | None, white: bool = False
) -> Evidence:
    """Its `mean` is that of x − x₀. The bounds play no part, so they cannot pass for noise."""
    J, back = local.region.shape.transformed(local.J, None)
    if local.free is None and isinstance(local.scaled, SVDModel):
        evidence = _spectral_form(local, x0).evidence(delta, white)
    else:
        # J may have entries although a metric makes it an operator.
        dense = written_out(J, has_entries=isinstance(local.J, np.ndarray))
        if dense is None:
            evidence = evidence_for(J, _data(local, x0), fitted_to, delta)
        else:
            evidence = SpectralForm(dense, _data(local, x0)).evidence(delta, white)
    return evidence._replace(mean=back(evidence.mean))


def tested_iterate(
    result: Result, local: Local, x0: Vector, evidence: Evidence, advice: str
) -> Result:
    """The verdict on the way from x₀ to x, in the norm of the trust region."""
    amplified = verdict.is_amplified(result.x - x0, evidence, local.region.shape.length)
    return verdict.with_verdict(result, evidence, amplified, advice)


def _data(local: Local, x0: Vector) -> Vector:
    return local.J @ (local.x - x0) - local.r


def _spectral_form(local: Local, x0: Vector) -> SpectralForm:
    """It reuses the SVD that the step has made."""
    model = local.scaled
    assert isinstance(model, SVDModel)
    return SpectralForm(model.J, _data(local, x0), svd=(model.U, model.sigma, model.V))
