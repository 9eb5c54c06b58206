"""Tikhonov regularization."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, pick, tex


def filter_factors(rng: Generator) -> Question:
    sigma = np.array([pick(rng, [2, 3, 4]), pick(rng, [1, 0.5])])
    lam, b = pick(rng, [0.25, 2, 4]), rng.integers(1, 7, 2)
    f = sigma**2 / (sigma**2 + lam)

    def result(f: np.ndarray) -> list[float]:
        return [*f, *f * b / sigma]

    return Question(
        rf"Minimize $\|Ax - b\|^2 + \lambda\|x\|^2$ for $A = \mathrm{{diag}}{tex(sigma)}$, "
        rf"$b = {tex(b)}$ and $\lambda = {tex(lam)}$. Give the filter factors $f_1$ and $f_2$, and "
        "then $x_1$ and $x_2$.",
        result(f),
        [
            rf"$f_i = \sigma_i^2/(\sigma_i^2 + \lambda)$, so $f = {tex(f)}$.",
            rf"Without the penalty the solution is $b_i/\sigma_i = {tex(b / sigma)}$.",
            f"Multiply each entry by its filter factor: $x = {tex(f * b / sigma)}$.",
        ],
        {
            r"The penalty has $\lambda$, and not $\lambda^2$.": result(
                sigma**2 / (sigma**2 + lam**2)
            ),
            r"$\lambda$ is added to $A^TA$, so the singular values are squared.": result(
                sigma / (sigma + lam)
            ),
            r"The filter multiplies $b_i/\sigma_i$, and not $b_i$.": [*f, *f * b],
        },
        {"sigma": sigma, "b": b, "lam": lam},
    )


def corner_of_an_l_curve(rng: Generator) -> Question:
    sigma = np.logspace(0, -9, 37)
    c = np.hypot(sigma**1.2, 1e-4)  # A signal that satisfies the Picard condition, and noise.
    exponent, place = int(rng.integers(-7, -2)), pick(rng, [1, 3])
    # This curve's corner is near λ = 10⁻⁷·⁵. Scaling the matrix moves it to a power of ten.
    sigma = sigma * 10 ** ((exponent + 7.5) / 2)
    powers = exponent + 2 * (np.arange(5) - place)
    lams = 10 ** np.linspace(powers[0] - 0.5, powers[-1] + 0.5, 91)[:, None]
    f = sigma**2 / (sigma**2 + lams)
    residuals, norms = np.linalg.norm((1 - f) * c, axis=1), np.linalg.norm(f * c / sigma, axis=1)

    def draw(ax: Axes) -> None:
        ax.loglog(residuals, norms, "k-")
        ax.loglog(residuals[5::20], norms[5::20], "ko", markerfacecolor="white")
        ax.set(xlabel=r"$\|Ax_\lambda - b\|$", ylabel=r"$\|x_\lambda\|$")
        ax.tick_params(which="minor", labelleft=False, labelbottom=False)

    listed = ", ".join(f"10^{{{power}}}" for power in powers)
    return Question(
        r"The figure shows the L-curve for $\min \|Ax - b\|^2 + \lambda\|x\|^2$. The five circles "
        rf"belong to $\lambda = {listed}$, but are not labelled. Give $\log_{{10}}\lambda$ for the "
        "circle that the L-curve rule prefers.",
        exponent,
        [
            r"A larger $\lambda$ gives a larger residual and a smaller solution. So $\lambda$ "
            "grows from the top left to the bottom right.",
            f"The rule takes the corner, which is at circle {place + 1} from the top left.",
            rf"So $\log_{{10}}\lambda = {exponent}$.",
        ],
        {
            r"That counts from the wrong end. What does $\lambda$ do to $\|x\|$?": powers[
                4 - place
            ],
            "That has the least residual, but its solution is mostly magnified noise.": powers[0],
            "That has the shortest solution, but it fits the data poorly.": powers[-1],
        },
        {"sigma": sigma, "c": c, "powers": powers},
        draw,
        "An L-curve on logarithmic axes, with five unlabelled circles along it.",
    )


def bias_and_variance(rng: Generator) -> Question:
    sigma, lam = pick(rng, [((2, 1), 4), ((3, 1), 1), ((3, 1), 9), ((4, 2), 4), ((1, 0.5), 0.25)])
    sigma, truth, nu = np.array(sigma), rng.choice([2, 4, 5, 10], 2), pick(rng, [0.5, 2, 5])
    f = sigma**2 / (sigma**2 + lam)
    bias, spread = (1 - f) * truth, nu * f / sigma
    return Question(
        rf"Tikhonov's method minimizes $\|Ax - b\|^2 + \lambda\|x\|^2$, with "
        rf"$A = \mathrm{{diag}}{tex(sigma)}$ and $\lambda = {tex(lam)}$. The data are "
        rf"$Ax^\dagger + e$, with $x^\dagger = {tex(truth)}$ and white noise of standard deviation "
        rf"$\nu = {tex(nu)}$ in each entry. Split $\mathrm{{E}}\|x_\lambda - x^\dagger\|^2$ into "
        "the squared bias and the variance, and give them in that order.",
        [bias @ bias, spread @ spread],
        [
            f"The filter factors are $f = {tex(f)}$.",
            rf"The $(1 - f_i)x_i^\dagger$ are ${tex(bias)}$, so the squared bias is "
            f"${tex(bias @ bias)}$.",
            rf"The $\nu f_i/\sigma_i$ are ${tex(spread)}$, so the variance is "
            f"${tex(spread @ spread)}$.",
        ],
        {
            "The bias is the part of the truth that the filter removes.": [
                np.sum((f * truth) ** 2),
                spread @ spread,
            ],
            "The noise is divided by the singular values too.": [bias @ bias, nu**2 * f @ f],
            r"The noise has the variance $\nu^2$.": [bias @ bias, spread @ spread / nu],
        },
        {"sigma": sigma, "lam": lam, "truth": truth, "nu": nu},
    )


def discrepancy_parameter(rng: Generator) -> Question:
    inside, outside, target = pick(rng, [(3, 4, 5), (4, 3, 5), (5, 12, 13), (6, 8, 10)])
    sigma, ratio = pick(rng, [2, 3, 4, 6]), pick(rng, [3, 4, 5])
    c, lam = inside * ratio, sigma**2 / (ratio - 1)
    return Question(
        rf"Let $A = {tex([[sigma], [0]])}$ and $b = {tex([c, outside])}$. Tikhonov's method "
        r"minimizes $\|Ax - b\|^2 + \lambda x^2$. Choose $\lambda$ by the discrepancy principle, "
        rf"with $\tau\delta = {target}$. Give $\lambda$, and then $x_\lambda$.",
        [lam, (c - inside) / sigma],
        [
            rf"With the filter factor $f$, $\|r\|^2 = {c}^2(1 - f)^2 + {outside}^2$.",
            f"That equals ${target}^2$ when $1 - f = {tex(1 / ratio)}$.",
            rf"Since $f = {sigma**2}/({sigma**2} + \lambda)$, we have $\lambda = {tex(lam)}$.",
            rf"$x_\lambda = fb_1/\sigma_1 = {tex((c - inside) / sigma)}$.",
        ],
        {
            "The part of $b$ outside the range is in the residual too.": [
                sigma**2 * target / (c - target),
                (c - target) / sigma,
            ],
            "The residual holds the share $1 - f$ of the datum, and not $f$.": [
                sigma**2 * (ratio - 1),
                inside / sigma,
            ],
            r"The penalty has $\lambda$, and not $\lambda^2$.": [lam**0.5, (c - inside) / sigma],
        },
        {"sigma": sigma, "b": np.array([c, outside]), "target": target},
    )


def generalized_cross_validation(rng: Generator) -> Question:
    sigma, lam = pick(rng, [((2, 1), 4), ((2, 1), 1), ((3, 1), 1), ((4, 2), 4)])
    sigma, c = np.array(sigma), rng.choice([5, 10, 20], 2)
    m, outside = int(rng.integers(4, 8)), int(rng.integers(2, 5))
    f = sigma**2 / (sigma**2 + lam)
    squares = np.sum(((1 - f) * c) ** 2) + outside**2
    freedom = m - f.sum()
    return Question(
        rf"A ${m} \times 2$ matrix has the singular values ${tex(sigma)}$. The data have "
        rf"$u_i^Tb = {tex(c)}$ and $\|b_\perp\| = {outside}$. For the penalty $\lambda\|x\|^2$ at "
        rf"$\lambda = {lam}$, give $\|r_\lambda\|^2$, and then the GCV function "
        r"$G = \|r_\lambda\|^2/(m - \mathrm{trace}\,H)^2$, where $H$ is the hat matrix.",
        [squares, squares / freedom**2],
        [
            f"The filter factors are $f = {tex(f)}$.",
            rf"$\|r_\lambda\|^2 = \sum(1 - f_i)^2(u_i^Tb)^2 + \|b_\perp\|^2 = {tex(squares)}$.",
            f"The trace of $H$ is the sum of the filter factors, ${tex(f.sum())}$.",
            f"$G = {tex(squares)}/{tex(freedom)}^2 = {tex(squares / freedom**2)}$.",
        ],
        {
            "The part of $b$ outside the range is in the residual too.": [
                squares - outside**2,
                (squares - outside**2) / freedom**2,
            ],
            "The trace equals $n$ only without a penalty.": [squares, squares / (m - 2) ** 2],
            "The denominator is squared.": [squares, squares / freedom],
        },
        {"sigma": sigma, "c": c, "m": m, "outside": outside, "lam": lam},
    )


QUESTIONS = [
    filter_factors,
    corner_of_an_l_curve,
    bias_and_variance,
    discrepancy_parameter,
    generalized_cross_validation,
]
