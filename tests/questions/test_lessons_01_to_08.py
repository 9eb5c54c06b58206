"""Each question of lessons 01 to 08 is checked against an answer that is found in another way."""

import numpy as np
import pytest
from numpy.linalg import cond, inv, matrix_rank, norm, pinv
from question_checks import cases, check_against
from scipy import linalg, optimize
from scipy.interpolate import BSpline
from scipy.sparse.linalg import lsqr


def ridge(A, b, lam):
    n = A.shape[1]
    return pinv(np.vstack([A, np.sqrt(lam) * np.eye(n)]))[:, :-n] @ b


def first_iterate(A, b, lam=0):
    return lsqr(A.astype(float), np.array(b, float), damp=np.sqrt(lam), iter_lim=1)[0]


def hats(T, t):
    return np.column_stack([np.interp(t, T, values) for values in np.eye(len(T))])


class Truths:
    """A function for each maker, under the maker's name."""

    def pattern_in_residuals(t, r):
        if norm(r - np.polyval(np.polyfit(t, r, 2), t)) < norm(r) / 2:
            return "curved"
        if np.corrcoef(r[1:], r[:-1])[0, 1] > 0.75:
            return "cycle"
        return "weights" if r[-25:].std() > 2.5 * r[:25].std() else "Nothing"

    def weighted_mean(b, sigma):
        x, C = np.polyfit(range(3), b, 0, w=1 / sigma, cov="unscaled")
        return [x[0], np.sqrt(C[0, 0])]

    def line_through_three_points(t, b):
        return np.polyfit(t, b, 1)[::-1].round(10)

    def cholesky_solve(gram, moments):
        z = linalg.solve(linalg.cholesky(gram).T, moments)
        return [*z, *linalg.solve(gram, moments)]

    def error_bar_of_a_prediction(t, squares, at):
        # About the point of interest, the height is the intercept.
        b = linalg.null_space(np.vander(t, 2).T)[:, 0] * np.sqrt(squares)
        C = np.polyfit(t - at, b, 1, cov=True)[1]
        return [b.var(ddof=2), np.sqrt(C[1, 1])]

    def digits_that_survive(largest, smallest):
        A = np.diag([largest, smallest])
        return -np.log10(1e-16 * np.array([cond(A), cond(A.T @ A)]))

    def what_inflates_kappa(A):
        before, after = cond(A), cond(A / norm(A, axis=0))
        if before < 100:
            return "small already"
        if after < 100:
            return "makes it small"
        return "leaves it large" if before > 10 * after else "large, and scaling changes"

    def chebyshev_row(start, end, t):
        return [np.polynomial.Chebyshev.basis(j, [start, end])(t) for j in (1, 2, 3)]

    def nearly_parallel_columns(A):
        return [cond(A.T @ A), cond(A)]

    def sensitivity_of_a_fit(A, b):
        x, kappa = pinv(A) @ b, cond(A)
        theta = linalg.subspace_angles(A, b[:, None])[0]
        eta = norm(A, 2) * norm(x) / norm(A @ x)
        total = kappa + kappa / eta / np.cos(theta) + kappa**2 * np.tan(theta) / eta
        return [np.tan(theta), eta, total]

    def rank_from_pivots(pivots):
        return [matrix_rank(np.diag(pivots)), linalg.null_space(np.diag(pivots)).shape[1]]

    def solve_from_the_triangle(R, c):
        x, squares, *_ = np.linalg.lstsq(np.vstack([R, np.zeros((2, 2))]), c)
        return [*x, np.sqrt(squares[0])]

    def givens_rotation(A):
        R = linalg.cholesky(A.T @ A + np.diag([0, 1]))
        return [*R[0], linalg.det(A) / R[0, 0]]

    def gram_schmidt(A):
        return linalg.cholesky(A.T @ A)[np.triu_indices(2)]

    def householder_reflection(a, b):
        Q, R = linalg.qr(a[:, None])
        return [R[0, 0], *Q.T @ b]

    def picard_plot(c, m):
        floor = np.median(c[-5:])
        return [np.sum(c > 3 * floor), 10 ** np.round(np.log10(norm(np.full(m, floor))))]

    def minimum_norm_solution(A, b):
        return (pinv(A) @ b).round(12)

    def truncate_by_discrepancy(sigma, c, outside, target):
        A, b = np.vstack([np.diag(sigma), np.zeros(5)]), np.append(c, outside)
        for k in range(1, 6):
            x = pinv(A[:, :k]) @ b
            if norm(A[:, :k] @ x - b) <= target + 1e-9:
                return [k, norm(x)]

    def best_truncation(sigma, truth, size):
        A = np.diag(sigma)
        errors = [norm(pinv(A, rcond=s / 2) @ (A @ truth + size) - truth) for s in sigma]
        assert np.sort(errors)[1] > min(errors) * 1.001
        return [np.argmin(errors) + 1, min(errors)]

    def size_of_a_spline_basis(n, degree):
        knots = np.pad(np.arange(n, dtype=float), degree, "edge")
        row = BSpline.design_matrix([2.5], knots, degree).toarray()
        return [row.size, np.count_nonzero(row)]

    def row_of_hats(T, t, x):
        row = hats(T, [t])
        return [*row[row > 0], np.interp(t, T, x)]

    def rank_with_gaps(t):
        A = hats(range(6), t)
        return [np.sum(~A.any(axis=0)), matrix_rank(A)]

    def quadratic_b_spline(T, t):
        return [BSpline.basis_element(knots)(t) for knots in (T[:3], T[1:], T)]

    def filter_factors(sigma, b, lam):
        x = ridge(np.diag(sigma), b, lam)
        return [*x / linalg.solve(np.diag(sigma), b), *x]

    def corner_of_an_l_curve(sigma, c, powers):
        grid = np.linspace(powers[0], powers[-1], 161)
        x = sigma * c / (sigma**2 + 10 ** grid[:, None])
        across, up = np.log(norm(sigma * x - c, axis=1)), np.log(norm(x, axis=1))
        dx, dy = np.gradient(across), np.gradient(up)
        curvature = np.gradient(np.arctan2(dy, dx)) / np.hypot(dx, dy)
        corner = grid[np.argmax(curvature)]
        assert np.abs(powers - corner).min() < 0.4
        return powers[np.argmin(np.abs(powers - corner))]

    def bias_and_variance(sigma, lam, truth, nu):
        G = ridge(np.diag(sigma), np.eye(2), lam)
        return [norm(G @ (sigma * truth) - truth) ** 2, nu**2 * np.trace(G @ G.T)]

    def discrepancy_parameter(sigma, b, target):
        A = np.array([[sigma], [0]])
        lam = optimize.brentq(lambda lam: norm(A @ ridge(A, b, lam) - b) - target, 0, 100)
        return [lam, *ridge(A, b, lam)]

    def generalized_cross_validation(sigma, c, m, outside, lam):
        A, b = np.eye(m, 2) * sigma, np.array([*c, outside, *np.zeros(m - 3)])
        rest = np.eye(m) - A @ ridge(A, np.eye(m), lam)
        return [norm(rest @ b) ** 2, (norm(rest @ b) / np.trace(rest)) ** 2]

    def transpose_without_a_matrix(p, q, u):
        return [u @ (p * v[:-1] - q * v[1:]) for v in np.eye(4)]

    def stopping_index(residuals, m, nu):
        delta = norm(np.full(m, nu))
        assert np.abs(np.log(residuals / (1.1 * delta))).min() > 0.3  # It can be read by eye.
        return [delta, np.argmax(residuals <= 1.1 * delta)]

    def cgls_step(A, b):
        x = first_iterate(A, b)
        return [norm(x) / norm(A.T @ b), *x, norm(A @ x - b) ** 2]

    def first_rotation_of_lsqr(alpha, beta, start):
        A, b = np.array([[alpha, 0], [beta, 1]]), [start, 0]
        x = first_iterate(A, b)
        return [x[0], norm(A @ x - b)]

    def golub_kahan_step(A, b):
        # The bidiagonal matrix is Cholesky's factor of AAᵀ, in a basis that starts with b.
        U = linalg.qr(b[:, None])[0]
        return [norm(b), *np.abs(linalg.cholesky(U.T @ A @ A.T @ U)[0])]

    def prior_behind_a_draw(x, place):
        j, d = np.arange(1, len(x) + 1), np.diff(x, prepend=0)
        priors = {
            "= x_j$, with": (np.ones(len(x)), x),
            "x_{j-1}$, with": (np.ones(len(x)), d),
            "times 0.01": (np.where(j == place, 0.01, 1), d),
            "times 100": (np.where(j >= place, 100, 1), x),
        }
        likelihood = {k: np.log(w).sum() - norm(w * v) ** 2 / 2 for k, (w, v) in priors.items()}
        return max(likelihood, key=likelihood.get)

    def lagged_weights(x, threshold):
        D = np.diff(np.eye(3), axis=0)
        d = D @ x / threshold
        C = np.diag(np.log(1 + (d + 1e-20j) ** 2).imag / 2e-20 / d)  # By the complex step.
        return [*np.diag(C), (D.T @ C @ D)[1, 1]]

    def change_of_variables(a, weights):
        return a @ inv(np.diag(weights) @ (np.eye(3) - np.eye(3, k=-1)))

    def mlsqr_step(a, b, spread):
        transformed = (a * spread)[None]
        return [norm(transformed), *spread * first_iterate(transformed, [b])]

    def hybrid_step(alpha, beta, start, lam):
        A, b = np.array([[alpha, 0], [beta, 1]]), [start, 0]
        x = first_iterate(A, b, lam)
        return [x[0], norm(A @ x - b)]


@pytest.mark.parametrize("maker", cases(range(1, 9)), ids=lambda maker: maker.__name__)
def test_the_answer_is_right_for_every_seed(maker):
    check_against(maker, getattr(Truths, maker.__name__))
