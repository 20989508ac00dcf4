import json
import runpy
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

EXAMPLES = Path(__file__).parents[2] / "examples"
DATA, BRICK = EXAMPLES / "layer-simulated.csv", EXAMPLES / "brick-layer.toml"


def test_the_example_record_is_what_its_script_writes():
    assert runpy.run_path(str(EXAMPLES / "simulate_layer.py"))["text"]() == DATA.read_text()


def test_design_with_a_measurement(run):
    measurement = ("--measured", "1.1 W/m2K", "--measured-u", "3%")
    status, out, _ = run("design", EXAMPLES / "wall-layers.toml", *measurement, "--json")
    found = json.loads(out)
    assert status == 0 and found["checks"][0]["passed"] is False
    assert found["results"]["U"]["value"] == approx(1 / (0.17 + 0.05 / 0.92 + 0.3 / 0.565))


def test_design_shows_hours_kilojoules_and_exact_but_json_stays_si(run, tmp_path):
    _, out, _ = run("design", BRICK, "--report", tmp_path / "report.html")
    results = json.loads(run("design", BRICK, "--json")[1])["results"]
    assert results["lag"]["unit"] == "s" and results["lag"]["statement"].endswith(" s (exact)")
    for text in (out, (tmp_path / "report.html").read_text("utf-8")):
        assert f"{results['lag']['value'] / 3600:.6g} h (exact)" in text
        assert f"{results['F_i']['value'] / 1000:.6g} kJ/(m²·K) (exact)" in text
        assert "± 0)" not in text


def test_predict_writes_its_rows(run, tmp_path):
    status, out, _ = run("predict", DATA, "--layers", BRICK, "--csv", tmp_path / "rows.csv")
    rows = pd.read_csv(tmp_path / "rows.csv").query("scored == 1")
    assert status == 0 and "hourly rms error" in out
    assert (rows["q_predicted [W/m2]"] - rows["q [W/m2]"]).mean() == approx(0, abs=0.1)


def test_layer_with_a_handbook_range(run):
    handbook = ("--handbook", "rho_c=1500 to 1700 kJ/m3K")
    status, out, _ = run("layer", DATA, "--value", "d=110 mm", *handbook, "--json")
    found = json.loads(out)
    assert status == 0
    assert found["results"]["k"]["value"] == approx(0.71, rel=0.01)
    assert found["results"]["rho_c"]["value"] == approx(1.242e6, rel=0.01)
    failed = [check["name"] for check in found["checks"] if check["passed"] is False]
    assert failed == ["rho_c in the handbook range"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("layer", DATA), "--value d="),
        (("layer", DATA, "--value", "d=110"), "can't be 110 m"),
        (("layer", DATA, "--value", "d=0.11", "--method", "fv"), "no method 'fv'"),
        (("layer", DATA, "--value", "d=0.11", "--handbook", "k"), "write it like"),
        (("layer", DATA, "--value", "d=0.11", "--handbook", "rho_c=900 to 1900"), "Add its unit"),
        (("layer", DATA, "--value", "d=0.11", "--reverse", "T_si"), "only a heat flux"),
        (("design", BRICK, "--period", "24"), "with its unit"),
        (("design", BRICK, "--measured", "1.2"), "its unit"),
        (("design", DATA), "not a TOML file"),
        (("predict", DATA, "--layers", "absent.toml"), "can't be opened"),
    ],
)
def test_unusable_input(run, arguments, message):
    status, _, err = run(*arguments)
    assert status == 2 and message in err
