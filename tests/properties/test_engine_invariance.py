"""A result does not depend on how its problem is written down.

Each case's expected value is its formula in plain Python, on numbers in SI units.
"""

import contextlib
import io
import json
import math
import operator
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thermogum as tg
from thermogum.cli import main
from thermogum.models.files.loading import read_model

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=30)

# For each kind of quantity: its range in SI, and its units as (scale, offset), SI first.
KINDS = {
    "warm": ((295, 330), {"K": (1, 0), "degC": (1, 273.15), "degF": (5 / 9, 459.67 * 5 / 9)}),
    "step": ((1, 30), {"delta_degC": (1, 0), "delta_degF": (5 / 9, 0)}),
    "length": ((0.1, 9), {"m": (1, 0), "mm": (1e-3, 0), "ft": (0.3048, 0)}),
    "pressure": ((1e4, 1e5), {"Pa": (1, 0), "hPa": (100, 0), "bar": (1e5, 0)}),
    "power": ((1, 900), {"W": (1, 0), "kW": (1e3, 0), "J/min": (1 / 60, 0)}),
    "energy": ((1, 900), {"J": (1, 0), "kJ": (1e3, 0)}),
    "conductance": ((20, 90), {"W/K": (1, 0), "kW/degC": (1e3, 0), "W/degF": (1.8, 0)}),
    "frequency": ((5, 60), {"Hz": (1, 0), "1/min": (1 / 60, 0), "kHz": (1e3, 0)}),
    "share": ((0.1, 0.9), {"1": (1, 0), "%": (0.01, 0)}),
}
KINDS["cold"] = ((250, 290), KINDS["warm"][1])
# Units in which a quantity may be given, but whose declaration would say something else.
ONLY_GIVEN = {"frequency": {"rpm": (1 / 60, 0), "rps": (1, 0)}, "step": {"K": (1, 0)}}
TEMPERATURE_NAMES = ["T_0", "Tf", "Ta", "T_diffuser", "air_temp", "theta", "t_e", "T1", "ϑ"]
OTHER_NAMES = ["x", "E", "S", "N", "I", "gamma", "lamda", "diffuse", "span", "Q_1", "λ"]


@dataclass
class Case:
    equations: list[str]
    kinds: dict[str, str]  # The inputs are a, b, c and d, and the target is y.
    formula: object


CASES = [
    Case(
        ["{y} = {c}*({a} - {b})/{d}"],
        {"a": "warm", "b": "cold", "c": "pressure", "d": "warm", "y": "pressure"},
        lambda a, b, c, d: c * (a - b) / d,
    ),
    Case(
        ["{y} = {c}*{z}", "{z} = {a} - {b}"],
        {"a": "warm", "b": "cold", "c": "conductance", "z": "step", "y": "power"},
        lambda a, b, c: c * (a - b),
    ),
    Case(
        ["{c} = {b}*({y} - {a})"],
        {"a": "cold", "b": "conductance", "c": "power", "y": "warm"},
        lambda a, b, c: a + c / b,
    ),
    Case(
        ["{y} = {c}*{a} + (1 - {c})*{b}"],
        {"a": "warm", "b": "cold", "c": "share", "y": "warm"},
        lambda a, b, c: c * a + (1 - c) * b,
    ),
    Case(
        ["{z} = {a} - {b}", "{y} = {c}*({z}/{a})^4"],
        {"a": "warm", "b": "step", "c": "power", "z": "warm", "y": "power"},
        lambda a, b, c: c * ((a - b) / a) ** 4,
    ),
    Case(
        ["{y} = 2*pi*{a}*{b}"],
        {"a": "frequency", "b": "energy", "y": "power"},
        lambda a, b: math.tau * a * b,
    ),
    Case(
        ["{z} = {a}*{c}", "{y}*{z} = {a}*{b}"],
        {"a": "length", "b": "length", "c": "share", "z": "length", "y": "length"},
        lambda a, b, c: b / c,
    ),
]


@dataclass
class Problem:
    """One way to write a case down. `readings` are (value, u, unit)."""

    equations: list[str]
    units: dict[str, str]
    readings: dict[str, tuple[float, float, str]]
    declared_u: dict[str, float]
    target: str
    expected: tuple[float, float]

    def inputs(self, factor=1.0):
        return {n: tg.measured(x, unit, u=u * factor) for n, (x, u, unit) in self.readings.items()}

    def evaluate(self, inputs, **options):
        return tg.Model(self.equations, self.units, **options).evaluate(self.target, inputs)

    def write(self, folder):
        lines = [f"equations = {json.dumps(self.equations)}", f'outputs = ["{self.target}"]']
        for name, unit in self.units.items():
            lines += [f'[quantities."{name}"]', f'unit = "{unit}"']
            if name in self.readings:
                x, _, own = self.readings[name]
                lines += [f'value = "{x!r} {own}"', f"u = {self.declared_u[name]!r}"]
        path = Path(folder) / "model.toml"
        path.write_text("\n".join(lines), encoding="utf-8")
        return path


