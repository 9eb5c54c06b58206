"""Outliers and counts."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, pick, tex


def profile_interval(rng: Generator) -> Question:
    best, left = int(rng.integers(4, 7)), pick(rng, [1, 2])
    right = left + int(rng.integers(1, 4))
    skew, width = (right - left) / (right + left), 2 * left * right / (right + left)

    def lifetime(root: np.ndarray) -> np.ndarray:
        """Where the signed square root of the rise, over that of 3.84, has this value."""
        return best + width * root / (1 - skew * root)

    roots = np.linspace(-1.25, 1.15, 49)

    def draw(ax: Axes) -> None:
        ax.plot(lifetime(roots), 3.84 * roots**2, "k")
        ax.set(xlabel="lifetime $T$", ylabel=r"rise in $\chi^2$", ylim=(0, 5))
        ax.set_xticks(range(best - left - 1, best + right + 2))
        ax.grid(True)

    return Question(
        "A decay is fitted to readings with a known $\\sigma$. For each lifetime $T$, the other "
        "parameters are fitted again. The figure shows how far $\\chi^2$ then rises above its "
        "minimum. Give the lower and the upper end of the 95% profile-likelihood interval for $T$, "
        "each to the nearest whole number. (A standard normal variable lies within $\\pm 1.96$ "
        "with the probability 95%.)",
        [best - left, best + right],
        [
            "The interval holds every $T$ at which the rise is below $1.96^2 = 3.84$.",
            f"The curve crosses that level at $T = {best - left}$ and at $T = {best + right}$.",
        ],
        {
            "The curve is not a parabola, so the interval is not symmetric. Read both sides.": [
                best - left,
                best + left,
            ],
            "The rise in $\\chi^2$ goes with the square of the 1.96.": np.round(
                lifetime(np.array([-1, 1]) / 1.4)
            ),
            "Give the lower end first.": [best + right, best - left],
        },
        {"lifetimes": lifetime(roots), "rise": 3.84 * roots**2},
        draw,
        "The rise in chi-squared against the lifetime: a valley that is steeper on its left.",
    )


def huber_weights(rng: Generator) -> Question:
    median = pick(rng, [2, 4, 6])
    sizes = median * np.array([0.5, 0.5, 1, pick(rng, [1.5, 3, 4]), pick(rng, [5, 8, 10])])
    r = rng.permutation(sizes * rng.choice([-1, 1], 5))
    s = median / 0.6745
    u = sizes[3:] / s
    w = np.minimum(1, 1.345 / u)
    mean_scale = sizes.mean() / 0.6745
    return Question(
        f"A fit has the residuals $r = {tex(r)}$. Prepare one step of iteratively reweighted least "
        "squares, for Huber's loss with the corner at $|u| = 1.345$. Take the scale $s$ from the "
        "median of the $|r_i|$; half of all Gaussian errors are below $0.6745\\,\\sigma$ in size. "
        f"Give $s$, and then the weights in $\\sum w_ir_i^2$ of the residuals of the sizes "
        f"${tex(sizes[3])}$ and ${tex(sizes[4])}$.",
        [s, *w],
        [
            f"The median of the $|r_i|$ is ${median}$, so $s = {median}/0.6745 = {tex(s)}$.",
            f"The two scaled residuals have the sizes $|u| = |r|/s = {tex(u)}$.",
            f"The weights are $w = \\psi(u)/u = \\min(1,\\ 1.345/|u|) = {tex(w)}$.",
        ],
        {
            "The mean is spoiled by the outliers. Take the median.": [
                mean_scale,
                *np.minimum(1, 1.345 * mean_scale / sizes[3:]),
            ],
            "Divide the residuals by $s$ before you compare them with the corner.": [
                s,
                *np.minimum(1, 1.345 / sizes[3:]),
            ],
            "Those factors scale the rows. The weights multiply the squared residuals.": [
                s,
                *np.sqrt(w),
            ],
        },
        {"r": r},
    )


def constant_rate_of_counts(rng: Generator) -> Question:
    counts = pick(rng, [(1, 2, 6), (2, 4, 6), (2, 5, 5), (1, 4, 10), (2, 8, 8), (3, 6, 12)])
    y = rng.permutation(counts)
    harmonic, mean = 3 / np.sum(1 / y), y.mean()
    terms = y * np.log(y / mean)
    deviance = 2 * terms.sum()
    return Question(
        f"Fit a constant mean $\\mu$ to the counts $y = {tex(y)}$. Give the estimate from weighted "
        "least squares with $\\sigma_i^2 = y_i$, then Poisson's maximum-likelihood estimate, and "
        "then the deviance $D = 2\\sum(\\mu - y_i + y_i\\log(y_i/\\mu))$ at the second estimate.",
        [harmonic, mean, deviance],
        [
            "The derivative of $\\sum(\\mu - y_i)^2/y_i$ vanishes at the harmonic mean, "
            f"$3/\\sum(1/y_i) = {tex(harmonic)}$.",
            f"The derivative of $D$ vanishes where $\\sum(1 - y_i/\\mu) = 0$, at ${tex(mean)}$.",
            "There $\\sum(\\mu - y_i) = 0$, and the terms $y_i\\log(y_i/\\mu)$ are "
            f"${tex(terms)}$. So $D = {tex(deviance)}$.",
        ],
        {
            "Weights from the data favour the low counts, so the estimates differ.": [
                mean,
                mean,
                deviance,
            ],
            "The deviance has a factor 2.": [harmonic, mean, deviance / 2],
            "Use the natural logarithm.": [harmonic, mean, deviance / np.log(10)],
        },
        {"y": y},
    )


QUESTIONS = [profile_interval, huber_weights, constant_rate_of_counts]
