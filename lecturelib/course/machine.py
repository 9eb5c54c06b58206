"""Settings that keep the course usable on a small or busy machine."""

import os
import shutil
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path

from lecturelib._material import material

THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# Each kernel takes dozens of files and sockets, and macOS allows 256 by default.
_OPEN_FILES = 4096


def one_thread() -> dict[str, str]:
    """The environment, with BLAS on one thread unless the user has chosen otherwise.

    The course's matrices are small, and on a busy machine the threads only wait for one another.
    """
    chosen = any(name in os.environ for name in THREADS)
    return dict(os.environ) | ({} if chosen else dict.fromkeys(THREADS, "1"))


def program() -> str:
    """What the user can type to run `lecturelib`, which start.py does not put on the PATH."""
    found = shutil.which("lecturelib")
    if found and Path(found).parent == Path(sysconfig.get_path("scripts")):
        return "lecturelib"
    start = material() / "start.py"
    if not start.is_file():
        return f'"{sys.executable}" -m lecturelib'
    python = "python" if shutil.which("python") else "python3"
    return f"{python} start.py" if start.parent == Path.cwd() else f'{python} "{start}"'


def allow_open_files() -> None:
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
