"""Every printed line is evaluated here by a small interpreter, and has to be true.

Sensitivities are checked against central differences, and u against the numeric engine, which
shares no formula with the printed law.
"""

import math
import pickle
import re

import numpy as np
import pytest

import thermogum as tg
from thermogum.derivations.typesetting.blocks import Line
from thermogum.derivations.typesetting.dialect import Plain
from thermogum.models import catalogue

FUNCTIONS = {
    "sum": np.sum,
    "mean": np.mean,
    "cumsum": np.cumsum,
    "re": np.real,
    "im": np.imag,
    "arg": np.angle,
    "conj": np.conj,
    "ln": np.log,
    "max": np.maximum,
    "min": np.minimum,
}
SIGNS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


def value(box, known):
    if box.kind in ("name", "applied", "derivative", "words") or Plain()(box) in known:
        return known[Plain()(box)]
    if box.kind == "cases":
        rows = [row.parts for row in box.parts]
        return next(value(r[0], known) for r in rows if len(r) == 1 or value(r[1], known))
    if box.kind == "row":
        a, sign, b = box.parts
        return SIGNS[sign.text](value(a, known), value(b, known))
    if box.kind == "quantity":
        return value(box.parts[0], known)
    parts = [value(part, known) for part in box.parts]
    if box.text in ("sum", "cumsum"):
        parts = [np.broadcast_to(parts[0], known["n_rows"])]
    return {
        "number": lambda: float(box.text),
        "constant": lambda: {"π": math.pi, "e": math.e, "i": 1j}[box.text],
        "sum": lambda: sum(parts),
        "minus": lambda: -parts[0],
        "product": lambda: math.prod(parts),
        "fraction": lambda: parts[0] / parts[1],
        "power": lambda: parts[0] ** parts[1],
        "call": lambda: (FUNCTIONS.get(box.text) or getattr(np, box.text))(*parts),
    }[box.kind]()


def lines_of(steps, *titles):
    chosen = (step for step in steps if step.title.startswith(titles))
    return [block for step in chosen for block in step.blocks if isinstance(block, Line)]


def settle(lines, known, rtol):
    """Define each left side that is new, in any order, and check all the other forms."""
    waiting, checked = [(line.sides[0], form) for line in lines for form in line.sides[1:]], 0
    for _ in range(8):
        pending, waiting = waiting, []
        for left, form in pending:
            try:
                found = value(form, known)
            except KeyError:
                waiting.append((left, form))
                continue
            try:
                expected = value(left, known)
            except KeyError:
                known[Plain()(left)] = found
                continue
            np.testing.assert_allclose(found, expected, rtol, 1e-9, err_msg=Plain()(form))
            checked += 1
    return checked, [form for _, form in waiting if form.kind != "derivative"]


def si(result):
    return result._node.value


def check(model, target, values, *, r=None, rows=0):
    """Inputs have 1 % or 0.1 K shared, and a series has half of that as noise."""

    def inputs(**shifts):
        found = {}
        for name, x in values.items():
            unit = model.units[name]
            u = 0.1 if unit.offset else 0.01 * float(np.mean(np.abs(x)))
            noise = {"noise": u / 2} if np.ndim(x) else {}
            found[name] = tg.measured(x + shifts.get(name, 0) * u, unit, u=u, **noise)
        return tg.correlated(found, [r] if r else [])

    given = inputs()
    result = model.evaluate(target, given)
    steps = model.derive(target, list(values)).worked(given)
    known = {name: si(each) for name, each in (model.constants | given).items()}
    for name in model.names:
        if name not in known and model._system.symbols[name].is_real:
            known[name] = si(model.evaluate(name, given))
    for name, each in given.items():
        unit, ones = model.units[name], np.ones(each.shape)
        u = (0.1 if unit.offset else 0.01 * np.mean(np.abs(values[name]))) * unit.scale
        known |= {f"u({name})": u * ones, f"s({name})": u / 2 * ones}
        if not rows:
            up, down = (si(model.evaluate(target, inputs(**{name: h}))) for h in (1e-3, -1e-3))
            known[f"c({name})"] = (up - down) / (2e-3 * u)
    if r:
        known[f"r({r[0]}, {r[1]})"] = known[f"r({r[1]}, {r[0]})"] = r[2]
    known |= {f"u({target})": result.u.magnitude * result.unit.scale, "n_rows": rows}
    known["F"] = known["F_1"] = known["F_2"] = 0.0
    formulas = lines_of(steps, "Solution", "Sensitivity", "Combined")
    checked, unsettled = settle(formulas, known, 3e-5)
    assert checked >= 2
    assert not [form for form in unsettled if "diff(" not in Plain()(form)]

    numbers = lines_of(steps, "The numbers")
    last = {key: each[-1] if np.ndim(each) else each for key, each in known.items()}
    for line in numbers:
        forms = [value(form, {}) for form in line.sides[1:]]
        np.testing.assert_allclose(forms, forms[-1], 3e-3)
        if (key := Plain()(line.sides[0])) in last and not (rows and key.startswith("c(")):
            np.testing.assert_allclose(forms[-1], last[key], 3e-3, 1e-9, err_msg=key)
    assert value(numbers[-2].sides[1], {}) == pytest.approx(last[f"u({target})"] ** 2, rel=3e-3)
    return steps


