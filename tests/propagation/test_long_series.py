"""The quick ways through long series give what the general ones give."""

import numpy as np
import pytest

import thermogum as tg
from thermogum.propagation import budget, law_of_propagation, nonlinearity
from thermogum.propagation.condensing import condensed
from thermogum.propagation.graph.row_by_row import BLOCK
from thermogum.propagation.unwrapping import node_of, si_variance

ROWS = 5 * BLOCK + 1


def inputs(rows=ROWS):
    random = np.random.default_rng(3)
    a, b = random.uniform(0.5, 4, (2, rows))
    a[7], b[-2] = np.nan, 0.0
    return {
        "a": tg.measured(a, u="4%", noise=0.1),
        "b": tg.measured(b, u=0.15),
        "c": tg.measured(2.0, half_width=0.1),
        "d": tg.measured(random.uniform(0, 1, rows).round(1)),
    }


def codes(result):
    return [note.code for note in result.warnings]


@pytest.mark.parametrize(
    "formula", ["c*a/b + d", "sqrt(b - 0.5) + a*c + sqrt(d)", "abs(a - b) + c*d"]
)
def test_the_check_by_blocks_marks_the_same_rows(formula, monkeypatch):
    result = tg.Model([f"y = {formula}"]).evaluate("y", inputs())
    node, variance = node_of(result), si_variance(result)
    by_blocks = nonlinearity._is_nonlinear(node, variance)
    monkeypatch.setattr(nonlinearity, "is_formula_of_inputs", lambda _: False)
    assert 0 < by_blocks.sum() < ROWS
    np.testing.assert_array_equal(by_blocks, nonlinearity._is_nonlinear(node, variance))


def test_one_kink_among_ordinary_rows_is_found():
    random = np.random.default_rng(4)
    a, c = random.uniform(0, 100, (2, ROWS))
    b = a + random.choice([-20, 20], ROWS)
    b[77_777] = a[77_777]
    given = {name: tg.measured(x, u=0.1) for name, x in {"a": a, "b": b, "c": c}.items()}
    (note,) = tg.Model(["y = abs(a - b) + c"]).evaluate("y", given).warnings
    assert f"in 1 of {ROWS:,} rows" in note


@pytest.mark.parametrize("rows", [2_000, ROWS])
def test_rows_at_a_pole_do_not_hide_the_curvature_of_others(rows):
    # With u(b)/b = 0.3, the second-order term of 1/b is √2·0.3 = 0.42 of u.
    b, d = np.linspace(1, 1.001, rows), np.arange(rows) % 2
    y = tg.Model(["y = 1/(b*d)"]).evaluate("y", {"b": tg.measured(b, u=0.3), "d": d})
    assert codes(y) == ["no-value", "nonlinear"]
    assert f"in {rows // 2:,} of {rows:,} rows" in y.warnings[1]


@pytest.mark.parametrize("rows", [(), 3, 20_000, ROWS])
@pytest.mark.parametrize("formula", ["1/x", "tanh(1e9*x^3)", "sin(5000*x)"])
@pytest.mark.parametrize("close", [1e-3, 1e-8])
def test_a_slope_that_holds_only_very_near_the_estimate_is_doubted(rows, formula, close):
    # Within u = 1 the tangent rises by over 1,000 or not at all, and the function by about 1.
    x = np.full(rows, 1e4)
    x.flat[0] = close
    y = tg.Model([f"y = {formula}"]).evaluate("y", {"x": tg.measured(x, u=1)})
    assert nonlinearity._is_nonlinear(node_of(y), si_variance(y)).flat[0]


def test_gaps_leave_the_other_rows_as_they_are():
    whole = np.random.default_rng(5).uniform(0.5, 4, ROWS)
    gappy = np.where(np.arange(ROWS) % 1000 == 3, np.nan, whole)
    model, present = tg.Model(["y = c/a"]), np.isfinite(gappy)
    y = model.evaluate("y", {"a": tg.measured(gappy, u=0.2), "c": tg.measured(2, u=0.1)})
    by_hand = np.hypot(0.1 / gappy, 0.2 * 2 / gappy**2)
    np.testing.assert_allclose(y.u.magnitude, by_hand, rtol=1e-12)
    same = model.evaluate("y", {"a": tg.measured(whole, u=0.2), "c": tg.measured(2, u=0.1)})
    marked, expected = (nonlinearity._is_nonlinear(node_of(x), si_variance(x)) for x in (y, same))
    assert marked.any()
    np.testing.assert_array_equal(marked, expected & present)


@pytest.mark.parametrize("unit", ["K", "degC"])
@pytest.mark.parametrize("shape", [(3,), (300_000,), (600, 500)])
def test_an_input_keeps_its_readings_when_the_array_changes(unit, shape):
    readings = np.asfortranarray(np.random.default_rng(6).uniform(1, 30, shape))
    before, given = readings.copy(), tg.measured(readings, unit, u=0.1)
    readings[:] = 0
    np.testing.assert_allclose(given.value.magnitude, before, rtol=1e-12)


def test_the_budget_from_slopes_is_that_from_variances(monkeypatch):
    model, given = tg.Model(["y = c*a/b + sqrt(d)"]), inputs(500)
    quick = model.evaluate("y", given).components.select_dtypes(float)
    monkeypatch.setattr(budget, "has_unrelated_inputs", lambda _: False)
    general = model.evaluate("y", given).components.select_dtypes(float)
    np.testing.assert_allclose(quick, general, rtol=1e-12)


def test_condensed_sums_keep_their_variance_and_correlation():
    model = tg.Model(["y = c*sum(1e-9*(a - b)*d)/mean(a + 2*b)"])
    node = node_of(model.evaluate("y", tg.correlated(inputs(), [("b", "c", 0.5)])))
    small = condensed(node)
    assert all(not parent.value.ndim and parent.leaf for parent in small.parents)
    assert law_of_propagation.variance(small) == pytest.approx(
        law_of_propagation.variance(node), rel=1e-10, abs=0
    )


@pytest.mark.parametrize("term", ["a*b", "a*c", "a^2", "abs(a)", "d/a", "max(a, 1)"])
def test_a_sum_that_is_not_linear_keeps_its_rows(term):
    model = tg.Model([f"y = sum({term})/sum(a)"])
    node = node_of(
        model.evaluate("y", {n: x for n, x in inputs(20_000).items() if n in model.names})
    )
    assert condensed(node) is node


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        ({"u": 0.01}, []),
        ({"u": 0.4}, ["nonlinear"]),
        ({"noise": 5}, []),
        ({"noise": 140}, ["nonlinear"]),
    ],
)
def test_a_ratio_of_long_sums_is_doubted_if_its_denominator_is_uncertain(error, expected):
    # Noise of 140 leaves the mean of these rows uncertain by 0.4.
    given = {"q": np.ones(ROWS), "dT": tg.measured(np.ones(ROWS), **error)}
    assert codes(tg.Model(["U = sum(q)/sum(dT)"]).evaluate("U", given)) == expected
