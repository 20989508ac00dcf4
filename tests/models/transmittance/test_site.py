"""Sun, sky and installation. Expected values are closed forms for a steady state."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import thermogum as tg
from thermogum.models import sensor, u_value, wall
from thermogum.models.explaining import analysis_steps
from thermogum.notes import Severity

STEADY = {
    "q": tg.measured(20, "W/m2", u="3%"),
    "T_i": tg.measured(20, "degC", u=0),
    "T_e": tg.measured(0, "degC", u=0),
}
BRICK = wall.Wall([wall.solid_layer("brick", 0.2, k=0.77, rho_c=1.5e6)])
PANEL = wall.Wall([wall.solid_layer("foam", 0.08, k=0.035, rho_c=4e4)])


def steady(inputs=(), **options):
    return u_value(None, STEADY | dict(inputs), **options)


def value(analysis, name="U"):
    return analysis.results[name].value.magnitude


def relative(analysis, row, name="U"):
    return analysis.results[name].budget["contribution"][row] / value(analysis, name)


def codes(analysis):
    return [note.code for note in analysis.warnings]


def clear_days(built, peak=600):
    time = pd.date_range("2025-01-01", periods=24 * 12, freq="h")
    day = np.cos(2 * np.pi * (time.hour.to_numpy() - 13) / 24)
    air = 2 + 4 * day + 2 * np.sin(np.arange(len(time)) / 30)
    weather = pd.DataFrame({"T_e": air, "I_sol": peak * (2 * day - 1).clip(0)}, time)
    weather["E_sky"] = 5.670374419e-8 * (air + 273.15) ** 4 - 30
    return wall.simulate_record(built, 4, 1, step=1800, weather=weather, start="2025-01-08")


@pytest.fixture(scope="module")
def sunny():
    return clear_days(BRICK)


def test_the_sun_corrects_by_the_sol_air_temperature():
    found = steady({"I_sol": 100})
    across = 20 - 0.04 * (0.6 * 100 - 25)
    assert value(found) == approx(20 / across)
    assert relative(found, "alpha") == approx(0.04 * 100 * 0.17 / across)
    assert relative(found, "sun and sky") == approx(0.04 * 10 / across)
    assert "sun and sky" not in found.left_out


def test_a_measured_sky_and_a_stated_colour():
    found = steady({"I_sol": 100, "E_sky": 280, "alpha": 0.3})
    gain = 30 + 0.9 * (280 - 5.670374419e-8 * 273.15**4)
    assert value(found) == approx(20 / (20 - 0.04 * gain))
    assert not any("0.17" in text for text in found.assumptions)


@pytest.mark.parametrize(("exposure", "kelvin"), [("shaded", 0.5), ("sunlit", 1.8)])
def test_an_exposure_widens_the_interval_as_the_line_said(exposure, kelvin):
    found = steady(exposure=exposure)
    assert value(found) == approx(1)
    assert relative(found, "sun and sky") == approx(kelvin / 20)
    width = 196 * math.hypot(0.03, kelvin / 20)
    assert f"± {width:.0f} % with exposure='{exposure}'" in repr(steady()).splitlines()[2]


def test_nothing_is_left_out_once_both_are_stated():
    found = steady(exposure="none", installation="none")
    assert (found.left_out, found.results["U"].u.magnitude) == ("", approx(0.03))


def test_the_installation_leaves_r_from_the_surfaces_without_the_radiant_error():
    found = steady({"T_si": 17.4, "T_se": 0.8}, installation="typical")
    rows = ("plate contact", "plate disturbance", "radiant temperature")
    assert [relative(found, row) for row in rows] == approx([0.05, 0.03, 0.05])
    assert "radiant temperature" not in found.results["R"].budget.index
    assert "contact" not in found.left_out


@pytest.mark.parametrize("q", [5, 40, -40])
def test_a_named_plate_is_corrected_for_its_resistance_on_this_wall(q):
    plate = pickle.loads(pickle.dumps(tg.measured(q, "W/m2", components=sensor("hfp01"))))
    found = steady({"q": plate, "T_i": tg.measured(15, "degC", u=0)}, reverse_flux=q < 0)
    assert 1 / value(found) == approx(15 / abs(q) - 0.00625)
    # Calibration, a year's ageing, and 5 K from the temperature of the calibration.
    assert relative(found, "q") == approx(math.hypot(0.015, 0.01, 0.005))
    assert any("an age of 1 year" in text for text in found.assumptions)


def test_a_stated_resistance_is_not_corrected_for():
    plate = tg.measured(20, "W/m2", components=sensor("hfp01:resistance=0"))
    assert value(steady({"q": plate})) == approx(1)


@pytest.mark.parametrize("method", ["dynamic", "lumped", "all"])
def test_measured_radiation_recovers_the_truth(sunny, method):
    table = sunny[["q", "T_i", "T_e", "I_sol", "E_sky"]]
    found = u_value(sunny.index, table, method, exposure="sunlit", installation="typical")
    assert value(found) == approx(1 / (0.17 + 0.2 / 0.77), rel=0.01)
    assert not {"stuck-sensor", "sun-in-record"} & set(codes(found))


def test_a_tables_radiation_is_only_pointed_to(sunny):
    found = u_value(sunny.index, sunny)
    assert value(found) == approx(sunny["q"].mean() / (sunny["T_i"] - sunny["T_e"]).mean())
    assert "'I_sol' and 'E_sky'" in found.left_out
    assert "sun-in-record" in codes(found)


@pytest.mark.parametrize(("peak", "warns"), [(600, True), (0, False)])
def test_the_flux_through_a_light_wall_shows_the_sun(peak, warns):
    record = clear_days(PANEL, peak)[["q", "T_i", "T_e"]]
    assert ("sun-in-record" in codes(u_value(record.index, record))) == warns


def test_the_prediction_from_the_air_follows_the_sun(sunny):
    table = sunny.drop(columns=["T_si", "T_se", "q_e"])
    plain, corrected = (
        wall.predict_fluxes(sunny.index, table, BRICK, exposure=each) for each in (None, "sunlit")
    )
    assert abs(value(corrected, "q_bias")) < 0.1 * abs(value(plain, "q_bias"))
    assert "I_sol" in plain.left_out
    assert not corrected.left_out


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ({}, {"exposure": "south"}, "shaded, sunlit or none"),
        ({}, {"installation": True}, "typical or none"),
        ({"I_sol": 50}, {"exposure": "none"}, "I_sol is given"),
        ({"I_sol": 50, "alpha": 60}, {}, "can't be 60"),
        ({"T_si": 18}, {"method": "ncar", "installation": "typical"}, "not an option"),
    ],
)
def test_mistakes(inputs, options, message):
    with pytest.raises(tg.InputError, match=message):
        steady(inputs, **options)


@pytest.mark.parametrize("method", ["average", "all"])
def test_the_derivation_starts_with_the_sol_air_equation(method):
    found = steady({"I_sol": 100}, method=method)
    first, *rest = analysis_steps(pickle.loads(pickle.dumps(found)))
    assert "T_sa = T_e + R_se·(α·I_sol + q_x)" in str(first)
    assert rest[0] == analysis_steps(steady(exposure="none"))[0]
    assert "sol_air" not in found.details


def test_the_site_does_not_count_against_the_lumped_fit(sunny):
    def precision(**options):
        found = u_value(sunny.index, sunny[["q", "T_i", "T_e"]], "lumped", masses=1, **options)
        return next(each.value for each in found.checks if each.name == "determination")

    assert precision(exposure="sunlit", installation="typical") == approx(precision(), rel=0.01)


def test_a_method_that_takes_no_hours_is_left_out_without_a_doubt(sunny):
    found = u_value(sunny.index, sunny[["q", "T_i", "T_e"]], "all", hours="18:00-07:00")
    (note,) = (each for each in found.warnings if each.code == "method-left-out")
    assert note.startswith("lumped") and note.severity == Severity.ROUTINE


@pytest.mark.parametrize("method", ["average", "dynamic", "lumped", "ncar"])
def test_a_gap_in_the_sun_is_reported_once_and_by_its_name(sunny, method):
    record = sunny.drop(columns=["T_se", "q_e"])
    record.iloc[50:53, record.columns.get_loc("I_sol")] = np.nan
    found = u_value(record.index, record, method, exposure="sunlit")
    assert [note for note in found.warnings if note.code == "missing-rows"] == [
        "3 rows of 192 left out, for a missing reading of I_sol."
    ]


@pytest.mark.parametrize("sensors", [[], ["I_sol"]])
def test_the_plot_shows_the_air_as_read_and_the_sol_air_only_if_it_differs(sunny, sensors):
    inputs = {name: sunny[name] for name in ("q", "T_i", "T_e", *sensors)}
    lines = tg.plots.wall_readings(u_value(sunny.index, inputs, exposure="sunlit")).get_lines()
    assert ["sa" in line.get_label() for line in lines] == [False, False, *[True] * len(sensors)]
    assert lines[1].get_ydata() == approx(sunny["T_e"].to_numpy())


def test_the_plates_correction_leaves_no_exact_row_in_the_budget():
    q = tg.measured(20, "W/m2", components=sensor("hfp01", "W/m2"))
    budget = steady({"q": q}).results["U"].budget
    assert "R_plate" in budget.index and "U_p" not in budget.index


def test_a_reversal_is_advised_only_where_it_would_help(sunny):
    swapped = sunny[["q", "T_i", "T_e", "I_sol"]].rename(columns={"T_i": "T_e", "T_e": "T_i"})
    with pytest.raises(tg.InputError, match="thermometers look swapped"):
        u_value(swapped.index, swapped, exposure="sunlit")
    with pytest.raises(tg.InputError, match="correction for sun and sky is too large"):
        steady({"I_sol": 900, "alpha": 0.9})  # T_sa is 31 °C.
    with pytest.raises(tg.InputError, match="right way round: if so, leave out"):
        steady(reverse_flux=True)
    with pytest.raises(tg.InputError, match="backwards: if so, add reverse_flux=True"):
        steady({"q": -20})


def test_a_prediction_names_the_gap_that_it_bridges(sunny):
    record = sunny[["T_i", "T_e"]].drop(sunny.index[50:56])
    found = wall.predict_fluxes(record.index, record, BRICK)
    assert "Interpolated across 1 gap of over an hour." in found.warnings
