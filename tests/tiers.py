"""Two tiers of tests: the quick ones run by default, and `--slow` runs the others instead."""

import pytest


def pytest_addoption(parser):
    what = "run the browser walks, installations and whole classes, in place of the quick tests"
    parser.addoption("--slow", action="store_true", help=what)


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: runs only with --slow")


def is_slow(item):
    needs_a_browser = "page" in getattr(item, "fixturenames", ())
    return needs_a_browser or item.get_closest_marker("slow") is not None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    slow = config.getoption("--slow")
    config.hook.pytest_deselected(items=[item for item in items if is_slow(item) != slow])
    items[:] = [item for item in items if is_slow(item) == slow]


def pytest_terminal_summary(terminalreporter, exitstatus, config):
    if exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED:
        change = "Leave out" if config.getoption("--slow") else "Add"
        terminalreporter.write_line(f"Nothing in this tier matches. {change} --slow for the other.")
