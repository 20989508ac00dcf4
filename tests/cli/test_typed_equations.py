"""Equations or a catalogue name in place of a model file. Expected values are closed forms."""

import json
import math
import shlex

import pytest

OHM = '"P = U^2/R" --value "U=12 V" --value "R=48 ohm" --u R=1%'


@pytest.fixture
def as_json(run):
    def invoke(line):
        status, out, err = run(*shlex.split(line), "--json")
        assert status == 0, err
        return json.loads(out)

    return invoke


@pytest.mark.parametrize(
    ("line", "name", "value", "unit"),
    [
        (OHM, "P", 3, "W"),
        (f"{OHM} --unit P=mW", "P", 3000, "mW"),
        ('"P = U^2/R" --value "U=12 V" --value "P=3 W"', "R", 48, "ohm"),
        ('"U = R*I" "P = U*I" --value "R=2 kohm" --value "I=3 mA"', "P", 0.018, "W"),
        ('"a + b = s; a*b = A; a = 2*b" --value "s=3 m" --for A', "A", 2, "m2"),
        ('"F = m*a; F = k*x" --value "m=2 kg" --value "a=3 m/s2" --value "k=6 N/m"', "x", 1, "m"),
        ('"y = exp(-t/tau)" --value "t=1 min" --value y=0.5', "tau", 60 / math.log(2), "s"),
        ('"T_m = (T_1 + T_2)/2" --value "T_1=20 C" --value "T_2=50 F"', "T_m", 15, "degC"),
        ('"x = T_1 - T_2" --value "T_1=20 degC" --value "T_2=5 degC"', "x", 15, "K"),
        ('"n = sin(a)/sin(b)" --value "a=90 deg" --value "b=30 deg"', "n", 2, ""),
        ('"a = asin(x)" --value x=0.5 --unit a=deg', "a", 30, "deg"),
        ('"A = w*h" --value w=20 --unit w=cm --value "h=2.00(1) m"', "A", 0.4, "m2"),
        ("hydraulic-diameter --value A=6 --value P=10", "L", 2.4, "m"),
        ("hydraulic-diameter --value L=2.4 --value P=10", "A", 6, "m2"),
    ],
)
def test_the_result_gets_the_unit_that_follows(as_json, line, name, value, unit):
    for command in ("evaluate", "derive"):
        found = as_json(f"{command} {line}")
        result = found["results"][name]
        assert (result["value"], result["unit"]) == (pytest.approx(value), unit)
        assert found["warnings"] == []


def test_plan_and_sweep_take_equations_and_names(as_json):
    """(1.5 %)² = (1 %)² + (2·u(U)/U)², and L = 4·A/P."""
    plan = as_json(f"plan {OHM} --u U=0.1 --vary U --goal 1.5%")["tables"]["plan"]["rows"][0]
    assert plan["required"] == pytest.approx(6 * math.sqrt(0.015**2 - 0.01**2))
    rows = as_json(f"sweep {OHM} --vary U --over 6,24")["tables"]["sweep"]["rows"]
    assert [row["P"] for row in rows] == pytest.approx([0.75, 12])
    entry = "hydraulic-diameter --value A=6 --value P=10 --u A=1%"
    rows = as_json(f"sweep {entry} --vary P --over 8,12")["tables"]["sweep"]["rows"]
    assert [row["L"] for row in rows] == pytest.approx([3, 2])
    plan = as_json(f"plan {entry} --vary A --goal 0.5%")["tables"]["plan"]["rows"][0]
    assert plan["required"] == pytest.approx(0.03)


def test_derive_gives_its_formulas_as_json(as_json):
    found = as_json(f"derive {OHM}")
    assert found["formulas"]["P"]["sensitivities"] == {"U": "2*U/R", "R": "-U^2/R^2"}
    assert found["formulas"]["P"]["sensitivity_units"] == {"U": "W/V", "R": "W/ohm"}
    assert found["results"] == as_json(f"evaluate {OHM}")["results"]
    assert "P = (3.000 ± 0.030) W" in found["steps"][-1]["text"]
    symbolic = as_json('derive "P = U^2/R" --unit U=V --unit R=ohm')
    assert symbolic["results"] == {}
    assert "[P] = V²/Ω = W" in symbolic["steps"][2]["text"]


def test_derive_needs_no_values(as_json):
    assert as_json('derive "U = R*I" --for R')["formulas"]["R"]["expression"] == "U/I"
    assert "Did you mean R*I?" in as_json('derive "U = RI"')["warnings"][0]


