import runpy
from functools import cache
from pathlib import Path

import pytest

import thermogum as tg

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="session")
def script():
    """The names in examples/simulate_<topic>.py, which use nothing of thermogum."""
    return cache(lambda topic: runpy.run_path(str(EXAMPLES / f"simulate_{topic}.py")))


@pytest.fixture(scope="session")
def inputs_of():
    """A record's columns as inputs, with the given keywords for temperatures and for fluxes."""

    def convert(record, temperature=None, flux=None):
        kinds = {"T": ("degC", temperature or {}), "q": ("W/m2", flux or {})}
        return {
            name: tg.measured(record[name].to_numpy(), kinds[name[0]][0], **kinds[name[0]][1])
            for name in record
        }

    return convert
