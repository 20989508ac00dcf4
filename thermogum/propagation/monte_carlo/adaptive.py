"""Propagation of distributions (JCGM 101), and the verdict on the linear result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermogum import limits
from thermogum._markup import element, html_list, html_table, notebook_cell
from thermogum._old_pickles import restore_state
from thermogum.aliases import PintQuantity
from thermogum.arguments import argument
from thermogum.errors import InputError
from thermogum.notes import Note, Severity
from thermogum.progress import progress
from thermogum.propagation.graph.distributions import check_probability
from thermogum.propagation.graph.node import Array, Node, ancestry, sources_of
from thermogum.propagation.graph.sources import Source
from thermogum.propagation.graph.tangent import Tangent
from thermogum.propagation.monte_carlo.histogram import Histogram
from thermogum.propagation.monte_carlo.sampling import ROUND, Sampler, generator
from thermogum.propagation.monte_carlo.validation import compare_intervals, numerical_tolerance
from thermogum.propagation.rounding import rounded, statement
from thermogum.units import Unit

_FEWEST_ROUNDS = 5
_ADAPTIVE_TRIALS = 5_000_000
_ADAPTIVE_WORK = 4e8
_FEWEST_TRIALS = 100
# A shift of this many u is 6 % of a 95 % interval's width: past the tolerance, but seldom grave.
_SLIGHT = 0.25
_NO_T_FACTOR = Note(
    "An input with few degrees of freedom was drawn from its stated distribution, so the Monte "
    "Carlo interval lacks the linear one's t factor, and the verdict leaves that factor out. "
    'An input of your own includes it with distribution = "student_t".',
    "no-t-factor",
    Severity.ROUTINE,
)
_LOADED = Note(
    "A loaded result has its inputs' distributions and sensitivities, but not its equations. "
    "Monte Carlo takes it as linear, and so can't check that. For a full check, compute it again.",
    "loaded-as-linear",
)
_NO_VARIANCE = Note(
    "A t distribution with 2 or fewer degrees of freedom has no standard deviation: use the "
    "interval, not u.",
    "no-standard-deviation",
)


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo:
    """The distribution of a result, as `Result.monte_carlo` sampled it.

    Parameters
    ----------
    trials : int
        How many trials were run.
    agrees : bool
        Whether the coverage interval of the linear law can be used. If not, report `interval()`.
    warnings : list of str
        Doubts about the sampling, such as trials in which the model had no value.

    References
    ----------
    JCGM 101:2008, 7 and 8.

    Examples
    --------
    >>> import thermogum as tg
    >>> square = tg.Model(["y = x^2"]).evaluate("y", {"x": tg.measured(0, u=10)})
    >>> square.monte_carlo(10_000, seed=1).agrees
    False
    """

    trials: int
    agrees: bool
    warnings: list[str]
    _histogram: Histogram
    _unit: Unit
    # In multiples of u: how far the linear interval's ends are off, and the least that would show.
    _shift: float
    _resolution: float

    __setstate__ = restore_state

    @property
    def value(self) -> PintQuantity:
        """The mean of the trials, as a pint quantity."""
        return self._quantity(self._histogram.mean)

    @property
    def u(self) -> PintQuantity:
        """The standard deviation of the trials, as a pint quantity."""
        return self._unit.difference.quantity(
            self._histogram.standard_deviation[()] / self._unit.scale
        )

    @property
    def samples(self) -> PintQuantity:
        """The trials that have a value, as a pint quantity, in ascending order.

        Those of a series are not kept.
        """
        if self._histogram.shape:
            raise InputError("the trials of a series are not kept. Use result[row].monte_carlo().")
        return self._quantity(self._histogram.ordered()[0])

    def interval(
        self, probability: float = 0.95, *, shortest: bool = False
    ) -> tuple[PintQuantity, PintQuantity]:
        """Find a coverage interval from the trials.

        Parameters
        ----------
        probability : float
            The coverage probability, between 0 and 1. The default, 0.95, is the customary one.
        shortest : bool
            Give the shortest interval. By default it leaves equal tails on both sides.

        Returns
        -------
        low, high : pint.Quantity
            The ends of the interval, in the result's unit.

        References
        ----------
        JCGM 101:2008, 7.7.

        Examples
        --------
        >>> import thermogum as tg
        >>> sampled = tg.measured(0, half_width=1).monte_carlo(100_000, seed=1)
        >>> [round(end.magnitude, 2) for end in sampled.interval()]
        [-0.95, 0.95]
        """
        check_probability(probability)
        low, high = self._histogram.interval(probability, shortest=shortest)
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
        if not self._histogram.shape:
            u, value = rounded(self.u.magnitude, self.value.magnitude)
            intervals = sampled_interval_text(self), sampled_interval_text(self, shortest=True)
            heads = ("mean", "u", "95 % interval", "shortest 95 % interval", "unit")
            table = html_table(heads, [(value, u, *intervals, str(self._unit))])
        return notebook_cell(head, table, html_list("Warnings", self.warnings, "warnings"))

    def __repr__(self) -> str:
        verdict = self._verdict
        if self._histogram.shape:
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
    """Refuse a number of trials that is not whole or is out of range."""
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

    The nodes share their draws, and whatever of the computation they have in common.
    """
    check_probability(probability)
    sampler = Sampler(nodes, generator(seed))
    if trials is not None:
        most = check_trials(trials)
    else:
        scalars = all(node.value.ndim == 0 for node in nodes)
        enough = _ADAPTIVE_TRIALS if scalars else 5 * ROUND
        most = int(np.clip(_ADAPTIVE_WORK / max(sampler.work, 1), 200, enough))
    histograms = [Histogram(node.value, most) for node in nodes]
    # For each scalar that is to settle, the figures of each round.
    rounds: dict[Histogram, list[Any]] = {h: [] for h in histograms if not (trials or h.shape)}
    length = min(ROUND, most // _FEWEST_ROUNDS) if rounds else ROUND
    with progress("Monte Carlo", most) as report:
        while (done := histograms[0].trials) < most:
            for batches in sampler.batches(min(length, most - done)):
                for histogram, batch in zip(histograms, batches, strict=True):
                    histogram.add(batch)
                report(histograms[0].trials)
            for histogram, figures in rounds.items():
                figures.append(histogram.latest_figures(length, probability))
            # JCGM 101 8.2: a fifth of the tolerance, since the trials are to judge the linear law.
            if rounds and all(_sampling_error(each, digits) <= 1 / 5 for each in rounds.values()):
                break
    found = []
    for node, unit, histogram in zip(nodes, units, histograms, strict=True):
        histogram.finish()
        if not histogram.valid.any():
            raise InputError("the model has no value in any trial. Check the uncertainties.")
        agrees, *margins = compare_intervals(node, histogram, probability, digits)
        settled = histogram not in rounds or _sampling_error(rounds[histogram], digits) <= 1
        warnings = _warnings(sources_of(node), histogram, settled)
        if any(isinstance(each.operation, Tangent) for each in ancestry(node)):
            warnings.append(_LOADED)
        found.append(MonteCarlo(histogram.trials, agrees, warnings, histogram, unit, *margins))
    return found


def _sampling_error(figures: Sequence[Sequence[float]], digits: int | None) -> float:
    """Give twice the largest standard error of the rounds' figures, in tolerances."""
    rounds = np.array(figures)
    if len(rounds) < _FEWEST_ROUNDS:
        return math.inf
    with np.errstate(all="ignore"):
        error = (rounds - rounds[0]).std(axis=0, ddof=1).max() / math.sqrt(len(rounds))
        tolerance = numerical_tolerance(np.median(rounds[:, 1]), digits)
        return float(2 * error / tolerance) if error else 0.0


def _warnings(sources: Sequence[Source], histogram: Histogram, settled: bool) -> list[str]:
    notes: list[str] = []
    if histogram.failed_share > 0:
        text = f"The model has no value in {100 * histogram.failed_share:.2g} % of the trials"
        notes.append(Note(f"{text}; the figures describe the others.", "failed-trials"))
    if not settled:
        text = (
            f"The figures had not settled after {histogram.trials:,} trials. Ask for more with "
            f"{argument('trials')}; with heavy tails u may never settle, so prefer the interval."
        )
        notes.append(Note(text, "not-settled", option="trials"))
    if any(each.distribution.name == "normal" and each.dof < 30 for each in sources):
        notes.append(_NO_T_FACTOR)
    if any(each.distribution.name == "student_t" and each.dof <= 2 for each in sources):
        notes.append(_NO_VARIANCE)
    return notes
