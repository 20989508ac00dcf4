"""The dynamic method, against simulated walls of known U and a closed form."""

import importlib.util
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import thermogum as tg
from thermogum.models import u_value
from thermogum.models.transmittance.dynamic import priors
from thermogum.models.transmittance.dynamic.lags import TIME_CONSTANTS, Grid
from thermogum.models.wall import Wall, design_u, simulate_record, simulate_sensors, solid_layer

BRICK = Wall([solid_layer("brick", 0.3, k=0.75, rho_c=1.5e6)])
TRUTH = design_u(BRICK).value.m
NAMES = ["q", "T_i", "T_e"]


@pytest.fixture(scope="module")
def record():
    return simulate_record(BRICK, 4, seed=5)[NAMES]


def dynamic(record, seed=1):
    inputs = simulate_sensors(record, seed, u_flux=0, u_temperature=0)
    return u_value(record.index, inputs, "dynamic")


def test_a_slab_under_sine_waves_gives_its_resistance_and_time_constant():
    """The exact periodic solution of the heat equation, independent of the simulator."""
    R, C, seconds = 0.4, 4.5e5, np.arange(432) * 600.0
    inner, outer, flux = 19.0, 5.0, 14 / R
    for hours, a, b in [(24, 0.8, 3j), (11, 0.3j, 1), (130, 0.5, 3), (55, -0.4, 2j)]:
        omega = 2 * np.pi / (3600 * hours)
        wave, H = np.exp(1j * omega * seconds), np.sqrt(1j * omega * R * C)
        inner, outer = inner + (a * wave).real, outer + (b * wave).real
        flux = flux + (H / R * (a * np.cosh(H) - b) / np.sinh(H) * wave).real
    time = pd.to_datetime(seconds, unit="s")
    found = u_value(time, {"q": flux, "T_si": inner, "T_se": outer}, "dynamic")
    assert abs((inner - outer).sum() / flux.sum() / R - 1) > 0.03
    assert found.results["R"].value.m == pytest.approx(R, rel=0.01)
    tau = found.details["readings"].regression.time_constant
    assert tau == pytest.approx(R * C / np.pi**2, rel=0.2)


def test_shared_errors_pass_through_as_refitting_shows(record):
    read = {name: each.value.m for name, each in simulate_sensors(record, 1).items()}

    def fitted(**changed):
        return u_value(record.index, read | changed, "dynamic").results["U"]

    U = fitted()
    parts = U.budget["contribution"]
    assert set(parts.index) == {*NAMES, "dynamic model"}
    for name, shifted in [("q", read["q"] * 1.03), ("T_e", read["T_e"] + 0.2)]:
        change = abs(fitted(**{name: shifted}).value.m - U.value.m)
        assert parts[name] == pytest.approx(change, rel=0.05)


def test_monte_carlo_agrees(record):
    U = u_value(record.index, simulate_sensors(record, 2), "dynamic").results["U"]
    assert U.monte_carlo(2000, seed=1).u.m == pytest.approx(U.u.m, rel=0.05)


def test_the_reversed_lags_are_the_transpose_of_the_forward_ones():
    random = np.random.default_rng(0)
    seconds, every = np.cumsum(random.uniform(300, 3000, 200)), np.ones(200, bool)
    grid = Grid.of(seconds, every, every)
    temperature = random.normal(size=grid.seconds.size)
    weights = random.normal(size=(grid.seconds.size, TIME_CONSTANTS.size))
    forward = np.sum(weights * grid.departures(temperature))
    assert grid.through_departures(weights) @ temperature == pytest.approx(forward)


@pytest.mark.parametrize("damage", ["gaps", "no flux", "irregular", "hourly"])
def test_damaged_records_still_give_the_truth(record, damage):
    rows = np.arange(len(record))
    hole = ((rows > 150) & (rows < 220)) | ((rows > 400) & (rows < 430))
    damaged = {
        "gaps": record[~hole],
        "no flux": record.assign(q=record.q.mask(hole)),
        "irregular": record[np.random.default_rng(0).random(len(rows)) < 0.5],
        "hourly": record.iloc[::6],
    }[damage]
    found = dynamic(damaged)
    U = found.results["U"]
    assert abs(U.value.m - TRUTH) < min(0.02 * TRUTH, 3 * U.u.m)
    assert any("2 gaps" in text for text in found.warnings) == (damage in ("gaps", "no flux"))


def test_nights_alone_hide_the_daily_cycle_and_the_interval_knows_it():
    month = simulate_record(BRICK, 20, seed=1)[NAMES]
    U = dynamic(month[(month.index.hour > 20) | (month.index.hour < 6)]).results["U"]
    assert abs(U.value.m - TRUTH) < 2 * U.u.m


def test_a_spike_is_pointed_out(record):
    spiked = record.assign(q=record.q.mask(record.index == "2025-01-15 10:20", 900))
    assert dynamic(spiked).warnings[0].startswith("Around 2025-01-15 10:25 the flux is far from")


def test_a_day_is_too_short_for_a_heavy_wall_and_the_interval_shows_it():
    heavy = Wall(
        [
            solid_layer("concrete", 0.25, k=2, rho_c=2.2e6),
            solid_layer("foam", 0.12, k=0.035, rho_c=3e4),
        ]
    )
    found = dynamic(simulate_record(heavy, 1, seed=2)[NAMES])
    low, high = found.results["U"].interval()
    assert "too short for this wall" in found.warnings[0]
    assert low.m < design_u(heavy).value.m < high.m


def test_a_long_record_is_fitted_on_a_bounded_number_of_blocks():
    found = dynamic(simulate_record(BRICK, 120, seed=1, step=1800)[NAMES])
    assert len(found.time) <= 241
    assert found.results["U"].value.m == pytest.approx(TRUTH, rel=0.003)


def test_needs_times(record):
    with pytest.raises(tg.InputError, match="time of each row"):
        u_value(None, simulate_sensors(record, 1), "dynamic")


def test_a_short_run_of_the_coverage_benchmark(monkeypatch):
    """Of 10 intervals at 95 %, three or more miss with a chance of 1 %."""
    path = Path(__file__).parents[3] / "benchmarks" / "coverage.py"
    monkeypatch.syspath_prepend(path.parent)
    spec = importlib.util.spec_from_file_location("coverage_benchmark", path)
    benchmark = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(benchmark)
    for days, count in [(3, 10), (7, 5)]:
        rows = pd.DataFrame(benchmark.campaigns(days, count, seed=500 + count))
        rows["missed"] = rows["error"].abs() > rows["half_width"]
        assert rows.groupby("method")["missed"].sum().max() <= 2
        assert rows.query("method == 'dynamic'")["half_width"].median() < 7
    quiet = pd.DataFrame(benchmark.campaigns(3, 10, 600, ["dynamic"], shared=False))
    assert benchmark.scores(quiet)["rms error %"] <= 1.5


def test_the_manual_explains_every_prior():
    page = (Path(__file__).parents[3] / "docs/methods/dynamic.md").read_text("utf-8")
    names = {name for name in vars(priors) if name.isupper()} - {"HOUR", "DAY"}
    assert sorted(name for name in names if f"`{name}`" not in page) == []


def test_a_check_keeps_its_name_and_is_shown_by_its_title(record):
    found = dynamic(record)
    assert [check.name for check in found.checks] == ["duration", "determination"]
    assert "precision of the fit: met." in repr(found)
