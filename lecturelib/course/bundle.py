"""`lecturelib bundle`: one zip to hand out, with no solutions in it."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path

from lecturelib._material import BUNDLE_NOTE, NOT_IN_A_BUNDLE
from lecturelib.course import CourseError, layout, pairs, sets
from lecturelib.course.release import Release

# With these, `python start.py` works in the unpacked bundle. The tests hold answers, and stay out.
_SET_UP = (
    "README.md",
    "CHANGELOG.md",
    "start.py",
    "pyproject.toml",
    "uv.lock",
    "environment.yml",
    "docs/**/*",
    "lecturelib/**/*",
)
# The makers of homework and of the project hold their solutions.
_LEFT_OUT = {"__pycache__", "assessment"}


def bundle(target: Path, own_sets: Path | None, names: Sequence[str] = ()) -> None:
    if target.exists():
        raise CourseError(f"{target} exists already. Remove it, or choose another name.")
    private = _named(own_sets, names)
    root = layout.material()
    contents = {Path(BUNDLE_NOTE): f"{NOT_IN_A_BUNDLE}\n".encode()}
    files = [f for p in layout.pairs(root, "notebooks") for f in layout.files_of(p)]
    if (root / "start.py").exists():
        files += [
            f
            for pattern in _SET_UP
            for f in sorted(root.glob(pattern))
            if not _LEFT_OUT & set(f.relative_to(root).parts)
        ]
    has_solutions = (root / "solutions").is_dir()
    if not has_solutions:
        files += [f for p in layout.pairs(root, "exercises") for f in layout.files_of(p)]
    for file in filter(Path.is_file, files):
        contents[file.relative_to(root)] = file.read_bytes()

    stock = sets.sources(root / "solutions") if has_solutions else []
    # Made afresh, because the instructor may have tried an answer in exercises/.
    for path in stock:
        contents |= Release(path, pairs.synced(path)).files()
    own: dict[Path, bytes] = {}
    for path in private:
        own |= Release(path, pairs.synced(path), private=True).files()
    contents |= own

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(f"{layout.DEFAULT_FOLDER}/{name.as_posix()}", content)
    pairs.write_whole(target, buffer.getvalue())
    print(f"Wrote {target}: {len(contents)} files, without solutions or hidden tests.")
    if own:
        print("Of your own sets, it holds:", *sorted(name.as_posix() for name in own), sep="\n  ")


def _named(own_sets: Path | None, names: Sequence[str]) -> list[Path]:
    """The private sets to hand out. The folder may also hold next month's, or an exam."""
    if own_sets is None:
        if names:
            raise CourseError("--assignment names a set of your own. Add --solutions DIR.")
        return []
    known = sets.sources(own_sets)
    if not names and len(known) > 1:
        raise CourseError(
            f"{own_sets} holds several sets: {', '.join(path.stem for path in known)}. Name each "
            "one that is to be handed out, with --assignment NAME."
        )
    return [sets.find(name, own_sets) for name in names] or known
