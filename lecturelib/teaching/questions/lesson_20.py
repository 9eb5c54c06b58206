"""Structure."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, pick, tex


def distortion_of_a_sketch(rng: Generator) -> Question:
    eps, digits = pick(rng, [0.2, 0.3, 0.4]), pick(rng, [3, 5, 9])
    ends = pick(rng, [(1 + eps, 1.1 - eps), (0.9 + eps, 1 - eps)])
    sigma = np.linspace(ends[0], ends[1], 8)

    def results(eps: float) -> list[float]:
        return [eps, (1 + eps) / (1 - eps), np.ceil(-digits / np.log10(eps))]

    def draw(ax: Axes) -> None:
        ax.plot(range(1, 9), sigma, "ko")
        ax.set(xlabel="index", ylabel="singular value of $SU$", yticks=np.arange(5, 16) / 10)
        ax.grid(True)

    _, kappa, steps = results(eps)
    return Question(
        "The columns of $U$ are an orthonormal basis of the range of $[A\\ b]$. The figure shows "
        "the singular values of $SU$, for a sketch $S$. We factorize $SA = QR$, and run LSQR on "
        "$AR^{-1}$. Give the least distortion $\\varepsilon$ for which $S$ is a subspace "
        "embedding, to one decimal. From $\\varepsilon$ alone, give next the bound on "
        "$\\kappa(AR^{-1})$, and "
        f"last the fewest steps that are sure to divide LSQR's error bound by $10^{digits}$.",
        results(eps),
        [
            f"The singular values run from ${tex(ends[1])}$ to ${tex(ends[0])}$. The greatest "
            f"distance from 1 is $\\varepsilon = {eps}$.",
            f"$\\kappa(AR^{{-1}}) \\le (1 + \\varepsilon)/(1 - \\varepsilon) = {tex(kappa)}$.",
            "Each step multiplies the bound by $(\\kappa - 1)/(\\kappa + 1) \\le \\varepsilon$. "
            f"So we need $k \\ge {-digits / np.log10(eps):.2f}$, which is ${tex(steps)}$ steps.",
        ],
        {
            "The distortion must cover both ends. Take the one that is further from 1.": results(
                eps - 0.1
            )
            if eps > 0.2
            else [0.1, 11 / 9, digits],
            "LSQR does not square the condition number.": [eps, kappa**2, steps],
            "Round the number of steps up.": [eps, kappa, steps - 1],
        },
        {"sigma": sigma, "digits": digits},
        draw,
        f"Eight singular values, which fall evenly from {ends[0]:.1f} to {ends[1]:.1f}.",
    )


def deblur_one_wave(rng: Generator) -> Question:
    side, lam = pick(rng, [0.1, 0.2, 0.3, 0.4]), pick(rng, [0.01, 0.02, 0.05, 0.1])
    period, cosine = pick(rng, [(2, -1), (3, -0.5), (4, 0)])
    height = pick(rng, [1, 2, 5])
    transfer, roughness = 1 - 2 * side + 2 * side * cosine, 2 - 2 * cosine
    denominator = transfer**2 + lam * roughness
    amplitude = transfer * height / denominator
    omega = {2: "\\pi", 3: "2\\pi/3", 4: "\\pi/2"}[period]
    return Question(
        f"On 12 points whose indices wrap round, a blur is $(Ax)_j = {side}\\,x_{{j-1}} + "
        f"{tex(1 - 2 * side)}\\,x_j + {side}\\,x_{{j+1}}$, and $(Dx)_j = x_{{j+1}} - "
        f"x_j$. The data are a wave $b_j = a\\cos\\omega j$, with $a = {height}$ and $\\omega = "
        f"{omega}$. The minimizer of $\\|Ax - b\\|^2 + {lam}\\|Dx\\|^2$ is $x_j = c\\cos\\omega "
        "j$. Give the transfer function $\\hat h(\\omega)$, and then $c$.",
        [transfer, amplitude],
        [
            f"$\\hat h = {tex(1 - 2 * side)} + {tex(2 * side)}\\cos\\omega = {tex(transfer)}$.",
            f"The eigenvalue of $D^TD$ is $2 - 2\\cos\\omega = {tex(roughness)}$.",
            "$c = \\hat h\\,a/(\\hat h^2 + \\lambda(2 - 2\\cos\\omega)) = "
            f"{tex(transfer * height)}/{tex(denominator)} = {tex(amplitude)}$.",
        ],
        {
            "That is the inverse of the blur, with no penalty.": [transfer, height / transfer],
            "That is the filtered data $Ax$. Divide by the transfer function to get $x$.": [
                transfer,
                transfer * amplitude,
            ],
            "The penalty is on the differences, so it depends on the frequency.": [
                transfer,
                transfer * height / (transfer**2 + lam),
            ],
        },
        {"side": side, "lam": lam, "period": period, "height": height},
    )


def null_space_method(rng: Generator) -> Question:
    A = np.array(
        pick(rng, [[[1, 0], [0, 1], [1, 2]], [[2, 0], [0, 1], [1, 1]], [[1, 0], [1, 1], [1, 2]]])
    )
    c, first = pick(rng, [1, 2, -1]), int(rng.integers(1, 5))
    b = rng.integers(-2, 7, 3)
    # A basis of the null space need not have length 1 in a calculation by hand.
    x0, Z = np.array([first, 0]), np.array([-c, 1])
    column, rest = A @ Z, b - A @ x0
    z = column @ rest / (column @ column)
    free, C = np.linalg.lstsq(A, b, rcond=None)[0], np.array([1, c])
    return Question(
        f"Minimize $\\|Ax - b\\|$ subject to $Cx = {first}$, where $A = {tex(A)}$, $b = {tex(b)}$ "
        f"and $C = {tex([C])}$. Use the null-space method; any solution of the constraint, and any "
        "basis of the null space of $C$, will do. Give $x_1$ and $x_2$.",
        x0 + z * Z,
        [
            f"The constraint holds for $x = x_0 + Zz$, with $x_0 = {tex(x0)}$ and $Z = {tex(Z)}$.",
            f"$AZ = {tex(column)}$, and $b - Ax_0 = {tex(rest)}$.",
            f"Least squares in one unknown gives $z = {column @ rest}/{column @ column}$.",
            f"So $x = {tex(x0 + z * Z)}$.",
        ],
        {
            "That is the fit without the constraint.": free,
            "Projecting the free fit onto the constraint does not minimize the misfit.": free
            - C * (C @ free - first) / (C @ C),
            "Subtract $Ax_0$ from $b$ before you solve for $z$.": x0
            + Z * (column @ b) / (column @ column),
        },
        {"A": A, "b": b, "C": C, "d": first},
    )


QUESTIONS = [distortion_of_a_sketch, deblur_one_wave, null_space_method]
