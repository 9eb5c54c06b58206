"""Regularization of linear ill-posed problems, and what its answers are worth."""

from lecturelib.regularization.bayesian import Posterior, posterior
from lecturelib.regularization.convolution import deconvolve
from lecturelib.regularization.gaussian_priors import Prior, matern, normal
from lecturelib.regularization.noise_level import estimate_noise
from lecturelib.regularization.priors import difference, edge_prior
from lecturelib.regularization.resolution_matrix import Resolution, resolution
from lecturelib.regularization.tikhonov_family import TikhonovFamily, tikhonov
from lecturelib.regularization.truncation import Picard, picard, tsvd
from lecturelib.regularization.variation.solver import total_variation

__all__ = [
    "Picard",
    "Posterior",
    "Prior",
    "Resolution",
    "TikhonovFamily",
    "deconvolve",
    "difference",
    "edge_prior",
    "estimate_noise",
    "matern",
    "normal",
    "picard",
    "posterior",
    "resolution",
    "tikhonov",
    "total_variation",
    "tsvd",
]
