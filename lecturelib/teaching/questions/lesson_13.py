"""Discretization and scale."""

import numpy as np
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, choice, pick, tex


def sobolev_damping(rng: Generator) -> Question:
    length = pick(rng, [0.1, 0.2, 0.5])
    slow, fast = pick(rng, [5, 10]), pick(rng, [20, 30, 40])
    waves = np.array([slow, fast])
    factors = 1 / (1 + (length * waves) ** 2)
    return Question(
        rf"The $L^2$ gradient of a misfit is $\sin {slow}s + \sin {fast}s$. We now measure steps "
        r"in the Sobolev norm, whose square is $\int p^2 + \ell^2(p')^2\,ds$, with "
        rf"$\ell = {length}$. Ignore the ends of the interval. The gradient becomes "
        rf"$a\sin {slow}s + b\sin {fast}s$. Give $a$ and $b$.",
        factors,
        [
            r"For $p = \sin ks$ the squared norm is $(1 + \ell^2k^2)\int p^2\,ds$, so solving "
            r"with the metric divides that wave by $1 + \ell^2k^2$.",
            rf"Here $\ell k = {tex(length * waves)}$, so $(a, b) = {tex(factors)}$.",
        ],
        {
            "The gradient is found by solving with the metric, and not by multiplying.": 1
            / factors,
            r"The length $\ell$ is squared too.": 1 / (1 + length * waves**2),
            "The metric belongs to the squared norm, so take no root.": np.sqrt(factors),
        },
        {"length": length, "waves": waves},
    )


def refined_grid(rng: Generator) -> Question:
    kind = pick(rng, ["noise", "ends", "well"])
    n, factor, delta = pick(rng, [16, 25, 64]), pick(rng, [4, 9, 16]), pick(rng, [0.01, 0.02])
    root = round(factor**0.5)
    new_delta = delta if kind == "noise" else delta * root
    metric = "Euclidean" if kind == "ends" else "$L^2$"
    options = {
        "noise": (
            "The fine grid has been given more precise data.",
            r"Work out the noise in each measurement, $\delta/\sqrt n$, on both grids.",
        ),
        "ends": (
            "The end values will lag behind, and leave peaks.",
            "The peaks come from the weights in $J^T$. Does this norm cancel them?",
        ),
        "well": (
            "The test is fair, and no peaks are expected.",
            "Check both the noise in each measurement and the norm of the steps.",
        ),
    }
    right, _ = options.pop(kind)
    return choice(
        rng,
        "An integral equation is discretized by the trapezoidal rule, with $n$ unknowns and $n$ "
        "simulated data. We solve it from a distant initial guess by a regularizing trust "
        f"region, with steps measured in the {metric} norm. To test mesh independence, we "
        rf"compare $n = {n}$ and the noise norm $\delta = {delta}$ with $n = {n * factor}$ and "
        rf"$\delta = {tex(new_delta)}$. Which is true?",
        right,
        dict(options.values()),
        [
            r"The same noise in each measurement needs $\delta \propto \sqrt n$, so "
            rf"$\delta = {tex(delta * root)}$ on the fine grid.",
            "The $L^2$ norm cancels the half weights at the ends, and the Euclidean norm does not.",
            right,
        ],
        given={"sizes": (n, n * factor), "deltas": (delta, new_delta), "metric": metric},
    )


def three_norms(rng: Generator) -> Question:
    p, h, length = (
        rng.choice([-2, -1, 1, 2, 3], 3, replace=False),
        pick(rng, [0.5, 2]),
        pick(rng, [0.5, 2]),
    )
    weights, slopes = h * np.array([0.5, 1, 0.5]), np.diff(p) / h
    l2, rough = weights @ p**2, h * slopes @ slopes
    h1 = l2 + length**2 * rough
    return Question(
        f"A step has the values $p = {tex(p)}$ at three points, $h = {h}$ apart. Give the square "
        "of its $L^2$ norm, by the trapezoidal rule. Then give the square of its Sobolev norm, "
        rf"$\int p^2 + \ell^2(p')^2\,ds$ with $\ell = {length}$, where $p'$ is the difference "
        "quotient on each interval.",
        [l2, h1],
        [
            rf"The weights are $w = {tex(weights)}$, so $\sum w_jp_j^2 = {tex(l2)}$.",
            rf"The slopes are ${tex(slopes)}$, so $\int (p')^2\,ds = {tex(rough)}$.",
            rf"The squared Sobolev norm is ${tex(l2)} + {tex(length**2)} \times {tex(rough)} = "
            f"{tex(h1)}$.",
        ],
        {
            "The two end points have half the weight.": [h * p @ p, h * p @ p + length**2 * rough],
            r"The length $\ell$ is squared.": [l2, l2 + length * rough],
            "Each squared slope is integrated over an interval of length $h$.": [
                l2,
                l2 + length**2 * rough / h,
            ],
        },
        {"p": p, "h": h, "length": length},
    )


def step_in_a_metric(rng: Generator) -> Question:
    c, lam, r = pick(rng, [2, 4]), pick(rng, [2, 4, 8]), pick(rng, [-6, -3, 5, 10])
    J = c * np.array([0.5, 1, 0.5])
    plain, even = -r * J / (J @ J + lam), -r * c / (2 * c**2 + lam)
    return Question(
        "One datum depends on three unknowns through the weights "
        rf"$W = \mathrm{{diag}}(\frac12, 1, \frac12)$. Its Jacobian is the row $J = {tex(J)}$, "
        rf"and $r = {r}$. Solve $(J^TJ + \lambda M)\,p = -J^Tr$ with $\lambda = {lam}$. Give "
        "$p_1$ and $p_2$ for $M = I$, and then $p_1$ and $p_2$ for $M = W$. (The step is a "
        f"multiple of $M^{{-1}}J^T$.)",
        [*plain[:2], even, even],
        [
            r"Put in $p = tM^{-1}J^T$. Then $t = -r/(JM^{-1}J^T + \lambda)$.",
            f"For $M = I$, $JJ^T = {tex(J @ J)}$ and $p = {tex(plain)}$. The ends move half as "
            "far.",
            f"For $M = W$, $M^{{-1}}J^T = {tex([c] * 3)}$ and $JM^{{-1}}J^T = {2 * c**2}$. So "
            f"every entry of $p$ is ${tex(even)}$.",
        ],
        {
            "The step must point downhill.": [*-plain[:2], -even, -even],
            "The metric changes the step's multiple too, and not only its direction.": [
                *plain[:2],
                plain[1],
                plain[1],
            ],
        },
        {"J": J, "r": r, "lam": lam},
    )


QUESTIONS = [sobolev_damping, refined_grid, three_norms, step_in_a_metric]
