"""Tomography."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, choice, pick, tex


def visible_edge(rng: Generator) -> Question:
    directions = rng.permutation([0, 45, 90, 135])
    centre, half_range = pick(rng, [45, 90, 135, 180]), pick(rng, [10, 15, 20])
    low, high = centre - half_range, centre + half_range
    names = dict(zip(directions.tolist(), "PQRS"))
    ray = (centre + 90) % 180

    def draw(ax: Axes) -> None:
        for (x, y), (angle, name) in zip([(-1, 1), (1, 1), (-1, -1), (1, -1)], names.items()):
            dx, dy = 0.6 * np.cos(np.radians(angle)), 0.6 * np.sin(np.radians(angle))
            ax.plot([x - dx, x + dx], [y - dy, y + dy], "k", linewidth=3)
            ax.text(x - dy / 2, y + dx / 2, name, ha="center", va="center", fontsize=12)
        ax.set(xlabel="$u_1$", ylabel="$u_2$", xlim=(-2, 2), ylim=(-2, 2), aspect="equal")

    oblique = "The rays cross that edge obliquely, so it leaves only a smooth trace."
    return choice(
        rng,
        "The figure shows four straight edges in an object. A scanner measures all the rays "
        "$u_1\\cos\\theta + u_2\\sin\\theta = s$ with "
        f"${low}^\\circ \\le \\theta \\le {high}^\\circ$. Which edge is visible, so that it can be "
        "recovered stably?",
        f"Edge {names[ray]}.",
        {
            f"Edge {names[centre % 180]}.": "The angle $\\theta$ belongs to the normal of a ray. "
            "The rays cross that edge nearly at right angles.",
            f"Edge {names[(ray + 45) % 180]}.": f"{oblique} It lies anticlockwise of them all.",
            f"Edge {names[(ray - 45) % 180]}.": f"{oblique} It lies clockwise of them all.",
        },
        [
            "An edge is visible if some measured ray is tangent to it.",
            f"The rays are normal to $(\\cos\\theta, \\sin\\theta)$, so they run within "
            f"${half_range}^\\circ$ of the direction at ${ray}^\\circ$ to the $u_1$ axis.",
            f"Only edge {names[ray]} runs in such a direction.",
        ],
        given={"directions": directions, "low": low, "high": high},
        draw=draw,
        alt="Four line segments, P, Q, R and S, at "
        + ", ".join(map(str, names))
        + " degrees anticlockwise from the horizontal.",
    )


def kaczmarz_sweep(rng: Generator) -> Question:
    first = pick(rng, [(1, 1), (1, -1), (2, 0)])
    second = pick(rng, [(1, 2), (2, 1), (1, 3), (3, 1)])
    A = np.array([first, second])
    squares = np.sum(A**2, axis=1)
    # Whole multiples of the rows keep both iterates whole.
    multiples = np.array([pick(rng, [1, 2, 3]), pick(rng, [-2, -1, 1, 2])])
    middle, x = multiples[0] * A[0], multiples @ A
    b = np.array([A[0] @ middle, A[1] @ x])
    by_lengths = b[0] / np.sqrt(squares[0]) * A[0]
    by_lengths = by_lengths - (A[1] @ by_lengths - b[1]) / np.sqrt(squares[1]) * A[1]
    return Question(
        f"Let $A = {tex(A)}$ and $b = {tex(b)}$. From $x = 0$, make one sweep of Kaczmarz's method "
        "for $Ax = b$: the first row and then the second, with whole steps and no bounds. Give the "
        "two entries of the resulting $x$.",
        x,
        [
            "Each step is $x \\leftarrow x - (a_i^Tx - b_i)\\,a_i/\\|a_i\\|^2$, and the squared "
            f"lengths of the rows are ${tex(squares)}$.",
            f"The first row has the residual ${-b[0]}$, and gives $x = {tex(middle)}$.",
            f"There the second row has the residual ${A[1] @ middle - b[1]}$, and gives "
            f"$x = {tex(x)}$.",
        ],
        {
            "The second residual must be taken at the new $x$.": (b / squares) @ A,
            "Divide by the squared length of the row.": by_lengths,
            "That solves both equations. One sweep satisfies only the last.": np.linalg.solve(A, b),
        },
        {"A": A, "b": b},
    )


def proximal_gradient_step(rng: Generator) -> Question:
    A = np.array(
        pick(rng, [[[1, 1, 0], [0, 1, 1]], [[1, 0, 1], [0, 1, 1]], [[1, 1, 0], [1, 0, 1]]])
    )
    y, r = rng.permutation([0, 1, -2]), np.array([pick(rng, [-1, 1]), pick(rng, [-4, -2, 2, 4])])
    b, h, lam = A @ y - r, 0.1, pick(rng, [3, 5, 7])
    g = 2 * A.T @ r
    v = y - h * g

    def soft(v: np.ndarray, alpha: float) -> np.ndarray:
        return np.sign(v) * np.maximum(np.abs(v) - alpha, 0)

    x = soft(v, h * lam)
    if np.isclose(
        np.abs(v), h * lam
    ).any():  # An entry on the threshold would be a borderline case.
        return proximal_gradient_step(rng)
    return Question(
        f"Let $A = {tex(A)}$ and $b = {tex(b)}$. Take one step of the proximal gradient method "
        f"(ISTA) for $\\|Ax - b\\|^2 + {lam}\\|x\\|_1$, from $y = {tex(y)}$ with the step length "
        f"$h = {h}$. Give the three entries of the new iterate.",
        x,
        [
            f"$Ay - b = {tex(r)}$, so the gradient is $g = 2A^T(Ay - b) = {tex(g)}$.",
            f"The gradient step gives $v = y - hg = {tex(v)}$.",
            f"Soft thresholding by $h\\lambda = {tex(h * lam)}$ gives ${tex(x)}$.",
        ],
        {
            "The misfit has no factor of a half, so its gradient has a factor 2.": soft(
                y - h * g / 2, h * lam
            ),
            "The threshold is the step length times $\\lambda$.": soft(v, lam),
            "Soft thresholding also shrinks the entries that it keeps.": v * (np.abs(v) > h * lam),
        },
        {"A": A, "b": b, "y": y, "h": h, "lam": lam},
    )


QUESTIONS = [visible_edge, kaczmarz_sweep, proximal_gradient_step]
