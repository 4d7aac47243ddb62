"""`--quick` picks the tier of tests that is for use while working, and no test upsets the next."""

import logging
from pathlib import Path

import pytest

HERE = Path(__file__).parent
# These start a browser, a compiler, a solver's process or whole commands.
SLOW = (
    "batch",
    "benchmarks",
    "cli",
    "examples",
    "report/test_page",
    "report/test_plan_reports",
    "test_manual",
    "test_reference",
)


@pytest.fixture(autouse=True)
def restored_log_level():
    """A script's `main` may quieten the log for good, which would hide it from later tests."""
    log = logging.getLogger("fibreopt")
    level = log.level
    yield
    log.setLevel(level)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="one case of each test that is not slow")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--quick"):
        return
    first_cases = {}
    for item in items:
        if not item.path.relative_to(HERE).as_posix().startswith(SLOW):
            first_cases.setdefault((item.path, item.originalname), item)
    kept = set(first_cases.values())
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = first_cases.values()
