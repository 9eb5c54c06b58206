"""Nonlinear least squares: Gauss-Newton, Levenberg-Marquardt, their parts, and curve fits."""

from lecturelib.nonlinear.directions import gauss_newton, newton
from lecturelib.nonlinear.jacobian_check import JacobianCheck, check_jacobian, jacobian
from lecturelib.nonlinear.marquardt import levenberg_marquardt
from lecturelib.nonlinear.regression.fit import fit_model
from lecturelib.nonlinear.regression.model_fit import ModelFit
from lecturelib.nonlinear.separable import variable_projection
from lecturelib.nonlinear.subproblem import Trial, solve_subproblem

__all__ = [
    "JacobianCheck",
    "ModelFit",
    "Trial",
    "check_jacobian",
    "fit_model",
    "gauss_newton",
    "jacobian",
    "levenberg_marquardt",
    "newton",
    "solve_subproblem",
    "variable_projection",
]
