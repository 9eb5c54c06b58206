"""Measure lecturelib beside its peers, and print the tables of docs/benchmarks.md.

python benchmarks/run.py [SECTION ...]
"""

import os
import sys
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"
sys.path[:0] = [str(Path(__file__).parents[1] / "tests" / f) for f in ("", "library", "claims")]

import course
import fits
import images
import models
import rules
import solvers
import structure
import tables

SECTIONS = {
    section.__name__: section
    for section in (
        solvers.accuracy,
        solvers.speed,
        fits.nist,
        fits.starts,
        fits.bounded,
        fits.large,
        models.models,
        models.coverage,
        models.unstated,
        tables.tables,
        images.images,
        images.large_images,
        images.denoising,
        images.regions,
        structure.sketching,
        structure.structure,
        structure.photographs,
        structure.separable,
        solvers.illposed,
        rules.choice,
        rules.error_bars,
        solvers.growth,
        course.lessons,
        course.grading,
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"No section {', '.join(unknown)}. Choose from: {', '.join(SECTIONS)}.")
    for name in sys.argv[1:] or SECTIONS:
        if name in ("accuracy", "speed", "nist") and "LECTURELIB_REFERENCE" not in os.environ:
            print(f"Skipping {name}: LECTURELIB_REFERENCE does not name the reference data.")
            continue
        print(f"\n## {name}\n")
        for number, row in enumerate(SECTIONS[name]()):
            print("| " + " | ".join(row) + " |", flush=True)
            if number == 0:
                print("|---" * len(row) + "|")
