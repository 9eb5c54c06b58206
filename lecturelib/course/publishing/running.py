"""The book's page "Run the code", and the students' bundle that it offers."""

import io
import zipfile
from contextlib import redirect_stdout
from pathlib import Path

from lecturelib.course import layout
from lecturelib.course.bundle import bundle

_BUNDLE = f"downloads/{layout.DEFAULT_FOLDER}.zip"
_PAGE = """# Run the code

Each lesson is a Jupyter notebook, in which you can change any experiment. The exercises are
notebooks too, and they check your answers. All of them need the course's library, `lecturelib`.

<p><a class="begin" download href="{bundle}">Download the course ({megabytes:.0f} MB)</a></p>

1. Install [Python](https://www.python.org/downloads/) 3.11 or later, if you do not have it.
2. Unpack the download, and open a terminal in its folder, `{folder}`.
3. {start}

JupyterLab opens in your browser at lesson 00. Choose **Run ▸ Run All Cells**. The lessons are in
`notebooks`, and the exercises in `exercises`. The download holds no solutions.

## A single notebook

A notebook that you download from its page does not run without the library. Start the course as
above, and drag the file into JupyterLab's list of files.
"""
_WITH_THE_LIBRARY = """Run this command. On macOS and Linux, you may have to type `python3`.

   ```sh
   python start.py
   ```

   The first time, it needs a network and a few minutes, to install what it needs into that folder.
   Use the same command whenever you come back."""
# A book that was built outside a clone has no source of the library to hand out.
_WITHOUT_IT = "Install `lecturelib` as your instructor tells you, and run `lecturelib lab`."


def running_page(site: Path) -> str:
    """The page as Markdown. The bundle is written into `site`."""
    file = site / _BUNDLE
    with redirect_stdout(io.StringIO()):  # It would name a scratch folder.
        bundle(file, None)
    with zipfile.ZipFile(file) as archive:
        has_library = f"{layout.DEFAULT_FOLDER}/start.py" in archive.namelist()
    return _PAGE.format(
        bundle=_BUNDLE,
        megabytes=file.stat().st_size / 10**6,
        folder=layout.DEFAULT_FOLDER,
        start=_WITH_THE_LIBRARY if has_library else _WITHOUT_IT,
    )
