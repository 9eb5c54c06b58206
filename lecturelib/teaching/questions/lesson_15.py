"""What the data determine."""

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from lecturelib.teaching.questions.question import Question, pick, tex


def expected_misfit(rng: Generator) -> Question:
    m, nu = pick(rng, [18, 32, 50, 72, 200]), pick(rng, [0.1, 0.2, 0.5])
    spread, z = np.sqrt(2 * m), pick(rng, [-1, 0.5, 2, 3, 5])
    chi2 = m + z * spread
    return Question(
        f"Each of {m} readings is said to have an independent Gaussian error of standard "
        rf"deviation $\nu = {nu}$. Against a known standard, the errors $e$ have "
        rf"$\|e\|^2 = {tex(chi2 * nu**2)}$. Give $\chi^2$, and the number of standard deviations "
        "by which it exceeds its mean (negative if it is below).",
        [chi2, z],
        [
            rf"Whitening gives $\chi^2 = \|e\|^2/\nu^2 = {tex(chi2)}$.",
            rf"Its mean is $m = {m}$, and its standard deviation is $\sqrt{{2m}} = {tex(spread)}$.",
            f"So the excess, in standard deviations, is ${tex(z)}$.",
        ],
        {
            "Each square has the variance 2, and not 1.": [chi2, z * np.sqrt(2)],
            "Divide by the standard deviation, and not by the variance.": [chi2, z / spread],
            r"Whitening divides each error by $\nu$ before it is squared.": [
                chi2 * nu,
                (chi2 * nu - m) / spread,
            ],
        },
        {"m": m, "nu": nu, "square": chi2 * nu**2},
    )


def noise_from_the_picard_plot(rng: Generator) -> Question:
    m, nu = pick(rng, [25, 36, 49, 64]), 10.0 ** pick(rng, [-2, -3, -4])
    noise = rng.normal(size=m)
    noise *= nu / np.sqrt(np.mean(noise[10:] ** 2))
    c = np.abs(nu * 10 ** (3.5 - np.arange(m) / 2) + noise)

    def draw(ax: Axes) -> None:
        ax.semilogy(np.arange(1, m + 1), c, "k.")
        ax.set(xlabel="$i$", ylabel="$|u_i^Tb|$", yticks=nu * 10.0 ** np.arange(-2, 5))
        ax.set_ylim(nu / 100, nu * 1e4)
        ax.grid(True)

    delta = nu * np.sqrt(m)
    return Question(
        f"The figure shows the coefficients of {m} data along the left singular vectors of $A$. "
        r"The noise is white, and its standard deviation $\nu$ is a power of ten. Give $\nu$, "
        r"and the noise norm $\delta$ that you would expect.",
        [nu, delta],
        [
            "The $u_i$ are orthonormal, so the noise in each coefficient has the standard "
            rf"deviation $\nu$. The floor gives $\nu = {tex(nu)}$.",
            rf"So $\delta \approx \nu\sqrt{{{m}}} = {tex(delta)}$.",
        ],
        {
            "The squares of the errors add, and not the errors.": [nu, nu * m],
            r"The floor is the noise in one coefficient, and not the whole norm.": [
                nu / np.sqrt(m),
                nu,
            ],
            "Read the floor's typical level, and not its lowest points.": [nu / 10, delta / 10],
        },
        {"c": c},
        draw,
        "The coefficients on a logarithmic scale. They fall, and then level off.",
    )


def resolution_matrix(rng: Generator) -> Question:
    sigma, lam = np.array([pick(rng, [2, 3, 4]), 1]), pick(rng, [1, 2, 4])
    v = np.array(pick(rng, [(0.6, 0.8), (0.8, 0.6)]))
    f = sigma**2 / (sigma**2 + lam)
    row = np.array([f @ v**2, (f[0] - f[1]) * v[0] * v[1]])
    return Question(
        f"$A$ has the singular values ${sigma[0]}$ and $1$, with the right singular vectors "
        rf"$v_1 = {tex(v)}$ and $v_2 = {tex([-v[1], v[0]])}$. With the penalty $\lambda\|x\|^2$ "
        rf"and $\lambda = {lam}$, exact data give $x_\lambda = Rx^\dagger$. Give the averaging "
        f"kernel of the first entry, $R_{{11}}$ and $R_{{12}}$, and then the degrees of freedom.",
        [*row, f.sum()],
        [
            rf"The filter factors $\sigma_i^2/(\sigma_i^2 + \lambda)$ are $f = {tex(f)}$.",
            rf"$R = \sum f_iv_iv_i^T$ has the first row ${tex(row)}$.",
            f"The degrees of freedom are its trace, $f_1 + f_2 = {tex(f.sum())}$.",
        ],
        {
            "$R$ is diagonal only in the basis of the singular vectors.": [f[0], 0, f.sum()],
            "The degrees of freedom are the trace, and not the sum of a row.": [*row, row.sum()],
            "The trace equals the number of unknowns only without a penalty.": [*row, 2],
        },
        {"sigma": sigma, "v": v, "lam": lam},
    )


def scalar_posterior(rng: Generator) -> Question:
    sigma, prior, nu = pick(
        rng, [(2, 2, 3), (0.5, 6, 4), (0.5, 8, 3), (2, 1, 2), (0.5, 4, 2), (2, 3, 2)]
    )
    c = pick(rng, [-5, 5, 10, -2, 4])
    signal = (sigma * prior) ** 2
    f = signal / (signal + nu**2)
    mean, spread = f * c / sigma, prior * np.sqrt(1 - f)
    return Question(
        f"We measure $c = {sigma}x + e$, and find $c = {c}$. Beforehand, $x$ and $e$ were "
        f"independent and Gaussian, with the mean 0 and the standard deviations ${prior}$ and "
        f"${nu}$. Give the posterior mean of $x$, and its posterior standard deviation.",
        [mean, spread],
        [
            f"The signal in $c$ has the variance ${tex(signal)}$, and the noise ${nu**2}$. So "
            f"the Wiener filter is $f = {tex(f)}$.",
            rf"The mean is $fc/{sigma} = {tex(mean)}$.",
            "The fraction $1 - f$ of the prior variance remains, so the standard deviation is "
            rf"${prior}\sqrt{{{tex(1 - f)}}} = {tex(spread)}$.",
        ],
        {
            "That is the least-squares answer, which ignores the prior.": [c / sigma, nu / sigma],
            "That is the variance. Take its root.": [mean, spread**2],
            "That bar is the propagated noise alone. It leaves out the bias.": [
                mean,
                f * nu / sigma,
            ],
        },
        {"sigma": sigma, "prior": prior, "nu": nu, "c": c},
    )


QUESTIONS = [expected_misfit, noise_from_the_picard_plot, resolution_matrix, scalar_posterior]
