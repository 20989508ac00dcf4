import shutil
import subprocess

import pytest
from markdown_it import MarkdownIt
from uncertainties import ufloat

import thermogum as tg
from thermogum import measured as m

SPECIFICATIONS = (
    ".2f",
    ".1uS",
    "L",
    ".2uP",
    ".3e",
    ".2ueP",
    ".2ueS",
    ".2ueL",
    ".2ueSP",
    "SL",
    "9.3f",
)
UNITS = (
    "",
    "mm",
    "W/m2K",
    "degC",
    "delta_degF",
    "%",
    "um",
    "ohm",
    "1/s",
    "m^0.5",
    "deg",
    "permille",
)


@pytest.mark.parametrize("specification", [*SPECIFICATIONS, ".1%"])
def test_formats_are_those_of_uncertainties(specification):
    assert format(m(12.47, u=0.08), specification) == format(ufloat(12.47, 0.08), specification)


def test_formats_carry_the_unit():
    length = m(12.47, "mm", u=0.08).named("d")
    assert f"{length}" == "d = (12.470 ± 0.080) mm"
    assert f"{length:.2f} {length:.1uS}" == "(12.47+/-0.08) mm 12.47(8) mm"
    assert f"{length:L}" == r"\left(12.47 \pm 0.08\right)\,\mathrm{mm}"
    assert f"{m([1, 2], 'm', u=0.1):S}" == "[1.00(10), 2.00(10)] m"
    assert f"{m(50, '%', u=1):.0%}" == "(50+/-1)%"
    for wrong in ("d", ".1%"):
        with pytest.raises(tg.ThermogumError, match="format"):
            format(length, wrong)


@pytest.mark.parametrize("unit", UNITS)
def test_what_is_printed_reads_back(unit):
    stated = m(-12.47, unit, u=0.08).named("x_1")
    for specification in ("", *SPECIFICATIONS):
        read = m(format(stated, specification))
        assert read.unit == stated.unit, specification
        assert (read.value.magnitude, read.u.magnitude) == pytest.approx((-12.47, 0.08))


@pytest.mark.parametrize("text", ["d = (1.20e-7 ± 0.11e-7) m", "2.00e9 ± 0.30e9"])
def test_extreme_numbers_read_back(text):
    assert repr(m(text)) == text


def test_an_exact_value_reads_back_and_a_series_does_not():
    assert repr(m("L = 1.5 m (exact)")) == "L = 1.5 m (exact)"
    assert m("(5 ± 0) m").u.magnitude == 0
    with pytest.raises(tg.ThermogumError, match="rows share"):
        m(repr(m([1, 2], "m", u=0.1)))


@pytest.fixture
def awkward():
    parts = {"50% & more_$ |x| <b> *ε* 温": {"u": 0.1}, "Fühler": {"u": 0.2}}
    inputs = {
        "T_i": m(20, "degC", components=parts),
        "T_e": m(-3, "degC", u=0.2),
        "q": m([7.0, 8.0], "W/m2", u="3%", noise=0.1),
        "alpha": m(2e-7, "permille", u=1e-8),
    }
    units = {"U": "W/m2K", "q": "W/m2", "T_i": "degC", "T_e": "degC"}
    model = tg.Model(["U = mean(q)*(1 + alpha)/(T_i - T_e)"], units)
    return model.evaluate("U", inputs, correlations=[("T_i", "T_e", 0.5)])


def test_a_markdown_budget_is_one_table_and_names_stay_text(awkward):
    html = MarkdownIt().enable("table").render(awkward.budget_table("markdown"))
    assert html.count("<td") == 7 * 10
    assert "50% &amp; more_$ |x| &lt;b&gt; *ε* 温" in html


def test_a_latex_budget_has_its_figures(awkward):
    # U = 7.5/23 and ∂U/∂T_e = U/23.
    row = r"$T_{\mathrm{e}}$ & $-3.00$ & $0.20$ & $\mathrm{{}^{\circ} C}$ & $0.0142$ & $0.0028$"
    assert row in awkward.budget_table("latex")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_latex_budget_compiles_with_no_package(awkward, tmp_path):
    values = " ".join(f"${m(1e-7, unit, u=1e-8):L}$" for unit in UNITS)
    body = f"{awkward.budget_table('latex')}\n{values}"
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", "utf-8"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert run.returncode == 0, run.stdout[-500:]
