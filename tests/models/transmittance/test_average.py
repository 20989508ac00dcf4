"""The average and storage methods. Expected values are closed forms or plain numpy."""

import pickle

import numpy as np
import pandas as pd
import pytest

import thermogum as tg
from thermogum.models import u_value
from thermogum.models.wall import Wall, design_u, simulate_record, solid_layer

BRICK = Wall([solid_layer("brick", 0.3, k=0.75, rho_c=1.5e6)])


def clock(rows, step="10min"):
    return pd.date_range("2025-01-13", periods=rows, freq=step)


def sensors(record, names=("q", "T_i", "T_e")):
    return {
        name: tg.measured(np.asarray(record[name], float), *errors)
        for name in names
        for errors in [("W/m2", "3%") if name == "q" else ("degC", 0.1)]
    }


def steady(rows, q=10.0, inner=20.0, outer=0.0):
    return sensors({"q": [q] * rows, "T_i": [inner] * rows, "T_e": [outer] * rows})


def status(analysis):
    return {check.name: check.passed for check in analysis.checks}


@pytest.fixture(scope="module")
def record():
    return simulate_record(BRICK, 3.5, seed=2)


@pytest.fixture(scope="module")
def analysis(record):
    return u_value(record.index, sensors(record))


def test_is_the_ratio_over_whole_days_with_the_sensor_rows_of_the_closed_form(record, analysis):
    days = record.iloc[:432]
    difference = (days.T_i - days.T_e).mean()
    U, expected = analysis.results["U"], days.q.mean() / difference
    assert U.value.m == pytest.approx(expected, rel=1e-12)
    assert (analysis.rows_read, analysis.rows_used) == (504, 432)
    parts = U.budget["contribution"]
    assert set(parts.index) == {"q", "T_i", "T_e", "stored heat"}
    assert parts["q"] == pytest.approx(0.03 * expected)
    assert parts["T_e"] == pytest.approx(0.1 / difference * expected)
    assert analysis.results["R"].value.m == pytest.approx(1 / expected - 0.17)


def test_the_stored_heat_component_is_the_size_of_the_actual_error(analysis):
    U = analysis.results["U"]
    error = abs(U.value.m - design_u(BRICK).value.m)
    assert error > 0.02 * U.value.m
    assert U.budget["contribution"]["stored heat"] == pytest.approx(error, rel=0.15)


def test_the_criteria_have_the_figures_of_their_definitions(record, analysis):
    def R(start, end):
        rows = record.iloc[144 * start : 144 * end]
        return (rows.T_i - rows.T_e).sum() / rows.q.sum()

    figures = {check.name: check.value for check in analysis.checks}
    assert figures["duration"] == 72
    assert figures["last 24 h"] == pytest.approx(100 * abs(R(0, 3) / R(0, 2) - 1))
    assert figures["first and last part"] == pytest.approx(100 * abs(R(0, 2) / R(1, 3) - 1))


def test_the_running_value_ends_at_the_result(record, analysis):
    running, days = analysis.series["U"], record.iloc[:432]
    expected = days.q.cumsum() / (days.T_i - days.T_e).cumsum()
    assert running.value.m == pytest.approx(expected.to_numpy())
    assert running.u.m[-1] == pytest.approx(analysis.results["U"].u.m)


def test_pickles_with_its_correlations(analysis):
    copy = pickle.loads(pickle.dumps(analysis))
    assert tg.correlation(copy.results["U"], analysis.results["U"]) == pytest.approx(1)


def test_a_steady_wall_meets_all_criteria_and_stores_nothing():
    found = u_value(clock(432), steady(432))
    assert all(status(found).values())
    assert found.results["U"].budget["share"]["stored heat"] < 0.02
    assert not found.warnings


def test_a_short_record_is_used_whole_and_its_criteria_fail_or_cannot_be_checked():
    found = u_value(clock(10), steady(10))
    assert found.results["U"].value.m == pytest.approx(0.5)
    assert status(found)["duration"] is False
    assert status(found)["last 24 h"] is status(found)["stored heat"] is None
    assert "stored heat can't be estimated" in found.warnings[0]


