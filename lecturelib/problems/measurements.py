"""Measurements, with no truth to compare with. data/README.md has their terms."""

from typing import NamedTuple

import numpy as np

from lecturelib._arrays import Matrix, Vector
from lecturelib.problems.datasets import stored_columns


class Fluorescence(NamedTuple):
    t: Vector
    counts: Vector
    response: Vector


class Pelts(NamedTuple):
    year: Vector
    hares: Vector
    lynxes: Vector


class Scattering(NamedTuple):
    q: Vector
    intensity: Vector
    sigma: Vector


class Sounding(NamedTuple):
    period: Vector
    resistivity: Vector
    phase: Vector
    error: Vector
    north: Vector
    north_phase: Vector
    east: Vector
    east_phase: Vector


class TiltSeries(NamedTuple):
    angles: Vector
    sinogram: Matrix
    pixel: float


def apoferritin() -> Scattering:
    """Neutrons scattered by a solution of apoferritin, a protein shaped like a hollow ball.

    Measured on SANS2D at ISIS in 2019. From the example data of SasView's `sasdata`,
    © 2009–2025 SasView Developers, under the 3-clause BSD licence.

    Returns
    -------
    Scattering
        A named tuple of three vectors: `q`, the scattering vector's length in Å⁻¹, the `intensity`,
        and its stated standard error `sigma`.

    Examples
    --------
    >>> len(apoferritin().q)
    245
    """
    return Scattering(*stored_columns("apoferritin.csv"))


def sounding() -> Sounding:
    """A magnetotelluric sounding in New Mexico: USMTArray station NMX20.

    Cite Schultz, Pellerin, Bedrosian, Kelbert and Crosbie (2020–2023), "USMTArray South
    Magnetotelluric Transfer Functions", doi:10.17611/DP/EMTF/USMTARRAY/SOUTH, and give the
    acknowledgement in data/README.md beside this module.

    Returns
    -------
    Sounding
        A named tuple of eight vectors, in this order:

        - `period`, in seconds;
        - `resistivity` and `phase`: the apparent resistivity in Ω·m and the phase in degrees, of
          the mean impedance Z;
        - `error`: the stated standard error of Z, relative to its size;
        - `north`, `north_phase`, `east` and `east_phase`: the apparent resistivity and phase for
          the electric field in each direction.

    Examples
    --------
    >>> len(sounding().period)
    33
    """
    return Sounding(*stored_columns("sounding.csv"))


def fluorescence() -> Fluorescence:
    """The arrival times of photons from the dye Atto 550 on DNA, after a short flash of light.

    From the example data of `lifefit`, © 2018 Fabio Steffen, under the MIT licence.

    Returns
    -------
    Fluorescence
        A named tuple of three vectors: the time `t` of each channel in nanoseconds, the raw
        `counts` from the dye, and the instrument's `response` to the flash alone, also in counts.

    Examples
    --------
    >>> t, counts, response = fluorescence()
    >>> len(t), int(counts.max())
    (2600, 10000)
    """
    counts, response = stored_columns("fluorescence.csv")
    channel_width = 0.02743484
    return Fluorescence(channel_width * np.arange(len(counts), dtype=float), counts, response)


def needle() -> TiltSeries:
    """One slice across a needle, seen from 77 directions in an electron microscope.

    From the example data of NIST's `etspy`, which is not subject to copyright in the United States.
    Its notice is in data/README.md beside this module.

    Returns
    -------
    TiltSeries
        A named tuple: the `angles` in degrees; the `sinogram`, with a row of 81 detector readings
        for each angle; and the width of a `pixel` in nanometres.

    Examples
    --------
    >>> angles, sinogram, pixel = needle()
    >>> int(angles[-1]), sinogram.shape, pixel
    (76, (77, 81), 3.36)
    """
    angles, *readings = stored_columns("needle.csv")
    return TiltSeries(angles, np.column_stack(readings), 3.36)


def pelts() -> Pelts:
    """The pelts of hares and lynxes that the Hudson's Bay Company collected from 1900 to 1920.

    The figures are as given by P. Howard (2009), from the package `pints`. See data/README.md.

    Returns
    -------
    Pelts
        A named tuple of three vectors: the `year`, and `hares` and `lynxes` in thousands.

    Examples
    --------
    >>> year, hares, lynxes = pelts()
    >>> len(year), float(hares[0]), float(lynxes[0])
    (21, 30.0, 4.0)
    """
    return Pelts(*stored_columns("pelts.csv"))
