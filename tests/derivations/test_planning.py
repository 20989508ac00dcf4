import math

import pytest

import thermogum as tg
from thermogum.derivations import planning
from thermogum.notes import Note

COEFFICIENT = tg.Model(["q = h*dT"], {"q": "W/m2", "h": "W/m2K", "dT": "K"})
INPUTS = {"q": tg.measured(5, "W/m2", u="6%"), "dT": tg.measured(2, "K", u=0.4)}


def test_a_percentage_follows_a_sweep():
    table = COEFFICIENT.sweep("h", INPUTS, "q", values=[5, 50])
    assert list(table["u(h)"] / table["h"]) == pytest.approx([math.hypot(0.06, 0.2)] * 2)


def test_planning_backwards():
    """10 % leaves 8 % for dT beside the 6 % of q."""
    by_value = COEFFICIENT.plan("h", INPUTS, "dT", goal="10%", adjust="value")
    assert by_value.required.magnitude == pytest.approx(5)
    assert COEFFICIENT.plan("h", INPUTS, "dT", goal="10%").required.m == pytest.approx(0.16)


@pytest.mark.parametrize("adjust", ["u", "value"])
def test_a_goal_out_of_reach_gives_the_reason(adjust):
    plan = COEFFICIENT.plan("h", INPUTS, "dT", goal="5%", adjust=adjust)
    assert not plan.reachable
    assert "q gives 100 %" in plan.message


def test_sweeps_and_plans_warn_outside_the_valid_range():
    model = tg.Model("h = q/x", valid="1 <= x <= 3")
    now = {"q": tg.measured(2.54, u="6%"), "x": tg.measured(1.2, u=0.283)}
    # The first points are far from linear, and those warnings must not crowd it out.
    warnings = model.sweep("h", now, "x", values=[1, 1.01, 1.02, 1.03, 5]).attrs["warnings"]
    assert [text[:8] for text in warnings if "outside the range" in text] == ["At x = 5"]
    assert "outside the range" in model.plan("h", now, "x", goal="8%", adjust="value").message
    assert "outside the range" not in model.plan("h", now, "x", goal="8%").message


@pytest.mark.parametrize("equation", ["y = 1/x", "y = 1 + ln(x)", "x*(y + exp(y) - exp(1)) = 1"])
def test_a_singular_point_of_a_sweep_has_no_value(equation):
    """Each equation gives y = 1 at x = 1, and nothing at x = 0."""
    model, now = tg.Model(equation), {"x": tg.measured(2, u=0.001)}
    table = model.sweep("y", now, "x", values=[0, 1])
    assert list(table) == ["x", "y", "u(y)", "share(x)"]
    assert list(table["y"]) == pytest.approx([math.nan, 1], nan_ok=True)
    (warning,) = table.attrs["warnings"]
    assert (warning.code, "x = 0" in warning) == ("no-value", True)
    with pytest.raises(tg.ThermogumError, match="at x = 0"):
        model.sweep("y", now, "x", values=[0])


def test_new_warnings_are_told_by_code_and_subject_whatever_their_words():
    old, reworded, second = (Note(text, "gaps", subject="q") for text in "abc")
    other = Note("a", "gaps", subject="T")
    new = planning._new_notes([reworded, other, second], [old])
    assert [(str(note), note.subject) for note in new] == [("a", "T"), ("c", "q")]
