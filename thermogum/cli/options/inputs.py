"""The options that say where each input comes from, and how uncertain it is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thermogum.cli.options.flags import as_flag
from thermogum.cli.options.groups import file_option, option
from thermogum.cli.options.observations import comma_warnings, split_readings
from thermogum.cli.options.setup_file import open_setup
from thermogum.errors import InputError, located

if TYPE_CHECKING:
    from thermogum.models.files.quantities import StatedQuantity
    from thermogum.models.files.report_table import ReportTable

Pairs = list[str] | None
# The options that are the keys of a quantity in a setup file.
QUANTITY_KEYS = (
    *("column", "value", "observations", "u", "half_width", "expanded", "noise"),
    *("unit", "sensor", "calibration"),
)
_option = partial(option, panel="Inputs")


@dataclass(frozen=True)
class InputOptions:
    column: Pairs = _option(
        "--column X=NAME",
        'The column that holds input X, like q="Heat Flux". Repeat it for a mean of sensors.',
    )
    value: Pairs = _option("--value X=VALUE", 'One value of X for all rows, like "d=110 mm".')
    observations: Pairs = _option(
        "--observations X=LIST", 'Repeated readings of X (Type A), like "t=2.01,2.03,1.98 s".'
    )
    u: Pairs = _option(
        "--u X=U", "Standard uncertainty of X common to all rows (calibration), like q=3%."
    )
    half_width: Pairs = _option(
        "--half-width X=A", 'The limit of X\'s error, like "L=1 mm". Then u is A/√3.'
    )
    expanded: Pairs = _option(
        "--expanded X=U", 'A certificate\'s uncertainty and its k, like "m=0.2 g, k=2".'
    )
    noise: Pairs = _option(
        "--noise X=U", "Standard uncertainty of X that is independent from row to row."
    )
    unit: Pairs = _option("--unit X=UNIT", "The unit of X's column, or of a result, like T_i=degF.")
    sensor: Pairs = _option(
        "--sensor X=NAME", "Take X's accuracy from a datasheet, like T_i=pt-class-a."
    )
    calibration: Pairs = _option(
        "--calibration X=CONSTANT",
        'Convert a voltage, like q="61.2 uV/(W/m2), u=1.5%". Give one for each of X\'s columns.',
    )
    reverse: list[str] | None = _option(
        "--reverse X", "Change the sign of a flux or of one column, for a plate mounted backwards."
    )
    start: str | None = _option("--from TIME", 'Start at this time, like "2025-01-13 18:00".')
    end: str | None = _option("--to TIME", "End at this time. A date includes that whole day.")
    exclude: list[str] | None = _option(
        "--exclude FROM/TO",
        'Leave out a period with both its ends, like "2025-01-14 08:00/2025-01-14 20:00".',
    )
    setup: Path | None = file_option(
        "--setup", "Read files and options from a TOML file. An option overrides it.", "Setup file"
    )
    write_setup: Path | None = option(
        "--write-setup FILE", "Write the setup file that repeats this run.", "Setup file"
    )

    @property
    def has_period(self) -> bool:
        return self.start is not None or self.end is not None

    @property
    def warnings(self) -> list[str]:
        """Warn of typed lists that may have been meant in another way."""
        notes = []
        for name, text in (_split_pair("observations", pair) for pair in self.observations or ()):
            with located(f"--observations {name}"):
                notes += comma_warnings(name, text)
        return notes

    @cached_property
    def report_table(self) -> "ReportTable | None":
        """Read the setup file's `[report]` table."""
        from thermogum.models.files.report_table import read_report_table

        if self.setup is None:
            return None
        with located(self.setup.name):
            return read_report_table(self.setup_content, self.setup.parent)

    @cached_property
    def setup_content(self) -> dict[str, Any]:
        """Read the setup file, if there is one."""
        return open_setup(Path(self.setup)) if self.setup else {}

    @cached_property
    def quantities(self) -> dict[str, "StatedQuantity"]:
        """Merge the options with the setup file's quantities. An option overrides the file."""
        from thermogum.models.files.quantities import overridden, read_quantities

        with located(Path(self.setup or "").name):
            stored = read_quantities(self.setup_content)
        return overridden(stored, self._stated(stored))

    def as_tables(self) -> dict[str, Any]:
        """Merge them as the tables of a setup file, with the components that are still in use."""
        from thermogum.models.files.quantities import overridden, with_u_apart

        stored = {n: with_u_apart(x) for n, x in self.setup_content.get("quantities", {}).items()}
        quantities = overridden(stored, self._stated(stored))
        parts = (each.get("components") for each in quantities.values())
        in_use = [part for each in parts for part in (each if isinstance(each, list) else [each])]
        shared = self.setup_content.get("components", {}).items()
        return {"quantities": quantities, "components": {n: x for n, x in shared if n in in_use}}

    def _stated(self, stored: Mapping[str, "StatedQuantity"]) -> dict[str, "StatedQuantity"]:
        """Sort the options by quantity. `stored` are those of the setup file."""
        from thermogum.models.files.quantities import is_bare, with_u_apart

        stated: dict[str, StatedQuantity] = {}
        for key in QUANTITY_KEYS:
            for pair in getattr(self, key) or ():
                name, text = _split_pair(key, pair)
                if key == "calibration" and (owner := owner_of(name, _joined(stored, stated))):
                    name, text = owner, f"{text}, column={name}"
                quantity = stated.setdefault(name, {})
                if key in ("sensor", "calibration", "column"):
                    quantity.setdefault(key, []).append(text)
                elif quantity.setdefault(key, text) != text:
                    raise InputError(
                        f"{as_flag(key, None, '')} is given twice for {name}. Keep one."
                    )
        for name, quantity in stated.items():
            for group in (("column", "value", "observations"), ("u", "half_width", "expanded")):
                if len(flags := [as_flag(key, None, "") for key in group if key in quantity]) > 1:
                    raise InputError(f"{name} has both {flags[0]} and {flags[1]}. Keep one.")
            if re.match(r"[-+]?\d+\.\d+\s*[,;]\s*[-+]?\d", quantity.get("value", "")):
                fix = as_flag("observations", quantity["value"], name)
                raise InputError(f"--value takes one number. For repeated readings, write {fix}.")
            if "expanded" in quantity:
                quantity |= _certificate(name, quantity["expanded"])
            if "observations" in quantity:
                with located(f"--observations {name}"):
                    readings = split_readings(quantity["observations"], quantity.get("unit", ""))
                quantity["observations"] = readings
            if "column" in quantity:
                quantity["column"] = list(dict.fromkeys(quantity["column"]))
            for key in quantity.keys() & {"column", "calibration"}:
                quantity[key] = quantity[key][0] if len(quantity[key]) == 1 else quantity[key]
            with located(f"--value {name}"):
                quantity |= with_u_apart(quantity)
            if unit := quantity.pop("unit", None):
                for key in quantity.keys() & {"value", "u", "half_width", "expanded", "noise"}:
                    quantity[key] += f" {unit}" if is_bare(quantity[key]) else ""
                if not quantity.keys() & {"value", "observations"}:
                    quantity["column_unit"] = unit
        return stated


