"""How long a lesson's required slides take: python tests/lecture_time.py notebooks/07*.py"""

import re
import sys
from pathlib import Path

import jupytext

MINUTES = {"slide": 2, "equation": 1.5, "prediction": 2}


def required_cells(path):
    """Those on the slides, outside any section or subsection whose heading says "optional"."""
    optional_from = None  # the level of that heading
    for cell in jupytext.read(path).cells:
        kind = cell.metadata.get("slideshow", {}).get("slide_type")
        heading = cell.cell_type == "markdown" and re.match(r"(#+) (.*)", cell.source)
        if heading and (optional_from is None or len(heading[1]) <= optional_from):
            optional_from = len(heading[1]) if "optional" in heading[2].lower() else None
        if optional_from is None and kind not in ("notes", "skip"):
            yield kind, cell


def minutes(path):
    total = 0
    for kind, cell in required_cells(path):
        total += MINUTES["slide"] * (kind in ("slide", "subslide"))
        if cell.cell_type == "markdown":
            total += MINUTES["equation"] * (cell.source.count("$$") // 2)
            total += MINUTES["prediction"] * cell.source.count("**Predict")
    return total


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(f"{Path(name).stem:32} {minutes(name):5.1f} minutes")
