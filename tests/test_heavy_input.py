"""Long records and large models take other paths, which must give the same answers."""

import numpy as np
import pytest

import thermogum as tg
from thermogum.errors import ModelError
from thermogum.models.wall.conduction import convolved
from thermogum.propagation.graph import caching

X = {"x": tg.measured(0.7, u=0.001)}


@pytest.mark.parametrize("target", ["y", "average"])
@pytest.mark.parametrize(("u", "doubtful"), [(0.05, False), (0.3, True)])
def test_curvature_is_judged_alike_in_short_and_long_records(target, u, doubtful):
    model = tg.Model(["y = 1/x", "average = mean(y)"])
    for rows in (1_000, 20_000, 120_000):
        found = model.evaluate(target, {"x": tg.measured(np.ones(rows), u=u, noise=0.01)})
        assert any("doubtful" in text for text in found.warnings) == doubtful


def test_slopes_that_were_crowded_out_are_found_again(monkeypatch):
    monkeypatch.setattr(caching, "_SMALL_BYTES", 0)
    monkeypatch.setattr(caching, "_MOST_BYTES", 0)
    x = tg.measured([1.0, 2.0, 3.0], u=0.1, noise=0.2)
    square = x * x
    total = (square * x).mean()
    assert total.u.magnitude == pytest.approx(np.hypot(0.1 * 14, 0.2 * 98**0.5))
    assert "slopes" not in square._node.cache
    assert square.u.magnitude == pytest.approx(np.hypot(0.1, 0.2) * np.array([2, 4, 6]))


def test_a_long_convolution_in_blocks_is_the_direct_one():
    random = np.random.default_rng(1)
    factors, pair = random.normal(size=(2, 2, 30)), random.normal(size=(2, 250_000))
    direct = [sum(map(np.convolve, row, pair))[:250_000] for row in factors]
    np.testing.assert_allclose(convolved(factors, pair), direct, atol=1e-10)


def test_a_long_product_has_the_logarithmic_derivative():
    n = np.arange(2, 202)
    found = tg.Model(["y = " + "*".join(f"(1 + x/{k})" for k in n)]).evaluate("y", X)
    assert found.u.magnitude == pytest.approx(np.prod(1 + 0.7 / n) * np.sum(0.001 / (n + 0.7)))


def test_a_chain_of_sums_does_not_overflow_the_stack():
    model = tg.Model([f"a{i + 1} = mean(a{i} + x)" for i in range(300)])
    found = model.evaluate("a300", {"a0": 0, "x": tg.measured([1.0, 3.0], u=0.01)})
    assert (found.value.magnitude, found.u.magnitude) == pytest.approx((600, 3))


def test_a_loop_of_many_equations_is_solved():
    model = tg.Model([f"a{i} = 0.6*a{(i + 1) % 60} + x" for i in range(60)])
    found = model.evaluate("a0", X)
    assert (found.value.magnitude, found.u.magnitude) == pytest.approx((0.7 / 0.4, 0.001 / 0.4))


@pytest.mark.parametrize("form", ["tanh(x + {})", "where({} > 0.{n}, x, 2*x)"])
def test_nesting_that_sympy_would_never_finish_is_refused(form):
    text = "x"
    for n in range(1, 20):
        text = form.format(text, n=n)
    with pytest.raises(ModelError, match=r"give .* name"):
        tg.Model([f"y = {text}"])
