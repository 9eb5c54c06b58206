"""The formats of the learning platforms, as data. docs/grading.md says where each comes from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Download:
    """`entry` matches the name of a student's folder or file in a bulk download.

    Its groups are the student's `name` and `id`, the `time`, a `late` flag, the id of an `upload`,
    and the `file` name that the student gave. `stem` is what a feedback file's name starts with.
    """

    platform: str
    entry: str
    time: str = ""


@dataclass(frozen=True)
class Export:
    """A gradebook export. Each string is a column's heading, or a pattern where it says so."""

    platform: str
    sign: str  # a pattern for a heading that no other platform has
    marks: str  # a pattern for a column of marks, with its `title` and perhaps its `maximum`
    names: tuple[str, ...]
    id: str  # the column that holds the download's `id`, if any does
    other_ids: tuple[str, ...]
    feedback: str  # a name in the zip of feedback, from the `stem`, or the `name` and `id`
    before: tuple[str, ...]  # the columns that the importer needs before the marks, in its order
    after: tuple[str, ...] = ()
    delimiters: str = ""  # If the importer is particular, it takes these, and only in UTF-8.


MOODLE = Download(
    "Moodle",  # Only the default group has no number.
    r"(?P<name>.+?)(?:_(?P<id>\d+))?_assignsubmission_(?:file|onlinetext)?_?(?P<file>.*)",
)
BLACKBOARD = Download(
    "Blackboard",  # `id` still starts with the assignment's name
    r"(?P<stem>(?P<id>.+?_.+?)_attempt_(?P<time>\d{4}(?:-\d\d){5}))(?:_(?P<file>.+)|\.txt)",
    "%Y-%m-%d-%H-%M-%S",
)
BRIGHTSPACE = Download(
    "Brightspace",
    r"(?P<stem>(?P<id>\d+)-\d+ ?- (?P<name>.+?) ?- (?P<time>[^-]*\b\d{4} [^-]*?|\d{4}-\S+ [^-]*?))"
    r"(?: ?- (?P<file>.+))?",
    "%b %d, %Y %I%M %p",
)
GRADESCOPE = Download("Gradescope", r"(?P<id>submission_\d+)")
CANVAS = Download(
    "Canvas",
    r"(?:(?P<late>LATE_)?(?P<name>anon)_(?P<id>\w{5})|(?P<name2>.*?)(?P<late2>_LATE)?_(?P<id2>\d+))_"
    r"(?:(?P<upload>[1-9]\d*)_(?P<file>.+)|(?P<file2>(?:text|link)\.html))",
)
NBGRADER_RECEIPT = "timestamp.txt"
GRADESCOPE_NAMES = "submission_metadata.yml"
BLACKBOARD_NAME = r"(?m)^\w+: (?P<name>.+) \((?P<id>[^()]+)\)\s*$"  # the first line of a receipt
BLACKBOARD_TEXT = r"Submission Field:\s*+(?!There is no student submission|Comments:)"

EXPORTS = (
    Export(
        "Moodle",
        sign="Maximum [Gg]rade",
        marks="(?P<title>Grade)",
        names=("Full name",),
        id="Identifier",
        other_ids=("Email address", "ID number", "Username"),
        feedback="{name}_{id}_assignsubmission_file_feedback.html",
        before=("Identifier",),
        after=("Last modified (grade)",),
        delimiters=",",
    ),
    Export(
        "Canvas",
        sign="Section",
        marks=r"(?P<title>.+) \(\d+\)",
        names=("Student", "FirstName", "LastName"),
        id="ID",
        other_ids=("SIS User ID", "SIS Login ID"),
        feedback="",  # the whole name of a file that the student uploaded
        before=("Student", "LastName", "FirstName", "ID", "Section"),
        delimiters=",;",
    ),
    Export(
        "Brightspace",
        sign="End-of-Line Indicator",
        marks=r"(?P<title>.+) Points Grade(?: <(?:.*MaxPoints:(?P<maximum>[\d.,]+))?.*>)?",
        names=("First Name", "Last Name"),
        id="",
        other_ids=("Username", "OrgDefinedId", "Email"),
        feedback="{stem}/feedback.html",
        before=("OrgDefinedId", "Username"),
        after=("End-of-Line Indicator",),
    ),
    Export(
        "Blackboard",
        sign=r"Last Access|Availability|.* \|\d+",
        marks=r"(?P<title>.+) \[Total Pts: (?P<maximum>[\d.,]+)[^\]]*\].*",
        names=("First Name", "Last Name"),
        id="Username",
        other_ids=("Student ID",),
        feedback="{stem}_feedback.html",
        before=("Last Name", "First Name", "Username"),
    ),
)
CANVAS_MAXIMA = "Points Possible"  # the label of the row that holds them
CANVAS_EXCUSED = "EX"
GROUP = "Group"  # Moodle writes this column, and an instructor may add it to any export
MOODLE_DROPPED = r"""[&<>"`|':\\/]"""  # a pattern for what a folder's name leaves out
MOODLE_STATUS = "Status"
MOODLE_TIME = "Last modified (submission)"
MOODLE_LATE = r"\b(late|overdue)\b"  # a pattern for the status
MOODLE_SUBMITTED = "Submitted"  # how the status starts, as does the next
MOODLE_DRAFT = "Draft"
MOODLE_OPEN = "Grade can be changed"
MOODLE_EMAIL = "Email address"
MOODLE_SCALE = "Scale"  # stands in place of the maximum when the marks are not points
MOODLE_FIRST = ("Identifier", "Full name")  # the first two columns, in every language
MOODLE_MARKS = ("Grade", "Maximum grade")  # neighbours, in every language
MOODLE_MOMENT = r"-|.*\d{4}.*\d[:.]\d\d.{0,5}"  # a pattern for a time or none, in any language
