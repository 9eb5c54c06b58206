"""Parallel-beam tomography: the Radon transform as a sparse matrix, and its classical inverse."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, sparse

from lecturelib import _inputs
from lecturelib._arrays import Matrix, Vector

# A smaller part of a pixel than this is rounding error.
_SLIVER = 1e-12
# Directions that agree to this many digits are one.
_DIGITS = 9
# A gap between views that is this many times as wide as any other is a missing wedge.
_WEDGE = 2


def parallel_beam(
    n: int, angles: ArrayLike, rays: int | None = None, *, spacing: float = 1
) -> sparse.csr_array:
    """The matrix that takes an n × n image to its line integrals along parallel rays.

    Parameters
    ----------
    n : int
        The image's side, in pixels. A pixel is the unit of length.
    angles : array_like, shape (views,)
        In degrees. At 0 the rays run along the columns, and are numbered from left to right. At 90
        they run along the rows, and are numbered from the bottom to the top.
    rays : int, optional
        The rays in each view, centred on the image. By default they span its side, so its corners
        are outside some views.
    spacing : float, optional
        The distance between the rays, which is also their width.

    Returns
    -------
    scipy.sparse.csr_array, shape (views · rays, n²)
        An entry is the area of a pixel within a ray, over the ray's width. The sinogram is
        `(A @ image.ravel()).reshape(views, rays)`.

    Raises
    ------
    TypeError, ValueError
        If `n` or `rays` is not a positive integer, or `spacing` is not positive.

    Examples
    --------
    >>> parallel_beam(2, [0, 90]) @ [1, 2, 3, 4]
    array([4., 6., 7., 3.])
    """
    n = _inputs.integer("n", n, at_least=1)
    radians = _radians(angles)
    spacing = _inputs.number("spacing", spacing, above=0)
    rays = int(np.ceil(n / spacing)) if rays is None else _inputs.integer("rays", rays, at_least=1)
    met = int(np.ceil(np.sqrt(2) / spacing)) + 1  # the most rays that one pixel can meet
    per_pixel = int(len(radians) * (1 + 4 / np.pi / spacing))  # the rays that it meets, on average
    _inputs.dense_size("The table of A's entries", per_pixel, n * n, "Use fewer pixels or views.")
    pixels = np.tile(np.arange(n * n, dtype=np.int32), (met, 1))
    views = []
    for angle in radians:
        narrow, wide = sorted([abs(np.cos(angle)), abs(np.sin(angle))])
        centres = _positions(n, angle).ravel() + rays * spacing / 2
        first = np.floor((centres - (narrow + wide) / 2) / spacing).astype(np.int32)
        ray = first + np.arange(met, dtype=np.int32)[:, None]
        before = _area_before(ray[1:] * spacing - centres, narrow, wide)
        areas = np.diff(before, axis=0, prepend=0, append=1)
        kept = ((areas > _SLIVER) & (ray >= 0) & (ray < rays)).T  # by pixels, so no sort is needed
        entries = areas.T[kept] / spacing, (ray.T[kept], pixels.T[kept])
        views.append(sparse.csr_array(entries, shape=(rays, n * n)))
    return sparse.csr_array(sparse.vstack(views, format="csr"))


def _positions(n: int, angle: float) -> Matrix:
    """Where each pixel's centre falls on the detector, measured from its middle."""
    across = np.arange(n) - (n - 1) / 2
    return across * np.cos(angle) - across[:, None] * np.sin(angle)


def _area_before(s: Matrix, narrow: float, wide: float) -> Matrix:
    """The area of a pixel on one side of the line at a distance s from its centre.

    The pixel's projection is a trapezium, with a flat top and two slopes of the width `narrow`.
    """
    flat = np.minimum(np.abs(s), (wide - narrow) / 2)
    sloping = np.minimum(np.abs(s) - flat, narrow)
    from_centre = flat + sloping - sloping**2 / (2 * narrow or 1)
    return 1 / 2 + np.sign(s) * from_centre / wide


