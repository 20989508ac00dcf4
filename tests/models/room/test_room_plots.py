import pytest
from matplotlib.figure import Figure
from pytest import approx

import thermogum as tg
from thermogum.models import air_gap, room_coefficients
from thermogum.reports.plots import gap, room


def drawn(module, analysis):
    return [each.draw(Figure().add_subplot()) for each in module.figures(analysis)]


def slope(line):
    (x0, y0), (x1, y1) = line.get_xydata()
    return (y1 - y0) / (x1 - x0)


def test_the_rooms_lines_have_the_fitted_slopes(script, inputs_of):
    record = script("room")["simulate"](days=2).iloc[:, :8]
    size = {"length": "5.44 m", "width": "5.44 m", "height": "2.4 m"}
    found = room_coefficients(record.index, inputs_of(record) | size, by="day")
    fit, periods = drawn(room, found)
    assert slope(fit.lines[-1]) == approx(found.results["h_north"].value.magnitude)
    assert periods.lines[0].get_ydata().tolist() == found.tables["periods"].north.tolist()


def test_the_gaps_lines_have_the_fitted_slopes(script, inputs_of):
    record = script("gap")["simulate"](days=3)
    found = air_gap(record.index, inputs_of(record), intercept=True)
    flux, ratio = drawn(gap, found)
    slopes = [slope(line) for line in (flux.lines[1], flux.lines[3], ratio.lines[1])]
    assert slopes == approx([found.results[n].value.magnitude for n in ("U", "U_conv", "ratio")])
    with pytest.raises(tg.InputError, match="by period"):
        gap.gap_periods(found)
