"""Levenberg-Marquardt."""

import numpy as np
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, choice, pick, tex


def damped_step(rng: Generator) -> Question:
    sigma, lam = np.array([pick(rng, [2, 3, 4]), 1]), pick(rng, [2, 3, 4])
    r = rng.choice([-6, -4, -2, 3, 5], 2)
    g, diagonal = sigma * r, sigma**2 + lam
    return Question(
        f"At the present point $J = {tex(np.diag(sigma))}$ and $r = {tex(r)}$. Find the step $p$ "
        rf"that minimizes $\|r + Jp\|^2 + \lambda\|p\|^2$ for $\lambda = {lam}$. Give $p_1$ and "
        "$p_2$.",
        -g / diagonal,
        [
            rf"The step solves $(J^TJ + \lambda I)\,p = -g$, where $g = J^Tr = {tex(g)}$.",
            f"The matrix has the diagonal ${tex(diagonal)}$, so $p = {tex(-g / diagonal)}$.",
        ],
        {
            "The step must point downhill.": g / diagonal,
            r"Here $\lambda$ is not squared.": -g / (sigma**2 + lam**2),
            "The right side is $-J^Tr$, and not $-r$.": -r / diagonal,
        },
        {"sigma": sigma, "r": r, "lam": lam},
    )


def radius_update(rng: Generator) -> Question:
    before, predicted = pick(rng, [50, 80, 100]), pick(rng, [10, 20, 40])
    rho = pick(rng, [-0.5, -0.2, 0.1, 0.2, 0.4, 0.6, 0.9, 1.1])
    radius = pick(rng, [4, 8, 20])
    length = radius * pick(rng, [0.25, 0.75])
    after, model = round(before - rho * predicted), before - predicted
    if rho < 0:
        new, verdict = length / 4, "The residual rose, so the step is rejected."
    elif rho < 0.25:
        new, verdict = length / 2, "The step is taken, but the model was poor."
    elif rho > 0.75:
        new, verdict = max(radius, 2 * length), "The step is taken, and the model was good."
    else:
        new, verdict = radius, "The step is taken, and the model was fair."
    mistakes = {
        "The actual reduction goes on top of the ratio.": [1 / rho, new],
        "Compare the two reductions, and not the two new residuals.": [after / model, new],
    }
    if not 0.25 < rho < 0.75:
        mistakes["The rule starts from the step's length, which is less than the radius."] = [
            rho,
            radius * (0.25 if rho < 0 else 0.5 if rho < 0.25 else 2),
        ]
    return Question(
        rf"A trust-region method with $\Delta = {radius}$ tries a step of length "
        rf"$\|p\| = {tex(length)}$. It finds $\|r(x)\|^2 = {before}$, $\|r + Jp\|^2 = {model}$ "
        rf"and $\|r(x + p)\|^2 = {after}$. The next radius is $\|p\|/4$ if the gain ratio $\rho$ "
        rf"is below $10^{{-4}}$, or else $\|p\|/2$ if $\rho < 1/4$. It is $\max(\Delta, 2\|p\|)$ "
        r"if $\rho > 3/4$, and otherwise it stays. Give $\rho$ and the next radius.",
        [rho, new],
        [
            f"The actual reduction is ${before - after}$, and the predicted one is ${predicted}$.",
            rf"Their ratio is $\rho = {rho}$.",
            f"{verdict} The next radius is ${tex(new)}$.",
        ],
        mistakes,
        {"before": before, "model": model, "after": after, "radius": radius, "length": length},
    )


def optimality_conditions(rng: Generator) -> Question:
    kind = pick(rng, ["none", "equation", "outside", "slack"])
    sigma, lam = np.array([pick(rng, [2, 3]), 1]), pick(rng, [1, 2, 3])
    p = np.array(pick(rng, [(3, 4), (4, 3), (-3, 4), (4, -3)]))
    g = -(sigma**2 + (0 if kind == "equation" else lam)) * p
    radius = {"outside": 4, "slack": 7}.get(kind, 5)
    options = {
        "none": (
            "Yes: all the optimality conditions hold.",
            "One condition fails. Check the equation, the length and complementarity in turn.",
        ),
        "equation": (
            "No: the damped equations are not satisfied.",
            r"Work out $(J^TJ + \lambda I)\,p$ again, and compare it with $-g$.",
        ),
        "outside": (
            "No: the step leaves the trust region.",
            "Compare the step's Euclidean length with the radius again.",
        ),
        "slack": (
            "No: the step is damped, yet strictly inside.",
            r"That fault needs $\|p\| < \Delta$.",
        ),
    }
    right, _ = options.pop(kind)
    return choice(
        rng,
        rf"We minimize $\|r + Jp\|$ over $\|p\| \le {radius}$, with $J = {tex(np.diag(sigma))}$ "
        f"and $g = J^Tr = {tex(g)}$. A solver returns $p = {tex(p)}$, with the multiplier "
        rf"$\lambda = {lam}$. Is it right?",
        right,
        dict(options.values()),
        [
            r"We need $(J^TJ + \lambda I)\,p = -g$. The left side is "
            f"${tex((sigma**2 + lam) * p)}$.",
            r"Since $\lambda > 0$, we also need $\|p\| = \Delta$. Here $\|p\| = 5$ and "
            rf"$\Delta = {radius}$.",
            right,
        ],
        given={"sigma": sigma, "g": g, "p": p, "lam": lam, "radius": radius},
    )


def newton_step_for_the_multiplier(rng: Generator) -> Question:
    sigma, radius = np.array([pick(rng, [2, 3]), 1]), pick(rng, [1, 2, 4])
    p = np.array(pick(rng, [(3, 4), (4, 3), (-3, 4), (4, -3)]))
    r, z2 = -sigma * p, np.sum(p**2 / sigma**2)
    lam = 25 / z2 * (5 - radius) / radius
    return Question(
        rf"Let $J = {tex(np.diag(sigma))}$, $r = {tex(r)}$ and $\Delta = {radius}$, and let "
        r"$p(\lambda)$ be the damped step. Newton's method for $1/\|p(\lambda)\| = 1/\Delta$ "
        rf"uses $$\frac{{d}}{{d\lambda}}\frac{{1}}{{\|p\|}} = "
        rf"\frac{{p^T(J^TJ + \lambda I)^{{-1}}p}}{{\|p\|^3}} .$$ Take one Newton step from "
        r"$\lambda = 0$. Give $\|p(0)\|$ and the new $\lambda$.",
        [5, lam],
        [
            f"$p(0) = {tex(p)}$ is the Gauss-Newton step. Its length is 5, so the region is "
            "active.",
            f"$p^T(J^TJ)^{{-1}}p = {tex(z2)}$, and the derivative is that over 125.",
            rf"So $\lambda = (1/{radius} - 1/5) \times 125 \div {tex(z2)} = {tex(lam)}$.",
        ],
        {
            "The step is too long, so the damping must rise.": [5, -lam],
            r"That is Newton's method for $\|p\| = \Delta$. Use the reciprocals.": [
                5,
                lam * radius / 5,
            ],
            "The derivative holds the inverse of $J^TJ$.": [5, lam * z2 / np.sum(p**2 * sigma**2)],
        },
        {"sigma": sigma, "r": r, "radius": radius},
    )


QUESTIONS = [damped_step, radius_update, optimality_conditions, newton_step_for_the_multiplier]
