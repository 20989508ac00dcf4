import random

import pytest
import sympy as sp

import thermogum as tg
from thermogum._names import split_name
from thermogum.derivations.language.parser import parse_equation
from thermogum.derivations.typesetting.arranging import Arranger
from thermogum.derivations.typesetting.dialect import Plain
from thermogum.derivations.typesetting.latex import Latex
from thermogum.derivations.typesetting.written import as_written
from thermogum.models import catalogue


def plain(expression):
    return Plain()(Arranger(digits=15)(expression))


def latex(expression):
    return Latex()(Arranger()(expression))


def parsed(text):
    return parse_equation(f"y = {text}")[1]


def random_formula(chance, depth):
    if not depth:
        return chance.choice(["a", "b", "c", "a", "b", "2", "3", "0.7", "1.5e-3"])
    a, b = (random_formula(chance, chance.randrange(depth)) for _ in range(2))
    forms = ["{} + {}", "{} - {}", "{}*{}", "{}/{}", "({}) - ({})", "({})*({})", "({})/({})"]
    forms += ["(-({}))", "({})^2", "({})^-1", "abs({})^(1/3)", "2^(-a/b)*{}", "sign({})*({})"]
    forms += ["piecewise({}, a < b < c or a > 2, {})", "({0})/2 - ({1})/2", "sqrt(abs({}))"]
    return chance.choice(forms).format(a, b)


def test_printing_keeps_the_value_of_random_formulas():
    chance, point, checked = random.Random(1), {"a": 0.83, "b": 1.91, "c": 2.57}, 0
    point = {sp.Symbol(name): sp.Float(x) for name, x in point.items()}
    for _ in range(150):
        text = random_formula(chance, 4)
        try:
            (equation,) = tg.Model([f"y = {text}"]).equations
            expected = float(equation.right.xreplace(point))
        except (tg.ModelError, TypeError):
            continue
        for printed in (plain(equation.right), Plain()(as_written(equation)[1])):
            assert float(parsed(printed).xreplace(point)) == pytest.approx(expected), text
        checked += 1
    assert checked > 120


def test_catalogue_equations_are_shown_as_they_were_declared():
    for entry in catalogue.entries("michalak") + catalogue.entries("surface"):
        for equation in entry.model.equations:
            left, right = map(Plain(), as_written(equation))
            assert parse_equation(f"{left} = {right}") == (equation.left, equation.right)
    (equation,) = catalogue.find("alamdari-hammond").model.equations
    assert "(1.5*(abs(T_i - T_si)/L)^(1/4))^6" in Plain()(as_written(equation)[1])


@pytest.mark.parametrize(
    "text", ["T_i - T_e", "(a + b)/2", "-q/(T_i - T_e)^2", "1 - x", "a*sum(x)", "2*(a - b)"]
)
def test_terms_stand_in_a_natural_order(text):
    assert plain(parsed(text)) == text


@pytest.mark.parametrize(
    ("name", "text", "typeset"),
    [
        ("eps", "ε", r"\varepsilon"),
        ("sigma", "σ", r"\sigma"),
        ("dT", "ΔT", r"\Delta T"),
        ("Delta_T_si", "ΔT_si", r"\Delta T_{\mathrm{si}}"),
        ("T_si", "T_si", r"T_{\mathrm{si}}"),
        ("T1", "T_1", "T_{1}"),
        ("Nu", "Nu", r"\mathrm{Nu}"),
        ("depth", "depth", r"\mathrm{depth}"),
    ],
)
def test_symbols_look_right(name, text, typeset):
    assert split_name(name).text == text
    assert latex(sp.Symbol(name)) == typeset


def test_a_sum_does_not_swallow_the_factor_after_it():
    assert latex(parsed("sum(a)*sum(b)")) == r"\left(\sum a\right) \cdot \sum b"
