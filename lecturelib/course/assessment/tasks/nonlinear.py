"""Coding problems for lessons 09 to 16. Each draws a model, and then asks for a method on it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from lecturelib.course.assessment.tasks import Task

# Each form has its TeX, its code and the code of its derivatives. @a and @b stand for constants.
_CURVES = [
    (
        "x_1e^{-@a x_2t} + @b t",
        "x[0] * np.exp(-@a * x[1] * t) + @b * t",
        "np.c_[np.exp(-@a * x[1] * t), -@a * x[0] * t * np.exp(-@a * x[1] * t)]",
    ),
    (
        r"x_1/(@a + x_2^2t) + @b",
        "x[0] / (@a + x[1] ** 2 * t) + @b",
        "np.c_[1 / (@a + x[1] ** 2 * t), -2 * x[0] * x[1] * t / (@a + x[1] ** 2 * t) ** 2]",
    ),
    (
        r"x_1\sin(@a t + x_2) + @b t",
        "x[0] * np.sin(@a * t + x[1]) + @b * t",
        "np.c_[np.sin(@a * t + x[1]), x[0] * np.cos(@a * t + x[1])]",
    ),
    (
        r"@b x_1t + \arctan(@a x_2 - t)",
        "@b * x[0] * t + np.arctan(@a * x[1] - t)",
        "np.c_[@b * t, @a / (1 + (@a * x[1] - t) ** 2)]",
    ),
]
_RESPONSES = [
    ("@a u + @b u^3", "@a * x + @b * x**3", "@a + 3 * @b * x**2"),
    ("@a e^{@b u}", "@a * np.exp(@b * x)", "@a * @b * np.exp(@b * x)"),
    (r"@a u + @b\sin 2u", "@a * x + @b * np.sin(2 * x)", "@a + 2 * @b * np.cos(2 * x)"),
    (r"@a u + \sqrt{@b + u^2}", "@a * x + np.sqrt(@b + x**2)", "@a + x / np.sqrt(@b + x**2)"),
]
_PROFILES = [
    ("@b s^{-@a}", "@b * s**-@a"),
    ("@a e^{-@b s}", "@a * np.exp(-@b * s)"),
    ("@a/(1 + @b s^2)", "@a / (1 + @b * s**2)"),
    ("(@b + s)^{-@a}", "(@b + s) ** -@a"),
]
_SOLVERS = ("least_squares", "curve_fit", "gauss_newton", "levenberg_marquardt", "fit_model")


@dataclass(frozen=True)
class Variant:
    """Which form the model has, and its constants. Every maker draws this first."""

    form: int
    a: float
    b: float
    c: float  # for the method
    steps: int

    @classmethod
    def drawn(cls, rng: Generator) -> "Variant":
        form, a, b, c, steps = rng.integers([0, 105, 25, 20, 2], [4, 195, 90, 46, 5]).tolist()
        return cls(form, a / 100, b / 100, c / 100, steps)

    def of(self, forms: list[Any]) -> list[str]:
        texts = forms[self.form]
        return [text.replace("@a", str(self.a)).replace("@b", str(self.b)) for text in texts]

    def curve(self) -> tuple[str, str, str]:
        """The model's description, and the code of its residual and Jacobian."""
        formula, value, jacobian = self.of(_CURVES)
        text = (
            f"The model is $F(x, t) = {formula}$, where $x_1$ is `x[0]` and $x_2$ is `x[1]`. The "
            "residual $r$ has the entries $F(x, t_i) - y_i$, and $J$ is its Jacobian."
        )
        return text, f"{value} - y", jacobian

    def operator(self) -> tuple[str, str, str]:
        """The same for a matrix times a nonlinear response."""
        formula, value, slope = self.of(_RESPONSES)
        text = (
            rf"The model is $F(x) = A\,\varphi(x)$, where $\varphi(u) = {formula}$ acts on each "
            "entry. Its Jacobian is $J$."
        )
        return text, f"A @ ({value})", f"A * ({slope})"


