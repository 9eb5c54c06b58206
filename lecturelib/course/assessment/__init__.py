"""Exams, homework and a project, each made afresh from a seed."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from lecturelib.course import CourseError
from lecturelib.course.pairs import write_whole


def generator(seed: str, purpose: str) -> np.random.Generator:
    """One seed can serve a whole term, since each purpose has its own stream."""
    if not seed.strip():
        raise CourseError("--seed is empty. Give a phrase that your students cannot guess.")
    digest = hashlib.sha256(f"{purpose}\n{seed}".encode(errors="backslashreplace")).digest()
    return np.random.default_rng(int.from_bytes(digest))


def write_new(folder: Path, files: Mapping[str, bytes]) -> None:
    """A file that is there may have been edited, or sat by a class, so none is replaced."""
    for name, content in files.items():
        if (folder / name).exists() and (folder / name).read_bytes() != content:
            raise CourseError(
                f"{folder / name} exists, and differs. Remove it, or choose another --out."
            )
    for name, content in files.items():
        write_whole(folder / name, content)
