import math
import pickle

import numpy as np
import pytest

import thermogum as tg
from thermogum.models import ring

SENS_START = ring.Start(["T_L", "T_U", "T_L"], heaters=[True, False, True])


def values(analysis):
    return {name: each.value.magnitude for name, each in analysis.results.items()}


@pytest.mark.parametrize(("rooms", "inputs"), [(1, {"m": 0}), (3, {"m": 0}), (2, {"K": 0})])
def test_rooms_without_storage_cycle_as_the_closed_form_says(rooms, inputs):
    found, on = values(ring.settled_cycle(rooms, inputs)), math.log(0.78 / 0.56)
    assert found["period"] == pytest.approx(on + math.log(2), rel=1e-13)
    assert (found["period"], found["duty"]) == pytest.approx((1.024504, 0.323432), abs=5e-7)
    assert (found["energy"], found["air_amplitude"]) == pytest.approx((on, 0.11))


def test_one_room_with_its_wall_has_the_figures_recomputed_from_sens_equations():
    analysis = ring.settled_cycle(1)
    found, room = values(analysis), analysis.tables["rooms"].iloc[0]
    assert (found["period"], found["energy"]) == pytest.approx((1.029888, 0.332369), abs=5e-7)
    assert found["tau_slow"] == pytest.approx(1100.091, abs=5e-4)
    assert found["tau_fast"] == pytest.approx(0.909016, abs=5e-7)
    assert (room["wall low"], room["wall high"]) == pytest.approx((0.32271, 0.32274), abs=5e-6)
    sampled = analysis.details["cycle"].at()["T_w1"]
    assert found["wall_amplitude"] == pytest.approx(np.ptp(sampled) / 2, rel=1e-5)
    # Over a period all heat goes outside, and the wall's mean is the air's.
    assert sampled.mean() == pytest.approx(found["duty"], abs=1e-7)


def test_sens_dimensions_give_his_groups():
    found = values(ring.settled_cycle(1, {"Q": "9.6 kW"}))
    assert (found["K"], found["m"]) == pytest.approx((0.1875, 142.4), rel=3e-4)
    scaled = values(ring.settled_cycle(1, {"K": found["K"], "m": found["m"]}))
    unit = 32.535 * 1005 / 240
    assert found["period"] == pytest.approx(scaled["period"] * unit)
    assert found["tau_slow"] == pytest.approx(scaled["tau_slow"] * unit)
    assert found["energy"] == pytest.approx(scaled["energy"] * unit * 9600)
    assert found["air_amplitude"] == pytest.approx(4.4)


@pytest.mark.parametrize(("rooms", "m"), [(2, 100), (3, 0.3), (3, 0), (4, 0)])
def test_the_time_scales_are_the_extremes_of_the_whole_system(rooms, m):
    network = tg.Network(ring.equations(rooms), [f"H_{i + 1}" for i in range(rooms)])
    taus = [each.value.magnitude for each in network.time_constants({"K": 0.4, "m": m or 1e-8})]
    found = values(ring.settled_cycle(rooms, {"K": 0.4, "m": m}))
    fastest = taus[-1] if m else taus[rooms - 1]
    assert (found["tau_slow"], found["tau_fast"]) == pytest.approx((taus[0], fastest), rel=1e-6)


def test_sens_out_of_phase_case_is_a_slow_transient():
    inputs = {"K": 0.001, "m": 0}

    def lag(duration, step=None):
        switches = ring.simulate(3, inputs, duration, start=SENS_START, euler_step=step).switches
        first, second = (switches.query(f"on and room == {i}")["t"].array for i in (1, 2))
        return (first[-1] - second[-1]) / (first[-1] - first[-2]) % 1

    assert lag(50) > 0.3
    assert lag(1000) < 0.16
    # Euler's steps round the drift away.
    assert lag(1000, 0.001) == pytest.approx(lag(50, 0.001), abs=1e-9)
    analysis = ring.settled_cycle(3, inputs, start=SENS_START)
    assert analysis.details["behaviour"] == "in phase"
    # A difference between rooms decays 3K/2 faster than their common motion.
    assert analysis.details["multiplier"] == pytest.approx(math.exp(-0.0015 * 1.0245043))


def test_leaps_end_where_the_motion_itself_does():
    inputs, lags = {"K": 1, "m": 3}, np.arange(6) / 6
    start = ring.Start(0.23 + 0.2 * lags + [0, 0.01, 0, 0, 0, 0], heaters=False)
    analysis = ring.settled_cycle(6, inputs, start=start)
    on = ring.simulate(6, inputs, 700, start=start).switches.query("on")
    times = [on["t"][on["room"] == room].to_numpy() for room in range(1, 7)]
    period = times[0][-1] - times[0][-2]
    assert values(analysis)["period"] == pytest.approx(period, abs=1e-5)
    turns = np.array([each[-1] - times[0][-1] for each in times]) / period
    assert np.exp(2j * np.pi * analysis.tables["rooms"]["phase"].to_numpy()) == pytest.approx(
        np.exp(2j * np.pi * turns), abs=1e-3
    )


