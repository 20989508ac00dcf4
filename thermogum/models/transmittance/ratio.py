"""The mean flux over the mean temperature difference, with or without the storage correction."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from thermogum.derivations.model import Model
from thermogum.models.common.time_axis import DAY, HOUR, TimeAxis
from thermogum.models.transmittance.plate_series import Readings, weighted_mean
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
    "F_i": "heat stored for each kelvin inside",
    "F_e": "heat stored for each kelvin outside",
    "q_s": "mean flux into storage that is not corrected for, taken as 0",
    "Q": "heat that entered the inner face to be stored",
    "dT_i": "mean of the last day less that of the first, inside",
    "dT_e": "the same outside",
    "D": "duration",
}
_STORED = "Q = F_i*dT_i + F_e*dT_e"
_PLAIN = ("U = (mean(q) - q_s)/mean(T_i - T_e)",)
_CORRECTED = ("U = (mean(q) - Q/D - q_s)/mean(T_i - T_e)", _STORED)
_RUNNING = ("U = cumsum(w*q)/cumsum(w*(T_i - T_e)) + e_s",)
_RUNNING_CORRECTED = ("U = (cumsum(w*q) - Q)/cumsum(w*(T_i - T_e)) + e_s", _STORED)


@cache
def _model(equations: tuple[str, ...]) -> Model:
    return Model(equations, _UNITS, about=_ABOUT)


@dataclass(frozen=True, eq=False)
class Ratio:
    """Over the rows of a mask. `factors` are F_i and F_e of the storage correction."""

    readings: Readings
    rows: Array
    factors: tuple[Result, Result] | None = None

    @cached_property
    def period(self) -> TimeAxis:
        return TimeAxis(self.readings.seconds[self.rows])

    def part(self, rows: Array) -> Ratio:
        """The same over some of its own rows."""
        whole = self.rows.copy()
        whole[self.rows] = rows
        return replace(self, rows=whole)

    def mean(self, name: str) -> float:
        values = si_value(self.readings.series[name])[self.rows]
        return float(np.average(values, weights=self._weights))

    @property
    def difference(self) -> float:
        return self.mean(self.readings.sides.inner) - self.mean(self.readings.sides.outer)

    @cached_property
    def conductance(self) -> float:
        given = self._given | {"q_s": measured(0, "W/m2")}
        return float(si_value(self._model.evaluate(self.readings.sides.conductance, given)))

    def results(self, stored: float | None) -> dict[str, Result]:
        """U and R. `stored` is the standard uncertainty that stored heat gives the conductance."""
        if stored is None:
            q_s = measured(0, "W/m2").named(f"{STORED_HEAT} (unknown)")
        else:
            q_s = measured(0, "W/m2", u=abs(stored * self.difference)).named(STORED_HEAT)
        given = self._given | {"q_s": q_s}
        return self.readings.sides.results(self._model, given, self.readings.inputs)

    def running(self) -> dict[str, Result]:
        """The result so far at each row, with the stored heat so far in its uncertainty."""
        sides, regression = self.readings.sides, self.readings.regression
        model = sides.adapted(_model(_RUNNING_CORRECTED if self.factors else _RUNNING))
        spans = self.period.weights * self.period.duration / self.period.seconds.size
        given = self._series | {"w": measured(spans, "s"), "e_s": measured(0, "W/m2K")}
        if self.factors:
            inner, outer = (self._rise_so_far(name, spans) for name in (sides.inner, sides.outer))
            given |= {"F_i": self.factors[0], "F_e": self.factors[1], "dT_i": inner, "dT_e": outer}
        if regression:
            so_far = si_value(model.evaluate(sides.conductance, given))
            u = np.nan_to_num(regression.distance(so_far), posinf=0)
            error = measured(np.zeros(u.size), "W/m2K", components={STORED_HEAT: {"u": u}})
            given["e_s"] = error.named(STORED_HEAT)
        return sides.results(model, given, self.readings.inputs)

    @property
    def _model(self) -> Model:
        return self.readings.sides.adapted(_model(_CORRECTED if self.factors else _PLAIN))

    @property
    def _weights(self) -> Array | None:
        regular = self.readings.inputs.time is None or self.period.is_regular
        return None if regular else self.period.weights

    @cached_property
    def _series(self) -> dict[str, Result]:
        whole = self.rows.all()
        return {n: x if whole else x[self.rows] for n, x in self.readings.series.items()}

    @cached_property
    def _given(self) -> dict[str, Result]:
        if (weights := self._weights) is None:
            given = self._series
        else:
            given = {
                n: weighted_mean(x, self.rows, weights) for n, x in self.readings.series.items()
            }
        if not self.factors:
            return given
        first, last = (self.part(end(DAY)) for end in (self.period.first, self.period.last))
        sides = self.readings.sides
        inner, outer = (last._mean(name) - first._mean(name) for name in (sides.inner, sides.outer))
        stored = {"F_i": self.factors[0], "F_e": self.factors[1], "dT_i": inner, "dT_e": outer}
        return given | stored | {"D": measured(self.period.duration / HOUR, "h")}

    def _mean(self, name: str) -> Result:
        series = self.readings.series[name].to("degC")
        return weighted_mean(series, self.rows, self.period.weights)

    def _rise_so_far(self, name: str, spans: Array) -> Result:
        """The mean of the day up to each row, less that of the first day."""
        seconds, values = self.period.seconds, si_value(self._series[name])
        sums, lengths = (np.r_[0, np.cumsum(x)] for x in (spans * (values - values[0]), spans))
        start = np.searchsorted(seconds, seconds - DAY + self.period.step / 2)
        means = (sums[1:] - sums[start]) / (lengths[1:] - lengths[start])
        first = self.period.first(DAY)
        return measured(np.where(first, 0, means - means[first][-1]), "delta_degC")
