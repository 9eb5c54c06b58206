"""Priorconditioning."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, choice, pick, tex


def prior_behind_a_draw(rng: Generator) -> Question:
    n, place = 120, pick(rng, [40, 60, 80])
    white, j = rng.standard_normal(n), np.arange(1, n + 1)
    white[place - 1] = pick(rng, [-1, 1]) * rng.uniform(1, 2)  # So that a jump can be seen.
    # Each prior, with the solution of Lx = white and what it looks like.
    scenarios = {
        "$(Lx)_j = x_j$, with the same weight everywhere.": (
            white,
            "jumps about everywhere, with an even spread",
        ),
        "$(Lx)_j = x_j - x_{j-1}$, with the same weight everywhere.": (
            np.cumsum(white),
            "wanders in small steps, with no great jump",
        ),
        f"$(Lx)_j = x_j - x_{{j-1}}$, times 0.01 at $j = {place}$ only.": (
            np.cumsum(white * np.where(j == place, 100, 1)),
            "is nearly level, but for one jump",
        ),
        rf"$(Lx)_j = x_j$, times 100 for all $j \ge {place}$.": (
            white / np.where(j >= place, 100, 1),
            "jumps about at first, and then stays near zero",
        ),
    }
    right = pick(rng, list(scenarios))
    x, look = scenarios[right]

    def draw(ax: Axes) -> None:
        ax.plot(j, x, "k.-", linewidth=0.6, markersize=3)
        ax.set(xlabel="$j$", ylabel="$x_j$")

    return choice(
        rng,
        "The figure shows a random draw from a Gaussian prior with the covariance $(L^TL)^{-1}$. "
        "Take $x_0 = 0$. Which $L$ is it?",
        right,
        {
            option: f"A draw from that prior {seen}."
            for option, (_, seen) in scenarios.items()
            if option != right
        },
        [
            "Under the prior, $Lx$ is white noise. A small weight allows a large value, and a "
            "large weight forbids it.",
            f"This draw {look}. So {right}",
        ],
        given={"x": x, "place": place},
        draw=draw,
        alt="The 120 entries of a random vector, plotted against their index.",
    )


def lagged_weights(rng: Generator) -> Question:
    threshold = pick(rng, [0.5, 2, 4])
    d = rng.choice([1, 2, 3, 7], 2, replace=False) * rng.choice([-1, 1], 2)
    x = np.cumsum([rng.integers(1, 6), *threshold * d])

    def result(weights: np.ndarray) -> list[float]:
        return [*weights, weights.sum()]

    weights = 1 / (1 + d**2)
    return Question(
        rf"Lagged diffusivity uses the penalty $\psi(d) = \frac12\ln(1 + d^2)$, with "
        f"$d_j = (x_{{j+1}} - x_j)/T$ and $T = {threshold}$. The last solution is $x = {tex(x)}$. "
        "The next prior is $M = D^TCD$, where $(Dx)_j = x_{j+1} - x_j$ and the diagonal $C$ is 1 "
        "wherever $d_j = 0$. Give $C_{11}$, $C_{22}$ and $M_{22}$.",
        result(weights),
        [
            f"The scaled differences are $d = {tex(d)}$.",
            rf"$C_{{jj}} = \psi'(d_j)/d_j = 1/(1 + d_j^2)$, which gives ${tex(weights)}$.",
            f"$x_2$ is in both differences, so $M_{{22}} = C_{{11}} + C_{{22}} = "
            f"{tex(weights.sum())}$.",
        ],
        {
            "Divide the differences by the threshold first.": result(1 / (1 + np.diff(x) ** 2)),
            r"That is $\psi'$. The weight is $\psi'$ divided by the difference.": result(
                d * weights
            ),
        },
        {"x": x, "threshold": threshold},
    )


def change_of_variables(rng: Generator) -> Question:
    a, weights = rng.integers(1, 6, 3), np.ones(3)
    weights[rng.integers(1, 3)] = pick(rng, [0.1, 0.01, 0.5])
    tails = np.cumsum(a[::-1])[::-1]
    return Question(
        rf"A prior has $(Lx)_j = \ell_j(x_j - x_{{j-1}})$, with $x_0 = 0$ and "
        rf"$\ell = {tex(weights)}$. There is one datum, with $A = {tex([a])}$. In the variables "
        r"$\hat x = Lx$, the problem has the matrix $\hat A$. Give its three entries.",
        tails / weights,
        [
            r"$Ax = \hat A\hat x$, so $\hat A = AL^{-1}$.",
            r"$L^{-1}$ is a running sum: $x_i = \sum_{j \le i}\hat x_j/\ell_j$.",
            rf"So $\hat A_j = \sum_{{i \ge j}}A_i/\ell_j$, which gives ${tex(tails / weights)}$.",
        ],
        {
            "That is $AL$. Write $x$ in terms of the new variables.": a * weights
            - np.append((a * weights)[1:], 0),
            "A step at $j$ moves the entries from $j$ on, and not those before it.": np.cumsum(a)
            / weights,
            "The inverse divides by the weights.": tails * weights,
        },
        {"a": a, "weights": weights},
    )


def mlsqr_step(rng: Generator) -> Question:
    a, spread = rng.integers(1, 4, 2), rng.choice([1, 2, 3], 2, replace=False)
    v = spread**2 * a
    b = int(rng.integers(2, 11))

    def result(v: np.ndarray) -> list[float]:
        return [np.sqrt(v @ a), *b * v / (v @ a)]

    return Question(
        f"There is one datum, with $A = {tex([a])}$ and $b = {b}$. Our prior says that $x_1$ and "
        f"$x_2$ are independent, with mean 0 and the standard deviations ${tex(spread)}$. Its "
        "covariance is $M^{-1}$. Take one step of MLSQR from $x = 0$, with no damping. Give the "
        r"first $\alpha$ of the bidiagonalization, and then $x_1$ and $x_2$.",
        result(v),
        [
            rf"$\beta = {b}$ and $u = 1$, so $p = A^Tu = {tex(a)}$.",
            rf"$M^{{-1}} = \mathrm{{diag}}{tex(spread**2)}$, so $v = M^{{-1}}p = {tex(v)}$.",
            rf"$\alpha = \sqrt{{v^Tp}} = \sqrt{{{v @ a}}} = {tex(np.sqrt(v @ a))}$.",
            f"The step is along $v$, and fits the one datum exactly: $x = {tex(result(v)[1:])}$.",
        ],
        {
            "That is plain LSQR. The direction must pass through the prior covariance.": result(a),
            "A covariance holds the squares of the standard deviations.": result(spread * a),
            "That multiplies by $M$, where MLSQR solves with it.": result(a / spread**2),
        },
        {"a": a, "b": b, "spread": spread},
    )


def hybrid_step(rng: Generator) -> Question:
    alpha, beta = (int(entry) for entry in rng.choice([1, 2, 3, 4], 2, replace=False))
    start, lam = pick(rng, [5, 10, 20]), pick(rng, [2, 3, 5])

    def result(lam: float) -> list[float]:
        z = alpha * start / (alpha**2 + beta**2 + lam)
        return [z, np.hypot(alpha * z - start, beta * z)]

    z, residual = result(lam)
    return Question(
        rf"One step of bidiagonalization gives $B = {tex([[alpha], [beta]])}$, and "
        rf"$\|b\| = {start}$. A hybrid method minimizes $\|Ax - b\|^2 + \lambda\|Lx\|^2$ over "
        rf"$x = zv_1$, where $\|Lv_1\| = 1$ and $v_1$ is the first basis vector. For "
        rf"$\lambda = {lam}$, give $z$, and then $\|Ax - b\|$.",
        [z, residual],
        [
            rf"The projected problem is to minimize $\|Bz - {start}e_1\|^2 + {lam}z^2$.",
            f"Its normal equation is $({alpha**2} + {beta**2} + {lam})z = {alpha * start}$, so "
            f"$z = {tex(z)}$.",
            f"The projected residual is ${tex([alpha * z - start, beta * z])}$. It has the same "
            f"norm as $Ax - b$, which is ${tex(residual)}$.",
        ],
        {
            r"The penalty has $\lambda$, and not $\lambda^2$.": result(lam**2),
            "That is the iterate without the penalty.": result(0),
            "The projected residual has two entries.": [z, abs(alpha * z - start)],
        },
        {"alpha": alpha, "beta": beta, "start": start, "lam": lam},
    )


QUESTIONS = [prior_behind_a_draw, lagged_weights, change_of_variables, mlsqr_step, hybrid_step]
