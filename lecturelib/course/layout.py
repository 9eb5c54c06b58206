"""Where the course's files are, and copying them out for a learner."""

from pathlib import Path

from lecturelib._material import CHECKS_FILE
from lecturelib._material import material as material
from lecturelib.course import CourseError

DEFAULT_FOLDER = "least-squares-course"
FIRST_LESSON = "notebooks/00_start_here.ipynb"
KEPT = "kept"  # where a learner's work is copied before its file is replaced
_NUMBERED = "[0-9][0-9]_*"
_APPENDIX = "[A-D]_*"


def course_around(folder: Path) -> Path | None:
    folder = folder.resolve()
    first = Path(FIRST_LESSON)
    return next((f for f in (folder, *folder.parents) if f / first in pairs(f, "notebooks")), None)


def pairs(root: Path, part: str) -> list[Path]:
    """The .ipynb path of each pair in notebooks/, solutions/ or exercises/, even half a pair."""
    patterns = (_NUMBERED, _APPENDIX) if part == "notebooks" else (f"{_NUMBERED}/{_NUMBERED}",)
    files = (path for pattern in patterns for path in (root / part).glob(pattern))
    return sorted(
        {path.with_suffix(".ipynb") for path in files if path.suffix in (".ipynb", ".py")}
    )


def lessons(root: Path) -> list[Path]:
    """The notebooks that are lectures, without the appendices."""
    return [path for path in pairs(root, "notebooks") if path.match(_NUMBERED)]


def files_of(notebook: Path) -> list[Path]:
    """A notebook, its checks if it has any, and its paired .py file."""
    # The .py goes last: Jupytext distrusts a pair whose .ipynb is the newer.
    files = [notebook, notebook.with_name(CHECKS_FILE), notebook.with_suffix(".py")]
    return list(filter(Path.is_file, files))


def lay_out(folder: Path) -> None:
    """Copy the lessons and exercises that `folder` lacks."""
    if folder.exists() and not folder.is_dir():
        raise CourseError(f"{folder} is a file. Name a folder for the course.")
    source = material()
    written = 0
    kept = 0
    for notebook in pairs(source, "notebooks") + pairs(source, "exercises"):
        originals = files_of(notebook)
        copies = [folder / original.relative_to(source) for original in originals]
        # A fresh .py beside an answered .ipynb would replace the answers when it is opened.
        if any(copy.exists() or copy.is_symlink() for copy in (copies[0], copies[-1])):
            kept += 1
            continue
        copies[0].parent.mkdir(parents=True, exist_ok=True)
        for original, copy in zip(originals, copies):
            copy.write_bytes(original.read_bytes())
        written += 1
    print(f"Wrote {written} notebooks to {folder}" + (f" and kept your {kept}." if kept else "."))
