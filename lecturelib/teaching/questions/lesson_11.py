"""Iterative regularization."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, pick, tex


def discrepancy_stop(rng: Generator) -> Question:
    delta, stop = pick(rng, [2, 4]), pick(rng, [2, 3, 4, 5])
    # The residual crosses τδ and δ at different steps, and keeps clear of both.
    tail = (
        [1.25, 1.15, 0.8, 0.7, 0.65, 0.62, 0.6]
        if rng.integers(2)
        else [1.25, 0.8, 0.7, 0.65, 0.62, 0.6, 0.59]
    )
    norms = delta * np.concatenate([np.geomspace(3.4, 1.8, stop), tail])[:9]

    def draw(ax: Axes) -> None:
        ax.plot(norms, "ko-")
        ax.set(xlabel="step $k$", ylabel=r"residual $\|r_k\|$", xticks=range(9))
        ax.set(yticks=np.arange(8) * delta / 2, ylim=(0, 3.6 * delta))
        ax.grid(True)

    return Question(
        "The figure shows the residuals of an iteration on data with the noise level "
        rf"$\delta = {delta}$. It is to be stopped by the discrepancy principle, with "
        r"$\tau = 1.5$. Give the threshold for $\|r_k\|$, and the stopping index.",
        [1.5 * delta, stop],
        [
            rf"We stop at the first $k$ with $\|r_k\| \le \tau\delta = {tex(1.5 * delta)}$.",
            f"The residual is above that at $k = {stop - 1}$, and below it at the stopping index "
            f"$k = {stop}$.",
        ],
        {
            r"The threshold includes the safety factor $\tau$.": [delta, np.argmax(norms <= delta)],
            "That residual is still above the threshold.": [1.5 * delta, stop - 1],
            "Stop at the first step that qualifies. The initial guess has $k = 0$.": [
                1.5 * delta,
                stop + 1,
            ],
        },
        {"norms": norms, "delta": delta},
        draw,
        "The norm of the residual, which falls over steps 0 to 8.",
    )


def iteratively_regularized_step(rng: Generator) -> Question:
    x, x0 = pick(rng, [(2, 1), (2, 3), (3, 1), (3, 2)])
    r, lam = pick(rng, [-4, -3, -2, 2, 3]), pick(rng, [2, 4, 8])
    J = 2 * x
    pull, matrix = lam * (x - x0), J**2 + lam
    p = -(J * r + pull) / matrix
    return Question(
        rf"We fit $F(x) = x^2$ to the datum $y^\delta = {x**2 - r}$ by the iteratively "
        "regularized Gauss-Newton method, which linearizes the model in "
        rf"$(F(x) - y^\delta)^2 + \lambda(x - x_0)^2$. The initial guess was $x_0 = {x0}$. Now "
        rf"$x = {x}$ and $\lambda = {lam}$. Give the step $p$.",
        p,
        [
            f"$r = {r}$ and $J = {J}$, so $g = {J * r}$.",
            r"The step solves $(J^2 + \lambda)\,p = -g - \lambda(x - x_0)$, or "
            f"${matrix}p = {-J * r - pull}$.",
            f"So $p = {tex(p)}$.",
        ],
        {
            "That is the Levenberg-Marquardt step. This penalty is on the distance from $x_0$.": -J
            * r
            / matrix,
            "The penalty pulls towards $x_0$, and not away from it.": (pull - J * r) / matrix,
            "That is the new point. Give the step to it.": x + p,
        },
        {"x": x, "x0": x0, "y": x**2 - r, "lam": lam},
    )


def cone_condition(rng: Generator) -> Question:
    z, d = pick(rng, [5, 6, 7, 8]), pick(rng, [-2, -1, 1, 2])
    a = pick(rng, [1, 2, 3])
    x = z + d
    change, error = a * (x**2 - z**2), a * d**2
    omega = error / abs(change)
    tau = 2 * (1 + omega) / (1 - 2 * omega)
    return Question(
        rf"Let $F(x) = {a if a > 1 else ''}x^2$. The tangential cone condition bounds $\omega$, "
        r"the error of the linearization at $x$ relative to $|F(x) - F(x^\dagger)|$. Landweber's "
        "error falls until the discrepancy principle stops it, if "
        rf"$\tau > 2(1 + \omega)/(1 - 2\omega)$. For $x = {x}$ and $x^\dagger = {z}$, give "
        r"$\omega$ and this lower bound on $\tau$.",
        [omega, tau],
        [
            rf"$F(x) - F(x^\dagger) = {change}$, and $J(x)(x - x^\dagger) = {2 * a * x * d}$.",
            rf"They differ by ${error}$, so $\omega = {error}/{abs(change)} = {tex(omega)}$.",
            rf"So we need $\tau > {tex(tau)}$.",
        ],
        {
            why: [w, 2 * (1 + w) / (1 - 2 * w)]
            for why, w in {
                "Divide by the true change in $F$, and not by the linear term.": abs(d) / (2 * x),
                "Both the error and the change are taken in absolute value.": -omega,
            }.items()
        },
        {"a": a, "x": x, "z": z},
    )


def hanke_multiplier(rng: Generator) -> Question:
    sigma, scale = pick(rng, [2, 3, 4]), pick(rng, [1, 2])
    # Each row has two right-angled triangles, which share the side that no step can change.
    inside, outside, size, left, target = scale * np.array(
        pick(
            rng, [(16, 12, 20, 9, 15), (16, 12, 20, 5, 13), (15, 8, 17, 6, 10), (9, 12, 15, 5, 13)]
        )
    )
    q, factor = target / size, left / inside
    lam, p = sigma**2 * left / (inside - left), (left - inside) / sigma
    return Question(
        f"A model with one unknown has $J = {tex([[sigma], [0]])}$ and "
        f"$r = {tex([inside, outside])}$. Hanke's Levenberg-Marquardt step solves "
        r"$(J^TJ + \lambda)\,p = -J^Tr$, with the $\lambda > 0$ for which $\|r + Jp\| = q\|r\|$. "
        rf"For $q = {tex(q)}$, give $\lambda$ and $p$.",
        [lam, p],
        [
            rf"$\|r\| = {size}$, so the step must leave a residual of norm ${target}$.",
            "No step changes the second entry, so the first must fall to "
            rf"$\sqrt{{{target}^2 - {outside}^2}} = {left}$.",
            rf"Damping multiplies it by $\lambda/({sigma**2} + \lambda)$, which must be "
            f"${tex(factor)}$.",
            rf"So $\lambda = {tex(lam)}$ and $p = {tex(p)}$.",
        ],
        {
            "Part of the residual lies outside the range of $J$, and does not shrink.": [
                sigma**2 * q / (1 - q),
                (q - 1) * inside / sigma,
            ],
            "The damping competes with the square of the singular value.": [lam / sigma, p],
            "The step must point downhill.": [lam, -p],
        },
        {"sigma": sigma, "r": np.array([inside, outside]), "q": q},
    )


QUESTIONS = [discrepancy_stop, iteratively_regularized_step, cone_condition, hanke_multiplier]
