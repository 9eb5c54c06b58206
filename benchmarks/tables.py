"""What it costs to find a file's format, beside pandas when it is told the format."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from solvers import best_times

from lecturelib.problems import read_table


def tables():
    yield "Rows of 4 numbers", "`read_table`", "Time / that of `pandas.read_csv`"
    for count in (1000, 100_000):
        numbers = np.random.default_rng(0).normal(size=(count, 4)).round(5)
        text = pd.DataFrame(numbers, columns=list("tuvw")).to_csv(sep=";", decimal=",", index=False)
        with TemporaryDirectory() as folder:
            path = Path(folder, "log.csv")
            path.write_text("Run 7\n" + text, encoding="utf-8")
            told = partial(pd.read_csv, path, sep=";", decimal=",", skiprows=1)
            ours, theirs = best_times(partial(read_table, path), told, repeats=5)
        yield f"{count:,}", f"{ours:.2g} s", f"{ours / theirs:.1f}"
