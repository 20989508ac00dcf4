"""Propagation of distributions (JCGM 101), and the verdict on the linear result."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thermogum import limits
from thermogum._markup import element, html_list, html_table, notebook_cell
from thermogum.errors import InputError
from thermogum.progress import progress
from thermogum.propagation.graph.distributions import check_probability, coverage_factor
from thermogum.propagation.graph.node import Array, Node, sources_of
from thermogum.propagation.graph.sources import Source
from thermogum.propagation.law_of_propagation import degrees_of_freedom, variance
from thermogum.propagation.monte_carlo.histogram import Tally
from thermogum.propagation.monte_carlo.sampling import ROUND, Sampler, generator
from thermogum.propagation.rounding import rounded, statement
from thermogum.units import Unit

_FEWEST_ROUNDS = 5
_ADAPTIVE_TRIALS = 5_000_000
_ADAPTIVE_WORK = 4e8
_FEWEST_TRIALS = 100
# A shift of this many u is 6 % of a 95 % interval's width: past the tolerance, but seldom grave.
_SLIGHT = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo:
    """The distribution of a result. `agrees` says whether the linear interval can be used.

    >>> import thermogum as tg
    >>> square = tg.Model(["y = x^2"]).evaluate("y", {"x": tg.measured(0, u=10)})
    >>> square.monte_carlo(seed=1).agrees
    False
    """

    trials: int
    agrees: bool
    warnings: list[str]
    _tally: Tally = field()
    _unit: Unit = field()
    # In multiples of u: how far the linear interval's ends are off, and the least that would show.
    _shift: float = field()
    _resolution: float = field()

    @property
    def value(self) -> Any:
        return self._quantity(self._tally.mean)

    @property
    def u(self) -> Any:
        return self._unit.difference.quantity(self._tally.deviation[()] / self._unit.scale)

    @property
    def samples(self) -> Any:
        """The valid trials of a scalar result, in ascending order."""
        if self._tally.shape:
            raise InputError("the trials of a series are not kept. Use result[row].monte_carlo().")
        return self._quantity(self._tally.ordered()[0])

    def interval(self, probability: float = 0.95, *, shortest: bool = False) -> tuple[Any, Any]:
        """The probabilistically symmetric coverage interval, or the shortest one."""
        check_probability(probability)
        low, high = self._tally.interval(probability, shortest=shortest)
        return self._quantity(low), self._quantity(high)

    @property
    def _verdict(self) -> str:
        if self.agrees:
            weak = self._resolution > _SLIGHT
            return "the linear result agrees" + ", as far as so few trials can tell" * weak
        size = f" (an end is off by {self._shift:.2g} u)" if self._shift < math.inf else ""
        return f"the linear result does not agree{size}"

    @property
    def _differs_widely(self) -> bool:
        return not self.agrees and self._shift > _SLIGHT

    def _quantity(self, si: Array) -> Any:
        values = self._unit.from_si(si)
        return self._unit.quantity(values if np.ndim(values) else float(values))

    def _repr_html_(self) -> str:
        head = element("p", element("b", f"Monte Carlo, {self.trials:,} trials: {self._verdict}"))
        table = ""
        if not self._tally.shape:
            u, value = rounded(self.u.magnitude, self.value.magnitude)
            intervals = sampled_interval_text(self), sampled_interval_text(self, shortest=True)
            heads = ("mean", "u", "95 % interval", "shortest 95 % interval", "unit")
            table = html_table(heads, [(value, u, *intervals, str(self._unit))])
        return notebook_cell(head, table, html_list("Warnings", self.warnings, "warnings"))

    def __repr__(self) -> str:
        verdict = self._verdict
        if self._tally.shape:
            return f"Monte Carlo of a series, {self.trials:,} trials: {verdict}"
        found = statement(self.value.magnitude, self.u.magnitude, str(self._unit))
        return (
            f"{found}, 95 % in {sampled_interval_text(self)} from {self.trials:,} trials: {verdict}"
        )


def sampled_interval_text(
    sampled: MonteCarlo, probability: float = 0.95, *, shortest: bool = False
) -> str:
    """Write a scalar's coverage interval as "0.97 to 1.11"."""
    low, high = (end.magnitude for end in sampled.interval(probability, shortest=shortest))
    # Heavy tails can make u far wider than the interval, which then sets its own digits.
    return " to ".join(rounded(min(sampled.u.magnitude, (high - low) / 2), low, high)[1:])


def check_trials(trials: Any) -> int:
    whole = isinstance(trials, int | float | np.integer) and trials % 1 == 0
    if not (whole and _FEWEST_TRIALS <= trials <= limits.TRIALS):
        raise InputError(
            f"the number of trials is a whole number from {_FEWEST_TRIALS} to "
            f"{limits.TRIALS:,}, not {trials!r}. Leave it out to let it adapt."
        )
    return int(trials)


