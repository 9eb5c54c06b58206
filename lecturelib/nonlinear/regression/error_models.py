"""Error bars that allow for what the residuals show. See lesson 17.

The errors have a covariance s²V, with V = DRD. The diagonal D holds their sizes. R holds their
correlations: a fraction of the variance is an autoregression, and the rest is white. Each such V is
weighed by its restricted likelihood, which is that of the residuals alone. The least-squares x
stays as it is, and with J = QC⁻¹ its covariance is the sandwich s²·C(QᵀVQ)Cᵀ.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.linalg import lapack
from scipy.special import expit, softmax

from lecturelib._arrays import Matrix, Vector
from lecturelib.nonlinear.regression.basis import Products

# The textbook's assumption stays while it keeps this probability. It starts with a half.
_PLAUSIBLE = 0.2
# The logarithms of the slow part's variance over the white part's. Data at the same t share the
# first, so there must always be some of the second.
_LOG_ODDS = (-3, -1.4, 0, 1.7, 7)
# With more residuals than this, the likelihood can have a sharp peak between those values.
_MANY = 400
# Its correlation lengths rise from half a row by this factor, to the length of a series.
_LONGER = 2.0
# Once the log-likelihood has fallen by this much, no longer one is tried.
_HOPELESS = 20
# Sizes that grow as a power of the model, from a floor. The greatest size is about 1.
_POWERS_AND_FLOORS = (
    *product((0.5, 1), (1e-5, 1e-3, 0.01, 0.04, 0.15, 0.5)),
    *product((-0.5, -1, 0.25, 0.75, 1.5), (1e-3,)),
)
# Sizes that change along a series, by these factors from its start to its end.
_DRIFTS = (1 / 20, 1 / 7, 1 / 2.5, 2.5, 7, 20)
# A hypothesis with less weight than this changes no digit of a standard error.
_NEGLIGIBLE = 1e-3


class Series(NamedTuple):
    """Residuals in the order of t within each series, with what may explain them."""

    r: Vector
    steps: Vector  # from the row before: 1, or 0 at the same t, or infinite for a new series
    levels: Vector | None  # |model|, unless the sizes of the errors follow from their kind

    @property
    def positions(self) -> Vector:
        """How far along its series each row is, from 0 to 1. Rows at one t have one position."""
        first = np.isinf(self.steps)
        number = np.cumsum(first) - 1
        travelled = np.cumsum(np.where(first, 0, self.steps))
        travelled -= travelled[first][number]
        lengths = np.maximum.reduceat(travelled, np.flatnonzero(first))
        return travelled / np.maximum(lengths, 1)[number]


class Sizes(NamedTuple):
    D: Vector
    words: str = ""


class Correlations:
    """R. With L = I − ρ·(shift down), LRLᵀ is tridiagonal, so everything here costs O(m)."""

    def __init__(self, steps: Vector, length: float = 1, fraction: float = 0) -> None:
        self.length, self.fraction = length, fraction
        self._rho = np.exp(-steps[1:] / length)
        white = 1 - fraction
        diagonal = np.append(1, fraction * (1 - self._rho**2) + white * (1 + self._rho**2))
        self._factors = lapack.dpttrf(diagonal, -white * self._rho)[:2]
        self.log_det = float(np.log(self._factors[0]).sum())

    def whitening(self, Z: Matrix) -> tuple[Matrix, Matrix]:
        """Two matrices whose product is ZᵀR⁻¹Z."""
        LZ = Z.copy(order="F")
        LZ[1:] -= self._rho[:, None] * Z[:-1]
        return LZ, lapack.dpttrs(*self._factors, LZ)[0]

    def times(self, Z: Matrix) -> Matrix:
        """RZ. The autoregression's correlations are L⁻¹ + L⁻ᵀ − I."""
        L = np.array([np.ones(len(Z)), np.append(-self._rho, 0)])
        behind, ahead = (lapack.dtbtrs(L, Z, uplo="L", trans=way)[0] for way in "NT")
        return self.fraction * (behind + ahead - Z) + (1 - self.fraction) * Z

    @property
    def words(self) -> str:
        if not self.fraction:
            return ""
        return "correlated " + (
            f"over about {self.length:.0f} rows" if self.length > 1 else "in neighbours"
        )


class Hypothesis(NamedTuple):
    sizes: Sizes
    correlations: Correlations
    log_likelihood: float
    variance: float  # s²


class Allowance(NamedTuple):
    """s²QᵀVQ and the mean of s²V's diagonal, over the hypotheses; and the likeliest of those."""

    middle: Matrix
    variance: float
    sizes: Sizes
    correlations: Correlations


