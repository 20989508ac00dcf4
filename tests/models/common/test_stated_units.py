"""A unit or an uncertainty that comes with a value counts on every route."""

import json

import numpy as np
import pint
import pytest

import thermogum as tg
from thermogum.models.ring.synchronisation import synchronisation_map
from thermogum.models.ring.trajectory import simulate
from thermogum.models.thermography.wind_study import wind_study

Q = pint.get_application_registry().Quantity


@pytest.fixture
def evaluate(run, tmp_path):
    def value_and_u(stated, *options):
        path = tmp_path / "model.toml"
        path.write_text(
            f'equations = ["y = x"]\n[quantities]\nx = {{ unit = "ppm", {stated} }}\n'
            'y = { unit = "ppm" }',
            "utf-8",
        )
        status, out, err = run("evaluate", path, *options, "--json")
        return err if status else [json.loads(out)["results"]["y"][key] for key in ("value", "u")]

    return value_and_u


@pytest.mark.parametrize(
    "text", ["400(30) ppm", "400(30)", "400 ± 30 ppm", "(0.04 +- 0.003) %", "400 ppm ± 7.5 %"]
)
def test_a_value_with_its_uncertainty(evaluate, text):
    assert evaluate(f'value = "{text}"') == pytest.approx([400, 30])
    assert evaluate("value = 1, half_width = 5", "--value", f"x={text}") == pytest.approx([400, 30])
    assert evaluate(f'value = "{text}"', "--u", "x=2") == pytest.approx([400, 2])


def test_an_uncertainty_is_stated_once(evaluate):
    assert "only once" in evaluate('value = "400(30)", u = 3')
    assert "only once" in evaluate("value = 1", "--value", "x=400(30)", "--u", "x=3")


@pytest.mark.parametrize("d", ['"200(4) mm"', '{ value = "200 ± 4", unit = "mm" }'])
def test_a_layer_with_its_uncertainty(run, tmp_path, d):
    path = tmp_path / "layers.toml"
    path.write_text(
        f'R_si = 0\nR_se = 0\n[[layers]]\nname = "brick"\nd = {d}\nk = {{ value = 0.5, u = 0 }}',
        "utf-8",
    )
    found = json.loads(run("design", path, "--json")[1])["results"]["R"]
    assert (found["value"], found["u"]) == pytest.approx((0.4, 0.008))


def test_wind_speeds_are_converted():
    plain = wind_study(speeds=[1, 5]).tables
    for speeds in (Q(np.array([3.6, 18]), "km/h"), [Q(100, "cm/s"), Q(5, "m/s")]):
        assert str(wind_study(speeds=speeds).tables) == str(plain)
    with pytest.raises(tg.UnitError, match="wind speed"):
        wind_study(speeds=Q([1, 5], "m"))


def test_the_rings_times_are_converted():
    run = simulate(1, {"Q": "9.6 kW"}, duration="10 min")
    assert list(run.at(Q(np.array([1, 2]), "min"))["t"]) == [60, 120]
    with pytest.raises(tg.UnitError, match="a time"):
        simulate(1, {"m": 0}, duration=2).at(Q([1], "s"))
    found = synchronisation_map(2, {"m": 0}, "K", Q([10], "%"), starts=1)
    assert list(found.tables["map"]["K"]) == pytest.approx([0.1])


def test_ppb_prints_as_ppb():
    share = tg.measured(40, "ppb", u=3)
    assert [str(share), str(share.value), f"{share.u:~}"] == [
        "(40.0 ± 3.0) ppb",
        "40.0 ppb",
        "3.0 ppb",
    ]
    assert tg.measured(share.value, u=share.u).to("ppm").u.magnitude == pytest.approx(0.003)
