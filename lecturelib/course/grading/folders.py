"""Tell the students apart in a download that a person has arranged: a folder or a file for each."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lecturelib.course.grading.files import File, Unreadable, text_of
from lecturelib.course.grading.scripts import has_cells

WORK = (".ipynb", ".py", ".zip")
_FOR_PROGRAMS = (
    *("", ".ipynb", ".py", ".pyc", ".json", ".toml", ".lock", ".yml", ".yaml", ".cff", ".log"),
    *(".csv", ".tsv", ".dat", ".npy", ".npz", ".mat", ".pkl", ".h5"),
)
CHECKPOINTS = ".ipynb_checkpoints"
RECEIPT = ".receipt"  # stands for the name of a file that the platform wrote
_COURSE_FOLDERS = {"exercises", "notebooks", "lecturelib", "solutions", "docs", "tests", "kept"}
_SECTION = re.compile(r"(?i)(section|sec|class|tutorial|recitation)(?![a-z])")
_COPY_MARKS = re.compile(r"(\.ipynb| *\(\d+\)|-Copy\d+| - Copy| copy|-checkpoint)+$")

Owner = tuple[tuple[str, ...], str]  # the folders above a student, and the student's name


def is_document(file: File) -> bool:
    """Whether it may hold answers for a person to read, as a file of any unknown kind may."""
    is_renamed = file.name.lower().endswith(".ipynb.txt")
    return file.suffix not in _FOR_PROGRAMS and not is_renamed


def owners(files: list[File], assignment: str, zipped: bool) -> dict[Owner, list[File]]:
    start = [replace(f, own=tuple(p for p in f.parts if p != CHECKPOINTS)) for f in files]
    return _owners(start, (), assignment, zipped)


def _owners(
    files: list[File], above: tuple[str, ...], assignment: str, zipped: bool
) -> dict[Owner, list[File]]:
    inside = _by_folder(files)
    loose = [file for file in files if len(file.own) == 1 and file.name]
    others = sum(file.suffix in WORK for file in loose)
    all_are_sections = _are_sections(inside, assignment, zipped and not others, others)

    found: dict[Owner, list[File]] = defaultdict(list)
    for folder, contents in inside.items():
        if all_are_sections or (_SECTION.match(folder) and _people(contents, assignment)):
            found |= _owners(contents, (*above, folder), assignment, zipped)
        else:
            found[above, folder] += contents
    for file in sorted(loose, key=lambda file: file.suffix != ".ipynb"):
        name = _person(file.name, assignment)
        # Ana_proof.pdf and Ana_helpers.py are Ana's.
        known = [n for a, n in found if a == above and re.match(rf"{re.escape(n)}[ _.-]", name)]
        if known and not _stands_alone(file):
            name = max(known, key=len)
        may_be_work = is_document(file) or file.suffix in (".json", ".txt")  # if renamed
        if file.suffix in WORK or (may_be_work and not all_are_sections) or (above, name) in found:
            found[above, name].append(file)
    return found


def _stands_alone(file: File) -> bool:
    """Whether this is a whole submission, so that Li Wu's is not taken for a part of Li's."""
    with suppress(Unreadable):
        if file.suffix == ".py":
            return has_cells(text_of(file.read()))
    return file.suffix in (".ipynb", ".zip")


def _by_folder(files: list[File]) -> dict[str, list[File]]:
    inside = defaultdict(list)
    for file in files:
        if len(file.own) > 1:
            inside[file.own[0]].append(replace(file, own=file.own[1:]))
    return inside


def _are_sections(
    inside: dict[str, list[File]], assignment: str, zipped: bool, loose: int = 0
) -> bool:
    """Whether these folders each hold several students, as a zipped folder or a section does.

    Each of the `loose` notebooks beside them counts against that.
    """
    holding = [files for files in inside.values() if any(f.suffix in WORK for f in files)]
    people = [_people(files, assignment) for files in holding]
    if (
        not loose and len(holding) == 1 and len(people[0]) == 1
    ):  # It may be a wrapper round a wrapper.
        return _are_sections(_by_folder(holding[0]), assignment, zipped)
    crowded = 0
    for files, names in zip(holding, people):
        # A student may well hand in two loose notebooks, but hardly three, or two folders of them.
        in_folders = all(len(file.own) > 1 for file in files if file.suffix in WORK)
        crowded += len(names) >= (2 if in_folders or (zipped and len(holding) == 1) else 3)
    # Names that come back in folder after folder, such as "draft" and "final", are nobody's.
    mostly_different = 2 * len(set().union(*people)) > sum(map(len, people))
    return 2 * crowded > len(holding) + loose and mostly_different


def _people(files: list[File], assignment: str) -> set[str]:
    """The names that these files would give, or none if they are plainly one student's."""
    # A script beside a notebook is paired with it, or is a module.
    kinds = (".ipynb", ".zip") if any(file.suffix == ".ipynb" for file in files) else WORK
    work = [file for file in files if file.suffix in kinds]
    names = {f.own[0] if len(f.own) > 1 else _person(f.name, assignment) for f in work}
    return set() if names & {assignment, *_COURSE_FOLDERS} else names


def _person(file_name: str, assignment: str) -> str:
    stem = Path(file_name).stem
    name = _COPY_MARKS.sub("", stem)
    return name.replace(assignment, "").strip(" _-.") or name or stem
