"""What the command line adds to an analysis's errors and notes."""

import json
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"
WALL = EXAMPLES / "wall-simulated.csv"


def test_an_error_names_the_data_file_once_and_the_columns_taken(run):
    for mistake in (["--column", "q=Flow"], ["--reverse-flux"]):
        status, _, error = run("uvalue", WALL, *mistake)
        assert (status, error.count(WALL.name), "Columns taken:" in error) == (2, 1, True)


def test_an_error_in_another_file_is_not_blamed_on_the_data(run, tmp_path):
    (tmp_path / "own.toml").write_text("equations = 3")
    data = EXAMPLES / "surface-simulated.csv"
    error = run("surface", data, "--correlation", tmp_path / "own.toml")[2]
    assert "own.toml" in error and data.name not in error


def test_nothing_is_assumed_about_an_input_that_is_not_used(run):
    plain, with_unused = (
        json.loads(run("uvalue", WALL, "--json", *more)[1])["assumptions"]
        for more in ([], ["--value", "H=2.5", "--column", "T_r=Inner surface", "--noise", "T_r=1"])
    )
    assert with_unused == plain


def test_the_readers_advice_names_flags(run, tmp_path):
    (tmp_path / "log.csv").write_text("q\n1.5\n2.5\n")
    error = run("uvalue", tmp_path / "log.csv", "--from", "1 h")[2]
    assert "--from and --to" in error and '--step "10 min"' in error
