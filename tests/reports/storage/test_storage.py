"""A loaded result is compared with the one that was saved, and with closed forms."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import thermogum as tg
from thermogum.reports.storage.encoding import checksum

HOURS = pd.date_range("2024-03-30", periods=48, freq="h", tz="Europe/Berlin", name="time")


@pytest.fixture
def reloaded(tmp_path):
    def through_a_file(result):
        tg.save(tmp_path / "saved.json", {"it": result})
        return tg.load(tmp_path / "saved.json")["it"]

    return through_a_file


def inputs():
    rng = np.random.default_rng(1)
    flux = pd.Series(20 + rng.normal(0, 2, 48), HOURS)
    flux.iloc[5] = np.nan
    inside = pd.Series(20 + rng.normal(0, 1, 48), HOURS)
    stated = {
        "q": tg.measured(flux, "W/m2", u="3%", noise=0.5, autocorrelation=0.6),
        "T_i": tg.measured(inside, "degC", half_width=0.3, noise=0.1, dof=8),
        "T_e": tg.measured(41, "degF", u=0.4, dof=5),
        "f": tg.measured(1.0),
    }
    return tg.correlated(stated, [("T_i", "T_e", 0.4)])


def wall(equation, target="U"):
    units = {"q": "W/m2", "U": "W/m2K", "T_i": "degC", "T_e": "degC"}
    return tg.Model(equation, units).evaluate(target, inputs())


def fit():
    x = np.linspace(0, 1, 30)
    data = {"x": tg.measured(x, u=0.01), "y": tg.measured(1 + 2 * x + np.sin(40 * x) / 9)}
    return tg.Model("y = a + b*x").fit("y", data, ["a", "b"], autocorrelated=False)


CASES = {
    "an input": lambda: inputs()["T_i"],
    "an exact value": lambda: tg.measured(2, "m") * 3,
    "observations": lambda: tg.observed([1, 2, 4], "mm") ** 2 / 1000,
    "sums": lambda: wall("U = f*sum(q)/sum(T_i - T_e)"),
    "rows": lambda: wall("U = f*q/(T_i - T_e)"),
    "running sums": lambda: wall("U = f*cumsum(q)/cumsum(T_i - T_e)")[::7],
    "rows less their mean": lambda: (q := inputs()["q"]) - q.mean(),
    "a difference": lambda: inputs()["T_i"] - inputs()["T_e"],
    "an image": lambda: tg.measured([[1, 2], [3, 4]], "m", u=0.01, noise=0.02) ** 2,
    "means with an empty period": lambda: inputs()["q"].resample("h").mean(),
    "daily means": lambda: wall("U = f*q/(T_i - T_e)").resample("D").mean(),
    "moving means": lambda: inputs()["q"].rolling(4).mean(),
    "a stack": lambda: tg.stack([inputs()["q"].mean(), inputs()["q"][0]]),
    "a joined series": lambda: np.concatenate([(q := inputs()["q"])[:3], 2 * q[1:4]]),
    "a parameter": lambda: fit().parameters["b"],
    "a fitted line": lambda: fit().predicted,
}


@pytest.mark.parametrize("case", CASES)
def test_a_result_comes_back_whole(case, reloaded):
    saved = CASES[case]()
    loaded = reloaded(reloaded(saved))
    assert (repr(loaded), loaded.unit, loaded.warnings) == (repr(saved), saved.unit, saved.warnings)
    assert [each.code for each in loaded.warnings] == [each.code for each in saved.warnings]
    np.testing.assert_array_equal(loaded.value.magnitude, saved.value.magnitude)
    np.testing.assert_allclose(loaded.u.magnitude, saved.u.magnitude, rtol=1e-12)
    np.testing.assert_allclose(loaded.dof, saved.dof, rtol=1e-9)
    pd.testing.assert_frame_equal(loaded.components, saved.components, atol=1e-12)
    pd.testing.assert_frame_equal(loaded.budget, saved.budget, atol=1e-12)
    assert np.nanmax((loaded - saved).u.magnitude) <= 1e-7 * np.nanmax(saved.u.magnitude)
    assert repr(pickle.loads(pickle.dumps(loaded))) == repr(saved)


def test_files_saved_apart_stay_correlated(reloaded):
    pair = tg.correlated({"a": tg.measured(1, u=3), "b": tg.measured(1, u=4)}, [("a", "b", 0.5)])
    assert tg.correlation(reloaded(2 * pair["a"]), reloaded(-pair["b"])) == pytest.approx(-0.5)
    noisy = tg.measured(np.ones(4), noise=1)
    assert tg.correlation(reloaded(noisy.mean()), reloaded(noisy[0])) == pytest.approx(0.5)


def test_a_difference_stays_one(reloaded):
    step = tg.measured(20, "degC", u=0.1) - tg.measured(5, "degC")
    assert reloaded(step).to("degF").value.magnitude == pytest.approx(27)


@pytest.mark.parametrize(
    "index",
    [
        HOURS[:2],
        HOURS[:2].tz_convert("+05:30"),
        HOURS[:2].tz_localize(None),
        HOURS[:2].tz_localize(None).to_period("h"),
        HOURS[:2] - HOURS[0],
        pd.Index(HOURS[::24].date),
        pd.Index(HOURS[:2].time),
        pd.RangeIndex(2),
        pd.Index([0.5, 1.5], name="depth"),
        pd.Index(["north", "süd"]),
        pd.interval_range(0, 2),
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2)], names=["wall", "plate"]),
    ],
)
def test_row_labels_are_kept(index, reloaded):
    found = reloaded(tg.measured(pd.Series([1.0, 2.0], index), noise=0.1)).index
    assert found.equals(index) and found.names == index.names


def test_monte_carlo_keeps_the_distributions_and_says_that_it_is_linear(reloaded):
    sampled = reloaded(2 * tg.measured(0, half_width=1)).monte_carlo(50_000, seed=1)
    assert sampled.interval()[1].magnitude == pytest.approx(1.9, abs=0.01)
    assert [each.code for each in sampled.warnings] == ["loaded-as-linear"]


def test_monte_carlo_refuses_what_was_far_from_linear(reloaded):
    loaded = reloaded(reloaded(tg.measured(0.1, u=1) ** 2))
    assert [each.code for each in loaded.warnings] == ["nonlinear"]
    with pytest.raises(tg.InputError, match="far from linear"):
        (2 * loaded).monte_carlo(1000)


def without_steps(text):
    content = json.loads(text) | {"steps": []}
    return json.dumps(content | {"checksum": checksum(content)})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-40], "damaged: it is cut short"),
        (lambda text: "", "damaged"),
        (lambda text: text.replace("0.25", "0.35"), "changed since it was saved"),
        (without_steps, "do not fit together"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "Upgrade"),
        (lambda text: '{"results": {}}', "not a file that thermogum.save wrote"),
        (lambda text: "time,q\n1,2", "not a file that thermogum.save wrote"),
    ],
)
def test_a_bad_file_is_refused(change, message, tmp_path):
    path = tmp_path / "saved.json"
    tg.save(path, {"x": tg.measured(1, u=0.25)})
    path.write_text(change(path.read_text()))
    with pytest.raises(tg.RecordError, match=f"saved.json: .*{message}"):
        tg.load(path)


def test_another_layout_of_the_same_content_opens(tmp_path):
    path = tmp_path / "saved.json"
    tg.save(path, {"x": tg.measured(1, u=0.25)})
    text = json.dumps(json.loads(path.read_text()), indent=4, sort_keys=True)
    path.write_text(text.replace("1.0,", "1,"), encoding="utf-16")
    assert repr(tg.load(path)["x"]) == "1.00 ± 0.25"


def test_a_refusal_leaves_the_old_file(tmp_path):
    path = tmp_path / "saved.json"
    tg.save(path, {"x": tg.measured(1, u=0.25)})
    with pytest.raises(tg.InputError, match=r"fit: only results.*\.parameters"):
        tg.save(path, {"fit": fit()})
    assert list(tg.load(path)) == ["x"]
