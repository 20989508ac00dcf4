"""The mean flux over the mean temperature difference, with or without the storage correction."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from thermogum.derivations.model import Model
from thermogum.models.common.boundaries import adapted
from thermogum.models.common.time_axis import DAY, HOUR, TimeAxis
from thermogum.models.transmittance.plate_series import PlateSeries, weighted_sum
from thermogum.propagation.graph.node import Array
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import si_value

STORED_HEAT = "stored heat"

_UNITS = (
    {"U": "W/m2K", "e_s": "W/m2K", "q": "W/m2", "q_s": "W/m2", "T_i": "degC", "T_e": "degC"}
    | {"F_i": "J/m2K", "F_e": "J/m2K", "dT_i": "delta_degC", "dT_e": "delta_degC"}
    | {"Q": "J/m2", "D": "h", "w": "s"}
)
_ABOUT = {
    "F_i": "heat stored per kelvin of the inner temperature",
    "F_e": "heat stored per kelvin of the outer temperature",
    "q_s": "mean flux into storage that is not corrected for, taken as 0",
    "Q": "heat that entered the inner face to be stored",
    "dT_i": "rise of the inner temperature's daily mean, from the first day to the last",
    "dT_e": "rise of the outer temperature's daily mean, from the first day to the last",
    "D": "duration",
}
_STORED = "Q = F_i*dT_i + F_e*dT_e"
_PLAIN = ("U = (mean(q) - q_s)/mean(T_i - T_e)",)
_CORRECTED = ("U = (mean(q) - Q/D - q_s)/mean(T_i - T_e)", _STORED)
# In these, w is the time that a row stands for, and e_s the error from stored heat.
_RUNNING = ("U = cumsum(w*q)/cumsum(w*(T_i - T_e)) + e_s",)
_RUNNING_CORRECTED = ("U = (cumsum(w*q) - Q)/cumsum(w*(T_i - T_e)) + e_s", _STORED)


@cache
def _model(equations: tuple[str, ...]) -> Model:
    return Model(equations, _UNITS, about=_ABOUT)


@dataclass(frozen=True, eq=False)
class Ratio:
    """The ratio over the rows of a mask. `factors` are F_i and F_e of the storage correction."""

    plate: PlateSeries
    rows: Array
    factors: tuple[Result, Result] | None = None

    @cached_property
    def axis(self) -> TimeAxis:
        """Return the time axis of these rows."""
        return TimeAxis.of_rows(self.plate.seconds, self.rows, self.plate.complete)

    def part(self, rows: Array) -> Ratio:
        """Take the ratio over some of its own rows."""
        whole = self.rows.copy()
        whole[self.rows] = rows
        return replace(self, rows=whole)

    def mean(self, series: Result) -> Result:
        """Average a series over these rows, weighted by their lengths if the steps vary."""
        shares = np.zeros(self.rows.size)
        shares[self.rows] = self.axis.weights / self.axis.weights.sum()
        return weighted_sum(series, shares)

    @property
    def difference(self) -> float:
        """Return the mean temperature difference in K."""
        _, inner, outer = (si_value(each)[self.rows] for each in self.plate.series.values())
        weights = self.axis.weights if self.is_weighted else None
        return float(np.average(inner, weights=weights) - np.average(outer, weights=weights))

    @property
    def is_weighted(self) -> bool:
        """Tell whether the steps vary so much that the rows are weighted by their lengths."""
        return self.plate.inputs.time is not None and not self.axis.is_regular

    @cached_property
    def conductance(self) -> float:
        """Return the ratio in W/(m²·K), as a plain number."""
        return float(self._conductance(self._model, self._given | {"q_s": measured(0, "W/m2")}))

    def results(self) -> dict[str, Result]:
        """Evaluate U and R. The dynamic regression, if any, gives the error from stored heat."""
        if regression := self.plate.regression:
            u = abs(float(regression.error_of(self.conductance)) * self.difference)
            q_s = measured(0, "W/m2", u=u).named(STORED_HEAT)
        else:
            q_s = measured(0, "W/m2").named(f"{STORED_HEAT} (unknown)")
        given = self._given | {"q_s": q_s}
        return self.plate.boundaries.results(self._model, given, self.plate.inputs)

    def plain_results(self) -> dict[str, float]:
        """Evaluate U and R as plain numbers in SI units."""
        given = self._given | {"q_s": measured(0, "W/m2")}
        found = self.plate.boundaries.results(self._model, given, self.plate.inputs)
        return {name: float(si_value(each)) for name, each in found.items()}

    def running(self) -> dict[str, Result]:
        """Evaluate U and R up to each row, with the stored heat so far in their uncertainty."""
        model = _model(_RUNNING_CORRECTED if self.factors else _RUNNING)
        spans = self.axis.weights * self.axis.duration / self.axis.seconds.size
        given = self._series | {"w": measured(spans, "s"), "e_s": measured(0, "W/m2K")}
        if self.factors:
            _, *temperatures = self._series.values()
            given |= self._storage(self._rise_so_far(si_value(T), spans) for T in temperatures)
        if regression := self.plate.regression:
            u = np.nan_to_num(regression.error_of(self._conductance(model, given)), posinf=0)
            error = measured(np.zeros(u.size), "W/m2K", components={STORED_HEAT: {"u": u}})
            given["e_s"] = error.named(STORED_HEAT)
        return self.plate.boundaries.results(model, given, self.plate.inputs)

    @property
    def _model(self) -> Model:
        return _model(_CORRECTED if self.factors else _PLAIN)

    def _conductance(self, model: Model, given: dict[str, Result]) -> Array:
        boundaries = self.plate.boundaries
        return si_value(adapted(model, boundaries).evaluate(boundaries.conductance, given))

    @cached_property
    def _series(self) -> dict[str, Result]:
        return {n: x if self.rows.all() else x[self.rows] for n, x in self.plate.series.items()}

    @cached_property
    def _given(self) -> dict[str, Result]:
        series = self.plate.series
        given = {n: self.mean(x) for n, x in series.items()} if self.is_weighted else self._series
        if not self.factors:
            return given
        first, last = self.part(self.axis.first(DAY)), self.part(self.axis.last(DAY))
        temperatures = (each.to("degC") for name, each in series.items() if name != "q")
        storage = self._storage(last.mean(T) - first.mean(T) for T in temperatures)
        return given | storage | {"D": measured(self.axis.duration / HOUR, "h")}

    def _storage(self, rises: Iterable[Result]) -> dict[str, Result]:
        """Name the factors, and the rises of the inner and the outer temperature."""
        return dict(
            zip(("F_i", "F_e", "dT_i", "dT_e"), (*(self.factors or ()), *rises), strict=True)
        )

    def _rise_so_far(self, values: Array, spans: Array) -> Result:
        """Subtract the mean of the first day from that of the day up to each row."""
        seconds = self.axis.seconds
        sums, lengths = (np.r_[0, np.cumsum(x)] for x in (spans * (values - values[0]), spans))
        start = np.searchsorted(seconds, seconds - DAY + self.axis.step / 2)
        means = (sums[1:] - sums[start]) / (lengths[1:] - lengths[start])
        first = self.axis.first(DAY)
        return measured(np.where(first, 0, means - means[first][-1]), "delta_degC")
