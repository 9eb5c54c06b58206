"""The posterior distribution of x, with the noise and the prior learnt from the data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Operator, Vector, norm
from lecturelib._bounds import Bounds, Box
from lecturelib._parameters import documented
from lecturelib._result import Stop
from lecturelib._whitening import dense_system
from lecturelib.regularization import verdict
from lecturelib.regularization.bounded import off_the_grid
from lecturelib.regularization.gaussian_priors import FOR_MORE, Prior, refuse_too_many
from lecturelib.regularization.hypotheses import Hypothesis, Lattice
from lecturelib.regularization.mixture import Mixture
from lecturelib.regularization.priors import checked_penalty
from lecturelib.regularization.projection import Gaussian
from lecturelib.regularization.spectral import SpectralForm

# With bounds the mean and the bars come from this many samples, and are good to 5% of a bar.
SAMPLES = 200
# If the data allow a second reading, the bars are at least this fraction of the way to it. Two of
# them then reach it, with some room for its own error.
_TOWARDS_THE_OTHER_READING = 0.55
# They allow for detail that is up to this many times as large as the rest of x.
_PLAUSIBLE = 1.25
# They allow too for the noisiest hypotheses, of this probability, if those are far noisier.
_UNLIKELY = 0.02
_FAR_NOISIER = 3

POSTERIOR = """
Parameters
----------
prior : Prior or list of Prior
    What is known of x, from `matern` or `normal`. In a list, each is for the next few unknowns.
delta : float, optional
    δ, the 2-norm of the weighted noise, if it is known. It is accepted unless the data refute it,
    and then the message says so.
bounds : (lower, upper), optional
    Each is a number or a vector. The mean and every sample lie within them. Each of 200 samples
    takes a bounded solve, which is slow beyond a few hundred unknowns.

Returns
-------
Posterior
    With `success`, `message`, the mean `x`, its `standard_errors`, `average` and `sample`.
"""


class Estimate(NamedTuple):
    """The posterior mean of wᵀx, and its posterior standard deviation."""

    value: float
    standard_error: float


class Posterior:
    """What the data say about the true x. Made by `posterior` or `nonlinear_posterior`.

    Attributes
    ----------
    success : bool
        Whether the mean and the bars can be used.
    stop : Stop
        Why not, if they cannot.
    message : str
        The same in words, and whatever the data have shown about the noise.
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

    def __init__(self, mixture: Mixture, delta: float | None, box: Box | None) -> None:
        self._mixture = mixture
        self._gaussian = Gaussian(mixture.mean, mixture.root, box)
        self.x, self._root = mixture.mean, mixture.root
        # The other readings widen the bars. They must not push the mean away from a bound, or let
        # x stray from the data for nothing.
        self._likeliest = Gaussian(mixture.mean, mixture.unwidened_root, box)
        if box:
            samples = wide = self._gaussian.sample(SAMPLES, np.random.default_rng(0))
            if np.any((wide == box.lower) | (wide == box.upper)):
                if mixture.root is not mixture.unwidened_root:
                    samples = self._likeliest.sample(SAMPLES, np.random.default_rng(0))
                self.x = np.clip(samples.mean(axis=0), box.lower, box.upper)
                self._root = (wide - wide.mean(axis=0)).T / np.sqrt(SAMPLES - 1)
        self.standard_errors = np.hypot.reduce(self._root, axis=1)

        family, model = mixture.best.family, mixture.best.model
        self._evidence = family.evidence(delta, white=not model.kind.any())
        self._is_refuted = model.refutes_nu
        self.delta = self._evidence.delta
        self.correlated = family.evidence(delta).correlated
        self.stop = Stop.SOLVED
        self.message = "x is the posterior mean."
        if delta and self._is_refuted:
            self.message += (
                f" The data refute the given sigma or delta: δ is about {self.delta:.2g}, and not "
                f"{delta:.2g}. The bars are for the first."
            )
        if self.correlated > verdict.CREDIBLE:
            self.message += " The errors may be correlated, and the bars allow for that."
        if family.scales is not None:
            self.message += verdict.IN_OTHER_UNITS

    @property
    def success(self) -> bool:
        """Whether the mean and the bars can be used."""
        return self.stop is Stop.SOLVED

    def _fail(self, stop: Stop, message: str) -> None:
        if self.success:  # The first fault is the cause of any later ones.
            self.stop, self.message = stop, message

    def _require_a_fit_within_the_bounds(self, A: Matrix, b: Vector) -> None:
        mode = self._likeliest.within_bounds(self._mixture.mean)
        misfit = norm(A @ mode - b)
        unexplained = misfit - off_the_grid(A, mode)
        if self._gaussian.box and self._evidence.is_misfit(unexplained / verdict.by_chance(len(b))):
            self._fail(
                Stop.NOISE_UNREACHABLE,
                f"Within the bounds ‖r‖ is {misfit:.2g}, and the noise is about {self.delta:.2g}. "
                "Either the bounds are wrong, or the model lacks something, such as a baseline.",
            )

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
        samples = self._mixture.sample(count, np.random.default_rng(seed))
        return np.array([self._gaussian.within_bounds(x) for x in samples])

    def __repr__(self) -> str:
        rows = {
            "success": self.success,
            "message": self.message,
            "delta": f"{self.delta:.3g}",
            "correlated": f"with probability {self.correlated:.2f}",
        }
        lines = (f"{name:>17}  {value}" for name, value in rows.items())
        return "\n".join([f"Posterior of {len(self.x)} unknowns", *lines])


