"""Refuse to hand out anything that may hold a solution or a hidden test."""

import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path

from nbformat import NotebookNode

from lecturelib.course import CourseError

_MARKER = re.compile(rb"BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)")
# nbgrader takes its markers only as it spells them, and leaves any other spelling in the handout.
_NEAR_MARKER = re.compile(
    r"(^|#)[^\w\n]*("
    r"(begin|start|end)[ \t_-]*(of )?(hidden|solution|mark[ _-]*scheme)"
    r"|hidden[ _-]*tests?[^\w\n]*(begins?|starts?|ends?|below)?[^\w\n]*$"
    r"|solutions?[ _-]*(begin|start|end)s?[^\w\n]*$"
    r").*",
    re.I | re.M,
)
# Files of these types are data. Any other, such as a PDF or a zip, may be a copy of the source.
_DATA = re.compile(r"\.([ct]sv|txt|dat|json|py|md|np[yz]|mat|mtx|h5|nc|parquet|wav|xlsx?)", re.I)
_TELLING_LENGTH = 30  # A shorter line of a solution, such as an import, may be anybody's.


def refuse_stray_markers(source: Path, handout: NotebookNode) -> None:
    """`handout` is the student's version, with its visible tests still in their cells."""
    for cell in handout.cells:
        if found := _NEAR_MARKER.search(cell.source):
            raise CourseError(
                f'{source} has the line "{found[0].strip()}", which nbgrader does not take for a '
                "marker, so what follows it would be handed out. Write ### BEGIN HIDDEN TESTS and "
                "### END HIDDEN TESTS, and likewise for SOLUTION. Or reword it, if it is no marker."
            )


def refuse_telling_files(files: list[Path], solutions: NotebookNode, handout: NotebookNode) -> None:
    public = "\n".join(cell.source for cell in handout.cells)
    lines = {line.strip() for cell in solutions.cells for line in cell.source.splitlines()}
    secrets = [s.encode() for s in lines if len(s) >= _TELLING_LENGTH and s not in public]
    for file in files:
        content = _unpacked(file.read_bytes())
        if _MARKER.search(content) or any(secret in content for secret in secrets):
            raise CourseError(f"{file} holds solutions, and would be handed out. Move it away.")
        if not _DATA.fullmatch(file.suffix) and file.name not in public:
            raise CourseError(
                f"{file} would be handed out, and there is no telling whether it holds solutions. "
                "Move it away. Or, if it is for the students, give its name in the set's text."
            )


def _unpacked(content: bytes) -> bytes:
    """With the files in it, if it is a zip. Without zero bytes, so that UTF-16 can be searched."""
    with (
        suppress(zipfile.BadZipFile, RuntimeError),
        zipfile.ZipFile(io.BytesIO(content)) as archive,
    ):
        content += b"".join(map(archive.read, archive.namelist()))
    return content.replace(b"\0", b"")
