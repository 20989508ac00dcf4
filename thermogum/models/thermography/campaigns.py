"""U from outdoor thermography, after Albatici or Dall'O': campaigns, or a map of one image."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from thermogum.derivations.model import Model
from thermogum.errors import InputError, counted, listing
from thermogum.models.catalogue import Entry, wind
from thermogum.models.catalogue.convection import convection
from thermogum.models.common.analysis import Analysis, Check, table
from thermogum.models.common.excess_scatter import excess_scatter
from thermogum.models.common.inputs import Inputs
from thermogum.models.thermography import equations
from thermogum.models.transmittance.boundaries import AIR, u_and_r
from thermogum.models.transmittance.signs import check_signs
from thermogum.propagation.graph.node import Array, sources_of
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.regression.scatter import scatter
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, rows_used, si_value, si_variance

_CORRELATION_INPUTS = ("v", "T_se", "T_e", "eps", "H", "L")
_LEAST_DIFFERENCE, _HIGHEST_WIND = 10.0, 0.4
_MOST_LISTED_CAMPAIGNS = 60
# In m/s: no wind to speak of, at which a power of v still has a finite slope.
_ALMOST_CALM = 1e-100
Given = Mapping[str, Result]


def thermography(
    inputs: Inputs, *, method: str, correlation: str | Path | Entry | None = None
) -> Analysis:
    """Each row is a campaign. Where T_se is a 2-D image, U is a map."""
    own, author = equations.method_entry(method), equations.AUTHORS[method]
    job = f"{author}'s method".replace("''", "'")
    chosen, read = None, ["v"]
    if correlation is not None:
        fix = "Choose a wind correlation, C1 to C57."
        chosen, read = convection(correlation, inputs, _CORRELATION_INPUTS, fix)
    names = list(dict.fromkeys([*(n for n in own.given if n != "v"), *read]))
    inputs.require(job, *names)
    given = {name: inputs[name] for name in names}
    shape = equations.common_shape(given)
    warnings = check_signs(inputs, AIR)
    each = equations.one_campaign(method, chosen).evaluate("U", given)
    if not np.isfinite(si_value(each)).any():
        raise InputError(f"no row has a reading of each of {listing(names)}. Check the columns.")
    if len(shape) == 2:
        found = _map(each)
    elif shape:
        found = _campaigns(inputs, given, each, method, chosen)
    else:
        found = Analysis("", _with_resistance(inputs, each), about=AIR.about())
    overall = found.results.get("U_mean", found.results["U"])
    if (used := rows_used(overall)) is None:
        used = np.isfinite(si_value(each))
    compared = _compared(method, given, used) if "v" in given else {}
    formula = (chosen or own).empirical or (chosen or own).equations
    return replace(
        found,
        title=f"U-value by outdoor thermography, {job}"
        + (f" with {chosen.name}" if chosen else ""),
        verdict=_verdict(compared),
        checks=_checks(given, used),
        warnings=[
            *warnings,
            *_doubts(given, each, overall, used),
            *_calm(given, chosen, shape),
            *found.warnings,
        ],
        assumptions=[
            f"The convective coefficient is {'; '.join(formula)}, taken as exact.",
            "The wall is in a steady state, with no sun on it or stored in it, and its "
            "surroundings are at the outdoor air temperature. The budget holds no error for these.",
        ],
        rows_read=int(used.size) if shape else 0,
        rows_used=int(used.sum()) if shape else 0,
        details={"correlations": compared, "overall": overall},
        _topic="thermography",
    )


def _with_resistance(inputs: Inputs, U: Result) -> dict[str, Result]:
    return u_and_r(inputs, "U", U) if si_value(U) > 0 else {"U": U}


def _map(each: Result) -> Analysis:
    about = {"U": "thermal transmittance of each pixel", "U_mean": "mean over the image"}
    return Analysis("", {"U": each, "U_mean": each.mean().named("U_mean")}, about=about)


def _campaigns(
    inputs: Inputs, given: Given, each: Result, method: str, chosen: Entry | None
) -> Analysis:
    model, stated = equations.many_campaigns(method, chosen), dict(given)
    no_scatter = {"scatter": measured(0, "W/m2K")}
    plain = model.evaluate("U", stated | no_scatter)
    lost = plain.flagged or (np.isfinite(si_value(each)) & ~np.asarray(rows_used(plain))).any()
    if lost and "v" in given and (si_value(given["v"]) == 0).any():
        model = equations.many_campaigns(method, chosen, calm=True)
        stated |= _secant_in_calm(given, each, equations.one_campaign(method, chosen))
        plain = model.evaluate("U", stated | no_scatter)
    error = _scatter(each, plain, in_order=inputs.time is not None)
    mean = model.evaluate("U", stated | {"scatter": error})
    sums = model.evaluate("U_sums", stated)
    warnings = []
    if abs(si_value(sums) - si_value(mean)) > 0.05 * abs(si_value(sums)):
        warnings.append(
            "The mean of the campaigns' U and the ratio of sums differ by more than 5 %, since "
            "campaigns with a small T_i − T_e weigh heavily in the mean. Prefer U_sums."
        )
    listed = each.shape[0] <= _MOST_LISTED_CAMPAIGNS
    return Analysis(
        "",
        _with_resistance(inputs, mean) | {"U_sums": sums},
        warnings=warnings,
        tables={"campaigns": _campaign_table(given, each)} if listed else {},
        series={"U": each},
        time=inputs.time,
        about=AIR.about()
        | {
            "U": "thermal transmittance, mean of the campaigns",
            "U_sums": "the same as a ratio of sums, without their scatter",
        },
    )


def _secant_in_calm(given: Given, each: Result, model: Model) -> dict[str, Result]:
    """Carry the error of v = 0, where U has no finite slope, along the secant from 0 to u(v).

    Gives v without its error in the calm campaigns, and `e_calm`, that error's effect on their U.
    """
    v = given["v"].to("m/s")
    speeds = si_value(v)
    calm = speeds == 0
    step = np.where(calm, np.sqrt(si_variance(v)), 0.0)
    rise = model.evaluate("U", {**given, "v": measured(speeds + step, "m/s")}) - each
    secant = np.where(step > 0, np.nan_to_num(si_value(rise)) / np.where(step > 0, step, 1), 0.0)
    return {
        "v": v * np.where(calm, 0.0, 1.0) + measured(calm * _ALMOST_CALM, "m/s"),
        "e_calm": v * measured(secant, "J/(m3 K)"),
    }


def _scatter(each: Result, mean: Result, *, in_order: bool) -> Result:
    """The Type A error of the mean, less the part that the stated noise explains."""
    values = si_value(each)[rows_used(mean)]
    if values.size < 2:
        return measured(0, "W/m2K")
    basis = np.full((values.size, 1), values.size**-0.5)
    # Only a clock makes campaigns neighbours. A table sorted by a reading would look correlated.
    found = scatter(values - values.mean(), basis, None if in_order else False)
    return excess_scatter(mean, found.covariance[0, 0] / values.size, found.dof)


def _difference(given: Given, first: str, second: str, shape: tuple[int, ...]) -> Array:
    return np.broadcast_to(si_value(given[first]) - si_value(given[second]), shape)


def _campaign_table(given: Given, each: Result) -> object:
    columns = {
        "campaign": np.arange(1, each.shape[0] + 1),
        "T_i − T_e": _difference(given, "T_i", "T_e", each.shape),
        "T_se − T_e": _difference(given, "T_se", "T_e", each.shape),
    }
    if "v" in given:
        columns["v"] = np.broadcast_to(si_value(given["v"]), each.shape)
    columns |= {"U": each.value.magnitude, "u(U)": each.u.magnitude}
    units = {"T_i − T_e": "K", "T_se − T_e": "K", "v": "m/s", "U": "W/m2K", "u(U)": "W/m2K"}
    return table(columns, "Campaigns", {name: units[name] for name in units if name in columns})


def _compared(method: str, given: Given, used: Array) -> dict[str, float]:
    """The mean U with each of the 57 correlations."""
    values = equations.with_all_correlations(method, equations.plain_rows(given, used))
    return {e.name: float(U) for e, U in zip(wind.ENTRIES, values.mean(axis=1), strict=True)}


def _verdict(compared: Mapping[str, float]) -> str:
    if not compared:
        return ""
    low, first, third, high = np.percentile([*compared.values()], [0, 25, 75, 100])
    return (
        f"The choice of correlation is not in the budget. With C1 to C57, U runs from {low:.2f} to "
        f"{high:.2f} W/(m²·K), and half of them give {first:.2f} to {third:.2f}."
    )


def _checks(given: Given, used: Array) -> list[Check]:
    least = float(np.abs(_difference(given, "T_i", "T_e", used.shape)[used]).min())
    detail = f"The least is {least:.1f} K; {_LEAST_DIFFERENCE:g} K or more is wanted."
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


def _doubts(given: Given, each: Result, overall: Result, used: Array) -> list[str]:
    warnings = []
    if (negative := used & (si_value(each) < 0)).any():
        warnings.append(
            f"U is negative{_where(negative)}. A clear sky cools a wall below the air, sun and "
            "stored heat warm it, and a camera's offset does either; the method allows for none."
        )
    if abs(si_value(overall)) <= overall.expanded().magnitude:
        warnings.append(
            "U is not determined: its 95 % interval holds zero. Read T_se and T_e with the same "
            "camera, so that its offset cancels, or measure at a larger T_i − T_e."
        )
    if any(source.label == "typical" for source in sources_of(node_of(given["T_se"]))):
        warnings.append(
            "The uncertainty assumed for T_se is a contact sensor's. A camera's is several times "
            "larger and usually decides the budget: state it, like --sensor T_se=infrared-camera."
        )
    return warnings


def _calm(given: Given, chosen: Entry | None, shape: tuple[int, ...]) -> list[str]:
    """What goes wrong at or near v = 0."""
    if "v" not in given:
        return []
    speeds, warnings = np.broadcast_to(si_value(given["v"]), shape), []
    still = speeds == 0
    if (still & (si_variance(given["v"]) == 0)).any():
        warnings.append(
            f"The wind speed is 0{_where(still)}, with no uncertainty. An anemometer has a "
            'threshold: state it in m/s, like --u "v=0.05 m/s".'
        )
    for name, a, b, n, _ in wind.TABLE:
        if chosen is not None and chosen.group == "nardi" and chosen.name == name:
            if n < 1 and still.any():
                effect = (
                    "the calm campaigns' share of u is a rough one, from the change of U between "
                    "0 and u(v)"
                    if len(shape) == 1
                    else "the wind's uncertainty can't be carried through it"
                )
                warnings.append(
                    f"{name} has no finite slope at v = 0, so {effect}. For still air choose a "
                    "linear correlation, such as C26."
                )
            if (negative := speeds < wind.negative_below(a, b, n)).any():
                warnings.append(
                    f"{name} gives a negative h_c{_where(negative)}, which is not physical. "
                    "Choose another correlation for still air."
                )
    return warnings
