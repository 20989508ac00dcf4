"""Michalak's (2021) method. The paper publishes no series, so the records are simulated."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import thermogum as tg
from thermogum.models import catalogue, surface_coefficients
from thermogum.models.surface import coefficients, forms

SIGMA = 5.670374419e-8
# The paper's σ is 5.6697e-8. Only the product εσ counts, so a scaled ε stands for it.
SCALE = 5.6697e-8 / SIGMA
WALL = {"eps": 0.95, "H": "2.5 m", "L": "3.529 m"}
CALIBRATED = {"u": 0.01, "noise": 0.02}, {"u": "0.5%", "noise": 0.1}


def degrees(value):
    return tg.measured(value, "degC", u=0.2)


def mean_conditions(**changes):
    return {
        "q": tg.measured(7.42, "W/m2", u="2.05682%"),
        "T_i": degrees(21.98),
        "T_si": degrees(19.91),
        "T_r": degrees(20.82),
        "eps": tg.measured(0.95 * SCALE, u=0.03 * SCALE),
    } | changes


def figures(result):
    return result.value.magnitude, result.u.magnitude


def by_hand(record, eps=0.95):
    """Each row's convective flux and temperature difference."""
    black = SIGMA * ((record.T_r + 273.15) ** 4 - (record.T_si + 273.15) ** 4)
    return record.q - eps * black, record.T_i - record.T_si


@pytest.fixture
def no_fits(monkeypatch):
    """The fits take most of the time, and have tests of their own."""
    monkeypatch.setattr(coefficients, "fit_forms", lambda points: forms.Forms())


@pytest.fixture(scope="module")
def record(script):
    return script("surface")["simulate"]()


@pytest.fixture(scope="module")
def week(record, inputs_of):
    wall = WALL | {"eps": tg.measured(0.95, u=0.002)}
    return surface_coefficients(record.index, inputs_of(record, *CALIBRATED) | wall)


@pytest.fixture(scope="module")
def michalak():
    return surface_coefficients(None, mean_conditions(H="2.5 m", L="3.529 m"))


def test_the_whole_system_at_the_papers_mean_conditions(michalak):
    """Recomputed independently from the paper's Eqs. 1 to 5."""
    results = michalak.results
    assert figures(results["h_c"]) == approx((1.189535, 0.843898), abs=1e-6)
    assert figures(results["h_r"]) == approx((5.447981, 0.172222), abs=1e-6)
    assert figures(results["R_si"]) == approx((0.150659, 0.019220), abs=1e-6)
    parts = {"T_si": 0.638861, "T_r": 0.528825, "T_i": 0.114931, "eps": 0.075632, "q": 0.073727}
    assert results["h_c"].budget.contribution.to_dict() == approx(parts, abs=1e-6)


@pytest.mark.parametrize(
    ("q_c", "difference", "u"),
    [(2.54, 1.232, 0.475218), (2.11, 2.77, 0.079342), (1.189535 * 2.07, 2.07, 0.164368)],
)
def test_the_papers_way_takes_the_convective_flux_as_measured(q_c, difference, u):
    """Its Table 3, its U = 0.16, and its way at the mean conditions, a fifth of the true u."""
    flux = tg.measured(q_c, "W/m2", u="2.05682%")
    stated = {"q_c": flux, "T_i": degrees(20 + difference), "T_si": degrees(20)}
    h_c = catalogue.load("convective-coefficient").evaluate("h_c", stated)
    assert h_c.u.magnitude == approx(u, abs=1e-6)
    # Table 3 prints 0.65884 for the first case: it lacks the factor q_c, which makes 1.673448.
    assert h_c.budget.sensitivity["T_si"] == approx(q_c / difference**2)


