"""Expected values come from the uncertainties package, numpy and pandas, or from closed forms."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from uncertainties import correlated_values, covariance_matrix, ufloat, unumpy

import thermogum as tg
from thermogum import measured as m
from thermogum.propagation.graph import noise

VALUES = np.array([0.31, 0.52, 0.44, 0.68, 0.23, 0.75, 0.59, 0.36])
TIME = pd.date_range("2025-01-01", periods=8, freq="8h")
MATRIX = np.arange(24.0).reshape(3, 8) % 5
KNOTS = np.linspace(0.2, 0.9, 8)
SHARED, NOISE = 0.002, 0.003


def pair(phi=0.0, values=VALUES):
    """The same series as a result and as an array of ufloats."""
    rows = np.arange(8)
    covariance = SHARED**2 + NOISE**2 * phi ** np.abs(rows - rows[:, None])
    ours = m(pd.Series(values, TIME), u=SHARED, noise=NOISE, autocorrelation=phi)
    return ours, np.array(correlated_values(values, covariance))


def agree(ours, theirs):
    """Compare values, u (forward mode), covariances (reverse mode) and Monte Carlo."""
    values, us = unumpy.nominal_values(theirs), unumpy.std_devs(theirs)
    assert ours.shape == np.shape(theirs)
    np.testing.assert_allclose(ours.value.magnitude, values, atol=1e-12)
    np.testing.assert_allclose(ours.u.magnitude, us, atol=1e-9)
    if ours.ndim == 1:
        np.testing.assert_allclose(tg.covariance(ours), covariance_matrix(theirs), atol=1e-14)
    sampled = ours.monte_carlo(2000, seed=1)
    np.testing.assert_allclose(sampled.u.magnitude, us, rtol=0.1, atol=1e-9)
    assert np.all(np.abs(sampled.value.magnitude - values) <= 0.15 * us + 1e-9)


SAME_CODE = {
    "sum": np.sum,
    "built-in sum": sum,
    "mean": np.mean,
    "average": lambda x: np.average(x, weights=KNOTS),
    "cumsum": np.cumsum,
    "diff": np.diff,
    "second diff": lambda x: np.diff(x, 2),
    "diff of cumsum": lambda x: np.diff(np.cumsum(x)),
    "dot": lambda x: np.dot(x, x),
    "matrix": lambda x: MATRIX @ x,
    "matrix on the right": lambda x: np.dot(x, MATRIX.T),
    "trapezoid": lambda x: np.trapezoid(x, KNOTS),
    "trapezoid by dx": lambda x: np.trapezoid(x, dx=3),
    "trapezoid in uncertain x": lambda x: np.trapezoid(x, np.cumsum(x)),
    "concatenate": lambda x: 2 * np.concatenate([x[5:], x[:6] ** 2, 0 * x[:1]]),
    "stack of scalars": lambda x: np.stack([x[0], np.sum(x), x[0] * x[1]]) ** 2,
    "stack of series": lambda x: np.stack([x, x**2], axis=1) * 2,
    "mean along an axis": lambda x: np.mean(np.stack([x, x**2]), axis=0),
    "average along an axis": lambda x: np.average(np.stack([x, x**2]), 0, [1.0, 3.0]),
    "cumsum along an axis": lambda x: np.cumsum(np.stack([x, x**2]), axis=1) * 2,
    "where": lambda x: np.where(VALUES > 0.5, x**2, x - np.mean(x)),
    "abs": lambda x: abs(x - 0.5),
    "2**x": lambda x: 2**x,
    "x**y": lambda x: x ** x[3],
    "x**array": lambda x: x**KNOTS,
}


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("phi", [0.0, 0.6])
@pytest.mark.parametrize("name", SAME_CODE)
def test_numpy_code_gives_what_it_gives_on_ufloats(name, phi):
    agree(*map(SAME_CODE[name], pair(phi)))


@pytest.mark.parametrize(
    "call",
    [
        *(f"{name}(x)" for name in ("sqrt", "exp", "log", "log10", "log2", "sin", "cos", "tan")),
        *(f"{name}(x)" for name in ("asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh")),
        *("acosh(y)", "atanh(x)", "abs(x)", "sign(x)", "atan2(x, y)", "min(x, y)", "max(x, y)"),
    ],
)
def test_functions_agree_with_the_equation_language(call):
    inputs = {"x": m(0.4, u=0.01), "y": m(1.7, u=0.02)}
    name, arguments = call[:-1].split("(")
    function = getattr(np, {"min": "minimum", "max": "maximum"}.get(name, name))
    inputs = {each: inputs[each] for each in arguments.split(", ")}
    ours = function(*inputs.values())
    difference = ours - tg.Model([f"z = {call}"]).evaluate("z", inputs)
    assert abs(difference.value.magnitude) + difference.u.magnitude < 1e-14


def test_uncertain_weights_and_hypot():
    ours, theirs = pair()
    agree(np.average(ours, weights=ours**2), np.sum(theirs**3) / np.sum(theirs**2))
    agree(np.hypot(ours, ours[0]), (theirs**2 + theirs[0] ** 2) ** 0.5)


@pytest.mark.parametrize("shape", [(), (3,)])
def test_interp_with_errors_in_x_and_in_both_columns(shape):
    (heights, y), (knots, xp) = pair(0.6), pair(values=KNOTS)
    at, error = np.array([0.25, 0.56, 0.84]), ufloat(0, 0.002)
    lines = [
        y[i] + (x + error - xp[i]) * (y[i + 1] - y[i]) / (xp[i + 1] - xp[i])
        for x, i in zip(at, (0, 3, 6), strict=True)
    ]
    ours = np.interp(m(at if shape else at[0], u=0.002), knots, heights)
    agree(ours, np.array(lines) if shape else lines[0])


def test_interp_warns_outside_its_table_and_at_a_sharp_corner():
    table = m([0, 10, 20], "degC"), m([0, 5, 0], "W")
    assert repr(np.interp(m(278.15, "K", u=1), *table)) == "(2.50 ± 0.50) W"
    assert repr(np.interp(m([5, np.nan], "degC", u=1), *table).mean()) == "(2.50 ± 0.50) W"
    assert repr(np.interp([0.5, np.nan], [0, 1], m([0, 2], u=0.1)).mean()) == "1.00 ± 0.10"
    assert np.interp(m(30, "degC", u=1), *table).warnings[0].code == "outside-range"
    assert np.interp(m(10, "degC", u=1), *table).warnings[0].code == "nonlinear"


def test_times_count_in_seconds():
    power = m(pd.Series(np.arange(8.0), TIME), "kW", u=0.1)
    assert repr(np.trapezoid(power, power.index).to("kWh")) == "(196.0 ± 5.6) kWh"
    moved = np.interp(TIME[:2] + pd.Timedelta("2h"), TIME, power)
    assert moved.to_frame()["value"].to_dict() == {
        pd.Timestamp("2025-01-01 02:00"): 0.25,
        pd.Timestamp("2025-01-01 10:00"): 1.25,
    }


GROUPS = {
    "days": lambda x: x.resample("D"),
    "shifted days": lambda x: x.resample("24h", offset="6h", closed="right", label="right"),
    "empty periods": lambda x: x.resample("5h"),
    "rows out of order": lambda x: x.loc[TIME[[5, 0, 7, 2, 1]]].resample("D"),
    "hours": lambda x: x.groupby(TIME.hour),
    "missing keys": lambda x: x.groupby(np.array([2, 1, np.nan, 1, 2, 2, 0, 1])),
    "two keys": lambda x: x.groupby([TIME.day > 1, TIME.hour > 0]),
    "keys by label": lambda x: x.groupby(pd.Series(list("aabbbcca"), TIME)[::-1]),
    "window": lambda x: x.rolling(3),
    "centred window": lambda x: x.rolling(4, 1, center=True),
    "window in time": lambda x: x.rolling("24h"),
    "window of the past": lambda x: x.rolling("17h", closed="left"),
}


def weights_of(group, method, present):
    """Ask pandas for the weight of each row in each group."""
    columns = [pd.Series(np.where(present, row, np.nan), TIME) for row in np.eye(8)]
    filled = group(columns[0]).mean().notna()
    return pd.concat([getattr(group(c), method)().where(filled) for c in columns], axis=1)


@pytest.mark.parametrize(("method", "phi"), [("mean", 0.0), ("mean", -0.6), ("sum", 0.6)])
@pytest.mark.parametrize("name", GROUPS)
def test_groups_are_those_of_pandas(name, method, phi):
    present = np.arange(8) != 1
    ours, theirs = pair(phi)
    found = getattr(GROUPS[name](np.where(present, ours, np.nan)), method)()
    weights = weights_of(GROUPS[name], method, present)
    filled = weights.notna().all(axis=1).to_numpy()
    assert found.index.equals(weights.index)
    assert list(found.flagged) == list(~filled)
    agree(found[filled], weights[filled].to_numpy() @ theirs)
    assert "missing-rows" in [note.code for note in found.warnings]


@pytest.mark.parametrize("phi", [0.0, 0.6, -0.4])
@pytest.mark.parametrize("name", [name for name in GROUPS if "window" in name])
def test_windows_too_long_to_write_out(name, phi, monkeypatch):
    monkeypatch.setattr(noise, "_MOST_WINDOW_ENTRIES", 0)
    ours, theirs = pair(phi)
    weights = weights_of(GROUPS[name], "mean", True).to_numpy()
    filled, smooth = np.isfinite(weights[:, 0]), GROUPS[name](ours**2).mean()
    expected = weights[filled] @ theirs**2
    agree(smooth[filled], expected)
    agree((ours - 3 * smooth)[filled], theirs[filled] - 3 * expected)


def test_running_sums_of_daily_means():
    ours, theirs = pair()
    weights = weights_of(GROUPS["days"], "mean", True).to_numpy()
    daily, expected = ours.resample("D").mean(), weights @ theirs
    agree(np.cumsum(daily), np.cumsum(expected))
    agree(np.cumsum(daily) / daily, np.cumsum(expected) / expected)
    long = m(np.ones(100_000), noise=1).groupby(np.arange(100_000) // 4).mean()
    assert np.cumsum(long).u.magnitude[399] == pytest.approx(10)


def test_a_huge_row_does_not_spoil_later_windows():
    found = m([1e20, 1, 2, 3], noise="10%").rolling(2).sum()[3]
    assert (found.value.magnitude, found.u.magnitude) == pytest.approx((5, math.sqrt(0.13)))


def test_daily_means_go_into_a_fit_and_keep_their_budget():
    time = pd.date_range("2025-01-01", periods=240, freq="h")
    rng, difference = np.random.default_rng(1), 10.0 + time.day
    power = m(pd.Series(150 * difference + rng.normal(0, 5, 240), time), "W", u="2%")
    inside = m(pd.Series(difference + 5, time), "degC")
    rows = {"P": power, "dT": inside - m(5, "degC")}
    daily = {name: each.resample("D").mean() for name, each in rows.items()}
    model = tg.Model(["P = H*dT"], {"P": "W", "H": "W/K", "dT": "K"})
    found = pickle.loads(pickle.dumps(model.fit("P", daily, ["H"]).parameters["H"]))
    assert repr(found) == "H = (150.0 ± 3.0) W/K"
    assert found.budget.index[0] == "P"


def test_labels_and_tables():
    series = m(pd.Series(VALUES, TIME), "degF", u=0.5)
    assert len(series) == 8
    assert series.loc["2025-01-02"].index.equals(TIME[3:6])
    assert (series.loc[TIME[2]] - series[2]).u.magnitude == 0
    expected = pd.DataFrame({"value": VALUES, "u": 0.5}, TIME)
    pd.testing.assert_frame_equal(series.to_frame(), expected)
    assert series[0]
    assert pd.Series({"a": series[0], "b": series[1]}).shape == (2,)
    assert pd.DataFrame({"a": series[0], "b": [1, 2]}).shape == (2, 2)


def test_rows_with_no_value_are_left_out_and_counted():
    series = m([1, np.nan, 3], "m", u=0.3, noise=0.4 * math.sqrt(2))
    for total in (np.sum(series), np.nansum(series), series.sum(), np.dot(series, [1, 1, 1])):
        assert repr(total) == "(4.0 ± 1.0) m"
        assert "leaves out 1 row" in total.warnings[0]
    for mean in (np.nanmean(series), np.average(series, weights=[1, 9, 1])):
        assert repr(mean) == "(2.00 ± 0.50) m"
        assert len(mean.warnings) == 1
    np.testing.assert_equal(np.cumsum(series).value.magnitude, [1, np.nan, 4])
    np.testing.assert_equal(np.nancumsum(series).value.magnitude, [1, 1, 4])
    assert repr(np.cumsum(series)[2]) == "(4.0 ± 1.0) m"
    assert repr(np.interp(1, [0, 1, 2], series)) == "(2.00 ± 0.50) m"
    area = np.trapezoid(m([1, 1, np.nan, 1, 1], u=0.1))
    assert repr(area) == "2.00 ± 0.20"
    assert "2 of 4 intervals" in area.warnings[0]
    assert "log has none" in np.log(m([0, 1], u=0.1)).warnings[0]


def test_temperatures_and_their_differences():
    warm = m(pd.Series([10.0, 20, 30], TIME[:3]), "degC", u=0.5)
    means = (
        *(np.average(warm, weights=[1, 2, 1]), np.sum(warm) / len(warm), sum(warm) / 3),
        *(np.dot(warm, [0.25, 0.5, 0.25]), np.trapezoid(warm) / 2, np.cumsum(warm)[2] / 3),
        *(warm.resample("D").mean()[0], warm.rolling(3).mean()[2], warm.resample("D").sum()[0] / 3),
        *(np.maximum(warm, "280 K")[1], tg.stack([warm[0], warm[1].to("degF")])[1]),
    )
    for mean in means:
        assert (f"{mean.to('degF'):.1fP}", mean.warnings) == ("(68.0±0.9) °F", [])
    steps = (np.diff(warm)[0], np.diff(m([280, 290], "K"))[0], abs(warm[0] - warm[1]))
    for step in (*steps, np.sum(np.diff(warm)) / 2, np.maximum(np.diff(warm), 0).mean()):
        assert step.to("degF").value.magnitude == pytest.approx(18)
    for doubtful in (warm.sum(), np.trapezoid(warm, TIME[:3]), (warm * m(2, "W/K")).mean()):
        assert [note.code for note in doubtful.warnings] == ["temperature-zero-point"]
    assert np.diff(warm * m(2, "W/K")).warnings == []


def test_units_of_functions():
    assert repr(np.sin(m(30, "deg", u=1))) == "0.500 ± 0.015"
    assert np.arctan2(m(1, "m"), m(100, "cm")).to("deg").value.magnitude == pytest.approx(45)
    assert repr(np.sqrt(m(4, "m2", u=0.1))) == "(2.000 ± 0.025) m"
    assert repr(m(2, "m", u=0.1) ** m(2)) == "(4.00 ± 0.40) m²"
    assert repr(np.where([True, False], m([1, 2], "W", u=0.1), 0)) == "[1.00 ± 0.10, 0 ± 0] W"


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (np.exp, "pure number"),
        (lambda x: 2**x, "pure number"),
        (lambda x: x ** m(2, u=0.1), "uncertain exponent"),
        (abs, "counts from"),
        (lambda x: np.maximum(x, 0), "needs its unit"),
        (lambda x: np.concatenate([x, np.diff(x)]), "mix temperatures"),
        (lambda x: np.stack([x, m(VALUES, "m")]), "can't convert"),
        (lambda x: np.stack([x, x[1:]]), "same shape"),
        (lambda x: np.interp(x, KNOTS, VALUES), "can't convert"),
        (lambda x: np.interp(x, x, VALUES), "must rise"),
        (lambda x: np.interp(TIME.tz_localize("UTC"), TIME, x), "time zone"),
        (lambda x: np.where(x, x, x), "True or False"),
        (lambda x: np.average(x, weights=0 * KNOTS), "add up to 0"),
        (lambda x: np.sum(x, axis=1), "axis"),
        (lambda x: np.sum(x, dtype=int), "without options"),
        (np.median, r"result\.mean\(\)"),
        (np.add.reduce, r"result\.mean\(\)"),
        (np.nanmax, "nanargmax"),
        (np.std, r"result\.u"),
        (lambda x: x > 3, "conformity"),
        (lambda x: math.sqrt(x[0]), "numpy's functions"),
        (lambda x: sum(x[0]), "no rows"),
        (lambda x: x.loc["2031"], "picks no row"),
        (lambda x: x.resample("daily"), "as pandas does"),
        (lambda x: x.resample("D").median(), r"\.mean\(\) and \.sum\(\)"),
        (lambda x: m(VALUES).resample("D"), "time of each row"),
        (lambda x: x.groupby([1, 2]), "one for each row"),
        (lambda x: x.groupby(pd.Grouper(freq="D")), "resample"),
        (lambda x: x.rolling(-1), "number of rows"),
        (lambda x: x[0].rolling(2), "takes a series"),
    ],
)
def test_the_rest_is_refused_with_advice(misuse, words):
    with pytest.raises(tg.ThermogumError, match=words):
        misuse(m(pd.Series(VALUES, TIME), "degC", u=0.1))


@pytest.mark.parametrize("name", ["max", "iloc", "dropna", "cumsum", "shift", "to_numpy", "std"])
def test_a_missing_method_of_pandas_says_what_to_use(name):
    series = tg.measured([1, 2], u=0.1)
    assert not hasattr(series, name)
    with pytest.raises(tg.ThermogumError, match=f"has no .{name}. [A-Za-z]"):
        getattr(series, name)


def test_the_advice_for_missing_rows_and_for_different_labels_works():
    series = tg.measured(pd.Series([1, np.nan, 4, 9]), u=0.1)
    kept = series[~series.flagged]
    with pytest.raises(tg.InputError, match=r"np.stack\(\[result\]\)\[0\]"):
        kept[1:] - kept[:-1]
    steps = kept[1:] - np.stack([kept[:-1]])[0]
    assert (list(steps.value.magnitude), list(steps.u.magnitude)) == ([3, 5], [0, 0])


def test_mean_and_sum_take_an_axis():
    """A shared error stays as it is in a mean, and the noise of two rows falls by √2."""
    grid = tg.measured([[1, 2, 3], [3, 4, 5]], "m", u=0.3, noise=0.4 * 2**0.5)
    for found in (grid.mean(axis=0), np.mean(grid, axis=0), grid.sum(0) / 2):
        assert found.value.magnitude == pytest.approx([2, 3, 4])
        assert found.budget["contribution"].tolist() == pytest.approx([0.5])
    assert grid[0].mean(axis=0).value.magnitude == pytest.approx(2)
    with pytest.raises(tg.ThermogumError, match="axis"):
        grid.mean(axis=2)
    with pytest.raises(tg.ThermogumError, match="give one axis"):
        grid.mean(axis=(0, 1))
