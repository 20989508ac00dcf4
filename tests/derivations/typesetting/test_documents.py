import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy as sp
from markdown_it import MarkdownIt

import thermogum as tg
from thermogum.derivations.typesetting.steps import Step, Steps
from thermogum.models import catalogue
from thermogum.models.common.analysis import Analysis, Check, table

AWKWARD = (
    r"<script>alert(1)</script> **b** [l](http://a.example) $x$ \input{absent} 50% a_b & #1 ^ ~ | "
    "`c` -- {{7*7}} \x1b[31m Łódź ε ≤ 壁 Стена 🙂"
)


@pytest.fixture(scope="module")
def awkward():
    names = [sp.Symbol(name) for name in ("y", "壁_1", r"\bad}<b>$", "x_")]
    model = tg.Model([sp.Eq(names[0], names[1] * names[2] / names[3])], about={"y": AWKWARD})
    parts = [tg.component(AWKWARD, u=0.1), tg.component("[2] *", u=0.1)]
    inputs = {each.name: tg.measured(2, components=parts) for each in names[1:]}
    return Steps(model.derive("y").worked(inputs), AWKWARD, f"- {AWKWARD}")


@pytest.fixture(scope="module")
def varied():
    """Every kind of box, and a formula too wide for any page."""
    wide = " + ".join(f"{n + 2}*a^{n + 2}" for n in range(60))
    equations = [
        "z = complex(a, b)",
        "w = piecewise(mean(x)*abs(z), 0 < a < 1 or b > 2, sqrt(sum(x^2))*pi)",
        "y^3 + exp(y) = w^(-1/3)*1.5e-7",
        f"v = 1/({wide})",
    ]
    model = tg.Model(equations)
    units = {"y": "um/degF", "x": "percent", "w": "um/degF"}
    other = tg.Model(["y = x*w"], units).derive("y")
    return Steps([*model.derive("y").steps, *model.derive("v", "a").steps, *other.steps])


def test_users_text_stays_text_in_html(awkward):
    page = awkward.html()
    assert "<script" not in page
    assert "<b>" not in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt;" in page
    assert "\x1b" not in page + str(awkward) + awkward.markdown() + awkward.latex()


def test_users_text_stays_text_in_markdown(awkward):
    without_formulas = re.sub(r"\$\$.*?\$\$", "", awkward.markdown(), flags=re.DOTALL)
    page = MarkdownIt("commonmark").enable("table").render(without_formulas)
    assert re.fullmatch(
        "(h1|h2|p|table|thead|tbody|tr|th|td)+", "".join(re.findall(r"<(\w+)", page))
    )
    assert "**b** [l](http://a.example) $x$ \\input{absent} 50% a_b &amp; #1 ^ ~ | `c`" in page
    assert "\\$x\\$" in without_formulas


def test_mathml_is_well_formed(varied):
    formulas = re.findall(r"<math.*?</math>", varied.html())
    arity = {"mfrac": 2, "msub": 2, "msup": 2, "msubsup": 3}
    assert len(formulas) > 50
    for node in (node for text in formulas for node in ElementTree.fromstring(text).iter()):
        assert len(node) == arity.get(node.tag, len(node))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_document_compiles(awkward, varied, tmp_path):
    every_letter = Step("Letters", text=" ".join(map(chr, range(0x21, 0x400))))
    steps = [*awkward, *varied, *catalogue.find("surface-system").derive().steps, every_letter]
    (tmp_path / "d.tex").write_text(Steps(steps, awkward.title).latex(), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "d"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    if missing := re.search(rb"File `(\w+\.sty)' not found", done.stdout):
        pytest.skip(f"this TeX lacks {missing[1].decode()}")
    assert done.returncode == 0, done.stdout[-1500:]
    assert b"invalid in math mode" not in done.stdout


def test_the_summary_is_one_aligned_formula():
    formula = tg.Model(["U = q/(T_i - T_e)"]).derive("U").latex()
    assert formula.startswith(
        "\\begin{aligned}\nU & = \\frac{q}{T_{\\mathrm{i}} - T_{\\mathrm{e}}}"
    )
    assert formula.endswith("\\end{aligned}")


def test_everything_displays_in_a_notebook():
    model = tg.Model(["y = a*x"], about={"y": AWKWARD})
    x = tg.measured(np.arange(1.0, 41))
    result = model.evaluate("y", {"a": tg.measured(2, u=0.1), "x": 3})
    series = model.evaluate("y", {"a": tg.measured(2, u=0.1), "x": x})
    fit = model.fit("y", {"x": x, "y": tg.measured(2 * np.arange(1.0, 41) + [1, -1] * 20)}, ["a"])
    analysis = Analysis(
        AWKWARD,
        {"y": result},
        verdict=AWKWARD,
        checks=[Check(AWKWARD, False, AWKWARD)],
        tables={"t": table([{AWKWARD: AWKWARD}], AWKWARD)},
    )
    expected = [
        (model, "<math"),
        (model.derive("y"), "<mfrac>"),
        (model.derive("y").steps, "Unit check"),
        (result, "6.00 ± 0.30"),
        (series, "… 40 in all"),
        (result.monte_carlo(2000, seed=1), "2,000 trials"),
        (series.monte_carlo(200, seed=1), "200 trials"),
        (fit, "R² = 0.998"),
        (analysis, "✗ not met"),
    ]
    for shown, text in expected:
        assert text in shown._repr_html_()
        assert "<script" not in shown._repr_html_()
    assert model._repr_latex_().startswith("$$\\begin{aligned}\ny & = a \\cdot x")
