"""Residuals and bounds."""

import numpy as np
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, choice, pick, tex


def active_bound(rng: Generator) -> Question:
    x = rng.permutation([0, 1, pick(rng, [0, 1]), 0.5])
    held = pick(rng, list(np.flatnonzero(x != 0.5)))
    # The negative gradient points inwards at every bound but one.
    g = np.where(x == 0, -1, 1) * rng.integers(1, 6, 4)
    g[held] *= -1
    option = "Only $x_{}$ is left out.".format
    wrong = {
        option(j + 1): f"$x_{j + 1}$ is not on a bound."
        if x[j] == 0.5
        else f"The negative gradient moves $x_{j + 1}$ into the box, so it is free."
        for j in range(4)
        if j != held
    }
    return choice(
        rng,
        rf"We minimize a misfit subject to $0 \le x_j \le 1$. At $x = {tex(x)}$ its gradient is "
        f"$g = {tex(g)}$. Which variable does an active-set method leave out of the step?",
        option(held + 1),
        wrong,
        [
            "A bound is active if the variable sits on it, and $-g$ points out of the box.",
            f"Here $-g = {tex(-g)}$. {option(held + 1)}",
        ],
        given={"x": x, "g": g},
    )


def projected_gradient_step(rng: Generator) -> Question:
    J = np.array([[1, pick(rng, [1, 2])], [0, 1]])
    x, alpha = np.array([0.5, 0.5]), 0.1
    g = np.array(pick(rng, [(2, 7), (3, 8), (7, 2), (8, 4), (1, -6), (6, -2)])) * pick(rng, [-1, 1])
    r = np.array([g[0], g[1] - J[0, 1] * g[0]])
    trial = x - alpha * g
    new = np.clip(trial, 0, 1)
    return Question(
        f"At $x = {tex(x)}$, a model has $J = {tex(J)}$ and $r = {tex(r)}$. Take one step of the "
        r"projected gradient method for $\frac12\|r\|^2$, with the step length "
        rf"$\alpha = {alpha}$ and the bounds $0 \le x_j \le 1$. Give the new $x_1$ and $x_2$.",
        new,
        [
            f"$g = J^Tr = {tex(g)}$.",
            rf"$x - \alpha g = {tex(trial)}$.",
            f"Clipping to the box gives ${tex(new)}$.",
        ],
        {
            "That point is not feasible.": trial,
            "Go along the negative gradient.": np.clip(x + alpha * g, 0, 1),
            "The gradient needs the transpose of $J$.": np.clip(x - alpha * J @ r, 0, 1),
        },
        {"J": J, "r": r},
    )


def stop_on_the_gradient(rng: Generator) -> Question:
    sigma, delta = np.array([pick(rng, [2, 4, 5]), 1]), pick(rng, [0.5, 2])
    g = np.array(pick(rng, [(4, 3), (-8, 6), (12, 5)])) / 10
    r = np.array([*g / sigma, pick(rng, [6, 9])])
    size, threshold = np.hypot(*g), 0.1 * sigma[0] * delta
    return Question(
        f"A model that cannot fit its data has $J = {tex(np.eye(3, 2) * sigma)}$ and "
        rf"$r = {tex(r)}$. The noise has the norm $\delta = {delta}$. We stop when the gradient "
        r"of $\frac12\|r\|^2$ is at most $\tau$ times the largest gradient that such noise could "
        r"cause, with $\tau = 0.1$. Give the norm of the gradient, and that threshold.",
        [size, threshold],
        [
            rf"$g = J^Tr = {tex(g)}$, so $\|g\| = {tex(size)}$. The third residual plays no part.",
            rf"Noise adds at most $\|J\|\delta$ to the gradient, and $\|J\| = {sigma[0]}$.",
            rf"So the threshold is $\tau\|J\|\delta = {tex(threshold)}$.",
        ],
        {
            "The noise reaches the gradient through $J^T$, which can magnify it.": [
                size,
                0.1 * delta,
            ],
            "That is the norm of the residual.": [np.linalg.norm(r), threshold],
            "The bound has the norm of $J$, and not of $J^TJ$.": [size, threshold * sigma[0]],
        },
        {"sigma": sigma, "r": r, "delta": delta},
    )


def elliptical_step(rng: Generator) -> Question:
    sigma, lam = np.array([2, 1]), pick(rng, [2, 4, 9])
    r = rng.choice([-5, -2, 3, 5, 10], 3)
    g, B = sigma * r[:2], sigma**2
    p = -B * g / (B**2 + lam)
    return Question(
        f"Let $J = {tex(np.eye(3, 2) * sigma)}$ and $r = {tex(r)}$, with $B = J^TJ$ and "
        "$g = J^Tr$. The step of the elliptical trust region minimizes "
        rf"$\|Bp + g\|^2 + \lambda\|p\|^2$. For $\lambda = {lam}$, give $p_1$ and $p_2$.",
        p,
        [
            f"$B = {tex(np.diag(B))}$ and $g = {tex(g)}$.",
            rf"The step solves $(B^2 + \lambda I)\,p = -Bg = {tex(-B * g)}$.",
            f"So $p = {tex(p)}$.",
        ],
        {
            "That is the ball's step. Here $B$ takes the place of $J$.": -g / (B + lam),
            "The right side needs a factor $B$ too.": -g / (B**2 + lam),
            "The step must point downhill.": -p,
        },
        {"sigma": sigma, "r": r, "lam": lam},
    )


QUESTIONS = [active_bound, projected_gradient_step, stop_on_the_gradient, elliptical_step]
