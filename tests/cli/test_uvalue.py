"""`thermogum uvalue`. The real records' figures are their publishers' and plain pandas sums."""

import json
import runpy
from pathlib import Path

import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
EXAMPLE = EXAMPLES / "wall-simulated.csv"
SURFACES = ("--column", "T_si=T_int", "--column", "T_se=T_ext")


@pytest.fixture
def result(run):
    def as_json(*arguments):
        status, out, err = run("uvalue", *arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    return as_json


def stated(*temperatures):
    pairs = [("q=3%", "q=0.3"), *((f"{name}=0.1", f"{name}=0.03") for name in temperatures)]
    return [word for u, noise in pairs for word in ("--u", u, "--noise", noise)]


@pytest.mark.parametrize(
    ("number", "start", "end", "exported", "whole_days"),
    [
        (1, "2019-02-22 07:45:24", "2019-02-25 06:35:24", 0.601988, 0.60844),
        (2, "2019-02-28 16:22:35", "2019-03-03 16:22:35", 0.813752, 0.88961),
        (4, "2019-02-28 12:30:28", "2019-03-04 12:30:28", 2.712024, 2.74802),
    ],
)
def test_gives_the_exporting_softwares_u(
    result, shared_data, number, start, end, exported, whole_days
):
    path = shared_data / "walls" / f"zagreb-{number}.csv"
    window = result(path, "--from", start, "--to", end)
    assert window["results"]["U"]["value"] == pytest.approx(exported, abs=5e-7)
    assert window["columns"] == {"q": "Heat Flux", "T_i": "T1", "T_e": "T2"}
    assert result(path)["results"]["U"]["value"] == pytest.approx(whole_days, abs=5e-6)


def test_london_agrees_with_the_published_two_mass_fit(result, shared_data):
    """Gori et al. (2017) find R = 0.426 m²·K/W."""
    arguments = (shared_data / "walls" / "london.csv", *SURFACES, *stated("T_si", "T_se"))
    R = result(*arguments)["results"]["R"]
    assert R["value"] == pytest.approx(0.371527, abs=5e-7)
    assert R["interval"][0] < 0.426 < R["interval"][1]
    sensors = sum(row["contribution"] ** 2 for row in R["budget"] if row["input"] != "stored heat")
    assert sensors**0.5 == pytest.approx(0.015125, abs=5e-7)
    dynamic = result(*arguments, "--method", "dynamic")["results"]["R"]
    assert dynamic["value"] == pytest.approx(0.426, rel=0.04)


def test_says_when_names_do_not_tell_air_from_surface(result, shared_data):
    found = result(shared_data / "walls" / "london.csv")
    assert found["columns"] == {"q": "Q_in", "T_i": "T_int", "T_e": "T_ext"}
    assert '--column T_si="T_int" --column T_se="T_ext"' in found["warnings"][0]


def test_the_example_is_what_its_script_writes():
    assert runpy.run_path(EXAMPLES / "simulate_wall.py")["text"]() == EXAMPLE.read_text("utf-8")


def test_the_example_runs_without_options_and_holds_its_truth(run, result):
    status, out, _ = run("uvalue", EXAMPLE)
    assert status == 0
    assert len(out.splitlines()) <= 36
    assert "Warnings" not in out
    low, high = result(EXAMPLE)["results"]["U"]["interval"]
    assert low < 1.324 < high


def test_writes_the_running_value(run, tmp_path):
    assert run("uvalue", EXAMPLE, "--csv", tmp_path / "rows.csv")[0] == 0
    rows, data = pd.read_csv(tmp_path / "rows.csv"), pd.read_csv(EXAMPLE, skiprows=1)
    expected = data.iloc[:, 1].cumsum() / (data.iloc[:, 3] - data.iloc[:, 4]).cumsum()
    assert rows.iloc[:, 1].to_numpy() == pytest.approx(expected.to_numpy())


def logger_file(folder, header, row="10;20;0"):
    path = folder / "log.csv"
    path.write_text(f"time;{header}\n" + "".join(f"2025-01-13 0{h}:00;{row}\n" for h in range(4)))
    return path


@pytest.mark.parametrize(
    ("header", "symbols", "is_open"),
    [
        ("Heat Flux;T1;T2", "q T_i T_e", True),
        ("HF [W/m2];Tin;Tout", "q T_i T_e", True),
        ("flux;Temp inside (°C);Temp outside (°C)", "q T_i T_e", True),
        ("q;Ti;Te", "q T_i T_e", False),
        ("HeatFlux;Room [degC];OutdoorAirTemp", "q T_i T_e", False),
        ("q_in;T_surface_in;T_surface_out", "q T_si T_se", False),
    ],
)
def test_chooses_columns_by_name(result, tmp_path, header, symbols, is_open):
    found = result(logger_file(tmp_path, header + ";DeltaT;U", "10;20;0;20;0.5"))
    assert list(found["columns"]) == symbols.split()
    assert next(iter(found["results"].values()))["value"] in (pytest.approx(0.5), pytest.approx(2))
    assert any("AIR" in text for text in found["warnings"]) == is_open


@pytest.mark.parametrize(
    "header",
    [
        "Heat Flux;T1;T2;T3",
        "Solar flux [W/m2];T_i;T_e;x",
        "Heat Flux 1;Heat Flux 2;T_i;T_e",
        "q;T_i;Dew point outside [degC];x",
        "q;T_i;T_out;T_ext",
    ],
)
def test_refuses_to_guess_and_lists_the_columns(run, tmp_path, header):
    status, _, err = run("uvalue", logger_file(tmp_path, header, "10;20;0;5"))
    assert status == 2
    assert "--column" in err
    assert "Not taken:" in err


def test_reverses_a_backwards_plate_only_when_told(run, result, tmp_path):
    path = logger_file(tmp_path, "q;T_i;T_e", "-10;20;0")
    status, _, err = run("uvalue", path)
    assert (status, "--reverse-flux" in err) == (2, True)
    assert result(path, "--reverse-flux")["results"]["U"]["value"] == pytest.approx(0.5)


def test_says_when_a_stated_input_is_not_used(result):
    found = result(EXAMPLE, "--u", "T_si=0.1")
    assert "The method average makes no use of T_si." in found["warnings"]


def test_an_absorptance_without_the_sun_points_to_the_column_not_the_method(result):
    found = result(EXAMPLE, "--value", "alpha=0.7")
    assert found["warnings"] == ["alpha has no effect without I_sol. Add --column I_sol=NAME."]


def test_a_files_sun_is_used_only_on_request(run, shared_data, tmp_path):
    """The Twin House's west wall has an absorptance of 0.23, and a design U of 0.279."""
    words = ("uvalue", shared_data / "walls/twin-house.csv", "--method", "dynamic", "--json")
    plain = json.loads(run(*words, "--report", tmp_path / "wall.html")[1])
    assert "I_sol" not in plain["columns"]
    assert "'I_sol' and 'E_sky': with --exposure sunlit" in plain["left_out"]
    assert any("shows sun" in text for text in plain["warnings"])
    assert "The interval leaves out sun and sky" in (tmp_path / "wall.html").read_text("utf-8")
    corrected = json.loads(run(*words, "--exposure", "sunlit", "--value", "alpha=0.23")[1])
    low, high = corrected["results"]["U"]["interval"]
    assert low < 0.279 < high
    assert "sun and sky" in [row["input"] for row in corrected["results"]["U"]["budget"]]


def test_the_first_page_leaves_the_advice_on_options_to_the_assumptions(run, tmp_path):
    assert run("uvalue", EXAMPLE, "--report", tmp_path / "a.html")[0] == 0
    first, rest = (tmp_path / "a.html").read_text("utf-8").split("</section>", 1)
    first = first.partition('id="summary"')[2]
    assert "The interval leaves out sun and sky. It also leaves out the plate" in first
    assert ("--" in first, "--exposure sunlit" in rest) == (False, True)