def test_a_wave_around_the_ring_locks_out_of_phase():
    single = ring.simulate(1, {"m": 0}, 2).at(1.0245 * np.arange(10) / 10)
    start = ring.Start(single["T_1"], heaters=single["Q_1"])
    analysis = ring.settled_cycle(10, {"m": 0}, start=start)
    assert analysis.verdict == "The rooms lock out of phase."
    assert sorted(analysis.tables["rooms"]["phase"]) == pytest.approx(np.arange(10) / 10, abs=1e-6)


def test_uncoupled_rooms_keep_their_phases():
    analysis = ring.settled_cycle(3, {"K": 0}, start=SENS_START)
    assert analysis.details["behaviour"] == "not locked"
    assert analysis.tables["rooms"]["phase"][1] == pytest.approx(1 - 0.323432, abs=1e-6)


@pytest.mark.parametrize(
    ("inputs", "words", "duty"),
    [({"T_U": 1.2}, "too weak", 1), ({"T_U": 1}, "too weak", 1), ({"T_L": 0}, "stays off", 0)],
)
def test_a_ring_at_rest_has_no_period(inputs, words, duty):
    analysis = ring.settled_cycle(2, inputs)
    assert words in analysis.verdict
    assert "period" not in analysis.results
    assert (analysis.checks[0].passed, values(analysis)["duty"]) == (False, duty)


def test_one_heater_can_keep_all_rooms_within_the_band():
    start = ring.Start(air=0.33, heaters=[True, False, False])
    analysis = ring.settled_cycle(3, {"K": 10, "m": 0}, start=start)
    assert "stays on in 1 room" in analysis.verdict
    # (2 + K)/(2 + 3K) and K/(2 + 3K)
    assert analysis.tables["rooms"]["air low"].tolist() == pytest.approx([3 / 8, 5 / 16, 5 / 16])


def test_a_search_that_gives_up_says_so():
    analysis = ring.settled_cycle(3, start=SENS_START, switches=20)
    assert analysis.verdict.startswith("No cycle was found")
    assert list(analysis.results) == ["tau_slow", "tau_fast"]


def test_the_periods_budget_matches_the_closed_form():
    inputs = {"m": 0, "T_L": tg.measured(0.22, u=0.002), "T_U": tg.measured(0.44, u=0.004)}
    period = ring.settled_cycle(1, inputs).results["period"]
    slopes = {"T_L": -1 / 0.78 - 1 / 0.22, "T_U": 1 / 0.56 + 1 / 0.44}
    assert period.budget["sensitivity"][list(slopes)].to_dict() == pytest.approx(slopes)
    assert not period.warnings
    sampled = pickle.loads(pickle.dumps(period)).monte_carlo(300, seed=1)
    assert sampled.u.magnitude == pytest.approx(period.u.magnitude, rel=0.12)


def test_uncertain_groups_reach_the_period_and_the_time_scales():
    analysis = ring.settled_cycle(1, {"K": tg.measured(0.1, u="5%")})
    ahead, behind = (values(ring.settled_cycle(1, {"K": K})) for K in (0.1005, 0.0995))
    for name in ("period", "duty", "tau_slow", "tau_fast"):
        expected = 5 * abs(ahead[name] - behind[name])
        assert analysis.results[name].u.magnitude == pytest.approx(expected, rel=1e-3)
    assert pickle.loads(pickle.dumps(analysis)).verdict == analysis.verdict


def test_a_cycle_near_its_end_is_flagged():
    analysis = ring.settled_cycle(1, {"m": 0, "T_U": tg.measured(0.97, u=0.02)})
    assert "nonlinear" in [note.code for note in analysis.warnings]


def test_the_map_runs_every_start_at_every_value():
    found = ring.synchronisation_map(3, {"m": 0}, "K", [0, 0.1], starts=3).tables
    assert found["runs"]["start"].tolist() == ["alike", "room 2 at T_U", "random 1"] * 2
    assert found["map"].to_dict("list") == {"K": [0, 0.1], "in phase": [1, 3], "not locked": [2, 0]}


def test_the_map_assumes_no_default_for_what_it_varies():
    found = ring.synchronisation_map(2, {"m": 0}, "K", [0.1], starts=1)
    notes = [(note.code, note.subject) for note in found.assumptions]
    assert notes == [("default-value", "T_L"), ("default-value", "T_U"), ("taken-as-exact", "")]
