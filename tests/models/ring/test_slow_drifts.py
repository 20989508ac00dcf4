"""Heavy walls pull the rooms' phases together in proportion to 1/m.

So what holds at m = 10,000, where rounding plays no part, must hold for all heavier walls.
"""

import numpy as np
import pytest

import thermogum as tg
from thermogum.models import ring

APART = ring.Start([0.22, 0.35, 0.22], heaters=[True, False, True])


def pull(analysis, m):
    return (1 - analysis.details["multiplier"]) * m


@pytest.mark.parametrize("m", [100, 1e6, 1e7])
def test_a_slow_drift_is_followed_to_its_end(m):
    analysis = ring.settled_cycle(3, {"m": m}, start=APART)
    assert analysis.verdict == "The rooms lock in phase."
    assert pull(analysis, m) == pytest.approx(
        pull(ring.settled_cycle(3, {"m": 1e4}), 1e4), rel=1e-3
    )


@pytest.mark.parametrize("rooms", [2, 3, 6])
def test_the_heaviest_walls_are_not_called_unstable(rooms):
    light, heavy = (ring.settled_cycle(rooms, {"m": m}) for m in (1e4, 1e9))
    assert (light.checks[1].passed, heavy.checks[1].passed, heavy.warnings) == (True, None, [])
    assert "rounding" in heavy.checks[1].detail
    assert pull(heavy, 1e9) == pytest.approx(pull(light, 1e4), rel=0.2)


def test_a_drift_below_rounding_is_left_undecided():
    inputs, start = {"K": 0.01, "m": 1e8}, ring.Start([0.22, 0.35])
    analysis = ring.settled_cycle(2, inputs, start=start)
    assert "rounding error hides whether they lock" in analysis.verdict
    found = ring.synchronisation_map(2, inputs, "m", [1e8], starts=[start])
    assert found.tables["runs"]["behaviour"].tolist() == ["too slow to tell"]
    assert tg.plots.ring_map(found).get_legend_handles_labels()[1] == ["too slow to tell"]


def wave(rooms):
    """Each room a like share further on in the cycle of a room with no wall."""
    period = np.log(0.78 / 0.56) + np.log(2)
    single = ring.simulate(1, {"m": 0}, 2).at(period * np.arange(rooms) / rooms)
    return ring.Start(single["T_1"], walls=0.3227, heaters=single["Q_1"])


@pytest.mark.parametrize("m", [1e4, 1e6])
def test_a_wave_still_locks_out_of_phase(m):
    analysis = ring.settled_cycle(6, {"m": m}, start=wave(6))
    assert analysis.verdict == "The rooms lock out of phase."
    assert sorted(analysis.tables["rooms"]["phase"]) == pytest.approx(np.arange(6) / 6, abs=1e-4)


def test_rooms_in_opposition_are_still_unstable():
    """The motion itself, at a stronger coupling, gives the rate at which they leave it."""
    analysis = ring.settled_cycle(2, {"m": 0, "K": 1e-8}, start=wave(2))
    assert analysis.checks[1].passed is False
    assert "unstable" in analysis.warnings[0]
    on = ring.simulate(2, {"m": 0, "K": 1e-3}, 600, start=wave(2)).switches.query("on")
    waits = np.diff(on["t"])
    lags = np.abs(np.diff(waits))[[100, 1100]]
    growth = np.log(lags[1] / lags[0]) / 500
    assert (analysis.details["multiplier"] - 1) / 1e-8 == pytest.approx(growth / 1e-3, rel=0.02)


@pytest.mark.parametrize(
    ("inputs", "late"),
    [
        ({"K": 1.1, "m": 1e4, "T_L": 0.22, "T_U": 0.44}, [1, 0, 0, 1, 1]),
        ({"K": 0.31, "m": 1e4, "T_L": 0.3, "T_U": 0.31}, [1, 0, 1]),
    ],
)
def test_the_search_ends_where_rounding_stalls_it(inputs, late):
    air = inputs["T_L"] + (inputs["T_U"] - inputs["T_L"]) * (0.1 + 0.6 * np.array(late))
    start = ring.Start(air, heaters=[not each for each in late])
    assert ring.settled_cycle(len(late), inputs, start=start).verdict == "The rooms lock in phase."
