"""The model of the data for a nonlinear problem, from its linearization at an iterate.

With r = F(x) − y, the linear model has to explain the data J(x − x₀) − r by a step from x₀.
"""

from itertools import islice

import numpy as np

from lecturelib._arrays import Vector
from lecturelib._result import Result
from lecturelib.krylov.bidiagonal import bidiagonalize
from lecturelib.krylov.evidence import MOST_STEPS, evidence_for, written_out
from lecturelib.krylov.recurrences import lsqr_steps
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
        evidence = _spectral_form(local, x0).cautious_evidence(delta, white)
    else:
        # J may have entries although a metric makes it an operator.
        dense = written_out(J, has_entries=isinstance(local.J, np.ndarray))
        if dense is None:
            evidence = evidence_for(J, _data(local, x0), fitted_to, delta)
        else:
            evidence = SpectralForm(dense, _data(local, x0)).cautious_evidence(delta, white)
    other_mean = None if evidence.other_mean is None else back(evidence.other_mean)
    return evidence._replace(mean=back(evidence.mean), other_mean=other_mean)


def tested_iterate(
    result: Result, local: Local, x0: Vector, evidence: Evidence, advice: str
) -> Result:
    """The verdict on the way from x₀ to x, in the norm of the trust region."""
    shape = local.region.shape
    amplified = verdict.is_amplified(result.x - x0, evidence, shape.length)
    if amplified:
        # A curved path also moves x in directions that the last Jacobian does not see, and that is
        # no noise. So a short way to the same residual must be amplified too.
        J, back = shape.transformed(local.J, None)
        steps = islice(lsqr_steps(bidiagonalize(J, _data(local, x0))), MOST_STEPS)
        way = next((step.x for step in steps if step.residual_norm <= result.residual_norm), None)
        amplified = way is None or verdict.is_amplified(back(way), evidence, shape.length)
    return verdict.with_verdict(result, evidence, amplified, advice)


def _data(local: Local, x0: Vector) -> Vector:
    return local.J @ (local.x - x0) - local.r


def _spectral_form(local: Local, x0: Vector) -> SpectralForm:
    """It reuses the SVD that the step has made."""
    model = local.scaled
    assert isinstance(model, SVDModel)
    return SpectralForm(model.J, _data(local, x0), svd=(model.U, model.sigma, model.V))
