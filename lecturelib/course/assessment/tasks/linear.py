"""Coding problems for lessons 01 to 08. Each takes its formulas from a drawn `Variant`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from lecturelib.course.assessment.tasks import Task
from lecturelib.teaching.questions.question import pick

# Each family gives a formula in TeX and in NumPy. A drawn constant replaces the #.
_WAVES = {
    "sine": (r"\sin(#t)", "np.sin(# * t)"),
    "cosine": (r"\cos(#t)", "np.cos(# * t)"),
    "growing": (r"t\sin(#t)", "t * np.sin(# * t)"),
}
_TRENDS = {
    "decay": ("e^{-#t}", "np.exp(-# * t)"),
    "hyperbola": ("1/(1 + #t)", "1 / (1 + # * t)"),
    "logarithm": (r"\ln(1 + #t)", "np.log(1 + # * t)"),
    "root": (r"\sqrt{t + #}", "np.sqrt(t + #)"),
}
# These are positive and increasing for t ≥ 0.
_PROFILES = {
    "linear": ("1 + #t", "1 + # * t"),
    "quadratic": ("1 + #t^2", "1 + # * t**2"),
    "root": (r"\sqrt{1 + #t}", "np.sqrt(1 + # * t)"),
    "exponential": ("e^{t/#}", "np.exp(t / #)"),
}
_KERNELS = {
    "exponential": ("e^{-#|d|}", "np.exp(-# * np.abs(d))"),
    "gaussian": ("e^{-(#d)^2}", "np.exp(-((# * d) ** 2))"),
    "lorentzian": ("1/(1 + (#d)^2)", "1 / (1 + (# * d) ** 2)"),
    "gravity": ("(1 + (#d)^2)^{-3/2}", "(1 + (# * d) ** 2) ** -1.5"),
}
# These are the rows of L that fit inside x, with `eye` the identity.
_STENCILS = {
    "first": ("x_{j+1} - #x_j", "eye[1:] - # * eye[:-1]"),
    "wide": ("x_{j+2} - #x_j", "eye[2:] - # * eye[:-2]"),
    "second": ("x_{j+2} - 2x_{j+1} + #x_j", "eye[2:] - 2 * eye[1:-1] + # * eye[:-2]"),
    "mean": ("x_{j+2} + x_{j+1} - #x_j", "eye[2:] + eye[1:-1] - # * eye[:-2]"),
}
_FILTERS = {
    "power": (r"\sigma_i^{#}/(\sigma_i^{#} + \lambda)", "sigma**# / (sigma**# + lam)"),
    "iterated": (r"1 - (\lambda/(\sigma_i^2 + \lambda))^{#}", "1 - (lam / (sigma**2 + lam)) ** #"),
    "exponential": (r"1 - e^{-#\sigma_i^2/\lambda}", "1 - np.exp(-# * sigma**2 / lam)"),
}
# The TeX is the penalty ψ, and the code is its weight ψ′(d)/d.
_PENALTIES = {
    "logarithm": (r"\ln(1 + #d^2)", "2 * # / (1 + # * d**2)"),
    "root": (r"\sqrt{# + d^2}", "1 / np.sqrt(# + d**2)"),
    "saturating": ("d^2/(# + d^2)", "2 * # / (# + d**2) ** 2"),
    "exponential": ("1 - e^{-d^2/#}", "2 / # * np.exp(-(d**2) / #)"),
}


@dataclass(frozen=True)
class Formula:
    kind: str
    constant: float
    tex: str
    code: str


@dataclass(frozen=True)
class Variant:
    """Everything that can differ between two terms' versions of a problem."""

    wave: Formula
    trend: Formula
    profile: Formula
    kernel: Formula
    stencil: Formula
    filter: Formula
    penalty: Formula
    count: int
    tau: float


def variant(rng: Generator) -> Variant:
    def draw(family: dict[str, tuple[str, str]], low: float, high: float) -> Formula:
        kind, constant = pick(rng, list(family)), round(rng.uniform(low, high), 2)
        tex, code = (text.replace("#", str(constant)) for text in family[kind])
        return Formula(kind, constant, tex, code)

    return Variant(
        wave=draw(_WAVES, 1.5, 3),
        trend=draw(_TRENDS, 0.5, 2),
        profile=draw(_PROFILES, 1.1, 2.9),
        kernel=draw(_KERNELS, 3, 6),
        stencil=draw(_STENCILS, 0.4, 0.95),
        filter=draw(_FILTERS, 2.1, 3.9),
        penalty=draw(_PENALTIES, 1.1, 3.9),
        count=pick(rng, [2, 3]),
        tau=round(rng.uniform(1.05, 1.5), 2),
    )


