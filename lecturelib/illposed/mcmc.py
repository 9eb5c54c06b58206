"""Markov chain Monte Carlo, to check Laplace's approximation by. Lesson 21 derives it."""

from collections.abc import Callable, Iterator

import numpy as np

from lecturelib._arrays import Matrix, Vector


def pcn_steps(
    cost: Callable[[Vector], float],
    centre: Vector,
    T: Matrix,
    beta: float,
    rng: np.random.Generator,
) -> Iterator[Vector]:
    """Sample the density exp(−cost) by pCN steps about the Gaussian N(centre, TTᵀ)."""
    u = np.zeros(len(centre))
    here = cost(centre)
    while True:
        proposal = np.sqrt(1 - beta**2) * u + beta * rng.standard_normal(len(u))
        # The proposal keeps the Gaussian, so only the rest of the cost decides.
        there = cost(centre + T @ proposal) - proposal @ proposal / 2
        if np.log(rng.uniform()) < here - there:
            u, here = proposal, there
        yield centre + T @ u
