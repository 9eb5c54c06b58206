"""A platform's export of its gradebook: who is in each row, and which column takes the marks."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from lecturelib.course import CourseError, layout
from lecturelib.course.grading import lms
from lecturelib.course.grading.discovery import Submission
from lecturelib.course.grading.people import plain, words
from lecturelib.course.grading.spreadsheet import decimal_sign, number_in, read_sheet

_PARTICIPANT = re.compile(r"\D+(\d+)")  # Moodle's "Participant 123", in any language


@dataclass(eq=False)
class Row:
    line: int
    cells: dict[str, str]  # by heading
    name: str
    id: str  # as the platform's downloads have it
    other_ids: set[str]


class Roster:
    def __init__(self, path: Path, assignment: str, title: str | None) -> None:
        self.path = path
        self.sheet = read_sheet(path)
        self.headings = _in_english(self.sheet.rows)
        self.export = self._export()
        self.column = self._column(assignment, title)
        self.rows = [row for row in map(self._row, range(1, len(self.sheet.rows))) if row]
        if not self.rows:
            raise CourseError(f"{path} lists no students.")
        self.maximum, self.decimal_sign = self._maximum()

    @property
    def is_moodle(self) -> bool:
        return self.export.platform == lms.MOODLE.platform

    def _export(self) -> lms.Export:
        for export in lms.EXPORTS:
            is_signed = any(re.fullmatch(export.sign, heading) for heading in self.headings)
            if is_signed and (not export.id or export.id in self.headings):
                return export
        raise CourseError(
            f"{self.path} is not Moodle's grading worksheet, or a gradebook export of Canvas, "
            "Blackboard or Brightspace with English headings. Its columns start with: "
            f"{', '.join(self.headings[:5])}."
        )

    def _column(self, assignment: str, title: str | None) -> int:
        matches = (re.fullmatch(self.export.marks, heading) for heading in self.headings)
        titles = {index: match["title"] for index, match in enumerate(matches) if match}
        if not titles:
            raise CourseError(
                f"{self.path} has no column for points. Create the assignment in "
                f"{self.export.platform}, and export again."
            )
        if title:
            found = [k for k in titles if title in (titles[k], self.headings[k])]
        else:
            named = [k for k in titles if _is_named_for(assignment, titles[k])]
            fitting = [k for k in titles if not _is_for_another_set(assignment, titles[k])]
            found = fitting if len(titles) == 1 else named
        if len(found) != 1:
            choices = "; ".join(self.headings[k] for k in titles)
            raise CourseError(f"Say with --column which of these takes the marks: {choices}")
        return found[0]

    def _row(self, line: int) -> Row | None:
        """None for a row of settings, such as Canvas puts under its headings."""
        cells = dict(zip(self.headings, map(str.strip, self.sheet.rows[line])))
        number = cells.get(self.export.id, "")
        if self.is_moodle and (participant := _PARTICIPANT.fullmatch(number)):
            number = participant[1]
        others = {plain(cells.get(h, "")).removeprefix("#") for h in self.export.other_ids} - {""}
        if not number and not others:
            return None
        name = " ".join(filter(None, (cells.get(heading) for heading in self.export.names)))
        return Row(line, cells, name or cells.get(self.export.id) or min(others), number, others)

    def _maximum(self) -> tuple[float, str]:
        """The column's full marks, and the file's decimal sign."""
        text = self._written_maximum().strip()
        cells = (cell for row in self.rows for cell in row.cells.values())
        sign = "" if self.is_moodle else decimal_sign([text, *cells])
        # Moodle does not group digits, and no set is worth 10,000 points.
        if not self.is_moodle and re.fullmatch(r"[1-9][.,]\d{3}", text):
            if not sign:
                raise CourseError(
                    f"The maximum {text} in {self.path} may or may not be in thousands. "
                    f"Write it as {text[0]}{text[2:]} or as {text}0."
                )
            text = text if sign in text else text[0] + text[2:]
        maximum = number_in(text)
        if not maximum:
            raise CourseError(
                f'{self.path} gives no maximum for "{self.sheet.rows[0][self.column]}", so the '
                "marks cannot be scaled to it. Export it again, and delete no rows or headings."
            )
        own_sign = re.findall("[.,]", text)[-1:]
        return maximum, own_sign[0] if own_sign else sign or "."

    def _written_maximum(self) -> str:
        if self.is_moodle:
            signs = (h for h in self.headings if re.fullmatch(self.export.sign, h))
            return self.rows[0].cells[next(signs)]
        for cells in self.sheet.rows:
            if lms.CANVAS_MAXIMA in map(str.strip, cells):
                return cells[self.column]
        heading = re.fullmatch(self.export.marks, self.headings[self.column])
        return (heading.groupdict().get("maximum") or "") if heading else ""

    def columns_to_upload(self) -> list[int]:
        """The marks, and what the importer requires. It would take any other cell for a change."""
        before, after = (
            [self.headings.index(heading) for heading in needed if heading in self.headings]
            for needed in (self.export.before, self.export.after)
        )
        if self.is_moodle and not after:  # Translated, the grade's time is one of the times.
            for k, heading in enumerate(self.headings):
                if all(re.fullmatch(lms.MOODLE_MOMENT, row.cells[heading]) for row in self.rows):
                    after += [k] * (k > self.column)
        return [*before, self.column, *after]

    def matched(self, submissions: list[Submission]) -> dict[Row, Submission]:
        """A row that two submissions claim with equal right goes to neither."""
        claims: dict[Row, list[Submission]] = defaultdict(list)
        for submission in submissions:
            for row in self._rows_of(submission):
                claims[row].append(submission)
        matched = {}
        for row, claimants in claims.items():
            best = [s for s in claimants if s.platform] or claimants
            if len(best) == 1:
                matched[row] = best[0]
        # A download may have one member's file for the whole group.
        groups = {row.cells.get(lms.GROUP): owner for row, owner in matched.items()}
        for row in self.rows:
            if not self.is_moodle and row.cells.get(lms.GROUP) and row.cells[lms.GROUP] in groups:
                matched.setdefault(row, groups[row.cells[lms.GROUP]])
        return matched

    def name_as_listed(self, submissions: list[Submission]) -> None:
        """Give each student the roster's spelling of their name. A team keeps its own."""
        matched = self.matched(submissions)
        if not matched:
            raise CourseError(
                f"Nobody in {self.path} is in the download. Are both for the same assignment, "
                "and both anonymous or both not?"
            )
        members = Counter(matched.values())
        namesakes = Counter(row.name for row in self.rows)
        for row, submission in matched.items():
            if members[submission] == 1 and not submission.is_blind:
                apart = f" ({row.id or min(row.other_ids)})" if namesakes[row.name] > 1 else ""
                submission.student = row.name + apart

    def _rows_of(self, submission: Submission) -> list[Row]:
        if submission.platform == self.export.platform and self.export.id:
            own = [row for row in self.rows if plain(row.id) == plain(submission.id)]
            if self.is_moodle:
                return self._person_or_team(submission, own)
            return own or self._by_longer_username(submission)

        # A folder may be named for a login. A platform's own number means nothing to another.
        ids = {plain(submission.name), plain(submission.email)}
        if submission.platform == lms.GRADESCOPE.platform:
            ids.add(plain(submission.id))
        by_id = [row for row in self.rows if ids & {*row.other_ids, plain(row.id) or "?"}]
        by_name = [row for row in self.rows if words(row.name) == words(submission.name)]
        by_both = [row for row in by_name if plain(submission.id) in row.other_ids]
        return next((rows for rows in (by_id, by_name, by_both) if len(rows) == 1), [])

    def _person_or_team(self, submission: Submission, numbered: list[Row]) -> list[Row]:
        """A team's number may also be that of a stranger's row."""
        name = {*words(submission.name), submission.id}
        named = [row for row in numbered if set(words(as_folder(row.name))) <= name]
        # A translated worksheet has its teams under a heading that we do not know.
        team = [
            row
            for row in self.rows
            for heading, cell in row.cells.items()
            if heading not in self.export.names and as_folder(cell) == submission.name
        ]
        if lms.GROUP in self.headings:
            return team or named
        return named or team or numbered

    def _by_longer_username(self, submission: Submission) -> list[Row]:
        """Without receipts, a start that all usernames share is taken for the assignment's name."""
        longer = [row for row in self.rows if row.id.endswith(f"_{submission.id}")]
        found = [row for row in longer if f"_{row.id}_attempt_" in submission.stem]
        return found if len(found) == 1 else []


