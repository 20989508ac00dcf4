"""Records on which a verdict could be false. Expected figures are plain pandas sums."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import thermogum as tg
from thermogum.models import u_value
from thermogum.models.wall import read_layers, simulate_record

EXAMPLES = Path(__file__).parents[3] / "examples"
LAYERS = EXAMPLES / "wall-layers.toml"
ALL_MET = "All the criteria are met"


@pytest.fixture(scope="module")
def wall():
    table = pd.read_csv(EXAMPLES / "wall-simulated.csv", comment="#", index_col=0, parse_dates=True)
    return table.set_axis(["q", "T_si", "T_i", "T_e"], axis=1)


@pytest.fixture(scope="module")
def twin(shared_data):
    table = pd.read_csv(shared_data / "walls" / "twin-house.csv", index_col=0, parse_dates=True)
    table = table.rename(columns=lambda head: head.split()[0])[["q", "T_si", "T_se"]]
    return lambda day: table.loc[f"2013-{day}" :].iloc[:432]


def analyse(table, *method, **options):
    return u_value(table.index, table, *method, **options)


def checks(analysis):
    return {check.name: check for check in analysis.checks}


def notes(analysis):
    return {note.code: note for note in analysis.warnings}


@pytest.mark.parametrize("method", ["average", "dynamic"])
def test_a_good_record_raises_no_doubt(wall, method):
    found = analyse(wall, method, layers=LAYERS)
    assert all(check.passed for check in found.checks)
    assert not found.warnings


def test_the_duration_counts_the_hours_that_are_used(wall):
    duration = checks(analyse(wall[wall.index.day % 2 == 1]))["duration"]
    assert (duration.passed, duration.value) == (False, 48)


@pytest.mark.parametrize("hours", [[*range(7), *range(18, 24)], [*range(6), *range(12, 18), 23]])
def test_days_with_the_same_hours_missing_are_not_whole(wall, hours):
    whole = checks(analyse(wall[wall.index.hour.isin(hours)]))["whole days"]
    assert whole.passed is False
    assert "not covered evenly" in whole.detail


def test_a_short_gap_leaves_the_days_whole(wall):
    assert ALL_MET in analyse(wall.drop(wall.index[200:215])).verdict


@pytest.mark.parametrize(("method", "every"), [("average", 36), ("dynamic", 36), ("lumped", 12)])
def test_a_long_step_is_told(wall, method, every):
    step = checks(analyse(wall.iloc[::every], method))["step"]
    assert (step.passed, step.value) == (False, 10 * every)


def test_a_last_day_with_hardly_a_reading_shows_no_convergence(wall):
    assert checks(analyse(wall.drop(wall.index[435:-2])))["last 24 h"].passed is None


def test_u_and_r_each_have_their_own_criteria(wall):
    table = wall.assign(T_se=wall.T_e + 0.04 * wall.q + 4 * (wall.index.day == 16))
    now, before = ((x.T_si - x.T_se).sum() / x.q.sum() for x in (table, table.iloc[:432]))
    found = analyse(table)
    of_U, of_R = checks(found)["last 24 h"], checks(found)["last 24 h (R)"]
    assert of_U.detail.startswith("U changed by 1.5 %")
    assert of_R.detail.startswith("R changed by 10.6 %")
    assert of_R.value == pytest.approx(100 * abs(now / before - 1))
    assert found.verdict.startswith("Criteria not met: last 24 h (R)")


def test_the_storage_correction_needs_four_days(wall):
    found = checks(analyse(wall.iloc[-432:], "storage", layers=LAYERS))
    assert (found["duration"].passed, found["duration"].limit) == (False, 96)
    assert found["last 48 h"].passed is None


def test_the_storage_correction_has_criteria_of_its_own(wall):
    def U(rows):
        return analyse(rows, "storage", layers=LAYERS).results["U"].value.m

    table = wall.assign(q=0.8 * wall.q)
    found = checks(analyse(table, "storage", layers=LAYERS))
    whole = U(table)
    assert found["last 48 h"].value == pytest.approx(100 * abs(U(table[:288]) / whole - 1))
    assert found["first 12 h"].value == pytest.approx(100 * abs(whole / U(table[72:]) - 1))
    assert (found["duration"].passed, found["R of the layers"].passed) == (True, False)


def test_the_figure_for_stored_heat_is_called_the_error_in_u():
    record = simulate_record(read_layers(LAYERS), days=3, seed=3)[["q", "T_i", "T_e"]]
    error = 100 * abs(record.q.sum() / (record.T_i - record.T_e).sum() / 1.324 - 1)
    stored = checks(analyse(record))["stored heat"]
    assert stored.value == pytest.approx(error, abs=0.5)
    assert "an error in U" in stored.detail


def disturbed(wall, excess, *periods):
    table = wall.copy()
    for period in periods:
        table.loc[slice(*period.split("/")), "q"] += excess
    return table


@pytest.mark.parametrize(
    ("method", "excess", "periods"),
    [
        ("average", -30, ["2025-01-14 08:00/2025-01-14 19:50"]),
        ("dynamic", -8, ["2025-01-16 12:00/2025-01-16 23:50"]),
        ("dynamic", 20, ["2025-01-14 10:00/2025-01-14 13:50", "2025-01-15 11:00/2025-01-15 15:50"]),
    ],
)
def test_disturbed_hours_are_named_with_the_option_that_leaves_them_out(
    wall, method, excess, periods
):
    note = notes(analyse(disturbed(wall, excess, *periods), method))["disturbed-hours"]
    assert note.option == "exclude"
    assert all(f"excluding('{period}')" in note for period in periods)


def test_a_disturbance_is_not_called_stored_heat_nor_compatible(wall):
    found = analyse(disturbed(wall, -30, "2025-01-14 08:00/2025-01-14 19:50"), layers=LAYERS)
    assert checks(found)["stored heat"].passed is None
    assert "too uncertain to compare" in found.verdict


@pytest.mark.parametrize(
    ("factor", "names"),
    [(0.06, ["q", "T_i", "T_e"]), (0.1, ["q", "T_i", "T_si", "T_e"]), (60, ["q", "T_i", "T_e"])],
)
def test_a_plates_voltage_taken_for_a_flux_points_to_the_calibration(wall, factor, names):
    found = analyse(wall.assign(q=factor * wall.q)[names])
    assert any("calibrated(" in note for note in found.warnings)


def test_the_average_method_states_the_dynamic_estimate(wall):
    value, u = repr(analyse(wall, "dynamic").results["U"])[5:].split(")")[0].split(" ± ")
    verdict = analyse(wall).verdict
    assert f"U = {value} W/(m²·K) with a standard uncertainty of {u}." in verdict
    assert "±" not in verdict  # A report prints it under an expanded uncertainty.


@pytest.mark.parametrize("day", ["08-29", "08-30", "09-07"])
def test_a_lumped_fit_that_misses_the_twin_houses_r_is_doubted(twin, day):
    found = analyse(twin(day), "lumped")
    assert checks(found)["determination"].passed is False
    assert checks(found)["duration"].limit > 3 * found.details["time_constants"][0].value.m
    assert "short-record" in notes(found)


def test_a_lumped_fit_that_fails_on_a_heavy_wall_gives_the_cause(twin):
    with pytest.raises(tg.InputError, match=r"too short for the wall's time .* too steady"):
        analyse(twin("08-21"), "lumped")


def test_a_cooling_room_is_not_taken_for_a_reversed_plate(twin):
    with pytest.raises(tg.InputError, match="the room cools and the wall gives back"):
        analyse(twin("09-08"))
    found = analyse(twin("09-08"), "dynamic")
    low, high = found.results["R"].interval()
    assert low.m < 3.416 < high.m
    assert "stored-heat-dominates" in notes(found)


def test_a_reversed_plate_is_found_although_stored_heat_reverses_its_mean_again():
    """The room cools by 4 K a day. The wall is 300 kJ/(m²·K) between R = 0.1 and R = 4."""
    from scipy.signal import lfilter

    time = pd.date_range("2025-01-13", periods=432, freq="10min")
    days = np.arange(-1000, 432) / 144
    T_i = 26 - 4 * days.clip(0) + 1.5 * np.sin(2 * np.pi * days)
    kept = np.exp(-600 * 10.25 / 3e5)
    mass = lfilter([1 - kept], [1, -kept], T_i * 10 / 10.25)
    table = pd.DataFrame({"q": 10 * (T_i - mass), "T_i": T_i, "T_e": 0.0})[-432:].set_axis(time)
    assert table.q.mean() < 0
    assert analyse(table, "dynamic").results["U"].value.m == pytest.approx(1 / 4.1, rel=0.15)
    backwards = table.assign(q=-table.q)
    assert "reversed-plate" in notes(analyse(backwards))
    with pytest.raises(tg.InputError, match="mounted backwards"):
        analyse(backwards, "dynamic")