def _lines(*lines: str) -> str:
    return "\n".join(lines)


def _model(v: Variant) -> tuple[str, str]:
    """The description of a design matrix, and the code that builds it."""
    return (
        rf"The model $x_1 + x_2\varphi(t) + x_3\chi(t)$, with $\varphi(t) = {v.wave.tex}$ and "
        rf"$\chi(t) = {v.trend.tex}$, has the design matrix $A$ at the points `t`. ",
        f"A = np.column_stack([np.ones(len(t)), {v.wave.code}, {v.trend.code}])",
    )


def _blur(v: Variant) -> tuple[str, str]:
    """The description of a discretized integral equation, and the code that builds it."""
    return (
        rf"For $n$ data `b`, let $t_i = (i - \frac12)/n$ with $i = 1, \dots, n$. The square matrix "
        f"$A$ has the entries $K(t_i - t_j)/n$, with $K(d) = {v.kernel.tex}$. ",
        _lines(
            "n = len(b)",
            "t = (np.arange(n) + 0.5) / n",
            "d = t[:, None] - t",
            f"A = ({v.kernel.code}) / n",
        ),
    )


def _roughness(v: Variant) -> tuple[str, str]:
    """The description of a matrix L with n columns, and the code that builds it."""
    return (
        rf"Let $(Lx)_j = {v.stencil.tex}$, for each $j = 1, 2, \dots$ where those entries of $x$ "
        "exist. ",
        _lines("eye = np.eye(n)", f"L = {v.stencil.code}"),
    )


def _vector(rng: Generator) -> np.ndarray:
    return rng.uniform(0.5, 3, rng.integers(5, 9)).round(2)


def _points(rng: Generator) -> np.ndarray:
    """One point in each equal part of [0, 3], so that the fits are well conditioned."""
    m = int(rng.integers(6, 11))
    return (3 * (np.arange(m) + rng.uniform(0.1, 0.9, m)) / m).round(2)


def _readings(rng: Generator) -> tuple[Any, ...]:
    t = _points(rng)
    return t, rng.uniform(-2, 4, len(t)).round(2)


def _parameter(rng: Generator) -> float:
    return round(rng.uniform(0.01, 0.2), 3)


def normal_equations(rng: Generator) -> Task:
    model, build = _model(variant(rng))
    return Task(
        "Fit a model by the normal equations",
        model
        + "Return the least-squares solution $x$ for the data `b`, from the normal equations.",
        "Build $A$ with `np.column_stack`, and give $A^TA$ to `np.linalg.solve`.",
        "fit_coefficients",
        "t, b",
        _lines(build, "gram = A.T @ A", "return np.linalg.solve(gram, A.T @ b)"),
        _readings,
    )


def standard_errors(rng: Generator) -> Task:
    v = variant(rng)
    model, build = _model(v)
    return Task(
        "Standard errors of a weighted fit",
        model + r"The errors in `b` are independent. At $t$ they have the standard deviation "
        rf"$\sigma w(t)$, with $w(t) = {v.profile.tex}$ and an unknown $\sigma$. Fit by weighted "
        r"least squares, estimate $\sigma^2$ without bias, and return the three standard errors.",
        "Divide each row of $A$ and $b$ by its $w$. Then the errors have equal variances.",
        "weighted_errors",
        "t, b",
        _lines(
            build,
            f"w = {v.profile.code}",
            "A, b = A / w[:, None], b / w",
            "inverse = np.linalg.inv(A.T @ A)",
            "r = A @ inverse @ A.T @ b - b",
            "variance = r @ r / (len(b) - 3)",
            "return np.sqrt(variance * np.diag(inverse))",
        ),
        _readings,
    )


def scaled_condition(rng: Generator) -> Task:
    model, build = _model(variant(rng))
    return Task(
        "The scaled condition number",
        model + "Divide each column by its length, and return the condition number of the result.",
        "`np.linalg.svd(A, compute_uv=False)` gives the singular values, the largest first.",
        "scaled_kappa",
        "t",
        _lines(
            build,
            "scaled = A / np.linalg.norm(A, axis=0)",
            "sigma = np.linalg.svd(scaled, compute_uv=False)",
            "return sigma[0] / sigma[-1]",
        ),
        lambda rng: (_points(rng),),
    )