def test_columns_bring_their_units(as_json, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a=1.csv").write_text("U [V],Current [mA]\n1,10\n2,20\n3,30\n")
    found = as_json('evaluate "R = sum(U)/sum(I)" a=1.csv --column I=Current')["results"]["R"]
    assert (found["value"], found["unit"]) == (pytest.approx(100), "ohm")


def test_a_setup_file_repeats_the_run(as_json, tmp_path):
    line = (
        'evaluate "v = s/t" "E = m*v^2/2" --observations "t=1.9 2.0 2.1 s" --value "s=4 m" '
        '--half-width "s=3 cm" --value "m=2 kg" --expanded "m=20 g, k=2"'
    )
    setup = shlex.quote(str(tmp_path / "job.toml"))
    first = as_json(f"{line} --write-setup {setup}")["results"]
    relative = math.hypot(0.005, 2 * 0.03 / 4 / math.sqrt(3), 2 * 0.05 / math.sqrt(3))
    assert (first["E"]["value"], first["E"]["u"]) == pytest.approx((4, 4 * relative))
    assert as_json(f"evaluate --setup {setup}")["results"] == first


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('"P = U*I" --value "U=1 V"', "State I, as in --value I=VALUE"),
        ('"y = 2*x" --value x=1 --value y=2', "Leave out the one"),
        ('"y = 2*x" --value x=1 --value z=2', "'z' is in no equation"),
        ('"y = a + b" --value "a=1 m" --value "b=1 s"', "can't add a and b"),
        ('"U^2/R"', '"y = U^2/R"'),
        ('"y = x" --value x=1 --expanded x=0.2', '--expanded x="0.2, k=2"'),
        ('"y = x" --value x=1 --u x=1 --half-width x=1', "both --u and --half-width"),
        ('"y = x" --observations "x=2,100; 2,300 s"', "decimal point"),
        ('"y = x" --observations "x=2 s"', "two or more"),
    ],
)
def test_what_can_not_be_used_is_refused(run, line, message):
    status, _, err = run("evaluate", *shlex.split(line))
    assert status == 2
    assert message in err


SWEEP = 'sweep "y = 1/x" --value "x=1 m" --u x=0.001 --vary x --over'


@pytest.mark.parametrize("points", ["100,200 mm", "100:200:2 mm", "10 cm:20 cm:2", "0.1 m,2 dm"])
def test_a_sweep_takes_a_unit(as_json, points):
    rows = as_json(f'{SWEEP} "{points}"')["tables"]["sweep"]["rows"]
    assert [row["y"] for row in rows] == pytest.approx([1 / 0.1, 1 / 0.2])


def test_a_sweep_says_that_the_last_unit_holds_for_all(as_json):
    assert "All points are taken in mm" in str(as_json(f'{SWEEP} "100,200 mm"')["assumptions"])


@pytest.mark.parametrize("points", ["0,5; 2,5 m", "0,5:2,5:2"])
def test_a_sweep_reads_decimal_commas_where_other_signs_part_the_points(as_json, points):
    found = as_json(f'{SWEEP} "{points}"')
    assert [row["y"] for row in found["tables"]["sweep"]["rows"]] == pytest.approx([2, 0.4])
    assert "decimal commas" in str(found["assumptions"])


def test_a_sweep_warns_of_commas_with_two_meanings(as_json):
    assert "semicolons" in str(as_json(f'{SWEEP} "1,5, 2,5"')["warnings"])
    assert "thousands" in str(as_json(f'{SWEEP} "1,000:5,000:5"')["warnings"])


def test_a_range_hits_the_pole_that_a_list_hits(as_json):
    found = as_json('sweep "y = 1/(x - b)" --value b=0.3 --value x=1 --vary x --over 0.1:0.5:5')
    rows = found["tables"]["sweep"]["rows"]
    assert [row["y"] for row in rows] == pytest.approx([-5, -10, None, 10, 5])


def test_a_sweep_of_u_in_per_cent(as_json):
    """At x = 1 m, u(1/x) is u(x)."""
    for points, sizes, warnings in (("1:2:2%", [0.01, 0.02], 0), ("0.03,2%", [0.03, 0.02], 1)):
        found = as_json(f"{SWEEP} {points} --adjust u")
        assert [row["u(y)"] for row in found["tables"]["sweep"]["rows"]] == pytest.approx(sizes)
        assert len(found["warnings"]) == warnings


def test_a_sweep_passes_a_singular_point(as_json, tmp_path):
    found = as_json(f"{SWEEP} 0:2:3 --report {(tmp_path / 'r.html').as_posix()}")
    assert [row["y"] for row in found["tables"]["sweep"]["rows"]] == [None, 1, 0.5]
