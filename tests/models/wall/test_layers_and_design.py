import pickle

import numpy as np
import pytest
from pytest import approx

import thermogum as tg
from thermogum.models import wall as w
from thermogum.models.wall.chain import chain_between

CONCRETE = w.Wall([w.solid_layer("concrete", 0.2, 1.8, 2.4e6)])


def jankovic():
    plaster = (0.85, 0.99)
    return w.Wall(
        [
            w.solid_layer("inner", "2 cm", plaster),
            w.solid_layer("brick", "30 cm", (0.52, 0.61)),
            w.solid_layer("outer", "3 cm", plaster),
        ]
    )


def test_the_design_range_is_that_of_jankovics_table_2():
    assert w.design_range(w.design_u(jankovic())) == approx((1.241085, 1.403886), abs=1e-6)


def test_a_range_is_rectangular():
    U = w.design_u(w.Wall([w.solid_layer("brick", 0.3, (0.5, 0.7))]))
    assert U.value.m == approx(1 / 0.67)
    assert U.u.m == approx(0.3 / 0.6**2 / 0.67**2 * 0.1 / np.sqrt(3))


@pytest.mark.parametrize(
    ("heat_flow", "table"),
    [
        ("upwards", [0.11, 0.13, 0.15, 0.16, 0.16, 0.16, 0.16, 0.16]),
        ("horizontal", [0.11, 0.13, 0.15, 0.17, 0.18, 0.18, 0.18, 0.18]),
        ("downwards", [0.11, 0.13, 0.15, 0.17, 0.19, 0.21, 0.22, 0.23]),
    ],
)
def test_air_layers_round_to_the_table_of_iso_6946(heat_flow, table):
    layers = [w.air_layer("air", f"{mm} mm") for mm in (5, 7, 10, 15, 25, 50, 100, 300)]
    found = [w.design_r(w.Wall([each], heat_flow=heat_flow)).value.m for each in layers]
    assert found == approx(table, abs=0.005)


def test_compatibility_of_u_and_of_r():
    def passed(value, unit):
        return w.compatibility(tg.measured(value, unit, u="3%"), jankovic()).passed

    assert passed(1.25, "W/m2K") and not passed(1.1, "W/m2K")
    assert passed(0.6, "m2K/W") and not passed(0.75, "m2K/W")
    with pytest.raises(tg.UnitError, match="one U"):
        w.compatibility(1.2, jankovic())


def test_storage_factors_are_their_integrals():
    wall = w.Wall([w.solid_layer("a", 0.2, 0.8, 1.5e6), w.solid_layer("b", 0.08, 0.04, 3e4)])
    middles = (np.arange(2000) + 0.5) / 2000
    x = np.array([0.13 + 0.25 * middles, 0.38 + 2 * middles]) / 2.42
    expected = [np.array([3e5, 2400]) @ f.mean(axis=1) for f in ((1 - x) ** 2, x * (1 - x))]
    assert [F.value.m for F in w.storage_factors(wall)] == approx(expected, rel=1e-6)


def test_periodic_figures_of_the_single_layer_example_of_iso_13786():
    found = {name: each.value.m for name, each in w.periodic_figures(CONCRETE).items()}
    expected = {"Y_ii": 5.7043, "Y_ee": 11.5919, "Y_ie": 1.8271, "decrement": 0.5136}
    assert {name: found[name] for name in expected} == approx(expected, abs=5e-5)
    assert found["lag"] / 3600 == approx(5.676, abs=5e-4)
    assert w.design_u(CONCRETE).value.m == approx(3.5573, abs=5e-5)


