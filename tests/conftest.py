import os
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real records, which belong to others and are not in the repository."""
    if named := os.environ.get("THERMOGUM_DATA"):
        if not Path(named).is_dir():
            pytest.fail(f"THERMOGUM_DATA names {named}, which is not a folder")
        return Path(named).resolve()
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("no real records: set THERMOGUM_DATA, as docs/validation.md describes")
    return folder


@pytest.fixture(scope="session")
def facade():
    """The simulator and the writer of radiometric files, which use nothing of thermogum."""
    return SimpleNamespace(**runpy.run_path(str(ROOT / "examples/simulate_facade.py")))


@pytest.fixture
def run(capsys):
    """Run the command line in this process; gives the exit status, stdout and stderr."""
    from thermogum.cli import main

    def invoke(*arguments):
        status = main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return status, printed.out, printed.err

    return invoke
