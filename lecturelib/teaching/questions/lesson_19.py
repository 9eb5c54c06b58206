"""Differential equations."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, choice, pick, tex


def taylor_test(rng: Generator) -> Question:
    h = np.logspace(-6, 0, 13)
    curvature = pick(rng, [0.3, 1, 3])
    case = int(rng.integers(4))
    # An error in J adds a term in h, and noise in F adds a constant.
    slip = curvature * [0, 0, pick(rng, [1, 3]), pick(rng, [1e-3, 3e-3])][case]
    noise = curvature * pick(rng, [1e-7, 1e-8]) * (case == 1)
    remainder = curvature * h**2 + slip * h + noise
    verdicts = [
        ("$J$ passes, and no noise in $F$ shows.", "keeps the slope 2 down to the least $h$"),
        ("$J$ passes, down to the noise in $F$.", "has the slope 2, and is flat for small $h$"),
        ("$J$ is wrong, and the error is gross.", "has a slope near 1 almost from the start"),
        (
            "$J$ is wrong, but the error is slight.",
            "has the slope 2, and the slope 1 for small $h$",
        ),
    ]
    right, shape = verdicts.pop(case)

    def draw(ax: Axes) -> None:
        ax.loglog(h, remainder, "ko-", markersize=3)
        ax.set(xlabel="step $h$", ylabel="remainder", xticks=h[::2])
        ax.grid(True)

    return choice(
        rng,
        "$F$ is computed by an integrator, and $J$ is meant to be its Jacobian. The figure shows "
        "the remainder $\\|F(x + hv) - F(x) - hJv\\|$ of a Taylor test. The unknowns, $v$ and the "
        "derivatives of $F$ are all of order 1. What does the test show?",
        right,
        {verdict: f"That would give a curve which {look}." for verdict, look in verdicts},
        [
            "On logarithmic axes, a right $J$ gives the slope 2. An error in $J$ adds a term of "
            "slope 1, and noise in $F$ adds a flat floor.",
            f"This curve {shape}. So {right}",
        ],
        given={"h": h, "remainder": remainder},
        draw=draw,
        alt="The remainder against the step, on logarithmic axes. It is "
        + ", ".join(f"{remainder[i]:.0e} at {h[i]:.0e}" for i in (12, 8, 4, 0))
        + ".",
    )


def forward_sensitivity(rng: Generator) -> Question:
    start, x, h = pick(rng, [1, 2]), pick(rng, [1, 2]), pick(rng, [0.1, 0.2])
    source = x * start**2 + pick(rng, [5, 10])
    u1, S1 = start + h * (source - x * start**2), -h * start**2
    u2, S2 = u1 + h * (source - x * u1**2), S1 + h * (-2 * x * u1 * S1 - u1**2)
    if h * x * u1 > 0.5:  # Euler's steps would overshoot the steady state.
        return forward_sensitivity(rng)
    return Question(
        f"A concentration obeys $u' = {source} - xu^2$, with $u(0) = {start}$. Write the equation "
        f"for its sensitivity $S = \\partial u/\\partial x$. At $x = {x}$, integrate $u$ and $S$ "
        f"together by two steps of Euler's method, $z \\leftarrow z + hz'$ with $h = {h}$. Give "
        "$u$ and $S$ after the second step.",
        [u2, S2],
        [
            "Differentiating in $x$ gives $S' = -2xuS - u^2$, with $S(0) = 0$.",
            f"The first step gives $u = {tex(u1)}$ and $S = {tex(S1)}$.",
            f"The second gives $u = {tex(u2)}$ and $S = {tex(S2)}$.",
        ],
        {
            "The state depends on $x$ too. Include $(\\partial g/\\partial u)\\,S$.": [
                u2,
                S1 - h * u1**2,
            ],
            "The derivative of $u^2$ has a factor 2.": [u2, S1 + h * (-x * u1 * S1 - u1**2)],
            "That is the first step. Take one more.": [u1, S1],
        },
        {"start": start, "x": x, "h": h, "source": source},
    )


def adjoint_gradient(rng: Generator) -> Question:
    k = rng.permutation(pick(rng, [(1, 1, 2), (1, 2, 2)]))
    u, sensor = rng.permutation([1, 2, 3])[:2], int(rng.integers(2))
    G = np.array([[1, 0], [-1, 1], [0, -1]])
    K = G.T @ np.diag(k) @ G
    f, source = K @ u, np.eye(2)[sensor]
    p = np.linalg.solve(K, source)
    gradient = -k * (G @ u) * (G @ p)
    return Question(
        "A rod of three links obeys $Ku = f$, where $K = G^T\\mathrm{diag}(e^x)\\,G$ and "
        f"$G = {tex(G)}$. The conductivities are $e^x = {tex(k)}$, and the source $f = {tex(f)}$ "
        f"gives $u = {tex(u)}$. A sensor reads $F(x) = u_{sensor + 1}$. By the adjoint method, "
        "give the three entries of the gradient of $F$ with respect to $x$.",
        gradient,
        [
            f"$K = {tex(K)}$.",
            f"The sensor is the source of the adjoint equation $K^Tp = {tex(source)}$, so "
            f"$p = {tex(p)}$.",
            f"The slopes are $Gu = {tex(G @ u)}$ and $Gp = {tex(G @ p)}$.",
            f"The gradient is $-e^x \\circ Gu \\circ Gp = {tex(gradient)}$.",
        ],
        {
            "Check the sign: differentiating $Ku = f$ gives $K\\dot u = -\\dot Ku$.": -gradient,
            "The unknowns are the logarithms of the conductivities.": gradient / k,
            "The sensor is the source of the adjoint field. You must still solve for the field.": -k
            * (G @ u)
            * (G @ source),
        },
        {"k": k, "f": f, "sensor": sensor},
    )


QUESTIONS = [taylor_test, forward_sensitivity, adjoint_gradient]
