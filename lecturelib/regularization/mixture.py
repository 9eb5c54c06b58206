"""The posterior without bounds: a mixture of Gaussians, one for each hypothesis and noise level."""

from collections.abc import Sequence

import numpy as np

from lecturelib._arrays import Matrix, Vector
from lecturelib.regularization.hypotheses import Hypothesis, weights_of


class Mixture:
    """`root` times its transpose is the covariance."""

    def __init__(self, hypotheses: Sequence[Hypothesis]) -> None:
        self.best = hypotheses[0]
        self.weights = weights_of(hypotheses)
        self.parts = [_Part(hypothesis) for hypothesis in hypotheses]
        self.mean = self.weights @ np.array([hypothesis.mean for hypothesis in hypotheses])
        self._moved = np.zeros(len(self.mean))
        self._doubts = np.zeros((len(self.mean), 0))
        # The covariance is that within the hypotheses, and then that between them.
        roots = [
            np.sqrt(weight) * np.column_stack([part.root, hypothesis.mean - self.mean])
            for weight, part, hypothesis in zip(self.weights, self.parts, hypotheses)
        ]
        self.root = self.unwidened_root = np.hstack(roots)

    @property
    def standard_errors(self) -> Vector:
        return np.hypot.reduce(self.root, axis=1)

    def move(self, step: Vector) -> None:
        self._moved = self._moved + step
        self.mean = self.mean + step

    def widen(self, doubts: Matrix) -> None:
        """Add an independent standard normal multiple of each column to x."""
        self._doubts = np.hstack([self._doubts, doubts])
        self.root = np.hstack([self.root, doubts])

    def sample(self, count: int, rng: np.random.Generator) -> Matrix:
        drawn = rng.choice(len(self.parts), count, p=self.weights)
        samples = rng.standard_normal((count, self._doubts.shape[1])) @ self._doubts.T
        for k in np.unique(drawn):
            samples[drawn == k] += self.parts[k].sample(np.count_nonzero(drawn == k), rng)
        return samples + self._moved


class _Part:
    """Given γ, the decay and the noise, x is its mean plus independent multiples of directions.

    They are the singular vectors, the null space of the prior, and whatever A does not see at all.
    """

    def __init__(self, hypothesis: Hypothesis) -> None:
        self.hypothesis = hypothesis
        family, model = hypothesis.family, hypothesis.model
        unseen = family.unseen_directions()
        self.directions = family.unit * np.hstack([family.V, family.null_directions, unseen])
        unseen_variance = model.prior_variance_beyond(unseen.shape[1])
        self.variances = np.hstack(  # for ν = 1
            [
                model.filters * model.q / family.sigma**2,
                family.null_noise(model.kind),
                np.repeat(unseen_variance[:, None], unseen.shape[1], axis=1),
            ]
        )
        within = np.sqrt((model.weights * model.noise_variance) @ self.variances)
        between = np.asarray(np.linalg.qr(model.disagreement, mode="r"))
        self.root = np.hstack([self.directions * within, family.unit * family.V @ between.T])

    def sample(self, count: int, rng: np.random.Generator) -> Matrix:
        family, model = self.hypothesis.family, self.hypothesis.model
        drawn = rng.choice(len(model.weights), count, p=model.weights)
        degrees = model.degrees[drawn]
        noise_variance = model.noise_variance[drawn] * degrees / rng.chisquare(degrees)
        spread = np.sqrt(noise_variance[:, None] * self.variances[drawn])
        means = family.unit * (model.filters[drawn] * model.c / family.sigma) @ family.V.T
        deviations = (spread * rng.standard_normal(spread.shape)) @ self.directions.T
        return self.hypothesis.offset + family.free + means + deviations
