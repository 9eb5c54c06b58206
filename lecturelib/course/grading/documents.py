"""The documents that were handed in beside a notebook, copied to where a marker can open them."""

import hashlib
import re
from contextlib import suppress
from pathlib import Path

from lecturelib.course.grading.files import File, Unreadable
from lecturelib.course.grading.records import Record
from lecturelib.course.pairs import write_whole

# Opening one of these runs nothing of the student's. Any other type is made to open as text.
_HARMLESS = (
    *(".pdf", ".docx", ".pptx", ".odt", ".pages"),
    *(".txt", ".md", ".tex", ".ipynb"),
    *(".png", ".jpg", ".jpeg", ".gif", ".webp", ".heic", ".heif", ".tif", ".tiff", ".bmp"),
)


def copy_documents(documents: list[File], out: Path, record: Record) -> None:
    """They may be deep inside a zip."""
    folder = Path("documents", record.key)
    digest = hashlib.sha256()
    for number, file in enumerate(documents, 1):
        name = f"{number}_" + re.sub(r"[^\w.-]+", "_", file.name)[-60:]
        if not name.lower().endswith(_HARMLESS):
            (out / folder / name).unlink(missing_ok=True)  # An older edition may have copied it.
            name += ".txt"
        with suppress(Unreadable):
            write_whole(out / folder / name, file.read())
            digest.update(file.read())
    if documents:
        record.documents = digest.hexdigest()[:16]
        record.add_note(f"See {folder.as_posix()}.")
