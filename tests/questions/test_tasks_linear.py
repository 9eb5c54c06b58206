"""The coding problems of lessons 01 to 08 agree with answers that are found in other ways."""

import numpy as np
import pytest
from numpy.linalg import cond, inv, norm, pinv
from numpy.random import default_rng
from scipy import linalg, optimize
from scipy.interpolate import BSpline
from scipy.sparse.linalg import lsqr

from lecturelib.course.assessment.tasks import tasks
from lecturelib.course.assessment.tasks.linear import variant

SEEDS = range(40)
every_maker = pytest.mark.parametrize(
    "maker", [maker for n in range(1, 9) for maker in tasks(n)], ids=lambda maker: maker.__name__
)


def wave(v, t):
    z = np.exp(1j * v.wave.constant * t)
    return {"sine": z.imag, "cosine": z.real, "growing": t * z.imag}[v.wave.kind]


def design(v, t):
    c = v.trend.constant
    trends = {
        "decay": np.exp(-t) ** c,
        "hyperbola": (1 + c * t) ** -1,
        "logarithm": np.log1p(c * t),
        "root": (t + c) ** 0.5,
    }
    return np.array([t**0, wave(v, t), trends[v.trend.kind]]).T


def profile(v, t):
    c = v.profile.constant
    return {
        "linear": 1 + c * t,
        "quadratic": 1 + c * t * t,
        "root": (1 + c * t) ** 0.5,
        "exponential": np.exp(t) ** (1 / c),
    }[v.profile.kind]


def blur(v, n):
    z = v.kernel.constant * np.arange(n) / n
    kernels = {
        "exponential": np.exp(-z),
        "gaussian": np.exp(-z * z),
        "lorentzian": np.hypot(1, z) ** -2,
        "gravity": np.hypot(1, z) ** -3,
    }
    return linalg.toeplitz(kernels[v.kernel.kind]) / n


def roughness(v, n):
    c = v.stencil.constant
    stencils = {"first": [1, -c], "wide": [1, 0, -c], "second": [1, -2, c], "mean": [1, 1, -c]}
    return linalg.convolution_matrix(stencils[v.stencil.kind], n, "valid")


def hats(v, t, n):
    w = profile(v, np.arange(n) / (n - 1))
    T = np.interp(w, [w[0], w[-1]], [0, 3])
    return T, BSpline.design_matrix(t, np.pad(T, 1, "edge"), 1).toarray()


def penalized_inverse(A, L, lam):
    return pinv(np.vstack([A, np.sqrt(lam) * L]))[:, : len(A)]


def krylov(A, b, k):
    return lsqr(A, b, atol=0, btol=0, iter_lim=k)[0]


class Truths:
    """A function for each maker, under the maker's name."""

    def normal_equations(v, t, b):
        return pinv(design(v, t)) @ b

    def standard_errors(v, t, b):
        A = design(v, t)
        fit = optimize.curve_fit(
            lambda t, *x: A @ x, t, b, np.ones(3), profile(v, t), jac=lambda t, *x: A
        )
        return np.sqrt(np.diag(fit[1]))

    def scaled_condition(v, t):
        return cond(np.array([column / norm(column) for column in design(v, t).T]))

    def problem_condition(v, t, b):
        A = design(v, t)
        x, size, inverse = pinv(A) @ b, norm(A, 2), norm(pinv(A), 2)
        return inverse * (size + (norm(b) + inverse * size * norm(A @ x - b)) / norm(x))

    def orthonormal_columns(v, t):
        Q, R = np.linalg.qr(design(v, t))
        return Q * np.sign(np.diag(R))

    def reflected_data(v, t, b):
        return linalg.qr(design(v, t)[:, : v.count])[0].T @ b

    def picard_coefficients(v, b):
        values, vectors = linalg.eigh(blur(v, len(b)))
        return np.abs(b @ vectors / values)[::-1]

    def truncated_solution(v, b, delta):
        A = blur(v, len(b))
        solutions = (pinv(A, rcond=0.999 * s / norm(A, 2)) @ b for s in linalg.svdvals(A))
        return next(x for x in solutions if norm(A @ x - b) <= v.tau * delta)

    def hat_curve(v, t, n):
        T, A = hats(v, t, n)
        return A @ wave(v, T)

    def penalized_hats(v, t, b, n, lam):
        return penalized_inverse(hats(v, t, n)[1], roughness(v, n), lam) @ b

    def filtered_solution(v, A, b, lam):
        c, gram, eye = v.filter.constant, A.T @ A, np.eye(3)
        power = linalg.fractional_matrix_power
        removed = {
            "power": lambda: lam * inv(power(gram, c / 2) + lam * eye),
            "iterated": lambda: power(eye + gram / lam, -c),
            "exponential": lambda: linalg.expm(-c * gram / lam),
        }[v.filter.kind]()
        return (eye - removed) @ pinv(A) @ b

    def cross_validation(v, b, lam):
        A = blur(v, len(b))
        rest = np.eye(len(b)) - A @ penalized_inverse(A, roughness(v, len(b)), lam)
        return (norm(rest @ b) / np.trace(rest)) ** 2

    def transposed_product(v, t, u):
        m, shift = len(u), v.count - 1
        A = np.eye(m, m + shift, shift) - v.stencil.constant * np.eye(m, m + shift)
        return (np.diag(profile(v, t)) @ A).T @ u

    def cgls_iterate(v, t, b):
        return krylov(design(v, t), b, 2)

    def diffusivity_matrix(v, x, T):
        # The complex step differentiates the penalty. The offset takes the limit at zero.
        c, d = v.penalty.constant, np.diff(x) / T + 1e-10
        z = (d + 1e-30j) ** 2
        psi = {
            "logarithm": np.log(1 + c * z),
            "root": np.sqrt(c + z),
            "saturating": z / (c + z),
            "exponential": 1 - np.exp(-z / c),
        }[v.penalty.kind]
        w = psi.imag / 1e-30 / d
        return np.diag(np.convolve(w, [1, 1])) - np.diag(w, 1) - np.diag(w, -1)

    def priorconditioned_iterate(v, b, mu):
        L = roughness(v, len(b))
        back = inv(linalg.cholesky(L.T @ L + mu * np.eye(len(b))))
        return back @ krylov(blur(v, len(b)) @ back, b, v.count)


@every_maker
def test_the_solution_agrees_with_another_method(maker):
    for seed in SEEDS:
        task, v = maker(default_rng(seed)), variant(default_rng(seed))
        for draw in range(3):
            arguments = task.inputs(default_rng([seed, draw]))
            expected = getattr(Truths, maker.__name__)(v, *arguments)
            result = task.function()(*arguments)
            np.testing.assert_allclose(result, expected, rtol=task.rtol / 10, atol=1e-12)
            assert all(np.size(argument) <= 30 for argument in arguments)
        assert 3 <= len(task.body.splitlines()) <= 12
        assert task.statement.count("$") % 2 == 0 and "#" not in task.statement


@every_maker
def test_the_solution_for_another_seed_fails(maker):
    drawn = [maker(default_rng(seed)) for seed in SEEDS]
    arguments = drawn[0].inputs(default_rng(0))
    results = [task.function()(*arguments) for task in drawn]
    passes = [
        np.shape(one) == np.shape(other) and np.allclose(one, other, rtol=drawn[0].rtol, atol=0)
        for i, one in enumerate(results)
        for other in results[:i]
    ]
    assert np.mean(passes) < 0.01
    assert len({task.statement for task in drawn}) >= 30
