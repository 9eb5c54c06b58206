"""`--perturb SEED` runs the tests and the notebooks on data that differ in the 13th digit.

Another processor rounds differently, by about 1e-16 an operation. A printed number or an assertion
that survives a thousand times as much does not depend on the processor.
"""

import dataclasses
import functools
import os
import zlib
from pathlib import Path

import numpy as np

SIZE = 1e-13
SEED = "LECTURELIB_PERTURB"  # how kernels learn of the option


def pytest_addoption(parser):
    parser.addoption("--perturb", type=int, metavar="SEED", help=__doc__.splitlines()[0])


def pytest_configure(config):
    if (seed := config.getoption("--perturb")) is not None:
        os.environ[SEED] = str(seed)
        os.environ["PYTHONSTARTUP"] = str(Path(__file__).with_name("perturbed_kernel.py"))
        install()


def shaken(values):
    """Equal data get equal changes, as on one processor. Round numbers are exact on all of them."""
    if not isinstance(values, np.ndarray) or values.dtype != np.float64 or not values.ndim:
        return values
    seed = [int(os.environ[SEED]), zlib.crc32(values.tobytes())]
    change = SIZE * np.random.Generator(np.random.PCG64(seed)).uniform(-1, 1, values.shape)
    with np.errstate(all="ignore"):
        return np.where(values == values.astype(np.float32), values, values * (1 + change))


def shaking(function):
    return functools.wraps(function)(lambda *args, **options: shaken(function(*args, **options)))


def shaking_inside(grid):
    """A grid's ends stay, since they are the limits of an interval."""

    @functools.wraps(grid)
    def shaken_grid(*args, **options):
        points = grid(*args, **options)
        if isinstance(points, np.ndarray):
            points[1:-1] = shaken(points[1:-1])
        return points

    return shaken_grid


class ShakenGenerator(np.random.Generator):
    standard_normal = shaking(np.random.Generator.standard_normal)
    normal = shaking(np.random.Generator.normal)
    uniform = shaking(np.random.Generator.uniform)


def install():
    """Shake the sources of data: random draws, grids, noisy data and the test matrices."""
    from lecturelib import problems

    def linear_problem(*args, exact=problems.linear_problem, **options):
        problem = exact(*args, **options)
        return dataclasses.replace(problem, A=shaken(problem.A))

    def default_rng(seed=None, exact=np.random.default_rng):
        return ShakenGenerator(exact(seed).bit_generator)

    problems.linear_problem = functools.wraps(problems.linear_problem)(linear_problem)
    problems.add_noise = shaking(problems.add_noise)
    np.random.default_rng = default_rng
    np.linspace = shaking_inside(np.linspace)
