"""Further tests of each lesson, in the kernel that nbval has run it in, so that it runs only once.

The tests themselves are in lesson_inspector.py.
"""

import re
from pathlib import Path

import pytest
from nbval.plugin import IPyNbFile

INSPECTOR = Path(__file__).with_name("lesson_inspector.py")
BEFORE = ["watch_the_figures"]
AFTER = ["sliders_draw_at_both_ends", "axes_are_labelled"]
SECONDS = 900  # only so that a hung kernel ends the run


class InTheKernel(pytest.Item):
    """Calls the inspector's method of the same name."""

    def runtest(self):
        code = f"_inspector.{self.name}()"
        if self.name == BEFORE[0]:
            load = f"__import__('runpy').run_path({str(INSPECTOR)!r})['Inspector']"
            code = f"_inspector = {load}(globals())\n{code}"
        reply = self.parent.kernel.kc.execute_interactive(
            code, store_history=False, timeout=SECONDS, output_hook=lambda message: None
        )["content"]
        if reply["status"] != "ok":
            traceback = "\n".join(reply.get("traceback", [reply["status"]]))
            pytest.fail(re.sub(r"\x1b\[[0-9;]*m", "", traceback), pytrace=False)

    def reportinfo(self):
        return self.path, 0, f"{self.path.name}: {self.name}"


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, IPyNbFile) and collector.path.match("notebooks/[0-9]*"):
        before = [InTheKernel.from_parent(collector, name=name) for name in BEFORE]
        after = [InTheKernel.from_parent(collector, name=name) for name in AFTER]
        report.result = [*before, *report.result, *after]
    return report
