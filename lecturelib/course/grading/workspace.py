"""A throwaway folder and Python environment for one student's run."""

import os
import shutil
import sysconfig
import tempfile
import venv
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import matplotlib

from lecturelib.course.grading.confinement import confinement, package_folders
from lecturelib.course.machine import THREADS

# Commands that would otherwise be found further along PATH, in the grader's own environment.
_COMMANDS = {
    "pip": '"{python}" -m pip {arguments}',
    "pip3": '"{python}" -m pip {arguments}',
    "conda": "echo Skipped while grading.",
    "mamba": "echo Skipped while grading.",
    "micromamba": "echo Skipped while grading.",
}
# pip's and uv's settings that name another place to install to.
_INSTALL_ELSEWHERE = """
    PIP_TARGET PIP_PREFIX PIP_ROOT PIP_USER PIP_PYTHON UV_PYTHON UV_SYSTEM_PYTHON
    UV_PROJECT_ENVIRONMENT CONDA_PREFIX
""".split()
# Python skips a folder on its path that it may not list, such as a clone's. pip stops at it.
_DROP_CLOSED_FOLDERS = """
import os, sys
for folder in sys.path[:]:
    try:
        os.scandir(folder or ".").close()
    except PermissionError:
        sys.path.remove(folder)
    except OSError:
        pass
"""


class Workspace:
    """The environment sees every package of the grader's, and installs only into itself.

    Its Python is started by the command `launcher` followed by `python`, with these `variables`.
    """

    def __init__(self, confined: bool) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="lk", ignore_cleanup_errors=True)
        self.root = Path(self._temporary.name).resolve()
        self.work = self.root / "work"
        self.work.mkdir()

        prefix = self.root / "env"
        venv.create(prefix, symlinks=os.name == "posix")
        paths = sysconfig.get_paths("venv", {"base": prefix, "platbase": prefix})
        scripts = Path(paths["scripts"])
        self.python = scripts / ("python.exe" if os.name == "nt" else "python")
        _show_packages(Path(paths["purelib"]))
        _write_commands(scripts, self.python)

        own = dict.fromkeys(THREADS, "1") | {
            "PATH": os.pathsep.join(
                [str(scripts), os.defpath if confined else os.getenv("PATH", "")]
            ),
            "VIRTUAL_ENV": str(prefix),
            "IPYTHONDIR": str(self.root),
            "PYTHONHASHSEED": "0",
        }
        if confined:
            self.launcher = confinement().launcher(self.root, own | _in_place_of_a_home(self.root))
            self.variables = dict(os.environ)  # These reach only the launcher.
        else:
            self.launcher = []
            inherited = {k: v for k, v in os.environ.items() if k not in _INSTALL_ELSEWHERE}
            self.variables = inherited | own

    def add(self, files: Iterable[tuple[tuple[str, ...], bytes]]) -> None:
        for parts, content in files:
            with suppress(OSError, ValueError):  # a name that this system does not allow
                path = self.work.joinpath(*parts).resolve()
                if path.is_relative_to(self.work):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(content)

    def close(self) -> None:
        self._temporary.cleanup()


def _in_place_of_a_home(root: Path) -> dict[str, str]:
    """The variables of a kernel that has no other folder, and no network."""
    for fonts in Path(matplotlib.get_cachedir()).glob("fontlist-*.json"):
        shutil.copy(fonts, root)  # or Matplotlib would list them again for every student
    return dict.fromkeys(["HOME", "TMPDIR", "MPLCONFIGDIR"], str(root)) | {
        "PYTHONUTF8": "1",
        "PIP_NO_INDEX": "1",  # so that pip fails at once, and does not wait for the network
        "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    }


def _show_packages(site_packages: Path) -> None:
    lines = [f"import site; site.addsitedir({folder!a})\n" for folder in package_folders()]
    lines.append(f"import sys; exec({_DROP_CLOSED_FOLDERS!a}, {{}})\n")
    (site_packages / "grader.pth").write_text("".join(lines))


def _write_commands(scripts: Path, python: Path) -> None:
    for name, command in _COMMANDS.items():
        if os.name == "nt":
            line = command.format(python=python, arguments="%*")
            (scripts / f"{name}.bat").write_text(f"@{line}\n")
        else:
            line = command.format(python=python, arguments='"$@"')
            (scripts / name).write_text(f"#!/bin/sh\n{line}\n")
            (scripts / name).chmod(0o755)
