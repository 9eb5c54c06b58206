"""Tikhonov's method for a convolution, whose singular vectors are waves."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, optimize

from lecturelib import _inputs
from lecturelib._arrays import EPS, Vector, norm
from lecturelib._parameters import documented
from lecturelib._result import Result, Stop
from lecturelib.regularization.verdict import (
    DELTA_OR_MODEL,
    FEWEST_DATA,
    Evidence,
    is_amplified,
    with_verdict,
)

Array = NDArray[Any]

# λ is sought in this range of powers of ten, where the point spread function's gain is 1.
_EXPONENTS = np.arange(-14.0, 9)
# The likelihood of a signal must be this many times that of noise alone, in logarithms.
_EVIDENCE = 3
# A point spread function counts as symmetric to this fraction of its peak.
_ASYMMETRY = 1e-6
_MESSAGES = {
    Stop.SOLVED: "x is Tikhonov's solution for this λ.",
    Stop.NO_LAMBDA: "The data show no signal above their noise, so x is constant. Give lam.",
    Stop.NOISE_UNREACHABLE: f"No λ gets the residual down to τδ. {DELTA_OR_MODEL}",
}


class Waves:
    """The problem in a basis where A has the diagonal `gains`, and DᵀD the diagonal `roughness`."""

    def __init__(self, b: Array, psf: Array, is_periodic: bool) -> None:
        self.is_periodic = is_periodic
        # Reflecting a signal at its ends makes it periodic, with twice the length.
        periods = [n if is_periodic else 2 * n for n in b.shape]
        frequencies = [2 * np.pi * np.arange(n) / period for n, period in zip(b.shape, periods)]
        # The first column of a circulant matrix is the psf, wrapped round from its centre.
        column = np.zeros(periods)
        places = [(np.arange(k) - k // 2) % period for k, period in zip(psf.shape, periods)]
        np.add.at(column, np.ix_(*places), psf)
        gains = fft.fftn(column) if is_periodic else fft.rfftn(column).real
        gains = gains[tuple(map(slice, b.shape))].copy()
        self.gains = gains
        self.roughness = sum(2 - 2 * np.cos(w) for w in np.ix_(*frequencies))
        self.coefficients = (fft.fftn if is_periodic else fft.dctn)(b, norm="ortho")
        self._power = np.abs(gains) ** 2
        self._sizes = np.abs(self.coefficients).ravel()

    def left_over(self, lam: float) -> Vector:
        """One minus the filter factors: the fraction of each coefficient that is left in r."""
        penalty = lam * self.roughness
        return (penalty / (self._power + penalty)).ravel()

    def residual_norm(self, lam: float) -> float:
        return norm(self.left_over(lam) * self._sizes)

    def gcv(self, lam: float) -> float:
        """The root of ‖r‖²/(m − trace H)²."""
        fractions = self.left_over(lam)
        return norm(fractions * self._sizes) / fractions.sum()

    def deviation(self, lam: float) -> float:
        """The most likely standard deviation of the noise, if Dx is white noise too."""
        return norm(np.sqrt(self.left_over(lam)) * self._sizes) / np.sqrt(len(self._sizes) - 1)

    def unlikelihood(self, lam: float) -> float:
        """The m-th root of one over the marginal likelihood, at that σ (lesson 15)."""
        return self.deviation(lam) / np.exp(np.log(self.left_over(lam)[1:]).mean() / 2)

    def solution(self, lam: float) -> Array:
        back = fft.ifftn if self.is_periodic else fft.idctn
        inverse = self.gains.conj() / (self._power + lam * self.roughness)
        return back(inverse * self.coefficients, norm="ortho").real.ravel()


@documented()
def deconvolve(
    b: ArrayLike,
    psf: ArrayLike,
    lam: float | Literal["auto", "gcv", "discrepancy"] = "auto",
    *,
    boundary: Literal["reflect", "periodic"] = "reflect",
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
        λ > 0, or a rule. "auto" is the discrepancy principle if `delta` is given, and otherwise
        maximizes the marginal likelihood. That is far safer than GCV if the model is a little off.
    boundary : {"reflect", "periodic"}, optional
        What lies beyond the border: the mirror image, or the opposite side. "reflect" suits a
        photograph far better, but needs a `psf` that is symmetric along each axis.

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
    one. So a solve costs O(n log n), and each λ that a rule tries costs O(n). A wrong boundary
    causes ripples, and if the noise is low or correlated every rule chooses too small a λ.
    For weights or bounds use `lsqr` or `total_variation`. See lesson 20.

    References
    ----------
    P. C. Hansen, J. G. Nagy and D. P. O'Leary (2006), Deblurring Images: Matrices, Spectra, and
    Filtering, SIAM.

    Examples
    --------
    >>> deconvolve([1, 2, 5, 2, 1], [0.2, 0.6, 0.2], lam=1e-9).x.round(3)
    array([1.2, 0.2, 8.2, 0.2, 1.2])
    """
    b, psf = _checked(b, psf, _inputs.choice("boundary", boundary, ("reflect", "periodic")))
    gain = np.abs(psf).sum()
    waves = Waves(b, psf / gain, boundary == "periodic")
    if delta is not None:
        delta = _inputs.number("delta", delta, at_least=0)
    tau = _inputs.number("tau", tau, at_least=1)

    likeliest = _minimizer(waves.unlikelihood)
    gain_in_logarithm = b.size * np.log(
        (waves.unlikelihood(10 ** _EXPONENTS[-1]) or 1) / (waves.unlikelihood(likeliest) or 1)
    )
    stop = Stop.SOLVED
    if not isinstance(lam, str):
        scaled = _inputs.number("lam", lam, above=0) / gain**2
    elif _inputs.choice("lam", lam, ("auto", "gcv", "discrepancy")) == "gcv":
        scaled = _minimizer(waves.gcv)
    elif lam == "discrepancy" or delta is not None:
        found = _by_discrepancy(waves, _inputs.noise_level(delta, tau))
        scaled, stop = (found, stop) if found else (likeliest, Stop.NOISE_UNREACHABLE)
    elif gain_in_logarithm < _EVIDENCE and np.ptp(b):
        scaled, stop = 10 ** _EXPONENTS[-1], Stop.NO_LAMBDA
    else:
        scaled = likeliest

    x = waves.solution(scaled)
    noise = waves.deviation(likeliest) * np.sqrt(b.size)
    result = Result(
        method="Tikhonov by fast transforms",
        x=x / gain,
        residual_norm=waves.residual_norm(scaled),
        stop=stop,
        message=_MESSAGES[stop],
        lam=float(scaled * gain**2),
        delta=noise if delta is None else delta,
    )
    if scaled >= likeliest or not np.ptp(b):  # Then x is at least as smooth as the posterior mean.
        return result
    # The penalty leaves a constant free, so the verdict is on what varies.
    mean = waves.solution(likeliest)
    evidence = Evidence(mean - mean.mean(), noise, noise, noise, 0, b.size >= FEWEST_DATA)
    amplified = is_amplified(x - x.mean(), evidence)
    return with_verdict(result, evidence, amplified, 'Check psf and boundary, or try "auto".')


def _minimizer(criterion: Callable[[float], float]) -> float:
    """The λ with the least value on a grid, refined."""
    best = _EXPONENTS[np.argmin([criterion(10**e) for e in _EXPONENTS])]
    found = optimize.minimize_scalar(
        lambda e: criterion(10**e), bounds=(best - 1, best + 1), options={"xatol": 0.02}
    )
    return float(10**found.x)


def _by_discrepancy(waves: Waves, level: float) -> float | None:
    """The λ with ‖r‖ = level, or None if ‖r‖ stays above it."""

    def excess(exponent: float) -> float:
        return waves.residual_norm(10**exponent) - level

    least, greatest = _EXPONENTS[[0, -1]]
    if excess(least) > 0:
        return None
    if excess(greatest) <= 0:  # A constant x fits well enough.
        return float(10**greatest)
    return 10 ** optimize.brentq(excess, least, greatest, xtol=1e-4)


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
            'Use boundary="periodic", or give lsqr or total_variation the blur as an operator.'
        )
    return data, kernel