def as_folder(name: str) -> str:
    """As Moodle writes it in a download."""
    return re.sub(lms.MOODLE_DROPPED, "", name).replace("_", " ")


def _is_named_for(assignment: str, title: str) -> bool:
    """The title has the set's words, and no number that gainsays the set's."""
    needed = {word for word in words(assignment) if not word.isdigit()}
    return bool(needed) and needed <= set(words(title)) and not _numbers_differ(assignment, title)


def _numbers_differ(assignment: str, title: str) -> bool:
    ours, theirs = ({int(n) for n in re.findall(r"\d+", text)} for text in (assignment, title))
    return bool(ours and theirs and ours.isdisjoint(theirs))


def _is_for_another_set(assignment: str, title: str) -> bool:
    stock = [path.stem for path in layout.pairs(layout.material(), "exercises")]
    named = {name for name in [assignment, *stock] if _is_named_for(name, title)}
    return _numbers_differ(assignment, title) or bool(named and assignment not in named)


def _in_english(rows: list[list[str]]) -> list[str]:
    """The headings. Moodle translates its worksheet's, so there the positions have to do."""
    headings = [heading.strip() for heading in rows[0]]
    body = rows[1:]
    if lms.MOODLE_SCALE in headings:
        raise CourseError("This Moodle assignment is graded on a scale. Set it to points.")
    numbered = [_PARTICIPANT.fullmatch(row[0]) for row in body]
    is_worksheet = all(numbered) and len({row[0].rstrip("0123456789") for row in body}) == 1
    is_known = any(re.fullmatch(e.sign, heading) for e in lms.EXPORTS for heading in headings)
    if is_known or not is_worksheet:
        return headings
    for index in reversed(range(3, len(headings))):
        values = {row[index] for row in body}
        if len(values) == 1 and number_in(values.pop()):
            headings[:2] = lms.MOODLE_FIRST
            headings[index - 1 : index + 1] = lms.MOODLE_MARKS
            break
    return headings
