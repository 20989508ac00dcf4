import functools
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import thermogum as tg
from thermogum.models.wall import Wall, simulate_record, simulate_sensors, solid_layer

K, RHO_C = 0.71, 1.242e6
SERIES = ["T_si", "T_se", "q", "q_e"]
METHODS = ["fourier", "finite-volume"]
NOISE = {"u_flux": 0, "u_temperature": 0}
NONE = NOISE | {"noise_flux": 0, "noise_temperature": 0}


@functools.cache
def simulated(days, d=0.11, seed=1):
    return simulate_record(Wall([solid_layer("brick", d, K, RHO_C)]), days, seed)[SERIES]


def analyse(record, d=0.11, errors=NOISE, seed=1, **options):
    inputs = simulate_sensors(record, seed, **errors) | {"d": tg.measured(d, "m", u=0)}
    return tg.models.layer_properties(record.index, inputs, **options)


def found(analysis):
    return [analysis.results[name].value.m for name in ("k", "rho_c")]


def failed(analysis):
    return [check.name for check in analysis.checks if check.passed is False]


def closed_form(d, waves, days=4.3):
    """Exact fluxes under sines, each (period in h, inner amplitude, outer amplitude)."""
    t, R = np.arange(0, days * 86400, 600.0), d / K
    columns = np.outer([18, 8, 10 / R, 10 / R], np.ones(len(t)))
    for hours, inner, outer in waves:
        omega = 2 * np.pi / (3600 * hours)
        H = d * np.sqrt(1j * omega * RHO_C / K)
        fluxes = np.array([np.cosh(H) * inner - outer, inner - np.cosh(H) * outer])
        amplitudes = [inner, outer, *(fluxes * H / (R * np.sinh(H)))]
        columns += np.outer(amplitudes, np.exp(1j * omega * t)).real
    time = pd.Timestamp("2025-01-01") + pd.to_timedelta(t, "s")
    return pd.DataFrame(dict(zip(SERIES, columns, strict=True)), index=time)


@pytest.mark.parametrize(("method", "tolerance"), [("fourier", 2e-4), ("finite-volume", 3e-4)])
def test_an_exact_record_that_is_not_periodic(method, tolerance):
    record = closed_form(0.11, [(24, 1j, 5), (61, 0.5, 2j), (9.7, 0.2, -0.6)])
    analysis = analyse(record, errors=NONE, method=method)
    assert found(analysis) == approx([K, RHO_C], rel=tolerance)
    assert analysis.details["period"] == approx(86400, rel=0.03)
    assert not failed(analysis)


@pytest.mark.parametrize("d", [0.11, 0.5, 0.9])
def test_luos_closed_form_also_where_the_phase_passes_pi(d):
    analysis = analyse(closed_form(d, [(24, 1j, 5)], days=6.005), d, NONE)
    figures = {name: each.value.m for name, each in analysis.details["closed_form"].items()}
    assert figures["H_size"] == approx(0.877288 * np.sqrt(2) * d / 0.11, rel=1e-4)
    assert [figures["H_angle"], figures["R_angle"]] == approx([np.pi / 4, 0], abs=1e-4)
    assert [d / figures["R_size"], figures["C"] / d] == approx([K, RHO_C], rel=1e-4)
    assert found(analysis) == approx([K, RHO_C], rel=1e-4)
    assert list(analysis.tables["amplitudes"]["amplitude"][:2]) == approx([1, 5], rel=1e-3)


def test_exact_steps_give_the_physical_root():
    analysis = analyse(closed_form(0.11, [(24, 1j, 5)]), errors=NONE, method="finite-volume")
    k = analysis.series["k_step"].value.m
    assert np.nanpercentile(k, [5, 95]) == approx(K, rel=0.04)


@pytest.mark.parametrize("method", METHODS)
def test_three_noisy_weeks(method):
    analysis = analyse(simulated(21), method=method)
    assert found(analysis) == approx([K, RHO_C], rel=0.005)
    assert "The data behave like one" in analysis.verdict and not analysis.warnings
    scores = analysis.tables["scores"].groupby("properties")["hourly rms error"]
    assert scores.max()["fitted"] < 0.5 and scores.min()["handbook"] > 5
    if method == "finite-volume":
        errors = np.abs(analysis.series["k_step"].value.m / K - 1)
        ill = analysis.series["k_ill_conditioned"].value.m > 0
        assert 0.05 < ill.mean() < 0.5
        assert np.percentile(errors[~ill], 95) < 0.15 < np.nanpercentile(errors[ill], 80)
        assert list(analysis.tables["steps"]["median"]) == approx([K, RHO_C], rel=0.05)


@pytest.mark.parametrize(("method", "errors"), [("fourier", NOISE), ("finite-volume", {})])
def test_the_uncertainties_agree_with_repeated_simulation(method, errors):
    """A short form of benchmarks/layer_accuracy.py."""
    ratios = []
    for seed in range(6):
        results = analyse(simulated(3, seed=seed), errors=errors, seed=seed, method=method).results
        pairs = ((results["k"], K), (results["rho_c"], RHO_C))
        ratios += [(result.value.m - truth) / result.u.m for result, truth in pairs]
    assert 0.5 < np.sqrt(np.mean(np.square(ratios))) < 1.6