TYPICAL = {"q": 7.42, "T_i": 21.98, "T_si": 19.91, "T_r": 20.82, "eps": 0.9, "H": 2.7, "L": 3.1}


@pytest.mark.parametrize(
    "name",
    [
        "surface-system",
        "radiative-coefficient",
        "radiative-coefficient-linearised",
        "alamdari-hammond",
        "churchill-chu",
        "min-laminar",
        "wilkes-peterson",
    ],
)
def test_the_printed_lines_of_catalogue_models_are_true(name):
    entry = catalogue.find(name)
    check(entry.model, entry.outputs[0], {key: TYPICAL[key] for key in entry.given})


@pytest.mark.parametrize(
    ("equations", "values"),
    [
        (["y = a*b^2/sqrt(c)"], {"a": 2, "b": -3, "c": 5}),
        (["y = -(a - b)/2 - c*exp(-a/b)"], {"a": 2, "b": 3, "c": 5}),
        (["y = (b - a)*(c - a)^3/(-a - b)"], {"a": 2, "b": 3, "c": 5}),
        (["y = a^b*2^(-c)"], {"a": 2, "b": 3, "c": 1.5}),
        (["y + exp(y) = a*b"], {"a": 2, "b": 3}),
        (["y + exp(z) = a", "z^3 + z = sinh(y) + y*b"], {"a": 2, "b": 3}),
        (["y = piecewise(a*b, a < b, a - b)"], {"a": 2, "b": 3}),
        (["z = complex(a, b)", "y = abs(cosh(z)/z)"], {"a": 0.5, "b": 0.7}),
        (["y = log10(a)*abs(b - a)^0.25"], {"a": 7, "b": 3}),
    ],
)
def test_the_printed_lines_are_true(equations, values):
    check(tg.Model(equations), "y", values)


def test_the_printed_lines_of_a_long_chain_are_true():
    """Here the derivatives get names of their own."""
    links = [f"x{n + 1} = x{n} + a/x{n}" for n in range(14)]
    steps = check(tg.Model([*links, "y = b*x14"]), "y", {"x0": 1.5, "a": 0.3, "b": 2})
    assert "Each g stands for" in str(steps)


def test_correlated_inputs_get_their_term():
    steps = check(tg.Model(["y = a/b"]), "y", {"a": 2, "b": 3}, r=("a", "b", -0.6))
    assert "2·c(a)·c(b)·u(a)·u(b)·r(a, b)" in str(steps)


def test_an_empirical_equation_in_other_units_is_converted_in_the_solution():
    units = {"h": "Btu/(hr ft2 degF)", "v": "mph", "T": "degF"}
    model = tg.Model(empirical=["h = 0.99 + 0.21*v + T/1000"], units=units)
    steps = check(model, "h", {"v": 10.0, "T": 60.0})
    assert "h = 0.99 + 0.21·v + T/1000   empirical (1)" in str(steps[0])
    assert re.search(r"v in mph; T in °F", " ".join(str(steps[2]).split()))


