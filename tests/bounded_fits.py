"""Families of fits with x ≥ 0, for starts that are decades off. The benchmarks use them too."""

import numpy as np
from numpy import exp
from scipy.optimize import least_squares

S = 2j * np.pi * np.geomspace(0.01, 1e5, 50)  # iω, for the impedances
T = np.linspace(0.1, 10, 60)
POSITIVE = (0, np.inf)

# Each family has a model, and a range for each true parameter.
FAMILIES = {
    "Resistor and RC element": (
        lambda x: x[0] + 1 / (1 / x[1] + x[2] * S),
        [(1, 100), (100, 1000), (1e-6, 1e-4)],
    ),
    "Constant-phase element": (
        lambda x: x[0] + 1 / (1 / x[1] + x[2] * S ** x[3]),
        [(1, 100), (100, 1000), (1e-6, 1e-4), (0.7, 0.95)],
    ),
    "Randles circuit": (
        lambda x: x[0] + 1 / (1 / (x[1] + x[3] * S**-0.5) + x[2] * S),
        [(1, 100), (100, 1000), (1e-6, 1e-4), (10, 300)],
    ),
    "Gaussian peak": (
        lambda x: x[0] * exp(-(((T - x[1]) / x[2]) ** 2) / 2) + x[3],
        [(1, 1000), (2, 6), (0.5, 2), (1e-6, 1e-3)],
    ),
    "Lorentzian peak": (
        lambda x: x[0] / (1 + ((T - x[1]) / x[2]) ** 2) + x[3],
        [(1, 1000), (2, 6), (0.3, 2), (0.01, 10)],
    ),
    "Hill curve": (
        lambda x: x[0] / (1 + (x[1] / T) ** x[2]) + x[3],
        [(1, 1000), (1, 6), (1, 4), (0.01, 10)],
    ),
    "Damped oscillation": (
        lambda x: x[0] * exp(-x[1] * T) * np.cos(x[2] * T),
        [(0.01, 1000), (0.1, 0.6), (0.5, 2.5)],
    ),
    "Gamma variate": (
        lambda x: x[0] * T ** x[1] * exp(-T / x[2]) + x[3],
        [(0.1, 1000), (1, 4), (0.5, 2), (0.01, 1)],
    ),
}


def bounded_fit(family, seed):
    """A residual, the number of its unknowns, and its least norm, found from the truth."""
    model, ranges = FAMILIES[family]
    rng = np.random.default_rng(seed)
    truth = exp(rng.uniform(*np.log(ranges).T))
    exact = model(truth)
    noise = rng.standard_normal((2, len(exact)))
    if np.iscomplexobj(exact):
        y = exact + 0.01 * abs(exact) * (noise[0] + 1j * noise[1])
    else:
        y = exact + 0.02 * np.ptp(exact) * noise[0]

    def residual(x):
        return (model(x) - y).view(float)  # A complex entry becomes two real ones.

    best = least_squares(residual, truth, bounds=POSITIVE, x_scale="jac", ftol=1e-12)
    return residual, len(truth), np.linalg.norm(best.fun)
