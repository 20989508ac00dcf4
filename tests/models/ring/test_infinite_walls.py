import json
from math import inf, log

import pytest

import thermogum as tg
from thermogum.models.ring import Start, settled_cycle, simulate


def closed_form(K, faces, wall, low=0.22, high=0.44):
    """Sen's Eq. 17 is of first order: the times for which the heater is on, and off."""
    rate = 1 + faces * K
    cold, hot = faces * K * wall / rate, (1 + faces * K * wall) / rate
    return log((hot - low) / (hot - high)) / rate, log((high - cold) / (low - cold)) / rate


@pytest.mark.parametrize(("rooms", "faces"), [(1, 1), (2, 2), (3, 2)])
def test_the_cycle_and_its_slope_are_those_of_equation_17(rooms, faces):
    inputs = {"m": inf, "K": tg.measured(0.1, u=0.001)}
    found = settled_cycle(rooms, inputs, start=Start(walls=0.3)).results
    on, off = closed_form(0.1, faces, 0.3)
    assert found["period"].value.magnitude == pytest.approx(on + off, rel=1e-9)
    assert found["duty"].value.magnitude == pytest.approx(on / (on + off), rel=1e-9)
    assert found["tau_slow"].value.magnitude == pytest.approx(1 / (1 + faces * 0.1))
    assert found["wall_amplitude"].value.magnitude == 0
    assert not any(each.warnings for each in found.values())
    change = sum(closed_form(0.101, faces, 0.3)) - sum(closed_form(0.099, faces, 0.3))
    assert found["period"].u.magnitude == pytest.approx(abs(change) / 2, rel=1e-3)


def test_a_run_is_the_limit_of_heavier_walls():
    start = Start(air=[0.25, 0.4, 0.3], walls=[0.1, 0.3, 0.5], heaters=[True, False, True])
    infinite, heavy = (simulate(3, {"m": m}, 5, start=start).switches for m in (inf, 1e7))
    assert infinite["room"].tolist() == heavy["room"].tolist()
    assert infinite["t"].tolist() == pytest.approx(heavy["t"].tolist(), abs=1e-6)


def test_the_rooms_keep_their_phases():
    found = settled_cycle(2, {"m": "inf"}, start=Start(air=["T_L", 0.3]))
    assert found.details["behaviour"] == "not locked"


@pytest.mark.parametrize("words", ["--value m=inf", "--value M_w=inf", "--map m=0,inf --starts 1"])
def test_the_command_writes_valid_json(run, words):
    status, out, _ = run("ring", "--rooms", 2, *words.split(), "--json")
    assert status == 0
    assert json.loads(out, parse_constant=pytest.fail)["tables"]


def test_an_infinite_m_has_no_uncertainty(run):
    status, _, err = run("ring", "--value", "m=inf", "--u", "m=5%")
    assert status and "m = inf is exact" in err


def test_the_ripple_spans_twice_the_walls_amplitude():
    from matplotlib.figure import Figure

    cycle = settled_cycle(1)
    ripple = tg.plots.ring_ripple(cycle, Figure().add_subplot()).lines[0].get_ydata()
    amplitude = cycle.results["wall_amplitude"].value.magnitude
    assert ripple.max() - ripple.min() == pytest.approx(2 * amplitude, rel=1e-3)
    # Sen gives the wall's swing as about 0.01 % of the air's.
    assert amplitude / 0.11 == pytest.approx(1e-4, rel=0.3)
