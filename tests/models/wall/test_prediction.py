import numpy as np
import pandas as pd
import pytest
from pytest import approx

import thermogum as tg
from thermogum.models import wall as w
from thermogum.propagation.graph.node import reverse

D, K, RHO_C = 0.11, 0.71, 1.242e6
SLAB = w.Wall([w.solid_layer("brick", D, K, RHO_C)])
CAVITY = w.Wall(
    [
        w.solid_layer("plaster", 0.015, 0.5, 1.3e6),
        w.solid_layer("block", 0.15, 0.6, 1.4e6),
        w.resistance_layer("cavity", 0.18),
        w.solid_layer("brick", 0.1, 0.8, 1.6e6),
    ]
)


def clock(seconds):
    return pd.Timestamp("2025-01-01") + pd.to_timedelta(seconds, "s")


def predicted(time, wall, method="matrix", **temperatures):
    inputs = {name: tg.measured(values, "degC") for name, values in temperatures.items()}
    series = w.predict_fluxes(time, inputs, wall, method=method).series
    return np.array([series[name].value.m for name in ("q_predicted", "q_e_predicted")])


def ramp_solution(t):
    """The slab's fluxes when its inner face rises by 1 K/s: by separation of variables."""
    n = np.arange(1, 2001)[:, None]
    modes = 2 / (n * np.pi) ** 2 * (1 - np.exp(-((n * np.pi / D) ** 2) * K / RHO_C * t))
    tail = 2 / np.pi**2 / 2000.5 * (t > 0)
    stored = RHO_C * D * np.array([modes.sum(0) + tail, ((-1.0) ** n * modes).sum(0)])
    return K / D * t + stored


@pytest.mark.parametrize(("method", "tolerance"), [("matrix", 1e-6), ("finite-volume", 0.02)])
def test_a_ramp_gives_the_closed_form(method, tolerance):
    t = np.arange(0, 86400, 600.0)
    expected = ramp_solution(t) / 3600
    found = predicted(clock(t), SLAB, method, T_si=t / 3600, T_se=0 * t)
    assert found == approx(expected, abs=tolerance * expected.max())


def test_a_simulated_record_follows_the_closed_form():
    record = w.simulate_record(SLAB, days=1, seed=3, step=60)
    t, expected = np.arange(len(record)) * 60.0, 0
    for name, order in (("T_si", np.eye(2)), ("T_se", -np.eye(2)[::-1])):
        bends = np.diff(np.diff(record[name]) / 60, prepend=0)
        ramps = order @ ramp_solution(t)
        expected += np.array([np.convolve(bends, each)[: len(t)] for each in ramps])
    expected += K / D * (record.T_si.iloc[0] - record.T_se.iloc[0])
    later = t > 6 * 3600
    assert record[["q", "q_e"]].to_numpy().T[:, later] == approx(expected[:, later], abs=0.1)


@pytest.mark.parametrize(("method", "tolerance"), [("matrix", 0.02), ("finite-volume", 0.4)])
def test_many_layers_between_air_match_plain_matrices_under_a_sine(method, tolerance):
    t, omega = np.arange(0, 12 * 86400, 600.0), 2 * np.pi / 86400
    matrix = np.eye(2)
    for R, C in [(0.13, 0), (0.03, 19500), (0.25, 210e3), (0.18, 0), (0.125, 160e3), (0.04, 0)]:
        H = np.sqrt(1j * omega * R * C) or 1e-9
        matrix = matrix @ [[np.cosh(H), R * np.sinh(H) / H], [H * np.sinh(H) / R, np.cosh(H)]]
    q_e = (1j - matrix[0, 0] * 5) / matrix[0, 1]
    wave = np.exp(1j * omega * t)
    expected = 20 / 0.755 + np.outer([matrix[1] @ [5, q_e], q_e], wave).real
    found = predicted(clock(t), CAVITY, method, T_i=20 + (1j * wave).real, T_e=5 * wave.real)
    assert found[:, -144:] == approx(expected[:, -144:], abs=tolerance)


