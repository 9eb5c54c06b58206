"""Where the course's own notebooks are, and whether a folder was handed out by an instructor."""

from pathlib import Path

# Beside each exercise notebook: {"set": name, "problems": {id: {"given", "needs", "test"}}}.
CHECKS_FILE = "checks.json"
# The first line of a test there, if it stands in for one that only the grader has.
WITHHELD = "# Only the grader can check this answer."
IN_PLACE = "Your answer is in place. It will be checked when it is graded."
# A bundle holds this file, which also tells a reader what the bundle leaves out.
BUNDLE_NOTE = "HANDOUT.txt"
NOT_IN_A_BUNDLE = (
    "This course came from an instructor's bundle, which carries neither solutions nor hidden "
    "tests. Ask your instructor for them."
)


def material() -> Path:
    """The folder that holds notebooks/ and exercises/: inside the wheel, or the checkout."""
    package = Path(__file__).parent
    packaged = package / "course" / "material"
    return packaged if packaged.is_dir() else package.parent


def in_a_bundle(folder: Path) -> bool:
    """Whether `folder`, or this copy of the library, is part of an unpacked bundle."""
    folder = folder.resolve()
    return any((place / BUNDLE_NOTE).is_file() for place in (folder, *folder.parents, material()))