def filtered_back_projection(
    sinogram: ArrayLike, angles: ArrayLike, window: Literal["ramp", "hann"] = "ramp"
) -> Matrix:
    """Invert the Radon transform: filter each view by the ramp, and smear it back.

    Parameters
    ----------
    sinogram : array_like, shape (views, rays)
        The line integrals, in the geometry of `parallel_beam` with a spacing of one pixel. It is
        the transpose of scikit-image's, whose centre is at index n // 2 and not at (n − 1)/2. For
        an even n, that is half a pixel further.
    angles : array_like, shape (views,)
        In degrees, in any order. Each view is weighted by the range of directions that is nearest
        to it, so they may be uneven, or cover more than a half turn.
    window : {"ramp", "hann"}, optional
        "ramp" is the plain inverse. "hann" damps the high frequencies, and with them the noise.

    Returns
    -------
    ndarray, shape (rays, rays)
        The image. The object must lie within the circle that every view sees, and outside that
        circle the image is zero.

    Raises
    ------
    ValueError
        If `sinogram` does not have a row for each angle, or the angles seem to be in radians.

    References
    ----------
    A. C. Kak and M. Slaney (1988), Principles of Computerized Tomographic Imaging, IEEE Press.

    Examples
    --------
    A disc of density 1 and radius 10 has the chords 2√(10² − s²) in every view.

    >>> chords = 2 * np.sqrt(np.maximum(100 - np.arange(-16, 17) ** 2, 0))
    >>> image = filtered_back_projection(np.tile(chords, (60, 1)), np.arange(0, 180, 3))
    >>> print(image[16, 16].round(1))
    1.0
    """
    radians = _radians(angles)
    sinogram = _inputs.array("sinogram", sinogram)
    _inputs.choice("window", window, ("ramp", "hann"))
    if sinogram.ndim != 2 or len(sinogram) != len(radians) or sinogram.size == 0:
        raise ValueError(
            f"sinogram has shape {sinogram.shape}, but needs a row for each of the {len(radians)} "
            "angles and a column for each ray. Reshape or transpose it."
        )
    n = sinogram.shape[1]
    length = 2 * n  # Padding with zeros keeps the convolution from wrapping round.
    factors = _ramp(length)
    if window == "hann":
        factors *= np.cos(np.pi * fft.rfftfreq(length)) ** 2
    filtered = fft.irfft(fft.rfft(sinogram, length) * factors, length)[:, :n]

    detector = np.arange(n) - (n - 1) / 2
    image = np.zeros((n, n))
    for angle, view in zip(radians, _shares(radians)[:, None] * filtered):
        image += np.interp(_positions(n, angle), detector, view)
    image[np.hypot(detector, detector[:, None]) > n / 2] = 0
    return image


def _shares(radians: Vector) -> Vector:
    """The trapezoidal rule's weights for the directions, which repeat after a half turn."""
    half_turns = np.round(radians / np.pi % 1, _DIGITS) % 1
    directions, which, repeats = np.unique(half_turns, return_inverse=True, return_counts=True)
    gaps = np.diff(directions, append=directions[0] + 1)
    # A wedge with no views is not made up for by streaks from the two at its sides.
    if len(gaps) > 2:
        gaps = np.minimum(gaps, _WEDGE * np.sort(gaps)[-2])
    return np.pi * ((gaps + np.roll(gaps, 1)) / 2 / repeats)[which]


def _radians(angles: ArrayLike) -> Vector:
    degrees = _inputs.vector("angles", angles)
    is_small = np.ptp(degrees) > 0 and np.abs(degrees).max() <= 2 * np.pi * (1 + _SLIVER)
    if is_small and np.any(np.round(100 * degrees, 4) % 1):
        raise ValueError(
            "angles are in degrees, but these seem to be radians. Pass np.degrees(angles)."
        )
    return np.radians(degrees)


def _ramp(length: int) -> Vector:
    """|frequency|, from its samples in space. Sampling it directly would lose the image's mean."""
    lags = np.minimum(np.arange(length), length - np.arange(length))
    kernel = np.zeros(length)
    kernel[0] = 1 / 4
    kernel[1::2] = -1 / (np.pi * lags[1::2]) ** 2
    return fft.rfft(kernel).real
