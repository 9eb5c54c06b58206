"""The sources of exercise sets, the course's or an instructor's own, and their data files."""

from collections import Counter
from pathlib import Path

from lecturelib._material import CHECKS_FILE
from lecturelib.course import CourseError, layout

HIDDEN = "hidden"  # a set's folder of files that only the hidden tests may see


def sources(folder: Path | None) -> list[Path]:
    """The sets in `folder`, or else in the solutions/ of the course here or of this checkout."""
    if folder is None:
        roots = (layout.course_around(Path.cwd()), layout.material())
        folder = next((r / "solutions" for r in roots if r and (r / "solutions").is_dir()), None)
    if folder is None:
        raise CourseError(
            "This copy of the course has no solutions. Pass --solutions with the solutions/ "
            "folder of a clone, or a folder of your own sets."
        )
    found = [path for inner in sorted(folder.glob("[!.]*/")) for path in _notebooks(inner)]
    if not found:
        raise CourseError(f"{folder} holds no exercise set. Each must be NAME/NAME.ipynb or .py.")
    for name, count in Counter(path.stem for path in found).items():
        if count > 1:
            raise CourseError(f"{folder} holds {count} sets named {name}. Give each its own name.")
    return found


def _notebooks(folder: Path) -> list[Path]:
    """The notebook that is named after its folder, or else, as nbgrader has it, every one."""
    own = folder / f"{folder.name}.ipynb"
    if own.exists() or own.with_suffix(".py").exists():
        return [own]
    return sorted(folder.glob("[!.]*.ipynb"))


def find(name: str, folder: Path | None) -> Path:
    """The set with this name, or this number, or that is alone in a folder of this name."""
    known = sources(folder)
    exact = [path for path in known if path.stem == name]
    found = exact or [p for p in known if p.stem.startswith(f"{name}_") or p.parent.name == name]
    if len(found) != 1:
        raise CourseError(f"--assignment must be one of: {', '.join(p.stem for p in known)}.")
    return found[0]


def data_files(notebook: Path, hidden: bool = False) -> dict[str, Path]:
    """The files beside a set, by their relative paths. Notebooks and their .py are left out."""
    folder = notebook.parent
    scripts = {path.with_suffix(".py") for path in [notebook, *folder.rglob("*.ipynb")]}
    found = {}
    for file in sorted(folder.rglob("*")):
        parts = file.relative_to(folder).parts
        is_litter = any(part.startswith(".") or part == "__pycache__" for part in parts)
        is_ours = file.suffix == ".ipynb" or file in scripts or parts == (CHECKS_FILE,)
        if file.is_file() and not is_litter and not is_ours and (hidden or parts[0] != HIDDEN):
            found["/".join(parts)] = file
    return found
