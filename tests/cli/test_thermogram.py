"""Thermal images on the command line, with the simulated facade (U = 1.0 and 1.8)."""

import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from thermogum.cli.commands.uvalue import uvalue
from thermogum.records import read_thermogram

FACADE = Path(__file__).parents[2] / "examples/facade-simulated.jpg"
WALL = ["--region", "wall=50,10,110,48", "--region", "bridge=10,55,150,63"]
TARGETS = ["--region", "T_e=72,94,82,104", "--region", "T_refl=92,94,102,104"]
ALBATICI = ["--method", "albatici", "--value", "v=0.3"]


@pytest.fixture
def found(run):
    def parsed(*arguments):
        status, out, err = run(*arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    return parsed


def budget(result):
    return {row["input"]: row for row in result["budget"]}


def test_the_example_is_what_its_script_makes(facade):
    np.testing.assert_array_equal(read_thermogram(FACADE).counts, facade.simulate())


def test_results_pixels_and_report(found, tmp_path):
    csv, report = tmp_path / "pixels.csv", tmp_path / "report.html"
    results = found("thermogram", FACADE, *WALL, "--csv", csv, "--report", report)["results"]
    assert list(results) == ["T_mean", "T_min", "T_max", "T_wall", "T_bridge", "T_bridge - T_wall"]
    pixels = pd.read_csv(csv)
    assert list(pixels) == ["x", "y", "T [degC]", "u(T) [delta_degC]"]
    wall = pixels.query("50 <= x < 110 and 10 <= y < 48")["T [degC]"]
    assert wall.mean() == pytest.approx(results["T_wall"]["value"])
    page = report.read_text("utf-8")
    assert "and the regions" in page and "standard uncertainty" in page and "One pixel" in page


@pytest.mark.parametrize(
    "errors",
    [
        ["--u", "offset=0.4", "--u", "noise=0.1"],
        ["--u", "T_se=0.4", "--noise", "T_se=0.1"],
        ["--value", "offset=0 ± 0.4 K", "--value", "noise=100 mK"],
    ],
)
def test_errors_go_with_the_files_settings(found, errors):
    options = [*errors, "--u", "eps=0.01", "--value", "rh=60", "--u", "rh=5"]
    rows = budget(found("thermogram", FACADE, *options)["results"]["T_mean"])
    figures = [rows[n][key] for n in ("eps", "offset", "noise", "rh") for key in ("value", "u")]
    assert figures == pytest.approx([0.92, 0.01, 0, 0.4, 0, 0.1, 0.6, 0.05])


def test_u_of_each_region_against_a_design(found):
    options = [*ALBATICI, "--value", "T_i=20", *WALL, *TARGETS, "--design-value", "1"]
    content = found("uvalue", FACADE, *options)
    for name, true in (("U_wall", 1.0), ("U_bridge", 1.8)):
        low, high = content["results"][name]["interval"]
        assert low < true < high < 1.4 * true
    assert content["warnings"] == []
    assert [each["passed"] for each in content["checks"]] == [True] * 4


def test_an_uncertainty_for_a_region_that_stands_for_an_input(found):
    errors = ["--u", "T_e=0.3", "--u", "T_refl=1"]
    for command in (["thermogram"], ["uvalue", *ALBATICI, "--value", "T_i=20"]):
        results = found(*command, FACADE, *WALL[:2], *TARGETS, *errors)["results"]
        rows = budget(results.get("U_wall") or results["T_wall - T_e"])
        assert [rows["target"]["u"], rows["foil"]["u"]] == pytest.approx([0.3, 1])


def test_a_table_gives_each_images_inputs(found, facade, tmp_path):
    nights = pd.DataFrame({"T_i": [19, 22], "T_e": [-4, 2], "T_refl": [-9, 1]})
    nights.to_csv(tmp_path / "nights.csv", index=False)
    for number, night in nights.iterrows():
        counts = facade.simulate(offset=0, **night)
        settings = facade.SETTINGS | {"T_atm": night["T_e"]}
        (tmp_path / f"{number}.jpg").write_bytes(facade.radiometric_jpeg(counts, settings))
    files = tmp_path / "*.jpg", tmp_path / "nights.csv"
    U = found("uvalue", *files, *ALBATICI, *WALL, "--u", "T_refl=0.5")["results"]["U_wall"]
    assert U["value"] == pytest.approx(1, abs=0.003)
    assert budget(U)["T_refl"]["u"] == pytest.approx(0.5)


def test_a_matrix_gives_the_u_of_its_one_temperature(found, tmp_path):
    np.savetxt(path := tmp_path / "wall.csv", np.full((12, 20), 38.84), "%.2f", ";")
    air = [*ALBATICI, "--value", "T_i=20", "--value", "T_e=0"]
    image = found("uvalue", path, *air, "--unit", "T_se=degF")["results"]["U"]
    single = found("uvalue", *air, "--value", "T_se=3.8")["results"]["U"]
    assert image["value"] == pytest.approx(single["value"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["thermogram", FACADE, "--region", "wall=1,2,3"], "NAME=x0,y0,x1,y1"),
        (["thermogram", FACADE, *WALL, *WALL], "twice for wall"),
        (["thermogram", FACADE, "--value", "T_se=3"], "comes from the image"),
        (["thermogram", FACADE.with_name("wall-simulated.csv")], "not a matrix"),
        (["uvalue", FACADE], "--method albatici"),
        (["uvalue", FACADE, FACADE, *ALBATICI], "named twice"),
        (["uvalue", FACADE, *ALBATICI, "--masses", "2"], "--masses"),
        (["uvalue", *ALBATICI, *WALL], "no file is one"),
    ],
)
def test_mistakes(run, arguments, message):
    status, _, err = run(*arguments)
    assert status == 2
    assert message in err