def simulate(
    nodes: Sequence[Node],
    units: Sequence[Unit],
    trials: int | None,
    seed: int | None,
    probability: float,
    digits: int | None = None,
) -> list[MonteCarlo]:
    """Run a fixed number of trials, or rounds of them until the figures settle (JCGM 101 7.9).

    The results share their draws, and whatever of the computation they have in common.
    """
    check_probability(probability)
    sampler = Sampler(nodes, generator(seed))
    if trials is not None:
        most = check_trials(trials)
    else:
        scalars = all(node.value.ndim == 0 for node in nodes)
        enough = _ADAPTIVE_TRIALS if scalars else 5 * ROUND
        most = int(np.clip(_ADAPTIVE_WORK / max(sampler.work, 1), 200, enough))
    tallies = [Tally(node.value, most) for node in nodes]
    watched = [tally for tally in tallies if trials is None and not tally.shape]
    length = min(ROUND, most // _FEWEST_ROUNDS) if watched else ROUND
    rounds: dict[Tally, list[list[float]]] = {tally: [] for tally in watched}
    with progress("Monte Carlo", most) as report:
        while (done := tallies[0].trials) < most:
            for batches in sampler.batches(min(length, most - done)):
                for tally, batch in zip(tallies, batches, strict=True):
                    tally.add(batch)
                report(tallies[0].trials)
            for tally, figures in rounds.items():
                figures.append(tally.latest(length, probability))
            # JCGM 101 8.2: a fifth of the tolerance, since the trials are to judge the linear law.
            if watched and all(_unsettled(each, digits) <= 1 / 5 for each in rounds.values()):
                break
    found = []
    for node, unit, tally in zip(nodes, units, tallies, strict=True):
        tally.close()
        if not tally.valid.any():
            raise InputError(
                "the model has no value in any trial. Check the inputs' uncertainties."
            )
        agrees, *margins = _compared(node, variance(node), tally, probability, digits)
        settled = tally not in rounds or _unsettled(rounds[tally], digits) <= 1
        warnings = _warnings(sources_of(node), tally, settled)
        found.append(MonteCarlo(tally.trials, agrees, warnings, tally, unit, *margins))
    return found


def _tolerance(u: Array, digits: int | None) -> Array:
    """JCGM 101 7.9.2. By default its widest value for two digits, which no unit can change."""
    if digits is None:
        return np.asarray(0.05 * u)
    with np.errstate(all="ignore"):
        return np.asarray(0.5 * 10 ** (np.floor(np.log10(u)) - digits + 1))


def _unsettled(figures: Sequence[Sequence[float]], digits: int | None) -> float:
    """Twice the largest standard error of the rounds' figures, over the tolerance."""
    rounds = np.array(figures)
    if len(rounds) < _FEWEST_ROUNDS:
        return math.inf
    with np.errstate(all="ignore"):
        error = (rounds - rounds[0]).std(axis=0, ddof=1).max() / math.sqrt(len(rounds))
        return float(2 * error / _tolerance(np.median(rounds[:, 1]), digits)) if error else 0.0


def _compared(
    node: Node, variance: Array, tally: Tally, probability: float, digits: int | None
) -> tuple[bool, float, float]:
    """JCGM 101 8.2, allowing for the sampling error of the ends of the interval."""
    # Only the sources drawn from a t distribution widen the Monte Carlo interval.
    dof = degrees_of_freedom(node, variance, lambda s: s.distribution.name == "student_t")
    u, tail = np.sqrt(variance), (1 - probability) / 2
    half_width = coverage_factor(probability, dof) * u
    sigmas = 3 + math.sqrt(2 * math.log(node.value.size))
    slack = sigmas * math.sqrt(tail * (1 - tail) / max(tally.valid.max(), 1))
    allowed = _tolerance(u, digits) + 1e-14 * np.abs(node.value)
    fits = np.ones(node.value.shape, bool)
    shifts, widths = [], []
    for end, level in ((node.value - half_width, tail), (node.value + half_width, 1 - tail)):
        low, middle, high = tally.quantiles(np.clip([level - slack, level, level + slack], 0, 1))
        shifts.append(np.abs(end - middle))
        widths.append((high - low) / 2)
        fits &= (end >= low - allowed) & (end <= high + allowed)
    if tally.failed_share >= 0.01:
        return False, math.inf, 0.0
    present = ~np.isnan(node.value)
    with np.errstate(all="ignore"):
        shift, width = (np.max(sizes, axis=0) / u for sizes in (shifts, widths))
    worst = np.max(
        np.nan_to_num(shift, nan=math.inf, posinf=math.inf), where=present & ~fits, initial=0
    )
    resolution = np.max(width, where=np.isfinite(width), initial=0)
    return bool(np.all(fits | ~present)), float(worst), float(resolution)


def _warnings(sources: Sequence[Source], tally: Tally, settled: bool) -> list[str]:
    def any_source(test: Callable[[str, float], bool]) -> bool:
        return any(test(source.distribution.name, source.dof) for source in sources)

    candidates = {
        f"The model has no value in {100 * tally.failed_share:.2g} % of the trials; the figures "
        "describe the others.": tally.failed_share > 0,
        f"The figures had not settled after {tally.trials:,} trials. State more trials; with heavy "
        "tails u may never settle, so prefer the interval.": not settled,
        "An input with few degrees of freedom was drawn from its stated distribution, so the Monte "
        "Carlo interval lacks the linear one's t factor, and the verdict leaves that factor out. "
        'An input of your own includes it with distribution = "student_t".': any_source(
            lambda name, dof: name == "normal" and dof < 30
        ),
        "A t distribution with 2 or fewer degrees of freedom has no standard deviation: use the "
        "interval, not u.": any_source(lambda name, dof: name == "student_t" and dof <= 2),
    }
    return [text for text, applies in candidates.items() if applies]