def test_an_undetermined_h_c_is_said_with_what_would_decide_it(michalak):
    assert michalak.checks[0].passed is False
    assert michalak.warnings[0].startswith("h_c is not determined")
    assert "from T_si and T_r (97 % of the variance): at 70 % of" in michalak.warnings[0]
    for share, determined in ((0.70, True), (0.71, False)):
        better = {
            "T_si": tg.measured(19.91, "degC", u=0.2 * share),
            "T_r": tg.measured(20.82, "degC", u=0.2 * share),
        }
        found = surface_coefficients(None, mean_conditions(**better), correlations=())
        assert found.checks[0].passed is determined


def test_the_papers_measurement_cannot_tell_most_correlations_apart(michalak):
    scores = michalak.tables["correlations"].set_index("correlation")
    # Its Table 4 also has Eq. 33 nearest, at 1.271, and Eq. 24 farthest, at 3.328.
    assert scores.index[[0, -1]].tolist() == ["fohanno-polidori", "wilkes-peterson"]
    assert scores["mean"].iloc[[0, -1]].tolist() == approx([1.271, 3.328], abs=1e-3)
    assert scores["tied with first"].sum() > 14 and not scores["agrees"].iloc[-1]
    assert michalak.tables["iso_6946"]["EN ISO 6946"].tolist() == approx([2.5, 5.415, 0.13], 2e-4)


def test_correlations_that_lack_a_size_are_named():
    found = surface_coefficients(None, mean_conditions(H="2.5 m"))
    assert len(found.tables["correlations"]) == 20
    (told,) = (text for text in found.warnings if text.startswith("Not scored"))
    assert "lack of L" in told and "alamdari-hammond and alamdari-hammond-simplified" in told


def test_a_simulated_record_gives_back_its_h_c_and_its_correlation(week, script):
    clean = script("surface")["simulate"](noise=0)
    q_c, difference = by_hand(clean)
    assert (q_c / difference).to_numpy() == approx(1.332 * (difference.to_numpy() / 2.5) ** 0.25)
    assert week.results["h_c"].value.magnitude == approx((q_c / difference).mean(), rel=0.003)
    assert week.results["h_c_sums"].value.magnitude == approx(q_c.sum() / difference.sum(), 0.003)
    scores = week.tables["correlations"].set_index("correlation")
    assert scores.index[0] == "fohanno-polidori" and len(scores) == 22
    assert not scores["tied with first"]["ashrae"] and not scores["agrees"]["ashrae"]
    power = week.details["fits"]["power"].parameters
    assert power["n"].value.magnitude == approx(0.25, abs=0.015)
    assert power["C"].value.magnitude == approx(1.332 / 2.5**0.25, rel=0.015)


def test_scores_follow_the_papers_equations_39_to_42(week, record):
    q_c, difference = by_hand(record)
    measured, predicted = q_c / difference, 1.31 * difference**0.33
    error = predicted - measured
    expected = {
        "mean": predicted.mean(),
        "R²": predicted.corr(measured) ** 2,
        "AAE": 100 * (error.abs() / measured).mean(),
        "ABE": 100 * (error / measured).mean(),
        "MAE": error.abs().mean(),
        "MBE": error.mean(),
    }
    row = week.tables["correlations"].set_index("correlation").loc["ashrae"]
    assert row[list(expected)].to_dict() == approx(expected)


def test_the_forms_agree_with_numpy_and_scipy(week, record):
    from scipy.optimize import curve_fit

    q_c, x = by_hand(record)
    y = q_c / x
    expected = {
        "power": curve_fit(lambda x, c, n: c * x**n, x, y)[0],
        "linear": np.polyfit(x, y, 1)[::-1],
        "logarithmic": np.polyfit(np.log(x), y, 1)[::-1],
        "exponential": curve_fit(lambda x, a, b: a * np.exp(b * x), x, y, (1, 0))[0],
        "quadratic": np.polyfit(x, y, 2)[::-1],
        "quartic": np.polyfit(x, y, 4)[::-1],
    }
    found = week.tables["fits"].groupby("form", sort=False)["value"].apply(list).to_dict()
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert found[name] == approx(values, rel=1e-5)