_RESIDUAL = "Let $r = F(x) - y$ and $g = J^Tr$."


def _uniform(rng: Generator, low: float, high: float, size: Any = None) -> Any:
    return np.round(rng.uniform(low, high, size), 2)


def _curve_data(rng: Generator) -> tuple[Any, ...]:
    """x, t and y. The fit is poor, so that steps are long and some of them fail."""
    m = rng.integers(5, 9)
    t = np.round(np.linspace(0.1, 2, m) + rng.uniform(0, 0.1, m), 2)
    y = np.round(rng.uniform(2, 4) * np.exp(-t) + rng.uniform(0, 0.5, m), 2)
    return _uniform(rng, 0.6, 1.6, 2), t, y


def _distant_start(rng: Generator) -> tuple[Any, ...]:
    """The same from a worse initial guess, so that even damped steps are often rejected."""
    _, t, y = _curve_data(rng)
    return rng.permutation([_uniform(rng, 0.1, 0.3), _uniform(rng, 2, 4)]), t, y


def _operator_data(rng: Generator) -> tuple[Any, ...]:
    """A, x and y."""
    m, n = rng.integers(5, 7), rng.integers(3, 5)
    return _uniform(rng, -1, 1, (m, n)), _uniform(rng, 0.1, 0.9, n), _uniform(rng, -2, 2, m)


def _and_number(
    data: Callable[[Generator], tuple[Any, ...]], low: float, high: float
) -> Callable[[Generator], tuple[Any, ...]]:
    return lambda rng: (*data(rng), float(_uniform(rng, low, high)))


def _spectrum(rng: Generator) -> tuple[Any, ...]:
    """Singular values, the data's coefficients, and a signal-to-noise ratio."""
    m = rng.integers(4, 8)
    sigma = np.sort(_uniform(rng, 0.1, 2, m))[::-1].copy()
    return sigma, _uniform(rng, -3, 3, m), float(rng.integers(3, 30))


def _grid(rng: Generator, n: int) -> Any:
    return np.round(0.5 + np.cumsum(rng.uniform(0.1, 0.6, n)), 2)


def _data_with_errors(rng: Generator) -> tuple[Any, ...]:
    x, t, y = _curve_data(rng)
    return x, t, y, _uniform(rng, 0.02, 0.3, len(t))


def misfit_gradient(rng: Generator) -> Task:
    model, r, J = Variant.drawn(rng).curve()
    return Task(
        "The gradient of a misfit",
        rf"{model} Return the gradient of $\frac12\|r\|^2$ at `x`.",
        "$J$ has a row for each datum, and a column for each parameter.",
        "misfit_gradient",
        "x, t, y",
        f"""
        r = {r}
        J = {J}
        return J.T @ r
        """,
        _curve_data,
    )


def armijo_update(rng: Generator) -> Task:
    v = Variant.drawn(rng)
    model, r, J = v.curve()
    return Task(
        "A Gauss-Newton step with backtracking",
        rf"{model} Find the Gauss-Newton step $p$ at `x`. Take the first $\alpha$ of "
        r"$1, \frac12, \frac14, \dots$ that satisfies Armijo's condition for "
        rf"$f = \frac12\|r\|^2$, with $\beta_1 = {v.c}$. Return $x + \alpha p$.",
        r"The slope of $f$ along $p$ is $-\|Jp\|^2$.",
        "armijo_update",
        "x, t, y",
        f"""
        def residual(x):
            return {r}
        r = residual(x)
        J = {J}
        p = np.linalg.lstsq(J, -r, rcond=None)[0]
        slope = r @ J @ p
        alpha = 1.0
        while np.sum(residual(x + alpha * p) ** 2) / 2 > r @ r / 2 + {v.c} * alpha * slope:
            alpha /= 2
        return x + alpha * p
        """,
        _curve_data,
        forbidden=_SOLVERS,
    )


