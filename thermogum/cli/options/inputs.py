"""The options that say where each input comes from, and how uncertain it is."""

from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from thermogum.cli.options.groups import file_option, option
from thermogum.errors import InputError, located

if TYPE_CHECKING:
    from thermogum.models.files.quantities import StatedQuantity
    from thermogum.models.files.report_table import ReportTable

Pairs = list[str] | None
_option = partial(option, panel="Inputs")


@dataclass(frozen=True)
class InputOptions:
    column: Pairs = _option("--column X=NAME", 'The column that holds input X, like q="Heat Flux".')
    value: Pairs = _option("--value X=VALUE", 'One value of X for all rows, like "d=110 mm".')
    u: Pairs = _option(
        "--u X=U", "Standard uncertainty of X common to all rows (calibration), like q=3%."
    )
    noise: Pairs = _option(
        "--noise X=U", "Standard uncertainty of X that is independent from row to row."
    )
    unit: Pairs = _option("--unit X=UNIT", "The unit of X's column, like T_i=degF.")
    sensor: Pairs = _option(
        "--sensor X=NAME", "Take X's accuracy from a datasheet, like T_i=pt-class-a."
    )
    setup: Path | None = file_option(
        "--setup",
        "Read the options above from a TOML file. An option overrides the file.",
        "Inputs",
    )
    start: str | None = _option("--from TIME", 'Start at this time, like "2025-01-13 18:00".')
    end: str | None = _option("--to TIME", "End at this time. A date includes that whole day.")

    @property
    def has_period(self) -> bool:
        return self.start is not None or self.end is not None

    @cached_property
    def report_table(self) -> "ReportTable | None":
        """Read the setup file's `[report]` table."""
        from thermogum.models.files.quantities import SETUP_KEYS
        from thermogum.models.files.report_table import read_report_table
        from thermogum.models.files.toml_tables import read_toml

        if self.setup is None:
            return None
        with located(self.setup.name):
            return read_report_table(read_toml(self.setup, SETUP_KEYS), self.setup.parent)

    @cached_property
    def quantities(self) -> dict[str, "StatedQuantity"]:
        """Merge the options with the setup file's quantities. An option overrides the file."""
        from thermogum.models.files.quantities import is_bare, overridden, read_setup, with_u_apart

        stated: dict[str, StatedQuantity] = {}
        for key in ("column", "value", "u", "noise", "unit", "sensor"):
            for pair in getattr(self, key) or ():
                name, text = _split_pair(key, pair)
                quantity = stated.setdefault(name, {})
                if key == "sensor":
                    quantity.setdefault(key, []).append(text)
                elif quantity.setdefault(key, text) != text:
                    raise InputError(f"--{key} is given twice for {name}. Keep one.")
        for name, quantity in stated.items():
            if {"column", "value"} <= quantity.keys():
                raise InputError(f"{name} has both --column and --value. Keep one.")
            with located(f"--value {name}"):
                quantity |= with_u_apart(quantity)
            if unit := quantity.pop("unit", None):
                for key in quantity.keys() & {"value", "u", "noise"}:
                    quantity[key] += f" {unit}" if is_bare(quantity[key]) else ""
                if "value" not in quantity:
                    quantity["column_unit"] = unit
        return overridden(read_setup(self.setup) if self.setup else {}, stated)


def _split_pair(key: str, pair: str) -> tuple[str, str]:
    """Split an option's value such as "q=3%" into the symbol and the text."""
    name, _, text = (part.strip() for part in pair.partition("="))
    if not name or not text:
        raise InputError(f"--{key} {pair!r}: write it as SYMBOL={key.upper()}.")
    return name, text
