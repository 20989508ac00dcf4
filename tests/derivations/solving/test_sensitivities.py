"""Random models against finite differences, the uncertainties package and dense matrices."""

import numpy as np
import pytest
import sympy as sp
from uncertainties import ufloat, umath

import thermogum as tg

UNARY = {
    "sin({})": umath.sin,
    "tanh({})": umath.tanh,
    "exp(-({})^2)": lambda x: umath.exp(-(x**2)),
    "sqrt(1 + ({})^2)": lambda x: umath.sqrt(1 + x**2),
    "log(2 + cos({}))": lambda x: umath.log(2 + umath.cos(x)),
}
BINARY = {
    "({} + {})": lambda a, b: a + b,
    "({} - 2*{})": lambda a, b: a - 2 * b,
    "({}*{})": lambda a, b: a * b,
    "({}/(1 + ({})^2))": lambda a, b: a / (1 + b**2),
}


def random_formula(rng, depth):
    """The text, and the same formula as a Python function of a mapping."""
    if not depth:
        name = str(rng.choice(list("abc")))
        return name, lambda values: values[name]
    table = UNARY if rng.random() < 0.35 else BINARY
    form = str(rng.choice(list(table)))
    parts = [random_formula(rng, depth - 1) for _ in range(form.count("{}"))]
    text = form.format(*(part for part, _ in parts))
    return text, lambda values: table[form](*(part(values) for _, part in parts))


@pytest.mark.parametrize("seed", range(12))
def test_against_uncertainties_and_finite_differences(seed):
    rng = np.random.default_rng(seed)
    text, function = random_formula(rng, 3)
    point = dict(zip("abc", rng.uniform(0.3, 1.5, 3), strict=True))
    model = tg.Model([f"y = {text} + a + b + c"])
    result = model.evaluate("y", {name: tg.measured(x, u=0.01) for name, x in point.items()})

    def whole(values):
        return function(values) + sum(values.values())

    expected = whole({name: ufloat(x, 0.01) for name, x in point.items()})
    assert (result.value.magnitude, result.u.magnitude) == pytest.approx((expected.n, expected.s))
    derivation = model.derive("y")
    for name, x in point.items():
        slope = (whole(point | {name: x + 1e-6}) - whole(point | {name: x - 1e-6})) / 2e-6
        assert result.budget.sensitivity[name] == pytest.approx(slope, abs=1e-6)
        assert float(derivation.sensitivities[name].subs(point)) == pytest.approx(slope, abs=1e-6)
    formula = derivation.uncertainty
    numbers = {symbol: point.get(symbol.name, 0.01) for symbol in formula.free_symbols}
    assert float(formula.subs(numbers)) == pytest.approx(expected.s)


@pytest.mark.parametrize("seed", range(6))
def test_the_units_chosen_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    kinds = {
        "k": ["W/mK", "mW/(cm K)", "Btu/(h ft degF)"],
        "q": ["W/m2", "kW/m2", "Btu/(h ft2)"],
        "d": ["m", "mm", "inch"],
        "T_a": ["degC", "K", "degF"],
        "T_b": ["degC", "K", "degF"],
    }
    declared, given = ({n: str(rng.choice(each)) for n, each in kinds.items()} for _ in range(2))
    stated = {"q": "30 W/m2", "d": "0.2 m", "T_a": "20 degC", "T_b": "10 degC"}
    inputs = {n: tg.measured(stated[n], given[n], u="0.1 K" if "T" in n else "2%") for n in stated}
    k = tg.Model(["q = k*(T_a - T_b)/d"], declared).evaluate("k", inputs).to("W/mK")
    expected = 0.6 * np.sqrt(2 * 0.02**2 + 2 * 0.01**2)
    assert (k.value.magnitude, k.u.magnitude) == pytest.approx((0.6, expected))


