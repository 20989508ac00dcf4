"""Each message's advice is followed to the letter, and has to end at the closed-form answer."""

import json
import math
import re

import pytest

import thermogum as tg

PERIOD = math.tau / math.sqrt(9.81)
# The equation as typed, the values, the marked text, and the answer with its unit.
SLIPS = [
    ("U = RI", {"R": "48 ohm", "I": "0.25 A"}, "RI", "12 V"),
    ("C = Q/mT", {"Q": "8 J", "m": "2 kg", "T": "2 K"}, "mT", "2 J/kgK"),
    ("E = mc²", {"m": "2 kg", "c": "3 m/s"}, "mc", "18 J"),
    ("q = U*(Ti - Te)", {"U": "2 W/m2K", "T_i": "20 degC", "T_e": "5 degC"}, "Ti", "30 W/m2"),
    ("A = Pi*r^2", {"r": "1 m"}, "Pi", f"{math.pi} m2"),
    ("y = e^x", {"x": "2"}, "e^x", f"{math.exp(2)}"),
    ("y = 3*e**(-t/tau)", {"t": "2 s", "tau": "2 s"}, "e**(-t/tau)", f"{3 / math.e}"),
    ("y = √x", {"x": "9 m2"}, "√x", "3 m"),
    ("y = 2√(a² + b²)", {"a": "3 m", "b": "4 m"}, "√(a² + b²)", "10 m"),
    ("y = np.sqrt(x)", {"x": "9"}, "np.sqrt", "3"),
    ("y = math.pi*x", {"x": "1"}, "math.pi", f"{math.pi}"),
    ("y = x^0,5", {"x": "9"}, "0,5", "3"),
    ("y = x² + sqrt(1,5*x)", {"x": "6"}, "1,5", "39"),
    ("y = max(1,2)*2x", {"x": "3"}, "2x", "12"),
    ("y = a(b + 1)", {"a": "2", "b": "3"}, "a(", "8"),
    ("y = 2 a b", {"a": "2", "b": "3"}, "2 a", "12"),
    ("y = 2*[a + |b|]", {"a": "2", "b": "-3"}, "[a + |b|]", "10"),
    ("y = cos x", {"x": "0"}, "cos x", "1"),
    ("T = 2*pi*sqrt(L/9.81)", {"L": "1 m"}, "9.81", f"{PERIOD} s"),
]


def through_options(run, folder, equation, values, unit):
    options = [word for pair in values.items() for word in ("--value", "=".join(pair))]
    return outcome(*run("evaluate", equation, *options, "--json"))


def through_file(run, folder, equation, values, unit):
    lines = [f"equations = [{json.dumps(equation)}]", f'outputs = ["{equation[0]}"]']
    lines += ["[quantities]", f'{equation[0]} = {{ unit = "{unit}" }}']
    for name, text in values.items():
        number, _, own = text.partition(" ")
        lines.append(f'{name} = {{ value = {number}, unit = "{own}" }}')
    (folder / "model.toml").write_text("\n".join(lines), "utf-8")
    return outcome(*run("evaluate", folder / "model.toml", "--json"))


def through_python(run, folder, equation, values, unit):
    units = {name: text.partition(" ")[2] for name, text in values.items()}
    try:
        return tg.Model([equation], units | {equation[0]: unit}).evaluate(equation[0], values)
    except tg.ThermogumError as error:
        return str(error)


def outcome(status, out, err):
    """The result, or else the error or the warnings as text."""
    if status:
        return err
    found = json.loads(out)
    first = next(iter(found["results"].values()))
    return "\n".join(found["warnings"]) or tg.measured(first["value"], first["unit"])


def followed(message, equation, values):
    """Do what the message says, knowing nothing of the mistake."""
    if rewritten := re.search(r"Write it as: (.+)", message):
        equation = rewritten[1]
    values = values | dict(re.findall(r"a name and a unit: (\w+) = (.+?)\.(?:\s|$)", message))
    units = re.findall(r"(\w+) is read as [\w ]+\. For \w+, write (\w+)", message)
    units += re.findall(r"unit '(\w+)'.*capitals matter: for \w+, write (\w+)", message)
    for old, new in units:
        values = {name: re.sub(rf"\b{old}\b", new, text) for name, text in values.items()}
    return equation, values


