"""CGLS and LSQR as generators of steps. In exact arithmetic their iterates are the same."""

from math import hypot, sqrt

import numpy as np

from lecturelib._arrays import Operator, Vector, norm
from lecturelib._result import Step, Steps, Stop
from lecturelib.krylov.bidiagonal import Bidiagonalization


def cgls_steps(A: Operator, b: Vector, lam: float = 0) -> Steps:
    """Conjugate gradients on ½‖Ax − b‖² + ½λ‖x‖² (Hestenes and Stiefel, 1952)."""
    At = A.T
    x = np.zeros(A.shape[1])
    r = -b
    g = At @ r
    d = -g
    A_norm = 0.0  # estimated by the most that any direction has been stretched
    yield Step(x, norm(r), {"x_norm": 0, "gradient_norm": norm(g), "A_norm": A_norm})
    while g.any():
        Ad = A @ d
        stretched = hypot(norm(Ad), sqrt(lam) * norm(d))  # ‖Ad‖, if λ = 0
        A_norm = max(A_norm, stretched / norm(d))
        a = (norm(g) / stretched) ** 2  # the step to the lowest point along d
        x = x + a * d
        r = r + a * Ad
        g_new = At @ r + lam * x
        c = (norm(g_new) / norm(g)) ** 2  # makes the new direction conjugate to the old
        d = -g_new + c * d
        g = g_new
        yield Step(x, norm(r), {"x_norm": norm(x), "gradient_norm": norm(g), "A_norm": A_norm})
    return Stop.CONVERGED


def lsqr_steps(basis: Bidiagonalization, lam: float = 0) -> Steps:
    """Solve min ‖Bz − β₁e₁‖² + λ‖z‖² as B grows, updating x = Vz (Paige and Saunders, 1982)."""
    phi_bar, _, rho_bar, w = next(basis)
    x = np.zeros_like(w)
    norms = Norms(lam)
    yield Step(x, phi_bar, norms.scalars(gradient=phi_bar * rho_bar))
    while rho_bar:
        beta, _, alpha, v = next(basis)
        # One rotation removes √λ.
        rho_hat = hypot(rho_bar, sqrt(lam))
        psi = sqrt(lam) / rho_hat * phi_bar
        phi_bar = rho_bar / rho_hat * phi_bar
        # Another removes β. It also turns the next column, and the right-hand side.
        rho = hypot(rho_hat, beta)
        c, s = rho_hat / rho, beta / rho
        theta = s * alpha
        rho_bar = c * alpha
        phi = c * phi_bar
        phi_bar = -s * phi_bar
        # Step along w, and make the next direction.
        x = x + phi / rho * w
        w = v - theta / rho * w
        norms.update(rho, theta, phi, psi)
        yield Step(x, norms.residual(phi_bar), norms.scalars(gradient=rho_bar * phi_bar))
    return Stop.CONVERGED


class Norms:
    """‖x‖, ‖r‖ and estimates of ‖A‖ and κ, from LSQR's scalars alone.

    They rest on Rz = φ, where R has the ρ on its diagonal and the θ above it.
    """

    def __init__(self, lam: float) -> None:
        self.root_lam = sqrt(lam)
        self.x_norm = 0.0
        self.A_norm = 0.0
        self.psi_norm = 0.0  # the part of the stacked residual that was rotated into √λ's rows
        self.inverse_norm = 0.0  # the Frobenius norm of R⁻¹
        self.w_norm = 1.0
        # Rotating R's columns makes it lower bidiagonal. The rotated z is as long as x, and each
        # step changes only its last entry.
        self.c, self.s = 1.0, 0.0  # the last such rotation
        self.zeta = 0.0  # the last entry that has settled
        self.settled_norm = 0.0  # the length of all that have

    def update(self, rho: float, theta: float, phi: float, psi: float) -> None:
        """Take in a new row of Rz = φ."""
        self.psi_norm = hypot(self.psi_norm, psi)
        self.A_norm = max(self.A_norm, hypot(rho, theta))  # the longest row of R
        self.inverse_norm = hypot(self.inverse_norm, self.w_norm / rho)
        self.w_norm = hypot(1, theta / rho * self.w_norm)

        # Forward substitution gives the last entry of the rotated z, as it stands.
        right_side = phi - self.s * rho * self.zeta
        pivot = self.c * rho
        unsettled = right_side / pivot if pivot else 0.0
        self.x_norm = hypot(self.settled_norm, unsettled)

        # The rotation that removes θ settles it.
        gamma = hypot(pivot, theta) or 1
        self.c, self.s = pivot / gamma, theta / gamma
        self.zeta = right_side / gamma
        self.settled_norm = hypot(self.settled_norm, self.zeta)

    def residual(self, phi_bar: float) -> float:
        """‖Ax − b‖, without the damping's part."""
        whole = hypot(phi_bar, self.psi_norm)
        penalty = self.root_lam * self.x_norm
        # √(whole² − penalty²), with no square that could overflow.
        return sqrt(max(whole - penalty, 0)) * sqrt(whole + penalty)

    def scalars(self, gradient: float) -> dict[str, float]:
        """A row of the history."""
        return {
            "x_norm": self.x_norm,
            "gradient_norm": abs(gradient),
            "A_norm": self.A_norm,
            "condition": self.A_norm * self.inverse_norm,
        }