def test_irregular_steps_and_missing_rows():
    t = np.cumsum(np.random.default_rng(0).uniform(100, 900, 150))
    t -= t[0]
    T_si = np.where(np.arange(150) == 70, np.nan, t / 3600)
    found = predicted(clock(t), SLAB, T_si=T_si, T_se=0 * t)
    assert np.isnan(found[:, 70]).all()
    errors = np.delete(found - ramp_solution(t) / 3600, 70, axis=1)
    # The flux starts as √t, which straight lines between equal steps follow less well.
    assert np.abs(errors).max() < 0.2 and np.abs(errors[:, 8:]).max() < 0.005


def test_rows_after_the_start_and_after_a_gap_are_not_scored():
    record = w.simulate_record(SLAB, days=2, seed=1)
    record = record.drop(record.index[100:200])
    analysis = w.predict_fluxes(record.index, record, SLAB)
    # Four time constants of d²·rho_c/(π²·k) are 14.3 steps.
    unscored = np.flatnonzero(analysis.series["scored"].value.m == 0)
    assert list(unscored) == [*range(15), *range(100, 115)]
    assert analysis.tables["scores"]["R²"].min() > 0.998


def test_a_short_record_of_a_slow_wall_and_a_reversed_flux_are_told():
    record = w.simulate_record(CAVITY, days=1, seed=1)
    inputs = {"T_i": record.T_i, "T_e": record.T_e, "q": -record.q}
    analysis = w.predict_fluxes(record.index, inputs, CAVITY)
    assert analysis.checks[0].name == "settled" and analysis.checks[0].passed is False
    assert any("-q in place of q" in text for text in analysis.warnings)
    assert not w.predict_fluxes(record.index, inputs, CAVITY, reverse=["q"]).warnings


@pytest.mark.parametrize("method", ["matrix", "finite-volume"])
def test_the_uncertainty_of_a_prediction_is_that_of_its_sensitivities(method):
    record = w.simulate_record(SLAB, days=0.25, seed=1)

    def analyse(T_si=0, k=0):
        wall = w.Wall([w.solid_layer("a", D, tg.measured(K + k, "W/mK", u=0.01), RHO_C)])
        inner = tg.measured(record.T_si.to_numpy() + T_si, "degC", u=0.1, noise=0.03)
        inputs = {"T_si": inner, "T_se": tg.measured(record.T_se.to_numpy(), "degC", u=0)}
        return w.predict_fluxes(record.index, inputs, wall, method=method).series["q_predicted"]

    q = analyse()
    slopes = np.array([analyse(T_si=row).value.m - q.value.m for row in np.eye(36)]).T
    by_k = (analyse(k=1e-4).value.m - analyse(k=-1e-4).value.m) / 2e-4
    variance = (0.1 * slopes.sum(1)) ** 2 + ((0.03 * slopes) ** 2).sum(1) + (0.01 * by_k) ** 2
    assert q.u.m == approx(np.sqrt(variance), rel=1e-5)
    pulled = [
        each for each in reverse(q._node, np.eye(36)[20]).items() if each[0].leaf.name == "T_si"
    ]
    assert pulled[0][1] == approx(slopes[20], abs=1e-7)
    assert q[20].monte_carlo(300, seed=1).u.m == approx(q.u.m[20], rel=0.15)
    change = 0.03 * np.linalg.norm(slopes[21] - slopes[20]), 0.01 * (by_k[21] - by_k[20])
    assert (q[1:] - q[:-1]).u.m[20] == approx(np.hypot(*change), rel=1e-4)


def test_simulations_repeat_with_their_seed_and_have_the_errors_that_they_state():
    record = w.simulate_record(CAVITY, days=7, seed=5)
    assert record.equals(w.simulate_record(CAVITY, days=7, seed=5))
    assert not record.equals(w.simulate_record(CAVITY, days=7, seed=6))
    read = [w.simulate_sensors(record[["T_i"]], seed)["T_i"].value.m for seed in range(200)]
    errors = np.array(read) - record.T_i.to_numpy()
    assert errors.mean(axis=1).std() == approx(0.1, rel=0.15)
    assert errors.std(axis=1).mean() == approx(0.03, rel=0.02)
