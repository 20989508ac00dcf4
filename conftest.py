"""What the tests and the docstrings' examples share."""

import gc
import sys

import pytest


def pytest_configure():
    # With sympy, pandas and thousands of tests in memory, frequent collections are slow.
    gc.set_threshold(100_000)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
