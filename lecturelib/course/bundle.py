"""`lecturelib bundle`: one zip to hand out, with no solutions in it."""

import io
import zipfile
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
    "docs/*",
    "lecturelib/**/*",
)


def bundle(target: Path, own_sets: Path | None) -> None:
    if target.exists():
        raise CourseError(f"{target} exists already. Remove it, or choose another name.")
    root = layout.material()
    contents = {Path(BUNDLE_NOTE): f"{NOT_IN_A_BUNDLE}\n".encode()}
    files = [f for p in layout.pairs(root, "notebooks") for f in layout.files_of(p)]
    if (root / "start.py").exists():
        files += [
            f
            for pattern in _SET_UP
            for f in sorted(root.glob(pattern))
            if "__pycache__" not in f.parts
        ]
    has_solutions = (root / "solutions").is_dir()
    if not has_solutions:
        files += [f for p in layout.pairs(root, "exercises") for f in layout.files_of(p)]
    for file in filter(Path.is_file, files):
        contents[file.relative_to(root)] = file.read_bytes()

    sources = sets.sources(root / "solutions") if has_solutions else []
    if own_sets:
        sources += sets.sources(own_sets)
    # Made afresh, because the instructor may have tried an answer in exercises/.
    for path in sources:
        contents |= Release(path, pairs.synced(path)).files()

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(f"{layout.DEFAULT_FOLDER}/{name.as_posix()}", content)
    pairs.write_whole(target, buffer.getvalue())
    print(f"Wrote {target}: {len(contents)} files, without solutions or hidden tests.")