def test_derive_teaches_the_measurement_equation(run):
    status, out, _ = run("derive", "thermal-camera")
    assert status == 0
    assert "Solution for T_se" in out


def test_every_option_of_uvalue_is_taken_or_refused_for_images(run):
    taken = {"data", "method", "region", "layers", "design_value", "correlation"}
    taken |= {"correlation_spread", "inputs", "reading", "output"}
    others = [p for name, p in inspect.signature(uvalue).parameters.items() if name not in taken]
    assert others
    for each in others:
        flag = each.default.param_decls[0]
        value = [] if each.annotation is bool else ["end" if flag == "--whole-days" else "2"]
        status, _, err = run("uvalue", FACADE, *ALBATICI, flag, *value)
        assert status == 2
        assert f"can't be evaluated with {flag}" in err


@pytest.mark.parametrize(
    ("option", "named"),
    [
        (["--shift", "1 h"], "--shift"),
        (["--missing", "0"], "--missing"),
        (["--unit", "T_se=K"], "in K"),
    ],
)
def test_an_option_that_no_file_takes_is_named(found, option, named):
    (warning,) = found("thermogram", FACADE, *option)["warnings"]
    assert named in warning


@pytest.fixture
def matrices(tmp_path):
    paths = [tmp_path / f"{T}.csv" for T in (2, 3, 4)]
    for path in paths:
        np.savetxt(path, np.full((12, 20), float(path.stem)), "%.2f", ";")
    return paths


@pytest.mark.parametrize("days", [(15, 14, 13), (13, 15, 14)])
def test_rows_are_never_sorted_away_from_their_images(run, matrices, tmp_path, days):
    rows = "".join(f"2025-02-{day} 05:00,{day + 5},0\n" for day in days)
    (table := tmp_path / "nights.csv").write_text(f"time,T_i,T_e\n{rows}")
    status, _, err = run("uvalue", *matrices, table, *ALBATICI)
    assert status == 2
    assert "which belongs to which image" in err


def test_too_few_rows_are_blamed_on_a_column_of_the_table(run, matrices, tmp_path):
    (table := tmp_path / "nights.csv").write_text("T_i,T_e\n20,0\n21,1\n")
    assert "T_i has 2 values for 3 images" in run("uvalue", *matrices, table, *ALBATICI)[2]


def test_a_surface_warmer_than_the_room_is_doubted(found, matrices):
    air = [*ALBATICI, "--value", "T_i=1", "--value", "T_e=-15"]
    for surface in ([matrices[2]], ["--value", "T_se=4"]):
        warnings = found("uvalue", *surface, *air)["warnings"]
        assert any("3.0 K warmer than the indoor air" in each for each in warnings)


def test_the_correlations_spread_is_not_blamed_on_the_measurement(found):
    options = ["--method", "albatici", "--value", "v=0.5", "--value", "T_i=20"]
    survey = found("uvalue", FACADE, *options, *WALL, *TARGETS, "--correlation-spread")
    assert any("doubt about the convective coefficient" in each for each in survey["warnings"])


def test_a_surveys_first_page_gives_the_stated_readings_and_no_flag(run, tmp_path):
    options = (*ALBATICI, *WALL, *TARGETS, "--value", "T_i=20.7", "--report", tmp_path / "a.html")
    assert run("uvalue", FACADE, *options)[0] == 0
    first, rest = (tmp_path / "a.html").read_text("utf-8").split("</section>", 1)
    first = first.partition('id="summary"')[2]
    assert "indoor air temperature" in first and ">20.7<" in first
    assert ("--" in first, "--correlation-spread" in rest) == (False, True)
