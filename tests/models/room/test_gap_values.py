import json

import pandas as pd
import pytest

import thermogum as tg
from thermogum.models import air_gap

LUO = {"U": 5.4146, "ratio": 0.7092, "T_m": 20}


def test_luos_worked_example(run, tmp_path):
    """Recomputed from Eq. 17: U_rad = 4σT³/(2/ε − 1), and h_s1 = U_conv·(1 + ratio)."""
    values = [word for name, x in LUO.items() for word in ("--value", f"{name}={x}")]
    page = tmp_path / "gap.html"
    status, out, _ = run("gap", *values, "--u", "U=5%", "--u", "eps=0", "--json", "--report", page)
    found = json.loads(out)["results"]
    assert status == 0 and page.exists()
    numbers = [found[name]["value"] for name in ("U_rad", "U_conv", "h_s0", "h_s1")]
    assert numbers == pytest.approx([4.67510, 0.73950, 1.78222, 1.26395], abs=3e-5)
    assert found["U_conv"]["u"] == pytest.approx(0.05 * 5.4146)


def test_one_set_of_readings_gives_what_a_record_of_them_gives():
    readings = {"q": 27.0, "T_s0": 10.0, "T_s1": 15.0, "T_gap": 12.0}
    single = air_gap(None, readings).results
    # A table's column U is no input.
    record = air_gap(None, pd.DataFrame([readings | {"U": 1.0}] * 6)).results
    assert list(single) == list(record)
    for name, result in single.items():
        assert result.value.magnitude == pytest.approx(record[name].value.magnitude)
        assert result.u.magnitude == pytest.approx(record[name].u.magnitude, rel=1e-3)


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ({"U": 5}, {}, "T_s0 and T_s1"),
        (LUO | {"q": 20}, {}, "U follows from q"),
        (LUO, {"by": "day"}, "not fitted"),
        ({"q": 5, "T_s0": 10, "T_s1": 10}, {}, "T_s1 equals T_s0"),
        ({"U": 5, "T_s0": [10, 11], "T_s1": 15}, {}, "its own U"),
    ],
)
def test_what_does_not_go_together_is_refused(inputs, options, message):
    with pytest.raises(tg.InputError, match=message):
        air_gap(None, inputs, **options)
