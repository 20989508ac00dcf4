"""The choice among the 57 wind correlations, as an error of h_c."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from thermogum.derivations.model import Model
from thermogum.models.catalogue import Entry
from thermogum.models.thermography import equations
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

SPREAD = "correlation_spread"


@lru_cache(maxsize=128)
def with_spread(method: str, chosen: Entry | None) -> Entry:
    """Add the error `correlation_spread` to a correlation, or to the method's own h_c."""
    entry = _correlation(method, chosen)
    error = Model(
        [f"h_c = h_0 + {SPREAD}"],
        dict.fromkeys(("h_c", "h_0", SPREAD), "W/m2K"),
        about={SPREAD: "error of h_c from the choice of correlation"},
    )
    return replace(entry, _declared=error + entry.model.renamed(h_c="h_0"))


def spread_of(method: str, chosen: Entry | None, given: Mapping[str, Result], v: Result) -> Result:
    """Make that error: the root mean square distance of the 57 from the h_c that is used.

    A standard deviation about their own mean would miss how far off centre that h_c is.
    All campaigns share the error, since they share the correlation.
    """
    model = _correlation(method, chosen).model
    used = si_value(model.evaluate("h_c", {n: e for n, e in given.items() if n in model.names}))
    speeds, places = np.unique(np.nan_to_num(si_value(v)), return_inverse=True)
    others = equations.all_coefficients(speeds)
    mean, variance = (each(others, axis=0)[places].reshape(v.shape) for each in (np.mean, np.var))
    u = np.nan_to_num(np.sqrt(variance + (mean - used) ** 2))
    return measured(np.zeros(u.shape), "W/m2K", u=u).named(SPREAD)


@lru_cache(maxsize=128)
def _correlation(method: str, chosen: Entry | None) -> Entry:
    return chosen or replace(equations.METHODS[method], equations=(), outputs=("h_c",))