def problem_condition(rng: Generator) -> Task:
    model, build = _model(variant(rng))
    return Task(
        "The condition number of a fit",
        model + r"For its least-squares fit to `b`, return $\kappa + \kappa/(\eta\cos\theta) + "
        r"\kappa^2\tan\theta/\eta$. Here $\kappa = \kappa(A)$, $\theta$ is the angle between $b$ "
        r"and the range of $A$, and $\eta = \|A\|\|x\|/\|Ax\|$.",
        r"$\|A\|$ is the largest singular value. $Ax$, $r$ and $b$ form a right triangle.",
        "fit_condition",
        "t, b",
        _lines(
            build,
            "norm = np.linalg.norm",
            "x = np.linalg.lstsq(A, b, rcond=None)[0]",
            "kappa = np.linalg.cond(A)",
            "eta = norm(A, 2) * norm(x) / norm(A @ x)",
            "cosine = norm(A @ x) / norm(b)",
            "tangent = norm(A @ x - b) / norm(A @ x)",
            "return kappa + kappa / (eta * cosine) + kappa**2 * tangent / eta",
        ),
        _readings,
    )


def orthonormal_columns(rng: Generator) -> Task:
    model, build = _model(variant(rng))
    return Task(
        "Gram-Schmidt on a design matrix",
        model + "Return the $Q_1$ of $A = Q_1R$ by Gram-Schmidt, so that $R$ has a positive "
        "diagonal. Do not call a library's QR factorization.",
        "Take the columns in order. Remove the projections onto the earlier ones, and normalize.",
        "orthonormal_basis",
        "t",
        _lines(
            build,
            "for j in range(3):",
            "    for i in range(j):",
            "        A[:, j] -= (A[:, i] @ A[:, j]) * A[:, i]",
            "    A[:, j] /= np.linalg.norm(A[:, j])",
            "return A",
        ),
        lambda rng: (_points(rng),),
        forbidden=("qr",),
    )


def reflected_data(rng: Generator) -> Task:
    v = variant(rng)
    model, build = _model(v)
    return Task(
        "Reflect the data",
        model + f"Apply the first {v.count} reflections of Householder's QR factorization of $A$ "
        "to `b`, and return the whole resulting vector. Each mirror's normal is along "
        r"$a + \mathrm{sign}(e_1^Ta)\|a\|e_1$, where $a$ is the current column from the diagonal "
        r"down, and $\mathrm{sign}\,0 = 1$. Do not call a library's QR factorization.",
        "Append $b$ to $A$ as a last column. Reflection $j$ changes the rows from $j$ down.",
        "reflect_data",
        "t, b",
        _lines(
            build,
            "B = np.column_stack([A, b])",
            f"for j in range({v.count}):",
            "    v = B[j:, j].copy()",
            "    v[0] += (1 if v[0] >= 0 else -1) * np.linalg.norm(v)",
            "    v /= np.linalg.norm(v)",
            "    B[j:] -= 2 * np.outer(v, v @ B[j:])",
            "return B[:, -1]",
        ),
        _readings,
        forbidden=("qr",),
    )


def picard_coefficients(rng: Generator) -> Task:
    blur, build = _blur(variant(rng))
    return Task(
        "The numbers of a Picard plot",
        blur + r"Return the $n$ ratios $|u_i^Tb|/\sigma_i$, starting with the largest $\sigma_i$.",
        "The $u_i$ are the columns of the first matrix that `np.linalg.svd` returns.",
        "picard_ratios",
        "b",
        _lines(build, "U, sigma, _ = np.linalg.svd(A)", "return np.abs(U.T @ b) / sigma"),
        # Equal entries at mirrored places could make a ratio zero, but for rounding.
        lambda rng: (rng.uniform(0.5, 3, rng.integers(5, 9)).round(3),),
    )


def truncated_solution(rng: Generator) -> Task:
    v = variant(rng)
    blur, build = _blur(v)
    return Task(
        "Truncate by the discrepancy principle",
        blur + "Return the truncated SVD solution $x_k$, for the least $k$ with "
        rf"$\|Ax_k - b\| \le {v.tau}\,\delta$.",
        "The residual's norm is that of the coefficients $u_i^Tb$ that you leave out.",
        "truncated_fit",
        "b, delta",
        _lines(
            build,
            "U, sigma, Vt = np.linalg.svd(A)",
            "c = U.T @ b",
            "k = 0",
            f"while np.linalg.norm(c[k:]) > {v.tau} * delta:",
            "    k += 1",
            "return Vt[:k].T @ (c[:k] / sigma[:k])",
        ),
        lambda rng: (_vector(rng), round(rng.uniform(0.3, 1), 2)),
    )


