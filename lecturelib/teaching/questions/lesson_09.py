"""Gauss-Newton."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, choice, pick, tex


def kind_of_convergence(rng: Generator) -> Question:
    kind, first = pick(rng, ["quadratic", "linear", "repelled"]), pick(rng, [0.2, 0.3, 0.4])
    k = np.arange(6)
    errors = {
        "quadratic": first ** (2.0**k),
        "linear": first * pick(rng, [0.05, 0.1, 0.2]) ** k,
        "repelled": first / 1e4 * pick(rng, [2.0, 3.0]) ** k,
    }[kind]
    errors = errors[errors > 1e-15]
    options = {
        "quadratic": (
            "The residual is zero, or else $S$ vanishes.",
            "With $S = 0$ the digits would double at each step, and the curve would bend down.",
        ),
        "linear": (
            "The spectral radius lies strictly between 0 and 1.",
            "Such a rate would give a straight line that falls.",
        ),
        "repelled": (
            "The spectral radius is greater than 1.",
            "Such a rate would make the errors grow.",
        ),
    }
    seen = {
        "quadratic": "The curve bends down: the number of correct digits doubles at each step.",
        "linear": "The errors fall along a straight line, so by a fixed factor below 1.",
        "repelled": "The errors rise along a straight line, so by a fixed factor above 1.",
    }[kind]

    def draw(ax: Axes) -> None:
        ax.semilogy(errors, "ko-")
        ax.set(xlabel="step $k$", ylabel=r"error $\|x_k - x^*\|$", xticks=range(len(errors)))

    right, _ = options.pop(kind)
    return choice(
        rng,
        "The figure shows the errors of full Gauss-Newton steps near a minimizer $x^*$, where "
        "$J$ has full rank and the Hessian is $J^TJ + S$. What does it say about the residual "
        "at $x^*$, or about the spectral radius of $(J^TJ)^{-1}S$?",
        right,
        dict(options.values()),
        ["To first order, each step multiplies the error by $-(J^TJ)^{-1}S$.", f"{seen} {right}"],
        given={"errors": errors},
        draw=draw,
        alt="The error at each step, on a logarithmic scale.",
    )


def three_difference_quotients(rng: Generator) -> Question:
    x, h, a = pick(rng, [1, 2]), pick(rng, [0.5, 1]), pick(rng, [2, 3, 4, 5])
    slope = 3 * x**2 + a
    forward, central, imaginary = slope + 3 * x * h + h**2, slope + h**2, slope - h**2
    return Question(
        f"Estimate the derivative of $r(x) = x^3 + {a}x$ at $x = {x}$, with the step $h = {h}$. "
        "Give the forward difference, the central difference and the complex-step estimate.",
        [forward, central, imaginary],
        [
            f"Forward: $(r(x + h) - r(x))/h = 3x^2 + 3xh + h^2 + {a} = {tex(forward)}$.",
            f"Central: $(r(x + h) - r(x - h))/(2h) = 3x^2 + h^2 + {a} = {tex(central)}$.",
            rf"Complex: $\mathrm{{Im}}\,r(x + ih)/h = 3x^2 - h^2 + {a} = {tex(imaginary)}$.",
        ],
        {
            "The two points of a central difference are $2h$ apart.": [
                forward,
                2 * central,
                imaginary,
            ],
            "Mind the sign of $i^3$.": [forward, central, central],
            "The complex step is exact only in the limit of small $h$.": [forward, central, slope],
        },
        {"x": x, "h": h, "a": a},
    )


def gauss_newton_step(rng: Generator) -> Question:
    x = np.array([1, pick(rng, [1, 2])])
    y = np.array([pick(rng, [2, 3, 5]), *rng.integers(1, 6, 2)])
    r = np.array([x[0] ** 2, x[0] * x[1], x[1]]) - y
    J = np.array([[2 * x[0], 0], [x[1], x[0]], [0, 1]])
    g = J.T @ r
    p = np.round(np.linalg.solve(J.T @ J, -g), 14)
    return Question(
        rf"The model $F(x) = (x_1^2,\ x_1x_2,\ x_2)$ is to fit the data $y = {tex(y)}$. Find the "
        f"Gauss-Newton step $p$ at $x = {tex(x)}$. Give $p_1$ and $p_2$.",
        p,
        [
            f"The residual is $r = F(x) - y = {tex(r)}$.",
            f"The Jacobian has the rows $(2x_1, 0)$, $(x_2, x_1)$ and $(0, 1)$, so $J = {tex(J)}$.",
            f"$J^TJ = {tex(J.T @ J)}$ and $g = J^Tr = {tex(g)}$.",
            f"$J^TJp = -g$ gives $p = {tex(p)}$.",
        ],
        {
            "Check the sign: the step should cancel the residual.": -p,
            "That is the new point. Give the step to it.": x + p,
            "That is the negative gradient. There is still a system to solve.": -g,
        },
        {"x": x, "y": y},
    )


def armijo_step(rng: Generator) -> Question:
    x = pick(rng, [1, 2])
    a = x**2 * pick(rng, [7, 9, 13, 17, 21, 25, 33])
    r = x**2 - a
    p, alpha = -r / (2 * x), 1.0
    trials = []
    while True:
        value, bound = ((x + alpha * p) ** 2 - a) ** 2 / 2, r**2 / 2 - alpha * r**2 / 4
        relation = r"\le" if value <= bound else ">"
        trials.append(rf"At $\alpha = {tex(alpha)}$, $f = {tex(value)} {relation} {tex(bound)}$.")
        if value <= bound:
            break
        alpha /= 2
    return Question(
        rf"Let $f = \frac12 r^2$, with $r(x) = x^2 - {a}$. From $x = {x}$, search along the "
        r"Gauss-Newton step $p$. Take the first $\alpha$ of $1, \frac12, \frac14, \dots$ that "
        r"satisfies Armijo's condition with $\beta_1 = \frac14$. Give $\alpha$ and the new $x$.",
        [alpha, x + alpha * p],
        [
            f"$r = {r}$ and $J = {2 * x}$, so $p = -r/J = {tex(p)}$.",
            f"The slope along $p$ is $-(Jp)^2 = {-(r**2)}$, so we need "
            rf"$f(x + \alpha p) \le {tex(r**2 / 2)} - {tex(r**2 / 4)}\,\alpha$.",
            " ".join(trials),
            rf"So $\alpha = {tex(alpha)}$, and the new $x$ is ${tex(x + alpha * p)}$.",
        ],
        {
            "That step does not lower $f$ enough. Compare it with the bound again.": [
                2 * alpha,
                x + 2 * alpha * p,
            ],
            "A longer step passes too, and we take the first that does.": [
                alpha / 2,
                x + alpha * p / 2,
            ],
            "Add the shortened step to the old $x$.": [alpha, alpha * p],
        },
        {"x": x, "a": a},
    )


def final_rate(rng: Generator) -> Question:
    a, b = pick(rng, [(2, 4), (4, 2), (3, 4), (4, 3), (2, 6), (6, 2)])
    c, s = pick(rng, [-2, 2]), pick(rng, [0.1, 0.2, 0.5])
    gram, S = a**2 + b**2, -2 * c * a * s
    return Question(
        rf"The residual $r(x) = ({a}x + {tex(b * s)},\ {c}x^2 + {b}x - {tex(a * s)})$ has a local "
        r"least-squares minimum at $x^* = 0$. There the Hessian of $\frac12\|r\|^2$ is "
        "$J^TJ + S$. Give $S$, and the factor (with its sign) by which a full Gauss-Newton step "
        "multiplies a small error.",
        [S, -S / gram],
        [
            f"At 0, $r = {tex([b * s, -a * s])}$ and $J^TJ = {a}^2 + {b}^2 = {gram}$.",
            f"The second derivatives are 0 and ${2 * c}$, so $S = r_1r_1'' + r_2r_2'' = {tex(S)}$.",
            f"The factor is $-(J^TJ)^{{-1}}S = {tex(-S / gram)}$.",
        ],
        {
            "Check the sign in the formula for the new error.": [S, S / gram],
            "The second derivative of $x^2$ is 2.": [S / 2, -S / 2 / gram],
            "Gauss-Newton divides by $J^TJ$, and not by the whole Hessian.": [S, -S / (gram + S)],
        },
        {"a": a, "b": b, "c": c, "s": s},
    )


QUESTIONS = [
    kind_of_convergence,
    three_difference_quotients,
    gauss_newton_step,
    armijo_step,
    final_rate,
]
