"""A kernel that is killed when a cell takes too long, prints too much or uses too much memory."""

import os
import re
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty
from threading import Event

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from nbformat import NotebookNode
from nbformat.v4 import output_from_msg

from lecturelib.course import CourseError
from lecturelib.course.grading.files import MB
from lecturelib.course.grading.workspace import Workspace

# Set to end every run soon, as after Ctrl+C.
CANCELLED = Event()
_PATIENCE = 120  # seconds that starting and importing may take on a busy machine
_BETWEEN_LOOKS = 0.05  # seconds, in which a runaway cell can take only some 100 MB more
_PER_MESSAGE = 100  # characters, so that a flood of empty messages counts too
_LONGEST_ERROR = 2000  # characters: half a page of feedback
_SHOWN = 2 * MB  # characters of a cell's output: a dozen figures, and all that a marker reads
_CELL_FILE = re.compile(r"[^\s(]*\b\d{5,}\.py\b")  # the temporary name that a kernel gives a cell


@dataclass(frozen=True)
class Limits:
    seconds: float = 30  # for each cell
    memory_mb: int = 2000
    output_mb: int = 50  # for each cell
    confined: bool = False


@dataclass
class Outcome:
    """`error` is the exception's name, or "Limit" if the kernel was lost; then `text` says why."""

    error: str = ""
    text: str = ""
    outputs: list[NotebookNode] = field(default_factory=list)
    value: str = ""  # the repr of the expression that was asked for
    line: int = 0  # of a test, at which it failed


class Kernel:
    def __init__(self, limits: Limits, workspace: Workspace) -> None:
        self.limits = limits
        self._root = workspace.root
        folder = Path(tempfile.mkdtemp(prefix="", dir=workspace.root))
        # Sockets in a private folder cannot collide, as ports can when kernels start together.
        local = {"transport": "ipc", "ip": str(folder / "k")} if os.name == "posix" else {}
        self._manager = KernelManager(
            kernel_name="python3",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            connection_file=str(folder / "k.json"),
            **local,
        )
        self._manager.kernel_spec.argv[:1] = [*workspace.launcher, str(workspace.python)]  # type: ignore[union-attr]
        self._manager.start_kernel(
            cwd=str(folder),  # empty, so that no file of the student's is imported in place of ours
            env=workspace.variables,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            extra_arguments=["--HistoryManager.enabled=False", "--InteractiveShell.xmode=Minimal"],
        )
        self._client = self._manager.client()
        try:
            self._process = psutil.Process(self._manager.provisioner.pid)  # type: ignore[union-attr]
            self._client.start_channels(hb=False)
            self._client.wait_for_ready(timeout=_PATIENCE)
        except (RuntimeError, psutil.Error) as error:
            self.close()
            raise CourseError(f"A Python kernel would not start: {error}") from None

    def run(self, source: str, patient: bool = False, expression: str = "") -> Outcome:
        """A `patient` run gets two minutes more, as imports on a busy machine may need.

        IPython evaluates an `expression` without its history and hooks, so no cell can find it.
        """
        request = self._client.execute(
            source,
            store_history=not expression,
            user_expressions={"value": expression} if expression else None,
            allow_stdin=False,
            stop_on_error=False,
        )
        outcome = Outcome()
        size = 0  # of the output so far
        looked = time.monotonic()
        start = looked + (_PATIENCE if patient else 0)
        while True:
            now = time.monotonic()
            if now > looked + _BETWEEN_LOOKS or size > self.limits.output_mb * MB:
                looked = now
                why = self._broken_limit(now - start, size)
                if why:
                    return Outcome("Limit", why)
            try:
                message = self._client.get_iopub_msg(timeout=_BETWEEN_LOOKS)
            except Empty:
                continue
            if message["parent_header"].get("msg_id") != request:
                continue
            kind = message["msg_type"]
            content = message["content"]
            if kind == "status" and content["execution_state"] == "idle":
                outcome.value = self._value(request)
                return outcome
            if kind in ("stream", "display_data", "execute_result", "error"):
                size += len(str(content)) + _PER_MESSAGE
                if size < _SHOWN:
                    with suppress(Exception):  # An output that nbformat rejects is only not shown.
                        outcome.outputs.append(output_from_msg(message))
            if kind == "error":
                outcome.error = content["ename"]
                outcome.text = self.shortened(content["evalue"])

    def shortened(self, error: str) -> str:
        """An error's text, without the paths that mean nothing to a student."""
        return _CELL_FILE.sub("your cell", error.replace(str(self._root), "")[:_LONGEST_ERROR])

    def _value(self, request: str) -> str:
        """From the reply to a request that has ended."""
        with suppress(Empty, LookupError):
            reply = self._client.get_shell_msg(timeout=self.limits.seconds)
            while reply["parent_header"].get("msg_id") != request:
                reply = self._client.get_shell_msg(timeout=self.limits.seconds)
            return str(reply["content"]["user_expressions"]["value"]["data"]["text/plain"])
        return ""

    def _broken_limit(self, seconds: float, size: int) -> str:
        if CANCELLED.is_set():
            raise KeyboardInterrupt
        if not self._manager.is_alive():
            return "crashed Python"
        if size > self.limits.output_mb * MB:
            return f"printed more than {self.limits.output_mb} MB"
        with suppress(psutil.Error):
            family = [self._process]
            # Listing children is slow, so a quick cell is spared it. On Windows the kernel is one.
            if seconds > 1 or os.name == "nt":
                family += self._process.children(recursive=True)
            if sum(p.memory_info().rss for p in family) > self.limits.memory_mb * MB:
                return f"used more than {self.limits.memory_mb} MB of memory"
        if seconds > self.limits.seconds:
            return f"ran for more than {self.limits.seconds:g} s"
        return ""

    def close(self) -> None:
        self._manager.shutdown_kernel(now=True)
        self._client.stop_channels()
