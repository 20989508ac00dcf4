import json
import re
from pathlib import Path

import pytest

import thermogum as tg
from thermogum.models.common.analysis import Analysis
from thermogum.notes import Note, Severity
from thermogum.reports.data import as_json
from thermogum.reports.outcome import Outcome
from thermogum.reports.text import print_outcome

WALL = Path(__file__).parents[2] / "examples" / "wall-simulated.csv"


def test_warnings_are_ranked_and_merged_but_json_has_them_all(capsys):
    gaps = [Note(f"Gap {n}.", "gaps", Severity.ROUTINE) for n in range(6)]
    serious = Note("Wrong unit.", "unit", Severity.CHANGES_RESULT, "unit")
    warnings = [*gaps, Note("Sorted.", "sorted", Severity.ROUTINE), "Short.", serious]
    analysis = Analysis("A", {"x": tg.measured(1, u=0.1)}, warnings=warnings)
    print_outcome(outcome := Outcome(analysis, flags={"unit": "--unit"}))
    out = capsys.readouterr().out
    assert out.index("Wrong unit.") < out.index("x = ")
    assert out.split("\nWarnings\n")[1].splitlines() == [
        "  - Can change the result: Wrong unit. [option: --unit]",
        "  - Short.",
        "  - Routine: Gap 0. Gap 1. Gap 2. Gap 3. (2 more of this kind)",
        "  - Routine: Sorted.",
    ]
    assert json.loads(as_json(outcome))["warnings"] == warnings


def test_a_warning_names_the_flag_that_settles_it(run):
    out = run("uvalue", WALL, "--u", "q=0.03")[1]
    assert re.search(r"- Can change the result: u\(q\).*\[option: --u\]", out)


@pytest.mark.parametrize("options", [(), ("--json",)])
def test_the_rings_exact_results_have_no_plus_or_minus_zero(run, options):
    out = run("ring", *options)[1]
    assert "(exact)" in out and not re.search(r"(±|\\u00b1) 0(?![.\d])", out)


def test_nor_have_they_in_python():
    assert "±" not in repr(tg.models.ring.settled_cycle(1, {}))
    assert repr(tg.measured([1, 2], "m")) == "[1, 2] m"
