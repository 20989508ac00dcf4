"""An option that changes nothing gets a warning, and one that acts gets none."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import thermogum as tg

EXAMPLES = Path(__file__).parents[2] / "examples"
WALL = f"uvalue {shlex.quote(str(EXAMPLES / 'wall-simulated.csv'))}"
SQUARE = "evaluate y=x^2 --value x=2"


@pytest.mark.parametrize(
    ("line", "idle"),
    [
        (f"{WALL} --sheet 2", "--sheet 2"),
        (f"{WALL} --encoding utf-8 --whole-days end", ""),
        (f"{WALL} --method dynamic --whole-days end", "--whole-days end"),
        (f"{WALL} --method dynamic --whole-days none", ""),
        (f"{WALL} --hours 18:00-07:00 --whole-days start", "--whole-days start"),
        (f"{WALL} --method all --whole-days end --correlation-spread", "--correlation-spread"),
        (f"{SQUARE} --u x=0.01 --seed 1", "--seed"),
        (f"{SQUARE} --u x=0.01 --seed 1 --trials 10000", ""),
        (f"{SQUARE} --monte-carlo", "Monte Carlo"),
        (f"{SQUARE} --decimal comma", "--decimal"),
        ("ring --seed 1", "--seed"),
        ("ring --seed 1 --random-start", ""),
    ],
)
def test_an_option_without_effect_is_named(run, line, idle):
    status, out, err = run(*shlex.split(line), "--json")
    assert status == 0, err
    named = [x.partition(" has no")[0] for x in json.loads(out)["warnings"] if "no effect" in x]
    assert named == [idle] * bool(idle)


def test_sheet_and_encoding_each_need_a_file_of_their_kind(tmp_path):
    frame = pd.DataFrame({"a": [1.5, 2.5, 3.5], "b": [4.5, 5.5, 7.5]})
    frame.to_csv(text := tmp_path / "a.csv", index=False)
    frame.to_excel(book := tmp_path / "a.xlsx", index=False, engine="xlsxwriter")
    (matrix := tmp_path / "image.csv").write_text("3.5,3.6,3.8\n3.4,3.6,3.9\n")

    def idle(source, read=tg.records.read):
        found = read(source, sheet=1, encoding="utf-8").warnings
        return [note for note in found if note.code == "unused-option"]

    assert idle(text) == ["sheet=1 has no effect on a text file."]
    assert idle(book) == ["encoding='utf-8' has no effect on a workbook."]
    assert idle(frame) == ["encoding='utf-8' and sheet=1 have no effect on a pandas table."]
    assert idle([text, book]) == []
    assert idle(matrix, tg.records.read_thermogram)[0].startswith("sheet=")