def test_rows_without_times_and_single_values_give_the_ratio_with_a_warning():
    single = {"q": "10 W/m2", "T_i": "20 degC", "T_e": "0 degC"}
    for inputs in (steady(5), single):
        found = u_value(None, inputs)
        assert found.results["U"].value.m == pytest.approx(0.5)
        assert "Without times" in found.warnings[0]


def test_surface_temperatures_measure_r_and_give_u_through_the_stated_resistances():
    inputs = steady(432)
    inputs = {"q": inputs["q"], "T_si": inputs["T_i"], "T_se": inputs["T_e"], "R_si": "0.1 m2K/W"}
    found = u_value(clock(432), inputs)
    assert list(found.results) == ["R", "U"]
    assert found.results["R"].value.m == pytest.approx(2)
    assert found.results["U"].value.m == pytest.approx(1 / 2.14)
    assert "with R_si and R_se added" in found.about["U"]
    assert "R_si" not in found.results["R"].budget.index


def test_one_temperature_of_each_kind_spans_one_surface_resistance():
    inputs = steady(20)
    found = u_value(clock(20), {"q": inputs["q"], "T_si": inputs["T_i"], "T_e": inputs["T_e"]})
    assert found.results["U"].value.m == pytest.approx(1 / 2.13)
    assert found.results["R"].value.m == pytest.approx(1.96)


def test_with_all_four_temperatures_both_are_measured():
    inputs = steady(20) | {"T_si": "18 degC", "T_se": "1 degC"}
    found = u_value(clock(20), inputs)
    assert [each.value.m for each in found.results.values()] == pytest.approx([0.5, 1.7])


def test_a_change_of_step_does_not_weight_the_dense_part(record):
    days = record.iloc[:432]
    thinned = pd.concat([days.iloc[:144], days.iloc[144::3]])
    found = u_value(thinned.index, sensors(thinned))
    expected = days.q.sum() / (days.T_i - days.T_e).sum()
    assert abs(thinned.q.sum() / (thinned.T_i - thinned.T_e).sum() / expected - 1) > 0.01
    assert found.results["U"].value.m == pytest.approx(expected, rel=0.002)
    assert any("irregular" in text for text in found.assumptions)


def test_missing_readings_and_gaps_are_left_out_and_told(record):
    days = record.iloc[:432].copy()
    days.iloc[100:130, days.columns.get_loc("T_e")] = np.nan
    found, kept = u_value(days.index, sensors(days)), days.dropna()
    assert found.results["U"].value.m == pytest.approx(kept.q.sum() / (kept.T_i - kept.T_e).sum())
    assert found.warnings[:2] == [
        "30 rows of 432 left out, for a missing reading of T_e.",
        "The readings have 1 gap: 5.0 h of 72.0 h are missing.",
    ]


