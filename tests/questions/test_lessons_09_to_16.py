"""The questions on nonlinear problems, against answers that are found in other ways."""

import numpy as np
import pytest
from numpy.linalg import norm
from question_checks import cases, check_against
from scipy import optimize, stats


def jacobian(F, x):
    return np.array([np.imag(F(x + 1e-20j * e)) / 1e-20 for e in np.eye(len(x))]).T


def minimizer(*blocks):
    """Of the sum of ‖Ap − b‖² over the pairs (A, b)."""
    return np.linalg.lstsq(
        np.vstack([A for A, _ in blocks]), np.hstack([b for _, b in blocks]), rcond=None
    )[0]


def damped(J, r, lam):
    n = np.shape(J)[1]
    return minimizer((J, -r), (lam**0.5 * np.eye(n), np.zeros(n)))


def kind_of_convergence(errors):
    rates = errors[1:] / errors[:-1]
    return "greater" if rates[0] > 1 else "between" if np.allclose(rates, rates[0]) else "zero"


def three_difference_quotients(x, h, a):
    r = np.polynomial.Polynomial([0, a, 0, 1])
    return [(r(x + h) - r(x)) / h, (r(x + h) - r(x - h)) / (2 * h), r(x + 1j * h).imag / h]


def gauss_newton_step(x, y):
    def F(x):
        return np.array([x[0] ** 2, x[0] * x[1], x[1]])

    return minimizer((jacobian(F, x), y - F(x))).round(12)


def armijo_step(x, a):
    r = np.polynomial.Polynomial([-a, 0, 1])
    f, p, alphas = r**2 / 2, -r(x) / r.deriv()(x), 0.5 ** np.arange(9)
    margins = f(x) + alphas * f.deriv()(x) * p / 4 - f(x + alphas * p)
    first = np.argmax(margins >= 0)
    assert np.abs(margins[: first + 1]).min() > 0.02 * f(x)
    return [alphas[first], x + alphas[first] * p]


def final_rate(a, b, c, s):
    r = [np.polynomial.Polynomial(terms) for terms in ([b * s, a], [-a * s, b, c])]
    f, gram, x = (r[0] ** 2 + r[1] ** 2) / 2, r[0].deriv() ** 2 + r[1].deriv() ** 2, 1e-6
    assert f.deriv(2)(0) > 0
    return [f.deriv(2)(0) - gram(0), (x - f.deriv()(x) / gram(x)) / x]


def damped_step(sigma, r, lam):
    return damped(np.diag(sigma), r, lam)


def radius_update(before, model, after, radius, length):
    rho = (before - after) / (before - model)
    radii = [length / 4, length / 2, radius, max(radius, 2 * length)]
    return [rho, radii[np.searchsorted([1e-4, 0.25, 0.75], rho)]]


def optimality_conditions(sigma, g, p, lam, radius):
    holds = np.allclose(p, damped(np.diag(sigma), g / sigma, lam))
    faults = {"equations": not holds, "leaves": norm(p) > radius, "inside": norm(p) < radius}
    (verdict,) = [word for word, found in faults.items() if found] or ["Yes"]
    return verdict


def newton_step_for_the_multiplier(sigma, r, radius):
    here, near = (1 / norm(damped(np.diag(sigma), r, lam)) for lam in (0, 1e-6))
    return [1 / here, (1 / radius - here) * 1e-6 / (near - here)]


def discrepancy_stop(norms, delta):
    assert np.abs(norms / delta - 1.5).min() > 0.2
    return [1.5 * delta, np.argmax(norms <= 1.5 * delta)]


def iteratively_regularized_step(x, x0, y, lam):
    return minimizer(([[2 * x]], y - x**2), ([[lam**0.5]], lam**0.5 * (x0 - x))).round(12)


def cone_condition(a, x, z):
    omega = abs(x - z) / (x + z)
    return [omega, optimize.brentq(lambda tau: (1 - 2 * omega) * tau - 2 * (1 + omega), 0, 99)]


def hanke_multiplier(sigma, r, q):
    J = np.array([[sigma], [0]])
    lam = optimize.brentq(lambda lam: norm(r + J @ damped(J, r, lam)) - q * norm(r), 0, 99)
    return [lam, *damped(J, r, lam)]


def broken_q_condition(ratios, q):
    return [np.sum(ratios < q), np.sum(ratios > 1.1 * q)]


def practical_radius(mu, size, linear, new_size):
    mu *= [1 / 6, 1, 2][np.searchsorted([0.75 * size, 1.1 * 0.75 * size], linear)]
    return [linear / size, mu, mu * new_size]