def gain_ratio(rng: Generator) -> Task:
    model, r, J = Variant.drawn(rng).curve()
    return Task(
        "The gain ratio of a damped step",
        rf"{model} Let $p$ solve $(J^TJ + \lambda I)\,p = -J^Tr$ at `x`, where $\lambda$ is "
        r"`lam`. Return the gain ratio $\rho$: the actual reduction of $\|r\|^2$, over the "
        "reduction that the linear model predicts.",
        "The linear model predicts the residual $r + Jp$.",
        "gain_ratio",
        "x, t, y, lam",
        f"""
        def residual(x):
            return {r}
        r = residual(x)
        J = {J}
        p = np.linalg.solve(J.T @ J + lam * np.eye(2), -J.T @ r)
        actual = r @ r - np.sum(residual(x + p) ** 2)
        predicted = r @ r - np.sum((r + J @ p) ** 2)
        return actual / predicted
        """,
        _and_number(_curve_data, 0.2, 2),
    )


def marquardt_trials(rng: Generator) -> Task:
    v = Variant.drawn(rng)
    model, r, J = v.curve()
    return Task(
        "Marquardt's rule",
        rf"{model} Start from `x`, with $\lambda$ equal to `lam`, and make exactly {v.steps} "
        r"trials. A trial solves $(J^TJ + \lambda I)\,p = -J^Tr$. If $x + p$ has a smaller "
        rf"$\|r\|$, move there and multiply $\lambda$ by {v.c}. If not, stay, and multiply "
        r"$\lambda$ by 10. Return the last $x$.",
        "A rejected step counts as a trial too.",
        "marquardt_trials",
        "x, t, y, lam",
        f"""
        def residual(x):
            return {r}
        for _ in range({v.steps}):
            r = residual(x)
            J = {J}
            p = np.linalg.solve(J.T @ J + lam * np.eye(2), -J.T @ r)
            if np.linalg.norm(residual(x + p)) < np.linalg.norm(r):
                x, lam = x + p, {v.c} * lam
            else:
                lam = 10 * lam
        return x
        """,
        _and_number(_distant_start, 0.02, 0.1),
        forbidden=_SOLVERS,
    )


def linearization_error(rng: Generator) -> Task:
    model, F, J = Variant.drawn(rng).operator()

    def inputs(rng: Generator) -> tuple[Any, ...]:
        A, x, _ = _operator_data(rng)
        return A, x, _uniform(rng, -1, 0, len(x))

    return Task(
        "The tangential cone condition",
        rf"{model} Return $\omega$ of the tangential cone condition: the norm of the error with "
        r"which the linearization at `x` predicts $F(z)$, divided by $\|F(x) - F(z)\|$.",
        r"Column $j$ of $J$ is column $j$ of $A$, times $\varphi'(x_j)$.",
        "linearization_error",
        "A, x, z",
        f"""
        def F(x):
            return {F}
        J = {J}
        change = F(x) - F(z)
        return np.linalg.norm(change - J @ (x - z)) / np.linalg.norm(change)
        """,
        inputs,
    )


def irgn_steps(rng: Generator) -> Task:
    v = Variant.drawn(rng)
    model, F, J = v.operator()
    return Task(
        "Iteratively regularized Gauss-Newton",
        f"{model} {_RESIDUAL} From $x = x_0$, take exactly {v.steps} full steps. Each minimizes "
        r"$\|r + Jp\|^2 + \lambda\|x + p - x_0\|^2$. The first has $\lambda$ equal to `lam`, and "
        rf"after each step $\lambda$ is multiplied by {v.c}. Return the last $x$.",
        "The penalty adds a term to the right side, as well as to the matrix.",
        "irgn_steps",
        "A, x0, y, lam",
        f"""
        x = x0
        for _ in range({v.steps}):
            r = {F} - y
            J = {J}
            x = x - np.linalg.solve(J.T @ J + lam * np.eye(len(x)), J.T @ r + lam * (x - x0))
            lam = {v.c} * lam
        return x
        """,
        _and_number(_operator_data, 2, 6),
        forbidden=("irgn",),
    )


