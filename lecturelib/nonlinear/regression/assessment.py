"""From the minimum of an objective to a `ModelFit`: its covariance, χ², outliers and remarks."""

from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from lecturelib._arrays import Matrix, norm
from lecturelib._result import Result
from lecturelib.linear.qr import PivotedQR
from lecturelib.nonlinear.regression import diagnostics
from lecturelib.nonlinear.regression.intervals import Uncertainty
from lecturelib.nonlinear.regression.likelihood import Objective, Poisson
from lecturelib.nonlinear.regression.model_fit import ModelFit
from lecturelib.nonlinear.regression.robust import Robust, least_scale, median_scale


class Assessment:
    """`result` is the solver's, and `objective` what it minimized."""

    def __init__(self, objective: Objective, result: Result) -> None:
        self.objective = objective
        self.data = data = objective.data
        self.result = result
        self.x = result.x
        self.rows = np.flatnonzero(objective.W.w)  # of the stacked data, one for each residual
        self.m = int(np.prod(data.shape))
        self.n = int(data.adjustable.sum())
        self.dof = len(self.rows) - self.n
        self.is_known = isinstance(objective, Poisson) or objective.W.deviation is not None
        self.r = objective.standardized(self.x)

        self.is_outlier = np.zeros(len(self.r), bool)
        if isinstance(objective, Robust):
            self.scale = objective.scale
            dof = None if self.is_known else self.dof
            self.is_outlier = diagnostics.outlying(self.r / self.scale, dof)
        elif self.is_known:
            self.scale = 1.0
        else:
            self.scale = norm(self.r) / np.sqrt(self.dof) if self.dof > 0 else np.nan
        self.chi2 = norm(self.r[~self.is_outlier]) ** 2
        self.chi2_dof = self.dof - int(self.is_outlier.sum())

    def fit(self) -> ModelFit:
        data, result = self.data, self.result
        uncertainty = self._uncertainty() if result.success and self._has_a_scale() else None
        message = result.message
        if result.success:
            message += self._remarks()
            if not self._has_a_scale():
                message += (
                    " Over half of the data are fitted exactly, so the median residual gives no "
                    "scale and there are no standard errors. Give sigma."
                )
            elif uncertainty is None and self.dof <= 0:
                message += " There are too few data to give standard errors."
        residuals = np.full(len(data.y), np.nan)
        residuals[self.rows] = self.r
        inherited = {field.name: getattr(result, field.name) for field in fields(Result)}
        inherited["message"] = message
        inherited["nfev"] = data.calls
        inherited["covariance"] = uncertainty and uncertainty.C @ uncertainty.C.T
        return ModelFit(
            **inherited,
            names=data.names,
            t=data.t.copy(),
            y=data.unstacked(data.y.copy()),
            residuals=data.unstacked(residuals),
            scale=float(self.scale),
            outliers=np.unique(self.rows[self.is_outlier] % self.m),
            chi2=self.chi2,
            dof=self.chi2_dof,
            _data=data,
            _uncertainty=uncertainty,
            _summary=self._summary(),
        )

    def _has_a_scale(self) -> bool:
        """False if a robust fit has set aside the only residuals that are not zero."""
        has_collapsed = not self.is_known and self.scale <= least_scale(self.objective)
        return not (has_collapsed and self.is_outlier.any())

    def _uncertainty(self) -> Uncertainty | None:
        # The solver has judged the rank, at the accuracy of its own Jacobian.
        if self.result.covariance is None or not (self.is_known or self.dof > 0):
            return None
        root = self._root()
        if root is None:
            return None
        dof: int | None
        if isinstance(self.objective, Robust):
            dispersion, dof = self.objective.dispersion(self.x, self.n), self.dof
        else:
            dispersion, dof = self.scale**2, None if self.is_known else self.dof
        return Uncertainty(self.objective, self.x, np.sqrt(dispersion) * root, dispersion, dof)

    def _root(self) -> Matrix | None:
        """C, with CCᵀ the inverse of the information about the adjustable parameters."""
        free = self.data.adjustable
        C = np.zeros((len(self.x), self.n))
        if self.n:
            J = self.objective.information(self.x)[:, free]
            root = PivotedQR(J, np.zeros(len(J))).root() if np.isfinite(J).all() else None
            if root is None:
                return None
            C[free] = root
        return C

    def _summary(self) -> dict[str, str]:
        dof = f"for {self.chi2_dof} degrees of freedom"
        if self.is_outlier.any():
            dof += ", without the outliers"
        rows = {"χ²": f"{self.chi2:.{max(4, len(str(self.dof)) + 1)}g} {dof}"}
        if isinstance(self.objective, Poisson):
            rows["deviance"] = f"{self.result.residual_norm**2:.1f}"
        if not self.is_known:
            rows["scale"] = f"{self.scale:.3g}, estimated from the residuals"
        return rows

    def _remarks(self) -> str:
        objective = self.objective
        if self.chi2_dof <= 0:
            return ""
        if isinstance(objective, Poisson):
            return self._remarks_on_counts(objective)
        scatter = median_scale(self.r)
        if scatter <= least_scale(objective):  # an exact fit
            return ""
        u = self.r / scatter
        remarks = diagnostics.on_pattern(u[self._order()])
        remarks = remarks or diagnostics.on_spread(u, self.data.values(self.x)[self.rows])
        if not (remarks or isinstance(objective, Robust)):
            remarks = diagnostics.on_outliers(u, self.dof, self.rows % self.m)
        if self.is_known:
            remarks += diagnostics.on_size(self.chi2, self.chi2_dof, 2 * self.chi2_dof)
        return remarks

    def _remarks_on_counts(self, objective: Poisson) -> str:
        if np.any(self.data.y % 1):
            return " y holds fractions. The standard errors are right only for raw counts."
        means = self.data.values(self.x)
        if objective.is_on_the_edge(self.x):
            return " With means so near zero, use the intervals by profile."
        if np.abs(self.r).max() <= least_scale(objective):  # an exact fit
            return ""
        remarks = diagnostics.on_pattern(self.r[self._order()])
        # Where no count is expected, a residual is nearly always tiny, and tells us nothing.
        telling = means >= 1
        dof = int(telling.sum()) - self.n
        if dof > 0:
            variance = 2 * dof + np.sum(1 / means[telling])  # A square has the variance 2 + 1/μ.
            remarks += diagnostics.on_size(norm(self.r[telling]) ** 2, dof, variance)
        return remarks

    def _order(self) -> NDArray[np.intp]:
        """Of the residuals, by rising t, and with any imaginary parts after the real ones."""
        t = self.data.t
        if t.shape != (self.m,):
            return np.arange(len(self.rows))
        return np.lexsort([t[self.rows % self.m], self.rows // self.m])
