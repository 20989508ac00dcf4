"""`evaluate`, `plan` and `sweep`, and the options that all commands share."""

import csv
import json
import math
import subprocess
import sys
from pathlib import Path

import pytest

from thermogum.reports import data

EXAMPLES = Path(__file__).parents[2] / "examples"
WALL = """
equations = ["U = sum(q) / sum(T_i - T_e)", "running = cumsum(q)/cumsum(T_i - T_e)"]
outputs = ["U"]
[quantities]
U   = { unit = "W/m2K", about = "thermal transmittance" }
running = { unit = "W/m2K" }
q   = { unit = "W/m2", column = "Heat Flux", u = "3%", noise = 0.3 }
T_i = { unit = "degC", column = "T1", u = 0.1, noise = 0.03 }
T_e = { unit = "degC", column = "T2", u = "0.1 K", noise = 0.03 }
"""
ROWS = """time,Heat Flux,T1 [°F],T2
2024-01-13 00:00,10,68,10
2024-01-13 00:10,,68,0
2024-01-13 00:20,30,68,0
2024-01-13 00:30,20,68,10
"""


@pytest.fixture
def files(tmp_path):
    def write(model=WALL, rows=ROWS):
        (tmp_path / "wall.toml").write_text(model, "utf-8")
        (tmp_path / "rows.csv").write_text(rows, "utf-8")
        return tmp_path / "wall.toml", tmp_path / "rows.csv"

    return write


def answer(run, *arguments):
    status, out, err = run(*arguments, "--json")
    assert status == 0, err
    return json.loads(out, parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("number", "value", "u"),
    [(1, 0.583917, 0.018175), (2, 1.035351, 0.035680), (4, 2.735431, 0.091232)],
)
def test_real_walls(run, files, shared_data, number, value, u):
    """Gumbarević's records; the figures were computed with separate numpy code."""
    found = answer(run, "evaluate", files()[0], shared_data / f"walls/zagreb-{number}.csv")
    result = found["results"]["U"]
    assert (result["value"], result["u"]) == pytest.approx((value, u), abs=1e-6)


def test_columns_are_converted_and_missing_rows_counted(run, files):
    found = answer(run, "evaluate", *files())
    assert found["results"]["U"]["value"] == pytest.approx(60 / 40)
    assert found["results"]["U"]["unit"] == "W/(m2 K)"
    assert found["rows"] == {"read": 4, "used": 3}
    assert any("left out of the sums" in text for text in found["warnings"])
    assert any("'T2'" in text and "°C" in text for text in found["assumptions"])


def test_options_lie_over_the_file(run, files, tmp_path):
    setup = tmp_path / "setup.toml"
    setup.write_text('[quantities]\nq = { half_width = "6%", noise = 0 }\nT_i = { u = 5 }')
    options = ["--setup", setup, "--u", "T_i=0", "--noise", "T_i=0", "--noise", "T_e=0"]
    options += ["--value", "T_e=41", "--unit", "T_e=degF", "--u", "T_e=0.9"]
    found = answer(run, "evaluate", *files(), *options, "--from", "2024-01-13 00:20")
    result = found["results"]["U"]
    assert result["value"] == pytest.approx(25 / 15)
    assert result["u"] == pytest.approx(25 / 15 * math.hypot(0.06 / math.sqrt(3), 0.5 / 15))


def test_a_stated_unit_overrules_the_header_aloud(run, files):
    found = answer(run, "evaluate", *files(), "--unit", "T_i=degC")
    assert found["results"]["U"]["value"] == pytest.approx(60 / 184)
    assert any("as stated" in text for text in found["warnings"])


def test_rows_as_csv(run, files, tmp_path):
    model, rows = files(WALL.replace('["U"]', '["U", "running"]'))
    assert run("evaluate", model, rows, "--csv", tmp_path / "out.csv")[0] == 0
    table = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert table[0] == ["time", "running [W/(m2 K)]", "u(running) [W/(m2 K)]"]
    assert table[4][0] == "2024-01-13T00:30:00"
    assert float(table[4][1]) == pytest.approx(1.5)


@pytest.mark.parametrize("text", ["=1+1", "+x", "-x", "@x", " =x", "\tx"])
def test_text_cannot_become_a_formula(text):
    assert data._csv_cell(text) == f"'{text}"


@pytest.mark.parametrize("option", ["--csv", "--report"])
def test_an_input_is_never_overwritten(run, files, tmp_path, option):
    model, rows = files()
    (tmp_path / "link").symlink_to(rows)
    for target in (rows, model, tmp_path / "link"):
        status, _, err = run("evaluate", model, rows, option, target)
        assert (status, "would be lost" in err) == (2, True)
    assert rows.read_text("utf-8") == ROWS


