"""What the residuals of a fit say about its errors, in words and as a factor on its bars."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lecturelib._arrays import Matrix, Vector, norm
from lecturelib.nonlinear.regression import diagnostics
from lecturelib.nonlinear.regression.basis import Basis, Products, with_ones_for_zeros
from lecturelib.nonlinear.regression.error_models import Allowance, Series, Weighing
from lecturelib.nonlinear.regression.likelihood import Objective, Poisson
from lecturelib.nonlinear.regression.robust import Robust, median_scale

Order = NDArray[np.intp] | slice


class Review:
    """Of the standardized residuals r at the minimum x. `chi2` and `dof` leave out any outliers."""

    def __init__(
        self, objective: Objective, x: Vector, r: Vector, basis: Basis, chi2: float, dof: int
    ) -> None:
        self.objective = objective
        self.x = x
        self.r = r
        self.n = int(objective.data.parameters.adjustable.sum())
        # An outlier must neither hide a pattern nor pass for one, so we look at its pull.
        self.pulls = objective.influence(x) if isinstance(objective, Robust) else r
        self.t = objective.fitted_t(x)
        self.order, steps = _in_series(objective, self.t)
        self.is_on_the_edge = isinstance(objective, Poisson) and objective.is_on_the_edge(x)
        is_open = objective.W.S is None and not self.is_on_the_edge
        self.allowance = self._allowance(steps, basis) if is_open else None
        self.excess = self._excess(chi2, dof) if objective.has_a_known_scale else 1.0

    def widening(self) -> Matrix | None:
        """The factor on the textbook's root of the covariance, if the residuals call for one."""
        # The size of a robust fit's bars always comes from the residuals.
        is_stated = self.objective.has_a_known_scale and not isinstance(self.objective, Robust)
        if self.allowance is None:
            return np.array(np.sqrt(self.excess)) if is_stated and self.excess > 1 else None
        if is_stated:  # The errors may be larger than was stated, but not smaller.
            variance = min(self.allowance.variance, 1)
        else:
            variance = norm(self.pulls) ** 2 / (len(self.r) - self.n)
        return np.asarray(np.linalg.cholesky(with_ones_for_zeros(self.allowance.middle / variance)))

    @property
    def findings(self) -> str:
        """What the widening takes the errors to be."""
        if self.allowance is None:
            return f"{np.sqrt(self.excess):.2g} times as large as stated"
        kinds = self.allowance.correlations.words or "independent", self.allowance.sizes.words
        return ", and ".join(filter(None, kinds))

    def remarks(self, are_heeded: bool) -> str:
        bars = f"The standard errors {'allow' if are_heeded else 'do not allow'} for"
        remarks = []
        if isinstance(self.objective, Poisson) and np.any(self.objective.data.y % 1):
            remarks.append("y holds fractions, but Poisson's likelihood is for raw counts.")
        if self.is_on_the_edge:
            remarks.append("With means so near zero, use the intervals by profile.")
        if self.allowance and self.allowance.correlations.fraction:
            remarks.append(
                "The residuals have a pattern, so the model is wrong or the errors are correlated. "
                f"{bars} correlation."
            )
        if self.allowance and self.allowance.sizes.words:
            remarks.append(f"The residuals are {self.allowance.sizes.words}. {bars} that.")
        if not isinstance(self.objective, Robust | Poisson):
            remarks += self._on_outliers()
        stated = f"χ² is {self.excess:.3g} times its degrees of freedom, so"
        if self.excess < 1:
            remarks.append(f"{stated} the errors are smaller than assumed.")
        elif self.excess > 1:
            cause = "the model is wrong or the errors are larger than assumed."
            remarks.append(f"{stated} {cause} {bars} larger errors.")
        return "".join(f" {remark}" for remark in remarks)

    def _allowance(self, steps: Vector, basis: Basis) -> Allowance | None:
        objective, data = self.objective, self.objective.data
        levels = None
        if not isinstance(objective, Poisson):
            levels = np.abs(data.unstacked(data.values(self.x, self.t)))
            levels = (np.tile(levels, 2) if data.is_complex else levels)[objective.used][self.order]
        series = diagnostics.suspected(Series(self.pulls[self.order], steps, levels), self.n)
        if series is None:
            return None
        products = Products(basis.groups[self.order], data.parameters)
        return Weighing(series, basis.Q()[self.order], products, len(self.r) - self.n).allowance()

    def _on_outliers(self) -> list[str]:
        u = self.r[self.order]
        if self.allowance:
            u = u / self.allowance.sizes.D
        worst = np.abs(u).argmax()
        size = abs(u[worst]) / (median_scale(u) or np.inf)
        if size <= diagnostics.limit(len(u), len(u) - self.n, diagnostics.FALSE_ALARMS):
            return []
        (index,) = self.objective.data_of(np.arange(len(u))[self.order][[worst]])
        return [
            f"The residual at index {index} is {size:.0f} times the scatter of the others. "
            'Check that datum and its sigma, or try loss="cauchy".'
        ]

    def _excess(self, chi2: float, dof: int) -> float:
        if not isinstance(self.objective, Poisson):
            return diagnostics.excess(chi2, dof, 2 * dof)
        # Where no count is expected, a residual is nearly always tiny, and tells us nothing.
        means = self.objective.data.values(self.x)
        telling = means >= 1
        dof = int(telling.sum()) - self.n
        if dof <= 0 or self.is_on_the_edge:
            return 1.0
        variance = 2 * dof + np.sum(1 / means[telling])  # A square has the variance 2 + 1/μ.
        return diagnostics.excess(norm(self.r[telling]) ** 2, dof, variance)


def _in_series(objective: Objective, t: Any) -> tuple[Order, Vector]:
    """The order by group, by real and imaginary part, and by t; and the steps of a `Series`."""
    data = objective.data
    t = np.arange(data.m) if data.predictors.line is None else np.ravel(t)
    order: Order = slice(None)
    if data.labels or data.is_complex or np.any(t[1:] < t[:-1]):
        series = (2 * data.groups + (np.arange(len(data.y)) >= data.m))[objective.used]
        t = np.resize(t, len(data.y))[objective.used]
        order = np.lexsort([t, series])
        steps = np.where(np.diff(series[order]), np.inf, np.diff(t[order]) > 0)
    else:
        t = t[objective.used]
        steps = t[1:] > t[:-1]
    return order, np.concatenate([[np.inf], steps])