def safe_radius(rng: Generator) -> Task:
    v = Variant.drawn(rng)
    model, F, J = v.operator()
    q = round(1 - v.c, 2)
    return Task(
        "A radius that keeps the q-condition",
        rf"{model} {_RESIDUAL} Return the radius $\Delta = (1 - q)\|g\|/\|J^TJ\|$ at `x`, for "
        f"$q = {q}$. Both norms are 2-norms.",
        "For a matrix, `np.linalg.norm` gives the 2-norm only if you ask for it.",
        "safe_radius",
        "A, x, y",
        f"""
        r = {F} - y
        J = {J}
        return (1 - {q}) * np.linalg.norm(J.T @ r) / np.linalg.norm(J, 2) ** 2
        """,
        _operator_data,
    )


def adaptive_radius(rng: Generator) -> Task:
    v = Variant.drawn(rng)
    model, F, J = v.operator()
    q = round(1 - v.c, 2)
    return Task(
        "The practical rule for the radius",
        rf"{model} {_RESIDUAL} From `x`, with $\mu$ equal to `mu`, take exactly {v.steps + 1} "
        r"steps, with no ratio test. Each goes to the Cauchy point: $p$ minimizes $\|r + Jp\|$ "
        r"along $-g$, subject to $\|p\| \le \mu\|r\|$. Let $q_k = \|r + Jp\|/\|r\|$ and "
        rf"$q = {q}$. After each step, divide $\mu$ by 6 if $q_k < q$, and double it if "
        r"$q_k > 1.1\,q$. Return the last $x$.",
        r"With no bound, the best step along $-g$ is $-g\,\|g\|^2/\|Jg\|^2$.",
        "adaptive_radius",
        "A, x, y, mu",
        f"""
        norm = np.linalg.norm
        for _ in range({v.steps + 1}):
            r = {F} - y
            J = {J}
            g = J.T @ r
            p = -g * min(mu * norm(r) / norm(g), (norm(g) / norm(J @ g)) ** 2)
            ratio = norm(r + J @ p) / norm(r)
            mu = mu / 6 if ratio < {q} else 2 * mu if ratio > 1.1 * {q} else mu
            x = x + p
        return x
        """,
        _and_number(_operator_data, 0.03, 0.2),
    )


def sobolev_norm(rng: Generator) -> Task:
    v = Variant.drawn(rng)
    formula, weight = v.of(_PROFILES)

    def inputs(rng: Generator) -> tuple[Any, ...]:
        n = int(rng.integers(4, 9))
        return _grid(rng, n), _uniform(rng, -2, 2, n)

    return Task(
        "A Sobolev norm on an uneven grid",
        "The array `p` holds a function's values at the increasing points `s`. Return the "
        rf"square root of $\int c(s)\,p^2 + \ell^2(p')^2\,ds$, where $c(s) = {formula}$ and "
        rf"$\ell = {v.c}$. Use the trapezoidal rule for the first term. In the second, $p'$ is "
        "the difference quotient on each interval.",
        "`np.diff(s)` gives the lengths of the intervals.",
        "sobolev_norm",
        "s, p",
        f"""
        h = np.diff(s)
        values = {weight} * p**2
        size = h @ (values[:-1] + values[1:]) / 2
        roughness = h @ (np.diff(p) / h) ** 2
        return np.sqrt(size + {v.c}**2 * roughness)
        """,
        inputs,
    )


