"""Whose files are these? Sorts a download into students."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import takewhile
from pathlib import Path
from typing import Any

import yaml

from lecturelib.course import CourseError
from lecturelib.course.grading import folders, lms
from lecturelib.course.grading.files import File, Unreadable, files_in, text_of
from lecturelib.course.grading.people import plain

_BLIND = ("Participant", "anon")


@dataclass(eq=False)
class Submission:
    name: str
    platform: str = ""
    id: str = ""  # the platform's, or else the student's section
    files: list[File] = field(default_factory=list)
    aliases: list[str] = field(default_factory=list)  # to know them by later, best first
    email: str = ""
    stem: str = ""  # of the latest attempt's names
    late: bool | None = None
    student: str = ""  # the name, told apart from any namesake's

    @property
    def is_blind(self) -> bool:
        return self.name in _BLIND

    @property
    def time(self) -> datetime | None:
        return max((file.handed_in for file in self.files if file.handed_in), default=None)


@dataclass
class Entry:
    """A file whose path holds a platform's name for a student, and the parts of that name."""

    file: File
    groups: dict[str, str]


def discover(source: Path, assignment: str) -> tuple[list[Submission], list[File]]:
    """The students, and the files that are nobody's."""
    everything = files_in(source)
    files = [file for file in everything if not file.is_litter]
    submissions = _from_platform(files)
    taken = {file.parts for submission in submissions for file in submission.files}
    # Work that came by mail may have been dropped into a platform's download.
    rest = [file for file in files if file.parts not in taken]
    by_hand = [s for s in _from_folders(rest, assignment, source) if not taken or _has_work(s)]
    submissions += by_hand
    if not submissions:
        raise CourseError(f"{source} holds no submissions: no folders, and no .ipynb or .py files.")

    namesakes = Counter(submission.name for submission in submissions)
    for submission in submissions:
        is_unclear = namesakes[submission.name] > 1 or submission.is_blind
        apart = f" ({submission.id})" if submission.id and is_unclear else ""
        submission.student = submission.name + apart
    taken |= {file.parts for submission in by_hand for file in submission.files}
    unowned = [file for file in everything if file.parts not in taken and file.name]
    return sorted(submissions, key=lambda s: (plain(s.student), s.id)), unowned


def _has_work(submission: Submission) -> bool:
    return any(file.suffix in folders.WORK for file in submission.files)


def _from_folders(files: list[File], assignment: str, source: Path) -> list[Submission]:
    owned = folders.owners(files, assignment, zipped=not source.is_dir())
    namesakes = Counter(name for _, name in owned)
    submissions = []
    for (above, name), own_files in owned.items():
        section = above[-1] if above else source.stem
        aliases = [f"section:{section}/{name}"] + [f"name:{name}"] * (namesakes[name] == 1)
        where = "/".join(above) if namesakes[name] > 1 else ""
        submissions.append(Submission(name, id=where, files=own_files, aliases=aliases))
    return submissions


def _from_platform(files: list[File]) -> list[Submission]:
    if listing := [file for file in files if file.name == lms.GRADESCOPE_NAMES]:
        entries = list(_entries(files, lms.GRADESCOPE))
        return _gathered(lms.GRADESCOPE, _with_submitters(entries, listing))
    for download in (lms.MOODLE, lms.BLACKBOARD, lms.BRIGHTSPACE):
        if entries := list(_entries(files, download)):
            return _gathered(
                download, _with_receipts(entries) if download is lms.BLACKBOARD else entries
            )
    entries = list(_entries(files, lms.CANVAS))
    return _gathered(lms.CANVAS, entries) if _is_canvas(entries, files) else []


def _entries(files: list[File], download: lms.Download) -> Iterator[Entry]:
    """The name may stand at any depth, since downloads get wrapped and sorted into sections."""
    for file in files:
        for depth, part in enumerate(file.parts):
            if match := re.fullmatch(download.entry, part):
                found = match.groupdict().items()
                groups = {name.rstrip("2"): value for name, value in found if value}
                groups.setdefault("id", "")
                groups.setdefault("name", groups["id"])  # Canvas may drop every letter of it.
                if not groups["id"]:  # Gradebooks of format 2 know it by its folder's name.
                    groups["folder"] = part
                own = file.parts[depth + 1 :] or (groups.get("file", ""),)
                yield Entry(replace(file, own=own, handed_in=_time(groups, download)), groups)
                break