def test_an_interrupted_file_is_not_left_behind(run, files, tmp_path, monkeypatch):
    def interrupt(value):
        raise KeyboardInterrupt

    model, rows = files()
    (tmp_path / "out.csv").write_text("earlier")
    monkeypatch.setattr(data, "_csv_cell", interrupt)
    assert run("evaluate", model, rows, "--csv", tmp_path / "out.csv")[0] == 130
    assert (tmp_path / "out.csv").read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.csv", "rows.csv", "wall.toml"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('column = "T2"', 'colum = "T2"', "quantity T_e: 'colum' is not a known key. Did you"),
        ("outputs", "output", "Did you mean 'outputs'"),
        ('"Heat Flux"', '"Heat Flx"', "Did you mean 'Heat Flux'"),
        ("sum(q) /", "sum(q) +", "equation 1: can't add"),
        ('u = "3%"', "u = 3%", "line 7"),
        ('column = "T2", ', "", "T_e has noise and u but no value"),
        ("outputs", "format = 2\noutputs", "Upgrade thermogum"),
        ('"Heat Flux"', '"T1"', "is in °F, which does not fit W/m²"),
    ],
)
def test_a_mistake_in_the_file_is_named(run, files, old, new, message):
    status, out, err = run("evaluate", *files(WALL.replace(old, new)))
    assert (status, out) == (2, "")
    assert "wall.toml" in err
    assert message in err


def test_users_text_stays_text(run, files):
    model = WALL.replace("thermal transmittance", "[red]x[/] \\u001b[2J")
    assert "[red]x[/] \\x1b[2J" in run("evaluate", *files(model))[1]


def test_components_are_shared_by_name(run, tmp_path):
    (tmp_path / "model.toml").write_text("""
        equations = ["d = a - b"]
        [components]
        logger = { half_width = 3 }
        [quantities]
        a = { value = 2, components = ["logger", { name = "probe", expanded = 0.6, k = 2 }] }
        b = { value = 1, u = 0.4, components = ["logger"] }
    """)
    assert answer(run, "evaluate", tmp_path / "model.toml")["results"]["d"]["u"] == pytest.approx(
        0.5
    )


def test_observations_of_one_length_are_not_paired_in_silence(run, tmp_path):
    (tmp_path / "model.toml").write_text("""
        equations = ["y = a + b"]
        quantities = { a = { observations = [1, 2, 4] }, b = { observations = [2, 3, 5] } }
    """)
    assert "simultaneous" in answer(run, "evaluate", tmp_path / "model.toml")["warnings"][0]


def test_monte_carlo_and_coverage_options(run):
    model = EXAMPLES / "gum/jcgm101-9-4-loss-zero.toml"
    options = "--monte-carlo", "--seed", 1, "--trials", 20_000, "--second-order", "--k", 2
    found = answer(run, "evaluate", model, *options)
    assert found == answer(run, "evaluate", model, *options)
    result = found["results"]["dY"]
    assert result["u_second_order"] == pytest.approx(5e-5)
    assert (result["k"], result["monte_carlo"]["agrees"]) == (2, False)


def test_plan_and_sweep(run):
    """10 % leaves 8 % for dT beside the 6 % of the flux."""
    model = EXAMPLES / "coefficient.toml", "--vary", "dT"
    plan = answer(run, "plan", *model, "--adjust", "value", "--goal", "10%")
    assert plan["tables"]["plan"]["rows"][0]["required"] == pytest.approx(0.283 / 0.08)
    sweep = answer(run, "sweep", *model, "--over", "1:4:4")["tables"]["sweep"]["rows"]
    assert [row["h_c"] for row in sweep] == pytest.approx([2.54 / dT for dT in (1, 2, 3, 4)])


def test_help_is_light_and_importing_changes_no_global_state():
    script = """
import sys, warnings
from thermogum.cli import main
main(["--help"]), main(["uvalue", "--help"])
assert not {"sympy", "pandas", "numpy", "pint"} & sys.modules.keys()
import numpy, pint, sympy
def state():
    return list(warnings.filters), numpy.geterr(), id(pint.get_application_registry().get())
before = state()
import thermogum as tg
tg.Model, tg.measured
assert state() == before
assert main(["evaluate", "y = 2*x", "--value", "x=1", "--u", "x=0.1", "--json"]) == 0
assert "pandas" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
