"""A model file that has been read, and its evaluation into an analysis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from thermogum._old_pickles import restore_state
from thermogum.derivations.fitting import Fit
from thermogum.derivations.language.system import system_of
from thermogum.derivations.model import Model
from thermogum.errors import listing, located
from thermogum.models.common.analysis import Analysis, Working
from thermogum.models.files.building import InputBuilder, column_reader
from thermogum.models.files.declarations import Declarations
from thermogum.models.files.quantities import StatedQuantity, overridden
from thermogum.notes import Note
from thermogum.propagation.inputs.containers import is_pandas
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import origin_of, rows_used, si_value

if TYPE_CHECKING:
    import pandas as pd

    from thermogum.records import Record


@dataclass(frozen=True, eq=False)
class FitWorking(Working):
    """The working of a model file that has a `[fit]`. Without one, the working is empty."""

    fit: Fit


@dataclass(frozen=True, eq=False)
class ModelFile:
    """A model with its quantities, as stated in a TOML file. `read_model` makes it.

    Parameters
    ----------
    name : str
        The file's name, without its folder.
    title, source : str
        The file's `title` and `source`, or empty text.
    model : Model
        Its equations, joined with those of the catalogue entries that it uses.
    outputs : tuple of str
        The quantities to solve for. By default they are all that have no value.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import thermogum as tg
    >>> text = '''
    ... equations = ["U = q/dT"]
    ... [quantities]
    ... U = { unit = "W/m2K" }
    ... q = { value = 10, unit = "W/m2", u = "3%" }
    ... dT = { value = 20, unit = "K" }
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "wall.toml")
    ...     _ = path.write_text(text)
    ...     file = tg.models.read_model(path)
    >>> file.name, file.outputs
    ('wall.toml', ('U',))
    """

    name: str
    title: str
    source: str
    model: Model
    outputs: tuple[str, ...]
    _declarations: Declarations = field(repr=False, default_factory=Declarations)

    __setstate__ = restore_state

    def inputs(self, data: Record | pd.DataFrame | None = None) -> dict[str, Result]:
        """Build the file's given quantities, with their uncertainties and correlations.

        Parameters
        ----------
        data : Record or pandas.DataFrame, optional
            The table with the columns that the file names. It is not needed if the file names none.
            A DataFrame may state its units in `attrs["units"]`.

        Returns
        -------
        dict of str to Result
            The inputs by name, as `Model.evaluate` takes them.

        Examples
        --------
        >>> import tempfile
        >>> from pathlib import Path
        >>> import thermogum as tg
        >>> text = '''
        ... equations = ["U = q/dT"]
        ... [quantities]
        ... U = { unit = "W/m2K" }
        ... q = { value = 10, unit = "W/m2", u = "3%" }
        ... dT = { value = 20, unit = "K" }
        ... '''
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "wall.toml")
        ...     _ = path.write_text(text)
        ...     file = tg.models.read_model(path)
        >>> print(file.inputs()["q"])
        (10.00 ± 0.30) W/m²
        """
        with located(self.name):
            return self._declarations.inputs(
                system_of(self.model), InputBuilder(column_reader(data))
            )

    def evaluate(self, data: Record | pd.DataFrame | None = None) -> Analysis:
        """Solve for each output. If the file has a `[fit]`, its parameters are fitted first.

        Parameters
        ----------
        data : Record or pandas.DataFrame, optional
            The table with the columns that the file names. It is not needed if the file names none.
            A DataFrame may state its units in `attrs["units"]`.

        Returns
        -------
        Analysis
            The outputs are in `results`. A fit is in `details["fit"]`.

        Examples
        --------
        >>> import tempfile
        >>> from pathlib import Path
        >>> import thermogum as tg
        >>> text = '''
        ... equations = ["U = q/dT"]
        ... [quantities]
        ... U = { unit = "W/m2K" }
        ... q = { value = 10, unit = "W/m2", u = "3%" }
        ... dT = { value = 20, unit = "K" }
        ... '''
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "wall.toml")
        ...     _ = path.write_text(text)
        ...     file = tg.models.read_model(path)
        >>> file.evaluate().results["U"]
        U = (0.500 ± 0.015) W/(m²·K)
        """
        builder = InputBuilder(column_reader(data))
        options, fit = dict(self._declarations.fit), None
        measured = options.pop("measured", None)
        with located(self.name):
            inputs = self._declarations.inputs(system_of(self.model), builder)
            if options:
                with located("[fit]"):
                    fit = self.model.fit(measured, inputs, options.pop("parameters"), **options)
            fitted = fit.parameters if fit else {}
            given = {name: each for name, each in inputs.items() if name != measured}
            results = {
                name: fitted[name] if name in fitted else self.model.evaluate(name, given | fitted)
                for name in self.outputs
            }
        rows = max((si_value(each).size for each in inputs.values() if each.shape), default=0)
        series = {name: result for name, result in results.items() if len(result.shape) == 1}
        if fit:
            series |= {measured: fit.observed, f"{measured} fitted": fit.predicted}
        return Analysis(
            self.title or self.name,
            results,
            verdict=_fit_verdict(fit) if fit else "",
            warnings=builder.warnings + _unused_inputs(given, results, fit),
            assumptions=builder.assumptions,
            series=series,
            time=None if is_pandas(data) else getattr(data, "local_time", None),
            rows_read=rows,
            rows_used=min((_rows_used(each, rows) for each in results.values()), default=rows),
            about={name: self.model.about[name] for name in results if name in self.model.about},
            details=FitWorking(fit) if fit else Working(),
        )


def declarations_of(file: ModelFile) -> Declarations:
    """Return what the file states besides its equations."""
    return file._declarations  # noqa: SLF001 (hidden from users alone)


def with_quantities(file: ModelFile, changes: Mapping[str, StatedQuantity]) -> ModelFile:
    """Copy a file with some quantities overridden, as by command-line options."""
    with located("the options"):
        for name in changes:
            system_of(file.model).checked_name(name)
    stated = declarations_of(file)
    quantities = overridden(stated.quantities, changes)
    return replace(file, _declarations=replace(stated, quantities=quantities))


def _unused_inputs(
    inputs: Mapping[str, Result], results: Mapping[str, Result], fit: Fit | None
) -> list[str]:
    """Warn of inputs that no output depends on."""
    made = [*results.values(), *([fit.predicted] if fit else [])]
    used = {name for each in made if origin_of(each) for name in origin_of(each).inputs}
    idle = [name for name in inputs if name not in used]
    return [Note(f"No output depends on {listing(idle, 'or')}.", "unused-input")] if idle else []


def _rows_used(result: Result, rows: int) -> int:
    """Count the rows that went into a result."""
    if (used := rows_used(result)) is not None:
        return int(used.sum())
    return int(np.isfinite(si_value(result)).sum()) if result.shape else rows


def _fit_verdict(fit: Fit) -> str:
    """Say how well the fit follows the data."""
    scatter = np.sqrt(np.nanmean(fit.residuals.magnitude**2))
    size = f"{scatter:.3g} {fit.observed.unit.difference}".strip()
    return f"The fit has R² = {fit.r_squared:.4f}; its residuals are {size} (root mean square)."
