"""U from outdoor thermography, after Albatici or Dall'O': campaigns, or a map of one image."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from thermogum.arguments import argument
from thermogum.derivations.gaps import is_complete
from thermogum.derivations.model import Model
from thermogum.errors import InputError, counted, listing
from thermogum.models.catalogue import Entry, wind
from thermogum.models.catalogue.convection import convection
from thermogum.models.common.analysis import Analysis, Check, Working, table, with_u
from thermogum.models.common.boundaries import AIR, resistance_from
from thermogum.models.common.excess_scatter import excess_scatter
from thermogum.models.common.inputs import Inputs
from thermogum.models.common.mounting import check_mounting, outer_surface_warnings
from thermogum.models.thermography import equations
from thermogum.models.thermography.spread import SPREAD, spread_of, with_spread
from thermogum.notes import Note, Severity
from thermogum.propagation.graph.node import Array, sources_of
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.regression.scatter import scatter
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, rows_used, si_value, si_variance

if TYPE_CHECKING:
    import pandas as pd

_CORRELATION_INPUTS = ("v", "T_se", "T_e", "eps", "H", "L")
# In K and m/s.
_LEAST_DIFFERENCE, _HIGHEST_WIND = 10.0, 0.4
MOST_LISTED_CAMPAIGNS = 60
# In m/s: no wind to speak of, at which a power of v still has a finite slope.
_ALMOST_CALM = 1e-100
Given = Mapping[str, Result]


@dataclass(frozen=True, eq=False)
class ThermographyWorking(Working):
    """The mean U with each wind correlation, and the result over all campaigns or pixels."""

    topic = "thermography"
    correlations: dict[str, float]
    overall: Result


def described(method: str, chosen: Entry | None = None) -> str:
    """Name a method and its correlation, for a title."""
    name = f"{equations.AUTHORS[method]}'s method".replace("''", "'")
    return f"{name} with {chosen.name}" if chosen else name


def choose_correlation(
    inputs: Inputs, method: str, correlation: str | Path | Entry | None, spread: bool
) -> tuple[Entry | None, list[str]]:
    """Find the correlation, and name the inputs that the method needs with it."""
    chosen, read = None, ["v"]
    if correlation is not None:
        fix = "Choose a wind correlation, C1 to C57."
        chosen, read = convection(correlation, inputs, _CORRELATION_INPUTS, fix)
    usual = (name for name in equations.METHODS[method].given if name != "v" or spread)
    names = list(dict.fromkeys([*usual, *read]))
    inputs.require(described(method), *names)
    return chosen, names


def coefficient_assumption(method: str, chosen: Entry | None, spread: bool) -> str:
    """Say which convective coefficient is used, and whether it has an error."""
    entry = chosen or equations.METHODS[method]
    error = "with the 57 correlations' spread about it as its u" if spread else "taken as exact"
    formula = "; ".join(entry.empirical or entry.equations)
    advice = f" To allow for other correlations, add {argument('correlation_spread', True)}."
    is_offered = not spread and "v" in entry.given
    return f"The convective coefficient is {formula}, {error}.{advice * is_offered}"


def thermography(
    inputs: Inputs, method: str, correlation: str | Path | Entry | None, spread: bool = False
) -> Analysis:
    """Find U with each row as a campaign, or as a map where T_se is a 2-D image."""
    chosen, names = choose_correlation(inputs, method, correlation, spread)
    given = {name: inputs[name] for name in names}
    shape = equations.common_shape(given)
    warnings = check_mounting(inputs, AIR)
    entry = with_spread(method, chosen) if spread else chosen
    if spread:
        given[SPREAD] = spread_of(method, chosen, given, given["v"])
    each_U = equations.one_campaign(method, entry).evaluate("U", given)
    if not is_complete(each_U).any():
        raise InputError(f"no row has a reading of each of {listing(names)}. Check the columns.")
    warnings += outer_surface_warnings(*(si_value(given[n]) for n in ("T_i", "T_se", "T_e")))
    if len(shape) == 2:
        about = {"U": "thermal transmittance of each pixel", "U_mean": "mean over the image"}
        found = Analysis("", {"U": each_U, "U_mean": each_U.mean().named("U_mean")}, about=about)
    elif shape:
        found = _campaigns(inputs, given, each_U, method, entry)
    else:
        found = Analysis("", _with_resistance(each_U, inputs), about=AIR.about())
    overall = found.results.get("U_mean", found.results["U"])
    if (used := rows_used(overall)) is None:
        used = is_complete(each_U)
    compared = _with_each_correlation(method, given, used) if "v" in given else {}
    warnings += _result_warnings(given, used & (si_value(each_U) < 0), overall)
    warnings += calm_warnings(given["v"], chosen, shape) if "v" in given else []
    return replace(
        found,
        title=f"U-value by outdoor thermography, {described(method, chosen)}",
        verdict=spread_verdict(compared, spread),
        checks=criteria(given, used),
        warnings=[*warnings, *found.warnings],
        assumptions=[
            coefficient_assumption(method, chosen, spread),
            "The wall is in a steady state, with no sun on it or stored in it, and its "
            "surroundings are at the outdoor air temperature. The budget has no error for these.",
        ],
        rows_read=int(used.size) if shape else 0,
        rows_used=int(used.sum()) if shape else 0,
        details=ThermographyWorking(compared, overall),
    )


def _with_resistance(U: Result, inputs: Inputs) -> dict[str, Result]:
    return {"U": U, "R": resistance_from(U, inputs)} if si_value(U) > 0 else {"U": U}


def _campaigns(
    inputs: Inputs, given: Given, each_U: Result, method: str, chosen: Entry | None
) -> Analysis:
    """Combine the campaigns: as the mean of their U with its scatter, and as a ratio of sums."""
    model, stated = equations.many_campaigns(method, chosen), dict(given)
    no_scatter = {"scatter": measured(0, "W/m2K")}
    plain = model.evaluate("U", stated | no_scatter)
    loses_rows = plain.flagged or (is_complete(each_U) & ~np.asarray(rows_used(plain))).any()
    if loses_rows and "v" in given and (si_value(given["v"]) == 0).any():
        model = equations.many_campaigns(method, chosen, calm=True)
        stated |= _secant_in_calm(given, each_U, equations.one_campaign(method, chosen))
        plain = model.evaluate("U", stated | no_scatter)
    error = _scatter(each_U, plain, in_order=inputs.time is not None)
    mean, sums = model.evaluate("U", stated | {"scatter": error}), model.evaluate("U_sums", stated)
    differ = abs(si_value(sums) - si_value(mean)) > 0.05 * abs(si_value(sums))
    text = (
        "The mean of the campaigns' U and the ratio of sums differ by more than 5 %, since "
        "campaigns with a small T_i − T_e weigh heavily in the mean. Prefer U_sums."
    )
    listed = each_U.shape[0] <= MOST_LISTED_CAMPAIGNS
    about = {"U": "thermal transmittance, mean of the campaigns"}
    return Analysis(
        "",
        _with_resistance(mean, inputs) | {"U_sums": sums},
        warnings=[Note(text, "mean-of-ratios", subject="U")] if differ else [],
        tables={"campaigns": _campaign_table(given, each_U)} if listed else {},
        series={"U": each_U},
        time=inputs.time,
        about=AIR.about() | about | {"U_sums": "U as a ratio of sums, without the scatter"},
    )


def _secant_in_calm(given: Given, each_U: Result, model: Model) -> dict[str, Result]:
    """Carry the error of v = 0, where U has no finite slope, along the secant from 0 to u(v).

    Return v without its error in the calm campaigns, and `e_calm`, that error's effect on their U.
    """
    v = given["v"].to("m/s")
    speeds = si_value(v)
    calm = speeds == 0
    step = np.where(calm, np.sqrt(si_variance(v)), 0.0)
    rise = model.evaluate("U", {**given, "v": measured(speeds + step, "m/s")}) - each_U
    secant = np.where(step > 0, np.nan_to_num(si_value(rise)) / np.where(step > 0, step, 1), 0.0)
    return {
        "v": v * np.where(calm, 0.0, 1.0) + measured(calm * _ALMOST_CALM, "m/s"),
        "e_calm": v * measured(secant, "J/(m3 K)"),
    }


def _scatter(each_U: Result, mean: Result, *, in_order: bool) -> Result:
    """Estimate the Type A error of the mean, less the part that the stated noise explains."""
    values = si_value(each_U)[rows_used(mean)]
    if values.size < 2:
        return measured(0, "W/m2K")
    basis = np.full((values.size, 1), values.size**-0.5)
    # Only a clock makes campaigns neighbours. A table sorted by a reading would look correlated.
    found = scatter(values - values.mean(), basis, None if in_order else False)
    return excess_scatter(mean, found.covariance[0, 0] / values.size, found.dof)


def _over_outdoor_air(given: Given, name: str, shape: tuple[int, ...]) -> Array:
    return np.broadcast_to(si_value(given[name]) - si_value(given["T_e"]), shape)


def _campaign_table(given: Given, each_U: Result) -> pd.DataFrame:
    columns = {f"{T} − T_e": _over_outdoor_air(given, T, each_U.shape) for T in ("T_i", "T_se")}
    units = dict.fromkeys(columns, "K")
    if "v" in given:
        columns["v"], units["v"] = np.broadcast_to(si_value(given["v"]), each_U.shape), "m/s"
    columns = {"campaign": np.arange(1, each_U.shape[0] + 1), **columns, **with_u("U", each_U)}
    return table(columns, "Campaigns", units | {"U": "W/m2K", "u(U)": "W/m2K"})


def _with_each_correlation(method: str, given: Given, used: Array) -> dict[str, float]:
    """Compute the mean U with each of the 57 correlations."""
    values = equations.with_all_correlations(method, equations.exact_rows(given, used))
    return {e.name: float(U) for e, U in zip(wind.ENTRIES, values.mean(axis=1), strict=True)}


def spread_verdict(compared: Mapping[str, float], in_budget: bool, name: str = "U") -> str:
    """Say how far the choice of correlation moves U."""
    if not compared:
        return ""
    low, first, third, high = np.percentile([*compared.values()], [0, 25, 75, 100])
    return (
        f"The choice of correlation is {'' if in_budget else 'not '}in the budget. With C1 to C57, "
        f"{name} runs from {low:.2f} to {high:.2f} W/(m²·K), and half of them give {first:.2f} to "
        f"{third:.2f}."
    )


def criteria(given: Given, used: Array) -> list[Check]:
    """Check the temperature difference and the wind speed."""
    least = float(np.abs(_over_outdoor_air(given, "T_i", used.shape)[used]).min())
    detail = f"The smallest is {least:.1f} K; at least {_LEAST_DIFFERENCE:g} K are required."
    passed = least >= _LEAST_DIFFERENCE - 1e-9
    checks = [Check("temperature difference", passed, detail, least, _LEAST_DIFFERENCE)]
    if "v" in given:
        most = float(np.broadcast_to(si_value(given["v"]), used.shape)[used].max())
        detail = f"The highest is {most:.2g} m/s; Nardi's surveys keep to {_HIGHEST_WIND:g} m/s."
        checks.append(Check("wind speed", most <= _HIGHEST_WIND, detail, most, _HIGHEST_WIND))
    return checks


def _where(rows: Array) -> str:
    noun = "pixel" if rows.ndim == 2 else "campaign"
    return f" in {int(rows.sum()):,} of {counted(rows.size, noun)}" if rows.ndim else ""


def _result_warnings(given: Given, negative: Array, overall: Result) -> Iterator[str]:
    if negative.any():
        text = (
            f"U is negative{_where(negative)}. A clear sky cools a wall below the air, sun and "
            "stored heat warm it, and a camera's offset does either; the method allows for none."
        )
        yield Note(text, "negative-result", Severity.CHANGES_RESULT, subject="U")
    if abs(si_value(overall)) <= overall.expanded().magnitude:
        text = (
            "U is not determined: its 95 % interval includes zero. Read T_se and T_e with the same "
            "camera, so that its offset cancels, or measure at a larger T_i − T_e."
        )
        yield Note(text, "undetermined", subject="U")
    if any(source.label == "typical" for source in sources_of(node_of(given["T_se"]))):
        text = (
            "The uncertainty assumed for T_se is a contact sensor's. A camera's is several times "
            "larger and usually dominates the budget: state it, like "
            f"{argument('sensor', 'infrared-camera', of='T_se')}."
        )
        yield Note(text, "camera-uncertainty", Severity.CHANGES_RESULT, "sensor", "T_se")


def calm_warnings(v: Result, chosen: Entry | None, shape: tuple[int, ...]) -> Iterator[str]:
    """Warn of what goes wrong at or near v = 0."""
    speeds = np.broadcast_to(si_value(v), shape)
    if ((still := speeds == 0) & (si_variance(v) == 0)).any():
        text = (
            f"The wind speed is 0{_where(still)}, with no uncertainty. An anemometer has a "
            f"threshold: state it in m/s, like {argument('u', '0.05 m/s', of='v')}."
        )
        yield Note(text, "exact-calm", option="u", subject="v")
    if chosen is None or chosen.group != "nardi":
        return
    name, a, b, n, _ = next(row for row in wind.TABLE if row[0] == chosen.name)
    if n < 1 and still.any():
        effect = (
            "the calm campaigns' share of u is estimated from the change of U between 0 and u(v)"
            if len(shape) == 1
            else "the wind's uncertainty can't be carried through it"
        )
        text = (
            f"{name} has no finite slope at v = 0, so {effect}. For still air choose a linear "
            "correlation, such as C26."
        )
        yield Note(text, "infinite-slope", option="correlation", subject="v")
    if (negative := speeds < wind.negative_below(a, b, n)).any():
        text = (
            f"{name} gives a negative h_c{_where(negative)}, which is not physical. Choose "
            "another correlation for still air."
        )
        yield Note(text, "negative-result", Severity.CHANGES_RESULT, "correlation", "h_c")
