"""Krylov methods."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, pick, tex


def transpose_without_a_matrix(rng: Generator) -> Question:
    p, q = (int(entry) for entry in rng.choice([2, 3, 4, 5], 2, replace=False))
    u = rng.choice([-3, -2, -1, 1, 2, 3, 4], 3)
    here, shifted = np.array([*u, 0]), np.array([0, *u])
    result = p * here - q * shifted
    return Question(
        f"An operator maps four numbers to three, by $(Av)_i = {p}v_i - {q}v_{{i+1}}$. Give the "
        f"entries of $A^Tu$, for $u = {tex(u)}$.",
        result,
        [
            rf"$A^T$ is defined by $(A^Tu)^Tv = u^T(Av) = \sum_i u_i({p}v_i - {q}v_{{i+1}})$.",
            f"The terms in $v_j$ give $(A^Tu)_j = {p}u_j - {q}u_{{j-1}}$, with $u_0 = u_4 = 0$.",
            f"So $A^Tu = {tex(result)}$.",
        ],
        {
            "That applies $A$ again. The transpose looks at the neighbour on the other side.": p
            * here
            - q * np.array([*u[1:], 0, 0]),
            "The two weights have changed places. Which one is on the diagonal?": p * shifted
            - q * here,
        },
        {"p": p, "q": q, "u": u},
    )


def stopping_index(rng: Generator) -> Question:
    k, root, nu = int(rng.integers(3, 8)), pick(rng, [10, 20, 50]), pick(rng, [0.01, 0.1])
    delta, steps = root * nu, np.arange(11)
    # The target lies well between two iterates, and the residual levels off after it.
    decades = np.where(steps < k, 0.2 + 0.22 * (k - 1 - steps), -0.17 - 0.02 * (steps - k))
    residuals = 1.1 * delta * 10**decades

    def draw(ax: Axes) -> None:
        ax.semilogy(steps, residuals, "ko-")
        ticks = np.outer([0.01, 0.1, 1, 10, 100], [1, 2, 5]).ravel()
        ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.set(xlabel="iteration $k$", ylabel=r"$\|Ax_k - b\|$", xticks=steps)
        ax.set_ylim(residuals[-1] / 1.5, residuals[0] * 1.5)
        ax.minorticks_off()
        ax.grid(color="0.85")

    return Question(
        f"LSQR is run on an ill-posed problem with {root**2} data. Each has independent noise of "
        f"standard deviation {nu}. The figure shows the residual norms. Give the noise level "
        r"$\delta \approx \|e\|$, and then the stopping index of the discrepancy principle, with "
        r"$\tau = 1.1$.",
        [delta, k],
        [
            rf"$\delta = \nu\sqrt m = {tex(delta)}$, so $\tau\delta = {tex(1.1 * delta)}$.",
            rf"The first iterate with $\|r_k\| \le \tau\delta$ is $k = {k}$.",
        ],
        {
            "That residual is still above the target.": [delta, k - 1],
            "The residual always falls, but the late iterates fit the noise.": [delta, 10],
            r"That is the target $\tau\delta$. Give the noise level itself.": [1.1 * delta, k],
        },
        {"residuals": residuals, "m": root**2, "nu": nu},
        draw,
        "Residual norms for iterations 0 to 10, on a logarithmic scale. They fall, and level off.",
    )


def cgls_step(rng: Generator) -> Question:
    A = np.array(
        pick(rng, [[[1, 0], [0, 2], [1, 1]], [[1, 1], [0, 1], [1, 0]], [[2, 0], [1, 1], [0, 1]]])
    )
    b = rng.integers(-2, 3, 3)
    # Keep the numbers small, and do not let the first step be the last.
    while (
        not 0 < np.abs(A.T @ b).max() <= 3
        or np.linalg.matrix_rank([A.T @ b, A.T @ A @ A.T @ b]) < 2
    ):
        b = rng.integers(-2, 3, 3)
    d = A.T @ b
    image = A @ d
    a = d @ d / (image @ image)
    unsquared = np.sqrt(a)
    return Question(
        f"Take one step of CGLS from $x = 0$, for $A = {tex(A)}$ and $b = {tex(b)}$. It moves "
        r"along the negative gradient $d$ of $\frac12\|Ax - b\|^2$, to $ad$. Give the step length "
        r"$a$, the two entries of the new $x$, and the new $\|Ax - b\|^2$.",
        [a, *a * d, b @ b - a * d @ d],
        [
            f"$d = -g = A^Tb = {tex(d)}$, and $Ad = {tex(image)}$.",
            rf"$a = \|g\|^2/\|Ad\|^2 = {d @ d}/{image @ image} = {tex(a)}$.",
            f"$x = ad = {tex(a * d)}$.",
            rf"$\|Ax - b\|^2 = \|b\|^2 - a\|g\|^2 = {tex(b @ b - a * d @ d)}$.",
        ],
        {
            "That goes uphill. The gradient at zero is $-A^Tb$.": [
                a,
                *-a * d,
                np.sum((a * image + b) ** 2),
            ],
            "Both norms in the step length are squared.": [
                unsquared,
                *unsquared * d,
                np.sum((unsquared * image - b) ** 2),
            ],
        },
        {"A": A, "b": b},
    )


def first_rotation_of_lsqr(rng: Generator) -> Question:
    alpha, beta, rho = pick(rng, [(3, 4, 5), (4, 3, 5), (6, 8, 10), (12, 5, 13), (8, 6, 10)])
    start = rho * int(rng.integers(2, 6))
    c, s = alpha / rho, beta / rho
    return Question(
        rf"Golub-Kahan bidiagonalization from $\beta_1u_1 = b$ gives $\beta_1 = {start}$, "
        rf"$\alpha_1 = {alpha}$ and $\beta_2 = {beta}$, so that "
        r"$Av_1 = \alpha_1u_1 + \beta_2u_2$. The first iterate of LSQR is $x_1 = zv_1$. Give $z$, "
        r"and then $\|Ax_1 - b\|$.",
        [c * start / rho, s * start],
        [
            f"The $u_i$ are orthonormal, so $z$ fits ${tex([alpha, beta])}z$ to "
            f"${tex([start, 0])}$ by least squares.",
            rf"The rotation has $\rho = {rho}$, $c = {tex(c)}$ and $s = {tex(s)}$. It turns the "
            rf"right side into $(\phi, \bar\phi) = {tex([c * start, -s * start])}$.",
            rf"So $z = \phi/\rho = {tex(c * start / rho)}$, and the residual norm is "
            rf"$|\bar\phi| = {tex(s * start)}$.",
        ],
        {
            "That solves the first row only. The projected problem has two.": [
                start / alpha,
                beta * start / alpha,
            ],
            "The sine and the cosine have changed places.": [s * start / rho, c * start],
            r"Divide $\phi$ by the diagonal entry of the triangle.": [c * start, s * start],
        },
        {"alpha": alpha, "beta": beta, "start": start},
    )


def golub_kahan_step(rng: Generator) -> Question:
    # Aᵀu has a rational length, so that both unit vectors are rational.
    diagonal, u = pick(
        rng,
        [
            ((16, 9), (3, 4)),
            ((9, 16), (4, 3)),
            ((16, 5), (3, 4)),
            ((5, 16), (4, 3)),
            ((5, 9), (3, 4)),
            ((9, 5), (4, 3)),
        ],
    )
    A, scale = np.diag(diagonal), pick(rng, [1, 2, 3])
    b = scale * np.array(u) * rng.choice([-1, 1], 2)
    first = b / (5 * scale)
    alpha = np.linalg.norm(A @ first)
    v = A @ first / alpha
    rest = A @ v - alpha * first
    beta = np.linalg.norm(rest)
    return Question(
        r"Golub-Kahan bidiagonalization builds orthonormal $u_k$ and $v_k$, starting from "
        rf"$\beta_1u_1 = b$ and $\alpha_1v_1 = A^Tu_1$. For $A = \mathrm{{diag}}{tex(diagonal)}$ "
        rf"and $b = {tex(b)}$, give the positive numbers $\beta_1$, $\alpha_1$ and $\beta_2$.",
        [5 * scale, alpha, beta],
        [
            rf"$\beta_1 = \|b\| = {5 * scale}$, so $u_1 = {tex(first)}$.",
            rf"$A^Tu_1 = {tex(A @ first)}$, so $\alpha_1 = {tex(alpha)}$ and $v_1 = {tex(v)}$.",
            rf"$\beta_2u_2 = Av_1 - \alpha_1u_1 = {tex(rest)}$, so $\beta_2 = {tex(beta)}$.",
        ],
        {
            "Remove the part of $Av_1$ along $u_1$ before you take its length.": [
                5 * scale,
                alpha,
                np.hypot(alpha, beta),
            ],
            "Normalize $b$ before you multiply by $A^T$.": [5 * scale, 5 * scale * alpha, beta],
        },
        {"A": A, "b": b},
    )


QUESTIONS = [
    transpose_without_a_matrix,
    stopping_index,
    cgls_step,
    first_rotation_of_lsqr,
    golub_kahan_step,
]
