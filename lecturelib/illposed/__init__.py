"""Iterative regularization of nonlinear ill-posed problems F(x) = y."""

from lecturelib.illposed.classical import irgn, landweber, newton_cg, regularizing_lm
from lecturelib.illposed.gradient import elliptical_tr, inexact_lm
from lecturelib.illposed.inversion import invert
from lecturelib.illposed.laplace import nonlinear_posterior
from lecturelib.illposed.metrics import h1_metric, l2_metric
from lecturelib.illposed.regularizing import regularizing_tr, standard_tr

__all__ = [
    "elliptical_tr",
    "h1_metric",
    "inexact_lm",
    "invert",
    "irgn",
    "l2_metric",
    "landweber",
    "newton_cg",
    "nonlinear_posterior",
    "regularizing_lm",
    "regularizing_tr",
    "standard_tr",
]
