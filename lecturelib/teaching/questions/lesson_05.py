"""Splines."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, pick, tex


def size_of_a_spline_basis(rng: Generator) -> Question:
    n, degree = int(rng.integers(6, 30)), pick(rng, [2, 3, 4, 5])
    size = n + degree - 1
    return Question(
        f"We fit a spline of degree {degree} on {n} distinct breakpoints, which include both ends. "
        f"Its value and its derivatives up to order {degree - 1} are continuous. Give the number "
        "of B-splines in its basis, and then the greatest number of non-zeros in a row of the "
        "design matrix.",
        [size, degree + 1],
        [
            f"There are {n - 1} pieces, with {degree + 1} coefficients each.",
            f"Each of the {n - 2} joins sets {degree} conditions, which leaves "
            f"${(n - 1) * (degree + 1)} - {(n - 2) * degree} = {size}$ B-splines.",
            f"Each covers {degree + 1} intervals, so a row has at most {degree + 1} non-zeros.",
        ],
        {
            "Only hat functions number one to a breakpoint.": [n, degree + 1],
            "There is one interval fewer than there are breakpoints.": [size + 1, degree + 1],
            "Count the intervals that one B-spline covers. A hat, of degree 1, covers two.": [
                size,
                degree,
            ],
        },
        {"n": n, "degree": degree},
    )


def row_of_hats(rng: Generator) -> Question:
    T = np.cumsum([0, *rng.choice([4, 5, 8, 10], 3)])
    j, x = int(rng.integers(3)), rng.choice(np.arange(1, 10), 4, replace=False)
    t = int(rng.integers(T[j] + 1, T[j + 1]))
    up = (t - T[j]) / (T[j + 1] - T[j])
    row, pair = np.array([1 - up, up]), x[j : j + 2]
    return Question(
        rf"Four hat functions $\varphi_j$ have the breakpoints ${tex(T)}$. Give the two non-zero "
        f"entries in the design matrix's row for $t = {t}$, from left to right. Then give the "
        rf"value there of $\sum x_j\varphi_j$, for $x = {tex(x)}$.",
        [*row, row @ pair],
        [
            f"$t$ lies in $[{T[j]}, {T[j + 1]}]$. Only hats {j + 1} and {j + 2} are non-zero.",
            f"The first falls from 1 to 0 and the second rises, so their values are ${tex(row)}$.",
            f"Their coefficients are ${tex(pair)}$, so the curve's value is ${tex(row @ pair)}$.",
        ],
        {
            "The nearer breakpoint has the larger hat.": [*row[::-1], row[::-1] @ pair],
            "Divide by the interval's length, so that the hats add up to 1.": np.array(
                [*row, row @ pair]
            )
            * (T[j + 1] - T[j]),
        },
        {"T": T, "t": t, "x": x},
    )


def rank_with_gaps(rng: Generator) -> Question:
    counts = rng.permutation([0, 0, 1, 3, pick(rng, [0, 1, 3])])
    t = np.concatenate([j + np.arange(1, c + 1) / (c + 1) for j, c in enumerate(counts)])
    # From the left, each hat takes the first free point under it. No pairing has more pairs.
    free, paired = list(t), []
    for j in range(6):
        under = [point for point in free if abs(point - j) < 1]
        if under:
            free.remove(under[0])
            paired.append(j)
    empty = sum(not np.any(np.abs(t - j) < 1) for j in range(6))

    def draw(ax: Axes) -> None:
        for j, hat in enumerate(np.eye(6)):
            ax.plot(range(6), hat, "k--" if j % 2 else "k-", linewidth=1)
        ax.plot(t, np.full(t.size, -0.1), "k^", label="data points")
        ax.set(xlabel="$t$", ylabel="hat functions", ylim=(-0.2, 1.35), yticks=[0, 0.5, 1])
        ax.legend(loc="upper right")

    return Question(
        r"The figure shows six hat functions on the breakpoints $0, 1, \dots, 5$. Triangles mark "
        f"the {t.size} data points. Give the number of zero columns in the design matrix, and then "
        "its rank.",
        [empty, len(paired)],
        [
            f"A column is zero if no point lies under its hat. The number of such hats is {empty}.",
            "From left to right, pair each hat with the first unused point under it, as in "
            f"Schoenberg and Whitney's theorem. That succeeds for the hats at ${tex(paired)}$.",
            f"So the rank is {len(paired)}.",
        ],
        {
            "Non-zero columns can be dependent. Each hat needs a point of its own.": [
                empty,
                6 - empty,
            ],
            "That counts the empty intervals. An inner hat covers two intervals.": [
                np.sum(counts == 0),
                len(paired),
            ],
        },
        {"t": t},
        draw,
        "Six hat functions, with the positions of unevenly spread data points marked below them.",
    )


def quadratic_b_spline(rng: Generator) -> Question:
    T = np.cumsum([0, pick(rng, [1, 2, 3]), pick(rng, [2, 4, 5]), pick(rng, [1, 2, 3])])
    t = int(rng.integers(T[1] + 1, T[2]))
    hats = np.array([T[2] - t, t - T[1]]) / (T[2] - T[1])
    factors = np.array([t / T[2], (T[3] - t) / (T[3] - T[1])])
    return Question(
        "$B_j^0$ is 1 on $[T_j, T_{j+1})$ and 0 elsewhere, and "
        r"$$B_j^k = \frac{t - T_j}{T_{j+k} - T_j}B_j^{k-1} + "
        r"\frac{T_{j+k+1} - t}{T_{j+k+1} - T_{j+1}}B_{j+1}^{k-1}.$$ "
        f"For the knots $(T_0, T_1, T_2, T_3) = {tex(T)}$, give $B_0^1$, $B_1^1$ and $B_0^2$ at "
        f"$t = {t}$.",
        [*hats, factors @ hats],
        [
            "$t$ lies in $[T_1, T_2)$, so $B_1^0 = 1$, and the other boxes are 0.",
            f"Hence $B_0^1 = {tex(hats[0])}$ and $B_1^1 = {tex(hats[1])}$.",
            f"For $k = 2$ the two factors are ${tex(factors)}$, so "
            f"$B_0^2 = {tex(factors @ hats)}$.",
        ],
        {
            "The two factors span different knots, so they need not add up to 1.": [
                *hats,
                factors[0] * hats[0] + (1 - factors[0]) * hats[1],
            ],
            "Both parents contribute at this $t$.": [*hats, factors[0] * hats[0]],
        },
        {"T": T, "t": t},
    )


QUESTIONS = [size_of_a_spline_basis, row_of_hats, rank_with_gaps, quadratic_b_spline]
