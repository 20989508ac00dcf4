"""Files that `save` wrote keep opening. Never write them again. The figures are closed forms."""

from pathlib import Path

import pytest

import thermogum as tg

SAVED = Path(__file__).with_name("saved-1")


def figures(result):
    return result.value.magnitude, result.u.magnitude


def test_saved_results_of_version_1():
    """a = 2.00(3) m and b = 20.0(4) °C have r = 0.5. q is 1, 2, none and 3, with AR(1) noise."""
    first, second = tg.load(SAVED / "first.json"), tg.load(SAVED / "second.json")
    assert repr(first["area"]) == "(4.00 ± 0.12) m²" and list(first["area"].budget.input) == ["a"]
    assert repr(second["b"]) == "b = (20.00 ± 0.40) °C"
    assert tg.correlation(first["area"], second["b"]) == pytest.approx(0.5)
    total = 0.2 * (3 + 2 * (0.5 + 0.25 + 0.125)) ** 0.5
    assert figures(first["running"][-1]) == pytest.approx((6, total))
    assert figures(second["mean"]) == pytest.approx((2, total / 3))
    assert tg.correlation(first["running"][-1], second["mean"]) == pytest.approx(1)
    assert figures(first["pair"][0]) == pytest.approx((1.5, 0.1 * 3**0.5))
    assert figures(second["moving"][1]) == pytest.approx((1.5, 0.1 * 3**0.5))
    assert figures(second["periods"][0]) == pytest.approx((1.5, 0.1 * 3**0.5))
    assert str(first["q"].index[1]) == "2025-01-13 01:00:00+01:00"
    assert first["observed"].dof == 2
    assert first["limit"].monte_carlo(1000, seed=1).samples.magnitude.max() < 2
    assert [each.code for each in first["square"].warnings] == ["nonlinear"]
