"""From the minimum of an objective to a `ModelFit`: its covariance, χ², outliers and remarks."""

from dataclasses import fields

import numpy as np

from lecturelib._arrays import norm
from lecturelib._result import Result
from lecturelib.nonlinear.regression import diagnostics
from lecturelib.nonlinear.regression.basis import Basis, SingularError
from lecturelib.nonlinear.regression.intervals import Uncertainty
from lecturelib.nonlinear.regression.likelihood import Objective, Poisson
from lecturelib.nonlinear.regression.model_fit import ModelFit
from lecturelib.nonlinear.regression.review import Review
from lecturelib.nonlinear.regression.robust import Robust, rounding_scale

_INHERITED = [field.name for field in fields(Result)]


class Assessment:
    """`result` is the solver's, and `objective` what it minimized.

    With `is_textbook`, the bars are those of the stated errors whatever the residuals show.
    """

    def __init__(self, objective: Objective, result: Result, is_textbook: bool) -> None:
        self.objective = objective
        self.data = data = objective.data
        self.result = result
        self.is_textbook = is_textbook
        self.x = result.x
        self.rows = objective.used
        self.n = int(data.parameters.adjustable.sum())
        self.r = objective.standardized(self.x)
        self.dof = len(self.r) - self.n
        self.is_known = objective.has_a_known_scale

        self.outliers = np.zeros(0, int)  # among the residuals
        if isinstance(objective, Robust):
            self.scale = objective.scale
            dof = None if self.is_known else self.dof
            self.outliers = np.flatnonzero(diagnostics.outlying(self.r / self.scale, dof))
        elif self.is_known:
            self.scale = 1.0
        else:
            self.scale = norm(self.r) / np.sqrt(self.dof) if self.dof > 0 else np.nan
        self.chi2 = norm(np.delete(self.r, self.outliers) if len(self.outliers) else self.r) ** 2
        self.chi2_dof = self.dof - len(self.outliers)
        self.remarks = ""
        self.assumed = "as the covariance states" if objective.W.S is not None else "independent"

    def fit(self) -> ModelFit:
        data = self.data
        uncertainty = self._uncertainty() if self.result.success else None
        residuals = np.full(len(data.y), np.nan)
        residuals[self.rows] = self.r
        inherited = {name: getattr(self.result, name) for name in _INHERITED}
        inherited["message"] += self.remarks
        inherited["nfev"] = data.calls
        inherited["covariance"] = uncertainty and uncertainty.C @ uncertainty.C.T
        inherited["_variances"] = None
        return ModelFit(
            **inherited,
            names=data.parameters.names,
            t=data.t.copy(),
            y=data.unstacked(data.y.copy()),
            residuals=data.unstacked(residuals),
            scale=float(self.scale),
            outliers=self.objective.data_of(self.outliers),
            chi2=self.chi2,
            dof=self.chi2_dof,
            errors=self.assumed,
            _data=data,
            _uncertainty=uncertainty,
            _summary=self._summary,
        )

    def _uncertainty(self) -> Uncertainty | None:
        objective, result = self.objective, self.result
        if not (self.is_known or self.dof > 0):
            self.remarks = " There are too few data to give standard errors."
            return None
        if len(self.outliers) and not self.is_known and self.scale <= rounding_scale(objective):
            self.remarks = (
                " Over half of the data are fitted exactly, so the median residual gives no "
                "scale and there are no standard errors. Give sigma."
            )
            return None
        if result.covariance is None and result._variances is None:  # The solver has said why.
            return None
        try:
            J = objective.information(self.x)
            rtol = self.data.difference_error or None
            basis = Basis(
                J, self.data.groups[self.rows], self.data.parameters, rtol, objective.root
            )
        except SingularError:
            self.remarks = " The data do not determine all the parameters."
            return None
        dof: int | None
        if isinstance(objective, Robust):
            dispersion, dof = objective.dispersion(self.x, self.n), self.dof
        else:
            dispersion, dof = self.scale**2, None if self.is_known else self.dof
        textbook = np.sqrt(dispersion) * basis.C
        C = textbook
        if self.chi2_dof > 0 and np.abs(self.r).max() > rounding_scale(objective):
            review = Review(objective, self.x, self.r, basis, self.chi2, self.chi2_dof)
            self.remarks = review.remarks(are_heeded=not self.is_textbook)
            widening = None if self.is_textbook else review.widening()
            if widening is not None:
                C, dof, self.assumed = np.dot(textbook, widening), self.dof, review.findings
        return Uncertainty(objective, self.x, C, textbook, dispersion, dof)

    def _summary(self) -> dict[str, str]:
        dof = f"for {self.chi2_dof} degrees of freedom"
        if len(self.outliers):
            dof += ", without the outliers"
        rows = {"χ²": f"{self.chi2:.{max(4, len(str(self.dof)) + 1)}g} {dof}"}
        if isinstance(self.objective, Poisson):
            rows["deviance"] = f"{self.result.residual_norm**2:.1f}"
        if not self.is_known:
            rows["scale"] = f"{self.scale:.3g}, estimated from the residuals"
        return rows
