import json
import re
from pathlib import Path

import pytest
from PIL import Image

import thermogum as tg
from thermogum.models.common.analysis import Analysis
from thermogum.models.files.report_table import LABELS, ReportTable
from thermogum.notes import Note, Severity
from thermogum.reports.html import report
from thermogum.reports.outcome import Outcome

WALL = Path(__file__).parents[3] / "examples" / "wall-simulated.csv"


def test_the_first_page_stands_alone(run, tmp_path):
    Image.new("RGB", (8, 8)).save(tmp_path / "a.png")
    entries = "".join(f'{key} = "<i>{key}</i>"\n' for key in ("title", *LABELS))
    (setup := tmp_path / "job.toml").write_text(f'[report]\n{entries}photographs = "a.png"')
    arguments = ("uvalue", WALL, "--setup", setup, "--exclude", "2025-01-14", "--json", "--report")
    found = json.loads(run(*arguments, tmp_path / "a.html")[1])
    first, rest = (tmp_path / "a.html").read_text("utf-8").split("</section>", 1)
    result = found["results"]["U"]
    assert "Left out:</b> 2025-01-14." in first
    shown = [float(each) for each in re.search(r"= \((\S+) ± (\S+)\)", first).groups()]
    assert shown == pytest.approx([result["value"], 1.96 * result["u"]], abs=0.005)
    for text in ("k = 1.96", "2025-01-13 00:00", "The readings.", "Signature", "client&lt;"):
        assert text in first
    assert all(f"&lt;i&gt;{key}&lt;/i&gt;" in first + rest for key in ("title", *LABELS))
    assert "<i>client" not in first and "data:image/jpeg" in rest
    assert run(*arguments, tmp_path / "a.png")[0] == 2


def test_what_does_not_fit_is_counted_and_follows_in_full():
    doubts = [f"Doubt {n}. " + "word " * 60 for n in range(20)]
    warnings = [*doubts, Note("Swapped.", "swapped", Severity.CHANGES_RESULT)]
    analysis = Analysis("A", {"x": tg.measured(1, u=0.1)}, warnings=warnings)
    stated = ReportTable(entries={"client": ("long " * 100,)})
    first, rest = report(Outcome(analysis, report_table=stated)).split("</section>", 1)
    assert first.index("Swapped.") < first.index("Doubt 0.")
    assert int(re.search(r"There are (\d+) more", first)[1]) == rest.count("Doubt ") > 5
    assert all((text in first) != (text in rest) for text in doubts)
    assert "long " * 100 in rest and "long " * 30 not in first
