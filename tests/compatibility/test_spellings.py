"""Spellings that the release read in a way that users could mean keep that reading."""

import json

import pytest

import thermogum as tg

# The sizes are those of CODATA 2018 and of NIST Special Publication 811.
RELEASED = [
    ("mC", "coulomb", 1e-3, "millicoulomb"),
    ("mC/s", "A", 1e-3, "millicoulomb"),
    ("MBtu/h", "W", 293071.1, "megabritish_thermal_unit"),
    ("Mgal", "m3", 3785.412, "megagallon"),
    ("µdeg", "deg", 1e-6, "microdegree"),
    ("ZJ", "J", 1e21, "zettajoule"),
    ("k", "J/K", 1.380649e-23, "boltzmann_constant"),
    ("c", "m/s", 299792458, "speed_of_light"),
    ("R", "J/(mol K)", 8.314463, "molar_gas_constant"),
]


@pytest.mark.parametrize(("typed", "unit", "size", "name"), RELEASED)
def test_a_doubtful_spelling_is_read_as_released_and_says_so(typed, unit, size, name):
    plain = tg.measured(size, unit)
    routes = [
        (tg.measured(1, typed).to(unit), size),
        (tg.measured(f"1 {typed}", unit), size),
        (plain.to(typed), 1),
        (tg.Model("y = x", {"x": unit, "y": typed}).evaluate("y", {"x": plain}), 1),
        (tg.Model("y = x", {"x": typed, "y": unit}).evaluate("y", {"x": f"1 {typed}"}), size),
    ]
    for result, expected in routes:
        assert result.value.magnitude == pytest.approx(expected, rel=1e-6, abs=0)
        assert [f"read as {name}" in warning for warning in result.warnings] == [True]
    assert name in tg.measured(size, unit, u=f"0.01 {typed}").warnings[0]
    assert not tg.measured(1, name).warnings


@pytest.mark.parametrize("stated", ['value = "5 mC", unit = "coulomb"', 'value = 5, unit = "mC"'])
def test_a_model_file_says_how_a_unit_was_read(run, tmp_path, stated):
    path = tmp_path / "current.toml"
    path.write_text(
        f'equations = ["I = Q/t"]\n[quantities]\nQ = {{ {stated} }}\n'
        't = { value = 1, unit = "s" }\nI = { unit = "A" }'
    )
    found = json.loads(run("evaluate", path, "--json")[1])
    assert found["results"]["I"]["value"] == pytest.approx(0.005)
    assert sum("millicoulomb" in warning for warning in found["warnings"]) == 1