def test_the_budget_of_the_mean_agrees_with_shifting_each_sensor(week, record):
    def mean(record, eps=0.95):
        q_c, difference = by_hand(record, eps)
        return (q_c / difference).mean()

    shared = week.results["h_c"].components.query("component == 'shared'").contribution
    expected = {n: record.assign(**{n: record[n] + 1e-5}) for n in ("T_i", "T_si", "T_r")}
    expected = {n: mean(each) for n, each in expected.items()}
    expected |= {"q": mean(record.assign(q=record.q * (1 + 5e-6))), "eps": mean(record, 0.950002)}
    for name, shifted in expected.items():
        assert shared[name] == approx(1e3 * abs(shifted - mean(record)), rel=1e-4)


def test_an_analysis_pickles(week):
    copy = pickle.loads(pickle.dumps(week))
    assert tg.correlation(copy.results["h_c"], week.results["h_c"]) == approx(1)


@pytest.mark.usefixtures("no_fits")
class TestRows:
    def test_another_true_correlation_ranks_first_on_a_warm_wall(self, script, inputs_of):
        def khalifa(difference):
            return 2.07 * np.abs(difference) ** 0.23

        record = script("surface")["simulate"](2, 2, h_c=khalifa, mean_difference=-4)
        found = surface_coefficients(record.index, inputs_of(record, *CALIBRATED) | WALL)
        assert found.tables["correlations"].correlation[0] == "khalifa"

    def test_hourly_means_are_those_of_pandas(self, record, inputs_of):
        record = record.drop(record.index[3:40])
        stated = inputs_of(record) | WALL
        found = surface_coefficients(record.index, stated, means="1 h", correlations="ashrae")
        q_c, difference = by_hand(record)
        error = (1.31 * difference**0.33 - q_c / difference).resample("h").mean().dropna()
        assert found.tables["correlations"].MAE[0] == approx(error.abs().mean())
        assert found.tables["correlations"].attrs["title"].endswith(f"{len(error)} longer means")

    @pytest.mark.parametrize("least", [2, "2 K", "2 degC", "3.6 degF"])
    def test_the_least_difference_filters_rows_and_counts_them(self, record, inputs_of, least):
        record = record.copy()
        record.iloc[:5, 0] = np.nan
        stated = inputs_of(record) | WALL
        found = surface_coefficients(record.index, stated, least_dt=least, correlations=())
        q_c, difference = by_hand(record.dropna())
        kept = difference >= 2
        assert found.results["h_c"].value.magnitude == approx((q_c / difference)[kept].mean())
        assert (found.rows_read, found.rows_used) == (1008, kept.sum())
        assert found.series["used"].value.magnitude.sum() == kept.sum()
        assert found.series["h_c"].flagged.sum() == 5
        assert (
            "5 rows of 1,008 left out of the means, for a missing reading of q." in found.warnings
        )
        assert any(text.startswith(f"{(~kept).sum()} rows of 1,008") for text in found.warnings)

    def test_the_ratio_of_sums_holds_where_the_difference_changes_sign(self, script, inputs_of):
        record = script("surface")["simulate"](h_c=lambda _: 2.0, mean_difference=0)
        record.iloc[7, 1] = record.iloc[7, 2]
        stated = inputs_of(record, *CALIBRATED) | WALL
        found = surface_coefficients(record.index, stated, correlations=())
        assert found.results["h_c_sums"].value.magnitude == approx(2, rel=0.02)
        assert found.rows_used == 1007 and found.series["h_c"].flagged[7]
        assert any("Quote h_c_sums" in text for text in found.warnings)
        assert not found.checks[0].passed

    def test_a_series_of_the_air_alone_is_a_record(self):
        stated = mean_conditions(T_i=degrees(np.array([21.98, 21.98, 21.98])))
        found = surface_coefficients(None, stated, correlations="ashrae")
        assert figures(found.results["h_c"]) == approx((1.189535, 0.843898), abs=1e-6)
        assert found.series["h_r"].value.magnitude == approx([5.447981] * 3)

    def test_a_flux_of_the_wrong_sign_is_pointed_out(self, record, inputs_of):
        stated = inputs_of(record.assign(q=-record.q)) | WALL
        found = surface_coefficients(record.index, stated, correlations=())
        assert "h_c is negative" in found.warnings[0] and "q is positive" in found.warnings[0]


