"""Which of a student's files is the notebook to grade, and what are the others for?"""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from posixpath import normpath

from lecturelib._material import BUNDLE_NOTE, material
from lecturelib.course.grading import pictures
from lecturelib.course.grading.assignment import Assignment, grade_id, is_answer
from lecturelib.course.grading.files import File, Unreadable, inside_zip, text_of
from lecturelib.course.grading.folders import CHECKPOINTS, RECEIPT, is_document
from lecturelib.course.grading.lms import NBGRADER_RECEIPT
from lecturelib.course.grading.reading import parse
from lecturelib.course.grading.recovery import Work, recover
from lecturelib.course.handout import with_tests_apart
from lecturelib.course.layout import KEPT, pairs

SYSTEM_FILE = "ignored: a system file, or one of the course's own"
_SOLUTION_MARK = b"### BEGIN SOLUTION"
# What a copy of the course holds, apart from its exercises and solutions.
_LESSONS = "|".join(re.escape(path.stem) for path in pairs(material(), "notebooks"))
_COURSE_FILE = re.compile(
    rf"(lecturelib|docs|tests|benchmarks|\.\w+)/.*|"
    rf"notebooks/(\.ipynb_checkpoints/)?({_LESSONS})(-checkpoint)?\.\w+|"
    rf"(README|CHANGELOG)\.md|start\.py|conftest\.py|{re.escape(BUNDLE_NOTE)}"
)
_COPY_NUMBER = re.compile(r"(-\d+| ?\(\d+\))(?=\.\w+$)")  # as platforms and browsers add
_NAMED = 3  # files in one remark


@dataclass
class HandIn:
    """`uses` says what became of each file. Without `work`, `note` says why there is none."""

    work: Work | None = None
    notebook: File | None = None
    companions: list[File] = field(default_factory=list)  # laid beside the notebook when it runs
    documents: list[File] = field(default_factory=list)  # which may hold answers, for a person
    uses: dict[str, str] = field(default_factory=dict)
    note: str = ""

    @property
    def folder(self) -> tuple[str, ...]:
        assert self.notebook is not None
        return tuple(part for part in self.notebook.own[:-1] if part != CHECKPOINTS)

    def refer(self, file: File) -> None:
        self.documents.append(file)
        self.uses[str(file)] = "for a person to read"

    def contents(self, assignment: Assignment) -> Iterator[tuple[tuple[str, ...], bytes]]:
        """The files to lay out. A later one replaces an earlier one of the same name."""
        numbered = [file for file in self.companions if _COPY_NUMBER.search(file.name)]
        places = [((*f.own[:-1], _COPY_NUMBER.sub("", f.name)), f) for f in numbered]
        for parts, file in [*places, *((file.own, file) for file in self.companions)]:
            with suppress(Unreadable):
                yield parts, file.read()
        for place, path in assignment.data.items():
            yield (*self.folder, *place.split("/")), path.read_bytes()

    def digest(self, assignment: Assignment) -> str:
        assert self.work is not None
        digest = hashlib.sha256(self.work.digest().encode())
        for parts, content in self.contents(assignment):
            digest.update(repr(parts).encode() + content)
        return digest.hexdigest()


@dataclass
class _Candidate:
    file: File
    work: Work
    is_export: bool

    @property
    def rank(self) -> tuple[bool, datetime, bool, bool]:
        """The greatest is graded."""
        time = self.file.handed_in or datetime.min
        return self.work.attempted, time, not _is_backup(self.file), not self.is_export

    @property
    def gist(self) -> list[list[str]]:
        """What a notebook shares with its script, which has no pictures."""
        texts = ("\n".join(answer.code + answer.text) for answer in self.work.answers.values())
        return [pictures.PICTURE.sub("", text).split() for text in texts]


def _is_backup(file: File) -> bool:
    return bool({CHECKPOINTS, KEPT} & {*file.own}) or "-checkpoint" in file.name


def choose(files: list[File], assignment: Assignment) -> HandIn:
    hand_in = HandIn()
    broken: list[str] = []
    foreign: list[str] = []
    candidates: list[_Candidate] = []
    own = _own_files(files, hand_in.uses, broken)
    for file in own:
        hand_in.uses[str(file)] = "laid beside the notebook"
        if file.suffix in (".ipynb", ".py") or _is_renamed(file):
            try:
                candidates += _candidates(file, assignment, hand_in, foreign)
            except Unreadable as error:
                broken.append(f"{file.name} {error}")
                hand_in.uses[str(file)] = f"not read: it {error}"
        elif is_document(file) and not _is_handed_out(file, own, assignment):
            hand_in.refer(file)

    candidates.sort(key=lambda c: (c.rank, c.file.suffix == ".ipynb"), reverse=True)
    hand_in.note = _refusal(candidates, broken, foreign, own, assignment)
    if hand_in.note:
        return hand_in
    best = candidates[0]
    hand_in.work = best.work
    hand_in.notebook = best.file
    hand_in.companions = [file for file in own if file is not best.file]
    hand_in.uses[str(best.file)] = "graded"
    for other in candidates[1:]:  # An export may be newer than the notebook's last save.
        if other.rank[:-1] == best.rank[:-1] and other.work.answered - best.work.answered:
            hand_in.refer(other.file)
    _show_pictures(hand_in)
    hand_in.note = _remarks(best, broken, hand_in.documents)
    return hand_in


def _is_renamed(file: File) -> bool:
    """Whether this is a notebook to whose name a program has added, and not a print of one."""
    if ".ipynb." not in file.name.lower():
        return False
    with suppress(Unreadable):
        return not is_document(file) or text_of(file.read()).lstrip().startswith("{")
    return True


