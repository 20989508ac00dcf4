"""An input does not change with its container, its unit or its spelling.

Expected values come from pint's conversions, or from the same input given as plain numbers.
"""

import contextlib
import datetime
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pint import Quantity as Q
from uncertainties import ufloat

import thermogum as tg
from thermogum.propagation.inputs.measured import COMPONENT_KEYS
from thermogum.units import parse_unit
from thermogum.units.unit import from_factors

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
FAMILIES = (
    ("m", "mm", "inch"),
    ("degC", "degF", "K"),
    ("deg", "rad"),
    ("percent", "ppm", "permille"),
    ("W/m**2", "Btu/hour/ft**2"),
)
units = st.sampled_from(FAMILIES).flatmap(
    lambda family: st.lists(st.sampled_from(family), min_size=4, max_size=4)
)
rows = st.lists(st.floats(0.5, 900), min_size=3, max_size=3)


def objects(items):
    array = np.empty(len(items), object)
    for place, item in enumerate(items):
        array[place] = item
    return array


containers = st.sampled_from([list, tuple, objects, lambda items: pd.Series(objects(items))])


def assert_same(first, second):
    assert first.unit == second.unit
    assert first.value.magnitude == pytest.approx(second.value.magnitude, nan_ok=True)
    assert first.u.magnitude == pytest.approx(second.u.magnitude, nan_ok=True)


@seeded
@given(rows, rows, units, containers, st.booleans(), st.sampled_from(["u", "noise", "half_width"]))
def test_container_and_unit_do_not_matter(values, sizes, names, container, as_text, key):
    unit, *others = names

    def restated(numbers, of):
        pairs = zip(numbers, others, strict=True)
        found = [(Q(x, of(unit)).to(of(name)), of(name)) for x, name in pairs]
        return container([f"{q.magnitude!r} {name}" if as_text else q for q, name in found])

    def step(name):
        return f"delta_{name}" if name in ("degC", "degF") else name

    stated = tg.measured(restated(values, str), unit, **{key: restated(sizes, step)})
    assert_same(stated, tg.measured(values, unit, **{key: sizes}))
    assert_same(tg.observed(restated(values, str), unit), tg.observed(values, unit))


@seeded
@given(rows, st.integers(0, 2), st.sampled_from([None, np.nan, pd.NA, np.ma.masked]), containers)
def test_every_mark_of_a_missing_row_is_alike(values, row, mark, container):
    missing = np.arange(3) == row
    plain = tg.measured(np.where(missing, np.nan, values), "m", noise=0.1)
    items = [mark if gone else Q(x, "m") for x, gone in zip(values, missing, strict=True)]
    masked = np.ma.array(values, mask=missing)
    for form in (container(items), masked, Q(masked, "m")):
        assert_same(tg.measured(form, "m", noise=0.1), plain)


@seeded
@given(rows, rows, st.permutations(range(3)), st.sampled_from(["u", "noise", "half_width"]))
def test_the_order_of_labelled_sizes_does_not_matter(values, sizes, order, key):
    column, labelled = (pd.Series(each, index=list("abc")) for each in (values, sizes))
    shuffled = tg.measured(column, **{key: labelled.iloc[order]})
    assert_same(shuffled, tg.measured(values, **{key: sizes}))


@seeded
@given(st.integers(100, 99_999), st.integers(10, 99), units, st.booleans())
def test_an_input_reads_back_from_its_parts_and_its_print(digits, last, names, percent):
    unit = "%" if percent else names[0]
    x = tg.measured(digits / 1000, unit, u=last / 1000)
    assert_same(tg.measured(x.value, u=x.u), x)
    assert_same(tg.measured(Q(ufloat(digits / 1000, last / 1000), unit)), x)
    assert_same(tg.measured(f"{digits / 1000:.3f}({last}) {unit}"), x)
    assert_same(tg.measured(repr(x)), x)


NAMES = """meter millimeter micrometer kilometer foot inch gram kilogram pound second millisecond
    minute hour day year kelvin millikelvin degree_Celsius degree_Fahrenheit degree_Rankine
    delta_degree_Celsius delta_degree_Fahrenheit watt milliwatt kilowatt joule kilowatt_hour
    british_thermal_unit megabritish_thermal_unit kilocalorie pascal hectopascal millibar newton
    volt microvolt ampere ohm kiloohm coulomb millicoulomb farad millifarad hertz liter mole radian
    degree percent permille ppm millippm millimeter_Hg inch_H2O"""
