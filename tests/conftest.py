import gc
import os
import sys
import sysconfig

import pytest
from hypothesis import settings
from sqlalchemy import Engine, event

pytest.register_assert_rewrite("support")

# Nothing may rely on an activated environment, since start.py and `lecturelib` need none.
os.environ["PATH"] = os.pathsep.join(
    folder
    for folder in os.get_exec_path()
    if sys.prefix == sys.base_prefix or folder != sysconfig.get_path("scripts")
)

# Many containers set this. Each of hundreds of kernels would then compile what it imports again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

settings.register_profile("course", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("course")


@event.listens_for(Engine, "connect")
def do_not_wait_for_the_disk(connection, _):
    """A new gradebook takes dozens of commits, and none of ours has to survive a power cut."""
    connection.execute("PRAGMA synchronous = OFF")


def pytest_collection_finish():
    """The tests and their modules live to the end, so the garbage collector need not visit them."""
    gc.freeze()
