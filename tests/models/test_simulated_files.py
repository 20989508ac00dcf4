from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("topic", ["surface", "room", "gap", "coheating"])
def test_the_bundled_record_is_what_its_script_makes(topic, script, tmp_path):
    script(topic)["write"](tmp_path / "again.csv")
    bundled = (EXAMPLES / f"{topic}-simulated.csv").read_text()
    assert (tmp_path / "again.csv").read_text() == bundled
    assert bundled.startswith("# Simulated") and len(bundled) < 100_000
