import json
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
CONVECTION = EXAMPLES / "convection.toml"
WALL = """
equations = ["U = sum(q)/sum(T_i - T_e)"]
[quantities]
U = { unit = "W/m2K" }
q = { unit = "W/m2", column = "q", u = "3%", noise = 0.3 }
T_i = { unit = "degC", column = "in", u = 0.1 }
T_e = { unit = "degC", column = "out", u = 0.1 }
"""


@pytest.fixture
def wall(tmp_path):
    (tmp_path / "wall.toml").write_text(WALL)
    (tmp_path / "wall.csv").write_text("q,in,out\n10,20,0\n12,21,1\n,20,0\n8,20,0\n")
    return tmp_path / "wall.toml", tmp_path / "wall.csv"


def test_a_model_file_gets_its_numbers_put_in(run):
    """Michalak's mean conditions: h_c = 1.189535, u = 0.843898."""
    status, out, _ = run("derive", CONVECTION)
    assert status == 0
    assert "q_r = 0.95·5.6697·10⁻⁸·(293.97⁴ − 293.06⁴)" in out
    assert "= 0.8439 W/(m²·K)" in out
    assert "h_c = (1.19 ± 0.84) W/(m²·K)" in out
    assert "The numbers" not in run("derive", CONVECTION, "--symbolic")[1]


def test_a_series_needs_its_data_for_numbers(run, wall):
    out = run("derive", wall[0])[1]
    assert "u_noise²(q) = Σ(s²(q))/(Σ(T_i − T_e))²" in out
    assert "No numbers are put in: the readings of q, T_i and T_e are in a data file" in out
    out = run("derive", *wall)[1]
    assert "U = 30/60 = 0.5 W/(m²·K)" in out
    assert "over 3 rows" in out
    assert "left out of the sums" in out
    u = json.loads(run("evaluate", *wall, "--json")[1])["results"]["U"]["u"]
    assert f"= {u:.4g} W/(m²·K)" in out


def test_a_catalogue_entry_takes_values(run):
    values = ("--value", "T_i=22", "--value", "T_si=14", "--u", "T_si=0.2")
    out = run("derive", "ashrae", *values)[1]
    assert "empirical (1)" in out
    assert "T_si   14 °C  287.15 K" in out
    assert "Result for h_c" in out


def test_any_quantity_can_be_the_unknown(run):
    assert "ε = q_r/(σ·(T_r⁴ − T_si⁴))" in run("derive", "radiative-flux", "--for", "eps")[1]
    assert "Solution for eps" not in (out := run("derive", CONVECTION, "--for", "eps")[1])
    assert "Solution for ε" in out
    out = run("derive", CONVECTION, "--for", "T_i", "--given", "q_c,h_c", "--given", "T_si")[1]
    assert "ΔT = q_c/h_c" in out
    assert "q_r" not in out


def test_a_fit_shows_its_least_squares(run):
    """GUM H.3: the correction at 30 °C is -0.1494 K with u = 0.0041 K."""
    out = run("derive", EXAMPLES / "gum" / "gum-h3-thermometer.toml")[1]
    assert "Least squares" in out
    assert "b = (−0.1494 ± 0.0041) K" in out


@pytest.mark.parametrize(
    ("name", "form", "start"),
    [("d.md", "markdown", "# "), ("d.tex", "latex", "\\document"), ("d.html", "html", "<!DOC")],
)
def test_the_format_follows_the_option_or_the_file(run, tmp_path, name, form, start):
    assert run("derive", "hydraulic-diameter", "-o", tmp_path / name) == (0, "", "")
    written = (tmp_path / name).read_text(encoding="utf-8")
    assert written.startswith(start)
    assert run("derive", "hydraulic-diameter", "--format", form)[1] == written


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ashray"], "Did you mean 'ashrae'"),
        (["absent.toml"], "absent.toml"),
        (["ashrae", "--for", "hc"], "'h_c'"),
        (["ashrae", "--value", "T_i=20"], "T_si"),
        (["ashrae", "--u", "T_i=0.1"], "Add --value"),
        (["ashrae", "-o", "d.pdf"], "--format"),
        (["ashrae", "--given", "h_c,T_i"], "--for"),
    ],
)
def test_bad_requests_are_refused_with_the_fix(run, arguments, message):
    status, out, err = run("derive", *arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_the_model_file_is_never_overwritten(run, wall):
    assert run("derive", wall[0], "--format", "text", "-o", wall[0])[0] == 2
    assert wall[0].read_text() == WALL
