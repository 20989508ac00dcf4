"""Nardi's Eqs. 1 and 2, written out here, are the reference."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from uncertainties import ufloat

import thermogum as tg
from thermogum.models import sensor, u_value, wind_study

SIGMA = 5.670374419e-8
CAMPAIGNS = {
    "T_i": np.array([20, 21, 19.5, 22]),
    "T_e": np.array([0, 2, -3, 5.0]),
    "T_se": np.array([2.6, 4.9, -0.4, 7.5]),
    "v": np.array([0.2, 0.1, 0.3, 0.4]),
}
ONE = {name: float(values[0]) for name, values in CAMPAIGNS.items()}


def albatici(T_i, T_e, T_se, v, eps=0.9, h=None):
    radiation = eps * SIGMA * ((T_se + 273.15) ** 4 - (T_e + 273.15) ** 4)
    return (radiation + (3.8054 * v if h is None else h) * (T_se - T_e)) / (T_i - T_e)


def dallo(T_i, T_e, T_se, v, eps=None, h=None):
    return (5.8 + 3.8054 * v if h is None else h) * (T_se - T_e) / (T_i - T_e)


def stated(readings, **more):
    units = {name: "m/s" if name == "v" else "degC" for name in readings}
    return {n: tg.measured(each, units[n], u=0.05) for n, each in readings.items()} | more


def said(analysis, text):
    return any(text in warning for warning in analysis.warnings)


@pytest.mark.parametrize("formula", [albatici, dallo])
def test_one_campaign_agrees_with_the_uncertainties_package(formula):
    found = u_value(None, stated(ONE), formula.__name__)
    expected = formula(**{n: ufloat(x, 0.05) for n, x in ONE.items()}, eps=ufloat(0.9, 0.03))
    U = pickle.loads(pickle.dumps(found)).results["U"]
    assert (U.value.magnitude, U.u.magnitude) == approx((expected.n, expected.s))
    assert found.results["R"].value.magnitude == approx(1 / expected.n - 0.17)
    assert all(check.passed for check in found.checks) and not found.warnings


@pytest.mark.parametrize("formula", [albatici, dallo])
def test_a_correlation_takes_the_place_of_the_convective_term(formula):
    found = u_value(None, stated(CAMPAIGNS), formula.__name__, correlation="c54")
    each = formula(**CAMPAIGNS, h=18.65 * CAMPAIGNS["v"] ** 0.605)
    assert found.series["U"].value.magnitude == approx(each)
    assert found.results["U"].value.magnitude == approx(each.mean())
    assert found.details["correlations"]["C54"] == approx(each.mean())
    across = CAMPAIGNS["T_i"] - CAMPAIGNS["T_e"]
    assert found.results["U_sums"].value.magnitude == approx(np.average(each, weights=across))


def test_campaigns_keep_shared_errors_and_add_their_scatter():
    U = u_value(None, stated(CAMPAIGNS), "dallo").results["U"]
    shared = dallo(**{name: each + ufloat(0, 0.05) for name, each in CAMPAIGNS.items()}).mean()
    type_a = dallo(**CAMPAIGNS).std(ddof=1) / 2
    assert U.u.magnitude == approx(np.hypot(shared.s, type_a))
    assert U.budget.dof["scatter"] == 3


def test_stated_noise_is_not_counted_again_as_scatter():
    noisy = tg.measured(CAMPAIGNS["T_se"], "degC", u=0.05, noise=1)
    U = u_value(None, stated(CAMPAIGNS, T_se=noisy), "dallo").results["U"]
    assert U.budget.share["scatter"] == 0


def test_a_campaign_with_a_missing_reading_is_left_out_aloud():
    time = pd.date_range("2024-01-01", periods=4)
    found = u_value(time, stated(CAMPAIGNS | {"v": [0.2, np.nan, 0.3, 0.4]}), "dallo")
    assert found.results["U"].value.magnitude == approx(dallo(**CAMPAIGNS)[[0, 2, 3]].mean())
    assert (found.rows_read, found.rows_used) == (4, 3) and said(found, "reading of v is missing")


def test_a_campaign_with_hardly_any_difference_is_noticed():
    found = u_value(None, stated(CAMPAIGNS | {"T_i": [20, 21, 19.5, 6]}), "dallo")
    assert said(found, "Prefer U_sums") and found.checks[0].passed is False


def test_a_thermogram_gives_a_map_whose_regions_keep_the_cameras_error():
    image = 2.6 + np.random.default_rng(1).normal(0, 0.3, (30, 40))
    image[0, 0] = np.nan
    exact = {"T_i": (20, "degC"), "T_e": (0, "degC"), "v": (0.2, "m/s")}
    inputs = {name: tg.measured(*each, u=0) for name, each in exact.items()}
    found = u_value(None, inputs | {"T_se": tg.measured(image, "degC", u=0.5, noise=0.1)}, "dallo")
    U, slope = found.results["U"], (5.8 + 3.8054 * 0.2) / 20
    assert U.value.magnitude == approx(slope * image, nan_ok=True)
    assert U.u.magnitude[1:] == approx(slope * np.hypot(0.5, 0.1))
    assert U[10:20, 10:20].mean().u.magnitude == approx(slope * np.hypot(0.5, 0.1 / 10))
    assert found.results["U_mean"].value.magnitude == approx(slope * np.nanmean(image))
    contrast = U[10:20, 10:20].mean() - U[20:30, 10:20].mean()
    assert contrast.u.magnitude == approx(slope * 0.01 * 2**0.5)


def test_one_cameras_offset_cancels_between_wall_and_air():
    def with_cameras(first, second):
        T_se, T_e = (tg.measured(t, "degC", components=c) for t, c in ((1.5, first), (0, second)))
        return u_value(None, stated(ONE, T_se=T_se, T_e=T_e), "albatici")

    camera = sensor("infrared-camera")
    assert said(with_cameras(camera, sensor("infrared-camera")), "not determined")
    assert with_cameras(camera, camera).results["U"].u.magnitude < 0.04


def test_still_air_is_flagged():
    still = stated(ONE | {"v": 0})
    negative = u_value(None, still, "dallo", correlation="C31")
    assert said(negative, "C31 gives a negative h_c") and "R" not in negative.results
    steep = u_value(None, still, "albatici", correlation="C3")
    assert said(steep, "C3 has no finite slope") and steep.results["U"].flagged
    assert not u_value(None, still, "albatici").warnings
    assert said(u_value(None, stated(ONE, v="0 m/s"), "albatici"), "threshold")


def test_a_wall_colder_than_the_air_and_an_assumed_camera_error_are_noticed():
    found = u_value(None, stated(ONE, T_se="-1 degC"), "albatici")
    assert said(found, "U is negative") and said(found, "contact sensor's")


def test_a_correlation_of_ones_own_brings_its_uncertainty(tmp_path):
    path = tmp_path / "own.toml"
    path.write_text(
        'equations = ["h_c = h_0"]\n[quantities]\nh_c = { unit = "W/m2K" }\n'
        'h_0 = { unit = "W/m2K", value = 10, u = 2 }'
    )
    calm = {name: each for name, each in stated(ONE).items() if name != "v"}
    U = u_value(None, calm, "dallo", correlation=str(path)).results["U"]
    assert (U.value.magnitude, U.budget.contribution["h_0"]) == approx((1.3, 0.26))


@pytest.mark.parametrize(
    ("changes", "correlation", "cause"),
    [
        ({"v": None}, None, "needs v"),
        ({}, "ashrae", "depends on T_i and T_si.*C1 to C57"),
        ({}, "radiative-flux", "not h_c"),
        ({}, "C58", "not in the catalogue"),
        ({"T_i": 0.1}, None, "too small"),
        ({"T_se": np.ones((3, 4)), "v": np.ones(4)}, None, "same shape"),
        ({"T_se": np.ones((2, 2, 2))}, None, "2-D"),
        ({"T_se": np.ones(3), "v": np.ones(4)}, None, "rows don't match"),
    ],
)
def test_refusals(changes, correlation, cause):
    readings = {name: each for name, each in (ONE | changes).items() if each is not None}
    with pytest.raises(tg.ThermogumError, match=cause):
        u_value(None, stated(readings), "dallo", correlation=correlation)


@pytest.fixture(scope="module")
def study():
    temperatures = {name: each for name, each in CAMPAIGNS.items() if name != "v"}
    return wind_study(None, stated(temperatures))


def test_nardis_ratios_for_dallo_are_those_of_the_coefficients(study):
    ratios = study.tables["dallo"].set_index("correlation")
    assert ratios.loc[["C3", "C55"], "0.1 m/s"].tolist() == approx([0.050, 3.814], abs=5e-4)
    assert ratios.loc["C26"].iloc[:5].tolist() == approx([1] * 5, abs=1e-4)
    assert (ratios.flag["C31"], ratios.flag["C3"], ratios.flag["C16"]) == (
        "negative, steep",
        "steep",
        "",
    )


def test_nardis_ratios_for_albatici_are_means_over_the_campaigns(study):
    ratios = study.tables["albatici"].set_index("correlation")
    for v in (0, 0.1, 0.4):
        at = CAMPAIGNS | {"v": v}
        expected = (albatici(**at, h=23 + 5.7 * v) / albatici(**at)).mean()
        assert ratios.loc["C55", f"{v:g} m/s"] == approx(expected)
    assert ratios.loc["C16"].iloc[:5].tolist() == approx([1] * 5, abs=1e-4)


def test_albaticis_formula_is_the_less_sensitive(study):
    """Nardi's conclusion, which holds for the factor between the largest and the least U."""
    first, second = (study.tables[method]["0.1 m/s"] for method in ("albatici", "dallo"))
    assert first.max() / first.min() < second.max() / second.min() / 10


