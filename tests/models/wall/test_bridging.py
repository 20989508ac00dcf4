"""Bridged layers and ventilated cavities, against a published wall and sums by hand."""

from pathlib import Path

import pytest

import thermogum as tg
from thermogum.models import wall as walls

FRAME = Path(__file__).parents[3] / "examples" / "timber-frame.toml"
WOOL = walls.solid_layer("wool", 0.1, k=0.04, rho_c=2e4)


def test_the_published_timber_frame():
    """Scottish Building Standards, 6.B.2: R′ = 3.435, R″ = 3.304 and U = 0.297."""
    analysis = walls.design_values(walls.read_layers(FRAME))
    U = analysis.results["U"]
    assert U.value.magnitude == pytest.approx(0.297, abs=5e-4)
    assert walls.design_range(U) == pytest.approx((1 / 3.435, 1 / 3.304), rel=5e-4)
    assert U.u.magnitude == pytest.approx(0.297**2 * (3.435 - 3.304) / 2 / 3**0.5, rel=0.01)
    assert list(U.budget.index[U.budget["share"] > 0]) == ["bridging"]
    assert U.monte_carlo(20_000, seed=1).u.magnitude == pytest.approx(U.u.magnitude, rel=0.02)
    assert tg.correlation(U, analysis.results["R"]) == pytest.approx(-1)


def test_two_bridged_layers_have_four_paths():
    air = walls.resistance_layer("void", R=0.18, d=0.025)
    layers = [walls.bridged_layer(air, 0.125, 0.1), walls.bridged_layer(WOOL, 0.1, 0.2)]
    paths = [(0.72, 0.18 + 2.5), (0.18, 0.18 + 1), (0.08, 0.2 + 2.5), (0.02, 0.2 + 1)]
    upper = 1 / sum(share / (0.17 + R) for share, R in paths)
    lower = 0.17 + 1 / (0.9 / 0.18 + 0.1 / 0.2) + 1 / (0.8 / 2.5 + 0.2 / 1)
    assert walls.design_u(walls.Wall(layers)).value.magnitude == pytest.approx(2 / (upper + lower))


@pytest.mark.parametrize(("k", "fraction", "R"), [(0.04, 0.3, 2.5), (0.2, 0, 2.5), (0.2, 1, 0.5)])
def test_a_bridge_that_leaves_the_layer_homogeneous(k, fraction, R):
    found = walls.design_r(walls.Wall([walls.bridged_layer(WOOL, k, fraction)]))
    assert (found.value.magnitude, found.u.magnitude) == pytest.approx((R, 0))


def test_the_bridges_store_heat_by_their_share():
    """A homogeneous slab has F_i = C/3."""
    wall = walls.Wall([walls.bridged_layer(WOOL, 0.12, 0.25, rho_c=8e5)])
    F_i, _ = walls.storage_factors(wall, "surfaces")
    assert F_i.value.magnitude == pytest.approx(0.1 * (0.75 * 2e4 + 0.25 * 8e5) / 3)
    with pytest.raises(tg.InputError, match="the bridges in 'wool'"):
        walls.storage_factors(walls.Wall([walls.bridged_layer(WOOL, 0.12, 0.25)]))


@pytest.mark.parametrize(("k", "cause"), [(50, "like a metal"), (2.3, "times the lower")])
def test_a_strong_bridge_is_beyond_the_method(k, cause):
    warnings = walls.design_u(walls.Wall([walls.bridged_layer(WOOL, k, 0.1)])).warnings
    assert cause in warnings[0]


def test_a_ventilated_cavity_ends_the_wall():
    layers = [WOOL, walls.ventilated_layer("cavity"), walls.resistance_layer("tiles", R=1)]
    analysis = walls.design_values(walls.Wall(layers, heat_flow="upwards"))
    assert analysis.results["U"].value.magnitude == pytest.approx(1 / 2.7)
    assert any("'cavity' and 'tiles' are left out" in text for text in analysis.assumptions)
    assert walls.design_u(walls.Wall(layers, R_se=0.07)).value.magnitude == pytest.approx(1 / 2.7)
    with pytest.raises(tg.InputError, match="from inside to outside"):
        walls.Wall(layers[1:])


@pytest.mark.parametrize(
    ("bridge", "message"),
    [
        ("{ k = 0.12, fraction = 15 }", "fraction.*can't be 15"),
        ("{ k = 0.12 }", "write it like"),
        ("0.15", "write it like"),
        ("{ k = 0.12, fracton = 0.1 }", "fraction"),
    ],
)
def test_a_faulty_bridge_is_refused(tmp_path, bridge, message):
    (tmp_path / "wall.toml").write_text(f"[[layers]]\nd = 0.1\nk = 0.04\nbridge = {bridge}")
    with pytest.raises(tg.InputError, match=f"layer 1, bridge.*{message}"):
        walls.read_layers(tmp_path / "wall.toml")
