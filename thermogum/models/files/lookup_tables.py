"""The `[tables]` of a model file: lookup tables that its equations can call."""

from collections.abc import Mapping
from typing import Any

from thermogum.derivations.language.supplied import Table
from thermogum.errors import InputError, located
from thermogum.models.files.toml_tables import check_keys, typed
from thermogum.propagation.inputs.measured import COMPONENT_KEYS, measured, stated_components

_KEYS = ("x", "x_unit", "y", "unit", "interpolation", *COMPONENT_KEYS)
_EXAMPLE = '{ x = [0, 40], x_unit = "degC", y = [0.032, 0.04], unit = "W/mK" }'


def read_tables(content: Mapping[str, Any]) -> dict[str, Table]:
    """Read each table with its units and its errors."""
    tables = {}
    for name, stated in typed(content, "tables", dict, f"{{ k = {_EXAMPLE} }}").items():
        with located(f"table {name}"):
            if not isinstance(stated, dict):
                raise InputError(f"write it like {name} = {_EXAMPLE}.")
            check_keys(stated, _KEYS)
            errors = stated_components({key: stated.get(key) for key in COMPONENT_KEYS})
            with located("x"):
                x = measured(_numbers(stated, "x"), typed(stated, "x_unit", str, '"degC"'))
            with located("y"):
                unit = typed(stated, "unit", str, '"W/mK"')
                y = measured(_numbers(stated, "y"), unit, components=errors)
            tables[name] = Table(x, y, stated.get("interpolation", "linear"))
    return tables


def _numbers(stated: Mapping[str, Any], key: str) -> list[float]:
    values = stated.get(key)
    if not isinstance(values, list) or not all(type(each) in (int, float) for each in values):
        raise InputError(f"write it as a list of plain numbers, like {key} = [0, 20.5, 40].")
    return values
