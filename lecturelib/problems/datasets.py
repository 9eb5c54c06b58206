"""Real data: small tables in data/, whose README credits them, and Matplotlib's samples."""

import gzip
from importlib.resources import files
from typing import Any

import numpy as np

from lecturelib._arrays import Matrix, Vector


def stored_columns(name: str, dtype: type = float) -> Any:
    """The columns of a table in data/, without its heading."""
    with (files("lecturelib.problems") / "data" / name).open(encoding="utf-8") as file:
        return np.loadtxt(file, dtype, delimiter=",", skiprows=1).T.copy()


def co2() -> tuple[Vector, Vector]:
    """Weekly CO₂ at Mauna Loa, 1958 to 2001.

    Measured by C. D. Keeling and T. P. Whorf, Scripps Institution of Oceanography; public domain.
    Weeks without a measurement are absent, so there are gaps.

    Returns
    -------
    years : ndarray, shape (2225,)
        The dates, as decimal years.
    ppm : ndarray, shape (2225,)
        The concentration, in parts per million.

    Examples
    --------
    >>> years, ppm = co2()
    >>> len(years), int(years[0]), float(ppm[0])
    (2225, 1958, 316.1)
    """
    dates, ppm = stored_columns("co2.csv", str)
    day = dates.astype("datetime64[D]")
    year = day.astype("datetime64[Y]")
    days_gone = (day - year).astype(float) + 0.5  # at noon
    days_in_year = ((year + np.timedelta64(1, "Y")).astype("datetime64[D]") - year).astype(float)
    return year.astype(str).astype(float) + days_gone / days_in_year, ppm.astype(float)


def longley() -> tuple[Matrix, Vector]:
    """J. W. Longley's test of least-squares programs (1967): United States data, 1947 to 1962.

    The figures are in the public domain.

    Returns
    -------
    A : ndarray, shape (16, 7)
        The columns are 1, the price deflator, GNP, the unemployed, the armed forces, the population
        and the year.
    b : ndarray, shape (16,)
        Total employment.

    Examples
    --------
    >>> A, b = longley()
    >>> A.shape, int(b[0])
    ((16, 7), 60323)
    """
    employed, *predictors = stored_columns("longley.csv")
    return np.column_stack([np.ones(len(employed)), *predictors]), employed


def mri() -> Matrix:
    """An MRI slice of a head, from Matplotlib's sample data.

    Returns
    -------
    ndarray, shape (256, 256)
        The brightness, from 0 to 1.

    Examples
    --------
    >>> mri().shape
    (256, 256)
    """
    from matplotlib.cbook import get_sample_data

    with gzip.open(get_sample_data("s1045.ima.gz", asfileobj=False)) as file:
        levels = np.frombuffer(file.read(), ">u2").reshape(256, 256)
    return levels / levels.max()


def terrain() -> Matrix:
    """Heights in metres round the Jacksboro fault, 344 × 403, from Matplotlib's sample data."""
    from matplotlib.cbook import get_sample_data

    with np.load(get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as file:
        return file["elevation"].astype(float)
