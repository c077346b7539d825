"""How the tests are spread over the workers of pytest-xdist."""

import os

import environment  # noqa: F401
import pytest


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """Node tests mostly wait, so a core serves several. One file is not worth their start."""
    if len(config.args) == 1 and not os.path.isdir(config.args[0]):
        return 0
    return min(3 * len(os.sched_getaffinity(0)), 12)
