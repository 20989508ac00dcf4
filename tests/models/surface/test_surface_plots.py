import pytest
from matplotlib.figure import Figure
from pytest import approx

import thermogum as tg
from thermogum.models import surface_coefficients
from thermogum.reports.plots import surface


def drawn(module, analysis):
    return [each.draw(Figure().add_subplot()) for each in module.figures(analysis)]


def test_the_surface_plots(script, inputs_of):
    record = script("surface")["simulate"](days=1)
    stated = inputs_of(record) | {"eps": 0.95, "H": "2.5 m"}
    names = ["ashrae", "fohanno-polidori"]
    found = surface_coefficients(record.index, stated, least_dt="2.5 K", correlations=names)
    *_, fits, means, curves = plots = drawn(surface, found)
    assert len(plots) == 7 and len(fits.lines) == 7
    assert [text.get_text() for text in means.get_yticklabels()] == names[::-1]
    assert [bool(bar.get_hatch()) for bar in means.patches[:2]] == [False, True]
    assert curves.lines[0].get_xydata()[-1] == approx([10, 1.31 * 10**0.33])


def test_single_values_have_only_the_plots_of_correlations():
    stated = {"q": "7.42 W/m2", "T_i": "22 degC", "T_si": "20 degC", "T_r": "21 degC"}
    found = surface_coefficients(None, stated, correlations="ashrae")
    assert len(drawn(surface, found)) == 2
    with pytest.raises(tg.InputError, match="takes a record"):
        surface.surface_fits(found)
