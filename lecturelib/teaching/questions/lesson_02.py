"""Conditioning."""

import numpy as np
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, choice, pick, tex


def digits_that_survive(rng: Generator) -> Question:
    top, lost = int(rng.integers(1, 4)), int(rng.integers(2, 8))
    largest, smallest = 10.0**top, 10.0 ** (top - lost)
    return Question(
        f"The singular values of $A$ run from ${tex(largest)}$ down to ${tex(smallest)}$, and "
        r"$Ax = b$ holds exactly. Take $\epsilon_M = 10^{-16}$. How many correct digits do you "
        "expect in $x$ from a backward stable method, and how many from the normal equations? "
        "Give two whole numbers, in that order.",
        [16 - lost, 16 - 2 * lost],
        [
            rf"$\kappa = \sigma_{{\max}}/\sigma_{{\min}} = 10^{{{lost}}}$.",
            r"With no residual, a stable method's relative error is about $\kappa\epsilon_M$. "
            r"That of the normal equations is about $\kappa^2\epsilon_M$.",
            f"So we expect {16 - lost} and {16 - 2 * lost} digits.",
        ],
        {
            "Those are the digits that are lost. How many remain?": [lost, 2 * lost],
            "Forming $A^TA$ changes the condition number.": [16 - lost, 16 - lost],
            "The condition number is a ratio, so the largest singular value matters too.": [
                16 - lost + top,
                16 - 2 * (lost - top),
            ],
        },
        {"largest": largest, "smallest": smallest},
    )


def what_inflates_kappa(rng: Generator) -> Question:
    unequal, parallel = bool(rng.integers(2)), bool(rng.integers(2))
    first = np.array([1, 1, 1]) * pick(rng, [1, 2, 3])
    second = np.array([1000, 1001, 999]) / 1000 if parallel else np.array([1, -2, 2])
    A = np.column_stack([first, rng.permutation(second) * (1000 if unequal else 1)])
    options = {
        (False, False): "It is small already, and scaling changes it little.",
        (True, False): "It is large, but scaling makes it small.",
        (False, True): "It is large, and scaling changes it little.",
        (True, True): "It is large, and scaling lowers it greatly but leaves it large.",
    }
    lengths = {True: "very different lengths", False: "similar lengths"}
    directions = {True: "nearly the same direction", False: "very different directions"}
    right = options[unequal, parallel]
    return choice(
        rng,
        rf"Let $A = {tex(A)}$. What is true of $\kappa(A)$, and of scaling each column to length "
        "1? Call a condition number large if it is over 100, and a change great if it is by a "
        "factor over 10.",
        right,
        {
            option: f"That holds for columns with {lengths[u]} and {directions[p]}."
            for (u, p), option in options.items()
            if option != right
        },
        [
            f"The columns have {lengths[unequal]} and {directions[parallel]}.",
            r"Unequal lengths and nearly equal directions each inflate $\kappa$. Scaling cures "
            "only the first.",
            rf"So this is true of $\kappa(A)$: {right[0].lower()}{right[1:]}",
        ],
        given={"A": A},
    )


def chebyshev_row(rng: Generator) -> Question:
    start, width = pick(rng, [10, 20, 100, 1960]), pick(rng, [20, 40])
    s = pick(rng, [-0.8, -0.6, -0.4, -0.2, 0.2, 0.4, 0.6, 0.8])
    t = round(start + width * (s + 1) / 2)
    row, unit = [s, 2 * s**2 - 1, 4 * s**3 - 3 * s], (s + 1) / 2
    return Question(
        f"A cubic is fitted on $[{start}, {start + width}]$ in the Chebyshev basis "
        r"$T_j(s) = \cos(j\arccos s)$, where $s$ is $t$ mapped linearly onto the basis's usual "
        f"interval, in the same direction. The row of $A$ for $t = {t}$ is $(1, T_1, T_2, T_3)$. "
        "Give $T_1$, $T_2$ and $T_3$.",
        row,
        [
            f"The map onto $[-1, 1]$ gives $T_1 = s = (t - {start + width // 2})/{width // 2} "
            f"= {tex(s)}$.",
            f"By the recurrence, $T_2 = 2sT_1 - T_0 = {tex(row[1])}$.",
            f"Likewise $T_3 = 2sT_2 - T_1 = {tex(row[2])}$.",
        ],
        {
            "Those are the plain powers of $s$.": [s, s**2, s**3],
            "The usual interval is not $[0, 1]$. Think of the range of a cosine.": [
                unit,
                2 * unit**2 - 1,
                4 * unit**3 - 3 * unit,
            ],
        },
        {"start": start, "end": start + width, "t": t},
    )