def check_answer(found, answer):
    number, _, unit = answer.partition(" ")
    assert not isinstance(found, str), found
    assert found.to(unit).value.magnitude == pytest.approx(float(number))


each_way = pytest.mark.parametrize("way", [through_options, through_file, through_python])


@each_way
@pytest.mark.parametrize(("equation", "values", "marked", "answer"), SLIPS)
def test_a_slip_is_marked_and_mended(run, tmp_path, way, equation, values, marked, answer):
    unit = answer.partition(" ")[2]
    message = way(run, tmp_path, equation, values, unit)
    lead, quoted, marks, *_ = message.splitlines()
    assert "Did you mean" in lead or "a name and a unit" in lead
    assert quoted == f"  {equation}"
    assert quoted[marks.index("^") : len(marks)] == marked
    check_answer(way(run, tmp_path, *followed(message, equation, values), unit), answer)


@each_way
@pytest.mark.parametrize(
    ("equation", "values", "reading", "answer"),
    [
        ("v = s/t", {"s": "6 m", "t": "2 S"}, "S is read as siemens", "3 m/s"),
        ("s = v*t", {"v": "6 m/S", "t": "2 s"}, "S is read as siemens", "12 m"),
        ("I = Q/t", {"Q": "6 C", "t": "2 s"}, "C is read as degrees Celsius", "3 A"),
        ("U = Q/C", {"Q": "6 C", "C": "2 F"}, "F is read as degrees Fahrenheit", "3 V"),
        ("P = U*I", {"U": "6 V", "I": "500 ma"}, "read as milliyear", "3 W"),
        ("P = U*I", {"U": "6 v", "I": "0.5 A"}, "'v' is not a known unit", "3 W"),
        ("F = m*9.81", {"m": "2 kg"}, "g = 9.81 m/s2", "19.62 N"),
        ("q = 5.67e-8*T^4", {"T": "100 K"}, "sigma = 5.67e-8 W/(m2 K4)", "5.67 W/m2"),
    ],
)
def test_a_unit_is_explained(run, tmp_path, way, equation, values, reading, answer):
    unit = answer.partition(" ")[2]
    message = way(run, tmp_path, equation, values, unit)
    assert reading in message
    check_answer(way(run, tmp_path, *followed(message, equation, values), unit), answer)


@pytest.mark.parametrize("stated", [{"value": "2 S"}, {"value": 2, "unit": "s", "u": "0.1 S"}])
def test_a_value_that_does_not_fit_says_how_its_unit_was_read(stated):
    model = tg.Model(["v = s/t"], {"v": "m/s", "s": "m", "t": "s"})
    with pytest.raises(tg.UnitError, match=r"S is read as siemens\. For seconds, write s"):
        model.evaluate("v", {"s": "6 m", "t": tg.measured(**stated)})


def test_terms_are_quoted_as_typed():
    with pytest.raises(tg.UnitError) as caught:
        tg.Model(["T = t + 2*pi*sqrt(L/9.81)"], {"T": "s", "t": "s", "L": "m"})
    assert "add t and 2*pi*sqrt(L/9.81). The first is in s," in str(caught.value)
    assert "0.638" not in str(caught.value)


def test_a_missing_unit_is_worked_out():
    units = {"U": "V", "R": "ohm"}
    with pytest.raises(tg.UnitError) as caught:
        tg.Model(["P = U^2/R"], units)
    name, unit = re.search(r"needs (\w+) in (\w+)", str(caught.value)).groups()
    found = tg.Model(["P = U^2/R"], units | {name: unit}).evaluate("P", {"U": "6 V", "R": "9 ohm"})
    check_answer(found, "4 W")


def test_names_and_units_that_are_meant_get_no_advice(run, tmp_path):
    for equation, values, answer in [
        ("y = e^2*Pi", {"e": "3", "Pi": "2"}, "18"),
        ("I = G*U", {"G": "2 S", "U": "3 V"}, "6 A"),
        ("y = T/t", {"T": "6 s", "t": "3 s"}, "2"),
    ]:
        check_answer(through_options(run, tmp_path, equation, values, ""), answer)
