"""QR factorization."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, pick, tex


def rank_from_pivots(rng: Generator) -> Question:
    n = int(rng.integers(8, 11))
    rank = int(rng.integers(4, n - 1))
    # A first drop, far above rounding level, separates the large pivots from the small.
    large = int(rng.integers(2, rank))
    exponents = [*-0.4 * np.arange(large), *(-6 - 0.5 * np.arange(rank - large))]
    pivots = 10.0 ** np.array([*exponents, *(-15.7 - 0.2 * np.arange(n - rank))])

    def draw(ax: Axes) -> None:
        ax.semilogy(np.arange(1, n + 1), pivots, "ko")
        ax.set(xlabel="$j$", ylabel="$|R_{jj}|$", xticks=range(1, n + 1))
        ax.set_yticks(10.0 ** np.arange(-16, 1, 4))
        ax.grid(color="0.85")

    return Question(
        f"A matrix has {n} columns of length 1, and is known to double precision. The figure shows "
        "the diagonal of $R$ from its QR factorization with column pivoting. Give its numerical "
        "rank, and then the dimension of its numerical null space.",
        [rank, n - rank],
        [
            "$|R_{jj}|$ is the distance of column $j$ from the span of those before it. Only a "
            "distance at rounding level, about $10^{-16}$, shows dependence.",
            f"{rank} entries are far above that level. So the rank is {rank}, and the null space "
            f"has the dimension {n - rank}.",
        ],
        {
            "Small is not the same as dependent. Compare with rounding level.": [large, n - large],
            "Do not count the first entry after the drop.": [rank + 1, n - rank - 1],
        },
        {"pivots": pivots},
        draw,
        "The diagonal entries of R on a logarithmic scale. They fall in three groups.",
    )


def solve_from_the_triangle(rng: Generator) -> Question:
    R = np.array([[rng.integers(2, 6), pick(rng, [-2, -1, 1, 3])], [0, rng.integers(2, 5)]])
    x = rng.choice([-3, -2, -1, 1, 2, 4], 2)
    p, q, length = pick(rng, [(3, 4, 5), (-4, 3, 5), (5, -12, 13), (8, 6, 10)])
    c = np.array([*R @ x, p, q])
    return Question(
        rf"An orthogonal $Q$ gives $Q^TA = {tex(np.vstack([R, np.zeros((2, 2))]))}$ and "
        rf"$Q^Tb = {tex(c)}$. For the least-squares solution, give $x_1$, $x_2$ and $\|Ax - b\|$.",
        [*x, length],
        [
            f"$Q^T$ keeps lengths, so solve the first two rows, $Rx = {tex(c[:2])}$.",
            f"Back substitution gives $x_2 = {x[1]}$, and then $x_1 = {x[0]}$.",
            rf"No $x$ changes the last two rows, so $\|Ax - b\| = \|{tex(c[2:])}\| = {length}$.",
        ],
        {
            "The first row contains $x_2$ too.": [c[0] / R[0, 0], x[1], length],
            "That is the square of the residual norm.": [*x, length**2],
            "The first two rows are fitted exactly, so they leave no residual.": [
                *x,
                np.linalg.norm(c),
            ],
        },
        {"R": R, "c": c},
    )


def givens_rotation(rng: Generator) -> Question:
    a, b, length = pick(rng, [(3, 4, 5), (4, 3, 5), (4, -3, 5), (6, 8, 10), (-3, 4, 5)])
    column = rng.choice([-10, -5, 5, 10, 15], 2)
    G = np.array([[a, b], [-b, a]]) / length
    A = np.column_stack([[a, b], column])
    return Question(
        f"A Givens rotation $G$ makes $R = GA$ upper triangular with $R_{{11}} > 0$, for "
        f"$A = {tex(A)}$. Give $R_{{11}}$, $R_{{12}}$ and $R_{{22}}$.",
        [length, *G @ column],
        [
            f"The first column has the length $R_{{11}} = {length}$.",
            f"The rotation that sends it to the first axis is $G = {tex(G)}$.",
            f"Apply it to the second column too: $R = {tex(np.round(G @ A))}$.",
        ],
        {
            "That rotates the wrong way. Check that $G$ zeroes the entry below the diagonal.": [
                length,
                *G.T @ column,
            ],
            "A rotation keeps lengths. Divide its entries by the first column's length.": [
                length,
                *length * G @ column,
            ],
            "That is a reflection. A rotation has the determinant 1.": [
                length,
                *G @ column * [1, -1],
            ],
        },
        {"A": A},
    )


def gram_schmidt(rng: Generator) -> Question:
    # Two perpendicular vectors of length 3.
    u, w = rng.permutation(np.array([[1, 2, 2], [2, 1, -2], [2, -2, 1]]))[:2]
    scale, along, across = pick(rng, [1, 2]), pick(rng, [-2, -1, 1, 2]), pick(rng, [1, 2])
    A = np.column_stack([scale * u, along * u + across * w])
    R = 3 * np.array([scale, along, across])
    return Question(
        f"Apply Gram-Schmidt to $A = {tex(A)}$, to get $A = Q_1R$ with a positive diagonal in $R$. "
        "Give $R_{11}$, $R_{12}$ and $R_{22}$.",
        R,
        [
            rf"$R_{{11}} = \|a_1\| = {R[0]}$, so $q_1 = {tex(u / 3)}$.",
            f"$R_{{12}} = q_1^Ta_2 = {R[1]}$.",
            f"What is left is $a_2 - R_{{12}}q_1 = {tex(across * w)}$, of length "
            f"$R_{{22}} = {R[2]}$.",
        ],
        {
            "Remove the projection onto $q_1$ before you measure the second column.": [
                R[0],
                R[1],
                np.hypot(R[1], R[2]),
            ],
            "Project onto the unit vector $q_1$, and not onto $a_1$.": [R[0], R[0] * R[1], R[2]],
        },
        {"A": A},
    )


def householder_reflection(rng: Generator) -> Question:
    a = np.array(pick(rng, [(1, 2, 2), (2, 1, 2), (2, 2, 1), (3, 0, 4), (4, 3, 0), (2, 3, 6)]))
    a = a * rng.choice([-1, 1], 3)
    shift = np.sign(a[0]) * np.linalg.norm(a) * np.array([1, 0, 0])
    w, other = a + shift, a - shift
    b = rng.integers(-4, 5, 3)
    while w @ b == 0 or 4 * (w @ b) % (w @ w):  # The multiple of w should be whole or a half.
        b = rng.integers(-4, 5, 3)
    multiple = 2 * (w @ b) / (w @ w)
    image = b - multiple * w
    return Question(
        f"The first column of $A$ is $a = {tex(a)}$, and $b = {tex(b)}$. The Householder "
        "reflection $H$ sends $a$ to a multiple of $e_1$, with the sign that avoids cancellation "
        "in the mirror's normal. Give the first entry of $Ha$, and then the three entries of $Hb$.",
        [-shift[0], *image],
        [
            rf"$\|a\| = {tex(abs(shift[0]))}$, so the normal is "
            rf"$w = a + \mathrm{{sign}}(e_1^Ta)\|a\|e_1 = {tex(w)}$.",
            f"$Ha = a - w = {tex(-shift)}$.",
            f"$w^Tb = {tex(w @ b)}$ and $w^Tw = {tex(w @ w)}$.",
            f"$Hb = b - 2(w^Tb/w^Tw)w = {tex(image)}$.",
        ],
        {
            "That sign subtracts in the first entry of the normal, where digits could cancel.": [
                shift[0],
                *b - 2 * (other @ b) / (other @ other) * other,
            ],
            "That projects $b$ onto the mirror. A reflection goes twice as far.": [
                -shift[0],
                *b - multiple / 2 * w,
            ],
            "In $I - 2vv^T$, the vector $v$ must have length 1.": [-shift[0], *b - 2 * (w @ b) * w],
        },
        {"a": a, "b": b},
    )


QUESTIONS = [
    rank_from_pivots,
    solve_from_the_triangle,
    givens_rotation,
    gram_schmidt,
    householder_reflection,
]
