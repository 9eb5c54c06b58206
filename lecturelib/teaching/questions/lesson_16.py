"""Measured data."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, choice, pick, tex


def what_the_residuals_say(rng: Generator) -> Question:
    kind, m = pick(rng, ["well", "small", "large", "model"]), 80
    noise = rng.normal(size=m)
    wave = 4 * np.sin(np.arange(m) / 3.5) * (np.arange(m) < 44)
    residuals = noise / noise.std() * {"small": 3, "large": 0.25}.get(kind, 1)
    if kind == "model":
        residuals += wave

    def draw(ax: Axes) -> None:
        ax.axhspan(-2, 2, color="0.88")
        ax.plot(residuals, "k.")
        ax.set(xlabel="number of the datum", ylabel="residual / stated error")

    options = {
        "well": (
            "The model and the stated errors both look sound.",
            r"Then the points would show no pattern, and about 95% would lie within $\pm2$, "
            "filling that band.",
        ),
        "small": (
            "The stated errors are too small throughout.",
            "Then the scatter would be too wide everywhere, with no pattern.",
        ),
        "large": (
            "The stated errors are too large throughout.",
            "Then the points would huddle in the middle of the band.",
        ),
        "model": (
            "The model misses something in part of the data.",
            "Then neighbouring residuals would swing together.",
        ),
    }
    seen = {
        "well": "These do.",
        "small": "These have no pattern, but are about three times too large.",
        "large": "These have no pattern, but are about a quarter of that size.",
        "model": "The later ones do, but the earlier ones swing together.",
    }[kind]
    right, _ = options.pop(kind)
    return choice(
        rng,
        "The figure shows the weighted residuals of a fit with few parameters. The grey band is "
        r"$\pm2$. Which is the most natural reading?",
        right,
        dict(options.values()),
        [
            "Weighted residuals should look independent, with the standard deviation 1.",
            f"{seen} {right}",
        ],
        given={"residuals": residuals},
        draw=draw,
        alt="Eighty weighted residuals in order, with a grey band from −2 to 2.",
    )


def error_floor(rng: Generator) -> Question:
    floor = pick(rng, [1, 2])
    stated = rng.permutation([0.2, 0.5, pick(rng, [4, 5])])
    used = np.maximum(stated, floor)
    weighted = rng.choice([-2, -1, 1, 2, 3], 3)
    r = weighted * used
    before, after = np.sum((r / stated) ** 2), weighted @ weighted
    return Question(
        f"Three data have the stated errors ${tex(stated)}$, and a fit leaves the residuals "
        rf"${tex(r)}$, all in per cent. Give $\chi^2$ with the stated errors, and then with an "
        f"error floor of {floor}%.",
        [before, after],
        [
            rf"The weighted residuals are ${tex(r / stated)}$, so $\chi^2 = {tex(before)}$.",
            f"The floor raises only the errors that are below it, which gives ${tex(used)}$.",
            rf"The weighted residuals become ${tex(weighted)}$, so $\chi^2 = {after}$.",
        ],
        {
            "An error that is already above the floor stays as it is.": [before, r @ r / floor**2],
            r"$\chi^2$ is the sum of the squares, with no root.": np.sqrt([before, after]),
        },
        {"stated": stated, "r": r, "floor": floor},
    )


def radius_of_gyration(rng: Generator) -> Question:
    r = 10 * np.sort(rng.choice(np.arange(1, 7), 3, replace=False))
    p = rng.permutation(pick(rng, [(1, 2, 2), (1, 1, 3), (2, 3, 5), (1, 4, 5)]))
    square = p @ r**2 / p.sum()
    radius = np.sqrt(square / 2)
    return Question(
        f"A pair distance distribution has narrow peaks at the distances $r = {tex(r)}$ Å, with "
        f"the areas ${tex(p)}$, and is zero elsewhere. The radius of gyration is the "
        "root-mean-square distance of the atoms from their centre. Give it, in Å.",
        radius,
        [
            "For two random atoms $a$ and $b$, measured from the centre, the mean of $a^Tb$ is "
            r"zero. So the mean of $\|a - b\|^2$ is $2R_g^2$.",
            f"The mean squared distance of a pair is ${p @ r**2}/{p.sum()} = {tex(square)}$.",
            rf"So $R_g = \sqrt{{{tex(square / 2)}}} = {tex(radius)}$ Å.",
        ],
        {
            "That is the root-mean-square distance between two atoms, and not from the "
            "centre.": np.sqrt(square),
            "Halve the mean square before you take the root.": np.sqrt(square) / 2,
            "Divide by the total area.": np.sqrt(p @ r**2 / 2),
        },
        {"r": r, "p": p},
    )


def same_conductance(rng: Generator) -> Question:
    h = pick(rng, [2, 4, 10])
    rho = np.array(pick(rng, [(10, 40), (5, 20), (20, 80), (50, 200), (4, 100)]))[
        :: pick(rng, [1, -1])
    ]
    conductance = np.sum(1000 * h / rho)
    uniform, geometric = 2000 * h / conductance, np.sqrt(rho.prod())
    return Question(
        f"Two layers are each {h} km thick, with the resistivities {rho[0]} and {rho[1]} Ω·m. A "
        "sounding fixes only their conductance, the sum of thickness over resistivity. Give "
        "that conductance in siemens (1/Ω), and the geometric mean of the two resistivities. "
        f"Then give the resistivity of one uniform layer, {2 * h} km thick, that would fit as "
        "well.",
        [conductance, geometric, uniform],
        [
            f"The conductance is ${1000 * h}/{rho[0]} + {1000 * h}/{rho[1]} = "
            f"{tex(conductance)}$ S.",
            rf"The geometric mean is $\sqrt{{{rho.prod()}}} = {tex(geometric)}$ Ω·m.",
            f"The uniform layer needs ${2000 * h}/{tex(conductance)} = {tex(uniform)}$ Ω·m. So "
            "the data do not fix the geometric mean.",
        ],
        {
            "Put the thicknesses in metres.": [conductance / 1000, geometric, uniform],
            "The uniform layer must keep the conductance, and not the mean resistivity.": [
                conductance,
                geometric,
                rho.mean(),
            ],
            "A layer with the geometric mean has another conductance.": [
                conductance,
                geometric,
                geometric,
            ],
        },
        {"h": h, "rho": rho},
    )


QUESTIONS = [what_the_residuals_say, error_floor, radius_of_gyration, same_conductance]
