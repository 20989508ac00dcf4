"""The hours and the days that are averaged. Expected figures are plain pandas sums."""

import json
from pathlib import Path

import numpy as np
import pytest

import thermogum as tg
from thermogum.models import u_value
from thermogum.models.wall import Wall, design_u, simulate_record, solid_layer

EXAMPLE = Path(__file__).parents[3] / "examples" / "wall-simulated.csv"
STEEL = {"d": 0.0006, "k": 50, "rho_c": 3.6e6}
PANEL = Wall(
    [
        solid_layer("inner sheet", **STEEL),
        solid_layer("foam", 0.06, k=0.025, rho_c=5e4),
        solid_layer("outer sheet", **STEEL),
    ]
)
BRICK = Wall([solid_layer("brick", 0.3, k=0.75, rho_c=1.5e6)])
NIGHT = "18:00-07:00"


def ratio(rows):
    return rows.q.sum() / (rows.T_i - rows.T_e).sum()


def checks(analysis):
    return {check.name: check for check in analysis.checks}


@pytest.fixture(scope="module")
def panel():
    """Sun warms the outer face by up to 12 K, which the air's thermometer does not see."""
    record = simulate_record(PANEL, 4, seed=1)[["q", "T_i", "T_e"]]
    hour = record.index.hour + record.index.minute / 60
    return record.assign(
        T_e=record.T_e
        - 12 * np.cos((hour.to_numpy() - 12) / 8 * np.pi).clip(0) * (abs(hour - 12) < 4)
    )


@pytest.fixture(scope="module")
def brick():
    return simulate_record(BRICK, 3.5, seed=2)[["q", "T_i", "T_si", "T_e"]]


def test_the_nights_give_a_sunlit_panels_u(panel):
    found, truth = u_value(panel.index, panel, hours=NIGHT), design_u(PANEL).value.m
    U = found.results["U"].value.m
    assert pytest.approx(ratio(panel.between_time("18:00", "06:59"))) == U
    assert abs(U / truth - 1) < 0.03 < 0.1 < abs(ratio(panel) / truth - 1)
    assert found.verdict.startswith("All the criteria are met")
    assert not found.warnings
    nights = found.tables["nights"]
    assert list(nights["hours"]) == [7, 13, 13, 13, 6]
    each = np.array([ratio(panel.iloc[108 + 144 * n :][:78]) for n in range(3)])
    assert nights["U"][nights["whole"]].to_numpy() == pytest.approx(each)
    spread = 100 * np.abs(each / each.mean() - 1).max()
    assert checks(found)["three nights"].value == pytest.approx(spread)
    assert len(tg.plots.wall_readings(found).patches) == 4


def test_three_nights_must_be_whole_successive_and_agree(panel):
    odd = panel.assign(q=panel.q * np.where(panel.index < "2025-01-15 12:00", 1, 1.15))
    for table in (panel[:400], panel.drop(panel.index[260:300]), odd):
        assert checks(u_value(table.index, table, hours=NIGHT))["three nights"].passed is False


def test_the_hours_follow_the_loggers_clock(panel):
    found = u_value(
        panel.index.tz_localize("Asia/Tokyo"), panel.reset_index(drop=True), hours="0-6"
    )
    assert found.results["U"].value.m == pytest.approx(ratio(panel[panel.index.hour < 6]))


@pytest.mark.parametrize("layers", [None, PANEL])
def test_the_nights_are_advised_for_a_light_element(panel, layers):
    found = u_value(panel.index, panel, layers=layers)
    assert [note.option for note in found.warnings if note.code == "light-element"] == ["hours"]


@pytest.mark.parametrize(("method", "layers"), [("average", None), ("ncar", BRICK)])
def test_the_nights_of_a_heavy_wall_are_doubted(brick, method, layers):
    found = u_value(brick.index, brick, method, hours=NIGHT, layers=layers)
    assert checks(found)["light element"].passed is False


@pytest.mark.parametrize("hours", ["night", "18:00", "7-7", "25:00-07:00", "18:60-07:00", 18])
def test_hours_that_are_no_two_times_are_refused(brick, hours):
    with pytest.raises(tg.InputError, match="two different times of day"):
        u_value(brick.index, brick, hours=hours)


def test_hours_need_a_time_of_day_and_a_method_that_takes_them(brick):
    with pytest.raises(tg.InputError, match="time of day is unknown"):
        u_value(brick.index - brick.index[0], brick.reset_index(drop=True), hours=NIGHT)
    with pytest.raises(tg.InputError, match="not an option of the method lumped"):
        u_value(brick.index, brick, "lumped", hours=NIGHT)


@pytest.mark.parametrize(
    ("whole_days", "rows"),
    [("end", slice(72, None)), ("start", slice(432)), (True, slice(432)), (False, slice(None))],
)
def test_whole_days_count_from_either_end(brick, whole_days, rows):
    found = u_value(brick.index, brick, whole_days=whole_days)
    assert found.results["U"].value.m == pytest.approx(ratio(brick[rows]))
    inferred = u_value(brick.index, brick, "ncar", whole_days=whole_days)
    assert inferred.time.equals(brick.index[rows])


def test_the_flags(run):
    def rows(*options):
        return json.loads(run("uvalue", EXAMPLE, *options, "--json")[1])["rows"]["used"]

    assert rows("--hours", NIGHT) == 4 * 78
    assert rows("--from", "2025-01-13 12:00") == 504
    assert rows("--from", "2025-01-13 12:00", "--whole-days", "end") == 432
    assert "start, end or none" in run("uvalue", EXAMPLE, "--whole-days", "last")[2]


def test_days_from_the_end_give_the_loggers_own_u(run, shared_data):
    """greenTEG's software gives 0.8138 up to this time from 433 rows; the last 432 give 0.8098."""
    path, end = shared_data / "walls" / "zagreb-2.csv", "2019-03-03 16:22:35"
    found = json.loads(run("uvalue", path, "--to", end, "--whole-days", "end", "--json")[1])
    assert found["results"]["U"]["value"] == pytest.approx(0.8098, abs=1e-4)
