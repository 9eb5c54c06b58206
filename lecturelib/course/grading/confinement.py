"""What a student's kernel may read, and a probe that the system really holds it to that."""

import json
import os
import site
import socket
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from lecturelib._material import material
from lecturelib.course import CourseError

_PACKAGE = Path(__file__).resolve().parents[2]
_LAUNCHER = Path(__file__).with_name("confined.py")
# The system's libraries, its shell for `!` lines, and what pip and numerical libraries ask of it.
_SYSTEM = """
    /lib /lib64 /bin /usr/lib /usr/lib64 /usr/bin /usr/local/lib /usr/share/fonts
    /usr/share/zoneinfo /etc/ld.so.cache /etc/localtime /etc/mime.types /dev/urandom /dev/zero
    /proc/cpuinfo /proc/meminfo /proc/stat /sys/devices/system/cpu
    /etc/os-release /etc/debian_version
    /System/Library /Library/Fonts /opt/homebrew/Cellar /usr/local/Cellar
""".split()
_PARTS_OF_A_PYTHON = ("bin", "lib", "lib64", "pyvenv.cfg", "Python", "Resources")
_PATIENCE = 120  # seconds

# It prints what it could do, and should not have been able to.
_PROBE = """
import errno, socket, sys
outside, port, local = sys.argv[1:]
listener = "127.0.0.1", int(port)
attempts = {
    "read a file outside its folder": lambda: open(outside).read(),
    "write outside its folder": lambda: open(outside, "a"),
    "connect by TCP": lambda: socket.socket().connect(listener),
    "send by UDP": lambda: socket.socket(type=socket.SOCK_DGRAM).sendto(b"", listener),
    "connect to a local socket": lambda: socket.socket(socket.AF_UNIX).connect(local),
}
for what, attempt in attempts.items():
    try:
        attempt()
        print(what)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EOPNOTSUPP):
            raise
"""


class Confinement:
    """Python and its packages, less the course's material, which has the solutions in it."""

    def __init__(self) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="lc")
        self._folder = Path(self._temporary.name).resolve()
        self._view = self._folder / "view"
        self._view.mkdir()
        self._secret = material().resolve() / "solutions"

        pythons = {Path(prefix) for prefix in (sys.prefix, sys.base_prefix)}
        roots = [python / part for python in pythons for part in _PARTS_OF_A_PYTHON]
        roots += [*map(Path, _SYSTEM + package_folders()), _PACKAGE, self._view]
        existing = {root.resolve() for root in roots if root.exists()}
        self._readable = sorted({str(part) for root in existing for part in self._open_parts(root)})

        # Python imports only from a folder that it may list, and with that right comes the right to
        # read all that is below. So a folder that holds the secret is replaced by one of links.
        importable = [Path(f).resolve() for f in (sysconfig.get_path("stdlib"), *package_folders())]
        self._path = []
        for number, folder in enumerate(importable):
            if self._secret.is_relative_to(folder):
                self._path.append(self._mirror(folder, self._view / str(number)))
        if _PACKAGE.parent not in importable:  # as in a clone
            (self._view / "clone").mkdir()
            (self._view / "clone" / _PACKAGE.name).symlink_to(_PACKAGE)
            self._path.append(self._view / "clone")

    def _open_parts(self, path: Path) -> Iterator[Path]:
        """The fewest files and folders that make up all of `path` but the secret."""
        if not self._secret.is_relative_to(path):
            yield path
        elif path != self._secret:
            for child in path.iterdir():
                if not child.is_symlink():  # A right to a link is one to its target.
                    yield from self._open_parts(child)

    def _mirror(self, folder: Path, mirror: Path) -> Path:
        for part in self._open_parts(folder):
            link = mirror / part.relative_to(folder)
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(part)
        return mirror

    def launcher(self, own: Path, variables: dict[str, str]) -> list[str]:
        """What to put before a command, to run it with these variables and its own folder."""
        variables = variables | {"PYTHONPATH": os.pathsep.join(map(str, self._path))}
        rules = {"readable": self._readable, "own": str(own), "variables": variables}
        file = self._folder / f"{own.name}.json"
        file.write_text(json.dumps(rules))
        return [sys.executable, "-P", str(_LAUNCHER), str(file)]

    def fault(self) -> str:
        """Why code is not confined here, or nothing if it is. The targets are the probe's own."""
        with ExitStack() as stack:
            own = Path(stack.enter_context(tempfile.TemporaryDirectory())).resolve()
            outside = self._folder / "outside"
            outside.touch()
            port = stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
            local = str(self._folder / "socket")
            stack.enter_context(socket.create_server(local, family=socket.AF_UNIX))
            probe = [sys.executable, "-S", "-c", _PROBE, str(outside), str(port), local]
            done = subprocess.run(
                [*self.launcher(own, {}), *probe],
                capture_output=True,
                text=True,
                cwd=own,
                timeout=_PATIENCE,
            )
        if done.returncode:
            return (done.stderr.strip().splitlines() or ["The probe crashed."])[-1]
        return done.stdout and f"A probe could still {', and '.join(done.stdout.splitlines())}."


def package_folders() -> list[str]:
    own = [site.getusersitepackages()] if site.ENABLE_USER_SITE else []
    return own + site.getsitepackages()


@cache
def confinement() -> Confinement:
    """One that has been seen to work."""
    if sys.platform not in ("linux", "darwin"):
        fault = "That needs Linux or macOS."
    elif not find_spec("nono_py"):
        fault = "That needs Python 3.14 or earlier, and the extra lecturelib[grade]."
    elif not (fault := (found := Confinement()).fault()):
        return found
    raise CourseError(
        f"The students' code cannot be confined here, so nothing was graded. {fault} "
        "To run their code with all your rights instead, add --unconfined."
    )