def nearly_parallel_columns(rng: Generator) -> Question:
    a, e = int(rng.integers(2, 8)), pick(rng, [1, 0.5, 0.1])
    A = np.array([[a, a], [e, 0], [0, e]])
    high, low = 2 * a**2 + e**2, e**2
    kappa = np.sqrt(high / low)
    return Question(
        rf"Let $A = {tex(A)}$. Give $\kappa(A^TA)$, and then $\kappa(A)$.",
        [kappa**2, kappa],
        [
            f"$A^TA = {tex(A.T @ A)}$.",
            "Its eigenvectors are $(1, 1)$ and $(1, -1)$, with the eigenvalues "
            f"${tex(high)}$ and ${tex(low)}$.",
            rf"Their ratio is $\kappa(A^TA) = {tex(kappa**2)}$, and its square root is "
            rf"$\kappa(A) = {tex(kappa)}$.",
        ],
        {
            "The eigenvalues of $A^TA$ are already the squares of the singular values of $A$.": [
                kappa**4,
                kappa**2,
            ],
            r"Give $\kappa(A^TA)$ first. It is the larger.": [kappa, kappa**2],
        },
        {"A": A},
    )


def sensitivity_of_a_fit(rng: Generator) -> Question:
    kappa = pick(rng, [10, 20, 100])
    fitted, left, length = pick(rng, [(3, 4, 5), (4, 3, 5), (12, 5, 13), (5, 12, 13)])
    axis = int(rng.integers(2))
    A, b = np.array([[kappa, 0], [0, 1], [0, 0]]), np.array([0, 0, left])
    b[axis] = fitted
    tangent, secant, eta = left / fitted, length / fitted, [1, kappa][axis]

    def bracket(tangent: float, eta: float) -> float:
        return kappa + kappa * secant / eta + kappa**2 * tangent / eta

    total, other = bracket(tangent, eta), kappa / eta
    return Question(
        r"The condition number of a least-squares problem is $$\kappa + "
        r"\frac{\kappa}{\eta\cos\theta} + \frac{\kappa^2\tan\theta}{\eta},$$ where $\theta$ is the "
        r"angle between $b$ and the range of $A$, and $\eta = \|A\|\|x\|/\|Ax\|$. For "
        rf"$A = {tex(A)}$ and $b = {tex(b)}$, give $\tan\theta$, $\eta$ and that condition number.",
        [tangent, eta, total],
        [
            rf"The solution is $x = {tex(b[:2] / [kappa, 1])}$, with $\|Ax\| = {fitted}$ and "
            rf"$\|r\| = {left}$.",
            rf"$\tan\theta = \|r\|/\|Ax\| = {tex(tangent)}$, and $\cos\theta = {tex(1 / secant)}$.",
            rf"$\|A\| = \kappa = {kappa}$, so $\eta = {eta}$.",
            f"The condition number is ${tex(total)}$.",
        ],
        {
            r"The residual is the side of the triangle that is opposite $\theta$.": [
                1 / tangent,
                eta,
                bracket(1 / tangent, eta),
            ],
            r"Look again at whether $x$ lies along the direction that $A$ stretches most.": [
                tangent,
                other,
                bracket(tangent, other),
            ],
        },
        {"A": A, "b": b},
    )


QUESTIONS = [
    digits_that_survive,
    what_inflates_kappa,
    chebyshev_row,
    nearly_parallel_columns,
    sensitivity_of_a_fit,
]
