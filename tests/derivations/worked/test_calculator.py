"""A reader with a calculator checks the printed pendulum, and sees nothing but its text."""

import math
import re
import shlex
import statistics

import pytest
from scipy import stats

import thermogum as tg

TIMINGS = [20.12, 20.05, 19.98, 20.11, 20.02]
PENDULUM = (
    'derive "g = 4*pi^2*L/T^2; T = t/10" --observations "t=20.12,20.05,19.98,20.11,20.02 s" '
    '--expanded "t=0.02 s, k=2" --value "L=1002 mm" --half-width "L=1 mm"'
)
NUMBER = r"(?<![\w.])\d+(?:\.\d+)?"
KEYS = {"−": "-", "·": "*", "√": "sqrt", "π": "pi", "²": "**2", "³": "**3", "⁴": "**4"}


def calculated(text):
    return eval(text.translate(str.maketrans(KEYS)), {"sqrt": math.sqrt, "pi": math.pi})


def is_arithmetic(text):
    return bool(re.fullmatch(r"[\d. +−·/()√π²³⁴]+", text))


def agrees(printed, exact):
    """Within two units of the last digit: the operands are rounded too."""
    size = printed.split()[0]
    return abs(calculated(size) - exact) <= 2.01 * 10 ** -len(size.partition(".")[2])


def steps_of(text):
    """Each step's lines by its title's first word, with wrapped lines joined again."""
    parts = re.findall(r"^\d+\. (.+)\n((?:  .*\n)+)", re.sub(r"\n {6}", " ", text), re.M)
    return {title.split()[0]: body.splitlines() for title, body in parts}


@pytest.fixture
def steps(run):
    status, out, _ = run(*shlex.split(PENDULUM))
    assert status == 0
    return steps_of(out)


def test_each_number_follows_from_the_lines_above_it(steps):
    # What the user typed, the count of the timings, and the numbers in the formulas.
    above = {*TIMINGS, 0.02, 2, 0.001, 1.002, 5, 1, 3, 4, 10}
    found, lines = {}, 0
    for line in (*steps["Standard"], *steps["The"], *steps["Budget"], *steps["Coverage"]):
        if line.startswith("  t  ") and "%" in line:
            above |= check_budget(steps["Budget"], found)
        left, *forms = re.split(r"   ", line.strip())[0].split(" = ")
        if not forms or ":" in left:
            continue
        if left == "k":
            assert agrees(forms[0], stats.t.ppf(0.975, math.floor(found["ν_eff"])))
            above.add(float(forms[0]))
            continue
        *working, last = forms
        if left == "u²(g)":
            working, last = forms, steps["The"][-1].split("√(")[1].split(")")[0]
        sums = [form for form in working if is_arithmetic(form)]
        for form in sums:
            assert {*map(float, re.findall(NUMBER, form))} <= above, line
            assert agrees(last, calculated(form)), line
            lines += 1
        found[left] = calculated(last.split()[0])
        assert sums or found[left] in above, line
        above.add(abs(found[left]))
    assert lines == 18
    low, high = found["g − U_95(g)"], found["g + U_95(g)"]
    assert steps["Result"][1].startswith(f"  g = ({found['g']:.3f} ± {found['u(g)']:.2g}) m/s²")
    assert steps["Result"][2] == (
        f"  95 % interval: {low:.3f} to {high:.3f} m/s² "
        f"(k = {stats.t.ppf(0.975, 5):.2f}, {found['ν_eff']} degrees of freedom)"
    )


def check_budget(lines, found):
    """Check each row against the earlier steps, and return the contributions."""
    rows = [re.split(r"  +", line.strip()) for line in lines if "%" in line]
    expected = [("u(t)", "t"), ("u_1(t)", "t"), ("u_2(t)", "t"), ("u(L)", "L")]
    contributions = set()
    for (_, u, *rest), (symbol, key) in zip(rows, expected, strict=True):
        assert float(u.split()[0]) == found[symbol]
        if "_" not in symbol:
            assert calculated(rest.pop(0).split()[0]) == found[f"c({key})"]
        contribution = float(rest[0].split()[0])
        assert agrees(rest[0], abs(found[f"c({key})"]) * found[symbol])
        assert agrees(rest[1], 100 * contribution**2 / found["u(g)"] ** 2)
        contributions.add(contribution)
    assert [row[-1] for row in rows[1:]] == ["4", "∞", "∞"]
    return contributions


def test_the_result_is_that_of_the_closed_form(steps):
    t, type_a = statistics.mean(TIMINGS), statistics.stdev(TIMINGS) / math.sqrt(5)
    g = 4 * math.pi**2 * 1.002 / (t / 10) ** 2
    u = g * math.hypot(0.001 / math.sqrt(3) / 1.002, 2 * type_a / t, 2 * 0.01 / t)
    assert f"({g:.3f} ± {u:.3f})" in steps["Result"][1]
    assert f"{4 * (u / (2 * g * type_a / t)) ** 4:.2f} degrees" in steps["Result"][2]


def test_types_units_and_products_are_written_one_way(steps):
    text = "\n".join(steps["Standard"])
    assert re.findall(r"(\w): (Type .), ([\w' ]+) distribution", text) == [
        ("L", "Type B", "rectangular"),
        ("t", "Type A", "Student's t"),
        ("t", "Type B", "normal"),
    ]
    for title in ("Sensitivity", "The", "Budget"):
        assert all(unit in " ".join(steps[title]) for unit in (" 1/s²", " m/s³"))
    assert not re.search("[×*]", str(steps))


@pytest.mark.parametrize(
    ("stated", "line"),
    [
        ({"u": "3%"}, "u(x) = 0.03·20 = 0.6 K"),
        ({"half_width": "1% + 0.1 K"}, "a(x) = 0.01·20 + 0.1 = 0.3 K"),
        ({"half_width": 0.6, "distribution": "triangular"}, "0.6/√(6) = 0.2449 K"),
        ({"half_width": 0.5, "distribution": "arcsine"}, "0.5/√(2) = 0.3536 K"),
        ({"half_width": 1, "distribution": "trapezoidal", "beta": 0.5}, "0.5²)) = 0.4564 K"),
        ({"u": 0.1, "dof": 8}, "stated, with 8 degrees of freedom"),
    ],
)
def test_each_way_to_state_a_size_is_worked(stated, line):
    """GUM 4.3.7 to 4.3.9. A share of a reading in °C is of that number."""
    model = tg.Model(["y = x"], {"x": "degC", "y": "degC"})
    text = str(model.derive("y").worked({"x": tg.measured(20, "degC", **stated)}))
    assert line in text
    assert "y = 293.15 − 273.15 = 20 °C" in text


def test_observations_made_together_do_not_get_the_plain_formula():
    pair = tg.observed_together({"a": [1, 2, 4], "b": [2, 3, 6]})
    text = str(tg.Model(["y = a + b"]).derive("y").worked(pair))
    assert "count as one" in " ".join(text.split())
    assert "ν_eff = 2\n" in text
