"""The library of the course "Least Squares: from Normal Equations to Ill-Posed Problems".

The solvers live in the subpackages. All of them return a `Result`.
"""

import io
import sys

from lecturelib._result import Result, Step, Stop

__all__ = ["Result", "Step", "Stop"]

# Output that is redirected on Windows has no Greek letters, and printing a message would raise.
if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
    sys.stdout.reconfigure(errors="backslashreplace")
