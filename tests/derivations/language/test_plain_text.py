import pytest
import sympy as sp

import thermogum as tg
from thermogum.derivations.language.notation import plain
from thermogum.derivations.language.parser import parse_equation


def parsed(text):
    return parse_equation(f"y = {text}")[1]


@pytest.mark.parametrize(
    "text",
    [
        "-q/(T_i - T_e)^2",
        "a^(-1/3)*(-b)^c/2^(a^b)",
        "1.5e-9*abs(a - b)^0.33 - 2.5",
        "exp(1)*pi*log10(a)",
        "min(a, b) - max(a, 2)*sign(b)*atan2(a, b)",
        "sum(a)/mean(b) + cumsum(c) + diff(a, t)",
        "re(1/complex(a, -b))*abs(conj(complex(0, a)))",
        "piecewise(a, (0 < b <= 1 or c > 2) and a < 0, b, b > 5, c)",
    ],
)
def test_the_parser_reads_printed_text_back(text):
    assert parsed(plain(parsed(text))) == parsed(text)


def test_a_sympy_equation_gets_text_with_its_positive_term_first():
    q, U, T_i, T_e = sp.symbols("q U T_i T_e")
    assert tg.Model(sp.Eq(q, U * (T_i - T_e))).equations[0].text == "q = U*(T_i - T_e)"


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        ("y = T⁴ − T_s·T", {"T": "T_s", "T_s": "T"}, "y = T_s^(4) - T*T_s"),
        ("y = 1e-3*e + 2.e5*e5 + exp(e)", {"e": "a", "e5": "b"}, "y = 1e-3*a + 2.e5*b + exp(a)"),
        ("y = mean*mean (x)", {"mean": "m"}, "y = m*mean (x)"),
    ],
)
def test_renaming_keeps_the_text_and_the_equation_alike(text, names, expected):
    (equation,) = tg.Model(text).renamed(**names).equations
    assert equation.text == expected
    assert parse_equation(expected) == (equation.left, equation.right)
