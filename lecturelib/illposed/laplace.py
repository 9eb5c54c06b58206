"""The posterior of a nonlinear problem, by Laplace's approximation.

At an iterate x, the data y − F(x) + Jx are nearly linear in the truth. We move x to the mean of
their posterior, and repeat. That is Gauss-Newton's method for the mode.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector, norm
from lecturelib._bounds import Bounds
from lecturelib._driver import MESSAGES, UndefinedJacobianError
from lecturelib._parameters import documented
from lecturelib._result import Stop
from lecturelib.illposed.inversion import invert
from lecturelib.nonlinear.problem import Function, Jacobian, Problem
from lecturelib.nonlinear.subproblem import entries
from lecturelib.regularization.bayesian import (
    POSTERIOR,
    Posterior,
    needs_correlated_noise,
    with_both_readings,
)
from lecturelib.regularization.gaussian_priors import Prior
from lecturelib.regularization.hypotheses import Hypothesis, Lattice, checked_priors
from lecturelib.regularization.mixture import Mixture
from lecturelib.regularization.projection import Gaussian
from lecturelib.regularization.verdict import DELTA_OR_MODEL

# The iteration has settled when x, and its data, move by this part of a standard error.
SETTLED = 0.02
# This many samples test the linearization, at one value of F each.
PROBES = 20
# It is poor if its error would move a sample by this many standard errors, or if the error that no
# move can make up for is greater than the noise.
POOR = 1.5
# In the metric of the first guess, a white part of this size keeps a smooth prior invertible.
_WHITE_PART = 1e-4
_MOST_HALVINGS = 20
# The data narrow the posterior in a direction that they determine to at least this fraction.
_DETERMINED = 0.1

_UNSETTLED = (
    "The iteration did not settle, so there is no one mode to describe. Try another x0, raise "
    "max_iter, or state more of the prior."
)
_NOT_GAUSSIAN = (
    "Laplace's approximation is poor: F is far from linear over the range that the data allow, and "
    "no Gaussian describes that range. State more of the prior, give bounds, choose unknowns in "
    "which F is more nearly linear, or sample by Markov chain Monte Carlo (lesson 21)."
)


@documented(POSTERIOR)
def nonlinear_posterior(
    F: Function,
    y: ArrayLike,
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    prior: Prior | Sequence[Prior],
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    delta: float | None = None,
    bounds: Bounds | None = None,
    max_iter: int = 50,
) -> Posterior:
    """The posterior of x in y = F(x) + e, with error bars for the true x itself.

    Unlike the answer of `invert`, it does not depend on `x0`, except that `x0` chooses among
    separate modes. It fails if the iteration does not settle, if the given noise level is out of
    reach, or if F is too far from linear for a Gaussian to describe the posterior.

    Parameters
    ----------
    F : callable
        The forward map, from n ≤ 2,500 unknowns to m data.
    y : array_like, shape (m,)
        The noisy data.

    Notes
    -----
    It starts from the answer of `invert`, and finds the mode in a few more Jacobians. Each
    linearized problem has the model of `posterior`. The mean then follows to first order in the
    curvature of F, from a Jacobian for each direction that the data determine, and from F at 20
    samples. The bars are widened by as much as those samples would have to move to fit the data.
    So the samples describe the spread of x, and need not fit precise data. See lesson 21.

    References
    ----------
    A. Tarantola (2005), Inverse Problem Theory and Methods for Model Parameter Estimation, SIAM.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, fredholm
    >>> from lecturelib.regularization import matern
    >>> p = fredholm("P1")
    >>> y = add_noise(p.y, 0.01)
    >>> belief = nonlinear_posterior(p.F, y, p.starts[0], p.jac, prior=matern(p.s))
    >>> belief.success, bool(np.all(abs(belief.x - p.x_true) < 3 * belief.standard_errors))
    (True, True)
    """
    problem = Problem(F, _inputs.vector("y", y), jac, weights, sigma)
    x = problem.start(x0, bounds)
    checked_priors(prior, len(x))
    max_iter = _inputs.integer("max_iter", max_iter, at_least=1)
    delta = problem.W.delta(delta)

    # Far from the answer the error of a linearization would pass for noise, so we come near first.
    metric = _metric(Lattice(prior, *_linearized(problem, x)))
    options = {"weights": weights, "sigma": sigma, "delta": delta, "bounds": bounds}
    x = invert(F, y, x, jac, metric=metric, **options).x  # type: ignore[arg-type]

    search = _Search(problem, prior, x, delta)
    stop = search.run(max_iter)
    mixture = with_both_readings(search.hypotheses, delta)
    shifts, left_over = _linearization_errors(problem, search.x, search.J, mixture)
    in_standard_errors = np.sqrt(np.mean((shifts / mixture.standard_errors) ** 2))
    is_gaussian = in_standard_errors <= POOR and left_over <= search.noise
    if np.isfinite(in_standard_errors):  # F may be undefined at a sample.
        if is_gaussian:
            mixture.move(_towards_the_mass(search, mixture) - shifts.mean(axis=0))
        mixture.widen(shifts.T / np.sqrt(len(shifts)))

    belief = Posterior(mixture, delta, problem.box)
    if stop is not Stop.SOLVED:
        belief._fail(stop, _UNSETTLED if stop is Stop.MAX_ITER else MESSAGES[stop])
    belief._require_a_fit_within_the_bounds(search.J, search.data)
    if delta and belief._is_refuted and belief.delta > delta:
        cause = f"The residual shows a noise level of {belief.delta:.2g}, and not {delta:.2g}."
        belief._fail(Stop.NOISE_UNREACHABLE, f"{cause} {DELTA_OR_MODEL} Check sigma and x0.")
    if not is_gaussian:
        belief._fail(Stop.NOT_GAUSSIAN, _NOT_GAUSSIAN)
    return belief


def _linearized(problem: Problem, x: Vector) -> tuple[Matrix, Vector]:
    """J and y − F(x) + Jx, both whitened."""
    J = problem.jacobian(x)
    dense = entries(J) if not _inputs.is_operator(J) else J @ np.eye(len(x))
    if not dense.any():
        raise UndefinedJacobianError("The Jacobian is zero at x0. Choose another x0.")
    return dense.copy(), dense @ x - problem.residual(x)


def _metric(lattice: Lattice) -> Matrix:
    """The inverse of a covariance that the prior allows, in which a free constant is as large."""
    root = lattice.root(lattice.points[0])
    deviations = np.hypot.reduce(root, axis=1)
    root = np.hstack([root / deviations[:, None], lattice.null])
    inverse = linalg.inv(root @ root.T + _WHITE_PART * np.eye(len(root)))
    return (inverse + inverse.T) / 2 / deviations / deviations[:, None]


class _Search:
    """For the mode. `hypotheses` are those of `J` and `data`, the problem linearized at `x`."""

    hypotheses: list[Hypothesis]
    noise: float  # its 2-norm, as they estimate it

    def __init__(
        self, problem: Problem, prior: Prior | Sequence[Prior], x: Vector, delta: float | None
    ) -> None:
        self.problem = problem
        self.delta = delta
        self.x = x
        self.J, self.data = _linearized(problem, x)
        self.lattice = Lattice(prior, self.J, self.data)
        self.white = True

    def run(self, max_iter: int) -> Stop:
        fraction = 1.0
        previous = np.inf
        for k in range(max_iter):
            move, size = self._move(explore=k == 0)
            if size <= SETTLED:  # Other priors, or another kind of noise, may suit this x better.
                self.white &= not needs_correlated_noise(self.hypotheses[0], self.delta)
                move, size = self._move(explore=True)
                previous = np.inf
            if size <= SETTLED:
                return Stop.SOLVED
            fraction = fraction / 2 if size > previous else min(1.0, 1.5 * fraction)
            previous = size
            x = self._along(fraction * move)
            try:
                self.J, self.data = _linearized(self.problem, x)
            except UndefinedJacobianError:
                return Stop.UNDEFINED_JACOBIAN
            self.x = x
        return Stop.MAX_ITER

    def _move(self, explore: bool) -> tuple[Vector, float]:
        """To the mode of the linearized problem, and how many standard errors away that is."""
        self.hypotheses = self.lattice.weighed(self.J, self.data, self.delta, self.white, explore)
        mixture = Mixture(self.hypotheses)
        gaussian = Gaussian(mixture.mean, mixture.root, self.problem.box)
        move = gaussian.within_bounds(mixture.mean) - self.x
        self.noise = mixture.best.family.evidence(self.delta, self.white).delta
        in_x = np.sqrt(np.mean((move / gaussian.deviations) ** 2))
        return move, max(in_x, norm(self.J @ move) / self.noise)

    def _along(self, move: Vector) -> Vector:
        """x + move, halved until F is defined there, and is not far worse than was expected."""
        r = self.problem.residual(self.x)
        tolerated = 2 * max(norm(r), norm(r + self.J @ move), self.noise)
        for _ in range(_MOST_HALVINGS):
            x = self.problem.moved(self.x, move)
            if norm(self.problem.residual(x)) <= tolerated:
                return x
            move = move / 2
        return self.x


def _linearization_errors(
    problem: Problem, x: Vector, J: Matrix, mixture: Mixture
) -> tuple[Matrix, float]:
    """How far a few samples would move to make up for theirs, and the typical error then left."""
    r = problem.residual(x)
    gaussian = Gaussian(mixture.mean, mixture.root, problem.box)
    samples = gaussian.sample(PROBES, np.random.default_rng(0))
    errors = np.array([problem.residual(sample) - r - J @ (sample - x) for sample in samples])
    model = mixture.best.model
    with np.errstate(invalid="ignore"):
        shifts = mixture.best.family.response(model.weights @ model.filters, errors)
        return shifts, float(np.median(np.linalg.norm(errors - shifts @ J.T, axis=1)))


def _towards_the_mass(search: _Search, mixture: Mixture) -> Vector:
    """−C∇(½ log det C⁻¹). There is more probability on the side where the posterior is wider.

    With the gain G = Σ(Gu)uᵀ, which takes data to x, that gradient is Σ uᵀF″(Gu, ·).
    """
    problem, x, J = search.problem, search.x, search.J
    family, model = mixture.best.family, mixture.best.model
    basis = linalg.orth(J)
    gains = family.response(model.weights @ model.filters, basis.T).T
    U, fractions, _ = linalg.svd(basis.T @ J @ gains)
    deviation = search.noise / np.sqrt(len(J))
    gradient = np.zeros(len(x))
    for u in U.T[fractions > _DETERMINED]:
        with suppress(UndefinedJacobianError):
            J_nearby = problem.jacobian(problem.moved(x, deviation * gains @ u))
            gradient += (J_nearby.T @ (basis @ u) - J.T @ (basis @ u)) / deviation
    return -mixture.root @ (mixture.root.T @ gradient)
