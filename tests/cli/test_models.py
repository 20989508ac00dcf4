import json

import pytest

from thermogum.models import catalogue
from thermogum.models.catalogue.sensors import SENSORS


def test_the_listing_names_every_entry_and_sensor(run):
    names = [*(each.name for each in catalogue.entries()), *SENSORS]
    status, out, _ = run("models")
    assert status == 0
    assert set(names) <= {line.split()[0] for line in out.splitlines() if line}
    listed = json.loads(run("models", "--json")[1])
    assert [each["name"] for each in listed["models"] + listed["sensors"]] == names


def test_a_group_is_listed_alone(run):
    listed = json.loads(run("models", "jankovic", "--json")[1])
    assert (len(listed["models"]), listed["sensors"]) == (8, [])
    assert "C1" not in run("models", "sensors")[1]


def test_an_entry_shows_its_source_units_and_range(run):
    out = run("models", "wilkes-peterson")[1]
    for text in ("Michalak (2021), Eq. 24", "3.05*abs", "W/(m²·K)", "<= 15.5"):
        assert text in out
    symbols = json.loads(run("models", "radiative-flux", "--json")[1])["symbols"]
    assert (symbols["T_r"]["unit"], symbols["sigma"]["value"]) == ("degC", 5.670374419e-8)


def test_a_sensor_says_what_kind_its_figure_is(run):
    out = run("models", "pt-class-a")[1]
    assert "IEC 60751" in out and "limit" in out
    assert "standard uncertainties" in json.loads(run("models", "hfp01", "--json")[1])["kind"]


def test_a_model_file_is_shown_with_its_text_made_harmless(run, tmp_path):
    path = tmp_path / "own.toml"
    path.write_text(
        'title = "[red]\\u001b[2J"\nequations = ["y = a*x"]\noutputs = ["y"]\n'
        "[quantities]\na = { value = 2, u = 0.1 }"
    )
    status, out, _ = run("models", path)
    assert status == 0 and "[red]\\x1b[2J" in out and "2 ± 0.1" in out


@pytest.mark.parametrize(("name", "offer"), [("ashre", "'ashrae'"), ("hfp1", "'hfp01'")])
def test_a_wrong_name_gets_the_nearest(run, name, offer):
    status, _, err = run("models", name)
    assert status == 2 and offer in err
