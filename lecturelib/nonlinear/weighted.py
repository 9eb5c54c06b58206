"""A problem whose rows are weighted."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lecturelib import _inputs
from lecturelib._arrays import Operator, Vector
from lecturelib.nonlinear.problem import Function, Jacobian, Problem


class WeightedProblem(Problem):
    """W(F(x) − y) and WJ. Rows with zero weight are not data, and are left out."""

    def __init__(self, F: Function, y: Vector, jac: Jacobian, weights: ArrayLike) -> None:
        super().__init__(F, y, jac)
        w = _inputs.weights(weights, len(y), "entry of y")
        self.W = sparse.diags_array(w, format="csr")[np.flatnonzero(w)]

    def residual(self, x: Vector) -> Vector:
        return self.W @ super().residual(x)

    def jacobian(self, x: Vector) -> Operator:
        J = super().jacobian(x)
        return aslinearoperator(self.W) @ J if isinstance(J, LinearOperator) else self.W @ J
