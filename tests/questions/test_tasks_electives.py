"""The coding problems of the electives, against independent calculations."""

from itertools import pairwise
from unittest.mock import patch

import numpy as np
import pytest
from scipy import optimize, stats

from lecturelib.course.assessment.tasks import electives, tasks

MAKERS = [maker for lesson in range(17, 22) for maker in tasks(lesson)]
every_maker = pytest.mark.parametrize("maker", MAKERS, ids=lambda maker: maker.__name__)


def jacobian(function, x):
    return np.array([function(x + 1e-20j * e).imag / 1e-20 for e in np.eye(len(x))]).T


def robust_weights(loss, c, r):
    rho = {
        "Cauchy": lambda u: c**2 / 2 * np.log(1 + u**2 / c**2),
        "Welsch": lambda u: c**2 / 2 * (1 - np.exp(-(u**2) / c**2)),
        "Fair": lambda u: c * u - c**2 * np.log(1 + u / c),
        "smooth Huber": lambda u: c**2 * (np.sqrt(1 + u**2 / c**2) - 1),
    }[loss]
    u = 0.6745 * abs(r) / np.median(abs(r))
    return np.diag(jacobian(rho, u)) / u


def fisher_scoring(signal, c, steps, t, y, x):
    def mu(x):
        exponent = {"decay": t, "bell": t**2, "power": np.log1p(t)}.get(signal)
        return c + x[0] / (1 + x[1] * t if exponent is None else np.exp(x[1] * exponent))

    for _ in range(steps):
        J = jacobian(mu, x)
        score = jacobian(lambda x: np.sum(y * np.log(mu(x)) - mu(x)), x)
        x = x + np.linalg.solve(J.T / mu(x) @ J, score)
    return x


def kaczmarz_sweeps(order, c, sweeps, A, b):
    m, x = len(b), np.zeros(A.shape[1])
    rows = {
        "down": range(m),
        "up": range(m - 1, -1, -1),
        "alternate": sorted(range(m), key=lambda i: i % 2),
        "both": [*range(m), *reversed(range(m))],
    }[order]
    for _ in range(sweeps):
        for i in rows:
            x += c * np.linalg.pinv(A[[i]]) @ (b - A @ x)[[i]]
        x[x < 0] = 0
    return x


def fista_steps(penalty, c, steps, A, b):
    slope = {
        "elastic": lambda x: np.sign(x) + 2 * x,
        "lopsided": lambda x: 1 if x > 0 else -3,
        "shifted": lambda x: np.sign(x - 1),
        "hinge": lambda x: x > 0,
    }[penalty]
    h = 0.5 / np.linalg.eigvalsh(A.T @ A)[-1]
    iterates, t = [np.zeros(A.shape[1])], 1
    y = iterates[0]
    for _ in range(steps):
        v = y - h * jacobian(lambda x: np.sum((A @ x - b) ** 2), y)
        # The proximal map is where the slope of its objective changes sign.
        x = [optimize.bisect(lambda x, v=v: x - v + h * c * slope(x), -50, 51) for v in v]
        iterates.append(np.array(x))
        t, old = np.roots([1, -1, -(t**2)]).max(), t
        y = iterates[-1] + (old - 1) / t * (iterates[-1] - iterates[-2])
    return iterates[-1]


def euler_sensitivity(rate, c, x, u, h, steps):
    x = x + 1e-20j
    for _ in range(steps):
        u += (
            h
            * {
                "logistic": u * (x - c * u),
                "pairs": c - x * u * u,
                "enzyme": c - x / (1 + 1 / u),
                "pendulum": c - np.sin(x * u),
            }[rate]
        )
    return [u.real, u.imag / 1e-20]


def adjoint_gradient(conductivity, c, x, f, y):
    def misfit(x):
        k = {
            "exponential": c + np.exp(x),
            "square": c + x**2,
            "resistance": 1 / (c + x),
            "saturating": c + np.tanh(x),
        }[conductivity]
        K = np.diag(k[:-1] + k[1:]) - np.diag(k[1:-1], 1) - np.diag(k[1:-1], -1)
        return np.sum((np.linalg.solve(K, f) - y) ** 2) / 2

    return jacobian(misfit, x)


def periodic_tikhonov(difference, c, b, lam):
    def at(offset):
        return np.roll(np.eye(len(b)), offset, axis=1)

    L = {
        "second": at(1) - 2 * at(0) + at(-1),
        "central": at(1) - at(-1),
        "leaky": 2 * at(0) - at(-1),
        "wide": at(3) - at(0),
    }[difference]
    A = at(0) + c * at(-1)
    return np.linalg.solve(A.T @ A + lam * L.T @ L, A.T @ b)


def constrained_cubic(constraint, c, start, t, y):
    powers = [np.polynomial.Polynomial.basis(j) for j in range(4)]
    order = {"area": -1, "value": 0, "slope": 1, "curvature": 2}[constraint]
    A = np.array([g(t) for g in powers]).T
    C = np.array(
        [[g.deriv()(0), (g.integ() if order < 0 else g.deriv(order))(2)] for g in powers]
    ).T
    kkt = np.block([[A.T @ A, C.T], [C, np.zeros((2, 2))]])
    return np.linalg.solve(kkt, [*(A.T @ y), start, c])[:4]


def log_evidence(covariance, c, a, s, y, sigma):
    u = abs(np.subtract.outer(s, s)) / c
    rho = {
        "exponential": stats.expon.sf(u),
        "Matérn": stats.gamma.sf(u, 2),
        "rational": np.pi * stats.cauchy.pdf(u),
        "Gaussian": stats.weibull_min.sf(u, 2),
    }[covariance]
    V = a**2 * rho + sigma**2 * np.eye(len(s))
    return stats.multivariate_normal.logpdf(y, cov=V) + len(s) / 2 * np.log(2 * np.pi)


def laplace_bars(response, c, a, steps, A, y, sigma):
    def stacked(x):
        v = A @ x
        F = {
            "cubic": v + c * v**3,
            "exponential": np.exp(c * v),
            "wavy": v + c * np.sin(v),
            "saturating": v + c * np.tanh(v),
        }[response]
        return np.concatenate([(F - y) / sigma, x / a])

    x = np.zeros(A.shape[1])
    for _ in range(steps):
        x = x - np.linalg.pinv(jacobian(stacked, x)) @ stacked(x)
    return np.linalg.norm(np.linalg.pinv(jacobian(stacked, x)), axis=1)


@every_maker
def test_the_solution_is_found_in_another_way(maker):
    builder = f"_{maker.__name__}"
    for seed in range(40):
        rng = np.random.default_rng(seed)
        with patch.object(electives, builder, wraps=getattr(electives, builder)) as spy:
            task = maker(rng)
        inputs = task.inputs(rng)
        expected = globals()[maker.__name__](*spy.call_args.args, *inputs)
        result = task.function()(*inputs)
        np.testing.assert_allclose(result, expected, rtol=task.rtol / 10, atol=1e-9)
        assert np.all(np.isfinite(result)) and np.any(result)


@every_maker
def test_the_solution_of_another_seed_fails(maker):
    rng = np.random.default_rng(0)
    drawn = [maker(rng) for _ in range(60)]
    assert len({task.statement for task in drawn}) >= 45
    passes = 0
    for task, other in pairwise(drawn):
        inputs = task.inputs(rng)
        passes += np.allclose(other.function()(*inputs), task.function()(*inputs), rtol=task.rtol)
    assert passes <= 1
