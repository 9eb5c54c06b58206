"""The trust-region subproblem: minimize ‖r + Jp‖ subject to ‖p‖ ≤ Δ."""

from abc import ABC, abstractmethod
from functools import cached_property
from itertools import islice
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator, svds

from lecturelib import _inputs
from lecturelib._arrays import EPS, SAFE_SQUARE, Matrix, Operator, Vector, norm
from lecturelib._svd import numerical_rank, thin_svd
from lecturelib.krylov.bidiagonal import bidiagonalize
from lecturelib.krylov.recurrences import lsqr_steps
from lecturelib.krylov.solvers import inner_lsqr

Subproblem = Literal["auto", "svd", "cholesky", "cgls"]
SUBPROBLEMS = get_args(Subproblem)

# A regularizing step is short and CGLS finds it quickly, so "auto" factorizes a dense Jacobian only
# while the SVD's cost, mn·min(m, n), is that of a 256 × 256 matrix.
_AUTO_SVD_COST = 256**3
# CGLS is slow to find long steps. So "prefer svd" pays seconds for an SVD, or any price if there
# are few columns, and makes a small sparse Jacobian dense.
_PREFERRED_SVD_COST = 2000 * 1000**2
_FEW_COLUMNS = 1000
_FEW_SPARSE_ENTRIES = 10**5
# To write out a J with more entries, or an operator with more columns, can cost more than a fit.
_LARGEST_DENSE = 10**6
_WIDEST_OPERATOR = 100
# Outside this range the squares and products in a step would underflow or overflow.
_LEAST_GAIN = 1e-120
_GREATEST_GAIN = 1e120
# Newton's method for λ converges quadratically, so half of the digits come cheaply. It takes
# about ten tries, and the limit only guards against a stall in rounding error.
RADIUS_RTOL = 1e-8
MOST_TRIES = 100
# JᵀJ has errors of a few ε‖J‖², so a λ below this multiple of its trace is lost in them.
_CHOLESKY_ROUNDING = 8 * EPS
# Up to this condition number of J, a step from JᵀJ keeps half of its digits.
_GRAM_CONDITION = 1e4
# CGLS has found the Gauss-Newton step once the gradient has fallen by this factor.
GRADIENT_RTOL = 1e-10
# A large fit is content with this factor, the forcing term of an inexact Newton method.
_FORCING = 1e-3
# A damped step is only a step, which the next one corrects: six digits or this much work will do.
_DAMPED_TOL = 1e-6
_MOST_DAMPED_STEPS = 500

_ITERATIVE = 'Take steps that need only products: subproblem="cgls", or the method newton_cg.'


class Trial(NamedTuple):
    """A step for the trust-region subproblem, as `solve_subproblem` returns it.

    Attributes
    ----------
    p : ndarray, shape (n,)
        The step.
    lam : float
        The λ in (JᵀJ + λI)p = −Jᵀr. It is 0 inside the region, and NaN if the step has no λ.
    inner : int
        The number of values of λ that were tried, or of CGLS steps.
    length : float
        The length of p, in the norm that defines the region.

    Examples
    --------
    >>> trial = solve_subproblem([[1, 0], [0, 1]], [3, 4], radius=10)
    >>> trial.lam, round(trial.length, 6)
    (0.0, 5.0)
    """

    p: Vector
    lam: float
    inner: int
    length: float