def _time(groups: dict[str, str], download: lms.Download) -> datetime | None:
    text = groups.get("time", "")
    # Brightspace writes 1:05 as 105, which would be read as 10:5.
    padded = re.sub(r" (\d{3} [AP]M)", r" 0\1", text)
    with suppress(ValueError):
        return datetime.strptime(padded, download.time) if text else None
    return None


def _is_canvas(entries: list[Entry], files: list[File]) -> bool:
    """Anybody may put two numbers in a file's name, but only in Canvas is each one person's."""
    people = {(entry.groups["id"], entry.groups["name"]) for entry in entries}
    uploads = {(e.groups["upload"], e.groups["id"]) for e in entries if "upload" in e.groups}
    folders_of = {(entry.groups["id"], entry.file.parts[:-1]) for entry in entries}
    ids = {number for number, _ in people}
    if len(ids) < len(people) or len({number for number, _ in uploads}) < len(uploads):
        return False
    is_most = 2 * len(entries) > sum(bool(file.name) for file in files)
    is_at_top = any(not above for _, above in folders_of)
    return is_at_top or (is_most and len(ids) > len({above for _, above in folders_of}))


def _with_receipts(entries: list[Entry]) -> list[Entry]:
    """Blackboard joins the assignment's name to the user's. A receipt tells them apart."""
    joined = {entry.groups["id"] for entry in entries}
    people = {}
    columns = zip(*(name.split("_")[:-1] for name in joined))
    title = "_".join(words[0] for words in takewhile(lambda words: len(set(words)) == 1, columns))
    for entry in entries:
        if "file" not in entry.groups:
            with suppress(Unreadable):
                text = text_of(entry.file.read())
                person = re.search(lms.BLACKBOARD_NAME, text)
                if person and entry.groups["id"].endswith(f"_{person['id']}"):
                    people[entry.groups["id"]] = person.groupdict()
                    title = entry.groups["id"].removesuffix(f"_{person['id']}")
                has_text = re.search(lms.BLACKBOARD_TEXT, text)
                entry.file = replace(entry.file, own=("text.txt" if has_text else folders.RECEIPT,))
    for entry in entries:
        user = entry.groups["id"].removeprefix(f"{title}_")
        entry.groups |= people.get(entry.groups["id"], {"name": user, "id": user})
    return entries


def _with_submitters(entries: list[Entry], listings: list[File]) -> list[Entry]:
    """An entry for each member of the group that handed a file in."""
    known: dict[str, Any] = {}
    for listing in listings:
        try:
            # The base loader keeps a student number such as 00123 as it is written.
            known |= yaml.load(text_of(listing.read()), yaml.BaseLoader)
        except (Unreadable, yaml.YAMLError, TypeError, ValueError) as error:
            raise CourseError(f"{listing} cannot be read. Download it again. ({error})") from None
    named = []
    for entry in entries:
        folder = entry.groups["id"]
        details = known.get(folder) or {}
        file = entry.file
        with suppress(ValueError):
            written = re.sub(r" (?=Z|[+-]\d)", "", details.get(":created_at", ""))
            file = replace(
                file, handed_in=datetime.fromisoformat(written).astimezone().replace(tzinfo=None)
            )
        for person in details.get(":submitters") or [{}]:
            email = person.get(":email", "")
            number = person.get(":sid") or email or folder
            groups = {"name": person.get(":name") or folder, "id": number, "email": email}
            named.append(Entry(file, groups))
    return named


def _gathered(download: lms.Download, entries: list[Entry]) -> list[Submission]:
    found: dict[str, Submission] = {}
    for entry in sorted(entries, key=lambda entry: entry.file.handed_in or datetime.min):
        groups = entry.groups
        alias = f"{download.platform}:{groups['id']}"
        submission = found.setdefault(alias, Submission("", download.platform, groups["id"]))
        submission.name = groups["name"]
        submission.email = groups.get("email", "")
        submission.stem = groups.get("stem", "")
        submission.files.append(entry.file)
        submission.aliases = submission.aliases or [alias]
        if download is lms.CANVAS:
            submission.late = "late" in groups
        if "upload" in groups:  # It stays when Canvas reveals a name, and changes the id.
            submission.aliases.append(f"upload:{groups['upload']}")
        if "folder" in groups:
            submission.aliases.append(f"name:{groups['folder']}")
        if "stem" in groups:  # It stays when a longer download shows where a username starts.
            submission.aliases.append(f"attempt:{groups['stem']}")
    return list(found.values())
