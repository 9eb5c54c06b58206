"""The regularizing trust region."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, pick, tex


def broken_q_condition(rng: Generator) -> Question:
    q = pick(rng, [0.6, 0.7])
    broken, near = pick(rng, [2, 3]), pick(rng, [1, 4])
    ratios = q + rng.permutation([-0.15] * broken + [0.03] * near + [0.2] * (8 - broken - near))

    def draw(ax: Axes) -> None:
        ax.plot(ratios, "ko")
        ax.set(xlabel="step $k$", ylabel=r"$q_k = \|r + Jp\| / \|r\|$", xticks=range(8))
        ax.set(ylim=(0.4, 1), yticks=np.arange(8, 21) / 20)
        ax.grid(True)

    short = 8 - broken - near
    return Question(
        r"The figure shows eight steps of a regularizing trust region, with $\Delta = \mu\|r\|$ "
        rf"and $q = {q}$. It divides $\mu$ by 6 after a step that breaks the q-condition, and "
        r"doubles $\mu$ if $q_k > 1.1\,q$. Give the number of steps that break the q-condition, "
        r"and the number after which $\mu$ is doubled.",
        [broken, short],
        [
            rf"The q-condition is $q_k \ge q$. There are {broken} points below ${q}$.",
            rf"The number of points above $1.1\,q = {tex(1.1 * q)}$ is {short}.",
        ],
        {
            "The q-condition forbids a step to remove too much of the residual.": [
                8 - broken,
                short,
            ],
            r"A step with $q_k$ just above $q$ leaves $\mu$ alone.": [broken, 8 - broken],
        },
        {"ratios": ratios, "q": q},
        draw,
        "The residual ratio of each of eight steps.",
    )


def practical_radius(rng: Generator) -> Question:
    size, mu = pick(rng, [10, 20]), pick(rng, [0.3, 0.6, 1.2])
    ratio = pick(rng, [0.5, 0.6, 0.8, 0.9, 0.95])
    new_size = size * (ratio + 0.02)
    factor = 1 / 6 if ratio < 0.75 else 2 if ratio > 0.825 else 1
    verdict = (
        "is below $q$"
        if factor < 1
        else r"is above $1.1\,q = 0.825$"
        if factor > 1
        else r"lies between $q$ and $1.1\,q = 0.825$"
    )
    new_mu, wrong_mu = mu * factor, mu / 6 if factor > 1 else 2 * mu
    return Question(
        r"A regularizing trust region takes $\Delta = \mu\|r\|$, with $q = 0.75$. It divides "
        r"$\mu$ by 6 if the residual ratio $q_k$ of the linear model is below $q$, and doubles "
        rf"it if $q_k > 1.1\,q$. With $\mu = {mu}$ and $\|r\| = {size}$, a step is accepted at "
        rf"once. It has $\|r + Jp\| = {tex(size * ratio)}$ and $\|r(x + p)\| = {tex(new_size)}$. "
        r"Give $q_k$, the new $\mu$ and the next radius.",
        [ratio, new_mu, new_mu * new_size],
        [
            rf"$q_k = \|r + Jp\|/\|r\| = {ratio}$.",
            rf"That {verdict}, so $\mu = {tex(new_mu)}$.",
            rf"The next radius is $\mu\|r(x + p)\| = {tex(new_mu * new_size)}$.",
        ],
        {
            "The next radius uses the residual at the new point.": [ratio, new_mu, new_mu * size],
            "Compare $q_k$ with both thresholds again.": [ratio, wrong_mu, wrong_mu * new_size],
            "$q_k$ comes from the linear model, and not from the true residual.": [
                new_size / size,
                new_mu,
                new_mu * new_size,
            ],
        },
        {"mu": mu, "size": size, "linear": size * ratio, "new_size": new_size},
    )


def theoretical_radius(rng: Generator) -> Question:
    sigma, q = np.array(pick(rng, [(2, 1), (4, 1), (4, 2)])), pick(rng, [0.6, 0.75, 0.8])
    r = np.array(pick(rng, [(4, 3), (-4, 3), (8, 6), (12, 5), (12, -5)])) / sigma
    g = sigma * r
    size = np.hypot(*g)
    radius = (1 - q) * size / sigma[0] ** 2
    return Question(
        f"Let $J = {tex(np.diag(sigma))}$ and $r = {tex(r)}$. The theoretical rule of the "
        r"regularizing trust region takes $\Delta = (1 - q)\|g\|/\|J^TJ\|$, where $g$ is the "
        rf"gradient of $\frac12\|r\|^2$, and all norms are 2-norms. For $q = {q}$, give $\Delta$, "
        r"and the least value of $\|r + Jp\|$ that the q-condition allows.",
        [radius, q * np.hypot(*r)],
        [
            f"$g = J^Tr = {tex(g)}$, whose norm is ${tex(size)}$.",
            rf"$\|J^TJ\| = {sigma[0] ** 2}$, so $\Delta = {tex(radius)}$.",
            rf"The q-condition is $\|r + Jp\| \ge q\|r\| = {q}\sqrt{{{tex(r @ r)}}} = "
            f"{tex(q * np.hypot(*r))}$.",
        ],
        {
            "The norm of $J^TJ$ is the square of the largest singular value.": [
                radius * sigma[0],
                q * np.hypot(*r),
            ],
            "$q$ is the fraction that a step leaves, and not the one that it removes.": [
                radius,
                (1 - q) * np.hypot(*r),
            ],
            "The q-condition compares with the residual, and not with the gradient.": [
                radius,
                q * size,
            ],
        },
        {"sigma": sigma, "r": r, "q": q},
    )


def how_nonlinear_it_may_be(rng: Generator) -> Question:
    q, tau = pick(rng, [0.6, 0.75, 0.8, 0.9]), pick(rng, [2, 3, 4])
    omega = (q * tau - 1) / (tau + 1)
    return Question(
        "Let $e$ be the error of an iterate. The cone condition gives "
        r"$\|r + Je\| \le \omega(\|r\| + \delta) + \delta$, and the discrepancy principle with "
        rf"$\tau = {tau}$ has not yet stopped the method. The error falls if "
        rf"$\|r + Je\| < q\|r\|$, where $q = {q}$. Give the greatest $\omega$ for which these "
        r"facts guarantee that. Then give the least $\tau$ that would do if $\omega$ were 0.",
        [omega, 1 / q],
        [
            rf"The method has not stopped, so $\delta < \|r\|/{tau}$.",
            rf"So $\|r + Je\| < (\omega + (1 + \omega)/{tau})\|r\|$, and that factor must be at "
            "most $q$.",
            rf"This gives $\omega \le (q\tau - 1)/(\tau + 1) = {tex(omega)}$.",
            rf"With $\omega = 0$ it gives $\tau \ge 1/q = {tex(1 / q)}$.",
        ],
        {
            r"You have dropped the term $\omega\delta$.": [q - 1 / tau, 1 / q],
            r"We cannot fit below the noise, so $\tau$ must exceed 1.": [omega, q],
        },
        {"q": q, "tau": tau},
    )


QUESTIONS = [broken_q_condition, practical_radius, theoretical_radius, how_nonlinear_it_may_be]
