"""The radiation between a room's surfaces, from its size or from the user's matrix."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from thermogum.arguments import argument
from thermogum.errors import InputError, listing
from thermogum.models.common.analysis import Check
from thermogum.models.common.inputs import Inputs
from thermogum.models.room.enclosure import TOLERANCE, Enclosure
from thermogum.models.room.geometry import SIZES, box, exchange_factors
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

# In m. A larger size was probably meant in cm or mm.
_LARGEST_ROOM = 100
# An error of 0.03 in all emissivities of 0.9 changes exchange areas by about this much.
_TYPICAL_U = "4%"
_EMISSIVITY_MISMATCH = 0.15


@dataclass(frozen=True, eq=False)
class Exchange:
    """`factors` holds S_ij/A_i, row after row. `inputs` names those that it was made from."""

    areas: Array
    factors: Result
    view_factors: Array | None
    inputs: list[str]
    checks: list[Check] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def exchange_areas(self) -> Array:
        """Give the total exchange areas S_ij in m²."""
        return np.asarray(self.areas[:, None] * si_value(self.factors).reshape(len(self.areas), -1))


def exchange(room: Enclosure, inputs: Inputs) -> Exchange:
    """Find the radiation exchange of a box, of view factors or of exchange areas."""
    names = [f"eps_{name}" if f"eps_{name}" in inputs else "eps" for name in room.surfaces]
    inputs.refuse_series(*names, *SIZES)
    emissivities = [inputs[name] for name in names]
    if room.matrix is None or room.areas is None:
        return _of_a_box(inputs, names)
    if room.kind == "view_factors":
        factors = exchange_factors(room.matrix.tolist(), emissivities)
        if room.u:
            factors = factors * measured(1.0, u=room.u).named("view factors")
        checks = [_reciprocity(room.surfaces, room.areas[:, None] * room.matrix)]
        exact = Note("The view factors have no stated u, and are taken as exact.", "taken-as-exact")
        return Exchange(room.areas, factors, room.matrix, names, checks, [] if room.u else [exact])
    shares = room.matrix / room.areas[:, None]
    factors = measured(1.0, u=room.u or _TYPICAL_U).named("exchange areas") * shares.ravel()
    checks = [_reciprocity(room.surfaces, room.matrix), _sums(room.surfaces, shares, emissivities)]
    text = "The exchange areas include the emissivities, so eps is used only to check their sums."
    assumed: list[str] = [Note(text, "input-unused", Severity.ROUTINE, subject="eps")]
    if not room.u:
        text = f"The exchange areas have no stated u; a typical {_TYPICAL_U} is assumed."
        assumed.append(Note(text, "typical-uncertainty"))
    return Exchange(room.areas, factors, None, [], checks, assumed)


def _of_a_box(inputs: Inputs, emissivities: list[str]) -> Exchange:
    """Find the exchange from the room's size, and the named emissivity of each surface."""
    if missing := [name for name in SIZES if name not in inputs]:
        raise InputError(
            f"a box room needs its {listing(missing)}: give {argument('value', of=missing[0])}. "
            f"For another shape, give its matrix with {argument('enclosure', 'room.toml')}."
        )
    areas, views = box({name: inputs[name] for name in SIZES})
    plain = np.array([[si_value(v) if isinstance(v, Result) else v for v in row] for row in views])
    factors = exchange_factors(views, [inputs[name] for name in emissivities])
    odd: list[str] = [
        Note(
            f"The room's {name} is {metres:g} m. Check its unit.",
            "unusual-value",
            Severity.CHANGES_RESULT,
            "value",
            name,
        )
        for name in SIZES
        if (metres := float(si_value(inputs[name]))) > _LARGEST_ROOM
    ]
    sizes = np.array([si_value(area) for area in areas])
    return Exchange(sizes, factors, plain, [*emissivities, *SIZES], warnings=odd)


def _reciprocity(surfaces: tuple[str, ...], areas: Array) -> Check:
    """Check that S_ij = S_ji, relative to the smaller surface's whole exchange."""
    sums = areas.sum(axis=1).clip(1e-300)
    error = np.abs(areas - areas.T) / np.minimum.outer(sums, sums)
    i, j = np.unravel_index(error.argmax(), error.shape)
    detail = "Each pair of surfaces has the same exchange in both directions."
    if error[i, j] > TOLERANCE:
        detail = (
            f"The exchange from {surfaces[i]} to {surfaces[j]} is {areas[i, j]:.4g} m², but "
            f"{areas[j, i]:.4g} m² the other way."
        )
    return Check("reciprocity", error[i, j] <= TOLERANCE, detail, float(error[i, j]), TOLERANCE)


def _sums(surfaces: tuple[str, ...], shares: Array, emissivities: list[Result]) -> Check:
    """Check that each row adds up to εA. Leaving 0 on the diagonal lowers a sum a little."""
    implied, stated = shares.sum(axis=1), np.array([si_value(each) for each in emissivities])
    error = np.abs(implied / stated - 1)
    worst = error.argmax()
    detail = (
        f"The row of {surfaces[worst]} adds up to {implied[worst]:.3g} times its area, against an "
        f"emissivity of {stated[worst]:.3g}."
    )
    passed = error[worst] <= _EMISSIVITY_MISMATCH
    return Check("row sums", passed, detail, float(error[worst]), _EMISSIVITY_MISMATCH)