class Model(ABC):
    """The linearized residual r + Jp at one iterate, and its gradient g = Jᵀr."""

    def __init__(self, J: Operator, r: Vector) -> None:
        self.J = J
        self.r = r
        self.g = J.T @ r

    @cached_property
    def gain(self) -> float:
        """‖Jg‖/‖g‖: how fast the residual moves along the gradient. At most ‖J‖."""
        return norm(self.J @ (self.g / norm(self.g)))

    @property
    def flat(self) -> bool:
        """Whether there is no downhill direction, or the slope is too extreme to square."""
        return norm(self.g) == 0 or not _LEAST_GAIN < self.gain < _GREATEST_GAIN

    @cached_property
    def jacobian_norm(self) -> float:
        """‖J‖, the largest singular value."""
        if isinstance(self.J, np.ndarray):
            return float(np.linalg.norm(self.J, 2))
        if min(self.J.shape) == 1:  # too thin for svds, but then the gain is exact
            return self.gain
        rng = np.random.default_rng(0)
        scaled = aslinearoperator(self.J) / self.gain
        largest = svds(scaled, k=1, return_singular_vectors=False, rng=rng)
        return float(largest[0]) * self.gain

    def residual_ratio(self, left: Vector) -> float:
        """qₖ, for a step that leaves the linear residual `left`."""
        return norm(left) / norm(self.r)

    @abstractmethod
    def step(self, radius: float) -> Trial:
        """A step with ‖p‖ ≤ radius that lowers ‖r + Jp‖. The model must not be flat."""


def entries(J: Operator, instead: str = _ITERATIVE) -> Matrix:
    """J as a dense matrix. `Problem` has checked an array already."""
    return J if isinstance(J, np.ndarray) else _inputs.dense("jac(x)", J, instead)


class FactoredModel(Model):
    """A model that can solve (JᵀJ + λI)p = −g for any λ ≥ `smallest_lam`."""

    J: Matrix
    smallest_lam = 0.0

    def __init__(self, J: Operator, r: Vector) -> None:
        super().__init__(entries(J), r)

    @abstractmethod
    def damped(self, lam: float) -> tuple[Vector, float]:
        """p(λ), and ‖z‖ where ‖z‖² = pᵀ(JᵀJ + λI)⁻¹p."""

    def step(self, radius: float) -> Trial:
        return newton_step(self, radius)


def newton_step(model: FactoredModel, radius: float) -> Trial:
    """Newton's method on 1/‖p(λ)‖ = 1/Δ, rising from a lower bound on λ."""
    lower_bound = norm(model.g) / radius - model.gain**2
    lam = max(lower_bound, model.smallest_lam)
    for tries in range(1, MOST_TRIES + 1):
        p, z_norm = model.damped(lam)
        length = norm(p)
        if length <= radius * (1 + RADIUS_RTOL) or tries == MOST_TRIES:
            break
        lam += (length / z_norm) ** 2 * (length - radius) / radius
    undamped_step_fits = lam == model.smallest_lam and length < radius
    if undamped_step_fits or length == 0:
        return Trial(p, 0.0, tries, length)
    return Trial(p * (radius / length), lam, tries, radius)  # exactly on the boundary


class CholeskyModel(FactoredModel):
    """One factorization for each λ. Directions with σ below about √ε‖J‖ are lost in JᵀJ."""

    def __init__(self, J: Operator, r: Vector) -> None:
        super().__init__(J, r)
        _inputs.dense_size("JᵀJ", len(self.g), len(self.g), _ITERATIVE)
        self.B = self.J.T @ self.J
        self.smallest_lam = _CHOLESKY_ROUNDING * float(np.trace(self.B))

    def damped(self, lam: float) -> tuple[Vector, float]:
        R = self._factor(lam)
        p = -linalg.cho_solve((R, False), self.g, check_finite=False)
        z = linalg.solve_triangular(R, p, trans="T", check_finite=False)
        return p, norm(z)

    def _factor(self, lam: float) -> Matrix:
        try:
            return linalg.cholesky(self.B + lam * np.eye(len(self.B)))
        except LinAlgError:  # Rounding made JᵀJ indefinite; this shift exceeds its worst case.
            shift = lam + max(self.J.shape) * self.smallest_lam
            return linalg.cholesky(self.B + shift * np.eye(len(self.B)))


