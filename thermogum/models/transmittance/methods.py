"""The table of U-value methods, and `u_value`, which runs one of them or all."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from thermogum.arguments import argument, without_effect
from thermogum.errors import InputError, listing, nearest
from thermogum.models import catalogue
from thermogum.models.catalogue.convection import WIDTH, with_hydraulic_diameter
from thermogum.models.common.analysis import Analysis, with_notes
from thermogum.models.common.inputs import Inputs, stated_inputs, take_inputs
from thermogum.models.common.mounting import REVERSED, inner_surface_warnings
from thermogum.models.common.sun import SUN_INPUTS, asked_for, pointing_to_columns
from thermogum.models.common.surface_resistance import R_SE, R_SI
from thermogum.models.common.symbols import symbols
from thermogum.models.thermography.campaigns import thermography
from thermogum.models.transmittance.against_design import against_design, stated_design
from thermogum.models.transmittance.average import average, storage
from thermogum.models.transmittance.comparison import ComparisonWorking, compare
from thermogum.models.transmittance.dynamic.method import dynamic
from thermogum.models.transmittance.lumped import lumped
from thermogum.models.transmittance.ncar import SECOND_LOGGER, ncar, with_second_logger
from thermogum.models.transmittance.nights import Hours
from thermogum.models.transmittance.request import Request, WholeDays
from thermogum.models.transmittance.site.conditions import Conditions
from thermogum.notes import Note, Severity
from thermogum.progress import progress
from thermogum.propagation.graph.node import ancestry
from thermogum.propagation.unwrapping import node_of

if TYPE_CHECKING:
    from pathlib import Path

    from thermogum.aliases import InputLike, InputsLike, PathOrText, TimeLike
    from thermogum.models.wall.layers import Wall

# In m²·K/W: ISO 6946's values for a wall, and a u that spans still to moving air.
_SURFACE_RESISTANCES = {"R_si": (R_SI["horizontal"], 0.02), "R_se": (R_SE, 0.015)}
SYMBOLS = (
    *symbols("q", "q_e", "T_i", "T_e", "T_si", "T_se", "T_r", "eps", "v", "H", "L"),
    *symbols(*SUN_INPUTS),
    *SECOND_LOGGER,
    WIDTH,
    *(
        replace(*symbols(name), default=R, typical=f"{u} m²·K/W", limits=(0, 2))
        for name, (R, u) in _SURFACE_RESISTANCES.items()
    ),
)


@dataclass(frozen=True)
class Method:
    """A row of the table of methods."""

    run: Callable[[Request], Analysis]
    # "all" runs it if these inputs, or "layers", are given. Any two temperatures go with q.
    needs: tuple[str, ...]
    # Which it takes of the options that `u_value` refuses for other methods.
    options: tuple[str, ...]
    # "all" reports the results of the method with the lowest rank.
    rank: int
    # Whether `whole_days` acts on it.
    counts_days: bool = False


def _thermography(formula: str) -> Callable[[Request], Analysis]:
    return lambda request: thermography(
        request.inputs, formula, request.correlation, request.correlation_spread
    )


_OUTDOOR_READINGS = ("T_i", "T_e", "T_se", "v")
_WIND_OPTIONS = ("correlation", "correlation_spread")
_PLATE_OPTIONS = ("reverse_flux", "exposure", "installation")
# A new method is a module with a function from a Request to an Analysis, and a row here.
METHODS = {
    "average": Method(average, ("q",), (*_PLATE_OPTIONS, "hours"), rank=3, counts_days=True),
    "storage": Method(storage, ("q", "layers"), _PLATE_OPTIONS, rank=2, counts_days=True),
    "dynamic": Method(dynamic, ("q",), (*_PLATE_OPTIONS, "hours"), rank=1),
    "lumped": Method(lumped, ("q",), (*_PLATE_OPTIONS, "masses"), rank=4),
    "ncar": Method(
        ncar, ("T_i", "T_si", "T_e"), ("correlation", "hours", "exposure"), rank=5, counts_days=True
    ),
    "albatici": Method(_thermography("albatici"), _OUTDOOR_READINGS, _WIND_OPTIONS, rank=6),
    "dallo": Method(_thermography("dallo"), _OUTDOOR_READINGS, _WIND_OPTIONS, rank=7),
}


@progress("U-value")
def u_value(
    time: TimeLike | None,
    inputs: InputsLike,
    method: str = "average",
    *,
    whole_days: WholeDays = True,
    layers: Wall | PathOrText | None = None,
    correlation: str | Path | catalogue.Entry | None = None,
    masses: int | None = None,
    reverse_flux: bool = False,
    hours: str | None = None,
    design_value: InputLike | None = None,
    correlation_spread: bool = False,
    exposure: str | None = None,
    installation: str | None = None,
) -> Analysis:
    """Find the U-value and the thermal resistance R of a wall from readings on site.

    Parameters
    ----------
    time : DatetimeIndex or None
        The time of each row, rising. The storage, dynamic and lumped methods need it. Without it,
        the average method can't check its criteria or estimate the stored heat.
    inputs : mapping or DataFrame
        The readings by name, with NaN where one is missing. Bare numbers are taken in the units
        below. An input that states no uncertainty gets a typical one, which the assumptions list.

        - `q`, `q_e`: heat flux at the inner and outer face in W/m², positive outwards.
        - `T_i`, `T_e`: indoor and outdoor air temperature in °C.
        - `T_si`, `T_se`: inner and outer surface temperature in °C.
        - `T_r`: mean radiant temperature of the room in °C.
        - `eps`: emissivity of the surface; 0.9 by default, as for most building materials.
        - `v`: wind speed in m/s.
        - `H`, `L`: height and hydraulic diameter of the wall in m, if a correlation needs them.
          The wall's `width` may stand for `L`.
        - `T_i_ncar`, `T_e_ncar`: the air temperatures of a second logger, for NCaR alone.
        - `I_sol`, `E_sky`: short-wave and long-wave irradiance on the wall in W/m². They correct
          `T_e` for sun and sky. From a DataFrame they are taken only with `exposure`.
        - `alpha`, `eps_e`: the outer face's solar absorptance, by default 0.6 ± 0.17, and its
          emissivity, by default 0.9.
        - `R_si`, `R_se`: surface resistances in m²·K/W, which convert between U and R. By default
          those of `layers`, or else 0.13 and 0.04 (ISO 6946).
    method : str, default "average"
        The first four take `q` and a temperature on each side, of the air or of the surface.

        - "average": the mean flux over the mean temperature difference.
        - "storage": the same, corrected for the heat stored in `layers`.
        - "dynamic": a regression that separates steady flow from stored heat.
        - "lumped": a fitted network of one or two thermal masses. It also uses `q_e`.
        - "ncar": with no flux plate, from `T_i`, `T_si` and `T_e`.
        - "albatici", "dallo": outdoor thermography, from `T_i`, `T_e`, `T_se` and `v`. Each row
          is a campaign. If `T_se` is a 2-D image, U is a map.
        - "all": every method that the inputs allow, side by side.
    whole_days : bool or {"start", "end"}, default True
        Whether the average, storage and NCaR methods keep to whole days. True and "start" count
        them from the first reading, and "end" back from the last.
    layers : Wall or path, optional
        The wall's layers, or a layer file. The result is then also compared with the design value.
    correlation : str, path or Entry, optional
        The correlation for h_c, by its name in the catalogue or as a model file. By default NCaR
        uses ASHRAE's, and thermography the one in its author's formula.
    masses : {1, 2}, optional
        The thermal masses of the lumped method. By default two, if the readings determine them.
    reverse_flux : bool, default False
        Whether to change the sign of `q`, for a flux plate that was mounted backwards.
    hours : str, optional
        The hours of each day to use, such as "18:00-07:00" for the nights of a light element. For
        the average, dynamic and NCaR methods. `tables["nights"]` then has each night's average.
    design_value : InputLike, optional
        A design U to compare with, in W/(m²·K), such as 1.2 or "1.2 ± 0.1". It takes the place
        of the design value of `layers`.
    correlation_spread : bool, default False
        Whether thermography's budget includes the spread of the 57 wind correlations.
    exposure : {"shaded", "sunlit", "none"}, optional
        Whether the direct sun reaches the wall. It gives the budget the row "sun and sky", from
        typical winter figures. "none" is for a face that sees no sky. Not for thermography.
    installation : {"typical", "none"}, optional
        "typical" adds errors for the plate's contact (5 %), its disturbance of the flux (3 %) and
        the room's radiant temperature (5 %). "none" says that the inputs' errors include them.

    Returns
    -------
    Analysis
        Its `results` hold "U" in W/(m²·K) and "R" in m²·K/W, and its `checks` the criteria.

    References
    ----------
    Janković et al. (2017) for NCaR and for the criteria of ISO 9869-1; Nardi et al. for the
    formulas of Albatici and Tonelli (2010) and of Dall'O', Sarto and Panza (2013).

    Examples
    --------
    >>> import pandas as pd, thermogum as tg
    >>> time = pd.date_range("2025-01-13", periods=72, freq="h")
    >>> q = tg.measured([10.0] * 72, "W/m2", u="3%")
    >>> air = {"T_i": tg.measured(20, "degC", u=0.1), "T_e": tg.measured(0, "degC", u=0.1)}
    >>> tg.models.u_value(time, {"q": q, **air}).results["U"]
    U = (0.500 ± 0.015) W/(m²·K)
    """
    if not isinstance(reverse_flux, int | np.bool_ | None):
        raise InputError(f"reverse_flux is True or False, not {reverse_flux!r:.60}.")
    is_named = isinstance(whole_days, str) and whole_days in ("start", "end")
    if not (is_named or isinstance(whole_days, int | np.bool_ | None)):
        raise InputError(f'whole_days is True, False, "start" or "end", not {whole_days!r:.60}.')
    options = {"correlation": correlation, "masses": masses, "hours": hours}
    _check_method(method, **options, reverse_flux=reverse_flux or None)
    _check_method(method, correlation_spread=correlation_spread or None)
    _check_method(method, exposure=exposure, installation=installation)
    wall, stated = _wall(layers), stated_inputs(inputs, SYMBOLS)
    stated, offered = asked_for(inputs, stated, exposure)
    design = wall if design_value is None else stated_design(design_value)
    if wall:
        stated = {"R_si": wall.R_si, "R_se": wall.R_se, **stated}
    taken = with_hydraulic_diameter(take_inputs(time, stated, SYMBOLS))
    if reverse_flux:
        taken.require("reversing the flux", "q")
        note = Note("The sign of q is reversed.", REVERSED, Severity.ROUTINE, "reverse", "q")
        assumed = taken.assumed | {"q": [note, *taken.assumptions("q")]}
        taken = Inputs(taken.time, taken.given | {"q": (-taken["q"]).named("q")}, assumed)
    chosen = None if hours is None else Hours.parse(hours)
    request = Request(taken, whole_days, wall, correlation, masses, chosen, correlation_spread)
    site = Conditions(taken, exposure, installation, "alpha" in stated, at_night=hours is not None)
    found = _run(method, request, site)
    if offered and "T_e" in used_inputs(found):
        found = pointing_to_columns(found, offered)
    assumptions = _assumptions(
        site.inputs_for(["exposure"]), used_inputs(found), _SURFACE_RESISTANCES.keys() - stated
    )
    options |= {"correlation_spread": correlation_spread or None, "installation": installation}
    unused = _unused_options(found, method, request, options | {"exposure": exposure})
    found = with_notes(found, [*inner_surface_warnings(taken), *unused], assumptions)
    return found if design is None else against_design(found, design)


def used_inputs(analysis: Analysis) -> set[str]:
    """Name the inputs that the results depend on, also those of compared methods."""
    working = analysis.details
    analyses = working.methods.values() if isinstance(working, ComparisonWorking) else [analysis]
    nodes = ancestry(*(node_of(result) for each in analyses for result in each.results.values()))
    return {node.leaf.name for node in nodes if node.leaf and node.leaf.name}


def _check_method(method: str, **options: object) -> None:
    """Refuse an unknown method, and an option that is given to a method that does not take it."""
    if not isinstance(method, str) or method not in (*METHODS, "all"):
        raise InputError(f"there is no method {method!r}. {nearest(method, [*METHODS, 'all'])}")
    for option, value in options.items():
        if value is not None and method not in (*_methods_with(option), "all"):
            raise InputError(
                f"{argument(option)} is not an option of the method {method}. Leave it out, or "
                f"choose the method {listing(_methods_with(option), 'or')}."
            )


def _unused_options(
    found: Analysis, method: str, request: Request, options: Mapping[str, object]
) -> list[Note]:
    """Warn of the options that none of the methods that ran has acted on."""
    ran = [*found.details.methods] if isinstance(found.details, ComparisonWorking) else [method]
    taken = {option for name in ran for option in METHODS[name].options}
    idle = [argument(name) for name, x in options.items() if x is not None and name not in taken]
    on_methods = f"on the method{'s' * (len(ran) > 1)} {listing(ran)}"
    notes = without_effect(idle, on_methods)
    if isinstance(request.whole_days, str):
        days = [argument("whole_days", request.whole_days)]
        if not any(METHODS[name].counts_days for name in ran):
            notes += without_effect(days, f"{on_methods}: whole days are counted only in averages")
        elif request.hours:
            notes += without_effect(days, f"with {argument('hours')}")
        elif request.inputs.time is None:
            notes += without_effect(days, "on rows without times")
    return notes


def _methods_with(option: str) -> list[str]:
    return [name for name, method in METHODS.items() if option in method.options]


def _run(method: str, request: Request, site: Conditions) -> Analysis:
    """Run a method, or all, on inputs that are corrected for the site as far as each allows."""
    # Methods with the same inputs share one request, and so the regression.
    with_inputs = cache(lambda inputs: replace(request, inputs=inputs))

    def request_for(name: str) -> Request:
        inputs = site.inputs_for(METHODS[name].options)
        return with_inputs(with_second_logger(inputs, site.inputs) if name == "ncar" else inputs)

    if method == "all":
        method, found = _run_all(request, request_for)
    else:
        found = METHODS[method].run(request_for(method))
    has_plate = "q" in METHODS[method].needs
    regression = request_for(method).plate_series[0].regression if has_plate else None
    return site.reported(found, METHODS[method].options, regression)


def _run_all(request: Request, request_for: Callable[[str], Request]) -> tuple[str, Analysis]:
    """Run each method that the inputs allow, and compare them. Name the best one too."""
    inputs = request.inputs
    if any(len(each.shape) > 1 for each in inputs.given.values()):
        raise InputError("maps are not compared. Choose the method albatici or dallo.")
    given = {*inputs.given, *["layers"] * bool(request.layers)}
    possible = [name for name, method in METHODS.items() if given >= set(method.needs)]
    requests = {name: request_for(name) for name in possible or ["average"]}
    if request.correlation is not None:
        # A correlation describes either the wind or the room. The other methods keep their own.
        is_wind = "v" in catalogue.find(request.correlation).given
        suited = [n for n in _methods_with("correlation") if ("v" in METHODS[n].needs) == is_wind]
        if not set(suited) & set(possible):
            raise InputError(
                f"the correlation is one for {listing(suited)}, which the data do not allow. "
                "Leave it out."
            )
        others = set(_methods_with("correlation")).intersection(possible).difference(suited)
        requests |= {name: replace(requests[name], correlation=None) for name in others}
    found, errors, left_out = {}, {}, []
    for name, each in requests.items():
        if request.hours and "hours" not in METHODS[name].options:
            text = f"{name} is left out: it takes no {argument('hours')}."
            left_out.append(Note(text, "method-left-out", Severity.ROUTINE))
            continue
        try:
            found[name] = METHODS[name].run(each)
        except InputError as error:
            errors[name] = error
    if errors and not found:
        raise next(iter(errors.values()))
    if not found:
        raise InputError(f"no method that the data allow takes {argument('hours')}. Leave it out.")
    left_out += [Note(f"{n} is left out: {why}", "method-left-out") for n, why in errors.items()]
    best = min(found, key=lambda name: METHODS[name].rank)
    return best, compare(found, best, inputs, left_out)


def _assumptions(inputs: Inputs, used: set[str], defaults: set[str]) -> list[str]:
    """List the assumptions about the used inputs, with default surface resistances in one line."""
    names = [name for name in inputs.given if name in used]
    found = [text for name in names if name not in defaults for text in inputs.assumptions(name)]
    if resistances := [repr(inputs[name]) for name in names if name in defaults]:
        found.append(f"As is usual for a wall, {listing(resistances)}.")
    return found


def _wall(layers: Wall | PathOrText | None) -> Wall | None:
    if layers is None:
        return None
    from thermogum.models.wall.layerfile import read_layers
    from thermogum.models.wall.layers import Wall

    if not isinstance(layers, Wall | str | PathLike):
        raise InputError("the layers are a thermogum.models.wall.Wall, or the path of a file.")
    return layers if isinstance(layers, Wall) else read_layers(layers)
