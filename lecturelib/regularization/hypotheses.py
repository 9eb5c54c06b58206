"""The priors that a statement leaves open, each weighted by its marginal likelihood.

Each choice of the lengths, the smoothnesses and the relative sizes is a point of a lattice, and
costs one SVD. So we climb to the likeliest point, and visit only those near it that matter.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log
from typing import Any

import numpy as np
from scipy import linalg
from scipy.special import softmax

from lecturelib._arrays import EPS, Matrix, Vector, column_norms, norm
from lecturelib.regularization.gaussian_priors import Prior, refuse_too_many
from lecturelib.regularization.model import DataModel
from lecturelib.regularization.spectral import Expansion, SpectralForm

# For each prior in turn: the numbers of its length and its smoothness, and log₂ of its size.
Point = tuple[int, ...]

# A point that is this much less likely than the best one is dropped, and its neighbours left alone.
NEGLIGIBLE = 1e-3
# Beyond this many points we only climb.
ENOUGH_POINTS = 60
_SIZES = range(-16, 8)  # relative to the size at which a field alone would explain the data
# The data seldom rule a rough function out, and to assume a smooth one is the costlier mistake.
_FAVOUR_OF_THE_ROUGHEST = log(2)
# Nor can they rule out a length far below their resolution, which would widen every bar. So beyond
# this many of the lengths, each is a tenth as likely as the one before.
_USUAL_LENGTHS = 4


@dataclass
class Hypothesis:
    """x = offset + the solution of `family`, whose own model averages over all else."""

    family: SpectralForm
    model: DataModel
    offset: Vector
    log_prior: float = 0

    @property
    def log_weight(self) -> float:
        return self.log_prior + self.model.log_evidence

    @cached_property
    def mean(self) -> Vector:
        return self.offset + self.family.free + self.family.unit * (self.family.V @ self.model.mean)


def weights_of(hypotheses: Sequence[Hypothesis]) -> Vector:
    return softmax([hypothesis.log_weight for hypothesis in hypotheses])


class Lattice:
    """The hypotheses for one or more priors. It remembers where they were for the last data."""

    def __init__(self, prior: Any, A: Matrix, b: Vector) -> None:
        self.priors = checked_priors(prior, A.shape[1])
        self.offset = np.concatenate(
            [np.zeros(p._size) if p._mean is None else p._mean for p in self.priors]
        )
        blocks = [np.ones((p._size, int(p._mean is None))) for p in self.priors]
        self.null = linalg.block_diag(*blocks)
        self.has_size = any(p._deviation is not None for p in self.priors)

        self.ranges: list[range] = []
        start: list[int] = []
        for number, p in enumerate(self.priors):
            # If no size is stated, the model itself averages over the first one.
            is_open = p._deviation is None and (number > 0 or self.has_size)
            sizes = _SIZES if is_open else range(1)
            self.ranges += [range(len(p._lengths)), range(len(p._smoothnesses)), sizes]
            start += [min(1, len(p._lengths) - 1), 0, 0]
        self.points = [tuple(start)]

        self.deviations = []
        rest = b - A @ self.offset
        images = A @ self.null
        if np.any(column_norms(images) <= np.sqrt(EPS) * column_norms(np.abs(A) @ self.null)):
            raise ValueError("No datum depends on the mean of x. State it in the prior.")
        unexplained = norm(rest - images @ np.linalg.lstsq(images, rest)[0]) or 1
        columns = np.split(A, np.cumsum([p._size for p in self.priors])[:-1], axis=1)
        for p, length, part in zip(self.priors, start[::3], columns):
            enough = unexplained / (norm((part @ p._root(length, 0)).ravel()) or 1)
            self.deviations.append(
                np.full(p._size, enough) if p._deviation is None else p._deviation
            )

    def root(self, point: Point) -> Matrix:
        """Of the prior covariance, but for the free constants."""
        roots = []
        for p, deviation, k in zip(self.priors, self.deviations, range(0, len(point), 3)):
            length, smoothness, size = point[k : k + 3]
            roots.append(2.0**size * deviation[:, None] * p._root(length, smoothness))
        return linalg.block_diag(*roots)

    def weighed(
        self, A: Matrix, b: Vector, delta: float | None, white: bool, explore: bool = True
    ) -> list[Hypothesis]:
        """Those that matter, the likeliest first. Unless we `explore`, they are the last ones."""
        rest = b - A @ self.offset
        found = {point: self._at(point, A, rest, delta, white) for point in self.points}
        expanded: set[Point] = set()
        while explore:
            likely = _likely(found) if len(found) < ENOUGH_POINTS else _likely(found)[:1]
            point = next((point for point in likely if point not in expanded), None)
            if point is None:
                break
            expanded.add(point)
            for neighbour in self._neighbours(point):
                if neighbour not in found:
                    found[neighbour] = self._at(neighbour, A, rest, delta, white)
        self.points = _likely(found)
        best = found[self.points[0]]
        # As within one model, a stated noise level is either refuted or accepted, by all of them.
        return [found[p] for p in self.points if found[p].model.refutes_nu == best.model.refutes_nu]

    def _at(
        self, point: Point, A: Matrix, b: Vector, delta: float | None, white: bool
    ) -> Hypothesis:
        family = SpectralForm(A, b, Expansion(self.root(point), self.null, True, self.has_size))
        if not len(family.sigma) or not (self.has_size or family.c.any()):
            raise ValueError(
                "The prior's mean explains all that the data can show, so there is nothing to "
                "learn its deviation from. State the mean and the deviation."
            )
        log_prior = _FAVOUR_OF_THE_ROUGHEST * point[1::3].count(0)
        log_prior -= log(10) * sum(max(length + 1 - _USUAL_LENGTHS, 0) for length in point[::3])
        return Hypothesis(family, family.model(delta, white), self.offset, log_prior)

    def _neighbours(self, point: Point) -> Iterator[Point]:
        for axis, allowed in enumerate(self.ranges):
            for value in (point[axis] - 1, point[axis] + 1):
                if value in allowed:
                    yield (*point[:axis], value, *point[axis + 1 :])


def _likely(found: dict[Point, Hypothesis]) -> list[Point]:
    ranked = sorted(found, key=lambda point: -found[point].log_weight)
    least = found[ranked[0]].log_weight + log(NEGLIGIBLE)
    return [point for point in ranked if found[point].log_weight >= least]


def checked_priors(prior: Any, n: int) -> list[Prior]:
    priors = list(prior) if isinstance(prior, list | tuple) else [prior]
    if not all(isinstance(one, Prior) for one in priors):
        raise TypeError("prior must come from matern or normal, or be a list of such priors.")
    size = sum(one._size for one in priors)
    if size != n:
        raise ValueError(f"prior is for {size} unknowns, but there are {n}.")
    refuse_too_many(n)
    return priors