class SVDModel(FactoredModel):
    """One SVD for all λ. Singular values that are rounding error count as zero."""

    def __init__(self, J: Operator, r: Vector) -> None:
        super().__init__(J, r)
        self._take(*thin_svd(self.J))

    def _take(self, U: Matrix, sigma: Vector, V: Matrix) -> None:
        k = numerical_rank(sigma, self.J.shape)
        self.U = U[:, :k]
        self.sigma = sigma[:k]
        self.V = V[:, :k]
        self.c = self.U.T @ self.r
        self.jacobian_norm = float(sigma[0])
        self._squares = self.sigma**2
        self._downhill = -self.sigma * self.c  # −g, in the basis V

    def damped(self, lam: float) -> tuple[Vector, float]:
        shifted = self._squares + lam
        p = self._downhill / shifted  # in the basis V
        z = p / np.sqrt(shifted)
        return self.V.dot(p), norm(z)

    def damped_against(self, r: Vector, lam: float) -> Vector:
        """p(λ) for another residual."""
        downhill = -self.sigma * r.dot(self.U)
        return self.V.dot(downhill / (self._squares + lam))


class GramModel(SVDModel):
    """The model r + JTz for a tall J and a diagonal T, from the eigenvalues of (JT)ᵀJT.

    It forms neither JT nor U, unless JT is so ill conditioned that it needs the SVD. The step
    loses twice as many digits as it must, which the next step of a fit makes up for.
    """

    def __init__(self, J: Matrix, r: Vector, T: Vector) -> None:
        self._unscaled = J
        self._T = T
        self.r = r
        gram = linalg.blas.dsyrk(1.0, J, trans=1)
        sizes = gram.diagonal().tolist()
        if min(sizes) > SAFE_SQUARE and max(sizes) < 1 / SAFE_SQUARE:
            squares, V, failed = linalg.lapack.dsyev(T[:, None] * gram * T)
            if not failed and SAFE_SQUARE < squares[-1] / _GRAM_CONDITION**2 < squares[0]:
                self._take_eigenvalues(squares[::-1], V[:, ::-1])  # the greatest first
                return
        super().__init__(J * T, r)

    def _take_eigenvalues(self, squares: Vector, V: Matrix) -> None:
        self._squares = squares
        self.sigma = np.sqrt(squares)
        self.V = V
        self.g = self._T * self.r.dot(self._unscaled)
        self._downhill = -self.g.dot(V)
        self.c = -self._downhill / self.sigma
        self.jacobian_norm = float(self.sigma[0])
        if slope := norm(self.g):
            self.gain = norm(self.sigma * (self._downhill / slope))

    def damped_against(self, r: Vector, lam: float) -> Vector:
        g = self._T * r.dot(self._unscaled)
        return self.V.dot(-g.dot(self.V) / (self._squares + lam))


class CGLSModel(Model):
    """No factorization: only products with J and Jᵀ."""

    def step(self, radius: float) -> Trial:
        return truncated_cgls(self.J, self.r, radius)

    def damped(self, lam: float) -> tuple[Vector, float]:
        """p(λ), and NaN for ‖z‖, which would take a second solve."""
        p, _ = inner_lsqr(self.J, -self.r, lam, _DAMPED_TOL, max_iter=_MOST_DAMPED_STEPS)
        return p, np.nan


class InexactModel(CGLSModel):
    """For a large fit, whose next linearization will change the step by more than CGLS leaves."""

    def step(self, radius: float) -> Trial:
        return truncated_cgls(self.J, self.r, radius, _FORCING)


def damped_step(lam: float, model: SVDModel | CGLSModel, _radius: float) -> Trial:
    """The step for a given λ, whatever its length."""
    p, _ = model.damped(lam)
    return Trial(p, lam, 1, norm(p))


def truncated_cgls(J: Operator, r: Vector, radius: float, forcing: float = GRADIENT_RTOL) -> Trial:
    """Follow the CGLS iterates for min ‖r + Jp‖, which grow, until they leave the region."""
    path = lsqr_steps(bidiagonalize(J, -r))  # the same iterates
    inside = next(path)  # p = 0
    small_gradient = forcing * inside.scalars["gradient_norm"]
    most_steps = 2 * J.shape[1] + 10  # n would do, but for rounding
    k = 0
    for k, step in enumerate(islice(path, most_steps), start=1):
        if norm(step.x) >= radius:
            p = to_boundary(inside.x, step.x - inside.x, radius)
            return Trial(p, np.nan, k, radius)
        inside = step
        if step.scalars["gradient_norm"] <= small_gradient:
            break
    return Trial(inside.x, 0.0, k, norm(inside.x))