@pytest.mark.parametrize("speeds", [[], [-1], [np.nan], "fast"])
def test_the_study_refuses_impossible_speeds(speeds):
    with pytest.raises(tg.InputError, match="speeds"):
        wind_study(speeds=speeds)


def test_the_commands_read_campaigns_with_no_clock(run, tmp_path):
    path = tmp_path / "campaigns.csv"
    pd.DataFrame(CAMPAIGNS).to_csv(path, index=False)
    found = json.loads(run("uvalue", path, "--method", "albatici", "--json")[1])
    assert found["results"]["U"]["value"] == approx(albatici(**CAMPAIGNS).mean())
    tables = json.loads(run("wind", path, "--json")[1])["tables"]
    assert [len(tables[name]["rows"]) for name in ("h_c", "albatici", "dallo")] == [57] * 3


def test_the_wind_command_needs_no_data_but_for_albaticis_ratios(run, tmp_path):
    status, out, _ = run("wind", "--table", "dallo", "--csv", tmp_path / "ratios.csv")
    assert status == 0 and "26 of 57" in out
    assert pd.read_csv(tmp_path / "ratios.csv")["0.1 m/s"].max() == approx(3.814, abs=5e-4)
    status, _, err = run("wind", "--table", "albatici")
    assert status == 2 and "Give campaigns" in err