def _certificate(name: str, text: str) -> dict[str, Any]:
    """Split a text such as "0.2 g, k=2". A coverage factor is never assumed."""
    text = re.sub(r"[\s,;(]+(?:at\s+)?(?:68|9\d)(?:\.\d+)?\s*%\)?", "", text)  # k says the same
    if not (found := re.fullmatch(r"(.+?)[\s,;(]+k\s*=\s*(\d+\.?\d*)\)?", text)):
        example = as_flag("expanded", f"{text}, k=2", name)
        raise InputError(f"--expanded needs the certificate's coverage factor, as in {example}.")
    return {"expanded": found[1], "k": float(found[2])}


def _joined(
    stored: Mapping[str, "StatedQuantity"], stated: Mapping[str, "StatedQuantity"]
) -> dict[str, "StatedQuantity"]:
    return {name: stored.get(name, {}) | stated.get(name, {}) for name in (*stored, *stated)}


def owner_of(column: str, quantities: Mapping[str, "StatedQuantity"]) -> str | None:
    """Find the quantity that is read from a column, if the name is not that of a quantity."""
    from thermogum.models.files.quantities import columns_of

    for name, quantity in () if column in quantities else quantities.items():
        if column.casefold() in map(str.casefold, columns_of(quantity)):
            return name
    return None


def _split_pair(key: str, pair: str) -> tuple[str, str]:
    """Split an option's value such as "q=3%" into the symbol and the text."""
    name, _, text = (part.strip() for part in pair.partition("="))
    if not name or not text:
        raise InputError(f"{as_flag(key, None, '')} {pair!r}: write it as SYMBOL={key.upper()}.")
    return name, text
