"""The posterior distribution of x, with the noise and the prior learnt from the data."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Operator, norm
from lecturelib._parameters import documented
from lecturelib._whitening import dense_system
from lecturelib.regularization.priors import checked_penalty
from lecturelib.regularization.spectral import SpectralForm


class Estimate(NamedTuple):
    """The posterior mean of wᵀx, and its posterior standard deviation."""

    value: float
    standard_error: float


class Posterior:
    """What the data say about the true x. Made by `posterior`.

    Attributes
    ----------
    x : ndarray, shape (n,)
        The posterior mean.
    standard_errors : ndarray, shape (n,)
        The posterior standard deviation of each entry. It includes what the data cannot see.
    delta : float
        The posterior median of δ, the 2-norm of the weighted noise.
    correlated : float
        The probability that the errors of neighbouring rows are correlated.

    Examples
    --------
    >>> belief = posterior([[1, 0], [0, 1], [1, 1]] * 9, np.tile([1, 2, 3.1], 9))
    >>> belief.x.round(1), belief.sample(5, seed=0).shape
    (array([1., 2.]), (5, 2))
    """

    def __init__(self, family: SpectralForm, delta: float | None) -> None:
        model = family.model(delta)
        evidence = family.evidence(delta)
        self.x = evidence.mean
        self.delta = evidence.delta
        self.correlated = evidence.correlated
        self._model = model
        self._family = family

        # Given a hypothesis and ν = 1, x is its mean plus independent multiples of some directions:
        # the singular vectors, the null space of L, and whatever A does not see at all.
        unseen = family.unseen_directions()
        self._directions = np.hstack([family.V, family.null_directions, unseen])
        unseen_variance = model.prior_variance_beyond(unseen.shape[1])
        self._variances = np.hstack(
            [
                model.filters * model.q / family.sigma**2,
                family.null_noise[model.kind],
                np.repeat(unseen_variance[:, None], unseen.shape[1], axis=1),
            ]
        )

        # The covariance of the mixture is root·rootᵀ: within the hypotheses, and then between them.
        within = np.sqrt((model.weights * model.noise_variance) @ self._variances)
        between = np.asarray(np.linalg.qr(model.disagreement, mode="r"))
        other = np.zeros(len(self.x))
        if family.is_ambiguous(delta):
            other = (family.evidence(delta, white=True).mean - self.x) / family.unit * 0.6
        root = np.hstack([self._directions * within, family.V @ between.T, other[:, None]])
        self._root = family.unit * root
        self.standard_errors = family.unit * np.linalg.norm(root, axis=1)

    def average(self, w: ArrayLike) -> Estimate:
        """What the data say about wᵀx.

        Parameters
        ----------
        w : array_like, shape (n,)
            For the mean of some entries, 1/k on those k and 0 elsewhere.

        Returns
        -------
        Estimate
            A named tuple of the `value` and its `standard_error`.
        """
        w = _inputs.vector("w", w, len(self.x), "unknown")
        return Estimate(float(w @ self.x), norm(w @ self._root))

    def sample(self, count: int = 1, seed: int | None = 0) -> Matrix:
        """Solutions drawn from the posterior, as the rows of a `count` × n array."""
        count = _inputs.integer("count", count, at_least=1)
        rng = np.random.default_rng(seed)
        model = self._model
        family = self._family
        drawn = rng.choice(len(model.weights), count, p=model.weights)
        degrees = model.degrees[drawn]
        noise_variance = model.noise_variance[drawn] * degrees / rng.chisquare(degrees)
        spread = np.sqrt(noise_variance[:, None] * self._variances[drawn])
        means = (model.filters[drawn] * model.c / family.sigma) @ family.V.T
        deviations = (spread * rng.standard_normal(spread.shape)) @ self._directions.T
        return family.free + family.unit * (means + deviations)

    def __repr__(self) -> str:
        return (
            f"Posterior of {len(self.x)} unknowns: δ = {self.delta:.3g}, and the errors are "
            f"correlated with probability {self.correlated:.2f}"
        )


@documented()
def posterior(
    A: Operator,
    b: ArrayLike,
    *,
    L: Operator | None = None,
    weights: ArrayLike | None = None,
    delta: float | None = None,
    sigma: ArrayLike | None = None,
) -> Posterior:
    """The posterior of x in b = Ax + e, with error bars for the true x itself.

    It averages over the noise level, the correlation of the errors, and the size and smoothness of
    x, each weighted by its marginal likelihood. The cost is a few times that of one thin SVD.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
        The matrix. A sparse one is made dense. Rows that are measured close together should be
        neighbours, or a correlation between them cannot be seen.
    L : array_like or sparse array, shape (p, n), optional
        The prior is then on Lx, and is flat on the null space of L. See `difference`.
    delta : float, optional
        δ, the 2-norm of the weighted noise, if it is known. It counts as good to 10%, unless the
        data contradict it.

    Returns
    -------
    Posterior
        With the mean `x`, its `standard_errors`, `delta`, `correlated`, `average` and `sample`.

    Raises
    ------
    ValueError
        If no x changes the fit to b, if A and L share a null vector, or if `delta` is missing and
        the data cannot tell noise from signal.

    Notes
    -----
    The bars are as true as the family of priors, in which the coefficients of x decay steadily.
    A narrow feature that the data cannot see is outside that family, and can lie outside its bar.
    So can an unknown on which no datum depends, unless L ties it to its neighbours.

    References
    ----------
    D. J. C. MacKay (1992), "Bayesian interpolation", Neural Computation 4.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, linear_problem
    >>> p = linear_problem("gravity")
    >>> belief = posterior(p.A, add_noise(p.b, 0.1))
    >>> round(belief.delta, 1), bool(np.all(abs(belief.x - p.x_true) < 3 * belief.standard_errors))
    (0.1, True)
    """
    A, b, W = dense_system(A, b, weights, sigma)
    delta = W.delta(delta)
    family = SpectralForm(A, b, None if L is None else checked_penalty(L, A.shape[1]))
    family = family.in_best_units
    if not family.c.any():
        raise ValueError(
            "No penalized part of x changes the fit to b, so there is no prior to learn."
        )
    if not delta and family.hides_the_noise:
        raise ValueError("These data cannot tell noise from signal. Give delta.")
    return Posterior(family, delta)