class Weighing:
    """Of the kinds of error, given the basis Q in the order of the `series`."""

    def __init__(self, series: Series, Q: Matrix, products: Products, dof: int) -> None:
        self.series = series
        self.Q = Q
        self.products = products
        self.dof = dof
        self._Z = np.asfortranarray(np.column_stack([Q, series.r]))

    def allowance(self) -> Allowance | None:
        """None if independent errors of one size explain the residuals."""
        white, equal = Correlations(self.series.steps), Sizes(np.ones(len(self.Q)))
        all_sizes = [equal, *self._sizes()]

        def likeliest_sizes(R: Correlations) -> Sizes:
            return self._kept([self._tried(sizes, R) for sizes in all_sizes])[0][1].sizes

        def likely_kinds(sizes: Sizes) -> list[tuple[float, Hypothesis]]:
            return self._kept([self._tried(sizes, white), *self._correlated(sizes)])

        # The pairs are too many to try, so we choose the sizes and the correlations in turn.
        kinds = likely_kinds(likeliest_sizes(white))
        best = kinds[0][1]
        if best.correlations is not white:
            sizes = likeliest_sizes(best.correlations)
            kinds = kinds if sizes is best.sizes else likely_kinds(sizes)
            best = kinds[0][1]
        if best.sizes is equal and best.correlations is white:
            return None
        k = self.Q.shape[1]
        middle = np.zeros((len(self.products.parameters.index), k, k))
        variance = 0.0
        for weight, (sizes, correlations, _, s2) in kinds:
            DQ = sizes.D[:, None] * self.Q
            middle += weight * s2 * self.products.by_group(DQ, correlations.times(DQ))
            variance += weight * s2 * np.mean(sizes.D**2)
        return Allowance(self.products.assembled(middle), variance, best.sizes, best.correlations)

    @staticmethod
    def _kept(hypotheses: list[Hypothesis]) -> list[tuple[float, Hypothesis]]:
        """The first if it is plausible, and else the likely others, with weights, best first."""
        textbook, *others = hypotheses
        log_priors = np.log([1, *np.ones(len(others)) / max(len(others), 1)])
        weights = softmax(log_priors + [each.log_likelihood for each in hypotheses])
        if weights[0] >= _PLAUSIBLE:
            return [(1.0, textbook)]
        weights = weights[1:] / weights[1:].sum()
        return [(weights[i], others[i]) for i in np.argsort(-weights) if weights[i] > _NEGLIGIBLE]

    def _tried(self, sizes: Sizes, R: Correlations) -> Hypothesis:
        products = self.products.by_group(*R.whitening(self._Z / sizes.D[:, None]))
        try:
            log_det, squares = self.products.eliminated(products)
        except np.linalg.LinAlgError:  # These sizes are too unequal to tell anything.
            return Hypothesis(sizes, R, -np.inf, np.nan)
        log_det += R.log_det + 2 * np.log(sizes.D).sum()
        return Hypothesis(sizes, R, -(log_det + self.dof * np.log(squares)) / 2, squares / self.dof)

    def _sizes(self) -> Iterator[Sizes]:
        levels = self.series.levels
        if levels is None:
            return
        if np.ptp(levels) > 0:
            relative = np.maximum(levels / levels.max(), 1e-8)
            for power, floor in _POWERS_AND_FLOORS:
                if power > 0:
                    yield Sizes(np.hypot(relative**power, floor), "larger where the model is")
                else:
                    yield Sizes(
                        np.hypot(relative, floor) ** power, "smaller where the model is large"
                    )
        positions = self.series.positions
        for factor in _DRIFTS:
            yield Sizes(factor**positions, f"{'growing' if factor > 1 else 'shrinking'} with t")

    def _correlated(self, sizes: Sizes) -> Iterator[Hypothesis]:
        steps = self.series.steps
        count = np.isinf(steps).sum()
        # Only several series can show errors that are alike over the whole of each.
        longest = np.count_nonzero(steps) / count * min(count**2, 100) / 2
        length, best = 0.5, -np.inf
        while length <= max(longest, 1):
            # Without white noise to set it against, a very slow part could be of any size.
            log_odds = _LOG_ODDS if length <= max(longest / 2, 1) else _LOG_ODDS[:-1]
            mixtures = self._mixtures(sizes, length, log_odds)
            yield from mixtures
            likelihood = max(each.log_likelihood for each in mixtures)
            if likelihood < best - _HOPELESS:
                return
            best = max(best, likelihood)
            length *= _LONGER

    def _mixtures(self, sizes: Sizes, length: float, log_odds: Sequence[float]) -> list[Hypothesis]:
        """Of white noise, and an autoregression of this length."""

        def tried(value: float) -> Hypothesis:
            return self._tried(sizes, Correlations(self.series.steps, length, expit(value)))

        if self.dof <= _MANY:
            return [tried(value) for value in log_odds]
        peak = optimize.minimize_scalar(
            lambda value: -tried(value).log_likelihood,
            bounds=(2 * log_odds[0], log_odds[-1]),
            options={"xatol": 3 / self.dof**0.5},
        )
        return [tried(peak.x)]
