"""Tikhonov's solution for a convolution, under each assumption about what lies beyond the frame."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

from lecturelib import _inputs
from lecturelib._arrays import EPS, norm
from lecturelib.regularization.power_spectrum import Periodogram

Array = NDArray[Any]

# The penalty ties opposite sides together across the margin. So that is this many times the length
# √λ over which it smooths, as far as the cost of the strips allows.
_MARGIN = 8
_WIDEST_MARGIN = {1: 1024, 2: 64, 3: 12}
# Conjugate gradients stop when the residual beyond the frame is this fraction of the one within.
_TOL = 1e-5
_MOST_STEPS = 300
# This fraction of each side is tapered, if the data must pass for periodic.
_TAPERED = 0.5


class Waves:
    """The problem in a basis where A has the diagonal `gains`, and DᵀD the diagonal `roughness`."""

    def __init__(self, b: Array, psf: Array, is_periodic: bool = True) -> None:
        self.b = b
        self.is_periodic = is_periodic
        # Reflecting a signal at its ends makes it periodic, with twice the length.
        periods = [n if is_periodic else 2 * n for n in b.shape]
        # The first column of a circulant matrix is the psf, wrapped round from its centre.
        column = np.zeros(periods)
        places = [(np.arange(k) - k // 2) % period for k, period in zip(psf.shape, periods)]
        np.add.at(column, np.ix_(*places), psf)
        gains = fft.rfftn(column)
        self.gains = gains if is_periodic else gains.real[tuple(map(slice, b.shape))]
        frequencies = [2 * np.pi * np.arange(n) / p for n, p in zip(self.gains.shape, periods)]
        self.roughness: Array = np.asarray(sum(2 - 2 * np.cos(w) for w in np.ix_(*frequencies)))
        self.power = np.abs(self.gains) ** 2

    def transformed(self, image: Array) -> Array:
        return (fft.rfftn if self.is_periodic else fft.dctn)(image, norm="ortho")

    def filtered(self, image: Array, factors: Array) -> Array:
        back = fft.irfftn if self.is_periodic else fft.idctn
        return back(factors * self.transformed(image), s=image.shape, norm="ortho")

    def left_over(self, lam: float) -> Array:
        """One minus the filter factors: the fraction of each wave that is left in the residual."""
        penalty = lam * self.roughness
        return penalty / (self.power + penalty)

    def inverse(self, lam: float) -> Array:
        return self.gains.conj() / (self.power + lam * self.roughness)

    def solve(self, lam: float) -> tuple[Array, float]:
        """x and ‖r‖."""
        return self.filtered(self.b, self.inverse(lam)), norm(
            self.filtered(self.b, self.left_over(lam)).ravel()
        )

    def periodogram(self) -> Periodogram:
        counts = np.ones(self.power.shape[-1])
        if self.is_periodic:  # The transform of real data leaves out the conjugate waves.
            counts[1 : (self.b.shape[-1] + 1) // 2] = 2
        squares = np.abs(self.transformed(self.b)) ** 2
        return Periodogram.binned(squares, self.power, self.roughness, counts)


class Extended:
    """The scene goes on: x lives on a larger periodic grid, and A blurs it and then crops.

    If we knew the data beyond the frame, this would be a periodic problem. The best data to put
    there are those that leave no residual there. That is a positive definite system in those alone.
    """

    def __init__(self, b: Array, psf: Array) -> None:
        self.b = b
        self.psf = psf
        self.frame = tuple(map(slice, b.shape))

    def periodogram(self) -> Periodogram:
        """Of the data faded out towards the border, where a jump would leak into every wave."""
        from scipy import signal  # Here, since it loads scipy.stats and slows every start.

        window = np.ones(())
        for n in self.b.shape:
            window = np.multiply.outer(window, signal.windows.tukey(n + 2, _TAPERED)[1:-1])
        tapered = window * (self.b - np.average(self.b, weights=window))
        return Waves(tapered / np.sqrt(np.mean(window**2)), self.psf).periodogram()

    def solve(self, lam: float) -> tuple[Array, float]:
        x, residual_norm = self.completed(lam).solve(lam)
        return x[self.frame], residual_norm

    def completed(self, lam: float) -> Waves:
        """The periodic problem with the same solution."""
        margin = int(min(_MARGIN * (1 + np.sqrt(lam)), _WIDEST_MARGIN[self.b.ndim]))
        sizes = zip(self.b.shape, self.psf.shape)
        shape = [fft.next_fast_len(n + k - 1 + margin, real=True) for n, k in sizes]
        mean = self.b.mean()  # A constant leaves no residual, but it would cost digits.
        data = np.zeros(shape)
        data[self.frame] = self.b - mean
        waves = Waves(data, self.psf)
        left_over = waves.left_over(lam)
        beyond = np.ones(shape, bool)
        beyond[self.frame] = False
        kernel = fft.irfftn(left_over, shape)
        strips = [_Strip(kernel, axis, n) for axis, n in enumerate(self.b.shape)]

        def spread(z: Array) -> Array:
            image = np.zeros(shape)
            image[beyond] = z
            return image

        def residual_beyond(z: Array) -> Array:
            return waves.filtered(spread(z), left_over)[beyond]

        def by_strips(r: Array) -> Array:
            image, z = spread(r), np.zeros(shape)
            for strip in strips:
                z[strip.place] += strip.solve(image[strip.place])
            return z[beyond]

        size = 2 * (int(beyond.sum()),)
        system, M = (LinearOperator(size, f, dtype=float) for f in (residual_beyond, by_strips))
        rhs = -waves.filtered(data, left_over)[beyond]
        data[beyond] = cg(system, rhs, rtol=_TOL * min(np.sqrt(lam), 1), maxiter=_MOST_STEPS, M=M)[
            0
        ]
        data += mean
        return waves


class _Strip:
    """All that lies beyond the frame along one axis. It is periodic along the others.

    So a transform along those leaves a small Toeplitz matrix for each wave. The strips interact
    only near the corners, and so their inverses make a very good preconditioner.
    """

    def __init__(self, kernel: Array, axis: int, start: int) -> None:
        self.axis = axis
        self.place = (*[slice(None)] * axis, slice(start, None))
        width = kernel.shape[axis] - start
        waves = self._transformed(kernel)
        advice = "Crop the psf, or give a boundary."
        _inputs.dense_size("The system beyond the frame", waves[..., 0].size * width, width, advice)
        blocks = waves[..., np.subtract.outer(range(width), range(width))]
        rounding = width * EPS * abs(kernel.flat[0])
        self._inverses = np.linalg.inv(blocks + rounding * np.eye(width))

    def _transformed(self, image: Array) -> Array:
        """With our axis last. The first axis is only there so that a signal has another."""
        return fft.rfftn(np.moveaxis(image, self.axis, -1)[None], axes=range(image.ndim))

    def solve(self, strip: Array) -> Array:
        waves = (self._inverses @ self._transformed(strip)[..., None])[..., 0]
        shape = (1, *np.delete(strip.shape, self.axis))
        return np.moveaxis(fft.irfftn(waves, shape, axes=range(strip.ndim))[0], -1, self.axis)