def test_rows_that_share_a_time_change_nothing(record, analysis):
    doubled = record.iloc[np.arange(1008) // 2]
    found = u_value(doubled.index, sensors(doubled))
    assert found.results["U"].value.m == pytest.approx(analysis.results["U"].value.m)
    assert found.results["U"].u.m == pytest.approx(analysis.results["U"].u.m)
    assert status(found) == status(analysis)


def test_a_summer_record_with_inward_flow_works():
    summer = simulate_record(BRICK, 3, seed=1, indoor=22, outdoor=34)
    found = u_value(summer.index, sensors(summer))
    low, high = found.results["U"].interval()
    assert summer.q.mean() < 0 < low.m < design_u(BRICK).value.m < high.m
    assert not any("swapped" in text for text in found.warnings)


def test_a_backwards_plate_is_refused_and_can_be_reversed(record, analysis):
    inputs = sensors(record.assign(q=-record.q))
    with pytest.raises(tg.InputError, match="mounted backwards"):
        u_value(record.index, inputs)
    found = u_value(record.index, inputs, reverse_flux=True).results["U"]
    assert (found.value.m, found.u.m) == pytest.approx(
        (analysis.results["U"].value.m, analysis.results["U"].u.m)
    )


def test_swapped_thermometers_are_noticed_with_and_without_a_backwards_plate(record):
    swapped = record.assign(T_i=record.T_e, T_e=record.T_i)
    with pytest.raises(tg.InputError, match="thermometers look swapped"):
        u_value(record.index, sensors(swapped))
    assert "look swapped" in u_value(record.index, sensors(swapped.assign(q=-record.q))).warnings[0]


def test_a_small_difference_is_refused_or_doubted():
    with pytest.raises(tg.InputError, match="too small to use"):
        u_value(clock(20), steady(20, q=0.2, outer=19.6))
    assert "difference is small" in u_value(clock(20), steady(20, q=1, outer=18)).warnings[0]


def test_the_storage_correction_of_one_layer_has_a_third_and_a_sixth_of_its_capacity(record):
    days, capacity = record.iloc[:432], 0.3 * 1.5e6
    rise = days.iloc[-144:].mean() - days.iloc[:144].mean()
    stored = capacity / 3 * rise.T_si + capacity / 6 * rise.T_se
    expected = (days.T_si - days.T_se).sum() / (days.q.sum() - stored / 600)
    inputs = sensors(record, ("q", "T_si", "T_se"))
    found = u_value(record.index, inputs, "storage", layers=BRICK)
    assert found.results["R"].value.m == pytest.approx(expected)
    assert found.series["R"].value.m[-1] == pytest.approx(expected)
    assert status(found)["compatible with the design"]


def test_a_roof_lends_its_surface_resistances_and_a_wrong_design_is_told():
    roof = Wall([solid_layer("slab", 0.2, k=1.0)], heat_flow="upwards")
    found = u_value(clock(432), steady(432), layers=roof)
    assert found.results["R"].value.m == pytest.approx(2 - 0.10 - 0.04)
    assert "is not compatible" in found.verdict


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "avarage"}, "Did you mean 'average'"),
        ({"method": "storage"}, "layers="),
        ({"method": "storage", "layers": BRICK}, "two days or more"),
        ({"method": "dynamic"}, "too short"),
        ({"correlation": "ashrae"}, "not an option of the method average"),
        ({"layers": 3}, "path of a file"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_fix(options, message):
    with pytest.raises(tg.InputError, match=message):
        u_value(clock(10), steady(10), **options)


def test_the_layer_files_surface_resistances_hold_for_a_table_too(tmp_path):
    """R = 1/U − R_si − R_se = 2 − 0.25 − 0.04."""
    path = tmp_path / "wall.toml"
    path.write_text("R_si = 0.25\n[[layers]]\nR = 1.7")
    time = pd.date_range("2025-01-13", periods=72, freq="h")
    frame = pd.DataFrame({"q": 10.0, "T_i": 20.0, "T_e": 0.0}, time)
    for inputs in (frame, dict(frame), dict(frame) | {"R_si": None}):
        assert u_value(time, inputs, layers=path).results["R"].value.m == pytest.approx(1.71)


@pytest.mark.parametrize(
    ("rows", "empty", "used"),
    [(576, [0], 575), (576, [-1], 575), (576, [0, 1, -1], 573), (432, [0], 431), (600, [0], 576)],
)
def test_an_empty_cell_at_an_end_does_not_cost_a_day(rows, empty, used):
    q = np.full(rows, 10.0)
    q[empty] = np.nan
    inputs = sensors({"q": q, "T_i": [20] * rows, "T_e": [0] * rows})
    found = u_value(clock(rows), inputs, method="average")
    assert found.rows_used == used
    assert all(c.passed for c in found.checks if c.name in ("duration", "whole days"))


@pytest.mark.parametrize("whole_days", ["start", "end"])
@pytest.mark.parametrize(("rows", "used"), [(574, 574), (570, 570), (569, 432)])
def test_up_to_an_hour_of_absent_rows_does_not_cost_a_day(rows, used, whole_days):
    found = u_value(clock(rows), steady(rows), whole_days=whole_days)
    assert found.rows_used == used
    assert status(found)["whole days"]


def test_absent_rows_are_stated_and_do_not_count_as_measured():
    checks = {check.name: check for check in u_value(clock(430), steady(430)).checks}
    assert checks["whole days"].detail == "3 days, less 20 min."
    assert not checks["duration"].passed


def test_one_reversed_plate_of_two_is_named_in_the_refusal():
    plates = {n: tg.measured([q] * 144, "W/m2", "3%") for n, q in (("A", 10.0), ("B", -10.5))}
    with pytest.raises(tg.InputError, match=r"'B' -10\.5 W/m².*mounted backwards"):
        u_value(clock(144), steady(144) | {"q": tg.models.mean_of_sensors(plates)})
