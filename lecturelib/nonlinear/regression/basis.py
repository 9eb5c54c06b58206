"""An orthonormal basis of the Jacobian's range, at a cost that is linear in the number of groups.

A group's own parameters affect its rows alone. So we factorize each group's own columns, take them
out of the shared columns, and factorize what is left of those.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lecturelib._arrays import EPS, Matrix, column_norms
from lecturelib.linear.qr import PivotedQR
from lecturelib.nonlinear.regression.observations import members
from lecturelib.nonlinear.regression.parameters import Parameters


class SingularError(ArithmeticError):
    """The data do not determine all the parameters."""


class Basis:
    """Q = JC, where CCᵀ = (JᵀJ)⁻¹. Like J, Q is stored with a column for each argument.

    A fixed parameter has a column of zeros in each. `rtol` is the accuracy of J. Give C if it
    is known.
    """

    def __init__(
        self,
        J: Matrix,
        groups: NDArray[np.intp],
        parameters: Parameters,
        rtol: float | None,
        C: Matrix | None = None,
    ) -> None:
        self.parameters = parameters
        self.groups = groups
        self._rtol = rtol
        self.Q: Callable[[], Matrix]  # Most fits need only C.
        if C is None and not np.isfinite(J).all():
            raise SingularError
        if parameters.has_separate:
            self._by_groups(J)
        else:
            self.C = self._root(J, parameters.index[0]) if C is None else C
            self.Q = lambda: J @ self.C

    def _by_groups(self, J: Matrix) -> None:
        index, own = self.parameters.index, self.parameters.is_separate
        shared = index[0, ~own]
        self.C = np.zeros(2 * [len(self.parameters.names)])
        Q_own, rest = J[:, own], J[:, ~own]
        for g, rows in enumerate(members(self.groups, len(index))):
            places = index[g, own]
            root = self._root(Q_own[rows], places)
            Q_own[rows] = Q_own[rows] @ root
            coupling = Q_own[rows].T @ rest[rows]
            rest[rows] -= Q_own[rows] @ coupling
            self.C[np.ix_(places, places)] = root
            self.C[np.ix_(places, shared)] = -root @ coupling
        rounding = (self._rtol or len(J) * EPS) * column_norms(J[:, ~own])
        if np.any(self.parameters.adjustable[shared] & (column_norms(rest) <= rounding)):
            raise SingularError
        root = self._root(rest, shared)
        self.C[shared, shared] = 1
        self.C[:, shared] = self.C[:, shared] @ root
        Q = np.zeros(J.shape)
        Q[:, own], Q[:, ~own] = Q_own, rest @ root
        self.Q = lambda: Q

    def _root(self, J: Matrix, places: NDArray[np.intp]) -> Matrix:
        free = self.parameters.adjustable[places]
        C = np.zeros((len(free), len(free)))
        if not free.any():
            return C
        if len(J) < free.sum():
            raise SingularError
        root = PivotedQR(J if free.all() else J[:, free], np.zeros(len(J)), self._rtol).root()
        if root is None:
            raise SingularError
        C[np.outer(free, free)] = root.ravel()
        return C


class Products:
    """YᵀZ for matrices that are stored as Q is, and whose rows are sorted by their `groups`."""

    def __init__(self, groups: NDArray[np.intp], parameters: Parameters) -> None:
        self.parameters = parameters
        self._starts = np.searchsorted(groups, np.arange(len(parameters.index)))

    def by_group(self, Y: Matrix, Z: Matrix) -> NDArray[np.float64]:
        if not self.parameters.has_separate:
            return (Y.T @ Z)[None]
        return np.add.reduceat(Y[:, :, None] * Z[:, None, :], self._starts)

    def assembled(self, products: NDArray[np.float64]) -> Matrix:
        """The whole n × n matrix."""
        index = self.parameters.index
        whole = np.zeros(2 * [len(self.parameters.names)])
        np.add.at(whole, (index[:, :, None], index[:, None, :]), products)
        return whole

    def eliminated(self, products: NDArray[np.float64]) -> tuple[float, float]:
        """From [Q r]ᵀV⁻¹[Q r]: log det QᵀV⁻¹Q, and the least generalized sum of squares."""
        own = np.append(self.parameters.is_separate, False)
        if self.parameters.has_separate:
            blocks = with_ones_for_zeros(products[:, own][:, :, own])
            coupling = products[:, own][:, :, ~own]
            taken = coupling.mT @ np.linalg.solve(blocks, coupling)
            rest = np.sum(products[:, ~own][:, :, ~own] - taken, axis=0)
            log_det = np.linalg.slogdet(blocks).logabsdet.sum()
        else:
            rest, log_det = products[0], 0.0
        pivots = np.linalg.cholesky(with_ones_for_zeros(rest)).diagonal() ** 2
        return log_det + np.log(pivots[:-1]).sum(), pivots[-1]


def with_ones_for_zeros(M: NDArray[np.float64]) -> NDArray[np.float64]:
    """On the diagonal, where a fixed parameter has left them."""
    return M + (M == 0) * np.eye(M.shape[-1])
