import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp
from pytest import approx

import thermogum as tg
from thermogum.models import catalogue, read_model

DOCS = Path(__file__).parents[3] / "docs"
OWN = """
title = "Our room"
empirical = ["h_c = C*abs(T_i - T_si)^0.25"]
valid = ["abs(T_i - T_si) <= 8"]
[quantities]
h_c = { unit = "W/m2K" }
C = { value = 2, u = 0.1 }
T_i = { unit = "degC", column = "air" }
T_si = { unit = "degC" }
"""
WARM = {"T_i": "36 degC", "T_si": "20 degC"}


@pytest.fixture
def own(tmp_path):
    path = tmp_path / "room.toml"
    path.write_text('outputs = ["h_c"]' + OWN)
    return path


@pytest.fixture(autouse=True)
def nothing_stays_registered(monkeypatch):
    monkeypatch.setattr("thermogum.models.catalogue.registry._registered", {})


def test_every_entry_has_a_source_and_a_name_of_its_own():
    entries = catalogue.entries()
    assert all(each.source and each.title and each.outputs for each in entries)
    for each in entries:
        assert all(catalogue.find(name.upper()) is each for name in (each.name, *each.aliases))
    assert [len(catalogue.entries(g)) for g in ("michalak", "jankovic", "nardi")] == [14, 8, 57]


@pytest.mark.parametrize("group", ["surface", "transmittance"])
def test_each_output_derives_from_what_is_given(group):
    for entry in catalogue.entries(group):
        used = {name for output in entry.outputs for name in entry.derive(output).variables}
        assert used == set(entry.given)
        assert set(entry.model.about) == set(entry.model.names)


def test_an_input_is_solved_for_from_the_output():
    L, P = sp.symbols("L P")
    assert catalogue.find("hydraulic-diameter").derive("A").expression == L * P / 4


def test_listing_loads_no_engine():
    code = (
        "import sys; from thermogum.cli import main; main(['models']);"
        "sys.exit(bool({'sympy', 'numpy', 'pint', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


@pytest.mark.parametrize(
    ("name", "offer"),
    [("ashre", "'ashrae'"), ("fohanno", "'fohanno-polidori'"), ("zzz", "thermogum models")],
)
def test_a_wrong_name_gets_the_nearest(name, offer):
    with pytest.raises(tg.ModelError, match=offer):
        catalogue.load(name)


def test_wrong_groups_and_types_are_refused():
    with pytest.raises(tg.InputError, match="'nardi'"):
        catalogue.entries("nardy")
    with pytest.raises(tg.InputError, match="text such as"):
        catalogue.load(26)


def test_a_model_file_uses_entries_and_overrides_sigma(tmp_path):
    (tmp_path / "m.toml").write_text(
        'use = ["radiative-coefficient"]\n[quantities]\nsigma = { value = 5e-8 }\n'
        'eps = { value = 1 }\nT_r = { value = "300 K" }\nT_si = { value = "300 K" }'
    )
    found = read_model(tmp_path / "m.toml").evaluate().results["h_r"]
    assert found.value.magnitude == approx(4 * 5e-8 * 300**3)


def test_a_file_stands_for_a_name_with_its_constants_and_range(own):
    entry = catalogue.find(str(own))
    assert (entry.title, entry.group, entry.outputs) == ("Our room", "own", ("h_c",))
    found = pickle.loads(pickle.dumps(entry)).model.evaluate("h_c", WARM)
    assert (found.value.magnitude, found.u.magnitude) == approx((4, 0.2))
    assert "<= 8" in found.warnings[0]


def test_a_file_uses_the_file_beside_it(own):
    outer = own.with_name("flux.toml")
    outer.write_text(
        'use = ["room.toml", "convective-coefficient"]\noutputs = ["q_c"]\n'
        "[quantities]\nT_i = { value = 36 }\nT_si = { value = 20 }"
    )
    found = read_model(outer).evaluate().results["q_c"]
    assert (found.value.magnitude, found.u.magnitude) == approx((64, 3.2))


def test_files_that_use_each_other_are_refused(tmp_path):
    (tmp_path / "a.toml").write_text('use = ["b.toml"]')
    (tmp_path / "b.toml").write_text('use = ["a.toml"]')
    with pytest.raises(tg.ModelError, match="uses itself"):
        catalogue.load(tmp_path / "a.toml")
    with pytest.raises(tg.InputError, match="can't be opened"):
        catalogue.load("absent.toml", folder=tmp_path)


def test_a_registered_model_is_listed_and_combines():
    units = {"h_c": "W/m2K", "T_i": "degC", "T_si": "degC"}
    model = tg.Model(empirical=["h_c = 2*abs(T_i - T_si)^0.25"], units=units)
    entry = catalogue.register("Our room", model, output="h_c", source="own fit")
    assert catalogue.entries("own") == (entry,) and entry.given == ("T_i", "T_si")
    flux = catalogue.load("our-room", "convective-coefficient").evaluate("q_c", WARM)
    assert flux.value.magnitude == approx(64)


@pytest.mark.parametrize(
    ("name", "output", "cause"),
    [("ASHRAE", "y", "built-in"), ("a.toml", "y", "letters"), ("mine", "z", "in no equation")],
)
def test_registering_refuses(name, output, cause):
    with pytest.raises(tg.ThermogumError, match=cause):
        catalogue.register(name, tg.Model(["y = 2*x"]), output=output)


def test_the_page_is_current():
    page = (DOCS / "reference/catalogue.md").read_text(encoding="utf-8")
    updated = runpy.run_path(str(DOCS / "update_catalogue.py"))["updated"]
    assert page == updated(page), "run: python docs/update_catalogue.py"


def test_each_module_of_correlations_declares_the_groups_of_its_entries():
    from thermogum.models.catalogue import natural, wind

    for module in (natural, wind):
        assert {entry.group for entry in module.ENTRIES} == set(module.GROUPS)
        assert module.GROUPS.items() <= tg.models.catalogue.GROUPS.items()