def to_boundary(p: Vector, d: Vector, radius: float) -> Vector:
    """The point p + td with t ≥ 0 and norm Δ, for p inside the region and pᵀd ≥ 0."""
    # In units of Δ, solve ‖u + se‖ = 1 for s, by the form of the root that does not cancel.
    u = p / radius
    e = d / norm(d)
    room = max(1 - norm(u) ** 2, 0.0)
    outward = u @ e
    distance = radius * room / (outward + np.sqrt(outward**2 + room))
    return p + distance * e


def linearize(J: Operator, subproblem: str) -> type[Model]:
    """The model that `subproblem` names. "auto" and "prefer svd" choose by the size of J."""
    m, n = J.shape
    is_dense = isinstance(J, np.ndarray)
    cost = m * n * min(m, n)
    if subproblem == "auto":
        return SVDModel if is_dense and cost <= _AUTO_SVD_COST else CGLSModel
    if subproblem == "prefer svd" and is_dense:
        return SVDModel if cost <= _PREFERRED_SVD_COST or n <= _FEW_COLUMNS else CGLSModel
    if subproblem == "prefer svd":
        return SVDModel if sparse.issparse(J) and m * n <= _FEW_SPARSE_ENTRIES else CGLSModel
    kinds: dict[str, type[Model]] = {"svd": SVDModel, "cholesky": CholeskyModel, "cgls": CGLSModel}
    return kinds[subproblem]


def is_small(J: Operator) -> bool:
    """Whether J is dense, or cheap to make so."""
    m, n = J.shape
    fits = m * n <= _LARGEST_DENSE and (sparse.issparse(J) or n <= _WIDEST_OPERATOR)
    return isinstance(J, np.ndarray) or fits


def solve_subproblem(
    J: Operator, r: ArrayLike, radius: float, subproblem: Subproblem = "auto"
) -> Trial:
    """Minimize ‖r + Jp‖ over ‖p‖ ≤ radius.

    Parameters
    ----------
    J : array_like, sparse array or LinearOperator, shape (m, n)
        The Jacobian.
    r : array_like, shape (m,)
        The residual.
    radius : float
        The radius Δ > 0 of the region.
    subproblem : {"auto", "svd", "cholesky", "cgls"}, optional
        With "svd" or "cholesky", (JᵀJ + λI)p = −Jᵀr, λ ≥ 0 and λ(‖p‖ − Δ) = 0 (Moré and
        Sorensen). With "cgls", p is where the CGLS path ends or leaves the region (Steihaug).
        "auto" takes the SVD for a dense J up to about 256 × 256, and CGLS otherwise.

    Returns
    -------
    Trial
        The step `p`, its multiplier `lam`, the count of `inner` iterations, and its `length`.
        If Jᵀr = 0, the step is zero.

    Raises
    ------
    ValueError
        If J or r is not finite, their shapes disagree, the radius is not positive, or
        `subproblem` is unknown.
    TypeError
        If "svd" or "cholesky" is given a LinearOperator.

    Examples
    --------
    >>> trial = solve_subproblem([[1, 0], [0, 1]], [3, 4], radius=1)
    >>> trial.p, round(trial.lam, 6)
    (array([-0.6, -0.8]), 4.0)
    """
    J = _inputs.operator("J", J)
    radius = _inputs.number("radius", radius, above=0)
    _inputs.choice("subproblem", subproblem, SUBPROBLEMS)
    r = _inputs.vector("r", r, J.shape[0], "row of J")
    kind = linearize(J, subproblem)
    model = kind(J, r)
    if model.flat:
        return Trial(np.zeros(J.shape[1]), 0.0, 0, 0.0)
    return model.step(radius)
