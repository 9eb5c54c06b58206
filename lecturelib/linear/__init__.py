"""Direct solvers for min ‖Ax − b‖, readable factorizations, and conditioning."""

from lecturelib.linear.conditioning import condition_number, perturbation_bound
from lecturelib.linear.constrained import solve_constrained
from lecturelib.linear.exact import solve_exact
from lecturelib.linear.factorizations import (
    givens_qr,
    gram_schmidt,
    householder_qr,
    householder_steps,
    reflector,
    rotation,
)
from lecturelib.linear.normal import solve_normal
from lecturelib.linear.qr import solve_qr
from lecturelib.linear.refinement import solve_refined
from lecturelib.linear.sketching import solve_sketched
from lecturelib.linear.svd import solve_svd

__all__ = [
    "condition_number",
    "givens_qr",
    "gram_schmidt",
    "householder_qr",
    "householder_steps",
    "perturbation_bound",
    "reflector",
    "rotation",
    "solve_constrained",
    "solve_exact",
    "solve_normal",
    "solve_qr",
    "solve_refined",
    "solve_sketched",
    "solve_svd",
]