def metric_step(rng: Generator) -> Task:
    v = Variant.drawn(rng)
    model, F, J = v.operator()
    return Task(
        "A step in the Sobolev metric",
        f"{model} {_RESIDUAL} The entries of $x$ are values at $n$ evenly spaced points, from 0 "
        rf"to 1 inclusive. Let $p^TMp$ be $\int p^2 + \ell^2(p')^2\,ds$ with $\ell = {v.c}$, by "
        "the trapezoidal rule for the first term and the difference quotient on each interval "
        "for the second. Return the step $p$ at `x` that minimizes "
        r"$\|r + Jp\|^2 + \lambda\,p^TMp$, where $\lambda$ is `lam`.",
        r"$M = W + \ell^2h\,D^TD$, where $W$ holds the weights and $D$ takes difference quotients.",
        "metric_step",
        "A, x, y, lam",
        f"""
        n = len(x)
        h = 1 / (n - 1)
        W = h * np.diag(np.r_[0.5, np.ones(n - 2), 0.5])
        D = np.diff(np.eye(n), axis=0) / h
        M = W + {v.c}**2 * h * D.T @ D
        r = {F} - y
        J = {J}
        return np.linalg.solve(J.T @ J + lam * M, -J.T @ r)
        """,
        _and_number(_operator_data, 1, 5),
    )


def projected_steps(rng: Generator) -> Task:
    v = Variant.drawn(rng)
    model, F, J = v.operator()
    upper = round(0.7 + v.c, 2)
    return Task(
        "The projected gradient method",
        f"{model} {_RESIDUAL} From `x`, take exactly {v.steps} steps of the projected gradient "
        r"method for $\frac12\|r\|^2$, with the fixed step length `alpha` and the bounds "
        rf"$0 \le x_j \le {upper}$. Return the residual $r$ at the last point.",
        "Clip after every step, and not only at the end.",
        "projected_steps",
        "A, x, y, alpha",
        f"""
        for _ in range({v.steps}):
            r = {F} - y
            J = {J}
            x = np.clip(x - alpha * J.T @ r, 0, {upper})
        return {F} - y
        """,
        _and_number(_operator_data, 0.03, 0.09),
    )


def elliptical_step(rng: Generator) -> Task:
    model, F, J = Variant.drawn(rng).operator()
    return Task(
        "A step for the equation g = 0",
        f"{model} {_RESIDUAL} With $B = J^TJ$ at `x`, let $p$ minimize "
        r"$\|Bp + g\|^2 + \lambda\|p\|^2$, where $\lambda$ is `lam`. This is the step of the "
        "elliptical trust region. Return one array: the entries of $p$, followed by "
        r"$q_k = \|Bp + g\|/\|g\|$.",
        "It is a damped step, with $B$ in place of $J$ and $g$ in place of $r$.",
        "elliptical_step",
        "A, x, y, lam",
        f"""
        r = {F} - y
        J = {J}
        B, g = J.T @ J, J.T @ r
        p = np.linalg.solve(B @ B + lam * np.eye(len(x)), -B @ g)
        return np.append(p, np.linalg.norm(B @ p + g) / np.linalg.norm(g))
        """,
        _and_number(_operator_data, 1, 9),
        forbidden=("elliptical_tr",),
    )


def _hypothesis(rng: Generator) -> tuple[str, str]:
    """Its description, and the code of the prior variances at the indices s."""
    formula, code = Variant.drawn(rng).of(_PROFILES)
    text = (
        r"For $s = 1, \dots, m$, the data's coefficients are $c_s = \sigma_sz_s + e_s$. The "
        "$z_s$ and $e_s$ are independent and Gaussian, with the mean 0. The variance of $e_s$ "
        rf"is $\nu^2$, and that of $z_s$ is $\nu^2\gamma\,p_s$, where $p_s = {formula}$. Write "
        r"$\nu^2w_s$ for the variance of $c_s$, and $Q = \sum c_s^2/w_s$."
    )
    return text, code


