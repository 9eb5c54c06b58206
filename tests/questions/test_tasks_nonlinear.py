"""The coding problems of lessons 09 to 16, against calculations with no hand-made derivatives."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.linalg import norm
from scipy import integrate, stats

from lecturelib.course.assessment.tasks import tasks
from lecturelib.course.assessment.tasks.nonlinear import Variant

MAKERS = [maker for lesson in range(9, 17) for maker in tasks(lesson)]
each_maker = pytest.mark.parametrize("maker", MAKERS, ids=lambda maker: maker.__name__)


def curve(v, t, y=0):
    return lambda x: (
        [
            x[0] * np.exp(-v.a * x[1] * t) + v.b * t,
            x[0] / (v.a + x[1] ** 2 * t) + v.b,
            x[0] * np.sin(v.a * t + x[1]) + v.b * t,
            v.b * x[0] * t + np.arctan(v.a * x[1] - t),
        ][v.form]
        - y
    )


def operator(v, A, y=0):
    def response(u):
        return [
            v.a * u + v.b * u**3,
            v.a * np.exp(v.b * u),
            v.a * u + v.b * np.sin(2 * u),
            v.a * u + np.sqrt(v.b + u**2),
        ][v.form]

    return lambda x: A @ response(x) - y


def profile(v, s):
    return [v.b / s**v.a, v.a / np.exp(v.b * s), v.a / (1 + v.b * s**2), (v.b + s) ** -v.a][v.form]


def jacobian(F, x):
    return np.array([np.imag(F(x + 1e-20j * e)) / 1e-20 for e in np.eye(len(x))]).T


def gradient(F, x):
    return jacobian(lambda x: F(x) @ F(x) / 2, x)


def damped(J, r, lam):
    U, sigma, Vt = np.linalg.svd(J, full_matrices=False)
    return -(sigma / (sigma**2 + lam) * (r @ U)) @ Vt


def misfit_gradient(v, x, t, y):
    return gradient(curve(v, t, y), x)


def armijo_update(v, x, t, y):
    r = curve(v, t, y)
    J = jacobian(r, x)
    p = damped(J, r(x), 0)
    for alpha in 0.5 ** np.arange(30):
        if norm(r(x)) ** 2 - norm(r(x + alpha * p)) ** 2 >= 2 * v.c * alpha * norm(J @ p) ** 2:
            return x + alpha * p


def gain_ratio(v, x, t, y, lam):
    r = curve(v, t, y)
    J = jacobian(r, x)
    p = damped(J, r(x), lam)
    return (norm(r(x)) ** 2 - norm(r(x + p)) ** 2) / (norm(J @ p) ** 2 + 2 * lam * p @ p)


def marquardt_trials(v, x, t, y, lam):
    r = curve(v, t, y)
    for _ in range(v.steps):
        trial = x + damped(jacobian(r, x), r(x), lam)
        x, lam = (trial, lam * v.c) if norm(r(trial)) < norm(r(x)) else (x, lam * 10)
    return x


def linearization_error(v, A, x, z):
    F = operator(v, A)
    return norm(F(x) + jacobian(F, x) @ (z - x) - F(z)) / norm(F(z) - F(x))


def irgn_steps(v, A, x0, y, lam):
    r, x = operator(v, A, y), x0
    for k in range(v.steps):
        J = jacobian(r, x)
        x = x0 + damped(J, r(x) + J @ (x0 - x), lam * v.c**k)
    return x


def safe_radius(v, A, x, y):
    r = operator(v, A, y)
    J = jacobian(r, x)
    return v.c * norm(gradient(r, x)) / np.linalg.eigvalsh(J.T @ J)[-1]


def adaptive_radius(v, A, x, y, mu):
    F, q = operator(v, A, y), 1 - v.c
    for _ in range(v.steps + 1):
        r, J, direction = F(x), jacobian(F, x), gradient(F, x) / -norm(gradient(F, x))
        p = direction * min(damped((J @ direction)[:, None], r, 0)[0], mu * norm(r))
        mu *= [1 / 6, 1, 2][np.searchsorted([q, 1.1 * q], norm(r + J @ p) / norm(r))]
        x = x + p
    return x


def sobolev_norm(v, s, p):
    roughness = np.sum(np.diff(p) ** 2 / np.diff(s))
    return np.sqrt(integrate.trapezoid(profile(v, s) * p**2, s) + v.c**2 * roughness)


def metric_step(v, A, x, y, lam):
    r, n = operator(v, A, y), len(x)
    M, h = np.zeros((n, n)), 1 / (n - 1)
    for j in range(n - 1):  # one interval at a time
        M[j : j + 2, j : j + 2] += h / 2 * np.eye(2) + v.c**2 / h * (2 * np.eye(2) - 1)
    inverse = np.linalg.inv(np.linalg.cholesky(M).T)
    return inverse @ damped(jacobian(r, x) @ inverse, r(x), lam)


def projected_steps(v, A, x, y, alpha):
    r = operator(v, A, y)
    for _ in range(v.steps):
        x = np.minimum(np.maximum(x - alpha * gradient(r, x), 0), 0.7 + v.c)
    return r(x)


def elliptical_step(v, A, x, y, lam):
    r = operator(v, A, y)
    J, g = jacobian(r, x), gradient(r, x)
    p = damped(J.T @ J, g, lam)
    return [*p, norm(J.T @ (r(x) + J @ p)) / norm(g)]


def prior_and_variances(v, sigma, gamma):
    prior = gamma * profile(v, 1.0 + np.arange(len(sigma)))
    return prior, sigma**2 * prior + 1


def log_evidence(v, sigma, c, gamma):
    """The likelihood at the best ν differs from it by a constant."""
    _, w = prior_and_variances(v, sigma, gamma)
    best = stats.norm.logpdf(c, scale=np.sqrt(w * np.mean(c**2 / w))).sum()
    return best + len(c) / 2 * np.log(2 * np.pi * np.e / len(c))


def credible_interval(v, sigma, c, gamma):
    prior, w = prior_and_variances(v, sigma, gamma)
    precision = sigma**2 + 1 / prior
    mean, half = (
        np.sum(sigma * c / precision),
        1.96 * np.sqrt(np.mean(c**2 / w) * np.sum(1 / precision)),
    )
    return [mean - half, mean + half]


def residual_checks(v, x, t, y, sigma):
    z = curve(v, t, y)(x) / sigma.clip(v.c / 2 * abs(y))
    return [norm(z) ** 2, np.correlate(z, z, "full")[len(z)] / norm(z) ** 2]


def prediction_error(v, x, t, y, sigma, t_new):
    weighted = jacobian(lambda x: curve(v, t)(x) / sigma.clip(v.c / 2 * abs(y)), x)
    return norm(jacobian(curve(v, t_new), x) @ np.linalg.pinv(weighted))


@each_maker
def test_the_solution_agrees_with_another_calculation(maker):
    truth = globals()[maker.__name__]
    for seed in range(40):
        task, variant = (
            maker(np.random.default_rng(seed)),
            Variant.drawn(np.random.default_rng(seed)),
        )
        solution, rng = task.function(), np.random.default_rng([seed, 1])
        assert task.statement.count("$") % 2 == 0 and "@" not in task.statement
        for _ in range(3):
            arguments = task.inputs(rng)
            np.testing.assert_allclose(
                solution(*arguments), truth(variant, *arguments), rtol=task.rtol / 100
            )


@each_maker
def test_a_solution_from_another_seed_fails(maker):
    rng = np.random.default_rng(0)
    drawn = [maker(rng) for _ in range(40)]
    assert len({task.statement for task in drawn}) >= 30
    for task, other in pairwise(drawn):
        arguments = task.inputs(rng)
        assert not np.allclose(other.function()(*arguments), task.function()(*arguments), task.rtol)
