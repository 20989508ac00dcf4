"""Setup files that hold a whole job, and --write-setup."""

import json
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import typer

from thermogum.cli import application

EXAMPLES = Path(__file__).parents[2] / "examples"
WALL = "wall-simulated.csv --exclude '2025-01-14 08:00/2025-01-14 09:00'"
RUNS = {
    "uvalue": f"{WALL} --method storage --layers wall-layers.toml --from '2025-01-13 02:00' --k 2 "
    "--column 'T_i=Indoor air' --column 'T_i=Inner surface' --sensor T_e=pt-class-a "
    "--value 'R_si=0.12(1)' --date-order ymd --missing -127 --no-daylight-saving "
    "--whole-days end",
    "wind": "thermography-simulated.csv --table albatici",
    "surface": "surface-simulated.csv --value eps=0.95 --means '1 h' --correlation ashrae",
    "layer": "layer-simulated.csv --value d=0.11 --handbook 'k=0.5 to 0.9 W/mK' --to 2025-01-16",
    "predict": "layer-simulated.csv --layers brick-layer.toml --reverse q --to 2025-01-14",
    "room": "room-simulated.csv --value length=5.44 --value width=5.44 --value height=2.4",
    "gap": "gap-sim*.csv --intercept --probability 0.9",
    "evaluate": "convection.toml --trials 1000",
    "derive": f"wall.toml {WALL} --for U --format markdown",
    "plan": "coefficient.toml --vary dT --goal 10%",
    "sweep": "coefficient.toml --vary dT --over 1,2",
    "ring": "--rooms 2 --random-start --value K=1",
    "thermogram": "facade-simulated.jpg --region wall=50,10,110,48 --u offset=0.6",
    "inspect": f"{WALL} --decimal point --shift '10 min' --time-zone UTC+1",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "job [1]")
    monkeypatch.chdir(tmp_path / "job [1]")
    return tmp_path / "job [1]"


def test_every_command_that_reads_data_is_tried():
    commands = typer.main.get_command(application()).commands
    names = {name: [p.name for p in each.params] for name, each in commands.items()}
    assert {name for name, each in names.items() if {"data", "inputs_setup"} & {*each}} == {*RUNS}


@pytest.mark.parametrize("command", RUNS)
def test_the_written_file_repeats_the_run_from_another_folder(run, folder, monkeypatch, command):
    as_json = ["--json"] * (command != "derive")
    Path("setups").mkdir()
    arguments = shlex.split(RUNS[command])
    status, expected, error = run(command, *arguments, *as_json, "--write-setup", "setups/a.toml")
    assert status == 0, error
    monkeypatch.chdir(folder.parent)
    folder.rename("moved")
    again = ("--write-setup", "moved/setups/b.toml")
    status, found, error = run(command, "--setup", "moved/setups/a.toml", *as_json, *again)
    assert (status, found.replace("moved/setups/../", "")) == (0, expected), error
    first, second = (Path(f"moved/setups/{name}.toml").read_text("utf-8") for name in "ab")
    assert tomllib.loads(first) == tomllib.loads(second) and first.startswith("#")


def test_the_tables_are_carried_over(run, folder):
    Path("a.toml").write_text(
        'data = "wall-simulated.csv"\n[components]\nlogger = { u = 0.05 }\nold = { u = "1%" }\n'
        '[quantities]\nT_i = { components = ["logger"] }\nq = { components = ["old"] }\n'
        '[report]\ntitle = "Wall \\"A\\"\\nÜ"\ndate = 2025-01-20\nphotographs = ["a.png"]\n',
        "utf-8",
    )
    Path("b").mkdir()
    expected = run("uvalue", "--setup", "a.toml", "--u", "q=2%", "--write-setup", "b/b.toml")
    assert run("uvalue", "--setup", "b/b.toml") == expected and expected[0] == 0
    report = tomllib.loads(Path("b/b.toml").read_text("utf-8"))["report"]
    assert (report["title"], report["photographs"]) == ('Wall "A"\nÜ', ["../a.png"])


def test_an_option_overrides_a_key_and_adds_to_the_excluded_periods(run, folder):
    Path("a.toml").write_text('data = "wall-sim*.csv"\nmethod = "lumped"\nexclude = 2025-01-13')
    options = ("--method", "average", "--exclude", "2025-01-16", "--json")
    found = json.loads(run("uvalue", "--setup", "a.toml", *options)[1])
    assert "average" in found["title"] and found["rows"]["used"] == 288


def test_another_command_takes_the_data_and_says_what_it_leaves(run, folder):
    Path("a.toml").write_text('data = "wall-simulated.csv"\nmethod = "lumped"\nto = 2025-01-13')
    found = json.loads(run("inspect", "--setup", "a.toml", "--json")[1])
    assert found["rows"] == 144 and "method" in found["notes"][-1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('exclud = "2025-01-14"', "Did you mean 'exclude'"),
        ('masses = "two"', "a.toml, masses"),
        ('reverse_flux = "no"', "true or false"),
        ('method = ["average", "dynamic"]', "one value"),
        ('csv = "../rows.csv"', "its own folder"),
        ('command = "u"', "no command"),
        ('[quantities]\nexclude = "2025-01-14"', "Move it to the top"),
        ('[quantities.q]\nu = "3%"\nmethod = "dynamic"', "Move it to the top"),
    ],
)
def test_a_key_that_cannot_be_used(run, folder, text, words):
    Path("a.toml").write_text(text)
    status, _, error = run("uvalue", "wall-simulated.csv", "--setup", "a.toml")
    assert status == 2 and words in error


@pytest.mark.parametrize("target", ["wall-layers.toml", "gap-simulated.csv"])
def test_no_input_is_written_over(run, folder, target):
    arguments = ("wall-simulated.csv", "--layers", "wall-layers.toml", "--write-setup", target)
    assert run("uvalue", *arguments)[0] == 2
    assert Path(target).read_bytes() == (EXAMPLES / target).read_bytes()


def test_the_auditors_job_finds_the_true_u_with_no_warning(run):
    """The truth is ISO 6946's sum for the simulated wall, at the middle of each range of k."""
    found = json.loads(run("uvalue", "--setup", EXAMPLES / "audit/job.toml", "--json")[1])
    U, truth = found["results"]["U"], 1 / (0.13 + 0.05 / 0.92 + 0.3 / 0.565 + 0.04)
    assert U["value"] == pytest.approx(truth, rel=0.023)
    assert found["warnings"] == [] and found["left_out"] == ""


def test_the_auditors_files_are_what_their_script_makes():
    for name, text in runpy.run_path(str(EXAMPLES / "simulate_audit.py"))["texts"]().items():
        assert (EXAMPLES / "audit" / name).read_text("utf-8") == text
