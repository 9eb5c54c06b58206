"""The SVD and the Picard plot."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, pick, tex


def picard_plot(rng: Generator) -> Question:
    k, level, m = int(rng.integers(3, 8)), int(rng.integers(3, 7)), pick(rng, [100, 10000])
    i, floor = np.arange(1, 13), 10.0**-level
    # The last term of the signal is ten times the noise, and the next is far below it.
    fall = (level + 0.5) / (k - 1)
    signal = 10 * floor * 10 ** (fall * (k - i))
    c = np.where(i <= k, signal, floor * rng.uniform(0.75, 1.3, i.size))
    sigma = 10 ** (-0.7 * fall * (i - 1)) * 0.1

    def draw(ax: Axes) -> None:
        ax.semilogy(i, sigma, "s--", color="0.45", fillstyle="none", label=r"$\sigma_i$")
        ax.semilogy(i, c, "ko", label="$|u_i^Tb|$")
        ax.set(xlabel="$i$", ylabel="size", xticks=i, ylim=(floor / 300, 100))
        ax.set_yticks(10.0 ** np.arange(-level - 2, 3))
        ax.grid(color="0.85")
        ax.legend(loc="upper right")

    delta = floor * np.sqrt(m)
    return Question(
        f"The figure is the start of the Picard plot for a problem with {m} data and white noise "
        "$e$. Give the number $k$ of terms that stand clearly above the noise, and then the noise "
        r"level $\delta = \|e\|$, to the nearest power of ten.",
        [k, delta],
        [
            f"The $|u_i^Tb|$ level off at about $10^{{{-level}}}$. That is the noise in each term.",
            f"The first $k = {k}$ terms are above that level.",
            rf"White noise has $|u_i^Te| \approx \delta/\sqrt m$, so $\delta = {tex(delta)}$.",
        ],
        {
            "That is the noise in one coefficient. The norm collects all $m$ of them.": [k, floor],
            "The squares of the coefficients add up, and not their sizes.": [k, m * floor],
            "The first point on the plateau is already noise.": [k + 1, delta],
        },
        {"c": c, "m": m},
        draw,
        "A Picard plot of twelve terms. The singular values keep falling, while the data's "
        "coefficients fall and then level off.",
    )


def minimum_norm_solution(rng: Generator) -> Question:
    u = np.array(pick(rng, [(1, 1), (1, -1), (1, 2), (2, 1)]))
    v = np.array(pick(rng, [(1, 2), (2, 1), (1, -2), (3, 1), (1, 3)]))
    b = rng.integers(1, 10, 2)
    A, along = np.outer(u, v), u @ b / (u @ u)
    x = along * v / (v @ v)
    return Question(
        f"The matrix $A = {tex(A)}$ has rank 1. For $b = {tex(b)}$, give the two entries of the "
        "minimum-norm least-squares solution $A^+b$.",
        x,
        [
            rf"$A = \sigma_1u_1v_1^T$, with $u_1 = {tex(u)}/\sqrt{{{u @ u}}}$ and "
            rf"$v_1 = {tex(v)}/\sqrt{{{v @ v}}}$.",
            rf"$\sigma_1 = \sqrt{{{(u @ u) * (v @ v)}}}$, and "
            rf"$u_1^Tb = {u @ b}/\sqrt{{{u @ u}}}$.",
            rf"$x = (u_1^Tb/\sigma_1)v_1 = {tex(x)}$.",
        ],
        {
            "That fits as well as any $x$ can, but it has a part in the null space.": [
                along / v[0],
                0,
            ],
            "That is $A^Tb$. You have multiplied by the singular value.": A.T @ b,
            "That fits the first equation only.": b[0] / u[0] * v / (v @ v),
        },
        {"A": A, "b": b},
    )


def truncate_by_discrepancy(rng: Generator) -> Question:
    sigma = np.array([10, 5, 1, 0.1, 0.01])
    c = np.array([pick(rng, [20, 30]), pick(rng, [10, 15]), *rng.integers(4, 7, 2), 2])
    c, outside = c * rng.choice([-1, 1], 5), pick(rng, [1, 2, 3])
    squares = np.array([c[j:] @ c[j:] + outside**2 for j in range(6)])
    k = int(rng.integers(1, 5))
    target = int(np.sqrt(squares[k])) + 1
    norms = np.sqrt(np.cumsum([0, *(c / sigma) ** 2]))
    return Question(
        rf"A matrix has the singular values ${tex(sigma)}$. The data have the coefficients "
        rf"$u_i^Tb = {tex(c)}$, and their part outside the range has the norm {outside}. Truncate "
        rf"the SVD by the discrepancy principle, with $\tau\delta = {target}$. Give the number $k$ "
        r"of terms kept, and then $\|x_k\|$.",
        [k, norms[k]],
        [
            r"$\|r_k\|^2 = \sum_{i>k}(u_i^Tb)^2 + \|b_\perp\|^2$. For $k = 0, \dots, 5$ that is "
            f"${tex(squares)}$.",
            rf"The least $k$ with $\|r_k\|^2 \le {target**2}$ is $k = {k}$.",
            rf"The kept $u_i^Tb/\sigma_i$ are ${tex((c / sigma)[:k])}$, so "
            rf"$\|x_k\| = {tex(norms[k])}$.",
        ],
        {
            "That keeps a term too many. Stop as soon as the residual is small enough.": [
                k + 1,
                norms[k + 1],
            ],
            "That residual is still above the target.": [k - 1, norms[k - 1]],
            "Divide each coefficient by its singular value.": [k, np.linalg.norm(c[:k])],
        },
        {"sigma": sigma, "c": c, "outside": outside, "target": target},
    )


def best_truncation(rng: Generator) -> Question:
    sigma = np.array([1, 0.1, 0.01, 0.001])
    truth = np.array([pick(rng, [8, 9]), *sorted(rng.choice([3, 4, 6, 7], 3, replace=False))[::-1]])
    size = pick(rng, [0.01, 0.02, 0.1, 0.2, 1, 2])
    noise = size / sigma
    k = int(np.sum(noise < truth))
    propagated, truncation = noise[:k] @ noise[:k], truth[k:] @ truth[k:]
    return Question(
        rf"A $4 \times 4$ matrix has the singular values ${tex(sigma)}$. The true solution has "
        rf"$v_i^Tx^\dagger = {tex(truth)}$, and the noise has $|u_i^Te| = {tex(size)}$ for every "
        r"$i$. Give the $k$ for which the truncated SVD has the least error, and then that error, "
        r"$\|x_k - x^\dagger\|$.",
        [k, np.sqrt(propagated + truncation)],
        [
            rf"If kept, the terms have the errors $|u_i^Te|/\sigma_i = {tex(noise)}$. If dropped, "
            rf"they have the errors ${tex(truth)}$.",
            f"Keeping is better up to $k = {k}$.",
            f"The squares add up to ${tex(propagated)}$ for the propagated noise, and "
            f"${tex(truncation)}$ for the truncation error.",
            rf"So $\|x_k - x^\dagger\| = {tex(np.sqrt(propagated + truncation))}$.",
        ],
        {
            "The dropped terms of the truth are an error too.": [k, np.sqrt(propagated)],
            "The errors are perpendicular, so their squares add.": [
                k,
                noise[:k].sum() + truth[k:].sum(),
            ],
            "That is the square of the error.": [k, propagated + truncation],
        },
        {"sigma": sigma, "truth": truth, "size": size},
    )


QUESTIONS = [picard_plot, minimum_norm_solution, truncate_by_discrepancy, best_truncation]
