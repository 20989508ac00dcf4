import pandas as pd
import pytest
from matplotlib.figure import Figure

import thermogum as tg
from thermogum.models import u_value
from thermogum.models.wall import Wall, simulate_record, simulate_sensors, solid_layer
from thermogum.reports.plots import uvalue
from thermogum.reports.plots.uvalue import figures


def test_each_figure_of_a_comparison_shows_its_numbers_with_units():
    wall = Wall([solid_layer("brick", 0.3, k=0.75, rho_c=1.5e6)])
    record = simulate_record(wall, 3.2, seed=3, step=1800)[["q", "T_i", "T_e"]]
    found = u_value(record.index, simulate_sensors(record, 3), "all", masses=1)
    drawn = [each.draw(Figure().add_subplot()) for each in uvalue.figures(found)]
    assert [(ax.get_ylabel() or ax.get_xlabel()).endswith("]") for ax in drawn] == [True] * 4
    assert drawn[0].lines[0].get_xdata() == pytest.approx(found.tables["methods"]["U"].to_numpy())
    average = found.details["methods"]["average"]
    assert drawn[2].lines[0].get_ydata()[-1] == pytest.approx(average.results["U"].value.m)
    with pytest.raises(tg.InputError, match="dynamic method"):
        uvalue.dynamic_fit(average)


def test_the_caption_of_the_running_value_names_what_is_plotted():
    time = pd.date_range("2025-01-13", periods=72, freq="h")
    for name, inner, outer in [("U", "T_i", "T_e"), ("R", "T_si", "T_se")]:
        analysis = u_value(time, {"q": [10.0] * 72, inner: 20, outer: 0})
        assert figures(analysis)[-1].caption.startswith(f"{name} from the start")
