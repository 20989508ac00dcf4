import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import thermogum as tg
from thermogum.models import u_value, wind_study
from thermogum.reports.plots import ncar, thermography

AIR = {"T_i": "20 degC", "T_e": "0 degC"}


def drawn(module, analysis):
    return [each.draw(Figure().subplots()) for each in module.figures(analysis)]


def survey(T_se):
    return u_value(None, AIR | {"T_se": tg.measured(T_se, "degC", u=0.3), "v": "0 m/s"}, "dallo")


def test_the_study_draws_all_correlations_and_both_ratios():
    coefficients, _, dallo = drawn(thermography, wind_study(None, AIR | {"T_se": "2 degC"}))
    assert max(max(line.get_ydata()) for line in coefficients.lines) == approx(55.7)
    assert dallo.lines[1].get_ydata()[54] == approx(3.814, abs=5e-4)


def test_campaigns_are_drawn_with_their_mean_and_with_each_correlation():
    each, compared = drawn(thermography, survey([2, 3]))
    assert list(each.lines[0].get_ydata()) == approx([0.58, 0.87])
    assert compared.lines[0].get_ydata()[54] == approx(23 * 2.5 / 20)


def test_a_wide_map_is_thinned_and_keeps_its_coordinates():
    value, u, _ = drawn(thermography, survey(np.full((6, 1500), 2.0)))
    assert value.images[0].get_array().shape == (2, 500) and value.get_xlim()[1] == 1499.5
    assert u.images[0].get_array().min() > 0.29 * 0.3


def test_ncar_draws_the_eight():
    analysis = u_value(None, AIR | {"T_si": "17 degC"}, "ncar")
    (ax,) = drawn(ncar, analysis)
    assert list(ax.lines[0].get_ydata()) == approx(list(analysis.tables["correlations"]["U"]))


@pytest.mark.parametrize(
    "plot",
    [thermography.u_map, thermography.campaigns, thermography.wind_ratios, ncar.ncar_correlations],
)
def test_a_plot_of_the_wrong_analysis_is_refused(plot):
    with pytest.raises(tg.InputError, match="this plot needs"):
        plot(survey(2.0))
