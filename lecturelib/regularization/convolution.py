"""Tikhonov's method for a convolution, whose singular vectors are waves."""

from __future__ import annotations

from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from lecturelib import _inputs
from lecturelib._arrays import EPS
from lecturelib._parameters import documented
from lecturelib._result import Result, Stop
from lecturelib.regularization.power_spectrum import (
    EXPONENTS,
    Spectra,
    blocking_variance,
    minimizer,
)
from lecturelib.regularization.verdict import (
    DELTA_OR_MODEL,
    FEWEST_DATA,
    Evidence,
    is_amplified,
    with_verdict,
)
from lecturelib.regularization.waves import Array, Extended, Waves

# A point spread function counts as symmetric to this fraction of its peak.
_ASYMMETRY = 1e-6
_MESSAGES = {
    Stop.SOLVED: "x is Tikhonov's solution for this λ.",
    Stop.NO_LAMBDA: "The data show no signal above their noise, so x is constant. Give lam.",
    Stop.NOISE_UNREACHABLE: f"No λ gets the residual down to τδ. {DELTA_OR_MODEL}",
}


@documented()
def deconvolve(
    b: ArrayLike,
    psf: ArrayLike,
    lam: float | Literal["auto", "gcv", "discrepancy"] = "auto",
    *,
    boundary: Literal["unknown", "reflect", "periodic"] = "unknown",
    delta: float | None = None,
    tau: float = 1.01,
) -> Result:
    """Minimize ‖psf ∗ x − b‖² + λ‖Dx‖² by fast transforms, where D takes first differences.

    Parameters
    ----------
    b : array_like
        The blurred signal, image or volume, in its own shape. Its errors must all be of one size.
    psf : array_like
        The point spread function, with as many axes as b. Its centre is at index `size // 2` on
        each, as for `scipy.ndimage.convolve`.
    lam : float or {"auto", "gcv", "discrepancy"}, optional
        λ > 0, or a rule. "auto" is the discrepancy principle if `delta` is given. Otherwise it fits
        the spectra of the scene and of the errors, and minimizes the expected error. That allows
        for JPEG's errors and for a slightly wrong `psf`, which GCV takes for signal.
    boundary : {"unknown", "reflect", "periodic"}, optional
        What lies beyond the border. By default the scene goes on, and is solved for there too. If
        you know that it is the mirror image or the opposite side, one transform does the work.
        "reflect" needs a `psf` that is symmetric along each axis.

    Returns
    -------
    Result
        `x` is flattened by rows. `lam` is λ, and `delta` the noise that was given or estimated.

    Raises
    ------
    ValueError
        If `psf` does not suit b or the boundary, or adds up to zero.

    Notes
    -----
    The Fourier transform diagonalizes a periodic convolution, and the cosine transform a reflected
    one. So a solve costs O(n log n). With an unknown boundary, conjugate gradients find the data
    beyond the frame, in about twenty such solves. For weights or bounds use `lsqr` or
    `total_variation`. See lesson 20.

    References
    ----------
    P. C. Hansen, J. G. Nagy and D. P. O'Leary (2006), Deblurring Images: Matrices, Spectra, and
    Filtering, SIAM.

    Examples
    --------
    >>> deconvolve([1, 2, 5, 2, 1], [0.2, 0.6, 0.2], lam=1e-9, boundary="reflect").x.round(3)
    array([1.2, 0.2, 8.2, 0.2, 1.2])
    """
    boundaries = "unknown", "reflect", "periodic"
    b, psf = _checked(b, psf, _inputs.choice("boundary", boundary, boundaries))
    if delta is not None:
        delta = _inputs.number("delta", delta, at_least=0)
    tau = _inputs.number("tau", tau, at_least=1)
    gain, unit = np.abs(psf).sum(), np.abs(b).max() or 1
    scaled = b / unit, psf / gain
    problem = Extended(*scaled) if boundary == "unknown" else Waves(*scaled, boundary == "periodic")

    spectra = Spectra(problem.periodogram(), blocking_variance(b / unit)) if np.ptp(b) else None
    best = minimizer(spectra.expected_error) if spectra else 1.0
    chosen, stop = best, Stop.SOLVED
    if not isinstance(lam, str):
        chosen = _inputs.number("lam", lam, above=0) / gain**2
    elif _inputs.choice("lam", lam, ("auto", "gcv", "discrepancy")) == "gcv":
        chosen = minimizer(spectra.data.gcv) if spectra else best
    elif lam == "discrepancy" or delta is not None:
        found = _by_discrepancy(problem, _inputs.noise_level(delta, tau) / unit, best)
        chosen, stop = (found, stop) if found else (best, Stop.NOISE_UNREACHABLE)
    elif spectra and not spectra.has_a_signal:
        chosen, stop = 10 ** EXPONENTS[-1], Stop.NO_LAMBDA

    x, residual_norm = problem.solve(chosen)
    noise = unit * np.sqrt(b.size) * (spectra.deviation if spectra else 0)
    result = Result(
        method="Tikhonov by fast transforms",
        x=x.ravel() * unit / gain,
        residual_norm=unit * residual_norm,
        stop=stop,
        message=_MESSAGES[stop],
        lam=float(chosen * gain**2),
        delta=noise if delta is None else delta,
    )
    if chosen >= best or not spectra:  # Then x is at least as smooth as our best estimate.
        return result
    # The penalty leaves a constant free, so the verdict is on what varies.
    mean = problem.solve(best)[0].ravel()
    evidence = Evidence(mean - mean.mean(), noise, noise, noise, 0, b.size >= FEWEST_DATA)
    amplified = is_amplified(x.ravel() - x.mean(), evidence)
    return with_verdict(result, evidence, amplified, 'Check psf and boundary, or try "auto".')


