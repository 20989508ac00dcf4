"""U from images of a simulated facade, whose simulator uses nothing of thermogum."""

import numpy as np
import pytest

import thermogum as tg
from thermogum.models import u_value, u_value_from_images
from thermogum.models.catalogue import wind
from thermogum.records.images.flir import read_flir

WALL = {"wall": (25, 5, 55, 24), "bridge": (5, 28, 75, 31)}
TARGETS = {"T_e": (36, 47, 41, 52), "T_refl": (46, 47, 51, 52)}
INPUTS = {"T_i": 20, "T_e": 0, "v": 0.3, "T_refl": -3}


@pytest.fixture(scope="module")
def image_of(facade):
    def make(**truth):
        counts = facade.simulate(scale=0.5, **{"offset": 0} | truth)
        return read_flir(facade.radiometric_jpeg(counts))

    return make


def value(result):
    return result.value.magnitude


def test_the_true_inputs_give_the_true_u_under_a_cold_sky(image_of):
    found = u_value_from_images(image_of(T_refl=-12), INPUTS | {"T_refl": -12}, regions=WALL)
    assert [*map(value, found.results.values())] == pytest.approx([1.0, 1.8], abs=0.003)
    assert value(found.series["U"])[10:20, 10:20].mean() == pytest.approx(2.6, abs=0.005)


def test_the_budget_has_the_joint_effect_of_each_input(image_of):
    """Against differences of the whole analysis."""
    image, inputs = image_of(), INPUTS | {"eps": 0.92}
    budget = u_value_from_images(image, inputs, regions=WALL).results["U_wall"].budget
    for name in ("eps", "T_refl"):
        moved = ({**inputs, name: inputs[name] + step} for step in (1e-3, -1e-3))
        up, down = (u_value_from_images(image, each, regions=WALL).results for each in moved)
        slope = (value(up["U_wall"]) - value(down["U_wall"])) / 2e-3
        assert budget.sensitivity[name] == pytest.approx(slope, rel=1e-4)
    # Alone, the radiated heat would give about +1.
    assert -0.3 < budget.sensitivity["eps"] < 0


def test_a_target_and_foil_cancel_most_of_the_offset(image_of):
    image = image_of(offset=1.5)
    alone = u_value_from_images(image, INPUTS, regions=WALL).results["U_wall"]
    found = u_value_from_images(image, {"T_i": 20, "v": 0.3}, regions=WALL | TARGETS)
    assert value(alone) > 1.4
    # What remains is the offset's share of T_i − T_e, and that of radiation's T³.
    assert value(found.results["U_wall"]) == pytest.approx(20 / 18.4, abs=0.02)
    assert found.results["U_wall"].u < alone.u / 3
    assert np.isnan(value(found.series["U"])).sum() == 50


def test_images_are_campaigns(image_of):
    """The stated T_i are wrong, so U = 20/T_i scatters."""
    images, T_i = [image_of(seed=seed) for seed in range(3)], np.array([18, 20, 23])
    found = u_value_from_images(images, INPUTS | {"T_i": T_i}, regions=WALL)
    U, single = found.results["U_wall"], u_value_from_images(images[0], INPUTS, regions=WALL)
    assert value(U) == pytest.approx(np.mean(20 / T_i), abs=0.003)
    assert U.budget.u["scatter"] == pytest.approx(np.std(20 / T_i, ddof=1) / 3**0.5, rel=0.02)
    shared = single.results["U_wall"].budget.contribution["offset"]
    assert U.budget.contribution["offset"] == pytest.approx(shared, rel=0.02)
    assert len(found.tables["campaigns"]) == 6


def test_dallo_is_its_formula_and_warns_of_cold_surroundings(facade, image_of):
    found = u_value_from_images(image_of(), INPUTS, "dallo", regions=WALL)
    T = facade.surface_temperature(1.0, 20, 0, -3, 0.92, 3.8054 * 0.3)
    assert value(found.results["U_wall"]) == pytest.approx((5.8 + 3.8054 * 0.3) * T / 20, abs=0.003)
    assert "cold-surroundings" in [each.code for each in found.warnings]


def test_the_surroundings_may_differ_from_what_is_reflected(image_of):
    same, colder = (
        u_value_from_images(image_of(), INPUTS | {"T_r": T_r}, regions=WALL).results["U_wall"]
        for T_r in (-3, -5)
    )
    expected = 0.92 * 5.670374419e-8 * (270.15**4 - 268.15**4) / 20
    assert value(colder) - value(same) == pytest.approx(expected)


@pytest.mark.parametrize("correlation", [None, "C13"])
def test_the_spread_is_the_rms_distance_of_the_57_results(image_of, correlation):
    options = {"correlation": correlation, "correlation_spread": True}
    readings = {"T_i": 20, "T_e": 0, "T_se": [3.8, 3.8], "v": 0.3}
    for found in (
        u_value_from_images(image_of(), INPUTS, regions=WALL, **options),
        u_value(None, readings, "dallo", **options),
    ):
        U, others = found.details.overall, np.array([*found.details.correlations.values()])
        assert len(others) == len(wind.TABLE)
        expected = np.sqrt(np.mean((others - value(U)) ** 2))
        assert U.budget.contribution["correlation_spread"] == pytest.approx(expected, rel=1e-3)


def test_mistakes_are_refused(facade, image_of):
    with pytest.raises(tg.InputError, match="needs T_e"):
        u_value_from_images(image_of(), {"T_i": 20, "v": 0.3})
    with pytest.raises(tg.InputError, match="method='albatici'"):
        u_value_from_images(image_of(), INPUTS, "average")
    with pytest.raises(tg.InputError, match="differ in size"):
        u_value_from_images([image_of(), tg.records.Thermogram(temperatures=np.eye(3))], INPUTS)
