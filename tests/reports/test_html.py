import base64
import hashlib
import html
import re
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd

import thermogum as tg
from thermogum.models.common.analysis import Analysis, Check, table
from thermogum.reports.html import report
from thermogum.reports.outcome import Outcome

CONVECTION = Path(__file__).parents[2] / "examples" / "convection.toml"
AWKWARD = '<script>alert(1)</script> "><img src=x> {{7*7}} $\\bad{$ \x1b[31m'


def series_report(rows):
    time = pd.date_range("2024-01-01", periods=rows, freq="min")
    x = tg.measured(np.random.default_rng(1).normal(5, 1, rows), u=0.1, noise=0.2)
    y = tg.Model(["y = 2*x"]).evaluate("y", {"x": x})
    return report(Outcome(Analysis("Rows", {"y": y}, series={"y": y}, time=time)))


def test_the_report_has_everything_in_order_and_needs_no_network(run, tmp_path):
    path = tmp_path / "report.html"
    before = repr(matplotlib.rcParams)
    status, out, _ = run("evaluate", CONVECTION, "--trials", 20_000, "--report", path)
    page = path.read_text(encoding="utf-8")
    assert status == 0
    assert "h_c = (1.19 ± 0.84) W/(m²·K)" in out
    digest = hashlib.sha256(CONVECTION.read_bytes()).hexdigest()
    marks = ["= (1.2 ± 1.7) W/(m²·K)", "Warnings", "<img", "= (1.19 ± 0.84) W/(m²·K)"]
    marks += ["57.3 %", "<math", digest]
    places = [page.index(mark) for mark in (*marks, f"thermogum {tg.__version__}", "--seed")]
    assert places == sorted(places)
    assert page.count("<img") == 2
    assert all(each.startswith("data:") for each in re.findall(r'(?:src|href)="([^"]*)', page))
    assert not re.search(r"<script|<link|url\(|@import", page)
    assert repr(matplotlib.rcParams) == before


def test_the_size_does_not_grow_with_the_rows():
    assert len(series_report(200_000)) < 1.1 * len(series_report(3_000))


def test_users_text_stays_text(tmp_path):
    a, b = (tg.measured(2, u=0.1).named(name) for name in (AWKWARD, "b"))
    analysis = Analysis(
        AWKWARD,
        {AWKWARD: a * b, "b": b},
        verdict=AWKWARD,
        checks=[Check(AWKWARD, None, AWKWARD)],
        warnings=[AWKWARD],
        assumptions=[AWKWARD],
        tables={"t": table([{AWKWARD: AWKWARD}], AWKWARD)},
        about={AWKWARD: AWKWARD},
    )
    outcome = Outcome(analysis, sources={"q": AWKWARD}, files=(tmp_path / "<b>",), command=AWKWARD)
    page = report(outcome)
    assert not re.search("<script|<img src=x|\x1b|<b></code>", page)
    assert html.unescape(page).count(AWKWARD.replace("\x1b", "\\x1b")) >= 15
    (plot,) = re.findall(r'base64,([^"]*)', page)
    assert "&lt;script&gt;alert(1)&lt;/script&gt;" in base64.b64decode(plot).decode()


def test_an_analysis_may_have_tables_alone():
    page = report(Outcome(Analysis("Study", {}, tables={"t": table([{"n": 3}], "Counts")})))
    assert "Counts" in page
    assert "Budget" not in page
