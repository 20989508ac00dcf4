import numpy as np
import pandas as pd
import pytest

import thermogum as tg
from thermogum.models import surface_coefficients

MEANS = {"q": 7.42, "T_i": 21.98, "T_si": 19.91, "T_r": 20.82, "eps": 0.95}


def test_the_extremes_are_those_of_the_used_rows_with_their_times():
    time = pd.date_range("2025-02-03", periods=5, freq="10min")
    inputs = MEANS | {"q": [np.nan, 9, 7, 8, 30], "T_i": [22, 22, 22, 22, 20.1]}
    inputs["T_r"] = [20.8, 20.8, 20.8, 20.9, 25]
    found = surface_coefficients(time, inputs, least_dt="1 K", correlations=["ashrae"])
    table = found.tables["extremes"].set_index("quantity")
    h_c = table.loc["h_c"]
    assert [h_c["lowest at"], h_c["highest at"]] == ["2025-02-03 00:20", "2025-02-03 00:10"]
    assert table.loc["h_r", "highest at"] == "2025-02-03 00:30"
    q_r = 0.95 * 5.670374419e-8 * (293.95**4 - 293.06**4)
    assert h_c["highest"] == pytest.approx((9 - q_r) / 2.09)
    assert h_c["u(highest)"] == pytest.approx(found.series["h_c"].u.magnitude[1])
    assert table.loc["T_r − T_si", "highest"] == pytest.approx(0.99)


def test_width_and_height_give_the_hydraulic_diameter():
    """Michalak's wall is 6 m by 2.5 m, and his Table 4 has 1.324 for Eq. 31."""
    inputs = MEANS | {"H": "2.5 m", "width": "600 cm"}
    found = surface_coefficients(None, inputs, correlations=["michalak-31"])
    assert found.tables["correlations"]["mean"][0] == pytest.approx(1.324, abs=5e-4)
    assert any("L = (3.529 ±" in text for text in found.assumptions)


@pytest.mark.parametrize(("more", "message"), [({}, "needs H"), ({"H": 2, "L": 3}, "not both")])
def test_a_width_needs_a_height_and_no_l(more, message):
    with pytest.raises(tg.InputError, match=message):
        surface_coefficients(None, MEANS | {"width": 6} | more)


def test_a_tables_column_named_width_is_no_input():
    table = pd.DataFrame([MEANS | {"width": 0.0}] * 2)
    assert surface_coefficients(None, table, correlations=["ashrae"]).rows_used == 2
