"""Start JupyterLab on the course."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

from lecturelib.course import CourseError, layout
from lecturelib.course.machine import one_thread
from lecturelib.course.publishing import STATIC

_SETTINGS = Path(__file__).parent / "settings"
_NBGRADER = [
    f"nbgrader.server_extensions.{name}"
    for name in ("assignment_list", "course_list", "formgrader", "validate_assignment")
]


def _server(root: Path, port: int | None, browser: bool) -> list[str]:
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--ServerApp.ip=127.0.0.1",
        f"--ServerApp.root_dir={root}",
    ]
    if os.name == "posix":
        # With its output redirected, Jupyter would start login shells, which reset the PATH.
        shell = {"shell_command": [os.environ.get("SHELL") or "sh"]}
        command.append(f"--ServerApp.terminado_settings={shell}")
    if port is not None:
        if not 0 <= port < 2**16:
            raise CourseError(f"--port must be between 0 and 65535, not {port}.")
        command.append(f"--port={port}")
    if not browser:
        command.append("--no-browser")
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container
        command.append("--allow-root")
    return command


def _become(command: list[str], root: Path) -> int:
    # Kernels and terminals must find this environment before any other of the user's.
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    environment = one_thread() | {"PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"}
    print(f"Opening {root}. Press Ctrl+C twice to stop.", flush=True)
    os.chdir(root)
    if os.name == "posix":
        os.execve(sys.executable, command, environment)
    return subprocess.call(command, env=environment)


def open_lab(folder: Path | None, port: int | None, browser: bool, show_all: bool) -> int:
    root = (folder or layout.course_around(Path.cwd()) or Path(layout.DEFAULT_FOLDER)).resolve()
    styles = [str(_SETTINGS / "custom"), str(STATIC)]  # custom.css imports choices.css
    command = [
        *_server(root, port, browser),
        f"--LabApp.default_url=/lab/tree/{layout.FIRST_LESSON}",
        f"--LabApp.app_settings_dir={_SETTINGS}",
        "--LabApp.custom_css=True",
        f"--LabApp.extra_labextensions_path={_SETTINGS / 'extensions'}",
        "--ServerApp.contents_manager_class=lecturelib.course.contents.CourseContents",
        f"--CourseContents.show_all={show_all}",
        f"--ServerApp.tornado_settings={ {'static_custom_path': styles} }",
        # nbgrader's own pages expect an exchange folder that the course does not use.
        f"--ServerApp.jpserver_extensions={dict.fromkeys(_NBGRADER, False)}",
    ]
    if not (root / layout.FIRST_LESSON).is_file():
        layout.lay_out(root)
    return _become(command, root)


def open_formgrader(folder: Path, assignment: str, port: int | None, browser: bool) -> int:
    """nbgrader takes the current folder as its course, so it needs no configuration."""
    page = f"--LabApp.default_url=/formgrader/gradebook/{assignment}/{assignment}"
    # Formgrader's pages would otherwise set a login cookie that its own API never receives.
    cookie = "--IdentityProvider.cookie_options={'path': '/'}"
    extensions = dict.fromkeys(_NBGRADER, False) | {"lecturelib.course.grading.formgrader": True}
    options = [page, cookie, f"--ServerApp.jpserver_extensions={extensions}"]
    return _become([*_server(folder.resolve(), port, browser), *options], folder.resolve())
