"""Refuse at once a dense computation that cannot fit, before it brings the machine down."""

import ctypes
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

BYTES_PER_NUMBER = np.dtype(float).itemsize
# If Windows will not say, we assume so much (64 GB) that only a hopeless problem is refused.
ASSUMED_BYTES = 2**36


class TooLargeError(MemoryError, ValueError):
    """A dense method was given a problem that needs an iterative one."""


@cache
def installed_bytes() -> int:
    """The memory of this machine, or of this container if that is less."""
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong(0)
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return 1024 * kilobytes.value or ASSUMED_BYTES
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(OSError, ValueError):  # a container's own limit
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total


def require_room(name: str, m: int, n: int, instead: str, copies: int = 4) -> None:
    """Refuse an m × n matrix if its copies cannot fit. A factorization holds about four."""
    needed = BYTES_PER_NUMBER * copies * int(m) * int(n)  # Python's integers cannot overflow.
    if needed > installed_bytes():
        raise TooLargeError(
            f"{name} is {m} × {n}. A dense method would need {needed / 1e9:.3g} GB, and this "
            f"machine has {installed_bytes() / 1e9:.3g}. {instead}"
        )
