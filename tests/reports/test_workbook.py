import json
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import thermogum as tg
from thermogum.errors import InputError
from thermogum.models.common.analysis import Analysis, Check, table
from thermogum.reports.outcome import Outcome
from thermogum.reports.workbook import write_workbook

WALL = Path(__file__).parents[2] / "examples" / "wall-simulated.csv"


def test_the_sheets_hold_the_figures_of_the_json(run, tmp_path):
    path = tmp_path / "wall.XLSX"
    found = json.loads(run("uvalue", WALL, "--k", 2, "--json", "--csv", path)[1])
    sheets, stated = pd.read_excel(path, sheet_name=None, engine="calamine"), found["results"]["U"]
    row = sheets["Results"].set_index("result").loc["U"]
    expected = [stated["value"], stated["u"], 2 * stated["u"], *stated["interval"]]
    assert list(row[["value", "u", "expanded uncertainty", "from", "to"]]) == pytest.approx(
        expected
    )
    shares = sheets["Budgets"].groupby("result")["share of the variance"].sum()
    assert list(shares) == pytest.approx([1] * len(found["results"]))
    assert len(sheets["Checks"]) == len(found["checks"])
    assert len(sheets["Rows"]) == len(sheets["Readings"]) == 576
    assert sheets["Rows"]["time"][0] == datetime(2025, 1, 13)


@pytest.mark.parametrize("text", ["=1+1", "{=1+1}", "007", "mailto:a", "<r>a & b</r>", "[a]:/'"])
def test_users_text_stays_text(tmp_path, text):
    tables = {name: table([{text: text}], text) for name in (text, "results")}
    analysis = Analysis(text, {text: tg.measured(1, u=0.1)}, text, [Check(text, None, text)])
    analysis.tables.update(tables)
    write_workbook(Outcome(analysis), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    assert sum(cell.value == text for cell in cells) >= 12


def test_the_repeated_hour_of_autumn_keeps_its_offsets_and_a_gap_stays_empty(tmp_path):
    time = pd.date_range("2024-10-27 00:00", periods=2, freq="h", tz="UTC")
    series = {"x": tg.measured([1.0, np.nan])}
    analysis = Analysis("", {}, series=series, time=time.tz_convert("Europe/Berlin"))
    write_workbook(Outcome(analysis), tmp_path / "a.xlsx")
    two = datetime(2024, 10, 27, 2)
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["Rows"].values)
    assert rows[1:] == [(two, "+0200", 1), (two, "+0100", None)]


def test_one_row_too_many_is_refused(tmp_path):
    """A sheet has 2**20 rows, and the header takes one."""
    analysis = Analysis("", {}, series={"x": tg.measured(np.ones(2**20))})
    with pytest.raises(InputError, match=r"1,048,576 rows.*\.csv"):
        write_workbook(Outcome(analysis), tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())


def test_the_readings_of_a_reversed_plate_have_the_sign_that_was_used(run, tmp_path):
    logged = pd.read_csv(WALL, comment="#")
    logged.iloc[:, 1] *= -1
    logged.to_csv(tmp_path / "a.csv", index=False)
    assert run("uvalue", tmp_path / "a.csv", "--reverse-flux", "--csv", tmp_path / "a.xlsx")[0] == 0
    readings = pd.read_excel(tmp_path / "a.xlsx", "Readings", engine="calamine")
    assert list(readings.iloc[:, 1]) == pytest.approx(list(-logged.iloc[:, 1]))
