"""The equations of outdoor thermography, with any wind correlation or with all 57 at once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from thermogum.derivations.gaps import is_complete
from thermogum.derivations.model import Model
from thermogum.errors import InputError, listing
from thermogum.models.catalogue import Entry, wind
from thermogum.models.catalogue.transmittance import ALBATICI, DALLO
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.containers import common_index
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

METHODS = {"albatici": ALBATICI, "dallo": DALLO}
AUTHORS = {"albatici": "Albatici", "dallo": "Dall'O'"}
_MOST_COMPARED_ROWS = 5_000


@cache
def _without_correlation(method: str) -> Model:
    return replace(METHODS[method], empirical=()).model


@lru_cache(maxsize=128)
def one_campaign(method: str, correlation: Entry | None) -> Model:
    """Declare U for one set of readings, with the method's own h_c or with another."""
    if correlation is None:
        return METHODS[method].model
    return _without_correlation(method) + correlation.model


@lru_cache(maxsize=128)
def many_campaigns(method: str, correlation: Entry | None, *, calm: bool = False) -> Model:
    """Declare U as the mean of each campaign's U_j, as Nardi does, and as a ratio of sums.

    With `calm`, each U_j has a further error, `e_calm`.
    """
    units = dict.fromkeys(("U", "U_j", "U_sums", "scatter", *["e_calm"] * calm), "W/m2K")
    U_j, q_e = ("U_j + e_calm", "q_e + e_calm*(T_i - T_e)") if calm else ("U_j", "q_e")
    means = Model(
        [f"U = mean({U_j}) + scatter", f"U_sums = sum({q_e})/sum(T_i - T_e)"],
        units | {"q_e": "W/m2", "T_i": "degC", "T_e": "degC"},
        about={"U_j": "U of one campaign", "scatter": "error of the mean, from their scatter"},
    )
    return means + one_campaign(method, correlation).renamed(U="U_j")


@cache
def _any_wind_correlation() -> Model:
    return Model(empirical=[wind.FORM], units={"h_c": "W/m2K", "v": "m/s"})


def all_coefficients(speeds: Array) -> Array:
    """Compute h_c in SI units, with a row for each of C1 to C57 and a column for each speed."""
    a, b, n = np.array([row[1:4] for row in wind.TABLE], float).T[..., None]
    given = {"a": a, "b": b, "n": n, "v": measured(np.atleast_1d(speeds), "m/s")}
    return si_value(_any_wind_correlation().evaluate("h_c", given))


def common_shape(given: Mapping[str, Result]) -> tuple[int, ...]:
    """Check that the inputs are campaigns or pixels of one shape, and return it."""
    shapes = {name: each.shape for name, each in given.items() if each.shape}
    if any(len(shape) > 1 for shape in shapes.values()) and (
        len(set(shapes.values())) > 1 or any(len(shape) > 2 for shape in shapes.values())
    ):
        sizes = (f"{name} is {'×'.join(map(str, shape))}" for name, shape in shapes.items())
        raise InputError(
            f"{listing(sizes)}. A thermogram is one 2-D array of temperatures, and each other "
            "input is a single value or an array of the same shape."
        )
    common_index(given)
    return np.broadcast_shapes(*shapes.values())


def exact_rows(given: Mapping[str, Result], used: Array) -> dict[str, Result]:
    """Take the used rows as exact series, evenly thinned where they are very many."""
    columns = [np.ravel(c) for c in np.broadcast_arrays(*(si_value(r) for r in given.values()))]
    rows = np.flatnonzero(is_complete(*columns) & np.ravel(used))
    if rows.size > _MOST_COMPARED_ROWS:
        # Sorted by their readings, the same rows are chosen in whatever order they came.
        rows = rows[np.lexsort([column[rows] for column in columns])]
        rows = rows[np.linspace(0, rows.size - 1, _MOST_COMPARED_ROWS).astype(int)]
    return {
        name: measured(each.unit.from_si(column[rows]), each.unit)
        for (name, each), column in zip(given.items(), columns, strict=True)
    }


def with_all_correlations(method: str, rows: Mapping[str, Result]) -> Array:
    """Compute U, with a row for each of C1 to C57 and a column for each campaign."""
    return with_all_coefficients(_without_correlation(method), rows)


def with_all_coefficients(model: Model, rows: Mapping[str, Result]) -> Array:
    """Compute the same from any model that takes h_c as an input."""
    given = {name: each for name, each in rows.items() if name in model.names}
    h_c = measured(all_coefficients(si_value(rows["v"])), "W/m2K")
    return si_value(model.evaluate("U", given | {"h_c": h_c}))
