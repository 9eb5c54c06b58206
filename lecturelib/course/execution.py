"""Run a notebook and keep only the outputs that are worth storing."""

import re
from pathlib import Path

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from lecturelib.course import CourseError
from lecturelib.course.machine import one_thread
from lecturelib.teaching.sliders import WIDGET_VIEW

_CELL_SECONDS = 300  # No cell needs a tenth of this, so one that takes it has hung.


def execute(notebook: NotebookNode, path: Path) -> None:
    """Run it in place, in this Python. An error or a warning fails it."""
    # With no kernel folders to search, "python3" is this interpreter's own ipykernel.
    specs = KernelSpecManager(kernel_dirs=[])
    client = NotebookClient(
        notebook,
        km=AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs),
        timeout=_CELL_SECONDS,
        record_timing=False,
        coalesce_streams=True,
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
    )
    try:
        client.execute(cwd=str(path.parent), cleanup_kc=True, env=one_thread())
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        plain = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        raise CourseError(f"{path} failed, and was left as it was.\n{plain}") from None

    drop_widgets(notebook)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise CourseError(f"{path} warns, and was left as it was.\n{output.text}")


def drop_widgets(notebook: NotebookNode) -> None:
    """A stored widget would reopen as "model not found". Its still picture stays."""
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET_VIEW, None)