def _hats(v: Variant) -> tuple[str, str]:
    """The description of hat functions on uneven breakpoints, and the code for their matrix."""
    return (
        rf"Let $w(t) = {v.profile.tex}$. The $n$ breakpoints are $T_j = 3(w(j/(n - 1)) - 1)/(w(1) "
        r"- 1)$, for $j = 0, \dots, n - 1$. Their hat functions have the design matrix $A$ at the "
        "points `t`, which lie in $[0, 3]$. ",
        _lines(
            "def w(t):",
            f"    return {v.profile.code}",
            "T = 3 * (w(np.linspace(0, 1, n)) - 1) / (w(1) - 1)",
            "A = np.column_stack([np.interp(t, T, values) for values in np.eye(n)])",
        ),
    )


def hat_curve(rng: Generator) -> Task:
    v = variant(rng)
    hats, build = _hats(v)
    return Task(
        "A curve from hat functions",
        hats + rf"The coefficient of hat $j$ is $x_j = \varphi(T_j)$, with "
        rf"$\varphi(t) = {v.wave.tex}$. Return $Ax$.",
        "A hat joins the values 0, ..., 1, ..., 0 by straight lines, as `np.interp` does.",
        "hat_curve",
        "t, n",
        _lines(build, "def phi(t):", f"    return {v.wave.code}", "return A @ phi(T)"),
        lambda rng: (_points(rng), int(rng.integers(4, 8))),
    )


def penalized_hats(rng: Generator) -> Task:
    v = variant(rng)
    (hats, build), (roughness, penalize) = _hats(v), _roughness(v)
    return Task(
        "A penalized spline",
        hats + roughness + r"Return the $x$ that minimizes $\|Ax - b\|^2 + \lambda\|Lx\|^2$.",
        r"The penalty is just more rows: put $\sqrt\lambda L$ under $A$, and zeros under $b$.",
        "penalized_fit",
        "t, b, n, lam",
        _lines(build, penalize, "return np.linalg.solve(A.T @ A + lam * L.T @ L, A.T @ b)"),
        lambda rng: (*_readings(rng), int(rng.integers(4, 8)), _parameter(rng)),
    )


def filtered_solution(rng: Generator) -> Task:
    v = variant(rng)

    def inputs(rng: Generator) -> tuple[Any, ...]:
        b = _vector(rng)
        return rng.uniform(-0.5, 0.5, (len(b), 3)).round(2), b, round(rng.uniform(0.2, 0.9), 2)

    return Task(
        "Another filter",
        r"The matrix `A` has full column rank. Return $x = \sum_i f_i(u_i^Tb/\sigma_i)v_i$, with "
        f"the filter factors $f_i = {v.filter.tex}$ in place of Tikhonov's.",
        "Use `np.linalg.svd(A, full_matrices=False)`. Its last result has the $v_i$ as rows.",
        "filtered_fit",
        "A, b, lam",
        _lines(
            "U, sigma, Vt = np.linalg.svd(A, full_matrices=False)",
            f"f = {v.filter.code}",
            "return Vt.T @ (f * (U.T @ b) / sigma)",
        ),
        inputs,
    )


def cross_validation(rng: Generator) -> Task:
    v = variant(rng)
    (blur, build), (roughness, penalize) = _blur(v), _roughness(v)
    return Task(
        "GCV in the general form",
        blur + roughness + r"The minimizer of $\|Ax - b\|^2 + \lambda\|Lx\|^2$ has the fitted "
        r"values $Hb$. Return $G(\lambda) = \|Hb - b\|^2/(n - \mathrm{trace}\,H)^2$.",
        "Write $H$ down from the normal equations of the penalized problem.",
        "gcv_value",
        "b, lam",
        _lines(
            build,
            penalize,
            "H = A @ np.linalg.solve(A.T @ A + lam * L.T @ L, A.T)",
            "r = H @ b - b",
            "return r @ r / (n - np.trace(H)) ** 2",
        ),
        lambda rng: (_vector(rng), _parameter(rng)),
    )


