import pytest
from matplotlib.figure import Figure
from pytest import approx

import thermogum as tg
from thermogum.models import wall as w
from thermogum.models.explaining import analysis_steps
from thermogum.reports.plots import layer, wall

SLAB = w.Wall([w.solid_layer("brick $1", 0.11, 0.71, 1.242e6)])


def drawn(figures):
    return [each.draw(Figure().add_subplot()) for each in figures]


def test_a_layers_plots_and_derivation():
    record = w.simulate_record(SLAB, 3, seed=1)[["T_si", "T_se", "q", "q_e"]]
    inputs = w.simulate_sensors(record, 1) | {"d": "110 mm"}
    analysis = tg.models.layer_properties(record.index, inputs, method="finite-volume")
    spectrum, k, _, q, _ = drawn(layer.figures(analysis))
    assert spectrum.lines[-1].get_xdata()[0] == approx(24, rel=0.1)
    assert k.lines[-1].get_ydata()[0] == analysis.results["k"].value.m
    assert q.get_legend_handles_labels()[1] == ["handbook", "fitted", "measured"]
    assert "k = d/R" in str(analysis_steps(analysis))


def test_a_walls_plots():
    (bars,) = drawn(wall.figures(w.design_values(SLAB)))
    assert [bar.get_width() for bar in bars.patches] == approx([0.13, 0.11 / 0.71, 0.04])
    weather = w.simulate_weather(1, seed=1)
    analysis = w.predict_fluxes(weather.index, weather, SLAB)
    assert [len(ax.lines) for ax in drawn(wall.figures(analysis))] == [1, 1]
    with pytest.raises(tg.InputError, match="layer_properties"):
        layer.power_spectrum(analysis)
