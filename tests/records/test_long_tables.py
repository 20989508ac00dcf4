"""Tables with one row for each sensor and time. All are made up."""

import numpy as np
import pandas as pd
import pytest

from thermogum.errors import RecordError
from thermogum.records import read

TIME = pd.date_range("2025-01-13", periods=60, freq="10min")
WIDE = pd.DataFrame({"inside": 20 + np.arange(60) / 8, "outside": np.arange(60) / -4}, TIME)


def long(key="sensor", by_time=False):
    frame = WIDE.rename_axis("time").reset_index().melt("time", var_name=key)
    return frame.sort_values("time", kind="stable") if by_time else frame


def influx(series, repeat_header=False):
    head = (
        "#group,false,false,true,true,false,false,true,true,true\n"
        "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,"
        "string,string\n#default,_result,,,,,,,,\n"
        ",result,table,_start,_stop,_time,_value,_field,_measurement,place\n"
    )
    blocks = [
        "".join(
            f",,{number},2025-01-01T00:00:00Z,2025-02-01T00:00:00Z,{t:%Y-%m-%dT%H:%M:%SZ},{v},"
            f"{field},wall,{place}\n"
            for t, v in WIDE[name].items()
        )
        for number, (field, place, name) in enumerate(series)
    ]
    return head + (f"\n{head}" if repeat_header else "").join(blocks)


@pytest.mark.parametrize("by_time", [False, True])
@pytest.mark.parametrize("key", ["sensor", "Messstelle"])
def test_each_sensor_gets_a_column(key, by_time, write):
    record = read(write(long(key, by_time).to_csv(index=False)))
    pd.testing.assert_frame_equal(record.to_frame(), WIDE, check_names=False, check_freq=False)
    assert not record.warnings


def test_units_in_a_column_and_sensors_with_numbers_for_names():
    frame = long("channel", by_time=True).replace({"inside": 101, "outside": 102})
    frame["unit"] = np.where(frame["channel"] == 101, "°C", "mV")
    assert [(c.name, str(c.unit)) for c in read(frame).columns] == [("101", "°C"), ("102", "mV")]


def test_a_sensor_that_is_spelled_in_two_ways_is_doubted():
    frame = long()
    frame.loc[3, "sensor"] = "Inside"
    assert "similar-sensors" in [each.code for each in read(frame).warnings]


def test_sensors_with_two_readings_each():
    record = read(long().rename(columns={"value": "T [degC]"}).assign(RH=lambda f: 50.5))
    assert [c.name for c in record.columns] == ["inside T", "inside RH", "outside T", "outside RH"]


def test_sensors_at_their_own_times_are_interpolated_but_not_across_a_gap():
    frame = long().drop(range(80, 85))
    frame.loc[frame["sensor"] == "outside", "time"] -= pd.Timedelta(minutes=5)
    expected = WIDE["outside"].to_numpy() - 0.125
    expected[[*range(19, 25), 59]] = np.nan
    np.testing.assert_allclose(read(frame).column("outside").values, expected)


@pytest.mark.parametrize("repeat_header", [False, True])
@pytest.mark.parametrize(
    ("series", "names"),
    [
        ([("T_i", "a", "inside"), ("T_e", "a", "outside")], ["T_i", "T_e"]),
        ([("T", "room", "inside"), ("T", "yard", "outside")], ["room", "yard"]),
        ([("T", 1, "inside"), ("T", 2, "outside"), ("q", 1, "inside")], ["T 1", "T 2", "q 1"]),
    ],
)
def test_influxdb(series, names, repeat_header, write):
    record = read(write(influx(series, repeat_header)))
    assert [column.name for column in record.columns] == names
    assert list(record.time) == list(TIME.tz_localize("UTC"))
    np.testing.assert_array_equal(record.columns[1].values, WIDE["outside"])
    assert not record.warnings


def test_influxdb_tables_with_other_columns_are_refused(write):
    text = influx([("T", "a", "inside")])
    with pytest.raises(RecordError, match="other columns"):
        read(write(f"{text}\n{text.replace('_field,_measurement', '_measurement,_field')}"))


HOME_ASSISTANT = """entity_id,state,last_changed
sensor.inside,20.5,2025-01-13T00:00:00.000Z
sensor.inside,20.6,2025-01-13T00:09:58.120Z
sensor.inside,unavailable,2025-01-13T00:19:58.300Z
sensor.inside,20.4,2025-01-13T00:29:58.512Z
sensor.inside,20.3,2025-01-13T00:59:58.007Z
sensor.outside,-1.5,2025-01-13T00:00:00.000Z
sensor.outside,-2,2025-01-13T00:34:10.000Z
binary_sensor.window,off,2025-01-13T00:00:00.000Z
"""


@pytest.mark.parametrize("header", ["entity_id,state,last_changed", "Entity Id,State,Last Changed"])
def test_home_assistant_states_hold_until_they_change(header, write):
    record = read(write(HOME_ASSISTANT.replace("entity_id,state,last_changed", header)))
    assert list(record.time) == list(TIME[:7].tz_localize("UTC"))
    inside = [20.5, 20.6, np.nan, 20.4, 20.4, 20.4, 20.3]
    np.testing.assert_array_equal(record.column("sensor.inside").values, inside)
    np.testing.assert_array_equal(record.column("outside").values, [-1.5] * 4 + [-2] * 3)
    assert "binary_sensor.window" in " ".join(record.notes)
    assert "'unavailable' ×1 (line 4)" in record.column("inside").warnings[0]
    assert not record.warnings
    assert read(write(HOME_ASSISTANT), step="30 min").rows == 3


def test_a_state_that_holds_for_days_is_doubted(write):
    record = read(write(f"{HOME_ASSISTANT}sensor.inside,20,2025-01-16T00:00:00.000Z\n"))
    assert record.column("outside").warnings[0].code == "long-held"


def test_one_sensor_keeps_its_column_names(write):
    one = "".join(HOME_ASSISTANT.splitlines(keepends=True)[:6])
    assert [column.name for column in read(write(one)).columns] == ["state"]
    record = read(write(influx([("T", "a", "inside")])))
    assert [column.name for column in record.columns if column.count] == ["table", "_value"]


@pytest.mark.parametrize("twice", [False, True])
def test_a_status_column_is_no_sensor(twice):
    frame = WIDE.assign(status=np.random.default_rng(1).choice(["OK", "ALARM"], 60))
    record = read(pd.concat([frame, frame]).sort_index() if twice else frame)
    np.testing.assert_array_equal(record.to_frame(), WIDE)
