"""Tikhonov's method for a convolution, whose singular vectors are waves."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, optimize

from lecturelib import _inputs
from lecturelib._arrays import EPS, Vector, norm
from lecturelib._parameters import documented
from lecturelib._result import Result, Stop
from lecturelib.regularization.verdict import DELTA_OR_MODEL

Array = NDArray[Any]

# λ is sought in this range of powers of ten, where the point spread function's gain is 1.
_EXPONENTS = np.arange(-14.0, 9)
# x is amplified noise if noise would make this share of its variation about the mean.
_MOSTLY = 0.7
# A point spread function counts as symmetric to this share of its peak.
_ASYMMETRY = 1e-6
_MESSAGES = {
    Stop.SOLVED: "x is Tikhonov's solution for this λ.",
    Stop.NO_LAMBDA: "GCV has no minimum, since the data show no signal. Give delta or lam.",
    Stop.NOISE_UNREACHABLE: f"No λ gets the residual down to τδ. {DELTA_OR_MODEL}",
    Stop.NOISE_AMPLIFIED: "x is mostly amplified noise. Check psf and boundary, or raise lam.",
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
        """One minus the filter factors: the share of each coefficient that is left in r."""
        penalty = lam * self.roughness
        return (penalty / (self._power + penalty)).ravel()

    def residual_norm(self, lam: float) -> float:
        return norm(self.left_over(lam) * self._sizes)

    def gcv(self, lam: float) -> float:
        """The root of ‖r‖²/(m − trace H)²."""
        shares = self.left_over(lam)
        return norm(shares * self._sizes) / shares.sum()

    def inverse(self, lam: float) -> Array:
        return self.gains.conj() / (self._power + lam * self.roughness)

    def solution(self, lam: float) -> Array:
        back = fft.ifftn if self.is_periodic else fft.idctn
        return back(self.inverse(lam) * self.coefficients, norm="ortho").real


@documented()
def deconvolve(
    b: ArrayLike,
    psf: ArrayLike,
    lam: float | Literal["gcv", "discrepancy"] | None = None,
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
    lam : float or {"gcv", "discrepancy"}, optional
        λ > 0, or a rule. The default is "discrepancy" if `delta` is given, and otherwise "gcv".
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
    causes ripples, and misleads GCV if the noise is low: give `delta` then, raised to cover that
    error. For weights or bounds use `lsqr` or `total_variation`. See lesson 20.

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
    if lam is None:
        lam = "gcv" if delta is None else "discrepancy"
    if delta is not None:
        delta = _inputs.number("delta", delta, at_least=0)
    tau = _inputs.number("tau", tau, at_least=1)
    stop = Stop.SOLVED
    if not isinstance(lam, str):
        scaled = _inputs.number("lam", lam, above=0) / gain**2
    elif _inputs.choice("lam", lam, ("gcv", "discrepancy")) == "gcv":
        scaled, stop = _by_gcv(waves)
    else:
        scaled, stop = _by_discrepancy(waves, _inputs.noise_level(delta, tau))

    x = waves.solution(scaled).ravel()
    residual_norm = waves.residual_norm(scaled)
    if delta is None:
        delta = residual_norm * np.sqrt(b.size / waves.left_over(scaled).sum())
    from_noise = delta / np.sqrt(b.size) * norm(np.abs(waves.inverse(scaled)).ravel()[1:])
    if stop is Stop.SOLVED and from_noise > _MOSTLY * norm(x - x.mean()) + EPS * norm(x):
        stop = Stop.NOISE_AMPLIFIED
    return Result(
        method="Tikhonov by fast transforms",
        x=x / gain,
        residual_norm=residual_norm,
        stop=stop,
        message=_MESSAGES[stop],
        lam=scaled * gain**2,
        delta=delta,
    )


def _by_gcv(waves: Waves) -> tuple[float, Stop]:
    """The least value on a grid, refined."""
    values = [waves.gcv(10**e) for e in _EXPONENTS]
    k = int(np.argmin(values))
    if k == len(values) - 1 and values[k] > 0:
        return 10 ** _EXPONENTS[k], Stop.NO_LAMBDA
    bracket = _EXPONENTS[k] - 1, _EXPONENTS[k] + 1
    found = optimize.minimize_scalar(
        lambda e: waves.gcv(10**e), bounds=bracket, options={"xatol": 0.02}
    )
    return 10**found.x, Stop.SOLVED


def _by_discrepancy(waves: Waves, level: float) -> tuple[float, Stop]:
    def excess(exponent: float) -> float:
        return waves.residual_norm(10**exponent) - level

    least, greatest = _EXPONENTS[[0, -1]]
    if excess(least) > 0:
        return _by_gcv(waves)[0], Stop.NOISE_UNREACHABLE
    if excess(greatest) <= 0:  # A constant x fits well enough.
        return 10**greatest, Stop.SOLVED
    return 10 ** optimize.brentq(excess, least, greatest, xtol=1e-4), Stop.SOLVED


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