def with_both_readings(hypotheses: Sequence[Hypothesis], delta: float | None) -> Mixture:
    """Widened, if the data cannot tell whether some of them are signal or noise."""
    mixture = Mixture(hypotheses)
    best = mixture.best
    is_white = not best.model.kind.any()
    in_doubt = best.family.model(delta).correlated > verdict.CREDIBLE
    if in_doubt and best.family.is_ambiguous(delta, _PLAUSIBLE):
        other = best.offset + best.family.evidence(delta, white=not is_white).mean
        needed = _TOWARDS_THE_OTHER_READING * (other - best.mean)
        lacking = np.sqrt(np.maximum(needed**2 - mixture.standard_errors**2, 0))
        mixture.widen(np.copysign(lacking, needed)[:, None])
    # Data with no floor only bound the noise from above, and then most hypotheses have too little.
    model = best.family.model(delta)
    (greatest,) = model.noise_quantiles([1 - _UNLIKELY])
    if greatest > _FAR_NOISIER * best.model.noise_quantiles([1 / 2])[0]:
        noisiest = Mixture([replace(best, model=model.given_noise_above(greatest))])
        doubts = np.column_stack([noisiest.root, noisiest.mean - best.mean])
        mixture.widen(_TOWARDS_THE_OTHER_READING * doubts)
    return mixture


def needs_correlated_noise(best: Hypothesis, delta: float | None) -> bool:
    """To allow for it costs many times more, so a stated prior is first tried without."""
    is_likely = best.family.model(delta).correlated > verdict.CREDIBLE
    return is_likely and not best.family.is_ambiguous(delta)


@documented(POSTERIOR)
def posterior(
    A: Operator,
    b: ArrayLike,
    *,
    prior: Prior | Sequence[Prior] | None = None,
    L: Operator | None = None,
    weights: ArrayLike | None = None,
    delta: float | None = None,
    sigma: ArrayLike | None = None,
    bounds: Bounds | None = None,
) -> Posterior:
    """The posterior of x in b = Ax + e, with error bars for the true x itself.

    It averages over the noise level, the correlation of the errors, and whatever `prior` leaves
    open, each weighted by its marginal likelihood. If x is a function, give `prior=matern(s)`.

    Parameters
    ----------
    A : array_like or sparse array, shape (m, n)
        The matrix. A sparse one is made dense. Rows that are measured close together should be
        neighbours, or a correlation between them cannot be seen.
    L : array_like or sparse array, shape (p, n), optional
        In place of `prior`: Lx is white noise, or nearly so, and the null space of L is free.

    Raises
    ------
    ValueError
        If no x changes the fit to b, if the data do not see what the prior leaves free, if there
        are more than 2,500 unknowns, or if with neither `prior` nor `delta` the data cannot tell
        noise from signal.

    Notes
    -----
    The bars are as true as the priors. Without `prior`, those expect the SVD coefficients of x to
    decay steadily, but for one peak. A narrow feature that the data cannot see can lie outside its
    bar. See lessons 15 and 21.

    References
    ----------
    D. J. C. MacKay (1992), "Bayesian interpolation", Neural Computation 4.

    Examples
    --------
    >>> from lecturelib.problems import add_noise, linear_problem
    >>> from lecturelib.regularization import matern
    >>> p = linear_problem("gravity")
    >>> belief = posterior(p.A, add_noise(p.b, 0.1), prior=matern(p.s))
    >>> round(belief.delta, 1), bool(np.all(abs(belief.x - p.x_true) < 3 * belief.standard_errors))
    (0.1, True)
    """
    for columns in getattr(A, "shape", ())[1:2]:  # before a large sparse A is made dense
        refuse_too_many(columns)
    A, b, W = dense_system(A, b, weights, sigma, FOR_MORE)
    delta = W.delta(delta)
    box = None if bounds is None else Box(bounds, A.shape[1])
    if prior is None:
        hypotheses = [_unstated(A, b, L, delta)]
    elif L is not None:
        raise ValueError("prior and L are two ways to say what x is like. Give only one.")
    else:
        lattice = Lattice(prior, A, b)
        hypotheses = lattice.weighed(A, b, delta, white=True)
        if needs_correlated_noise(hypotheses[0], delta):
            hypotheses = lattice.weighed(A, b, delta, white=False)
    belief = Posterior(with_both_readings(hypotheses, delta), delta, box)
    belief._require_a_fit_within_the_bounds(A, b)
    return belief


def _unstated(A: Matrix, b: Vector, L: Operator | None, delta: float | None) -> Hypothesis:
    n = A.shape[1]
    family = SpectralForm(A, b, None if L is None else checked_penalty(L, n)).in_best_units
    if not family.c.any():
        raise ValueError(
            "No penalized part of x changes the fit to b, so there is no prior to learn."
        )
    if not delta and family.hides_the_noise:
        raise ValueError("These data cannot tell noise from signal. Give delta, or a prior.")
    return Hypothesis(family, family.model(delta), np.zeros(n))