def transposed_product(rng: Generator) -> Task:
    v = variant(rng)
    q, shift = v.stencil.constant, v.count - 1
    return Task(
        "A transpose without a matrix",
        f"An operator maps $m + {shift}$ numbers to $m$, by $(Av)_i = w(t_i)(v_{{i+{shift}}} - "
        f"{q}v_i)$, with $w(t) = {v.profile.tex}$. Both `t` and `u` have $m$ entries. Return "
        "$A^Tu$, without forming a matrix.",
        "Write out $u^T(Av)$, and collect the terms in each $v_j$. Then try the adjoint test.",
        "apply_transpose",
        "t, u",
        _lines(
            f"weighted = ({v.profile.code}) * u",
            f"result = np.zeros(len(u) + {shift})",
            f"result[{shift}:] += weighted",
            f"result[:-{shift}] -= {q} * weighted",
            "return result",
        ),
        _readings,
    )


def cgls_iterate(rng: Generator) -> Task:
    v = variant(rng)
    model, build = _model(v)
    return Task(
        "Two steps of CGLS",
        model + r"Return the iterate after two steps of CGLS on $\min\|Ax - b\|$, from $x = 0$. "
        "Do not call a library's Krylov solver.",
        "Keep $x$, the residual $r = Ax - b$, the gradient $g = A^Tr$ and the direction $d$.",
        "two_cgls_steps",
        "t, b",
        _lines(
            build,
            "x, r = np.zeros(3), -b",
            "g = A.T @ r",
            "d = -g",
            "for _ in range(2):",
            "    a = g @ g / np.sum((A @ d) ** 2)",
            "    x, r = x + a * d, r + a * A @ d",
            "    new = A.T @ r",
            "    d = -new + (new @ new) / (g @ g) * d",
            "    g = new",
            "return x",
        ),
        _readings,
        forbidden=("cgls", "lsqr", "lsmr", "cg"),
    )


def diffusivity_matrix(rng: Generator) -> Task:
    v = variant(rng)
    return Task(
        "A prior from the last solution",
        rf"Lagged diffusivity uses the penalty $\psi(d) = {v.penalty.tex}$. Let $d = Dx/T$, with "
        r"$(Dx)_j = x_{j+1} - x_j$. The diagonal $C$ has $C_{jj} = \psi'(d_j)/d_j$, or its limit "
        "where $d_j = 0$. Return the matrix $M = D^TCD$.",
        r"Differentiate $\psi$ on paper. The factor $d$ cancels, so no division by it is needed.",
        "lagged_prior",
        "x, T",
        _lines(
            "D = np.diff(np.eye(len(x)), axis=0)",
            "d = D @ x / T",
            f"weights = {v.penalty.code}",
            "return D.T @ np.diag(weights) @ D",
        ),
        lambda rng: (_vector(rng)[: rng.integers(4, 6)], round(rng.uniform(0.8, 1.5), 2)),
    )


def priorconditioned_iterate(rng: Generator) -> Task:
    v = variant(rng)
    (blur, build), (roughness, penalize) = _blur(v), _roughness(v)
    return Task(
        "The priorconditioned Krylov subspace",
        blur
        + roughness
        + rf"With the prior $M = L^TL + \mu I$, return the iterate after {v.count} "
        r"steps of MLSQR from zero, with no damping. It minimizes $\|Ax - b\|$ over the span of "
        rf"$(M^{{-1}}A^TA)^jM^{{-1}}A^Tb$, for $0 \le j < {v.count}$.",
        "Put the spanning vectors in the columns of $V$, and fit $AVz$ to $b$.",
        "prior_iterate",
        "b, mu",
        _lines(
            build,
            penalize,
            "G = np.linalg.solve(L.T @ L + mu * eye, A.T)",
            f"vectors = [np.linalg.matrix_power(G @ A, j) @ G @ b for j in range({v.count})]",
            "V = np.linalg.qr(np.column_stack(vectors))[0]",
            "return V @ np.linalg.lstsq(A @ V, b, rcond=None)[0]",
        ),
        lambda rng: (_vector(rng), round(rng.uniform(0.5, 2), 2)),
        forbidden=("mlsqr",),
    )


TASKS = {
    1: [normal_equations, standard_errors],
    2: [scaled_condition, problem_condition],
    3: [orthonormal_columns, reflected_data],
    4: [picard_coefficients, truncated_solution],
    5: [hat_curve, penalized_hats],
    6: [filtered_solution, cross_validation],
    7: [transposed_product, cgls_iterate],
    8: [diffusivity_matrix, priorconditioned_iterate],
}
