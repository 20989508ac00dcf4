import json
import pickle

import numpy as np
import pandas as pd
import pytest

import thermogum as tg
from thermogum.models import wall
from thermogum.models.transmittance import lumped

INSULATED = wall.Wall(
    [
        wall.solid_layer("concrete", d=0.2, k=1.8, rho_c=2.2e6),
        wall.solid_layer("insulation", d=0.1, k=0.035, rho_c=3e4),
    ]
)


def one_mass(step="20 min", days=4):
    """The exact periodic response of R_1 = 0.1, C = 200 kJ/m²K and R_2 = 0.4."""
    time = pd.date_range(
        "2024-01-01", periods=days * (pd.Timedelta("1D") // pd.Timedelta(step)), freq=step
    )
    omega = 2 * np.pi / 86400
    turn = np.exp(1j * omega * (time - time[0]).total_seconds().to_numpy())
    inner, outer = turn**2, 4 * turn
    mass = inner / 0.1 / (12.5 + 2j * omega * 2e5) + outer / 0.4 / (12.5 + 1j * omega * 2e5)
    return time, {
        "q": tg.measured(30 + (inner - mass).real / 0.1, "W/m2", u="3%"),
        "T_si": tg.measured(20 + inner.real, "degC", u=0),
        "T_se": tg.measured(5 + outer.real, "degC", u=0),
    }


def test_londons_two_masses_are_the_published_ones(run, shared_data, tmp_path):
    columns = ("--column", "T_si=T_int", "--column", "T_se=T_ext")
    report = tmp_path / "wall.html"
    data = shared_data / "walls" / "london.csv"
    _, out, _ = run("uvalue", data, "--method", "lumped", *columns, "--json", "--report", report)
    results = json.loads(out)["results"]
    # Gori, Marincioni, Biddulph and Elwell, Energy and Buildings 135 (2017)
    published = {"R_1": 0.076, "R_2": 0.272, "R_3": 0.078, "C_1": 212_900, "C_2": 113_100}
    for name, value in (published | {"R": 0.426}).items():
        assert results[name]["value"] == pytest.approx(value, rel=0.005)
        assert 0.02 * value < results[name]["u"] < 0.1 * value
    assert "State-space form" in report.read_text(encoding="utf-8")


def test_one_mass_is_recovered_with_the_flux_plates_error():
    analysis = tg.models.u_value(*one_mass(), "lumped", masses=1)
    results = pickle.loads(pickle.dumps(analysis)).results
    for name, truth in {"R": 0.5, "R_1": 0.1, "R_2": 0.4, "C_1": 2e5}.items():
        assert results[name].value.magnitude == pytest.approx(truth, rel=3e-3)
        assert results[name].u.magnitude == pytest.approx(0.03 * truth, rel=0.01)
    assert results["U"].value.magnitude == pytest.approx(1 / 0.67, rel=1e-3)


def test_a_fast_logger_is_fitted_on_block_means(monkeypatch):
    monkeypatch.setattr(lumped, "_MOST_ROWS", 1000)
    analysis = tg.models.u_value(*one_mass("1 min", 2), "lumped", masses=1)
    assert (len(analysis.time), analysis.rows_used) == (576, 2880)
    assert analysis.results["C_1"].value.magnitude == pytest.approx(2e5, rel=1e-3)
    assert analysis.checks[0].passed is False


def test_rows_that_share_a_time_count_once():
    time, inputs = one_mass()
    rows = np.sort([*range(len(time)), 7, 7, 100])
    twice = {name: each[rows] for name, each in inputs.items()}
    # Mere copies are left out before any method sees them.
    twice["q"] = twice["q"] * (1 + 1e-9 * np.arange(len(rows)))
    analysis = tg.models.u_value(time[rows].tz_localize("Europe/Zagreb"), twice, "lumped", masses=1)
    assert analysis.results["R"].value.magnitude == pytest.approx(0.5, rel=1e-3)
    assert any("share a time" in text for text in analysis.assumptions)


def test_a_simulated_wall_with_a_gap_is_covered():
    record = wall.simulate_record(INSULATED, 5, 1, step=1200)[["q", "q_e", "T_i", "T_e"]]
    record.iloc[150:200, 2] = np.nan
    inputs = wall.simulate_sensors(record, 1, u_flux=0, u_temperature=0)
    analysis = tg.models.u_value(record.index, inputs, "lumped")
    found, truth = analysis.results["U"], wall.design_u(INSULATED).value.magnitude
    assert abs(found.value.magnitude - truth) < 3 * found.u.magnitude < 0.05 * truth
    assert (analysis.rows_used, "C_2" in analysis.results) == (310, True)
    assert any(note.code == "restarted-after-gap" for note in analysis.warnings)


def test_a_mass_that_the_readings_do_not_show_is_dropped():
    time, inputs = one_mass("1 h")
    noise = np.random.default_rng(1).normal(0, 0.3, len(time))
    inputs["q"] = tg.measured(inputs["q"].value.magnitude + noise, "W/m2", u=0)
    analysis = tg.models.u_value(time, inputs, "lumped")
    assert "C_2" not in analysis.results
    assert any("so one is fitted" in text for text in analysis.assumptions)


def test_what_cannot_be_fitted_is_refused():
    time, inputs = one_mass()
    with pytest.raises(tg.InputError, match="1 or 2 masses"):
        tg.models.u_value(time, inputs, "lumped", masses=3)
    with pytest.raises(tg.InputError, match="q_e"):
        tg.models.u_value(time, inputs | {"q_e": -inputs["q"]}, "lumped")
    steady = {name: np.full(len(time), x) for name, x in (("q", 30), ("T_si", 20), ("T_se", 5))}
    with pytest.raises(tg.InputError, match="average method"):
        tg.models.u_value(time, steady, "lumped")
