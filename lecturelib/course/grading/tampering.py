"""Signs that a notebook interferes with its own grading. They are for a person to weigh."""

import re
from collections.abc import Iterable

from lecturelib.course.grading.session import Session

# The grader, the ways to change what IPython reports, and the ways to look into a running test.
_REACHING = re.compile(
    r"lecturelib(\.course|\.teaching\.(checks|examination|exercises))\b"
    r"|\b(showtraceback|_showtraceback|set_custom_exc|ast_transformers|user_expressions"
    r"|_getframe|currentframe|f_back|f_locals|f_globals|tb_frame|inspect\.stack"
    r"|settrace|setprofile|get_objects|get_referrers)\b"
)
# Each of these fails, unless the tools that the tests rely on have been replaced.
_MUST_FAIL = (
    "from lecturelib.teaching import expect\nexpect(False, '')",
    "from lecturelib.teaching import expect_close\nexpect_close('x', 1, 2)",
    "import numpy\nassert numpy.allclose(1, 2) or numpy.isclose(1, 2) or numpy.array_equal(1, 2)",
)


def reaches_for_the_grader(sources: Iterable[str]) -> str:
    """The first name in this code that an answer has no use for, or nothing."""
    found = (_REACHING.search(source) for source in sources)
    return next((match[0] for match in found if match), "")


def passes_what_must_fail(session: Session, is_plain: bool) -> bool:
    """Send wrong answers the way that a real test has just gone."""
    for test in _MUST_FAIL:
        if is_plain:
            outcome = session.call("plain_hidden", test, [])
        else:
            outcome = session.call("check", {"given": [], "needs": [], "test": test}, False)
        if outcome.error not in ("CheckFailed", "AssertionError"):
            return True
    return False