def test_the_simulated_example_gives_its_true_u(run):
    example = Path(__file__).parents[3] / "examples" / "thermography-simulated.csv"
    found = json.loads(run("uvalue", example, "--method", "albatici", "--json")[1])
    assert found["results"]["U"]["value"] == approx(1, abs=0.03)


def scattered():
    T_se = np.random.default_rng(2).normal(3.8, 1, 24)
    return {"T_i": 20, "T_e": 0, "T_se": T_se, "v": np.resize([0, 0.2, 0.2], 24)}


def test_campaigns_with_no_clock_are_independent_in_any_order():
    """The scatter is s/√n (GUM 4.2.3), also where the table is sorted by T_se."""
    readings = scattered() | {"v": 0.2}
    expected = albatici(**readings).std(ddof=1) / np.sqrt(24)
    for T_se in (readings["T_se"], np.sort(readings["T_se"])):
        U = u_value(None, stated(readings | {"T_se": T_se}), "albatici").results["U"]
        assert U.budget.contribution["scatter"] == approx(expected)


@pytest.mark.parametrize("factor", [None, 1.0])
def test_calm_campaigns_count_whatever_the_uncertainty_of_the_wind(factor):
    """By hand, with C54's h_c = 18.65·v^0.605 and its secant from 0 to u(v) in the calm."""
    readings = scattered()
    v, share = readings["v"], 18.65 * readings["T_se"] / 20
    slopes = share * np.where(v == 0, 0.05**-0.395, 0.605 * 0.2**-0.395)
    wind = tg.measured(v, "m/s", u=0.05)
    inputs = stated(readings, v=wind * factor if factor else wind)
    found = u_value(None, inputs, "dallo", correlation="C54")
    for name in ("U", "U_sums"):
        assert found.results[name].value.m == approx(np.mean(share * v**0.605))
        assert found.results[name].budget.contribution["v"] == approx(0.05 * slopes.mean())
    assert found.rows_used == 24 and said(found, "change of U") and not said(found, "left out")


def test_a_long_table_is_thinned_alike_in_any_order():
    T_se = np.random.default_rng(3).normal(3.8, 1, 6000)
    first, second = (
        wind_study(None, {"T_i": 20, "T_e": 0, "T_se": each}, low_speeds=[0.2]).tables["albatici"]
        for each in (T_se, np.sort(T_se))
    )
    assert first.equals(second)
