"""The coding problems of lessons 17 to 21.

Each table gives the formula of a variant for the statement, and then its code.
"""

from typing import Any

import numpy as np
from numpy.random import Generator

from lecturelib.course.assessment.tasks import Task
from lecturelib.teaching.questions.question import pick


def _number(rng: Generator, low: float, high: float) -> float:
    return round(float(rng.uniform(low, high)), 2)


def _array(rng: Generator, low: float, high: float, shape: Any) -> np.ndarray:
    return rng.uniform(low, high, shape).round(2)


def _times(rng: Generator) -> np.ndarray:
    """Six to nine points, well spread over [0, 2]."""
    m = int(rng.integers(6, 10))
    return (np.linspace(0.1, 1.9, m) + rng.uniform(-0.08, 0.08, m)).round(2)


def _system(rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """A matrix, and the data of a solution that has large and small entries of both signs."""
    m, n = int(rng.integers(4, 7)), int(rng.integers(4, 6))
    A = _array(rng, -1, 1, (m, n))
    return A, (A @ rng.permutation(np.linspace(-3, 4, n))).round(2)


_LOSSES = {
    "Cauchy": (r"\tfrac12 c^2\log(1 + u^2/c^2)", "1 / (1 + (u / c) ** 2)"),
    "Welsch": (r"\tfrac12 c^2(1 - e^{-u^2/c^2})", "np.exp(-((u / c) ** 2))"),
    "Fair": (r"c|u| - c^2\log(1 + |u|/c)", "1 / (1 + np.abs(u) / c)"),
    "smooth Huber": (r"c^2(\sqrt{1 + u^2/c^2} - 1)", "1 / np.sqrt(1 + (u / c) ** 2)"),
}


def _robust_weights(loss: str, c: float) -> Task:
    formula, weight = _LOSSES[loss]

    def inputs(rng: Generator) -> tuple[Any, ...]:
        r = _array(rng, 0.3, 1, int(rng.integers(5, 10)))
        r[0] = _number(rng, 2, 3)
        return (rng.permutation(r * rng.choice([-1, 1], len(r))),)

    return Task(
        "The weights of a robust loss",
        f"A robust fit uses the loss $\\rho(u) = {formula}$, with $c = {c}$. Write "
        "`robust_weights(r)`, which returns the IRLS weights $w_i = \\rho'(u_i)/u_i$ of the "
        "residuals `r`. Here $u_i = r_i/s$, and $s = \\mathrm{median}|r_i|/0.6745$.",
        "Differentiate the loss on paper, and cancel the factor $u$.",
        "robust_weights",
        "r",
        f"""
        c = {c}
        s = np.median(np.abs(r)) / 0.6745
        u = r / s
        return {weight}
        """,
        inputs,
    )


def robust_weights(rng: Generator) -> Task:
    return _robust_weights(pick(rng, list(_LOSSES)), _number(rng, 1.5, 3.5))


# The signal, its shape for a = 1, and the derivative of that shape in k.
_SIGNALS = {
    "decay": ("a\\,e^{-kt}", "np.exp(-k * t)", "-t * shape"),
    "bell": ("a\\,e^{-kt^2}", "np.exp(-k * t**2)", "-(t**2) * shape"),
    "hyperbola": ("a/(1 + kt)", "1 / (1 + k * t)", "-t * shape**2"),
    "power": ("a\\,(1 + t)^{-k}", "(1 + t) ** -k", "-np.log(1 + t) * shape"),
}


def _fisher_scoring(signal: str, c: float, steps: int) -> Task:
    formula, shape, slope = _SIGNALS[signal]

    def inputs(rng: Generator) -> tuple[Any, ...]:
        t = _times(rng)
        mean = c + rng.uniform(50, 70) * np.exp(-0.7 * t)
        y = np.round(mean + np.sqrt(mean) * rng.uniform(-1, 1, len(t)))
        return t, y, np.array([_number(rng, 50, 70), _number(rng, 0.5, 0.9)])

    return Task(
        "Fisher scoring for counts",
        f"Counts $y_i$ have the mean $\\mu(t_i)$, where $\\mu(t) = {formula} + {c}$. Write "
        f"`fisher_scoring(t, y, x0)`, which takes exactly {steps} whole steps from `x0`, and "
        "returns $x = (a, k)$. Each step $p$ minimizes $\\sum_i (\\mu_i + \\nabla\\mu_i^Tp - "
        "y_i)^2/\\mu_i$, with $\\mu_i$ and its exact gradient taken at the present $x$.",
        "Divide each row of the Jacobian, and each residual, by the square root of the model.",
        "fisher_scoring",
        "t, y, x0",
        f"""
        x = np.array(x0, float)
        for _ in range({steps}):
            a, k = x
            shape = {shape}
            mu = a * shape + {c}
            J = np.column_stack([shape, a * ({slope})])
            sigma = np.sqrt(mu)
            x = x + np.linalg.lstsq(J / sigma[:, None], (y - mu) / sigma, rcond=None)[0]
        return x
        """,
        inputs,
    )


def fisher_scoring(rng: Generator) -> Task:
    return _fisher_scoring(pick(rng, list(_SIGNALS)), _number(rng, 1, 9), pick(rng, [2, 3]))


_ORDERS = {
    "down": ("from the first to the last", "rows"),
    "up": ("from the last to the first", "rows[::-1]"),
    "alternate": ("in the order 0, 2, 4, … and then 1, 3, 5, …", "rows[::2] + rows[1::2]"),
    "both": ("from the first to the last and back, the last one twice", "rows + rows[::-1]"),
}


def _kaczmarz_sweeps(order: str, c: float, sweeps: int) -> Task:
    words, rows = _ORDERS[order]
    return Task(
        "Kaczmarz's method, relaxed",
        f"Write `kaczmarz_sweeps(A, b)`, which makes {sweeps} sweeps of Kaczmarz's method from "
        f"$x = 0$, and returns $x$. A sweep takes the rows {words}. Multiply each step by the "
        f"relaxation parameter ${c}$. After each sweep, set the negative entries of $x$ to zero.",
        "A whole step is $-(a_i^Tx - b_i)\\,a_i/\\|a_i\\|^2$, at the latest $x$.",
        "kaczmarz_sweeps",
        "A, b",
        f"""
        x = np.zeros(A.shape[1])
        rows = list(range(len(b)))
        for _ in range({sweeps}):
            for i in {rows}:
                x = x - {c} * (A[i] @ x - b[i]) / (A[i] @ A[i]) * A[i]
            x = np.maximum(x, 0)
        return x
        """,
        _system,
    )


def kaczmarz_sweeps(rng: Generator) -> Task:
    return _kaczmarz_sweeps(pick(rng, list(_ORDERS)), _number(rng, 0.2, 0.9), pick(rng, [2, 3, 4]))


_PENALTIES = {
    "elastic": (
        r"\sum_j (|x_j| + x_j^2)",
        "np.sign(v) * np.maximum(np.abs(v) - alpha, 0) / (1 + 2 * alpha)",
    ),
    "lopsided": (r"\sum_j \max(x_j,\ -3x_j)", "v - np.clip(v, -3 * alpha, alpha)"),
    "shifted": (r"\sum_j |x_j - 1|", "v - np.clip(v - 1, -alpha, alpha)"),
    "hinge": (r"\sum_j \max(x_j,\ 0)", "v - np.clip(v, 0, alpha)"),
}


def _fista_steps(penalty: str, c: float, steps: int) -> Task:
    formula, prox = _PENALTIES[penalty]
    return Task(
        "FISTA with another penalty",
        f"Write `fista_steps(A, b)`, which returns $x_{steps}$ of FISTA (Algorithm 18.2) for "
        f"$\\|Ax - b\\|^2 + {c}\\,P(x)$, where $P(x) = {formula}$. Start from $y = x_0 = 0$ and "
        "$t_0 = 1$. Use the step length $h = 1/(2\\|A\\|^2)$, where $\\|A\\|$ is the largest "
        "singular value, and never restart.",
        "The proximal map acts on each entry alone. Minimize $(x - v)^2/2 + h\\lambda P(x)$ on "
        "each side of the corner, and see for which $v$ the minimum is at the corner.",
        "fista_steps",
        "A, b",
        f"""
        h = 1 / (2 * np.linalg.norm(A, 2) ** 2)
        alpha = h * {c}
        x = y = np.zeros(A.shape[1])
        t = 1
        for _ in range({steps}):
            v = y - 2 * h * A.T @ (A @ y - b)
            x_new = {prox}
            t_new = (1 + np.sqrt(1 + 4 * t**2)) / 2
            y = x_new + (t - 1) / t_new * (x_new - x)
            x, t = x_new, t_new
        return x
        """,
        _system,
    )


def fista_steps(rng: Generator) -> Task:
    return _fista_steps(pick(rng, list(_PENALTIES)), _number(rng, 0.2, 1), pick(rng, [4, 5, 6, 7]))


# g, and its derivatives in u and x.
_RATES = {
    "logistic": ("xu - cu^2", "x * u - c * u**2", "x - 2 * c * u", "u"),
    "pairs": ("c - xu^2", "c - x * u**2", "-2 * x * u", "-(u**2)"),
    "enzyme": ("c - xu/(1 + u)", "c - x * u / (1 + u)", "-x / (1 + u) ** 2", "-u / (1 + u)"),
    "pendulum": ("c - \\sin xu", "c - np.sin(x * u)", "-x * np.cos(x * u)", "-u * np.cos(x * u)"),
}


def _euler_sensitivity(rate: str, c: float) -> Task:
    formula, g, g_u, g_x = _RATES[rate]
    return Task(
        "A forward sensitivity",
        f"A state obeys $u' = {formula}$, with $c = {c}$. Write "
        "`euler_sensitivity(x, u0, h, steps)`. It integrates $u$ from `u0`, together with "
        "$S = \\partial u/\\partial x$, by `steps` steps of Euler's method of length `h`. It "
        "returns the array $(u, S)$ at the end. The initial state does not depend on $x$.",
        "$S' = (\\partial g/\\partial u)\\,S + \\partial g/\\partial x$. Both updates use the old "
        "$u$.",
        "euler_sensitivity",
        "x, u0, h, steps",
        f"""
        c = {c}
        u, S = u0, 0.0
        for _ in range(steps):
            S = S + h * (({g_u}) * S + ({g_x}))
            u = u + h * ({g})
        return np.array([u, S])
        """,
        lambda rng: (
            _number(rng, 0.4, 1),
            _number(rng, 0.3, 0.9),
            _number(rng, 0.05, 0.1),
            int(rng.integers(4, 10)),
        ),
    )


def euler_sensitivity(rng: Generator) -> Task:
    return _euler_sensitivity(pick(rng, list(_RATES)), _number(rng, 0.2, 1.2))


# The conductivity, and its derivative.
_CONDUCTIVITIES = {
    "exponential": ("c + e^{x_j}", "c + np.exp(x)", "np.exp(x)"),
    "square": ("c + x_j^2", "c + x**2", "2 * x"),
    "resistance": ("1/(c + x_j)", "1 / (c + x)", "-1 / (c + x) ** 2"),
    "saturating": ("c + \\tanh x_j", "c + np.tanh(x)", "1 - np.tanh(x) ** 2"),
}


def _adjoint_gradient(conductivity: str, c: float) -> Task:
    formula, k, slope = _CONDUCTIVITIES[conductivity]

    def inputs(rng: Generator) -> tuple[Any, ...]:
        n = int(rng.integers(3, 7))
        return _array(rng, 0.2, 1.5, n + 1), _array(rng, 0.5, 2, n), _array(rng, -1, 0, n)

    return Task(
        "A gradient by the adjoint method",
        "A rod has $n$ points and $n + 1$ links. Its state solves $G^T\\mathrm{diag}(k)\\,Gu = f$, "
        "where $(Gu)_j = u_j - u_{j-1}$ for $j = 1, \\dots, n + 1$, and $u_0 = u_{n+1} = 0$. Link "
        f"$j$ has the conductivity $k_j = {formula}$, with $c = {c}$. Write `adjoint_gradient(x, "
        "f, y)`, which returns the gradient of $\\tfrac12\\|u - y\\|^2$ with respect to $x$. Use "
        "two solves.",
        "The source of the adjoint field is the residual. The chain rule brings in $dk_j/dx_j$.",
        "adjoint_gradient",
        "x, f, y",
        f"""
        c, n = {c}, len(f)
        G = np.eye(n + 1, n) - np.eye(n + 1, n, -1)
        K = G.T @ np.diag({k}) @ G
        u = np.linalg.solve(K, f)
        p = np.linalg.solve(K.T, u - y)
        slope = {slope}
        return -slope * (G @ u) * (G @ p)
        """,
        inputs,
    )


def adjoint_gradient(rng: Generator) -> Task:
    return _adjoint_gradient(pick(rng, list(_CONDUCTIVITIES)), _number(rng, 0.5, 2))


# Lx, and the eigenvalues of LᵀL.
_DIFFERENCES = {
    "second": ("x_{j+1} - 2x_j + x_{j-1}", "(2 - 2 * np.cos(omega)) ** 2"),
    "central": ("x_{j+1} - x_{j-1}", "4 * np.sin(omega) ** 2"),
    "leaky": ("2x_j - x_{j-1}", "5 - 4 * np.cos(omega)"),
    "wide": ("x_{j+3} - x_j", "2 - 2 * np.cos(3 * omega)"),
}


def _periodic_tikhonov(difference: str, c: float) -> Task:
    formula, eigenvalues = _DIFFERENCES[difference]
    return Task(
        "Tikhonov's method by the FFT",
        f"With indices that wrap round, a signal has an echo: $(Ax)_j = x_j + {c}\\,x_{{j-1}}$. "
        f"Let $(Lx)_j = {formula}$. Write `periodic_tikhonov(b, lam)`, which returns the real $x$ "
        "that minimizes $\\|Ax - b\\|^2 + \\lambda\\|Lx\\|^2$. Use the FFT, and form no matrix.",
        "Apply $A$ and $L$ to the wave $e^{i\\omega j}$. The transpose has the conjugate "
        "eigenvalue.",
        "periodic_tikhonov",
        "b, lam",
        f"""
        omega = 2 * np.pi * np.fft.fftfreq(len(b))
        transfer = 1 + {c} * np.exp(-1j * omega)
        roughness = {eigenvalues}
        gain = transfer.conj() / (np.abs(transfer) ** 2 + lam * roughness)
        return np.fft.ifft(gain * np.fft.fft(b)).real
        """,
        lambda rng: (_array(rng, 1, 5, int(rng.integers(7, 13))), _number(rng, 0.05, 0.5)),
    )


def periodic_tikhonov(rng: Generator) -> Task:
    return _periodic_tikhonov(pick(rng, list(_DIFFERENCES)), _number(rng, 0.1, 0.85))


_CONSTRAINTS = {
    "value": ("g(2)", "[1, 2, 4, 8]"),
    "slope": ("g'(2)", "[0, 1, 4, 12]"),
    "curvature": ("g''(2)", "[0, 0, 2, 12]"),
    "area": ("\\int_0^2 g(t)\\,dt", "[2, 2, 8 / 3, 4]"),
}


def _constrained_cubic(constraint: str, c: float, start: float) -> Task:
    formula, row = _CONSTRAINTS[constraint]

    def inputs(rng: Generator) -> tuple[Any, ...]:
        t = _times(rng)
        return t, _array(rng, 0, 3, len(t))

    return Task(
        "A cubic under two constraints",
        "Write `constrained_cubic(t, y)`, which fits $g(t) = x_1 + x_2t + x_3t^2 + x_4t^3$ to the "
        f"readings by least squares, subject to $g'(0) = {start}$ and ${formula} = {c}$ exactly. "
        "Use the null-space method, and return $x$.",
        'With the constraints $Cx = d$, `np.linalg.qr(C.T, mode="complete")` gives $[Q_1\\ Z]$.',
        "constrained_cubic",
        "t, y",
        f"""
        A = np.vander(t, 4, increasing=True)
        C = np.array([[0, 1, 0, 0], {row}])
        Q, R = np.linalg.qr(C.T, mode="complete")
        x0 = Q[:, :2] @ np.linalg.solve(R[:2].T, [{start}, {c}])
        Z = Q[:, 2:]
        z = np.linalg.lstsq(A @ Z, y - A @ x0, rcond=None)[0]
        return x0 + Z @ z
        """,
        inputs,
    )


def constrained_cubic(rng: Generator) -> Task:
    constraint = pick(rng, list(_CONSTRAINTS))
    return _constrained_cubic(constraint, _number(rng, 1, 4), _number(rng, 0.2, 2))


_COVARIANCES = {
    "exponential": ("e^{-u}", "np.exp(-u)"),
    "Matérn": ("(1 + u)\\,e^{-u}", "(1 + u) * np.exp(-u)"),
    "rational": ("1/(1 + u^2)", "1 / (1 + u**2)"),
    "Gaussian": ("e^{-u^2}", "np.exp(-(u**2))"),
}


def _log_evidence(covariance: str, c: float, a: float) -> Task:
    formula, correlation = _COVARIANCES[covariance]

    def inputs(rng: Generator) -> tuple[Any, ...]:
        s = _times(rng)
        return s, _array(rng, -3, 3, len(s)), _number(rng, 0.3, 0.8)

    return Task(
        "The marginal likelihood of a prior",
        "A Gaussian process has the mean 0 and the covariance "
        f"$C_{{ij}} = a^2\\rho(|s_i - s_j|/{c})$, where $a = {a}$ and $\\rho(u) = {formula}$. We "
        "read it at the points `s`, with white noise of standard deviation $\\sigma$. Write "
        "`log_evidence(s, y, sigma)`, which returns $-\\tfrac12 y^TV^{-1}y - \\tfrac12\\log\\det "
        "V$, where $V$ is the covariance of the readings.",
        "The signal and the noise are independent, so their covariances add up.",
        "log_evidence",
        "s, y, sigma",
        f"""
        u = np.abs(s[:, None] - s) / {c}
        correlation = {correlation}
        V = {a} ** 2 * correlation + sigma**2 * np.eye(len(s))
        return -(y @ np.linalg.solve(V, y) + np.linalg.slogdet(V)[1]) / 2
        """,
        inputs,
    )


def log_evidence(rng: Generator) -> Task:
    return _log_evidence(pick(rng, list(_COVARIANCES)), _number(rng, 0.3, 1.2), _number(rng, 1, 2))


# The response of a detector, and its derivative.
_RESPONSES = {
    "cubic": ("v + cv^3", "v + c * v**3", "1 + 3 * c * v**2"),
    "exponential": ("e^{cv}", "np.exp(c * v)", "c * np.exp(c * v)"),
    "wavy": ("v + c\\sin v", "v + c * np.sin(v)", "1 + c * np.cos(v)"),
    "saturating": ("v + c\\tanh v", "v + c * np.tanh(v)", "1 + c / np.cosh(v) ** 2"),
}


def _laplace_bars(response: str, c: float, a: float, steps: int) -> Task:
    formula, value, slope = _RESPONSES[response]

    def inputs(rng: Generator) -> tuple[Any, ...]:
        m, n = int(rng.integers(3, 6)), int(rng.integers(2, 5))
        return _array(rng, -1, 1, (m, n)), _array(rng, 0.5, 2, m), _number(rng, 0.3, 0.6)

    return Task(
        "Laplace's error bars",
        f"The model is $F_i(x) = \\phi((Ax)_i)$, where $\\phi(v) = {formula}$ and $c = {c}$. The "
        "noise is white, with the standard deviation $\\sigma$. The prior is $x = az$, for a "
        f"standard normal $z$ and $a = {a}$. Write `laplace_bars(A, y, sigma)`. From $z = 0$, it "
        f"takes exactly {steps} whole Gauss-Newton steps on $\\|F(x) - y\\|^2/(2\\sigma^2) + "
        "\\|z\\|^2/2$. It returns the standard deviations of the entries of $x$ by Laplace's "
        "approximation, with the Gauss-Newton matrix taken afresh at the final $z$.",
        "With $K = aJ/\\sigma$, a step solves $(K^TK + I)\\,p = -(K^Tr/\\sigma + z)$.",
        "laplace_bars",
        "A, y, sigma",
        f"""
        c, a = {c}, {a}
        z = np.zeros(A.shape[1])
        for _ in range({steps} + 1):  # The last pass is needed only for its matrix.
            v = a * A @ z
            r = {value} - y
            K = a * ({slope})[:, None] * A / sigma
            hessian = K.T @ K + np.eye(len(z))
            z = z - np.linalg.solve(hessian, K.T @ r / sigma + z)
        return a * np.sqrt(np.diag(np.linalg.inv(hessian)))
        """,
        inputs,
    )


def laplace_bars(rng: Generator) -> Task:
    response = pick(rng, list(_RESPONSES))
    return _laplace_bars(
        response, _number(rng, 0.3, 0.8), _number(rng, 0.5, 1.5), pick(rng, [2, 3])
    )


TASKS = {
    17: [robust_weights, fisher_scoring],
    18: [kaczmarz_sweeps, fista_steps],
    19: [euler_sensitivity, adjoint_gradient],
    20: [periodic_tikhonov, constrained_cubic],
    21: [log_evidence, laplace_bars],
}
