"""What is remembered or cut short for single values changes no result."""

import math

import numpy as np
import pytest

import thermogum as tg
from thermogum.propagation import law_of_propagation
from thermogum.propagation.unwrapping import node_of


@pytest.mark.parametrize("error", [{"u": 0.1}, {"u": "5%"}, {"expanded": 0.2, "k": 2}])
def test_inputs_that_are_stated_alike_have_errors_of_their_own(error):
    first, second = (tg.measured(2.0, "m", **error) for _ in range(2))
    assert (first - second).u.magnitude == pytest.approx(0.1 * math.sqrt(2))  # GUM 5.1.2


def test_a_remembered_size_is_read_anew_for_each_value_and_unit():
    sizes = [tg.measured(x, unit, u="1% + 2 mm").u for x, unit in ((1, "m"), (3, "m"), (3, "mm"))]
    assert [size.magnitude for size in sizes] == pytest.approx([0.012, 0.032, 2.03])


def test_true_is_not_taken_for_a_remembered_one():
    tg.measured(2.0, expanded=0.2, k=1)
    with pytest.raises(tg.InputError, match="k is a number"):
        tg.measured(2.0, expanded=0.2, k=True)


@pytest.mark.parametrize("formula", ["a*b/c", "sqrt(c - 3) + a*b", "a^b + c", "abs(a - b)*c"])
def test_the_variance_without_a_matrix_is_that_with_one(formula):
    given = {"a": tg.measured(2.0, u=0.1, noise=0.2), "b": tg.measured(0.5, u="3%"), "c": 3.0}
    node = node_of(tg.Model([f"y = {formula}"]).evaluate("y", given))
    assert law_of_propagation.has_unrelated_inputs(node)
    general = law_of_propagation.covariance([node])[0, 0]
    np.testing.assert_allclose(law_of_propagation.variance(node), general, rtol=1e-14)


def test_a_renamed_result_keeps_nothing_that_was_worked_out_for_the_old_name():
    y = tg.Model(["y = x^2"]).evaluate("y", {"x": tg.measured(0.0, u=1)})
    assert "for y" in y.warnings[0]
    assert "for z" in y.named("z").warnings[0]
