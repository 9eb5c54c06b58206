"""The normal equations."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, choice, pick, tex


def pattern_in_residuals(rng: Generator) -> Question:
    t = np.linspace(0, 10, 80)
    noise = rng.uniform(-1, 1, t.size)
    curved = "The trend is curved, so the model needs a column $t^2$."
    periodic = "There is a cycle, so the model needs a sine and a cosine."
    unequal = "The noise grows with $t$, so the rows need weights."
    sound = "Nothing is amiss, so the model can stay as it is."
    # Each reading of the plot, with the errors that call for it and what they look like.
    scenarios = {
        curved: (pick(rng, [-0.3, 0.3]) * (t - 5) ** 2 + noise, "form one broad arch or bowl"),
        periodic: (4 * np.sin(pick(rng, [2, 2.5]) * t) + noise, "rise and fall several times"),
        unequal: (noise * (0.1 + t**2 / 20), "fan out from left to right"),
        sound: (noise, "fill an even band with no pattern"),
    }
    right = pick(rng, list(scenarios))
    errors, look = scenarios[right]
    r = np.polyval(np.polyfit(t, errors, 1), t) - errors

    def draw(ax: Axes) -> None:
        ax.axhline(0, color="0.6")
        ax.plot(t, r, "k.")
        ax.set(xlabel="$t$", ylabel="residual")

    return choice(
        rng,
        "A straight line in $t$ was fitted by unweighted least squares. The figure shows its "
        "residuals. What do they tell you?",
        right,
        {
            option: f"If that were so, the residuals would {seen}."
            for option, (_, seen) in scenarios.items()
            if option != right
        },
        [f"The residuals {look}.", right],
        given={"t": t, "r": r},
        draw=draw,
        alt="Eighty residuals plotted against t, with a line at zero.",
    )


def weighted_mean(rng: Generator) -> Question:
    sigma = rng.permutation(pick(rng, [[1, 1, 2], [1, 2, 2], [1, 0.5, 0.5], [0.5, 1, 1]]))
    b = rng.choice(np.arange(2, 13), 3, replace=False)
    weights = 1 / sigma**2
    x, error = weights @ b / weights.sum(), weights.sum() ** -0.5
    return Question(
        f"Three readings of one constant $x$ are $b = {tex(b)}$. Their errors are independent and "
        f"Gaussian, with the standard deviations ${tex(sigma)}$. Give the maximum-likelihood "
        "estimate of $x$, and then its standard error.",
        [x, error],
        [
            rf"Divide row $i$ by $\sigma_i$. Then $A = {tex(1 / sigma)}^T$, and the data are "
            f"${tex(b / sigma)}$, with errors of variance 1.",
            f"The normal equation is ${tex(weights.sum())}x = {tex(weights @ b)}$.",
            f"So $x = {tex(x)}$, with the standard error $(A^TA)^{{-1/2}} = {tex(error)}$.",
        ],
        {
            "That is the plain mean. A precise reading should count for more.": [b.mean(), error],
            r"Each row is divided by $\sigma_i$, and the normal equations square that factor.": [
                np.average(b, weights=1 / sigma),
                error,
            ],
            "That is the variance. The standard error is its square root.": [x, error**2],
        },
        {"b": b, "sigma": sigma},
    )


def line_through_three_points(rng: Generator) -> Question:
    h = pick(rng, [1, 2])
    t, b = np.array([0, h, 2 * h]), rng.integers(-2, 8, 3)
    slope = (b[2] - b[0]) / (2 * h)
    intercept = b.mean() - slope * h
    gram, moments = [[3, t.sum()], [t.sum(), t @ t]], [b.sum(), t @ b]
    return Question(
        f"Fit the line $x_1 + x_2t$ to the readings $b = {tex(b)}$ at $t = {tex(t)}$, by least "
        "squares. Give $x_1$ and $x_2$.",
        [intercept, slope],
        [
            f"$A$ has the rows $(1, t_i)$, so $A^TA = {tex(gram)}$.",
            f"$A^Tb = {tex(moments)}$.",
            f"The normal equations $A^TAx = A^Tb$ give $x = {tex([intercept, slope])}$.",
        ],
        {
            "That line joins the first and the last point. The middle one pulls too.": [
                b[0],
                slope,
            ],
            "The intercept is the line's height at $t = 0$, and not at the mean of $t$.": [
                b.mean(),
                slope,
            ],
            "Give the intercept first.": [slope, intercept],
        },
        {"t": t, "b": b},
    )


def cholesky_solve(rng: Generator) -> Question:
    R = np.array([[rng.integers(2, 5), pick(rng, [-3, -2, -1, 1, 2, 3])], [0, rng.integers(2, 5)]])
    x = rng.choice([-3, -2, -1, 1, 2, 3], 2)
    z, gram = R @ x, R.T @ R
    moments = gram @ x
    swapped = np.linalg.solve(R, moments)
    return Question(
        f"A least-squares problem has $A^TA = {tex(gram)}$ and $A^Tb = {tex(moments)}$. Find "
        "Cholesky's factorization $A^TA = R^TR$, where $R$ is upper triangular with a positive "
        "diagonal. Solve the normal equations by two triangular solves, of which the first has the "
        "solution $z$. Give $z_1$, $z_2$, $x_1$ and $x_2$.",
        [*z, *x],
        [
            rf"$R_{{11}} = \sqrt{{{gram[0, 0]}}} = {R[0, 0]}$, and "
            f"$R_{{12}} = {gram[0, 1]}/{R[0, 0]} = {R[0, 1]}$.",
            rf"$R_{{22}} = \sqrt{{{gram[1, 1]} - {R[0, 1] ** 2}}} = {R[1, 1]}$.",
            f"Solve $R^Tz = A^Tb$ from the top down: $z = {tex(z)}$.",
            f"Solve $Rx = z$ from the bottom up: $x = {tex(x)}$.",
        ],
        {
            "That solves with $RR^T$. The first solve is with the lower triangle.": [
                *swapped,
                *np.linalg.solve(R.T, swapped),
            ],
            "Give $z$ first, and then $x$.": [*x, *z],
        },
        {"gram": gram, "moments": moments},
    )


def error_bar_of_a_prediction(rng: Generator) -> Question:
    t = np.repeat(pick(rng, [[0, 1, 2], [0, 1], [1, 2, 3], [0, 2]]), pick(rng, [2, 4]))
    m, s, at = len(t), pick(rng, [0.5, 2, 3]), pick(rng, [3, 4, 5])
    gram, c = np.array([[m, t.sum()], [t.sum(), t @ t]]), np.array([1, at])
    inverse, squares = np.linalg.inv(gram), s**2 * (m - 2)
    factor = c @ inverse @ c
    error, biased = s * np.sqrt(factor), np.sqrt(squares / m)
    return Question(
        f"The line $x_1 + x_2t$ is fitted to {m} readings, whose errors are independent with one "
        rf"unknown variance. The fit has $A^TA = {tex(gram)}$ and $\|r\|^2 = {tex(squares)}$. "
        "Give the unbiased estimate $s^2$ of that variance, and then the standard error of the "
        f"line's height at $t = {at}$.",
        [s**2, error],
        [
            rf"$s^2 = \|r\|^2/(m - n) = {tex(squares)}/{m - 2} = {tex(s**2)}$.",
            f"The covariance is $C = s^2(A^TA)^{{-1}}$, with $(A^TA)^{{-1}} = {tex(inverse)}$.",
            f"The height is $c^Tx$ with $c = {tex(c)}$, and $c^TCc = {tex(error**2)}$.",
            f"The standard error is the square root of that, ${tex(error)}$.",
        ],
        {
            "Each fitted parameter takes one degree of freedom from the residual.": [
                biased**2,
                biased * np.sqrt(factor),
            ],
            "The two coefficients are correlated. Include the off-diagonal entries of $C$.": [
                s**2,
                s * np.sqrt(c**2 @ np.diag(inverse)),
            ],
            "That is the height's variance. Take its square root.": [s**2, error**2],
        },
        {"t": t, "squares": squares, "at": at},
    )


QUESTIONS = [
    pattern_in_residuals,
    weighted_mean,
    line_through_three_points,
    cholesky_solve,
    error_bar_of_a_prediction,
]
