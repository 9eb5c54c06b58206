"""Two tiers of tests: the quick ones run by default, and `--slow` runs the others instead."""

import pytest

# These start first, so that no worker is left alone with one of them at the end.
LONGEST_FILES = """
    test_published.py test_grading.py test_installations.py test_promises.py test_platforms.py
    test_running_again.py test_lab.py test_presenting.py test_project.py test_alone.py
""".split()


def pytest_addoption(parser):
    what = "run the browser walks, installations and whole classes, in place of the quick tests"
    parser.addoption("--slow", action="store_true", help=what)


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: runs only with --slow")
    # xdist would start with the files that have the most tests, and ours may be the quickest.
    config.option.loadscopereorder = False


def place_in_the_queue(item):
    name = item.path.name
    return LONGEST_FILES.index(name) if name in LONGEST_FILES else len(LONGEST_FILES)


def is_slow(item):
    needs_a_browser = "page" in getattr(item, "fixturenames", ())
    return needs_a_browser or item.get_closest_marker("slow") is not None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    slow = config.getoption("--slow")
    config.hook.pytest_deselected(items=[item for item in items if is_slow(item) != slow])
    items[:] = [item for item in items if is_slow(item) == slow]
    if hasattr(config, "workerinput"):
        items.sort(key=place_in_the_queue)


def pytest_terminal_summary(terminalreporter, exitstatus, config):
    if exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED:
        change = "Leave out" if config.getoption("--slow") else "Add"
        terminalreporter.write_line(f"Nothing in this tier matches. {change} --slow for the other.")
