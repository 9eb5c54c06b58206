"""Priors and sampling."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, choice, pick, tex


def _chain(rng: Generator, start: float, beta: float) -> list[float]:
    """Metropolis's method, for a standard normal posterior."""
    states = [start]
    for step, chance in zip(beta * rng.standard_normal(400), rng.random(400)):
        z = states[-1]
        accepted = np.log(chance) < (z**2 - (z + step) ** 2) / 2
        states.append(z + step if accepted else z)
    return states


def read_a_chain(rng: Generator) -> Question:
    verdicts = [
        ("The steps are too short: lengthen them.", "creeps over a small part of the posterior"),
        ("The steps are too long: shorten them.", "stands still for long stretches"),
        ("It began far out: discard its first part.", "drifts a long way, and then settles"),
        ("It mixes well: use the chain as it is.", "crosses the posterior often, from the start"),
    ]
    case = int(rng.integers(4))
    start, beta = [(0.5, 0.02), (0.5, 60), (pick(rng, [-20, 20]), 1), (0.5, 2.4)][case]
    states = _chain(rng, start, beta)
    right, look = verdicts.pop(case)

    def draw(ax: Axes) -> None:
        ax.plot(states, "k", linewidth=0.8)
        ax.set(xlabel="step of the chain", ylabel="state $z$")

    return choice(
        rng,
        "The figure shows a chain from Metropolis's random walk. The posterior has one mode, and a "
        "standard deviation of about 1. What do you conclude about the chain?",
        right,
        {verdict: f"That would give a chain which {sign}." for verdict, sign in verdicts},
        [
            "A good chain crosses a few standard deviations many times. Short steps are accepted "
            "but go nowhere, and a rejected step repeats the state.",
            f"This chain {look}. {right}",
        ],
        given={"states": states},
        draw=draw,
        alt=f"A chain of 400 steps from {start}. It moves {np.count_nonzero(np.diff(states))} "
        f"times, and stays between {min(states):.1f} and {max(states):.1f}.",
    )


def laplace_by_hand(rng: Generator) -> Question:
    power, mode = pick(rng, [(2, 2), (2, 3), (3, 1), (3, 2)])
    J = power * mode ** (power - 1)
    # The roots of the two inverse variances are the legs of a right triangle.
    data, prior = pick(rng, [(3, 4), (4, 3), (6, 8), (8, 6), (12, 5), (15, 20), (20, 15)])
    sigma, deviation = J / data, 1 / np.hypot(data, prior)
    return Question(
        f"The model $F(x) = x^{power}$ has one datum $y = {mode**power}$, with Gaussian noise of "
        f"standard deviation $\\sigma = {tex(sigma)}$. The prior is Gaussian, with the mean "
        f"${mode}$ and the standard deviation ${tex(1 / prior)}$. Give the mode of the posterior, "
        "and then its standard deviation by Laplace's approximation.",
        [mode, deviation],
        [
            f"The misfit and the prior's term both vanish at $x = {mode}$, so that is the mode.",
            f"There $J = {J}$, so the data give the inverse variance $J^2/\\sigma^2 = {data**2}$.",
            f"The prior adds ${prior**2}$, so the standard deviation is "
            f"$1/\\sqrt{{{data**2 + prior**2}}} = {tex(deviation)}$.",
        ],
        {
            "That is the variance. Take its square root.": [mode, deviation**2],
            "The inverse variances add up, and not the variances.": [
                mode,
                np.hypot(1 / data, 1 / prior),
            ],
            "The noise is in $y$. The Jacobian carries it over to $x$.": [
                mode,
                1 / np.hypot(1 / sigma, prior),
            ],
            "The prior narrows the posterior too.": [mode, 1 / data],
        },
        {"power": power, "y": mode**power, "sigma": sigma, "mean": mode, "spread": 1 / prior},
    )


def crank_nicolson_step(rng: Generator) -> Question:
    beta, keep = pick(rng, [(0.6, 0.8), (0.8, 0.6)])
    u, xi, c = pick(rng, [0.5, 1]), pick(rng, [1, 1.5, 2]), pick(rng, [0.1, 0.2, 0.25])
    sign = pick(rng, [-1, 1])
    u, xi = sign * u, sign * xi
    proposal, walk = keep * u + beta * xi, u + beta * xi
    rise = c * (proposal**4 - u**4)
    chance = np.exp(-rise)
    return Question(
        "A posterior is proportional to $e^{-\\Phi}$, with "
        f"$\\Phi(u) = u^2/2 + {c}\\,u^4$. Laplace's approximation to it is the standard normal "
        f"distribution. A preconditioned Crank-Nicolson chain with $\\beta = {beta}$ stands at "
        f"$u = {u}$, and draws the standard normal number $\\xi = {xi}$. Give the proposal $u'$, "
        "and then the probability that it is accepted.",
        [proposal, chance],
        [
            f"$u' = \\sqrt{{1 - \\beta^2}}\\,u + \\beta\\xi = {tex(proposal)}$.",
            "The proposal is in detailed balance with the Gaussian, so only $\\Phi - u^2/2$ "
            f"counts. That rises by ${tex(rise)}$.",
            f"The probability is $\\min(1,\\ e^{{-{tex(rise)}}}) = {tex(chance)}$.",
        ],
        {
            "The proposal allows for the Gaussian part already. Do not count it twice.": [
                proposal,
                np.exp(-rise - (proposal**2 - u**2) / 2),
            ],
            "That is a random walk's proposal. This method first shrinks $u$.": [
                walk,
                np.exp(-c * (walk**4 - u**4)),
            ],
            "The ratio is the new density over the old. This step goes uphill.": [proposal, 1],
        },
        {"u": u, "xi": xi, "beta": beta, "c": c},
    )


QUESTIONS = [read_a_chain, laplace_by_hand, crank_nicolson_step]
