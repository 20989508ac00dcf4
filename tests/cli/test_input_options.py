"""--calibration, several --column, --exclude and --reverse, against files that need none."""

import base64
import json
import math
import re
from pathlib import Path

import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
PERIOD = "2025-01-14 08:00/2025-01-14 20:00"
PLATES = ("--column", "q=A", "--column", "q=B")


@pytest.fixture
def output(run):
    def output(*arguments):
        status, out, err = run(*arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    return output


@pytest.fixture
def log(tmp_path):
    """Two plates of 50 and 40 µV/(W/m²) that read 20 and 21 W/m², with 20 K across the wall."""
    (path := tmp_path / "log.csv").write_text(
        "A [mV],B [mV],T_i [degC],T_e [degC]\n" + "1.0,0.84,10,-10\n" * 3
    )
    return path, "--u", "T_i=0", "--u", "T_e=0"


def first(found):
    result = next(iter(found["results"].values()))
    return result["value"], result["u"]


def calibrations(*constants):
    return [word for each in constants for word in ("--calibration", each)]


@pytest.mark.parametrize("names", [("q", "q"), ("A", "B")])
def test_two_plates_with_their_own_constants(output, log, names):
    constants = f"{names[0]}=50 uV/(W/m2), u=2%", f"{names[1]}=40 uV/(W/m2), expanded=2%, k=2"
    found = output("uvalue", *log, *PLATES, *calibrations(*constants))
    assert first(found) == pytest.approx((20.5 / 20, math.hypot(0.4 / 2, 0.21 / 2, 0.5) / 20))
    rows = found["tables"]["sensors"]["rows"]
    assert [row["sensor"] for row in rows] == ["A", "B"]
    assert [row["U"] for row in rows] == pytest.approx([1, 1.05])


def test_each_plate_gets_its_own_typical_error(output, log):
    found = output("uvalue", *log, *PLATES, *calibrations("q=50 uV/(W/m2)", "q=42 uV/(W/m2)"))
    assert first(found) == pytest.approx((1, 0.03 / math.sqrt(2)))


def test_a_plate_is_at_the_rooms_temperature_unless_stated(output, log):
    constant = "q=50 uV/(W/m2), temperature_coefficient=0.1 %/K"
    for more, gain in (("", 0.99), (", temperature=T_e", 0.97), (", temperature=25", 1.005)):
        found = output("uvalue", *log, *PLATES[:2], *calibrations(constant + more))
        assert first(found) == pytest.approx((1 / gain, 0.03 / gain))


def test_a_constant_stays_with_its_column(output, log, tmp_path):
    (setup := tmp_path / "job.toml").write_text(
        '[quantities.q]\ncolumn = ["A", "B"]\ncalibration = ["50 uV/(W/m2)", "40 uV/(W/m2)"]'
    )
    found = output("uvalue", *log, "--setup", setup, "--column", "q=B")
    assert first(found)[0] == pytest.approx(1.05)


def test_a_column_of_volts_is_recognised_once_it_has_a_constant(run, output, tmp_path):
    (path := tmp_path / "log.csv").write_text("HFP [mV],Battery [V],T_i,T_e\n" + "1,12,20,0\n" * 2)
    for more in ((), ("--column", "q=HFP")):
        status, _, error = run("uvalue", path, *more)
        assert status == 2 and "--calibration q=" in error
    assert first(output("uvalue", path, *calibrations("q=50 uV/(W/m2)")))[0] == pytest.approx(1)


def test_the_unit_of_a_signal_is_never_guessed(run, output, tmp_path):
    (path := tmp_path / "log.csv").write_text("q,T_i,T_e\n" + "1.0,20,0\n" * 2)
    constant = calibrations("q=50 uV/(W/m2)")
    assert "--unit q=mV" in run("uvalue", path, *constant)[2]
    assert first(output("uvalue", path, *constant, "--unit", "q=mV"))[0] == pytest.approx(1)


def test_one_plate_of_two_mounted_backwards(output, tmp_path):
    (path := tmp_path / "log.csv").write_text("A,B,T_i,T_e\n" + "21,-19,20,0\n" * 2)
    assert any("--reverse B" in text for text in output("uvalue", path, *PLATES)["warnings"])
    assert first(output("uvalue", path, *PLATES, "--reverse", "B"))[0] == pytest.approx(1)


def test_reverse_q_is_reverse_flux(output, tmp_path):
    (path := tmp_path / "log.csv").write_text("q,T_i,T_e\n" + "-20,20,0\n" * 2)
    options = (["--reverse-flux"], ["--reverse", "q"], ["--reverse", "q", "--reverse-flux"])
    old, *new = (output("uvalue", path, *each) for each in options)
    assert new == [old, old]


@pytest.mark.parametrize(
    ("command", "name", "flux", "more"),
    [
        ("surface", "surface", "q", ""),
        ("gap", "gap", "q", ""),
        ("room", "room", "q_north", "--value length=5.44 --value width=5.44 --value height=2.4"),
        ("layer", "layer", "q_e", "--value d=0.11"),
        ("evaluate", "wall", "q", ""),
    ],
)
def test_the_options_undo_what_was_done_to_a_file(output, tmp_path, command, name, flux, more):
    """One file has a period cut out. The other has it, and its flux as a reversed voltage."""
    frame = pd.read_csv(EXAMPLES / f"{name}-simulated.csv", comment="#", index_col=0)
    column = "Heat flux" if command == "evaluate" else flux
    head = next(each for each in frame if each.partition(" [")[0] == column)
    frame.drop(frame.index[200:220]).to_csv(tmp_path / "plain.csv")
    frame[head] *= -0.05
    frame.rename(columns={head: f"{column} [mV]"}).to_csv(tmp_path / "raw.csv")
    start = [command, *[EXAMPLES / "wall.toml"] * (command == "evaluate")]
    options = ["--reverse", flux, "--exclude", f"{frame.index[200]}/{frame.index[219]}"]
    options += calibrations(f"{flux}=50 uV/(W/m2)")
    expected = output(*start, tmp_path / "plain.csv", *more.split())
    found = output(*start, tmp_path / "raw.csv", *more.split(), *options)
    assert first(found) == pytest.approx(first(expected), rel=1e-4)
    assert found["excluded"][0]["rows"] == 20


def test_an_excluded_period_is_stated_and_shaded(run, output, tmp_path):
    arguments = ("uvalue", EXAMPLES / "wall-simulated.csv", "--exclude", PERIOD)
    words = PERIOD.replace("/", " to ")
    assert words in run(*arguments, "--report", tmp_path / "report.html")[1]
    page = (tmp_path / "report.html").read_text("utf-8")
    plots = [base64.b64decode(x).decode() for x in re.findall(r"svg\+xml;base64,([^\"]+)", page)]
    assert words in page and sum("left out" in plot for plot in plots) >= 2
    found = output(*arguments)
    assert found["excluded"] == [{"from": PERIOD[:16], "to": PERIOD[17:], "rows": 73}]
    assert not any("gap" in text for text in found["warnings"])


def test_inspect_shows_the_input(output, log):
    found = output("inspect", log[0], *PLATES, *calibrations("q=50 uV/(W/m2)", "q=40 uV/(W/m2)"))
    assert found["columns"][-1]["mean"] == pytest.approx(20.5)
