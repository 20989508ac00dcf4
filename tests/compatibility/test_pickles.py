"""Released pickles open whole. The expected figures are those that their release found in them."""

import json
import lzma
import pickle
from pathlib import Path

import numpy as np
import pytest

import thermogum as tg
from tests.compatibility.stored_figures import figures
from thermogum.reports.html import write_report
from thermogum.reports.outcome import Outcome

FOLDER = Path(__file__).with_name("pickles-1")
FIGURES = json.loads((FOLDER / "figures.json").read_text("utf-8"))
ANALYSES = sorted(FIGURES.keys() - {"engine", "network", "declarations", "model-file", "further"})


def stored(name):
    return pickle.loads(lzma.decompress((FOLDER / f"{name}.pickle.xz").read_bytes()))


@pytest.mark.parametrize("name", FIGURES)
def test_values_correlations_and_monte_carlo(name):
    found = figures(stored(name))
    assert found.keys() == FIGURES[name].keys()
    for path, expected in FIGURES[name].items():
        ours = found[path]
        assert ours["unit"] == expected["unit"], path
        for figure in expected.keys() & {"value", "u"}:
            assert ours[figure] == pytest.approx(expected[figure], rel=1e-7, abs=1e-12), path
        assert ours.get("r") == pytest.approx(expected.get("r"), abs=1e-6), path
        if "spread" in expected:
            # The draws may differ between releases, so this allows for sampling error.
            allowed = 0.3 * expected["spread"] + 1e-9 * abs(expected["median"])
            assert ours["median"] == pytest.approx(expected["median"], abs=allowed), path
            assert ours["spread"] == pytest.approx(expected["spread"], abs=allowed), path


@pytest.mark.parametrize("name", ANALYSES)
def test_an_analysis_gives_its_report_and_pickles_again(name, tmp_path):
    analysis = pickle.loads(pickle.dumps(stored(name)))
    assert analysis.title in repr(analysis)
    write_report(Outcome(analysis), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<img" in page
    assert "<math" in page or name in ("wind", "predict")  # which have no derivation


def test_a_stored_model_evaluates_stored_inputs():
    things = stored("engine")
    inputs = {name: things[name] for name in ("T_i", "T_s")}
    again = things["model"].evaluate("U", inputs)
    assert again.value.magnitude == pytest.approx(things["ratio of sums"].value.magnitude)
    assert tg.correlation(again, things["ratio of sums"]) == pytest.approx(1)
    assert sorted(things["derivation"].variables) == ["T_i", "T_s", "eps"]


def test_a_stored_component_is_still_the_same_error():
    """A limit of 0.1 K is all of the new input's error, and is shared with T_i."""
    things = stored("engine")
    new = tg.measured(5, "degC", components=[things["component"]])
    expected = 0.1 / 3**0.5 / things["T_i"].u.magnitude
    assert tg.correlation(new, things["T_i"]) == pytest.approx(expected)


def test_the_other_stored_objects_work():
    things, declared = stored("engine"), stored("declarations")
    assert all(repr(thing) for thing in [*things.values(), *declared.values()])
    assert things["monte carlo"].interval(0.95)[1].magnitude == pytest.approx(1.04, abs=0.005)
    assert things["quantity"].magnitude.std_dev == pytest.approx(np.hypot(0.01, 0.3))
    assert things["fit"].parameters["n"].monte_carlo(200, seed=1).trials == 200

    design = tg.models.wall.design_values(declared["layers"]).results["U"]
    assert design.u.magnitude == pytest.approx(FIGURES["design"]["/results/U"]["u"])
    analysis, record = stored("model-file").values()
    again = declared["model file"].evaluate(record)
    assert again.results["U"].u.magnitude == pytest.approx(analysis.results["U"].u.magnitude)
    times = stored("network")["network"].time_constants({"R": "0.01 K/W", "C": "1.8 MJ/K"})
    assert times[0].to("h").value.magnitude == pytest.approx(5)  # R·C


def test_ufloats_steps_and_records_work(tmp_path):
    things = stored("further")
    assert things["from a ufloat"].u.magnitude == pytest.approx(2 * things["ufloat"].std_dev)
    assert "y = 4.00 ± 0.10" in str(things["steps"])
    assert things["record"].rows == 12
    assert things["sampled rows"].trials == 200
    assert tg.plots.ring_temperatures(things["trajectory"]).lines
    for name in ("means", "room means", "map"):
        write_report(Outcome(things[name]), tmp_path / "report.html")
        assert "<img" in (tmp_path / "report.html").read_text("utf-8")
