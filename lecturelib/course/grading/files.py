"""The files of a folder or a zip. Nothing is written or unpacked."""

import io
import json
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache, partial
from pathlib import Path

from lecturelib.course import CourseError
from lecturelib.problems.text import tidied

MB = 2**20
# Far beyond an honest class, and still within a laptop's memory.
LARGEST_FILE = 50 * MB
LARGEST_ZIP = 2000 * MB
MOST_FILES = 50_000
_DEEPEST = 20  # folders
_UTF8_FLAG = 0x800  # the bit by which a zip says that its names are UTF-8
_LITTER = re.compile(
    r"\._.*|\.DS_Store|__MACOSX|Thumbs\.db|desktop\.ini|\.~lock.*|\.Trash.*|__pycache__|"
    r"\.git|\.?venv|\.idea|\.vscode|\.\w+_cache|\.hypothesis|\.virtual_documents"
)


class Unreadable(Exception):
    """Why one student's work cannot be graded. The rest of the class goes on."""


@dataclass(frozen=True)
class File:
    """An empty folder is a file with an empty name, so that its student is not lost."""

    parts: tuple[str, ...]  # its path in the download
    read: Callable[[], bytes]
    own: tuple[str, ...] = ()  # its path as the student had it
    handed_in: datetime | None = None

    @property
    def name(self) -> str:
        return (self.own or self.parts)[-1]

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    @property
    def is_litter(self) -> bool:
        """Whether a program has left this, and not a person."""
        return any(map(_LITTER.fullmatch, self.parts))

    def __str__(self) -> str:
        return "/".join(self.parts)


def files_in(source: Path) -> list[File]:
    if source.is_dir():
        return list(_folder_files(source))
    if not zipfile.is_zipfile(source):
        problem = "is not a folder or a whole zip file" if source.exists() else "does not exist"
        raise CourseError(f"{source} {problem}. To try one notebook, use the command `check`.")
    try:
        archive = zipfile.ZipFile(source)
        return [File(parts, partial(_unzip, lambda: archive, m)) for parts, m in _members(archive)]
    except (Unreadable, zipfile.BadZipFile) as error:
        raise CourseError(f"{source}: {error} Unpack it yourself, and grade the folder.") from None


def inside_zip(file: File) -> list[File]:
    """The files of a zip that a student handed in, as if it were unpacked where it is."""
    return [
        replace(
            file,
            parts=(*file.parts, *parts),
            own=(*file.own[:-1], *parts),
            read=partial(_unzip, partial(_opened, file), member),
        )
        for parts, member in _members(_opened(file))
    ]


@lru_cache(maxsize=8)  # one for each job, so that a class of zips is never all in memory
def _opened(file: File) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(file.read()))
    except zipfile.BadZipFile:
        raise Unreadable("is not a whole zip file") from None


def _folder_files(root: Path, above: tuple[str, ...] = ()) -> Iterator[File]:
    try:
        entries = sorted(root.iterdir())
    except OSError:
        entries = []
    if above and all(_LITTER.fullmatch(path.name) for path in entries):
        yield File((*above, ""), bytes)
    for path in entries:
        parts = (*above, _clean(path.name))
        is_folder = path.is_dir() and not path.is_symlink() and len(parts) < _DEEPEST
        if is_folder and not _LITTER.fullmatch(path.name):
            yield from _folder_files(path, parts)
        else:
            yield File(parts, partial(read_file, path, follow=False))


def read_file(path: Path, follow: bool = True) -> bytes:
    if (path.is_symlink() and not follow) or not path.is_file():
        raise Unreadable("is a link or a special file")
    try:
        with path.open("rb") as file:
            return _limited(file.read(LARGEST_FILE + 1))
    except OSError as error:
        raise Unreadable(f"cannot be opened ({error.strerror})") from None


def _members(archive: zipfile.ZipFile) -> Iterator[tuple[tuple[str, ...], zipfile.ZipInfo]]:
    members = archive.infolist()
    if len(members) > MOST_FILES or sum(member.file_size for member in members) > LARGEST_ZIP:
        raise Unreadable(f"The zip holds over {MOST_FILES} files or {LARGEST_ZIP // MB} MB.")
    for member in members:
        parts = [_clean(p) for p in re.split(r"[/\\]", _name(member)) if p not in ("", ".", "..")]
        if parts:
            yield (*parts, "") if member.is_dir() else tuple(parts), member


def _name(member: zipfile.ZipInfo) -> str:
    if member.flag_bits & _UTF8_FLAG:
        return member.filename
    try:  # macOS writes UTF-8 without saying so.
        return member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename


def _unzip(archive: Callable[[], zipfile.ZipFile], member: zipfile.ZipInfo) -> bytes:
    try:
        with archive().open(member) as file:
            content = file.read(LARGEST_FILE + 1)
    except Exception:  # zlib, a password and an unknown method each have their own kind
        raise Unreadable("is damaged or encrypted in the zip") from None
    return _limited(content)


def _limited(content: bytes) -> bytes:
    if len(content) > LARGEST_FILE:
        raise Unreadable(f"is larger than {LARGEST_FILE // MB} MB")
    return content


def _clean(name: str) -> str:
    text = unicodedata.normalize("NFC", name.encode(errors="replace").decode())
    return re.sub(r"[\x00-\x1f]", " ", text)


def text_of(content: bytes) -> str:
    """Of a notebook, a script or a platform's listing, all of which are Unicode by definition."""
    return tidied(content.decode(json.detect_encoding(content), "replace"))