exponents = st.sampled_from([1, 1, -1, -1, 2, -2, 4, "1/2", "-1/3", "33/100"]).map(Fraction)


@settings(seeded, max_examples=400)
@given(st.dictionaries(st.sampled_from(NAMES.split()), exponents, max_size=4))
def test_a_printed_unit_reads_back(factors):
    unit = from_factors(tuple(factors.items()))
    assert dict(parse_unit(unit.text).factors) == dict(unit.factors)


@seeded
@given(
    st.lists(st.sampled_from(["W", "kJ", "m", "kg", "K", "s", "Pa"]), min_size=2, unique=True),
    st.lists(st.integers(1, 3), min_size=7, max_size=7),
    st.sampled_from([" ", "*", "·", "."]),
    st.sampled_from(["{}", "^{}", "**{}"]),
)
def test_the_spelling_of_a_quotient_does_not_matter(symbols, powers, joint, power):
    above, *below = symbols
    pairs = list(zip(below, powers, strict=False))
    meant = Q(1.0, above + "".join(f"/{s}**{n}" for s, n in pairs)).to_base_units().magnitude
    product = joint.join(s + power.format(n) for s, n in pairs)
    inverses = joint.join([above, *(s + power.format(-n) for s, n in pairs)])
    found = {parse_unit(text) for text in (f"{above}/{product}", f"{above}/({product})", inverses)}
    assert [unit.scale for unit in found] == [pytest.approx(meant)]


ODD = [
    *(None, True, 0, -1, 0.5, 2, 1e308, 10**400, np.nan, np.inf, 1j, Fraction(1, 3), b"1", len),
    *("", "a", "m", "%", "2 %", "1 m", "1(1)", "1 ±", "1e999", "1 % + ", "student_t", "trapezoid"),
    *(Q(1, "m"), Q([1, 2], "degC"), Q(1j, "m"), Q(1, "dB"), ufloat(1, 0.1), ufloat(1, np.nan)),
    *(np.ones((2, 2)), np.array([]), np.array(["a"]), np.array(None), np.ma.masked, {1}, pd.NaT),
    *(pd.Series([1.0, 2.0], index=[0, 0]), pd.Series(["1 m", None]), pd.DataFrame({"a": [1, 2]})),
    *(datetime.timedelta(1), tg.measured(1, u=1), tg.measured([1, 2]) * 2, tg.component("c", u=1)),
    *([1.0, 2.0], [1, 2, 4], ("a", "b", 0.5), object(), pd.Series(pd.to_datetime(["2024"]))),
]
odd = st.recursive(
    st.integers(0, len(ODD) - 1).map(ODD.__getitem__) | st.text("0123.e+-±() %mK/^", max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["a", "b", "u", 1]), inner, max_size=2)
    ),
    max_leaves=4,
)
PAIR = {"a": tg.measured(1, u=1), "b": tg.measured(2, u=1)}
SETS = {"a": [1, 2, 4], "b": [2, 3, 3]}
OPTIONS = ("distribution", "autocorrelated", "components")
CALLS = {
    "measured": (tg.measured, {"value": [1, 2]}, ("unit", "components", *COMPONENT_KEYS)),
    "measured with u": (tg.measured, {"value": 1, "unit": "%", "u": 1}, COMPONENT_KEYS),
    "component": (
        lambda **keys: tg.measured([1, 2], components=[tg.component(**keys)]),
        {"name": "c", "half_width": 1},
        COMPONENT_KEYS,
    ),
    "observed": (tg.observed, {"observations": [1, 2, 4]}, ("unit", *OPTIONS)),
    "observed_together": (tg.observed_together, {"observations": SETS}, ("units", "u", *OPTIONS)),
    "correlated": (tg.correlated, {"inputs": PAIR, "correlations": [("a", "b", 0.5)]}, ()),
}


@pytest.mark.parametrize("name", CALLS)
@settings(seeded, max_examples=150)
@given(data=st.data())
def test_a_bad_argument_raises_no_bare_exception(name, data):
    function, good, further = CALLS[name]
    keys = st.sampled_from([*good, *further])
    changed = data.draw(st.dictionaries(keys, odd, min_size=1, max_size=2))
    with contextlib.suppress(tg.ThermogumError):
        made = function(**good | changed)
        assert isinstance(made, dict) or not np.any(made.u.magnitude < 0)