@pytest.mark.parametrize(
    "equation",
    [
        "y = sum(a)/sum(b - c)",
        "y = mean(a*b)/c",
        "y = cumsum(a)/cumsum(b - c)",
        "y = sum((a - mean(a))*b)/c",
    ],
)
def test_the_printed_lines_for_series_are_true(equation):
    random = np.random.default_rng(1)
    values = {"a": random.normal(10, 2, 12), "b": random.normal(20, 2, 12), "c": 3.0}
    check(tg.Model([equation]), "y", values, rows=12, r=("a", "b", 0.4))


@pytest.fixture(scope="module")
def wall():
    units = {"U": "W/m2K", "q": "W/m2", "T_i": "degC", "T_e": "degC"}
    return tg.Model(["U = q/(T_i - T_e)"], units=units)


def test_the_steps_go_as_a_textbook_does(wall):
    inputs = {"q": tg.measured(10, "W/m2", u="3%"), "T_i": "20 degC", "T_e": "0 degC"}
    titles = [step.title for step in wall.derive("U").worked(inputs)]
    assert [title.removesuffix(" of U").removesuffix(" for U") for title in titles] == [
        *("Equations", "Symbols and units", "Unit check", "Solution", "Sensitivity coefficients"),
        *("Combined standard uncertainty", "Standard uncertainties of the inputs", "The numbers"),
        *("Budget", "Coverage factor and expanded uncertainty", "Result"),
    ]


def test_formulas_read_as_a_person_writes_them(wall):
    text = str(wall.derive("U").steps)
    assert "[U] = (W/m²)/(K − K) = W/(m²·K)" in text
    assert "c(q) = ∂U/∂q = 1/(T_i − T_e)   in 1/K" in text
    assert "(u(U)/U)² = (u(q)/q)² + (u(T_i)/(T_i − T_e))² + (u(T_e)/(T_i − T_e))²" in text
    assert "T_e − T_i" not in text
    assert "−T_e" not in text


def test_a_sum_has_no_relative_form_and_intermediate_names_stay():
    text = str(tg.Model(["w = a*b", "y = w^2 + c"]).derive("y").steps)
    assert "relative" not in text
    assert "∂y/∂a = 2·b·w" in text


def test_second_order_terms_are_those_of_the_closed_form():
    """For y = a·b the exact variance adds u²(a)·u²(b); for x², 2·u⁴(x)."""
    product = tg.Model(["y = a*b"]).derive("y").worked(second_order=True)
    assert "u_2²(y) = u²(y) + u²(a)·u²(b)" in str(product)
    square = tg.Model(["y = x^2"]).derive("y").worked(second_order=True)
    assert "u_2²(y) = u²(y) + 2·u(x)⁴" in str(square)


def test_one_value_given_for_two_inputs_is_fully_correlated():
    x = tg.measured(2, u=0.1).named("x")
    text = str(tg.Model(["y = a + 2*b"]).derive("y").worked({"a": x, "b": x}))
    assert "c(b) = 2" in text
    assert "u(y) = √(0.09) = 0.3" in text


def test_noise_that_the_formula_does_not_cover_is_pointed_out():
    noise = tg.component("slow", noise=0.1, autocorrelation=0.8)
    x = tg.measured(np.arange(30.0), components=[noise])
    text = " ".join(str(tg.Model(["y = mean(x)"]).derive("y").worked({"x": x})).split())
    assert "the formula for the noise does not" in text


def test_names_that_would_look_alike_stay_as_typed():
    text = str(tg.Model(["y = eps*epsilon*sigma"]).derive("y").steps)
    assert "y = eps·epsilon·σ" in text
    assert "ε" not in text


def test_missing_inputs_and_correlations_are_refused():
    model = tg.Model(["y = a*b"])
    with pytest.raises(tg.InputError, match="no value is given for b"):
        model.derive("y").worked({"a": 1})
    inputs = {"a": tg.measured(1, u=0.1), "b": tg.measured(1, u=0.1)}
    with pytest.raises(tg.InputError, match="correlates a and b"):
        model.derive("y", correlations=[("a", "b")]).worked(inputs)


def test_steps_survive_pickling(wall):
    steps = wall.derive("U").steps
    assert pickle.loads(pickle.dumps(steps)).latex() == steps.latex()
