"""What long records do to save memory changes no number. Here, short ones are made to do it."""

import pickle

import numpy as np
import pytest

import thermogum as tg
from thermogum.propagation.graph import caching
from thermogum.propagation.graph.row_by_row import BLOCK
from thermogum.propagation.unwrapping import node_of, release


@pytest.fixture
def little_memory(monkeypatch):
    def shrink():
        monkeypatch.setattr(caching, "_SMALL_BYTES", 100)
        monkeypatch.setattr(caching, "_MOST_BYTES", 1000)
        monkeypatch.setattr("thermogum.models.layer.step_values._BLOCK", 143)

    return shrink


def assert_same(first, second):
    np.testing.assert_allclose(first.value.magnitude, second.value.magnitude, rtol=1e-6)
    np.testing.assert_allclose(first.u.magnitude, second.u.magnitude, rtol=1e-5)


def test_a_released_value_comes_back_and_the_inputs_stay(little_memory):
    little_memory()
    x = tg.measured(np.arange(1.0, 201), u=0.1) * 2
    y = (x + 1) * x
    release([y], inputs=[x])
    assert "value" not in vars(node_of(y))
    assert "value" in vars(node_of(x))
    twice = 2 * np.arange(1.0, 201)
    for each in (y, pickle.loads(pickle.dumps(y))):
        np.testing.assert_array_equal(each.value.magnitude, (twice + 1) * twice)
        np.testing.assert_allclose(each.u.magnitude, (2 * twice + 1) * 0.2)


def test_slopes_by_blocks_leave_out_a_missing_row(little_memory):
    little_memory()
    readings = np.r_[np.nan, np.linspace(0, 1e-2, 2 * BLOCK)]
    total = (tg.measured(readings, noise=0.1) * tg.measured(2, u=0.01)).sum()
    expected = np.hypot(2 * 0.1 * np.sqrt(2 * BLOCK), 0.01 * np.nansum(readings))
    assert total.u.magnitude == pytest.approx(expected)


def test_a_fit_can_still_be_repeated_by_monte_carlo(little_memory):
    x = np.linspace(1, 5, 200)
    y = 2 * x + np.random.default_rng(1).normal(0, 0.1, 200)
    inputs = {"x": tg.measured(x, u="1%"), "y": tg.measured(y, noise=0.1)}

    def sampled():
        slope = tg.Model("y = a*x", {}).fit("y", inputs, ["a"]).parameters["a"]
        return slope.monte_carlo(1000, seed=1)

    plain = sampled()
    little_memory()
    assert_same(sampled(), plain)


def room():
    random, rise = np.random.default_rng(1), np.linspace(1, 5, 200)
    inputs = {"length": "5 m", "width": "4 m", "height": "2.5 m"}
    for name in ("north", "east", "south", "west", "ceiling", "floor"):
        inputs[f"T_{name}"] = tg.measured(random.normal(20, 0.1, 200), "degC", noise=0.03)
    inputs |= {"T_i": tg.measured(20 + rise, "degC"), "q_floor": tg.measured(2 * rise, "W/m2")}
    return tg.models.room_coefficients(None, inputs)


def layer():
    walls = tg.models.wall
    wall = walls.Wall([walls.solid_layer("brick", "110 mm", k=0.71, rho_c=1.242e6)])
    record = walls.simulate_record(wall, days=3, seed=1)
    inputs = {name: record[name] for name in ("q", "q_e", "T_si", "T_se")} | {"d": "110 mm"}
    return tg.models.layer_properties(record.index, inputs, method="finite-volume")


@pytest.mark.parametrize("analyse", [room, layer])
def test_an_analysis_is_the_same(analyse, little_memory):
    plain = analyse()
    little_memory()
    lean = analyse()
    assert lean.warnings == plain.warnings
    for name, result in (plain.results | plain.series).items():
        assert_same((lean.results | lean.series)[name], result)