def _by_discrepancy(problem: Waves | Extended, level: float, guess: float) -> float | None:
    """The λ with ‖r‖ = level, or None if ‖r‖ stays above it."""

    @cache
    def excess(exponent: float) -> float:
        return problem.solve(10**exponent)[1] - level

    near = float(np.log10(guess))
    stride = -1 if excess(near) > 0 else 1
    while EXPONENTS[0] <= near + stride <= EXPONENTS[-1]:
        if excess(near) * excess(near + stride) <= 0:
            return 10 ** optimize.brentq(excess, near, near + stride, xtol=1e-4)
        near += stride
    return None if stride < 0 else float(10 ** EXPONENTS[-1])  # A constant x fits well enough.


def _checked(b: ArrayLike, psf: ArrayLike, boundary: str) -> tuple[Array, Array]:
    data, kernel = _inputs.array("b", b), _inputs.array("psf", psf)
    if data.size < 2 or data.ndim > 3:
        raise ValueError(f"b must be a signal, an image or a volume, but has shape {data.shape}.")
    if data.size == max(data.shape) and kernel.size == max(kernel.shape, default=1):
        data, kernel = data.ravel(), kernel.ravel()
    if kernel.size == 0 or kernel.ndim != data.ndim:
        raise ValueError(
            f"psf has shape {kernel.shape}, but needs entries along each axis of b, whose shape is "
            f"{data.shape}. Do not flatten an image."
        )
    if abs(kernel.sum()) <= np.sqrt(EPS) * np.abs(kernel).sum():
        raise ValueError("psf adds up to zero, so nothing determines the mean of x.")
    centred = np.pad(kernel, [(0, 1 - size % 2) for size in kernel.shape])
    asymmetry = max(np.abs(centred - np.flip(centred, k)).max() for k in range(kernel.ndim))
    if boundary == "reflect" and asymmetry > _ASYMMETRY * np.abs(kernel).max():
        raise ValueError(
            'boundary="reflect" needs a psf that is symmetric about index size // 2 on each axis. '
            "Leave boundary out."
        )
    return data, kernel
