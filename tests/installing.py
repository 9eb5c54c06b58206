"""Install the course as a user would, away from the checkout."""

import os
import shutil
import sys

from support import ROOT, copy_checkout, python, run, unavailable

PROGRAMS = "Scripts" if os.name == "nt" else "bin"


def built_wheel(folder):
    source = copy_checkout(folder / "source")
    python("-m", "uv", "build", "--out-dir", folder, source)  # by way of the sdist
    shutil.rmtree(source)
    return next(folder.glob("*.whl"))


def empty_environment(folder, interpreter=sys.executable):
    """Returns its Python."""
    python("-m", "uv", "venv", "--python", interpreter, folder / "env")
    return folder / "env" / PROGRAMS / ("python.exe" if os.name == "nt" else "python")


def install(interpreter, *arguments):
    python("-m", "uv", "pip", "install", "--python", interpreter, *arguments)


def install_locked(interpreter, *arguments):
    locked = interpreter.parents[1] / "locked.txt"
    export = "export", "--frozen", "--no-emit-project", "--no-hashes", "-o", locked
    python("-m", "uv", *export, cwd=ROOT)
    install(interpreter, "-c", locked, *arguments)


def installed_wheel(folder):
    """Build the wheel and install it. Returns the folder of its programs."""
    interpreter = empty_environment(folder)
    install_locked(interpreter, built_wheel(folder))
    return interpreter.parent


def python_from_conda_forge(folder, requirement):
    conda = next(filter(None, map(shutil.which, ["micromamba", "mamba", "conda"])), None)
    if not conda:
        unavailable("There is no micromamba, mamba or conda on PATH.")
    channel = "--override-channels", "-c", "conda-forge"
    run(conda, "create", "-q", "-y", "-p", folder / "conda", *channel, requirement)
    return folder / "conda" / ("python.exe" if os.name == "nt" else "bin/python")
