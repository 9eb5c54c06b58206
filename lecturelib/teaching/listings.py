"""Show the source that really runs."""

import inspect
import re
from textwrap import dedent
from typing import Any

from IPython.display import display

# A docstring from its first NumPy section to its end, with the blank line before it.
_SECTIONS = re.compile(r'\n\s*\n( +)[A-Z][\w ]+\n +-{3,}\n.*?"""', re.S)


def listing(*objects: Any, folded: bool = False) -> None:
    """Display the source of functions or classes.

    It goes out as fenced Markdown, which JupyterLab and git hosts highlight in their own theme.
    The reference sections of a docstring are left to `help`, so that the code fits a slide.

    Parameters
    ----------
    *objects : function or class
        Defined in a file, or in a cell of this notebook.
    folded : bool, optional
        Whether to show only a line that the reader can click to unfold the source.

    Raises
    ------
    TypeError, OSError
        If an object has no Python source.

    Examples
    --------
    >>> from lecturelib.linear import reflector
    >>> listing(reflector)  # doctest: +ELLIPSIS
    {...def reflector(...
    """
    source = "\n\n".join(dedent(inspect.getsource(item)) for item in objects)
    source = _SECTIONS.sub(r'\n\1"""', source)
    source = re.sub(r'(""".+)\n +"""', r'\1"""', source)  # A single line closes itself.
    names = ", ".join(item.__qualname__ for item in objects)
    text = f"```python\n{source}```"
    if folded:
        text = f"<details><summary>The source of {names}</summary>\n\n{text}\n\n</details>"
    display({"text/markdown": text, "text/plain": names}, raw=True)
