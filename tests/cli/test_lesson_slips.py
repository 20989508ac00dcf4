"""Slips in one-line lessons. Each expected value is the closed form beside it."""

import json
import math
import shlex

import pytest

import thermogum as tg

FALL = 'evaluate "g = 2*h/t^2" --value "h=1.5 m"'
SNELL = 'evaluate "n = sin(a)/sin(b)" --value a=45 --value b=28'
OHM = 'evaluate "I = U/R" --value "U=5 V"'
DENSITY = 'evaluate "rho = m/V" --value "V=15 cm3"'
LENS = '--value "u=30 cm" --value "v=15 cm"'
# The command, the slip, what the message says, what it leads to, and the answer.
SLIPS = [
    (
        FALL,
        '--observations "t=0,55,0,57 s"',
        "decimal commas",
        '--observations "t=0.55,0.57 s"',
        3 / 0.56**2,
    ),
    (
        FALL,
        '--observations "t=2,01,1,99 s"',
        "decimal commas",
        '--observations "t=2.01,1.99 s"',
        3 / 4,
    ),
    (
        FALL,
        '--value "t=0.55,0.57 s"',
        '--observations t="0.55,0.57 s"',
        '--observations t="0.55,0.57 s"',
        3 / 0.56**2,
    ),
    (FALL, "--value t=0.5 s", "put quotes around", '--value "t=0.5 s"', 12),
    (FALL, '--value "t=5*10^-1 s"', '"5e-1 s"', '--value "t=5e-1 s"', 12),
    (
        FALL,
        '--value t=0.5 --u "t=1 ms"',
        "Give the value its unit",
        '--value "t=0.5 s" --u "t=1 ms"',
        12,
    ),
    (
        SNELL,
        "",
        "--unit a=deg",
        "--unit a=deg --unit b=deg",
        math.sqrt(0.5) / math.sin(math.radians(28)),
    ),
    (OHM, "--value R=1k", "kohm", "--value R=1kohm", 0.005),
    (
        OHM,
        '--value "R=1 kohm" --expanded "R=0.02%, 95%"',
        'R="0.02%, k=2"',
        '--value "R=1 kohm" --expanded "R=0.02%, 95%, k=2"',
        0.005,
    ),
    (DENSITY, '--value "m=42 gr"', "write g for grams", '--value "m=42 g"', 2800),
    ("evaluate", f'"f = u*v/u+v" {LENS}', "u cancels", f'"f = u*v/(u+v)" {LENS}', 0.1),
]


def answer(run, line):
    status, out, err = run(*shlex.split(line), "--json")
    assert not status, err
    found = json.loads(out)
    return next(iter(found["results"].values())), found["warnings"]


@pytest.mark.parametrize(("command", "slip", "advice", "mended", "expected"), SLIPS)
def test_the_advice_leads_to_the_answer(run, command, slip, advice, mended, expected):
    assert advice in "".join(run(*shlex.split(f"{command} {slip}"))[1:])
    result, warnings = answer(run, f"{command} {mended}")
    assert (result["value"], warnings) == (pytest.approx(expected), [])


@pytest.mark.parametrize(("readings", "mean"), [("20,21,20,23", 21), ("0.0,55,0,57", 28)])
def test_whole_numbers_are_still_readings(run, readings, mean):
    assert answer(run, f"evaluate y=x --observations x={readings}")[0]["value"] == pytest.approx(
        mean
    )


def test_the_time_of_a_fall_is_the_positive_root(run):
    line = '"h = 1/2*g*t^2" --value "h=1.5 m" --value "g=9.81 m/s2" --u h=1%'
    for command in ("evaluate", "derive"):
        result, warnings = answer(run, f"{command} {line}")
        time = math.sqrt(3 / 9.81)
        assert (result["value"], result["u"]) == pytest.approx((time, 0.005 * time))
        assert "The positive one is taken" in warnings[0]


def test_a_specific_heat_is_in_joules(run):
    line = 'evaluate "Q = m*c*dT" --value "Q=800 J" --value "m=1 kg" --value "dT=2 K"'
    assert "c = 400 J/(kg·K)" in run(*shlex.split(line))[1]


def test_derive_names_the_command_that_runs_monte_carlo(run):
    line = ["y = a^2", "--value", "a=0.1", "--u", "a=0.2"]
    assert "run evaluate in place of derive" in " ".join(run("derive", *line)[1].split())
    assert run("evaluate", *line, "--monte-carlo")[0] == 0


def test_the_warning_on_a_sum_names_each_zero_that_it_counts_from(run):
    line = 'evaluate "T = T1 + T2" --value "T1=20 degC" --value "T2=5 degC" --unit T=degF'
    (warning,) = answer(run, line)[1]
    assert "0 °C" in warning
    assert "0 °F" in warning


def test_the_warning_on_a_sum_of_series_quotes_the_printed_figure():
    total = tg.measured([20, 21], "degC", u=0.1) + tg.measured([5, 6], "degC", u=0.1)
    assert "571.3 K in row 1 (298.15 °C)" in total.warnings[0]  # 293.15 + 278.15


def test_results_with_one_shared_error_disagree_without_a_chi_squared():
    length = tg.measured(1, "m", u=0.1)
    (warning,) = tg.weighted_mean([length, length + tg.measured(1, "m", u=0)]).warnings
    assert "errors are shared" in warning
    assert "χ²" not in warning


@pytest.mark.parametrize("option", ["--u", "--half-width"])
def test_a_plain_uncertainty_is_quoted_with_the_unit_it_is_read_in(run, option):
    text = run("derive", "A = d^2", "--value", "d=20 mm", option, "d=0.05")[1]
    assert "stated as 0.05 mm." in " ".join(text.split())


@pytest.mark.parametrize(
    "readings", ["2,5;3,5;3", "2,5 3,5", "2,5, 3,5 s", "2,5 s, 3,5 s", "2,5; 3.5", "[-1,5; 7,5]"]
)
def test_decimal_commas_are_read_where_other_signs_part_the_readings(run, readings):
    """Each list has the mean 3."""
    result, warnings = answer(run, f'evaluate y=x --observations "x={readings}"')
    assert (result["value"], warnings) == (pytest.approx(3), [])


@pytest.mark.parametrize(
    "readings", ["1 002,5; 1 003,5", "101 325, 101 330 Pa", "1.002,5; 1.003,5", "1 002 1 003"]
)
def test_digits_in_groups_are_not_taken_apart(run, readings):
    status, _, message = run("evaluate", "y=x", "--observations", f"x={readings}")
    assert status == 2
    assert "--observations x" in message
    assert "in groups" in message


@pytest.mark.parametrize("readings", ["1,200; 1,350", "1,2,3; 4", "1,2, 3, 4"])
def test_commas_with_two_meanings_are_refused(run, readings):
    assert "decimal point" in run("evaluate", "y=x", "--observations", f"x={readings}")[2]


@pytest.mark.parametrize(
    ("readings", "warns"),
    [
        *((x, True) for x in ("12,5,13,1,14,2", "9,8,9,7,9,9", "-2,5,-2,7", "20,1,20,20,3")),
        ("2,5, 2.6", True),
        *((x, False) for x in ("20,21,20,23", "1,2,3,4", "10,12,9,15,11", "1.5,2.5, 3.5", "2,5")),
    ],
)
def test_whole_numbers_that_may_be_units_and_decimals_get_a_warning(run, readings, warns):
    warnings = answer(run, f'evaluate y=x --observations "x={readings}"')[1]
    assert any("decimal commas" in text for text in warnings) == warns
