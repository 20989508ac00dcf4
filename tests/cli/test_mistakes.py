"""Mistakes that users make on the simulated wall, none of which may pass in silence."""

from pathlib import Path

import pytest

import thermogum as tg

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = {"Heat flux": "q", "Indoor air": "T_i", "Outdoor air": "T_e", "Inner surface": "T_si"}


@pytest.fixture
def uvalue(run, tmp_path):
    def invoke(change, *options):
        frame = tg.records.read(EXAMPLES / "wall-simulated.csv").to_frame().rename(columns=NAMES)
        frame.assign(**change).to_csv(tmp_path / "log.csv")
        status, out, err = run("uvalue", tmp_path / "log.csv", *options)
        return status, out + err

    return invoke


def unplugged(frame):
    return frame.T_e.where(frame.index.hour != 3, -127)


@pytest.mark.parametrize(
    ("change", "options", "status", "message"),
    [
        ({"T_e": unplugged}, [], 0, "reading the file, with --missing"),
        ({"T_e": unplugged}, ["--missing", "-127"], 0, "24 readings of -127 taken as missing"),
        ({"T_e": lambda frame: 1.8 * frame.T_e + 32}, [], 2, "Note: T_e averages 41.1 °C"),
        ({"q": lambda frame: -frame.q}, [], 2, "log.csv: heat seems to flow"),
        ({}, ["--column", "T_i=T_si", "--column", "T_si=T_i"], 0, "may be swapped"),
        ({"T_e": float("nan")}, ["--column", "T_e=T_e"], 2, "log.csv: "),
        ({}, ["--u", "q=0.03"], 0, "For a percentage"),
        ({}, ["--to", "2025-01-13 06:00"], 0, "likely to miss"),
        ({"q": lambda frame: frame.q[:500]}, [], 0, "Whole days leave out the last 68 rows"),
        ({}, ["--method", "ncar", "--reverse-flux"], 2, "--reverse-flux is not an option"),
        ({}, ["--k", "2", "--probability", "0.99"], 2, "Keep one"),
        ({}, ["--report", "wall.pdf"], 2, "a report is HTML"),
    ],
)
def test_a_mistake_is_named(uvalue, change, options, status, message):
    found, text = uvalue(change, *options)
    assert (found, message in text) == (status, True), text


def test_monte_carlo_tells_a_slight_difference_from_a_grave_one(run):
    options = "--monte-carlo", "--seed", 1, "--u"
    slight, grave = (
        run("evaluate", EXAMPLES / "coefficient.toml", *options, u)[1]
        for u in ("dT=0.05", "dT=0.3")
    )
    assert "does not agree" in slight and "does not agree" in grave
    assert "Quote the Monte Carlo" in grave and "Quote the Monte Carlo" not in slight