def test_a_thick_wall_lags_by_more_than_a_period_and_acts_as_a_half_space():
    k = tg.measured(0.7, "W/mK", u="4%")
    found = w.periodic_figures(w.Wall([w.solid_layer("a", 1.2, k, 1.6e6)]), between="surfaces")
    omega = 2 * np.pi / 86400
    assert found["lag"].value.m == approx((1.2 * np.sqrt(omega * 1.6e6 / 1.4) - np.pi / 4) / omega)
    assert found["Y_ii"].value.m == approx(np.sqrt(omega * 0.7 * 1.6e6))
    assert found["Y_ii"].u.m / found["Y_ii"].value.m == approx(0.02, rel=1e-4)
    sampled = pickle.loads(pickle.dumps(found["lag"])).monte_carlo(2000, seed=1)
    assert sampled.u.m == approx(found["lag"].u.m, rel=0.06)


def read(tmp_path, text):
    (tmp_path / "wall.toml").write_text(text, encoding="utf-8")
    return w.read_layers(tmp_path / "wall.toml")


FORMAT_1 = """
format = 1
name = "roof"
heat_flow = "upwards"
R_se = { value = 0.04, u = 0.01 }
[[layers]]
name = "board"
d = { value = 12.5, unit = "mm", half_width = 0.5 }
k = 0.25
rho = 900
c = "1 kJ/kgK"
[[layers]]
kind = "air"
d = "50 mm"
eps_e = 0.05
[[layers]]
name = "board"
d = ["90 mm", "11 cm"]
k = { value = 0.04, expanded = "10%", k = 2 }
rho_c = 30000
[[layers]]
R = 0.06
C = "5 kJ/m2K"
"""


def test_every_form_of_format_1_is_read(tmp_path):
    wall = read(tmp_path, FORMAT_1)
    air = 1 / (1.95 + 5.1 / (1 / 0.9 + 1 / 0.05 - 1))
    U = w.design_u(wall)
    assert U.value.m == approx(1 / (0.1 + 0.05 + air + 2.5 + 0.06 + 0.04))
    parts = [0.01, 0.002 / np.sqrt(3), 0.25 / np.sqrt(3), 0.125]
    assert U.u.m == approx(U.value.m**2 * np.linalg.norm(parts))
    assert U.budget.index.is_unique
    assert chain_between(wall, "surfaces").estimates[1] == approx([11250, 0, 3000, 5000])


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        ("d = 0.1", "layer 1: it lacks k"),
        ("d = 300\nk = 1", "d: it can't be 300 m"),
        ("d = 0.1\nk = -1", "k: it can't be -1"),
        ("d = 0.1\nk = nan", "not a finite number"),
        ("d = true\nk = 1", "real number"),
        ("d = 0.1\nk = [2, 1]", "the lower first"),
        ("d = [0.1, '120 mm']\nk = 1", "Give both one"),
        ("d = '1 kg'\nk = 1", "Correct its unit"),
        ("thickness = 0.1\nk = 1", "Write d"),
        ("d = 0.1\nk = 1\nrho = 1800", "both rho and c"),
        ("d = 0.1\nk = 1\nR = 1", "but not k"),
        ("d = 0.1\nk = 1\nR_si = 0.1", "above the first layer"),
        ("d = 0.1\nk = { u = 0.1 }", "value = 0.7"),
        ("kind = 'air'\nd = 0.5", "ISO 6946"),
        ("kind = 'ari'\nd = 0.05", "Did you mean 'air'"),
    ],
)
def test_a_faulty_layer_is_refused_with_its_place(tmp_path, layer, message):
    with pytest.raises(tg.ThermogumError, match=message) as caught:
        read(tmp_path, f"[[layers]]\n{layer}\n")
    assert str(caught.value).startswith("wall.toml, layer 1")


def test_a_likely_slip_of_unit_is_warned_of():
    wall = w.Wall([w.solid_layer("brick", 0.1, 0.7, rho_c=1242)])
    assert any("rho_c of 'brick' is 1242" in text for text in w.design_values(wall).warnings)


def test_without_capacities_only_the_steady_values_are_given():
    analysis = w.design_values(jankovic())
    assert list(analysis.results) == ["U", "R"]
    assert "heat capacity of 'inner', 'brick' and 'outer'" in analysis.warnings[0]
