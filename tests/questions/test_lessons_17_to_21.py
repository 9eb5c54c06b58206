"""The questions of the electives, against independent calculations."""

import numpy as np
import pytest
from question_checks import cases, check_against
from scipy import linalg, optimize, special, stats


def derivative(function, x):
    return np.imag(function(x + 1e-20j)) / 1e-20


def argmin(function, low, high):
    return optimize.minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-9}).x


def profile_interval(lifetimes, rise):
    level = np.sqrt(stats.chi2.ppf(0.95, 1))
    signed = np.sqrt(rise) * np.sign(lifetimes - lifetimes[rise.argmin()])
    return np.interp([-level, level], signed, lifetimes)


def huber_weights(r):
    s = stats.median_abs_deviation(r, center=lambda r, axis: 0, scale="normal")
    u = np.sort(np.abs(r))[-2:] / s
    influence = (special.huber(1.345, u + 1e-6) - special.huber(1.345, u)) / 1e-6
    return [s, *(influence / u)]


def constant_rate_of_counts(y):
    mu = argmin(lambda mu: np.sum(mu - y * np.log(mu)), 0.1, 20)
    deviance = 2 * np.sum(stats.poisson.logpmf(y, y) - stats.poisson.logpmf(y, mu))
    return [argmin(lambda mu: np.sum((mu - y) ** 2 / y), 0.1, 20), mu, deviance]


def visible_edge(directions, low, high):
    # A ray is tangent to an edge if the edge is orthogonal to the ray's normal.
    cosines = np.cos(np.radians(directions[:, None] - np.arange(low, high + 1)))
    (seen,) = np.flatnonzero(np.abs(cosines).min(axis=1) < 1e-9)
    return f"Edge {'PQRS'[seen]}"


def kaczmarz_sweep(A, b):
    x = np.zeros(2)
    for i in range(2):
        x += np.linalg.pinv(A[[i]]) @ (b - A @ x)[[i]]
    return x


def proximal_gradient_step(A, b, y, h, lam):
    g = np.array(
        [derivative(lambda t, e=e: np.sum((A @ (y + t * e) - b) ** 2), 0) for e in np.eye(3)]
    )
    p = np.arange(-500, 501)[:, None] / 100
    return y + p[np.argmin(g * p + p**2 / (2 * h) + lam * np.abs(y + p), axis=0), 0]


def taylor_test(h, remainder):
    slopes = np.diff(np.log(remainder)) / np.diff(np.log(h))
    if round(slopes[0]) == 1:
        return "slight" if slopes[-3] > 1.7 else "gross"
    return {0: "down to the noise", 2: "no noise"}[round(slopes[0])]


def forward_sensitivity(start, x, h, source):
    def state(x):
        u = start
        for _ in range(2):
            u = u + h * (source - x * u**2)
        return u

    return [state(x), derivative(state, x)]


def adjoint_gradient(k, f, sensor):
    def reading(x):
        a, b, c = np.exp(x)
        return np.linalg.solve([[a + b, -b], [-b, b + c]], f)[sensor]

    return [derivative(lambda t, e=e: reading(np.log(k) + t * e), 0) for e in np.eye(3)]


def distortion_of_a_sketch(sigma, digits):
    eps = np.linalg.norm(np.diag(sigma) - np.eye(8), 2)
    kappa = np.linalg.cond(np.diag([1 + eps, 1 - eps]))
    rate = (kappa - 1) / (kappa + 1)
    return [eps, kappa, next(k for k in range(99) if rate**k <= 10.0**-digits)]


def deblur_one_wave(side, lam, period, height):
    A = linalg.circulant([1 - 2 * side, side, *[0] * 9, side])
    D = np.roll(np.eye(12), 1, axis=1) - np.eye(12)
    wave = np.cos(2 * np.pi * np.arange(12) / period)
    return [(A @ wave)[0], np.linalg.solve(A.T @ A + lam * D.T @ D, height * A.T @ wave)[0]]


def null_space_method(A, b, C, d):
    kkt = np.block([[A.T @ A, C[:, None]], [C, 0]])
    return np.linalg.solve(kkt, [*(A.T @ b), d])[:2]


def read_a_chain(states):
    moved = np.mean(np.diff(states) != 0)
    if abs(states[0]) > 5:
        return "far out"
    return "too short" if moved > 0.9 else "too long" if moved < 0.1 else "mixes well"


def laplace_by_hand(power, y, sigma, mean, spread):
    def phi(x):
        return ((x**power - y) / sigma) ** 2 / 2 + ((x - mean) / spread) ** 2 / 2

    mode, h = argmin(phi, 0.1, 5), 1e-4
    return [mode, h / np.sqrt(phi(mode + h) - 2 * phi(mode) + phi(mode - h))]


def crank_nicolson_step(u, xi, beta, c):
    keep = np.cos(np.arcsin(beta))
    new = keep * u + beta * xi

    def flow(a, b):  # Hastings's rule, with the density of the proposal.
        return np.exp(-(a**2) / 2 - c * a**4) * stats.norm.pdf(b, keep * a, beta)

    return [new, min(1, flow(new, u) / flow(u, new))]


@pytest.mark.parametrize("maker", cases(range(17, 22)), ids=lambda maker: maker.__name__)
def test_the_answer_is_found_in_another_way(maker):
    check_against(maker, globals()[maker.__name__])