def theoretical_radius(sigma, r, q):
    J, angles = np.diag(sigma), np.linspace(0, 2 * np.pi, 200)
    radius = (1 - q) * norm(J.T @ r) / norm(J.T @ J, 2)
    steps = radius * np.c_[np.cos(angles), np.sin(angles)]
    assert norm(r + steps @ J.T, axis=1).min() >= q * norm(r)
    return [radius, q * norm(r)]


def how_nonlinear_it_may_be(q, tau):
    def excess(omega, tau):
        return omega * (tau + 1) + 1 - q * tau  # at δ = 1 and ‖r‖ = τ

    return [optimize.brentq(excess, 0, 1, (tau,)), optimize.brentq(lambda t: excess(0, t), 1, 9)]


def sobolev_damping(length, waves):
    s, h = np.linspace(0, 2 * np.pi, 4000, endpoint=False, retstep=True)
    p = np.sin(np.outer(waves, s))
    slopes = (np.roll(p, 1, axis=1) - p) / h
    return np.sum(p**2, axis=1) / np.sum(p**2 + length**2 * slopes**2, axis=1)


def refined_grid(sizes, deltas, metric):
    coarse, fine = np.array(deltas) / np.sqrt(sizes)
    faults = {"precise": fine < 0.99 * coarse, "lag": metric == "Euclidean"}
    (verdict,) = [word for word, found in faults.items() if found] or ["fair"]
    return verdict


def three_norms(p, h, length):
    l2 = sum(h * (a**2 + b**2) / 2 for a, b in (p[:2], p[1:]))
    return [l2, l2 + length**2 * norm(np.diff(p)) ** 2 / h]


def step_in_a_metric(J, r, lam):
    metrics = np.eye(3), np.diag([0.5, 1, 0.5])
    return np.ravel([np.linalg.solve(np.outer(J, J) + lam * M, -J * r)[:2] for M in metrics])


def active_bound(x, g):
    (held,) = np.flatnonzero(np.clip(x - 1e-3 * g, 0, 1) == x)
    return f"x_{held + 1}"


def projected_gradient_step(J, r):
    return optimize.lsq_linear(np.eye(2), 0.5 - 0.1 * r @ J, (0, 1), method="bvls").x


def stop_on_the_gradient(sigma, r, delta):
    J = np.vstack([np.diag(sigma), [0, 0]])
    return [norm(J.T @ r), 0.1 * norm(J, 2) * delta]


def elliptical_step(sigma, r, lam):
    J = np.vstack([np.diag(sigma), [0, 0]])
    return sigma * damped(J * sigma, r, lam)  # p = B^½ z


def expected_misfit(m, nu, square):
    mean, variance = stats.chi2.stats(m)
    return [square / nu**2, (square / nu**2 - mean) / variance**0.5]


def noise_from_the_picard_plot(c):
    nu = 10 ** np.round(np.log10(np.median(c[12:]) / 0.6745))
    return [nu, norm(np.full(len(c), nu))]


def resolution_matrix(sigma, v, lam):
    A = np.diag(sigma) @ [v, [-v[1], v[0]]]
    R = np.linalg.solve(A.T @ A + lam * np.eye(2), A.T @ A)
    return [*R[0], np.trace(R)]


def scalar_posterior(sigma, prior, nu, c):
    x = np.linspace(-60, 60, 2001)
    density = np.exp(-((x / prior) ** 2 + ((c - sigma * x) / nu) ** 2) / 2)
    mean = np.average(x, weights=density)
    return [mean, np.average((x - mean) ** 2, weights=density) ** 0.5]


def what_the_residuals_say(residuals):
    if np.corrcoef(residuals[1:], residuals[:-1])[0, 1] > 0.5:
        return "misses"
    return ["too large", "sound", "too small"][np.searchsorted([0.7, 1.4], residuals.std())]


def error_floor(stated, r, floor):
    return [norm(r / stated.clip(least)) ** 2 for least in (0, floor)]


def radius_of_gyration(r, p):
    return norm(np.repeat(r, p)) / np.sqrt(2 * p.sum())


def same_conductance(h, rho):
    harmonic = len(rho) / np.sum(1 / rho)
    return [2000 * h / harmonic, np.exp(np.log(rho).mean()), harmonic]


@pytest.mark.parametrize("maker", cases(range(9, 17)), ids=lambda maker: maker.__name__)
def test_the_answer_is_right_for_every_seed(maker):
    check_against(maker, globals()[maker.__name__])
