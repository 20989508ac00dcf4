"""A tape gives the numbers that the equation gives, and clears no row that the bounds doubt."""

import numpy as np
import pytest

import thermogum as tg
from thermogum.derivations.numeric.cancellation import GuardedFunction
from thermogum.propagation.unwrapping import node_of

FORMULAS = [
    "a",
    "-a*b + a*b*c",
    "(a^4 - b^4)/(a - b) + c",
    "(a - b)/log(a/b)*c^2.5",
    "sin(a*b)*tan(c) - exp(a - b)/sqrt(a*a + c)",
    "max(a, b)*c",
    "abs(a - b)^c",
]


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("gap", [1.0, 1e-9])
def test_a_tape_changes_neither_the_numbers_nor_the_inputs(formula, gap, monkeypatch):
    a = np.random.default_rng(5).uniform(1, 2, 20)
    b = a + 1
    b[3], a[5] = a[3] + gap, np.nan
    model = tg.Model([f"y = {formula}"])
    values = {name: x for name, x in {"a": a, "b": b, "c": 0.7}.items() if name in model.names}
    given = {name: tg.measured(x, u=0.01) for name, x in values.items()}
    taped = model.evaluate("y", given).to_frame()
    for name, x in values.items():
        np.testing.assert_array_equal(node_of(given[name]).value, x)
    monkeypatch.setattr(GuardedFunction, "_if_all_precise", lambda *_: None)
    np.testing.assert_array_equal(taped, model.evaluate("y", given).to_frame())


def test_ordinary_rows_are_cleared_by_the_tape():
    given = {"a": tg.measured([3.0, 4.0], u=0.1), "b": tg.measured([1.0, 2.0], u=0.1)}
    node = node_of(tg.Model(["y = (a - b)/log(a/b)"]).evaluate("y", given))
    values = [parent.value for parent in node.parents]
    assert node.operation._value._if_all_precise(values) is not None
    assert node.operation._slopes._if_all_precise(values) is not None