def log_evidence(rng: Generator) -> Task:
    hypothesis, p = _hypothesis(rng)
    return Task(
        "The marginal likelihood",
        f"{hypothesis} Return the log marginal likelihood, less its constant: "
        r"$-\frac m2\ln Q - \frac12\sum\ln w_s$.",
        "Independent variances add. The index $s$ starts at 1.",
        "log_evidence",
        "sigma, c, gamma",
        f"""
        s = np.arange(1.0, len(c) + 1)
        p = {p}
        w = gamma * sigma**2 * p + 1
        return -len(c) / 2 * np.log(np.sum(c**2 / w)) - np.sum(np.log(w)) / 2
        """,
        _spectrum,
    )


def credible_interval(rng: Generator) -> Task:
    hypothesis, p = _hypothesis(rng)
    return Task(
        "A credible interval",
        rf"{hypothesis} Take $\nu^2 = Q/m$ as known. Return an array with the lower and the upper "
        r"end of the credible interval for $\sum z_s$: its posterior mean, minus and plus 1.96 "
        "posterior standard deviations.",
        "The Wiener filter gives each mean and variance. The $z_s$ are still independent.",
        "credible_interval",
        "sigma, c, gamma",
        f"""
        s = np.arange(1.0, len(c) + 1)
        p = {p}
        w = gamma * sigma**2 * p + 1
        f = 1 - 1 / w
        noise_variance = np.mean(c**2 / w)
        mean = np.sum(f * c / sigma)
        variance = noise_variance * np.sum(gamma * p * (1 - f))
        return mean + 1.96 * np.sqrt(variance) * np.array([-1, 1])
        """,
        _spectrum,
    )


def _floor(v: Variant) -> tuple[str, str]:
    """An error floor's description, and the code of the errors that it leaves."""
    share = round(v.c / 2, 3)
    text = (
        "The data have the stated errors `sigma`. Apply an error floor: raise each error to "
        f"${share}\\,|y_i|$ if it is less than that."
    )
    return text, f"np.maximum(sigma, {share} * np.abs(y))"


def residual_checks(rng: Generator) -> Task:
    v = Variant.drawn(rng)
    (model, r, _), (floor, errors) = v.curve(), _floor(v)
    return Task(
        "Two checks of the residuals",
        f"{model} {floor} Let $z$ be the residuals at `x`, divided by these errors. Return an "
        r"array with $\chi^2$ and the lag-one autocorrelation, which we take as "
        rf"$\sum z_iz_{{i+1}}/\sum z_i^2$, with no mean removed.",
        "`np.maximum` compares two arrays entry by entry.",
        "residual_checks",
        "x, t, y, sigma",
        f"""
        r = {r}
        z = r / {errors}
        return np.array([z @ z, z[:-1] @ z[1:] / (z @ z)])
        """,
        _data_with_errors,
    )


def prediction_error(rng: Generator) -> Task:
    v = Variant.drawn(rng)
    (model, _, J), (floor, errors) = v.curve(), _floor(v)
    return Task(
        "The error bar of a prediction",
        f"{model} {floor} Treat `x` as the weighted least-squares fit, and these errors as "
        "independent and known: do not rescale them by the residual. Return the standard error "
        "of the prediction $F(x, t)$ at $t$ equal to `t_new`, from the model linearized at `x`.",
        "If $C$ is the covariance of $x$, a quantity with the gradient $a$ has the variance "
        "$a^TCa$.",
        "prediction_error",
        "x, t, y, sigma, t_new",
        f"""
        def jacobian(t):
            return {J}
        errors = {errors}
        weighted = jacobian(t) / errors[:, None]
        gradient = jacobian(np.array([t_new]))[0]
        return np.sqrt(gradient @ np.linalg.solve(weighted.T @ weighted, gradient))
        """,
        _and_number(_data_with_errors, 2.2, 3),
    )


TASKS = {
    9: [misfit_gradient, armijo_update],
    10: [gain_ratio, marquardt_trials],
    11: [linearization_error, irgn_steps],
    12: [safe_radius, adaptive_radius],
    13: [sobolev_norm, metric_step],
    14: [projected_steps, elliptical_step],
    15: [log_evidence, credible_interval],
    16: [residual_checks, prediction_error],
}
