"""The errors of mounting a flux plate, and a named plate's errors on the wall that it measures."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from thermogum.arguments import argument
from thermogum.derivations.model import Model
from thermogum.errors import listing
from thermogum.models.catalogue.sensors import PlateError
from thermogum.models.common.boundaries import measured_boundaries
from thermogum.models.common.inputs import Inputs, unnamed_constant
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import Term, ancestry, with_changed_terms
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, si_value

INSTALLATIONS = ("typical", "none")
CONTACT, DISTURBANCE, RADIANT = "plate contact", "plate disturbance", "radiant temperature"
# Relative standard uncertainties. docs/methods/sun-and-sky.md gives their origin.
_OF_THE_FLUX, _OF_THE_DIFFERENCE = {CONTACT: 0.05, DISTURBANCE: 0.03}, 0.05
_HIGHEST_U = 10.0


def with_installation(inputs: Inputs) -> tuple[Inputs, list[str]]:
    """Add the typical errors of mounting to q and T_i. Also return the assumption."""
    given = dict(inputs.given)
    for name, u in _OF_THE_FLUX.items():
        given["q"] = given["q"] * measured(1, u=u).named(name)
    sizes = [f"{100 * u:g} % for the {name}" for name, u in _OF_THE_FLUX.items()]
    if (pair := measured_boundaries(inputs)[0]).inner == "T_i":
        u = _OF_THE_DIFFERENCE * abs(_mean(inputs["T_i"]) - _mean(inputs[pair.outer]))
        T_i = given["T_i"] + measured(0, "delta_degC", u=u).named(RADIANT)
        given["T_i"] = T_i.named("T_i")
        sizes.append(f"{100 * _OF_THE_DIFFERENCE:g} % of T_i − {pair.outer} for the {RADIANT}")
    text = f"The installation is typical, with standard uncertainties of {listing(sizes)}."
    note = Note(text, "installation", Severity.ROUTINE, "installation")
    return replace(inputs, given=given | {"q": given["q"].named("q")}), [note]


def with_plate_on_wall(inputs: Inputs) -> tuple[Inputs, list[str]]:
    """Put this wall's figures in the place of a named plate's defaults. List what is assumed."""
    labels = [term.source.label for node in ancestry(node_of(inputs["q"])) for term in node.terms]
    plates = [label.plate for label in labels if isinstance(label, PlateError)]
    if not plates:
        return inputs, []
    plate, q = plates[0], inputs["q"]
    inner = "T_si" if "T_si" in inputs else measured_boundaries(inputs)[0].inner
    celsius = _mean(inputs[inner]) - 273.15

    def on_this_wall(term: Term) -> Term | None:
        label = term.source.label
        if not isinstance(label, PlateError) or label in label.plate.stated:
            return term
        if label == "temperature":
            return replace(term, scale=term.scale * label.plate.temperature_ratio(celsius))
        return None if label == "resistance" else term

    q = changed(q, node=with_changed_terms(node_of(q), on_this_wall))
    assumed = {
        "calibration": f"a calibration within {plate.options['calibration']} (k = 2)",
        "age": f"an age of {plate.options['age']}",
        "temperature": f"a temperature of {celsius:.1f} °C (the mean of {inner})",
        "deflection": "no deflection of the flux",
    }
    texts = []
    if defaults := [text for key, text in assumed.items() if key not in plate.stated]:
        example = argument("sensor", f"{plate.name}:age=3,deflection=2%", of="q")
        texts.append(f"For the plate {plate.name}: {listing(defaults)}. State others as {example}.")
    if "resistance" not in plate.stated:
        none = argument("sensor", f"{plate.name}:resistance=0", of="q")
        R, u = plate.resistance
        given = {"q_p": q, "R_plate": measured(R, "m2K/W", u=u).named("R_plate")}
        U = _rough_u(inputs)
        q = _undisturbed_flux().evaluate("q", given | {"U_p": unnamed_constant(U, "W/m2K")})
        texts.append(
            f"q is raised by {100 * R * U / (1 - R * U):.2g} % for the plate's own resistance on "
            f"this wall, R_plate = {R:g} ± {u:g} m²·K/W. If the surface sensor lies under the "
            f"plate, nothing is due: give {none}."
        )
    notes: list[str] = [Note(x, "named-plate", Severity.ROUTINE, "sensor", "q") for x in texts]
    return replace(inputs, given=inputs.given | {"q": q}), notes


@cache
def _undisturbed_flux() -> Model:
    units = {"q": "W/m2", "q_p": "W/m2", "R_plate": "m2K/W", "U_p": "W/m2K"}
    about = {
        "q_p": "flux through the plate",
        "R_plate": "thermal resistance of the plate",
        "U_p": "transmittance of wall and plate, from the plain means",
    }
    return Model(["q = q_p/(1 - R_plate*U_p)"], units, about=about)


def _rough_u(inputs: Inputs) -> float:
    """Estimate U from air to air. An error of a fifth in it matters little to a 1 % correction."""
    pair = measured_boundaries(inputs)[0]
    outside = [name for name in ("R_si", "R_se") if name not in pair.surface_resistances]
    across, q = abs(_mean(inputs[pair.inner]) - _mean(inputs[pair.outer])), abs(_mean(inputs["q"]))
    R = across / q + sum(_mean(inputs[name]) for name in outside) if q else np.inf
    return 1 / max(R, 1 / _HIGHEST_U)


def _mean(series: Result) -> float:
    return float(np.nanmean(si_value(series)))