def _is_handed_out(file: File, files: list[File], assignment: Assignment) -> bool:
    """Whether this is data of this set, or of another one in a copy of the course."""
    path = "/".join(file.own)
    sets = (f.own[:-1] for f in files if f.own[-3:-2] == ("exercises",) and f.suffix == ".ipynb")
    is_of_another = any(file.own[: len(s)] == s for s in sets if assignment.name not in s)
    return path.endswith(tuple(assignment.data)) or is_of_another


def _own_files(files: list[File], uses: dict[str, str], broken: list[str]) -> list[File]:
    """With zips unpacked, and without what the student did not make."""
    unpacked = []
    for file in files:
        try:
            unpacked += inside_zip(file) if file.suffix == ".zip" else [file]
            uses[str(file)] = "unpacked"
        except Unreadable as error:
            broken.append(f"{file.name} {error}")
            uses[str(file)] = f"not read: it {error}"
    courses = {f.own[:-1] for f in unpacked if f.name == "start.py"}
    courses |= {f.own[:-2] for f in unpacked if f.name.startswith("00_start_here.")}

    own = []
    for file in unpacked:
        within = ("/".join(file.own[len(c) :]) for c in courses if file.own[: len(c)] == c)
        if not file.name:
            uses.pop(str(file), None)
        elif file.name in (RECEIPT, NBGRADER_RECEIPT):
            uses[str(file)] = "the platform's receipt"
        elif file.is_litter or any(map(_COURSE_FILE.fullmatch, within)):
            uses[str(file)] = SYSTEM_FILE
        else:
            own.append(file)
    return own


def _candidates(
    file: File, assignment: Assignment, hand_in: HandIn, foreign: list[str]
) -> list[_Candidate]:
    """One, or none if the file is not the student's version of this set."""
    content = file.read()
    if "solutions" in file.own and _SOLUTION_MARK in content:
        hand_in.uses[str(file)] = "ignored: the course's solutions"
        foreign.append(f"{file.name} is from the course's solutions")
        return []
    if file.suffix == ".py" and file.name.startswith("__"):  # a package's, and often empty
        return []
    versions = (assignment.handout, with_tests_apart(assignment.handout, assignment.name))
    cells = (cell for version in versions for cell in version.cells if cell.cell_type == "code")
    landmarks = [cell.source for cell in cells if not is_answer(cell)]
    notebook = parse(content, ".py" if file.suffix == ".py" else ".ipynb", landmarks)
    work = recover(notebook, assignment)
    if work is None:
        other = notebook.metadata.lecturelib.get("assignment")
        foreign.append(f"{file.name} is {f'set {other}' if other else 'something else'}")
        # Written answers may have a notebook of their own.
        has_prose = any(cell.cell_type != "code" and cell.source for cell in notebook.cells)
        is_a_set = other or any(map(grade_id, notebook.cells))
        if has_prose and not is_a_set and file.suffix != ".py" and not _is_backup(file):
            hand_in.refer(file)
        return []
    if file.suffix == ".py" and work.stops_early:
        raise Unreadable("is cut off")
    hand_in.uses[str(file)] = "another version of the notebook"
    return [_Candidate(file, work, notebook.metadata.is_export)]


def _refusal(
    candidates: list[_Candidate],
    broken: list[str],
    foreign: list[str],
    files: list[File],
    assignment: Assignment,
) -> str:
    """Why none of the candidates, which come best first, can be graded."""
    if candidates and candidates[0].work.attempted:
        best = candidates[0]
        rivals = [c for c in candidates if c.rank == best.rank and c.gist != best.gist]
        if not rivals:
            return ""
        names = " and ".join("/".join(c.file.own) for c in [best, *rivals][:_NAMED])
        return f"Two or more candidates with different answers: {names}. Keep one."
    if broken:  # The answers may well be in the file that we cannot read.
        return f"{'; '.join(broken[:_NAMED])}."
    if candidates:
        return ""
    if foreign:
        return f"Wrong assignment, not {assignment.name}: {'; '.join(foreign[:_NAMED])}."
    others = ", ".join(file.name for file in files[:_NAMED])
    return f"No .ipynb or .py file was handed in{f', only {others}' if others else ''}."


def _show_pictures(hand_in: HandIn) -> None:
    """Put a picture that an answer links to into the answer."""
    assert hand_in.work is not None
    by_path = {"/".join(file.own): file for file in hand_in.companions}
    by_name = {file.name: file for file in hand_in.companions}  # Platforms flatten the folders.

    def linked(address: str) -> bytes | None:
        path = normpath("/".join([*hand_in.folder, address]))
        file = by_path.get(path) or by_name.get(path.rpartition("/")[2])
        with suppress(Unreadable):
            return file.read() if file else None
        return None

    for answer in hand_in.work.answers.values():
        answer.text = list(map(partial(pictures.embedded, content_of=linked), answer.text))


def _remarks(best: _Candidate, broken: list[str], documents: list[File]) -> str:
    remarks = []
    if not best.work.attempted:
        remarks.append("The notebook has no answers.")
    if _SOLUTION_MARK in best.file.read():
        remarks.append("It has the markers of a solutions file.")
    if "-checkpoint" in best.file.name:
        remarks.append(f"Graded from Jupyter's backup, {best.file.name}.")
    if broken:
        remarks.append(f"Ignored: {'; '.join(broken[:_NAMED])}.")
    if documents:
        names = ", ".join(file.name for file in documents[:_NAMED])
        remarks.append(f"Answers may also be in {names}.")
    return " ".join(remarks)
