"""Nonlinear least squares: Gauss-Newton, Levenberg-Marquardt, and their parts."""

from lecturelib.nonlinear.directions import gauss_newton, newton
from lecturelib.nonlinear.jacobian_check import JacobianCheck, check_jacobian, jacobian
from lecturelib.nonlinear.marquardt import levenberg_marquardt
from lecturelib.nonlinear.subproblem import Trial, solve_subproblem

__all__ = [
    "JacobianCheck",
    "Trial",
    "check_jacobian",
    "gauss_newton",
    "jacobian",
    "levenberg_marquardt",
    "newton",
    "solve_subproblem",
]
