import json

import pandas as pd
import pytest


def test_json_has_the_settled_cycle_with_a_budget(run):
    status, out, _ = run("ring", "--rooms", 1, "--value", "m=100", "--u", "K=5%", "--json")
    found = json.loads(out)
    assert status == 0
    assert list(found["results"])[:4] == ["period", "duty", "tau_slow", "tau_fast"]
    assert found["results"]["period"]["value"] == pytest.approx(1.029888, abs=5e-7)
    assert found["results"]["tau_slow"]["budget"][0]["input"] == "K"
    assert any("0.44" in text for text in found["assumptions"])


def test_csv_is_the_trajectory_from_the_stated_start(run, tmp_path):
    path = tmp_path / "ring.csv"
    start = ("--start-air", "T_L,0.4", "--start-heaters", "on,off")
    assert run("ring", "--rooms", 2, *start, "--duration", 3, "--csv", path)[0] == 0
    rows = pd.read_csv(path)
    assert list(rows) == ["t", "T_1", "T_2", "T_w1", "T_w2", "Q_1", "Q_2"]
    assert rows.iloc[0].tolist() == pytest.approx([0, 0.22, 0.4, 0.22, 0.22, 1, 0])
    assert (rows["t"].iloc[-1], rows["T_1"].max()) == pytest.approx((3, 0.44))


def test_a_setup_file_gives_a_dimensional_ring(run, tmp_path):
    setup = tmp_path / "ring.toml"
    setup.write_text('[quantities]\nQ = { value = "9.6 kW", u = "2%" }\nM_w = { value = 0 }\n')
    period = json.loads(run("ring", "--setup", setup, "--json")[1])["results"]["period"]
    assert period["unit"] == "s"
    assert period["value"] == pytest.approx(1.0245043 * 32.535 * 1005 / 240)


def test_limits_with_a_unit_make_the_ring_dimensional(run):
    out = run("ring", "--value", "T_L=19 degC", "--value", "T_U=21 degC", "--json")[1]
    amplitude = json.loads(out)["results"]["air_amplitude"]
    assert (amplitude["value"], amplitude["unit"]) == (pytest.approx(1), "K")


def test_a_weak_heater_is_a_result_and_no_error(run):
    status, out, _ = run("ring", "--value", "T_U=1.5", "--euler", 0.001)
    assert (status, "too weak" in out, "Euler" in out) == (0, True, True)


@pytest.mark.parametrize(
    ("arguments", "plots"),
    [(("--random-start", "--duration", 3), 5), (("--map", "K=0.1:1:2", "--starts", 2), 1)],
)
def test_the_report_has_its_plots(run, tmp_path, arguments, plots):
    path = tmp_path / "ring.html"
    assert run("ring", "--rooms", 2, *arguments, "--report", path)[0] == 0
    assert path.read_text(encoding="utf-8").count("<figcaption") == plots


def test_steps_are_printed(run):
    assert "τ_slow" in run("ring", "--steps", "--part", "one-room")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--rooms", 10**6), "1 to 1,000"),
        (("--value", "k=1"), "Did you mean 'K'"),
        (("--value", "m=0", "--u", "m=1"), "can't be uncertain"),
        (("--switches", 10**8), "2,000,000"),
        (("--rooms", 2, "--map", "K=0:1:5"), "positive ends"),
        (("--rooms", 2, "--map", "T_L=0.1,0.2"), "K or m"),
        (("--steps", "--json"), "can't be combined"),
    ],
)
def test_unusable_options_are_refused(run, arguments, message):
    status, out, err = run("ring", *arguments)
    assert (status, out) == (2, "")
    assert message in err