SERIES = {
    "sum(a)/sum(b)": lambda a, b: a.sum() / b.sum(),
    "cumsum(a)/cumsum(b)": lambda a, b: a.cumsum() / b.cumsum(),
    "a - mean(a*b)": lambda a, b: a - (a * b).mean(),
    "cumsum(a - mean(a))*b": lambda a, b: (a - a.mean()).cumsum() * b,
    "cumsum(b*cumsum(a))": lambda a, b: (b * a.cumsum()).cumsum(),
    "sum((a - mean(a))*b)/sum(a^2)": lambda a, b: ((a - a.mean()) * b).sum() / (a**2).sum(),
    "abs(sum(a*exp(complex(0, b))))": lambda a, b: np.abs((a * np.exp(1j * b)).sum()),
}


@pytest.mark.parametrize("text", SERIES)
@pytest.mark.parametrize("phi", [0.0, 0.7])
def test_series_against_the_dense_law(text, phi):
    rows = 9
    a, b = both = np.random.default_rng(1).uniform(1, 2, (2, rows))
    inputs = {
        "a": tg.measured(a, u="3%", noise=0.1, autocorrelation=phi),
        "b": tg.measured(b, u=0.02, noise="1%"),
    }
    result = tg.Model([f"y = {text}"]).evaluate("y", inputs)
    lags = np.abs(np.subtract.outer(range(rows), range(rows)))
    covariances = np.outer(a, a) * 0.03**2 + 0.01 * phi**lags, 0.02**2 + np.diag((0.01 * b) ** 2)
    function, variance = SERIES[text], 0
    for which, covariance in enumerate(covariances):
        steps = [np.outer(np.eye(2)[which], row) for row in 1e-6 * np.eye(rows)]
        changes = [function(*(both + step)) - function(*(both - step)) for step in steps]
        jacobian = np.array(changes).reshape(rows, -1).T / 2e-6
        variance += np.diag(jacobian @ covariance @ jacobian.T)
    assert result.value.magnitude == pytest.approx(function(a, b))
    assert np.ravel(result.u.magnitude) == pytest.approx(np.sqrt(variance), abs=1e-7)
    sampled = result.monte_carlo(8000, seed=1).u.magnitude
    assert np.ravel(sampled) == pytest.approx(np.sqrt(variance), rel=0.05, abs=1e-7)


def test_second_order_and_correlation_terms_in_the_formula():
    """For a product, the exact variance has u(a)²·u(b)² more than the linear law's."""
    model = tg.Model(["y = a*b"])
    numbers = {"a": 2, "b": 3, "u(a)": 0.5, "u(b)": 0.4, "r(a, b)": 0.5}

    def squared(formula):
        return float(formula.subs({s: numbers[s.name] for s in formula.free_symbols})) ** 2

    assert squared(model.derive("y").uncertainty_second_order) == pytest.approx(2.25 + 0.64 + 0.04)
    linked = model.derive("y", correlations=[("a", "b")]).uncertainty
    assert squared(linked) == pytest.approx(2.25 + 0.64 + 1.2)
    assert isinstance(linked, sp.Expr)


def test_a_long_chain_keeps_its_names_and_its_formulas_hold():
    steps = [f"x{i} = x{i - 1}*a + sin(x{i - 1})/(1 + b^2)" for i in range(1, 21)]
    derivation = tg.Model(steps).derive("x20")
    known = {sp.Symbol(name): value for name, value in {"x0": 0.3, "a": 0.9, "b": 2.0}.items()}

    def last(x, a, b):
        for _ in steps:
            x = x * a + np.sin(x) / (1 + b**2)
        return x

    pending = {each.lhs: each.rhs for each in derivation.intermediates}
    while ready := [name for name, side in pending.items() if side.free_symbols <= known.keys()]:
        known |= {name: float(pending.pop(name).xreplace(known)) for name in ready}
    assert float(derivation.expression.xreplace(known)) == pytest.approx(last(0.3, 0.9, 2))
    point = np.array([0.3, 0.9, 2])
    for name, step in zip(("x0", "a", "b"), 1e-6 * np.eye(3), strict=True):
        slope = (last(*(point + step)) - last(*(point - step))) / 2e-6
        assert float(derivation.sensitivities[name].xreplace(known)) == pytest.approx(slope)