@st.composite
def problems(draw):
    case = draw(st.sampled_from(CASES))
    pools = [list(draw(st.permutations(pool))) for pool in (OTHER_NAMES, TEMPERATURE_NAMES)]
    names = {key: pools[kind in ("warm", "cold")].pop() for key, kind in case.kinds.items()}
    units = {key: draw(st.sampled_from(list(KINDS[kind][1]))) for key, kind in case.kinds.items()}
    values, readings, declared_u = {}, {}, {}
    for key in sorted(case.kinds.keys() - {"y", "z"}):
        (low, high), known = KINDS[case.kinds[key]]
        known = known | ONLY_GIVEN.get(case.kinds[key], {})
        values[key], unit = draw(st.floats(low, high)), draw(st.sampled_from(list(known)))
        scale, offset = known[unit]
        readings[names[key]] = (values[key] - offset) / scale, values[key] / 1000 / scale, unit
        declared_u[names[key]] = values[key] / 1000 / known[units[key]][0]
    # A complex step gives each sensitivity to full precision.
    parts = [case.formula(**values | {k: x + 1e-20j * x}).imag * 1e17 for k, x in values.items()]
    scale, offset = KINDS[case.kinds["y"]][1][units["y"]]
    equations = []
    for text in draw(st.permutations(case.equations)):
        sides = text.format(**names).split(" = ")
        equations.append(" = ".join(sides[:: draw(st.sampled_from([1, -1]))]))
    expected = (case.formula(**values) - offset) / scale, math.hypot(*parts) / scale
    declared = {names[key]: units[key] for key in draw(st.permutations(list(units)))}
    return Problem(equations, declared, readings, declared_u, names["y"], expected)


def figures(result):
    return pytest.approx((result.value.magnitude, result.u.magnitude), rel=1e-8, abs=1e-9)


@settings(seeded, max_examples=80)
@given(problems())
def test_units_names_and_order_do_not_matter(problem):
    assert problem.expected == figures(problem.evaluate(problem.inputs()))


@seeded
@given(problems())
def test_constants_and_tables_agree(problem):
    assert problem.expected == figures(problem.evaluate({}, constants=problem.inputs()))
    table = pd.DataFrame({name: [x] for name, (x, _, _) in problem.readings.items()})
    table.attrs["units"] = {name: unit for name, (_, _, unit) in problem.readings.items()}
    assert problem.evaluate(table).value.magnitude == pytest.approx([problem.expected[0]])


@seeded
@given(problems())
def test_model_files_and_the_command_line_agree(problem):
    with tempfile.TemporaryDirectory() as folder:
        path = problem.write(folder)
        assert problem.expected == figures(read_model(path).evaluate().results[problem.target])
        with contextlib.redirect_stdout(io.StringIO()) as output:
            main(["evaluate", str(path), "--json"])
    printed = json.loads(output.getvalue())["results"][problem.target]
    assert (printed["value"], printed["u"]) == pytest.approx(problem.expected)


@seeded
@given(problems(), st.floats(0, 50))
def test_a_value_does_not_change_with_an_uncertainty(problem, factor):
    value = problem.evaluate(problem.inputs(factor)).value.magnitude
    assert value == pytest.approx(problem.expected[0])


@settings(seeded, max_examples=80)
@given(st.data(), st.sampled_from(CASES))
def test_operators_agree(data, case):
    values, inputs = {}, {}
    for key in sorted(case.kinds.keys() - {"y", "z"}):
        (low, high), known = KINDS[case.kinds[key]]
        values[key], unit = data.draw(st.floats(low, high)), data.draw(st.sampled_from(list(known)))
        inputs[key] = tg.measured((values[key] - known[unit][1]) / known[unit][0], unit, u=0.01)
    if case is CASES[0] and inputs["a"].unit.offset and not inputs["b"].unit.offset:
        inputs["a"] = inputs["a"].to("K")  # °C less K is refused: K may be either kind.
    if case is CASES[1] and inputs["a"].unit.offset and not inputs["b"].unit.offset:
        inputs["b"] = inputs["b"].to("degC")
    result = case.formula(**inputs).to(next(iter(KINDS[case.kinds["y"]][1])))
    assert result.value.magnitude == pytest.approx(case.formula(**values))


@settings(seeded, max_examples=80)
@given(st.data(), st.sampled_from([operator.add, operator.mul]))
def test_the_order_of_operands_does_not_matter(data, sign):
    scales = ["K", "degC", "degF", "delta_degC", "delta_degF"]
    family = data.draw(st.sampled_from([scales, ["m", "ft"], ["rpm", "rps", "rad/s"]]))
    first, second, shown = (data.draw(st.sampled_from(family)) for _ in range(3))
    a = tg.measured(data.draw(st.floats(1, 99)), first, u=0.1)
    b = pint.get_application_registry().Quantity(data.draw(st.floats(1, 99)), second)
    one, other = sign(a, b), sign(b, a)
    unit = one.unit if sign is operator.mul or "delta" in shown else shown
    assert (one.to(unit).value.magnitude, one.to(unit).u.magnitude) == figures(other.to(unit))
