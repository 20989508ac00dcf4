"""What a shell leaves to the program: repeated options, wildcards and the encoding of pipes."""

import io
import json
import shutil
import sys
from pathlib import Path

import pytest
import typer

from thermogum.cli import application, main
from thermogum.errors import InputError

EXAMPLES = Path(__file__).parents[2] / "examples"
WALL = EXAMPLES / "wall-simulated.csv"


def test_two_periods_are_refused(run):
    periods = ("--from", "2025-01-13", "--to", "2025-01-13", "--from=2025-01-15", "--to=2025-01-16")
    status, _, error = run("uvalue", WALL, *periods)
    assert status == 2
    assert "--from is given twice, as '2025-01-13' and '2025-01-15'. A run takes one" in error


def test_no_option_of_any_command_lets_its_last_value_win():
    for name, command in typer.main.get_command(application()).commands.items():
        for each in command.params:
            if each.param_type_name == "option" and not (each.multiple or each.is_flag):
                with pytest.raises(InputError, match=f"{each.opts[0]} is given twice"):
                    command.make_context(name, [each.opts[0], "1", each.opts[-1], "2"])


def test_the_same_value_twice_is_no_conflict(run):
    assert run("inspect", WALL, "--decimal", "point", "--decimal=point", "--json", "--json")[0] == 0


def test_two_handbook_ranges_of_one_property_are_refused(run):
    ranges = ("--handbook", "k=0.5 to 0.9 W/mK", "--handbook", "k=1 to 2 W/mK")
    assert "twice for k" in run("layer", EXAMPLES / "layer-simulated.csv", *ranges)[2]


@pytest.fixture
def logs(tmp_path):
    """The example wall in two downloads, in a folder whose name looks like a pattern."""
    folder = tmp_path / "logs [2025]"
    (folder / "old.csv").mkdir(parents=True)
    lines = WALL.read_text("utf-8").splitlines(keepends=True)
    (folder / "log2.csv").write_text("".join(lines[:300]), "utf-8")
    (folder / "log10.csv").write_text("".join(lines[:2] + lines[300:]), "utf-8")
    return folder


@pytest.mark.parametrize("command", [["uvalue"], ["evaluate", EXAMPLES / "wall.toml"]])
def test_a_pattern_gives_the_results_of_the_whole_record(run, logs, command):
    whole, parts = (json.loads(run(*command, each, "--json")[1]) for each in (WALL, logs / "*.csv"))
    assert parts["results"] == whole["results"]


def test_matches_come_in_counting_order(run, logs):
    found = json.loads(run("inspect", logs / "log*.csv", "--json")[1])
    assert [Path(name).name for name in found["files"]] == ["log2.csv", "log10.csv"]


def test_a_match_is_never_overwritten(run, logs):
    assert "would be lost" in run("uvalue", logs / "*.csv", "--csv", logs / "log2.csv")[2]


@pytest.mark.parametrize(
    "arguments",
    [
        *([name] for name in ("uvalue", "wind", "surface", "layer", "room", "gap", "inspect")),
        *(
            [name]
            for name in ("predict", "design", "evaluate", "derive", "plan", "sweep", "models")
        ),
        *([name, EXAMPLES / "wall.toml"] for name in ("evaluate", "derive", "plan", "sweep")),
        *(["uvalue", flag] for flag in ("--layers", "--setup", "--correlation")),
        *(["predict", "--layers"], ["room", "--enclosure"], ["surface", "--correlation"]),
    ],
)
def test_every_file_to_read_may_be_a_pattern(run, tmp_path, arguments):
    status, _, error = run(*arguments, tmp_path / "*.toml")
    assert (status, "none matches it" in error) == (2, True)


def test_a_pattern_for_one_file_must_match_one(run, tmp_path):
    shutil.copy(EXAMPLES / "wall-layers.toml", tmp_path / "a.toml")
    assert run("design", tmp_path / "?.toml")[0] == 0
    shutil.copy(EXAMPLES / "wall-layers.toml", tmp_path / "b.toml")
    assert "matches 2 files" in run("design", tmp_path / "?.toml")[2]


@pytest.mark.parametrize(
    ("arguments", "name", "terminal", "expected"),
    [
        (["derive", EXAMPLES / "convection.toml"], "stdout", False, "ε".encode()),
        (["inspect", WALL], "stdout", False, "W/m²".encode()),
        (["inspect", "ε².csv"], "stderr", False, "ε²".encode()),
        (["inspect", "ε².csv"], "stderr", True, b"\\u03b5\xb2"),
    ],
)
def test_only_a_terminal_keeps_its_code_page(monkeypatch, arguments, name, terminal, expected):
    sink = io.BytesIO()
    sink.isatty = lambda: terminal
    monkeypatch.setattr(sys, name, io.TextIOWrapper(sink, "cp1252", write_through=True))
    main(list(map(str, arguments)))
    assert expected in sink.getvalue()
