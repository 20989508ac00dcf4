"""Released programs keep working, and stored files keep opening. The figures are closed forms."""

import json
import math
import re
from pathlib import Path

import pytest

from tests.compatibility import interface

STORED = Path(__file__).with_name("format-1")


def results(run, *arguments):
    status, out, err = run(*arguments, "--json")
    assert status == 0, err
    return {name: (each["value"], each["u"]) for name, each in json.loads(out)["results"].items()}


def test_nothing_public_has_gone():
    promised = set(interface.SNAPSHOT.read_text("utf-8").splitlines())
    assert sorted(promised - interface.promises()) == []


def test_the_manual_names_all_that_is_public():
    pages = (Path(__file__).parents[2] / "docs").rglob("*.md")
    words = set(re.findall(r"[\w-]+", " ".join(page.read_text("utf-8") for page in pages)))
    names = {line.rpartition(".")[2] for line in interface.python_names() if " " not in line}
    flags = {line.split()[-1] for line in interface.options() if "--" in line}
    assert sorted((names | flags) - words) == []


def test_a_model_file_of_format_1(run):
    found = results(run, "evaluate", STORED / "model.toml", STORED / "rows.csv")
    flux_variance = 0.6**2 + 0.3**2 * (1 + 0.5) / 2
    assert found["U"] == pytest.approx((2, math.sqrt(flux_variance / 10**2 + 0.02**2)))
    assert found["total"] == pytest.approx((10, math.sqrt(3 + 3 + 3 + 1 + 6 + 2 + 0 + 5)))
    values = [found[name][0] for name in ("r", "x", "h", "D")]
    assert values == pytest.approx([1, 0.7390851, 12, 2.4])
    assert results(run, "evaluate", STORED / "fit.toml")["a"][0] == pytest.approx(52 / 23)


def test_a_model_file_with_tables_and_a_total_fit(run):
    """With equal noise and equal spread in both series, the total fit's slope is 1."""
    found = results(run, "evaluate", STORED / "tables.toml")
    assert found["c"] == pytest.approx((1200, math.hypot(24, 7)))
    assert found["z"] == pytest.approx((8, 0.3 / math.sqrt(3)))
    assert found["b"][0] == pytest.approx(1)


def test_a_setup_file_of_format_1(run):
    """Class B allows 0.3 K at 0 °C, as a limit."""
    found = results(run, "uvalue", STORED / "rows.csv", "--setup", STORED / "setup.toml")
    assert found["U"] == pytest.approx((1, math.hypot(0.04, 0.3 / math.sqrt(3) / 20)))


def test_a_report_table_of_format_1(run):
    """Its photographs are opened only for a report."""
    assert "period" in results(run, "ring", "--setup", STORED / "report.toml")


def test_a_setup_file_that_holds_a_whole_job(run):
    """Both plates read 20 W/m² to 2 %, with 20 K across the wall."""
    found = results(run, "uvalue", "--setup", STORED / "job.toml")
    assert found["U"] == pytest.approx((1, 0.02 / math.sqrt(2)))


def test_a_setup_file_with_equations_and_readings(run):
    """v = s/t, with u(s) = 0.03/√3 m, and u(t) from 0.1/√3 s and 0.04/2 s."""
    found = results(run, "evaluate", "--setup", STORED / "equations.toml")
    relative = math.hypot(0.03 / math.sqrt(3) / 4, 0.1 / math.sqrt(3) / 2, 0.02 / 2)
    assert found["v"] == pytest.approx((2, 2 * relative))


def test_a_layer_file_of_format_1(run):
    """ISO 6946 tabulates 0.18 m²K/W for this air layer."""
    value, u = results(run, "design", STORED / "layers.toml")["U"]
    assert 1 / value == pytest.approx(0.1 + 0.4 + 0.02 + 0.18 + 0.06 + 0.04, abs=0.005)
    assert u / value**2 == pytest.approx(math.hypot(0.01, 0.08 / 3**0.5, 0.003 / 3**0.5))


def test_an_enclosure_file_of_format_1(run, tmp_path):
    """With all surfaces at one temperature nothing is radiated, and h is q/ΔT."""
    rows = (
        f"2024-01-13 {hour:02}:00,{20 + hour / 8},19,19,{3 + 3 * hour / 8}" for hour in range(24)
    )
    (tmp_path / "log.csv").write_text("\n".join(["time,T_i,T_wall,T_rest,q_wall", *rows]))
    found = results(run, "room", tmp_path / "log.csv", "--enclosure", STORED / "enclosure.toml")
    assert found["h_wall"][0] == pytest.approx(3)


def test_a_layer_file_with_a_bridge_and_a_ventilated_cavity(run):
    upper, lower = 1 / (0.9 / 2.76 + 0.1 / 1.26), 0.26 + 0.1 / 0.046
    value, _ = results(run, "design", STORED / "bridged-layers.toml")["U"]
    assert 1 / value == pytest.approx((upper + lower) / 2)


def test_a_radiometric_file_and_its_setup(run):
    """A simulated black body at no distance: Planck's formula alone gives its temperature."""
    found = results(
        run, "thermogram", STORED / "thermogram.jpg", "--setup", STORED / "camera-setup.toml"
    )
    T = 1430 / math.log(16000 / (0.04 * (5000 - 3000)) + 1) - 273.15
    assert found["T_max"] == pytest.approx((T, math.hypot(0.3, 0.4)))
