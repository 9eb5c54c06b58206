"""`lecturelib update`: bring a course folder up to date, and keep the learner's work.

Work is copied to kept/ before its file is touched, and each file is replaced whole. So the command
can be interrupted at any point, and run again.
"""

import tempfile
from pathlib import Path

from lecturelib._material import BUNDLE_NOTE, CHECKS_FILE, material
from lecturelib.course import CourseError, layout, merging, pairs
from lecturelib.course.clone import Clone
from lecturelib.course.pairs import reconcile


def update(folder: Path) -> None:
    root = layout.course_around(folder)
    if root is None:
        raise CourseError(f"There is no course in {folder}. Run this where notebooks/ is.")
    if (root / BUNDLE_NOTE).exists():
        raise CourseError("This course is an instructor's bundle. Ask them for a newer one.")
    if (root / ".git").exists() and (root / "start.py").exists():
        _update_clone(root)
    elif root == material().resolve():
        raise CourseError(
            f"{root} is not a git clone, so there is nothing to fetch from. Download the new "
            "edition to a folder NEW, and from here run: python NEW/start.py update"
        )
    else:
        _update_notebooks(root, material())
        print("For a newer edition than this, upgrade the package and run this command again.")


def _update_clone(root: Path) -> None:
    clone = Clone(root)
    if not clone.fetch():
        print("The course is up to date.")
        return
    with tempfile.TemporaryDirectory() as edition:
        clone.export(Path(edition))
        done = _update_notebooks(root, Path(edition))
    for name in clone.edited_files(apart_from=done):
        copy = reconcile.keep_bytes(root / name, (root / name).read_bytes(), root)
        print(f"{name}: replaced. Your version is {_shown(copy, root)}.")
    clone.advance(apart_from=done)
    print("Run `python start.py` again, which installs whatever the new edition needs.")


def _update_notebooks(root: Path, edition: Path) -> set[str]:
    """Returns the names of the files that it is responsible for."""
    done = set()
    changed = 0
    for new in layout.pairs(edition, "notebooks") + layout.pairs(edition, "exercises"):
        name = new.relative_to(edition)
        done |= {name.as_posix(), name.with_suffix(".py").as_posix()}
        if what := _update_pair(root / name, new, root):
            print(f"{name.as_posix()}: {what}")
            changed += 1
        if (checks := new.with_name(CHECKS_FILE)).is_file():
            pairs.write_whole(root / name.with_name(CHECKS_FILE), checks.read_bytes())
    print(f"{changed} of {len(done) // 2} notebooks changed. Reload any that are open.")
    return done


def _update_pair(path: Path, new: Path, root: Path) -> str:
    """What was done, or nothing if the notebook was up to date."""
    if all(_same_bytes(path.with_suffix(s), new.with_suffix(s)) for s in (".ipynb", ".py")):
        return ""
    pair = reconcile.Pair(path)
    if not pair.versions:
        copies = [reconcile.keep_bytes(file, file.read_bytes(), root) for file in pair.unreadable]
        _install(path, new)
        return "".join(["added.", *(f" The unreadable file is {_shown(c, root)}." for c in copies)])

    edition = pairs.read(new)
    work = pair.content()
    newest = pair.newest()
    copies = pair.settle()
    older = "".join(f" An older or damaged copy is {_shown(copy, root)}." for copy in copies)
    is_current = pair.built == edition.metadata.get(pairs.BUILT)
    if not pair.is_edited(newest) or pair.digests[newest] == reconcile.digest(edition):
        _install(path, new)
        return ("" if is_current else "updated.") + older
    if is_current:
        return older.strip()

    copy = _shown(reconcile.keep(path, work), root)
    if not merging.can_merge(work, edition):
        _install(path, new)
        return f"updated. Your edited version is {copy}.{older}"
    path.with_suffix(".py").unlink()
    reconcile.write(path, merging.merged(work, edition))
    return f"updated, with your answers in place. The old version is {copy}.{older}"


def _install(path: Path, new: Path) -> None:
    # Left behind by an interruption, an old .py would look like an edit of the new .ipynb.
    path.with_suffix(".py").unlink(missing_ok=True)
    for suffix in (".ipynb", ".py"):
        pairs.write_whole(path.with_suffix(suffix), new.with_suffix(suffix).read_bytes())


def _same_bytes(ours: Path, theirs: Path) -> bool:
    return ours.is_file() and ours.read_bytes() == theirs.read_bytes()


def _shown(path: Path, root: Path) -> str:
    return path.relative_to(root).as_posix()
