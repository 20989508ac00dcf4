"""The five scripts run, and what the map and `derive AUTHOR` point to exists."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import thermogum as tg
from thermogum.models import catalogue
from thermogum.models.catalogue.papers import PAPERS

ROOT = Path(__file__).parents[1]
MAP = (ROOT / "docs/papers.md").read_text("utf-8")


def number(result):
    return result.value.magnitude


# A figure from each script's variables, and its printed value; Luo's is recomputed from Eq. 17.
FIGURES = {
    "michalak": (lambda x: x["h_c"].u.magnitude, 0.475218, 1e-5),
    "jankovic": (lambda x: x["table"]["deviation"].max(), 28.76, 0.45),
    "nardi": (lambda x: x["study"].tables["h_c"]["1 m/s"].max(), 28.7, 0.01),
    "luo": (lambda x: number(x["worked"].results["h_s0"]), 1.78222, 1e-4),
    "sen": (lambda x: number(x["groups"]["m"]), 142.4, 0.05),
}


@pytest.mark.parametrize("paper", PAPERS)
def test_the_script_runs_and_fills_each_panel(paper, monkeypatch, capsys):
    saved = []
    # Rendering would take longer than the rest.
    monkeypatch.setattr(Figure, "savefig", lambda _, path, **options: saved.append(path))
    monkeypatch.setattr(sys, "argv", ["script"])
    found = runpy.run_path(str(ROOT / f"examples/papers/{paper}.py"))
    figure, printed, tolerance = FIGURES[paper]
    assert figure(found) == pytest.approx(printed, abs=tolerance)
    assert saved == [f"{paper}.png"] and capsys.readouterr().out
    assert len(found["figure"].subfigs) == len(found["plots"])
    assert all(panel.axes[0].has_data() for panel in found["figure"].subfigs)
    assert "simulated" in found["figure"].get_suptitle()
    assert (ROOT / f"docs/papers/{paper}.png").stat().st_size < 110_000


def test_the_map_names_plots_and_entries_that_exist():
    assert "by hand" not in MAP
    assert set(re.findall(r"`tg\.plots\.(\w+)`", MAP)) <= set(dir(tg.plots))
    assert all(map(catalogue.find, re.findall(r"`derive ([\w-]+)`", MAP)))


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("michalak", "fohanno-polidori"),
        ("Janković", "thermogum derive ncar"),
        ("nardi", "C1 to C57"),
        ("LUO", "thermogum layer"),
        ("sen", "thermogum ring"),
    ],
)
def test_derive_points_to_a_papers_entries_and_commands(run, name, shown):
    status, out, _ = run("derive", name)
    assert status == 0 and shown in out and "examples/papers/" in out


def test_a_paper_takes_no_values(run):
    status, _, err = run("derive", "michalak", "--value", "eps=0.9")
    assert status and "thermogum derive michalak" in err


def test_the_papers_commands_have_options_that_exist(run):
    for paper in PAPERS.values():
        for command in paper.commands.values():
            status, _, err = run(*shlex.split(command), "--help")
            assert status == 0, f"{command}\n{err}"