def test_a_very_long_record_is_fitted_on_means_and_says_so(record, inputs_of, monkeypatch):
    monkeypatch.setattr(forms, "_MOST_POINTS", 200)
    found = surface_coefficients(record.index, inputs_of(record) | WALL, correlations=())
    power = found.details["fits"]["power"]
    assert power.used.size == 168 and any("means of 6 at a time" in w for w in found.warnings)
    assert power.parameters["n"].value.magnitude == approx(0.25, abs=0.015)


def test_a_few_rows_get_the_fits_that_they_can_bear(record, inputs_of):
    few = record.iloc[:100:25]
    found = surface_coefficients(few.index, inputs_of(few) | WALL, correlations=())
    assert list(found.details["fits"]) == ["power", "linear", "logarithmic", "exponential"]
    assert any("no quartic fit" in text for text in found.warnings)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"T_r": None}, {}, "needs T_r"),
        ({"T_i": degrees(19.91)}, {}, "T_i equals T_si"),
        ({}, {"least_dt": "3 K"}, "The largest is 2.07 K"),
        ({}, {"least_dt": "-1 K"}, "0 or more"),
        ({}, {"least_dt": "1 m"}, "the minimum ΔT"),
        ({}, {"means": "1 h"}, "need a record"),
        ({"T_i": degrees([22.0, 23.0])}, {"means": "1 h"}, "the time of each row is needed"),
        ({"T_i": degrees([[22.0], [23.0]])}, {}, "one value for each row"),
        ({"H": tg.measured([2, 3], "m")}, {}, "not a series"),
        ({}, {"correlations": ["C1"]}, "depends on v"),
        ({}, {"correlations": ["ashrea"]}, "Did you mean 'ashrae'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, options, message):
    with pytest.raises(tg.ThermogumError, match=message):
        surface_coefficients(None, mean_conditions(**changes), **options)


@pytest.mark.parametrize("length", [60, "60", "1 m", "0 h", "-1 h", "hourly"])
def test_the_length_of_means_is_a_time(length):
    time = pd.date_range("2025-01-01", periods=2)
    with pytest.raises(tg.InputError, match='a time like "1 h"'):
        surface_coefficients(time, mean_conditions(T_i=degrees([22.0, 23.0])), means=length)


def test_the_power_laws_own_warnings_are_passed_on():
    """h_c jumps to and fro, so no power of ΔT explains it."""
    rise, h_c = np.linspace(2, 6, 30), np.resize([2.0, 3.0], 30)
    stated = {"T_i": degrees(20 + rise), "T_si": degrees(20), "T_r": degrees(20)}
    found = surface_coefficients(None, stated | {"q": tg.measured(h_c * rise, "W/m2")})
    (note,) = (each for each in found.warnings if each.code == "poor-fit")
    assert note.startswith("Power law: ")
    assert "correlation-out-of-range" in [each.code for each in found.warnings]


def test_a_fit_that_runs_away_is_left_out():
    benchmarks = Path(__file__).parents[3] / "benchmarks"
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(benchmarks)
        simulate = runpy.run_path(str(benchmarks / "small_difference.py"))["h_c_sums"]
        analyses, analyse = [], tg.models.surface_coefficients

        def kept(*arguments, **options):
            analyses.append(analyse(*arguments, **options))
            return analyses[0]

        patch.setattr(tg.models, "surface_coefficients", kept)
        simulate(np.random.default_rng(4_000_169))
    assert {"power", "exponential"} & set(analyses[0].tables["fits"]["form"]) == {"power"}
    assert any("no exponential fit" in n and "runs away" in n for n in analyses[0].warnings)