@pytest.mark.parametrize("method", METHODS)
def test_gaps_missing_readings_and_irregular_steps(method):
    record = simulated(7).copy()
    record.iloc[300:400, 2] = np.nan
    record = record[(np.random.default_rng(0).random(1008) > 0.2) & (record.index.hour > 4)]
    analysis = analyse(record, method=method)
    assert found(analysis) == approx([K, RHO_C], rel=0.01)
    assert analysis.rows_used <= record.dropna().shape[0] < analysis.rows_read
    assert "missing-rows" in [note.code for note in analysis.warnings]


def test_three_days_of_a_thick_layer():
    assert found(analyse(simulated(3, 0.5), 0.5)) == approx([K, RHO_C], rel=0.01)
    assert "one cell is enough" in failed(analyse(simulated(3, 0.5), 0.5, method="finite-volume"))


def test_thermometer_offsets_do_not_reach_a_thin_layer():
    record = simulated(7, 0.03)
    inputs = simulate_sensors(record.assign(T_si=record.T_si + 0.2), 1, **NOISE) | {"d": "30 mm"}
    inputs["T_si"] = tg.measured(inputs["T_si"].value, u=0.2)
    analysis = tg.models.layer_properties(record.index, inputs)
    assert found(analysis)[0] == approx(K, rel=0.01)
    assert not failed(analysis)


def test_the_budget_and_monte_carlo_survive_pickling():
    k = pickle.loads(pickle.dumps(analyse(simulated(3), errors={}))).results["k"]
    assert set(k.budget.index[:2]) == {"q", "q_e"}
    # Both plates' gains together scale k, so their sensitivities add up to 1.
    assert k.budget.contribution[:2].sum() == approx(0.03 * k.value.m, rel=0.02)
    assert k.monte_carlo(400, seed=1).u.m == approx(k.u.m, rel=0.12)


def test_two_unlike_layers_are_not_taken_for_one():
    wall = Wall([solid_layer("brick", 0.2, 0.7, 1.5e6), solid_layer("foam", 0.08, 0.035, 3e4)])
    analysis = analyse(simulate_record(wall, 7, 1)[SERIES], 0.28, {})
    assert "do not behave like one" in analysis.verdict
    assert {"one layer fits", "H on its 45° line"} <= set(failed(analysis))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: r.assign(q=-r.q), "if q is reversed"),
        (lambda r: r.assign(q_e=-r.q_e), "if q_e is reversed"),
        (lambda r: r.assign(q=-r.q, q_e=-r.q_e), "both fluxes are reversed"),
        (lambda r: r.assign(q=r.q_e, q_e=r.q), "q and q_e are swapped"),
        (lambda r: r.assign(T_si=r.T_se, T_se=r.T_si), "T_si and T_se are swapped"),
        (lambda r: r * 0 + r.mean(), "no swing above their noise"),
        (lambda r: r[:10], "only 10 rows"),
        (lambda r: r.drop(columns="q_e"), "needs q_e"),
    ],
)
def test_unusable_records_are_refused(change, message):
    with pytest.raises(tg.InputError, match=message):
        analyse(change(simulated(3)), errors={})


def test_reversed_fluxes_and_a_stated_handbook():
    record = simulated(3)
    analysis = analyse(
        record.assign(q=-record.q, q_e=-record.q_e),
        reverse=["q", "q_e"],
        handbook={"k": (0.8, 1.0)},
    )
    assert found(analysis) == approx([K, RHO_C], rel=0.01)
    assert failed(analysis) == ["k in the handbook range"] and not analysis.warnings


def test_the_london_wall_is_near_its_published_values_and_not_homogeneous(shared_data):
    record = tg.records.read(shared_data / "walls" / "london.csv")
    columns = dict(zip(SERIES, ("T_int", "T_ext", "Q_in", "Q_out"), strict=True))
    inputs = {name: record.column(column).values for name, column in columns.items()}
    analysis = tg.models.layer_properties(record.time, inputs | {"d": "0.3 m"})
    # Gori et al. (2017), with two thermal masses.
    assert analysis.results["R"].value.m == approx(0.426, rel=0.04)
    assert analysis.results["C"].value.m == approx(326e3, rel=0.1)
    assert "one layer fits" in failed(analysis)
    with pytest.raises(tg.InputError, match="q_e is reversed"):
        tg.models.layer_properties(record.time, inputs | {"d": "0.3 m"}, reverse="q_e")


def test_the_mean_over_the_steps_of_an_exact_record_is_the_truth():
    from scipy.stats import trim_mean

    from thermogum.models import layer_properties, wall

    brick = wall.Wall([wall.solid_layer("brick", 0.11, k=0.71, rho_c=1.242e6)])
    record = wall.simulate_record(brick, days=3, seed=4)
    inputs = {name: record[name] for name in ("q", "q_e", "T_si", "T_se")} | {"d": 0.11}
    found = layer_properties(record.index, inputs, method="finite-volume")
    steps, k = found.tables["steps"], found.series["k_step"].value.magnitude
    assert steps["mean"].tolist() == pytest.approx([0.71, 1.242e6], rel=0.03)
    assert steps["trimmed mean"][0] == pytest.approx(trim_mean(k[k > 0], 0.1))
